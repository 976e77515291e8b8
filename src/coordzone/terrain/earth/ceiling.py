"""How high the ground can be where no tile says."""

import numpy as np

from coordzone.core.arrays import Floats, Singles
from coordzone.terrain.earth import relief, water

_LONE_PEAK_M = 1000.0  # a steep island hardly shows in the mean of a 9 km cell
_ISLET_M = 100.0  # the land mask lacks the smallest islands


def ceiling_m(latitude_deg: Floats, longitude_deg: Floats) -> Singles:
    """A generous height for the summits near each place, from the coarse relief.

    It is the highest of the nine nearest cells, plus twice their spread, plus 1000 m. The open
    sea gets 100 m.
    """
    row, column = relief.nodes(latitude_deg, longitude_deg)
    top, left = row.min() - 1, column.min() - 1
    window_m = relief.at_nodes_m(*np.mgrid[top : row.max() + 2, left : column.max() + 2])
    nine_m = np.lib.stride_tricks.sliding_window_view(window_m.astype(np.float32), (3, 3))
    highest_m, lowest_m = nine_m.max(axis=(2, 3)), nine_m.min(axis=(2, 3))
    found_m = (3 * highest_m - 2 * lowest_m + _LONE_PEAK_M)[row - top - 1, column - left - 1]
    low = lowest_m[row - top - 1, column - left - 1] <= 0
    low &= latitude_deg > water.ICE_SHELVES_DEG
    low[low] = water.classes(latitude_deg[low], longitude_deg[low]) == water.OPEN
    return np.where(low, np.float32(_ISLET_M), found_m)
