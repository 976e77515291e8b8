"""Terrain as the propagation models see it: one path, or many radials from a station."""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from coordzone.core.arrays import Codes, Floats, Integers, Singles
from coordzone.core.errors import InputError

LOWEST_HEIGHT_M = -500.0  # the Dead Sea shore is at about −440 m
HIGHEST_HEIGHT_M = 9000.0
SLOT_KM = 0.01
"""Every 10 m of a path keeps its highest obstacle, whatever the profile's step. A lower one beside
it is lost, which understates the loss by under 1 dB even at the 50 m from which clutter counts."""


class RadioZone(IntEnum):
    """The radio-climatic zones of ITU-R P.452-18."""

    COASTAL = 1
    """Zone A1: land below 100 m within 50 km of zone B."""
    INLAND = 2
    """Zone A2: all other land."""
    SEA = 3
    """Zone B: sea and large inland water."""


class Profile:
    """One path, from the transmitter to the receiver, of at least four points at any spacing.

    The arguments become members of the same names, as arrays with a value for each point.

    Args:
        distance_km: The distance of each point from the transmitter, rising from 0.
        height_m: The ground's height above sea level.
        clutter_m: The height of the cover above the ground, for the whole path or for each point.
            By default there is none.
        zone: A ``RadioZone``, for the whole path or for each point. By default it is inland.

    Raises:
        InputError: The lengths differ, or a value is out of range.
    """

    def __init__(
        self,
        distance_km: ArrayLike,
        height_m: ArrayLike,
        clutter_m: ArrayLike = 0.0,
        zone: ArrayLike = RadioZone.INLAND,
    ) -> None:
        try:
            self.distance_km: Floats = np.array(distance_km, dtype=float, ndmin=1)
            self.height_m: Floats = np.array(height_m, dtype=float).reshape(len(self.distance_km))
            self.clutter_m: Floats = np.full(self.distance_km.shape, clutter_m, dtype=float)
            codes = np.full(self.distance_km.shape, zone, dtype=float)
        except ValueError as error:
            raise InputError("A profile needs numbers, as many in each column.") from error
        if self.distance_km.ndim != 1 or len(self.distance_km) < 4:
            raise InputError("A profile needs at least 4 points. Sample the path more finely.")
        rising = np.append(self.distance_km[0] == 0, np.diff(self.distance_km) > 0)
        for good, rule in (
            (rising, "distance_km must start at 0 and rise from point to point"),
            (self.distance_km <= 10_000, "distance_km must be at most 10000; is it in metres?"),
            (
                (self.height_m >= LOWEST_HEIGHT_M) & (self.height_m <= HIGHEST_HEIGHT_M),
                f"height_m must be a number from {LOWEST_HEIGHT_M:g} to {HIGHEST_HEIGHT_M:g}; "
                "fill voids and give the sea's surface, not its floor",
            ),
            ((self.clutter_m >= 0) & (self.clutter_m <= 1000), "clutter_m must be 0 to 1000"),
            (np.isin(codes, list(RadioZone)), "zone must be a RadioZone"),
        ):
            if not good.all():
                raise InputError(f"Profile point {int(np.argmin(good)) + 1}: {rule}.")
        self.zone: Codes = codes.astype(np.uint8)


class Obstacles(NamedTuple):
    """What some radials (rows) cross between their samples, each at its true distance.

    There is a column for every ``SLOT_KM`` from the origin, as far as any obstacle can stand.
    """

    distance_km: Singles
    top_m: Singles
    """The height above sea level, or −∞ where the slot is empty."""

    def take(self, rows: Integers | slice) -> "Obstacles":
        """Return some of the rows."""
        return Obstacles(self.distance_km[rows], self.top_m[rows])

    def before(self, row: int, end_km: float) -> tuple[Floats, Floats]:
        """Return the distances and the tops of a row's obstacles that lie short of a distance."""
        stands = (self.top_m[row] > -np.inf) & (self.distance_km[row] < end_km)
        return self.distance_km[row, stands].astype(float), self.top_m[row, stands].astype(float)


@dataclass(frozen=True)
class Radials:
    """Evenly spaced profiles that run outward from one place, a row for each.

    Row ``r`` has ``points[r]`` samples, ``step_km[r]`` apart, the first at the origin. What a
    row holds beyond them is padding. The arrays are C-contiguous, and the samples are finite.
    """

    latitude_deg: float
    longitude_deg: float
    azimuth_deg: Floats
    step_km: Floats
    points: Integers
    height_m: Singles
    zone: Codes
    clutter_m: Singles | None = None
    peak_m: Singles | None = None
    """If it was asked for, the highest ground beside each sample on which a mast could stand."""
    crests: Obstacles | None = None
    """The highest points of terrain that is fine enough to show walls and roofs."""
    walls: Obstacles | None = None
    """The outlines of buildings, and the borders between kinds of land cover. They are clutter."""
    screen: Obstacles | None = None
    """In one column, the screen that stands highest from the antenna. It is among the crests."""

    def take(self, rows: Integers | slice) -> "Radials":
        """Return some of the rows."""
        return replace(
            self,
            azimuth_deg=self.azimuth_deg[rows],
            step_km=self.step_km[rows],
            points=self.points[rows],
            height_m=self.height_m[rows],
            zone=self.zone[rows],
            clutter_m=None if self.clutter_m is None else self.clutter_m[rows],
            peak_m=None if self.peak_m is None else self.peak_m[rows],
            crests=None if self.crests is None else self.crests.take(rows),
            walls=None if self.walls is None else self.walls.take(rows),
            screen=None if self.screen is None else self.screen.take(rows),
        )

    def inward(self, row: int, end: int) -> Profile:
        """Return the path from sample ``end`` of a row (the transmitter) to the origin.

        Its points are the samples, and the crests and walls between them.
        """
        sample_km = np.arange(end + 1) * self.step_km[row]
        end_km, nothing = sample_km[-1], (np.empty(0), np.empty(0))
        crest_km, crest_m = self.crests.before(row, end_km) if self.crests else nothing
        wall_km, wall_m = self.walls.before(row, end_km) if self.walls else nothing

        ground_km, first = np.unique(np.append(sample_km, crest_km), return_index=True)
        ground_m = np.append(self.height_m[row, : end + 1], crest_m)[first]
        distance_km = np.union1d(ground_km, wall_km)
        height_m = np.interp(distance_km, ground_km, ground_m.astype(float))
        clutter_m = np.zeros(len(distance_km))
        if self.clutter_m is not None:
            clutter_m[np.searchsorted(distance_km, sample_km)] = self.clutter_m[row, : end + 1]
        at_wall = np.searchsorted(distance_km, wall_km)
        clutter_m[at_wall] = np.maximum(clutter_m[at_wall], wall_m - height_m[at_wall])
        zone = self.zone[row, np.rint(distance_km / self.step_km[row]).astype(int)]
        return Profile(end_km - distance_km[::-1], height_m[::-1], clutter_m[::-1], zone[::-1])
