"""Finding a raster's place on Earth where GDAL does not look for it."""

import codecs
import re
import zipfile
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np
import pyproj
from rasterio.errors import RasterioError
from rasterio.transform import Affine

from coordzone.core.arrays import Floats
from coordzone.core.errors import TerrainError
from coordzone.terrain.reading.offline import open_local

_LONGEST_PRJ_BYTES = 100_000
ROUNDING = 0.1  # of a cell: how far a coordinate may lie from its node
_AXES = (("lat", "lon"), ("latitude", "longitude"), ("Latitude", "Longitude"), ("y", "x"))
# The CF conventions, section 4.1, mark latitude by its unit; older files only name it so.
_LATITUDE = re.compile(r"#units=degrees?_?n(orth)?$|^lat(itude)?#|_name=latitude$", re.IGNORECASE)


class Placing(NamedTuple):
    """Where a raster lies, and any .prj file that says so.

    With ``as_stored``, the transform holds for the rows in a NetCDF file's own order, which GDAL
    must be told to keep.
    """

    wkt: str
    transform: Any
    files: list[Path]
    as_stored: bool


def georeference(dataset: Any, path: Path, member: str, name: str) -> Placing:
    """Place an open file or zip member, which GDAL knows by ``name``.

    Raises:
        TerrainError: The raster cannot be placed. The message names what is lacking.
    """
    from_axes, in_degrees = None, False
    if dataset.driver == "netCDF" and (dataset.transform.is_identity or not dataset.crs):
        from_axes, in_degrees = _netcdf_grid(dataset, path, name)
    transform = dataset.transform if from_axes is None else from_axes
    if transform.is_identity or transform.is_degenerate:
        raise TerrainError(f"{path} has no position. Export it from a GIS as a GeoTIFF.")
    wkt, files = _coordinate_system(dataset, path, member, in_degrees)
    return Placing(wkt, transform, files, from_axes is not None)


def _netcdf_grid(dataset: Any, path: Path, name: str) -> tuple[Any, bool]:
    """The transform that the axes give, if any, and whether they are latitude and longitude.

    GDAL rejects even axes in single precision, and accepts latitudes that are 0.1° uneven.
    """
    tags = (f"{key}={value}" for key, value in dataset.tags().items())
    marked = any(map(_LATITUDE.search, tags))
    for y_name, x_name in _AXES:
        try:
            y, x = (_variable(name, axis) for axis in (y_name, x_name))
        except (RasterioError, ValueError):
            continue
        steps = [(axis[-1] - axis[0]) / max(len(axis) - 1, 1) for axis in (y, x)]
        even = all(
            np.abs(np.linspace(axis[0], axis[-1], len(axis)) - axis).max() < ROUNDING * abs(step)
            for axis, step in zip((y, x), steps, strict=True)
        )
        if not even or (len(y), len(x)) != dataset.shape:
            raise TerrainError(
                f"{path} is not on evenly spaced axes in the order ({y_name}, {x_name}). "
                "Export it from a GIS as a GeoTIFF."
            )
        down, across = steps
        corner = Affine(across, 0, x[0] - across / 2, 0, down, y[0] - down / 2)
        return corner, marked or y_name != "y"
    return None, marked


def _variable(name: str, variable: str) -> Floats:
    with open_local(f'NETCDF:"{name}":{variable}') as dataset:
        if dataset.height != 1:
            raise ValueError("it is no axis")
        return np.asarray(dataset.read(1)[0], float)


def _coordinate_system(
    dataset: Any, path: Path, member: str, in_degrees: bool
) -> tuple[str, list[Path]]:
    if dataset.crs:
        return dataset.crs.to_wkt(), []
    name = PurePosixPath(member or path.name)
    if prj := _prj(path, name, zipped=bool(member)):
        wide = prj[1].startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))  # as PowerShell writes
        text = prj[1].decode("utf-16" if wide else "utf-8-sig", "replace")
        try:
            wkt = pyproj.CRS(text.strip()).to_wkt()
        except pyproj.exceptions.CRSError as error:
            raise TerrainError(
                f"{prj[0]}, beside {path}, holds no coordinate system that can be read. "
                "Write its EPSG code there instead, as in EPSG:25832."
            ) from error
        return wkt, [] if member else [path.with_name(prj[0])]
    if in_degrees:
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
