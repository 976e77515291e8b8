"""Laying a ragged shape over many polygons, such as municipalities or census blocks."""

from typing import Any

import numpy as np
import shapely
from shapely import MultiPolygon

from coordzone.core.arrays import Integers

_MOST_VERTICES = 500  # of a piece
_LEAST_SIDE_DEG = 1e-5


def overlaps(shape: MultiPolygon, polygons: shapely.STRtree) -> tuple[Integers, Any]:
    """Return the pieces that a shape shares with some polygons, and the polygon of each."""
    pieces = _cut_up(shape)
    piece, polygon = polygons.query(pieces, "intersects")
    shared = shapely.intersection(pieces[piece], polygons.geometries[polygon])
    parts, pair = polygon_parts(shared)
    return polygon[pair], parts


def polygon_parts(shapes: Any) -> tuple[Any, Integers]:
    """Return the single polygons in some shapes, and the index of the shape that each is from."""
    members, shape = shapely.get_parts(shapes, return_index=True)
    parts, member = shapely.get_parts(members, return_index=True)
    is_area = shapely.area(parts) > 0
    return parts[is_area], shape[member][is_area]


def as_ground(shapes: Any) -> MultiPolygon:
    """Return the polygons of some shapes as one, without any lines and points."""
    return MultiPolygon(list(polygon_parts(shapes)[0]))


def _cut_up(shape: MultiPolygon) -> Any:
    """Halve the parts until they are small, since an overlay takes time for every vertex."""
    waiting, _ = polygon_parts(shape)
    done = []
    while len(waiting):
        boxes = shapely.bounds(waiting)
        sides = boxes[:, 2:] - boxes[:, :2]
        is_large = shapely.get_num_coordinates(waiting) > _MOST_VERTICES
        is_large &= sides.max(axis=1) > _LEAST_SIDE_DEG
        done += list(waiting[~is_large])
        waiting, boxes, sides = waiting[is_large], boxes[is_large], sides[is_large]
        each, axis = np.arange(len(waiting)), sides.argmax(axis=1)
        middle = boxes[each, axis] + sides[each, axis] / 2
        lower, upper = boxes.copy(), boxes.copy()
        lower[each, axis + 2] = upper[each, axis] = middle
        halves = [shapely.intersection(waiting, shapely.box(*half.T)) for half in (lower, upper)]
        waiting, _ = polygon_parts(np.concatenate(halves))
    return np.array(done, object)
