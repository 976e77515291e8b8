"""Finding junk cells, which stand far above or below all the ground around them.

A cliff or a ridge always has ground of its own height on one side, and a real summit falls
away gradually. In 3″ SRTM tiles of the Alps, the Pyrenees and São Tomé no cell stands 100 m
above all eight of its neighbours, whereas the limit here is 185 m.
"""

import numpy as np

from coordzone.core.arrays import Flags, Integers, Singles

REACH = 2
"""How many cells away a value can bear on whether a cell is a spike."""
_LEAST_RISE_M = 150.0
_STEEPEST = 2.0  # metres of rise for each metre of a cell's width
_PIT_FACTOR = 2.0  # a pit shields nothing but itself, so it gets the benefit of more doubt
# The ring of cells around a lone spike, and that around a clump of up to 2 × 2.
_RINGS = {
    radius: np.argwhere(np.pad(np.zeros((2 * radius - 1,) * 2), 1, constant_values=1)) - radius
    for radius in (1, 2)
}


def find_spikes(
    heights_m: Singles, cell_km: float, *, suspects: bool = False
) -> tuple[Integers, Integers]:
    """The rows and columns of the spikes and pits. NaN stands for a void.

    With ``suspects``, also those cells that ground beyond the grid's edge could show to be one.
    """
    least_m = max(_LEAST_RISE_M, _STEEPEST * 1000 * cell_km)
    flat_m = heights_m.ravel()
    steps_m = flat_m[1:] - flat_m[:-1]
    steep = np.flatnonzero(np.abs(steps_m, out=steps_m) > least_m)
    steep = steep[(steep + 1) % heights_m.shape[1] > 0]  # not from one row to the next
    row, column = np.divmod(np.union1d(steep, steep + 1), heights_m.shape[1])
    spike = np.zeros(len(row), bool)
    for radius, ring in _RINGS.items() if len(row) else ():
        y, x = row + ring[:, :1], column + ring[:, 1:]
        inside = (y >= 0) & (y < heights_m.shape[0]) & (x >= 0) & (x < heights_m.shape[1])
        around_m = np.where(inside, heights_m[y * inside, x * inside], np.nan)
        surrounded = np.isnan(around_m).mean(axis=0) < 0.5
        apart = _stands_out(heights_m[row, column], around_m, radius * least_m)
        spike |= apart & (surrounded | suspects)
    return row[spike], column[spike]


def _stands_out(height_m: Singles, around_m: Singles, least_m: float) -> Flags:
    """Whether each height clears its ring by ``least_m``, and by more than the ring varies."""
    highest_m, lowest_m = np.fmax.reduce(around_m), np.fmin.reduce(around_m)
    needed_m = np.maximum(least_m, highest_m - lowest_m)
    peak, pit = height_m - highest_m > needed_m, lowest_m - height_m > _PIT_FACTOR * needed_m
    return np.asarray(peak | pit)
