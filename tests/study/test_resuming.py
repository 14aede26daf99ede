import os
import signal
import subprocess

import psutil
import pytest
from study.studies import ROWS, wait_for

import simnet
from simnet.study.execution import jobs

pytestmark = pytest.mark.skipif(os.name != "posix", reason="it sends signals")


def gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture
def midway(study):
    """A sweep that has saved four runs, and is in its fifth."""
    study.hold()
    with subprocess.Popen(
        study.command("--jobs", "1"),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a shell may ignore it
    ) as sweep:
        try:
            wait_for(lambda: len(study.started()) == 5)
            yield sweep
        finally:
            sweep.kill()


@pytest.mark.slow
@pytest.mark.parametrize(("blow", "status"), [("SIGKILL", -9), ("SIGINT", 130)])
def test_a_killed_sweep_resumes_with_only_what_is_missing(study, midway, reference, blow, status):
    midway.send_signal(getattr(signal, blow))
    assert midway.wait(120) == status
    wait_for(lambda: gone(study.started()[-1][0]))
    with pytest.raises(simnet.InputError, match="not finished"):
        simnet.load_sweep(study.out)
    with open(study.out / "journal.jsonl", "a") as journal:
        journal.write('{"key": "cut sho')
    study.release()

    assert simnet.sweep(study.scenario, study.out, jobs=1).resumed == 4
    assert study.table() == reference.table()
    assert simnet.sweep(study.scenario, study.out).resumed == ROWS
    assert len(study.started()) == ROWS + 1


@pytest.mark.slow
def test_a_dead_process_costs_only_its_run(study, midway, reference):
    os.kill(study.started()[-1][0], signal.SIGKILL)
    # Nor may edits reach a sweep that is under way, though its new process reads files anew.
    (study.inputs / "helper.py").write_text("FACTOR = 3\nboots = 0\n")
    (study.inputs / "graph.txt").write_text("0 1\n")
    study.release()
    assert midway.wait(120) == 0
    assert study.table() == reference.table()
    assert len(study.started()) == ROWS + 1


@pytest.mark.slow
def test_no_change_is_mixed_with_old_rows(study, monkeypatch):
    def again(**options):
        options = {"vary": {}, "repeats": 1, **options}
        result = simnet.sweep(study.scenario, study.out, jobs=1, **options)
        return result.resumed, simnet.load_sweep(study.out).runs[0]

    def edit(name, old, new):
        (study.inputs / name).write_text((study.inputs / name).read_text().replace(old, new))

    assert again()[0] == 0
    assert again(repeats=2)[0] == 1
    for name, old, new, metric, value in [
        ("graph.txt", "0 2", "0 4", "nodes", 5),
        ("helper.py", "2", "7", "factor", 7),
        ("probe.py", "helper.FACTOR", "-helper.FACTOR", "factor", -7),
        ("study.yaml", "links: {", "links: {loss: 1, ", "delivered", 0),
    ]:
        edit(name, old, new)
        resumed, row = again()
        assert (resumed, row[metric]) == (0, value)
    assert again()[0] == 1
    monkeypatch.setattr(jobs, "version", lambda name: "another")
    assert again()[0] == 0
