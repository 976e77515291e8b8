"""The search of all the ground around an antenna, for masts of every height at once.

Its rule has three parts, and ``_RingSearch._ring`` takes them in turn:

1. The ground is cut into rings of cells, with profiles from the station along both sides of every
   row of cells, as close together as the data is fine (``layout`` and ``wedges``).
2. One outward pass along each profile gives each cell, for each height, a margin that no path swept
   in that cell goes under (``cells``).
3. A row is read no farther once the horizon seen on it hides all the ground beyond (``open_rows``).

So the time goes with the ground that is open to the station.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Flags, Integers
from coordzone.core.errors import CoordzoneError
from coordzone.core.jobs import slices
from coordzone.core.profiles import Radials
from coordzone.core.progress import Progress
from coordzone.core.threads import map_in_threads
from coordzone.propagation.bounds import LossBound
from coordzone.propagation.shielding import Receiver, seen_horizons
from coordzone.terrain.model import Resolution
from coordzone.zones.field.draft import Draft
from coordzone.zones.field.layout import Layout, ring_borders, ring_layout
from coordzone.zones.field.margin_field import Layer, MarginField
from coordzone.zones.field.masts import Masts
from coordzone.zones.field.radials import radial_margins
from coordzone.zones.field.radius import TerrainReach, sector_reach_km
from coordzone.zones.field.rings import Ring
from coordzone.zones.field.sea import ROWS_AT_SEA, grouped, rows_at_sea
from coordzone.zones.field.swept_rows import SweptRows
from coordzone.zones.field.unseen import Unseen
from coordzone.zones.field.wedges import read_edges, wedge_profiles
from coordzone.zones.scenario.grid import ALL_ROUND, Sector
from coordzone.zones.scenario.ground import FEWEST_STEPS, Ground
from coordzone.zones.scenario.scenario import Scenario

# A batch bounds the memory, and a job's arrays fit in the processor's cache.
_SAMPLES_IN_A_BATCH, _SAMPLES_IN_A_JOB = 2_000_000, 170_000
_SAMPLES_IN_A_FINE_BATCH = 680_000  # whose obstacles take twice the room of their samples
_SAMPLES_IN_A_RING = 1e9  # at most, which take a few minutes
# On a smooth Earth, the radials stand for the ground between them unless the gain there is higher
# by more than this. It is the tolerance by which the zones are checked.
_TOLERANCE_DB = 1.0


class Found(NamedTuple):
    """What the search found for one set of masts."""

    field: MarginField
    """It can be asked at the zone's radius, and at that of the set's own ground."""
    hindrance: CoordzoneError | None
    """What kept terrain beyond the zone's radius from being read."""


def search(
    scenario: Scenario,
    wanted: Sequence[Masts],
    wide_grounds: Sequence[Ground],
    progress: Progress,
    sector: Sector = ALL_ROUND,
) -> list[Found]:
    """Find the margin field of each set of masts, in one sweep of the ground.

    A set that follows another must reach as far or farther. It then changes nothing in that one.

    Args:
        scenario: The antenna, with its ground out to the radius of its zone.
        wanted: The sets of masts, each with a gain distribution of its own.
        wide_grounds: For each set, the ground on which its tallest and strongest mast can fail.
        progress: Called with a stage's name, the units done and their total.
        sector: The azimuths to search. Cells outside it get +∞.
    """
    scenarios = [scenario.with_gain(masts.gain) for masts in wanted]
    # Near a pole, a set's own ground can be the shorter.
    widest = [max(scenario.ground, own, key=_radius_km) for own in wide_grounds]
    on_radials = [
        radial_margins(replace(own, ground=ground), masts, sector, progress)
        for own, ground, masts in zip(scenarios, widest, wanted, strict=True)
    ]
    if _has_ground_between(scenario):
        drafts = [Draft(*own, sector) for own in zip(scenarios, wanted, on_radials, strict=True)]
        between = _RingSearch(scenario, progress).run(drafts, widest)
    else:
        between = [_Between([()] * len(masts.heights_m), {}, None) for masts in wanted]

    found = []
    for n, (rings, unseen, hindrance) in enumerate(between):
        for ground in (scenario.ground, wide_grounds[n]):
            if _radius_km(ground) not in unseen:
                own = replace(scenarios[n], ground=ground)
                unseen[_radius_km(ground)] = _unseen_from_radials(own, wanted[n])
        layers = (
            Layer(radials, rings[layer], {km: each[layer] for km, each in unseen.items()})
            for layer, radials in enumerate(on_radials[n])
        )
        found.append(Found(MarginField(wanted[n], tuple(layers)), hindrance))
    return found


def _radius_km(ground: Ground) -> float:
    return ground.grid.radius_km


def _has_ground_between(scenario: Scenario) -> bool:
    """Return whether the study asks for the ground between the radials, and it can differ."""
    if not scenario.study.grid.between_radials:
        return False
    if scenario.ground.screens or not scenario.ground.terrain.is_smooth:
        return True
    return scenario.gains.most_between_db(scenario.ground.grid.border_deg) > _TOLERANCE_DB


def _unseen_from_radials(scenario: Scenario, masts: Masts) -> list[Unseen]:
    """Tell for each layer what may lie beyond the radius, by the radials' horizons alone."""
    reaches = {db: TerrainReach(scenario, sector_reach_km(scenario, db)) for db in masts.more_db}
    return [
        Unseen({db: reach.km(height_m, db) for db, reach in reaches.items()})
        for height_m in masts.heights_m
    ]


class _Extent(NamedTuple):
    """The ground out to one radius, and the model's bound for paths no longer than that."""

    ground: Ground
    data: set[Resolution]
    bound: LossBound
    receiver: Receiver


class _Between(NamedTuple):
    """What lies between the radials, for one set of masts."""

    rings: list[tuple[Ring, ...]]
    """By layer."""
    unseen: dict[float, list[Unseen]]
    """By radius and then by layer."""
    hindrance: CoordzoneError | None


class _RingSearch:
    """The search between the radials, which goes on outward from wherever it last stopped."""

    def __init__(self, scenario: Scenario, progress: Progress) -> None:
        self._scenario, self._progress = scenario, progress
        self._borders = [FEWEST_STEPS]
        self._coarsened: list[Layout] = []
        self._hindrance: CoordzoneError | None = None

    def run(self, drafts: Sequence[Draft], grounds: Sequence[Ground]) -> list[_Between]:
        """Fill in all the drafts to the zone's radius, and then each to that of its ground."""
        zone_ground = self._scenario.ground
        self._out_to(zone_ground, drafts)
        unseen = [{_radius_km(zone_ground): self._unseen(zone_ground, draft)} for draft in drafts]
        found = []
        for n, (draft, ground) in enumerate(zip(drafts, grounds, strict=True)):
            if ground is not zone_ground:
                self._out_to(ground, drafts[n:])
                unseen[n][_radius_km(ground)] = self._unseen(ground, draft)
            found.append(_Between(draft.finished_rings(), unseen[n], self._hindrance))
        return found

    def _out_to(self, ground: Ground, drafts: Sequence[Draft]) -> None:
        """Search on to the radius of some ground, for some of the drafts."""
        self._drafts = drafts
        self._masts = sorted({mast for draft in drafts for mast in draft.masts.swept()})
        grid, step_km = ground.grid, ground.grid.profile_step_m / 1000
        data = ground.terrain.resolutions(*grid.centre)
        extent = _Extent(ground, data, *self._scenario.loss_bound(grid.radius_km))
        for first, last in pairwise(ring_borders(self._borders[-1], grid.points - 1)):
            self._ring(extent, ring_layout(first, last, step_km, data))
            self._borders.append(last)

    def _unseen(self, ground: Ground, draft: Draft) -> list[Unseen]:
        """Tell by layer what was not seen, now that the rings reach the radius of some ground."""
        borders_km = [ground.grid.profile_step_m / 1000 * sample for sample in self._borders]
        return draft.unseen(ground, borders_km, self._coarsened)

    def _ring(self, extent: _Extent, layout: Layout) -> None:
        """Add a ring to every field, sweep the rows that are open in any, and close what it can."""
        is_open = np.any([draft.add_ring(layout) for draft in self._drafts], axis=0)
        if not is_open.any():
            return
        affordable = layout.within(min(_SAMPLES_IN_A_RING / layout.rows, _SAMPLES_IN_A_BATCH))
        if affordable != layout:
            self._coarsened.append(affordable)
        summits = self._drafts[0].open_rows.far.summits
        at_sea = rows_at_sea(layout, summits, extent.data, self._scenario)
        self._sweep_rows(extent, affordable, is_open & ~at_sea, 1)
        self._sweep_rows(extent, affordable, is_open & at_sea, ROWS_AT_SEA)
        for draft in self._drafts:
            draft.close_hidden_rows()

    def _sweep_rows(self, extent: _Extent, layout: Layout, wanted: Flags, together: int) -> None:
        """Sweep some rows of a ring. So many neighbours are taken ``together``, as one row."""
        members = grouped(layout.rows, together)
        layout = layout._replace(rows=len(members))
        rows = np.flatnonzero(wanted[members].any(axis=1))
        if not len(rows):
            return
        required = [draft.scenario.required_in_rows(layout.rows) for draft in self._drafts]
        setting = self._scenario.model, extent.bound, extent.receiver, self._masts

        def examine(batch: Integers, edges: Radials, groups: Integers, job: slice) -> None:
            own = batch[job]
            profiles, of_rows = wedge_profiles(edges, groups[job], layout)
            swept = SweptRows(layout, profiles, of_rows, *setting)
            seen = seen_horizons(profiles, of_rows, layout.azimuth_deg[own], extent.receiver)
            for draft, its_required in zip(self._drafts, required, strict=True):
                draft.fill(swept, members[own], seen, its_required.take(own))

        stage = f"Searching between the radials, to {layout.outer_km:.3g} km"
        samples = np.full(len(rows), layout.row_samples)
        in_a_batch = _SAMPLES_IN_A_FINE_BATCH if layout.is_fine else _SAMPLES_IN_A_BATCH
        for batch in slices(samples, in_a_batch):
            work = partial(examine, rows[batch], *self._read(extent.ground, layout, rows[batch]))
            map_in_threads(work, slices(samples[batch], _SAMPLES_IN_A_JOB))
            self._progress(stage, batch.stop, len(rows))

    def _read(self, ground: Ground, layout: Layout, rows: Integers) -> tuple[Radials, Integers]:
        """Read some rows' profiles. Beyond the zone's radius, what is at hand may have to do."""
        if not (ground.ends_early or self._hindrance):
            try:
                return read_edges(ground, layout, rows, at_hand=False)
            except CoordzoneError as error:  # a tile that only the ground between radials needs
                if ground is self._scenario.ground:
                    raise
                self._hindrance = error
        return read_edges(ground, layout, rows, at_hand=True)
