"""Where jobs run. A lane does one job at a time, and survives the death of its worker."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from coordzone.batch.worker import Outcome, compute
from coordzone.core.errors import InputError
from coordzone.core.threads import thread_count
from coordzone.study.sections import Study

Lane = Callable[[Study, str, bool], Outcome]

_MOST_PROCESSES = 8  # each can take a gigabyte
_MOST_IN_FLIGHT = 64
_CONNECT_S, _FIRST_WORKER_S = 10, 60


@contextmanager
def open_lanes(scheduler: str | None, stations: int) -> Iterator[list[Lane]]:
    """Lanes on a Dask cluster, or else on this machine's cores."""
    if scheduler:
        with _client(scheduler) as client:
            yield [_OnCluster(client) for _ in range(min(stations, _MOST_IN_FLIGHT))]
        return
    count = min(stations, thread_count(), _MOST_PROCESSES)
    if count == 1:
        yield [compute]
        return
    processes = [_InProcess(thread_count() // count) for _ in range(count)]
    try:
        yield list(processes)
    finally:
        for process in processes:
            process.stop()


class _InProcess:
    """A child process. Unlike multiprocessing's, it never imports the caller's main module."""

    def __init__(self, threads: int) -> None:
        paths = os.pathsep.join(filter(None, sys.path))
        self._environment = os.environ | {"COORDZONE_THREADS": str(threads), "PYTHONPATH": paths}
        self._child: subprocess.Popen[bytes] | None = None

    def __call__(self, study: Study, token: str, more: bool) -> Outcome:
        child = self._child = self._child or subprocess.Popen(
            [sys.executable, "-P", "-c", "from coordzone.batch.worker import serve; serve()"],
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
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            self.stop()
            return Outcome({}, "Its process died, perhaps out of memory. Run the batch again.")
        return outcome

    def stop(self) -> None:
        child, self._child = self._child, None
        if child is not None:
            child.kill()
            with suppress(OSError, ValueError), child:
                pass  # leaving closes its pipes and waits for it


class _OnCluster:
    """Sends a station's next scenario to the worker that has the last one's terrain."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._place: dict[str, Any] = {}

    def __call__(self, study: Study, token: str, more: bool) -> Outcome:
        try:
            future = self._client.submit(compute, study, token, more, pure=False, **self._place)
            outcome: Outcome = future.result()
            workers = self._client.who_has([future]).get(future.key)
            near = {"workers": list(workers), "allow_other_workers": True} if workers else {}
            self._place = near if more else {}
        except BaseException as error:  # Dask's cancellation is no Exception
            return Outcome({}, f"The cluster could not finish it: {error!r:.300}")
        return outcome


@contextmanager
def _client(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            "--scheduler needs Dask. Install coordzone's extra 'dask', or pip install "
            "'dask[distributed]'."
        ) from error
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}. Give its address as tcp://HOST:PORT."
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_FIRST_WORKER_S)
        except TimeoutError as error:
            raise InputError(f"The scheduler at {address} has no worker. Start some.") from error
        yield client
