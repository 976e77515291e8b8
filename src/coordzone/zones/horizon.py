"""The station's horizon, from its radials and from a rough look at the ground beyond them."""

import numpy as np

from coordzone.core.arrays import Floats, Integers
from coordzone.core.profiles import Radials
from coordzone.propagation.sphere import Position, travel
from coordzone.terrain import Terrain

FARTHEST_KM = 100.0
"""How far the horizon is sought, where no radius says otherwise and the terrain allows."""
_LOOK_STEP_KM = 0.25
_SPHERE_ERROR = 0.006  # of the distance, against a geodesic


def elevations_deg(rise_m: Floats, distance_km: Floats, earth_radius_km: float) -> Floats:
    """Of places so much higher than the antenna. P.452-18 equation (157)."""
    return np.asarray(np.degrees(np.arctan(_slope(rise_m, distance_km, earth_radius_km))))


def terrain_horizon_deg(
    radials: Radials, points: Integers, antenna_m: float, earth_radius_km: float
) -> Floats:
    """The highest elevation among so many samples of each radial. ``antenna_m`` is an altitude."""
    distance_km = np.arange(1, points.max()) * radials.step_km[0]
    slopes = [
        _slope(
            row[1:count].astype(float) - antenna_m, distance_km[: count - 1], earth_radius_km
        ).max()
        for row, count in zip(radials.height_m, points, strict=True)
    ]
    return np.asarray(np.degrees(np.arctan(slopes)))


class Beyond:
    """Heights every 250 m from a radius out to FARTHEST_KM, where they are at hand.

    It downloads nothing and leaves no trace in the terrain's record, so no margin may rest on it.
    """

    def __init__(self, terrain: Terrain, here: Position, azimuth_deg: Floats, from_km: float):
        self._distance_km = np.arange(from_km, FARTHEST_KM + _LOOK_STEP_KM, _LOOK_STEP_KM)
        self._height_m = terrain.heights_m(*travel(here, azimuth_deg[:, None], self._distance_km))

    def covered_km(self) -> Floats:
        """By azimuth, a distance to which the terrain has no gap."""
        unbroken = np.cumprod(np.isfinite(self._height_m), axis=1).sum(axis=1)
        last_km = self._distance_km[np.maximum(unbroken - 1, 0)]
        return np.asarray(last_km * (1 - _SPHERE_ERROR) - _LOOK_STEP_KM)

    def horizon_deg(self, seen_km: Floats, antenna_m: float, earth_radius_km: float) -> Floats:
        """The highest elevation of the ground that lies well beyond what was seen, or −90°."""
        rise_m = self._height_m.astype(float) - antenna_m
        found_deg = elevations_deg(rise_m, self._distance_km, earth_radius_km)
        unseen = self._distance_km * (1 - _SPHERE_ERROR) > seen_km[:, None] + 1.5 * _LOOK_STEP_KM
        return np.asarray(np.where(unseen & np.isfinite(found_deg), found_deg, -90.0).max(axis=1))


def _slope(rise_m: Floats, distance_km: Floats, earth_radius_km: float) -> Floats:
    return rise_m / distance_km / 1000 - distance_km / earth_radius_km / 2
