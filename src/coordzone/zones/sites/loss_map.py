"""The map of path loss at 50 % of the time, which SA.2142-0 Annex 4 works from."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.core.errors import MissingTerrainError
from coordzone.core.jobs import slices
from coordzone.core.progress import Progress
from coordzone.core.threads import map_in_threads
from coordzone.propagation.model import Cells, Model
from coordzone.study.sections import Study
from coordzone.zones.grid import PolarGrid
from coordzone.zones.ground import Ground
from coordzone.zones.horizon import FARTHEST_KM
from coordzone.zones.methods import gain_free_losses_db
from coordzone.zones.paths import checked_db

_CELLS_IN_A_JOB = 6000


class LossMap(NamedTuple):
    """The loss from the study's base station, by azimuth (rows) and range (columns)."""

    grid: PolarGrid
    loss_db: Floats


def loss_map(
    study: Study, ground: Ground, model: Model, farthest_km: float, progress: Progress
) -> LossMap:
    """It covers the study's radius or else the farthest site, where terrain is known all round."""
    known_km = ground.grid.radius_km
    radius_km = study.grid.radius_km or min(math.ceil(farthest_km), max(known_km, FARTHEST_KM))
    with suppress(MissingTerrainError):
        ground = ground.to(float(radius_km))
    ends = ground.grid.ends

    def losses_db(rows: slice) -> Floats:
        radials, count = ground.radials.take(rows), rows.stop - rows.start
        height_m = np.full(count * len(ends), study.base_station.height_m)
        cells = Cells(np.repeat(np.arange(count), len(ends)), np.tile(ends, count), height_m)
        return gain_free_losses_db(model, radials, cells, np.array([50.0])).reshape(count, -1)

    jobs = slices(np.full(len(ground.grid.azimuth_deg), len(ends)), _CELLS_IN_A_JOB)
    parts = map_in_threads(losses_db, jobs, "Computing path losses", progress)
    return LossMap(ground.grid, checked_db(np.concatenate(parts)))
