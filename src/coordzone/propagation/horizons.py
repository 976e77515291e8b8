"""Both antennas' horizons for a transmitter at every sample of a radial, in one outward pass.

The receiver's horizon is a running maximum. The transmitter's is a tangent to the upper convex
hull of the points passed so far, and one hull serves transmitters of every height.

The heights are counted from the receiving antenna, and lowered by the strongest median curvature,
so that rays over them are straight. A weaker curvature only raises a horizon's slope and moves it
farther from the transmitter, or from the receiver. As elsewhere, x counts steps from the receiver.
"""

from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Floats, Integers
from coordzone.core.compiled import formula, inner_formula

# The rows that describe a horizon: its point, and the farthest point to which a weaker curvature
# can move it. The receiver's lacks the last row.
HORIZON_X, HORIZON_M, FARTHEST_X, FARTHEST_M = range(4)
# The columns of the hull: a vertex, and the line to it from the vertex before.
_X, _HEIGHT_M, _LINE_M, _LINE_SLOPE = range(4)
# The hull begins with a point that blocks nothing, for paths too short to pass any other.
_NOWHERE_X, _NOWHERE_M = 1e-6, -1e9
_INFINITE_M = 1e30


class Horizons(NamedTuple):
    """The horizons of the paths along one radial, and the room in which they are found."""

    of_tx: Floats
    """By height of the transmitter, row and sample."""
    of_rx: Floats
    """By row and sample."""
    hull: Floats
    tangents: Integers


@formula
def empty_horizons(heights: int, samples: int, points: int) -> Horizons:
    """Make room for so many heights, on radials of so many samples and points."""
    return Horizons(
        np.empty((heights, 4, samples)),
        np.empty((3, samples)),
        np.empty((points + 2, 4)),
        np.empty((heights, 2), np.int64),
    )


@inner_formula
def find_horizons(
    x: Floats,
    height_m: Floats,
    gap_steps: float,
    tx_m: Floats,
    first: int,
    count: int,
    lift_m: float,
    found: Horizons,
) -> None:
    """Fill in the horizons of the paths that end at so many samples, from ``first`` on.

    Args:
        x: The points that can block a path, rising from above 0.
        height_m: Their lowered heights.
        gap_steps: How far short of the transmitter a point must lie to count.
        tx_m: The lowered heights of the transmitters, by height and sample.
        first: The first sample, which has column 0 in ``tx_m`` and in ``found``.
        count: The number of samples.
        lift_m: By how much the weakest curvature raises a point at x = 1 above its lowered height.
        found: Where the horizons go.
    """
    of_tx, of_rx, hull, tangents = found
    tangents[:] = 0
    _set_vertex(hull, 0, _NOWHERE_X, _NOWHERE_M, _INFINITE_M, 0.0)
    peak_x = lifted_x = _NOWHERE_X
    peak_m = lifted_m = _NOWHERE_M
    top = point = 0
    for at in range(count):
        end = float(first + at)
        while point < len(x) and x[np.uint32(point)] <= end - gap_steps:
            new_x, new_m = x[np.uint32(point)], height_m[np.uint32(point)]
            point += 1
            if new_m * peak_x > peak_m * new_x:
                peak_x, peak_m = new_x, new_m
            if (new_m + lift_m * new_x * new_x) * lifted_x >= lifted_m * new_x:
                lifted_x, lifted_m = new_x, new_m + lift_m * new_x * new_x
            while _is_hidden(hull, top, new_x, new_m):
                top -= 1
            before = np.uint32(top)
            slope = (new_m - hull[before, _HEIGHT_M]) / max(new_x - hull[before, _X], 1e-9)
            top += 1
            _set_vertex(hull, top, new_x, new_m, new_m - slope * new_x, slope)
        # A vertex that is always hidden ends every walk up the hull.
        _set_vertex(hull, top + 1, 0.0, 0.0, -_INFINITE_M, 0.0)
        of_rx[HORIZON_X, at], of_rx[HORIZON_M, at] = peak_x, peak_m
        of_rx[FARTHEST_X, at] = lifted_x

        # These walks are not functions of their own, since numba would count references in them.
        for height in range(len(tx_m)):
            own_m = tx_m[height, at]
            tangent = min(tangents[height, 0], top)
            while _is_hidden(hull, tangent, end, own_m):
                tangent -= 1
            while not _is_hidden(hull, tangent + 1, end, own_m):
                tangent += 1
            farthest = tangent
            if _can_be_hidden(hull, tangent, end, own_m, lift_m):
                farthest = min(tangents[height, 1], tangent)
                while _can_be_hidden(hull, farthest, end, own_m, lift_m):
                    farthest -= 1
                while not _can_be_hidden(hull, farthest + 1, end, own_m, lift_m):
                    farthest += 1
            tangents[height, 0], tangents[height, 1] = tangent, farthest
            of_tx[height, HORIZON_X, at] = hull[np.uint32(tangent), _X]
            of_tx[height, HORIZON_M, at] = hull[np.uint32(tangent), _HEIGHT_M]
            of_tx[height, FARTHEST_X, at] = hull[np.uint32(farthest), _X]
            of_tx[height, FARTHEST_M, at] = hull[np.uint32(farthest), _HEIGHT_M]


@inner_formula
def _set_vertex(
    hull: Floats, vertex: int, x: float, height_m: float, line_m: float, slope: float
) -> None:
    own = np.uint32(vertex)  # an unsigned index spares numba the test for a negative one
    hull[own, _X], hull[own, _HEIGHT_M] = x, height_m
    hull[own, _LINE_M], hull[own, _LINE_SLOPE] = line_m, slope


@inner_formula
def _is_hidden(hull: Floats, vertex: int, x: float, height_m: float) -> bool:
    """Return whether the vertex before it stands at least as high, as seen from a place beyond."""
    own = np.uint32(vertex)
    return bool(height_m >= hull[own, _LINE_M] + hull[own, _LINE_SLOPE] * x)


@inner_formula
def _can_be_hidden(hull: Floats, vertex: int, x: float, height_m: float, lift_m: float) -> bool:
    """Return whether some weaker curvature can hide a vertex.

    Between that vertex and any before it, the weakest does no more than to raise the place by
    ``lift_m``, times its distance from the vertex, times its distance from the receiver.
    """
    raised_m = lift_m * (x - hull[np.uint32(vertex), _X]) * x + 1e-6
    return _is_hidden(hull, vertex, x, height_m + raised_m)
