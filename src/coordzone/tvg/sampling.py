"""Monte Carlo for events as rare as 0.001 % of the time."""

import math
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Floats, Integers

BATCHES = 20
_STUDENT_95 = 2.093  # two-sided, for 19 degrees of freedom
_BIN_DB = 0.01
_SPAN_DB = 200.0
_BINS = round(2 * _SPAN_DB / _BIN_DB)


class Estimate(NamedTuple):
    """A simulated value and its 95 % confidence interval."""

    value: float
    """The simulation's result, in the unit of the member that holds it."""
    low: float
    """The interval's lower end."""
    high: float
    """The interval's upper end."""


def time_percents(rng: np.random.Generator, count: int, rarest: float) -> tuple[Floats, Floats]:
    """Time percentages and their weights, which undo drawing half of them from the rare end.

    That half is even in the logarithm from ``rarest`` up. No weight exceeds 2.
    """
    span = math.log(100 / rarest)
    even = rng.random(count)
    percent = np.where(rng.random(count) < 0.5, 100 * (1 - even), 100 * np.exp(-span * even))
    return percent, 2 / (1 + (percent >= rarest) * 100 / (percent * span))


def between_levels(percent: Floats, levels_percent: Floats) -> tuple[Integers, Floats]:
    """The level at or under each percentage, and how far it lies toward the next.

    Beyond the levels the outermost holds: a model that ends at 50 % keeps its median.
    """
    position = np.interp(np.log(percent), np.log(levels_percent), np.arange(len(levels_percent)))
    lower = np.minimum(position.astype(np.int64), len(levels_percent) - 2)
    return lower, position - lower


def histogram(excess_db: Floats, weight: Floats) -> Floats:
    """One batch's share of the time in each bin of interference over the criterion's level."""
    bins = np.clip(np.floor((excess_db + _SPAN_DB) / _BIN_DB), 0, _BINS - 1).astype(np.int64)
    weights = np.broadcast_to(weight, bins.shape).ravel()
    return np.bincount(bins.ravel(), weights, _BINS) / bins.size


class Tally:
    """The histograms of independent batches, whose scatter gives the confidence intervals."""

    def __init__(self, histograms: list[Floats], samples: int, heaviest: float) -> None:
        above = 100 * np.cumsum(np.array(histograms)[:, ::-1], axis=1)[:, ::-1]
        mean, error = above.mean(axis=0), above.std(axis=0, ddof=1) / math.sqrt(len(above))
        self._curves = mean, mean - _STUDENT_95 * error, mean + _STUDENT_95 * error
        self._unseen_percent = 300 * heaviest / samples  # the rule of three

    def exceeded_percent(self, under_db: float = 0.0) -> Estimate:
        """The share of the time for which the criterion's level, less ``under_db``, is exceeded."""
        at = min(max(round((_SPAN_DB - under_db) / _BIN_DB), 0), _BINS - 1)
        value, low, high = (float(np.clip(curve[at], 0, 100)) for curve in self._curves)
        return Estimate(value, low, high if value else self._unseen_percent)

    def margin_db(self, percent: float, under_db: float = 0.0) -> Estimate:
        """How far the level exceeded for that share of the time lies under that same level."""
        value, fewest, most = (
            np.flatnonzero(curve > percent).max(initial=0) for curve in self._curves
        )
        edges_db = _SPAN_DB - under_db - np.array([value + 0.5, most + 1, fewest]) * _BIN_DB
        return Estimate(*edges_db.round(3).tolist())
