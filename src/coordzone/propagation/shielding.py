"""How well the terrain shields a path at the least, found without working the path out.

Each end's horizon is a maximum over the profile, so any one point of the profile bounds it from
below. Two points give most of what the models know: the one that stands highest from the
receiver, and the one that does from the transmitter. Both follow from one pass along a radial,
as a running maximum and a tangent to the upper convex hull.
"""

import math
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Codes, Floats, Integers, Singles
from coordzone.core.compiled import formula, kernel
from coordzone.core.profiles import Radials, RadioZone
from coordzone.propagation.radial import rows_of

_SEA = int(RadioZone.SEA)
_MOSTLY_SEA = 0.74  # equation (49) of P.452-18 applies from a sea fraction of 0.75


class Curvatures(NamedTuple):
    """Limits on the Earth's effective curvature, per km, over all paths to one receiver."""

    most: float
    """The greatest at the median refractivity."""
    least: float
    """The least at the median refractivity."""
    flattest: float
    """The least at any time percentage."""


class Ends(NamedTuple):
    """What all paths share: the antennas' heights above ground, and the Earth's curvature."""

    tx_height_m: float
    rx_height_m: float
    curvatures: Curvatures


class Shielding(NamedTuple):
    """Bounds that hold for every path to a stretch of a radial, by radial (rows) and stretch.

    The last two are upper bounds, and the others lower bounds.
    """

    tx_mrad: Singles
    """The slope from the transmitter up to its horizon."""
    rx_mrad: Singles
    tx_km: Singles
    """The distance from the transmitter to its horizon."""
    rx_km: Singles
    excess_mrad: Singles
    """How far the terrain rises above the direct ray, seen from the transmitter."""
    edge: Singles
    """Bullington's ν √λ at any time percentage. It is 0 for a path that may be clear."""
    sea_fraction: Singles
    altitude_m: Singles
    """The mean of both antennas' heights above sea level."""
    coast_db: Singles
    """The gain from coupling into a duct over the sea, P.452-18 equation (49)."""


def shielding_along(
    radials: Radials, ends: Ends, first: int, stride: int, stretches: int
) -> tuple[Shielding, Integers]:
    """The shielding of stretches of ``stride`` samples, from sample ``first`` on.

    It also returns the sample of each stretch whose own horizon is lowest. Where a radial has
    ended, that is 0 and the bounds mean nothing.
    """
    shape = len(radials.points), stretches
    bounds, exposed = np.ones((9, *shape), np.float32), np.zeros(shape, np.int64)
    step_km = float(radials.step_km[0])
    rows = rows_of(radials)
    points = np.minimum(radials.points, first + stride * stretches)
    _sweep(rows.height_m, rows.zone, points, step_km, ends, first, stride, bounds, exposed)
    return Shielding(*bounds), exposed


def shielding_beyond(
    radials: Radials, ends: Ends, distance_km: Floats, highest_m: Singles
) -> Shielding:
    """The shielding of unseen ground beyond the radials' ends, by the horizon seen on them.

    That ground lies at the given distances (columns), and is no higher than ``highest_m``.
    """
    most, least, flattest = ends.curvatures
    rows, step_km = np.arange(len(radials.points)), float(radials.step_km[0])
    rx_m = radials.height_m[:, :1] + np.float32(ends.rx_height_m)
    sample = np.arange(1, end := max(radials.points.max(), 2))
    along_km = (sample * step_km).astype(np.float32)
    slope = (radials.height_m[:, 1:end] - rx_m) / along_km - np.float32(500 * most) * along_km
    seen = sample < radials.points[:, None]
    peak = np.where(seen, slope, -np.inf).argmax(axis=1)
    peak_km, peak_m = along_km[peak, None], radials.height_m[rows, peak + 1, None]
    land_km = np.count_nonzero(seen & (radials.zone[:, 1:end] != _SEA), axis=1)[:, None] * step_km

    path_km, tx_m = distance_km.astype(np.float32), highest_m + np.float32(ends.tx_height_m)
    far_km = np.maximum(path_km - peak_km, np.float32(step_km))
    above_m = peak_m - rx_m - (tx_m - rx_m) * (peak_km / path_km)
    bulge_m = 500 * peak_km * far_km
    rise_m = np.maximum(above_m + np.float32(flattest) * bulge_m, 0)
    return Shielding(
        (peak_m - tx_m) / far_km - np.float32(500 * most) * far_km,
        slope[rows, peak, None],
        np.full((1, 1), step_km, np.float32),
        peak_km,
        (above_m + np.float32(least) * bulge_m) / far_km,
        rise_m * np.sqrt(0.002 * path_km / (peak_km * far_km)),
        np.zeros((1, 1), np.float32),
        np.asarray(0.5 * (tx_m + rx_m), np.float32),
        ((land_km <= (1 - _MOSTLY_SEA) * path_km) * _most_coast_db(float(rx_m[0, 0]))).astype(
            np.float32
        ),
    )


@kernel
def _sweep(
    height_m: Singles,
    zone: Codes,
    points: Integers,
    step_km: float,
    ends: Ends,
    first: int,
    stride: int,
    bounds: Singles,
    exposed: Integers,
) -> None:
    """Heights are lowered by the strongest curvature, so that rays over them are straight.

    A weaker curvature only raises a horizon's slope and moves it farther away.
    """
    most, least, flattest = ends.curvatures
    drop = 500.0 * most * step_km * step_km
    hull_x, hull_m = np.empty(height_m.shape[1]), np.empty(height_m.shape[1])
    for row in range(len(points)):
        rx_m = height_m[row, 0] + ends.rx_height_m
        top, tangent, peak_x, peak_m, sea = -1, 0, 1.0, -math.inf, 0.0
        stretch, left, coast_db = -1, 0, _most_coast_db(rx_m)
        for end in range(2, points[row]):
            x = end - 1.0
            ground_m = height_m[row, end - 1] - rx_m - drop * x * x
            sea += zone[row, end - 1] == _SEA
            if ground_m * peak_x > peak_m * x:
                peak_x, peak_m = x, ground_m
            while top > 0 and _under(
                hull_x[top - 1], hull_m[top - 1], hull_x[top], hull_m[top], x, ground_m
            ):
                top -= 1
            top += 1
            hull_x[top], hull_m[top] = x, ground_m
            if end < first:
                continue

            x, altitude_m = float(end), height_m[row, end] + ends.tx_height_m
            tx_m, tangent = altitude_m - rx_m - drop * x * x, min(tangent, top)
            while tangent > 0 and _under(
                hull_x[tangent - 1], hull_m[tangent - 1], hull_x[tangent], hull_m[tangent], x, tx_m
            ):
                tangent -= 1
            while tangent < top and not _under(
                hull_x[tangent], hull_m[tangent], hull_x[tangent + 1], hull_m[tangent + 1], x, tx_m
            ):
                tangent += 1

            path_km, tx_km, rx_km = x * step_km, (x - hull_x[tangent]) * step_km, peak_x * step_km
            climb, rx_mrad = tx_m / path_km, peak_m / rx_km
            tx_excess, rx_excess = (hull_m[tangent] - tx_m) / tx_km + climb, rx_mrad - climb
            tx_mrad = tx_excess - climb - 1000.0 * most * path_km
            excess_mrad = tx_excess - 500.0 * (most - least) * (path_km - tx_km)
            tx_excess -= 500.0 * (most - flattest) * (path_km - tx_km)
            rx_excess -= 500.0 * (most - flattest) * (path_km - rx_km)
            edge = math.sqrt(0.002 * path_km * max(tx_excess, 0.0) * max(rx_excess, 0.0))
            at_sea = sea + 1.0 >= _MOSTLY_SEA * x
            if left == 0:
                stretch, left = stretch + 1, stride
                for field in range(7):
                    bounds[field, row, stretch] = math.inf
                bounds[7, row, stretch] = bounds[8, row, stretch] = -math.inf
            left -= 1
            if tx_mrad < bounds[0, row, stretch]:
                bounds[0, row, stretch], exposed[row, stretch] = tx_mrad, end
            bounds[1, row, stretch] = min(bounds[1, row, stretch], rx_mrad)
            bounds[2, row, stretch] = min(bounds[2, row, stretch], tx_km)
            bounds[3, row, stretch] = min(bounds[3, row, stretch], rx_km)
            bounds[4, row, stretch] = min(bounds[4, row, stretch], excess_mrad)
            bounds[5, row, stretch] = min(bounds[5, row, stretch], edge)
            bounds[6, row, stretch] = min(bounds[6, row, stretch], sea / x)
            bounds[7, row, stretch] = max(bounds[7, row, stretch], 0.5 * (altitude_m + rx_m))
            bounds[8, row, stretch] = max(bounds[8, row, stretch], coast_db * at_sea)


@formula
def _most_coast_db(rx_altitude_m: float) -> float:
    """P.452-18 equation (49) for both ends on the shore, with the transmitter at sea level."""
    return 6.0 + 3.0 * (1.0 + math.tanh(0.07 * (50.0 - rx_altitude_m)))


@formula
def _under(x0: float, y0: float, x1: float, y1: float, x2: float, y2: float) -> bool:
    """Whether the middle of three points lies on or under the line through the other two."""
    return (y1 - y0) * (x2 - x0) <= (y2 - y0) * (x1 - x0)
