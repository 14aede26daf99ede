"""Forwarding without routing tables: a node knows only its neighbours' coordinates.

Within a head's tree, a packet goes to the neighbour that is nearest to its target. A packet for
another tree goes up to its own head, then across to the other head, and then down. The paper does
not specify the middle leg. Here it is also greedy, on one shortest-path tree that spans the
network.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Annotated, Any, Literal, NamedTuple, cast

from pydantic import Field

from simnet.ids import NodeId, id_order
from simnet.protocols.announcing import Announcing
from simnet.protocols.influence.protocol import Influence, InfluenceParams
from simnet.protocols.routing.coordinates import Path, Point, disc_distance, embed, tree_distance
from simnet.protocols.routing.spanning import NOWHERE, Branch, best_branch
from simnet.settings import Integer, NonNegative, Positive

TO_OWN_HEAD, TO_OTHER_HEAD, TO_TARGET = range(3)
_CENTRE = embed((), 3)


class RoutingParams(InfluenceParams):
    coordinates: Literal["tree", "hyperbolic"] = "tree"
    """The kind of coordinates. `tree` uses a node's path from its head. `hyperbolic` uses its point
    in Kleinberg's embedding of the head's tree."""
    packets: Annotated[Integer, Field(ge=0)] = 500
    """The number of test packets between random nodes of the same community. The same number is
    sent between different communities."""
    rate: Positive = 50.0
    """The number of test packets per second, in the whole network."""
    start: NonNegative | None = None
    """The time at which the test packets start. By default, they start when every node has stopped
    sending announcements."""


class Address(NamedTuple):
    id: NodeId
    place: Path | Point  # its coordinates in its head's tree
    head: Path  # its head's path in the spanning tree, which ends with the head's id


class Packet(NamedTuple):
    to: Address
    payload: Any
    leg: int = TO_OWN_HEAD
    # The last sender's distance to the target. Each hop must be nearer than this, so outdated
    # coordinates cannot cause a loop.
    distance: int | Fraction | None = None
    hops: int = 0


class Probe(NamedTuple):
    """The payload of a test packet."""

    number: int


class State(NamedTuple):
    branch: Branch  # in the spanning tree
    address: Address
    parent: NodeId | None
    children: Path
    # The embedding needs the largest degree in the tree. That is passed up to the head as `widest`,
    # and back down as `degree`.
    widest: int = 0
    degree: int = 0
    turns: tuple[int, ...] = ()


class _Hierarchy(Influence):
    """Calls `on_move` when this node's place in its tree has changed."""

    on_move: Callable[[], None]

    def on_timer(self, name: Any) -> None:
        path = self.path
        super().on_timer(name)
        if self.path != path:
            self.on_move()


class Routing(Announcing):
    """Routes packets greedily inside the communities that `influence` finds. A packet for another
    community travels through the heads of both communities."""

    Params = RoutingParams
    state: State
    on_probe: Callable[[Packet], None]  # set by the code that sends the test packets

    def on_start(self) -> None:
        own = {key: getattr(self.params, key) for key in InfluenceParams.model_fields}
        self.influence = self.node.stack(_Hierarchy, "Influence", **own)
        self.influence.on_move = self.recompute_soon
        super().on_start()

    @property
    def address(self) -> Address:
        """The address that a sender needs to reach this node. It changes when the trees change."""
        return self.state.address

    def route(self, to: Address, payload: Any) -> None:
        """Send a packet. When it reaches its target, `on_packet` is called there."""
        self._forward(Packet(to, payload))

    def on_packet(self, packet: Packet) -> None:
        """Called when a packet for this node arrives."""

    def on_message(self, sender: NodeId, message: Any) -> None:
        if type(message) is Packet:
            self._forward(message)
        else:
            super().on_message(sender, message)

    def next_hop(self, packet: Packet) -> tuple[NodeId, Packet] | None:
        """The next hop and the updated packet, or None at a dead end. This changes no state."""
        to, leg, me, head = packet.to, packet.leg, self.node.id, self.address.head[-1]
        if leg == TO_OWN_HEAD and head == to.head[-1]:
            leg = TO_TARGET
        elif leg == TO_OWN_HEAD and me == head:
            leg = TO_OTHER_HEAD
        elif leg == TO_OTHER_HEAD and me == to.head[-1]:
            leg = TO_TARGET

        def distance(state: State) -> int | Fraction | None:
            if leg == TO_OTHER_HEAD:
                return tree_distance(state.branch.path, to.head)
            if state.address.head[-1] != head:
                return None
            place = state.address.place
            if isinstance(place, Point):
                return disc_distance(place, cast(Point, to.place) if leg == TO_TARGET else _CENTRE)
            return tree_distance(place, cast(Path, to.place) if leg == TO_TARGET else (head,))

        here = distance(self.state)
        assert here is not None
        if leg == packet.leg and packet.distance is not None and here >= packet.distance:
            return None
        offers = [
            (there, id_order(j), j)
            for j, state in self.heard.items()
            if (there := distance(state)) is not None and there < here
        ]
        if not offers:
            return None
        return min(offers)[2], Packet(to, packet.payload, leg, here, packet.hops + 1)

    def suggested_links(self) -> list[NodeId]:
        """The siblings that are not neighbours. The paper predicts that these are missing links."""
        parent = self.state.parent
        siblings = self.heard[parent].children if parent in self.heard else ()
        return [j for j in siblings if j != self.node.id and j not in self.node.neighbors]

    def report(self) -> dict[str, Any]:
        return {**self.influence.report(), "suggested_links": self.suggested_links()}

    def compute(self) -> State:
        me, heard, old = self.node.id, self.heard, self.state
        branches = {j: state.branch for j, state in heard.items()}
        branch = best_branch(me, Branch(0.0, (me,)), old.branch if old else NOWHERE, branches)
        path = self.influence.path or (me,)  # a node that reaches no head is its own head
        parent = self.influence.parent
        above = None if parent is None else heard.get(parent)
        # Until the parent announces the head's path, the head's id is enough inside the tree.
        head = branch.path if parent is None else path[:1]
        if above and above.address.head[-1] == path[0]:
            head = above.address.head
        children = tuple(sorted((j for j in heard if heard[j].parent == me), key=id_order))
        state = State(branch, Address(me, path, head), parent, children)
        if self.params.coordinates == "hyperbolic":
            state = self._embedded(state, above, len(path) - 1)
        return old if state == old else state

    def _embedded(self, state: State, above: State | None, depth: int) -> State:
        me, old = self.node.id, self.state
        widest = max(3, len(state.children) + 1, *(self.heard[j].widest for j in state.children))
        degree, turns = widest, tuple[int, ...]()
        if above and me in above.children and len(above.turns) == depth - 1:
            degree, turns = above.degree, (*above.turns, above.children.index(me) + 1)
        same = old and (old.degree, old.turns) == (degree, turns)
        address = state.address._replace(place=old.address.place if same else embed(turns, degree))
        return state._replace(address=address, widest=widest, degree=degree, turns=turns)

    def _forward(self, packet: Packet) -> None:
        if packet.to.id == self.node.id:
            (self.on_probe if type(packet.payload) is Probe else self.on_packet)(packet)
        elif step := self.next_hop(packet):
            self.node.send(*step)
