"""Fewer vertices for planning tools that limit them, without ever shrinking a zone."""

import math

import shapely
from shapely import MultiPolygon

from coordzone.zones.shapes.polygons import DECIMALS, only_polygons, repaired

_GROWTH_STEP = 1.12


def simplified(shape: MultiPolygon, max_vertices: int, in_degrees: bool) -> MultiPolygon:
    """A shape that covers the given one and has no more than so many coordinates.

    It is grown by a tolerance and then simplified by less. The least tolerance wins whose result,
    as it will be written, passes an exact test of containment.
    """
    if shapely.get_num_coordinates(shape) <= max_vertices:
        return shape
    stretch = (math.cos(math.radians(shape.centroid.y)) if in_degrees else 1.0, 1.0)
    true_to_scale = shapely.transform(shape, lambda points: points * stretch)
    size = math.sqrt(max(part.envelope.area for part in true_to_scale.geoms))
    tolerance = size / 4000
    while tolerance < size:
        grown = true_to_scale.buffer(tolerance, quad_segs=4).simplify(0.98 * tolerance)
        grown = shapely.transform(grown, lambda points: (points / stretch).round(DECIMALS))
        filled = shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(grown)))
        candidate = repaired(only_polygons(list(filled)))
        if in_degrees:
            candidate = repaired(only_polygons([candidate & shapely.box(-180, -90, 180, 90)]))
        if shapely.get_num_coordinates(candidate) <= max_vertices and candidate.covers(shape):
            return candidate
        tolerance *= _GROWTH_STEP
    return _boxes(shape, in_degrees)


def _boxes(shape: MultiPolygon, in_degrees: bool) -> MultiPolygon:
    """One box, or one on each side of the antimeridian."""
    west, _, east, _ = shape.bounds
    sides = [list(shape.geoms)]
    if in_degrees and east - west > 180:
        sides = [[p for p in shape.geoms if (p.centroid.x > 0) == side] for side in (True, False)]
    return repaired(only_polygons([MultiPolygon(side).envelope for side in sides]))
