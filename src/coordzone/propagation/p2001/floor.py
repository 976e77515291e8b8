"""How low ITU-R P.2001-4 can go: over a clear view, and behind known shielding.

No useful bound holds for any terrain. Unlike P.452, the Recommendation lets ducting undercut free
space without limit as both horizons near the antennas, and thins the gases by their altitude.
"""

import math

import numpy as np

from coordzone.core.arrays import Floats, Singles
from coordzone.core.profiles import LOWEST_HEIGHT_M
from coordzone.propagation import floors
from coordzone.propagation.floors import NODES_KM, Floor, decibels, summed_db
from coordzone.propagation.model import ClimateLookup
from coordzone.propagation.p2001.absorption import surface_absorption
from coordzone.propagation.p2001.fading import hop_activity, rarity_db
from coordzone.propagation.p2001.formulas import Carrier, curvature_per_km, level_of
from coordzone.propagation.p2001.sporadic_e import LAYER_KM, free_space_db
from coordzone.propagation.p2001.weather import FOES_NAMES
from coordzone.propagation.shielding import Curvatures, Shielding
from coordzone.propagation.sphere import Position, travel

CLEAR_VIEW_HEIGHT_M = 500.0
"""How far the antennas' mean altitude is taken to be above the ground midway between them."""
_LEAST_SEASON_DB = 10.5 - 5.6 * math.log10(2.1)  # equation (B.3.2) at the equator
_USUAL_RADIUS_KM = 8500.0
_LEAST_M_DB, _LEAST_Y90_DB = 109.3, -13.0  # of all zones, table E.1 and equations (E.6) to (E.10)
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


class P2001Floor(Floor):
    """Its mechanisms are the four sub-models. Rain only adds loss, and is left out."""

    def __init__(
        self,
        band: Carrier,
        climate: ClimateLookup,
        rx: Position,
        radius_km: float,
        time_percent: Floats,
    ) -> None:
        self._band, frequency_ghz = band, band.wave.frequency_ghz
        limits = floors.climate_range(climate, rx, 0.5 * radius_km)
        levels = np.array([level_of(percent) for percent in time_percent])
        delta_n, rarest = limits("delta_n"), min(levels[:, 3].min(), 0.0)
        flattest = curvature_per_km(delta_n[1], 0.0, limits("delta_n_sup_slope")[1], rarest)
        self.curvatures = Curvatures(*floors.median_curvatures(*delta_n), flattest)
        vapour_g_m3 = max(limits("water_vapour_g_m3")[0], 0.0)
        gases_db_km = surface_absorption(band.air, vapour_g_m3, LOWEST_HEIGHT_M, 0.0, 1.0).dry_db
        self._vapour_db_km = gases_db_km - band.air.oxygen_db_km

        dn65, lowest_m = (0 * NODES_KM + v for v in (limits("dn65_1pct")[0], LOWEST_HEIGHT_M))
        enhancement_db = _enhancement_db(frequency_ghz, dn65, NODES_KM, lowest_m, levels)
        log_half = math.log10(0.5 * frequency_ghz)
        scatter_db = _LEAST_M_DB + 25.0 * math.log10(frequency_ghz) - 2.5 * log_half**2
        # Equation (G.1.1) extrapolates foEs beyond 0.1 %, by no more than itself for each decade.
        foes_mhz = max(limits(name)[1] for name in FOES_NAMES) * np.maximum(-levels[:, 1], 1.0)
        layer_db = _LEAST_LAYER_SHAPE * (1000 * frequency_ghz / foes_mhz) ** 2
        layer_db += free_space_db(frequency_ghz, 2.0 * LAYER_KM) - 10.0 * math.log10(2.0)
        self.by_time_db = np.array(
            np.broadcast_arrays(
                free_space_db(frequency_ghz, 1.0) - enhancement_db,
                _duct_time_db(rx, NODES_KM, levels),
                scatter_db - _LEAST_Y90_DB * np.minimum(levels[:, 4], 0.0),
                np.nan_to_num(layer_db, nan=1e6),
            )
        )

    def _join_db(
        self, spare_db: Singles, paths: Shielding, near_km: Singles, far_km: Singles
    ) -> Singles:
        """Sections 5.1 and 5.2."""
        wave, air = self._band.wave, self._band.air
        gases_db = air.oxygen_db_km * np.exp(paths.altitude_m / -5000)
        gases_db = (gases_db + self._vapour_db_km * np.exp(paths.altitude_m / -2000)) * near_km
        surface_db = spare_db[0] + decibels(near_km)
        surface_db += floors.least_diffraction_db(wave, paths, near_km)

        # A path that may be clear has no sure site shielding, and horizons that span it.
        blocked = paths.excess_mrad > 0
        shielded = paths._replace(
            tx_mrad=np.where(blocked, paths.tx_mrad, np.minimum(paths.tx_mrad, 0)),
            rx_mrad=np.where(blocked, paths.rx_mrad, np.minimum(paths.rx_mrad, 0)),
            tx_km=np.minimum(paths.tx_km, np.maximum(near_km - paths.rx_km, 0)),
        )
        duct_db = floors.least_duct_db(wave, self.curvatures, shielded, near_km, far_km)
        # Unlike P.452, the Recommendation does not let the angular distance be negative.
        duct_db = np.maximum(duct_db, self._level_duct_db(shielded, near_km)) + spare_db[1]

        angle_mrad = 1000 * self.curvatures.least * near_km + paths.tx_mrad + paths.rx_mrad
        angle_mrad = np.maximum(angle_mrad, 1e-6)
        scatter_db = spare_db[2] + np.maximum(
            0.5 * decibels(near_km) + 1.5 * decibels(angle_mrad) + 20 * math.log10(5),
            decibels(near_km) + 0.573 * angle_mrad + 20,
        )
        scatter_db = np.maximum(scatter_db, spare_db[0] + decibels(near_km))  # equation (E.17)
        near_ground_db = summed_db(surface_db, duct_db, 10.0) + gases_db
        return np.asarray(summed_db(near_ground_db, summed_db(scatter_db, spare_db[3], 5.0), 5.0))

    def _level_duct_db(self, paths: Shielding, near_km: Singles) -> Singles:
        """The fixed loss of a duct with no site shielding and no angular distance."""
        horizons_km = np.minimum(paths.tx_km + paths.rx_km, near_km)
        fixed_db = 102.45 + decibels(self._band.wave.frequency_ghz * horizons_km)
        return np.asarray(fixed_db - paths.coast_db)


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
    """Equation (D.7.7) at its least."""
    return floors.least_duct_time_db(rx, distance_km, levels[:, 1]) + 0.5 / (1.0 - levels[:, 0])
