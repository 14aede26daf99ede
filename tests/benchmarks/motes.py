"""Measure the figures in the guides to the compact form, link estimation and aggregation.

python tests/benchmarks/motes.py [--seeds 5] [--first-seed 1] [PART ...]

The exit status is 1 if a target is missed.
"""

import argparse
import statistics
import sys

import harness  # noqa: F401
import networkx as nx

import simnet
from helpers import field

COMPACT = {"name": "influence", "compact": True}
FIELD = {"topology.positions": {"random": 100, "area": [[0, 100], [0, 100]]}, "expect": None}
EDGE = {**FIELD, "sink.position": [50, 0]}
TREES = ["community_aggregation", "tag"]
COLLECTORS = [*TREES, "direct", "leach"]
NO_TRIAL = {"discovery.heartbeat.trial": None}
FAIR = ["fresh_coverage_avg", "delivery_ratio", "latency_mean"]


def show(label, runs):
    """Print and return the mean of each number, with its range over the seeds."""
    means, cells = {}, []
    for name in runs[0]:
        values = [run[name] for run in runs if run[name] is not None]
        means[name] = statistics.fmean(values) if len(values) == len(runs) else None
        spread = f"{min(values):.5g} to {max(values):.5g}" if values else ""
        cells.append(f"{name} -" if means[name] is None else f"{name} {means[name]:.5g} ({spread})")
    print(f"{label}: {', '.join(cells)}", flush=True)
    return means


def measure(scenario, protocol, seeds, names, overrides):
    overrides = overrides | {f"protocol.{key}": value for key, value in protocol.items()}
    runs = [simnet.run(scenario, seed=seed, overrides=overrides).numbers() for seed in seeds]
    label = f"{scenario} {' '.join(map(str, protocol.values()))}"
    return show(label, [{name: run.get(name) for name in names} for run in runs])


def compact(seeds):
    runs = []
    for seed in seeds:
        scenario = {"topology": field(1000), "protocol": COMPACT, "observe": {"enabled": False}}
        simulation = simnet.Simulation(scenario, seed=seed)
        result = simulation.run()
        run = {"broadcasts": result.messages.sent / 1000, "bytes": result.messages.bytes / 1000}
        run |= {name: result.metrics[name] for name in ("right_share", "mean_error", "max_error")}
        run["converged"], costs = result.converged, []
        for _ in range(21):
            simulation.remove_node({"count": 1})
            before, result = result, simulation.run()
            costs.append(result.messages.sent - before.messages.sent)
        runs.append(
            run | {"repair": statistics.median(costs), "after": result.metrics["right_share"]}
        )
    means = show("compact", runs)
    cheap = means["broadcasts"] <= 10 and means["bytes"] <= 500 and means["repair"] <= 200
    return cheap and means["right_share"] >= 0.99


def communities(seeds, settings=None):
    """At every sample from 180 s on, the mean over the seeds must be at least 97% correct.

    The head of the largest community dies at 400 s. The 180 s after that are left for the repair.
    """
    label, runs, curves = "communities without a trial" if settings else "communities", [], []
    for seed in seeds:
        overrides = {**FIELD, "events": [], "duration": 660, **(settings or {})}
        simulation = simnet.Simulation("mote-communities", seed=seed, overrides=overrides)
        early = simulation.run(until=400.001)
        simulation.crash(max(early.communities, key=lambda group: len(group["members"]))["head"])
        result = simulation.run()
        curve = {row["time"]: row["right_share"] for row in result.timeline}
        judged = {t: share for t, share in curve.items() if 180 <= t <= 400 or t >= 580}
        curves.append(judged)
        repaired = next((t for t, share in curve.items() if t > 400 and share >= 0.97), None)
        changes = [row["time"] for row in result.repairs]
        runs.append(
            {
                "before": statistics.fmean(s for t, s in judged.items() if t <= 400),
                "repaired_in": repaired and repaired - 400,
                "after": statistics.fmean(s for t, s in judged.items() if t > 400),
                "worst_sample": min(judged.values()),
                "samples_under": statistics.fmean(s < 0.97 for s in judged.values()),
                "converged": early.converged and result.converged,
                "link_changes": sum(at >= 180 for at in changes) - 1,  # the crash is one of them
                "links": len(early.edges),
                "link_reception": early.metrics["link_reception_mean"],
                "connected_nodes": max(map(len, nx.connected_components(early.to_networkx()))),
                "broadcasts": result.messages.sent / 100,
                "bytes_each": result.messages.bytes / result.messages.sent,
                "beacons": result.messages.beacons / 100,
            }
        )
    show(label, runs)
    means = {time: statistics.fmean(curve[time] for curve in curves) for time in curves[0]}
    before = min(share for time, share in means.items() if time <= 400)
    after = min(share for time, share in means.items() if time > 400)
    print(f"{label}: the lowest mean is {before:.4f} before the death and {after:.4f} after it")
    return min(before, after) >= 0.97


def no_trial(seeds):
    """The same runs without a trial, for comparison. They have no target."""
    communities(seeds, NO_TRIAL)
    return True


def improved_link(seeds):
    """The seconds until a refused side of a triangle is admitted, once it gets better at 600 s."""
    heartbeat = {"admit": 0.8, "drop": 0.45, "max_interval": 32}
    for before, after in (0.3, 1.0), (0.6, 1.0), (0.6, 0.95), (0.6, 0.9):
        medians = []
        for trial in 64, None:
            scenario = {
                "duration": 12_000,
                # The weights serve as loss rates, and a weight must be above 0.
                "topology": {"edges": [[0, 1, 1 - before], [0, 2, 1e-9], [1, 2, 1e-9]]},
                "links": {"loss": {"attribute": "weight"}},
                "discovery": {"heartbeat": heartbeat | {"trial": trial}},
                "events": [{"at": 600, "set_weight": [0, 1], "weight": max(1 - after, 1e-9)}],
                "observe": {"enabled": False},
            }
            waits = [
                simnet.run(scenario, protocol=Admissions, seed=seed).nodes[0]["complete_at"] - 600
                for seed in range(10 * seeds[0], 10 * (seeds[-1] + 1))
            ]
            medians.append(statistics.median(wait for wait in waits if wait > 0))
        print(f"{before} to {after}: median {medians[0]:.0f} s, without a trial {medians[1]:.0f} s")
    return True


class Admissions(simnet.Protocol):
    """Reports when the node first had two neighbours."""

    complete_at = 1e9  # never

    def on_neighbor_up(self, neighbor):
        if len(self.node.neighbors) == 2:
            self.complete_at = min(self.complete_at, self.node.now)

    def report(self):
        return {"complete_at": self.complete_at}


def ideal(seeds, protocols=COLLECTORS):
    names = ["error_avg", *FAIR, "data", "control", "energy_spent"]
    for name in protocols:
        measure("sensor-aggregation", {"name": name}, seeds, names, {"observe.interval": 1})
    return True


def gossip(seeds):
    return ideal(seeds, ["push_sum", "flow_updating"])


def lossy(seeds):
    overrides = {"links.loss": 0.1, "duration": 40, "observe.interval": 1}
    for name in COLLECTORS:
        measure("sensor-aggregation", {"name": name}, seeds, ["coverage_avg", *FAIR], overrides)
    return True


def lifetime(seeds):
    names = ["first_death_round", "readings_delivered", "energy_per_reading"]
    protocols = [{"name": name} for name in COLLECTORS]
    protocols += [{"aggregators": "battery"}, {"by": "community"}]
    ours, tag, *_ = [
        measure("sensor-lifetime", protocol, seeds, names, {"observe.enabled": False})
        for protocol in protocols
    ]
    return ours["first_death_round"] >= 0.75 * tag["first_death_round"]


def regions(seeds):
    names, overrides = ["field_error_avg", "regions_avg", "energy_spent"], {"observe.interval": 1}
    for name in "community_aggregation", "leach":
        measure("sensor-regions", {"name": name, "by": "community"}, seeds, names, overrides)
    measure("sensor-regions", {"name": "leach", "heads": 0.18}, seeds, names, overrides)
    measure("sensor-aggregation", {"name": "tag"}, seeds, names, overrides | {"duration": 40})
    return True


def mote(seeds):
    names = ["estimate_avg", *FAIR, "data", "control", "frames_sent"]
    overrides = {**EDGE, "duration": 300, "observe.warmup": 120}
    means = [measure("mote-aggregation", {"name": n}, seeds, names, overrides) for n in COLLECTORS]
    print("With a link margin of 12 dB:")
    for name in "direct", "leach":
        measure("mote-aggregation", {"name": name}, seeds, names, overrides | {"radio.margin": 12})
    return all(each["estimate_avg"] >= 95 for each in means[:2])


def low_power(seeds):
    names = [*FAIR, "duty_cycle", "duty_cycle_max", "control"]
    overrides = {**EDGE, "duration": 2400, "observe.warmup": 1200}
    means = [measure("low-power-aggregation", {"name": n}, seeds, names, overrides) for n in TREES]
    return all(each["delivery_ratio"] >= 0.9 and each["duty_cycle"] <= 0.05 for each in means)


PARTS = [compact, communities, no_trial, improved_link]
PARTS += [ideal, gossip, lossy, lifetime, regions, mote, low_power]

if __name__ == "__main__":
    known = {part.__name__: part for part in PARTS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(known)}; by default all")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=1)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    missed = [n for n in options.parts or known if not known[n](seeds)]
    print(f"Missed: {', '.join(missed)}" if missed else "Every target is met.")
    sys.exit(bool(missed))
