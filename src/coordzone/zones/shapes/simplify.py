"""Fewer vertices, for planning tools and legal texts, without ever shrinking a zone.

Each part of a shape is grown by a tolerance, and its outline is then thinned by a little less, so
that it still covers the part. A few trials find a tolerance that leaves few enough vertices.
The result, as it will be written, must pass an exact test of containment.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
import shapely
from shapely import MultiPolygon
from shapely.geometry.base import BaseGeometry

from coordzone.zones.shapes.polygons import DECIMALS, only_polygons, repaired

# The tolerances to choose from, as shares of the shape's size: from 1/4000 to all of it.
_RATIO = 1.12
_SHARES = [_RATIO**step / 4000 for step in range(74)]
# Shares of the tolerance. A part is thinned before it is grown, since growing a ragged outline
# is slow. The growth makes up for both thinnings, with 5 % left for the chords of its own arcs.
_THINNED_BEFORE, _THINNED_AFTER = 0.15, 0.8
_FULL_ENOUGH = 0.9  # of the vertices allowed
# The first trial's tolerance, in mean lengths of an edge. Real zones needed 0.06 to 0.24.
_FIRST_GUESS = 0.13
_CLEARANCE = 10 * 10.0**-DECIMALS  # more than rounding moves a vertex
_WORLD = shapely.box(-180, -90, 180, 90)


def simplified(shape: MultiPolygon, max_vertices: int, in_degrees: bool) -> MultiPolygon:
    """Return a shape that covers the given one and has no more than so many coordinates.

    A shape that already has few enough is returned itself. Any other loses its holes.
    """
    if _vertices(shape) <= max_vertices:
        return shape
    stretch = (math.cos(math.radians(shape.centroid.y)) if in_degrees else 1.0, 1.0)
    parts = _without_holes(shapely.transform(shape, lambda points: points * stretch))
    size = math.sqrt(shapely.area(shapely.envelope(parts)).max())

    @cache
    def attempt(step: int) -> MultiPolygon:
        grown = _grown(parts, size * _SHARES[step])
        return _as_written(shapely.transform(grown, lambda points: points / stretch), in_degrees)

    guess = _FIRST_GUESS * shapely.length(parts).sum() / max_vertices / size
    first = _first_step(lambda step: _vertices(attempt(step)), max_vertices, guess)
    for candidate in map(attempt, range(first, len(_SHARES))):
        if _vertices(candidate) <= max_vertices and candidate.covers(shape):
            return candidate
    return _boxes(shape, in_degrees)


def nested_around(
    outer: MultiPolygon, inner: Sequence[MultiPolygon], max_vertices: int, in_degrees: bool
) -> MultiPolygon:
    """Grow a simplified shape until it covers some others, with no more than so many coordinates.

    Shapes that nest need not do so once each is simplified. Their union has a notch wherever two
    outlines cross, and filling the smallest notches saves vertices at little cost in area.
    """
    if all(outer.covers(shape) for shape in inner):
        return outer
    union = outset([outer, *inner], _CLEARANCE, in_degrees)
    candidate = union
    while (excess := _vertices(candidate) - max_vertices) > 0:
        filled = _as_written(_with_notches_filled(candidate, excess), in_degrees)
        if _vertices(filled) >= _vertices(candidate):
            break
        candidate = filled
    if not all(candidate.covers(shape) for shape in (outer, *inner)):
        candidate = union
    return simplified(candidate, max_vertices, in_degrees)


def outset(shapes: Sequence[MultiPolygon], distance: float, in_degrees: bool) -> MultiPolygon:
    """Unite some shapes, fill their holes, and move their edges outward by a small distance."""
    # Mitred corners add no vertex. The limit cuts off only those that are sharper than about 1°.
    wider = shapely.buffer(shapes, distance, join_style="mitre", mitre_limit=100)
    return _as_written(_without_holes(shapely.union_all(wider)), in_degrees)


def _first_step(vertices_at: Callable[[int], int], max_vertices: int, guess: float) -> int:
    """Find the step of a tolerance that leaves few enough vertices, and hardly fewer.

    A trial is slow on a ragged zone. So each is aimed by the last, on the rule that twice the
    tolerance leaves half the vertices. The first is at ``guess``, a share of the shape's size.
    """
    too_fine, fitting = -1, len(_SHARES)
    aim = math.log(guess / _SHARES[0], _RATIO)
    while fitting - too_fine > 1:
        step = min(max(round(aim), too_fine + 1), fitting - 1)
        share_used = vertices_at(step) / max_vertices
        if share_used > 1:
            too_fine = step
        elif share_used > _FULL_ENOUGH:
            return step
        else:
            fitting = step
        aim = step + math.log(share_used, _RATIO)
    return fitting


def _grown(parts: Any, tolerance: float) -> Any:
    """Polygons with few vertices that cover the given ones, and lie within twice the tolerance."""
    thinned = _thinned(parts, _THINNED_BEFORE * tolerance)
    whole = shapely.union_all(shapely.buffer(thinned, tolerance, quad_segs=4))
    return _thinned(_without_holes(whole), _THINNED_AFTER * tolerance)


def _thinned(parts: Any, tolerance: float) -> Any:
    """Polygons whose outlines stay within a tolerance of those of the given ones.

    The outlines are thinned as lines. GEOS can move a ring by twice the tolerance where it begins.
    """
    points, part = shapely.get_coordinates(parts, return_index=True)
    lines = shapely.simplify(shapely.linestrings(points, indices=part), tolerance)
    points, part = shapely.get_coordinates(lines, return_index=True)
    return shapely.polygons(shapely.linearrings(points, indices=part))


def _with_notches_filled(shape: MultiPolygon, most: int) -> Any:
    """The polygons of a shape, without the vertices of up to so many of their smallest notches."""
    rings = [np.asarray(part.exterior.coords)[:-1] for part in shape.geoms]
    areas = []
    for ring in rings:
        before = ring - np.roll(ring, 1, axis=0)
        after = np.roll(ring, -1, axis=0) - ring
        # The ring runs anticlockwise, so it turns right at a notch.
        right_turn = before[:, 1] * after[:, 0] - before[:, 0] * after[:, 1]
        area = np.where(right_turn >= 0, right_turn, np.inf)
        # Filling a notch changes its neighbours, so they wait for the next round.
        is_smallest = (area < np.roll(area, 1)) & (area <= np.roll(area, -1))
        areas.append(np.where(is_smallest, area, np.inf))
    area = np.concatenate(areas)
    # Half at a time, since the next round may find smaller ones.
    smallest = np.argsort(area, kind="stable")[: math.ceil(most / 2)]
    filled = smallest[np.isfinite(area[smallest])]
    part = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
    points = np.delete(np.concatenate(rings), filled, axis=0)
    return shapely.polygons(shapely.linearrings(points, indices=np.delete(part, filled)))


def _as_written(parts: Any, in_degrees: bool) -> MultiPolygon:
    """The valid union of some polygons, on the map and with rounded coordinates."""
    whole = shapely.multipolygons(parts)
    if not whole.is_valid:
        whole = shapely.union_all(shapely.make_valid(parts, method="structure"))
    if in_degrees and not _WORLD.covers(whole):
        whole &= _WORLD
    rounded = shapely.transform(whole, lambda points: points.round(DECIMALS))
    return repaired(only_polygons([rounded]))


def _without_holes(shape: BaseGeometry) -> Any:
    """An array of a shape's polygons, each with its holes filled."""
    return shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(shape)))


def _vertices(shape: MultiPolygon) -> int:
    return int(shapely.get_num_coordinates(shape))


def _boxes(shape: MultiPolygon, in_degrees: bool) -> MultiPolygon:
    """One box, or one on each side of the antimeridian."""
    west, _, east, _ = shape.bounds
    sides = [list(shape.geoms)]
    if in_degrees and east - west > 180:
        sides = [[p for p in shape.geoms if (p.centroid.x > 0) == side] for side in (True, False)]
    return repaired(only_polygons([MultiPolygon(side).envelope for side in sides]))
