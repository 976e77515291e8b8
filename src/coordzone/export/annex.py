"""The report's annex: a few vertices around the zone, as a rule or a licence would print them."""

from typing import NamedTuple

from shapely import MultiPolygon

from coordzone.zones.shapes.polygons import area_km2
from coordzone.zones.shapes.simplify import outset, simplified

_MOST_VERTICES = 96  # two pages
_SPARE_DEG = 5e-5  # more than printing moves a vertex, to five decimals or to a tenth of a second


class Annex(NamedTuple):
    """The polygons that cover a zone."""

    vertices: list[tuple[str, str, str, str, str, str]]
    """Each has its polygon's number, its own, and its position in degrees and then in parts."""
    area_km2: float


def annex_of(zone: MultiPolygon) -> Annex:
    """They cover the zone even as they are printed, if joined straight in degrees."""
    cover = simplified(zone, _MOST_VERTICES, in_degrees=True)
    cover = outset([cover], _SPARE_DEG, in_degrees=True)
    vertices = [
        (f"{part}", f"{point}", f"{y:.5f}", f"{x:.5f}", _in_parts(y, "NS"), _in_parts(x, "EW"))
        for part, polygon in enumerate(sorted(cover.geoms, key=lambda own: -own.area), 1)
        for point, (x, y) in enumerate(polygon.exterior.coords[:-1], 1)
    ]
    return Annex(vertices, area_km2(cover))


def _in_parts(angle_deg: float, sides: str) -> str:
    minutes, tenths = divmod(round(abs(angle_deg) * 36_000), 600)
    return f"{minutes // 60}° {minutes % 60:02}′ {tenths / 10:04.1f}″ {sides[angle_deg < 0]}"
