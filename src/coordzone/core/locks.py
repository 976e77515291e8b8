"""One writer at a time in a folder.

The system holds the lock, so it ends with a process that is killed. filelock is not used because
it leaves its file among the results, and imports asyncio into every run.
"""

import errno
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from coordzone.core.errors import OutputError
from coordzone.core.notices import note

LOCK = ".coordzone-lock"
WAIT_S = 120.0
_POLL_S = 0.1
_held: set[tuple[int, Path]] = set()


@contextmanager
def locked(folder: Path, *, wait: bool = True) -> Iterator[bool]:
    """Make a folder and hold it, or raise an OutputError if another run keeps it too long.

    A thread that holds it may lock it again, and then gets False. A folder that was made, and stays
    empty, is removed.
    """
    key = threading.get_ident(), folder.resolve()
    if key in _held:
        yield False
        return
    made = [path for path in (folder, *folder.parents) if not path.exists()]

    def release(descriptor: int) -> None:
        with _uninterrupted():
            _held.discard(key)
            _release(folder / LOCK, descriptor)
            for path in made:
                with suppress(OSError):
                    path.rmdir()

    with ExitStack() as stack:
        for _ in _attempts(folder, WAIT_S if wait else 0):
            with _uninterrupted():
                if (descriptor := _try(folder / LOCK)) is not None:
                    stack.callback(release, descriptor)
                    _held.add(key)
                    break
        yield True


def _attempts(folder: Path, wait_s: float) -> Iterator[None]:
    """Yield at once and after each pause, and raise an OutputError when the time is up."""
    deadline = time.monotonic() + wait_s
    yield
    if wait_s:
        note(f"Waiting up to {wait_s:g} s for another run that is writing to {folder}.")
    while time.monotonic() < deadline:
        time.sleep(_POLL_S)
        yield
    raise OutputError(
        f"Another run is writing to {folder}. Let it finish, or choose another folder. "
        f"If none is running, delete {folder / LOCK}."
    )


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C and its like until the block ends, lest they strand the lock's file."""
    stop, caught = signal.default_int_handler, []
    in_main = threading.current_thread() is threading.main_thread()  # only it is interrupted
    numbers = [n for n in signal.Signals if in_main and signal.getsignal(n) is stop]
    try:
        for number in numbers:
            signal.signal(number, lambda *_: caught.append(True))
        yield
    finally:
        for number in numbers:
            signal.signal(number, stop)
    if caught:
        raise KeyboardInterrupt


def _try(path: Path) -> int | None:
    """The open and locked file, or None if another run has it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if (opened := _open(path)) is None:
        return None
    descriptor, new = opened
    try:
        _lock(descriptor)
        # Its last holder may have removed the file since we opened it.
        ours = os.path.samestat(os.fstat(descriptor), path.stat())
    except OSError as error:
        # On a drive that has no locks, the folder belongs to whoever made the file.
        taken = errno.EAGAIN, errno.EACCES, errno.EDEADLK, errno.ENOENT
        ours = new and error.errno not in taken
    if ours:
        return descriptor
    os.close(descriptor)
    return None


def _open(path: Path) -> tuple[int, bool] | None:
    """The file, and whether it is new. None if another run is just removing it."""
    with suppress(FileExistsError, FileNotFoundError):
        return os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666), True
    for access in (os.O_RDWR, os.O_RDONLY):  # a colleague's file may be only for reading
        with suppress(FileNotFoundError, PermissionError):
            return os.open(path, access), False
    return None


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _release(path: Path, descriptor: int) -> None:
    """Windows removes no open file. Elsewhere it must go while it is still locked."""
    if sys.platform == "win32":
        os.close(descriptor)
    with suppress(OSError):
        path.unlink()
    if sys.platform != "win32":
        os.close(descriptor)
