"""Finding a raster's place on Earth where GDAL does not look for it."""

import codecs
import re
import zipfile
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np
import pyproj
from rasterio.errors import RasterioError
from rasterio.transform import Affine

from coordzone.core.arrays import Floats
from coordzone.core.crs import STATE_CRS, datum_warning
from coordzone.core.errors import TerrainError
from coordzone.core.storage import spelt_as_on_disk
from coordzone.terrain.geodesy import GEOD
from coordzone.terrain.reading.offline import open_local
from coordzone.terrain.reading.raster import MARGIN_DEG, Raster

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


def georeference(dataset: Any, path: Path, member: str, name: str, stated: str | None) -> Placing:
    """Place an open file or zip member, which GDAL knows by ``name``.

    The ``stated`` coordinate system serves if it has none.

    Raises:
        TerrainError: The raster cannot be placed. The message names what is lacking.
    """
    from_axes, in_degrees = None, False
    if dataset.driver == "netCDF" and (dataset.transform.is_identity or not dataset.crs):
        from_axes, in_degrees = _netcdf_grid(dataset, path, name)
    transform = dataset.transform if from_axes is None else from_axes
    if transform.is_identity or transform.is_degenerate:
        raise TerrainError(f"{path} has no position. Export it from a GIS as a GeoTIFF.")
    otherwise = "EPSG:4326" if in_degrees else stated
    wkt, files = (
        (dataset.crs.to_wkt(), []) if dataset.crs else coordinate_system(path, member, otherwise)
    )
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


def coordinate_system(path: Path, member: str, otherwise: str | None) -> tuple[str, list[Path]]:
    """That of a .prj file beside a raster, with that file, or else the other one."""
    name = PurePosixPath(member or path.name.removesuffix(".gz"))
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
    if otherwise:
        return otherwise, []
    raise TerrainError(
        f"{path} has no coordinate system. {STATE_CRS}, or put that code or its WKT in a file "
        f"{name.stem}.prj beside it."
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
                return spelt_as_on_disk(path.with_name(found)).name, file.read(_LONGEST_PRJ_BYTES)
    return None


def place(raster: Raster, wkt: str, shape: tuple[int, int], transform: Any) -> pyproj.CRS:
    """Give a raster its place on Earth. The transform is GDAL's, to the first cell's corner."""
    path = raster.files[0]
    crs, raster.projection = _projection(wkt)
    rows, columns = raster.shape = shape
    raster.to_map = np.array(transform[:6], float).reshape(2, 3)
    raster.to_map[:, 2] += raster.to_map[:, :2].sum(axis=1) / 2  # to the first pixel's centre
    x, y = raster.to_map @ [[-1, -1, columns, columns], [-1, rows, -1, rows], [1, 1, 1, 1]]
    box = (x.min(), y.min(), x.max(), y.max())
    if crs.is_geographic and (np.abs(y).min() > 100 or np.abs(x).max() > 540):
        raise TerrainError(
            f"{path} claims to be in degrees, but its corner is at {x[0]:.0f}, {y[0]:.0f}. "
            "Give it its true coordinate system with gdal_translate -a_srs."
        )
    if raster.projection:
        box = raster.projection.transform_bounds(*box, densify_pts=101, direction="INVERSE")
    west, south, east, north = box if np.isfinite(box).all() else (-180, -90, 180, 90)
    east += 360 * (east < west)
    raster.bounds = (west - MARGIN_DEG, south - MARGIN_DEG, east + MARGIN_DEG, north + MARGIN_DEG)
    north_deg, east_deg = raster.coordinates(rows // 2 - np.arange(2.0), np.full(2, columns / 2))
    cell_m = GEOD.inv(east_deg[0], north_deg[0], east_deg[1], north_deg[1])[2]
    raster.cell_km = max(cell_m / 1000, 1e-6)
    if raster.projection and (doubt := datum_warning(wkt, x.mean(), y.mean())):
        raster.warnings += (doubt.about(path.name),)
    return crs


@cache
def _projection(wkt: str) -> tuple[pyproj.CRS, pyproj.Transformer | None]:
    crs = pyproj.CRS(wkt)
    if crs.to_2d().equals("EPSG:4326", ignore_axis_order=True):
        return crs, None
    return crs, pyproj.Transformer.from_crs("EPSG:4326", crs.to_2d(), always_xy=True)
