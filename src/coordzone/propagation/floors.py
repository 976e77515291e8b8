"""Lower bounds on a model's losses over shielded paths: the parts that both models share.

Each mechanism's bound is a part that depends on the time percentage plus a part that depends on
the shielding. So the worst percentage is found once for a radial, not once for each cell. The
models join their mechanisms in a way that rises with each loss and follows a shift of them all,
so the mechanisms' least margins can be joined in the same way.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from coordzone.core.arrays import Floats, Singles
from coordzone.propagation.diffraction import Wave
from coordzone.propagation.geometry import effective_radius_km
from coordzone.propagation.model import ClimateLookup
from coordzone.propagation.shielding import Curvatures, Shielding
from coordzone.propagation.sphere import EARTH_RADIUS_KM, Position, travel

NODES_KM = np.geomspace(0.5, 2048, 25)
"""The parts that depend on time fall with distance, and are tabulated at these."""
_PER_DB = math.log(10) / 20
_ROUNDING_DB = 0.05  # the bounds are worked out in single precision


class Floor(ABC):
    """The least margin that paths to one receiver can have, given bounds on their shielding."""

    curvatures: Curvatures
    by_time_db: Floats
    """The parts that depend on time, by mechanism, node and time percentage."""

    def margin_db(
        self, required_db: Floats, paths: Shielding, near_km: Floats, far_km: Floats
    ) -> Singles:
        """A bound on the least excess of a path loss over the required loss, for each stretch.

        ``required_db`` has a row for each radial and a column for each time percentage. The
        stretches run outward, each from ``near_km`` to ``far_km``.
        """
        nodes, counts = np.unique(np.searchsorted(NODES_KM, far_km), return_counts=True)
        # The percentages come first, so that the least is taken over whole rows at a time.
        by_time_db = self.by_time_db[:, nodes].astype(np.float32).transpose(2, 0, 1)
        required = np.ascontiguousarray(required_db.T, np.float32)
        spare_db = (by_time_db[..., None] - required[:, None, None]).min(axis=0)
        by_mechanism_db = spare_db.transpose(0, 2, 1).repeat(counts, axis=2)
        near, far = near_km.astype(np.float32), far_km.astype(np.float32)
        return self._join_db(by_mechanism_db, paths, near, far) - np.float32(_ROUNDING_DB)

    @abstractmethod
    def _join_db(
        self, spare_db: Singles, paths: Shielding, near_km: Singles, far_km: Singles
    ) -> Singles:
        """Add each mechanism's part that depends on the path, and join the mechanisms."""


def climate_range(
    climate: ClimateLookup, rx: Position, radius_km: float
) -> Callable[[str], tuple[float, float]]:
    """A look-up of the least and the greatest value of a quantity within a radius."""
    azimuth_deg = np.linspace(0, 360, 72, endpoint=False)[:, None]
    around = travel(rx, azimuth_deg, np.linspace(0, radius_km, math.ceil(radius_km / 10) + 2))

    def limits(name: str) -> tuple[float, float]:
        values = climate(name, *around)
        between = 0.05 * np.ptp(values)  # for a peak of the map between the places tried
        return float(values.min() - between), float(values.max() + between)

    return limits


def median_curvatures(least_delta_n: float, most_delta_n: float) -> tuple[float, float]:
    """The greatest and the least curvature per km at the median refractivity."""
    return 1 / effective_radius_km(least_delta_n), 1 / effective_radius_km(min(most_delta_n, 156))


def least_duct_time_db(rx: Position, distance_km: Floats, log_percent: Floats) -> Floats:
    """P.452-18 equation (53) where ducts are as frequent as at sea, by distance and percentage."""
    path_km = distance_km[:, None]
    latitude_deg = abs(rx.latitude_deg) - np.degrees(0.5 * path_km / EARTH_RADIUS_KM)
    log_beta = np.maximum(1.67 - 0.015 * np.maximum(latitude_deg, 0.0), math.log10(4.17))
    ratio, gamma = log_percent - log_beta, 1.076 / (2.0058 - log_beta) ** 1.012
    rarer = np.minimum(ratio, 0.0)
    return np.asarray(-12.0 + 1.2 * ratio + 3.7e-3 * path_km * rarer + 12 * 10 ** (gamma * rarer))


def least_duct_db(
    wave: Wave, curvatures: Curvatures, paths: Shielding, near_km: Singles, far_km: Singles
) -> Singles:
    """P.452-18 equations (47) to (52) for a blocked path, without gases.

    A horizon may be farther than its bound. The loss is concave in that distance until the site
    shielding ends, and rises from there, so the least is at one of those two distances.
    """
    least_db_mrad, most_db_mrad = (5e-5 * wave.cube_root / c for c in curvatures[:2])

    def extremes(slope_mrad: Singles, least_km: Singles) -> list[tuple[Singles, Singles]]:
        """Two distances to a horizon, each with that end's loss as a ratio of amplitudes."""
        raised_mrad, found = np.maximum(slope_mrad, 0), []
        for horizon_km in (least_km, np.maximum(np.minimum(10 * raised_mrad, far_km), least_km)):
            shield_mrad = np.maximum(raised_mrad - 0.1 * horizon_km, 0)
            loss_db = 0.264 * wave.cube_root * shield_mrad
            loss_db += least_db_mrad * (raised_mrad - shield_mrad)
            ratio = 1 + 0.361 * shield_mrad * np.sqrt(wave.frequency_ghz * horizon_km)
            found.append((horizon_km, ratio * np.exp(np.minimum(loss_db, 200) * _PER_DB)))
        return found

    tx, rx = extremes(paths.tx_mrad, paths.tx_km), extremes(paths.rx_mrad, paths.rx_km)
    corners = [(tx_km + rx_km) * (by_tx * by_rx) for tx_km, by_tx in tx for rx_km, by_rx in rx]
    ratio = np.minimum(np.minimum(*corners[:2]), np.minimum(*corners[2:]))
    dipping_mrad = np.minimum(paths.tx_mrad, 0) + np.minimum(paths.rx_mrad, 0)
    angular_db = 0.05 * wave.cube_root * near_km + most_db_mrad * dipping_mrad
    fixed_db = 102.45 + 20 * math.log10(wave.frequency_ghz)
    return np.asarray(fixed_db + decibels(ratio) + angular_db - paths.coast_db)


def least_diffraction_db(wave: Wave, paths: Shielding, near_km: Singles) -> Singles:
    """Bullington's loss, P.452-18 equation (22). The smooth Earth can only add to it."""
    nu = paths.edge / math.sqrt(wave.wavelength_m) - 0.1
    edge_db = (6.9 + decibels(np.sqrt(nu * nu + 1) + nu)) * (paths.edge > 0)
    return np.asarray(edge_db + (1 - np.exp(edge_db / -6)) * (10 + 0.02 * near_km))


def decibels(ratio: Any) -> Any:
    """20 lg of a ratio of amplitudes."""
    return np.log(ratio) / _PER_DB


def summed_db(first_db: Any, second_db: Any, per_decade_db: float) -> Any:
    """Two losses as one, where so many decibels make a factor of ten in what is added."""
    scale = math.log(10) / per_decade_db
    gap_db = np.minimum(np.abs(first_db - second_db), 60)
    return np.minimum(first_db, second_db) - np.log(1 + np.exp(-scale * gap_db)) / scale
