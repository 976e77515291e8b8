"""Fewer vertices for planning tools that limit them, without ever shrinking a zone."""

import math
from bisect import bisect_left
from functools import cache

import shapely
from shapely import MultiPolygon

from coordzone.zones.shapes.polygons import DECIMALS, only_polygons, repaired

_SHARES = [1.12**step / 4000 for step in range(74)]  # of its size: the tolerances to choose from


def simplified(shape: MultiPolygon, max_vertices: int, in_degrees: bool) -> MultiPolygon:
    """A shape that covers the given one and has no more than so many coordinates.

    It is grown by a tolerance and then simplified by less. Bisection finds a tolerance that
    leaves few enough, and the result as it will be written must pass an exact test of containment.
    """
    if shapely.get_num_coordinates(shape) <= max_vertices:
        return shape
    stretch = (math.cos(math.radians(shape.centroid.y)) if in_degrees else 1.0, 1.0)
    true_to_scale = shapely.transform(shape, lambda points: points * stretch)
    size = math.sqrt(max(part.envelope.area for part in true_to_scale.geoms))

    def attempt(tolerance: float) -> MultiPolygon | None:
        grown = true_to_scale.buffer(tolerance, quad_segs=4).simplify(0.98 * tolerance)
        grown = shapely.transform(grown, lambda points: (points / stretch).round(DECIMALS))
        filled = shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(grown)))
        candidate = repaired(only_polygons(list(filled)))
        if in_degrees:
            candidate = repaired(only_polygons([candidate & shapely.box(-180, -90, 180, 90)]))
        return candidate if shapely.get_num_coordinates(candidate) <= max_vertices else None

    attempted = cache(lambda n: attempt(size * _SHARES[n]))
    first = bisect_left(range(len(_SHARES)), True, key=lambda n: attempted(n) is not None)
    fitting = filter(None, map(attempted, range(first, len(_SHARES))))
    return next((own for own in fitting if own.covers(shape)), None) or _boxes(shape, in_degrees)


def _boxes(shape: MultiPolygon, in_degrees: bool) -> MultiPolygon:
    """One box, or one on each side of the antimeridian."""
    west, _, east, _ = shape.bounds
    sides = [list(shape.geoms)]
    if in_degrees and east - west > 180:
        sides = [[p for p in shape.geoms if (p.centroid.x > 0) == side] for side in (True, False)]
    return repaired(only_polygons([MultiPolygon(side).envelope for side in sides]))
