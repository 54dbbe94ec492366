"""--scheduler, against a cluster and a port that the tests set up on loopback."""

import socket
import sys

import pytest

from bddrel.cli import cluster


@pytest.fixture(scope="module")
def local_cluster():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, memory_limit="2GB", **options) as started:
        yield started


@pytest.mark.slow
def test_a_cluster_does_the_work_and_is_left_without_clients(ask, local_cluster):
    scheduler, before = local_cluster.scheduler, local_cluster.scheduler.n_tasks
    assert ask(f"pairs bridge -p 9/10 --scheduler {local_cluster.scheduler_address}") == ask("pairs bridge -p 9/10")
    assert scheduler.n_tasks > before
    assert not scheduler.client_comms


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "key"),
    [
        ("reliability grid:8 1 64 -p 0.9", "reliability"),
        ("polynomial grid:5", "coefficients"),
        ("estimate grid:5 -p 0.9 --method plain --samples 50000 --seed 1", "reliability"),
    ],
)
def test_a_cluster_gives_the_answer_of_one_machine(ask, local_cluster, line, key):
    assert ask(f"{line} --scheduler {local_cluster.scheduler_address}")[key] == pytest.approx(ask(line)[key], rel=1e-12)


@pytest.mark.slow
def test_the_memory_limit_is_half_of_the_smallest_worker(local_cluster):
    with cluster.connected(local_cluster.scheduler_address) as (_, memory):
        assert memory == 10**9


def test_a_scheduler_that_does_not_answer_is_one_line(run, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "SECONDS_TO_CONNECT", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        outcome = run(f"reliability bridge -p 0.9 --scheduler tcp://127.0.0.1:{deaf.getsockname()[1]}")
    (line,) = outcome.err.splitlines()
    assert outcome.code == 2 and "No Dask scheduler answers" in line


def test_a_missing_extra_names_its_command(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert 'pip install ".[dask]"' in run("reliability bridge -p 0.9 --scheduler unused").err
