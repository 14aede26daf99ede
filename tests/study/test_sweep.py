import json
import shlex
import sys

import networkx as nx
import pandas as pd
import pytest
from scipy import stats
from study.studies import ROWS, call, with_hash_seed

import simnet
from simnet.cli import app
from simnet.formats.yaml_file import parse_yaml_value
from simnet.study.execution.worker import JobResult, failed
from simnet.study.sweep import grid
from simnet.study.sweep.summary import run_rows, summarize


@pytest.mark.slow
def test_two_processes_give_the_same_bytes_as_one(study, reference):
    done = call(study.command("--jobs", "2"), env=with_hash_seed(2))
    assert done.returncode == 0, done.stderr
    assert study.table() == reference.table()
    assert (study.out / "summary.csv").read_bytes() == (reference.out / "summary.csv").read_bytes()


def test_rows_are_ordered_and_seeds_are_paired(reference):
    result = simnet.load_sweep(reference.out)
    assert [(run["links.loss"], run["repeat"]) for run in result.runs] == [
        (loss, repeat) for loss in (0, 0.3, 0.6) for repeat in range(4)
    ]
    seeds = [run["seed"] for run in result.runs]
    assert seeds == seeds[:4] * 3 and len(set(seeds)) == 4
    assert (reference.out / "report.html").exists()
    assert "a protocol may print" not in reference.done.stdout


def test_sweeps_with_neighbouring_seeds_share_no_run():
    assert not set(grid.seeds(1, 200)) & set(grid.seeds(2, 200))
    assert grid.seeds(1, 200)[:5] == grid.seeds(1, 5)


def test_a_helper_module_starts_afresh_in_each_run(reference):
    assert {run["boots"] for run in simnet.load_sweep(reference.out).runs} == {4}


def test_the_summary_is_what_pandas_and_scipy_make_of_the_runs(reference):
    runs = pd.read_csv(reference.out / "runs.csv")
    summary = pd.DataFrame(simnet.load_sweep(reference.out).summary).set_index("links.loss")
    assert 0 < summary.not_converged.sum() < ROWS
    for loss, cell in runs[runs["links.loss"] > 0].groupby("links.loss"):
        row = summary.loc[loss]
        low, high = stats.ttest_1samp(cell.time, 0).confidence_interval(0.95)
        assert (row.time_low, row.time_high) == pytest.approx((low, high))
        assert row.delivered_mean == pytest.approx(cell.delivered.mean())
        assert row.not_converged == (~cell.converged).sum()
        assert (row.converged_at_n, row.delivered_n) == (cell.converged.sum(), 4)


def test_runs_that_did_not_converge_are_left_out_of_that_time_only():
    outcomes = [
        JobResult(True, {"converged_at": 2, "sent": 10, "seed": 7}, []),
        JobResult(False, {"converged_at": 99, "sent": 30, "seed": 7}, []),
        failed("no"),
    ]
    runs = run_rows([({"seed": 1}, outcome) for outcome in outcomes], [])
    row = summarize(runs, [])
    assert (row["runs"], row["failed"], row["not_converged"]) == (3, 1, 1)
    assert (row["converged_at_mean"], row["converged_at_low"]) == (2, None)
    assert (row["sent_mean"], row["sent_n"]) == (20, 2)
    assert (runs[0]["seed"], runs[0]["metric_seed"]) == (1, 7)


@pytest.mark.slow
def test_the_printed_command_gives_its_row(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.yaml").write_text(
        "extends: karate\nsweep:\n  vary:\n    protocol.interval: [0.5]\n"
        "    protocol: [label_propagation, {name: influence, walk: {restart: 1e-1}}]\n"
        "    links.latency: [{exponential: 0.02}]\n"
    )

    def output(*words):
        assert not app(words, standalone_mode=False)
        return capsys.readouterr().out

    text = output("sweep", "s.yaml", "--out", "o ut", "--set", "duration=40", "--jobs", "1")
    result = simnet.load_sweep(tmp_path / "o ut")
    printed = next(line for line in text.splitlines() if "simnet run" in line)
    for row, command in zip(result.runs, (printed, result.command(1)), strict=True):
        run = json.loads(output(*shlex.split(command)[1:], "--json"))
        numbers = {**run["metrics"], "sent": run["messages"]["sent"], "time": 40}
        assert {name: row[name] for name in numbers} == numbers
        assert row["converged_at"] == run["converged_at"]


@pytest.mark.parametrize(
    "value", ["1", "true", "null", "a b: c", "é\n'\"", "", 1e-7, None, {1: [2.0, "x"]}, "a.py:B"]
)
def test_values_in_commands_read_back_as_they_were(value):
    assert repr(parse_yaml_value(grid.yaml_line(value))) == repr(value)


@pytest.mark.slow
def test_failures_are_recorded_while_the_others_go_on(study):
    moods = "sweep={vary: {protocol.mood: [raise, die, calm]}, repeats: 1}"
    done = call(study.command("--set", moods, "--jobs", "1"))
    assert done.returncode == 1
    raised, died, calm = simnet.load_sweep(study.out).runs
    assert "ValueError: no luck" in raised["failure"] and " probe.py, line" in raised["failure"]
    assert "died" in died["failure"]
    assert calm["failure"] is None and calm["sent"] == 4
    assert b"0x" not in study.table() and b"/" not in study.table()
    assert "--set protocol.mood=raise" in done.stderr


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"links.loss": [0, 2]}, "links.loss=2"),
        ({"links.los": [0]}, "Did you mean 'loss'"),
        ({"links.loss": [0.1, 0.1]}, "twice"),
        ({"links.loss": []}, "sweep.vary"),
        ({"seed": [1, 2]}, "sweep.repeats"),
        ({"topology.file": ["none.txt"]}, "none.txt"),
        ({"discovery": ["instant", "heartbeat"]}, "never end"),
        ({"links.latency.constant": [1], "links.latency.exponential": [1]}, "undoes"),
        ({"protocol.notes": [print]}, "plain data"),
        ({"duration": range(1001), "links.duplicate": range(1001)}, "limit"),
    ],
)
def test_a_bad_cell_is_refused_before_any_run(study, vary, message):
    with pytest.raises(simnet.InputError, match=message):
        simnet.sweep(study.scenario, study.out, vary=vary)
    assert not study.out.exists() and not study.started()


def test_a_bad_value_is_traced_to_its_line(study):
    study.scenario.write_text(study.scenario.read_text().replace("0.6", "6"))
    with pytest.raises(simnet.InputError, match=r"study\.yaml, line 6, links\.loss"):
        simnet.sweep(study.scenario)


def test_a_folder_of_other_files_is_left_alone(study):
    before = sorted(study.inputs.iterdir())
    with pytest.raises(simnet.InputError, match="did not write"):
        simnet.sweep(study.scenario, study.inputs)
    assert sorted(study.inputs.iterdir()) == before


@pytest.mark.slow
def test_text_stays_text_and_files_lose_their_folders(study):
    (study.inputs / "other.txt").write_text("0 1\n")
    files = [study.inputs / "graph.txt", study.inputs / "other.txt"]
    vary = {"topology.file": files, "protocol.mood": ["1", "=<b>"], "links.loss": [0, 0.5]}
    result = simnet.sweep(
        study.scenario, study.out, vary=vary, repeats=1, overrides={"links.loss": 1}, jobs=1
    )
    assert [tuple(run[key] for key in (*vary, "delivered", "nodes")) for run in result.runs] == [
        (name, mood, 1, 0, nodes)
        for name, nodes in (("graph.txt", 4), ("other.txt", 2))
        for mood in ("1", "=<b>")
    ]
    loaded = simnet.load_sweep(study.out)
    assert (loaded.runs, loaded.summary, loaded.vary) == (result.runs, result.summary, list(vary))
    assert "=&lt;b&gt;" in loaded._repr_html_() and b",'=<b>," in study.table()


SCRIPT = """
import networkx as nx
import simnet

BONUS = 5

class Mine(simnet.Protocol):
    class Params(simnet.Params):
        times: int = 1

    def on_start(self):
        for _ in range(self.params.times + BONUS):
            self.node.broadcast(0)

for BONUS in (0, 10):
    result = simnet.sweep(
        out="out", graph=nx.path_graph(3), protocol=Mine, vary={"protocol.times": [1, 2]}, jobs=1
    )
    print([run["failure"] or run["sent"] for run in result.runs])
"""


@pytest.mark.slow
def test_a_script_needs_no_main_guard_and_its_class_is_taken_as_it_is_now(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    done = call([sys.executable, "script.py"], cwd=tmp_path)
    assert done.stdout == "[3, 6]\n[33, 36]\n", done.stderr


def test_a_graph_from_python_cannot_also_be_varied():
    with pytest.raises(simnet.InputError, match="replaces"):
        simnet.sweep("karate", graph=nx.path_graph(3), vary={"topology.first_id": [1, 2]})


@pytest.mark.slow
def test_a_protocol_in_a_package_travels_with_the_files_it_opens(tmp_path, monkeypatch):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "count.txt").write_text("3")
    (tmp_path / "mine" / "__init__.py").write_text(
        "import pathlib, simnet\n"
        "class Mine(simnet.Protocol):\n"
        "    @classmethod\n"
        "    def measure(cls, world):\n"
        "        return {'count': int(pathlib.Path(__file__).with_name('count.txt').read_text())}\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    overrides = {"protocol": "mine:Mine", "sweep.include": ["mine/*.txt"]}
    for count in (3, 4):
        (tmp_path / "mine" / "count.txt").write_text(str(count))
        result = simnet.sweep("karate", tmp_path / "out", overrides=overrides)
        assert result.runs[0]["count"] == count
    del sys.modules["mine"]


@pytest.mark.slow
def test_a_loss_set_at_time_0_decides_whether_a_cell_can_end():
    def scenario(before, after):
        events = [{"at": 0, "set_loss": after}]
        return {"topology": {"edges": [[1, 2]]}, "links": {"loss": before}, "events": events}

    assert [run["converged"] for run in simnet.sweep(scenario(1, 0), repeats=2, jobs=1).runs] == [
        True
    ] * 2
    with pytest.raises(simnet.InputError, match="never end"):
        simnet.sweep(scenario(0, 1), repeats=2, jobs=1)


@pytest.mark.parametrize("events", [[], [{"at": 30, "crash": 2}]])
def test_the_default_table_shows_the_time_in_agreement_if_there_are_disturbances(events):
    path = {"generator": "path", "args": {"n": 3}}
    scenario = {"topology": path, "events": events, "sweep": {"repeats": 2}}
    assert ("agreement_share" in simnet.sweep(scenario, jobs=1).headline) == bool(events)
