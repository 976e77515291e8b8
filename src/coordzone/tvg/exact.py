"""The true convolution of gain and loss, which the time-variable gain method approximates."""

import math
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Floats, Integers
from coordzone.core.compiled import kernel
from coordzone.tvg.distribution import BIN_DB, Gains

_PER_DECADE = 16
_DECADES_BELOW = 3  # time rarer than a thousandth of the criterion's cannot matter
_TOLERANCE_DB = 0.002


class Slices(NamedTuple):
    """All of the time in slices: the percentage at which to take each one's loss, and its share."""

    loss_percent: Floats
    share: Floats


def time_slices(criterion_percent: float, highest_percent: float) -> Slices:
    """Even in the logarithm up to 10 %, then every 2 %.

    A model that ends at 50 % keeps its median loss for the other half of the time, which can
    only overstate the interference.
    """
    rarest = min(criterion_percent, 1.0) / 10**_DECADES_BELOW
    count = math.ceil(_PER_DECADE * math.log10(10 / rarest))
    borders = np.concatenate([np.geomspace(rarest, 10, count + 1), np.arange(12, 101, 2.0)])
    borders = borders[borders <= highest_percent]
    middles = np.sqrt(borders[1:] * borders[:-1])
    borders[0] = 0.0
    if highest_percent < 100:
        middles, borders = np.append(middles, highest_percent), np.append(borders, 100.0)
    return Slices(middles, np.diff(borders) / 100)


def coupling_loss_db(
    loss_db: Floats, slices: Slices, gains: Gains, row: Integers, criterion_percent: float
) -> Floats:
    """The value that loss minus gain falls under for the criterion's share of the time.

    ``loss_db`` has a row for each cell, and ``row`` says which of the gains it takes.
    """
    shape_row = row if len(gains.survival) > 1 else np.zeros_like(row)
    above_lowest_db = _solve(
        loss_db, slices.share, gains.survival, shape_row, criterion_percent / 100
    )
    return above_lowest_db - gains.lowest_dbi[row]


@kernel
def _solve(
    loss_db: Floats, share: Floats, survival: Floats, row: Integers, target: float
) -> Floats:
    """Bisect Σ share · P(gain > loss − x) = target, with the gain counted from its lowest bin."""
    bins = survival.shape[1] - 1
    solution = np.empty(len(loss_db))
    for cell in range(len(loss_db)):
        above = survival[row[cell]]
        low, high = math.inf, -math.inf
        for loss in loss_db[cell]:
            low, high = min(low, loss - bins * BIN_DB), max(high, loss + BIN_DB)
        while high - low > _TOLERANCE_DB:
            x, total = 0.5 * (low + high), 0.0
            for k in range(len(share) - 1, -1, -1):
                position = max((loss_db[cell, k] - x) * (1 / BIN_DB) + 0.5, 0.0)
                if position < bins:
                    edge = int(position)
                    between = (position - edge) * (above[edge + 1] - above[edge])
                    total += share[k] * (above[edge] + between)
                    if total > target:
                        break
            if total > target:
                high = x
            else:
                low = x
        solution[cell] = low
    return solution
