"""Land cover and buildings as heights above the ground, and whether they are what they seem."""

import copy
import math
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from coordzone.core.arrays import Floats, Singles
from coordzone.core.warnings import CodedWarning
from coordzone.study.terrain_settings import TerrainSettings
from coordzone.tables.columns import split_unit
from coordzone.terrain.reading.crossings import ClassHeights, Crossings, cross_outlines
from coordzone.terrain.reading.files import find_rasters
from coordzone.terrain.reading.legends import LEGENDS
from coordzone.terrain.reading.mosaic import Box, Mosaic, Query
from coordzone.terrain.reading.overlays import translate
from coordzone.terrain.reading.raster import METRES_PER_UNIT, Raster, Reading, Stated

# Microsoft's footprints have −1, and other registers nines or the least integer.
_UNKNOWN_HEIGHT = re.compile(
    r"(-1|-9+|9{4,}|-3276[78])([.,]0*)?|-3\.40\d*e\+38"
    r"|none|nan|<?null>?|n/?a|unknown|no ?data|[-?]?"
)
_HEIGHT = re.compile(r"""(-?\d+(?:\.\d*|,\d\d?)?)\s*(?:(m)|(ft|feet|')\s*(?:(\d\d?)(?:"|in))?)?""")
_MOST_COMPARED = 2000
_A_TOWN, _TALL_FOR_A_TOWN_M = 20, 30.0  # buildings, and their median height


class ClutterKind(NamedTuple):
    """One kind of clutter, as radials cross it."""

    cross: Callable[[Query, Crossings], None]
    """Takes in what the radials cross, given a query for their samples."""
    heights_m: Callable[[Query, Singles, Singles], Singles]
    """Gives heights above the ground from places, their ground and the values crossed there."""


class Clutter:
    """Heights above the ground: a building's where one stands, else the land cover's."""

    def __init__(self, settings: TerrainSettings) -> None:
        self._settings = settings
        self._legend = LEGENDS[settings.land_cover_legend or "worldcover"]
        self._heights_m = {code: m for code, (_, m) in self._legend.classes.items()}
        self._heights_m |= settings.clutter_heights_m
        self.files: list[Path] = []
        self._cover = self._buildings = self.buildings_bounds = None
        self.rasters: Sequence[Raster] = ()
        if path := settings.land_cover:
            self.rasters = find_rasters(path, Stated(settings.input_crs))
            self._cover = Mosaic(path.name, self.rasters)
        if path := settings.buildings:
            from coordzone.terrain.reading.polygons import Polygons

            field = settings.building_height_field
            self._named_unit = settings.building_height_unit or split_unit(field)[1]
            self._unit = "ft" if self._named_unit == "ft" else "m"
            height_m = partial(_building_height_m, self._unit, settings.building_heights_above)
            self._buildings = Polygons(path, field, height_m, settings.input_crs)
            self.files, self.buildings_bounds = self._buildings.files, self._buildings.bounds

    def without(self, key: str) -> "Clutter":
        """The same without its ``buildings`` or its ``land_cover``."""
        other = copy.copy(self)
        setattr(other, "_buildings" if key == "buildings" else "_cover", None)
        return other

    @property
    def boxes(self) -> list[Box]:
        """The bounds of the land cover's rasters, and of the buildings."""
        boxes = [raster.bounds for raster in self.rasters]
        if self.buildings_bounds:
            boxes.append(self.buildings_bounds)
        return boxes

    def heights_m(self, query: Query, ground_m: Singles) -> Singles:
        """Return the clutter at each place, or NaN where neither file tells."""
        cover_m = query.blank()
        if self._cover and (path := self._settings.land_cover):
            self._cover.sample(query, cover_m, Reading.CLASSES)
            cover_m = translate(cover_m, self._heights_m, path, self._advice_on)
        return self._with_buildings_m(query, ground_m, cover_m)

    def kinds(self) -> Iterator[ClutterKind]:
        """Yield the land cover and the buildings, if there are any, as radials cross them."""
        if self._cover:
            yield ClutterKind(self._cross_cover, self._with_buildings_m)
        if self._buildings:
            yield ClutterKind(
                self._cross_buildings, lambda _, ground_m, m: self._roofs_m(m, ground_m)
            )

    def _cross_cover(self, query: Query, found: Crossings) -> None:
        assert self._cover is not None
        code, height_m = np.array(sorted(self._heights_m.items()), np.float32).T.copy()
        self._cover.cross(query, found, ClassHeights(code, height_m))

    def _cross_buildings(self, query: Query, found: Crossings) -> None:
        assert self._buildings is not None
        origin = float(query.latitude_deg[0]), float(query.longitude_deg[0])
        cross_outlines(self._buildings.outlines_from(*origin), found)

    def _with_buildings_m(self, query: Query, ground_m: Singles, cover_m: Singles) -> Singles:
        """Put a building's height in place of the land cover's wherever one stands."""
        if not self._buildings or not len(cover_m):
            return cover_m
        stated_m = query.blank()
        self._buildings.sample(query, stated_m, self._buildings.values)
        return np.where(np.isnan(stated_m), cover_m, self._roofs_m(stated_m, ground_m))

    def _roofs_m(self, stated_m: Singles, ground_m: Singles) -> Singles:
        """Return buildings' heights above the ground, given those that the file states."""
        if self._settings.building_heights_above == "sea":
            return np.asarray(np.maximum(stated_m - ground_m, 0))
        return stated_m

    def warnings(self) -> list[CodedWarning]:
        """Doubts about the buildings' datum, and what was left out of them."""
        if not self._buildings:
            return []
        found = [*self._buildings.warnings]
        if skipped := self._buildings.skipped:
            finding = f"{skipped:,} buildings lack a height or an outline and were left out."
            found.append(CodedWarning("buildings-left-out", finding))
        return found

    def of_land_cover(self, query: Query) -> tuple[str, list[CodedWarning]]:
        """What was read at some places, in words, and a warning if another legend fits it."""
        assert self._cover is not None
        settings, classes = self._settings, query.blank()
        self._cover.sample(query, classes, Reading.CLASSES)
        codes, counts = np.unique(
            classes[np.isin(classes, list(self._heights_m))], return_counts=True
        )
        met = {int(codes[n]): counts[n] / counts.sum() for n in np.argsort(-counts, kind="stable")}
        commonest = ", ".join(
            f"{code} ({self._legend.classes.get(code, ('given',))[0]}, {self._heights_m[code]:g} "
            f"m) on {100 * share:.0f} %"
            for code, share in list(met.items())[:3]
        )
        legend = (
            f"by the {'assumed ' * (not settings.land_cover_legend)}legend of {self._legend.title}"
        )
        said = (
            f"{self._cover.name}, {legend}: {f'class {commonest}' if met else 'no class lies near'}"
        )
        # CORINE is not tried: each of its rasters has classes that WorldCover refuses.
        high = [
            code for code in met if self._heights_m[code] and code not in settings.clutter_heights_m
        ]
        if (
            settings.land_cover_legend
            or not high
            or not met.keys() <= LEGENDS["nlcd"].classes.keys()
        ):
            return said, []
        return said, [
            CodedWarning(
                "legend-assumed",
                f"The classes of {self._cover.name} fit NLCD too, in which {high[0]} is a wetland "
                "with no height. They were read as ESA WorldCover's, with "
                f"{self._heights_m[high[0]]:g} m.",
                "State which it is, with --set land_cover_legend=nlcd or worldcover.",
            )
        ]

    def of_buildings(
        self, ground_m: Callable[[Floats, Floats], Singles]
    ) -> tuple[str, list[CodedWarning]]:
        """What was read, in words, and a warning if the heights seem to mean something else."""
        assert self._buildings is not None
        settings, heights_m, name = self._settings, self._buildings.values, self.files[0].name
        above, median_m = settings.building_heights_above, np.median(heights_m)
        said = (
            f"{name}: {len(heights_m):,} building{'s' * (len(heights_m) > 1)}, read in "
            f"{'feet' if self._unit == 'ft' else 'metres'} above the {above or 'ground'}, with a "
            f"median height of {median_m:,.1f} m and a greatest of {heights_m.max():,.1f} m"
        )
        some = np.arange(0, len(heights_m), len(heights_m) // _MOST_COMPARED + 1)
        under_m = ground_m(*self._buildings.centres_deg(some))
        own_m, under_m = heights_m[some][~np.isnan(under_m)], under_m[~np.isnan(under_m)]
        for more, metres in (("", 1.0), (" --set building_height_unit=ft", METRES_PER_UNIT["ft"])):
            if not above and not (more and self._named_unit) and _follows(own_m * metres, under_m):
                finding = (
                    f"The heights of {name} follow the ground, as if they were "
                    f"{'in feet ' * bool(more)}above sea level. They were put on top of it, which "
                    "then makes the zone far too small."
                )
                advice = f"If so, --set building_heights_above=sea{more}, or else ground."
                return said, [CodedWarning("buildings-misfit", finding, advice)]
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
            return said, [CodedWarning("buildings-misfit", finding, advice)]
        return said, []

    def _advice_on(self, classes: set[int]) -> str:
        """What to do about classes that the legend lacks."""
        advice = f"They were read by the legend of {self._legend.title}. "
        for key, legend in LEGENDS.items():
            if classes - self._settings.clutter_heights_m.keys() <= legend.classes.keys():
                advice += f"If they are {legend.title}'s, --set land_cover_legend={key}. "
        return f"{advice}Give any other class a height under [terrain.clutter_heights_m]: 311 = 15."


def _follows(heights_m: Singles, ground_m: Singles) -> bool:
    """Whether nearly all stand a building's height over the ground's own, and not by chance.

    Chance is ruled out if that ground is too high for buildings, or if they rise and fall with it.
    """
    over_m = heights_m - ground_m
    if not len(over_m) or np.mean((over_m > -10) & (over_m < 80)) < 0.9:
        return False
    together = len(over_m) >= 5 and ground_m.std() > 1 and over_m.std() < 0.7 * heights_m.std()
    return bool(together or np.median(ground_m) > 60)


def _building_height_m(unit: str, above: str | None, attribute: Any) -> float:
    """A number, or text such as '12 m', '12,5' or '40 ft'. NaN where it is marked as unknown."""
    text = str(attribute).strip().lower()
    if _UNKNOWN_HEIGHT.fullmatch(text):
        return math.nan
    low_m, high_m = (-500, 9000) if above == "sea" else (0, 1000)
    if said := _HEIGHT.fullmatch(text):
        number = float(said[1].replace(",", ".")) + int(said[4] or 0) / 12
        height_m = number * METRES_PER_UNIT["m" if said[2] else "ft" if said[3] else unit]
        if low_m <= height_m <= high_m:
            return height_m
    raise ValueError(
        f"Give metres above the {above or 'ground'}, from {low_m} to {high_m}, or else --set "
        "building_height_unit=ft or building_heights_above=sea."
    )
