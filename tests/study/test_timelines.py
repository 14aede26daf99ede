"""A sweep's measures over time."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simnet
from helpers import command

FIELD = {
    "duration": 40,
    "topology": {"positions": {"random": 8, "area": [[0, 100], [0, 100]]}, "range": 80},
    "sink": {"position": [50, 0]},
    "readings": {"field": {"mean": 20, "sigma": 5}},
    "energy": {"initial": 0.003},
    "protocol": {"name": "direct", "size": 250, "epoch": 2},
    "observe": {"interval": 2},
    "sweep": {"vary": {"protocol.name": ["direct", "tag"]}, "repeats": 3},
}


@pytest.fixture(scope="module")
def lifetime(tmp_path_factory):
    return simnet.sweep(FIELD, tmp_path_factory.mktemp("timelines") / "out", jobs=1)


@pytest.mark.slow
def test_timelines_are_what_scipy_makes_of_the_single_runs(lifetime):
    table = pd.read_csv(lifetime.folder / "timelines.csv")
    assert list(table.columns[:4]) == ["protocol.name", "time", "round", "nodes_mean"]
    cell = table[table["protocol.name"] == "direct"]
    runs = [simnet.run(FIELD, seed=run["seed"]).timeline for run in lifetime.runs[:3]]
    nodes = np.array([[row["nodes"] for row in rows] for rows in runs])
    assert list(cell["round"]) == list(range(21)) and list(cell.time) == list(range(0, 41, 2))
    mean, half = nodes.mean(axis=0), stats.t.ppf(0.975, 2) * stats.sem(nodes)
    assert (mean + half).max() > 9 and (mean - half).min() < 0  # eight sensors and the sink
    assert list(cell.nodes_mean) == pytest.approx(mean)
    assert list(cell.nodes_low) == pytest.approx(np.maximum(mean - half, 0))
    assert list(cell.nodes_high) == pytest.approx(np.minimum(mean + half, 9))


def test_timelines_survive_saving_and_resuming(lifetime):
    before = (lifetime.folder / "timelines.csv").read_bytes()
    assert simnet.load_sweep(lifetime.folder).rows("timelines") == lifetime.timelines
    assert simnet.sweep(FIELD, lifetime.folder, jobs=1).resumed == 6
    assert (lifetime.folder / "timelines.csv").read_bytes() == before


def test_with_batteries_the_default_figure_is_live_nodes_against_rounds(lifetime):
    (axes,) = simnet.load_sweep(lifetime.folder).plot("timeline").axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("round", "live nodes")
    assert [text.get_text() for text in axes.figure.legends[0].get_texts()] == ["direct", "tag"]
    assert len(axes.collections) == 2
    for line, own in zip(axes.lines, lifetime.cell_timelines, strict=True):
        assert (
            line.get_xydata().tolist() == np.transpose([own["round"], own["nodes_mean"]]).tolist()
        )
    axes = lifetime.plot("timeline", x="time", columns=["sent", "energy_left"]).axes
    assert [each.lines[0].get_xdata()[-1] for each in axes] == [40, 40]
    for options, message in ({"x": "protocol.name"}, "round, time"), ({"columns": "node"}, "nodes"):
        with pytest.raises(simnet.InputError, match=message):
            lifetime.plot("timeline", **options)


@pytest.mark.slow
def test_a_run_that_falls_silent_keeps_its_last_values():
    scenario = {
        "topology": {"generator": "path", "args": {"n": 4}},
        "protocol": "flood",
        "links": {"latency": {"uniform": [0.5, 4]}},
    }
    result = simnet.sweep(scenario, repeats=4, jobs=1)
    ends, rows = [run["time"] for run in result.runs], result.timelines
    assert min(ends) + 1 < max(ends) == rows[-1]["time"]
    assert {row["sent_n"] for row in rows} == {4}
    assert (rows[-1]["sent_mean"], rows[-1]["converged_mean"], rows[-1]["round"]) == (4, 1, None)
    with pytest.raises(simnet.InputError, match="not every cell has rounds"):
        result.plot("timeline", x="round")


@pytest.mark.slow
def test_a_thinned_timeline_says_so(tmp_path):
    scenario = {
        "duration": 25,
        "topology": {"edges": [[1, 2]]},
        "protocol": "flood",
        "observe": {"interval": 0.01},
    }
    live = simnet.run(scenario, out=tmp_path / "out")
    with pytest.warns(UserWarning, match="thinned to one row in 4"):
        assert len(live.timeline) == 626
    assert live.thinned == {"timeline": 4} and "thinned" in repr(live)
    assert "One sample in every 4" in live.plot("timeline").get_supxlabel()
    saved = simnet.load_result(tmp_path / "out")
    assert (len(saved.timeline), saved.thinned) == (2501, {})
    warning = "timelines.csv keeps only one in every 4 samples."
    assert warning in simnet.sweep(scenario, jobs=1).warnings


@pytest.mark.slow
def test_a_sweep_with_no_samples_says_why(tmp_path):
    scenario = {"topology": {"edges": [[1, 2]]}, "observe": {"enabled": False}}
    simnet.sweep(scenario, tmp_path / "out", jobs=1)
    with pytest.raises(simnet.InputError, match=r"observe\.enabled"):
        simnet.load_sweep(tmp_path / "out").plot("timeline")


def test_a_sweep_of_format_1_says_that_it_has_no_timelines(tmp_path):
    old = shutil.copytree(Path(__file__).parents[1] / "fixtures/format-1/sweep", tmp_path / "old")
    done = command("plot", old, "timeline")
    assert done.returncode == 2 and "has no timelines" in done.stderr
    sweep = simnet.load_sweep(old)
    name = min(sweep.metrics, key=lambda m: min(row[f"{m}_low"] or 0 for row in sweep.summary))
    assert min(row[f"{name}_low"] or 0 for row in sweep.summary) < 0
    bands = sweep.plot(name).axes[0].collections
    assert min(path.vertices[:, 1].min() for band in bands for path in band.get_paths()) == 0


@pytest.mark.slow
def test_a_share_of_nodes_that_is_called_error_stays_below_one():
    scenario = {"topology": {"generator": "path", "args": {"n": 6}}, "links": {"loss": 0.6}}
    vary = {"protocol": ["flood", "label_propagation"]}
    result = simnet.sweep({**scenario, "duration": 3}, vary=vary, repeats=3, jobs=1)
    for name in vary["protocol"]:
        assert max(row["error_high"] for row in result.timelines if row["protocol"] == name) == 1
    assert result.summary[0]["error_high"] == 1 > result.summary[0]["error_mean"]


def test_no_battery_dies_in_a_round_after_the_last(lifetime):
    assert simnet.run(FIELD).ceilings["last_death_round"] == 21  # time 40 begins round 21
    highs = [v for row in lifetime.summary for k, v in row.items() if k.endswith("_round_high")]
    assert max(filter(None, highs)) == 21


@pytest.mark.slow
def test_a_key_can_be_varied_to_null():
    scenario = {"topology": {"edges": [[1, 2]]}, "protocol": "flood", "links": {"latency": 1}}
    result = simnet.sweep({**scenario, "duration": 9}, vary={"duration": [5, None]}, jobs=1)
    assert [(row["duration"], row["time_mean"]) for row in result.summary] == [(5, 5), (None, 2)]
