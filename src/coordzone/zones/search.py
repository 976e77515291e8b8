"""The search for violating ground between the Recommendation's radials.

The ground is taken in rings, each twice as wide as the last, with radials as close together as
the terrain is fine. Every radial has its own whole profile. Two bounds spare most of the work.
The horizon seen so far and the highest ground beyond close a radial for good, and a cell's own
two horizons clear it without its loss being computed.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from coordzone.core.arrays import Flags, Floats, Integers, Singles
from coordzone.core.jobs import slices
from coordzone.core.profiles import Radials
from coordzone.core.progress import Progress
from coordzone.core.threads import map_in_threads, thread_count
from coordzone.propagation.shielding import shielding_along
from coordzone.zones.grid import PolarGrid
from coordzone.zones.ground import Ground
from coordzone.zones.paths import HEADROOM_DB, Paths, margins_at_db
from coordzone.zones.required import RequiredLoss
from coordzone.zones.rings import Ring
from coordzone.zones.summits import Summits

_FIRST_RING_KM = 1.5
_FINEST_M = 25.0
_FIRST_SAMPLE = 3  # the shortest path that the models take
_ROUGH_DB = 2.0
_ANCHOR_CELLS, _CLOSE_BOUND_DB, _DEEP_DB = 4, 1.0, -10.0
_SAMPLES_AT_ONCE, _SAMPLES_IN_A_JOB = 4_000_000, 150_000

_Result = TypeVar("_Result")


class Findings(NamedTuple):
    """The margins between the radials, ring by ring from the station outward."""

    rings: tuple[Ring, ...]
    reach_km: Floats
    """On evenly spaced azimuths, how far a violation can lie beyond the last ring."""
    gap_deg: Floats
    """The azimuths that a gap in the terrain cut short."""


class _Layout(NamedTuple):
    """A ring whose cells are each ``bundle`` radials wide and ``stride`` samples long."""

    rows: int
    bundle: int
    first: int
    last: int
    stride: int

    @property
    def cells(self) -> int:
        return math.ceil((self.last - self.first + 1) / self.stride)

    def azimuths_deg(self, rows: Integers, each: int) -> Floats:
        """So many radials spread evenly across each of some rows."""
        across = (np.arange(each) + 0.5) / each - 0.5
        return np.asarray((rows[:, None] + across).ravel() * 360 / self.rows % 360)


def ring_borders_km(grid: PolarGrid) -> list[float]:
    """Where the rings end. Each border is on a sample, and the last is on the grid's last."""
    step_km, last = grid.profile_step_m / 1000, grid.points - 1
    samples = [round(_FIRST_RING_KM / step_km) * 2**n for n in range(12)]
    return [step_km * n for n in (*(n for n in samples if n < 0.85 * last), last)]


@dataclass(frozen=True, eq=False)
class Search:
    """What the search works with. ``summits`` has a border at each ring's."""

    ground: Ground
    paths: Paths
    required_toward: Callable[[Floats], RequiredLoss]
    summits: Summits
    progress: Progress

    def run(self, contour_km: Floats) -> Findings:
        """Search out to the ground's radius, given the coordination distance on its radials."""
        grid, border_km = self.ground.grid, self.summits.border_km
        outlook_db = np.full((1, len(border_km) - 1), -np.inf, np.float32)
        rings, gap_deg, first = [], [], _FIRST_SAMPLE
        for outer_km in ring_borders_km(grid):
            ahead = border_km[1:] >= first * grid.profile_step_m / 1000
            layout = self._layout(first, outer_km)
            if not (outlook_db[:, ahead] < HEADROOM_DB).any():  # only bounds are left to record
                layout = layout._replace(rows=len(outlook_db), stride=8 * layout.stride)
            outlook_db = _between(outlook_db, layout.rows)
            ring = self._bounded_ring(layout, outlook_db)
            is_open = (outlook_db[:, ahead] < HEADROOM_DB).any(axis=1)
            gap_deg += self._examine(ring, layout, np.flatnonzero(is_open), outlook_db)
            if layout.stride * grid.profile_step_m > 1.5 * _FINEST_M and is_open.any():
                outside = ring.border_km[1:] > contour_km[grid.nearest(ring.azimuth_deg), None]
                self._look_closer(ring, layout, outside & _near_misses(ring.margin_db))
            rings.append(ring)
            first = layout.last + 1
        outlook_db[:, border_km[1:] <= outer_km] = np.inf
        return Findings(tuple(rings), self.summits.reach_km(outlook_db, 0.0), np.array(gap_deg))

    def _layout(self, first: int, outer_km: float) -> _Layout:
        """Cells grow with distance. Radials stay as close as the terrain's cells, or 50 m."""
        step_m, outer_m = self.ground.grid.profile_step_m, 1000 * outer_km
        cell_m = max(min(outer_m / 480, 4 * _FINEST_M), outer_m / 1000, _FINEST_M)
        # That is at the outer edge, and the ring is half as wide at its inner one.
        spacing_m = max(1400 * self.ground.terrain.cell_km, 2 * _FINEST_M)
        rows = 360 * max(round(2 * math.pi * outer_m / cell_m / 360), 1)
        bundle, stride = (max(round(cell_m / step), 1) for step in (spacing_m, step_m))
        return _Layout(rows, bundle, first, round(outer_m / step_m), stride)

    def _bounded_ring(self, layout: _Layout, outlook_db: Singles) -> Ring:
        """A ring in which each cell has the worse bound of the bands at its two ends."""
        step_km = self.ground.grid.profile_step_m / 1000
        starts = layout.first + layout.stride * np.arange(layout.cells)
        near, far = (
            np.searchsorted(self.summits.border_km, step_km * samples) - 1
            for samples in (starts, np.minimum(starts + layout.stride - 1, layout.last))
        )
        margin_db = outlook_db.take(near, axis=1)
        margin_db[:, far > near] = np.minimum(
            margin_db[:, far > near], outlook_db[:, far[far > near]]
        )
        return Ring((layout.first - 0.5) * step_km, layout.stride * step_km, margin_db)

    def _examine(
        self, ring: Ring, layout: _Layout, rows: Integers, outlook_db: Singles
    ) -> list[float]:
        """Compute each doubtful cell of some rows at its most exposed place, and look ahead.

        It returns the azimuths on which the terrain has a gap.
        """

        def examine(some: Integers, radials: Radials, required: RequiredLoss) -> Floats:
            required_db, bundled = required.loss_db, (len(some), layout.bundle, -1)
            bound_db, exposed = self._bounds_db(layout, radials, required_db)
            bound_db[exposed == 0] = np.inf
            lowest = bound_db.reshape(bundled).argmin(axis=1, keepdims=True)
            chosen = (lowest == np.arange(layout.bundle)[:, None]).reshape(bound_db.shape)
            doubtful = ~(bound_db >= HEADROOM_DB)
            wanted = doubtful & chosen
            found_db = np.where(doubtful, np.inf, bound_db)  # the chosen stands for its bundle
            first = wanted & (np.arange(layout.cells) % _ANCHOR_CELLS == 0)
            found_db[first] = self._margins_db(radials, required, exposed, first)
            filled = _fill_plain_view(found_db, bound_db, wanted & ~first)
            rest = wanted & ~first & ~filled
            found_db[rest] = self._margins_db(radials, required, exposed, rest)
            margin_db = found_db.reshape(bundled).min(axis=1)
            ring.margin_db[some] = np.where(np.isinf(margin_db), ring.margin_db[some], margin_db)
            beyond_db = self.summits.outlook_db(self.paths, radials, required_db)
            outlook_db[some] = np.maximum(outlook_db[some], beyond_db.reshape(bundled).min(axis=1))
            return radials.azimuth_deg[radials.points <= layout.last]

        points = np.full(len(rows), layout.last + 1)
        stage = f"Searching between the radials, to {ring.border_km[-1]:.3g} km"
        found = self._each(examine, layout, rows, layout.bundle, points, stage)
        return [azimuth_deg for gaps_deg in found for azimuth_deg in gaps_deg.tolist()]

    def _look_closer(self, ring: Ring, layout: _Layout, marked: Flags) -> None:
        """Compute some cells on three radials or more, at up to four places along each."""
        rows, each = np.flatnonzero(marked.any(axis=1)), max(layout.bundle, 3)
        places = next(n for n in (4, 3, 2, 1) if layout.stride % n == 0)
        cells = layout.cells - marked[rows, ::-1].argmax(axis=1)
        points = np.minimum(layout.first + cells * layout.stride, layout.last + 1)
        stretches = layout.first, layout.stride // places, layout.cells * places

        def look(some: Integers, radials: Radials, required: RequiredLoss) -> None:
            doubtful = self._bounds_db(layout, radials, required.loss_db)[0] < 0
            doubtful &= marked[some].repeat(each, axis=0)
            exposed = shielding_along(radials, self.paths.ends, *stretches)[1]
            wanted = doubtful.repeat(places, axis=1) & (exposed > 0)
            found_db = np.full(wanted.shape, np.inf, np.float32)
            found_db[wanted] = self._margins_db(radials, required, exposed, wanted)
            least_db = found_db.reshape(len(some), each, -1, places).min(axis=(1, 3))
            ring.margin_db[some] = np.minimum(ring.margin_db[some], least_db)

        stage = f"Looking closer at near misses, to {ring.border_km[-1]:.3g} km"
        list(self._each(look, layout, rows, each, points, stage))

    def _each(
        self,
        work: Callable[[Integers, Radials, RequiredLoss], _Result],
        layout: _Layout,
        rows: Integers,
        each: int,
        points: Integers,
        stage: str,
    ) -> Iterator[_Result]:
        """Read so many profiles for each of some rows, a part at a time, and work in threads."""
        for part in slices(each * points, _SAMPLES_AT_ONCE):
            azimuth_deg = layout.azimuths_deg(rows[part], each)
            radials = self.ground.along(azimuth_deg, points[part].repeat(each), cut_at_gaps=True)

            def job(own: slice, some: Integers = rows[part], radials: Radials = radials) -> _Result:
                radials = radials.take(slice(each * own.start, each * own.stop))
                return work(some[own], radials, self.required_toward(radials.azimuth_deg))

            samples = each * points[part]
            in_a_job = min(_SAMPLES_IN_A_JOB, samples.sum() // (2 * thread_count()) + 1)
            yield from map_in_threads(job, slices(samples, in_a_job))
            self.progress(stage, part.stop, len(rows))

    def _bounds_db(
        self, layout: _Layout, radials: Radials, required_db: Floats
    ) -> tuple[Singles, Integers]:
        return self.paths.bounds_db(radials, required_db, layout.first, layout.stride, layout.cells)

    def _margins_db(
        self, radials: Radials, required: RequiredLoss, sample: Integers, wanted: Flags
    ) -> Floats:
        model, height_m = self.paths.model, self.paths.ends.tx_height_m
        return margins_at_db(model, required, radials, height_m, sample, wanted)


def _between(values: Singles, count: int) -> Singles:
    """Rows for so many even azimuths, each the lower of the two nearest rows."""
    position = np.arange(count) * len(values) / count
    left, right = (side(position).astype(int) % len(values) for side in (np.floor, np.ceil))
    return np.asarray(np.minimum(values[left], values[right]))


def _fill_plain_view(found_db: Singles, bound_db: Singles, lacking: Flags) -> Flags:
    """Fill in deeply violating cells between two anchors that lie close above their own bounds.

    That happens in plain view of the station, where the bound misses only a steady part of the
    loss. No cell gets over 1 dB more than its bound. It returns the cells that were filled.
    """
    with np.errstate(invalid="ignore"):  # a cell that is lacking or has ended is infinite
        over_db = (found_db - bound_db)[:, ::_ANCHOR_CELLS]
        over_db[~(found_db[:, ::_ANCHOR_CELLS] < _DEEP_DB) | (over_db > _CLOSE_BOUND_DB)] = np.nan
    between_db = np.minimum(
        over_db, np.pad(over_db[:, 1:], ((0, 0), (0, 1)), constant_values=np.nan)
    )
    between_db = between_db.repeat(_ANCHOR_CELLS, axis=1)[:, : lacking.shape[1]]
    filled = lacking & (bound_db + between_db < _DEEP_DB)
    found_db[filled] = bound_db[filled] + between_db[filled]
    return np.asarray(filled)


def _near_misses(margin_db: Singles) -> Flags:
    """The clear cells at or beside one whose margin is small, and far from a neighbour's."""
    near = np.zeros(margin_db.shape, bool)
    row, column = np.nonzero(margin_db < HEADROOM_DB)
    around = [
        ((row + down) % len(near), np.clip(column + out, 0, margin_db.shape[1] - 1))
        for down in (-1, 0, 1)
        for out in (-1, 0, 1)
    ]
    own_db = margin_db[row, column]
    steep = np.zeros(len(row), bool)
    for place in around:
        steep |= np.abs(margin_db[place] - own_db) > np.minimum(own_db, _ROUGH_DB)
    for rows, columns in around:
        near[rows[steep], columns[steep]] = True
    return near & (margin_db >= 0)
