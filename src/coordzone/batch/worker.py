"""Computing one job, wherever that happens. It returns files, and writes none that last."""

import os
import pickle
import signal
import sys
import tempfile
from contextlib import suppress
from typing import NamedTuple

from coordzone.batch.reuse import GroundCache
from coordzone.core.errors import OUT_OF_MEMORY, CoordzoneError, out_of_memory, quoted
from coordzone.export.zone_files import write_zone
from coordzone.study.sections import Study

_MOST_KEPT = 2
# What a station's last scenario left in this process, by the token that its next one brings
_kept: dict[str, GroundCache] = {}


class Outcome(NamedTuple):
    """The content of a result's files by name, or the reason why there are none."""

    files: dict[str, bytes]
    error: str = ""


def compute(study: Study, token: str, more: bool) -> Outcome:
    """``more`` says that another job will come with this token, and can reuse this one's work."""
    scenarios = _kept.pop(token, None) or GroundCache()
    try:
        with tempfile.TemporaryDirectory(prefix="coordzone-") as folder:
            paths = write_zone(scenarios.zone(study), folder)
            return Outcome({path.name: path.read_bytes() for path in paths})
    except Exception as error:  # one station's failure must lose no other
        if out_of_memory(error):
            return Outcome({}, OUT_OF_MEMORY)
        if isinstance(error, CoordzoneError):
            return Outcome({}, str(error))
        return Outcome({}, f"Unexpected {quoted(error)}. Run this station alone to see more.")
    finally:
        if more:
            _kept[token] = scenarios
        for abandoned in list(_kept)[:-_MOST_KEPT]:
            _kept.pop(abandoned, None)


def serve() -> None:
    """Take jobs from standard input until it ends, as it does when the parent dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    answers = os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(2, 1)  # whatever a library prints must not get among the answers
    with suppress(EOFError, BrokenPipeError):
        while True:
            pickle.dump(compute(*pickle.load(sys.stdin.buffer)), answers)
