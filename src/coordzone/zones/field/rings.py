"""Margins in a ring of cells around the station."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from coordzone.core.arrays import Floats, Singles
from coordzone.zones.field.radials import RadialMargins
from coordzone.zones.scenario.grid import nearest_row
from coordzone.zones.scenario.places import NEAREST_KM

_SHORT = 16  # a cell so many times shorter than its distance is 0.5 dB long
_MOST_PARTS = 1600  # as many as the first 100 m need
_Value = TypeVar("_Value", bound=np.generic)


@dataclass(frozen=True, eq=False)
class Ring:
    """Cells on evenly spaced azimuths from north (rows), and at even steps outward (columns)."""

    inner_km: float
    step_km: float
    margin_db: Singles
    """No path that the search swept in a cell has less. A place between two profiles can."""

    @property
    def azimuth_deg(self) -> Floats:
        """The azimuth on which each row is centred."""
        return np.linspace(0, 360, len(self.margin_db), endpoint=False)

    @property
    def border_km(self) -> Floats:
        """The distances at which the cells begin, and at which the last ends."""
        return self.inner_km + self.step_km * np.arange(self.margin_db.shape[1] + 1.0)

    @cached_property
    def least_db(self) -> Singles:
        """The least margin in each column. It is kept, so ask only once the ring is filled in."""
        return np.asarray(self.margin_db.min(axis=0))

    def lower_to(self, radials: RadialMargins) -> None:
        """Lower each cell to the violations that lie in it on the Recommendation's grid."""
        grid, (count, cells) = radials.grid, self.margin_db.shape
        row = nearest_row(grid.azimuth_deg, count)
        column = np.ceil((grid.range_km - self.inner_km) / self.step_km - 1e-6).astype(int) - 1
        within = np.flatnonzero((column >= 0) & (column < cells))
        radial, cell = np.nonzero(radials.computed[:, within] & (radials.margin_db[:, within] < 0))
        cell = within[cell]
        at = row[radial] * cells + column[cell]
        np.minimum.at(self.margin_db.reshape(-1), at, radials.margin_db[radial, cell])

    def within(self, radius_km: float) -> "Ring":
        """Return the cells that begin short of a distance."""
        columns = math.ceil((radius_km - self.inner_km) / self.step_km)
        return Ring(self.inner_km, self.step_km, self.margin_db[:, :columns])

    def with_spreading(self) -> list["Ring"]:
        """These cells, with those beside the station cut into parts under 1 dB long in free space.

        The margin grows from a cell's inner edge at least as the loss in free space does.
        """
        inner_km, step_km = max(self.inner_km, NEAREST_KM), self.step_km
        if inner_km >= _SHORT * step_km:
            return [self]
        # Each turn doubles the distance.
        columns = min(math.ceil(inner_km / step_km), self.margin_db.shape[1])
        parts = min(math.ceil(_SHORT * step_km / inner_km), _MOST_PARTS)
        near_km = self.inner_km + step_km / parts * np.arange(parts * columns)
        ratio = np.maximum(near_km, NEAREST_KM) / np.maximum(near_km[::parts], NEAREST_KM).repeat(
            parts
        )
        near_db = self.margin_db[:, :columns].repeat(parts, axis=1) + 20 * np.log10(
            ratio, dtype="f4"
        )
        rest = Ring(self.inner_km + columns * step_km, step_km, self.margin_db[:, columns:])
        return [
            Ring(self.inner_km, step_km / parts, near_db),
            *(rest.with_spreading() if rest.margin_db.size else ()),
        ]

    def farthest_km(self, under_db: float) -> float:
        """The middle of the last cell with a margin under a level, or 0."""
        columns = np.flatnonzero(self.least_db < under_db)
        return float(self.border_km[columns[-1]] + self.step_km / 2) if len(columns) else 0.0


def least_in_rows(values: NDArray[_Value], count: int) -> NDArray[_Value]:
    """So many evenly spaced rows, each with the least values of the given rows that it meets."""
    if count == len(values):
        return values
    edges = (np.arange(count + 1) - 0.5) * len(values) / count + 0.5
    first, last = np.floor(edges[:-1] + 1e-9).astype(int), np.floor(edges[1:] - 1e-9).astype(int)
    least = values[first % len(values)]
    for ahead in range(1, (last - first).max() + 1):
        rows = np.flatnonzero(first + ahead <= last)
        least[rows] = np.minimum(least[rows], values[(first[rows] + ahead) % len(values)])
    return np.asarray(least)
