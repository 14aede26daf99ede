"""The shared medium against ns-3.44's lr-wpan: a star of Poisson senders, and one saturated link.

python tests/benchmarks/ns3_star.py [SEEDS]

The senders stand evenly on a circle of radius 5 m around the sink, so all hear all. ns-3's figures
are means of 5 runs of at least 20 s. ns3_star.cc, beside this file, is the same star on ns-3.
"""

import math
import statistics
import sys
from typing import NamedTuple

import simnet

MODES = {"plain": {}, "capture": {"capture": True}, "ack": {"capture": True, "ack": True}}
PLAIN, CAPTURE, ACK = MODES


class Cell(NamedTuple):
    senders: int
    rate: float  # packets per second and sender
    payload: int
    mode: str  # for PLAIN, ns-3's figure counts only the frames that overlap no other
    delivery: float
    latency: float | None = None  # in ms
    frames: float | None = None  # per packet


CELLS = [
    Cell(2, 20, 50, PLAIN, 0.993),
    Cell(5, 20, 50, PLAIN, 0.959),
    Cell(10, 20, 50, PLAIN, 0.872),
    Cell(20, 20, 50, PLAIN, 0.617),
    Cell(2, 20, 50, CAPTURE, 0.996, 3.98),
    Cell(5, 20, 50, CAPTURE, 0.978, 4.80),
    Cell(10, 20, 50, CAPTURE, 0.921, 6.43),
    Cell(20, 20, 50, CAPTURE, 0.723, 9.73),
    Cell(2, 20, 50, ACK, 1.000, 4.16, 1.011),
    Cell(5, 20, 50, ACK, 0.996, 5.61, 1.051),
    Cell(10, 20, 50, ACK, 0.934, 10.30, 1.140),
    Cell(20, 20, 50, ACK, 0.577, 22.11, 1.073),
    Cell(3, 80, 20, CAPTURE, 0.957, 4.80),
    Cell(3, 80, 20, ACK, 0.995, 8.74, 1.117),
    Cell(8, 10, 116, CAPTURE, 0.964, 7.98),
    Cell(8, 10, 116, ACK, 0.971, 9.16, 1.041),
    Cell(8, 40, 20, CAPTURE, 0.915, 5.19),
    Cell(8, 40, 20, ACK, 0.941, 13.47, 1.291),
    Cell(15, 10, 100, CAPTURE, 0.894, 9.03),
    Cell(15, 10, 100, ACK, 0.879, 11.79, 1.037),
    Cell(30, 5, 50, CAPTURE, 0.949, 5.38),
    Cell(30, 5, 50, ACK, 0.971, 7.05, 1.106),
    Cell(40, 10, 20, CAPTURE, 0.864, 5.23),
    Cell(40, 10, 20, ACK, 0.817, 12.31, 1.379),
    Cell(5, 40, 80, CAPTURE, 0.885, 10.94),
    Cell(5, 40, 80, ACK, 0.876, 18.98, 1.048),
]
# Frames per second on one saturated link with no acknowledgements, by payload. From ns-3.37.
SATURATED = {20: 305, 116: 157}


def star(cell, seconds, seed):
    """Delivery, mean latency in ms, and frames per packet."""
    waits = []

    class Poisson(simnet.Protocol):
        def on_start(self):
            pause = self.node.rng.expovariate(cell.rate)
            if self.node.id and self.node.now + pause < seconds:
                self.node.set_timer("send", pause)

        def on_timer(self, name):
            self.node.send(0, self.node.now, cell.payload)
            self.on_start()

        def on_message(self, sender, made):
            waits.append(self.node.now - made)

    angles = {n: 2 * math.pi * n / cell.senders for n in range(1, cell.senders + 1)}
    places = {0: [0, 0], **{n: [5 * math.cos(a), 5 * math.sin(a)] for n, a in angles.items()}}
    scenario = {
        "extends": "ieee802154",
        "topology": {"positions": {"values": places}, "range": 100},  # as with ns-3's defaults
        "medium": MODES[cell.mode],
        "observe": {"enabled": False},
    }
    result = simnet.run(scenario, protocol=Poisson, seed=seed)
    made = result.messages.sent
    return len(waits) / made, 1000 * statistics.fmean(waits), result.metrics["frames_sent"] / made


def saturated(payload, count, seed):
    """Frames per second."""

    class Eager(simnet.Protocol):
        def on_start(self):
            for _ in range(count * self.node.id):
                self.node.send(0, None, payload)

    scenario = {
        "extends": "ieee802154",
        "topology": {"edges": [[0, 1]]},
        "medium": {"queue": count},
    }
    result = simnet.run(scenario, protocol=Eager, seed=seed)
    return result.messages.delivered / result.time


def main(seeds):
    close = True
    print("senders rate payload mode | delivery (ns-3) | latency (ns-3) | frames (ns-3)")
    for cell in CELLS:
        runs = [star(cell, 20, seed) for seed in range(1, seeds + 1)]
        delivery, latency, frames = map(statistics.fmean, zip(*runs, strict=True))
        good = abs(delivery - cell.delivery) <= 0.02
        good = good and (cell.latency is None or abs(latency / cell.latency - 1) <= 0.15)
        print(
            *cell[:4],
            f"| {delivery:.3f} ({cell.delivery:.3f}) | {latency:.2f} ({cell.latency or '-'})",
            f"| {frames:.3f} ({cell.frames or '-'}){'' if good else '  TOO FAR'}",
        )
        close = close and good
    for payload, expected in SATURATED.items():
        rate = statistics.fmean(saturated(payload, 5000, seed) for seed in range(1, seeds + 1))
        print(f"saturated link, {payload} bytes: {rate:.1f} frames per second ({expected})")
        close = close and abs(rate / expected - 1) <= 0.02
    return 0 if close else 1


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 5))
