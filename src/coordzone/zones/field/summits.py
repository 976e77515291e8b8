"""The highest ground that can lie in each direction."""

import math
from dataclasses import dataclass

import numpy as np

from coordzone.core.arrays import Floats, Integers, Singles
from coordzone.core.profiles import HIGHEST_HEIGHT_M
from coordzone.zones.scenario.grid import nearest_row
from coordzone.zones.scenario.ground import Ground

_SURVEYED_KM = 500.0  # beyond it, any height on Earth is allowed for
# A band is 2 % of its distance wide, which is 0.2 dB in free space. It is no narrower than half the
# survey's spacing of 1 km, since a narrower one would hold the same heights.
_NARROWEST_KM, _WIDENING = 0.5, 1.02


@dataclass(frozen=True, eq=False)
class Summits:
    """Heights that no ground passes, on evenly spaced azimuths (rows), in bands of distance."""

    border_km: Floats
    height_m: Singles

    def rows_toward(self, azimuth_deg: Floats) -> Integers:
        """Return the row that is nearest to each azimuth."""
        return nearest_row(azimuth_deg, len(self.height_m))

    def reach_km(self, bound_db: Singles, under_db: float) -> Floats:
        """For each row, the end of the last band whose margin can be under a level, or 0."""
        return np.asarray(np.where(bound_db < under_db, self.border_km[1:], 0.0).max(axis=1))


def find_summits(ground: Ground, from_km: float, to_km: float, *borders_km: float) -> Summits:
    """Survey the ground between two distances, with bands that also end at the other ones."""
    border_km = [from_km]
    while border_km[-1] < to_km:
        border_km.append(min(max(border_km[-1] + _NARROWEST_KM, border_km[-1] * _WIDENING), to_km))
    borders = np.unique([*border_km, *(km for km in borders_km if from_km < km < to_km)])

    spacing_km, farthest_km = ground.terrain.summit_spacing_km, min(to_km, _SURVEYED_KM)
    count = math.ceil(2 * math.pi * farthest_km / spacing_km)
    points = math.ceil(farthest_km / spacing_km) + 1
    azimuth_deg = np.linspace(0, 360, count, endpoint=False)
    height_m = ground.terrain.highest_m(*ground.grid.centre, azimuth_deg, spacing_km, points)
    first, last = (np.rint(km / spacing_km).astype(int) for km in (borders[:-1], borders[1:]))
    unknown_m = np.full(count, HIGHEST_HEIGHT_M, np.float32)
    bands_m = [
        height_m[:, near : far + 1].max(axis=1) if far < points else unknown_m
        for near, far in zip(first, last, strict=True)
    ]
    return Summits(borders, np.column_stack(bands_m))
