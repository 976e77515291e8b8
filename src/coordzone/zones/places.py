"""Paths from the station to places that are not on the grid."""

from typing import Any

import numpy as np
import shapely

from coordzone.core.arrays import Floats, Integers
from coordzone.core.profiles import Radials
from coordzone.propagation.sphere import Position
from coordzone.study.sections import LONGEST_RADIUS_KM
from coordzone.terrain.geodesy import GEOD
from coordzone.zones.scene import Scene

NEAREST_KM = 0.001
_FEWEST_STEPS = 3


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


def steps_to(scene: Scene, distance_km: Floats) -> Integers:
    """The fewest equal steps that are no longer than the study's profile step."""
    steps = np.ceil(distance_km * 1000 / scene.study.grid.profile_step_m - 1e-3)
    return np.maximum(steps, _FEWEST_STEPS).astype(np.int64)


def radials_to(scene: Scene, azimuth_deg: Floats, distance_km: Floats) -> Radials:
    """A radial for each place, whose last sample is at that place."""
    steps = steps_to(scene, distance_km)
    return scene.terrain.radials(*scene.position, azimuth_deg, distance_km / steps, steps + 1)
