"""The margin field: one value that holds the margin on all the ground around an antenna."""

from dataclasses import dataclass

import numpy as np

from coordzone.core.arrays import Flags, Integers
from coordzone.core.progress import Progress
from coordzone.study.sections import LONGEST_RADIUS_KM
from coordzone.zones.field.bounds import Masts, margin_bounds
from coordzone.zones.field.cells import CellRule
from coordzone.zones.field.radials import RadialMargins, cells_to_contour, radial_bounds
from coordzone.zones.field.radius import TerrainReach, sector_reach_km
from coordzone.zones.field.rings import Ring
from coordzone.zones.field.search import Search, Unseen, ring_borders
from coordzone.zones.field.summits import find_summits
from coordzone.zones.scenario.gains import overlooked_gain_db
from coordzone.zones.scenario.grid import ALL_ROUND, Sector
from coordzone.zones.scenario.places import NEAREST_KM
from coordzone.zones.scenario.scenario import Scenario

_TOLERANCE_DB = 1.0  # by which a place that is left out may fail
_MOST_SHORTFALL_DB = 7.0  # of any model and method
_MOST_COMPLETED_CELLS = 2_000_000  # some seconds' work for a picture


@dataclass(frozen=True, eq=False)
class MarginField:
    """The margins on the Recommendation's grid, and in rings of cells if the ground was searched.

    Zones, tiers, auxiliary contours, violations and rasters are all views of it.
    """

    radials: RadialMargins
    rings: tuple[Ring, ...]
    unseen: Unseen

    def open_ended(self, level_db: float = 0.0) -> Flags:
        """The radials on which a margin under a level reaches the radius, or can lie beyond it."""
        grid, at_edge = self.radials.grid, self.radials.margin_db[:, -1] < level_db
        beyond = self.unseen.reach_km[level_db] > grid.range_km[-1] + grid.step_km
        return np.asarray(at_edge | beyond)

    def contour_cells(self, weaker_db: float) -> Integers:
        """On each radial, the cells within the Recommendation's contour."""
        return cells_to_contour(self.radials.settled(-weaker_db).margin_db, weaker_db)

    def farthest_km(self, weaker_db: float = 0.0) -> float:
        """The distance of the farthest violation, on a radial or between them, or 0."""
        on_radials_km = self.radials.settled(-weaker_db).distance_km(weaker_db).max()
        between_km = (ring.farthest_km(-weaker_db) for ring in self.rings)
        return float(min(max([on_radials_km, *between_km]), self.radials.grid.radius_km))

    def cells(self) -> list[Ring]:
        """Rings that cover the ground for a raster."""
        if self.rings:
            return list(self.rings)
        rows, columns = self.radials.margin_db.shape
        nearest = np.arange(columns) < _MOST_COMPLETED_CELLS / rows
        return [_as_ring(self.radials.with_headroom.completed(nearest))]

    def cells_of_tier(self) -> list[Ring]:
        """The same in half the room, and with bounds wherever they leave no doubt."""
        rings = list(self.rings)
        if not rings:
            in_doubt = (self.radials.margin_db < 0) & (self.radials.margin_db > -_MOST_SHORTFALL_DB)
            rings = [_as_ring(self.radials.completed(in_doubt))]
        return [ring.halved() for ring in rings]


def _as_ring(radials: RadialMargins) -> Ring:
    """The ground from each cell of the grid to the next has the lesser of their margins."""
    margin_db, step_km = radials.margin_db, radials.grid.step_km
    first_db = margin_db[:, :1] + np.float32(20 * np.log10(NEAREST_KM / step_km))
    between_db = np.minimum(margin_db[:, :-1], margin_db[:, 1:])
    return Ring(0.0, step_km, np.hstack([first_db, between_db, margin_db[:, -1:]]))


def margin_fields(
    scenario: Scenario,
    masts: Masts,
    progress: Progress,
    sector: Sector = ALL_ROUND,
    at_hand: bool = False,
) -> list[MarginField]:
    """Set the path loss against the required loss, out to the ground's radius, for each height.

    Outside the ``sector`` no ground is searched, and its cells have +∞.
    """
    grid = scenario.ground.grid
    clear_km = {db: sector_reach_km(scenario, db) for db in masts.levels_db if db >= 0}
    borders_km = [sample * grid.profile_step_m / 1000 for sample in ring_borders(grid)]
    limit_km = max(min(clear_km[masts.levels_db[-1]].max(), LONGEST_RADIUS_KM), borders_km[-1])
    bounds = margin_bounds(scenario, limit_km, *masts.heights_m)
    radials = [
        _on_radials(scenario, bounded, masts, sector, progress)
        for bounded in radial_bounds(scenario, bounds, masts.headroom_db)
    ]
    if not scenario.study.grid.between_radials or _nothing_between(scenario):
        reach = TerrainReach(scenario, clear_km[masts.levels_db[-1]])
        each = (reach.by_level(height_m, clear_km) for height_m in masts.heights_m)
        return [MarginField(own, (), Unseen(km)) for own, km in zip(radials, each, strict=True)]

    summits = find_summits(scenario.ground, 0.0, limit_km, *borders_km)
    search = Search(scenario, CellRule(masts, bounds, radials), summits, progress, at_hand)
    fields = []
    for own, (rings, unseen) in zip(radials, search.run(sector), strict=True):
        for ring in rings:
            ring.lower_to(own)
        for db, km in unseen.reach_km.items():
            np.minimum(np.where(km < LONGEST_RADIUS_KM, km, np.inf), clear_km[db], out=km)
        fields.append(MarginField(own, rings, unseen))
    return fields


def _on_radials(
    scenario: Scenario, radials: RadialMargins, masts: Masts, sector: Sector, progress: Progress
) -> RadialMargins:
    """The Recommendation's grid: all violations for a zone, and the farthest for its tiers."""
    if masts.are_tiers:  # all round, since the whole contour sets the size of the cells
        # A profile ends early only where no mast of any tier can fail behind its end.
        behind_end = radials.grid.ends >= radials.radials.points[:, None]
        radials.margin_db[behind_end] = masts.levels_db[-1]
        return radials.settled(*masts.levels_db)
    radials.margin_db[~sector.holds(radials.grid.azimuth_deg)] = np.inf
    # A cell that a farther horizon would make fail is computed too, so that the run can say so.
    overlooked_db = overlooked_gain_db(scenario.horizon, scenario.gains)
    return radials.completed(~(radials.margin_db >= overlooked_db[:, None]), progress)


def _nothing_between(scenario: Scenario) -> bool:
    """Whether the Earth is smooth and bare, and each radial's gain stands for its sector's."""
    return scenario.ground.terrain.is_smooth and (
        scenario.gains.most_between_db(scenario.ground.grid.border_deg) <= _TOLERANCE_DB
    )
