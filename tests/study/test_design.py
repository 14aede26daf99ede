"""`together`, `baseline`, and the limits of intervals."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import simnet
from simnet.cli import app
from simnet.report.limits import UNLIMITED, natural_limits
from simnet.study.sweep.intervals import interval, intervals

SCENARIO = """
duration: 30
topology: {generator: connected_watts_strogatz, args: {n: 8, k: 4, p: 0.3}}
sweep:
  vary:
    links.loss: [0, 0.2, 0.4]
    protocol: [influence, label_propagation]
    links.latency: [0.01, 0.02, 0.03]
  together: [[links.latency, links.loss]]
  baseline: {protocol: influence}
  repeats: 3
  show: [sent, agreement_share]
"""
PATH = {"topology": {"generator": "path", "args": {"n": 3}}, "protocol": "flood"}


@pytest.fixture(scope="module")
def paired(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paired")
    (folder / "s.yaml").write_text(SCENARIO)
    return simnet.sweep(folder / "s.yaml", folder / "out", jobs=1)


def settings(rows):
    return [(row["links.loss"], row["links.latency"], row["protocol"]) for row in rows]


@pytest.mark.slow
def test_keys_that_step_together_are_not_crossed(paired):
    assert settings(paired.summary) == [
        (loss, latency, protocol)
        for loss, latency in ((0, 0.01), (0.2, 0.02), (0.4, 0.03))
        for protocol in ("influence", "label_propagation")
    ]
    assert "--set links.loss=0.4 --set links.latency=0.03" in paired.command(17)


def test_keys_that_step_together_give_one_numeric_axis(paired):
    figure = simnet.load_sweep(paired.folder).plot("sent", x="links.latency")
    (axes,) = figure.axes
    assert [list(line.get_xdata()) for line in axes.lines] == [[0.01, 0.02, 0.03]] * 2
    assert "links.loss = 0, 0.2, 0.4" in figure.get_supxlabel()


def test_differences_are_those_of_a_paired_t_test(paired):
    runs = pd.read_csv(paired.folder / "runs.csv")
    saved = simnet.load_sweep(paired.folder)
    assert (saved.differences, saved.baseline) == (paired.differences, {"protocol": "influence"})
    assert settings(saved.differences) == settings(saved.summary[1::2])
    for row in saved.differences:
        cell = runs[runs["links.loss"] == row["links.loss"]]
        sent = cell.pivot(index="seed", columns="protocol", values="sent")
        test = stats.ttest_rel(sent.label_propagation, sent.influence)
        assert (row["sent_low"], row["sent_high"]) == pytest.approx(test.confidence_interval())
        assert row["sent_mean"] < 0 and row["sent_n"] == 3
        assert row["right_share_n"] == 0  # only one of the two protocols has it
    (axes,) = saved.plot("sent", differences=True).axes
    assert list(axes.lines[0].get_ydata()) == [row["sent_mean"] for row in saved.differences]


def test_the_command_prints_the_differences(paired, capsys):
    scenario = str(paired.folder.parent / "s.yaml")
    app(["sweep", scenario, "--out", str(paired.folder), "--jobs", "1"], standalone_mode=False)
    _, differences = capsys.readouterr().out.split("same seed and protocol = influence:")
    assert differences.count("label_propagation") == 3


@pytest.mark.slow
def test_a_baseline_in_a_group_stands_for_its_whole_step():
    vary = {"links.loss": [0, 0, 1], "links.latency": [1, 2, 2]}
    result = simnet.sweep(
        PATH, vary=vary, together=[list(vary)], baseline={"links.latency": 1}, jobs=1
    )
    # The flood ends after 3 latencies, or at once if everything is lost.
    assert [row["time_mean"] for row in result.differences] == [3, -3]


@pytest.mark.slow
def test_a_baseline_can_be_a_file(tmp_path):
    (tmp_path / "a.txt").write_text("1 2\n")
    (tmp_path / "b.txt").write_text("1 2\n2 3\n")
    (tmp_path / "s.yaml").write_text(
        "protocol: flood\n"
        "sweep: {vary: {topology.file: [a.txt, b.txt]}, baseline: {topology.file: a.txt}}"
    )
    result = simnet.sweep(tmp_path / "s.yaml", jobs=1)
    assert result.baseline == {"topology.file": "a.txt"}
    assert [(row["topology.file"], row["nodes_mean"]) for row in result.differences] == [
        ("b.txt", 1)
    ]


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ({"together": [["links.loss", "duration"]]}, "links.loss has 2, duration has 3"),
        ({"together": [["links.loss", "links.los"]]}, "does not vary 'links.los'"),
        ({"together": [["links.loss", "links.loss"]]}, "listed twice"),
        ({"together": [["links.loss"]]}, "together"),
        ({"baseline": {"protocol": "flood"}}, "does not vary 'protocol'"),
        ({"baseline": {"duration": 4}}, "no cell has duration = 4"),
        ({"limits": {"error": [1, 0]}}, "lower limit first"),
    ],
)
def test_a_block_that_contradicts_itself_is_refused(block, message):
    vary = {"links.loss": [0, 0.5], "duration": [1, 2, 3]}
    with pytest.raises(simnet.InputError, match=message):
        simnet.sweep({**PATH, "sweep": {"vary": vary, **block}})


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        {"overrides": {"protocol": "label_propagation"}},
        {"overrides": {"sweep.vary.protocol": ["flood"]}},
        {"vary": {"protocol.interval": [1]}},
    ],
)
def test_a_baseline_that_was_written_for_another_grid_is_left_out(change, tmp_path):
    (tmp_path / "s.yaml").write_text(
        "topology: {edges: [[1, 2]]}\n"
        "sweep: {vary: {protocol: [influence, flood]}, baseline: {protocol: influence}}"
    )
    result = simnet.sweep(tmp_path / "s.yaml", tmp_path / "out", jobs=1, **change)
    assert not result.differences and not (tmp_path / "out/differences.csv").exists()
    assert any("sweep.baseline does not fit" in warning for warning in result.warnings)
    with pytest.raises(simnet.InputError, match="no cell has protocol = tag"):
        simnet.sweep(tmp_path / "s.yaml", baseline={"protocol": "tag"})


@pytest.mark.slow
def test_a_key_that_is_set_leaves_its_group():
    vary = {"links.loss": [0, 1], "links.latency": [1, 2]}
    scenario = {**PATH, "sweep": {"vary": vary, "together": [list(vary)]}}
    result = simnet.sweep(scenario, overrides={"links.loss": 0}, jobs=1)
    assert [(row["links.loss"], row["time_mean"]) for row in result.summary] == [(0, 3), (0, 6)]


@given(st.lists(st.floats(0, 1), min_size=2, max_size=6))
def test_an_interval_is_students_cut_off_at_the_limits(values):
    half = stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)
    mean = np.mean(values)
    expected = pytest.approx([max(mean - half, 0), min(mean + half, 1)], abs=1e-12)
    one = interval(values, (0, 1))
    many = intervals(np.array([[*values, math.nan]]).T, (0, 1))
    assert [one["low"], one["high"]] == expected
    assert [many["low"][0], many["high"][0]] == expected
    assert 0 <= many["low"][0] <= many["mean"][0] <= many["high"][0] <= 1


def test_a_limit_that_the_values_pass_is_not_applied():
    found = interval([40, 90], natural_limits("coverage"))  # a user's own, in per cent
    assert (found["low"], found["high"] > 90) == (0, True)


@pytest.mark.slow
def test_a_metric_of_ones_own_can_be_given_limits(tmp_path):
    (tmp_path / "luck.py").write_text(
        "import simnet\n"
        "class Luck(simnet.Protocol):\n"
        "    def on_start(self):\n"
        "        self.luck = self.node.rng.random()\n"
        "    def report(self):\n"
        "        return {'luck': self.luck}\n"
        "    @classmethod\n"
        "    def measure(cls, world):\n"
        "        return dict.fromkeys(('held', 'free'), world.reports[0]['luck'])\n"
    )
    block = {"repeats": 2, "limits": {"held": [0, None], "hold": [0, 1]}}
    scenario = {**PATH, "duration": 1, "protocol": f"{tmp_path}/luck.py:Luck", "sweep": block}
    result = simnet.sweep(scenario, jobs=1)
    row = result.summary[0]
    assert row["free_low"] < 0 == row["held_low"] == row["held_avg_low"]
    assert row["held_high"] == row["free_high"]
    assert result.timelines[0]["held_low"] == 0
    assert any("'hold'" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    "scenario",
    [
        *("karate", "routing", "sensor-lifetime", "mote-aggregation"),
        {**PATH, "overlay": True, "duration": 1, "protocol": "network_size"},
    ],
)
def test_every_built_in_metric_has_limits(scenario):
    numbers = simnet.Simulation(scenario).run(until=0).numbers()
    free = {key.removesuffix("_avg") for key in numbers if natural_limits(key) == UNLIMITED}
    assert free <= {"estimate", "truth"}, "add these to simnet/report/limits.py"
