"""Points along a path on the 6371 km sphere, which is how both models look up their climate."""

from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Floats

EARTH_RADIUS_KM = 6371.0


class Position(NamedTuple):
    """A place on Earth."""

    latitude_deg: float
    longitude_deg: float


def bearing_deg(start: Position, end: Position) -> float:
    """The great circle's initial bearing. ITU-R P.2001-4, Attachment H.2."""
    first, second = np.radians([start.latitude_deg, end.latitude_deg])
    east = np.radians(end.longitude_deg - start.longitude_deg)
    north = np.cos(first) * np.sin(second) - np.sin(first) * np.cos(second) * np.cos(east)
    return float(np.degrees(np.arctan2(np.cos(second) * np.sin(east), north)))


def travel(
    start: Position, azimuth_deg: Floats | float, distance_km: Floats | float
) -> tuple[Floats, Floats]:
    """Latitudes and longitudes along great circles. ITU-R P.2001-4, Attachment H.3."""
    latitude, azimuth = np.radians(start.latitude_deg), np.radians(azimuth_deg)
    arc = np.atleast_1d(distance_km) / EARTH_RADIUS_KM
    cos_arc, sin_arc = np.cos(arc), np.sin(arc)
    north = sin_arc * np.cos(azimuth)
    up = np.clip(np.sin(latitude) * cos_arc + np.cos(latitude) * north, -1, 1)
    east = np.arctan2(
        sin_arc * np.sin(azimuth), np.cos(latitude) * cos_arc - np.sin(latitude) * north
    )
    return np.degrees(np.arcsin(up)), start.longitude_deg + np.degrees(east)


def apart_km(first: tuple[float, float], second: tuple[float, float]) -> float:
    """The great-circle distance between two places, each given as latitude and longitude."""
    north, east, other_north, other_east = np.radians([*first, *second])
    cosine = np.cos(north) * np.cos(other_north) * np.cos(east - other_east)
    cosine += np.sin(north) * np.sin(other_north)
    return float(EARTH_RADIUS_KM * np.arccos(np.clip(cosine, -1, 1)))
