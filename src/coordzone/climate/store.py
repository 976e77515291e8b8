"""The ITU's maps that the user has imported: one file for each, in the data folder."""

import io
import zipfile
import zlib
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from coordzone.climate.quantities import QUANTITIES
from coordzone.core.arrays import Floats
from coordzone.core.errors import InputError, OutputError
from coordzone.core.locks import locked
from coordzone.core.storage import data_folder, flush_to_disk, replacing

FORMAT = 1
_KEYS = {"format", "sha256", "values"}


@dataclass(frozen=True)
class ItuMap:
    """The values in one of the ITU's files, with the file's name and checksum."""

    file: str
    sha256: str
    values: Floats


def maps_folder() -> Path:
    """Where imported maps are kept."""
    return data_folder() / "maps"


def _path(file: str) -> Path:
    return maps_folder() / Path(file.lower()).with_suffix(".npz")


def save(maps: Iterable[ItuMap]) -> None:
    """Keep maps in place of earlier imports of the same files, once all of them are written."""
    folder = maps_folder()
    try:
        with locked(folder), ExitStack() as written:
            for abandoned in folder.glob(".*.part"):
                abandoned.unlink()
            for one in maps:
                partial = written.enter_context(replacing(_path(one.file)))
                with partial.open("wb") as stream:
                    np.savez_compressed(stream, format=FORMAT, sha256=one.sha256, values=one.values)
                flush_to_disk(partial)
    except OutputError:
        raise
    except OSError as error:
        raise OutputError(
            f"Cannot write to {folder}: {error.strerror}. "
            "Set COORDZONE_DATA to a folder that you can write to, and that has room."
        ) from error


def load(name: str) -> ItuMap | None:
    """The imported map of a quantity, if there is one. A damaged one is an error."""
    for file in QUANTITIES[name].files:
        path = _path(file)
        try:
            arrays = _arrays(path.read_bytes())
        except (FileNotFoundError, NotADirectoryError):
            continue
        except PermissionError:
            fault = "may not be read by this account"
        except OSError as error:
            fault = f"cannot be read ({error.strerror})"
        else:
            if arrays.get("format", FORMAT) != FORMAT:
                fault = "was stored by another version of coordzone"
            elif arrays.keys() >= _KEYS and arrays["values"].shape == QUANTITIES[name].shape:
                return ItuMap(file, str(arrays["sha256"]), arrays["values"])
            else:
                fault = "is damaged"
        raise InputError(
            f"{path} {fault}. Run 'coordzone maps import' again with the ITU's {file}, or delete "
            "it to do without that map."
        )
    return None


def _arrays(content: bytes) -> dict[str, Any]:
    """A stored map's arrays, or none if it is no zip file or fails its own checksums."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = {name.removesuffix(".npy"): archive.read(name) for name in archive.namelist()}
    # A garbled header can name any offset, method of compression or password.
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
        return {}
    return {key: np.load(io.BytesIO(members[key])) for key in members.keys() & _KEYS}
