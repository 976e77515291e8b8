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

_CELLS_IN_A_JOB, _SAMPLES_IN_A_JOB = 6000, 100_000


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

    # Bands of cells, each about 2 % wider than the last, from an eighth of the radius outward
    starts = np.unique(np.geomspace(max(len(ends) // 8, 1), len(ends), 100).astype(int) - 1)
    border_km = np.append(grid.range_km[starts], grid.range_km[-1])
    band = np.searchsorted(starts, np.arange(len(ends)), side="right") - 1

    def bound(rows: slice) -> None:
        some, required_db = radials.take(rows), required.take(rows).loss_db
        highest_m = np.maximum.reduceat(some.height_m[:, ends], starts, axis=1)
        near = replace(some, points=np.full_like(some.points, ends[starts[0]]))
        outlook_db = paths.outlook_db(near, required_db, border_km, highest_m)
        least_db[rows] = outlook_db[:, band]
        is_open = (band < 0) | (least_db[rows] < under_db[rows, None]).any(axis=0)
        if cells := int(np.flatnonzero(is_open).max(initial=-1)) + 1:
            # A cell is taken with the samples that follow it, which can only lower its bound.
            own_db = paths.bounds_db(some, required_db, grid.stride, grid.stride, cells)[0]
            least_db[rows, :cells] = own_db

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
