"""Finding the rasters in a user's file or folder."""

import os
import re
import zipfile
from pathlib import Path, PurePosixPath

from coordzone.core.errors import TerrainError
from coordzone.terrain.reading.hgt import ARCHIVE_ERRORS, HgtTile, named_tile
from coordzone.terrain.reading.raster import Raster, UnreadableError

MOST_FILES = 200_000
LARGEST_ZIP_MEMBER_BYTES = 4_000_000_000
_HGT = (".hgt", ".hgt.gz")
_RASTERS = (
    *(".tif", ".tiff", ".vrt", ".dt0", ".dt1", ".dt2", ".img", ".asc", ".bil", ".flt", ".dem"),
    *(".bt", ".jp2", ".nc", ".grd", ".sdat", "hdr.adf"),
)
# Masks, counts and previews that come with Copernicus, ASTER and ALOS tiles.
_COMPANION = re.compile(r"_(edm|flm|hem|wbm|acm|num|msk|stk|ql|ql_\w+)\.tiff?$")


def find_rasters(path: Path, *, heights: bool = True) -> list[Raster]:
    """The raster in a file, or all those in a zip or under a folder, the finest first."""
    if not os.path.exists(path):  # noqa: PTH110, as Path.exists raises on some names
        keywords = ", or use flat, coarse, srtm or copernicus" if heights else ""
        raise TerrainError(f"{path} does not exist. Check the path{keywords}.")
    files = _files_under(path) if path.is_dir() else [path]
    rasters = [raster for file in files for raster in _rasters_in(file, heights)]
    if not rasters:
        raise TerrainError(
            f"{path} holds no .hgt tile, GeoTIFF or other known raster. "
            "Check the path, or name a raster's own file."
        )
    return sorted(rasters, key=lambda raster: float(f"{raster.cell_km:.2g}"))


def _is_raster(name: str) -> bool:
    name = name.lower()
    return name.endswith(_HGT + _RASTERS) and name[0] != "." and not _COMPANION.search(name)


def _files_under(folder: Path) -> list[Path]:
    def refuse(error: OSError) -> None:
        raise TerrainError(f"Cannot list {error.filename}: {error.strerror}. Check its rights.")

    files: list[Path] = []
    seen, count = set(), 0
    for parent, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        if (real := Path(parent).resolve()) in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if name[0] != ".")
        if (count := count + len(names) + 1) > MOST_FILES:
            raise TerrainError(f"{folder} has over {MOST_FILES:,} files. Name a folder inside it.")
        files += [
            Path(parent, name)
            for name in sorted(names)
            if _is_raster(name) or (name.lower().endswith(".zip") and name[0] != ".")
        ]
    return files


def _rasters_in(path: Path, heights: bool) -> list[Raster]:
    if not path.is_file():
        raise UnreadableError(path, "it is not a file")
    if path.name.lower().endswith(_HGT):
        return [HgtTile(path)]
    if path.suffix.lower() != ".zip":
        return [_through_gdal(path, "", heights)]
    try:
        with zipfile.ZipFile(path) as archive:
            members = [m for m in archive.infolist() if _is_raster(PurePosixPath(m.filename).name)]
    except ARCHIVE_ERRORS as error:
        if named_tile(path.name) and ".hgt" in path.name.lower():
            return [HgtTile(path)]  # refused when it is needed
        raise UnreadableError(path, error) from error
    if any(member.file_size > LARGEST_ZIP_MEMBER_BYTES for member in members):
        raise TerrainError(f"{path} holds a file of over 4 GB. Unpack it first.")
    return [
        HgtTile(path, member)
        if member.filename.lower().endswith(".hgt")
        else _through_gdal(path, member.filename, heights)
        for member in members
    ]


def _through_gdal(path: Path, member: str, heights: bool) -> Raster:
    from coordzone.terrain.reading.gdal import GdalRaster

    return GdalRaster(path, member, heights=heights)
