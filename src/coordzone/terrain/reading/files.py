"""Finding the rasters in a user's file or folder."""

import os
import re
import sys
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path, PurePosixPath

from coordzone.core.errors import CoordzoneError, TerrainError, listed
from coordzone.core.formats import unread_format
from coordzone.core.storage import real_path
from coordzone.core.text import read_text
from coordzone.terrain.reading.evidence import named_as
from coordzone.terrain.reading.hgt import ARCHIVE_ERRORS, HgtTile, named_tile
from coordzone.terrain.reading.raster import (
    AS_THEY_SAY,
    RASTER_SUFFIXES,
    NoHeightsError,
    Raster,
    Stated,
    UnreadableError,
)

MOST_FILES = 200_000
LARGEST_ZIP_MEMBER_BYTES = 4_000_000_000
_LONGEST_WINDOWS_PATH = 260
_HGT = (".hgt", ".hgt.gz")
_GZIPPED = (".tif.gz", ".tiff.gz", ".asc.gz", ".xyz.gz", ".dem.gz", ".dt1.gz", ".dt2.gz")
# Masks, counts and previews that come with Copernicus, ASTER and ALOS tiles.
_COMPANION = re.compile(r"_(edm|flm|hem|wbm|acm|num|msk|stk|ql|ql_\w+)\.tiff?$", re.IGNORECASE)


def find_rasters(path: Path, stated: Stated) -> list[Raster]:
    """The rasters in a file, in a zip or under a folder, whatever they hold, the finest first."""
    rasters = [
        raster
        for file, member in _entries(path, "")
        if not _COMPANION.search(member.filename if member else file.name) or file == path
        for raster in _open(file, member, stated, heights=False)
    ]
    return _finest_first(path, rasters)


def find_heights(path: Path, stated: Stated = AS_THEY_SAY) -> tuple[list[Raster], list[str]]:
    """The rasters that may hold heights, the finest first, and each other one with its kind."""
    entries = _entries(path, ", or use flat, coarse, srtm or copernicus")
    rasters: list[Raster] = []
    unfit, damaged = [], []
    for file, member in entries:
        parts = file.name if file == path else file.relative_to(path).as_posix()
        name = f"{parts}/{member.filename}" if member else parts
        if _COMPANION.search(name) and (member or file != path):
            unfit.append(f"{name} (comes with the heights)")
            continue
        try:
            rasters += _open(file, member, stated, heights=True)
        except TerrainError as error:
            # A file that may be a tile of the heights is never passed over for being damaged.
            dispensable = name.lower().endswith(".xyz") or named_as(PurePosixPath(name).name) < 0
            if len(entries) == 1 or not (dispensable or isinstance(error, NoHeightsError)):
                raise
            kind = error.kind if isinstance(error, NoHeightsError) else "cannot be read as a grid"
            unfit.append(f"{name} ({kind})")
            damaged += [] if isinstance(error, NoHeightsError) else [error]
    if damaged and not rasters:
        raise damaged[0]
    if unfit and not rasters:
        raise TerrainError(
            f"{path} holds no heights, only {listed(unfit, 8)}. Give an elevation model."
        )
    return _finest_first(path, rasters), unfit


def _finest_first(path: Path, rasters: list[Raster]) -> list[Raster]:
    if not rasters:
        for file in sorted(path.iterdir()) if path.is_dir() else ():
            if (unread := unread_format(file)) and file.suffix.lower() != ".pdf":
                raise TerrainError(f"{path} holds no raster. {file.name} {unread}")
        raise TerrainError(
            f"{path} holds no .hgt tile, GeoTIFF or other known raster. "
            "Check the path, unpack Planet's tiles, or name a raster's own file."
        )
    return sorted(rasters, key=lambda raster: float(f"{raster.cell_km:.2g}"))


def _entries(path: Path, other_ways: str) -> list[tuple[Path, zipfile.ZipInfo | None]]:
    """Each file that may be a raster, with its member if it is a zip."""
    if not os.path.exists(path):  # noqa: PTH110, as Path.exists raises on some names
        _check_length(path)
        raise TerrainError(f"{path} does not exist. Check the path{other_ways}.")
    files = _files_under(path) if path.is_dir() else [path]
    return [(file, member) for file in files for member in _members(file)]


def _check_length(path: Path) -> None:
    """Of a path that cannot be found: Windows reports one that is too long in the same way."""
    if sys.platform == "win32" and len(str(path.absolute())) >= _LONGEST_WINDOWS_PATH:
        raise TerrainError(
            f"{path} cannot be found, perhaps because it has over 259 characters. "
            "Move it to a shorter path, or have long paths enabled in Windows."
        )


def _is_raster(name: str) -> bool:
    return name.lower().endswith(_HGT + RASTER_SUFFIXES + _GZIPPED) and name[0] != "."


def _is_index(path: Path) -> bool:
    """Whether it lists Planet's tiles: its first line ends in five numbers."""
    if path.name.lower() not in ("index", "index.txt"):
        return False
    with suppress(CoordzoneError):
        return bool(re.match(r"\s*\S.*(?:[ \t]+-?[\d.,]+){5}[ \t]*(?:\n|$)", read_text(path)))
    return False


def _files_under(folder: Path) -> list[Path]:
    def refuse(error: OSError) -> None:
        _check_length(Path(error.filename))
        raise TerrainError(f"Cannot list {error.filename}: {error.strerror}. Check its rights.")

    files: list[Path] = []
    seen, count = set(), 0
    for parent, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        if (real := real_path(Path(parent))) in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if name[0] != ".")
        if (count := count + len(names) + 1) > MOST_FILES:
            raise TerrainError(f"{folder} has over {MOST_FILES:,} files. Name a folder inside it.")
        files += [
            Path(parent, name)
            for name in sorted(names)
            if _is_raster(name)
            or (name.lower().endswith(".zip") and name[0] != ".")
            or _is_index(Path(parent, name))
        ]
    return files


def _members(path: Path) -> Sequence[zipfile.ZipInfo | None]:
    if not os.path.isfile(path):  # noqa: PTH113, as Path.is_file raises on some names
        _check_length(path)
        raise UnreadableError(path, "it is not a file")
    if path.suffix.lower() != ".zip":
        return [None]
    try:
        with zipfile.ZipFile(path) as archive:
            members = [m for m in archive.infolist() if _is_raster(PurePosixPath(m.filename).name)]
    except ARCHIVE_ERRORS as error:
        if named_tile(path.name) and ".hgt" in path.name.lower():
            return [None]  # refused when it is needed
        raise UnreadableError(path, error) from error
    if any(member.file_size > LARGEST_ZIP_MEMBER_BYTES for member in members):
        raise TerrainError(f"{path} holds a file of over 4 GB. Unpack it first.")
    return members


def _open(
    path: Path, member: zipfile.ZipInfo | None, stated: Stated, *, heights: bool
) -> Sequence[Raster]:
    if (member.filename if member else path.name).lower().endswith((*_HGT, ".zip")):
        return [HgtTile(path, member)]
    from coordzone.terrain.reading.gdal import open_rasters
    from coordzone.terrain.reading.raw import planet_tiles, planning_bil

    if not member and _is_index(path):
        return planet_tiles(path, stated, heights=heights)
    if path.suffix.lower() == ".bil" and (grid := planning_bil(path, stated, heights=heights)):
        return [grid]
    return open_rasters(path, member.filename if member else "", stated, heights=heights)
