"""How far a violation can lie, from the link budget alone."""

import math

import numpy as np

from coordzone.climate import Climate
from coordzone.core.arrays import Floats
from coordzone.losses.models import open_model
from coordzone.propagation.model import Link, Model
from coordzone.study.equipment import base_station_gain, reference_power_dbw
from coordzone.study.sections import LONGEST_RADIUS_KM, Study
from coordzone.tvg.distribution import Gains
from coordzone.zones.horizon import FARTHEST_KM
from coordzone.zones.methods import Method, method_of
from coordzone.zones.receiver import Receiver

LONGEST_DEFAULT_KM = 500.0
HORIZON_RADII_KM = (FARTHEST_KM, 70.0, 50.0, 30.0, 20.0, 14.0, 10.0, 5.0)
"""With no radius given, the horizon is sought all round to the first that the terrain covers."""
_DISTANCES_KM = np.geomspace(0.05, LONGEST_RADIUS_KM, 512)


def study_model(study: Study, climate: Climate) -> Model:
    """The study's propagation model, with its station as the receiver."""
    air, station = study.propagation, study.station
    vertical = air.polarization == "vertical"
    link = Link(
        station.frequency_ghz,
        station.antenna_height_m,
        vertical,
        air.pressure_hpa,
        air.temperature_c,
    )
    return open_model(air.model, link, climate.at)


def budget_db(study: Study) -> float:
    """The coupling loss that just meets the criterion: equation (1) without the gains."""
    return reference_power_dbw(study) - study.criterion.allowed_dbw - study.station.clutter_loss_db


def reach_km(study: Study, model: Model, method: Method, gains: Gains) -> Floats:
    """For each row of gains, a distance beyond which the link budget allows no violation.

    With P.452 that holds for any terrain. With P.2001 it holds for any clear view.
    """
    floor_db = model.clear_view_db(study.station.position, _DISTANCES_KM, method.loss_percent)
    floor_db = np.minimum.accumulate(floor_db[::-1])[::-1]
    low = np.zeros(len(gains.highest_dbi), int)
    high = low + len(_DISTANCES_KM)
    while (low < high).any():
        middle = np.minimum((low + high) // 2, len(_DISTANCES_KM) - 1)
        safe = method.of_losses_db(floor_db[middle], gains) >= budget_db(study)
        low, high = np.where(safe, low, middle + 1), np.where(safe, middle, high)
    return np.append(_DISTANCES_KM, np.inf)[low]


def default_radius_km(study: Study, reach: Floats) -> float:
    """Whole kilometres that cover the reach with a cell to spare."""
    return float(math.ceil(min(reach.max() + study.grid.loss_step_m / 1000, LONGEST_DEFAULT_KM)))


def widest_radius_km(study: Study) -> float:
    """The most terrain that a run can ask for, known before any terrain is."""
    grid = study.grid
    if grid.radius_km is not None:
        return max(grid.radius_km, grid.horizon_radius_km or 0.0)
    model = study_model(study, Climate(study.propagation.climate))
    azimuth_deg = np.arange(0.0, 360.0, 5.0)
    station = study.station
    # The gain toward the horizon is highest where the horizon comes nearest to the beam.
    peak_dbi = max(
        Receiver(station, 0.0, azimuth_deg, 0 * azimuth_deg + horizon_deg)
        .gain(azimuth_deg)
        .highest_dbi.max()
        for horizon_deg in (0.0, station.min_elevation_deg)
    )
    gains = Gains.constant(np.array([peak_dbi])) + base_station_gain(study.base_station)
    radius_km = default_radius_km(study, reach_km(study, model, method_of(study, model), gains))
    return max(radius_km, grid.horizon_radius_km or FARTHEST_KM)
