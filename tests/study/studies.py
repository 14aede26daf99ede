"""A small study whose protocol can be told to count, wait, raise or die."""

import os
import subprocess
import sys
import time

SIMNET = [sys.executable, "-m", "simnet"]
ROWS = 12

PROTOCOL = """
import os
import time
from pathlib import Path

import simnet
import helper


class Probe(simnet.Protocol):
    class Params(simnet.Params):
        notes: str
        mood: str = "calm"

    heard = 0

    def on_start(self):
        helper.boots += 1
        self.node.broadcast(1)
        if self.node.id != 0:
            return
        print("a protocol may print")
        notes = Path(self.params.notes)
        with open(notes / "started", "a") as file:
            file.write(f"{os.getpid()} {os.getppid()}\\n")
        while (notes / "hold").exists() and len((notes / "started").read_text().splitlines()) > 4:
            time.sleep(0.02)
        if self.params.mood == "raise":
            raise ValueError(f"no luck for {object()}")
        if self.params.mood == "die":
            os._exit(3)

    def on_message(self, sender, message):
        self.heard += message

    def report(self):
        return {"heard": self.heard}

    @classmethod
    def check(cls, world):
        return all(report["heard"] for report in world.reports.values())

    @classmethod
    def measure(cls, world):
        return {"factor": helper.FACTOR, "boots": helper.boots}
"""

SCENARIO = """
topology: {{file: graph.txt}}
links: {{latency: {{uniform: [0.01, 0.05]}}}}
protocol: {{name: probe.py:Probe, notes: '{notes}'}}
sweep:
  vary: {{links.loss: [0, 0.3, 0.6]}}
  repeats: 4
"""


class Study:
    def __init__(self, root):
        self.root, self.inputs, self.notes = root, root / "my inputs", root / "notes"
        self.inputs.mkdir()
        self.notes.mkdir()
        self.scenario, self.out = self.inputs / "study.yaml", root / "out"
        self.scenario.write_text(SCENARIO.format(notes=self.notes))
        (self.inputs / "graph.txt").write_text("0 1\n1 2\n2 3\n3 0\n0 2\n")
        (self.inputs / "probe.py").write_text(PROTOCOL)
        (self.inputs / "helper.py").write_text("FACTOR = 2\nboots = 0\n")

    def started(self):
        """The process and its parent, for each run that has begun."""
        path = self.notes / "started"
        lines = path.read_text().splitlines() if path.exists() else []
        return [tuple(map(int, line.split())) for line in lines]

    def saved(self):
        path = self.out / "journal.jsonl"
        return path.read_text().count("\n") if path.exists() else 0

    def hold(self):
        """The fifth run, and all later ones, will wait."""
        (self.notes / "hold").touch()

    def release(self):
        (self.notes / "hold").unlink()

    def command(self, *more):
        return [*SIMNET, "sweep", str(self.scenario), "--out", str(self.out), *more]

    def table(self):
        return (self.out / "runs.csv").read_bytes()


def call(command, **options):
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)


def wait_for(condition):
    """The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def with_hash_seed(seed):
    return {**os.environ, "PYTHONHASHSEED": str(seed)}
