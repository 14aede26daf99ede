"""Describes in words what the judge knows about one node, for `simnet explain`."""

from collections.abc import Iterable, Mapping
from typing import Any

from simnet.ids import NodeId, id_order
from simnet.plain import Row
from simnet.protocols.announcing import Announcement
from simnet.protocols.bulletins import Bulletin
from simnet.protocols.influence.compact import STEADY
from simnet.protocols.influence.contest import Contest
from simnet.protocols.influence.state import State

_MOST_SHOWN = 6
# The name that the docs use for each field of a state.
_PARTS = {
    **{"community": "community", "vector": "membership", "claim": "leadership"},
    **{"follows": "links", "followers": "links", "mass": "mass", "out": "link weights"},
    **{"path": "path", "inside": "path", "ready": "readiness"},
}


def contests(found: Iterable[Contest]) -> list[Row]:
    ordered = sorted(found, key=lambda contest: (not contest.lost, id_order(contest.rival)))
    return [{**contest._asdict(), "lost": contest.lost} for contest in ordered]


def out_of_date(
    heard: Mapping[NodeId, State], believed: Iterable[NodeId], states: Mapping[NodeId, State]
) -> list[Row]:
    """One row for each neighbour about which the node's information is out of date.

    `believed` lists the neighbours that the node believes it has. `states` has the current state of
    each real neighbour, which that neighbour has announced or is about to announce.
    """
    rows, believed = [], set(believed)
    for neighbor in sorted({*believed, *states}, key=id_order):
        old, new = heard.get(neighbor), states.get(neighbor)
        if old is not None and old == new:
            continue
        parts = [w for f, w in _PARTS.items() if old and new and getattr(old, f) != getattr(new, f)]
        unheard = "unheard" if neighbor in believed else "unnoticed"
        rows.append(
            {
                "neighbor": neighbor,
                "why": "gone" if new is None else unheard if old is None else "changed",
                "differs_in": list(dict.fromkeys(parts)),
                "heard_community": old and old.community,
                "community": new and new.community,
            }
        )
    return rows


def describe(message: Any) -> str | None:
    if isinstance(message, Announcement) and isinstance(message.state, State):
        return f"announces {_community(message.state.community)}"
    if isinstance(message, Bulletin) and message.rest is not None:
        # `rest` has the last fields of a state. The bulletins of other protocols have fewer fields.
        fields = dict(zip(reversed(State._fields), reversed(message.rest), strict=False))
        if len(message.rest) == len(State._fields) - STEADY:
            return f"announces {_community(fields['community'])}"
    return None


def lines(evidence: Mapping[str, Any], right: bool, settled: bool) -> list[str]:
    found = []
    if right and evidence["near_tie"]:
        found.append(
            "Its community ties or nearly ties with the exact one, so it counts as correct."
        )
    if right and not evidence["agrees_in_full"]:
        found.append(
            "Its community is correct, but its leadership, membership or chain of parents is not."
        )
    own, exact = (_contests(evidence[key]) for key in ("contests", "exact_contests"))
    found.append(f"Its contests for leadership: {own}.")
    if exact != own:
        found.append(f"In the exact solution: {exact}.")
    if stale := evidence["out_of_date"]:
        found.append(f"What it last heard is out of date for {len(stale)} of its neighbours:")
        stale = sorted(stale, key=lambda row: row["heard_community"] == row["community"])
        found += [f"  {row['neighbor']}: {_staleness(row)}" for row in stale[:_MOST_SHOWN]]
        found += [f"  and {len(stale) - _MOST_SHOWN} more"] * (len(stale) > _MOST_SHOWN)
    else:
        found.append("What it last heard from each neighbour is up to date.")
    if not right and (wrong := evidence["wrong_neighbors"]):
        names = ", ".join(map(str, wrong[:_MOST_SHOWN])) + ", ..." * (len(wrong) > _MOST_SHOWN)
        found.append(f"Neighbours that are wrong themselves: {names}.")
    elif not right and not stale and not settled:
        found.append("No neighbour is wrong, so it may only be waiting for its timer to recompute.")
    return found


def _contests(rows: list[Row]) -> str:
    def words(row: Row) -> str:
        mine, theirs = f"{row['mine']:.6g}", f"{row['theirs']:.6g}"
        verb = "loses to" if row["lost"] else "ties with" if mine == theirs else "beats"
        return f"{verb} {row['rival']} ({mine} against {theirs})"

    more = [f"and {len(rows) - _MOST_SHOWN} more"] * (len(rows) > _MOST_SHOWN)
    return ", ".join([*map(words, rows[:_MOST_SHOWN]), *more]) or "none"


def _staleness(row: Row) -> str:
    if row["why"] != "changed":
        return {
            "gone": "is no longer a neighbour, but the node has not noticed",
            "unnoticed": "is a neighbour, but the node has not noticed",
            "unheard": "nothing has been heard from it yet",
        }[row["why"]]
    if row["heard_community"] != row["community"]:
        old, new = _community(row["heard_community"]), _community(row["community"])
        return f"last heard in {old}, but now in {new}"
    return f"has changed its {', '.join(row['differs_in'])}"


def _community(head: NodeId | None) -> str:
    return "no community" if head is None else f"community {head}"
