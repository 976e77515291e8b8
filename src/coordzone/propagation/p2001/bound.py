"""How low ITU-R P.2001-4 can go: over a clear view, and behind known shielding.

No useful bound holds for any terrain. Unlike P.452, the Recommendation lets ducting undercut free
space without limit as both horizons near the antennas, and thins the gases by their altitude.
"""

import math

import numpy as np

from coordzone.core.arrays import Floats, Singles
from coordzone.core.compiled import kernel
from coordzone.core.profiles import HIGHEST_HEIGHT_M, LOWEST_HEIGHT_M
from coordzone.core.vector_math import exp
from coordzone.propagation.bounds import (
    LeastExcess,
    LossBound,
    decibels,
    in_decibels,
    joined_db,
    least_diffraction_db,
    least_duct_db,
    median_curvatures,
    slant_db,
    summed_db,
)
from coordzone.propagation.diffraction import Wave
from coordzone.propagation.meteorology import ClimateLookup, climate_range
from coordzone.propagation.p2001.absorption import Air, surface_absorption
from coordzone.propagation.p2001.fading import (
    FOLDED_ACTIVITY,
    enhancement_db,
    hop_activity,
    rarity_db,
)
from coordzone.propagation.p2001.formulas import Carrier, curvature_per_km, level_of
from coordzone.propagation.p2001.precipitation import Rain
from coordzone.propagation.p2001.sporadic_e import LAYER_KM, free_space_db
from coordzone.propagation.p2001.troposcatter import least_climate_db
from coordzone.propagation.p2001.weather import FOES_NAMES
from coordzone.propagation.shielding import Curvatures, Shielding, one_path
from coordzone.propagation.sphere import EARTH_RADIUS_KM, Position, travel

CLEAR_VIEW_HEIGHT_M = 500.0
"""How far the antennas' mean altitude is taken to be above the ground midway between them."""
_LEAST_SEASON_DB = 10.5 - 5.6 * math.log10(2.1)  # equation (B.3.2) at the equator
_USUAL_RADIUS_KM = 8500.0
_DRY = Rain(0.0, 0.0, 0.0, 0.0, 0, 0.0, 0.0, 0.0)
_ZONE_CELL_KM = 80.0  # the diagonal of a cell in the map of troposcatter's climate zones
_LEAST_LAYER_SHAPE = 1.2  # of equation (G.2.1), for hops up to 1200 km


def clear_view_db(
    band: Carrier, climate: ClimateLookup, rx: Position, distance_km: Floats, time_percent: Floats
) -> Floats:
    """A bound on sub-models 1 and 2 for a level line of sight that grazes the sea."""
    frequency_ghz, path_km = band.wave.frequency_ghz, distance_km[:, None]
    midway = travel(rx, np.arange(0.0, 360.0, 5.0)[:, None], 0.5 * distance_km)
    vapour_g_m3, dn65 = (
        climate(n, *midway).min(axis=0) for n in ("water_vapour_g_m3", "dn65_1pct")
    )
    gases_db = [
        [surface_absorption(band.air, vapour, 0.0, CLEAR_VIEW_HEIGHT_M, km).dry_db]
        for vapour, km in zip(vapour_g_m3.tolist(), distance_km.tolist(), strict=True)
    ]
    levels = np.array([level_of(percent) for percent in time_percent])
    altitude_m = 125.0 * distance_km**2 / _USUAL_RADIUS_KM
    surface_db = free_space_db(frequency_ghz, 1.0) + decibels(path_km)
    surface_db = surface_db - _enhancement_db(frequency_ghz, dn65, distance_km, altitude_m, levels)
    # Both horizons are grazed, and both antennas stand on the shore.
    duct_db = 102.45 + decibels(frequency_ghz * path_km) - 12.0
    duct_db = duct_db + _duct_time_db(rx, distance_km, levels)
    return np.asarray(summed_db(surface_db, duct_db, 10.0) + gases_db)


class P2001Bound(LossBound):
    """Its mechanisms are the four sub-models. Rain only adds loss, and is left out."""

    shortfall_db = 5.0  # it takes the flattest Earth for every percentage
    favours_level_rays = True  # by the inclination in its multipath, Attachment B

    def __init__(
        self,
        band: Carrier,
        climate: ClimateLookup,
        rx: Position,
        radius_km: float,
        time_percent: Floats,
    ) -> None:
        frequency_ghz, limits = band.wave.frequency_ghz, climate_range(climate, rx, 0.5 * radius_km)
        levels = np.array([level_of(percent) for percent in time_percent])
        delta_n, rarest = limits("delta_n"), min(levels[:, 3].min(), 0.0)
        flattest = curvature_per_km(delta_n[1], 0.0, limits("delta_n_sup_slope")[1], rarest)
        super().__init__(band.wave, Curvatures(*median_curvatures(*delta_n), flattest), radius_km)
        nodes_km, self._oxygen_db_km = self.nodes_km, band.air.oxygen_db_km
        midway = travel(rx, np.arange(0.0, 360.0, 5.0)[:, None], np.append(0.0, 0.5 * nodes_km))
        vapour_g_m3 = np.minimum.accumulate(climate("water_vapour_g_m3", *midway).min(axis=0))[1:]
        self._vapour_db_km = _least_vapour_db_km(band.air, vapour_g_m3).astype(np.float32)
        gain_db = _dry_enhancement_db(frequency_ghz, limits("dn65_1pct")[0], nodes_km, levels)
        log_half = math.log10(0.5 * frequency_ghz)
        scatter_db = np.array(
            [least_climate_db(z, levels[:, 4]) for z in _zones(climate, rx, nodes_km)]
        )
        scatter_db += 25.0 * math.log10(frequency_ghz) - 2.5 * log_half**2
        # Equation (G.1.1) extrapolates foEs beyond 0.1 %, by no more than itself for each decade.
        foes_mhz = max(limits(name)[1] for name in FOES_NAMES) * np.maximum(-levels[:, 1], 1.0)
        layer_db = _LEAST_LAYER_SHAPE * (1000 * frequency_ghz / foes_mhz[None]) ** 2
        layer_db += free_space_db(frequency_ghz, 2.0 * LAYER_KM) - 10.0 * math.log10(2.0)
        self._clear_db, self._ducting_db, self._scatter_db, self._layer_db = (
            table_db.astype(np.float32)
            for table_db in (
                free_space_db(frequency_ghz, 1.0) - gain_db,
                self._duct_table_db(levels[:, 1]) + 0.5 / (1.0 - levels[:, 0]),  # (D.7.7)
                scatter_db,
                np.nan_to_num(layer_db, nan=1e6),
            )
        )

    def _join_db(self, least_excess_db: LeastExcess, paths: Shielding, rough: bool) -> Singles:
        node = self._node(paths.far_km)
        hop_km = np.maximum(paths.most_tx_km, paths.most_rx_km)
        hop_km = np.where(paths.excess_mrad > 0, hop_km, paths.far_km)
        return _joined_db(
            self.wave,
            self.curvatures,
            paths,
            float(self._oxygen_db_km),
            self._vapour_db_km[node],
            least_excess_db(self._clear_db, self._node(hop_km)),
            least_excess_db(self._ducting_db, self._duct_row(paths)),
            least_excess_db(self._scatter_db, node),
            least_excess_db(self._layer_db, None),
        )


@kernel
def _joined_db(
    wave: Wave,
    curvatures: Curvatures,
    paths: Shielding,
    oxygen_db_km: float,
    vapour_db_km: Singles,
    by_time_clear_db: Singles,
    by_time_duct_db: Singles,
    by_time_scatter_db: Singles,
    layer_db: Singles,
) -> Singles:
    """Bound sections 5.1 and 5.2, given the part of each sub-model that depends on the time."""
    margin_db = np.empty(len(paths.near_km), np.float32)
    for n in range(len(margin_db)):
        path = one_path(paths, n)
        gases_db_km = oxygen_db_km * exp(path.altitude_m / -5000)
        gases_db_km += vapour_db_km[n] * exp((path.middle_m - path.altitude_m) / 2000)
        clear_db = by_time_clear_db[n] + slant_db(path)

        # Unlike P.452, the Recommendation does not let the angular distance be negative.
        level_db = 102.45 + in_decibels(wave.frequency_ghz * (path.tx_km + path.rx_km))
        duct_db = least_duct_db(wave, curvatures, path, path.tx_mrad, path.rx_mrad)
        duct_db = max(duct_db, level_db - path.coast_db) + by_time_duct_db[n]
        surface_db = joined_db(clear_db + least_diffraction_db(wave, path), duct_db, 10.0)

        angle_mrad = max(1000 * curvatures.least * path.near_km + path.tx_mrad + path.rx_mrad, 1e-6)
        spreading_db = in_decibels(path.near_km)
        scatter_db = by_time_scatter_db[n] + max(
            0.5 * spreading_db + 1.5 * in_decibels(angle_mrad) + 20 * math.log10(5),
            spreading_db + 0.573 * angle_mrad + 20,
        )
        scatter_db = max(scatter_db, clear_db)  # equation (E.17)
        aloft_db = joined_db(scatter_db, layer_db[n], 5.0)
        margin_db[n] = joined_db(surface_db + gases_db_km * path.near_km, aloft_db, 5.0)
    return margin_db


def _least_vapour_db_km(air: Air, vapour_g_m3: Floats) -> Floats:
    """Equation (F.6.2) at each density or more, for antennas as high as the ground midway."""
    air, driest = air._replace(oxygen_db_km=0.0), max(float(vapour_g_m3.min()), 1e-3)
    heights_m = np.linspace(LOWEST_HEIGHT_M, HIGHEST_HEIGHT_M, 96).tolist()
    return (
        min(surface_absorption(air, driest, m, m, 1.0).dry_db for m in heights_m)
        * vapour_g_m3
        / driest
    )


def _dry_enhancement_db(
    frequency_ghz: float, dn65: float, distance_km: Floats, levels: Floats
) -> Floats:
    """Equation (B.4.2) for a level ray with no rain, by distance (rows) and level (columns)."""
    lowest_m = 0 * distance_km + LOWEST_HEIGHT_M
    found_db = _enhancement_db(frequency_ghz, dn65 + 0 * distance_km, distance_km, lowest_m, levels)
    for row_db, km in zip(found_db, distance_km.tolist(), strict=True):
        activity = hop_activity(frequency_ghz, dn65, _LEAST_SEASON_DB, km, 0.0, LOWEST_HEIGHT_M)
        if activity <= FOLDED_ACTIVITY:  # or else it has several roots, and its bound stays
            row_db[:] = [enhancement_db(activity, _DRY, p, 0.0) for p in levels[:, 0].tolist()]
    return found_db


def _zones(climate: ClimateLookup, rx: Position, distance_km: Floats) -> list[Floats]:
    """Troposcatter's climate zones that a path of each length can have, by section E.2."""
    reach_km = np.arange(0.0, distance_km[-1] + _ZONE_CELL_KM, _ZONE_CELL_KM / 8)
    zones = climate("tropo_zone", *travel(rx, np.arange(360.0), reach_km[:, None]))
    zones = np.where(zones == 0, zones[0, 0], zones)  # the sea counts only if both ends are on it
    return [zones[reach_km < km + _ZONE_CELL_KM] for km in distance_km]


def _enhancement_db(
    frequency_ghz: float, dn65: Floats, distance_km: Floats, altitude_m: Floats, levels: Floats
) -> Floats:
    """The most that multipath can add to a level ray, by distance (rows) and level (columns).

    In equation (B.4.2a), qe times the enhancement E is at least 8 E + 5 min(qs, 0).
    """
    activity = [
        hop_activity(frequency_ghz, gradient, _LEAST_SEASON_DB, hop_km, 0.0, ray_m)
        for gradient, hop_km, ray_m in zip(dn65, distance_km, altitude_m, strict=True)
    ]
    qs = -4.05 - 2.35 * np.array(activity)[:, None]
    rarity = np.array([rarity_db(share) for share in levels[:, 0]])
    return np.asarray(np.maximum((rarity - 5.0 * np.minimum(qs, 0.0)) / 8.0, 0.0))


def _duct_time_db(rx: Position, distance_km: Floats, levels: Floats) -> Floats:
    """Equation (D.7.7) where ducts are as frequent as at sea, by distance and percentage."""
    path_km = distance_km[:, None]
    latitude_deg = abs(rx.latitude_deg) - np.degrees(0.5 * path_km / EARTH_RADIUS_KM)
    log_beta = np.maximum(1.67 - 0.015 * np.maximum(latitude_deg, 0.0), math.log10(4.17))
    ratio, gamma = levels[:, 1] - log_beta, 1.076 / (2.0058 - log_beta) ** 1.012
    rarer = np.minimum(ratio, 0.0)
    time_db = -12.0 + 1.2 * ratio + 3.7e-3 * path_km * rarer + 12 * 10 ** (gamma * rarer)
    return np.asarray(time_db + 0.5 / (1.0 - levels[:, 0]))
