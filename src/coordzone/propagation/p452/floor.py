"""How low ITU-R P.452-18 can go: over any terrain, and behind known shielding."""

import math

import numpy as np

from coordzone.core.arrays import Floats, Singles
from coordzone.propagation import floors
from coordzone.propagation.diffraction import Wave
from coordzone.propagation.floors import NODES_KM, Floor, decibels, summed_db
from coordzone.propagation.model import ClimateLookup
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


class P452Floor(Floor):
    """Its mechanisms are line of sight, ducting and troposcatter."""

    def __init__(
        self,
        wave: Wave,
        air: formulas.Air,
        climate: ClimateLookup,
        rx: Position,
        radius_km: float,
        time_percent: Floats,
    ) -> None:
        self._wave, self._air = wave, air
        limits = floors.climate_range(climate, rx, 0.5 * radius_km)
        most, least = floors.median_curvatures(*limits("delta_n"))
        self.curvatures = Curvatures(most, least, min(least, 1 / formulas.BETA_RADIUS_KM))
        levels = np.array([formulas.level_of(percent) for percent in time_percent])
        scatter_db = formulas.median_scatter_db(wave.frequency_ghz, air, 1.0, 0.0, limits("n0")[1])
        self.by_time_db = np.array(
            np.broadcast_arrays(
                formulas.free_space_db(wave.frequency_ghz, 1, 0) + _focusing_db(NODES_KM, levels),
                floors.least_duct_time_db(rx, NODES_KM, levels[:, 0]),
                scatter_db - air.scatter + levels[:, 2],
            )
        )

    def _join_db(
        self, spare_db: Singles, paths: Shielding, near_km: Singles, far_km: Singles
    ) -> Singles:
        """Equations (60) to (64)."""
        air, wave = self._air, self._wave
        paths = paths._replace(
            tx_mrad=_angle_mrad(paths.tx_mrad), rx_mrad=_angle_mrad(paths.rx_mrad)
        )
        sea = paths.sea_fraction
        gases_db = (air.land + sea * (air.linear + sea * (air.square + sea * air.cube))) * near_km
        clear_db = spare_db[0] + decibels(near_km) + gases_db
        duct_db = floors.least_duct_db(wave, self.curvatures, paths, near_km, far_km)
        duct_db += spare_db[1] + gases_db
        diffraction_db = floors.least_diffraction_db(wave, paths, near_km)
        enhanced_db = np.minimum(np.maximum(duct_db - clear_db, 0), diffraction_db)
        by_distance = 0.5 - 0.5 * np.tanh(0.075 * (far_km - 20))
        by_angle = 0.5 + 0.5 * np.tanh(8 * paths.excess_mrad)
        extra_db = enhanced_db + (diffraction_db - enhanced_db) * by_distance
        surface_db = clear_db + extra_db * by_angle * (paths.excess_mrad > 0)

        angle_mrad = 1000 * self.curvatures.least * near_km + paths.tx_mrad + paths.rx_mrad
        scatter_db = spare_db[2] + (decibels(near_km) + air.scatter * near_km)
        scatter_db += 0.573 * np.maximum(angle_mrad, 0)
        return np.asarray(summed_db(surface_db, scatter_db, 5.0))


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
