"""What lies under the layers of the pages' maps: terrain, borders, coasts, rings and names."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely
from PIL import Image
from shapely.geometry.base import BaseGeometry

from coordzone.atlas import world
from coordzone.atlas.areas import Areas, areas_in
from coordzone.atlas.world import Bounds
from coordzone.core.threads import map_in_threads
from coordzone.export.crs import from_wgs84
from coordzone.export.data_address import data_address
from coordzone.export.layers import ring_distances_km
from coordzone.export.pixels import Pixels
from coordzone.export.view import shaded_relief, shows_sea
from coordzone.propagation.sphere import Position
from coordzone.study.sections import Study
from coordzone.terrain.geodesy import GEOD
from coordzone.zones.scenario.places import bearings, to_pole_km
from coordzone.zones.shapes.polygons import longitude_near, polar_line

_PIXELS = 1100
_PICTURE_OVER_FRAME = 1.7  # a map is seldom of its frame's shape, and is moved a little
_LAST_LATITUDE_DEG = 89.99  # Mercator's projection has no pole
_LEAST_SIDE_M = 2000.0
_LEAST_SURROUNDINGS_KM = 150.0
_MOST_NAMES_OF_A_STATION = 1500


class Label(NamedTuple):
    """A name on the map, and the switch that shows it."""

    layer: str
    text: str
    latitude_deg: float
    longitude_deg: float


class Frame(NamedTuple):
    """A box in degrees. Its longitudes may run on past ±180°."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def around(cls, shapes: Sequence[BaseGeometry], near_deg: float) -> "Frame":
        """Return the box around some WGS 84 shapes, on the side of ±180° that a longitude is on."""
        corners = shapely.bounds(shapely.get_parts(shapes)).reshape(-1, 2)
        longitude_deg = longitude_near(corners[:, 0], near_deg)
        latitude_deg = corners[:, 1]
        edges = longitude_deg.min(), latitude_deg.min(), longitude_deg.max(), latitude_deg.max()
        return cls(*map(float, edges))

    def for_leaflet(self) -> list[list[float]]:
        """Return its south-west and north-east corners, each with the latitude first."""
        return [[self.south, self.west], [self.north, self.east]]


class WebBackdrop:
    """The surroundings of some stations. One backdrop serves all the pages of a result.

    Args:
        studies: One for each station. Only a single station gets terrain and range rings.
        body: The WGS 84 shapes that a map opens on.
        whole: Further shapes that it must be able to show.
    """

    def __init__(
        self, studies: Sequence[Study], body: Sequence[BaseGeometry], whole: Sequence[BaseGeometry]
    ) -> None:
        self.studies = studies
        self.antennas = [each.station.position for study in studies for each in study.by_antenna()]
        points = shapely.multipoints([place[::-1] for place in self.antennas])
        self.near_deg = self.antennas[0].longitude_deg
        self.body = Frame.around([points, *body], self.near_deg)
        self._whole = Frame.around([points, *body, *whole], self.near_deg)
        self._is_single = len({study.station.position for study in studies}) == 1

    @cached_property
    def pixels(self) -> list[Pixels]:
        """The grids of the pictures: a wide one, and then a close one if that shows much more."""
        if not self._is_single:
            return []
        wide, close = (_mercator_pixels(self.antennas[0], f) for f in (self._whole, self.body))
        return [wide, close] if close.size_m < 0.6 * wide.size_m else [wide]

    @cached_property
    def terrain(self) -> list[dict[str, Any]]:
        """The shaded relief on each of the ``pixels``."""

        def draw(pixels: Pixels) -> dict[str, Any]:
            colours = shaded_relief(pixels, pixels.relief(self.studies[0]))
            return picture_on(pixels, "terrain", data_address(Image.fromarray(colours), "jpeg"))

        return map_in_threads(draw, self.pixels)

    @cached_property
    def areas(self) -> Areas:
        """The countries, or the user's own areas."""
        return areas_in(self._boxes, self.studies[0].output)

    @cached_property
    def borders(self) -> BaseGeometry:
        """The lines between the areas."""
        return self.areas.borders()

    @cached_property
    def coasts(self) -> BaseGeometry:
        """The coasts of the atlas, except where the terrain shows the sea, which it does better."""
        coasts = Areas(world.countries_in(self._boxes), self._boxes).coasts()
        if self.pixels and shows_sea(self.studies[0]):
            west, south, east, north = _frame_of(self.pixels[0])
            for turn_deg in (-360, 0, 360):
                coasts -= shapely.box(west + turn_deg, south, east + turn_deg, north)
        return coasts

    @cached_property
    def rings(self) -> dict[float, BaseGeometry]:
        """Circles around a single station, by their radii in kilometres."""
        if not self._is_single:
            return {}
        centre = self.antennas[0]
        radii_km = ring_distances_km(max(_farthest_km(centre, self.body) / math.sqrt(2), 0.4))
        return {km: circle(centre, km) for km in radii_km if km < to_pole_km(centre)}

    @cached_property
    def labels(self) -> list[Label]:
        """All the names, in the order in which they may choose their places."""
        stations = {study.station.position: study.station.name for study in self.studies}
        labels = [Label("stations", name, *place) for place, name in stations.items()]
        if not self.borders.is_empty:
            labels += self._area_names()
        labels += self._town_names(list(stations))
        for km in self.rings:
            longitude_deg, latitude_deg, _ = GEOD.fwd(*self.antennas[0][::-1], 135, 1000 * km)
            labels.insert(1, Label("rings", f"{km:g} km", latitude_deg, longitude_deg))
        return labels

    def _area_names(self) -> list[Label]:
        """Name each area, near the stations if it has room there and does not fill the map."""
        opening = shapely.box(*self.body)
        labels = []
        for key, shape in self.areas.shapes.items():
            if shape.contains(opening):
                continue
            seen = shape & opening
            room = seen if seen.area > opening.area / 100 else shape
            point = room.representative_point()
            labels.append(Label("borders", self.areas.name(key), point.y, point.x))
        return labels

    def _town_names(self, stations: list[Position]) -> list[Label]:
        """Rank towns and villages by their populations over their distances from a station."""
        towns = world.towns_in(self._boxes) + world.villages_in(self._boxes)
        people, latitude_deg, longitude_deg = np.reshape([town[2:] for town in towns], (-1, 3)).T
        rank, is_kept = np.zeros(len(towns)), np.zeros(len(towns), bool)
        for station in stations:
            *_, distance_km = bearings(station, latitude_deg, longitude_deg)
            own_rank = people / (1 + distance_km) ** 2
            is_kept[np.argsort(-own_rank)[:_MOST_NAMES_OF_A_STATION]] = True
            rank = np.maximum(rank, people / (1 + distance_km))
        kept = (towns[n] for n in np.argsort(-rank, kind="stable") if is_kept[n])
        return [Label("towns", town.name, town.latitude_deg, town.longitude_deg) for town in kept]

    @cached_property
    def _boxes(self) -> list[Bounds]:
        """The ground for which there are borders and names. Boxes that overlap are joined."""
        radius_km = _LEAST_SURROUNDINGS_KM * (1 if self._is_single else 3)
        if self._is_single:
            radius_km = max(radius_km, 1.5 * _farthest_km(self.antennas[0], self._whole))
        boxes = [box for place in self.antennas for box in world.bounds_around(place, radius_km)]
        joined = shapely.get_parts(shapely.union_all([shapely.box(*box) for box in boxes]))
        return [Bounds(*part.bounds) for part in joined]


def circle(centre: Position, radius_km: float) -> BaseGeometry:
    """Return the line at a distance from a place, cut at ±180°."""
    return polar_line(centre, np.linspace(0, 360, 721), np.array(radius_km))


def picture_on(pixels: Pixels, layer: str, address: str) -> dict[str, Any]:
    """Return a picture for the page's script, with the corners of its grid."""
    return {"name": layer, "url": address, "bounds": _frame_of(pixels).for_leaflet()}


def _mercator_pixels(station: Position, frame: Frame) -> Pixels:
    """Return a square around a frame in the map's own projection, true to scale at the station."""
    latitude_deg, longitude_deg = station
    crs = f"+proj=merc +datum=WGS84 +lat_ts={latitude_deg:.6f} +lon_0={longitude_deg:.6f}"
    latitudes_deg = np.clip([frame.south, frame.north], -_LAST_LATITUDE_DEG, _LAST_LATITUDE_DEG)
    x_m, y_m = from_wgs84(crs).transform(np.array([frame.west, frame.east]), latitudes_deg)
    side_m = max(_PICTURE_OVER_FRAME * max(np.ptp(x_m), np.ptp(y_m)), _LEAST_SIDE_M)
    half_world_m, _ = from_wgs84(crs).transform(longitude_deg + 179, 0)
    side_m = min(side_m, 2 * (half_world_m - abs(x_m.mean())))
    west_m, north_m = x_m.mean() - side_m / 2, y_m.mean() + side_m / 2
    return Pixels(station, crs, west_m, north_m, side_m / _PIXELS, (_PIXELS, _PIXELS))


def _frame_of(pixels: Pixels) -> Frame:
    side_m = pixels.size_m * pixels.shape[0]
    x_m = np.array([pixels.west_m, pixels.west_m + side_m])
    y_m = np.array([pixels.north_m - side_m, pixels.north_m])
    longitude_deg, (south, north) = from_wgs84(pixels.crs).transform(x_m, y_m, direction="INVERSE")
    west, east = longitude_near(longitude_deg, pixels.station.longitude_deg)
    return Frame(*map(float, (west, south, east, north)))


def _farthest_km(station: Position, frame: Frame) -> float:
    longitude_deg, latitude_deg = shapely.get_coordinates(shapely.box(*frame)).T
    *_, distance_km = bearings(station, latitude_deg, longitude_deg)
    return float(distance_km.max())
