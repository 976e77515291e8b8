"""Any local raster that GDAL opens, in any coordinate system."""

import re
import xml.etree.ElementTree as ET
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import rasterio
from rasterio.enums import ColorInterp
from rasterio.errors import CRSError, RasterioError

from coordzone.core.arrays import Singles
from coordzone.core.errors import TerrainError
from coordzone.core.warnings import CodedWarning
from coordzone.terrain.downloading.products import credit_for
from coordzone.terrain.reading.evidence import named_as
from coordzone.terrain.reading.georeference import georeference, place
from coordzone.terrain.reading.hgt import ARCHIVE_ERRORS, zipped_name
from coordzone.terrain.reading.offline import check_sidecars, offline, open_local
from coordzone.terrain.reading.raster import (
    AS_THEY_SAY,
    METRES_PER_UNIT,
    NoHeightsError,
    Raster,
    Stated,
    UnreadableError,
)
from coordzone.terrain.reading.store import Store
from coordzone.terrain.reading.vrt import Vrt, is_vrt
from coordzone.terrain.reading.xyz import open_xyz

LARGEST_STORED_BLOCK_BYTES = 1_000_000_000


class _SeveralGridsError(TerrainError):
    """A file holds several grids. ``variables`` names them if it is a NetCDF file."""

    variables: tuple[str, ...] = ()


def open_rasters(path: Path, member: str, stated: Stated, *, heights: bool) -> list["GdalRaster"]:
    """The raster in a file or in the ``member`` of a zip, or each map in a NetCDF file."""
    try:
        return [GdalRaster(path, member, stated, heights=heights)]
    except _SeveralGridsError as error:
        rasters = []
        for variable in error.variables if heights else ():
            with suppress(TerrainError):  # cell bounds, flags and the like
                rasters.append(GdalRaster(path, member, stated, variable=variable))
        if not rasters:
            raise
        return rasters


class GdalRaster(Raster):
    """One band of a file, of the ``member`` of a zip or of a NetCDF ``variable``.

    It is the first band, unless just one is labelled as heights. Heights become metres.
    """

    def __init__(
        self,
        path: Path,
        member: str = "",
        stated: Stated = AS_THEY_SAY,
        *,
        heights: bool = True,
        driver: str = "",
        variable: str = "",
    ) -> None:
        self.files, self.member = (path,), variable or member
        self._name = file_name = zipped_name(path, member) if member else str(path)
        if not member and path.suffix.lower() == ".gz":
            self._name = f"/vsigzip/{path}"
        if variable:
            self._name = f'NETCDF:"{self._name}":{variable}'
        self._scale, self._offset, self._band, self._as_stored = 1.0, 0.0, 0, False
        with self._reading():
            self._vrt = Vrt(path) if not (driver or member) and is_vrt(path) else None
            self._driver = "VRT" if self._vrt else driver
            check_sidecars(str(path))
            with self._open() as dataset:
                self._is_text = dataset.driver in ("XYZ", "MEM")
                self._check_layout(dataset)
                if heights:
                    self._find_band(dataset)
                band = self._band
                self.content = f"{dataset.descriptions[band] or ''} {dataset.units[band] or ''}"
                self._scale, self._offset = dataset.scales[band], dataset.offsets[band]
                wkt, transform, beside, self._as_stored = georeference(
                    dataset, path, member, file_name, stated.crs
                )
                crs = place(self, wkt, dataset.shape, transform)
                if heights or stated.are_lengths:
                    self._find_unit(dataset, crs, stated.unit)
                inside = self._vrt.members if self._vrt else [Path(member)]
                names = [file.name for file in (path, *inside)]
                self.surface = any(re.search(r"dsm|srtm|\.hgt", name.lower()) for name in names)
                tagged = dataset.tags().get("TIFFTAG_COPYRIGHT", "")
                self.credit = max(map(credit_for, names)) or tagged
                # World files, .prj and .aux.xml decide where the values lie.
                parts = [] if member or self._vrt else dataset.files
                self._parts = [*map(Path, parts), *beside]

    def files_read(self) -> tuple[Path, ...]:
        parts = self._vrt.files_read if self._vrt else self._parts
        return (*self.files, *(path for path in parts if path.is_file()))

    def read(self, rows: slice, columns: slice, store: Store) -> Singles:
        values = self.peek(rows, columns, store)
        if self._vrt:
            values[self._vrt.gaps(rows, columns)] = np.nan
        return values

    def peek(self, rows: slice, columns: slice, store: Store) -> Singles:
        if self._is_text:  # the whole of it is parsed at each opening
            whole = store.array(self, lambda: self._values(None, store))
            return whole[rows, columns].copy()
        return self._values(((rows.start, rows.stop), (columns.start, columns.stop)), store)

    def _open(self) -> Any:
        if self._name.lower().endswith((".xyz", ".xyz.gz")):
            return open_xyz(self.files[0], self.member)
        with rasterio.Env(GDAL_NETCDF_BOTTOMUP="NO") if self._as_stored else nullcontext():
            return open_local(self._name, self._driver)

    def _values(self, window: object, store: Store) -> Singles:
        with self._reading():
            dataset = store.file(self, self._open)
            stored = dataset.read(self._band + 1, window=window, masked=True)
        with np.errstate(over="ignore", invalid="ignore"):
            values: Singles = (stored.data * self._scale + self._offset).astype(np.float32)
        values[np.ma.getmaskarray(stored)] = np.nan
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
            *ARCHIVE_ERRORS,
            ValueError,
        ) as error:
            raise UnreadableError(self.files[0], error.__cause__ or error) from error

    def _check_layout(self, dataset: Any) -> None:
        path = self.files[0]
        if dataset.count == 0:
            error = _SeveralGridsError(
                f"{path} holds several grids. Extract one with gdal_translate."
            )
            if dataset.driver == "netCDF":
                error.variables = tuple(name.rpartition(":")[2] for name in dataset.subdatasets)
            raise error
        piece = dataset.shape if self._is_text else dataset.block_shapes[0]
        if np.prod(piece, dtype=float) * 4 > LARGEST_STORED_BLOCK_BYTES:
            raise TerrainError(
                f"{path} unpacks in pieces of over 1 GB. Tile it: gdal_translate -co TILED=YES."
            )

    def _find_band(self, dataset: Any) -> None:
        """Choose the band of heights, and refuse what is plainly a picture or a mask."""
        path = self.files[0]
        labelled = [n for n, text in enumerate(dataset.descriptions) if named_as(text or "") > 0]
        band = self._band = labelled[0] if len(labelled) == 1 else 0
        scaled = (dataset.scales[band], dataset.offsets[band]) != (1, 0)
        eight_bits = dataset.dtypes[band] in ("uint8", "int8") and not (scaled or self._is_text)
        if dataset.count >= 3 and (eight_bits or dataset.colorinterp[band] == ColorInterp.red):
            raise NoHeightsError(
                f"{path} holds colours: it is a picture, or heights encoded as colours, as in "
                "Terrain-RGB and Terrarium tiles. Give a model with one band of heights instead.",
                "holds colours",
            )
        if eight_bits:
            raise NoHeightsError(
                f"{path} has 8-bit values, like a mask, a hillshade or land cover. Give the "
                "elevation model instead. Only if each value is a height in metres, convert it: "
                "gdal_translate -ot Int16.",
                "has 8-bit values",
            )

    def _find_unit(self, dataset: Any, crs: pyproj.CRS, stated: str | None) -> None:
        path, unit = self.files[0], (stated or dataset.units[self._band] or "").strip().lower()
        metres = METRES_PER_UNIT.get(unit)
        if metres is None and len(crs.axis_info) > 2:
            metres = crs.axis_info[2].unit_conversion_factor
        if metres is None and (unit or "foot" in crs.axis_info[0].unit_name.lower()):
            self.warnings += (
                CodedWarning(
                    "unit-assumed",
                    f"{path.name} does not say that its heights are in metres, but they were taken "
                    "so.",
                    "If they are in feet, --set terrain_unit=ft, or declare it with gdal_edit "
                    "-units ft.",
                ),
            )
        if len(crs.axis_info) > 2 and not crs.is_compound and not crs.is_bound:
            self.warnings += (
                CodedWarning(
                    "terrain-datum",
                    f"{path.name} gives heights above the ellipsoid, which were taken as above sea "
                    "level.",
                    "Convert them with gdalwarp, to EPSG:4326+3855 for example.",
                ),
            )
        self.unit_m = 1.0 if stated else metres or 1.0
        self._scale *= metres or 1.0
        self._offset *= metres or 1.0
