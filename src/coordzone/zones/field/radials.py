"""The margin of a base station in every cell of the Recommendation's grid."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from coordzone.core.arrays import Flags, Floats, Integers, Singles
from coordzone.core.jobs import slices
from coordzone.core.profiles import Radials
from coordzone.core.progress import Progress, silent
from coordzone.core.threads import map_in_threads
from coordzone.propagation.model import Model
from coordzone.propagation.sweep import shielding_along
from coordzone.zones.field.bounds import HEADROOM_DB, MarginBound, rows_of
from coordzone.zones.scenario.grid import PolarGrid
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
    """The margin where it is ``computed``, and elsewhere a bound under it."""
    computed: Flags

    def completed(self, wanted: Flags, progress: Progress = silent) -> "RadialMargins":
        """These margins with the wanted cells computed too."""
        lacking, margin_db = wanted & ~self.computed, self.margin_db.copy()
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
                under = (found.margin_db < level_db)[:, ::-1]
                is_open = ~np.logical_or.accumulate(under & found.computed[:, ::-1], axis=1)
                wanted[:, ::-1] |= under & is_open & (under.cumsum(axis=1, dtype="i4") <= count)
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


def radial_bounds(
    scenario: Scenario, bounds: Sequence[MarginBound], headroom_db: float
) -> list[RadialMargins]:
    """For each height, bound every cell's margin, and compute none yet.

    A cell that one loose bound for all the heights puts over the headroom keeps that bound.
    A cell behind the end of its profile gets +∞.
    """
    grid, radials, required = scenario.ground.grid, scenario.ground.radials, scenario.required
    # A cell is taken with the samples up to the next, which can only lower its bound.
    stretches, loss = (grid.stride, grid.stride, len(grid.ends)), bounds[0].loss
    drop_m = bounds[-1].ends.tx_height_m - bounds[0].ends.tx_height_m

    def bounds_db(rows: slice) -> Singles:
        some, required_db = radials.take(rows), required.take(rows).loss_db
        each = rows_of(required_db)
        top = shielding_along(some, each, bounds[-1].ends, *stretches)
        loose = top.of_all.or_any_lower(drop_m, some.step_km[0])
        loose_db = loss.margin_db(required_db, each, loose)
        loose_db[top.sample == 0] = np.inf
        found_db, cells = np.array([loose_db] * len(bounds)), np.flatnonzero(loose_db < headroom_db)
        for n, bound in enumerate(bounds if drop_m and len(cells) else ()):
            paths = shielding_along(some, each, bound.ends, *stretches, cells).of_all.take(cells)
            found_db[n].flat[cells] = loss.margin_db(required_db, cells // len(grid.ends), paths)
        return found_db

    jobs = slices(radials.points, _SAMPLES_IN_A_JOB)
    margins_db = np.concatenate(map_in_threads(bounds_db, jobs), axis=1)
    none = np.zeros(margins_db.shape[1:], bool)
    return [
        RadialMargins(
            grid, radials, scenario.model, required, bound.ends.tx_height_m, margin_db, none
        )
        for bound, margin_db in zip(bounds, margins_db, strict=True)
    ]


def cells_to_contour(margin_db: Floats | Singles, weaker_db: float = 0.0) -> Integers:
    """On each azimuth, the number of cells up to the farthest violation, whatever lies nearer."""
    violating = margin_db < -weaker_db
    return np.where(
        violating.any(axis=1), violating.shape[1] - violating[:, ::-1].argmax(axis=1), 0
    )
