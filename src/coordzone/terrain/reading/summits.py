"""The highest ground near each node of a block, to bound what a wide area can hold."""

import math

import numpy as np

from coordzone.core.arrays import Singles

_GROUPS = 3


def highest_around(heights_m: Singles, reach_cells: float) -> Singles:
    """At each node, at least the highest height within so many cells. Voids are passed over.

    The nodes are pooled in groups a third of the reach wide, so the result can take in ground up
    to a third farther away.
    """
    size = min(math.ceil(reach_cells / _GROUPS), max(heights_m.shape))
    reach = min(math.ceil(reach_cells / size), _GROUPS)
    pooled = heights_m
    for _ in range(2):  # down the rows, and then across them
        groups = np.array(
            [np.fmax.reduce(pooled[n : n + size]) for n in range(0, len(pooled), size)]
        )
        padded = np.pad(groups, ((reach, reach), (0, 0)), mode="edge")
        pooled = np.fmax.reduce([padded[n : n + len(groups)] for n in range(2 * reach + 1)]).T
    rows, columns = heights_m.shape
    return np.ascontiguousarray(pooled.repeat(size, 1)[:, :columns].repeat(size, 0)[:rows])
