"""Random schedules of faults. Each fault ends, and none splits the network permanently."""

import random
from collections.abc import Iterable, Sequence
from copy import deepcopy
from typing import Any

import networkx as nx

from simnet.dynamics.events import Event, check_script
from simnet.engine.network import Network
from simnet.engine.wiring import Wiring
from simnet.errors import InputError
from simnet.ids import NodeId, id_order, is_plain_integer
from simnet.plain import plain
from simnet.scenario.study import Stress

# Events that belong together, such as a crash and its recovery. They are kept or removed together.
Fault = list[dict[str, Any]]

_UNDONE = ("crash", "recover", "pause", "resume", "partition", "heal", "cut", "mend", "set_loss")
_DRAWS = 10  # attempts per fault, since some faults conflict with earlier ones
_MOST = 6
_SHORTEST_STORM = 200  # in link latencies, which is enough for several rounds of most protocols
_MOST_PHASES, _MOST_AT_ONCE = 8, 7


def script(faults: Iterable[Fault]) -> list[dict[str, Any]]:
    return sorted((event for fault in faults for event in fault), key=lambda e: float(e["at"]))


def as_faults(events: Sequence[dict[str, Any]]) -> list[Fault]:
    """Groups a scenario's own events into faults. Events that may undo each other stay together."""
    paired = [event for event in events if any(verb in event for verb in _UNDONE)]
    return [[event] for event in events if event not in paired] + [paired] * bool(paired)


def parts_after(events: Iterable[dict[str, Any]], wiring: Wiring) -> int | None:
    """How many connected parts the events leave, or None if they cannot all happen."""
    wiring = deepcopy(wiring)
    try:
        check_script([Event.model_validate(event) for event in events], wiring, True, False)
    except InputError:
        return None
    return int(nx.number_connected_components(nx.from_dict_of_lists(wiring.out)))


class Schedule:
    """`own` are the scenario's events, which the faults must not make impossible."""

    def __init__(
        self,
        network: Network,
        own: list[dict[str, Any]],
        settings: Stress,
        window: float,
        rng: random.Random,
    ) -> None:
        self.network, self.settings, self.window, self.rng = network, settings, window, rng
        # Events that depend on churn cannot be checked in advance. The run then skips any that
        # conflict.
        self._own = own if parts_after(own, network.wiring) is not None else []
        self._parts = max(parts_after(self._own, network.wiring) or 0, 1)
        self.nodes = [node for node in network.wiring.out if node not in network.spared]
        self.places = dict(network.positions)
        self.taken = [*network.wiring.out, *(e["add_node"] for e in own if "add_node" in e)]

    def draw(self) -> list[Fault]:
        rng = self.rng
        faults: list[Fault] = []
        wanted, times = rng.randint(1, self.settings.most or _MOST), list[float]()
        for _ in range(wanted * _DRAWS if self.nodes else 0):
            # Half of the faults begin just after another event, because race conditions are most
            # likely then.
            close = times and rng.random() < 0.5
            start = rng.choice(times) + self._span() if close else rng.uniform(0, self.window)
            end = min(start + self._span(), self.window)
            start, end = (float(f"{time:.5g}") for time in (start, end))
            if not start < end <= self.window:
                continue
            fault = getattr(self, f"_{rng.choice(self.settings.faults)}")(start, end)
            if self._fits(fault, faults):
                faults.append(fault)
                times += [event["at"] for event in fault]
                self._admit(fault[0])
                if len(faults) == wanted:
                    break
        return faults

    def storm(self) -> list[Fault]:
        """Draws phases in quick succession, since a safety bug often needs several
        faults.

        Each phase has one kind of fault, which leaves some nodes out of date. Just before the phase
        ends, other nodes restart. The out-of-date nodes then meet nodes that may have lost state.
        """
        rng, latency = self.rng, self.network.effects.links.latency
        kinds = [kind for kind in self.settings.faults if kind not in ("join", "leave")]
        if not (kinds and self.nodes):
            return self.draw()
        # The protocol's time scale is not known, so the length varies over orders of magnitude.
        usual = 0.0 if latency.by_pair else latency.drawn.mean
        shortest = min(self.window, _SHORTEST_STORM * (usual or 0.01))
        length = shortest * (self.window / shortest) ** rng.random()
        first, phases = rng.uniform(0, self.window - length), rng.randint(2, _MOST_PHASES)
        faults: list[Fault] = []
        for phase in range(phases):
            start, down, up, end = (
                float(f"{first + length * (phase + share) / phases:.7g}")
                for share in (0, 0.97, 0.98, 0.99)
            )
            kind = rng.choice(kinds)
            most = min(len(self.nodes) // 2, _MOST_AT_ONCE) if kind in ("crash", "pause") else 1
            count = rng.randint(1, max(most, 1))
            drawn = [getattr(self, f"_{kind}")(start, end) for _ in range(count)]
            share = rng.choice((0, 0.5, 1)) if "crash" in kinds else 0
            for node in rng.sample(self.nodes, min(len(self.nodes), _MOST_AT_ONCE)):
                if rng.random() < share:
                    drawn.append([{"at": down, "crash": node}, {"at": up, "recover": node}])
            for fault in drawn:
                if self._fits(fault, faults):
                    faults.append(fault)
        return faults

    def _fits(self, fault: Fault, others: list[Fault]) -> bool:
        wiring = self.network.wiring
        left = parts_after(script([self._own, *others, fault]), wiring) if fault else None
        return left is not None and 0 < left <= self._parts

    def _span(self) -> float:
        """A length between a thousandth of the window and all of it. Long ones are more likely."""
        return float(self.window * 1000 ** -(self.rng.random() ** 2))

    def _admit(self, event: dict[str, Any]) -> None:
        if "add_node" in event:
            self.nodes.append(event["add_node"])
            self.taken.append(event["add_node"])
            if "position" in event:
                self.places[event["add_node"]] = tuple(event["position"])

    def _crash(self, start: float, end: float) -> Fault:
        node = self.rng.choice(self.nodes)
        return [{"at": start, "crash": node}, {"at": end, "recover": node}]

    def _pause(self, start: float, end: float) -> Fault:
        node = self.rng.choice(self.nodes)
        return [{"at": start, "pause": node}, {"at": end, "resume": node}]

    def _partition(self, start: float, end: float) -> Fault:
        """One side is either a connected region or a random set of nodes."""
        rng, wiring = self.rng, self.network.wiring
        nodes = list(wiring.out)
        if len(nodes) < 2:
            return []
        size = rng.randint(1, len(nodes) // 2)
        side = rng.sample(nodes, size if rng.random() < 0.5 else 1)
        for node in side:
            if len(side) < size:
                side += [other for other in wiring.around(node) if other not in side]
        side = sorted(side[:size], key=id_order)
        return [{"at": start, "partition": [side]}, {"at": end, "heal": True}]

    def _cut(self, start: float, end: float) -> Fault:
        wiring = self.network.wiring
        groups: Sequence[Sequence[NodeId]] = wiring.pairs()
        if self.network.overlay and len(wiring.out) > 1:
            groups = [list(wiring.out)]  # any two nodes may be talking
        if not groups:
            return []
        pair = self.rng.sample(self.rng.choice(groups), 2)
        return [{"at": start, "cut": pair}, {"at": end, "mend": pair}]

    def _loss(self, start: float, end: float) -> Fault:
        usual, most = self.network.effects.loss, self.settings.max_loss
        loss = min(round(self.rng.uniform(usual, most), 2), most)
        # The losses of individual links could not be restored afterwards.
        if loss <= usual or "loss" in self.network.effects.per_link:
            return []
        return [{"at": start, "set_loss": loss}, {"at": end, "set_loss": usual}]

    def _leave(self, start: float, end: float) -> Fault:
        node, params = self.rng.choice(self.nodes), self.network.params
        lists = (getattr(params, key) or () for key in getattr(params, "node_lists", ()))
        needed = any(node in nodes for nodes in lists)  # such as the source of a flood
        return [] if needed else [{"at": start, "remove_node": node}]

    def _join(self, start: float, end: float) -> Fault:
        rng, network = self.rng, self.network
        host, node = rng.choice(self.nodes), self._free_id()
        neighbors = [host, *rng.sample(self.nodes, min(rng.randint(0, 2), len(self.nodes)))]
        more: dict[str, Any] = {}
        if host in self.places:
            near = rng.choice([n for n in [host, *self._around(host)] if n in self.places])
            share, ends = rng.random(), zip(self.places[host], self.places[near], strict=True)
            more["position"] = place = [float(f"{a + (b - a) * share:.8g}") for a, b in ends]
            if network.radio and not network.overlay:
                neighbors = network.radio.neighbors(node, tuple(place), self.places)
        # A protocol that reads attributes may expect every node to have them.
        attrs = plain(network.attrs.get(host, {}))
        if attrs := {k: v for k, v in attrs.items() if k not in ("pos", "x", "y", "z")}:
            more["attrs"] = attrs
        neighbors = sorted(set(neighbors), key=id_order)
        return [{"at": start, "add_node": node, "neighbors": neighbors, **more}]

    def _around(self, node: NodeId) -> Iterable[NodeId]:
        wiring = self.network.wiring
        return wiring.around(node) if node in wiring.out else ()

    def _free_id(self) -> NodeId:
        """An unused id. It has the same type as the others, because a protocol may compare ids."""
        numbers = [int(node) for node in self.taken if is_plain_integer(str(node))]
        number = max(numbers, default=0) + 1
        return str(number) if all(isinstance(node, str) for node in self.nodes) else number
