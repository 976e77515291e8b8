"""The least shielding of the paths that end in each cell, for masts of several heights at once.

One outward pass along a radial describes the path from a mast at every sample. Each quantity is
then pooled over the samples of a cell, by taking its value that is worst for the station. Nothing
here depends on a gain, a power or a criterion.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Flags, Floats, Integers, Singles
from coordzone.core.compiled import inner_formula, kernel
from coordzone.core.profiles import Radials
from coordzone.propagation.path_shielding import (
    LOWER_BOUNDS,
    OfGround,
    OfMast,
    Room,
    describe_paths,
    empty_room,
)
from coordzone.propagation.points import RadialArrays, arrays_of
from coordzone.propagation.shielding import (
    MOSTLY_SEA,
    Curvatures,
    Receiver,
    Shielding,
    most_coast_db,
)


class Mast(NamedTuple):
    """A transmitter's height, above each sample's own ground or above the peak beside it."""

    height_m: float
    on_peaks: bool = False


class Columns(NamedTuple):
    """Cells along a radial. Cell n begins at the sample ``first + n * stride``."""

    first: int
    stride: int
    cells: int
    steps: int
    """A cell's length. It holds the samples at both its ends, and so with 0 it is one path."""


class Swept(NamedTuple):
    """The result of a sweep. Its arrays have a row for each group, and a column for each cell."""

    shielding: dict[Mast, Shielding]
    is_reached: Flags
    """Whether any radial of the group reaches the cell. If none does, the shielding is void."""


def sweep(
    radials: Radials, groups: Integers, receiver: Receiver, masts: Sequence[Mast], columns: Columns
) -> Swept:
    """Find the least shielding of the paths that end in each cell, on any radial of a group.

    Each row of ``groups`` lists some radials. A radial that ends one group and begins the next is
    swept once.
    """
    arrays = arrays_of(radials)
    found = np.empty((1 + len(masts), len(OfMast._fields), len(groups), columns.cells), np.float32)
    is_reached = np.empty((len(groups), columns.cells), bool)
    _sweep(
        arrays,
        arrays.height_m if radials.peak_m is None else np.ascontiguousarray(radials.peak_m),
        np.array(groups, np.int64),
        Receiver(float(receiver.height_m), Curvatures(*map(float, receiver.curvatures))),
        float(radials.latitude_deg),
        np.array([mast.height_m for mast in masts], float),
        np.array([mast.on_peaks for mast in masts], bool),
        Columns(*map(int, columns)),
        empty_room(arrays, len(masts)),
        found,
        is_reached,
    )
    of_ground = OfGround(*found[0])
    most_db = np.float32(most_coast_db(float(radials.height_m[0, 0]) + receiver.height_m))
    coast_db = np.where(of_ground.most_sea_fraction >= MOSTLY_SEA, most_db, np.float32(0))
    shielding = {
        mast: Shielding(**of_ground._asdict(), **OfMast(*own)._asdict(), coast_db=coast_db)
        for mast, own in zip(masts, found[1:], strict=True)
    }
    return Swept(shielding, is_reached)


@kernel
def _sweep(
    radials: RadialArrays,
    peak_m: Singles,
    groups: Integers,
    receiver: Receiver,
    latitude_deg: float,
    mast_m: Floats,
    on_peaks: Flags,
    columns: Columns,
    room: Room,
    found: Singles,
    is_reached: Flags,
) -> None:
    """Fill in ``found`` by block, field, group and cell.

    The first block holds the fields of the ground, and each further block those of one mast.
    """
    blocks, fields = found.shape[:2]
    last_sample = columns.first + (columns.cells - 1) * columns.stride + columns.steps
    pooled, swept_row = np.empty((blocks, fields, columns.cells), np.float32), -1
    spare = np.empty((2, peak_m.shape[1]), np.float32)
    for group in range(len(groups)):
        reached = 0
        for row in groups[group]:
            stop = min(radials.points[row], last_sample + 1)
            if stop <= columns.first:
                continue
            count = stop - columns.first
            if row != swept_row:
                masts, span = (peak_m[row], mast_m, on_peaks), (columns.first, stop)
                describe_paths(radials, row, receiver, latitude_deg, *masts, *span, room)
                for field in range(fields):
                    _pool_along(room.of_ground[field], field, columns, count, spare, pooled[:1])
                    _pool_along(room.of_mast[field], field, columns, count, spare, pooled[1:])
            cells = min((count - 1) // columns.stride + 1, columns.cells)
            _pool_across(pooled, cells, reached, group, found)
            swept_row, reached = row, max(reached, cells)
        is_reached[group, :reached], is_reached[group, reached:] = True, False
        found[:, :, group, reached:] = 1.0


@inner_formula
def _worse(first: float, second: float, field: int) -> float:
    """Return whichever of two values of a field is worse for the station."""
    return min(first, second) if field < LOWER_BOUNDS else max(first, second)


@inner_formula
def _pool_along(
    paths: Singles, field: int, columns: Columns, count: int, spare: Singles, pooled: Singles
) -> None:
    """Give each cell of a radial the worst value of one field, among so many paths.

    Each path takes in a later one, twice as far ahead at each turn, until it stands for a cell.
    """
    for block in range(len(paths)):
        source, covered, turn = paths[block], 0, 0
        while covered < columns.steps:
            ahead, target = min(covered + 1, columns.steps - covered, count), spare[turn % 2]
            for n in range(count - ahead):
                target[n] = _worse(source[n], source[np.uint64(n + ahead)], field)
            for n in range(count - ahead, count):
                target[n] = source[n]
            source, covered, turn = target, covered + ahead, turn + 1
        for cell in range(min((count - 1) // columns.stride + 1, columns.cells)):
            pooled[block, field, cell] = source[np.uint64(cell * columns.stride)]


@inner_formula
def _pool_across(pooled: Singles, cells: int, reached: int, group: int, found: Singles) -> None:
    """Join a radial's cells to those of its group, whose other radials have reached so many."""
    for block in range(found.shape[0]):
        for field in range(found.shape[1]):
            for cell in range(cells):
                own = pooled[block, field, cell]
                worst = _worse(own, found[block, field, group, cell], field)
                found[block, field, group, cell] = worst if cell < reached else own
