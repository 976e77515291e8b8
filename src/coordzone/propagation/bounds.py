"""Lower bounds on a model's losses over shielded paths: the parts that both models share.

Each mechanism's bound is a part that depends on the time percentage, which is tabulated, plus a
part that depends on the shielding. So the worst percentage is found once for a row of the table,
not once for each path. The models join their mechanisms in a way that rises with each loss and
follows a shift of them all, so the mechanisms' least margins can be joined in the same way.

The arithmetic is numpy's in single precision, which uses the processor's vector instructions.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from coordzone.core.arrays import Floats, Singles
from coordzone.core.compiled import kernel
from coordzone.propagation.diffraction import Wave
from coordzone.propagation.ducting import duct_gamma
from coordzone.propagation.geometry import effective_radius_km
from coordzone.propagation.shielding import Curvatures, Shielding

# The tables' rows are so close that taking the next one up loses about 0.2 dB at most.
_FIRST_NODE_KM, _NODES_TO_AN_OCTAVE = 0.25, 6
_LOG_BETAS = np.arange(-80, 35) / 20  # up to the 47 % of a sea path at the equator
_PER_DB = math.log(10) / 20
_ROUNDING_DB = 0.05

Indices = NDArray[np.int32]
LeastExcess = Callable[[Singles, Indices], Singles]
"""Given a table of losses by percentage and a row of it for each path: the least excess of that
row over the path's required loss."""


class LossBound(ABC):
    """The least margin that paths to one receiver can have, given bounds on their shielding."""

    shortfall_db: float
    """Near the criterion, one path's bound is within this of its margin 9 times in 10 or more."""

    def __init__(self, wave: Wave, curvatures: Curvatures, radius_km: float) -> None:
        self.wave, self.curvatures = wave, curvatures
        octaves = math.log2(max(radius_km / _FIRST_NODE_KM, 1))
        steps = np.arange(math.ceil(octaves * _NODES_TO_AN_OCTAVE) + 2)
        self.nodes_km: Floats = _FIRST_NODE_KM * 2 ** (steps / _NODES_TO_AN_OCTAVE)

    def margin_db(self, required_db: Floats, row: Any, paths: Shielding) -> Singles:
        """A bound on the least excess of a path loss over the required loss.

        ``required_db`` has a column for each time percentage, and ``row`` says which of its rows
        goes with each of the paths.
        """
        shape = np.broadcast_shapes(np.shape(row), *(field.shape for field in paths))
        rows = np.broadcast_to(row, shape).astype(np.int32).ravel()
        required = np.ascontiguousarray(required_db, np.float32)

        def least_excess_db(table_db: Singles, index: Indices) -> Singles:
            indices = np.require(np.broadcast_to(index, shape), np.int32, ["C", "W"]).ravel()
            return _least_excess_db(table_db, indices, required, rows).reshape(shape)

        return self._join_db(least_excess_db, paths) - np.float32(_ROUNDING_DB)

    @abstractmethod
    def _join_db(self, least_excess_db: LeastExcess, paths: Shielding) -> Singles:
        """Add each mechanism's two parts, and join the mechanisms."""

    def _node(self, distance_km: Singles) -> Indices:
        """The first node that is no nearer than each distance."""
        steps = np.ceil(np.log2(distance_km / _FIRST_NODE_KM) * _NODES_TO_AN_OCTAVE)
        return np.asarray(np.clip(steps, 0, len(self.nodes_km) - 1), np.int32)

    def _duct_table_db(self, log_percent: Floats) -> Singles:
        """P.452-18 equation (53), with a row for each node and each lg β, for any under both."""
        ratio = (log_percent - _LOG_BETAS[:, None]).astype(np.float32)
        km = np.append(0.0, self.nodes_km)[:, None, None]
        gamma = duct_gamma(_LOG_BETAS[:, None], km).astype(np.float32)
        terms_db = (
            (1.2 + 3.7e-3 * km).astype(np.float32) * ratio,
            12 * np.exp(2.302585 * gamma * ratio),
        )
        least_db = sum(np.minimum(term_db[1:], term_db[:-1]) for term_db in terms_db) - 12
        return np.asarray(np.minimum.accumulate(least_db, axis=1).reshape(-1, len(log_percent)))

    def _duct_row(self, paths: Shielding) -> Indices:
        steps = np.ceil((paths.log_beta - float(_LOG_BETAS[0])) * 20)
        beta = np.clip(steps, 0, len(_LOG_BETAS) - 1).astype(np.int32)
        return self._node(paths.far_km) * np.int32(len(_LOG_BETAS)) + beta

    def _duct_db(self, paths: Shielding) -> Singles:
        """P.452-18 equations (47) to (52), without gases.

        The loss is concave in a horizon's distance until the site shielding ends, and rises from
        there, so the least is at one of two distances.
        """
        wave, blocked = self.wave, paths.excess_mrad > 0
        least_db_mrad, most_db_mrad = (5e-5 * wave.cube_root / c for c in self.curvatures[:2])
        per_km = np.float32(0.1) * blocked  # the horizons of a clear path can lie anywhere

        def extremes(
            slope_mrad: Singles, least_km: Singles, most_km: Singles
        ) -> list[tuple[Singles, Singles]]:
            """Two distances to a horizon, each with that end's loss as a ratio of amplitudes."""
            raised_mrad, found = np.maximum(slope_mrad, 0), []
            for km in (least_km, np.maximum(np.minimum(10 * raised_mrad, most_km), least_km)):
                shield_mrad = np.maximum(raised_mrad - per_km * km, 0)
                loss_db = least_db_mrad * raised_mrad
                loss_db = loss_db + (0.264 * wave.cube_root - least_db_mrad) * shield_mrad
                ratio = 1 + 3.61 * per_km * shield_mrad * np.sqrt(wave.frequency_ghz * km)
                found.append((km, ratio * np.exp(np.minimum(loss_db, 200) * _PER_DB)))
            return found

        tx = extremes(paths.tx_mrad, paths.tx_km, paths.most_tx_km)
        rx = extremes(paths.rx_mrad, paths.rx_km, paths.most_rx_km)
        corners = [(tx_km + rx_km) * (by_tx * by_rx) for tx_km, by_tx in tx for rx_km, by_rx in rx]
        ratio = np.minimum(np.minimum(*corners[:2]), np.minimum(*corners[2:]))
        dipping_mrad = np.minimum(paths.tx_mrad, 0) + np.minimum(paths.rx_mrad, 0)
        angular_db = 0.05 * wave.cube_root * paths.near_km + most_db_mrad * dipping_mrad
        fixed_db = 102.45 + 20 * math.log10(wave.frequency_ghz)
        return np.asarray(fixed_db + decibels(ratio) + angular_db - paths.coast_db)

    def _diffraction_db(self, paths: Shielding) -> Singles:
        """Bullington's loss, P.452-18 equation (22). The smooth Earth can only add to it."""
        squared = paths.edge_squared / self.wave.wavelength_m
        nu = np.maximum(np.copysign(np.sqrt(np.abs(squared)), squared), -0.79) - 0.1
        edge_db = np.maximum(6.9 + decibels(np.sqrt(nu * nu + 1) + nu), 0)
        return np.asarray(edge_db + (1 - np.exp(edge_db / -6)) * (10 + 0.02 * paths.near_km))


@kernel
def _least_excess_db(
    table_db: Singles, index: Indices, required_db: Singles, row: Indices
) -> Singles:
    """Paths that share their rows of both tables follow each other, and share the work."""
    found_db = np.empty(len(index), np.float32)
    known_db, known_for = np.empty(len(table_db), np.float32), np.full(len(table_db), -1, np.int32)
    for path in range(len(index)):
        node, own = np.uint32(index[path]), row[path]
        if known_for[node] != own:
            least_db = np.float32(np.inf)
            for level in range(table_db.shape[1]):
                least_db = min(least_db, table_db[node, level] - required_db[np.uint32(own), level])
            known_db[node], known_for[node] = least_db, own
        found_db[path] = known_db[node]
    return found_db


def median_curvatures(least_delta_n: float, most_delta_n: float) -> tuple[float, float]:
    """The greatest and the least curvature per km at the median refractivity."""
    return 1 / effective_radius_km(least_delta_n), 1 / effective_radius_km(min(most_delta_n, 156))


def decibels(ratio: Any) -> Any:
    """20 lg of a ratio of amplitudes."""
    return np.log(ratio) / _PER_DB


def summed_db(first_db: Any, second_db: Any, per_decade_db: float) -> Any:
    """Two losses as one, where so many decibels make a factor of ten in what is added."""
    scale = math.log(10) / per_decade_db
    gap_db = np.minimum(np.abs(first_db - second_db), 60)
    return np.minimum(first_db, second_db) - np.log(1 + np.exp(-scale * gap_db)) / scale
