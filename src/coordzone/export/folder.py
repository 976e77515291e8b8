"""The folder of results. A run replaces its earlier results whole, or not at all."""

import errno
import os
import re
import sys
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path, PureWindowsPath

from coordzone.core.errors import OutputError, out_of_memory
from coordzone.core.locks import locked
from coordzone.core.notices import note
from coordzone.core.storage import IN_USE, check_writable, flush_to_disk, unique_word
from coordzone.export.integrity import is_whole, write_failure
from coordzone.export.ownership import recorded_files, seal
from coordzone.export.swap import STAGE, main_files, make_swap, plan_swap, report_kept, settle
from coordzone.study.catalogue import plain_name

_DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d")
_NOT_ON_WINDOWS = re.compile(r'[<>:"|?*]')
_LONGEST_WINDOWS_PATH = 259
_STAGED_NAME_LENGTH = 64  # what a stage and the longest name in it add to the folder's path


def folder_name(station_name: str) -> str:
    """A name that is one plain folder on every system."""
    name = plain_name(station_name.removesuffix(" (fictitious)"))
    name = name.encode()[:80].decode(errors="ignore").strip("-")
    return f"{name}-station".lstrip("-") if not name or _DEVICES.fullmatch(name) else name


def result_folder(folder: str | os.PathLike[str] | None, station_name: str) -> Path:
    """The folder given, or else outputs/<station>. It is checked, but not yet made."""
    path = Path("outputs", folder_name(station_name)) if folder is None else Path(folder)
    _check_name(path)
    with _writing(path):
        check_writable(path)
        if _is_too_long(path):
            raise OSError(errno.ENAMETOOLONG, "its path is too long for Windows")
    restore(path)
    return path


def restore(folder: Path) -> None:
    """Clear up after a run that was killed, unless another is at work in the folder."""
    with suppress(OSError):
        if any(folder.glob(f"{STAGE}*")):
            with locked(folder, wait=False) as idle:
                if idle:
                    _settle_all(folder)


@contextmanager
def held(folder: Path) -> Iterator[None]:
    """Make the folder, and keep other runs out of it."""
    with ExitStack() as stack:
        with _writing(folder):
            if idle := stack.enter_context(locked(folder)):
                _settle_all(folder)
        try:
            yield
        except KeyboardInterrupt:  # it may have come while a stage was being cleared
            if idle:
                with suppress(OSError):
                    _settle_all(folder)
            raise


@contextmanager
def staged(
    folder: Path,
    record: str,
    outdated: Collection[str] = (),
    inputs: Collection[Path] = (),
    kept: Collection[str] = (),
) -> Iterator[Path]:
    """Yield an empty folder whose files go into ``folder`` if the block succeeds.

    The files that the earlier record lists are replaced or removed. One that has been edited, and
    any other that is in the way, is kept under another name.

    Args:
        folder: Where the results go.
        record: The name of a JSON file that the block writes, or of its only file if that is a
            PNG. The checksums of the set are added to it.
        outdated: What to set aside, if no record lists the earlier files, lest it pass for new.
        inputs: Files that must stay where they are.
        kept: Earlier results that a user may depend on, which are kept even if they are unedited.

    Raises:
        OutputError: The results cannot be written whole. The folder is as it was.
    """
    with held(folder), _writing(folder):
        # Not mkdtemp: on Windows its files would keep rights that shut out the user's colleagues.
        stage = folder.absolute() / f"{STAGE}{unique_word()}"
        try:
            (stage / "new").mkdir(parents=True)
            yield stage / "new"
            new = _checked(stage / "new" / record)
            listed = recorded_files(folder / record, outdated).items()
            earlier = {name: ours for name, ours in listed if not _is_among(folder / name, inputs)}
            earlier |= dict.fromkeys(earlier.keys() & kept, False)
            swap = plan_swap(folder, record, new, earlier)
            refuse_overwriting(folder, swap.leaving, inputs)
            make_swap(stage, swap)
        finally:
            settle(stage)
    renamed = {name: new_name for name, new_name in swap.leaving.items() if new_name}
    for name in sorted(renamed.keys() & kept):
        note(f"Kept the earlier {name} as {renamed.pop(name)}.")
    report_kept(folder, renamed)
    gone = [name for name in earlier if swap.leaving.get(name) == "" and name not in new]
    if gone:
        names = ", ".join(main_files(gone))
        note(f"Removed the earlier run's {names}, which would not match the new results.")


def refuse_overwriting(folder: Path, names: Collection[str], inputs: Collection[Path]) -> None:
    """Stop where a result would take the place of a file that the user gave, or of a folder."""
    for path in (folder / name for name in names):
        if path.is_dir():
            raise OutputError(f"{path} is a folder, where a result must go. Choose another --out.")
        if _is_among(path, inputs):
            raise OutputError(f"The results would overwrite your {path}. Choose another --out.")


def _is_among(path: Path, files: Collection[Path]) -> bool:
    return path.exists() and any(file.exists() and path.samefile(file) for file in files)


def _checked(record: Path) -> dict[str, str]:
    """The checksums of the record's set, once that is known to be whole and on the disk."""
    paths = sorted(record.parent.iterdir())
    for path in paths:
        if not is_whole(path):
            raise write_failure(path, "was not written to its end")
    sums = seal(record)
    for path in paths:
        flush_to_disk(path)
    return sums


def _settle_all(folder: Path) -> None:
    for probe in folder.glob(f"{STAGE}probe-*"):
        with suppress(OSError):
            probe.unlink()
    for stage in folder.glob(f"{STAGE}*"):
        if stage.is_dir() and not stage.is_symlink() and settle(stage):
            note(f"Restored the results in {folder} that an interrupted run had begun to replace.")


def _check_name(folder: Path) -> None:
    """Refuse a folder's name that Windows forbids, before any work is done."""
    if sys.platform != "win32":
        return
    path = PureWindowsPath(str(folder))
    for name in path.parts[1:] if path.anchor else path.parts:
        if _NOT_ON_WINDOWS.search(name) or _DEVICES.fullmatch(name.partition(".")[0].lower()):
            raise OutputError(
                f"Windows allows no folder named '{name}'. Choose another with --out, that has "
                'none of < > : " | ? * and is no device, such as NUL or COM1.'
            )


def _is_too_long(folder: Path) -> bool:
    """Windows takes long paths only where an administrator has allowed them."""
    name = str(folder.absolute())
    if sys.platform != "win32" or len(name) + _STAGED_NAME_LENGTH <= _LONGEST_WINDOWS_PATH:
        return False
    import ctypes

    return not (name.startswith("\\\\?\\") or ctypes.windll.ntdll.RtlAreLongPathsEnabled())


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    """Turn the system's errors into one that says what to do, and that names no stage."""
    try:
        yield
    except OSError as error:
        if error.errno == errno.EBADF and isinstance(error.__context__, KeyboardInterrupt):
            raise error.__context__ from None  # shutil.rmtree, interrupted, closed a folder twice
        cause = error.__cause__ if isinstance(error, OutputError) else error
        if not isinstance(cause, OSError) or cause.strerror is None or out_of_memory(cause):
            raise  # it has a message of its own
        if cause.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            advice = "The disk may be full: make room, or choose another folder with --out."
        elif cause.errno == errno.ENAMETOOLONG:
            advice = "Choose a shorter one with --out."
        elif cause.filename2 or getattr(cause, "winerror", None) in IN_USE:
            name = Path(os.fsdecode(cause.filename or folder)).name
            advice = f"Close {name} in QGIS or other programs, or choose another folder with --out."
        elif cause.filename and cause.errno in (errno.EACCES, errno.EROFS):
            advice = "Choose a folder that you may write to with --out."
        elif cause.filename and STAGE not in os.fsdecode(cause.filename):
            advice = f"The system said that of {os.fsdecode(cause.filename)}."
        elif cause.errno in (errno.EACCES, errno.EBUSY):
            advice = "Close its files in other programs, or choose another folder with --out."
        else:
            advice = "Try another folder with --out."
        raise OutputError(
            f"Cannot write to {folder}: {cause.strerror.rstrip('.')}. {advice}"
        ) from error
