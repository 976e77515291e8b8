"""Any local raster that GDAL opens, in any coordinate system."""

import re
import xml.etree.ElementTree as ET
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
from rasterio.errors import CRSError, RasterioError

from coordzone.core.arrays import Singles
from coordzone.core.errors import TerrainError
from coordzone.terrain.downloading.products import credit_for
from coordzone.terrain.geodesy import GEOD
from coordzone.terrain.reading.offline import check_sidecars, offline, open_local
from coordzone.terrain.reading.raster import Raster, UnreadableError
from coordzone.terrain.reading.store import Store
from coordzone.terrain.reading.vrt import Vrt, is_vrt

LARGEST_STORED_BLOCK_BYTES = 1_000_000_000
_METRES_PER_UNIT = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet", "international foot"), 0.3048),
    **dict.fromkeys(("us survey foot", "us survey feet", "ftus", "us-ft", "foot_us"), 1200 / 3937),
    **{"dm": 0.1, "cm": 0.01, "mm": 0.001, "km": 1000.0},
}


class GdalRaster(Raster):
    """The first band of a file, or of the ``member`` of a zip. Heights become metres."""

    def __init__(
        self, path: Path, member: str = "", *, heights: bool = True, driver: str = ""
    ) -> None:
        self.files = (path,)
        self._name = f"/vsizip/{{{path}}}/{member}" if member else str(path)
        self._scale, self._offset = 1.0, 0.0
        with self._reading():
            self._vrt = Vrt(path) if not (driver or member) and is_vrt(path) else None
            self._driver = "VRT" if self._vrt else driver
            check_sidecars(str(path))
            with open_local(self._name, self._driver) as dataset:
                crs = self._place(dataset)
                if heights:
                    self._find_unit(dataset, crs)
                inside = self._vrt.members if self._vrt else [Path(member)]
                names = [file.name for file in (path, *inside)]
                self.surface = any(re.search(r"dsm|srtm|\.hgt", name.lower()) for name in names)
                tagged = dataset.tags().get("TIFFTAG_COPYRIGHT", "")
                self.credit = max(map(credit_for, names)) or tagged
                # World files, .prj and .aux.xml decide where the values lie.
                self._parts = [] if member or self._vrt else [Path(n) for n in dataset.files]

    def files_read(self) -> tuple[Path, ...]:
        parts = self._vrt.files_read if self._vrt else self._parts
        return (*self.files, *(path for path in parts if path.is_file()))

    def read(self, rows: slice, columns: slice, store: Store) -> Singles:
        with self._reading():
            dataset = store.file(self, lambda: open_local(self._name, self._driver))
            window = ((rows.start, rows.stop), (columns.start, columns.stop))
            stored = dataset.read(1, window=window, masked=True)
        with np.errstate(over="ignore", invalid="ignore"):
            values: Singles = (stored.data * self._scale + self._offset).astype(np.float32)
        values[np.ma.getmaskarray(stored)] = np.nan
        if self._vrt:
            values[self._vrt.gaps(rows, columns)] = np.nan
        return values

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with offline():
                yield
        except TerrainError:
            raise
        except (
            RasterioError,
            CRSError,
            pyproj.exceptions.ProjError,
            ET.ParseError,
            OSError,
            ValueError,
        ) as error:
            raise UnreadableError(self.files[0], error.__cause__ or error) from error

    def _place(self, dataset: Any) -> pyproj.CRS:
        """Take the grid's place on Earth from the file."""
        path, transform = self.files[0], dataset.transform
        if dataset.count == 0:
            raise TerrainError(f"{path} holds several grids. Extract one with gdal_translate.")
        if not dataset.crs or transform.is_identity or transform.is_degenerate:
            raise TerrainError(
                f"{path} has no coordinate system or no position. "
                "Give it one with gdal_translate -a_srs, or put its .prj file beside it."
            )
        if np.prod(dataset.block_shapes[0], dtype=float) * 4 > LARGEST_STORED_BLOCK_BYTES:
            raise TerrainError(
                f"{path} unpacks in pieces of over 1 GB. Tile it: gdal_translate -co TILED=YES."
            )
        crs, self.projection = _projection(dataset.crs.to_wkt())
        rows, columns = self.shape = dataset.shape
        self.to_map = np.array(transform[:6]).reshape(2, 3)
        self.to_map[:, 2] += self.to_map[:, :2].sum(axis=1) / 2  # to the first pixel's centre
        x, y = self.to_map @ [[-1, -1, columns, columns], [-1, rows, -1, rows], [1, 1, 1, 1]]
        box = (x.min(), y.min(), x.max(), y.max())
        if crs.is_geographic and (np.abs(y).min() > 100 or np.abs(x).max() > 540):
            raise TerrainError(
                f"{path} claims to be in degrees, but its corner is at {x[0]:.0f}, {y[0]:.0f}. "
                "Give it its true coordinate system with gdal_translate -a_srs."
            )
        if self.projection:
            box = self.projection.transform_bounds(*box, densify_pts=101, direction="INVERSE")
        west, south, east, north = box if np.isfinite(box).all() else (-180, -90, 180, 90)
        self.bounds = (west - 0.01, south - 0.01, east + 360 * (east < west) + 0.01, north + 0.01)
        north_deg, east_deg = self.coordinates(rows // 2 - np.arange(2.0), np.full(2, columns / 2))
        cell_m = GEOD.inv(east_deg[0], north_deg[0], east_deg[1], north_deg[1])[2]
        self.cell_km = max(cell_m / 1000, 1e-6)
        return crs

    def _find_unit(self, dataset: Any, crs: pyproj.CRS) -> None:
        path, unit = self.files[0], (dataset.units[0] or "").strip().lower()
        if dataset.dtypes[0] == "uint8" and (dataset.scales[0], dataset.offsets[0]) == (1, 0):
            raise TerrainError(
                f"{path} has 8-bit values, like a picture, a hillshade or land cover. Keep it out "
                "of the terrain or, if they are heights, convert it: gdal_translate -ot Int16."
            )
        metres = _METRES_PER_UNIT.get(unit)
        if metres is None and len(crs.axis_info) > 2:
            metres = crs.axis_info[2].unit_conversion_factor
        if metres is None and (unit or "foot" in crs.axis_info[0].unit_name.lower()):
            self.warning = (
                f"{path.name} does not say that its heights are in metres, but they were taken "
                "so. If they are in feet, declare it with gdal_edit -units ft."
            )
        if len(crs.axis_info) > 2 and not crs.is_compound and not crs.is_bound:
            self.warning = (
                f"{path.name} gives heights above the ellipsoid, which were taken as above sea "
                "level. Convert them with gdalwarp, to EPSG:4326+3855 for example."
            )
        self._scale = dataset.scales[0] * (metres or 1.0)
        self._offset = dataset.offsets[0] * (metres or 1.0)


@cache
def _projection(wkt: str) -> tuple[pyproj.CRS, pyproj.Transformer | None]:
    crs = pyproj.CRS(wkt)
    if crs.to_2d().equals("EPSG:4326", ignore_axis_order=True):
        return crs, None
    return crs, pyproj.Transformer.from_crs("EPSG:4326", crs.to_2d(), always_xy=True)
