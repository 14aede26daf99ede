"""Aggregation over many paths at once, with a sketch that is not harmed by duplicates.

The idea is that of synopsis diffusion (Nath, Gibbons, Seshan and Anderson, 2004).
"""

import simnet

BITMAPS, BITS = 32, 16


class CountSketch:
    """Flajolet and Martin's count. With 32 bitmaps, its standard error is about 14%."""

    def lift(self, reading, node):
        # Each node sets bit k with the chance 1 / 2^(k + 1). It draws afresh in every epoch.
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
    """Each node broadcasts once an epoch, and every neighbour nearer to the sink merges that."""

    needs = ("duration", "readings", "sink")

    class Params(simnet.Aggregation.Params):
        slots: int = 12
        """Sending slots in an epoch, and so the most rings."""

    def on_start(self):
        self.ring = 0 if self.node.is_sink else None
        self.rings = {}  # of each neighbour, with the epoch in which it said so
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
            # The first ring has only the sink to hear it, so it sends twice.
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
