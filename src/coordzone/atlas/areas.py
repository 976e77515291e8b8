"""The areas that borders divide: the world's countries, or the districts of a user's own file."""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import MultiLineString, MultiPolygon

from coordzone.atlas import world
from coordzone.atlas.world import Bounds
from coordzone.core.errors import InputError
from coordzone.core.warnings import CodedWarning
from coordzone.study.output_settings import OutputSettings

_EDGE_DEG = 1e-6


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
    names, parts, warnings = read_borders(output.borders, output.borders_field)
    pieces, tree = defaultdict(list), shapely.STRtree(parts)
    for box in boxes:
        for turn in (0, 360):  # a file's longitudes can run on past 180°
            window = shapely.box(box.west + turn, box.south, box.east + turn, box.north)
            for index in tree.query(window):
                piece = shapely.make_valid(parts[index], method="structure") & window
                pieces[names[index]].append(shapely.transform(piece, lambda p, t=turn: p - (t, 0)))
    return Areas(world.joined(pieces), boxes, output.borders.name, warnings)


def read_borders(path: Path, field: str) -> tuple[list[str], Any, tuple[CodedWarning, ...]]:
    """The name of each polygon in a user's file, the polygons in WGS 84, and any warnings."""
    try:
        version = path.stat().st_mtime_ns
    except (OSError, ValueError):
        version = 0  # the reader says what is wrong
    return _read_borders(path, field, version)


@lru_cache(maxsize=1)
def _read_borders(
    path: Path, field: str, version: int
) -> tuple[list[str], Any, tuple[CodedWarning, ...]]:
    from pyproj import Transformer

    from coordzone.core.crs import datum_warning
    from coordzone.terrain.reading.polygons import read_polygons

    crs, shapes, values = read_polygons(path, field)
    members, feature = shapely.get_parts(shapes, return_index=True)
    parts, member = shapely.get_parts(members, return_index=True)
    is_area = (shapely.get_dimensions(parts) == 2) & ~shapely.is_empty(parts)
    parts, feature = parts[is_area], feature[member][is_area]
    if not len(parts):
        raise InputError(f"{path} has no polygons. Give the borders as areas, not lines or points.")
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(f"{path} has no map's coordinate system. Export it in EPSG:4326.")
    doubt = datum_warning(crs, *shapely.total_bounds(parts).reshape(2, 2).mean(axis=0))
    to_degrees = Transformer.from_crs(crs.to_2d(), "EPSG:4326", always_xy=True)
    parts = shapely.transform(parts, to_degrees.transform, interleaved=False)
    if not (np.abs(shapely.get_coordinates(parts)) <= (360, 90)).all():
        raise InputError(f"{path} does not fit its coordinate system. Export it in EPSG:4326.")
    west, _, east, _ = shapely.bounds(parts).T
    across = (east - west > 180) & crs.is_projected
    parts[across] = shapely.transform(parts[across], lambda x, y: (x % 360, y), interleaved=False)
    cells = values.tolist()
    names = [_name(cells[number], number) for number in feature]
    return names, parts, (doubt.about(path.name),) if doubt else ()


def _name(cell: object, number: int) -> str:
    """A field's value as text. An area with no name is still an area that a zone can enter."""
    if isinstance(cell, float):  # whole numbers arrive as floats from a field that has gaps
        cell = None if np.isnan(cell) else repr(cell).removesuffix(".0")
    return ("" if cell is None else str(cell).strip()) or f"Feature {number + 1}"
