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
from coordzone.core.threads import map_in_threads
from coordzone.zones.grid import PolarGrid
from coordzone.zones.ground import Ground
from coordzone.zones.paths import HEADROOM_DB, Paths, margins_at_db
from coordzone.zones.required import RequiredLoss
from coordzone.zones.rings import Ring
from coordzone.zones.summits import Summits

_FIRST_RING_KM = 1.5
_FINEST_M, _LONGEST_CELL_M = 25.0, 100.0
_CELLS_TO_A_RADIUS = 480
_FIRST_SAMPLE = 3  # the shortest path that the models take
_NEAR_MISS_DB = 6.0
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
    """A ring of so many radials, with a cell for every ``stride`` samples from first to last."""

    radials: int
    first: int
    last: int
    stride: int

    @property
    def cells(self) -> int:
        return math.ceil((self.last - self.first + 1) / self.stride)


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
                layout = layout._replace(radials=len(outlook_db), stride=8 * layout.stride)
            outlook_db = _between(outlook_db, layout.radials)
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
        """Cells from 25 m near the station up to the terrain's own, or 50 m if that is finer."""
        step_m, outer_m = self.ground.grid.profile_step_m, 1000 * outer_km
        coarsest_m = max(1000 * self.ground.terrain.cell_km, 2 * _FINEST_M)
        width_m = min(max(outer_m / _CELLS_TO_A_RADIUS, _FINEST_M), coarsest_m)
        radials = 360 * max(round(2 * math.pi * outer_m / width_m / 360), 1)
        stride = max(round(min(width_m, _LONGEST_CELL_M) / step_m), 1)
        return _Layout(radials, first, round(outer_m / step_m), stride)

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
        """Compute each doubtful cell of some rows at its most exposed sample, and look ahead.

        It returns the azimuths on which the terrain has a gap.
        """

        def examine(some: Integers, radials: Radials, required: RequiredLoss) -> Floats:
            required_db = required.loss_db
            margin_db, exposed = self._bounds_db(layout, radials, required_db)
            wanted = ~(margin_db >= HEADROOM_DB) & (exposed > 0)
            margin_db[wanted] = self._margins_db(radials, required, exposed, wanted)
            ring.margin_db[some] = np.where(exposed > 0, margin_db, ring.margin_db[some])
            beyond_db = self.summits.outlook_db(self.paths, radials, required_db)
            outlook_db[some] = np.maximum(outlook_db[some], beyond_db)
            return radials.azimuth_deg[radials.points <= layout.last]

        points = np.full(len(rows), layout.last + 1)
        stage = f"Searching between the radials, to {ring.border_km[-1]:.3g} km"
        found = self._each(examine, rows, ring.azimuth_deg[rows], points, stage)
        return [azimuth_deg for gaps_deg in found for azimuth_deg in gaps_deg.tolist()]

    def _look_closer(self, ring: Ring, layout: _Layout, marked: Flags) -> None:
        """Compute every sample of some cells, on their own radial and a third of a step aside."""
        rows, stride = np.flatnonzero(marked.any(axis=1)), layout.stride
        sample = layout.first + np.arange(layout.cells * stride)
        cells = layout.cells - marked[rows, ::-1].argmax(axis=1)
        points = np.minimum(layout.first + cells * stride, layout.last + 1)

        def look(some: Integers, radials: Radials, required: RequiredLoss) -> None:
            doubtful = marked[some] & (self._bounds_db(layout, radials, required.loss_db)[0] < 0)
            doubtful &= ring.margin_db[some] >= 0
            wanted = doubtful.repeat(stride, axis=1) & (sample < radials.points[:, None])
            found_db = np.full(wanted.shape, np.inf, np.float32)
            found_db[wanted] = self._margins_db(radials, required, sample, wanted)
            least_db = found_db.reshape(len(some), -1, stride).min(axis=2)
            ring.margin_db[some] = np.minimum(ring.margin_db[some], least_db)

        for third in (-1, 0, 1):
            azimuth_deg = (ring.azimuth_deg[rows] + third * 120 / layout.radials) % 360
            stage = f"Looking closer at near misses, to {ring.border_km[-1]:.3g} km"
            list(self._each(look, rows, azimuth_deg, points, stage))

    def _each(
        self,
        work: Callable[[Integers, Radials, RequiredLoss], _Result],
        rows: Integers,
        azimuth_deg: Floats,
        points: Integers,
        stage: str,
    ) -> Iterator[_Result]:
        """Read the profiles of some rows a part at a time, and work on them in threads."""
        for part in slices(points, _SAMPLES_AT_ONCE):
            radials = self.ground.along(azimuth_deg[part], points[part], cut_at_gaps=True)

            def job(own: slice, some: Integers = rows[part], radials: Radials = radials) -> _Result:
                own_radials = radials.take(own)
                return work(some[own], own_radials, self.required_toward(own_radials.azimuth_deg))

            yield from map_in_threads(job, slices(points[part], _SAMPLES_IN_A_JOB))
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


def _near_misses(margin_db: Singles) -> Flags:
    """The cells beside one whose margin is small, and smaller than its step to a neighbour's."""
    near = np.zeros(margin_db.shape, bool)
    row, column = np.nonzero(margin_db < _NEAR_MISS_DB)
    around = [
        ((row + down) % len(near), np.clip(column + out, 0, margin_db.shape[1] - 1))
        for down in (-1, 0, 1)
        for out in (-1, 0, 1)
    ]
    own_db = margin_db[row, column]
    steep = np.zeros(len(row), bool)
    for place in around:
        steep |= np.abs(margin_db[place] - own_db) > own_db
    for rows, columns in around:
        near[rows[steep], columns[steep]] = True
    return near & (margin_db >= 0)
