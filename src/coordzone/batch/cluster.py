"""Lanes on a Dask cluster, and noticing that it has no worker left."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from coordzone.batch.worker import Outcome, compute
from coordzone.core.errors import InputError, quoted
from coordzone.core.notices import note, warn
from coordzone.study.sections import Study

WAIT_FOR_WORKER_S = 60.0
_CONNECT_S = 10
_POLL_S, _SILENCE_S = 1.0, 5.0
_RESUME = "What is finished is kept: run the batch again."


class Cluster:
    """A connection to a scheduler. Dask itself would wait for a new worker for ever."""

    def __init__(self, client: Any, address: str) -> None:
        self.client, self._address = client, address
        self._seen_at, self._warned, self._failure = time.monotonic(), False, ""
        self._query_error = ""

    def watch(self, closed: threading.Event) -> None:
        """Ask for the workers until the end. It has a thread, since a question can hang."""
        while not closed.wait(_POLL_S):
            try:
                workers = self.client.scheduler_info(n_workers=-1)["workers"].values()
                if any(map(_can_work, workers)):
                    self._seen_at = time.monotonic()
                self._query_error = ""
            except Exception as error:  # it may pass, and ``failure`` reports it if it lasts
                self._query_error = quoted(error)

    def failure(self) -> str:
        """Why no more results will come, or nothing while there is hope."""
        silent_s = time.monotonic() - self._seen_at
        if self._failure:
            return self._failure
        if self.client.status != "running":
            self._failure = (
                f"The connection to the scheduler at {self._address} was lost. {_RESUME}"
            )
        elif self._query_error:
            if silent_s > WAIT_FOR_WORKER_S:
                self._failure = (
                    f"The scheduler at {self._address} could not be asked for its workers "
                    f"({self._query_error}). {_RESUME}"
                )
        elif silent_s > WAIT_FOR_WORKER_S:
            self._failure = (
                f"The cluster at {self._address} had no working worker for "
                f"{WAIT_FOR_WORKER_S:g} s. Start some, with enough --memory-limit. {_RESUME}"
            )
        elif silent_s > _SILENCE_S and not self._warned:
            self._warned = True
            warn(
                f"The cluster at {self._address} has no working worker. The batch gives up when "
                f"that has lasted {WAIT_FOR_WORKER_S:g} s, and keeps what is finished."
            )
        return self._failure


class OnCluster:
    """Sends a station's next scenario to the worker that has the last one's terrain."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._place: dict[str, Any] = {}

    def __call__(self, study: Study, token: str, more: bool) -> Outcome:
        from distributed import KilledWorker

        try:
            future = self._client.submit(compute, study, token, more, pure=False, **self._place)
            outcome: Outcome = future.result()
            workers = self._client.who_has([future]).get(future.key)
            near = {"workers": list(workers), "allow_other_workers": True} if workers else {}
            self._place = near if more else {}
        except KilledWorker:
            return Outcome(
                {},
                "Each worker that tried it died, most likely at its memory limit. Start the "
                "workers with a higher --memory-limit, such as 4GB, or reduce --radius-km.",
            )
        except BaseException as error:  # Dask's cancellation is no Exception
            return Outcome({}, f"The cluster could not finish it ({quoted(error)}).")
        return outcome


@contextmanager
def open_cluster(address: str) -> Iterator[Cluster]:
    """Connect, and wait for a first worker."""
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            f"--scheduler needs Dask ({quoted(error)}). Install coordzone's extra 'dask', or pip "
            "install 'dask[distributed]'."
        ) from error
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({quoted(error)}). Give its address as "
            "tcp://HOST:PORT."
        ) from error
    closed, log = threading.Event(), logging.getLogger("distributed.client")

    def connected(_: logging.LogRecord) -> bool:
        return bool(client.status == "running")

    log.addFilter(connected)  # Dask would log a traceback for a scheduler that has gone
    try:
        if not client.nthreads():
            note(f"Waiting up to {WAIT_FOR_WORKER_S:g} s for a worker to join {address}.")
        try:
            client.wait_for_workers(1, timeout=WAIT_FOR_WORKER_S)
        except TimeoutError as error:
            raise InputError(f"The scheduler at {address} has no worker. Start some.") from error
        cluster = Cluster(client, address)
        threading.Thread(target=cluster.watch, args=(closed,), daemon=True).start()
        yield cluster
    finally:
        closed.set()
        with suppress(OSError):  # a scheduler that has gone must not cost the summary
            client.close(timeout=_CONNECT_S)
        log.removeFilter(connected)


def _can_work(worker: dict[str, Any]) -> bool:
    """A worker near its memory limit is paused: it ends its job, but may never take another."""
    counts = worker.get("metrics", {}).get("task_counts", {})
    return bool(worker.get("status") != "paused" or counts.get("executing"))
