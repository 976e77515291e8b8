"""Bridging small holes in a grid of heights."""

import numpy as np

from coordzone.core.arrays import Floats, Singles

WIDEST_VOID_CELLS = 200
WIDEST_VOID_KM = 5.0


def fill_voids(heights_m: Singles, widest: int) -> Singles:
    """Bridge runs of up to ``widest`` NaNs along rows and columns; leave the rest NaN.

    A bridge is straight, so it never stands above its ends, and the shorter of a cell's two
    bridges weighs more. A short run that meets the grid's edge is continued level.
    """
    if np.isnan(heights_m).all():
        return heights_m.copy()
    across, across_weight = _bridges(heights_m, widest)
    down, down_weight = _bridges(heights_m.T, widest)
    order = np.lexsort(np.nonzero(np.isnan(heights_m.T)))  # from column order to row order
    down, down_weight = down[order], down_weight[order]
    filled = heights_m.copy()
    with np.errstate(invalid="ignore"):
        filled[np.isnan(heights_m)] = (across * across_weight + down * down_weight) / (
            across_weight + down_weight
        )
    return filled


def _bridges(heights_m: Singles, widest: int) -> tuple[Floats, Floats]:
    """The height and the weight of the bridge along its row, for each void in row order."""
    row, column = np.nonzero(np.isnan(heights_m))
    opens = (np.diff(column, prepend=-2) != 1) | (np.diff(row, prepend=-1) != 0)
    run = np.cumsum(opens) - 1
    length = np.bincount(run)[run]
    before = column[opens][run] - 1
    ends = np.pad(heights_m, ((0, 0), (0, 1)), constant_values=np.nan)  # serves as column −1 too
    left, right = ends[row, before], ends[row, before + length + 1]
    straight = left + (right - left) * (column - before) / (length + 1)
    one_sided = np.isnan(straight)
    height = np.where(one_sided, np.fmin(left, right), straight)
    usable = (length <= np.where(one_sided, widest // 2, widest)) & ~np.isnan(height)
    return np.where(usable, height, 0), usable * np.where(one_sided, 1e-9, 1.0) / length**2
