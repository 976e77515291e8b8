"""The margin of a base station in every cell of the Recommendation's grid."""

from dataclasses import dataclass, replace

import numpy as np

from coordzone.core.arrays import Flags, Floats, Integers, Singles
from coordzone.core.jobs import slices
from coordzone.core.profiles import Radials
from coordzone.core.progress import Progress, silent
from coordzone.core.threads import map_in_threads
from coordzone.propagation.model import Model
from coordzone.zones.grid import PolarGrid
from coordzone.zones.ground import Ground
from coordzone.zones.paths import Paths, margins_at_db
from coordzone.zones.required import RequiredLoss

_CELLS_IN_A_JOB, _SAMPLES_IN_A_JOB = 6000, 60_000


@dataclass(frozen=True, eq=False)
class GridMargins:
    """Margins by azimuth (rows) and range (columns), with all that is needed to complete them."""

    grid: PolarGrid
    radials: Radials
    required: RequiredLoss
    tx_height_m: float
    least_db: Singles
    """The margin where it is ``computed``, and elsewhere a positive bound under it."""
    computed: Flags

    @property
    def distance_km(self) -> Floats:
        """The coordination distance of each radial: its farthest violation, or 0."""
        return np.asarray(np.append(0.0, self.grid.range_km)[cells_to_contour(self.least_db)])

    def completed(self, model: Model, wanted: Flags, progress: Progress = silent) -> "GridMargins":
        """The same, with the wanted cells computed too."""
        lacking, least_db = wanted & ~self.computed, self.least_db.copy()

        def compute(rows: slice) -> None:
            required, radials = self.required.take(rows), self.radials.take(rows)
            least_db[rows][lacking[rows]] = margins_at_db(
                model, required, radials, self.tx_height_m, self.grid.ends, lacking[rows]
            )

        jobs = slices(lacking.sum(axis=1), _CELLS_IN_A_JOB)
        map_in_threads(compute, jobs, "Computing path losses", progress)
        return replace(self, least_db=least_db, computed=self.computed | lacking)


def grid_margins(
    ground: Ground, paths: Paths, required: RequiredLoss, under_db: Floats, progress: Progress
) -> GridMargins:
    """Bound every cell's margin, and compute those that can be under each radial's level."""
    grid, radials, ends = ground.grid, ground.radials, ground.grid.ends
    least_db = np.empty((len(grid.azimuth_deg), len(ends)), np.float32)

    def bound(rows: slice) -> None:
        # A cell is taken with the samples that follow it, which can only lower its bound.
        required_db = required.take(rows).loss_db
        least_db[rows] = paths.bounds_db(
            radials.take(rows), required_db, grid.stride, grid.stride, len(ends)
        )[0]

    map_in_threads(bound, slices(radials.points, _SAMPLES_IN_A_JOB))
    none = np.zeros(least_db.shape, bool)
    bounds = GridMargins(grid, radials, required, paths.ends.tx_height_m, least_db, none)
    return bounds.completed(paths.model, ~(least_db >= under_db[:, None]), progress)


def cells_to_contour(margin_db: Floats | Singles, weaker_db: float = 0.0) -> Integers:
    """On each azimuth, the number of cells up to the farthest violation, whatever lies nearer."""
    violating = margin_db < -weaker_db
    return np.where(
        violating.any(axis=1), violating.shape[1] - violating[:, ::-1].argmax(axis=1), 0
    )
