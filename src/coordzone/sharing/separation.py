"""Where a station sees a geostationary satellite through the air: ITU-R F.1249-5 Annex 2."""

from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.tvg.orbits import GEOSTATIONARY_RADIUS_KM, angle_between_deg, unit_vectors

EARTH_RADIUS_KM = 6378.0
_EQUATOR_RADIUS_KM = 6378.14
_FLATTENING = 1 / 298.25
_NEWTON_STEPS = 8

_Values = Floats | float


class RefractingAir(NamedTuple):
    """A refractive index of 1 + excess × decay^h, with h in km, and the bending that it causes."""

    excess: float
    decay: float
    fit: tuple[tuple[float, float, float], ...]
    """These give 1/τ, with a row for each power of the elevation and a column for each of h."""

    def refractive_index(self, altitude_km: _Values) -> Floats:
        """Return the refractive index at an altitude above sea level."""
        return 1 + self.excess * np.power(self.decay, altitude_km)

    def horizon_deg(self, altitude_km: _Values, horizon_km: _Values) -> Floats:
        """Return εm, the elevation of a smooth horizon that is no higher than the antenna."""
        below, here = (
            (EARTH_RADIUS_KM + h) * self.refractive_index(h) for h in (horizon_km, altitude_km)
        )
        return -np.degrees(np.arccos(below / here))

    def bending_deg(self, altitude_km: _Values, apparent_deg: Floats) -> Floats:
        """Return τ, the whole bending of a ray that leaves at or above the horizon."""
        constant, linear, square = self._terms(altitude_km)
        return 1 / (constant + apparent_deg * (linear + apparent_deg * square))

    def true_deg(self, altitude_km: _Values, apparent_deg: Floats) -> Floats:
        """Return the geometric elevation at which a ray ends up, once it has left the air."""
        return apparent_deg - self.bending_deg(altitude_km, apparent_deg)

    def apparent_deg(self, altitude_km: float, true_deg: Floats, horizon_deg: Floats) -> Floats:
        """Invert ``true_deg`` by Newton's method. What lies below the horizon is put on it."""
        _, linear, square = self._terms(altitude_km)
        apparent_deg = np.maximum(true_deg, horizon_deg)
        for _ in range(_NEWTON_STEPS):
            bending_deg = self.bending_deg(altitude_km, apparent_deg)
            slope = 1 + bending_deg**2 * (linear + 2 * square * apparent_deg)
            step_deg = (apparent_deg - bending_deg - true_deg) / slope
            apparent_deg = np.maximum(apparent_deg - step_deg, horizon_deg)
        return apparent_deg

    def _terms(self, altitude_km: _Values) -> list[_Values]:
        return [a + altitude_km * (b + altitude_km * c) for a, b, c in self.fit]


MOST_BENDING = RefractingAir(
    0.0004,
    0.83,
    ((0.7885809, 0.175963, 0.025162), (0.549056, 0.0744484, 0.010165), (0.0187029, 0.0143814, 0)),
)
LEAST_BENDING = RefractingAir(
    0.00025, 0.88, ((1.755698, 0.313461, 0), (0.815022, 0.109154, 0), (0.0295668, 0.0185682, 0))
)
ATMOSPHERES = (MOST_BENDING, LEAST_BENDING)


def look_deg(
    latitude_deg: float, altitude_km: float, east_deg: Floats, north_deg: _Values = 0.0
) -> tuple[Floats, Floats]:
    """Return the azimuth and geometric elevation of a satellite ``east_deg`` east of a station.

    Annex 2 measures both from the geocentric vertical, which ``orbits.Observer`` does not.
    """
    zeta = np.arctan((1 - _FLATTENING) ** 2 * np.tan(np.radians(latitude_deg)))
    radius_km = _EQUATOR_RADIUS_KM * (1 - _FLATTENING * np.sin(zeta) ** 2) + altitude_km
    east, outward, polar = np.moveaxis(unit_vectors(east_deg, north_deg), -1, 0)
    north = polar * np.cos(zeta) - outward * np.sin(zeta)
    up = polar * np.sin(zeta) + outward * np.cos(zeta) - radius_km / GEOSTATIONARY_RADIUS_KM
    azimuth_deg = np.degrees(np.arctan2(east, north)) % 360
    return azimuth_deg, np.degrees(np.arctan2(up, np.hypot(east, north)))


def off_axis_deg(beam_deg: tuple[float, float], azimuth_deg: Floats, up_deg: Floats) -> Floats:
    """Return the angles from a beam, given as azimuth and elevation, to directions."""
    return angle_between_deg(unit_vectors(*beam_deg), unit_vectors(azimuth_deg, up_deg))
