"""A real scheduler and two worker processes, all on the loopback address."""

import json
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import pytest
from study.studies import ROWS, wait_for, with_hash_seed

import simnet
from simnet.study.execution import jobs

distributed = pytest.importorskip("distributed")


@contextmanager
def dask(folder, role, *options, hash_seed=0):
    command = [sys.executable, "-m", "dask", role, *options, "--scheduler-file", "scheduler.json"]
    command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with (
        open(folder / f"{role}{hash_seed}.log", "w") as log,
        subprocess.Popen(
            command, cwd=folder, env=with_hash_seed(hash_seed), stdout=log, stderr=log
        ) as process,
    ):
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("elsewhere")
    card = folder / "scheduler.json"
    options = ("--no-nanny", "--nthreads", "1", "--local-directory", str(folder))
    with ExitStack() as stack:
        stack.enter_context(dask(folder, "scheduler", "--port", "0"))
        workers = [
            stack.enter_context(dask(folder, "worker", *options, hash_seed=seed)) for seed in (5, 6)
        ]
        wait_for(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
        address = json.loads(card.read_text())["address"]
        assert address.startswith("tcp://127.0.0.1:")
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, {worker.pid: worker for worker in workers}


@contextmanager
def held_on_both_workers(study, address):
    study.hold()
    with subprocess.Popen(study.command("--scheduler", address)) as sweep:
        try:
            wait_for(lambda: len(study.started()) == 6)
            yield sweep
        finally:
            sweep.kill()


@pytest.mark.slow
def test_a_cluster_gives_the_same_bytes_without_the_users_disk(study, cluster, reference):
    address, workers = cluster
    with held_on_both_workers(study, address) as sweep:
        study.inputs.rename(study.root / "out of reach")
        study.release()
        assert sweep.wait(120) == 0
    assert study.table() == reference.table()
    assert {parent for _, parent in study.started()} == set(workers)
    assert len(study.started()) == ROWS


@pytest.mark.slow
def test_influence_is_the_same_there_and_no_module_is_left_over(study, cluster):
    address, _ = cluster
    options = {"vary": {"links.loss": [0.2]}, "repeats": 2}
    there = simnet.sweep("karate", scheduler=address, **options)
    assert there.runs == simnet.sweep("karate", jobs=1, **options).runs
    assert all(run["converged"] for run in there.runs)
    (study.inputs / "helper.py").write_text("FACTOR = 9\nboots = 0\n")
    runs = simnet.sweep(study.scenario, scheduler=address).runs
    assert {run["factor"] for run in runs} == {9}


def test_workers_with_other_versions_are_refused(study, cluster, monkeypatch):
    monkeypatch.setattr(jobs, "version", lambda name: "0.1")
    with pytest.raises(simnet.InputError, match="a worker has networkx"):
        simnet.sweep(study.scenario, study.out, scheduler=cluster[0])
    assert not study.out.exists()


def test_a_bad_address_is_bad_input(study):
    with pytest.raises(simnet.InputError, match="no Dask scheduler"):
        simnet.sweep(study.scenario, study.out, scheduler="nonsense://127.0.0.1")
    assert not study.out.exists()


@pytest.mark.slow
def test_a_killed_worker_costs_only_its_run(study, cluster, reference):
    """Last, since it leaves the cluster with one worker."""
    address, workers = cluster
    with held_on_both_workers(study, address) as sweep:
        wait_for(lambda: study.saved() >= 3)
        saved = study.saved()
        workers[study.started()[-1][1]].kill()
        study.release()
        assert sweep.wait(120) == 0
    assert study.table() == reference.table()
    assert ROWS < len(study.started()) <= ROWS + 6 - saved
