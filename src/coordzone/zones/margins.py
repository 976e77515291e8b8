"""The path loss and the margin of a base station in every cell of a grid."""

from collections.abc import Callable

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.core.profiles import Radials
from coordzone.core.progress import Progress, silent
from coordzone.core.threads import map_in_threads
from coordzone.propagation.model import Cells, Model
from coordzone.study.sections import Study
from coordzone.zones.ground import Ground
from coordzone.zones.methods import gain_free_losses_db
from coordzone.zones.required import RequiredLoss

_CELLS_IN_A_JOB = 6000


def margin_grid_db(
    study: Study, ground: Ground, model: Model, required: RequiredLoss, progress: Progress = silent
) -> Floats:
    """The margin by azimuth (rows) and range (columns). Negative breaks the criterion."""

    def margins_db(rows: slice, radials: Radials, cells: Cells) -> Floats:
        return required.take(rows).margin_db(model, radials, cells)

    return _whole_grid(study, ground, margins_db, progress)


def median_loss_grid_db(
    study: Study, ground: Ground, model: Model, progress: Progress = silent
) -> Floats:
    """The path loss at 50 % of the time, by azimuth (rows) and range (columns)."""

    def losses_db(rows: slice, radials: Radials, cells: Cells) -> Floats:
        return gain_free_losses_db(model, radials, cells, np.array([50.0]))

    return _whole_grid(study, ground, losses_db, progress)


def _whole_grid(
    study: Study,
    ground: Ground,
    of_cells: Callable[[slice, Radials, Cells], Floats],
    progress: Progress,
) -> Floats:
    ends = ground.grid.ends
    grid_db = np.empty((len(ground.grid.azimuth_deg), len(ends)))

    def fill(rows: slice) -> None:
        radials = ground.radials.take(rows)
        count = len(radials.points)
        height_m = np.full(count * len(ends), study.base_station.height_m)
        cells = Cells(np.repeat(np.arange(count), len(ends)), np.tile(ends, count), height_m)
        grid_db[rows] = of_cells(rows, radials, cells).reshape(count, -1)

    step = max(_CELLS_IN_A_JOB // len(ends), 1)
    jobs = [slice(first, first + step) for first in range(0, len(grid_db), step)]
    map_in_threads(fill, jobs, "Computing path losses", progress)
    if not np.isfinite(grid_db).all():  # NaN would compare as "no violation"
        raise ArithmeticError("A path loss is not a number. Please report this, with the study.")
    return grid_db
