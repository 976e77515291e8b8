"""The interactive map of the reports, as the values that templates/map.html takes."""

import base64
import io
import math
import zlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely
from PIL import Image
from shapely.geometry.base import BaseGeometry

from coordzone.core.arrays import Floats, Integers, Singles
from coordzone.export import palette
from coordzone.export.layers import TITLES
from coordzone.export.tier_keys import keys_of
from coordzone.export.view import Name, View
from coordzone.study.equipment import peak_eirp_dbm
from coordzone.zones.antenna_zone import AntennaZone
from coordzone.zones.tiers import Tier, mast
from coordzone.zones.zone import Zone

_SIDE = 10_000
_MOST_CELLS = 1_000_000


class Area(NamedTuple):
    """A polygon layer and its switch."""

    name: str
    label: str
    colour: str
    opacity: float
    width: float
    on: bool
    path: str
    place: int = 0
    """In the list of switches."""


@dataclass
class WebMap:
    """Coordinates are in a square of ``data["side"]`` units, from its north-west corner."""

    view: View
    margin: str = ""
    is_asked: bool = False
    """Whether a place can be picked on it, and is then marked."""
    areas: list[Area] = field(default_factory=list)
    sites: dict[str, list[dict[str, Any]]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        view = self.view
        km_per_unit = view.side_m / 1000 / _SIDE
        longitude_deg, latitude_deg = (nodes[::4, ::4] for nodes in view.pixels.node_degrees)
        self.relief = data_address(Image.fromarray(view.relief), "jpeg")
        self.rings = [(km, round(km / km_per_unit)) for km in view.rings_km]
        self.borders, self.coasts = self._lines(view.borders), self._lines(view.coasts)
        self.graticule = self._lines([line.points for line in view.graticule])
        self.towns, self.area_names = map(self._named, (view.towns, view.area_names))
        self.ring_label = view.roomiest
        self.scale_percent = 100 * self.rings[0][1] / _SIDE
        self.data: dict[str, Any] = {
            "side": _SIDE,
            "kmPerUnit": km_per_unit,
            "station": self.units(np.zeros((1, 2)))[0].round(1).tolist(),
            "latitude": latitude_deg.round(6).tolist(),
            "longitude": longitude_deg.round(6).tolist(),
            "decimals": 3 if view.side_m < 200_000 else 2,
            "graticule": [
                [line.label, line.is_meridian, self.units(line.points).round(1).tolist()]
                for line in view.graticule
            ],
            "antennas": self.units(view.antennas_m).round(1).tolist(),
            "grids": [],
        }

    def units(self, points_m: Floats) -> Floats:
        """From the view's plane."""
        view = self.view
        corner_m = view.west_m, view.north_m
        return np.asarray((points_m - corner_m) * (_SIDE, -_SIDE) / view.side_m)

    def path(self, shape: BaseGeometry) -> str:
        """WGS 84 polygons as SVG path data, as far as they are in view."""
        rings = shapely.get_rings(self.view.parts_seen(shape))
        points_m, ring = shapely.get_coordinates(rings, return_index=True)
        is_not_closing = np.diff(ring, append=-1) == 0
        return self._path_data(points_m[is_not_closing], ring[is_not_closing], "z")

    def _lines(self, lines_m: list[Floats]) -> str:
        line = np.repeat(np.arange(len(lines_m)), [len(points_m) for points_m in lines_m])
        return self._path_data(np.concatenate([np.empty((0, 2)), *lines_m]), line, "")

    def _path_data(self, points_m: Floats, line: Integers, ending: str) -> str:
        """A move to the first point of each numbered line, and then the steps along it."""
        points = np.rint(self.units(points_m)).astype(int)
        steps = list(map(str, np.diff(points, axis=0).ravel().tolist()))
        starts = np.flatnonzero(np.diff(line, prepend=-1, append=-1)).tolist()
        pieces = []
        for first, end in pairwise(starts):
            x, y = points[first].tolist()
            pieces.append(f"M{x} {y}l{' '.join(steps[2 * first : 2 * end - 2])}{ending}")
        return "".join(pieces)

    def _named(self, names: list[Name]) -> list[tuple[str, int, int]]:
        spots = np.rint(self.units(np.reshape([name[1:3] for name in names], (-1, 2))))
        return [(name.text, int(x), int(y)) for name, (x, y) in zip(names, spots, strict=True)]


def zone_map(zone: Zone, view: View) -> WebMap:
    """The zone, its tiers, violations, auxiliary contours and margins."""
    found = WebMap(view, _margin_picture(reduce(np.fmin, (_margins(p, view) for p in zone.parts))))
    areas, bare = map(found.path, (zone.violations, zone.radial_contour()))
    found.areas = tier_areas(found, zone.tiers)
    found.areas += [
        Area("violations", TITLES["violations"], palette.VIOLATION, 0.75, 0, True, areas),
        Area("radial_contour", TITLES["radial_contour"], palette.RADIAL, 0, 0.8, True, bare),
    ]
    for index, level_db in enumerate(zone.study.output.auxiliary_db):
        label, colour = f"Zone if {level_db:g} dB weaker", palette.auxiliary_colour(index)
        path = found.path(zone.contour(level_db))
        found.areas.append(Area(f"weaker{index}", label, colour, 0.1, 1.2, False, path, 99))

    found.data["grids"] = [_grid(part, view, _MOST_CELLS / len(zone.parts)) for part in zone.parts]
    found.data["tiers"] = [mast(tier.max_height_m, tier.max_eirp_dbm) for tier in zone.tiers[1:]]
    return found


def tier_areas(
    web_map: WebMap, tiers: Sequence[Tier], only: Collection[str] | None = None
) -> list[Area]:
    """The zone, painted over its tiers from the largest down. ``only`` names those to show."""
    areas: list[Area] = []
    for index, (tier, key) in enumerate(zip(tiers, keys_of(tiers), strict=True)):
        if not index:
            path = web_map.path(tier.contour)
            title = f"Zone for a mast of {mast(tier.max_height_m, tier.max_eirp_dbm)}"
            areas.append(Area("zone", title, palette.ZONE, 0.12, 2.2, True, path))
        elif only is None or mast(tier.max_height_m, tier.max_eirp_dbm) in only:
            looks = key.label, key.colour, 0.5, 0.5, key.shown or only is not None
            areas.insert(0, Area(f"tier{index - 1}", *looks, web_map.path(tier.contour), index))
    return areas


def _margins(part: AntennaZone, view: View) -> Singles:
    pixels, reach_km = view.pixels.about(part.grid.centre), view.reach_km
    if rings := [ring for ring in part.margins.rings if ring.inner_km < reach_km]:
        return pixels.from_rings(rings)
    margin_db = part.margins.radials.with_headroom.margin_db
    return pixels.from_polar(
        margin_db[:, : int(reach_km / part.grid.step_km) + 2], part.grid.step_km
    )


def _grid(part: AntennaZone, view: View, most_cells: float) -> dict[str, Any]:
    """One antenna's margins on the Recommendation's grid, for the map to read out."""
    on_grid, base = part.margins.radials.with_headroom, part.study.base_station
    shown = int(view.reach_km / part.grid.step_km) + 2
    # Twice the tenths of a dB, plus 1 where that is the margin itself and not a bound under it
    codes = 2 * np.floor(np.clip(on_grid.margin_db[:, :shown] * 10, -16_000, 16_000)).astype("<i2")
    codes += on_grid.computed[:, :shown]
    pool = math.ceil(math.sqrt(codes.size / most_cells))
    for axis in (0, 1):  # a very large grid reads out the least of each block
        codes = np.minimum.reduceat(codes, range(0, codes.shape[axis], pool), axis)
    return {
        "antenna": part.study.antenna_name,
        "margins": base64.b64encode(zlib.compress(codes.tobytes())).decode(),
        "pool": pool,
        "columns": codes.shape[1],
        "cells": len(part.grid.range_km),
        "stepKm": part.grid.step_km,
        "azimuths": len(part.grid.azimuth_deg),
        "eirp": peak_eirp_dbm(base),
        "unit": base.eirp_unit,
    }


def data_address(picture: Image.Image, kind: str, **options: Any) -> str:
    """A picture as a data: address. The options are those of Pillow's writer."""
    stream = io.BytesIO()
    picture.save(stream, kind, **options)
    return f"data:image/{kind};base64,{base64.b64encode(stream.getvalue()).decode()}"


def _margin_picture(margin_db: Singles) -> str:
    classes = palette.classes(0.0, "dB")
    index = np.searchsorted([each.below for each in classes], margin_db, side="right")
    picture = Image.fromarray(index.astype(np.uint8))  # NaN sorts past the last class
    picture.putpalette(b"".join(bytes.fromhex(each.colour[1:]) for each in classes) + bytes(3))
    picture.info["transparency"] = len(classes)
    return data_address(picture, "png")
