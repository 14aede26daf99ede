"""The folders that version 0.2 wrote must open whole in every later version."""

import csv
import json
import shutil
from pathlib import Path

import pytest

import simnet
from helpers import command

RUNS = "run-from-python", "run-on-motes", "run-on-an-overlay"


@pytest.fixture
def saved(tmp_path):
    return Path(shutil.copytree(Path(__file__).parent / "fixtures/version-0.2", tmp_path / "saved"))


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("name", RUNS)
def test_a_run_opens_whole_and_can_be_repeated(saved, name):
    result = simnet.load_result(saved / name)
    assert result.to_json() == (saved / name / "result.json").read_text()
    assert len(result.edges) == len(rows(saved / name / "edges.csv")) > 0
    for table in "timeline", "repairs", "communities", "energy", "radio", "links":
        path = saved / name / f"{table}.csv"
        assert len(result.tables.get(table, ())) == (len(rows(path)) if path.exists() else 0)
    assert simnet.run(saved / name).messages == result.messages


def test_a_run_keeps_its_graph_and_its_changes_from_python(saved):
    result = simnet.run(saved / "run-from-python")
    assert [node["id"] for node in result.nodes] == list("abdef")
    assert not simnet.explain(saved / "run-from-python", "c", 21).running


def test_a_run_on_motes_keeps_its_radio_tables_and_its_trace(saved):
    result = simnet.load_result(saved / "run-on-motes")
    assert all(result.tables[table] for table in ("energy", "radio", "links"))
    assert sum(row["event"] == "send" for row in result.rows("trace")) == result.messages.sent


def test_a_detection_opens_whole(saved):
    result = simnet.load_result(saved / "detect")
    assert (result.heads, len(result.edges)) == (["c", "d"], 7)
    assert result.nodes == json.loads((saved / "detect/result.json").read_text())["nodes"]


def test_a_sweep_opens_whole(saved):
    result = simnet.load_sweep(saved / "sweep")
    assert (result.vary, result.baseline) == (["links.loss"], {"links.loss": 0})
    for table in "runs", "summary", "differences", "timelines":
        assert len(getattr(result, table)) == len(rows(saved / f"sweep/{table}.csv")) > 0


def test_the_case_that_a_stress_search_saved_still_fails_in_the_same_way(saved):
    failure = json.loads((saved / "stress/stress.json").read_text())["failure"]
    assert failure.startswith("expected sent to be at most 14")
    assert [text[:30] for text in simnet.run(saved / "stress").failures] == [failure[:30]]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "figure"),
    [
        ("run-from-python", "hierarchy"),
        ("run-on-motes", "timeline"),
        ("run-on-an-overlay", "network"),
        ("detect", "network"),
        ("sweep", "timeline"),
    ],
)
def test_a_folder_can_be_drawn_again(saved, name, figure):
    (saved / name / "report.html").write_text("stale")
    assert command("report", saved / name).returncode == 0
    assert "<script" in (saved / name / "report.html").read_text("utf-8")
    assert command("plot", saved / name, figure).returncode == 0
    assert (saved / name / f"{figure}.png").read_bytes().startswith(b"\x89PNG")
