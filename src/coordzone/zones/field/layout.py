"""How the ground is cut into rings, a ring into cells, and a row of cells into wedges.

A wedge is the ground between two neighbouring profiles. Wedges are as narrow as the data is fine,
so a row of cells can hold several.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.propagation.sweep import Columns
from coordzone.terrain.model import Resolution

# A cell's side is a 400th of its ring's radius, which adds about 0.5 % to a round zone. It is no
# less than the default step of a profile, and no more than the rasters' pixel of 100 m. Beyond
# 100 km it is a thousandth of the radius, which bounds the memory.
_CELLS_TO_A_RADIUS, _MOST_CELLS_TO_A_RADIUS = 400, 1000
_SMALLEST_CELL_KM, _PIXEL_KM = 0.025, 0.1
# Lines this many to a cell of the data meet the middle half of every cell, however it is turned.
_PROFILES_TO_A_FINE_CELL = math.sqrt(2)
# At Redu, no place near the zone's edge was missed with steps of 1.4 cells. With 1.9, some were.
_MOST_CELLS_TO_A_STEP = 1.5
# Fine data gets rows of 0.1°, which is 17 m at 10 km, before a row is given several wedges.
_FINE_ROWS = 3600


class Layout(NamedTuple):
    """A ring from sample ``first`` to ``last``, in cells that are ``stride`` steps long."""

    first: int
    last: int
    step_km: float
    rows: int
    stride: int
    wedges: int
    """The number of wedges in a row."""
    is_fine: bool
    """Whether the data can show walls and roofs, between which a path can slip."""
    skips_ridges: bool
    """Whether the step is so long that one path can meet a ridge which the next steps over."""

    @property
    def columns(self) -> Columns:
        """The cells of a row."""
        cells = math.ceil((self.last - self.first) / self.stride)
        return Columns(self.first, self.stride, cells, self.stride)

    @property
    def azimuth_deg(self) -> Floats:
        """The azimuth on which each row is centred."""
        return np.linspace(0, 360, self.rows, endpoint=False)

    @property
    def border_km(self) -> Floats:
        """The distances at which the cells begin, and at which the last ends."""
        samples = self.first + self.stride * np.arange(self.columns.cells + 1.0)
        return np.asarray(self.step_km * samples)

    @property
    def outer_km(self) -> float:
        """The length of the ring's profiles."""
        return self.last * self.step_km

    @property
    def wedge_km(self) -> float:
        """The width of a wedge at the ring's outer edge."""
        return 2 * math.pi * self.outer_km / (self.rows * self.wedges)

    @property
    def row_samples(self) -> int:
        """The number of samples on one row's profiles."""
        return self.wedges * (self.last + 1)

    def within(self, row_samples: float) -> "Layout":
        """Return the same cells with fewer wedges, if a row would have over so many samples."""
        fitting = max(int(row_samples / (self.last + 1)), 1)
        return self._replace(wedges=min(self.wedges, fitting))


def ring_borders(first: int, last: int) -> list[int]:
    """Return the samples between which the rings lie. Each ring is about half as wide as the next.

    They are counted inward from the last, so the outermost ring, which costs most, is a whole one.
    """
    halved = (last >> turn for turn in range(last.bit_length()))
    return sorted({first, *(sample for sample in halved if sample > first)})


def ring_layout(first: int, last: int, step_km: float, data: Iterable[Resolution]) -> Layout:
    """Return the cells and wedges that resolve all data out to a ring, since its paths cross it."""
    outer_km, profiles, is_fine, skips_ridges = last * step_km, 0.0, False, False
    for source in data:
        if source.nearest_km < outer_km:
            around = 2 * math.pi * min(source.farthest_km, outer_km) / source.cell_km
            if source.shows_walls:
                around *= _PROFILES_TO_A_FINE_CELL
                is_fine = True
            elif step_km > _MOST_CELLS_TO_A_STEP * source.cell_km:
                skips_ridges = True
            profiles = max(profiles, around)
    cell_km = min(max(outer_km / _CELLS_TO_A_RADIUS, _SMALLEST_CELL_KM), _PIXEL_KM)
    cell_km = max(cell_km, outer_km / _MOST_CELLS_TO_A_RADIUS)
    fewest_rows = 2 * math.pi * outer_km / cell_km
    wedges = max(int(profiles / max(fewest_rows, _FINE_ROWS)), 1)
    # A multiple of 360, so that a row is centred on each of the Recommendation's radials
    rows = 360 * math.ceil(max(profiles / wedges, fewest_rows) / 360)
    stride = max(round(cell_km / step_km), 1)
    return Layout(first, last, step_km, rows, stride, wedges, is_fine, skips_ridges)
