"""A user's polygons with one attribute, looked up by position."""

import os
import re
import threading
import warnings
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely

from coordzone.core.arrays import Floats, Integers, Singles
from coordzone.core.crs import datum_warning
from coordzone.core.errors import InputError, listed
from coordzone.core.formats import unread_format
from coordzone.core.gdal_paths import readable_name
from coordzone.core.storage import spelt_as_on_disk
from coordzone.terrain.geodesy import GEOD, wrapped
from coordzone.terrain.reading.crossings import Outlines
from coordzone.terrain.reading.hgt import ARCHIVE_ERRORS, zipped_name
from coordzone.terrain.reading.mosaic import Box, Query

MOST_FEATURES = 2_000_000
LARGEST_BYTES = 2_000_000_000
_STRAIGHT_M = 200.0  # a side so long is straight on any map to a few millimetres
_HAIR_DEG = 1e-9  # by which a side is widened, so that a radial through its corner meets it
_SIGNATURES = {".shp": b"\0\0\x27\x0a", ".gpkg": b"SQLite format 3", ".fgb": b"fgb"}
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


class Polygons:
    """Features with a value each. One whose value is NaN, or that has no area, is skipped.

    Raises:
        InputError: None is left, unless they ``may_be_empty``.
    """

    def __init__(
        self,
        path: Path,
        field: str,
        crs: pyproj.CRS,
        shapes: Any,
        values: Singles,
        may_be_empty: bool = False,
    ) -> None:
        is_area = shapely.area(shapes) > 0
        usable = ~np.isnan(values) & is_area
        if len(values) and np.isnan(values).all() and not may_be_empty:
            raise InputError(
                f"{path} has no polygon with a {field}: it is unknown in all {len(values):,} "
                "features. Fill it in, or leave the file out."
            )
        if not (is_area if may_be_empty else usable).any():
            raise InputError(
                f"{path} has no polygon with a {field}. Give areas, not lines or points."
            )
        self.skipped = int((~usable).sum())
        self.shapes, self.values = shapes[usable], values[usable]
        self.files = layer_files(path)
        self._projection = pyproj.Transformer.from_crs("EPSG:4326", crs.to_2d(), always_xy=True)
        self._crs, self._tree = crs, shapely.STRtree(self.shapes)
        self._bounds = shapely.total_bounds(self.shapes if usable.any() else shapes[is_area])
        if crs.is_geographic and np.abs(self._bounds).max() > 360:
            raise InputError(f"{path} claims to be in degrees but is not. Export it in EPSG:4326.")
        doubt = datum_warning(crs, *self._bounds.reshape(2, 2).mean(axis=0))
        self.warnings = [doubt.about(path.name)] if doubt else []
        west, south, east, north = self._bounds
        self.bounds = self._projection.transform_bounds(
            west, south, east, north, direction="INVERSE"
        )
        self._boxes = shapely.bounds(self.shapes)
        sides = (self._boxes[:, 2:] - self._boxes[:, :2]).max(axis=1)
        extent = max(east - west, north - south)
        self._small_side = max(2 * np.percentile(sides, 10), extent / 1e9) if len(sides) else extent
        self._past_180 = crs.is_geographic and self._bounds[2] > 180
        self._seen_from: tuple[float, float] | None = None
        self._lock = threading.Lock()  # prepared geometries are not safe between threads

    def outlines_from(self, latitude_deg: float, longitude_deg: float) -> Outlines:
        """Return the polygons' sides as seen from a place. Those of the last place are kept."""
        with self._lock:
            if self._seen_from != (latitude_deg, longitude_deg):
                self._outlines = self._sides(latitude_deg, longitude_deg)
                self._seen_from = latitude_deg, longitude_deg
            return self._outlines

    def _sides(self, latitude_deg: float, longitude_deg: float) -> Outlines:
        unit_m = self._crs.axis_info[0].unit_conversion_factor
        unit_m *= GEOD.a if self._crs.is_geographic else 1  # its factor gives radians
        members, shape = shapely.get_parts(self.shapes, return_index=True)
        parts, member = shapely.get_parts(members, return_index=True)  # of any collection
        rings, part = shapely.get_rings(parts, return_index=True)
        rings = shapely.segmentize(rings, _STRAIGHT_M / unit_m)
        corners, ring = shapely.get_coordinates(rings, return_index=True)
        east, north = self._projection.transform(corners[:, 0], corners[:, 1], direction="INVERSE")
        here = np.full_like(east, longitude_deg), np.full_like(east, latitude_deg)
        azimuth_deg, _, distance_m = GEOD.inv(*here, east, north)
        azimuth_rad = np.radians(azimuth_deg)
        seen_km = distance_m / 1000 * np.array([np.sin(azimuth_rad), np.cos(azimuth_rad)])

        start = np.flatnonzero((np.diff(ring) == 0) & np.isfinite(np.diff(distance_m)))
        turn_deg = wrapped(azimuth_deg[start + 1] - azimuth_deg[start])
        first_deg = (azimuth_deg[start] + np.minimum(turn_deg, 0) - _HAIR_DEG) % 360
        return Outlines(
            first_deg,
            first_deg + np.abs(turn_deg) + 2 * _HAIR_DEG,
            np.column_stack([*seen_km[:, start], *seen_km[:, start + 1]]),
            self.values[shape[member[part[ring[start]]]]],
        )

    def centres_deg(self, which: Integers) -> tuple[Floats, Floats]:
        """The latitudes and longitudes of the middles of some polygons' boxes."""
        x, y = self._boxes[which].reshape(-1, 2, 2).mean(axis=1).T
        return tuple(np.array(self._projection.transform(x, y, direction="INVERSE"))[::-1])

    def sample(self, query: Query, out: Singles, rank: Singles) -> None:
        """Set the places inside a polygon to its value. Of several, the highest rank wins."""
        x, y = query.projected(self._projection, query.longitude_deg, query.latitude_deg)
        west, south, east, north = self._bounds
        x = np.where(x < west, x + 360, x) if self._past_180 else x
        near = np.flatnonzero((x >= west) & (x <= east) & (y >= south) & (y <= north))
        point, shape = self._candidates(x[near], y[near])
        point = near[point]
        with self._lock:
            shapely.prepare(self.shapes[np.unique(shape)])
            inside = shapely.intersects_xy(self.shapes[shape], x[point], y[point])
        point, shape = point[inside], shape[inside]
        order = np.lexsort((shape, -rank[shape]))
        point, first = np.unique(point[order], return_index=True)
        out[point] = self.values[shape[order][first]]

    def _candidates(self, x: Floats, y: Floats) -> tuple[Integers, Integers]:
        """The pairs of a place and a polygon whose box holds it.

        The tree is asked for squares that hold many places, since making a point takes long.
        """
        west, south, side = self._bounds[0], self._bounds[1], float(self._small_side)
        column, row = ((x - west) / side).astype(np.int64), ((y - south) / side).astype(np.int64)
        order = np.argsort(squares := row << 32 | column)
        starts = np.flatnonzero(np.diff(squares[order], prepend=-1))
        left, bottom = west + side * column[order[starts]], south + side * row[order[starts]]
        slack = side / 1000  # for rounding
        square, shape = self._tree.query(
            shapely.box(left - slack, bottom - slack, left + side + slack, bottom + side + slack)
        )
        counts = np.diff(starts, append=len(order))[square]
        within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        point, shape = order[starts[square].repeat(counts) + within], shape.repeat(counts)
        left, bottom, right, top = self._boxes[shape].T
        held = (left <= x[point]) & (x[point] <= right) & (bottom <= y[point]) & (y[point] <= top)
        return point[held], shape[held]


def read_polygons(
    path: Path,
    fields: Sequence[str],
    stated: str | None = None,
    *,
    key: str = "",
    within: Box | None = None,
    also: Sequence[str] = (),
) -> tuple[pyproj.CRS, Any, dict[str, Any]]:
    """Return a local layer's coordinate system, its shapes, and some fields' values by name.

    Of an extract of OpenStreetMap, it reads the buildings.

    Args:
        path: The layer's file.
        fields: The names that the field may have. The first that the layer has is read.
        stated: The coordinate system, if the layer has none.
        key: The key of a study that names the field, for the message if it is lacking.
        within: A box in degrees. Only the features that meet it are read, from a file of any size.
        also: Further fields, in lower case, that are read if the layer has them.
    """
    import pyogrio  # it brings pandas, which most runs do without

    if not os.path.isfile(path):  # noqa: PTH113, as Path.is_file raises on some names
        raise InputError(f"{path} {_why_no_file(path)}")
    try:
        name = _local_name(path, is_read_whole=within is None)
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # GDAL's own
            warnings.simplefilter("ignore", UserWarning)
            layers = [n for n, kind in pyogrio.list_layers(name) if kind]
            layers = ["multipolygons"] if is_osm(path) else layers
            if len(layers) != 1:
                raise InputError(f"{path} has {len(layers)} map layers. Export the one you mean.")
            about = pyogrio.read_info(name, layers[0])
            field = _field(path, about["fields"], fields, key)
            if not (about["crs"] or stated):
                raise InputError(f"{path} has no coordinate system. Put its .prj file beside it.")
            crs = pyproj.CRS(about["crs"] or stated)
            others = [known for known in about["fields"] if known.lower() in also]
            meta, _, shapes, attributes = pyogrio.raw.read(
                name,
                layers[0],
                columns=list({field, *others}),
                where="building IS NOT NULL" if is_osm(path) else None,
                force_2d=True,
                bbox=within and _box_on_map(crs, within, about["total_bounds"]),
                max_features=MOST_FEATURES + 1,
            )
        if len(shapes) > MOST_FEATURES:
            raise InputError(f"{path} has over {MOST_FEATURES:,} features. Clip it to the area.")
        return (
            crs,
            shapely.from_wkb(shapes, on_invalid="fix"),
            dict(zip(meta["fields"], attributes, strict=True)),
        )
    except InputError:
        raise
    except (*ARCHIVE_ERRORS, ValueError, shapely.errors.ShapelyError) as error:
        cause = " ".join(str(error).split()).partition("; It might help")[0].rstrip(".")
        if unread := unread_format(path):
            raise InputError(f"{path} {unread}") from error
        raise InputError(
            f"Cannot read {path}: {cause}. Export it again as a GeoPackage."
        ) from error


def is_osm(path: Path) -> bool:
    """Whether a file is named as an extract of OpenStreetMap."""
    return path.suffix.lower() in (".osm", ".pbf")


def holds_polygons(path: Path) -> bool:
    """Whether a file is of a kind that holds a layer of features, and not a raster."""
    suffix = path.suffix.lower()
    if suffix == ".zip":
        with suppress(*ARCHIVE_ERRORS), zipfile.ZipFile(path) as archive:
            return any(name.lower().endswith(".shp") for name in archive.namelist())
    return suffix in (*_SIGNATURES, ".geojson", ".json")


def _why_no_file(path: Path) -> str:
    if os.path.isdir(path):  # noqa: PTH112, as Path.is_dir raises on some names
        return unread_format(path) or "is a folder. Give a file."
    return "does not exist. Check the path."


def _field(path: Path, known: Sequence[str], wanted: Sequence[str], key: str) -> str:
    by_lower = {name.lower(): name for name in known}
    for name in wanted:
        if name.lower() in by_lower:
            return by_lower[name.lower()]
    advice = f" Name yours with --set {key}=NAME." if key and by_lower else ""
    names = listed(list(known), 40) or "none"
    raise InputError(f"{path} needs a field named {wanted[0]}. Its fields are: {names}.{advice}")


def _box_on_map(crs: pyproj.CRS, box: Box, extent: Box | None) -> Box | None:
    """Return a box in a layer's coordinates, or None if it cannot be trusted to select features."""
    if not (crs.is_geographic or crs.is_projected) or extent is None:
        return None
    if crs.is_geographic and np.abs(extent).max() > 180.001:
        return None
    to_map = pyproj.Transformer.from_crs("EPSG:4326", crs.to_2d(), always_xy=True)
    west, south, east, north = to_map.transform_bounds(*box)
    is_sound = np.isfinite([west, south, east, north]).all() and west < east
    return (west, south, east, north) if is_sound else None


def _local_name(path: Path, is_read_whole: bool) -> str:
    """What to open, having checked that it is not one of the formats that name web services."""
    suffix = path.suffix.lower()
    if suffix == ".zip":
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            shapefiles = [
                m.filename for m in members if re.search(r"(^|/)[^./][^/]*\.shp$", m.filename, re.I)
            ]
            if len(shapefiles) != 1 or sum(m.file_size for m in members) > LARGEST_BYTES:
                raise InputError(f"{path} must hold one shapefile of at most 2 GB. Unpack it.")
            with archive.open(shapefiles[0]) as member:
                if member.read(4) == _SIGNATURES[".shp"]:
                    return zipped_name(path, shapefiles[0])
    elif path.stat().st_size > LARGEST_BYTES and (is_read_whole or suffix not in _SIGNATURES):
        raise InputError(f"{path} is larger than 2 GB. Clip it to the study's area.")
    elif suffix in _SIGNATURES:
        with path.open("rb") as file:
            if file.read(16).startswith(_SIGNATURES[suffix]):
                return readable_name(path)
    elif is_osm(path):
        with path.open("rb") as file:
            if re.match(rb"(?s).{4}\n\tOSMHeader|\W*(?:<\?xml[^>]*>\s*)?<osm\b", file.read(200)):
                return readable_name(path)
    elif suffix in (".geojson", ".json"):
        if re.search(
            rb'(?i)"crs"\s*:\s*\{.{0,500}?"type"\s*:\s*"(link|url)"', path.read_bytes(), re.S
        ):
            raise InputError(f"{path} links to its coordinate system. Export it in EPSG:4326.")
        return f"GeoJSON:{readable_name(path)}"
    raise ValueError("it is no GeoPackage, shapefile, FlatGeobuf, GeoJSON or OpenStreetMap file")


def layer_files(path: Path) -> list[Path]:
    """The files of a layer. A shapefile has several, whose endings may be in capitals."""
    if path.suffix.lower() != ".shp":
        return [path]
    found = []
    for suffix in _SHAPEFILE_PARTS:
        for part in (path.with_suffix(suffix), path.with_suffix(suffix.upper())):
            if part.exists():
                found.append(spelt_as_on_disk(part))
                break
    return found
