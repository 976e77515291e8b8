"""The sources of heights, laid one over another."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from coordzone.core.arrays import Flags, Singles
from coordzone.terrain.census import Kind
from coordzone.terrain.downloading.remote import remote_sources
from coordzone.terrain.earth import water
from coordzone.terrain.earth.coarse import Coarse, Flat
from coordzone.terrain.reading.choice import UserHeights
from coordzone.terrain.reading.mosaic import Box, Mosaic, Query
from coordzone.terrain.reading.raster import FINE_TERRAIN_KM, Reading, Stated
from coordzone.terrain.standing import Standing


class Layers:
    """The first source that measured a place gives its height.

    A void is filled only where no source measured it, and `coarse` or `flat` serve only what
    that leaves: a 9 km mean in a valley's void would be a wall that does not exist.
    """

    def __init__(self, sources: Sequence[str], stated: Stated, standing: Standing | None) -> None:
        self.standing = standing
        """What stands on the ground, and is added to its heights."""
        self.measured: list[Mosaic] = [] if sources else [*remote_sources(None)]
        self.backdrop: Mosaic | None = None
        for source in sources:
            if source in ("flat", "coarse"):
                self.backdrop = Flat() if source == "flat" else Coarse()
                break  # it covers the Earth
            if source in ("srtm", "copernicus"):
                self.measured += remote_sources(source)
            else:
                self.measured.append(UserHeights(Path(source), stated))

    @property
    def fine_boxes(self) -> list[Box]:
        """The bounds of each of the user's sources that is fine enough to show walls and roofs."""
        own = [layer for layer in self.measured if isinstance(layer, UserHeights)]
        boxes = [layer.box for layer in own if layer.finest_km < FINE_TERRAIN_KM]
        return boxes + (self.standing.fine_boxes if self.standing else [])

    def heights_m(self, query: Query) -> tuple[Singles, dict[Kind, Flags]]:
        """The heights (NaN where there is none), and which of them were not measured."""
        height_m, kinds = self.bare_m(query)
        if self.standing and len(height_m):
            self.standing.add_to(query, height_m)
        return height_m, kinds

    def bare_m(self, query: Query) -> tuple[Singles, dict[Kind, Flags]]:
        """Return the ground's heights without ``clutter_heights``, and which were not measured."""
        height_m, kinds = query.blank(), {}
        void = lacking = self._sample(query, height_m, Reading.MEASURED)
        if not void.any():
            return height_m, {Kind.BACKDROP: void}
        if self.measured:
            lacking = self._sample(query, height_m, Reading.FILLED)
            filled = void & ~lacking
            if filled.any():  # many products leave the sea void
                sea = filled & (height_m == 0) & (query.classes >= water.SHORE)
                kinds = {Kind.VOID: filled & ~sea, Kind.ASSUMED_WATER: sea}
        if self.backdrop and lacking.any():
            self.backdrop.sample(query, height_m, Reading.MEASURED)
        return height_m, kinds | {Kind.BACKDROP: lacking & ~np.isnan(height_m)}

    def passed_over(self) -> list[str]:
        """The user's files that were not taken as heights, each with the reason."""
        own = [layer for layer in self.measured if isinstance(layer, UserHeights)]
        return [file for layer in own for file in layer.passed_over(layer.rasters)]

    def _sample(self, query: Query, height_m: Singles, reading: Reading) -> Flags:
        """Fill in what the measured layers have, and say which places still lack a height."""
        for layer in self.measured:
            layer.sample(query, height_m, reading)
            if not (lacking := np.isnan(height_m)).any():
                return lacking
        return np.isnan(height_m)
