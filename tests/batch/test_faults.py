"""Batches that lose their workers, are interrupted, or meet another batch."""

import os
import queue
import signal
import subprocess
import sys
import threading

import pytest

import coordzone
from coordzone.batch import cluster, lanes, run
from coordzone.batch.worker import Outcome
from coordzone.core import locks
from tests.batch.test_batch import COMMON, FLAGS, stamps, station_list, wait_for
from tests.studies import read_csv, refused

pytestmark = pytest.mark.system


@pytest.fixture
def one_worker(monkeypatch):
    """A real scheduler and worker in this process, and short patience."""
    from distributed import LocalCluster

    for name, seconds in {"WAIT_FOR_WORKER_S": 2, "_SILENCE_S": 0.5, "_POLL_S": 0.05}.items():
        monkeypatch.setattr(cluster, name, seconds)
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **options) as local:
        yield local


def test_cluster_without_workers_is_given_up_and_the_rest_resumes(
    cli, tmp_path, monkeypatch, one_worker
):
    monkeypatch.setenv("COORDZONE_THREADS", "1")
    monkeypatch.setattr("coordzone.batch.lanes._MOST_IN_FLIGHT", 1)
    path, out, real = station_list(tmp_path, 3), tmp_path / "out", cluster.OnCluster.__call__
    coordzone.run_batch(path, tmp_path / "warm", overrides=COMMON)

    def last_job(*arguments):
        outcome = real(*arguments)
        one_worker.scale(0)
        one_worker.sync(one_worker._correct_state)
        return outcome

    monkeypatch.setattr(cluster.OnCluster, "__call__", last_job)
    address = one_worker.scheduler_address
    status, _, err = cli("batch", path, *FLAGS, "--scheduler", address, "--out", out)
    assert (status, err.count("Error: "), err.count("gives up when that has lasted 2 s")) == (
        2,
        1,
        1,
    )
    assert "no working worker for 2 s" in err
    assert [row["status"] for row in read_csv(out / "summary.csv")] == ["done", "failed", "failed"]
    assert "2 computed, 1 already finished" in cli("batch", path, *FLAGS, "--out", out)[1]


def test_lost_scheduler_is_said_once(cli, tmp_path, monkeypatch, one_worker):
    def lose(lane, *_):
        lane._client.close()
        return Outcome({}, "Cancelled")

    monkeypatch.setattr(cluster.OnCluster, "__call__", lose)
    options = "--scheduler", one_worker.scheduler_address, "--out", tmp_path / "out"
    status, _, err = cli("batch", station_list(tmp_path, 2), *FLAGS, *options)
    assert (status, err.count("Error: "), "was lost" in err) == (2, 1, True)


def test_killed_worker_is_put_down_to_memory():
    from distributed import KilledWorker

    class Client:
        def submit(self, *_, **__):
            return self

        def result(self):
            raise KilledWorker("compute", None, 3)

    assert "--memory-limit" in cluster.OnCluster(Client())(None, "", False).error


@pytest.mark.parametrize(
    ("status", "executing", "expected"),
    [("running", 0, True), ("paused", 1, True), ("paused", 0, False)],
)
def test_worker_that_is_paused_and_idle_does_not_count(status, executing, expected):
    worker = {"status": status, "metrics": {"task_counts": {"executing": executing}}}
    assert cluster._can_work(worker) == expected


def test_no_wait_is_without_a_timeout_which_windows_could_not_interrupt(tmp_path, monkeypatch):
    class Queue(queue.Queue):
        def get(self, block=True, timeout=None):
            assert timeout
            raise KeyboardInterrupt

    monkeypatch.setattr(run, "queue", type("module", (), {"Queue": Queue, "Empty": queue.Empty}))
    monkeypatch.setattr("coordzone.batch.lanes.compute", lambda *_: None)
    with pytest.raises(KeyboardInterrupt):
        coordzone.run_batch(station_list(tmp_path, 1), tmp_path / "out", overrides=COMMON)
    assert not (tmp_path / "out").exists()


def test_second_batch_is_refused_while_the_first_computes(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(locks, "WAIT_S", 0)
    path, answers = station_list(tmp_path, 1), []

    def second(stage, done, total):
        if stage == "Computing zones" and not answers:
            arguments = "batch", path, *FLAGS, "--out", tmp_path / "out"
            (thread := threading.Thread(target=lambda: answers.append(cli(*arguments)))).start()
            thread.join()

    coordzone.run_batch(path, tmp_path / "out", overrides=COMMON, progress=second)
    refused(answers[0], "Another run is writing")


def test_edited_results_are_kept_and_never_merged(cli, tmp_path):
    arguments = "batch", station_list(tmp_path, 1), *FLAGS, "--out", (out := tmp_path / "out")
    cli(*arguments)
    before = {name: (out / name).read_bytes() for name in ("summary.csv", "zones.gpkg")}
    (out / "s0" / "zone.geojson").write_text("my shape")
    (out / "summary.csv").write_text("my remarks")
    assert "1 computed" in cli(*arguments)[1]
    assert (out / "s0" / "zone-kept-1.geojson").read_text() == "my shape"
    assert (out / "summary-kept-1.csv").read_text() == "my remarks"
    assert {name: (out / name).read_bytes() for name in before} == before


@pytest.mark.skipif(os.name == "nt", reason="Windows has no SIGTERM to catch")
def test_sigterm_stops_a_batch_and_leaves_nothing_behind(tmp_path):
    path, out, scratch = station_list(tmp_path, 60), tmp_path / "out", tmp_path / "scratch"
    scratch.mkdir()
    command = [sys.executable, "-m", "coordzone", "batch", path, *FLAGS, "--out", out]
    environment = os.environ | {"TMPDIR": str(scratch), "COORDZONE_THREADS": "2"}
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as process:
        wait_for(lambda: stamps(out), process)
        process.send_signal(signal.SIGTERM)
        assert "Traceback" not in process.stderr.read()  # it ends when the children do
    assert (process.returncode, list(out.rglob(".*")), list(scratch.iterdir())) == (130, [], [])


def test_scheduler_that_cannot_be_asked_is_not_said_to_lack_workers(monkeypatch):
    closed = threading.Event()

    class Client:
        status = "running"

        def scheduler_info(self, **_):
            closed.set()
            raise TypeError("unexpected keyword argument")

    monkeypatch.setattr(cluster, "_POLL_S", 0)
    monkeypatch.setattr(cluster, "WAIT_FOR_WORKER_S", -1)
    watched = cluster.Cluster(Client(), "tcp://127.0.0.1:1")
    watched.watch(closed)
    assert "asked for its workers (TypeError: unexpected keyword argument)" in watched.failure()


@pytest.mark.parametrize(
    ("end", "words"),
    [("os._exit(3)", "ended with the status 3"), ("os.kill(os.getpid(), 9)", "memory runs out")],
)
def test_only_a_killed_process_is_put_down_to_memory(tmp_path, monkeypatch, end, words):
    if sys.platform == "win32" and "kill" in end:
        pytest.skip("Windows has no SIGKILL")
    monkeypatch.setattr(lanes, "_CHILD", f"import os; {end}")
    assert words in lanes._InProcess(1, str(tmp_path))(None, "", False).error
