"""Per-run work on a real Dask scheduler with two worker processes, all on loopback."""

import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from results import assert_same_results

from gcxgc_db import Archive, GcxgcError
from gcxgc_db.engine.workers import Workers, start_workers
from gcxgc_db.version import VERSION


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    unwatched = {"distributed.worker.profile.enabled": False, "distributed.admin.tick.interval": "500ms"}
    with (
        pytest.importorskip("dask.config").set(unwatched),
        distributed.LocalCluster(**options) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        yield client


def test_a_cluster_gives_the_local_results_even_if_a_worker_is_killed(cluster, archive, small_study, processed_file):
    cluster.wait_for_workers(2)
    victim, killed = next(iter(cluster.run(os.getpid).values())), threading.Event()

    def kill_midway():
        while not killed.is_set() and archive.query("SELECT count(*) AS n FROM step").n[0] < 3:
            time.sleep(0.03)
        os.kill(victim, getattr(signal, "SIGKILL", signal.SIGTERM))
        killed.set()

    archive.import_study(small_study.study_file)
    threading.Thread(target=kill_midway, daemon=True).start()
    try:
        archive.process("small", scheduler=cluster.scheduler.address)
        assert killed.is_set()
    finally:
        killed.set()
    assert sum(cluster.run(lambda dask_worker: dask_worker.state.executed_count).values()) >= 5
    with Archive(processed_file) as local:
        assert_same_results(archive, local)


def test_only_a_bounded_number_of_jobs_is_in_flight():
    handed_out = []
    jobs = (handed_out.append(number) or number for number in range(50))
    with ThreadPoolExecutor(2) as executor:
        for done, result in enumerate(Workers(executor, in_flight=3).map(abs, jobs, total=50, label="")):
            assert result == done
            assert len(handed_out) <= done + 3


def test_a_worker_of_another_version_computes_nothing(cluster):
    def pretend(number):
        from gcxgc_db import version

        version.VERSION = number

    cluster.wait_for_workers(2)
    with start_workers(scheduler=cluster.scheduler.address) as workers:
        cluster.run(pretend, "0.0.1")  # As when such workers join later.
        try:
            with pytest.raises(GcxgcError, match=r"has gcxgc-db 0\.0\.1"):
                list(workers.map(abs, [1], total=1, label=""))
            with pytest.raises(GcxgcError, match="on every node"), start_workers(scheduler=cluster.scheduler.address):
                pass
        finally:
            cluster.run(pretend, VERSION)


def test_a_job_that_kills_its_workers_gets_a_message(cluster, monkeypatch):
    monkeypatch.setattr(cluster.cluster.scheduler, "allowed_failures", 0)
    address = cluster.scheduler.address
    with pytest.raises(GcxgcError, match="died on the same run"), start_workers(scheduler=address) as workers:
        list(workers.map(os._exit, [1], total=1, label=""))
