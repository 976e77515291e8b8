"""A user's map of radio-climatic zones, and reading a raster of classes."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from coordzone.core.arrays import Codes, Singles
from coordzone.core.errors import InputError
from coordzone.core.profiles import RadioZone
from coordzone.core.warnings import CodedWarning
from coordzone.terrain.reading.files import find_rasters
from coordzone.terrain.reading.mosaic import Mosaic, Query
from coordzone.terrain.reading.raster import Raster, Reading, Stated

_ZONES = {"a1": RadioZone.COASTAL, "a2": RadioZone.INLAND, "b": RadioZone.SEA}
_ZONE_NAMES = _ZONES | {zone.name.lower(): zone for zone in RadioZone}
_POLYGON_FILES = (".gpkg", ".shp", ".fgb", ".geojson", ".json", ".zip", ".kml", ".kmz", ".gml")
_CODES_RULE = (
    'Say what the numbers mean in [terrain], as in zone_codes = { 1 = "B", 3 = "A1", 4 = "A2" }.'
)


class ZoneMap:
    """A raster or polygons of zones. Where it says nothing, the zone found stands."""

    def __init__(self, path: Path, codes: dict[int, Any], crs: str | None) -> None:
        self._path, self._codes_given = path, bool(codes)
        named = codes or {1: "A1", 2: "A2", 3: "B"}
        self._codes = {code: float(_ZONES[name.lower()]) for code, name in named.items()}
        self._numbers_read = False
        self.files: list[Path] = []
        self._polygons = self._rasters = None
        self.rasters: Sequence[Raster] = ()
        if path.suffix.lower() in _POLYGON_FILES:
            import shapely

            from coordzone.terrain.reading.polygons import Polygons, read_polygons

            system, shapes, columns = read_polygons(path, ("zone",), crs)
            self._polygons = Polygons(path, "zone", system, shapes, self._zones(*columns.values()))
            self._rank = -shapely.area(self._polygons.shapes)  # an island wins over its sea
            self.files = self._polygons.files
        else:
            self.rasters = find_rasters(path, Stated(crs))
            self._rasters = Mosaic(path.name, self.rasters)

    def zones(self, query: Query) -> Codes:
        """A RadioZone for each place, or 0."""
        found = query.blank()
        if self._polygons:
            self._polygons.sample(query, found, self._rank)
        elif self._rasters:
            self._numbers_read = True
            self._rasters.sample(query, found, Reading.CLASSES)
            found = translate(found, self._codes, self._path, lambda _: _CODES_RULE)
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

    def _zones(self, attributes: Any) -> Singles:
        zones = np.empty(len(attributes), np.float32)
        for feature, attribute in enumerate(attributes.tolist()):
            try:
                zones[feature] = self._zone(attribute)
            except ValueError as error:
                raise InputError(
                    f"{self._path}, feature {feature + 1}: zone is '{attribute}'. {error}"
                ) from error
        return zones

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


def translate(
    classes: Singles, meaning: dict[int, float], path: Path, advice: Callable[[set[int]], str]
) -> Singles:
    """Look each class up. A 0 that has no meaning is no data. ``advice`` sees all that were met."""
    translated = np.full_like(classes, np.nan)
    known = np.isnan(classes) | (classes == 0)
    for code, value in meaning.items():
        matching = classes == code
        translated[matching] = value
        known |= matching
    if not known.all():
        unknown = ", ".join(f"{code:g}" for code in np.unique(classes[~known])[:12])
        met = set(np.unique(classes[np.isfinite(classes) & (classes != 0)]).tolist())
        raise InputError(f"{path} holds unknown classes: {unknown}. {advice(met)}")
    return translated
