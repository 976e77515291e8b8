"""The polar grid around a station."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Flags, Floats, Integers
from coordzone.core.errors import InputError
from coordzone.propagation.sphere import Position
from coordzone.study.sections import Study

MOST_SAMPLES = 80_000_000
MOST_CELLS = 20_000_000


class Sector(NamedTuple):
    """The azimuths within some angle of a middle one."""

    middle_deg: float
    half_deg: float

    def holds(self, azimuth_deg: Floats) -> Flags:
        """Which of some azimuths lie in it."""
        return apart_deg(azimuth_deg, self.middle_deg) <= self.half_deg


ALL_ROUND = Sector(0.0, 180.0)


@dataclass(frozen=True, eq=False)
class PolarGrid:
    """Radials on rising azimuths, evenly spaced or not, with a cell at every ``stride`` samples."""

    centre: Position
    azimuth_deg: Floats
    profile_step_m: float
    stride: int
    radius_km: float

    @property
    def points(self) -> int:
        """The number of terrain samples on a radial, the station's own among them."""
        return int(self.radius_km * 1000 / self.profile_step_m + 1e-6) + 1

    @property
    def end_km(self) -> float:
        """The distance of a radial's last sample."""
        return (self.points - 1) * self.profile_step_m / 1000

    @property
    def step_km(self) -> float:
        """The distance from one cell to the next."""
        return self.stride * self.profile_step_m / 1000

    @property
    def ends(self) -> Integers:
        """The sample on which each cell of a radial is centred."""
        return np.arange(self.stride, self.points, self.stride)

    @property
    def range_km(self) -> Floats:
        """The distance of each cell of a radial."""
        return np.asarray((self.ends * self.profile_step_m / 1000).round(9))

    @property
    def border_deg(self) -> Floats:
        """The azimuths midway between the radials, from before the first to after the last."""
        around_deg = np.concatenate(
            [self.azimuth_deg[-1:] - 360, self.azimuth_deg, self.azimuth_deg[:1] + 360]
        )
        return np.asarray((around_deg[1:] + around_deg[:-1]) / 2)

    @property
    def most_km(self) -> float:
        """The longest radius that memory can hold."""
        samples = self._most_samples // len(self.azimuth_deg)
        return (samples - 1) * self.profile_step_m / 1000

    @property
    def _most_samples(self) -> int:
        return min(MOST_SAMPLES, MOST_CELLS * self.stride)

    def nearest(self, azimuth_deg: Floats) -> Integers:
        """The radial that is nearest to each azimuth."""
        border_deg = self.border_deg
        turned_deg = (azimuth_deg - border_deg[0]) % 360 + border_deg[0]
        return np.asarray(np.searchsorted(border_deg[1:-1], turned_deg, side="right"), np.int64)

    def greatest_in_rows(self, values: Floats, count: int) -> Floats:
        """For so many evenly spaced rows from north, the most of the radials that each meets."""
        middle_deg, half_deg = np.linspace(0, 360, count, endpoint=False), 180 / count - 1e-9
        found = np.maximum(*(values[self.nearest(middle_deg + s * half_deg)] for s in (-1, 1)))
        np.maximum.at(found, nearest_row(self.azimuth_deg, count), values)
        return np.asarray(found)

    def greatest_by_radial(self, values: Floats) -> Floats:
        """For each radial, the most of the evenly spaced values that lie nearest to it."""
        count = len(values)
        found = values[nearest_row(self.azimuth_deg, count)]
        np.maximum.at(found, self.nearest(np.linspace(0, 360, count, endpoint=False)), values)
        return np.asarray(found)

    def to(self, radius_km: float) -> "PolarGrid":
        """The same grid with another radius. One that memory could not hold is refused."""
        grid = replace(self, radius_km=radius_km)
        samples = grid.points * len(self.azimuth_deg)
        if samples > self._most_samples:
            raise InputError(
                f"This grid needs {samples:,} terrain samples to reach {radius_km:g} km; the "
                f"limits are {MOST_SAMPLES:,} samples and {MOST_CELLS:,} cells. Give a smaller "
                "--radius-km or longer steps in [grid]."
            )
        return grid


def apart_deg(azimuth_deg: Floats, other_deg: Floats | float) -> Floats:
    """Return the angles between azimuths the shorter way round, from 0° to 180°."""
    return np.asarray(np.abs((azimuth_deg - other_deg + 180) % 360 - 180))


def nearest_row(azimuth_deg: Floats, count: int) -> Integers:
    """The nearest to each azimuth of so many evenly spaced rows, of which the first is north."""
    return np.asarray(np.rint(azimuth_deg * count / 360).astype(np.int64) % count)


def study_grid(study: Study) -> PolarGrid:
    """The Recommendation's evenly spaced radials, to the longest radius that the study gives."""
    given = study.grid
    azimuth_deg = np.linspace(0, 360, given.azimuths, endpoint=False)
    grid = PolarGrid(study.station.position, azimuth_deg, given.profile_step_m, given.stride, 0.0)
    return grid.to(max(given.radius_km or 0.0, given.horizon_radius_km or 0.0))
