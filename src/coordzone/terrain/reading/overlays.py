"""What a user lays over the heights: radio-climatic zones, land cover and buildings."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from coordzone.core.arrays import Codes, Singles
from coordzone.core.errors import InputError
from coordzone.core.profiles import RadioZone
from coordzone.core.warnings import CodedWarning
from coordzone.study.terrain_settings import TerrainSettings
from coordzone.terrain.reading.files import find_classes
from coordzone.terrain.reading.mosaic import Mosaic, Query
from coordzone.terrain.reading.raster import Raster, Reading

# ESA WorldCover classes. Trees (10), mangroves (95) and built-up land (50) take the heights that
# ITU-R P.452-18 gives to forest and to suburban ground; open ground and water have none.
CLUTTER_HEIGHTS_M = {
    **dict.fromkeys((20, 30, 40, 60, 70, 80, 90, 100), 0.0),
    **{10: 15.0, 50: 10.0, 95: 15.0},
}
_ZONES = {"a1": RadioZone.COASTAL, "a2": RadioZone.INLAND, "b": RadioZone.SEA}
_ZONE_NAMES = _ZONES | {zone.name.lower(): zone for zone in RadioZone}
_POLYGON_FILES = (".gpkg", ".shp", ".fgb", ".geojson", ".json", ".zip", ".kml", ".kmz", ".gml")
# Microsoft's footprints have −1, and other registers nines or the least integer.
_UNKNOWN_HEIGHT = re.compile(
    r"(-1|-9+|9{4,}|-3276[78])([.,]0*)?|-3\.40\d*e\+38"
    r"|none|nan|<?null>?|n/?a|unknown|no ?data|[-?]?"
)
_CODES_RULE = (
    'Say what the numbers mean in [terrain], as in zone_codes = { 1 = "B", 3 = "A1", 4 = "A2" }.'
)


class ZoneMap:
    """A raster or polygons of zones. Where it says nothing, the zone found stands."""

    def __init__(self, path: Path, codes: dict[int, Any]) -> None:
        self._path, self._codes_given = path, bool(codes)
        named = codes or {1: "A1", 2: "A2", 3: "B"}
        self._codes = {code: float(_ZONES[name.lower()]) for code, name in named.items()}
        self._numbers_read = False
        self.files: list[Path] = []
        self._polygons = self._rasters = None
        self.rasters: Sequence[Raster] = ()
        if path.suffix.lower() in _POLYGON_FILES:
            import shapely

            from coordzone.terrain.reading.polygons import Polygons

            self._polygons = Polygons(path, "zone", self._zone)
            self._rank = -shapely.area(self._polygons.shapes)  # an island wins over its sea
            self.files = self._polygons.files
        else:
            self.rasters = find_classes(path)
            self._rasters = Mosaic(path.name, self.rasters)

    def zones(self, query: Query) -> Codes:
        """A RadioZone for each place, or 0."""
        found = query.blank()
        if self._polygons:
            self._polygons.sample(query, found, self._rank)
        elif self._rasters:
            self._numbers_read = True
            self._rasters.sample(query, found, Reading.CLASSES)
            found = _translate(found, self._codes, self._path, _CODES_RULE)
        return np.nan_to_num(found).astype(np.uint8)

    def warnings(self) -> list[CodedWarning]:
        """Doubts about its datum, and about its numbers, whose mix-up turns sea into land."""
        found = [*self._polygons.warnings] if self._polygons else []
        if self._numbers_read and not self._codes_given:
            found.append(
                CodedWarning(
                    "zone-codes-assumed",
                    f"The numbers in {self._path.name} were read as 1 = coastal (A1), 2 = inland "
                    "(A2) and 3 = sea (B).",
                    "Confirm or change that with zone_codes in [terrain].",
                )
            )
        return found

    def _zone(self, attribute: Any) -> float:
        text = str(attribute).strip().lower().removesuffix(".0")
        if text in _ZONE_NAMES:
            return _ZONE_NAMES[text]
        if not text.isdecimal():
            raise ValueError("Write A1, A2 or B.")
        if int(text) not in self._codes:
            raise ValueError(_CODES_RULE)
        self._numbers_read = True
        return self._codes[int(text)]


class Clutter:
    """Heights above the ground: a building's where one stands, else the land cover's."""

    def __init__(self, settings: TerrainSettings) -> None:
        self._settings = settings
        self._heights_m = CLUTTER_HEIGHTS_M | settings.clutter_heights_m
        self.files: list[Path] = []
        self._cover = self._buildings = self.buildings_bounds = None
        self.rasters: Sequence[Raster] = ()
        if path := settings.land_cover:
            self.rasters = find_classes(path)
            self._cover = Mosaic(path.name, self.rasters)
        if path := settings.buildings:
            from coordzone.terrain.reading.polygons import Polygons

            self._buildings = Polygons(path, settings.building_height_field, _building_height_m)
            self.files, self.buildings_bounds = self._buildings.files, self._buildings.bounds

    @property
    def thinnest_km(self) -> float:
        """The thickness of the thinnest footprint, or infinity if there are none."""
        return self._buildings.thinnest_km if self._buildings else math.inf

    def heights_m(self, query: Query) -> Singles:
        """The clutter at each place, or NaN where neither file tells."""
        found = query.blank()
        if self._cover and (path := self._settings.land_cover):
            self._cover.sample(query, found, Reading.CLASSES)
            rule = "Give each class a height under [terrain.clutter_heights_m], as in 311 = 15."
            found = _translate(found, self._heights_m, path, rule)
        if self._buildings:
            self._buildings.sample(query, found, self._buildings.values)
        return found

    def warnings(self) -> list[CodedWarning]:
        """Doubts about the buildings' datum, and what was left out of them."""
        if not self._buildings:
            return []
        found = [*self._buildings.warnings]
        if skipped := self._buildings.skipped:
            found.append(
                CodedWarning(
                    "overlay-incomplete",
                    f"{skipped:,} buildings lack a height or an outline and were left out.",
                )
            )
        return found


def _translate(classes: Singles, meaning: dict[int, float], path: Path, rule: str) -> Singles:
    """Look each class up. A 0 that has no meaning is no data."""
    translated = np.full_like(classes, np.nan)
    known = np.isnan(classes) | (classes == 0)
    for code, value in meaning.items():
        matching = classes == code
        translated[matching] = value
        known |= matching
    if not known.all():
        unknown = ", ".join(f"{code:g}" for code in np.unique(classes[~known])[:12])
        raise InputError(f"{path} holds unknown classes: {unknown}. {rule}")
    return translated


def _building_height_m(attribute: Any) -> float:
    """A number, or text such as '12 m' or '12,5'; NaN where the height is marked as unknown."""
    text = str(attribute).strip().lower()
    if _UNKNOWN_HEIGHT.fullmatch(text):
        return math.nan
    number = re.fullmatch(r"(\d+(?:\.\d*|,\d\d?)?)\s*m?", text)
    if not number or (height_m := float(number[1].replace(",", "."))) > 1000:
        raise ValueError("Give metres above the ground, from 0 to 1000.")
    return height_m
