"""What the name of a column says about its role and its unit."""

import re
from collections.abc import Callable, Collection, Sequence

from simnet.formats.text.values import is_number, plain_name

# How well a name suits a role. 0 is the best match, and None means that it does not match.
Rank = Callable[[str], int | None]

# Earlier pairs take priority. For example, a table may have `from` and `to`, and also a column
# `source` that means something else.
_END_WORDS = (
    "source target, from to, src dst, src dest, src trg, src tgt, source destination, "
    "origin destination, sender receiver, sender recipient, follower followee, "
    "follower followed, citing cited, ego alter"
)
ENDS = [tuple(pair.split()) for pair in _END_WORDS.split(",")]
_SHORT_ENDS = [("i", "j"), ("a", "b"), ("u", "v")]
_OTHER_ENDS = [("caller", "callee"), ("tail", "head"), ("tx", "rx"), ("source", "cible")]
_SIDES = [("1", "2"), ("a", "b"), ("i", "j"), ("0", "1"), ("start", "end"), *ENDS]

_THINGS = ("node", "mote", "sensor", "device", "vertex", "station")
_MORE_THINGS = ("host", "peer", "machine", "server", "user", "person", "participant")
_ANY_THING = (*_THINGS, *_MORE_THINGS, "id", "tag", "actor", "ind", "individual", "mac", "name")
ID_WORDS = ("id", *(thing + end for thing in _THINGS for end in ("id", "")), "mac", "name")
TIME_WORDS = ("time", "t", "times", "timestamp", "datetime", "seconds", "date", "epoch")
YEAR_DAYS = ("doy", "dayofyear", "yday", "julianday")
WEIGHT_WORDS = ("weight", "weights", "edgeweight", "wt", "w")

_UNIT_WORDS = {
    "s": "s sec secs second seconds",
    "ms": "ms msec msecs millis millisec millisecond milliseconds",
    "us": "us μs usec usecs micros microsecond microseconds",
    "ns": "ns nsec nsecs nanos nanosecond nanoseconds",
    "min": "min mins minute minutes",
    "h": "h hr hrs hour hours",
    "day": "d day days doy yday dayofyear julianday",
}
_UNITS = {word: unit for unit, spelled in _UNIT_WORDS.items() for word in spelled.split()}

_TIME = {"time", "timestamp", "datetime", "ts", "unixtime", "zeit", "temps", "tiempo", "when"}
_DATE = {"date", "datum", "fecha"}
_START = {"start", "begin", "onset", "started", "starttime", "begintime", "tstart", "since"}
_END = {"end", "stop", "until", "till", "finish", "ended", "terminus"}
_END |= {"endtime", "stoptime", "timeend", "tend", "enddate", "lastseen"}
_DOWN = {"down", "offline", "off", "dead", "unavailable", "inactive", "disconnected", "outage"}
_DOWN |= {"fail", "failed", "failure", "fault", "faulty", "crash", "crashed"}
_DURATION = {"duration", "durations", "dur", "dauer", "durée"}


def words(name: str) -> list[str]:
    """Split a name into words. `contactTime (ms)` gives contact, time and ms."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())


def time_unit_in(name: str) -> str | None:
    """The unit in a name such as `time_ms`, `t [min]` or `hour`."""
    found = words(name)
    if len(found) == 1 and len(found[0]) == 1:
        return None
    if "of" in found:  # seconds_of_day
        found = found[: found.index("of")]
    if found[-2:] in (["h", "m"], ["m", "s"]):  # h:m:s
        return None
    joined = re.fullmatch(r"(?:time|timestamp|ts)(ms|us|ns|millis|sec)", plain_name(name))
    units = (_UNITS[word] for word in reversed(found) if word in _UNITS)
    return _UNITS[joined[1]] if joined else next(units, None)


def exactly(*choices: str) -> Rank:
    """Match the names in `choices`. An earlier choice is a better match than a later one."""
    return lambda name: choices.index(plain_name(name)) if plain_name(name) in choices else None


def _has(name: str, wanted: Collection[str]) -> bool:
    found = {*words(name), plain_name(name)}
    return not found.isdisjoint(wanted) and found.isdisjoint(_ANY_THING)


def is_date_name(name: str) -> bool:
    return _has(name, {*_DATE, "datetime"})


def _end(name: str) -> int | None:
    return int(_has(name, _DATE)) if _has(name, _END) else None


def _duration(name: str) -> int | None:
    lengths = {"length", "len"}
    timed = _has(name, lengths) and (time_unit_in(name) or _has(name, {"contact", *_TIME}))
    return 0 if _has(name, _DURATION) or timed else None


def may_be_duration(name: str) -> bool:
    """Whether a name such as `length` or `contact_time` may be a duration next to the time."""
    found = words(name)
    unit = found in (["seconds"], ["secs"], ["minutes"], ["mins"], ["hours"], ["days"], ["dt"])
    return unit or _has(name, {"length", "len", "elapsed", "span", "time", "downtime"})


def _time(name: str) -> int | None:
    plain = plain_name(name)
    if _end(name) is not None or _duration(name) is not None or "zone" in plain:
        return None
    bare = [word for word in words(name) if word not in _UNITS]
    tests = (
        *(plain == word for word in TIME_WORDS[:5]),
        _has(name, {*_START, "firstseen"}) and not _has(name, _DATE),
        _has(name, _TIME) or bare == ["t"] or plain.startswith("timestamp") or plain == "timems",
        plain == "seconds",
        plain in _DATE,
        _has(name, _DATE),
        bare == ["epoch"],
        plain in YEAR_DAYS,
        *(plain in (word, f"{word}s") for word in ("day", "hour", "minute", "sec", "millisecond")),
        plain in ("ms", "millis", "timestep"),
    )
    return tests.index(True) if any(tests) else None


def _axis(letter: str, *others: str) -> Rank:
    first = exactly(letter, *(f"{letter}{end}" for end in ("pos", "coord", "coordinate", "m")))
    beside = {"pos", "position", "coord", "coordinate", "loc", "location", "point", "axis"}
    beside |= {"utm", "m", "cm", "mm", "km", "ft", "metres", "meters"}

    def rank(name: str) -> int | None:
        if first(name) is not None:
            return first(name)
        rest = [word for word in words(name) if word not in beside]
        if rest == [letter] or plain_name(name) in (f"pos{letter}", f"{letter}loc"):
            return 5
        return 6 + others.index(rest[0]) if len(rest) == 1 and rest[0] in others else None

    return rank


def _angle(*choices: str) -> Rank:
    def rank(name: str) -> int | None:
        if plain_name(name) in choices:
            return 0
        return None if set(words(name)).isdisjoint(choices) else 1

    return rank


ROLES: dict[str, Rank] = {
    "time": _time,
    "end": _end,
    "duration": _duration,
    "node": exactly(
        *ID_WORDS, *(thing + end for thing in _MORE_THINGS for end in ("id", "", "name"))
    ),
    "state": exactly(
        *("state", "status", "event", "action", "eventtype", "type", "linkstate", "updown"),
        *("up", "online", "alive", "available", "availability", "active", "connected"),
    ),
    "weight": exactly(*WEIGHT_WORDS, "count", "pdr", "prr"),
    "value": exactly("value", "reading"),
    "x": _axis("x", "east", "easting"),
    "y": _axis("y", "north", "northing"),
    "z": _axis("z", "height", "altitude", "elevation", "alt"),
    "latitude": _angle("lat", "latitude"),
    "longitude": _angle("lon", "lng", "long", "longitude"),
}


def means_down(name: str) -> bool:
    """Whether a 1 in this column says that something is down."""
    return plain_name(name).removeprefix("is") in _DOWN


def names_role(row: Sequence[str], role: str) -> bool:
    return any(ROLES[role](name) is not None for name in row)


def numbered_pair(row: Sequence[str]) -> tuple[int, int] | None:
    """Two columns such as `id1` and `id2`, `user_a` and `user_b`, or `from_node` and `to_node`."""
    plain = [plain_name(name) for name in row]
    for thing in (*_ANY_THING, *(f"{thing}id" for thing in _ANY_THING)):
        for a, b in _SIDES:
            forms = [(thing + a, thing + b), (a + thing, b + thing)]
            for first, second in *forms, (f"{thing}{a}id", f"{thing}{b}id"):
                if first in plain and second in plain:
                    return plain.index(first), plain.index(second)
    return None


def named_pair(row: Sequence[str]) -> tuple[int, int] | None:
    """The two columns whose names say that they hold the two nodes of a link."""
    plain = [plain_name(name) for name in row]

    def among(pairs: Sequence[Sequence[str]]) -> tuple[int, int] | None:
        found = ((plain.index(a), plain.index(b)) for a, b in pairs if a in plain and b in plain)
        return next(found, None)

    return among(_SHORT_ENDS) or numbered_pair(row) or among([*ENDS, *_OTHER_ENDS])


def names_contacts(row: Sequence[str]) -> bool:
    """Whether a row is certainly the header of a table of contacts."""
    return not any(map(is_number, row)) and names_role(row, "time") and bool(named_pair(row))


def may_name_contacts(row: Sequence[str]) -> bool:
    """Whether a comment, which has one word per column, may be a header for contacts."""
    things = sum(not set(words(name)).isdisjoint(_ANY_THING) for name in row)
    timed = things > 1 and names_role(row, "time")
    return not any(map(is_number, row)) and (timed or bool(named_pair(row)))
