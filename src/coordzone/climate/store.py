"""The ITU's maps that the user has imported: one file for each, in the data folder."""

import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from coordzone.climate.quantities import QUANTITIES
from coordzone.core.arrays import Floats
from coordzone.core.errors import InputError, OutputError
from coordzone.core.storage import data_folder, replacing

FORMAT = 1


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


def save(itu_map: ItuMap) -> None:
    """Keep a map, in place of an earlier import of the same file."""
    try:
        with replacing(_path(itu_map.file)) as partial, partial.open("wb") as stream:
            np.savez_compressed(stream, format=FORMAT, sha256=itu_map.sha256, values=itu_map.values)
    except OSError as error:
        raise OutputError(
            f"Cannot write to {maps_folder()}: {error.strerror}. "
            "Set COORDZONE_DATA to a folder that you can write to."
        ) from error


def load(name: str) -> ItuMap | None:
    """The imported map of a quantity, if there is one. A damaged one is an error."""
    for file in QUANTITIES[name].files:
        path = _path(file)
        try:
            with path.open("rb") as stream, np.load(stream) as archive:
                if archive["format"] == FORMAT:
                    return ItuMap(file, str(archive["sha256"]), archive["values"])
            fault = "was stored by another version of coordzone"
        except (FileNotFoundError, NotADirectoryError):
            continue
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error):
            fault = "is damaged or cannot be read"
        raise InputError(f"{path} {fault}. Delete it, or run 'coordzone maps import' again.")
    return None
