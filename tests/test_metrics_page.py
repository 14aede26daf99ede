"""docs/reference/metrics.md defines every metric, with its unit.

scenario/test_bundled.py checks the result of every bundled scenario against the page. The runs here
have the features that no bundled scenario has.
"""

import re
from pathlib import Path

import pytest

import simnet
from manual import definitions, undefined

ROOT = Path(__file__).parents[1]
FIELD = {
    "duration": 3,
    "topology": {"positions": {"random": 8}, "range": 80},
    "readings": {"uniform": [0, 1]},
    "sink": {"node": 0},
}


def test_a_run_with_every_table_has_only_defined_names():
    events = [{"at": 12, "crash": 3}]
    result = simnet.run({**FIELD, "extends": "mote", "duration": 14, "events": events})
    assert all(result.tables.values()) and len(result.tables) == 6
    assert undefined(result) == []


def test_the_parts_of_an_aggregate_are_defined():
    class Range:
        def lift(self, reading):
            return reading, reading

        def merge(self, a, b):
            return min(a[0], b[0]), max(a[1], b[1])

        def finish(self, state):
            return state

    result = simnet.run({**FIELD, "protocol": {"name": "tag", "function": Range()}})
    assert "truth_1_avg" in result.metrics
    assert undefined(result) == []


def test_a_name_without_a_definition_is_noticed():
    class Novel(simnet.Protocol):
        @classmethod
        def measure(cls, world):
            return {"novelty": 1}

    result = simnet.run({"topology": {"edges": [[1, 2]]}, "duration": 1}, protocol=Novel)
    assert undefined(result) == ["metric: novelty", "metric: novelty_avg", "timeline: novelty"]


@pytest.mark.parametrize("folder", ["observe", "protocols"])
def test_each_name_that_the_code_assigns_to_a_metric_is_defined(folder):
    """This finds the metrics that appear only under a rare setting."""
    code = "".join(path.read_text("utf-8") for path in (ROOT / "simnet" / folder).rglob("*.py"))
    assigned = set(re.findall(r'\b(?:metrics|numbers|measures)\["(\w+?)(?:_avg)?"\] = ', code))
    assert assigned
    assert assigned - {name for section in definitions().values() for name in section} == set()
