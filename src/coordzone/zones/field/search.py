"""The search of all the ground, ring by ring from the station outward.

A row is read no farther once the horizon seen on it and the highest ground beyond show that all
the rest is clear. So the time goes with the ground that is open to the station. All
heights of mast share the profiles, and the tallest decides which are read.
"""

from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Flags, Floats, Integers, Singles
from coordzone.core.jobs import slices
from coordzone.core.profiles import Radials
from coordzone.core.progress import Progress
from coordzone.core.threads import map_in_threads
from coordzone.terrain.model import Resolution
from coordzone.zones.field.cells import CellRule, Rows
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


class Gap(NamedTuple):
    """A row between the radials on which the terrain ended the search."""

    azimuth_deg: float
    least_db: float
    """A bound under the margin of any mast behind the gap."""


class Unseen(NamedTuple):
    """What a search could not see."""

    reach_km: dict[float, Floats]
    """By level and by azimuth of the grid, how far a violation can lie beyond the radius."""
    gaps: tuple[Gap, ...] = ()
    coarsened: tuple[Layout, ...] = ()
    """The rings whose data was too fine to be searched in full."""

    def gap_deg(self, under_db: float = np.inf) -> list[float]:
        """The azimuths of the gaps behind which a margin can be under a level."""
        return [gap.azimuth_deg for gap in self.gaps if gap.least_db < under_db]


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
    rule: CellRule
    summits: Summits
    progress: Progress
    at_hand: bool = False

    def run(self, sector: Sector) -> list[tuple[tuple[Ring, ...], Unseen]]:
        """Search a sector out to the grid's radius, for each height. Cells outside it get +∞."""
        grid, border_km, masts = self.scenario.ground.grid, self.summits.border_km, self.rule.masts
        step_km, borders = grid.profile_step_m / 1000, ring_borders(grid)
        data = self.scenario.ground.terrain.resolutions(*grid.centre)
        # By row, height and band
        beyond_db = np.full((360, len(masts.heights_m), len(border_km) - 1), -np.inf, np.float32)
        beyond_db[~sector.holds(np.arange(360.0))] = np.inf
        layers, gaps, coarsened = [self._innermost_rings(step_km)], [], []
        for first, last in pairwise(borders):
            layout = ring_layout(first, last, step_km, data, self.rule.width_km)
            beyond_db = least_in_rows(beyond_db, layout.rows)
            margin_db = self._unread_db(layout, beyond_db)
            layers.append([Ring(first * step_km, layout.stride * step_km, db) for db in margin_db])
            ahead_db = beyond_db[:, -1, border_km[1:] > first * step_km]
            if not (is_open := (ahead_db < masts.headroom_db).any(axis=1)).any():
                continue
            used = layout.within(min(_SAMPLES_IN_A_RING / is_open.sum(), _SAMPLES_IN_A_BATCH))
            coarsened += [used] * (used != layout)
            at_sea = self._at_sea(layers[-1][0], data)
            for wanted, together in ((is_open & ~at_sea, 1), (is_open & at_sea, _ROWS_AT_SEA)):
                gaps += self._read_rows(margin_db, used, wanted, together, beyond_db)
        beyond_db[..., border_km[1:] <= borders[-1] * step_km] = np.inf

        def unseen(height: int) -> Unseen:
            each = ((db, self.summits.reach_km(beyond_db[:, height], db)) for db in masts.levels_db)
            reach_km = {db: grid.greatest_by_radial(km) for db, km in each if db >= 0}
            return Unseen(reach_km, tuple(gaps), tuple(coarsened))

        return [(rings, unseen(n)) for n, rings in enumerate(zip(*layers, strict=True))]

    def _required(self, rows: int) -> tuple[RequiredLoss, Integers]:
        """Some required losses, and which is the highest in each of so many rows."""
        worst_deg = self.scenario.gains.worst_between((np.arange(rows + 1) - 0.5) * 360 / rows)
        azimuth_deg, which = np.unique(worst_deg, return_inverse=True)
        return self.scenario.required_toward(azimuth_deg), which

    def _innermost_rings(self, step_km: float) -> list[Ring]:
        """The ground that is too near to have a profile at the study's step is taken as open.

        The mast that is level with the antenna, or nearest to that, has the shortest path.
        """
        (required, which), radials = self._required(360), self.scenario.ground.radials
        flat_m, points = np.zeros((1, FEWEST_STEPS + 1), np.float32), np.array([FEWEST_STEPS + 1])
        shortest = replace(radials.take(slice(1)), points=points, height_m=flat_m, clutter_m=None)
        nearer = np.maximum(np.arange(FEWEST_STEPS), NEAREST_KM / step_km) / FEWEST_STEPS
        heights_m, rings = self.rule.masts.heights_m, []
        for level_m in np.clip(
            self.scenario.study.station.antenna_height_m, heights_m[0], heights_m
        ):
            path = Paths.to_ends(self.scenario.model, shortest, level_m)
            loss_db = path.losses_db(required.time_percent) + np.zeros((which.max() + 1, 1))
            margin_db = required.margin_of_losses_db(loss_db)[which, None] + 20 * np.log10(nearer)
            rings.append(Ring(0.0, step_km, margin_db.astype(np.float32)))
        return rings

    def _unread_db(self, layout: Layout, beyond_db: Singles) -> Singles:
        """By height, row and column: the least bound of the bands that each cell meets."""
        starts = layout.first + layout.stride * np.arange(layout.columns)
        near, far = (
            np.searchsorted(self.summits.border_km, layout.step_km * samples) - 1
            for samples in (starts + 0.5, np.minimum(starts + layout.stride, layout.last) - 0.5)
        )
        bands_db = beyond_db.swapaxes(0, 1)
        margin_db = bands_db.take(near, axis=2)
        for ahead in range(1, (far - near).max() + 1):
            cells = np.flatnonzero(near + ahead <= far)
            margin_db[..., cells] = np.minimum(
                margin_db[..., cells], bands_db[..., near[cells] + ahead]
            )
        return np.asarray(margin_db)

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
        self, margin_db: Singles, layout: Layout, wanted: Flags, together: int, beyond_db: Singles
    ) -> list[Gap]:
        """Give some rows' cells their margins, and raise those rows' bounds on the ground beyond.

        So many rows are taken ``together``. It returns the gaps in the terrain that it met.
        """
        members, ground = _members(layout.rows, together), self.scenario.ground
        azimuth_deg = np.linspace(0, 360, layout.rows, endpoint=False)[::together]
        layout = layout._replace(rows=len(members))
        if not len(rows := np.flatnonzero(wanted[members].any(axis=1))):
            return []
        required, which = self._required(layout.rows)
        gaps = []
        is_last = layout.last == ground.grid.points - 1
        what = (
            "for taller or stronger masts" if self.rule.masts.are_tiers else "between the radials"
        )
        stage = f"Searching {what}, to {layout.border_km[-1]:.3g} km"

        def examine(batch: Integers, corners: Radials, where: Integers, job: slice) -> None:
            some, wedges = batch[job], wedge_profiles(corners, where[job])
            cells = Rows(layout, azimuth_deg[some], *wedges, required, which[some])
            own, found_db = members[some], self.rule.margins_db(cells)[:, :, None]
            margin_db[:, own] = np.where(np.isinf(found_db), margin_db[:, own], found_db)
            lowest = lowest_profiles(corners, where[job], layout, azimuth_deg[some])
            required_db = required.loss_db[which[some]]
            beyond_db[own] = self._raised_db(beyond_db[own], lowest, required_db, is_last)

        samples = np.full(len(rows), layout.row_samples)
        for batch in slices(samples, _SAMPLES_IN_A_BATCH):
            corners, where = read_corners(ground, layout, rows[batch], self.at_hand)
            cut = (corners.points[where] < layout.corners[1]).any(axis=(1, 2))
            for row, points in zip(rows[batch][cut], corners.points[where[cut]], strict=True):
                # Until the row is examined, its cells hold the bounds from the nearer rings.
                first_behind = max((points.min() - 1 - layout.first) // layout.stride, 0)
                least_db = margin_db[-1, members[row], first_behind:].min(initial=np.inf)
                gaps.append(Gap(float(azimuth_deg[row]), float(least_db)))
            jobs = slices(samples[batch], _SAMPLES_IN_A_JOB)
            map_in_threads(partial(examine, rows[batch], corners, where), jobs)
            self.progress(stage, batch.stop, len(rows))
        return gaps

    def _raised_db(
        self, beyond_db: Singles, lowest: Radials, required_db: Floats, is_last: bool
    ) -> Singles:
        """Raise some groups of rows' bounds on the ground beyond, by the horizons seen on them.

        The tallest mast's bound serves all. The others' only tell which tiers are truncated.
        """
        for n, bound in reversed(list(enumerate(self.rule.bounds))[0 if is_last else -1 :]):
            is_open = (beyond_db[:, :, n] < self.rule.masts.headroom_db).any(axis=(0, 1))
            if bands := int(np.flatnonzero(is_open).max(initial=-1)) + 1:
                found_db = bound.beyond_db(lowest, required_db, self.summits.nearest(bands))
                known_db = beyond_db[:, :, : n + 1, :bands]
                np.maximum(known_db, found_db[:, None, None], out=known_db)
        return beyond_db
