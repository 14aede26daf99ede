"""Replays a log of nodes going up and down, as outages."""

from collections.abc import Iterator, Mapping
from itertools import groupby
from operator import itemgetter
from typing import Any, Literal

from simnet.dynamics.model import play
from simnet.dynamics.timed_files import Account, DateOrder, TimeUnit, in_seconds
from simnet.engine.network import Network
from simnet.engine.wiring import FOR_GOOD
from simnet.errors import InputError, suggest
from simnet.ids import NodeId, id_order, match_id
from simnet.settings import Id, Number, Positive, Settings

Switch = tuple[float, NodeId, bool]  # time, the node, and whether it is now up

_REPLAY_OPTIONS = {"file", "start", "stop", "time_scale"}


class Availability(Settings):
    """A log of outages. A node whose first row says `up` is down until then. Nodes that have no
    rows stay up.
    """

    bare = "file"

    file: str
    """A table of `time,node,state`, where the state is `up` or `down`, or of periods."""
    start: Number | None = None
    """The time in the log, in seconds, that becomes time 0. The default is 0, or the first
    timestamp if the log has Unix times.
    """
    stop: Number | None = None
    """The time in the log, in seconds, after which nodes stay as they are."""
    time_scale: Positive = 1.0
    """Simulated seconds for each second of the log."""
    time: Id | None = None
    """The column of times, by name or by number counted from 1."""
    node: Id | None = None
    """The column of nodes."""
    state: Id | None = None
    """The column of `up` and `down`, or of 1 and 0."""
    up: Id | None = None
    """The value that means up, if the log has its own codes. The other value means down."""
    end: Id | None = None
    """The column that holds the end of each row's period."""
    duration: Id | None = None
    """The column that says how long each row's period lasts."""
    periods: Literal["up", "down"] | None = None
    """Whether periods without a state are sessions (`up`) or outages (`down`)."""
    time_unit: TimeUnit | None = None
    """The unit of the times, if the file does not show it."""
    date_order: DateOrder | None = None
    """The order of day, month and year in dates such as 01/02/2024."""
    header: bool | None = None
    """Whether the first row names the columns."""
    encoding: str | None = None
    """The file's encoding, if it cannot be detected."""
    sheet: Id | None = None
    """The sheet of a workbook, by name or by number counted from 1."""

    def switches(self, known: Mapping[NodeId, Any], account: Account) -> list[Switch]:
        """The changes of state in simulated time. `known` has every node in the scenario."""
        from simnet.formats.availability import read_availability

        log = read_availability(self.file, **self.model_dump(exclude=_REPLAY_OPTIONS))
        zero, stop = (
            account.zero(self.file, log.times, self.start),
            in_seconds(self.stop, log.times),
        )
        if stop is not None and stop < zero:
            fix = "Give both as times in the log."
            raise InputError("stop is before start", fix, key="churn.availability.stop")
        nodes = {node: match_id(node, known) for _, node, _ in log.events}
        strays = [node for node in nodes.values() if node not in known]
        if len(strays) == len(nodes):
            cause = f"its ids, such as {strays[0]!r}, do not match any node"
            raise InputError(cause, suggest(strays[0], known), file=self.file)
        if strays:
            log.warnings.append(
                f"{len(strays):,} of its {len(nodes):,} nodes, such as {strays[0]!r}, are not in "
                "the network, so their rows were skipped."
            )
        account.add(self.file, f"{log.read_as}; time 0 is log time {zero:.13g}", log.warnings)

        # If a node has several rows at one instant, the last one counts. The same goes for all of
        # its rows up to time 0.
        states: dict[tuple[float, NodeId], bool] = {}
        for time, node, up in log.events:
            if (node := nodes[node]) in known:
                states.setdefault((0.0, node), not up)
                if stop is None or time <= stop:
                    states[max(time - zero, 0.0) * self.time_scale, node] = up
        switches, now = [], dict[NodeId, bool]()
        for time, node in sorted(states, key=lambda key: (key[0], id_order(key[1]))):
            up = states[time, node]
            if now.get(node, True) != up:
                now[node] = up
                switches.append((time, node, up))
        return switches


def replay_outages(switches: list[Switch], network: Network) -> None:
    last = {node: time for time, node, _ in switches}

    def steps() -> Iterator[float]:
        for time, together in groupby(switches, key=itemgetter(0)):
            if time:  # a node that starts down must stop before its first handler runs
                yield time
            for _, node, up in together:
                for_good = not up and time == last[node]
                network.set_outage(node, not up, by=FOR_GOOD if for_good else "availability")

    play(network, steps())
