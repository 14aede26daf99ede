"""Keeps the links in line with the radio range while nodes move."""

from collections.abc import Sequence

from simnet.engine.listener import Listener
from simnet.engine.network import Network
from simnet.engine.site import Coverage
from simnet.engine.wiring import Pair
from simnet.ids import NodeId, id_order


class RangeLinks(Listener):
    """Links a pair when it comes into range, and unlinks it when it goes out of range.

    Nodes that do not move therefore keep the links that they were given, even if those do not match
    the range.
    """

    def __init__(self, network: Network, radio: Coverage) -> None:
        self.network, self.radio = network, radio
        self._in_range = set(_pairs_in_range(network, radio))
        network.listen(self)

    def on_join(self, node: NodeId) -> None:
        if self.network.wiring.life(node):  # an earlier node had this id
            self.on_move(node)
        else:
            self._in_range.update(_pairs_around(self.network, node))

    def on_move(self, node: NodeId) -> None:
        self._in_range = {pair for pair in self._in_range if node not in pair}
        self._in_range.update(_pairs_around(self.network, node))

    def update(self) -> None:
        """Call this after changing positions."""
        network, wiring = self.network, self.network.wiring
        pairs = _pairs_in_range(network, self.radio)
        before, self._in_range = self._in_range, set(pairs)
        for pair in wiring.pairs():
            if pair in before and pair not in self._in_range:
                network.set_link(*pair, up=False, cause="move")
        for pair in pairs:
            if pair not in before and not wiring.linked(*pair):
                network.set_link(*pair, up=True, cause="move")


def move(network: Network, node: NodeId, position: Sequence[float]) -> None:
    """Move one node. Its links change by the same rule as in `RangeLinks`."""
    before = _pairs_around(network, node)
    network.move(node, position)
    after = _pairs_around(network, node)
    for pair in before:
        if pair not in after and network.wiring.linked(*pair):
            network.set_link(*pair, up=False, cause="move")
    for pair in after:
        if pair not in before and not network.wiring.linked(*pair):
            network.set_link(*pair, up=True, cause="move")


def off_range_warnings(network: Network) -> list[str]:
    """A warning if the topology's links are not those that the radio range would give."""
    assert network.radio
    placed = network.positions
    linked = {(a, b) for a, b in network.wiring.pairs() if a in placed and b in placed}
    if not (count := len(linked ^ set(_pairs_in_range(network, network.radio)))):
        return []
    return [
        f"The topology and topology.range disagree about {count:,} links. Each stays as the "
        "topology has it until its two nodes move into or out of range."
    ]


def placed_nodes(network: Network) -> list[NodeId]:
    return [node for node in network.wiring.out if node in network.positions]


def _pairs_in_range(network: Network, radio: Coverage) -> list[Pair]:
    return radio.pairs({node: network.positions[node] for node in placed_nodes(network)})


def _pairs_around(network: Network, node: NodeId) -> dict[Pair, None]:
    positions = network.positions
    if not network.radio or node not in positions:
        return {}
    others = {other: positions[other] for other in placed_nodes(network) if other != node}
    near = network.radio.neighbors(node, positions[node], others)
    return {min((node, other), (other, node), key=_first_id): None for other in near}


def _first_id(pair: Pair) -> tuple[bool, NodeId]:
    return id_order(pair[0])
