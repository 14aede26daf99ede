"""Aggregation over many paths at once, with a sketch that is not affected by duplicates.

The idea comes from synopsis diffusion (Nath, Gibbons, Seshan and Anderson, 2004).
"""

import simnet

BITMAPS, BITS = 32, 16


class CountSketch:
    """The Flajolet-Martin counting sketch. With 32 bitmaps, its standard error is about 14%."""

    def lift(self, reading, node):
        # Each node sets bit k with probability 1 / 2^(k + 1). It draws again in every epoch.
        draws = (node.rng.getrandbits(BITS) | 1 << BITS - 1 for _ in range(BITMAPS))
        return tuple(draw & -draw for draw in draws)

    def merge(self, a, b):
        return tuple(x | y for x, y in zip(a, b, strict=True))

    def finish(self, bitmaps):
        first_zeros = [(~bitmap & bitmap + 1).bit_length() - 1 for bitmap in bitmaps]
        return 2 ** (sum(first_zeros) / BITMAPS) / 0.77351

    def exact(self, readings):
        return len(readings)


class Rings(simnet.Aggregation):
    """Each node broadcasts once per epoch. Every neighbour nearer to the sink merges its value.

    A node's ring is its distance from the sink, in hops.
    """

    needs = ("duration", "readings", "sink")

    class Params(simnet.Aggregation.Params):
        slots: int = 12
        """The number of sending slots in an epoch. It is also the largest number of rings."""

    def on_start(self):
        self.ring = 0 if self.node.is_sink else None
        self.rings = {}  # each neighbour's ring, and the epoch in which it was announced
        self.inbox = {}
        self.wait()

    def on_message(self, sender, message):
        ring, partial = message
        self.rings[sender] = ring, self.epoch
        if self.ring is not None and ring > self.ring:
            self.inbox[sender] = partial

    def on_timer(self, name):
        total = self.merge(self.lift(), *self.inbox.values())
        self.inbox = {}
        self.answer(total)
        if self.node.is_sink:
            self.node.broadcast((0, None), size=1, control=True)
        else:
            # Only the sink merges values from the first ring, so those nodes send twice.
            for _ in range(0 if self.ring is None else 2 if self.ring == 1 else 1):
                self.node.broadcast((self.ring, total), self.params.size)
            lately = [ring for ring, epoch in self.rings.values() if self.epoch - epoch < 5]
            inner = min(lately, default=self.params.slots)
            self.ring = inner + 1 if inner < self.params.slots else None
        self.wait()

    def wait(self):
        """Outer rings send first. A node that has no ring yet only looks for one."""
        slots = self.params.slots
        slot = slots - (self.ring or 1) + 0.01 + self.node.rng.random() / 2
        self.set_epoch_timer("send", 1.0 if self.node.is_sink else slot / slots)
