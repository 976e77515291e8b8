"""The search of all the ground, ring by ring from the station outward.

One rule decides every cell. It holds a bound for all the paths of its wedges. Where that lies just
under the level of a contour, the model is run at the cell's most exposed place, and the bound is
raised by as much as it fell short there. A cell that is still under the level counts as failing.

A row is read no farther once the horizon seen on it and the highest ground beyond show that all
the rest is clear. So the time goes with the ground that is open to the station.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Flags, Floats, Integers, Singles
from coordzone.core.jobs import slices
from coordzone.core.profiles import Radials
from coordzone.core.progress import Progress
from coordzone.core.threads import map_in_threads
from coordzone.propagation.shielding import Shielding
from coordzone.propagation.sweep import shielding_along
from coordzone.terrain.model import Resolution
from coordzone.zones.field.bounds import HEADROOM_DB, MarginBound
from coordzone.zones.field.radials import RadialMargins
from coordzone.zones.field.rings import Ring, least_in_rows
from coordzone.zones.field.summits import Summits
from coordzone.zones.field.wedges import (
    Layout,
    lowest_profiles,
    read_corners,
    ring_layout,
    wedge_profiles,
)
from coordzone.zones.scenario.grid import PolarGrid, Sector
from coordzone.zones.scenario.ground import FEWEST_STEPS
from coordzone.zones.scenario.paths import Paths
from coordzone.zones.scenario.places import NEAREST_KM
from coordzone.zones.scenario.required import RequiredLoss
from coordzone.zones.scenario.scenario import Scenario

# A batch bounds the memory, and a job's arrays fit in the processor's cache.
_SAMPLES_IN_A_BATCH, _SAMPLES_IN_A_JOB = 4_000_000, 150_000
_SAMPLES_IN_A_RING = 2e9  # at most, which take a minute or two
_ROWS_AT_SEA = 5  # more would seldom help, since the land must end that many times nearer
_SEA_LEVEL_M = 0.5  # tides and radar noise lift a model's sea by less
_EVEN_GAIN_DB = 0.2  # which widens a zone at sea by under 1 %


class Findings(NamedTuple):
    """The rings, and what the search could not see."""

    rings: tuple[Ring, ...]
    reach_km: Floats
    """By azimuth of the grid, how far a violation can lie on ground that was not examined."""
    gap_deg: tuple[float, ...] = ()
    """The azimuths between the radials on which a gap in the terrain ended the search."""
    coarsened: tuple[Layout, ...] = ()
    """The rings whose data was too fine to be searched in full."""


def ring_borders(grid: PolarGrid) -> list[int]:
    """The samples between which the rings lie. Each ring is half as wide as the next."""
    halved = (grid.points - 1) >> np.arange(grid.points.bit_length())
    return sorted({FEWEST_STEPS, *halved[halved > FEWEST_STEPS].tolist()})


def _members(rows: int, together: int) -> Integers:
    """The rows of a ring in groups of an odd number, of which the first is centred on north."""
    return np.arange(rows).reshape(-1, together) - together // 2


@dataclass(frozen=True, eq=False)
class Search:
    """What the search works with. ``summits`` has a border at each ring's."""

    scenario: Scenario
    bound: MarginBound
    summits: Summits
    radials: RadialMargins
    progress: Progress

    def run(self, sector: Sector) -> Findings:
        """Search a sector out to the grid's radius. The cells outside it get +∞."""
        grid, border_km = self.radials.grid, self.summits.border_km
        step_km, borders = grid.profile_step_m / 1000, ring_borders(grid)
        data = self.scenario.ground.terrain.resolutions(*grid.centre)
        beyond_db = np.full((360, len(border_km) - 1), -np.inf, np.float32)
        beyond_db[~sector.holds(np.arange(360.0))] = np.inf
        rings, gap_deg, coarsened = [self._innermost_ring(step_km)], [], []
        for first, last in pairwise(borders):
            layout = ring_layout(first, last, step_km, data)
            beyond_db = least_in_rows(beyond_db, layout.rows)
            rings.append(ring := self._unread_ring(layout, beyond_db))
            is_open = (beyond_db[:, border_km[1:] > ring.inner_km] < HEADROOM_DB).any(axis=1)
            if not is_open.any():
                continue
            used = layout.within(min(_SAMPLES_IN_A_RING / is_open.sum(), _SAMPLES_IN_A_BATCH))
            coarsened += [used] * (used != layout)
            at_sea = self._at_sea(ring, data)
            gap_deg += self._read_rows(ring, used, is_open & ~at_sea, 1, beyond_db)
            gap_deg += self._read_rows(ring, used, is_open & at_sea, _ROWS_AT_SEA, beyond_db)
        beyond_db[:, border_km[1:] <= borders[-1] * step_km] = np.inf
        reach_km = grid.greatest_by_radial(self.summits.reach_km(beyond_db, 0.0))
        return Findings(tuple(rings), reach_km, tuple(gap_deg), tuple(coarsened))

    def _required(self, rows: int) -> tuple[RequiredLoss, Integers]:
        """Some required losses, and which is the highest in each of so many rows."""
        worst_deg = self.scenario.gains.worst_between((np.arange(rows + 1) - 0.5) * 360 / rows)
        azimuth_deg, which = np.unique(worst_deg, return_inverse=True)
        return self.scenario.required_toward(azimuth_deg), which

    def _innermost_ring(self, step_km: float) -> Ring:
        """The ground that is too near to have a profile at the study's step is taken as open."""
        (required, which), radials = self._required(360), self.radials.radials
        flat_m, points = np.zeros((1, FEWEST_STEPS + 1), np.float32), np.array([FEWEST_STEPS + 1])
        shortest = replace(radials.take(slice(1)), points=points, height_m=flat_m, clutter_m=None)
        path = Paths.to_ends(self.scenario.model, shortest, self.radials.tx_height_m)
        loss_db = path.losses_db(required.time_percent) + np.zeros((which.max() + 1, 1))
        nearer = np.maximum(np.arange(FEWEST_STEPS), NEAREST_KM / step_km) / FEWEST_STEPS
        margin_db = required.margin_of_losses_db(loss_db)[which, None] + 20 * np.log10(nearer)
        return Ring(0.0, step_km, margin_db.astype(np.float32))

    def _unread_ring(self, layout: Layout, beyond_db: Singles) -> Ring:
        """A ring in which each cell has the least bound of the bands that it meets."""
        starts = layout.first + layout.stride * np.arange(layout.columns)
        near, far = (
            np.searchsorted(self.summits.border_km, layout.step_km * samples) - 1
            for samples in (starts + 0.5, np.minimum(starts + layout.stride, layout.last) - 0.5)
        )
        # Each span runs up to the band in which the next cell begins.
        margin_db = np.minimum.reduceat(beyond_db[:, : far[-1] + 1], near, axis=1)
        margin_db = np.minimum(margin_db, beyond_db[:, far], order="C")
        return Ring(layout.first * layout.step_km, layout.stride * layout.step_km, margin_db)

    def _at_sea(self, ring: Ring, data: set[Resolution]) -> Flags:
        """The rows that can share their wedges, since they differ only in their first part."""
        from_km, border_km = ring.border_km[-1] / _ROWS_AT_SEA, self.summits.border_km
        bands = (border_km[1:] > from_km) & (border_km[:-1] < ring.border_km[-1])
        level = np.abs(self.summits.height_m[:, bands]).max(axis=1) <= _SEA_LEVEL_M
        level &= not any(source.is_clutter and source.farthest_km > from_km for source in data)
        members = _members(rows := len(ring.margin_db), _ROWS_AT_SEA)
        shared, level = np.zeros(rows, bool), least_in_rows(level, len(members))
        if not level.any():
            return shared
        required, which = self._required(rows)
        even = np.ptp(required.highest_db[which[members]], axis=1) <= _EVEN_GAIN_DB
        shared[members[even & level]] = True
        return shared

    def _read_rows(
        self, ring: Ring, layout: Layout, wanted: Flags, together: int, beyond_db: Singles
    ) -> list[float]:
        """Give some rows' cells their margins, and raise those rows' bounds on the ground beyond.

        So many rows are taken ``together``. It returns the azimuths of terrain gaps.
        """
        members = _members(layout.rows, together)
        layout = layout._replace(rows=len(members))
        if not len(rows := np.flatnonzero(wanted[members].any(axis=1))):
            return []
        (required, which), gap_deg = self._required(layout.rows), []
        azimuth_deg = ring.azimuth_deg[::together]

        def examine(batch: Integers, corners: Radials, where: Integers, job: slice) -> None:
            some, wedges = batch[job], wedge_profiles(corners, where[job])
            own, level_db = members[some], self._levels_db(azimuth_deg[some], ring.border_km[1:])
            margin_db = self._margins_db(layout, *wedges, required, which[some], level_db)[:, None]
            ring.margin_db[own] = np.where(np.isinf(margin_db), ring.margin_db[own], margin_db)

            lowest = lowest_profiles(corners, where[job], layout, azimuth_deg[some])
            bands = np.flatnonzero((beyond_db[own] < HEADROOM_DB).any(axis=(0, 1)))[-1] + 1
            summits = self.summits.nearest(int(bands))
            found_db = self.bound.beyond_db(lowest, required.loss_db[which[some]], summits)
            beyond_db[own, :bands] = np.maximum(beyond_db[own, :bands], found_db[:, None])

        samples = np.full(len(rows), layout.row_samples)
        for batch in slices(samples, _SAMPLES_IN_A_BATCH):
            corners, where = read_corners(self.scenario.ground, layout, rows[batch])
            cut = (corners.points[where] < layout.corners[1]).any(axis=(1, 2))
            gap_deg += azimuth_deg[rows[batch][cut]].tolist()
            jobs = slices(samples[batch], _SAMPLES_IN_A_JOB)
            map_in_threads(partial(examine, rows[batch], corners, where), jobs)
            stage = f"Searching between the radials, to {ring.border_km[-1]:.3g} km"
            self.progress(stage, batch.stop, len(rows))
        return gap_deg

    def _levels_db(self, azimuth_deg: Floats, distance_km: Floats) -> Singles:
        """For each cell, the level of the widest contour that leaves it outside, or else 0."""
        level_db = np.zeros((len(azimuth_deg), len(distance_km)), np.float32)
        radial = self.radials.grid.nearest(azimuth_deg)
        for weaker_db, contour_km in self._contours_km:
            level_db[distance_km > contour_km[radial, None]] = -weaker_db
        return level_db

    @cached_property
    def _contours_km(self) -> list[tuple[float, Floats]]:
        levels_db = sorted((0.0, *self.scenario.study.output.auxiliary_db), reverse=True)
        return [(weaker_db, self.radials.distance_km(weaker_db)) for weaker_db in levels_db]

    def _margins_db(
        self,
        layout: Layout,
        wedges: Radials,
        groups: Integers,
        required: RequiredLoss,
        which: Integers,
        level_db: Singles,
    ) -> Singles:
        """Apply the rule to some rows of cells, of which ``which`` names the required losses."""
        stretches = layout.first, layout.stride, layout.columns
        found, bound = shielding_along(wedges, groups, self.bound.ends, *stretches), self.bound.loss
        inner_km = (layout.first + layout.stride * np.arange(layout.columns)) * layout.step_km
        np.maximum(found.of_all.near_km, inner_km.astype(np.float32), out=found.of_all.near_km)
        margin_db = bound.margin_db(required.loss_db, which[:, None], found.of_all)
        margin_db[found.sample == 0] = np.inf

        shortfall_db = bound.shortfall_db + required.method.shortfall_db
        in_doubt = (margin_db < 0) & (margin_db > -shortfall_db)
        in_doubt |= (margin_db < level_db) & (margin_db > level_db - shortfall_db)
        if len(cells := np.flatnonzero(in_doubt)):
            cells = cells[np.argsort(found.radial.flat[cells], kind="stable")]
            which = which[cells // layout.columns]
            exposed = Shielding(*(field.take(cells) for field in found.of_exposed))
            margin_db.flat[cells] -= bound.margin_db(required.loss_db, which, exposed)
            places = found.radial.take(cells), found.sample.take(cells)
            margin_db.flat[cells] += self._computed_db(wedges, *places, required, which)
        return margin_db

    def _computed_db(
        self, wedges: Radials, row: Integers, end: Integers, required: RequiredLoss, which: Integers
    ) -> Floats:
        """The model's own margins for masts at some samples of rising rows."""
        assert wedges.peak_m is not None
        lift_m = wedges.peak_m[row, end] - wedges.height_m[row, end].astype(float)
        # A profile on the edge between two rows of cells is taken once with the gains of each.
        begins = (np.diff(row, prepend=-1) != 0) | (np.diff(which, prepend=-1) != 0)
        places = begins.cumsum() - 1, end, self.radials.tx_height_m + lift_m
        paths = Paths.along(self.scenario.model, wedges.take(row[begins]), *places)
        return required.take(which[begins]).margin_db(paths)
