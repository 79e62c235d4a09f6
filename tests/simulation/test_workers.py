"""The same numbers in this process, in others, and on a Dask cluster that loses a worker."""

import os
import time
from contextlib import closing, contextmanager
from functools import partial

import dask
import pandas as pd
import pytest
import xarray as xr
from distributed import Client, LocalCluster

import bayesfish as bf
from bayesfish.inference import workers
from bayesfish.inference.engine.sampler import available_cores
from bayesfish.inference.workers import WorkerLostError, run_each
from bayesfish.simulation.record import Record

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.ConvergenceWarning")


@contextmanager
def _cluster(processes):
    """A real scheduler and its worker processes, on loopback."""
    place = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    place["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        # Dask retires a worker that is away 15 seconds after a death, as one is that dies twice.
        dask.config.set({"distributed.deploy.lost-worker-timeout": "1 hour"}),
        LocalCluster(n_workers=processes, threads_per_worker=1, processes=True, **place) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def client():
    with _cluster(2) as client:
        yield client


def test_a_cluster_gives_the_local_numbers_through_a_stop_and_a_killed_worker(
    client, study, truth, estimators, brief, tmp_path, monkeypatch
):
    added, real, before = [], Record.add, client.run(os.getpid)

    def eventful(self, cell, replicate, *rest):
        real(self, cell, replicate, *rest)
        added.append((cell, replicate))
        if len(added) == 3:
            raise KeyboardInterrupt
        if len(added) == 5:
            os.kill(min(before.values()), 9)

    monkeypatch.setattr(Record, "add", eventful)
    run = partial(bf.simulation_study, truth, estimators, replicates=6, store=tmp_path, **brief)
    with pytest.raises(KeyboardInterrupt):
        run(workers=client)
    finished = run(workers=client.scheduler.address)
    assert len(added) == len(set(added)) == 12
    pd.testing.assert_frame_equal(finished.estimates, study.estimates, check_exact=True)
    assert min(before.values()) not in client.run(os.getpid, on_error="ignore").values()


def test_a_hindcast_and_a_sensitivity_run_there_too(client, fitted, brief):
    here, there = (bf.hindcast(fitted, peels=[2, 3], workers=w, **brief) for w in (1, client))
    xr.testing.assert_identical(here.predictions, there.predictions)
    here, there = (bf.sensitivity(fitted, "indices", workers=w, **brief) for w in (1, client))
    pd.testing.assert_frame_equal(here.table, there.table, check_exact=True)


def test_a_worker_with_other_code_is_refused(client, monkeypatch):
    monkeypatch.setattr(workers, "installation", lambda: "another")
    with pytest.raises(bf.InputError, match="other versions"):
        dict(run_each({1: int}, client))


@pytest.mark.skipif(available_cores() < 2, reason="one core gets no second process")
def test_long_work_moves_to_processes_which_share_the_cores(
    study, truth, estimators, brief, monkeypatch
):
    monkeypatch.setattr(workers, "_SECONDS_WORTH_PROCESSES", 0)
    monkeypatch.setattr(workers, "_BYTES_A_PROCESS", 1)
    real, shared = workers._in_processes, []

    def with_a_probe(waiting, count):
        waiting.append(("probe", lambda: (os.getpid(), available_cores() * count)))
        for key, result in real(waiting, count):
            if key == "probe":
                shared.append(result)
            else:
                yield key, result

    monkeypatch.setattr(workers, "_in_processes", lambda waiting, _: with_a_probe(waiting, 2))
    found = bf.simulation_study(truth, estimators, replicates=2, **brief).estimates
    assert found.equals(study.estimates.query("replicate <= 2").reset_index(drop=True))
    ((process, cores),) = shared
    assert process != os.getpid() and cores <= available_cores()


@pytest.mark.skipif(available_cores() < 2, reason="one core gets no second process")
def test_a_task_that_ends_its_process_takes_no_other_with_it(monkeypatch):
    monkeypatch.setattr(workers, "_CRASHES_ALLOWED", 1)
    with closing(run_each({"bad": partial(os._exit, 1), "good": int}, 2)) as each:
        results = dict(each)
    assert isinstance(results["bad"], WorkerLostError) and results["good"] == 0


def test_on_a_cluster_it_does_not_take_the_tasks_queued_behind_it():
    def fatal():
        time.sleep(0.5)
        os._exit(1)

    tasks = {"bad": fatal} | {name: partial(time.sleep, 0.2) for name in ("next", "last")}
    with dask.config.set({"distributed.scheduler.allowed-failures": 0}), _cluster(1) as client:
        results = dict(run_each(tasks, client))
    assert isinstance(results.pop("bad"), WorkerLostError)
    assert results == {"next": None, "last": None}
