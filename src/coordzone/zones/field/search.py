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


def search(
    scenario: Scenario,
    wide_ground: Ground,
    wanted: Sequence[Masts],
    progress: Progress,
    sector: Sector = ALL_ROUND,
) -> tuple[list[MarginField], CoordzoneError | None]:
    """Find the margin field of each set of masts, in one sweep of the ground.

    Args:
        scenario: The antenna, with its ground out to the radius of its zone.
        wide_ground: The ground out to the radius that the tallest and strongest mast needs.
        wanted: The sets of masts, each with a gain distribution of its own.
        progress: Called with a stage's name, the units done and their total.
        sector: The azimuths to search. Cells outside it get +∞.

    Returns:
        The fields, which can be asked at either radius. And any error that kept terrain beyond the
        zone's radius from being read.
    """
    grounds = [scenario.ground]
    if wide_ground.grid.radius_km != scenario.radius_km:
        grounds.append(wide_ground)  # which near a pole can be the shorter
    widest = max(grounds, key=lambda ground: ground.grid.radius_km)
    scenarios = [scenario.with_gain(masts.gain) for masts in wanted]
    wide_scenarios = [replace(own, ground=widest) for own in scenarios]
    on_radials = radial_margins(wide_scenarios, wanted, sector, progress)

    # Both of these are by field and layer.
    rings: list[list[tuple[Ring, ...]]] = [[()] * len(masts.heights_m) for masts in wanted]
    unseen: dict[float, list[list[Unseen]]] = {}
    hindrance = None
    if _has_ground_between(scenario):
        drafts = [Draft(*own, sector) for own in zip(scenarios, wanted, on_radials, strict=True)]
        between = _RingSearch(scenario, drafts, progress)
        unseen[scenario.radius_km] = between.out_to(scenario.ground)
        if widest is not scenario.ground:
            unseen[widest.grid.radius_km] = between.out_to(widest)
        rings, hindrance = [draft.finished_rings() for draft in drafts], between.hindrance
    for ground in grounds:
        if ground.grid.radius_km not in unseen:
            each = (replace(own, ground=ground) for own in scenarios)
            unseen[ground.grid.radius_km] = list(map(_unseen_from_radials, each, wanted))

    fields = []
    for n, masts in enumerate(wanted):
        layers = (
            Layer(radials, rings[n][layer], {km: own[n][layer] for km, own in unseen.items()})
            for layer, radials in enumerate(on_radials[n])
        )
        fields.append(MarginField(masts, tuple(layers)))
    return fields, hindrance


def _has_ground_between(scenario: Scenario) -> bool:
    """Return whether the study asks for the ground between the radials, and it can differ."""
    if not scenario.study.grid.between_radials:
        return False
    if not scenario.ground.terrain.is_smooth:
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


class _RingSearch:
    """The search between the radials, which goes on outward from wherever it last stopped."""

    def __init__(self, scenario: Scenario, drafts: Sequence[Draft], progress: Progress) -> None:
        self._scenario, self._drafts, self._progress = scenario, drafts, progress
        self._masts = sorted({mast for draft in drafts for mast in draft.masts.swept()})
        self._borders = [FEWEST_STEPS]
        self._coarsened: list[Layout] = []
        self.hindrance: CoordzoneError | None = None
        """What kept terrain beyond the zone's radius from being read."""

    def out_to(self, ground: Ground) -> list[list[Unseen]]:
        """Search on to the radius of some ground, and tell by field and layer what was not seen."""
        grid, step_km = ground.grid, ground.grid.profile_step_m / 1000
        data = ground.terrain.resolutions(*grid.centre)
        extent = _Extent(ground, data, *self._scenario.loss_bound(grid.radius_km))
        for first, last in pairwise(ring_borders(self._borders[-1], grid.points - 1)):
            self._ring(extent, ring_layout(first, last, step_km, data))
            self._borders.append(last)
        borders_km = [step_km * sample for sample in self._borders]
        return [draft.unseen(ground, borders_km, self._coarsened) for draft in self._drafts]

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
        if not (ground.ends_early or self.hindrance):
            try:
                return read_edges(ground, layout, rows, at_hand=False)
            except CoordzoneError as error:  # a tile that only the ground between radials needs
                if ground is self._scenario.ground:
                    raise
                self.hindrance = error
        return read_edges(ground, layout, rows, at_hand=True)
