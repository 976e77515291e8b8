"""How a ring is cut into cells, and its cells into wedges that are as fine as the data.

A place's own profile has the fewest equal steps that are no longer than the study's. So it is set
by two numbers, the azimuth and the length of the step, and a wedge is a span of both.

Where the data is coarser than the step, the ground changes smoothly across a wedge, and the
profiles at its two edges stand for it. Where it is finer, a path can slip past an obstacle that
all four corners meet. The wedge then has the lowest of their profiles, and its masts stand on the
highest ground: an obstacle counts only if every path meets it, and a roof if any mast is on it.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from coordzone.core.arrays import Floats, Integers
from coordzone.core.profiles import Radials
from coordzone.terrain.model import Resolution
from coordzone.zones.scenario.ground import Ground

_SAMPLES_TO_A_CELL = math.sqrt(2)  # a square lattice this fine meets every cell, however turned
_FINE_ROWS = 3600  # fine data gets so many rows before they are given several wedges each


class Layout(NamedTuple):
    """A ring from sample ``first`` to ``last``, in cells that are ``stride`` steps long."""

    first: int
    last: int
    step_km: float
    rows: int
    stride: int
    across: int = 1
    """The spans of azimuth in a row."""
    along: int = 0
    """The spans of the step. With none, the data is so smooth that one step serves for all."""

    @property
    def columns(self) -> int:
        """The number of cells in a row."""
        return math.ceil((self.last - self.first) / self.stride)

    @property
    def border_km(self) -> Floats:
        """The distances at which the cells begin, and at which the last ends."""
        return self.first * self.step_km + self.stride * self.step_km * np.arange(
            self.columns + 1.0
        )

    @property
    def wedge_km(self) -> float:
        """The width of a wedge at the ring's outer edge."""
        return 2 * math.pi * self.last * self.step_km / (self.rows * self.across)

    @property
    def corners(self) -> tuple[Floats, Integers]:
        """The steps at the corners, and the samples that each needs until it lags a whole step."""
        lag = np.arange(self.along + 1) / (max(self.along, 1) * self.first)
        reach = np.ceil(1 / np.maximum(np.append(0, lag[:-1]), 1 / self.last) - 1e-6)
        return self.step_km * (1 - lag), reach.astype(np.int64) + 1

    @property
    def row_samples(self) -> int:
        """The room that one row's profiles take."""
        return self.across * (self.along + 1) * (self.last + 1)

    def within(self, row_samples: float) -> "Layout":
        """The same cells with fewer wedges, if a row would take more than so many samples."""
        excess = max(self.row_samples / row_samples, 1)
        along = math.ceil(self.along / math.sqrt(excess))
        across = self.across / excess * (self.along + 1) / (along + 1)
        return self._replace(across=math.ceil(across - 1e-9), along=along)


def ring_layout(
    first: int, last: int, step_km: float, data: Iterable[Resolution], width_km: float = 0.0
) -> Layout:
    """The cells and wedges that resolve all data out to a ring, since its paths cross it all.

    Cells can be larger if the contour is known to have a least width.
    """
    outer_km, around, along = last * step_km, 0.0, 0.0
    for nearest_km, farthest_km, cell_km, is_clutter in data:
        if nearest_km < outer_km:
            cells = min(farthest_km, outer_km) / cell_km
            if is_clutter or cell_km < step_km:
                cells *= _SAMPLES_TO_A_CELL
                along = max(along, cells / first)
            around = max(around, 2 * math.pi * cells)
    # Cells grow from 25 m at 10 km to the rasters' 100 m at 40 km, and again beyond 100 km. So
    # they add little to the area of a zone of any size.
    cell_km = max(outer_km / 400, min(width_km / 250, outer_km / 50), 0.025)
    cell_km = min(cell_km, max(outer_km / 1000, 0.1))
    fewest_rows = 2 * math.pi * outer_km / cell_km
    across = max(int(around / max(fewest_rows, _FINE_ROWS)), 1)
    rows = 360 * math.ceil(max(around / across, fewest_rows) / 360)
    stride = max(round(cell_km / step_km), 1)
    return Layout(first, last, step_km, rows, stride, across, math.ceil(along))


def read_corners(
    ground: Ground, layout: Layout, rows: Integers, at_hand: bool
) -> tuple[Radials, Integers]:
    """The profiles at the corners of some rows' wedges, which end at any gap in the terrain.

    It also returns where they are: by row, edge of azimuth and step.
    """
    edges, where = np.unique(
        rows[:, None] * layout.across + np.arange(layout.across + 1), return_inverse=True
    )
    azimuth_deg = (edges / layout.across - 0.5) * 360 / layout.rows % 360
    step_km, points = layout.corners
    along_km = layout.last * (step_km[0] - step_km[1]) if layout.along else layout.step_km
    radials = ground.terrain.radials(
        *ground.grid.centre,
        azimuth_deg.repeat(len(points)),
        np.tile(step_km, len(edges)),
        np.tile(points, len(edges)),
        cut_at_gaps=True,
        at_hand=at_hand,
        peak_reach_km=math.hypot(layout.wedge_km, along_km) / 2,
    )
    return radials, where.reshape(len(rows), -1, 1) * len(points) + np.arange(len(points))


def wedge_profiles(corners: Radials, where: Integers) -> tuple[Radials, Integers]:
    """The profiles that stand for some rows' wedges, and those that belong to each row.

    The ground under their masts is their ``peak_m``.
    """
    corners = corners.take(slice(where.min(), where.max() + 1))
    assert corners.peak_m is not None
    peak_m, where = np.fmax(corners.height_m, corners.peak_m), where - where.min()
    if where.shape[2] == 1:
        return replace(corners, peak_m=peak_m), where[..., 0]

    def worst(choose: Callable[[Any, Any], Any], values: Any) -> Any:
        values = values[where]
        values = choose(values[:, 1:], values[:, :-1])
        return choose(values[:, :, 1:], values[:, :, :-1]).reshape(-1, *values.shape[3:])

    any_corner = where[:, 1:, 1:].ravel()
    wedges = replace(
        corners.take(any_corner),
        points=worst(np.minimum, corners.points),
        height_m=worst(np.minimum, corners.height_m),
        clutter_m=None if corners.clutter_m is None else worst(np.minimum, corners.clutter_m),
        peak_m=worst(np.maximum, peak_m),
    )
    return wedges, np.arange(len(any_corner)).reshape(len(where), -1)


def lowest_profiles(
    corners: Radials, where: Integers, layout: Layout, azimuth_deg: Floats
) -> Radials:
    """For each row, a profile that no path to the ground beyond the ring passes under."""
    where = where[:, :, layout.corners[1] > layout.last].reshape(len(where), -1)
    points, height_m = corners.points[where].min(axis=1), corners.height_m[where].min(axis=1)
    first = replace(corners, clutter_m=None, peak_m=None).take(where[:, 0])
    return replace(first, azimuth_deg=azimuth_deg, points=points, height_m=height_m)
