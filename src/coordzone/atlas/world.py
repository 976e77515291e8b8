"""The towns and countries that ship with coordzone. README.md beside this file describes them."""

import json
import math
import zipfile
from collections import defaultdict
from functools import cache, lru_cache
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple

import shapely
from shapely import MultiPolygon

from coordzone.propagation.sphere import Position

ARCHIVE = Path(__file__).with_name("world.zip")
VILLAGES = Path(__file__).with_name("villages.zip")
TILE_DEG = 10
ACCURACY_KM = 5.0
"""Half a millimetre at the scale of the borders, 1:10 million."""
TOWNS_CREDIT = "Towns: GeoNames (geonames.org), CC BY 4.0."
COUNTRIES_CREDIT = "Borders: Natural Earth, 1:10 million. They imply no position on sovereignty."
_LEAST_RADIUS_KM = 6335.0  # of the ellipsoid's curvature, so that a box is never too small


class Town(NamedTuple):
    """A town or a village, as one point. ``country`` is an ISO 3166 two-letter code."""

    name: str
    country: str
    population: int
    latitude_deg: float
    longitude_deg: float


class Bounds(NamedTuple):
    """A box in degrees that does not cross ±180°."""

    west: float
    south: float
    east: float
    north: float


def bounds_around(centre: Position, radius_km: float) -> list[Bounds]:
    """One box that holds a disc, or one on each side of ±180°."""
    arc = radius_km / _LEAST_RADIUS_KM
    south, north = (centre.latitude_deg + side * math.degrees(arc) for side in (-1, 1))
    if south <= -90 or north >= 90:
        return [Bounds(-180, max(south, -90), 180, min(north, 90))]
    half_deg = math.degrees(math.asin(math.sin(arc) / math.cos(math.radians(centre.latitude_deg))))
    middles_deg = [centre.longitude_deg + turn for turn in (-360, 0, 360)]
    return [
        Bounds(max(middle_deg - half_deg, -180), south, min(middle_deg + half_deg, 180), north)
        for middle_deg in middles_deg
        if abs(middle_deg) < 180 + half_deg
    ]


def towns_in(boxes: list[Bounds]) -> list[Town]:
    """Return the towns of 5,000 people or more in some boxes, the most populous first."""
    return _places_in(boxes, ARCHIVE)


def villages_in(boxes: list[Bounds]) -> list[Town]:
    """Return the places of 500 to 4,999 people in some boxes, the most populous first."""
    return _places_in(boxes, VILLAGES)


def places_on(ground: MultiPolygon, places: list[Town]) -> list[Town]:
    """Return those of some places whose points lie on some ground in WGS 84."""
    shapely.prepare(ground)
    x, y = [place.longitude_deg for place in places], [place.latitude_deg for place in places]
    return list(compress(places, shapely.intersects_xy(ground, x, y)))


def _places_in(boxes: list[Bounds], archive: Path) -> list[Town]:
    found = [
        Town(*row)
        for box in boxes
        for tile in _tiles(box, archive)
        for row in tile["towns"]
        if box.south <= row[3] <= box.north and box.west <= row[4] <= box.east
    ]
    return sorted(found, key=lambda town: -town.population)


def countries_in(boxes: list[Bounds]) -> dict[str, MultiPolygon]:
    """Each country's land within some boxes, by its ISO 3166 code or, lacking one, its name."""
    pieces = defaultdict(list)
    for box in boxes:
        for tile in _tiles(box, ARCHIVE):
            for code, text in tile["countries"].items():
                pieces[code].append(shapely.from_wkt(text) & shapely.box(*box))
    return joined(pieces)


def country_name(code: str) -> str:
    """The English name for an ISO 3166 two-letter code. Any other text is returned as it is."""
    return str(_member("names", ARCHIVE).get(code, code))


def joined(pieces: dict[str, list[Any]]) -> dict[str, MultiPolygon]:
    """The union of each list's polygons, without the lists that have none."""
    found = {}
    for key, shapes in pieces.items():
        parts = shapely.get_parts(shapely.get_parts(shapes))
        if len(parts := parts[shapely.area(parts) > 0]):
            found[key] = shapely.multipolygons(shapely.get_parts(shapely.union_all(parts)))
    return found


def tile_name(latitude_deg: float, longitude_deg: float) -> str:
    """The member of the archive that holds a place."""
    return f"{int(latitude_deg // TILE_DEG)}_{int(longitude_deg // TILE_DEG)}"


def _tiles(box: Bounds, archive: Path) -> list[Any]:
    west, south, east, north = (int(edge // TILE_DEG) for edge in box)
    names = [
        tile_name(row * TILE_DEG, column * TILE_DEG)
        for row in range(south, north + 1)
        for column in range(west, east + 1)
    ]
    return [_member(name, archive) for name in names if name in _names(archive)]


@cache
def _names(path: Path) -> frozenset[str]:
    with zipfile.ZipFile(path) as archive:
        return frozenset(archive.namelist())


@lru_cache(maxsize=16)
def _member(name: str, path: Path) -> Any:
    with zipfile.ZipFile(path) as archive:
        return json.loads(archive.read(name))
