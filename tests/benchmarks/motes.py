"""The figures in the guides to the compact form and to aggregation, against their targets.

python tests/benchmarks/motes.py [--seeds 5] [PART ...]
"""

import argparse
import statistics
import sys

import harness  # noqa: F401

import simnet
from helpers import field

COMPACT = {"name": "influence", "compact": True}
FIELD = {"topology.positions": {"random": 100, "area": [[0, 100], [0, 100]]}, "expect": None}
EDGE = {**FIELD, "sink.position": [50, 0]}
TREES = ["community_aggregation", "tag"]
COLLECTORS = [*TREES, "direct", "leach"]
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


def communities(seeds):
    """The head of the largest community dies at 400 s.

    The target of 97% is checked on average, and while the links are calm. It does not hold at every
    sample, since a link that is admitted or dropped changes the correct answer at once.
    """
    runs, curves = [], []
    for seed in seeds:
        overrides = {**FIELD, "events": [], "duration": 660}
        simulation = simnet.Simulation("mote-communities", seed=seed, overrides=overrides)
        groups = simulation.run(until=400.001).communities
        simulation.crash(max(groups, key=lambda group: len(group["members"]))["head"])
        result = simulation.run()
        curve = {row["time"]: row["right_share"] for row in result.timeline}
        curves.append({t: share for t, share in curve.items() if 180 <= t <= 400 or t >= 580})
        changes = [row["time"] for row in result.repairs]
        calm = [s for t, s in curves[-1].items() if not any(t - 15 < at <= t for at in changes)]
        runs.append(
            {
                "before": statistics.fmean(s for t, s in curves[-1].items() if t <= 400),
                "repaired_in": next(t for t, s in curve.items() if t > 400 and s >= 0.97) - 400,
                "after": statistics.fmean(s for t, s in curves[-1].items() if t > 400),
                "worst_sample": min(curves[-1].values()),
                "samples_under": statistics.fmean(s < 0.97 for s in curves[-1].values()),
                "worst_calm_sample": min(calm),  # no link was admitted or dropped for 15 s
                "link_changes": sum(180 <= at < 400 for at in changes),
                "broadcasts": result.messages.sent / 100,
                "bytes_each": result.messages.bytes / result.messages.sent,
                "beacons": result.messages.beacons / 100,
            }
        )
    means = show("communities", runs)
    worst = min(statistics.fmean(curve[time] for curve in curves) for time in curves[0])
    print(f"communities: the mean over seeds is at least {worst:.4f} at every sample")
    return min(means["before"], means["after"], means["worst_calm_sample"]) >= 0.97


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


PARTS = [compact, communities, ideal, gossip, lossy, lifetime, regions, mote, low_power]

if __name__ == "__main__":
    known = {part.__name__: part for part in PARTS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(known)}; by default all")
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args()
    missed = [n for n in options.parts or known if not known[n](range(1, options.seeds + 1))]
    print(f"Missed: {', '.join(missed)}" if missed else "Every target is met.")
    sys.exit(bool(missed))
