"""Points out edge attributes that could be the weights of a graph that was read as unweighted.

This is a note and not a warning, because a scenario may use the attribute for something else, such
as the loss of each link.
"""

import json
import re
from typing import Any

from simnet.formats.columns.looks import Look
from simnet.formats.columns.names import ROLES, words
from simnet.formats.graphs.draft import Draft, Options
from simnet.formats.text.decoding import shown
from simnet.formats.text.values import plain_name

_TIMES = "year yr month week day hour period step round wave frame created updated"
_LABELS = "id edgeid key index idx row label name type kind class category group code layer"
_LABELS += " relation color colour community cluster channel sign"
_LINK_SETTINGS = "latency delay rtt loss reception prr pdr bandwidth"  # these belong under `links`
_OTHER_MEANINGS = frozenset(f"{_TIMES} {_LABELS} {_LINK_SETTINGS}".split())
_OTHER_ROLES = ("time", "end", "state", "x", "y", "latitude", "longitude")
_SAMPLE = 1000
_MOST_NAMED = 4


def unused_weight_note(draft: Draft, options: Options) -> list[str]:
    """Return one note if an edge attribute may be the weight, and otherwise an empty list."""
    if draft.weight is not None or options.weight is False:
        return []
    names = [
        name
        for name, values in draft.edge_attrs.items()
        if not _has_other_meaning(name) and _could_be_weights(values)
    ]
    if not names:
        return []
    listed = ", ".join(map(shown, names[:_MOST_NAMED])) + (", ..." if names[_MOST_NAMED:] else "")
    return [
        f"the numbers in {listed} are not used as weights (to use "
        f"{shown(names[0]) if names[1:] else 'them'}, set `weight: {_as_yaml(names[0])}` under "
        "topology, or use --weight)"
    ]


def _has_other_meaning(name: str) -> bool:
    # The last word decides: `edge_type` is a label, but `group_similarity` is not.
    named = not _OTHER_MEANINGS.isdisjoint([plain_name(name), *_without_unit(words(name))[-1:]])
    return named or any(ROLES[role](name) is not None for role in _OTHER_ROLES)


def _without_unit(found: list[str]) -> list[str]:
    return found[:-1] if found[1:] and re.fullmatch("[mun]?s|[kmg]?bps", found[-1]) else found


def _could_be_weights(values: list[Any]) -> bool:
    """Whether the values are numbers that differ, and are not negative, times or row numbers."""
    sample = values[:: len(values) // _SAMPLE + 1]
    look = Look([str(value) for value in sample if value is not None])
    if not look.numeric or look.absolute or look.numbers.min() < 0:
        return False
    years = look.whole and look.numbers.min() >= 1800 and look.numbers.max() <= 2100
    row_numbers = Look(list(map(str, values[:_SAMPLE]))).counts_rows
    return not (years or row_numbers) and any(value != values[0] for value in values)


def _as_yaml(name: str) -> str:
    plain = re.fullmatch(r"(?!(true|false|null|yes|no|on|off)$)[a-z]\w*", name, re.IGNORECASE)
    return (
        name
        if plain and name.isprintable()
        else json.dumps(name, ensure_ascii=not name.isprintable())
    )
