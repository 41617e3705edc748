import json
import os
import socket
import sys
import time
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from netwf_core import NetWFError, Network, denoise, executors
from netwf_core._util import caching
from netwf_core.cli import denoise as batch
from netwf_core.cli import main
from netwf_core.datasets.stacking import as_series
from netwf_core.evaluation.accuracy import accuracy
from netwf_core.evaluation.cross_validation import cross_validate
from netwf_core.evaluation.sweeps import sweep
from netwf_core.examples.sandbox import Recipe, simulate
from netwf_core.executors import Cluster, Local, Task
from netwf_core.methods.wiener.similarity import Kernel
from tests.cli.conftest import QUICK
from tests.executors.jobs import crash_once, endless, refuse
from tests.methods.series.cases import months

DATA = simulate(Recipe(nodes=16))
COUNTS = months(members=3, nodes=10)[0]
SERIES = replace(as_series(COUNTS), reference=Network(COUNTS.mean(0)))

EXPERIMENTS = {
    "snapshots": lambda executor: accuracy(SERIES, executor=executor).mse.table,
    "folds": lambda executor: cross_validate(DATA, folds=3, executor=executor).table,
    "sweep": lambda executor: sweep(DATA, "epsilon", values=[0.01, 1], executor=executor).table,
}


def start(workers, processes):
    return pytest.importorskip("distributed").LocalCluster(
        n_workers=workers,
        threads_per_worker=2,
        processes=processes,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    )


@pytest.fixture(scope="module")
def running():
    # By default a LocalCluster gives up a worker that is away 15 seconds after any of its deaths.
    patience = {"distributed.deploy.lost-worker-timeout": "1h"}
    with pytest.importorskip("dask").config.set(patience), start(1, processes=True) as started:
        yield started


@pytest.fixture
def address(running):
    return running.scheduler_address


@pytest.fixture
def cluster(address):
    with Cluster(address) as connected:
        yield connected


@pytest.mark.parametrize("experiment", EXPERIMENTS.values(), ids=EXPERIMENTS)
def test_results_are_the_same_everywhere(cluster, experiment):
    serial = experiment(Local(1))
    for executor in (Local(3), cluster):
        pd.testing.assert_frame_equal(experiment(executor), serial, rtol=1e-6)


def test_the_commands_give_the_same_everywhere(address, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for seed in range(2):
        np.save(f"{seed}.npy", np.random.default_rng(seed).poisson(9, (10, 10)))
    np.save("flat.npy", np.ones((3, 3)))
    found = []
    for out, flags in enumerate(["--jobs 2", f"--scheduler {address}"]):
        line = f"denoise 0.npy 1.npy flat.npy -o {out} --method netwf --project {flags}"
        assert main(line.split()) == 0
        capsys.readouterr()
        assert main(f"evaluate 0.npy --json --folds 2 --method netwf {flags}".split()) == 0
        gaps = json.loads(capsys.readouterr().out)["gap_filling"]["mse"]["netwf"]
        weights = pd.read_csv(f"{out}/1-denoised.csv")["netwf"]
        found.append((pd.read_csv(f"{out}/netwf-summary.csv"), [gaps, *weights]))
    pd.testing.assert_frame_equal(found[1][0], found[0][0])
    assert_allclose(found[1][1], found[0][1], rtol=1e-6)


def test_a_series_travels_once_and_gives_the_same(address, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    counts, sizes = months(members=200, nodes=10)[0], []
    np.save("months.npy", counts)
    command = "denoise months.npy --jointly --method joint --no-judge --snapshot 3 --snapshot 4 -o"
    assert main([*command.split(), "here/"]) == 0
    packed, unpacked = executors.packed, executors.unpacked
    monkeypatch.setattr(executors, "packed", lambda *a: sizes.append(len(b := packed(*a))) or b)
    monkeypatch.setattr(executors, "unpacked", lambda *a: sizes.append(len(a[0])) or unpacked(*a))
    assert main([*command.split(), "there/", "--scheduler", address]) == 0
    assert [size > counts.size * 8 for size in sizes] == [True, False, False, False, False]
    for name in ("months-3-denoised.csv", "months-4-denoised.csv"):
        pd.testing.assert_frame_equal(pd.read_csv(f"here/{name}"), pd.read_csv(f"there/{name}"))


def test_a_sweep_decomposes_no_more_for_more_values(monkeypatch):
    calls, decompose = [], Kernel.of_profiles
    monkeypatch.setattr(Kernel, "of_profiles", lambda *given: calls.append(1) or decompose(*given))
    denoise(simulate(Recipe(nodes=16)), "netwf")
    once = len(calls)
    sweep(simulate(Recipe(nodes=16)), "epsilon", values=[1, 2, 3], executor=Local(3))
    copies = 8
    assert len(calls) - once == once * (1 + copies) > 0


def test_a_long_job_reports_progress_and_can_be_cancelled(cluster, tmp_path):
    def progress(done):
        if done == 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cluster.run([Task(partial(endless, tmp_path / "stopped"), 1)], progress)
    for _ in range(200):
        if not (tmp_path / "stopped").exists():
            time.sleep(0.05)
    assert (tmp_path / "stopped").exists()


def test_a_worker_with_other_code_is_refused(address, cluster, monkeypatch):
    monkeypatch.setattr(caching, "_PACKAGE", caching._PACKAGE / "lessons")
    caching.code_checksum.cache_clear()
    try:
        with pytest.raises(NetWFError, match=r"code on 'tcp://127.* not the same as here"):
            Cluster(address)
        with pytest.raises(NetWFError, match="not the same as here"):
            cluster.run([Task(refuse, 1)])
    finally:
        caching.code_checksum.cache_clear()


def test_a_refusal_arrives_as_itself(cluster):
    with pytest.raises(NetWFError, match="thank you"):
        cluster.run([Task(refuse, 1)])


@pytest.mark.filterwarnings("error:Sending large graph")
def test_a_large_task_is_redone_when_its_worker_is_lost(cluster, tmp_path):
    marker, weights = tmp_path / "crashed", np.ones(1_300_000)
    task = Task(lambda progress: (crash_once(marker, progress), weights.sum()), weights.size)
    assert cluster.run([task]) == [("redone", weights.size)]


def test_a_file_that_ends_its_worker_fails_alone(running, address, tmp_path, monkeypatch):
    def prepare(job, request):
        return Task(lambda progress: os._exit(1), 1) if job.name == "0.npy" else usual(job, request)

    usual = batch.prepare
    monkeypatch.setattr(running.scheduler, "allowed_failures", 0)
    monkeypatch.setattr(batch, "prepare", prepare)
    monkeypatch.setattr(Cluster, "_room", lambda self, task: 1)
    monkeypatch.chdir(tmp_path)
    for seed in range(2):
        np.save(f"{seed}.npy", np.random.default_rng(seed).poisson(9, (9, 9)))
    assert main(f"denoise 0.npy 1.npy -o out {QUICK} --scheduler {address}".split()) == 1
    summary = pd.read_csv("out/netwf-summary.csv")
    assert list(summary["status"]) == ["failed", "done"]
    assert "workers kept ending" in summary["explanation"][0]


def test_a_lost_scheduler_is_reported():
    with (
        pytest.importorskip("dask").config.set({"distributed.comm.timeouts.connect": "1s"}),
        start(1, processes=False) as doomed,
        Cluster(doomed.scheduler_address, 1) as cluster,
    ):
        task = Task(lambda progress: time.sleep(0.5), 1)
        with pytest.raises(NetWFError, match="lost its scheduler"):
            cluster.run([task] * 9, lambda done: doomed.sync(doomed.scheduler.close))
        with pytest.raises(NetWFError, match="lost its scheduler"):
            cluster.run([task])


def test_a_cluster_whose_workers_are_all_gone_is_reported(monkeypatch):
    monkeypatch.setattr("netwf_core.executors._WAIT_FOR_WORKERS", 0)
    with start(1, processes=False) as emptied, Cluster(emptied.scheduler_address) as cluster:
        emptied.sync(emptied.workers[0].close)
        with pytest.raises(NetWFError, match="lost its scheduler or a worker"):
            cluster.run([Task(refuse, 1)])


def test_a_scheduler_that_does_not_answer():
    pytest.importorskip("distributed")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(NetWFError, match="No Dask scheduler answers"):
            Cluster(f"tcp://127.0.0.1:{deaf.getsockname()[1]}", timeout=0.3)


@pytest.mark.parametrize("address", [None, "", "127.0.0.1:port", "bogus://127.0.0.1:1"])
def test_a_malformed_address(address):
    pytest.importorskip("distributed")
    with pytest.raises(NetWFError, match="no scheduler's address"):
        Cluster(address)


def test_a_scheduler_with_no_workers():
    with start(0, processes=False) as idle, pytest.raises(NetWFError, match="has no workers"):
        Cluster(idle.scheduler_address, timeout=1)


def test_a_missing_extra_is_named(monkeypatch, tmp_path, capsys):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert main(["denoise", "--example", "toy", "-o", f"{tmp_path}/new/", "--scheduler", ""]) == 1
    assert 'pip install ".[cluster]"' in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
