"""How far a violation can lie, and so how far the search must go."""

import math

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.core.errors import MissingTerrainError
from coordzone.propagation.model import Model
from coordzone.study.equipment import base_station_gain
from coordzone.study.sections import LONGEST_RADIUS_KM, Study
from coordzone.tvg.distribution import Gains
from coordzone.zones.atmosphere import Atmosphere, open_atmosphere
from coordzone.zones.gains import antenna_gains
from coordzone.zones.ground import Ground
from coordzone.zones.horizon import FARTHEST_KM, Horizon, seek_horizon
from coordzone.zones.required import RequiredLoss, required_loss

LONGEST_DEFAULT_KM = 500.0
_DISTANCES_KM = np.geomspace(0.05, LONGEST_RADIUS_KM, 512)


def clear_reach_km(study: Study, model: Model, required: RequiredLoss) -> Floats:
    """For each row, a distance beyond which the link budget allows no violation.

    With P.452 that holds for any terrain. With P.2001 it holds for any clear view.
    """
    floor_db = model.clear_view_db(study.station.position, _DISTANCES_KM, required.time_percent)
    floor_db = np.minimum.accumulate(floor_db[::-1])[::-1]
    low = np.zeros(len(required.highest_db), int)
    high = low + len(_DISTANCES_KM)
    while (low < high).any():
        middle = np.minimum((low + high) // 2, len(_DISTANCES_KM) - 1)
        safe = required.margin_of_losses_db(floor_db[middle]) >= 0
        low, high = np.where(safe, low, middle + 1), np.where(safe, middle, high)
    return np.append(_DISTANCES_KM, np.inf)[low]


def default_radius_km(study: Study, reach_km: Floats) -> float:
    """Whole kilometres that cover the reach with a cell to spare."""
    return float(math.ceil(min(reach_km.max() + study.grid.loss_step_m / 1000, LONGEST_DEFAULT_KM)))


def ground_within_reach(
    study: Study, ground: Ground, atmosphere: Atmosphere, *, whole: bool = True
) -> Ground:
    """The ground on which the horizon is sought: with no radius given, all that could violate.

    Farther terrain can raise the horizon, and with it the gain and the reach, so the ground grows
    until it holds its own reach. Unless it must be ``whole``, it stops where the terrain does.
    """
    while not (study.grid.radius_km or study.grid.horizon_radius_km):
        horizon = seek_horizon(study, ground, atmosphere.earth_radius_km)
        gains = antenna_gains(study, horizon, ground.grid.azimuth_deg)
        required = required_loss(study, atmosphere.model, gains.total)
        radius_km = default_radius_km(study, clear_reach_km(study, atmosphere.model, required))
        if radius_km <= horizon.radius_km:
            break
        try:
            ground = ground.to(radius_km)
        except MissingTerrainError:
            if whole or not (study.station.horizon or horizon.radius_km >= 1):
                raise
            break
    return ground


def widest_radius_km(study: Study) -> float:
    """The most terrain that a run can ask for, known before any terrain is."""
    grid = study.grid
    if grid.radius_km is not None:
        return max(grid.radius_km, grid.horizon_radius_km or 0.0)
    model, azimuth_deg = open_atmosphere(study).model, np.arange(0.0, 360.0, 5.0)
    # The gain toward the horizon is highest where the horizon comes nearest to the beam.
    horizons = [
        Horizon(azimuth_deg, 0 * azimuth_deg + elevation_deg, study.station.antenna_height_m, 0.0)
        for elevation_deg in (0.0, study.station.min_elevation_deg)
    ]
    peak_dbi = max(antenna_gains(study, h, azimuth_deg).station.highest_dbi.max() for h in horizons)
    gains = Gains.constant(np.array([peak_dbi])) + base_station_gain(study.base_station)
    reach_km = clear_reach_km(study, model, required_loss(study, model, gains))
    return max(default_radius_km(study, reach_km), grid.horizon_radius_km or FARTHEST_KM)
