"""Finding a raster's coordinate system where GDAL does not look for it."""

import re
import zipfile
from pathlib import Path, PurePosixPath
from typing import Any

import pyproj

from coordzone.core.errors import TerrainError

_LONGEST_PRJ_BYTES = 100_000
# The CF conventions, section 4.1, mark latitude by its unit; older files only name it so.
_LATITUDE = re.compile(r"#units=degrees?_?n(orth)?$|^lat(itude)?#|_name=latitude$", re.IGNORECASE)


def coordinate_system(dataset: Any, path: Path, member: str) -> tuple[str, list[Path]]:
    """The WKT of an open file or zip member, and the .prj file if that is where it stood.

    Raises:
        TerrainError: The raster cannot be placed. The message names what is lacking.
    """
    if dataset.transform.is_identity or dataset.transform.is_degenerate:
        raise TerrainError(
            f"{path} has no position, or its cells are not evenly spaced. "
            "Export it from a GIS as a GeoTIFF."
        )
    if dataset.crs:
        return dataset.crs.to_wkt(), []
    name = PurePosixPath(member or path.name)
    if prj := _prj(path, name, zipped=bool(member)):
        try:
            wkt = pyproj.CRS(prj[1].decode("utf-8-sig", "replace").strip()).to_wkt()
        except pyproj.exceptions.CRSError as error:
            raise TerrainError(
                f"{prj[0]}, beside {path}, holds no coordinate system that can be read. "
                "Write its EPSG code there instead, as in EPSG:25832."
            ) from error
        return wkt, [] if member else [path.with_name(prj[0])]
    tags = (f"{key}={value}" for key, value in dataset.tags().items())
    if dataset.driver == "netCDF" and any(map(_LATITUDE.search, tags)):
        return pyproj.CRS("EPSG:4326").to_wkt(), []
    raise TerrainError(
        f"{path} has no coordinate system. Put a file {name.stem}.prj beside it, with its WKT "
        "or its EPSG code, as in EPSG:25832."
    )


def _prj(path: Path, name: PurePosixPath, *, zipped: bool) -> tuple[str, bytes] | None:
    """The name and content of grid.prj or grid.xyz.prj, for grid.xyz."""
    names = [f"{stem}.{end}" for stem in (name.with_suffix(""), name) for end in ("prj", "PRJ")]
    if zipped:
        with zipfile.ZipFile(path) as archive:
            for found in filter(archive.namelist().__contains__, names):
                with archive.open(found) as member:
                    return found, member.read(_LONGEST_PRJ_BYTES)
        return None
    for found in names:
        if path.with_name(found).is_file():
            with path.with_name(found).open("rb") as file:
                return found, file.read(_LONGEST_PRJ_BYTES)
    return None
