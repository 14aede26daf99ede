"""What `simnet run` and `simnet sweep` print is enough to take the next step."""

import re

import pytest
from typer.testing import CliRunner

import simnet
from simnet.cli import app
from simnet.cli.study import _show_differences
from simnet.cli.summary import show_run
from simnet.report.metric_names import suggest_metric
from simnet.results.sweep import SweepResult
from simnet.study.sweep.summary import beacon_notes

FIELD = {
    "duration": 3,
    "topology": {"positions": {"random": 4}, "range": 200},
    "readings": {"uniform": [15, 25]},
    "sink": {"node": 0},
    "energy": {"initial": 1},
}


def printed_metrics(capsys, result):
    show_run(result)
    rows = capsys.readouterr().out.partition("(_avg)\n")[2].splitlines()
    return {row.split()[0]: row.split()[1] for row in rows}


def test_a_disturbed_run_names_the_metrics_of_repair(capsys):
    scenario = {"topology": {"generator": "path", "args": {"n": 4}}}
    assert "agreement_share" not in printed_metrics(capsys, simnet.run(scenario))
    result = simnet.run({**scenario, "events": [{"at": 30, "crash": 1}]})
    shown = printed_metrics(capsys, result)
    for name in ("agreement_share", "recovery_time_mean"):
        assert float(shown[name]) == pytest.approx(result.metrics[name], rel=1e-3)


def test_metrics_that_do_not_apply_are_left_out(capsys, tmp_path):
    code = tmp_path / "both.py"
    code.write_text(
        "class Both:\n"
        "    def lift(self, reading): return reading, 1\n"
        "    def merge(self, a, b): return a[0] + b[0], a[1] + b[1]\n"
    )
    for function, row in ("count", "estimate"), (f"{code}:Both", "estimate_1"):
        result = simnet.run({**FIELD, "protocol": {"name": "tag", "function": function}})
        shown = printed_metrics(capsys, result)
        assert float(shown[row]) == 4 and "-" not in shown.values()


def test_a_missing_answer_is_not_left_out(capsys):
    class Silent(simnet.Aggregation):
        pass

    assert printed_metrics(capsys, simnet.run(FIELD, protocol=Silent))["estimate"] == "-"


def test_only_intervals_that_exclude_zero_are_marked(capsys):
    intervals = [(1, 3), (-3, -1), (-1, 5), (0, 0), (None, None)]
    rows = [
        {"k": k, "runs": 2, "m_mean": ((low or 0) + (high or 0)) / 2, "m_n": 2}
        | {"m_low": low, "m_high": high}
        for k, (low, high) in enumerate(intervals)
    ]
    _show_differences(SweepResult([], rows, ["k"], ["m"], differences=rows, cell_timelines=[]))
    assert re.findall(r"^  (\d).*\*$", capsys.readouterr().out, re.MULTILINE) == ["0", "1"]
    _show_differences(SweepResult([], rows, ["k"], ["m"], differences=rows[2:], cell_timelines=[]))
    assert "No difference in this table is significant" in capsys.readouterr().out


def test_only_warnings_about_runs_count_the_runs(tmp_path):
    scenario = tmp_path / "study.yaml"
    scenario.write_text(
        "duration: 3\n"
        "topology: {positions: {random: 4}, range: 200}\n"
        "energy: {initial: 1}\n"
        "expect: {converged: true}\n"
        "sweep:\n"
        "  vary: {discovery: [instant, heartbeat]}\n"
        "  repeats: 1\n"
        "  show: [sent, messages, first_death_round]\n"
    )
    words = ["sweep", str(scenario), "--out", str(tmp_path / "out"), "--jobs", "1"]
    warnings = CliRunner().invoke(app, words, catch_exceptions=False).stderr
    assert "warning: A sweep ignores `expect`" in warnings
    assert "warning: Only some runs send heartbeats" in warnings
    assert "warning: in 2 of 2 runs: Batteries outlived" in warnings
    assert "no run has the metric 'messages'. Did you mean 'sent'" in warnings


@pytest.mark.parametrize(
    ("beacons", "show", "warns"),
    [
        ((0, 9), [], True),
        ((0, 9), ["sent_per_node"], True),
        ((0, 9), ["sent", "beacons"], False),
        ((0, 9), ["agreement_share"], False),
        ((8, 9, None), ["sent"], False),
    ],
)
def test_heartbeats_do_not_look_free(beacons, show, warns):
    assert bool(beacon_notes([{"beacons": count} for count in beacons], show)) == warns


def test_an_unrelated_metric_is_not_suggested():
    known = ["edges", "sent", "repair_time_mean", "repair_time_median"]
    assert suggest_metric("snt", known) == "Did you mean 'sent'?"
    assert "'repair_time_mean' or 'repair_time_median'" in suggest_metric("repair_time", known)
    assert "runs.csv" in suggest_metric("hedgerows", known)
