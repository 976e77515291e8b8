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
from coordzone.zones.scenario.grid import PolarGrid
from coordzone.zones.scenario.horizon import FARTHEST_KM
from coordzone.zones.scenario.paths import Paths
from coordzone.zones.scenario.scenario import Scenario

_CELLS_IN_A_JOB = 6000


class LossMap(NamedTuple):
    """The loss from the study's base station, by azimuth (rows) and range (columns)."""

    grid: PolarGrid
    loss_db: Floats


def loss_map(scenario: Scenario, farthest_km: float, progress: Progress) -> LossMap:
    """It covers the study's radius or else the farthest site, where terrain is known all round."""
    study, ground = scenario.study, scenario.ground
    known_km = ground.grid.radius_km
    radius_km = study.grid.radius_km or min(math.ceil(farthest_km), max(known_km, FARTHEST_KM))
    with suppress(MissingTerrainError):
        ground = ground.to(float(radius_km))
    ends = ground.grid.ends

    def losses_db(rows: slice) -> Floats:
        radials, count = ground.radials.take(rows), rows.stop - rows.start
        row, end = np.repeat(np.arange(count), len(ends)), np.tile(ends, count)
        paths = Paths.along(scenario.model, radials, row, end, study.base_station.height_m)
        return paths.losses_db(np.array([50.0])).reshape(count, -1)

    jobs = slices(np.full(len(ground.grid.azimuth_deg), len(ends)), _CELLS_IN_A_JOB)
    parts = map_in_threads(losses_db, jobs, "Computing path losses", progress)
    return LossMap(ground.grid, np.concatenate(parts))
