"""What `explain` found about one node, as data and in words."""

import json
from dataclasses import dataclass, field
from html import escape
from typing import Any

from simnet.explanation.watching import DOWN, RIGHT, UNJUDGED, WRONG
from simnet.ids import NodeId
from simnet.plain import Row

_MOST_MESSAGES, _MOST_ITEMS, _LONGEST_VALUE = 8, 4, 60
_BECAME = {
    RIGHT: "became correct",
    WRONG: "became wrong",
    UNJUDGED: "lost its verdict",
    DOWN: "went down",
}
_RETURNED = {RIGHT: "came back correct", WRONG: "came back wrong", UNJUDGED: "came back"}


@dataclass(repr=False)
class Explanation:
    """What `explain` found out about one node at one moment.

    Its fields are the keys of `simnet explain --json`. Print it to get the explanation as text.
    """

    node: NodeId
    """The node that you asked about."""
    time: float
    """The time that you asked about."""
    running: bool
    """Whether the node is running at that time."""
    right: bool | None = None
    """Whether the node is correct. It is None if the node is down, or no judge has a verdict on
    it."""
    state: Row | None = None
    """The node's report, as in `Result.nodes`."""
    exact: Row | None = None
    """What the report should be. It has only the keys that a judge knows."""
    paused: bool = False
    """Whether the node is paused."""
    converged: bool | None = None
    """The verdict on the whole network."""
    since: float = 0.0
    """The time since which the node has had this verdict."""
    came_right_at: float | None = None
    """For a wrong node, the time at which it next became correct."""
    later: list[Row] = field(default_factory=list)
    """Every later change of the verdict, as its `time` and the new `verdict`."""
    end: float = 0.0
    """The time at which the run ended."""
    time_resolution: float = 0.0
    """How late these times can be, in seconds. It is 0 if they are exact."""
    disturbance: Row | None = None
    """The `time`, `event` and `target` of the last disturbance before the node became wrong. If the
    node is not wrong, it is the last disturbance up to `time`."""
    later_disturbances: int = 0
    """The number of disturbances that followed that one, up to `time`."""
    messages: list[Row] = field(default_factory=list)
    """The messages to the node that were lost since that disturbance, or are in flight at
    `time`."""
    notes: list[str] = field(default_factory=list)
    """The lines that the judges add to the explanation."""
    evidence: Row = field(default_factory=dict)
    """The facts on which those lines are based."""
    mismatches: list[str] = field(default_factory=list)
    """The ways in which the repeated run differs from the saved run."""

    @property
    def repeat_matches(self) -> bool:
        """Whether the repeated run matches the saved run."""
        return not self.mismatches

    def to_dict(self) -> dict[str, Any]:
        """All the fields, and `repeat_matches`, as a dict."""
        return {**vars(self), "repeat_matches": self.repeat_matches}

    def to_json(self) -> str:
        """The explanation as JSON, with one line per key."""
        lines = (f' "{key}": {json.dumps(value)}' for key, value in self.to_dict().items())
        return "{\n" + ",\n".join(lines) + "\n}\n"

    def lines(self) -> list[str]:
        """The explanation as lines of text, as `simnet explain` prints it."""
        doubt = [
            "The repeated run does not match the saved run, so this explanation may not apply to "
            "the saved run:",
            *(f"  {words}" for words in self.mismatches),
            "",
        ]
        return [
            *(doubt if self.mismatches else ()),
            _verdict(self),
            *_answers(self.state, self.exact),
            *_cause(self),
            *_messages(self),
            *self.notes,
            *_outcome(self),
        ]

    def __str__(self) -> str:
        return "\n".join(self.lines())

    def __repr__(self) -> str:
        return f"<Explanation: {_verdict(self)}>"

    def _repr_html_(self) -> str:
        # The classes stop a notebook from reading `$...$` in a name as mathematics.
        return f'<pre class="tex2jax_ignore mathjax_ignore">{escape(str(self))}</pre>'


def _seconds(time: float) -> str:
    return f"{time:.3f}".rstrip("0").rstrip(".") + " s" if time >= 0.1 else f"{time:.3g} s"


def _verdict(found: Explanation) -> str:
    start = f"At {_seconds(found.time)}, node {found.node}"
    since = f"since {_seconds(found.since) if found.since else 'the start'}"
    if not found.running:
        return f"{start} is not running, and has not been {since}."
    if found.right is None:
        whole = {True: "correct", False: "wrong", None: "not judged either"}[found.converged]
        return f"{start} has no verdict of its own. The network as a whole is {whole}."
    return f"{start} is {'correct' if found.right else 'wrong'}, and has been {since}."


def _answers(state: Row | None, exact: Row | None) -> list[str]:
    if not state:
        return []
    rows = [("", "believes", "exact" if exact else "")]
    rows += [
        (key, brief(state.get(key)), brief(exact[key]) if exact and key in exact else "")
        for key in state | (exact or {})
    ]
    first, second = (max(len(row[column]) for row in rows) for column in (0, 1))
    return [f"  {key:{first}}  {own:{second}}  {true}".rstrip() for key, own, true in rows]


def brief(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, dict) and value and all(type(v) is float for v in value.values()):
        largest = sorted(value.items(), key=lambda item: -item[1])
        words = [f"{key}: {share:.3g}" for key, share in largest[:_MOST_ITEMS]]
        return ", ".join(words) + ", ..." * (len(value) > _MOST_ITEMS)
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= _LONGEST_VALUE else text[: _LONGEST_VALUE - 3] + "..."


def _cause(found: Explanation) -> list[str]:
    lines = ["It is paused, so messages that have reached it wait until it resumes."] * found.paused
    before = "before it became wrong" if found.right is False else "so far"
    if event := found.disturbance:
        what = f"{event['event']} {event['target']}".strip()
        words = f"The last disturbance {before} was {what}, at {_seconds(event['time'])}."
    else:
        words = f"There was no disturbance {before}."
    if count := found.later_disturbances:
        words += f" There {'has' if count == 1 else 'have'} been {count:,} more since."
    return [*lines, words]


def _messages(found: Explanation) -> list[str]:
    since = f"Since {_seconds(found.disturbance['time']) if found.disturbance else 'the start'}"
    lost = sum(row["status"] == "lost" for row in found.messages)
    flying = len(found.messages) - lost
    if not found.messages:
        return [f"{since}, no message to it has been lost, and none is on the way."]
    heading = (
        f"{since}, {lost or 'no'} message{'s' * (lost > 1)} to it {'have' if lost > 1 else 'has'} "
        f"been lost, and {flying or 'none'} {'are' if flying > 1 else 'is'} on the way"
    )
    if len(found.messages) > _MOST_MESSAGES:
        heading += f". These are the last {_MOST_MESSAGES} (--json lists them all)"
    return [f"{heading}:", *(f"  {_message(row)}" for row in found.messages[-_MOST_MESSAGES:])]


def _message(row: Row) -> str:
    if row["status"] == "lost":
        fate = f"lost ({row['reason']})"
    elif row["arrived_at"] is not None:
        fate = f"arrives at {_seconds(row['arrived_at'])}"
    elif row["lost_at"] is not None:
        fate = f"will be lost at {_seconds(row['lost_at'])} ({row['reason']})"
    else:
        fate = "still on the way when the run ends"
    sent = f"#{row['id']} from {row['from']}, sent at {_seconds(row['sent_at'])}"
    return f"{sent}, {fate}: {row['about']}"


def _outcome(found: Explanation) -> list[str]:
    if not found.running:
        if not found.later:
            return ["It did not run after that."]
        stop = next((row["time"] for row in found.later if row["verdict"] == DOWN), None)
        until = "onwards" if stop is None else f"to {_seconds(stop)}"
        return [f"It ran from {_seconds(found.later[0]['time'])} {until}."]
    if found.right is None and all(row["verdict"] in (UNJUDGED, DOWN) for row in found.later):
        return []
    verdicts = [None, *(row["verdict"] for row in found.later)]
    steps = [
        f"{(_RETURNED if before == DOWN else _BECAME)[row['verdict']]} at {_seconds(row['time'])}"
        for before, row in zip(verdicts, found.later[:3], strict=False)
    ]
    end = f"to the end of the run at {_seconds(found.end)}"
    if not steps:
        words = f"It stayed {'correct' if found.right else 'wrong'} {end}."
    elif len(found.later) > len(steps):
        words = f"It {', '.join(steps)}, and so on."
    else:
        words = f"It {', '.join(steps)}, and stayed that way {end}."
    if found.time_resolution and (found.since or steps):
        late = _seconds(found.time_resolution)
        words += (
            f" These times can be up to {late} late if the correct answer changed "
            "while the node did nothing."
        )
    return [words]
