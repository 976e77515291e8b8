"""The margin field: one value that holds the margin on all the ground around an antenna."""

from dataclasses import dataclass

import numpy as np

from coordzone.core.arrays import Flags, Floats
from coordzone.core.progress import Progress
from coordzone.study.sections import LONGEST_RADIUS_KM
from coordzone.zones.field.bounds import margin_bound
from coordzone.zones.field.radials import RadialMargins, radial_bounds
from coordzone.zones.field.radius import sector_reach_km, terrain_reach_km
from coordzone.zones.field.rings import Ring
from coordzone.zones.field.search import Search, ring_borders
from coordzone.zones.field.summits import find_summits
from coordzone.zones.field.wedges import Layout
from coordzone.zones.scenario.gains import overlooked_gain_db
from coordzone.zones.scenario.grid import ALL_ROUND, Sector
from coordzone.zones.scenario.places import NEAREST_KM
from coordzone.zones.scenario.scenario import Scenario

_TOLERANCE_DB = 1.0  # by which a place that is left out may fail
_MOST_COMPLETED_CELLS = 2_000_000  # some seconds' work for a picture


@dataclass(frozen=True, eq=False)
class MarginField:
    """The margins on the Recommendation's grid, and in rings of cells if the ground was searched.

    Zones, auxiliary contours, violations and rasters are all views of it. The members after the
    first are the search's ``Findings``.
    """

    radials: RadialMargins
    rings: tuple[Ring, ...]
    reach_km: Floats
    gap_deg: tuple[float, ...] = ()
    coarsened: tuple[Layout, ...] = ()

    @property
    def open_ended(self) -> Flags:
        """The radials on which a violation reaches the radius, or can lie beyond it."""
        grid, at_edge = self.radials.grid, self.radials.margin_db[:, -1] < 0
        return np.asarray(at_edge | (self.reach_km > grid.range_km[-1] + grid.step_km))

    def farthest_km(self, weaker_db: float = 0.0) -> float:
        """The distance of the farthest violation, on a radial or between them, or 0."""
        on_radials_km = self.radials.computed_under(-weaker_db).distance_km(weaker_db).max()
        between_km = (ring.farthest_km(-weaker_db) for ring in self.rings)
        return float(min(max([on_radials_km, *between_km]), self.radials.grid.radius_km))

    def cells(self) -> list[Ring]:
        """Rings that cover the ground for a raster, and are finest beside the station."""
        rings = self.rings or [self._grid_as_ring()]
        return [part for ring in rings for part in ring.with_spreading()]

    def _grid_as_ring(self) -> Ring:
        """The ground from each cell of the grid to the next has the lesser of their margins."""
        grid = self.radials.grid
        nearest = np.arange(len(grid.ends)) < _MOST_COMPLETED_CELLS / len(grid.azimuth_deg)
        margin_db = self.radials.with_headroom.completed(nearest).margin_db
        first_db = margin_db[:, :1] + np.float32(20 * np.log10(NEAREST_KM / grid.step_km))
        between_db = np.minimum(margin_db[:, :-1], margin_db[:, 1:])
        return Ring(0.0, grid.step_km, np.hstack([first_db, between_db, margin_db[:, -1:]]))


def margin_field(scenario: Scenario, progress: Progress, sector: Sector = ALL_ROUND) -> MarginField:
    """Set the path loss against the required loss, out to the ground's radius.

    Outside the ``sector`` nothing is computed, and every margin is +∞.
    """
    grid, clear_km = scenario.ground.grid, sector_reach_km(scenario)
    borders_km = [sample * grid.profile_step_m / 1000 for sample in ring_borders(grid)]
    limit_km = max(min(clear_km.max(), LONGEST_RADIUS_KM), borders_km[-1])
    bound = margin_bound(scenario, limit_km)
    radials, aside = radial_bounds(scenario, bound), ~sector.holds(grid.azimuth_deg)
    # A cell that a farther horizon would make fail is computed too, so that the run can say so.
    clear = radials.margin_db >= overlooked_gain_db(scenario.horizon, scenario.gains)[:, None]
    radials.margin_db[aside] = np.inf
    radials = radials.completed(~(clear | aside[:, None]), progress)
    if not scenario.study.grid.between_radials or _nothing_between(scenario):
        return MarginField(radials, (), terrain_reach_km(scenario, clear_km, 0.0))

    summits = find_summits(scenario.ground, 0.0, limit_km, *borders_km)
    found = Search(scenario, bound, summits, radials, progress).run(sector)
    for ring in found.rings:
        ring.lower_to(radials)
    reach_km = np.where(found.reach_km < LONGEST_RADIUS_KM, found.reach_km, np.inf)
    return MarginField(radials, *found._replace(reach_km=np.minimum(reach_km, clear_km)))


def _nothing_between(scenario: Scenario) -> bool:
    """Whether the Earth is smooth and bare, and each radial's gain stands for its sector's."""
    return scenario.ground.terrain.is_smooth and (
        scenario.gains.most_between_db(scenario.ground.grid.border_deg) <= _TOLERANCE_DB
    )
