"""Reading a base station's measured pattern or fixed beams, from MSI or NSMA files or tables."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from coordzone.antennas.fixed_beams import FixedBeams, from_planes, from_table
from coordzone.core.arrays import Floats
from coordzone.core.errors import InputError
from coordzone.core.storage import file_stamp
from coordzone.study.msi import Planes, read_msi
from coordzone.study.nsma import read_nsma
from coordzone.tables import Column, read_table
from coordzone.tables.reader import refuse_misspelt, whole_column

MOST_BEAMS = 512
_COLUMNS = (
    Column("azimuth_deg", aliases=("az", "angle_deg", "angle", "off axis"), low=-180, high=360),
    Column("gain_dbi", aliases=("gain", "dbi", "g"), low=-200, high=70),
    Column("elevation_deg", required=False, aliases=("elevation", "el"), low=-90, high=90),
    Column("beam", "text", required=False, aliases=("beam id", "beam number", "beam name")),
)
_SYSTEM_FILES = ("thumbs.db", "desktop.ini")


def pattern_files(path: Path) -> list[Path]:
    """The file itself, or all in a folder. None is passed over, since it could be a beam."""
    if not path.is_dir():
        return [path]
    files = (file for file in path.iterdir() if file.name.lower() not in _SYSTEM_FILES)
    return sorted(file for file in files if not file.name.startswith("."))


def read_beams(path: Path) -> FixedBeams:
    """All the beams in a file or a folder. Raises InputError, which names the file."""
    try:
        files = pattern_files(path)
        if special := [file for file in files if file.exists() and not file.is_file()]:
            raise InputError(f"{special[0]} is no plain file. Give MSI files or tables.")
        stamps = tuple(map(file_stamp, files))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    return _read(path, tuple(files), stamps)


@lru_cache(maxsize=16)
def _read(path: Path, files: tuple[Path, ...], stamps: tuple[int, ...]) -> FixedBeams:
    """``stamps`` make an edited file be read again."""
    beams: list[Floats] = []
    for file in files:
        parts: Sequence[Any] = read_msi(file) or _of_nsma(file) or _tabulated(file)
        if len(beams) + len(parts) > MOST_BEAMS:
            raise InputError(f"{path} has more than the {MOST_BEAMS} beams that a panel may have.")
        for number, part in enumerate(parts, 1):
            try:
                beams.append(from_planes(*part) if isinstance(part, Planes) else from_table(*part))
            except InputError as error:
                raise InputError(
                    f"{file}{f', beam {number}' * (len(parts) > 1)}: {error}"
                ) from None
    if not beams:
        raise InputError(f"{path} is empty. Put a file in it for each beam.")
    return FixedBeams(beams)


def _of_nsma(path: Path) -> list[Planes]:
    """One beam, with the highest gain of its cuts in each plane.

    Makers count the vertical angles both ways, so the higher of up and down counts.
    """
    if not (cuts := read_nsma(path)):
        return []
    angle_deg, planes = np.arange(-180, 180.1, 0.5), []
    for names, sides in ((("H", "AZ"), (1,)), (("V", "EL"), (1, -1))):
        own = [
            np.interp(side * angle_deg, cut_deg, cut_dbi, period=360)
            for name, cut_deg, cut_dbi in cuts
            for side in sides
            if name in names and np.ptp(cut_deg) >= 180
        ]
        if not own:
            raise InputError(
                f"{path} needs a cut {' or '.join(names)} over 180° or more, for a panel."
            )
        planes.append((angle_deg, np.max(own, axis=0)))
    return [Planes(*planes)]


def _tabulated(path: Path) -> list[tuple[Floats, Floats | None, Floats]]:
    """Each beam's azimuths, any elevations, and gains."""
    table = read_table(path, _COLUMNS).require_clean()
    refuse_misspelt(path, table, _COLUMNS)
    azimuth_deg, gain_dbi, elevation_deg, names = (
        np.array(whole_column(path, table, column.name)) for column in _COLUMNS
    )
    beams = (names == name for name in dict.fromkeys(names)) if len(names) else [slice(None)]
    return [
        (azimuth_deg[rows], elevation_deg[rows] if len(elevation_deg) else None, gain_dbi[rows])
        for rows in beams
    ]
