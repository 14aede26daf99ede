"""ns-2 movement files, as BonnMotion, SUMO and setdest write them. Nothing in them is run."""

import math
import re
from typing import NamedTuple

from simnet.errors import InputError
from simnet.formats import limits
from simnet.formats.text.decoding import shown
from simnet.formats.text.values import as_ids
from simnet.ids import NodeId, id_order

# Times and positions, joined by straight lines. Two points at the same time are a jump.
Track = list[tuple[float, tuple[float, ...]]]

_TIMED = re.compile(r'\$ns_?\s+at\s+(\S+)\s+["{]\s*\\?(.*?)\s*["}]')
_COMMAND = re.compile(r"\$node_?\(([^()]+)\)\s+(?:set\s+([XYZ])_\s+(\S+)|setdest\s+(.*))")
_FORMS = '`$node_(0) set X_ 10.5`, or `$ns_ at 2.0 "$node_(0) setdest X Y SPEED"`'


class Command(NamedTuple):
    time: float
    line: int
    axis: int | None  # the one that is set, or None for setdest
    values: list[float]


def is_ns2(text: str) -> bool:
    return bool(re.search(r"^[ \t]*\$(node|ns)_?[( \t]", text, re.MULTILINE))


def read_ns2(text: str) -> dict[NodeId, Track]:
    """Read each node's track. Tracks have two dimensions, unless some node has a height."""
    commands: dict[str, list[Command]] = {}
    for number, line in enumerate(text.split("\n"), 1):
        line = re.sub(r"\s*;\s*(#.*)?$", "", line.strip())
        # setdest also writes hop counts for ns-2's `god_` object. simnet computes these itself.
        if line and not line.startswith("#") and not re.search(r"\$god_|^set god_", line):
            name, command = _parse(line, number)
            commands.setdefault(name, []).append(command)
    if not commands:
        raise InputError("the file does not give the position of any node", f"Write {_FORMS}.")
    limits.check_size(len(commands))
    ids = dict(zip(as_ids(commands), commands, strict=True))
    tracks = {node: _follow(node, commands[ids[node]]) for node in sorted(ids, key=id_order)}
    if any(place[2] for track in tracks.values() for _, place in track):
        return tracks
    return {node: [(time, place[:2]) for time, place in track] for node, track in tracks.items()}


def _parse(line: str, number: int) -> tuple[str, Command]:
    timed = _TIMED.fullmatch(line)
    found = _COMMAND.fullmatch(timed[2] if timed else line)
    texts = [] if not found else [found[3]] if found[2] else found[4].split()
    if not found or len(texts) != (1 if found[2] else 3):
        cause = f"{shown(line)} is not a command that places or moves a node"
        raise InputError(cause, f"Write {_FORMS}.", line=number)
    time, *values = (_number(text, number) for text in (timed[1] if timed else "0", *texts))
    if time < 0 or (not found[2] and values[2] < 0):
        cause = f"the {'time' if time < 0 else 'speed'} is negative"
        raise InputError(cause, "Give a value of 0 or more.", line=number)
    axis = "XYZ".index(found[2]) if found[2] else None
    # A `set` without a time runs when the file is loaded, before any scheduled command.
    return found[1], Command(time if timed or axis is None else -1.0, number, axis, values)


def _number(text: str, line: int) -> float:
    try:
        if abs(number := float(text)) < 1e100:
            return number
    except ValueError:
        pass
    cause = f"{shown(text)} is not a finite number"
    raise InputError(cause, "Write a plain number such as 1234.5.", line=line)


def _follow(node: NodeId, commands: list[Command]) -> Track:
    """Build a node's track. A new command interrupts the current move at the point reached."""
    commands = sorted(commands)
    first: dict[int, float] = {}
    for command in commands:
        if command.axis is None:
            break
        first.setdefault(command.axis, command.values[0])
    if not {0, 1} <= first.keys():
        raise InputError(
            f"node {node} has no starting position",
            f"Add `$node_({node}) set X_ ...` and `$node_({node}) set Y_ ...`.",
            line=commands[0].line,
        )
    track: Track = [(0.0, (first[0], first[1], first.get(2, 0.0)))]
    for command in commands:
        now, here = max(command.time, 0.0), track[-1][1]
        if track[-1][0] > now:
            (end, goal), (start, origin) = track.pop(), track[-1]
            done = (now - start) / (end - start)
            here = tuple(a + (b - a) * done for a, b in zip(origin, goal, strict=True))
        if track[-1] != (now, here):
            track.append((now, here))
        if command.axis is not None:
            place = list(here)
            place[command.axis] = command.values[0]
            track += [(now, tuple(place))] * (tuple(place) != here)
        else:
            x, y, speed = command.values
            arrival = now + math.dist(here[:2], (x, y)) / speed if speed else math.inf
            track += [(arrival, (x, y, here[2]))] * (now < arrival < math.inf)
    return track
