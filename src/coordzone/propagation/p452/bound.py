"""How low ITU-R P.452-18 can go: over any terrain, and behind known shielding."""

import math

import numpy as np

from coordzone.core.arrays import Floats, Singles
from coordzone.core.compiled import inner_formula, kernel
from coordzone.core.vector_math import exp
from coordzone.propagation.bounds import (
    LeastExcess,
    LossBound,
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
from coordzone.propagation.p452 import formulas
from coordzone.propagation.shielding import Curvatures, Shielding, one_path
from coordzone.propagation.sphere import Position, travel

_FOCUSING_STEPS = 512  # of the table for line of sight. One is 0.03 dB at 0.0001 % of the time.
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
    surface_db = clear_db[:, None] + _focusing_db(-np.expm1(-0.1 * distance_km), levels)
    return np.asarray(summed_db(surface_db, np.array(scatter_db)[:, None] + levels[:, 2], 5.0))


class P452Bound(LossBound):
    """Its mechanisms are line of sight, ducting and troposcatter."""

    shortfall_db = 0.0
    favours_level_rays = False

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
        self._clear_db, self._rough_clear_db = (
            (clear_db + _focusing_db(share, levels)).astype(np.float32)
            for share in (np.linspace(0, 1, _FOCUSING_STEPS + 1), -np.expm1(-0.1 * self.nodes_km))
        )
        self._ducting_db = self._duct_table_db(levels[:, 0])
        self._scatter_db = (scatter_db - air.scatter + levels[None, :, 2]).astype(np.float32)

    def _join_db(self, least_excess_db: LeastExcess, paths: Shielding, rough: bool) -> Singles:
        horizons_km = np.minimum(paths.most_tx_km + paths.most_rx_km, paths.far_km)
        horizons_km = np.where(paths.excess_mrad > 0, horizons_km, paths.far_km)
        if rough:
            clear_db = least_excess_db(self._rough_clear_db, self._node(horizons_km))
        else:
            steps = np.ceil((1 - np.exp(-0.1 * horizons_km)) * _FOCUSING_STEPS)
            clear_db = least_excess_db(self._clear_db, steps.astype(np.int32))
        duct_db = least_excess_db(self._ducting_db, self._duct_row(paths))
        scatter_db = least_excess_db(self._scatter_db, None)
        link = self.wave, self._air, self.curvatures
        return _joined_db(*link, paths, clear_db, duct_db, scatter_db, rough)


@kernel
def _joined_db(
    wave: Wave,
    air: formulas.Air,
    curvatures: Curvatures,
    paths: Shielding,
    by_time_clear_db: Singles,
    by_time_duct_db: Singles,
    by_time_scatter_db: Singles,
    rough: bool,
) -> Singles:
    """Bound equations (60) to (64), given the part of each mechanism that depends on the time."""
    margin_db = np.empty(len(paths.near_km), np.float32)
    for n in range(len(margin_db)):
        path = one_path(paths, n)
        tx_mrad, rx_mrad = _angle_mrad(path.tx_mrad), _angle_mrad(path.rx_mrad)
        clear_db = by_time_clear_db[n] + slant_db(path)
        duct_db = by_time_duct_db[n] + least_duct_db(wave, curvatures, path, tx_mrad, rx_mrad)
        diffraction_db = least_diffraction_db(wave, path)

        # Equation (61) is a smooth maximum, and never under the plain one.
        smooth_db = -joined_db(-duct_db, -clear_db, 2.5 * math.log(10))
        enhanced_db = max(duct_db, clear_db) if rough else smooth_db
        extra_db = min(enhanced_db - clear_db, diffraction_db)
        by_distance = 1 / (1 + exp(0.15 * (path.far_km - 20)))  # Fk of equation (59)
        extra_db += (diffraction_db - extra_db) * by_distance
        by_angle = 1 / (1 + exp(16 * path.excess_mrad))  # Fj of equation (58)
        sub_path_db = (1 - path.most_sea_fraction) * diffraction_db
        extra_db -= max(extra_db - sub_path_db, 0.0) * by_angle
        sea = path.sea_fraction
        gases_db_km = air.land + sea * (air.linear + sea * (air.square + sea * air.cube))
        surface_db = clear_db + gases_db_km * path.near_km + extra_db

        angle_mrad = 1000 * curvatures.least * path.near_km + tx_mrad + rx_mrad
        scatter_db = by_time_scatter_db[n] + in_decibels(path.near_km)
        scatter_db += air.scatter * path.near_km + 0.573 * max(angle_mrad, 0.0)
        margin_db[n] = joined_db(surface_db, scatter_db, 5.0)
    return margin_db


@inner_formula
def _angle_mrad(slope_mrad: float) -> float:
    """Return no more than the arctangent of equations (152) to (157), and near it when low."""
    slope_mrad = min(slope_mrad, 1000.0)
    raised = max(slope_mrad, 0.0) * 0.001
    return slope_mrad * (1 - raised * raised / 3)


def _focusing_db(share: Floats, levels: Floats) -> Floats:
    """The strongest enhancement of a line of sight, by share (rows) and level (columns).

    The share is the factor of equation (10) that rises from 0 to 1 with the horizons' distances.
    Equations (60) to (63) blend losses none of which is under the line-of-sight loss, with its
    enhancement at p or, by equation (60), a share of that at β0.
    """
    rarest, median = formulas.level_of(_LEAST_BETA0_PERCENT), math.log10(50.0)
    decades = levels[:, 0] - median
    by_beta = (rarest.log_percent - median) * levels[:, 1] / rarest.deviate
    decades = np.where(levels[:, 0] > rarest.log_percent, np.minimum(decades, by_beta), decades)
    return np.asarray(2.6 * share[:, None] * decades)
