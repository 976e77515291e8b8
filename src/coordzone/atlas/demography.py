"""The people on some ground, and its share of each of the user's districts."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import MultiPolygon

from coordzone.atlas import world
from coordzone.atlas.areas import own_areas
from coordzone.atlas.measures import area_km2, reach_km
from coordzone.atlas.overlay import overlaps
from coordzone.atlas.people.counts import Headcount
from coordzone.atlas.people.population import Population
from coordzone.core.progress import Progress, silent
from coordzone.core.warnings import CodedWarning
from coordzone.propagation.sphere import Position
from coordzone.study.output_settings import OutputSettings
from coordzone.terrain.reading.polygons import layer_files

NAME_FIELDS = ("name", "district", "lau_name", "nuts_name", "shapename", "namelsad")
_LEAST_KM2 = 1e-6


class Share(NamedTuple):
    """The part of some ground that lies in one district. With no population, nobody is counted."""

    area_km2: float = 0.0
    headcount: Headcount = Headcount()

    def plus(self, other: "Share") -> "Share":
        """Return this part and another that does not overlap it."""
        return Share(self.area_km2 + other.area_km2, self.headcount.plus(other.headcount))


class Demography:
    """The population and the districts that [output] names, as far as some shapes reach.

    Raises:
        InputError: A file cannot be read, or holds something else.
        TerrainError: The population cannot be downloaded.
    """

    def __init__(
        self,
        output: OutputSettings,
        station: Position,
        shapes: Sequence[MultiPolygon] = (),
        progress: Progress = silent,
    ) -> None:
        self.population: Population | None = None
        self._districts_path = output.districts
        self._district_warnings: tuple[CodedWarning, ...] = ()
        districts: dict[str, MultiPolygon] = {}
        if output.population or output.districts:
            radius_km = 1.01 * reach_km(shapes, station) + 1
            if output.population:
                self.population = Population(output, station, radius_km, progress)
            if output.districts:
                fields = (output.districts_field,) if output.districts_field else NAME_FIELDS
                boxes = world.bounds_around(station, radius_km)
                areas = own_areas(boxes, output.districts, fields, "districts_field")
                districts, self._district_warnings = areas.shapes, areas.warnings
        self._names = list(districts)
        self._tree = shapely.STRtree(list(districts.values()))

    @property
    def files(self) -> list[Path]:
        """The files that have been read."""
        files = list(self.population.files) if self.population else []
        return files + (layer_files(self._districts_path) if self._districts_path else [])

    @property
    def warnings(self) -> list[CodedWarning]:
        """What could make all the figures wrong."""
        return [*(self.population.warnings if self.population else ()), *self._district_warnings]

    def count(self, ground: MultiPolygon) -> Headcount | None:
        """Count the people on some ground in WGS 84, if there is a population."""
        return self.population.count(ground) if self.population else None

    def by_district(self, ground: MultiPolygon) -> dict[str, Share]:
        """Return the part of some ground in each district that it enters, by its name."""
        if not self._names:
            return {}
        district, pieces = overlaps(ground, self._tree)
        shares = {}
        for number in np.unique(district):
            part = MultiPolygon(list(pieces[district == number]))
            if (km2 := area_km2(part)) > _LEAST_KM2:
                shares[self._names[number]] = Share(km2, self.count(part) or Headcount())
        return shares

    def outside_districts_km2(self, ground: MultiPolygon) -> float:
        """Return the area of some ground that lies in no district. Districts may overlap."""
        met = self._tree.geometries[self._tree.query(ground, "intersects")]
        return area_km2(ground - shapely.union_all(met))


def district_rows(
    shares: Mapping[str, Mapping[str, Share]], has_people: bool
) -> list[dict[str, Any]]:
    """Return the rows of districts.csv, the most affected first.

    Args:
        shares: What ``by_district`` gave for the zone and then for each tier, by the ending that
            their columns get. The zone's is empty.
        has_people: Whether a population was given.
    """

    def weight(name: str) -> list[tuple[float, float]]:
        own = (each.get(name, Share()) for each in shares.values())
        return [(-share.headcount.counted, -share.area_km2) for share in own]

    rows = []
    for name in sorted({name for each in shares.values() for name in each}, key=weight):
        row: dict[str, Any] = {"district": name}
        for ending, each in shares.items():
            km2, headcount = each.get(name, Share())
            row[f"area_km2{ending}"] = round(km2, 3)
            if has_people:
                row[f"people{ending}"] = headcount.people
                row[f"uncovered_km2{ending}"] = round(headcount.uncovered_km2, 3)
        rows.append(row)
    return rows
