"""Where jobs run. A lane does one job at a time, and survives the death of its worker."""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from coordzone.batch.cluster import OnCluster, open_cluster
from coordzone.batch.worker import Outcome, compute
from coordzone.core.errors import quoted
from coordzone.core.threads import thread_count
from coordzone.study.sections import Study

Lane = Callable[[Study, str, bool], Outcome]

_MOST_PROCESSES = 8  # each can take a gigabyte
_MOST_IN_FLIGHT = 64
_DYING_S = 5  # a process closes its pipes a moment before it has a status
_KILLED = -9  # by SIGKILL
# Ctrl-C is the parent's to handle, even during the imports. The temporary folder changes only
# after them, since compiled code may be kept in the usual one.
_CHILD = """import signal, sys, tempfile
signal.signal(signal.SIGINT, signal.SIG_IGN)
from coordzone.batch.worker import serve
tempfile.tempdir = sys.argv[1]
serve()"""


class Lanes(NamedTuple):
    """The lanes of a batch."""

    each: list[Lane]
    failure: Callable[[], str] = lambda: ""
    """Why none of them will give another result, or nothing while they work."""


@contextmanager
def open_lanes(scheduler: str | None, stations: int) -> Iterator[Lanes]:
    """Lanes on a Dask cluster, or else on this machine's cores."""
    if scheduler:
        with open_cluster(scheduler) as cluster:
            count = min(stations, _MOST_IN_FLIGHT)
            yield Lanes([OnCluster(cluster.client) for _ in range(count)], cluster.failure)
        return
    count = min(stations, thread_count(), _MOST_PROCESSES)
    if count == 1:
        yield Lanes([compute])
        return
    # A child that is stopped cannot remove its own files.
    with tempfile.TemporaryDirectory(prefix="coordzone-", ignore_cleanup_errors=True) as scratch:
        processes = [_InProcess(thread_count() // count, scratch) for _ in range(count)]
        try:
            yield Lanes(list(processes))
        finally:
            for process in processes:
                process.stop()


class _InProcess:
    """A child process. Unlike multiprocessing's, it never imports the caller's main module."""

    def __init__(self, threads: int, scratch: str) -> None:
        paths = os.pathsep.join(filter(None, sys.path))
        self._environment = os.environ | {"COORDZONE_THREADS": str(threads), "PYTHONPATH": paths}
        self._command = [sys.executable, "-P", "-c", _CHILD, scratch]
        self._child: subprocess.Popen[bytes] | None = None

    def __call__(self, study: Study, token: str, more: bool) -> Outcome:
        child = self._child = self._child or subprocess.Popen(
            self._command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=self._environment,
        )
        assert child.stdin is not None
        assert child.stdout is not None
        try:
            pickle.dump((study, token, more), child.stdin)
            child.stdin.flush()
            outcome: Outcome = pickle.load(child.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError) as error:
            with suppress(subprocess.TimeoutExpired):
                child.wait(_DYING_S)
            status = child.returncode
            self.stop()
            if status is None:
                return Outcome({}, f"Its process gave no usable answer ({quoted(error)}).")
            how = f"ended with the status {status}"
            if status == _KILLED:
                how = "was killed, which the system does when memory runs out"
            return Outcome({}, f"Its process {how}. Run the batch again.")
        return outcome

    def stop(self) -> None:
        child, self._child = self._child, None
        if child is not None:
            child.kill()
            with suppress(OSError, ValueError), child:
                pass  # leaving closes its pipes and waits for it
