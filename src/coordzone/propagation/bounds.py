"""Lower bounds on a model's losses over shielded paths: the parts that both models share.

Each mechanism's bound is a part that depends on the time percentage, which is tabulated, plus a
part that depends on the shielding. So the worst percentage is found once for a row of the table,
not once for each path. The models join their mechanisms in a way that rises with each loss and
follows a shift of them all, so the mechanisms' least margins can be joined in the same way.

The formulas are written for one path, and without branches, so that kernels take several at once.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from coordzone.core.arrays import Floats, Singles
from coordzone.core.compiled import inner_formula, kernel
from coordzone.core.vector_math import exp, log
from coordzone.propagation.diffraction import Wave
from coordzone.propagation.ducting import duct_gamma
from coordzone.propagation.geometry import effective_radius_km
from coordzone.propagation.shielding import Curvatures, Shielding

# The tables' rows are so close that taking the next one up loses about 0.2 dB at most.
_FIRST_NODE_KM, _NODES_TO_AN_OCTAVE = 0.25, 6
_ROWS_TO_A_DECADE = 20
_LOG_BETAS = np.arange(-80, 35) / _ROWS_TO_A_DECADE  # up to the 47 % of a sea path at the equator
_PER_DB = math.log(10) / 20
# What is taken off for rounding. Single precision loses a tenth of the first. The second is for a
# rough bound. Changing that bound changes which azimuths radials.csv marks as truncated.
_ROUNDING_DB, _ROUGH_ROUNDING_DB = 0.01, 0.05

Indices = NDArray[np.int32]
LeastExcess = Callable[[Singles, Indices | None], Singles]
"""Given a table of losses by percentage and a row of it for each path: the least excess of that
row over the path's required loss. A table of one row needs no indices."""


class LossBound(ABC):
    """The least margin that paths to one receiver can have, given bounds on their shielding."""

    shortfall_db: float
    """How far a path's bound lies under its margin near the criterion, at most, 9 times in 10.
    It is 0 for a bound that is so close that running the model would not narrow a zone."""
    favours_level_rays: bool
    """Whether the model's loss dips where a ray is level, which the bound always allows for."""

    def __init__(self, wave: Wave, curvatures: Curvatures, radius_km: float) -> None:
        self.wave, self.curvatures = wave, curvatures
        octaves = math.log2(max(radius_km / _FIRST_NODE_KM, 1))
        steps = np.arange(math.ceil(octaves * _NODES_TO_AN_OCTAVE) + 2)
        self.nodes_km: Floats = _FIRST_NODE_KM * 2 ** (steps / _NODES_TO_AN_OCTAVE)

    def margin_db(
        self, required_db: Floats, row: Any, paths: Shielding, rough: bool = False
    ) -> Singles:
        """Bound the least excess of a path loss over the required loss.

        ``required_db`` has a column for each time percentage, and ``row`` says which of its rows
        goes with each of the paths. A ``rough`` bound may lie a decibel or two lower. It is for
        ground that was not read, where it is the only allowance for a horizon that is lower
        between two profiles.
        """
        shape = np.broadcast_shapes(np.shape(row), *(field.shape for field in paths))
        flat = Shielding(*(_flat(field, shape, np.float32) for field in paths))
        rows = _flat(row, shape, np.int32)
        required = np.require(required_db, np.float32, ["C", "W"])

        def least_excess_db(table_db: Singles, index: Indices | None) -> Singles:
            index = np.zeros(len(rows), np.int32) if index is None else index
            return _least_excess_db(table_db, index, required, rows)

        margin_db = self._join_db(least_excess_db, flat, rough).reshape(shape)
        margin_db -= np.float32(_ROUGH_ROUNDING_DB if rough else _ROUNDING_DB)
        return margin_db

    @abstractmethod
    def _join_db(self, least_excess_db: LeastExcess, paths: Shielding, rough: bool) -> Singles:
        """Add each mechanism's two parts, and join the mechanisms."""

    def _node(self, distance_km: Singles) -> Indices:
        """Return the first node that is no nearer than each distance."""
        return _nodes(distance_km, len(self.nodes_km))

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
        return _duct_rows(self._node(paths.far_km), paths.log_beta)


def _flat(values: Any, shape: tuple[int, ...], kind: type) -> Any:
    """Return an array as kernels take it. It is copied only if it must be."""
    if np.shape(values) != shape:
        values = np.broadcast_to(values, shape)
    return np.require(values, kind, ["C", "W"]).reshape(-1)


@kernel
def _nodes(distance_km: Singles, count: int) -> Indices:
    found = np.empty(len(distance_km), np.int32)
    for n in range(len(found)):
        octaves = log(max(distance_km[n] / _FIRST_NODE_KM, 1.0)) / math.log(2)
        found[n] = np.int32(min(np.ceil(octaves * _NODES_TO_AN_OCTAVE - 1e-6), count - 1.0))
    return found


@kernel
def _duct_rows(node: Indices, log_beta: Singles) -> Indices:
    found, betas = np.empty(len(node), np.int32), len(_LOG_BETAS)
    for n in range(len(found)):
        steps = np.ceil((log_beta[n] - _LOG_BETAS[0]) * _ROWS_TO_A_DECADE)
        found[n] = node[n] * betas + np.int32(min(max(steps, 0.0), betas - 1.0))
    return found


@inner_formula
def least_duct_db(
    wave: Wave, curvatures: Curvatures, path: Any, tx_mrad: float, rx_mrad: float
) -> float:
    """Bound P.452-18 equations (47) to (52), without gases, given the model's horizon angles.

    The loss is concave in a horizon's distance until the site shielding ends, and rises from
    there, so the least is at one of two distances for each end.
    """
    least_db_mrad = 5e-5 * wave.cube_root / curvatures.most
    most_db_mrad = 5e-5 * wave.cube_root / curvatures.least
    # The horizons of a clear path can lie anywhere, so they count for no site shielding.
    mrad_per_km = 0.1 if path.excess_mrad > 0 else 0.0
    rates = wave, least_db_mrad, mrad_per_km
    tx_km, rx_km = path.tx_km, path.rx_km
    other_tx_km = max(min(10.0 * tx_mrad, path.most_tx_km), tx_km)
    other_rx_km = max(min(10.0 * rx_mrad, path.most_rx_km), rx_km)
    by_tx, by_other_tx = (
        _at_horizon(*rates, tx_mrad, tx_km),
        _at_horizon(*rates, tx_mrad, other_tx_km),
    )
    by_rx, by_other_rx = (
        _at_horizon(*rates, rx_mrad, rx_km),
        _at_horizon(*rates, rx_mrad, other_rx_km),
    )
    ratio = min(
        (tx_km + rx_km) * by_tx * by_rx,
        (tx_km + other_rx_km) * by_tx * by_other_rx,
        (other_tx_km + rx_km) * by_other_tx * by_rx,
        (other_tx_km + other_rx_km) * by_other_tx * by_other_rx,
    )
    dipping_mrad = min(tx_mrad, 0.0) + min(rx_mrad, 0.0)
    angular_db = 0.05 * wave.cube_root * path.near_km + most_db_mrad * dipping_mrad
    return float(102.45 + in_decibels(wave.frequency_ghz * ratio) + angular_db - path.coast_db)


@inner_formula
def _at_horizon(
    wave: Wave, angle_db_mrad: float, mrad_per_km: float, slope_mrad: float, horizon_km: float
) -> float:
    """Return one end's loss by site shielding and angular distance, as a ratio of amplitudes."""
    raised_mrad = max(slope_mrad, 0.0)
    shield_mrad = max(raised_mrad - mrad_per_km * horizon_km, 0.0)
    loss_db = angle_db_mrad * raised_mrad + (0.264 * wave.cube_root - angle_db_mrad) * shield_mrad
    ratio = 1 + 3.61 * mrad_per_km * shield_mrad * math.sqrt(wave.frequency_ghz * horizon_km)
    return ratio * exp(min(loss_db, 200.0) * _PER_DB)


@inner_formula
def least_diffraction_db(wave: Wave, path: Any) -> float:
    """Return Bullington's loss, P.452-18 equation (22). The smooth Earth can only add to it."""
    squared = path.edge_squared / wave.wavelength_m
    nu = max(math.copysign(math.sqrt(abs(squared)), squared), -0.79) - 0.1
    edge_db = max(6.9 + in_decibels(math.sqrt(nu * nu + 1) + nu), 0.0)
    return float(edge_db + (1 - exp(edge_db / -6)) * (10 + 0.02 * path.near_km))


@inner_formula
def slant_db(path: Any) -> float:
    """Return 20 lg of the straight distance between the antennas in km, which free space takes."""
    climb_km = 0.001 * path.climb_m
    return 0.5 * in_decibels(path.near_km * path.near_km + climb_km * climb_km)


@inner_formula
def in_decibels(ratio: float) -> float:
    """Return 20 lg of one ratio of amplitudes, inside a kernel."""
    return log(ratio) / _PER_DB


@inner_formula
def joined_db(first_db: float, second_db: float, per_decade_db: float) -> float:
    """Return ``summed_db`` of one pair of losses, inside a kernel."""
    scale = math.log(10) / per_decade_db
    return min(first_db, second_db) - log(1 + exp(-scale * abs(first_db - second_db))) / scale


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
            known_db[node] = _least_difference_db(table_db[node], required_db[np.uint32(own)])
            known_for[node] = own
        found_db[path] = known_db[node]
    return found_db


@inner_formula
def _least_difference_db(loss_db: Singles, required_db: Singles) -> float:
    least_db = np.float32(np.inf)
    for level in range(len(loss_db)):
        least_db = min(least_db, loss_db[level] - required_db[level])
    return float(least_db)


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
