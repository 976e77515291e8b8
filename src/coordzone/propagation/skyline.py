"""Finding the highest point of a radial above a ray, without looking at every point.

The points are split into blocks of 4, 8, 16... and each block gets a straight lid that no
point in it passes. A search skips every block whose lid cannot beat the best point so far.
That is exact, takes about log n steps, and unlike a convex hull it serves any Earth curvature,
so each cell can have the refractivity of its own mid-point.

Here x counts steps from the receiver, and the transmitter is at x = end. A sample has a whole x,
and an obstacle between two samples has a fraction.
"""

import math
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.core.compiled import formula, inner_formula

_LEAF_LEVEL = 2  # blocks of 2² points are scanned
_TIE_M = 1e-9

# The rows of a skyline. Two hold its points by rising x. The others hold its blocks: the middle
# and half the length of each, and its lid's height at that middle and slope.
POINT_X, POINT_M, _MIDDLE, _HALF, _LID_M, _LID_SLOPE = range(6)

# What a point's rise above the ray is divided by
HEIGHT, FROM_RX, FROM_TX, FRESNEL = 0, 1, 2, 3


class Sight(NamedTuple):
    """A ray over a curved Earth: a height h rises above it by h + (a − bulge x) x − rx_m."""

    end: int
    rx_m: float
    a: float
    bulge: float


@formula
def sight(end: int, rx_m: float, tx_m: float, bulge: float) -> Sight:
    """The ray between two altitudes. The Earth adds bulge · x · (end − x) metres."""
    return Sight(end, rx_m, bulge * end - (tx_m - rx_m) / end, bulge)


@formula
def empty_skyline(points: int) -> Floats:
    """Make room for so many points and their blocks."""
    size = 1 << _LEAF_LEVEL
    while size < points:
        size *= 2
    return np.zeros((6, size))


@inner_formula
def fit_lids(skyline: Floats, points: int) -> None:
    """Fit the lids to the points. Block i of level l is kept in column (size >> l) + i."""
    size = skyline.shape[1]
    width = 1 << _LEAF_LEVEL
    while width <= size:
        for start in range(0, points, width):
            stop = min(start + width, points)
            x, height_m = skyline[POINT_X, start:stop], skyline[POINT_M, start:stop]
            half = 0.5 * (x[-1] - x[0])
            middle = x[0] + half
            slope = (height_m[-1] - height_m[0]) / max(2.0 * half, 1.0)
            lid_m = -math.inf
            for point in range(len(x)):
                lid_m = max(lid_m, height_m[point] - slope * (x[point] - middle))
            block = (size + start) // width
            skyline[_MIDDLE, block], skyline[_HALF, block] = middle, half
            skyline[_LID_M, block], skyline[_LID_SLOPE, block] = lid_m, slope
        width *= 2


@formula
def rise_m(skyline: Floats, ray: Sight, point: int) -> float:
    """Return how far a point of the skyline stands above a ray."""
    x = skyline[POINT_X, point]
    return float(skyline[POINT_M, point] + (ray.a - ray.bulge * x) * x - ray.rx_m)


@formula
def divisor(view: int, x: float, end: int) -> tuple[float, float]:
    """A view's divisor at x, and its derivative."""
    if view == FROM_RX:
        return x, 1.0
    if view == FROM_TX:
        return end - x, -1.0
    if view == HEIGHT:
        return 1.0, 0.0
    root = math.sqrt(x * (end - x))
    return root, (0.5 * end - x) / root


@formula
def highest(
    skyline: Floats, ray: Sight, view: int, first: int, last: int, guess: int
) -> tuple[float, int]:
    """Find the greatest rise over divisor among the points first to last, and which point has it.

    A good guess makes it quick. FRESNEL is for clear paths only, where every rise is negative.
    """
    best, where = -math.inf, first
    for point in (min(max(guess, first), last), last):
        value = rise_m(skyline, ray, point) / divisor(view, skyline[POINT_X, point], ray.end)[0]
        if value > best:
            best, where = value, point

    size = skyline.shape[1]
    level = _LEAF_LEVEL
    while (first >> level) != (last >> level):
        level += 1
    start = first >> level << level
    while start <= last:
        block = (size + start) >> level
        middle, half = skyline[_MIDDLE, block], skyline[_HALF, block]
        # Rise − best · divisor is concave but for an inverted Earth, so its tangent bounds it.
        bound = math.inf
        if view != FRESNEL or middle < ray.end - half:
            scale, change = divisor(view, middle, ray.end)
            tilt = skyline[_LID_SLOPE, block] + ray.a - 2.0 * ray.bulge * middle - best * change
            bound = skyline[_LID_M, block] + (ray.a - ray.bulge * middle) * middle - ray.rx_m
            bound += (abs(tilt) + max(-ray.bulge, 0.0) * half) * half - best * scale
        if bound > _TIE_M and start + (1 << level) > first:
            if level > _LEAF_LEVEL:
                level -= 1
                continue
            for point in range(max(start, first), min(start + (1 << level), last + 1)):
                rise = rise_m(skyline, ray, point)
                scale = divisor(view, skyline[POINT_X, point], ray.end)[0]
                if rise > best * scale + _TIE_M:
                    best, where = rise / scale, point
        start += 1 << level
        while not (start >> level) & 1:
            level += 1
    return best, where
