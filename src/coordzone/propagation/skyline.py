"""Finding the highest point of a radial above a ray, without looking at every point.

The samples are split into blocks of 4, 8, 16... and each block gets a straight lid that no
sample in it passes. A search skips every block whose lid cannot beat the best point so far.
That is exact, takes about log n steps, and unlike a convex hull it serves any Earth curvature,
so each cell can have the refractivity of its own mid-point.

Here x counts samples from the receiver, and the transmitter is at x = end.
"""

import math
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.core.compiled import formula, inner_formula

_LEAF_LEVEL = 2  # blocks of 2² samples are scanned
_TIE_M = 1e-9

# What a point's rise above the ray is divided by
HEIGHT, FROM_RX, FROM_TX, FRESNEL = 0, 1, 2, 3


class Sight(NamedTuple):
    """A ray over a curved Earth: sample x rises above it by h[x] + (a − bulge x) x − rx_m."""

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
    """Room for the heights (row 0) and for each block's lid: height (1) and slope (2)."""
    size = 1 << _LEAF_LEVEL
    while size < points:
        size *= 2
    return np.zeros((3, size))


@inner_formula
def fit_lids(skyline: Floats, points: int) -> None:
    """Fit the lids to row 0. Block i of level l is kept in column (size >> l) + i."""
    size = skyline.shape[1]
    width = 1 << _LEAF_LEVEL
    while width <= size:
        for start in range(0, points, width):
            stop = min(start + width, points)
            slope = (skyline[0, stop - 1] - skyline[0, start]) / max(stop - 1 - start, 1)
            middle = start + 0.5 * (width - 1)
            lid = -math.inf
            block, offset = skyline[0, start:stop], start - middle
            for x in range(len(block)):
                lid = max(lid, block[x] - slope * (np.int32(x) + offset))
            skyline[1, (size + start) // width] = lid
            skyline[2, (size + start) // width] = slope
        width *= 2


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
    """The greatest rise over divisor among samples first to last, and where it is.

    A good guess makes it quick. FRESNEL is for clear paths only, where every rise is negative.
    """
    best, where = -math.inf, first
    for x in (min(max(guess, first), last), last):
        value = (skyline[0, x] + (ray.a - ray.bulge * x) * x - ray.rx_m) / divisor(
            view, float(x), ray.end
        )[0]
        if value > best:
            best, where = value, x

    size = skyline.shape[1]
    level = _LEAF_LEVEL
    while (first >> level) != (last >> level):
        level += 1
    start = first >> level << level
    while start <= last:
        half = 0.5 * ((1 << level) - 1)
        middle = start + half
        node = (size + start) >> level
        # Rise − best · divisor is concave but for an inverted Earth, so its tangent bounds it.
        bound = math.inf
        if view != FRESNEL or middle < ray.end - half:
            scale, change = divisor(view, middle, ray.end)
            tilt = skyline[2, node] + ray.a - 2.0 * ray.bulge * middle - best * change
            bound = skyline[1, node] + (ray.a - ray.bulge * middle) * middle - ray.rx_m
            bound += (abs(tilt) + max(-ray.bulge, 0.0) * half) * half - best * scale
        if bound > _TIE_M and start + (1 << level) > first:
            if level > _LEAF_LEVEL:
                level -= 1
                continue
            for x in range(max(start, first), min(start + (1 << level), last + 1)):
                rise = skyline[0, x] + (ray.a - ray.bulge * x) * x - ray.rx_m
                scale = divisor(view, float(x), ray.end)[0]
                if rise > best * scale + _TIE_M:
                    best, where = rise / scale, x
        start += 1 << level
        while not (start >> level) & 1:
            level += 1
    return best, where
