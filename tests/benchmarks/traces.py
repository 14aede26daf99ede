"""How traces load: `python tests/benchmarks/traces.py [--contacts N] [--workbook-rows N]`.

Times the building of a run from a trace, and from one a tenth its size, each in a process of its
own. The target: ten times the contacts take about ten times the time and the memory.
"""

import argparse
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl
from harness import alone, timed

MARCH = 1_709_251_200
FORMS = {
    "t i j": lambda t, a, b: f"{t} {a} {b}",
    "i j start end, in Unix ms": lambda t, a, b: f"{a},{b},{MARCH + t}000,{MARCH + t + 20}000",
    "dates such as 1 Mar 2024": lambda t, a, b: f"{moment(t):%d %b %Y %H:%M:%S},p{a},p{b}",
}


def moment(seconds):
    return datetime(2024, 3, 1) + timedelta(seconds=seconds)


def contacts(count):
    """One each second among 1,000 nodes, so that nearly every one makes and breaks a link."""
    rng = np.random.default_rng(0)
    a = rng.integers(0, 1000, count)
    b = (a + rng.integers(1, 1000, count)) % 1000
    return zip(range(count), a.tolist(), b.tolist(), strict=True)


def write(path, form, count):
    if form in FORMS:
        with open(path, "w") as file:
            file.writelines(f"{FORMS[form](*contact)}\n" for contact in contacts(count))
        return
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in ("time", "i", "j"), *contacts(count):
        sheet.append(row)
    book.save(path)


def load(path):
    """CPU seconds, and the megabytes added to what the imports take."""
    import simnet

    scenario = {"topology": {"trace": path, "window": 20}, "observe": {"enabled": False}}
    before = timed(lambda: simnet.Simulation({"topology": {"edges": [[1, 2]]}}))[2]
    _, seconds, peak = timed(lambda: simnet.Simulation(scenario, protocol=simnet.Protocol))
    return seconds, peak - before


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--contacts", type=int, default=1_000_000)
    parser.add_argument("--workbook-rows", type=int, default=1_000_000)
    args = parser.parse_args()
    sizes = {**dict.fromkeys(FORMS, args.contacts), "workbook": args.workbook_rows}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "trace"
        for form, size in sizes.items():
            measured = []
            for count in size // 10, size:
                alone(write, path, form, count)  # so that no later process inherits its peak
                measured.append(alone(load, path))
            (small_time, small_peak), (seconds, peak) = measured
            print(
                f"{form}: {size:,} contacts in {seconds:.1f} s and {peak:,.0f} MB; "
                f"{seconds / small_time:.1f} and {peak / small_peak:.1f} times a tenth of them"
            )


if __name__ == "__main__":
    main()
