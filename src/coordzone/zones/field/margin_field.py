"""The margin field: the margin on all the ground around an antenna, by height and cell.

It is plain data. The zone, its auxiliary contours, its tiers and the rasters are queries on it.
"""

from dataclasses import dataclass

import numpy as np

from coordzone.core.arrays import Flags, Integers
from coordzone.study.sections import LONGEST_RADIUS_KM
from coordzone.zones.field.masts import Masts
from coordzone.zones.field.radials import RadialMargins, cells_to_contour
from coordzone.zones.field.rings import Ring
from coordzone.zones.field.unseen import Unseen
from coordzone.zones.scenario.places import NEAREST_KM

_MOST_SHORTFALL_DB = 7.0  # the greatest shortfall_db of a model, plus that of a method
_MOST_COMPLETED_CELLS = 2_000_000  # some seconds' work for a raster


@dataclass(frozen=True, eq=False)
class Layer:
    """The margins of the masts up to one height."""

    radials: RadialMargins
    """The margins of that height alone, on the Recommendation's grid."""
    rings: tuple[Ring, ...]
    """The margins in all the cells. There are none unless the search went between the radials."""
    unseen_by_radius: dict[float, Unseen]

    @property
    def unseen(self) -> Unseen:
        """What the search could not see from the layer's radius."""
        return self.unseen_by_radius[self.radials.grid.radius_km]

    def within(self, radius_km: float) -> "Layer":
        """Return the same layer out to one of the radii of its search."""
        if radius_km == self.radials.grid.radius_km:
            return self
        radials = self.radials.within(radius_km)
        end_km = radials.grid.end_km - 1e-9
        rings = [ring.within(end_km) for ring in self.rings if ring.inner_km < end_km]
        return Layer(radials, tuple(rings), self.unseen_by_radius)

    def open_ended(self, level_db: float = 0.0) -> Flags:
        """Return the radials on which a margin under a level reaches the radius, or can pass it."""
        grid, at_edge = self.radials.grid, self.radials.margin_db[:, -1] < level_db
        beyond = self.unseen.reach_km[level_db] > grid.range_km[-1] + grid.step_km
        return np.asarray(at_edge | beyond)

    def is_cut_short(self, level_db: float) -> bool:
        """Return whether a margin under a level can lie beyond the radius, or behind a gap."""
        return bool(self.open_ended(level_db).any() or self.unseen.gap_deg(level_db))

    def limit_km(self, level_db: float) -> float:
        """Return a distance beyond which no margin is under a level. It is at least the radius."""
        reach_km = min(np.ceil(self.unseen.reach_km[level_db].max()), LONGEST_RADIUS_KM)
        return float(max(reach_km, self.radials.grid.radius_km))

    def contour_cells(self, weaker_db: float) -> Integers:
        """Return how many cells of each radial lie within the Recommendation's contour."""
        return cells_to_contour(self.radials.settled(-weaker_db).margin_db, weaker_db)

    def farthest_km(self, weaker_db: float = 0.0) -> float:
        """Return the distance of the farthest failing cell, on a radial or between them, or 0."""
        on_radials_km = self.radials.settled(-weaker_db).distance_km(weaker_db).max()
        between_km = (ring.farthest_km(-weaker_db) for ring in self.rings)
        return float(min(max([on_radials_km, *between_km]), self.radials.grid.radius_km))

    def cells(self) -> list[Ring]:
        """Return rings that cover the ground, for a raster."""
        if self.rings:
            return list(self.rings)
        rows, columns = self.radials.margin_db.shape
        nearest = np.arange(columns) < _MOST_COMPLETED_CELLS / rows
        return [_as_ring(self.radials.with_headroom.completed(nearest))]

    def rough_cells(self) -> list[Ring]:
        """Return rings for a raster that keep a radial's bound wherever it leaves no doubt."""
        if self.rings:
            return list(self.rings)
        margin_db = self.radials.margin_db
        in_doubt = (margin_db < 0) & (margin_db > -_MOST_SHORTFALL_DB)
        return [_as_ring(self.radials.completed(in_doubt))]


@dataclass(frozen=True, eq=False)
class MarginField:
    """The margins of some masts around one antenna, with a layer for each of their heights."""

    masts: Masts
    layers: tuple[Layer, ...]


def _as_ring(radials: RadialMargins) -> Ring:
    """Give the ground from each cell of the grid to the next the lesser of their margins."""
    margin_db, step_km = radials.margin_db, radials.grid.step_km
    first_db = margin_db[:, :1] + np.float32(20 * np.log10(NEAREST_KM / step_km))
    between_db = np.minimum(margin_db[:, :-1], margin_db[:, 1:])
    return Ring(0.0, step_km, np.hstack([first_db, between_db, margin_db[:, -1:]]))
