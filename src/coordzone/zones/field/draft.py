"""A margin field while the search is filling it in, ring by ring."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from coordzone.core.arrays import Flags, Floats, Integers
from coordzone.core.threads import map_in_threads
from coordzone.propagation.shielding import SeenHorizons
from coordzone.zones.field.cells import span_margins_db
from coordzone.zones.field.layout import Layout
from coordzone.zones.field.masts import Masts
from coordzone.zones.field.open_rows import OpenRows
from coordzone.zones.field.radials import RadialMargins
from coordzone.zones.field.radius import TerrainReach, sector_reach_km
from coordzone.zones.field.rings import Ring
from coordzone.zones.field.swept_rows import SweptRows
from coordzone.zones.field.unseen import Gap, Unseen
from coordzone.zones.scenario.grid import Sector
from coordzone.zones.scenario.ground import FEWEST_STEPS, Ground
from coordzone.zones.scenario.paths import Paths
from coordzone.zones.scenario.places import NEAREST_KM
from coordzone.zones.scenario.required import RequiredLoss
from coordzone.zones.scenario.scenario import Scenario

_ROWS_IN_A_JOB = 400


class Draft:
    """The rings so far of each layer of one field.

    Args:
        scenario: The antenna, with the masts' gain and the ground out to the zone's radius.
        masts: The masts.
        radials: Their margins on the Recommendation's grid, for each layer.
        sector: The azimuths to search.
    """

    def __init__(
        self, scenario: Scenario, masts: Masts, radials: Sequence[RadialMargins], sector: Sector
    ) -> None:
        self.scenario, self.masts, self._radials = scenario, masts, radials
        self.open_rows, self._layers = OpenRows(scenario, masts, sector), range(len(radials))
        self._rings = [[_innermost_ring(scenario, masts.heights_m[0], m)] for m in masts.heights_m]
        self._gaps: list[list[Gap]] = [[] for _ in self._layers]
        self._contours_km = [self._radial_contours_km(layer) for layer in self._layers]

    def add_ring(self, layout: Layout) -> Flags:
        """Add a ring whose closed rows hold their bounds, and return the rows that must be read."""
        self.open_rows.divide(layout.rows)
        inner_km, step_km = layout.first * layout.step_km, layout.stride * layout.step_km
        for layer, rings in enumerate(self._rings):
            rings.append(Ring(inner_km, step_km, self.open_rows.closed_db(layer, layout)))
        return np.asarray(self.open_rows.is_open.any(axis=1))

    def fill(
        self, swept: SweptRows, members: Integers, seen: SeenHorizons, required: RequiredLoss
    ) -> None:
        """Give some open rows of the last ring their margins.

        Each swept row stands for the ring's rows in that row of ``members``.
        """
        layout, rows = swept.layout, members.ravel()
        source = np.arange(len(members)).repeat(members.shape[1])
        self.open_rows.see(rows, seen.take(source), required.loss_db[source])
        is_open = self.open_rows.is_open[rows]
        has_gap = seen.seen_km[source] < layout.outer_km - 1e-9

        margin_db = None
        for layer, rings in enumerate(self._rings):
            contours_km = self._toward(layer, seen.azimuth_deg)
            for span in self.masts.spans(layer):
                margin_db = span_margins_db(swept, span, required, contours_km, margin_db)
            assert margin_db is not None
            own = is_open[:, layer]
            rings[-1].margin_db[rows[own]] = margin_db[source[own]]
            if (cut := own & has_gap).any():
                is_reached, azimuth_deg = swept.cells.is_reached, seen.azimuth_deg
                cut_rows = rows[cut], is_reached[source[cut]], azimuth_deg[source[cut]]
                self._fill_behind_gaps(layer, layout, *cut_rows)

    def close_hidden_rows(self) -> None:
        """Close the rows of the last ring whose horizon hides all the ground beyond it."""
        jobs = []
        for layer, is_open in enumerate(self.open_rows.is_open.T):
            rows = np.flatnonzero(is_open)
            jobs += [
                (layer, rows[n : n + _ROWS_IN_A_JOB]) for n in range(0, len(rows), _ROWS_IN_A_JOB)
            ]
        map_in_threads(lambda job: self.open_rows.close_hidden(*job), jobs)

    def unseen(
        self, ground: Ground, borders_km: Sequence[float], coarsened: Sequence[Layout]
    ) -> list[Unseen]:
        """Tell for each layer what was not seen, now that the rings reach a ground's radius."""
        scenario = replace(self.scenario, ground=ground)
        reaches = {
            level_db: TerrainReach(scenario, sector_reach_km(scenario, level_db), borders_km)
            for level_db in self.masts.more_db
        }

        def of_layer(layer: int) -> Unseen:
            reach_km = {db: self.open_rows.reach_km(layer, db, own) for db, own in reaches.items()}
            return Unseen(reach_km, tuple(self._gaps[layer]), tuple(coarsened))

        return map_in_threads(of_layer, self._layers)

    def finished_rings(self) -> list[tuple[Ring, ...]]:
        """Return each layer's rings, which take in the radials' violations and the lower layers."""
        for layer, rings in enumerate(self._rings):
            for index, ring in enumerate(rings):
                self._lower_at_screens_ends(ring)
                ring.lower_to(self._radials[layer])
                if layer > 0:
                    lower_db = self._rings[layer - 1][index].margin_db
                    np.minimum(ring.margin_db, lower_db, out=ring.margin_db)
        return list(map(tuple, self._rings))

    def _lower_at_screens_ends(self, ring: Ring) -> None:
        """A row at a screen's end was swept for its open side, so it takes in its neighbours."""
        rows = len(ring.margin_db)
        azimuth_deg = np.arange(rows) * 360 / rows
        at_end = np.flatnonzero(self.scenario.ground.screens.end_within(azimuth_deg, 360 / rows))
        beside = (at_end[:, None] + np.arange(-2, 3)) % rows
        ring.margin_db[at_end] = np.fmin.reduce(ring.margin_db[beside], axis=1)

    def _radial_contours_km(self, layer: int) -> dict[float, Floats]:
        """Return the farthest violation on each radial of the masts up to a layer's, by level."""
        lower = self._radials[: layer + 1]
        return {
            level_db: np.max([own.distance_km(-level_db) for own in lower], axis=0)
            for level_db in self.masts.levels_db(layer)
        }

    def _toward(self, layer: int, azimuth_deg: Floats) -> dict[float, Floats]:
        """Return how far a layer's radial contours reach on some azimuths, by level."""
        radial = self.scenario.ground.grid.nearest(azimuth_deg)
        return {level_db: km[radial] for level_db, km in self._contours_km[layer].items()}

    def _fill_behind_gaps(
        self, layer: int, layout: Layout, rows: Integers, is_reached: Flags, azimuth_deg: Floats
    ) -> None:
        """Give the cells behind a gap in the terrain the bound for ground that was not read."""
        margin_db = self._rings[layer][-1].margin_db
        behind_db = self.open_rows.behind_db(layer, rows, layout)
        margin_db[rows] = np.where(is_reached, margin_db[rows], behind_db)
        least_db = behind_db.min(axis=1)
        self._gaps[layer].extend(map(Gap, azimuth_deg.tolist(), least_db.tolist()))


def _innermost_ring(scenario: Scenario, lowest_m: float, tallest_m: float) -> Ring:
    """Return the ground that is too near for a profile at the study's step, taken as open.

    The mast that is level with the antenna, or nearest to that, has the shortest path.
    """
    radials, step_km = scenario.ground.radials, scenario.ground.grid.profile_step_m / 1000
    shortest = replace(
        radials.take(slice(1)),
        points=np.array([FEWEST_STEPS + 1]),
        height_m=np.zeros((1, FEWEST_STEPS + 1), np.float32),
        clutter_m=None,
        crests=None,
        walls=None,
        screen=None,
    )
    level_m = min(max(scenario.study.station.antenna_height_m, lowest_m), tallest_m)
    required = scenario.required_in_rows(360)
    loss_db = Paths.to_ends(scenario.model, shortest, level_m).losses_db(required.time_percent)
    margin_db = required.margin_of_losses_db(loss_db.repeat(360, axis=0))
    nearer = np.maximum(np.arange(FEWEST_STEPS), NEAREST_KM / step_km) / FEWEST_STEPS
    return Ring(0.0, step_km, (margin_db[:, None] + 20 * np.log10(nearer)).astype(np.float32))
