"""Bulletins as bytes, laid out as in docs/guides/compact.md. No code is shared with simnet."""

import struct
from io import BytesIO

from simnet.protocols.aggregation.tree import Route
from simnet.protocols.bulletins import Bulletin
from simnet.protocols.influence.state import Claim, State


def bits(*flags):
    return sum(bool(flag) << place for place, flag in enumerate(flags))


def flags_of(byte, count):
    return [bool(byte >> place & 1) for place in range(count)]


class Writer:
    def __init__(self, nodes, width):
        self.addresses, self.width, self.data = {n: k for k, n in enumerate(nodes)}, width, b""

    def fixed(self, value, width=1):
        self.data += value.to_bytes(width)

    def count(self, value):
        while value >= 128:
            self.fixed(128 | value & 127)
            value >>= 7
        self.fixed(value)

    def number(self, value):
        if value == int(value):
            self.count(2 * int(value))
        else:
            self.data += b"\1" + struct.pack("d", value)

    def id(self, node):
        self.fixed(self.addresses[node], 2)

    def ids(self, nodes):
        self.count(len(nodes))
        for node in nodes:
            self.id(node)

    def links(self, weights):
        weighted = any(weight != 1 for weight in weights.values())
        self.count(2 * len(weights) + weighted)
        for node, weight in weights.items():
            self.id(node)
            if weighted:
                self.number(weight)

    def influence(self, steady, rest):
        state = State(*steady or (None, None), *rest)
        differs, directed = state.out != state.mass, state.followers is not None
        self.fixed(bits(state.ready, state.inside, differs, state.claim, directed))
        for weights in steady or ():
            if weights is not None:
                self.links(weights)
        self.number(state.mass)
        if differs:
            self.number(state.out)
        self.ids(state.path)
        self.count(len(state.vector))
        for head, share in state.vector.items():
            self.id(head)
            self.fixed(round(share * (256**self.width - 1)), self.width)
        if state.claim:
            self.number(state.claim.strength)
            self.ids(state.claim.path)
            self.ids(state.claim.favorites)

    def route(self, steady, rest):
        rank, cost, path, group = rest
        self.count(4 * abs(rank) + bits(rank < 0, group is not None))
        self.count(cost)
        self.ids(path)
        if group is not None:
            self.id(group)


class Reader:
    def __init__(self, nodes, width, data):
        self.nodes, self.width, self.stream = nodes, width, BytesIO(data)

    def fixed(self, width=1):
        return int.from_bytes(self.stream.read(width))

    def count(self):
        byte = self.fixed()
        return byte if byte < 128 else byte - 128 + (self.count() << 7)

    def number(self):
        count = self.count()
        return struct.unpack("d", self.stream.read(8))[0] if count == 1 else count / 2

    def id(self):
        return self.nodes[self.fixed(2)]

    def ids(self):
        return tuple(self.id() for _ in range(self.count()))

    def links(self):
        count, weighted = divmod(self.count(), 2)
        return {self.id(): self.number() if weighted else 1.0 for _ in range(count)}

    def influence(self, with_links):
        ready, inside, differs, claims, directed = flags_of(self.fixed(), 5)
        steady = (self.links(), self.links() if directed else None) if with_links else None
        mass = self.number()
        out, path, levels = self.number() if differs else mass, self.ids(), 256**self.width - 1
        vector = {self.id(): self.fixed(self.width) / levels for _ in range(self.count())}
        claim = Claim(self.number(), self.ids(), self.ids()) if claims else None
        # The community is not sent: it is the largest entry, and then the smallest head.
        community = min(vector, key=lambda h: (-vector[h], isinstance(h, str), h), default=None)
        return steady, (ready, mass, out, claim, vector, community, path, inside)

    def route(self, with_steady):
        size, flags = divmod(self.count(), 4)
        negative, grouped = flags_of(flags, 2)
        rank = -size if negative else size
        return (), tuple(Route(rank, self.count(), self.ids(), self.id() if grouped else None))


KINDS = ["Influence", "SinkTree", "CommunityTree"]


def pack(kind, bulletin, nodes, width):
    out = Writer(nodes, width)
    life, version, edition, steady, rest, acks, asks, lacks = bulletin
    out.fixed(
        bits(steady is not None, rest is not None, acks, asks, lacks) | KINDS.index(kind) << 5
    )
    out.fixed(life)
    out.fixed(version, 2)
    out.fixed(edition)
    if rest is not None:
        (out.influence if kind == "Influence" else out.route)(steady, rest)
    if acks:
        out.ids(acks)
        out.data += bytes(acks.values())
    for some in asks, lacks:
        if some:
            out.ids(some)
    return out.data


def unpack(data, nodes, width):
    source = Reader(nodes, width, data)
    first = source.fixed()
    kind, (whole, has_state, has_acks, has_asks, has_lacks) = KINDS[first >> 5], flags_of(first, 5)
    stamp = source.fixed(), source.fixed(2), source.fixed()
    read = source.influence if kind == "Influence" else source.route
    state = read(whole) if has_state else (None, None)
    acks = {node: source.fixed() for node in source.ids()} if has_acks else {}
    asks, lacks = (source.ids() if present else () for present in (has_asks, has_lacks))
    assert source.stream.tell() == len(data)
    return kind, Bulletin(*stamp, *state, acks, asks, lacks)
