"""Finding junk cells, which stand far above or below all the ground around them.

A cliff or a ridge always has ground of its own height on one side, and a real summit falls
away gradually. In 3″ SRTM tiles of the Alps, the Pyrenees and São Tomé no cell stands 100 m
above all eight of its neighbours, whereas the limit here is 185 m.

A line of junk, as along some shores of the Mapzen tiles, is as high and as thin as no ridge is,
and its height leaps from cell to cell as no wall's does.
"""

import numpy as np

from coordzone.core.arrays import Flags, Integers, Singles

REACH = 6
"""How many cells away a value can bear on whether a cell is junk."""
_LEAST_RISE_M = 150.0
_STEEPEST = 2.0  # metres of rise for each metre of a cell's width
_PIT_FACTOR = 2.0  # a pit shields nothing but itself, so it gets the benefit of more doubt
_RAGGED = 0.15  # of a line's height, from one cell to another nearby
# The ring of cells around a lone spike, and that around a clump of up to 2 × 2.
_RINGS = {
    radius: np.argwhere(np.pad(np.zeros((2 * radius - 1,) * 2), 1, constant_values=1)) - radius
    for radius in (1, 2)
}
_NEARBY = np.vstack(list(_RINGS.values()))


def steep_cells(heights_m: Singles, cell_km: float) -> tuple[Integers, Integers]:
    """The rows and columns of the cells that a step of a spike's height parts from a neighbour."""
    flat_m, width, found = heights_m.ravel(), heights_m.shape[1], []
    if np.ptp(heights_m) <= _least_m(cell_km):  # as on all lowland
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    for stride in (1, width):
        steps_m = flat_m[stride:] - flat_m[:-stride]
        steep = np.flatnonzero(np.abs(steps_m, out=steps_m) > _least_m(cell_km))
        steep = steep[((steep + 1) % width > 0) | (stride > 1)]  # not from one row to the next
        found += [steep, steep + stride]
    return np.divmod(np.unique(np.concatenate(found)), width)


def _least_m(cell_km: float) -> float:
    return max(_LEAST_RISE_M, _STEEPEST * 1000 * cell_km)


def _beside(values: Singles, row: Integers, column: Integers, steps: Integers) -> Singles:
    """For each step (rows) from each cell: the value there, or NaN beyond the grid."""
    y, x = row + steps[:, :1], column + steps[:, 1:]
    inside = (y >= 0) & (y < values.shape[0]) & (x >= 0) & (x < values.shape[1])
    return np.where(inside, values[y * inside, x * inside], np.nan)


def find_lines(heights_m: Singles, cell_km: float) -> tuple[Flags, Flags]:
    """Of the high lines one or two cells thick: which cells are ragged, and which are even."""
    row, column = steep_cells(heights_m, cell_km)
    rise_m = np.full(heights_m.shape, np.nan, np.float32)
    for step in np.array([(0, 2), (2, 0), (0, 1), (1, 0)]):
        sides_m = _beside(heights_m, row, column, np.array([step, -step])).max(axis=0)
        over_m = heights_m[row, column] - sides_m
        thin = over_m > step.max() * _least_m(cell_km)
        rise_m[row[thin], column[thin]] = over_m[thin]
    row, column = np.nonzero(~np.isnan(rise_m))
    along_m, own_m = (
        _beside(rise_m, row, column, _NEARBY),
        rise_m[row, column],
    )
    is_line = np.count_nonzero(~np.isnan(along_m), axis=0) >= 2  # two cells can be an Alpine arête
    ragged = np.zeros(heights_m.shape, np.float32)
    ragged[row, column] = is_line & (np.abs(along_m - own_m) > _RAGGED * own_m).any(axis=0)
    junk, line = ragged > 0, np.zeros(heights_m.shape, bool)
    # A few cells of junk are alike by chance.
    junk[row, column] |= np.fmax.reduce(_beside(ragged, row, column, _NEARBY)) > 0
    line[row, column] = is_line
    return junk, line & ~junk


def find_spikes(heights_m: Singles, cell_km: float) -> tuple[Integers, Integers]:
    """The rows and columns of the spikes and pits. NaN stands for a void."""
    least_m, (row, column) = _least_m(cell_km), steep_cells(heights_m, cell_km)
    spike = np.zeros(len(row), bool)
    for radius, ring in _RINGS.items() if len(row) else ():
        around_m = _beside(heights_m, row, column, ring)
        surrounded = np.isnan(around_m).mean(axis=0) < 0.5
        apart = _stands_out(heights_m[row, column], around_m, radius * least_m)
        spike |= apart & surrounded
    return row[spike], column[spike]


def _stands_out(height_m: Singles, around_m: Singles, least_m: float) -> Flags:
    """Whether each height clears its ring by ``least_m``, and by more than the ring varies."""
    highest_m, lowest_m = np.fmax.reduce(around_m), np.fmin.reduce(around_m)
    needed_m = np.maximum(least_m, highest_m - lowest_m)
    peak, pit = height_m - highest_m > needed_m, lowest_m - height_m > _PIT_FACTOR * needed_m
    return np.asarray(peak | pit)
