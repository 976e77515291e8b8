"""Buildings' footprints with their heights, and whether those are what they seem."""

from collections.abc import Sequence

import numpy as np

from coordzone.core.arrays import Singles
from coordzone.core.warnings import CodedWarning
from coordzone.study.terrain_settings import TerrainSettings
from coordzone.tables.columns import split_unit
from coordzone.terrain.clutter.footprints import read_footprints
from coordzone.terrain.clutter.kind import Account, GroundHeights, follows_the_ground
from coordzone.terrain.reading.crossings import Crossings, cross_outlines
from coordzone.terrain.reading.mosaic import Query
from coordzone.terrain.reading.polygons import Polygons, is_osm
from coordzone.terrain.reading.raster import METRES_PER_UNIT, Raster

_MOST_COMPARED = 2000
_A_TOWN, _TALL_FOR_A_TOWN_M = 20, 30.0  # buildings, and their median height


class Buildings:
    """Those of the study's ``buildings`` that have a height and stand on the ground."""

    def __init__(self, settings: TerrainSettings) -> None:
        path, field = settings.buildings, settings.building_height_field
        assert path is not None
        self._settings = settings
        self._named_unit = settings.building_height_unit or split_unit(field)[1]
        self._named_unit = self._named_unit or ("m" if is_osm(path) else "")
        self._unit = "ft" if self._named_unit == "ft" else "m"
        above = settings.building_heights_above
        crs, shapes, heights_m, self._off_the_ground = read_footprints(
            path, field, self._unit, above, settings.input_crs
        )
        may_be_empty = self._off_the_ground > 0
        self._buildings = Polygons(path, field, crs, shapes, heights_m, may_be_empty)
        self.rasters: Sequence[Raster] = ()
        self.files, self.boxes = self._buildings.files, [self._buildings.bounds]
        self.credit = "Buildings: © OpenStreetMap contributors, ODbL." if is_osm(path) else ""

    def heights_m(self, query: Query, ground_m: Singles) -> Singles:
        """Return the height of the tallest building at each place."""
        stated_m = query.blank()
        self._buildings.sample(query, stated_m, self._buildings.values)
        return self.above_m(stated_m, ground_m)

    def cross(self, query: Query, found: Crossings) -> None:
        """Take in the outlines that radials cross."""
        origin = float(query.latitude_deg[0]), float(query.longitude_deg[0])
        cross_outlines(self._buildings.outlines_from(*origin), found)

    def above_m(self, value: Singles, ground_m: Singles) -> Singles:
        """Return buildings' heights above the ground, given those that the file states."""
        if self._settings.building_heights_above == "sea":
            return np.asarray(np.maximum(value - ground_m, 0))
        return value

    def warnings(self) -> list[CodedWarning]:
        """Doubts about their datum, and what was left out."""
        buildings = self._buildings
        found = list(buildings.warnings)
        if lacking := buildings.skipped - self._off_the_ground:
            lack, were = ("building lacks", "was") if lacking == 1 else ("buildings lack", "were")
            finding = (
                f"{lacking:,} {lack} a height or an outline and {were} left out, of "
                f"{buildings.skipped + len(buildings.values):,} in all."
            )
            found.append(CodedWarning("buildings-left-out", finding))
        if self._off_the_ground:
            finding = (
                "Raised roofs, bridges and what lies underground shield nothing, which leaves out "
                f"{self._off_the_ground:,} of the buildings."
            )
            found.append(CodedWarning("buildings-left-out", finding))
        return found

    def account(self, around: Query, ground: GroundHeights) -> Account:
        """Say what was read, and warn if the heights seem to mean something else."""
        settings, heights_m, name = self._settings, self._buildings.values, self.files[0].name
        if not len(heights_m):
            return Account(f"{name}: no building with a height stands on the ground", [])
        above, median_m = settings.building_heights_above, np.median(heights_m)
        said = (
            f"{name}: {len(heights_m):,} building{'s' if len(heights_m) > 1 else ''}, read in "
            f"{'feet' if self._unit == 'ft' else 'metres'} above the {above or 'ground'}, with a "
            f"median height of {median_m:,.1f} m and a greatest of {heights_m.max():,.1f} m"
        )
        if self._buildings.skipped:
            said += f"; {self._buildings.skipped:,} more were left out"
        some = np.arange(0, len(heights_m), len(heights_m) // _MOST_COMPARED + 1)
        under_m = ground(*self._buildings.centres_deg(some))
        own_m, under_m = heights_m[some][~np.isnan(under_m)], under_m[~np.isnan(under_m)]
        for more, metres in (("", 1.0), (" --set building_height_unit=ft", METRES_PER_UNIT["ft"])):
            if (
                not above
                and not (more and self._named_unit)
                and follows_the_ground(own_m * metres, under_m)
            ):
                finding = (
                    f"The heights of {name} follow the ground, as if they were "
                    f"{'in feet ' if more else ''}above sea level. They were put on top of it, "
                    "which then makes the zone far too small."
                )
                advice = f"If so, --set building_heights_above=sea{more}, or else ground."
                return Account(said, [CodedWarning("buildings-misfit", finding, advice)])
        if (
            not self._named_unit
            and above != "sea"
            and len(heights_m) >= _A_TOWN
            and median_m >= _TALL_FOR_A_TOWN_M
        ):
            finding = (
                f"The buildings of {name} were read in metres, and half are then "
                f"{median_m:,.0f} m high or more."
            )
            advice = "State the unit, with --set building_height_unit=ft or m."
            return Account(said, [CodedWarning("buildings-misfit", finding, advice)])
        return Account(said, [])
