"""How low ITU-R P.2001-4 can go: over any terrain, and over a clear view.

The two are far apart. Unlike P.452, the Recommendation lets ducting undercut free space without
limit as both horizons near the antennas, and thins the gases by the antennas' altitude.
"""

import math
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.core.profiles import HIGHEST_HEIGHT_M, LOWEST_HEIGHT_M
from coordzone.propagation.ducting import LN10
from coordzone.propagation.model import ClimateLookup
from coordzone.propagation.p2001.absorption import surface_absorption
from coordzone.propagation.p2001.fading import hop_activity, rarity_db
from coordzone.propagation.p2001.formulas import Band, level_of
from coordzone.propagation.p2001.sporadic_e import LAYER_KM, free_space_db
from coordzone.propagation.sphere import EARTH_RADIUS_KM, Position, travel

HIGHEST_ANTENNA_M = HIGHEST_HEIGHT_M + 1000.0
FINEST_STEP_KM = 0.0003
CLEAR_VIEW_HEIGHT_M = 500.0
"""How far the antennas' mean altitude is taken to be above the ground midway between them."""
_LEAST_SEASON_DB = 10.5 - 5.6 * math.log10(2.1)  # equation (B.3.2) at the equator
_USUAL_RADIUS_KM = 8500.0


class _Paths(NamedTuple):
    """The least that a path of each length is taken to have of each quantity."""

    distance_km: Floats
    horizons_km: Floats
    """The sum of both horizon distances."""
    altitude_m: Floats
    gases_db: Floats


def floor_db(
    band: Band, climate: ClimateLookup, rx: Position, distance_km: Floats, time_percent: Floats
) -> Floats:
    """The bound for any terrain, by distance (rows) and percentage (columns).

    It assumes antennas at most HIGHEST_ANTENNA_M above sea level, and profile points at least
    FINEST_STEP_KM apart. Of the gases only oxygen counts: P.2001 thins the water vapour by
    the antennas' height over the mid-point, which a valley can make as great as it likes.
    """
    ones = np.ones(len(distance_km))
    oxygen_db = band.air.oxygen_db_km * math.exp(-HIGHEST_ANTENNA_M / 5000.0) * distance_km
    paths = _Paths(distance_km, 2.0 * FINEST_STEP_KM * ones, LOWEST_HEIGHT_M * ones, oxygen_db)
    # Sub-model 3 is never under free space, and each path of sub-model 4 goes up to the layer.
    frequency_ghz = band.wave.frequency_ghz
    scatter_db = free_space_db(frequency_ghz, 1.0) + 20.0 * np.log10(distance_km[:, None])
    layer_db = free_space_db(frequency_ghz, 2.0 * LAYER_KM) - 10.0 * math.log10(2.0)
    near_ground_db = _near_ground_db(band, climate, rx, paths, time_percent)
    return _sum_db(near_ground_db, _sum_db(scatter_db, layer_db, 5.0), 5.0)


def clear_view_db(
    band: Band, climate: ClimateLookup, rx: Position, distance_km: Floats, time_percent: Floats
) -> Floats:
    """The bound on sub-models 1 and 2 for a level line of sight that grazes the sea."""
    vapour_g_m3 = _least_midway(climate, "water_vapour_g_m3", rx, distance_km)
    gases_db = [
        surface_absorption(band.air, vapour, 0.0, CLEAR_VIEW_HEIGHT_M, path_km).dry_db
        for vapour, path_km in zip(vapour_g_m3.tolist(), distance_km.tolist(), strict=True)
    ]
    altitude_m = 125.0 * distance_km**2 / _USUAL_RADIUS_KM
    paths = _Paths(distance_km, distance_km, altitude_m, np.array(gases_db))
    return _near_ground_db(band, climate, rx, paths, time_percent)


def _near_ground_db(
    band: Band, climate: ClimateLookup, rx: Position, paths: _Paths, time_percent: Floats
) -> Floats:
    """A bound on sub-models 1 and 2 together, in the climate of the worst direction."""
    frequency_ghz = band.wave.frequency_ghz
    path_km, horizons_km, _, gases_db = (values[:, None] for values in paths)
    share, log_percent = np.array([level_of(percent)[:2] for percent in time_percent]).T
    open_db = free_space_db(frequency_ghz, 1.0) + 20.0 * np.log10(path_km) + gases_db

    # Sub-model 1: no diffraction, and the multipath of a level ray. In equation (B.4.2a), qe
    # times the enhancement E is at least 8 E + 5 min(qs, 0).
    dn65 = _least_midway(climate, "dn65_1pct", rx, paths.distance_km)
    activity = [
        hop_activity(frequency_ghz, gradient, _LEAST_SEASON_DB, hop_km, 0.0, ray_m)
        for gradient, hop_km, ray_m in zip(dn65, paths.distance_km, paths.altitude_m, strict=True)
    ]
    qs = -4.05 - 2.35 * np.array(activity)[:, None]
    rarity = np.array([rarity_db(part) for part in share])
    surface_db = open_db - np.maximum((rarity - 5.0 * np.minimum(qs, 0.0)) / 8.0, 0.0)

    # Sub-model 2: both horizons grazed, both antennas on the shore, and ducts as frequent as at
    # sea. Its coupling loss grows with the horizon distances, not the path's.
    latitude_deg = abs(rx.latitude_deg) - np.degrees(0.5 * path_km / EARTH_RADIUS_KM)
    log_beta = np.maximum(1.67 - 0.015 * np.maximum(latitude_deg, 0.0), math.log10(4.17))
    ratio, gamma = log_percent - log_beta, 1.076 / (2.0058 - log_beta) ** 1.012
    time_db = (1.2 + 3.7e-3 * path_km) * ratio + 12.0 * 10.0 ** (gamma * np.minimum(ratio, 0.0))
    fixed_db = 102.45 + 20.0 * np.log10(frequency_ghz * horizons_km) - 12.0
    duct_db = fixed_db + time_db - 12.0 + 0.5 / (1.0 - share) + gases_db

    return _sum_db(surface_db, duct_db, 10.0)


def _sum_db(first_db: Floats, second_db: Floats | float, per_decade_db: float) -> Floats:
    """Sections 5.1 (10 dB a decade) and 5.2 (5 dB)."""
    scale = -LN10 / per_decade_db
    return np.asarray(np.logaddexp(scale * first_db, scale * second_db) / scale)


def _least_midway(climate: ClimateLookup, name: str, rx: Position, distance_km: Floats) -> Floats:
    """For each distance, the least value at the mid-points of paths from all around."""
    azimuth_deg = np.arange(0.0, 360.0, 5.0)[:, None]
    return np.asarray(climate(name, *travel(rx, azimuth_deg, 0.5 * distance_km)).min(axis=0))
