"""Where the samples of radials lie."""

import numpy as np

from coordzone.core.arrays import Floats, Integers
from coordzone.core.compiled import formula, kernel
from coordzone.terrain.geodesy import GEOD, wrapped

_KNOT_KM = 10.0
_POLAR_DEG = 85.0  # beyond it longitude turns too fast to interpolate


def positions(
    latitude_deg: float,
    longitude_deg: float,
    azimuth_deg: Floats,
    step_km: Floats,
    points: Integers,
) -> tuple[Floats, Floats]:
    """Latitudes and longitudes along WGS 84 geodesics, row after row, good to 2 cm.

    Cubics join exact points at fixed distances, so a position does not depend on how long its
    radial is.
    """
    spans = int(((points - 1) * step_km).max() / _KNOT_KM / 3) + 1
    azimuths, knots_m = np.meshgrid(
        azimuth_deg, np.arange(3 * spans + 1) * _KNOT_KM * 1000, indexing="ij"
    )
    east, north = _forward(latitude_deg, longitude_deg, azimuths, knots_m)
    east[:, 0], north[:, 0] = wrapped(np.array(longitude_deg)), latitude_deg
    latitudes, longitudes = np.empty((2, points.sum()))
    _join_knots(north, np.unwrap(east, period=360), step_km, points, latitudes, longitudes)
    if np.abs(north).max() > _POLAR_DEG - 1:
        polar = np.flatnonzero(np.abs(latitudes) > _POLAR_DEG)
        row, distance_km = locate(polar, step_km, points)
        longitudes[polar], latitudes[polar] = _forward(
            latitude_deg, longitude_deg, azimuth_deg[row], distance_km * 1000
        )
    return latitudes, longitudes


def locate(samples: Integers, step_km: Floats, points: Integers) -> tuple[Integers, Floats]:
    """The row and the distance of samples numbered row after row."""
    starts = np.cumsum(points) - points
    row = np.searchsorted(starts, samples, side="right") - 1
    return row, (samples - starts[row]) * step_km[row]


def _forward(
    latitude_deg: float, longitude_deg: float, azimuth_deg: Floats, distance_m: Floats
) -> tuple[Floats, Floats]:
    ones = np.ones(azimuth_deg.shape)
    east, north, _ = GEOD.fwd(longitude_deg * ones, latitude_deg * ones, azimuth_deg, distance_m)
    return east, north


@kernel
def _join_knots(
    north: Floats,
    east: Floats,
    step_km: Floats,
    points: Integers,
    latitudes: Floats,
    longitudes: Floats,
) -> None:
    """The cubic through each four knots."""
    start = 0
    for row in range(len(points)):
        knots_per_point = step_km[row] / _KNOT_KM
        first = 0
        for k in range(0, north.shape[1] - 1, 3):
            end = points[row]
            if k + 4 < north.shape[1] and (end - 1) * knots_per_point >= k + 3:
                end = int(np.ceil((k + 3) / knots_per_point))
            span = slice(start + first, start + end)
            _cubic(north[row, k : k + 4], first, knots_per_point, k, latitudes[span])
            _cubic(east[row, k : k + 4], first, knots_per_point, k, longitudes[span])
            first = end
        start += points[row]
    for n in range(len(longitudes)):
        x = longitudes[n]
        longitudes[n] = x - 360 if x >= 180 else x + 360 if x < -180 else x


@formula
def _cubic(knots: Floats, first: int, knots_per_point: float, knot: int, out: Floats) -> None:
    """Newton's form, for the points from ``first`` on, where ``knots`` begin at ``knot``."""
    value, slope = knots[0], knots[1] - knots[0]
    bend = (knots[2] - knots[1] - slope) / 2
    twist = (knots[3] - value - 3 * (knots[2] - knots[1])) / 6
    for n in range(len(out)):
        t = np.int32(first + n) * knots_per_point - knot
        out[n] = value + t * (slope + (t - 1) * (bend + (t - 2) * twist))
