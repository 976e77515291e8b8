"""Where a base station would break the criterion: on the radials, between them and beyond."""

from dataclasses import dataclass

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.core.progress import Progress
from coordzone.propagation.model import Model
from coordzone.study.sections import LONGEST_RADIUS_KM, Study
from coordzone.zones.gains import AntennaGains, overlooked_gain_db
from coordzone.zones.grid import PolarGrid
from coordzone.zones.ground import Ground
from coordzone.zones.horizon import Horizon
from coordzone.zones.margins import GridMargins, grid_margins
from coordzone.zones.paths import HEADROOM_DB, open_paths
from coordzone.zones.radius import clear_reach_km, terrain_reach_km
from coordzone.zones.required import RequiredLoss, required_loss
from coordzone.zones.rings import Ring
from coordzone.zones.search import Search, ring_borders_km
from coordzone.zones.summits import find_summits

_EVEN_GAIN_DB = 2.0  # a place midway between two radials is then within 1 dB of the nearer


@dataclass(frozen=True, eq=False)
class Margins:
    """The margins on the grid, and in rings of finer cells if the ground between was searched."""

    on_grid: GridMargins
    rings: tuple[Ring, ...]
    reach_km: Floats
    """By azimuth of the grid, how far a violation can lie on ground that was not examined."""
    gap_deg: Floats
    """The azimuths between the radials on which a gap in the terrain ended the search."""


def find_margins(
    study: Study,
    ground: Ground,
    model: Model,
    horizon: Horizon,
    gains: AntennaGains,
    required: RequiredLoss,
    progress: Progress,
) -> Margins:
    """Set the path loss against the required loss, out to the ground's radius."""
    grid, clear_km = ground.grid, clear_reach_km(study, model, required)
    last_km = ring_borders_km(grid)[-1]
    limit_km = max(min(clear_km.max(), LONGEST_RADIUS_KM), last_km)
    paths = open_paths(study, model, required, limit_km)
    searching = study.grid.between_radials and not _nothing_between(ground, required)
    under_db = np.maximum(overlooked_gain_db(horizon, gains), HEADROOM_DB)
    on_grid = grid_margins(ground, paths, required, under_db, progress)
    if not searching:
        reach_km = terrain_reach_km(study, ground, model, required, clear_km, 0.0)
        return Margins(on_grid, (), reach_km, np.zeros(0))

    def required_toward(azimuth_deg: Floats) -> RequiredLoss:
        return required_loss(study, model, gains.toward(azimuth_deg).total)

    summits = find_summits(ground, 0.0, limit_km, *ring_borders_km(grid))
    search = Search(ground, paths, required_toward, summits, progress)
    rings, beyond_km, gap_deg = search.run(on_grid.distance_km)
    for ring in rings:
        ring.take_in(grid, on_grid.least_db)
    reach_km = np.minimum(_by_sector(grid, beyond_km), clear_km)
    return Margins(
        on_grid, rings, np.where(reach_km < LONGEST_RADIUS_KM, reach_km, clear_km), gap_deg
    )


def _nothing_between(ground: Ground, required: RequiredLoss) -> bool:
    """Whether the Earth is smooth and bare, and neighbouring radials need much the same loss."""
    step_db = np.abs(required.highest_db - np.roll(required.highest_db, 1)).max()
    return bool(np.isinf(ground.terrain.cell_km) and step_db <= _EVEN_GAIN_DB)


def _by_sector(grid: PolarGrid, values: Floats) -> Floats:
    """For each radial of a grid, the greatest of evenly spaced values that lie nearest to it."""
    count = len(values)
    found = values[np.rint(grid.azimuth_deg * count / 360).astype(int) % count]
    np.maximum.at(found, grid.nearest(np.linspace(0, 360, count, endpoint=False)), values)
    return np.asarray(found)
