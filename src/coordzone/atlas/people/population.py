"""A study's population data, and the land that it does not cover."""

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import MultiPolygon

from coordzone.atlas import world
from coordzone.atlas.measures import area_km2
from coordzone.atlas.overlay import as_ground
from coordzone.atlas.people.counts import Headcount, Source, Tally
from coordzone.atlas.people.grid_checks import IF_A_DENSITY, check_grids
from coordzone.atlas.people.grids import Grids
from coordzone.atlas.people.polygons import CountedPolygons
from coordzone.core.errors import InputError, TerrainError
from coordzone.core.progress import Progress, silent
from coordzone.core.warnings import CodedWarning
from coordzone.propagation.sphere import Position
from coordzone.study.output_settings import GHSL, OutputSettings
from coordzone.terrain.downloading import ghsl
from coordzone.terrain.downloading.products import GHS_POP
from coordzone.terrain.reading.files import find_rasters
from coordzone.terrain.reading.polygons import holds_polygons
from coordzone.terrain.reading.raster import AS_THEY_SAY

_TOWNS_BEYOND_KM = 40.0  # towns so far from the ground still tell whether the data covers it
_TOWN_DEG = 0.025  # each way from a town's point, which is about 3 km
_SHORE_DEG = 0.01  # the atlas's coast can be so far off
_LEAST_UNCOVERED = 0.001  # of the ground's area; less is rounding, or slivers between polygons
_MOST_TIMES_TOO_MANY = 25  # a city's quarters, each of which GeoNames lists, come to 20


class Population:
    """The data that [output] names, for the ground within some distance of a station.

    Raises:
        InputError: It cannot be read, or holds something else than people.
        TerrainError: It cannot be downloaded.
    """

    def __init__(
        self,
        output: OutputSettings,
        station: Position,
        reach_km: float,
        progress: Progress = silent,
    ) -> None:
        self._boxes = world.bounds_around(station, reach_km + _TOWNS_BEYOND_KM)
        self._doubts: list[CodedWarning] = []
        self._source: Source
        if output.population == GHSL:
            self.name, self.credit = GHS_POP.title, GHS_POP.credit
            tiles = ghsl.open_tiles(world.bounds_around(station, reach_km), progress)
            self._source = Grids(self.name, tiles)
            return
        path = Path(str(output.population))
        self.name, self.credit = path.name, ""
        if holds_polygons(path):
            self._source = CountedPolygons(path, output.population_field, self._boxes)
            return
        try:
            self._source = grids = Grids(path.name, find_rasters(path, AS_THEY_SAY))
            self._doubts = check_grids(grids, station)
        except TerrainError as error:
            raise InputError(f"In the population: {error}") from error
        self.credit = " ".join(sorted({raster.credit for raster in grids.rasters} - {""}))

    @property
    def files(self) -> list[Path]:
        """The files that have been read."""
        return self._source.files

    @property
    def warnings(self) -> list[CodedWarning]:
        """What could make every count wrong."""
        return [*self._source.warnings, *(self._doubts or self._too_many())]

    def count(self, ground: MultiPolygon) -> Headcount:
        """Count the people on some ground in WGS 84."""
        if not ground.area:
            return Headcount()
        tally = self._source.tally(ground)
        uncovered_km2 = self._uncovered_km2(ground, tally)
        if uncovered_km2 < _LEAST_UNCOVERED * area_km2(ground):
            uncovered_km2 = 0.0
        return Headcount(tally.counted, tally.fewest, tally.most, uncovered_km2)

    def _uncovered_km2(self, ground: MultiPolygon, tally: Tally) -> float:
        """Return the area of the land that has no values, or only zeros that stand for none."""
        blank_km2 = 0.0
        if self._blank.intersects(ground):
            blank_km2 = area_km2(_overlay(shapely.intersection, ground, self._blank))
            ground = _overlay(shapely.difference, ground, self._blank)
        if tally.covered_share > 1 - _LEAST_UNCOVERED:
            return blank_km2
        # Most data has no values at sea. Ground with none at all may be an islet that we lack.
        land = _overlay(shapely.intersection, ground, self._land)
        if land.is_empty and not tally.covered_share:
            land = ground
        if land.is_empty:
            return blank_km2
        return blank_km2 + area_km2(land) * max(1 - self._source.tally(land).covered_share, 0)

    @cached_property
    def _countries(self) -> dict[str, MultiPolygon]:
        return world.countries_in(self._boxes)

    @cached_property
    def _land(self) -> Any:
        return shapely.union_all(list(self._countries.values())).buffer(-_SHORE_DEG)

    @cached_property
    def _at_towns(self) -> dict[world.Town, Tally]:
        """What the data has around each town."""
        found = {}
        for town in world.towns_in(self._boxes):
            across_deg = _TOWN_DEG / np.cos(np.radians(town.latitude_deg))
            x, y = town.longitude_deg, town.latitude_deg
            box = shapely.box(x - across_deg, y - _TOWN_DEG, x + across_deg, y + _TOWN_DEG)
            found[town] = self._source.tally(MultiPolygon([box]))
        return found

    @cached_property
    def _blank(self) -> Any:
        """The ground whose nearest town in its own country has nobody in the data.

        Some grids have 0 for a whole country that they do not cover.
        """
        empty = {
            town
            for town, tally in self._at_towns.items()
            if tally.covered_share > 0.5 and not tally.most
        }
        pieces = []
        for code in {town.country for town in empty} & self._countries.keys():
            towns = {
                (t.longitude_deg, t.latitude_deg): t for t in self._at_towns if t.country == code
            }
            land = self._countries[code]
            cells = shapely.get_parts(
                shapely.voronoi_polygons(
                    shapely.multipoints(list(towns)), extend_to=land, ordered=True
                )
            )
            if len(towns) == 1:
                cells = np.array([land])
            is_empty = [town in empty for town in towns.values()]
            pieces += list(shapely.intersection(cells[is_empty], land))
        blank = shapely.union_all(pieces)
        shapely.prepare(blank)
        return blank

    def _too_many(self) -> list[CodedWarning]:
        counted = sum(tally.counted for tally in self._at_towns.values())
        listed = sum(town.population for town in self._at_towns)
        if counted <= _MOST_TIMES_TOO_MANY * listed:
            return []
        finding = (
            f"{self.name} may be a density: around the nearest towns it has "
            f"{counted / listed:,.0f} times the people that GeoNames gives them."
        )
        return [CodedWarning("population-in-doubt", finding, IF_A_DENSITY)]


def _overlay(operation: Any, ground: MultiPolygon, other: Any) -> MultiPolygon:
    """Part by part, since the parts of some ground may touch."""
    return as_ground(operation(shapely.get_parts(ground), other))
