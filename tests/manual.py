"""Reads the lists in the manual that tests compare with the code."""

import re
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"
FILES = ("repairs", "communities", "energy", "radio", "links")


def data_files():
    """The start of the checksum of each file that docs/test-data.md lists."""
    page = (DOCS / "test-data.md").read_text("utf-8")
    return dict(re.findall(r"^\| `(\S+)` \|.*\| `([0-9a-f]{12})` \|$", page, re.MULTILINE))


def definitions():
    """For each section of the page of metrics, the definition of each name that has a unit too."""
    sections = {}
    for section in (DOCS / "reference/metrics.md").read_text("utf-8").split("\n## ")[1:]:
        rows = re.findall(r"^\| ([^|]+) \| [^|]+ \| ([^|]+) \|$", section, re.MULTILINE)
        sections[section.partition("\n")[0]] = {
            name: definition for names, definition in rows for name in re.findall("`(.+?)`", names)
        }
    return sections


def undefined(result):
    """The metrics, columns and reasons for drops of this result that the page does not define."""
    sections = definitions()
    reasons, timeline = sections.pop("Why messages are dropped"), sections.pop("timeline.csv")
    files = {name: sections.pop(f"{name}.csv") for name in FILES}
    del sections["A sweep's tables"]
    metrics = {name: text for section in sections.values() for name, text in section.items()}
    sampled = [name for name, text in metrics.items() if text.startswith("**Sampled.**")]
    lists = [
        ("metric", result.numbers(), [*metrics, *(f"{name}_avg" for name in sampled)]),
        ("reason", result.messages.dropped_by, reasons),
        ("timeline", _columns(result, "timeline"), [*timeline, *sampled]),
        *((name, _columns(result, name), columns) for name, columns in files.items()),
    ]
    return [
        f"{place}: {name}"
        for place, names, known in lists
        for name in names
        if re.sub(r"_\d+", "_N", name) not in known
    ]


def _columns(result, table):
    return dict.fromkeys(column for row in result.tables.get(table, ()) for column in row)
