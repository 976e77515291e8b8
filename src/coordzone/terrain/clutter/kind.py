"""What every kind of clutter can do."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from coordzone.core.arrays import Floats, Singles
from coordzone.core.warnings import CodedWarning
from coordzone.terrain.reading.crossings import Crossings
from coordzone.terrain.reading.mosaic import Box, Query
from coordzone.terrain.reading.raster import Raster

GroundHeights = Callable[[Floats, Floats], Singles]
"""Gives the terrain's height at some latitudes and longitudes."""


class Account(NamedTuple):
    """What was read of one kind, in words, and any doubt about it."""

    read: str
    warnings: list[CodedWarning]


class ClutterKind(Protocol):
    """Heights above the ground from one of a study's keys."""

    rasters: Sequence[Raster]
    boxes: list[Box]
    """The bounds of its data."""

    def heights_m(self, query: Query, ground_m: Singles) -> Singles:
        """Return its height above the ground at each place, or NaN where it does not tell."""

    def cross(self, query: Query, found: Crossings) -> None:
        """Take in what some radials cross, given a query for their samples."""

    def account(self, around: Query, ground: GroundHeights) -> Account:
        """Say what was read, by some places that are spread evenly around the station."""

    @property
    def files(self) -> list[Path]:
        """Its files, but for those of its rasters."""


def follows_the_ground(heights_m: Singles, ground_m: Singles) -> bool:
    """Whether nearly all stand a building's height over the ground's own, and not by chance.

    Chance is ruled out if that ground is too high for buildings, or if they rise and fall with it.
    """
    over_m = heights_m - ground_m
    if not len(over_m) or np.mean((over_m > -10) & (over_m < 80)) < 0.9:
        return False
    together = len(over_m) >= 5 and ground_m.std() > 1 and over_m.std() < 0.7 * heights_m.std()
    return bool(together or np.median(ground_m) > 60)
