"""Reads a recorded replay, and chooses the positions and colours that stay fixed during it."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from simnet.errors import InputError
from simnet.plain import Row
from simnet.report import colors, layout
from simnet.report.frames import FILE, VERSION, Frame


class History:
    def __init__(self, lines: list[Frame]) -> None:
        self.header, *self.frames = lines
        self.names: list[str] = [name for frame in self.frames for name in frame["names"]]

    @classmethod
    def read(cls, folder: Path, end: float | None = None) -> "History":
        """`end` is the time that the last frame must have."""
        path = folder / FILE
        try:
            lines = [json.loads(line) for line in path.read_bytes().splitlines()]
            if lines[0]["replay"] > VERSION:
                raise InputError(
                    "this replay was saved by a newer version of simnet",
                    "Upgrade simnet.",
                    file=path,
                )
            history = cls(lines)
            unnamed = any(node >= len(history.names) for node, _ in history.values("up"))
            if unnamed or end not in (None, history.frames[-1]["time"]):
                raise ValueError("a line is missing")
            return history
        except InputError:
            raise
        except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
            cause = f"this replay is damaged ({type(error).__name__}: {error})"
            raise InputError(
                cause, "Run the scenario again, or delete this file.", file=path
            ) from None

    def values(self, field: str) -> Iterator[tuple[int, Any]]:
        """Each node and value that a field ever takes."""
        for frame in self.frames:
            for node, value in frame["changes"].get(field, {}).items():
                if value is not None:
                    yield int(node), value

    def states(self, *fields: str) -> Iterator[list[dict[int, Any]]]:
        """Yield the full values of these fields at each frame. The dicts are reused."""
        columns: list[dict[int, Any]] = [{} for _ in fields]
        for frame in self.frames:
            for field, column in zip(fields, columns, strict=True):
                for node, value in frame["changes"].get(field, {}).items():
                    if value is None:
                        column.pop(int(node), None)
                    else:
                        column[int(node)] = value
            yield columns

    def places(self) -> tuple[dict[int, complex], bool]:
        """One position for every node that is ever drawn, based on the links of all frames."""
        rank = {node: k for k, node in enumerate(dict.fromkeys(n for n, _ in self.values("up")))}
        pairs = [(rank[a], rank[b]) for a, others in self.values("links") for b in others]
        known = {rank[node]: complex(*xy) for node, xy in self.values("position") if node in rank}
        points, real = layout.arrange(len(rank), np.array(pairs, np.intp).reshape(-1, 2), known)
        return dict(zip(rank, points.tolist(), strict=True)), real

    def community_colors(self, changes: Iterable[Row] = ()) -> dict[int, str]:
        """The colour of each head. `changes`, the rows of communities.csv, list the new heads."""
        sizes, reigns, borders = self._survey()
        index = {name: place for place, name in enumerate(self.names)}
        line = {head: head for head in sizes}  # the first head of the same community
        for row in changes:
            old, new = (index.get(str(row[key]), -1) for key in ("other", "community"))
            if row["event"] == "head_change" and old in line and line.get(new) == new:
                first = line[old]
                # If both lead at the same time, they need different colours.
                if not reigns[first] & reigns[new]:
                    reigns[first] |= reigns[new]
                    line = {head: first if own == new else own for head, own in line.items()}
        totals: Counter[int] = Counter()
        for head, size in sizes.items():
            totals[line[head]] += size
        touching: dict[int, Counter[int]] = {head: Counter() for head in totals}
        for (a, b), length in borders.items():
            touching[line[a]][line[b]] += length
            touching[line[b]][line[a]] += length
        # The largest and longest-lived choose first, and so get the clearest colours.
        chosen = colors.assign([head for head, _ in totals.most_common()], touching)
        return {head: chosen[first] for head, first in line.items()}

    def _survey(self) -> tuple[Counter[int], Counter[int], Counter[tuple[int, int]]]:
        """Count the members, the frames (as bits) in which each head leads, and the borders."""
        sizes: Counter[int] = Counter()
        reigns: Counter[int] = Counter()
        borders: Counter[tuple[int, int]] = Counter()
        ends = np.zeros((0, 2), int)
        for number, (community, links) in enumerate(self.states("community", "links")):
            changes = self.frames[number]["changes"]
            sizes.update(community.values())
            for node, head in community.items():
                if node == head:
                    reigns[head] |= 1 << number
            if "links" in changes:
                pairs = [(a, b) for a, others in links.items() for b in others]
                ends = np.array(pairs, int).reshape(-1, 2)
            if "links" in changes or "community" in changes:
                heads = np.full(len(self.names), -1)
                heads[list(community)] = list(community.values())
                sides = heads[ends]
                sides = sides[(sides[:, 0] != sides[:, 1]) & (sides >= 0).all(axis=1)]
                borders.update(map(tuple, sides.tolist()))
        for _, shares in self.values("membership"):
            sizes.update(dict.fromkeys(shares[::2], 0))  # a head may have shares but no members
        return sizes, reigns, borders
