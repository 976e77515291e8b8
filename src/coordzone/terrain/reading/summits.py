"""The highest ground near each node of a block, to bound what a wide area can hold."""

import math

import numpy as np

from coordzone.core.arrays import Singles
from coordzone.core.compiled import kernel

_GROUPS = 3


def highest_around(heights_m: Singles, reach_cells: float) -> Singles:
    """At each node, at least the highest height within so many cells. Voids are passed over.

    The nodes are pooled in groups a third of the reach wide, so the result can take in ground up
    to a third farther away.
    """
    size = min(math.ceil(reach_cells / _GROUPS), max(heights_m.shape))
    reach = min(math.ceil(reach_cells / size), _GROUPS)
    return _pooled(np.require(heights_m, np.float32, ["C", "W"]), size, reach)


@kernel
def _pooled(heights_m: Singles, size: int, reach: int) -> Singles:
    """Give each node the highest of the groups of nodes within so many groups of its own."""
    rows, columns = heights_m.shape
    groups_m = np.full(((rows - 1) // size + 1, (columns - 1) // size + 1), -np.inf, np.float32)
    for row in range(rows):
        for group in range(groups_m.shape[1]):
            highest_m = groups_m[row // size, group]
            for height_m in heights_m[row, group * size : (group + 1) * size]:
                highest_m = height_m if height_m > highest_m else highest_m
            groups_m[row // size, group] = highest_m
    found_m = np.empty_like(heights_m)
    for i in range(groups_m.shape[0]):
        for j in range(groups_m.shape[1]):
            around_m = groups_m[
                max(i - reach, 0) : i + reach + 1, max(j - reach, 0) : j + reach + 1
            ]
            highest_m = around_m.max()
            own = np.nan if highest_m == -np.inf else highest_m
            found_m[i * size : (i + 1) * size, j * size : (j + 1) * size] = own
    return found_m
