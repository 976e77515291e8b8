"""The per-user folders, and writing so that no reader ever sees half of a file."""

import getpass
import os
import shutil
import stat
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import platformdirs

# Windows's "access denied", "sharing violation" and "lock violation"
IN_USE = (5, 32, 33)
_RETRY_S = (0.05, 0.15, 0.3, 0.5, 1.0)


def cache_folder() -> Path:
    """Where things that can be made again live: tiles, compiled code, gas tables."""
    return Path(os.environ.get("COORDZONE_CACHE") or platformdirs.user_cache_dir("coordzone"))


def data_folder() -> Path:
    """Where things that the user imported live: the ITU's digital maps."""
    return Path(os.environ.get("COORDZONE_DATA") or platformdirs.user_data_dir("coordzone"))


def real_path(path: Path) -> Path:
    """The absolute path, with its links followed wherever the system can follow them."""
    try:
        return path.resolve()
    except (OSError, RuntimeError):  # Windows cannot for some drives, and no system can for a loop
        return Path(os.path.abspath(path))  # noqa: PTH100


def spelt_as_on_disk(path: Path) -> Path:
    """A file's path with the capitals that its name has on disk, which Windows ignores."""
    name = real_path(path).name
    return path.with_name(name) if name.lower() == path.name.lower() else path


def file_stamp(path: Path) -> int:
    """A number that changes when a file does."""
    return path.stat().st_mtime_ns if path.exists() else 0


def private_temporary_folder() -> Path:
    """A cache for accounts with no writable home, or an OSError.

    Cached code is run, so only this user may write there.
    """
    try:
        root = Path(tempfile.gettempdir()) / f"coordzone-{getpass.getuser()}"
    except (KeyError, ImportError) as error:
        raise PermissionError("This account has no name.") from error
    root.mkdir(mode=0o700, exist_ok=True)
    status = root.lstat()
    if hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & 0o077):
        raise PermissionError(root)
    return root


def check_writable(folder: Path) -> None:
    """Raise an OSError unless a file can be written in a folder, or the folder could be made.

    Nothing is left behind. ``tempfile`` is of no use here: on Windows it takes a refusal for a
    clash of names, and tries two billion others.
    """
    nearest = next((p for p in (folder, *folder.absolute().parents) if p.exists()), folder)
    probe = nearest / f".coordzone-probe-{unique_word()}"
    try:
        probe.write_bytes(b"?")  # a full disk may still take an empty file
    finally:
        with suppress(OSError):
            probe.unlink()


def unique_word() -> str:
    """For a temporary name. It is short because Windows ends a path at 259 characters."""
    return uuid.uuid4().hex[:8]


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a unique name beside ``path``, which takes its place if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{unique_word()}.part")
    try:
        yield partial
        move(partial, path)
    finally:
        with suppress(OSError):
            partial.unlink()


def move(source: Path, target: Path) -> None:
    """Rename a file. On Windows, wait out a virus scanner or an indexer that has it open."""
    for pause_s in (*_RETRY_S, None):
        try:
            source.replace(target)
            return
        except OSError as error:
            if pause_s is None or getattr(error, "winerror", None) not in IN_USE:
                raise
            time.sleep(pause_s)


def flush_to_disk(path: Path) -> None:
    """Make a file survive a power cut. A network drive may only now report that it is full."""
    with path.open("r+b") as stream:
        os.fsync(stream.fileno())


def remove_tree(folder: Path) -> None:
    """Remove what can be removed, even read-only files, which Windows would keep."""
    shutil.rmtree(folder, ignore_errors=True)
    if folder.is_dir() and not folder.is_symlink():
        for path in folder.rglob("*"):
            with suppress(OSError):
                if not path.is_symlink():
                    path.chmod(path.stat().st_mode | stat.S_IWRITE)
        shutil.rmtree(folder, ignore_errors=True)
