"""The tutorials work as written, show real output, and say only what their results support.

A `text` block under `<!-- output -->` holds what the command before it printed. Under
`<!-- output: PATTERN -->`, it holds only the paragraphs that match this regular expression.
Under `<!-- warning -->`, it holds the command's warnings.

To refresh those blocks and redraw the tutorials' pictures, run `python tests/test_tutorials.py`.
It then checks the statements in the text, which you must correct yourself if they fail.
"""

import re
import shlex
import shutil
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pytest

import simnet
from helpers import command

DOCS = Path(__file__).parents[1] / "docs"
BLOCK = re.compile(r"((?:^<!--.*-->\n)*)^```(\w+)\n((?:.*\n)*?)^```$", re.MULTILINE)
UPTIME = "churn.outages.uptime.exponential"


@dataclass
class Lesson:
    """What a reader has after following one tutorial."""

    folder: Path
    page: str  # with the output that the commands really printed
    printed: list[str]

    def says(self, words):
        return words in " ".join(self.page.split())

    def pictures(self):
        return [self.folder / name for name in re.findall(r"\]\(\.\./images/(.*?)\)", self.page)]


def excerpt(output, pattern):
    paragraphs = output.strip("\n").split("\n\n")
    for part in pattern.split("|"):
        assert any(re.search(part, text) for text in paragraphs), f"no {part!r} in:\n{output}"
    return "\n\n".join(text for text in paragraphs if re.search(pattern, text)) + "\n"


def follow(page, folder):
    """Save the files of a page and run its commands, in order."""
    finished = []

    def keep(done):
        assert done.returncode == 0, f"{done.args}\n{done.stderr}"
        finished.append(done)

    def step(block):
        notes, language, text = block.groups()
        if name := re.search(r"file: (\S+)", notes):
            (folder / name[1]).write_text(text, encoding="utf-8")
        elif language == "console":
            for line in text.splitlines():
                assert line.startswith("$ simnet ")
                keep(command(*shlex.split(line)[2:], cwd=folder))
        elif notes == "<!-- warning -->\n":
            assert finished[-1].stderr
            return f"{notes}```text\n{finished[-1].stderr}```"
        elif language == "text":
            shown = re.fullmatch(r"<!-- output(?:: (.*))? -->\n", notes)
            assert shown, f"this output would not be checked:\n{text}"
            return f"{notes}```text\n{excerpt(finished[-1].stdout, shown[1] or '')}```"
        return block[0]

    text = BLOCK.sub(step, page.read_text("utf-8"))
    for done in finished:
        for warning in re.findall(r"^warning: (?:in \d+ of \d+ runs: )?(.*)", done.stderr, re.M):
            assert warning in text, f"the page does not prepare the reader for this: {warning}"
    return Lesson(folder, text, [done.stdout for done in finished])


def check_first_run(lesson):
    karate, _, club, lossy, _ = lesson.printed
    assert re.search(r"^  3 +5[0-2]% to 1", karate, re.MULTILINE)
    original = (lesson.folder / "examples/scenarios/karate.yaml").read_text("utf-8")
    assert original.endswith("expect: {converged: true, heads: [1, 34]}\n")
    assert excerpt(club, "^3 communities") == excerpt(lossy, "^3 communities")

    ideal = simnet.run(lesson.folder / "club.yaml").numbers()
    result = simnet.load_result(lesson.folder / "lossy")
    assert {group["head"] for group in result.communities} == {1, 32, 33}
    assert lesson.says(f"This repair took about {ideal['repair_time_mean']:.0f} seconds")
    for cost in ("repair_time_mean", "repair_messages_median"):
        assert result.numbers()[cost] > ideal[cost]
    after = [row["right_share"] for row in result.timeline if row["time"] >= 60]
    assert 0.4 < min(after) < 0.6  # "about half of the club"
    assert "Wrong nodes" in (lesson.folder / "lossy/report.html").read_text("utf-8")


def check_churn_study(lesson):
    once = lesson.printed[0]
    agreement = float(re.search(r"agreement_share +(\S+)", once)[1])
    assert agreement < float(re.search(r"right_share +1 +(\S+)", once)[1]) - 0.1
    assert "recovery_time_mean" in once

    sweep = simnet.load_sweep(lesson.folder / "study")
    assert [run["converged"] for run in sweep.runs] == [True] * 30
    quiet = [run for run in sweep.runs if run["recovery_time_mean"] is None]
    assert [(run[UPTIME], run["disturbances"]) for run in quiet] == [(2000, 0)] * 2
    # The warm-up is long enough: every run is correct just before the churn starts.
    assert {row["converged_mean"] for row in sweep.timelines if 50 <= row["time"] < 60} == {1}

    ideal, lossy = sweep.summary[::2], sweep.summary[1::2]
    for rows in (ideal, lossy):
        short, middle, long = (row["agreement_share_mean"] for row in rows)
        assert short < middle < long
    assert lesson.says(f"correct for about {ideal[0]['agreement_share_mean']:.0%} of the time")
    for without, with_loss, paired in zip(ideal, lossy, sweep.differences, strict=True):
        assert without["agreement_share_low"] < with_loss["agreement_share_high"]
        assert width(paired) < 0.6 * min(width(without), width(with_loss))
        assert paired["agreement_share_high"] < 0 < paired["recovery_time_mean_low"]
    assert sweep.differences[-1]["agreement_share_high"] > -0.02  # "nearly reaches 0"


def width(row):
    return row["agreement_share_high"] - row["agreement_share_low"]


def check_aggregation_protocol(lesson):
    shout, tree, *_ = lesson.printed
    (heard,) = re.findall(r"^  estimate +(\d+) ", shout, re.MULTILINE)
    assert f"in range of {heard}" in shout
    assert lesson.says(f"only the {heard} sensors")
    for row in ("estimate +30 +30", "truth +30 +30", "delivery_ratio +1"):
        assert re.search(rf"^  {row}$", tree, re.MULTILINE)
    overrides = {"protocol.name": f"{lesson.folder}/tree.py:Tree", "protocol.function": "mean"}
    assert simnet.run(lesson.folder / "field.yaml", overrides=overrides).converged

    sweep = simnet.load_sweep(lesson.folder / "motes")
    assert all(row["delivery_ratio_mean"] > 0.95 for row in sweep.summary)
    (difference,) = sweep.differences
    assert difference["delivery_ratio_low"] <= 0 <= difference["delivery_ratio_high"]
    assert difference["control_low"] > 0
    assert difference["frames_sent_low"] > 0


CHECKS = {
    "first-run.md": check_first_run,
    "churn-study.md": check_churn_study,
    "aggregation-protocol.md": check_aggregation_protocol,
}


@pytest.mark.slow
@pytest.mark.parametrize("page", sorted((DOCS / "tutorials").glob("*.md")), ids=lambda p: p.name)
def test_a_tutorial_shows_and_says_what_really_happens(page, tmp_path):
    lesson = follow(page, tmp_path)
    assert page.read_text("utf-8") == lesson.page, "run `python tests/test_tutorials.py`"
    assert {picture.read_bytes()[:4] for picture in lesson.pictures()} == {b"\x89PNG"}
    CHECKS[page.name](lesson)


def refresh(names):
    with tempfile.TemporaryDirectory() as scratch:
        lessons = {}
        for name in names:
            page, folder = DOCS / "tutorials" / name, Path(scratch, Path(name).stem)
            folder.mkdir()
            lessons[name] = lesson = follow(page, folder)
            page.write_text(lesson.page, encoding="utf-8")
            for picture in lesson.pictures():
                shutil.copy(picture, DOCS / "images")
        for name, lesson in lessons.items():
            CHECKS[name](lesson)


if __name__ == "__main__":
    refresh(sys.argv[1:] or CHECKS)
