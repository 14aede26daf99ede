"""The `influence` protocol, which joins the steps of the method into one state machine.

There are no phases. When a link or a neighbour's state changes, the node runs the affected steps
again.
"""

from functools import cache
from math import fsum
from operator import attrgetter
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictBool, model_validator

from simnet.engine.messages import FrozenDict
from simnet.ids import NodeId
from simnet.protocols.announcing import Announcing, AnnouncingParams
from simnet.protocols.influence import contest, hierarchy, membership, triangles, walk
from simnet.protocols.influence.compact import Grain
from simnet.protocols.influence.state import Claim, Path, State
from simnet.protocols.influence.triangles import Tie
from simnet.settings import Count, Id, NonNegative, Settings, Share

# With a tolerance below 1e-15, rounding errors alone would make nodes send messages forever.
Tolerance = Annotated[Share, Field(ge=1e-15, le=0.5)]

_EMPTY: FrozenDict[NodeId, float] = FrozenDict()
_grain = cache(Grain)
_exact_part = attrgetter(*(name for name in State._fields if name not in ("mass", "vector")))


class Walk(Settings):
    start: Literal["strength", "uniform"] = "strength"
    """With `strength`, a node's mass starts at the sum of the weights of its incoming edges. With
    `uniform`, it starts at 1, as in the paper."""
    restart: Share = 0.05
    """The probability α that the walk restarts. With 0, every component must be strongly
    connected."""
    tolerance: Tolerance | None = None
    """A node announces its mass when the relative change is larger than this. The default is
    1e-11, or 1e-12 with `start: uniform` or `restart: 0`."""

    @property
    def lazy(self) -> bool:
        """Whether the walk takes half steps.

        With full steps and no restart, it would oscillate forever on a bipartite graph.
        """
        return self.start == "uniform" or self.restart == 0

    @property
    def change(self) -> float:
        return self.tolerance or (1e-12 if self.lazy else 1e-11)


class InfluenceParams(AnnouncingParams):
    node_lists = ("leaders",)

    triangles: bool = True
    """Whether triangles add to a link's weight."""
    walk: Walk = Walk()
    """The settings of the random walk."""
    compact: StrictBool = False
    """Whether to send short, rounded membership vectors, so that an announcement fits in one radio
    frame."""
    entries: Count | None = None
    """With `compact`, the maximum number of entries in a membership vector. The default is 6, or 12
    on directed links."""
    tolerance: Tolerance | None = None
    """The smallest membership entry that is kept, and the smallest change that is announced. The
    default is 1e-4, or 1e-6 on directed links. With `compact` it is 0.02, or 1e-4 on directed
    links."""
    leaders: tuple[Id, ...] | None = None
    """Nodes that are chosen as leaders, without contests. Each leads its own community."""
    elect: bool = False
    """Whether leaders are also elected, in addition to the chosen ones."""
    freeze_leaders: NonNegative | None = None
    """The time after which no node gains or loses leadership, as in the paper's method of
    repair."""

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.leaders == () and not self.elect:
            raise ValueError(
                "leaders is empty. List at least one node, or remove the key to elect the leaders."
            )
        if self.entries and not self.compact:
            raise ValueError("entries has no effect without compact. Add `compact: true`.")
        return self

    def entries_for(self, directed: bool) -> int:
        return self.entries or (12 if directed else 6)

    def tolerance_for(self, directed: bool) -> float:
        # A directed walk can take hundreds of steps to a leader, and the error grows with them.
        if self.compact:
            return self.tolerance or (1e-4 if directed else 0.02)
        return self.tolerance or (1e-6 if directed else 1e-4)


class Influence(Announcing):
    """Finds communities around elected leaders, and repairs them as the network changes.

    A protocol that stacks this one can read its attributes. It can also read the `community` and
    the `path` of a neighbour j from `heard[j]`.
    """

    Params = InfluenceParams
    params: InfluenceParams
    state: State

    leader = False  # whether this node is a leader
    community: NodeId | None = None  # the head of this node's community
    path: Path = ()  # the nodes on the path from a head to this node
    vector: FrozenDict[NodeId, float] = _EMPTY  # this node's membership in each head's community
    mass = 0.0  # this node's mass in the random walk, which is proportional to its influence
    _grain: Grain | None = None  # set only in the compact form

    @property
    def parent(self) -> NodeId | None:
        """The neighbour that is next on the path to a head, or None if there is no such path."""
        return self.path[-2] if len(self.path) > 1 else None

    @property
    def given_up(self) -> list[NodeId]:
        """The neighbours that the compact form stopped waiting for, because they did not answer."""
        return self._bulletins.given_up if self._bulletins else []

    def on_start(self) -> None:
        params, directed = self.params, self.node.directed
        self._tolerance = params.tolerance_for(directed)
        if params.compact:
            self._grain = _grain(self._tolerance, params.entries_for(directed))
            self._bulletin_form = self._grain.form
        self._walk_tolerance = params.walk.change
        self._used: dict[NodeId, State] = {}  # a copy of `heard` from the last computation
        self._follows: object = None  # the engine replaces this mapping whenever a link changes
        self._ties: dict[NodeId, Tie] = {}
        self._gamma: Path = ()
        self._contests: list[contest.Contest] = []
        self._out = 0.0
        self._ready = self._walking = False
        # The community, path and `inside` that were last found. None if they may be out of date.
        self._last_place: tuple[NodeId | None, Path, bool] | None = None
        self._has_offers = False  # whether some followed neighbour has a path to a head
        super().on_start()

    def report(self) -> dict[str, Any]:
        return {
            "mass": self.mass,
            "leader": self.leader,
            "community": self.community,
            "parent": self.parent,
            "membership": self.vector,
        }

    def contests(self) -> list[contest.Contest]:
        """The contests with the most strongly linked neighbours, which decide leadership."""
        return self._contests

    def compute(self) -> State:
        node, old = self.node, self.state
        relinked, stale, rewalk = self._take_news()
        if not self._ready and self._bulletins and self._bulletins.impatient:
            self._ready = rewalk = True
        if relinked or stale:
            self._weigh_links(stale)
        if relinked or stale or rewalk:
            self._walk()
            self._elect()
            self._last_place = None
        claim = self._find_place()
        fields = (
            node.out_weights,
            node.in_weights if node.directed else None,
            self._ready,
            self.mass,
            self._out,
            claim,
            self.vector,
            self.community,
            self.path,
            self._inside,
        )
        state = tuple.__new__(State, fields)  # faster than State(...)
        return state if old is None or self._is_news(old, state) else old

    def _take_news(self) -> tuple[bool, list[NodeId], bool]:
        """Find what has changed since the last computation, so that the other steps can be skipped.

        Returns whether this node's own links changed, the neighbours whose links must be weighed
        again, and whether the walk needs another step.
        """
        node, heard, used = self.node, self.heard, self._used
        self._used = heard.copy()
        if self._follows is not node.out_weights:
            self._follows = node.out_weights
            return True, list(node.neighbors), True
        stale, rewalk, known = [], self._walking, 0
        for j, state in heard.items():
            was = used.get(j)
            if was is None:
                stale.append(j)
                continue
            known += 1
            if was is state:
                continue
            if was.follows is not state.follows or was.followers is not state.followers:
                stale.append(j)
            elif rewalk:
                continue  # all the later steps run anyway
            elif was.mass != state.mass or was.out != state.out or was.ready != state.ready:
                rewalk = True
            elif self._last_place and _has_moved(was, state):
                self._last_place = None
        if known < len(used):
            stale += [j for j in used if j not in heard]
        return False, stale, rewalk

    def _weigh_links(self, stale: list[NodeId]) -> None:
        node, heard, ties = self.node, self.heard, self._ties
        mine, with_triangles = (node.out_weights, node.in_weights), self.params.triangles
        for j in stale:
            state = heard.get(j)
            follows = state.follows if state else _EMPTY
            followers = follows if not state or state.followers is None else state.followers
            ties[j] = triangles.weigh(j, mine, (follows, followers), with_triangles)
        self._ties = {j: ties[j] for j in node.neighbors}
        self._out = fsum([tie.outward for tie in self._ties.values()])
        self._gamma = contest.favorites(self._ties)
        self._ready = self._ready or len(self.heard) == len(node.neighbors)

    def _walk(self) -> None:
        settings, mass = self.params.walk, self.mass
        uniform = settings.start == "uniform"
        guess = mass / self._out if uniform and mass and self._out else 1.0
        target = walk.step(self._ties, self.heard, settings.restart, guess)
        if not settings.lazy or not self.node.in_weights:
            self.mass = target
        elif not mass:
            self.mass = 1.0 if uniform else target
        elif uniform or self.node.directed:
            self.mass = (mass + target) / 2
        else:
            self.mass = target  # on undirected links, the in-strength is already the solution
        self._walking = walk.differs(self.mass, target, self._walk_tolerance)
        if self._walking:
            self.recompute_soon()

    def _elect(self) -> None:
        params, heard = self.params, self.heard
        self._contests = [
            contest.contest(j, self._ties[j], self.mass, self._out, heard[j])
            for j in self._gamma
            if j in heard and heard[j].ready
        ]
        if params.freeze_leaders is not None and self.node.now > params.freeze_leaders:
            return
        if params.leaders is not None and (self.node.id in params.leaders or not params.elect):
            self.leader = self.node.id in params.leaders
            return
        # A node becomes a leader only when it has all the information, but it stays a leader when
        # some is missing. Every temporary leader would send a wave of vectors through the network.
        informed = self._ready and len(self._contests) == len(self._gamma)
        self.leader = (informed or self.leader) and not any(c.lost for c in self._contests)

    def _find_place(self) -> Claim | None:
        """Steps 4 to 6: the group, the vector, the community and the path."""
        node, heard, ties = self.node, self.heard, self._ties
        me, claim = node.id, None
        offered = None
        if self._last_place is None:
            offered = hierarchy.offers(me, ties, heard)
            self._has_offers = bool(offered)
        if self.leader:
            if me not in (self.params.leaders or ()):
                others = contest.partners(me, self._gamma, len(node.out_weights) == 1, ties, heard)
                claim = contest.claim(me, fsum(node.in_weights.values()), self._gamma, others)
            self.vector = FrozenDict({claim.path[0] if claim else me: 1.0})
        elif self._has_offers and self._grain:
            self.vector = self._grain.blend(me, node.out_weights, heard)
        elif self._has_offers:
            self.vector = membership.blend(me, node.out_weights, heard, self._tolerance)
        else:
            # Otherwise a cycle of followers could keep a community forever after its head has left.
            self.vector = _EMPTY
        community = membership.community(self.vector)
        if community == me:
            self._last_place = community, (me,), True
        elif self._last_place is None or self._last_place[0] != community:
            offered = offered or hierarchy.offers(me, ties, heard)
            self._last_place = community, *hierarchy.place(me, community, ties, offered)
        self.community, self.path, self._inside = self._last_place
        return claim

    def _is_news(self, old: State, new: State) -> bool:
        """Whether the state has changed enough to be announced."""
        if _has_moved(old, new):
            return True
        if self._grain:
            moved = self._grain.moved(old.vector, new.vector, new.inside)
        else:
            moved = membership.moved(old.vector, new.vector, self._tolerance)
        return (
            moved
            or walk.differs(old.mass, new.mass, self._walk_tolerance)
            or _exact_part(old) != _exact_part(new)
        )


def _has_moved(old: State, new: State) -> bool:
    """Whether the place in the hierarchy differs."""
    # Fields are read by name, because a subclass's `compute` may announce a state with more fields.
    return old.path != new.path or old.community != new.community or old.inside != new.inside
