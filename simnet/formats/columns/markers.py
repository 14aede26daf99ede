"""Finds ids that may not be real nodes.

These are typing mistakes, and placeholders such as the −1 of a scan that found no device.
"""

import unicodedata
from collections.abc import Collection, Sequence

from simnet.formats.text.decoding import shown
from simnet.formats.text.tables import Table
from simnet.ids import NodeId, without_plain_integers

PLACEHOLDERS = frozenset({"n/a", "#n/a", "na", "nan", "null", "none", "?", "unknown"})
_HIGHEST = (255, 999, 9999, 65535, 99999, 2**32 - 1)


def without_ignored(names: Collection[str], ignore: Collection[NodeId], table: Table) -> list[str]:
    ignored = dict.fromkeys(map(str, ignore))
    for name in ignored:
        if name not in names:
            table.warnings.append(f"the id {shown(name)} under `ignore` is not in the file.")
    return [name for name in names if name not in ignored]


def marker_warning(ids: Sequence[NodeId]) -> list[str]:
    """Return one warning if some ids look like placeholders, and otherwise an empty list.

    Examples are a few negative ids among positive ones, or an id such as 9999 that is far above all
    the others.
    """
    numbers = sorted(node for node in ids if isinstance(node, int))
    found: list[NodeId] = [node for node in numbers[:4] if node < 0]
    if len(found) > 3 or 2 * len(found) >= len(numbers):
        found = []
    if len(numbers) > 3 and numbers[-1] in _HIGHEST and numbers[-1] > 4 * numbers[-2]:
        found.append(numbers[-1])
    words = (*PLACEHOLDERS, "-1", "-2", "-", "broadcast", "ff:ff:ff:ff:ff:ff")
    found += [node for node in ids if isinstance(node, str) and node.casefold() in words]
    if not found:
        return []
    listed = ", ".join(str(node) if isinstance(node, int) else f'"{node}"' for node in found)
    return [
        f"{listed} may be {'placeholders' if found[1:] else 'a placeholder'} for a missing id, but "
        "will be read as "
        f"{'nodes' if found[1:] else 'a node'}. To leave such rows out, set `ignore: [{listed}]`."
    ]


def spelling_notes(ids: Sequence[NodeId]) -> list[str]:
    """Point out text ids that may be typing mistakes."""
    names, notes = [node for node in ids if isinstance(node, str)], []
    plain = [unicodedata.normalize("NFKC", name).casefold().rstrip(".") for name in names]
    if len(set(plain)) < len(plain):
        spellings: dict[str, str] = {}
        for name, spelling in zip(names, plain, strict=True):
            if (first := spellings.setdefault(spelling, name)) != name:
                notes.append(f"{shown(first)} and {shown(name)} are different nodes")
                break
    words = without_plain_integers(names)
    if words and len(names) >= 2 * len(words):
        notes.append(f"all ids are text, since {shown(words[0])} is not a plain integer")
    return notes
