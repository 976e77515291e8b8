"""How far a violation can lie, and so how far the search must go."""

import math
from dataclasses import replace

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.core.errors import MissingTerrainError
from coordzone.core.jobs import slices
from coordzone.core.progress import Progress
from coordzone.core.threads import map_in_threads
from coordzone.propagation.model import Model
from coordzone.study.equipment import base_station_gain
from coordzone.study.sections import LONGEST_RADIUS_KM, Study
from coordzone.tvg.distribution import Gains
from coordzone.zones.field.bounds import HEADROOM_DB, margin_bound
from coordzone.zones.field.summits import find_summits
from coordzone.zones.scenario.atmosphere import open_atmosphere
from coordzone.zones.scenario.gains import antenna_gains
from coordzone.zones.scenario.ground import Ground
from coordzone.zones.scenario.horizon import FARTHEST_KM, Horizon
from coordzone.zones.scenario.required import RequiredLoss, required_loss
from coordzone.zones.scenario.scenario import Scenario, scenario_on

LONGEST_DEFAULT_KM = 500.0
_FIRST_STEP_KM = 30.0
_SAMPLES_IN_A_JOB = 400_000
_DISTANCES_KM = np.geomspace(0.05, LONGEST_RADIUS_KM, 512)


def clear_reach_km(study: Study, model: Model, required: RequiredLoss) -> Floats:
    """For each row, a distance beyond which the link budget allows no violation.

    With P.452 that holds for any terrain. With P.2001 it holds for any clear view.
    """
    least_db = model.clear_view_db(study.station.position, _DISTANCES_KM, required.time_percent)
    least_db = np.minimum.accumulate(least_db[::-1])[::-1]
    low = np.zeros(len(required.highest_db), int)
    high = low + len(_DISTANCES_KM)
    while (low < high).any():
        middle = np.minimum((low + high) // 2, len(_DISTANCES_KM) - 1)
        safe = required.margin_of_losses_db(least_db[middle]) >= 0
        low, high = np.where(safe, low, middle + 1), np.where(safe, middle, high)
    return np.append(_DISTANCES_KM, np.inf)[low]


def sector_reach_km(scenario: Scenario) -> Floats:
    """The reach of a clear view within each radial's borders, where the gain is highest."""
    worst_deg = scenario.gains.worst_between(scenario.ground.grid.border_deg)
    return clear_reach_km(scenario.study, scenario.model, scenario.required_toward(worst_deg))


def default_radius_km(study: Study, reach_km: Floats) -> float:
    """Whole kilometres that cover the reach with a cell to spare."""
    return float(math.ceil(min(reach_km.max() + study.grid.loss_step_m / 1000, LONGEST_DEFAULT_KM)))


def terrain_reach_km(scenario: Scenario, clear_km: Floats, under_db: float) -> Floats:
    """For each radial, how far beyond its end a margin can be under a level, or 0.

    The horizon on the radial and the highest ground beyond shorten the reach of a clear view.
    """
    grid, radials = scenario.ground.grid, scenario.ground.radials
    end_km, limit_km = (
        (grid.points - 1) * radials.step_km[0],
        min(clear_km.max(), LONGEST_RADIUS_KM),
    )
    if limit_km <= end_km:
        return np.zeros(len(clear_km))
    summits, bound = (
        find_summits(scenario.ground, end_km, limit_km),
        margin_bound(scenario, limit_km),
    )
    required_db = scenario.required_toward(scenario.gains.worst_between(grid.border_deg)).loss_db

    def reach_km(rows: slice) -> Floats:
        bound_db = bound.beyond_db(radials.take(rows), required_db[rows], summits)
        return summits.reach_km(bound_db, under_db)

    found_km = np.concatenate(map_in_threads(reach_km, slices(radials.points, _SAMPLES_IN_A_JOB)))
    return np.where(found_km < limit_km, np.minimum(found_km, clear_km), clear_km)


def open_scenario(
    study: Study, ground: Ground, progress: Progress, *, whole: bool = True
) -> Scenario:
    """The stages before the margin. With no radius given, their ground is all that could violate.

    It grows by steps until no violation can lie beyond it. Farther terrain can hide more, but it
    can also raise the horizon, and with it the gain. Unless the ground must be ``whole``, it
    stops where the terrain does.
    """
    scenario = scenario_on(study, ground, open_atmosphere(study, progress))
    while not (study.grid.radius_km or study.grid.horizon_radius_km):
        clear_km, known_km = sector_reach_km(scenario), scenario.ground.grid.radius_km
        # With headroom, because the horizon can be lower between the radials than on them.
        reach_km = terrain_reach_km(scenario, clear_km, HEADROOM_DB)
        if not reach_km.any() or (radius_km := default_radius_km(study, reach_km)) <= known_km:
            break
        try:
            ground = ground.to(min(radius_km, max(math.ceil(1.5 * known_km), _FIRST_STEP_KM)))
        except MissingTerrainError:
            is_open = terrain_reach_km(scenario, clear_km, 0.0).max() > known_km
            if (whole and is_open) or not (study.station.horizon or known_km >= 1):
                raise
            break
        scenario = scenario_on(study, ground, scenario.atmosphere)
    return scenario


def to_search_radius(scenario: Scenario) -> Scenario:
    """The scenario out to the study's radius, or else to one beyond which no violation can lie."""
    study, ground = scenario.study, scenario.ground
    radius_km = study.grid.radius_km or default_radius_km(study, sector_reach_km(scenario))
    if not (study.grid.radius_km or study.grid.horizon_radius_km):
        radius_km = float(min(radius_km, ground.grid.radius_km))
    return replace(scenario, ground=ground.to(radius_km))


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
