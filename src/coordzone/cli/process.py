"""The program as a process: its signals, its heap, and streams that may be full or closed."""

import ctypes
import errno
import io
import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TextIO

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8  # of glibc's mallopt
_LARGEST_REUSED_BYTES = 16 << 20  # more than any array of one job


def stop_on_signals() -> None:
    """Treat a request to end, a closed terminal and Ctrl-Break as Ctrl-C, which clears up."""
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) == signal.SIG_DFL:  # nohup's choice stands
            signal.signal(number, signal.default_int_handler)


class Stream:
    """A standard stream that remembers its first error, so that a run still writes its files."""

    def __init__(self, stream: TextIO | None) -> None:
        self.error: OSError | None = None
        self._closed = stream is None
        # Where it is closed, this takes its number, so that no result file can.
        self._stream = stream or open(os.devnull, "w")  # noqa: PTH123, SIM115
        if isinstance(self._stream, io.TextIOWrapper):
            self._stream.reconfigure(errors="backslashreplace")  # a code page lacks most letters

    @property
    def reader_left(self) -> bool:
        """Whether it is a pipe that nobody reads any more. Windows calls that invalid."""
        return self.error is not None and self.error.errno in (errno.EPIPE, errno.EINVAL)

    def write(self, text: str) -> int:
        """Write text, or drop it once the stream has failed."""
        if self._closed and text:
            self.error = OSError(errno.EBADF, "it is closed")
        self._guarded(lambda: self._stream.write(text))
        return len(text)

    def flush(self) -> None:
        """Send what is waiting."""
        self._guarded(self._stream.flush)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def _guarded(self, action: Callable[[], object]) -> None:
        try:
            action()
        except OSError as error:
            self.error = self.error or error
            # What is still buffered would fail again as Python exits.
            with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self._stream.fileno())


def share_one_heap() -> None:
    """Let every thread reuse the memory that another has freed.

    glibc gives each thread a heap of its own and seldom returns one, which adds hundreds of
    megabytes to a large run. It would also hand each job's arrays back to the system, and fetch
    them again a page at a time. Other systems are left as they are.
    """
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            libc = ctypes.CDLL(None)
            libc.mallopt(_M_ARENA_MAX, 1)
            libc.mallopt(_M_MMAP_THRESHOLD, _LARGEST_REUSED_BYTES)
            libc.mallopt(_M_TRIM_THRESHOLD, 2 * _LARGEST_REUSED_BYTES)
