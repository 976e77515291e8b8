"""The folder of results. A run replaces earlier results whole, or not at all."""

import os
import re
import shutil
import tempfile
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from coordzone.core.errors import OutputError
from coordzone.study.catalogue import plain_name

_STAGE = ".coordzone-"
_ABANDONED_AFTER_S = 86_400
# What GIS programs leave beside a file, and would apply to the new one of the same name
_SIDECARS = {".shp": (".qix", ".sbn", ".sbx"), ".gpkg": (".gpkg-wal", ".gpkg-shm")}
_DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d")


def folder_name(station_name: str) -> str:
    """A name that is one plain folder on every system."""
    name = plain_name(station_name.removesuffix(" (fictitious)"))
    name = name.encode()[:80].decode(errors="ignore").strip("-")
    return f"{name}-station".lstrip("-") if not name or _DEVICES.fullmatch(name) else name


def result_folder(folder: str | os.PathLike[str] | None, station_name: str) -> Path:
    """The folder given, or else outputs/<station>. It is checked, but not yet made."""
    path = Path("outputs", folder_name(station_name)) if folder is None else Path(folder)
    with _writing(path):
        nearest = next(p for p in (path, *path.absolute().parents) if p.exists())
        tempfile.TemporaryFile(dir=nearest).close()
    return path


@contextmanager
def staged(
    folder: Path, record: str, outdated: Collection[str] = (), inputs: Collection[Path] = ()
) -> Iterator[Path]:
    """Yield an empty folder whose files go into ``folder`` if the block succeeds.

    ``record`` goes last, so that it vouches for the rest. ``outdated`` names earlier results
    that must not stay beside the new ones. No file in ``inputs`` is ever replaced.
    """
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    with _writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        _sweep(folder)
        stage = Path(tempfile.mkdtemp(prefix=_STAGE, dir=folder))
        try:
            (stage / "new").mkdir()
            yield stage / "new"
            _swap(stage, folder, record, outdated, inputs)
        finally:
            shutil.rmtree(stage, ignore_errors=True)
            for path in made:
                with suppress(OSError):
                    path.rmdir()  # only if the run left it empty


def refuse_overwriting(folder: Path, names: Collection[str], inputs: Collection[Path]) -> None:
    """Stop where a result would take the place of a file that the user gave, or of a folder."""
    for path in (folder / name for name in names):
        if path.is_dir():
            raise OutputError(f"{path} is a folder, where a result must go. Choose another --out.")
        if path.exists() and any(given.exists() and path.samefile(given) for given in inputs):
            raise OutputError(f"The results would overwrite your {path}. Choose another --out.")


def _swap(
    stage: Path, folder: Path, record: str, outdated: Collection[str], inputs: Collection[Path]
) -> None:
    new = sorted((path.name for path in (stage / "new").iterdir()), key=record.__eq__)
    old = dict.fromkeys([record, *new, *outdated])
    for name in list(old):
        suffixes = (f"{Path(name).suffix}.aux.xml", *_SIDECARS.get(Path(name).suffix, ()))
        old |= dict.fromkeys(Path(name).stem + suffix for suffix in suffixes)
    refuse_overwriting(folder, old, inputs)
    moves = [(folder / name, stage / name) for name in old if os.path.lexists(folder / name)]
    moves += [(stage / "new" / name, folder / name) for name in new]
    done = []
    try:
        for source, target in moves:
            done.append((source, target))
            source.replace(target)
    except BaseException:
        for source, target in reversed(done):
            if not os.path.lexists(source):
                target.replace(source)
        raise


def _sweep(folder: Path) -> None:
    """Remove what a run that was killed long ago had staged."""
    for stage in folder.glob(f"{_STAGE}*"):
        with suppress(OSError):
            if time.time() - stage.stat().st_mtime > _ABANDONED_AFTER_S:
                shutil.rmtree(stage / "new")
                stage.rmdir()  # it stays if it holds earlier results


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.strerror is None:  # one of ours, with its own message
            raise
        raise OutputError(
            f"Cannot write to {folder}: {error.strerror}. "
            "Close its files in other programs, or choose another folder with --out."
        ) from error
