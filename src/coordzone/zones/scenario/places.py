"""Where places lie, as seen from the station."""

from typing import Any

import numpy as np
import shapely

from coordzone.core.arrays import Floats
from coordzone.propagation.sphere import Position
from coordzone.study.sections import LONGEST_RADIUS_KM
from coordzone.terrain.geodesy import GEOD

NEAREST_KM = 0.001


def bearings(
    here: Position, latitude_deg: Floats, longitude_deg: Floats
) -> tuple[Floats, Floats, Floats]:
    """The azimuth from the station, the azimuth back to it and the distance in km."""
    ones = np.ones(len(latitude_deg))
    out_deg, back_deg, distance_m = GEOD.inv(
        ones * here.longitude_deg, ones * here.latitude_deg, longitude_deg, latitude_deg
    )
    return out_deg % 360, back_deg % 360, distance_m / 1000


def out_of_reach(distance_km: float) -> str:
    """What to tell the user about a place that is too near or too far."""
    return (
        f"The place is {distance_km:.3f} km from the station, and must be 1 m to "
        f"{LONGEST_RADIUS_KM:g} km from it. Give the latitude first; south and west are negative."
    )


def points(latitude_deg: Floats, longitude_deg: Floats) -> Any:
    """An array of shapely points, with None where a coordinate is NaN."""
    known = np.isfinite(latitude_deg + longitude_deg)
    return np.where(
        known, shapely.points(np.nan_to_num(longitude_deg), np.nan_to_num(latitude_deg)), None
    )


def to_pole_km(centre: Position) -> float:
    """The distance to the nearer pole."""
    pole_deg = np.copysign(90, centre.latitude_deg)
    return float(GEOD.inv(0, centre.latitude_deg, 0, pole_deg)[2]) / 1000
