"""Where satellites are, in Earth-fixed km, and where a station sees them."""

from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.core.errors import InputError
from coordzone.tvg.elements import satellite_of

EQUATOR_RADIUS_KM = 6378.137
GEOSTATIONARY_RADIUS_KM = 42164.0
EARTH_TURN_RAD_S = 7.2921159e-5
_POLE_RADIUS_KM = 6356.752
_GRAVITY_KM3_S2 = 398600.4418
_ECCENTRICITY_SQUARED = 6.69437999014e-3


class Observer(NamedTuple):
    """A place on the WGS 84 ellipsoid. ``axes`` has the rows east, north and up."""

    position_km: Floats
    axes: Floats

    @classmethod
    def at(cls, latitude_deg: float, longitude_deg: float, altitude_m: float) -> "Observer":
        """From geodetic coordinates."""
        up = unit_vectors(90 - longitude_deg, latitude_deg)
        east = unit_vectors(-longitude_deg, 0.0)
        normal_km = EQUATOR_RADIUS_KM / np.sqrt(1 - _ECCENTRICITY_SQUARED * up[2] ** 2)
        radii_km = normal_km * np.array([1, 1, 1 - _ECCENTRICITY_SQUARED]) + altitude_m / 1000
        return cls(radii_km * up, np.array([east, np.cross(up, east), up]))

    def look_deg(self, target_km: Floats) -> tuple[Floats, Floats]:
        """The azimuths and geometric elevations of positions (x, y, z on the last axis)."""
        east, north, up = np.moveaxis((target_km - self.position_km) @ self.axes.T, -1, 0)
        azimuth_deg = np.degrees(np.arctan2(east, north)) % 360
        return azimuth_deg, np.degrees(np.arctan2(up, np.hypot(east, north)))


class CircularOrbit(NamedTuple):
    """An orbit at a constant height above the equator's radius."""

    altitude_km: float
    inclination_deg: float

    @property
    def radius_km(self) -> float:
        """From the Earth's centre."""
        return EQUATOR_RADIUS_KM + self.altitude_km

    def position_km(self, phase_rad: Floats, node_rad: Floats) -> Floats:
        """At an angle from the ascending node, with that node at a longitude."""
        tilt = np.radians(self.inclination_deg)
        along, across = np.cos(phase_rad), np.sin(phase_rad)
        in_plane = np.stack([along, across * np.cos(tilt), across * np.sin(tilt)], axis=-1)
        return self.radius_km * _turned_east(in_plane, node_rad)

    def track_km(self, time_s: Floats) -> Floats:
        """Positions over time, starting northward from 0° N, 0° E."""
        motion_rad_s = np.sqrt(_GRAVITY_KM3_S2 / self.radius_km**3)
        return self.position_km(motion_rad_s * time_s, -EARTH_TURN_RAD_S * time_s)

    def random_near_km(
        self, rng: np.random.Generator, place: tuple[float, float], lowest_deg: float, count: int
    ) -> Floats:
        """Positions at random moments, within a box that holds all that a place sees that high."""
        latitude, longitude, lowest = np.radians([*place, lowest_deg])
        arc = np.arccos(_POLE_RADIUS_KM * np.cos(lowest) / self.radius_km) - lowest + 0.01
        tilt = max(np.sin(np.radians(self.inclination_deg)), 1e-9)
        borders = np.sin(np.clip([latitude - arc, latitude + arc], -np.pi / 2, np.pi / 2))
        first, last = np.arcsin(np.clip(borders / tilt, -1, 1))
        phase = rng.uniform(first, last, count)
        over_pole = abs(latitude) + arc >= np.pi / 2
        width = np.pi if over_pole else np.arcsin(np.sin(arc) / np.cos(latitude))
        east_deg = np.degrees(longitude + rng.uniform(-width, width, count))
        north_deg = np.degrees(np.arcsin(tilt * np.sin(phase)))
        return self.radius_km * unit_vectors(90 - east_deg, north_deg)


def unit_vectors(azimuth_deg: Floats | float, elevation_deg: Floats | float) -> Floats:
    """Directions as (east, north, up) on the last axis."""
    azimuth, elevation = np.broadcast_arrays(np.radians(azimuth_deg), np.radians(elevation_deg))
    level = np.cos(elevation)
    return np.stack([level * np.sin(azimuth), level * np.cos(azimuth), np.sin(elevation)], axis=-1)


def angle_between_deg(first: Floats, second: Floats) -> Floats:
    """The angle between unit vectors, accurate near 0° too."""
    chord = np.linalg.norm(first - second, axis=-1)
    return np.asarray(2 * np.degrees(np.arcsin(np.minimum(chord / 2, 1.0))))


def geostationary_km(longitude_deg: Floats | float) -> Floats:
    """Positions on the geostationary arc."""
    return GEOSTATIONARY_RADIUS_KM * unit_vectors(90 - longitude_deg, 0.0)


def tle_track_km(text: str, time_s: Floats) -> tuple[Floats, CircularOrbit]:
    """SGP4 positions at times after a TLE's or OMM's epoch, and the circle through its apogee."""
    from sgp4.api import SGP4_ERRORS
    from sgp4.propagation import gstime

    satellite = satellite_of(text)
    day = np.full(len(time_s), satellite.jdsatepoch)
    faults, inertial_km, _ = satellite.sgp4_array(day, satellite.jdsatepochF + time_s / 86400)
    if faults.any() or not np.isfinite(inertial_km).all():
        reason = SGP4_ERRORS.get(int(faults.max()), "its elements are not numbers")
        raise InputError(
            f"The orbit cannot be followed: {reason}. Use another, or fewer orbit_days."
        )
    sidereal_rad = gstime(satellite.jdsatepoch + satellite.jdsatepochF) + EARTH_TURN_RAD_S * time_s
    apogee_km = float(np.linalg.norm(inertial_km, axis=1).max()) - EQUATOR_RADIUS_KM
    envelope = CircularOrbit(apogee_km, float(np.degrees(satellite.inclo)))
    return _turned_east(inertial_km, -sidereal_rad), envelope


def _turned_east(vectors: Floats, angle_rad: Floats) -> Floats:
    x, y, z = np.moveaxis(vectors, -1, 0)
    cosine, sine = np.cos(angle_rad), np.sin(angle_rad)
    return np.stack([x * cosine - y * sine, x * sine + y * cosine, z], axis=-1)
