"""How well `influence` follows two contact traces of SocioPatterns, for docs/guides/traces.md.

    python tests/benchmarks/school_and_hospital.py [school] [hospital]

The traces are read from the folder that SIMNET_DATA names. Means are taken over the samples at
which there is at least one link, because a network without links is trivially correct.
"""

import argparse
import os
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import fmean

import simnet
from simnet.observe.partitions import likeness

TRACES = {"school": "primaryschool.csv.gz", "hospital": "hospital_lyon_contacts.dat.gz"}
HOUR, DAY = 3600, 86400


def means(rows):
    columns = "right_share", "nmi", "ari"
    return ", ".join(f"{name} {fmean(row[name] for row in rows):.2f}" for name in columns)


def by_period(rows, seconds):
    periods = defaultdict(list)
    for row in rows:
        periods[int(row["time"] // seconds)].append(row)
    return periods.items()


def measure(name, interval, duration):
    trace = Path(os.environ["SIMNET_DATA"]) / "traces" / TRACES[name]
    scenario = {
        "seed": 1,
        "topology": {"trace": str(trace), "window": HOUR},
        "protocol": {"name": "influence", "interval": 20},
        "observe": {"interval": interval, "labels": "group"},
        **({"duration": duration} if duration else {}),
    }
    with tempfile.TemporaryDirectory() as folder:  # only a folder is sure to keep every sample
        result = simnet.run(scenario, out=folder)
        rows = [row for row in simnet.load_result(folder).rows("timeline") if row["edges"]]
    groups = {node: attrs["group"] for node, attrs in result.attrs.items()}
    alone = likeness({node: node for node in groups}, groups)
    print(f"{name}: {len(groups)} people, converged at the end: {result.converged}")
    print(f"  {means(rows)}, lowest right_share {min(row['right_share'] for row in rows):.2f}")
    print(f"  with everyone alone: nmi {alone['nmi']:.2f}, ari {alone['ari']:.2f}")
    for day, samples in by_period(rows, DAY):
        print(f"  day {day + 1}: {means(samples)}")
        for hour, within in by_period(samples, HOUR) if name == "school" else ():
            print(f"    hour {hour % 24}: {means(within)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(TRACES))
    parser.add_argument("--interval", type=float, default=301, help="seconds between samples")
    parser.add_argument("--duration", type=float, help="stop at this time, for a quick check")
    args = parser.parse_args()
    for name in args.names:
        measure(name, args.interval, args.duration)


if __name__ == "__main__":
    main()
