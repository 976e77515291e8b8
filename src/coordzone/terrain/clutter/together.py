"""A study's kinds of clutter, laid one over another."""

import copy
from pathlib import Path

import numpy as np

from coordzone.core.arrays import Singles
from coordzone.core.warnings import CodedWarning
from coordzone.study.terrain_settings import TerrainSettings
from coordzone.terrain.clutter.buildings import Buildings
from coordzone.terrain.clutter.kind import ClutterKind
from coordzone.terrain.clutter.land_cover import LandCover
from coordzone.terrain.reading.mosaic import Box, Query
from coordzone.terrain.reading.raster import Raster
from coordzone.terrain.standing import Standing


class Clutter:
    """Heights above the terrain: a building's where one stands, or else the land cover's.

    Where the terrain holds what is ``standing`` on the ground, the land cover gives way to that,
    and a building adds only what it has more.
    """

    def __init__(self, settings: TerrainSettings, standing: Standing | None) -> None:
        self._standing = standing
        self.buildings = Buildings(settings) if settings.buildings else None
        self.kinds: dict[str, ClutterKind] = {}
        """By their keys in the study."""
        if self.buildings:
            self.kinds["buildings"] = self.buildings
        if settings.land_cover:
            self.kinds["land_cover"] = LandCover(settings)

    def without(self, key: str) -> "Clutter | None":
        """Return the same without one key's heights, or None if that leaves none."""
        other = copy.copy(self)
        other.kinds = {name: kind for name, kind in self.kinds.items() if name != key}
        other.buildings = None if key == "buildings" else self.buildings
        other._standing = None if key == "clutter_heights" else self._standing
        return other if other.kinds else None

    @property
    def rasters(self) -> list[Raster]:
        """Those of every kind."""
        return [raster for kind in self.kinds.values() for raster in kind.rasters]

    @property
    def files(self) -> list[Path]:
        """The files that are no rasters."""
        return [path for kind in self.kinds.values() for path in kind.files]

    @property
    def boxes(self) -> list[Box]:
        """The bounds of all the data."""
        return [box for kind in self.kinds.values() for box in kind.boxes]

    def heights_m(self, query: Query, ground_m: Singles) -> Singles:
        """Return the clutter at each place, or NaN where no kind tells."""
        cover = self.kinds.get("land_cover")
        cover_m = cover.heights_m(query, ground_m) if cover else query.blank()
        return self._with_buildings_m(query, ground_m, cover_m)

    def crossed_m(self, key: str, query: Query, ground_m: Singles, value: Singles) -> Singles:
        """Return the heights above the terrain of what one kind found radials to cross."""
        if key == "land_cover":
            return self._with_buildings_m(query, ground_m, value)
        assert self.buildings is not None
        standing_m = np.nan_to_num(self._standing_m(query))
        roof_m = self.buildings.above_m(value, ground_m - standing_m)
        return np.asarray(np.maximum(roof_m - standing_m, 0))

    def warnings(self) -> list[CodedWarning]:
        """Doubts about the buildings' datum, and what was left out of them."""
        return self.buildings.warnings() if self.buildings else []

    def _with_buildings_m(self, query: Query, ground_m: Singles, cover_m: Singles) -> Singles:
        standing_m = self._standing_m(query)
        cover_m = np.where(np.isnan(standing_m), cover_m, np.float32(0))
        if not self.buildings or not len(cover_m):
            return cover_m
        standing_m = np.nan_to_num(standing_m)
        roof_m = self.buildings.heights_m(query, ground_m - standing_m)
        return np.where(np.isnan(roof_m), cover_m, np.maximum(roof_m - standing_m, 0))

    def _standing_m(self, query: Query) -> Singles:
        if self._standing is None or not len(query.latitude_deg):
            return query.blank()
        return self._standing.heights_m(query.at(*query.places))
