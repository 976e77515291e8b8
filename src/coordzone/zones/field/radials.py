"""The margin of a base station in every cell of the Recommendation's grid."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from coordzone.core.arrays import Flags, Floats, Integers, Singles
from coordzone.core.compiled import kernel
from coordzone.core.jobs import slices
from coordzone.core.profiles import Radials
from coordzone.core.progress import Progress, silent
from coordzone.core.threads import map_in_threads
from coordzone.propagation.model import Model
from coordzone.propagation.sweep import Columns, Mast, sweep
from coordzone.zones.field.masts import HEADROOM_DB, Masts
from coordzone.zones.scenario.gains import overlooked_gain_db
from coordzone.zones.scenario.grid import PolarGrid, Sector
from coordzone.zones.scenario.paths import Paths
from coordzone.zones.scenario.required import RequiredLoss
from coordzone.zones.scenario.scenario import Scenario

# A job takes a few hundredths of a second, so that the threads end together.
_CELLS_IN_A_JOB, _SAMPLES_IN_A_JOB = 6000, 100_000
_FIRST_CELLS_TRIED = 6


@dataclass(frozen=True, eq=False)
class RadialMargins:
    """Margins by azimuth (rows) and range (columns), with all that is needed to complete them."""

    grid: PolarGrid
    radials: Radials
    model: Model
    required: RequiredLoss
    tx_height_m: float
    margin_db: Singles
    """The margin where it is ``computed``, or else a bound under it. NaN is off the terrain."""
    computed: Flags

    def within(self, radius_km: float) -> "RadialMargins":
        """Return these margins out to a shorter radius."""
        grid = self.grid.to(radius_km)
        margin_db = self.margin_db[:, : len(grid.ends)].copy()
        computed = self.computed[:, : len(grid.ends)].copy()
        return replace(self, grid=grid, margin_db=margin_db, computed=computed)

    def completed(self, wanted: Flags, progress: Progress = silent) -> "RadialMargins":
        """These margins with the wanted cells computed too."""
        lacking = wanted & ~self.computed & ~np.isnan(self.margin_db)
        margin_db = self.margin_db.copy()
        open_rows = np.flatnonzero(lacking.any(axis=1))

        def compute(job: slice) -> None:
            rows = open_rows[job]
            row, cell = np.nonzero(lacking[rows])
            radials, end = self.radials.take(rows), self.grid.ends[cell]
            paths = Paths.along(self.model, radials, row, end, self.tx_height_m)
            margin_db[rows[row], cell] = self.required.take(rows).margin_db(paths)

        jobs = slices(lacking.sum(axis=1)[open_rows], _CELLS_IN_A_JOB)
        map_in_threads(compute, jobs, "Computing path losses", progress)
        return replace(self, margin_db=margin_db, computed=self.computed | lacking)

    def computed_under(self, level_db: float) -> "RadialMargins":
        """These margins with every cell computed that can be under a level."""
        return self.completed(self.margin_db < level_db)

    def settled(self, *levels_db: float) -> "RadialMargins":
        """These margins with each radial's farthest cell under each level computed.

        Cells are tried from the outside in, and nearer ones keep their bounds.
        """
        found, count = self, _FIRST_CELLS_TRIED
        while True:
            wanted = np.zeros_like(self.computed)
            for level_db in levels_db:
                _mark_outermost(found.margin_db, found.computed, float(level_db), count, wanted)
            if not wanted.any():
                return found
            found, count = found.completed(wanted), 8 * count

    @cached_property
    def with_headroom(self) -> "RadialMargins":
        """These margins as the rasters and the map show them: computed up to ``HEADROOM_DB``."""
        return self.computed_under(HEADROOM_DB)

    def distance_km(self, weaker_db: float = 0.0) -> Floats:
        """The coordination distance of each radial: its farthest violation, or 0."""
        cells = cells_to_contour(self.margin_db, weaker_db)
        return np.asarray(np.append(0.0, self.grid.range_km)[cells])


@kernel
def _mark_outermost(
    margin_db: Singles, computed: Flags, level_db: float, count: int, wanted: Flags
) -> None:
    """Mark so many of each radial's outermost cells under a level, down to one that is computed."""
    for row in range(len(margin_db)):
        marked, cell = 0, margin_db.shape[1] - 1
        while cell >= 0 and marked < count:
            if margin_db[row, cell] < level_db:
                if computed[row, cell]:
                    break
                wanted[row, cell], marked = True, marked + 1
            cell -= 1


def radial_margins(
    scenario: Scenario, masts: Masts, sector: Sector, progress: Progress
) -> list[RadialMargins]:
    """Find the Recommendation's contours for some masts, at each of their heights.

    For the study's own mast every violation is computed, and for the others only each radial's
    farthest. Cells outside the sector get +∞.
    """
    is_outside = ~sector.holds(scenario.ground.grid.azimuth_deg)
    layers = radial_bounds(scenario, masts.heights_m)
    for layer in layers:
        layer.margin_db[is_outside] = np.inf
    if masts.gain is None:
        # A cell that a farther horizon would make fail is computed too, so that the run can say so.
        overlooked_db = overlooked_gain_db(scenario.horizon, scenario.gains)
        layers[0] = layers[0].completed(layers[0].margin_db < overlooked_db[:, None], progress)
    return [layer.settled(*masts.more_db) for layer in layers]


def radial_bounds(scenario: Scenario, heights_m: Sequence[float]) -> list[RadialMargins]:
    """Bound every cell's margin for each of some heights, and compute none yet.

    A cell behind the end of its profile gets NaN.
    """
    model, required = scenario.model, scenario.required
    grid, radials = scenario.ground.grid, scenario.ground.radials
    bound, receiver = scenario.loss_bound(grid.radius_km)
    masts = sorted({Mast(height_m) for height_m in heights_m})
    columns = Columns(grid.stride, grid.stride, len(grid.ends), steps=0)
    shape = len(grid.azimuth_deg), len(grid.ends)
    none = np.zeros(shape, bool)
    found = [
        RadialMargins(grid, radials, model, required, height_m, np.empty(shape, np.float32), none)
        for height_m in heights_m
    ]

    def fill(rows: slice) -> None:
        each = np.arange(rows.stop - rows.start)[:, None]
        swept = sweep(radials.take(rows), each, receiver, masts, columns)
        for layer in found:
            paths = swept.shielding[Mast(layer.tx_height_m)]
            bound_db = bound.margin_db(layer.required.loss_db[rows], each, paths)
            layer.margin_db[rows] = np.where(swept.is_reached, bound_db, np.float32(np.nan))

    map_in_threads(fill, slices(radials.points, _SAMPLES_IN_A_JOB))
    return found


def cells_to_contour(margin_db: Floats | Singles, weaker_db: float = 0.0) -> Integers:
    """On each azimuth, the number of cells up to the farthest violation, whatever lies nearer."""
    violating = margin_db < -weaker_db
    return np.where(
        violating.any(axis=1), violating.shape[1] - violating[:, ::-1].argmax(axis=1), 0
    )
