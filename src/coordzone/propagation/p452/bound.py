"""How low ITU-R P.452-18 can go: over any terrain, and behind known shielding."""

import math

import numpy as np

from coordzone.core.arrays import Floats, Singles
from coordzone.propagation.bounds import (
    LeastExcess,
    LossBound,
    decibels,
    median_curvatures,
    summed_db,
)
from coordzone.propagation.diffraction import Wave
from coordzone.propagation.meteorology import ClimateLookup, climate_range
from coordzone.propagation.p452 import formulas
from coordzone.propagation.shielding import Curvatures, Shielding
from coordzone.propagation.sphere import Position, travel

_LEAST_BETA0_PERCENT = 0.3  # equations (2) to (4) give at least 0.32, inland beyond 70°


def clear_view_db(
    wave: Wave,
    air: formulas.Air,
    climate: ClimateLookup,
    rx: Position,
    distance_km: Floats,
    time_percent: Floats,
) -> Floats:
    """Line of sight with the strongest focusing, joined by the strongest troposcatter."""
    around = travel(rx, np.arange(0.0, 360.0, 15.0)[:, None], np.arange(0.0, 501.0, 50.0))
    n0, frequency_ghz = float(climate("n0", *around).max()), wave.frequency_ghz
    clear_db = np.array([formulas.free_space_db(frequency_ghz, d, air.land) for d in distance_km])
    scatter_db = [formulas.median_scatter_db(frequency_ghz, air, d, 0.0, n0) for d in distance_km]
    levels = np.array([formulas.level_of(percent) for percent in time_percent])
    surface_db = clear_db[:, None] + _focusing_db(distance_km, levels)
    return np.asarray(summed_db(surface_db, np.array(scatter_db)[:, None] + levels[:, 2], 5.0))


class P452Bound(LossBound):
    """Its mechanisms are line of sight, ducting and troposcatter."""

    shortfall_db = 1.5

    def __init__(
        self,
        wave: Wave,
        air: formulas.Air,
        climate: ClimateLookup,
        rx: Position,
        radius_km: float,
        time_percent: Floats,
    ) -> None:
        limits = climate_range(climate, rx, 0.5 * radius_km)
        most, least = median_curvatures(*limits("delta_n"))
        flattest = min(least, 1 / formulas.BETA_RADIUS_KM)
        super().__init__(wave, Curvatures(most, least, flattest), radius_km)
        levels = np.array([formulas.level_of(percent) for percent in time_percent])
        clear_db = formulas.free_space_db(wave.frequency_ghz, 1, 0)
        scatter_db = formulas.median_scatter_db(wave.frequency_ghz, air, 1.0, 0.0, limits("n0")[1])
        self._air = air
        self._clear_db = (clear_db + _focusing_db(self.nodes_km, levels)).astype(np.float32)
        self._ducting_db = self._duct_table_db(levels[:, 0])
        self._scatter_db = (scatter_db - air.scatter + levels[None, :, 2]).astype(np.float32)

    def _join_db(self, least_excess_db: LeastExcess, paths: Shielding) -> Singles:
        """Equations (60) to (64)."""
        air, near_km, sea = self._air, paths.near_km, paths.sea_fraction
        paths = paths._replace(
            tx_mrad=_angle_mrad(paths.tx_mrad), rx_mrad=_angle_mrad(paths.rx_mrad)
        )
        gases_db = (air.land + sea * (air.linear + sea * (air.square + sea * air.cube))) * near_km
        horizons_km = np.minimum(paths.most_tx_km + paths.most_rx_km, paths.far_km)
        horizons_km = np.where(paths.excess_mrad > 0, horizons_km, paths.far_km)
        spreading_db = decibels(near_km)
        clear_db = least_excess_db(self._clear_db, self._node(horizons_km)) + spreading_db
        duct_db = least_excess_db(self._ducting_db, self._duct_row(paths)) + self._duct_db(paths)
        diffraction_db = self._diffraction_db(paths)
        extra_db = np.minimum(np.maximum(duct_db - clear_db, 0), diffraction_db)
        by_distance = 0.5 - 0.5 * np.tanh(0.075 * (paths.far_km - 20))
        extra_db += (diffraction_db - extra_db) * by_distance
        by_angle = 0.5 - 0.5 * np.tanh(8 * paths.excess_mrad)
        sub_path_db = (1 - paths.most_sea_fraction) * diffraction_db
        extra_db -= np.maximum(extra_db - sub_path_db, 0) * by_angle

        angle_mrad = 1000 * self.curvatures.least * near_km + paths.tx_mrad + paths.rx_mrad
        scatter_db = least_excess_db(self._scatter_db, np.zeros(1, np.int32))
        scatter_db += spreading_db + air.scatter * near_km + 0.573 * np.maximum(angle_mrad, 0)
        return np.asarray(summed_db(clear_db + gases_db + extra_db, scatter_db, 5.0))


def _angle_mrad(slope_mrad: Singles) -> Singles:
    """At most the arctangent of equations (152) to (157), and close to it for a low horizon."""
    slope_mrad = np.minimum(slope_mrad, 1000)
    raised = np.maximum(slope_mrad, 0) * 0.001
    return np.asarray(slope_mrad * (1 - raised * raised / 3))


def _focusing_db(distance_km: Floats, levels: Floats) -> Floats:
    """The strongest enhancement of a line of sight, by distance (rows) and level (columns).

    Equations (60) to (63) blend losses none of which is under the line-of-sight loss, with its
    enhancement at p or, by equation (60), a share of that at β0.
    """
    rarest, median = formulas.level_of(_LEAST_BETA0_PERCENT), math.log10(50.0)
    decades = levels[:, 0] - median
    by_beta = (rarest.log_percent - median) * levels[:, 1] / rarest.deviate
    decades = np.where(levels[:, 0] > rarest.log_percent, np.minimum(decades, by_beta), decades)
    return np.asarray(2.6 * -np.expm1(-0.1 * distance_km)[:, None] * decades)
