"""The areas that borders divide: the world's countries, or those of a user's own file."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from pyproj import Transformer
from shapely import MultiLineString, MultiPolygon

from coordzone.atlas import world
from coordzone.atlas.overlay import polygon_parts
from coordzone.atlas.world import Bounds
from coordzone.core.crs import datum_warning
from coordzone.core.errors import InputError
from coordzone.core.warnings import CodedWarning
from coordzone.study.output_settings import OutputSettings
from coordzone.terrain.reading.polygons import read_polygons

_EDGE_DEG = 1e-6
_STRAIGHT_M = 1000.0  # an edge so long on a map is straight in degrees to a few centimetres


@dataclass(frozen=True, eq=False)
class Areas:
    """Named polygons in WGS 84, clipped to some boxes.

    Attributes:
        shapes: By ISO 3166 code, or by name in a user's file.
        boxes: What they were clipped to.
        source: The name of the user's file, or nothing for the countries that ship with coordzone.
        warnings: What could have put a user's borders in the wrong place.
    """

    shapes: dict[str, MultiPolygon]
    boxes: list[Bounds]
    source: str = ""
    warnings: tuple[CodedWarning, ...] = ()

    @property
    def credit(self) -> str:
        """What a map must say about its borders."""
        return f"Borders: {self.source}." if self.source else world.COUNTRIES_CREDIT

    def name(self, key: str) -> str:
        """An area in words. A user's key stays as it is, since BE can be Bern."""
        return key if self.source else world.country_name(key)

    def borders(self) -> MultiLineString:
        """The lines between countries, or all outlines of a user's areas."""
        outlines = shapely.union_all(shapely.boundary(list(self.shapes.values())))
        return self._inner(outlines if self.source else outlines - self._outline())

    def coasts(self) -> MultiLineString:
        """The outline of all areas together, which for the world's countries is the coast."""
        return self._inner(self._outline())

    def _outline(self) -> Any:
        return shapely.union_all(list(self.shapes.values())).boundary or MultiLineString()

    def _inner(self, lines: Any) -> MultiLineString:
        """Without the edges that the boxes cut."""
        boxes = shapely.buffer(shapely.box(*np.transpose(self.boxes)), -_EDGE_DEG)
        parts = shapely.get_parts(shapely.intersection(lines, boxes))
        merged = shapely.line_merge(MultiLineString(list(parts[shapely.length(parts) > 0])))
        return MultiLineString(list(shapely.get_parts(merged)))


def areas_in(boxes: list[Bounds], output: OutputSettings) -> Areas:
    """The areas of the study's ``borders`` file within some boxes, or else the countries.

    Raises:
        InputError: The user's file cannot be read, or has no named polygons.
    """
    if output.borders is None:
        return Areas(world.countries_in(boxes), boxes)
    return own_areas(boxes, output.borders, (output.borders_field,), "borders_field")


def own_areas(boxes: list[Bounds], path: Path, fields: tuple[str, ...], key: str) -> Areas:
    """Return the areas of a user's file within some boxes. Features of one name are one area.

    Raises:
        InputError: The file cannot be read, or has no named polygons.
    """
    try:
        version = path.stat().st_mtime_ns
    except (OSError, ValueError):
        version = 0  # the reader says what is wrong
    layer = _read_whole(path, fields, key, version)
    pieces, tree = defaultdict(list), shapely.STRtree(layer.shapes)
    for box in boxes:
        window = shapely.box(*box)
        for index in tree.query(window):
            pieces[_name(layer.values[index], index)].append(layer.shapes[index] & window)
    return Areas(world.joined(pieces), boxes, path.name, layer.warnings)


class AreaLayer(NamedTuple):
    """A user's features as valid shapes in WGS 84, and the values of one field."""

    shapes: Any
    field: str
    values: list[Any]
    warnings: tuple[CodedWarning, ...]


def read_areas(
    path: Path, fields: tuple[str, ...], key: str, boxes: Sequence[Bounds] = ()
) -> AreaLayer:
    """Read a user's polygons. ``fields`` and ``key`` are those of ``read_polygons``.

    With ``boxes``, features that lie outside them may be left out.
    """

    within = boxes[0] if len(boxes) == 1 else None
    crs, features, columns = read_polygons(path, fields, key=key, within=within)
    ((field, values),) = columns.items()
    shapes = np.full(len(features), MultiPolygon(), object)
    if within and not len(features):
        return AreaLayer(shapes, field, [], ())
    parts, feature = polygon_parts(shapely.make_valid(features, method="structure"))
    if not len(parts):
        raise InputError(f"{path} has no polygons. Give areas, not lines or points.")
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(f"{path} has no map's coordinate system. Export it in EPSG:4326.")
    doubt = datum_warning(crs, *shapely.total_bounds(parts).reshape(2, 2).mean(axis=0))
    to_degrees = Transformer.from_crs(crs.to_2d(), "EPSG:4326", always_xy=True)
    if crs.is_projected:
        parts = shapely.segmentize(parts, _STRAIGHT_M / crs.axis_info[0].unit_conversion_factor)
    parts = shapely.transform(parts, to_degrees.transform, interleaved=False)
    if not (np.abs(shapely.get_coordinates(parts)) <= (360, 90)).all():
        raise InputError(f"{path} does not fit its coordinate system. Export it in EPSG:4326.")
    parts, part = polygon_parts(_within_dateline(parts, crs.is_projected))
    shapely.multipolygons(parts, indices=feature[part], out=shapes)
    return AreaLayer(shapes, field, values.tolist(), (doubt.about(path.name),) if doubt else ())


@lru_cache(maxsize=2)
def _read_whole(path: Path, fields: tuple[str, ...], key: str, version: int) -> AreaLayer:
    return read_areas(path, fields, key)


def _within_dateline(parts: Any, were_projected: bool) -> Any:
    """Return valid shapes from −180° to 180°. A file's longitudes can run on past 180°."""
    west, _, east, _ = shapely.bounds(parts).T
    across = (east - west > 180) & were_projected
    parts[across] = shapely.transform(parts[across], lambda x, y: (x % 360, y), interleaved=False)
    parts = shapely.make_valid(parts, method="structure")
    for index in np.flatnonzero(across | (east > 180)):
        beyond = shapely.transform(parts[index], lambda points: points - (360, 0))
        parts[index] = (parts[index] | beyond) & shapely.box(-180, -90, 180, 90)
    return parts


def _name(cell: object, number: int) -> str:
    """A field's value as text. An area with no name is still an area that a zone can enter."""
    if isinstance(cell, float):  # whole numbers arrive as floats from a field that has gaps
        cell = None if np.isnan(cell) else repr(cell).removesuffix(".0")
    return ("" if cell is None else str(cell).strip()) or f"Feature {number + 1}"
