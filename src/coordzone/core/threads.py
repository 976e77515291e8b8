"""Running compiled kernels on every core."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from coordzone.core.errors import InputError
from coordzone.core.progress import Progress, silent

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")


def thread_count() -> int:
    """COORDZONE_THREADS, else NUMBA_NUM_THREADS, else the cores this process may use."""
    for name in ("COORDZONE_THREADS", "NUMBA_NUM_THREADS"):
        if text := os.environ.get(name):
            if not text.isdecimal() or int(text) < 1:
                raise InputError(f"{name} is '{text}'. Set it to a whole number from 1.")
            return int(text)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def map_in_threads(
    work: Callable[[_Job], _Result],
    jobs: Sequence[_Job],
    stage: str = "",
    progress: Progress = silent,
) -> list[_Result]:
    """Do the jobs in threads and keep their order. An error or Ctrl-C drops those not begun."""
    if len(jobs) == 1:
        return [work(jobs[0])]
    results = []
    pool = ThreadPoolExecutor(thread_count())
    try:
        for result in pool.map(work, jobs):
            results.append(result)
            progress(stage, len(results), len(jobs))
    finally:
        pool.shutdown(cancel_futures=True)
    return results
