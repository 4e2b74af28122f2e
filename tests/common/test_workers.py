"""Workers that die, in local processes and on a local cluster. Each death costs a restart, so there are few."""

import json
import os
import threading

import dask
import joblib
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster, get_worker

import pymixcens as pmc
from pymixcens.common import parallel
from pymixcens.common.parallel import run_tasks, stream_tasks
from pymixcens.common.workers import Lost, Pool
from tests.support.codes import warns

TRUTH = pmc.Component("exponential", rate=2)


def local_cluster(**options):
    no_dashboard = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}  # any free port for its health check
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": no_dashboard}
    return LocalCluster(n_workers=1, threads_per_worker=1, **local, **options)


@pytest.fixture(scope="module")
def client():
    """One thread, so that innocent tasks queue behind a deadly one. The scheduler's own retries would only add time."""
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        local_cluster() as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def threaded_client():
    with local_cluster(processes=False, protocol="tcp://") as cluster, Client(cluster) as client:
        yield client


def study(fuses, n_jobs=None, checkpoint=None):
    """Replication 3 kills its worker once for each file in the folder ``fuses``."""
    deadly = pmc.study(TRUTH, None, 5, 4, lambda sample: {"sum": sample.time.sum()}).estimates["estimate"][3]
    folder = str(fuses)

    def total(sample, seed):
        noise = seed.random()
        if sample.time.sum() == deadly and (left := os.listdir(folder)):
            os.remove(os.path.join(folder, left[0]))
            os._exit(9)
        return {"sum": sample.time.sum(), "noise": noise}

    return pmc.study(TRUTH, None, 5, 12, total, n_jobs=n_jobs, checkpoint=checkpoint)


def arm(fuses, deaths):
    for number in range(deaths):
        (fuses / str(number)).touch()


def test_a_worker_killed_once_costs_only_a_retry(client, tmp_path):
    undisturbed = study(tmp_path)
    arm(tmp_path, 1)
    found = study(tmp_path, client)
    assert not list(tmp_path.iterdir())
    pd.testing.assert_frame_equal(found.estimates, undisturbed.estimates, check_exact=True)


def test_a_replication_that_keeps_killing_fails_by_number_and_is_tried_again_on_resuming(client, tmp_path_factory):
    fuses, folder = tmp_path_factory.mktemp("fuses"), tmp_path_factory.mktemp("checkpoint")
    undisturbed = study(fuses).estimates
    arm(fuses, 2)  # one among the others, and one alone
    with warns("lost-replicates", match=r"\(1 failed\).*kept killing workers: 3\."):
        found = study(fuses, client, folder)
    others = undisturbed.query("replication != 3").reset_index(drop=True)
    pd.testing.assert_frame_equal(found.estimates, others, check_exact=True)
    assert found.runs.query("status == 'failed'")["replication"].tolist() == [3]
    stored = json.loads((folder / "replications.json").read_text())["replications"]
    assert set(map(int, stored)) == set(range(12)) - {3}
    resumed = study(fuses, checkpoint=folder)
    pd.testing.assert_frame_equal(resumed.estimates, undisturbed, check_exact=True)


def test_in_processes_only_the_task_that_keeps_killing_is_lost(tmp_path, monkeypatch):
    monkeypatch.setattr(Pool, "tries_alone", 1)
    fuse = tmp_path / "fuse"
    fuse.touch()

    def work(task):
        if task == 0 and fuse.exists():
            fuse.unlink()
            os._exit(9)
        return os._exit(9) if task == 2 else task

    found = dict(stream_tasks(work, range(9), n_jobs=2))
    assert not fuse.exists()
    assert isinstance(found.pop(2), Lost)
    assert found == {task: task for task in range(9) if task != 2}


class Doomed:
    """Workers that every task kills."""

    tries_alone = 1

    def attempt(self, calls):
        yield next(iter(calls)), Lost()


def test_work_that_cannot_do_without_a_lost_task_stops(monkeypatch):
    sample = pmc.datasets.load("ball_bearings")
    fit = pmc.fit(sample, k=1)
    monkeypatch.setattr(parallel, "_pool", lambda n_jobs: Doomed() if n_jobs == 2 else None)
    with pytest.raises(pmc.PymixcensError, match=r"Task 1 of \d+ for the replicates killed its worker"):
        fit.bootstrap(1000, n_jobs=2)
    with pytest.raises(pmc.PymixcensError, match="Task 1 of 2 for the models killed its worker"):
        pmc.select(sample, families=["weibull", "lognormal"], k=1, n_jobs=2)
    with pytest.raises(pmc.PymixcensError, match="No replication has ended, and 5 have killed"):
        pmc.study(TRUTH, n=5, replications=1000, n_jobs=2)


@pytest.mark.parametrize("tasks", [1, 300])
def test_a_cluster_with_one_thread_does_the_work(threaded_client, tasks):
    def draw(rng):
        return get_worker().name, rng.random()

    expected = [(0, rng.random()) for rng in np.random.default_rng(0).spawn(tasks)]
    streams = np.random.default_rng(0).spawn(tasks)
    assert run_tasks(draw, streams, n_jobs=threaded_client) == expected
    with joblib.parallel_config(backend="dask"):
        assert run_tasks(draw, streams) == expected


@pytest.mark.parametrize("kind", [KeyError, TimeoutError])
def test_an_error_on_a_cluster_reaches_the_caller_and_cancels_the_rest(threaded_client, kind):
    def work(task):
        if task == 0:
            raise kind("mine")
        threading.Event().wait(0.01)

    with pytest.raises(kind, match="mine"):
        run_tasks(work, range(1000), n_jobs=threaded_client)
    threaded_client.nthreads()  # a round trip, behind the releases
    assert not threaded_client.futures


def test_a_cluster_without_workers_is_an_error(threaded_client):
    threaded_client.cluster.scale(0)
    with (
        dask.config.set({"distributed.scheduler.no-workers-timeout": "0.1s"}),
        pytest.raises(pmc.PymixcensError, match=r"no worker for 0\.1 s.*distributed\.deploy\.lost-worker-timeout"),
    ):
        run_tasks(lambda _: threading.Event().wait(0.01), range(1000), n_jobs=threaded_client)


def test_a_client_closed_midway_is_an_error(threaded_client):
    stream = stream_tasks(abs, range(1000), n_jobs=threaded_client)
    next(stream)
    threaded_client.close()
    with pytest.raises(pmc.PymixcensError, match="closed or restarted"):
        list(stream)
