"""The Leaflet map of the pages: its switches for templates/map.html, and its data for map.js."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from coordzone.export import palette
from coordzone.export.layers import TITLES
from coordzone.export.polylines import UNITS_PER_DEGREE, encoded
from coordzone.export.screen_lines import screen_lines
from coordzone.export.tier_keys import keys_of
from coordzone.export.web_backdrop import Frame, WebBackdrop, circle
from coordzone.study.output_settings import TILE_ADDRESS
from coordzone.study.sections import Study
from coordzone.zones.shapes.polygons import only_polygons
from coordzone.zones.tiers import Tier, mast, masts_held, tier_name

_WALL_DEG = 2e-6  # half the thickness of a screen, whose outline the map draws
_LINE_STYLES = {
    "coasts": {"color": palette.COAST, "weight": 0.8},
    "borders": {"color": palette.BORDER, "weight": 1.8, "dashArray": "9 3 2 3"},
    "rings": {"color": "#444", "weight": 0.7, "dashArray": "4 4"},
}


class Switch(NamedTuple):
    """The entry of some polygons in the legend, with how they are painted."""

    name: str
    label: str
    colour: str
    opacity: float
    width: float
    on: bool = True
    is_tier: bool = False


class PlacedTier(NamedTuple):
    """Where a map keeps a tier: the name of its switch, and the number of its shape."""

    layer: str
    shape: int


class Basemap(NamedTuple):
    """A tile service, which the reader may ask for."""

    url: str
    host: str
    source: str
    """What a Content-Security-Policy must allow for it."""


class WebMap:
    """Layers over a backdrop. Later areas are painted over earlier ones."""

    def __init__(self, backdrop: WebBackdrop) -> None:
        self.backdrop = backdrop
        self.basemap = _basemap(backdrop.studies[0].output.basemap_url)
        self.switches: dict[str, Switch] = {}
        self.pictures: list[dict[str, Any]] = []
        self.sites: list[dict[str, Any]] = []
        self.grids: list[dict[str, Any]] = []
        self._areas: list[dict[str, Any]] = []
        self._tiers: list[tuple[float, dict[str, Any]]] = []
        self._shapes: list[BaseGeometry] = []
        self._edges: dict[object, int] = {}
        if lines := [own.line for study in backdrop.studies for own in screen_lines(study)]:
            walls = only_polygons(list(shapely.buffer(lines, _WALL_DEG, quad_segs=1)))
            self.add_area(Switch("screens", TITLES["screens"], palette.SCREEN, 1, 4), walls)

    def add_area(self, switch: Switch, shape: BaseGeometry) -> None:
        """Add polygons that lie over the tiers."""
        self.switches[switch.label] = switch
        style = _style(switch, switch.opacity)
        self._areas.append({"name": switch.name, "style": style, "shape": self._add(shape)})

    def add_tiers(
        self, study: Study, tiers: Sequence[Tier], only: Collection[str] | None = None
    ) -> list[PlacedTier]:
        """Add a station's zone, and then its other tiers or else ``only`` those with some names.

        Several stations' tiers for the same masts share a switch.
        """
        placed = [self._add_zone(study, tiers[0])]
        for any_antenna in (False, True):
            own = [tier for tier in tiers if tier.any_antenna == any_antenna]
            for tier, key in zip(own, keys_of(own) if own else (), strict=True):
                if tier is tiers[0] or (only is not None and tier_name(tier) not in only):
                    continue
                is_on = key.shown or only is not None
                name = f"tier{len(self.switches)}"
                new = Switch(name, key.label, key.colour, 0.5, 0.5, is_on, is_tier=True)
                switch = self.switches.setdefault(key.label, new)
                shape = self._add(tier.contour)
                area = {
                    "name": switch.name,
                    "style": _style(switch, 1.0) | {"pane": "tiers"},  # that pane is translucent
                    "shape": shape,
                    "searched": self._searched_edge(study, tier),
                    "masts": masts_held(tier),
                }
                self._tiers.append((tier.area_km2, area))
                placed.append(PlacedTier(switch.name, shape))
        return placed

    def _add_zone(self, study: Study, zone: Tier) -> PlacedTier:
        label = f"Zone for a mast of {mast(zone.max_height_m, zone.max_eirp_dbm)}"
        if len(self.backdrop.studies) > 1:
            label = "Zones"
        self.add_area(Switch("zone", label, palette.ZONE, 0.12, 2.2), zone.contour)
        area = self._areas[-1]
        area["searched"] = self._searched_edge(study, zone)
        # White is clear in the tiers' pane, so this keeps their colours out of the zone.
        blank = {"pane": "tiers", "stroke": False, "fillColor": "#fff", "fillOpacity": 1}
        self._tiers.append((0.0, {"name": "zone", "style": blank, "shape": area["shape"]}))
        return PlacedTier("zone", area["shape"])

    def _searched_edge(self, study: Study, tier: Tier) -> int:
        antennas = tuple(each.station.position for each in study.by_antenna())
        if (key := (antennas, tier.radius_km)) not in self._edges:
            circles = shapely.get_parts([circle(place, tier.radius_km) for place in antennas])
            self._edges[key] = self._add(shapely.multilinestrings(circles))
        return self._edges[key]

    def _add(self, shape: BaseGeometry) -> int:
        self._shapes.append(shape)
        return len(self._shapes) - 1

    def data(self) -> dict[str, Any]:
        """Return all that templates/scripts/map.js takes."""
        backdrop = self.backdrop
        rings = shapely.multilinestrings(shapely.get_parts(list(backdrop.rings.values())))
        lines = {"coasts": backdrop.coasts, "borders": backdrop.borders, "rings": rings}
        largest_first = sorted(self._tiers, key=lambda pair: -pair[0])
        opening = shapely.box(*backdrop.body)
        return {
            "shapes": [encoded(shape) for shape in (*self._shapes, *lines.values())],
            "unitsPerDegree": UNITS_PER_DEGREE,
            "antennas": [
                {"latitude": north, "longitude": east} for north, east in backdrop.antennas
            ],
            "mainBody": backdrop.body.for_leaflet(),
            "whole": Frame.around([opening, *self._shapes], backdrop.near_deg).for_leaflet(),
            "pictures": backdrop.terrain + self.pictures,
            "areas": [area for _, area in largest_first] + self._areas,
            "lines": [
                {
                    "name": "rings" if kind == "rings" else "borders",
                    "style": _LINE_STYLES[kind],
                    "shape": len(self._shapes) + number,
                }
                for number, kind in enumerate(lines)
            ],
            "sites": self.sites,
            "labels": [
                (layer, text, round(north, 5), round(east, 5))
                for layer, text, north, east in backdrop.labels
            ],
            "grids": self.grids,
            "basemap": self.basemap and {"url": self.basemap.url, "host": self.basemap.host},
        }


def _style(switch: Switch, opacity: float) -> dict[str, Any]:
    """Return the options of a Leaflet polygon."""
    return {"pane": "areas", "color": switch.colour, "weight": switch.width, "fillOpacity": opacity}


def _basemap(url: str | None) -> Basemap | None:
    if not (url and (parts := TILE_ADDRESS.fullmatch(url))):
        return None
    any_server = "*." if parts["any_server"] else ""
    return Basemap(url, parts["host"], f"{parts['scheme']}{any_server}{parts['host']}")
