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
from typing import NamedTuple

from coordzone.core.errors import OutputError
from coordzone.core.notices import note
from coordzone.core.storage import IN_USE, real_path

LOCK = ".coordzone-lock"
WAIT_S = 120.0
_POLL_S = 0.1
_REMOVAL_S, _REMOVAL_PAUSE_S = 5.0, 0.005
_held: set[tuple[int, Path]] = set()


class _Lock(NamedTuple):
    """The open file that gives a run its folder."""

    descriptor: int
    by_system: bool
    """False on a drive that has no locks, where the file's mere presence keeps other runs out."""


@contextmanager
def locked(folder: Path, *, wait: bool = True) -> Iterator[bool]:
    """Make a folder and hold it, or raise an OutputError if another run keeps it too long.

    A thread that holds it may lock it again, and then gets False. A folder that was made, and stays
    empty, is removed.
    """
    key = threading.get_ident(), real_path(folder)
    if key in _held:
        yield False
        return
    made = [path for path in (folder, *folder.parents) if not path.exists()]

    def release(lock: _Lock) -> None:
        with _uninterrupted():
            if key not in _held:
                return
            _held.discard(key)
            _release(folder / LOCK, lock)
            for path in made:
                with suppress(OSError):
                    path.rmdir()

    with ExitStack() as stack:
        for _ in _attempts(folder, WAIT_S if wait else 0):
            with _uninterrupted():
                if (lock := _try(folder / LOCK)) is not None:
                    # Ctrl-C can stop a release before it defers signals, so a second one follows.
                    stack.callback(release, lock)
                    stack.callback(release, lock)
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
    numbers = _interrupting_signals()
    caught = []
    try:
        for number in numbers:
            signal.signal(number, lambda *_: caught.append(True))
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.default_int_handler)
    if caught:
        raise KeyboardInterrupt


def _interrupting_signals() -> list[int]:
    """The signals that would raise KeyboardInterrupt in this thread."""
    if threading.current_thread() is not threading.main_thread():
        return []
    # Not signal.Signals: on Windows it also has console events, which have no handler to ask for.
    numbers = signal.valid_signals()
    return [number for number in numbers if signal.getsignal(number) is signal.default_int_handler]


def _try(path: Path) -> _Lock | None:
    """The open and locked file, or None if another run has it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if (opened := _open(path)) is None:
        return None
    descriptor, new = opened
    by_system = False
    try:
        _lock(descriptor)
        by_system = True
        # Its last holder may have removed the file since we opened it.
        ours = os.path.samestat(os.fstat(descriptor), path.stat())
    except OSError as error:
        # On a drive that has no locks, the folder belongs to whoever made the file.
        taken = errno.EAGAIN, errno.EACCES, errno.EDEADLK, errno.ENOENT
        ours = new and error.errno not in taken
    if ours:
        return _Lock(descriptor, by_system)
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


def _release(path: Path, lock: _Lock) -> None:
    """Remove the file. Windows removes no open file. Elsewhere it must go while it is locked."""
    if sys.platform != "win32":
        with suppress(OSError):
            path.unlink()
        os.close(lock.descriptor)
        return
    os.close(lock.descriptor)
    # A waiting run may have it open just now. If the system gives that run the lock, the file is
    # now that run's. On a drive with no locks it must go, or it would keep every run out for good.
    deadline = time.monotonic() + (0 if lock.by_system else _REMOVAL_S)
    while True:
        try:
            path.unlink()
            return
        except OSError as error:
            if getattr(error, "winerror", None) not in IN_USE or time.monotonic() >= deadline:
                return
        time.sleep(_REMOVAL_PAUSE_S)
