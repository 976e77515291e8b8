"""The map of path loss at 50 % of the time, which SA.2142-0 Annex 4 works from."""

import math
from contextlib import suppress
from typing import NamedTuple

from coordzone.core.arrays import Floats
from coordzone.core.errors import MissingTerrainError
from coordzone.core.progress import Progress
from coordzone.propagation.model import Model
from coordzone.study.sections import Study
from coordzone.zones.grid import PolarGrid
from coordzone.zones.ground import Ground
from coordzone.zones.horizon import FARTHEST_KM
from coordzone.zones.margins import median_loss_grid_db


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
    return LossMap(ground.grid, median_loss_grid_db(study, ground, model, progress))
