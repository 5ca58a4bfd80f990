"""Dask clusters on this machine, which the tests start and stop."""

import os
import threading
from functools import partial

import pandas as pd
import pytest

import censgof
from censgof.support import cluster as library
from censgof.support.parallel import pool

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")


@pytest.fixture
def start(tmp_path, monkeypatch):
    monkeypatch.setattr(library, "POLLING", 0.2)
    return partial(
        distributed.LocalCluster,
        host="127.0.0.1",
        threads_per_worker=1,
        dashboard_address=None,
        local_directory=tmp_path,
        silence_logs=60,
    )


def test_a_cluster_gives_the_local_numbers_even_when_a_worker_dies(start, tmp_path):
    from scipy import stats

    parent, calls = os.getpid(), tmp_path / "calls"

    def fatal(R, d, w):
        """Kills the worker process that makes the sixth call."""
        if os.getpid() != parent:
            with calls.open("ab", buffering=0) as log:
                log.write(b".")
                if log.tell() == 6:
                    os._exit(1)
        return R[:, -1]

    options = {"lifetime": ["W(2)", stats.invgauss(1)], "n": 20, "censoring": stats.gamma(2)}
    options |= {"statistics": ["KS", fatal], "n_samples": 600, "n_resamples": 19, "rng": 1}
    local = censgof.power_study("weibull", **options)
    with start(n_workers=2) as cluster:
        remote = censgof.power_study("weibull", scheduler=cluster.scheduler_address, **options)
    assert calls.stat().st_size > 6
    pd.testing.assert_frame_equal(remote, local, check_exact=True)


def test_a_worker_with_other_code_is_refused_whenever_it_joins(start, monkeypatch):
    monkeypatch.setattr(library, "LIBRARY", "another source")
    with start(n_workers=0, processes=False, protocol="tcp") as cluster:
        address = cluster.scheduler_address
        with pool(scheduler=address) as run:
            cluster.scale(1)
            with pytest.raises(ValueError, match=r"worker tcp:.* runs other code"):
                list(run([int]))
        with pytest.raises(ValueError, match="runs other code"), pool(scheduler=address):
            pass


def test_a_cluster_without_workers_is_mentioned_and_then_given_up(start, monkeypatch, capsys):
    monkeypatch.setattr(library, "PATIENCE", 0.5)
    with start(n_workers=0) as cluster, pytest.raises(ValueError, match="has had no worker"):
        censgof.power("weibull", lifetime="W(1)", n=20, scheduler=cluster.scheduler_address)
    assert "has no worker. Start one with `dask worker" in capsys.readouterr().err


def test_a_scheduler_that_stops_is_named(start, monkeypatch):
    monkeypatch.setattr(library, "CONNECTING", 2)
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "2s"}),
        start(n_workers=0) as cluster,
        pool(scheduler=cluster.scheduler_address) as run,
    ):
        stopping = threading.Timer(0.5, cluster.sync, [cluster.scheduler.close])
        stopping.start()
        with pytest.raises(ValueError, match="stopped answering"):
            list(run([int]))
        stopping.join()


def test_the_error_of_a_task_is_not_blamed_on_the_scheduler(start, tmp_path):
    with (
        start(n_workers=1, processes=False, protocol="tcp") as cluster,
        pool(scheduler=cluster.scheduler_address) as run,
        pytest.raises(FileNotFoundError),
    ):
        list(run([(tmp_path / "absent").read_text]))
