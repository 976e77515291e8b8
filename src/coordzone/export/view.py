"""The square of ground that a map shows, in true distance and bearing from the station."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import MultiPolygon
from shapely.geometry.base import BaseGeometry

from coordzone.atlas import world
from coordzone.atlas.areas import Areas, areas_in
from coordzone.atlas.measures import flattened
from coordzone.core.arrays import Floats
from coordzone.export.crs import from_wgs84, reprojected
from coordzone.export.graticule import GridLine, graticule
from coordzone.export.layers import ring_distances_km
from coordzone.export.palette import SEA
from coordzone.export.pixels import PixelGround, Pixels
from coordzone.export.screen_lines import screen_lines
from coordzone.study.sections import Study

_PIXELS = 1100
_MOST_TOWNS = 400
_AT_ANTENNA_DEG = 1e-5
_NEAR_SHARE = 0.15  # of the main body's width; an island that is no farther beyond it is shown
_LARGE_SHARE = 0.1  # of the main body's area; an island so large is shown wherever it lies
_LEAST_NAMED_SHARE = 0.004  # of the map; a smaller area has no room for its name


class Name(NamedTuple):
    """A town or an area at its place in a view's plane. A larger ``rank`` is labelled first."""

    text: str
    x_m: float
    y_m: float
    rank: float


class View:
    """Shows the station and the given WGS 84 shapes, but for any islands far beyond the rest.

    Its plane is in metres east and north. It can ``also`` show the antennas of another study.
    """

    def __init__(self, study: Study, shapes: list[BaseGeometry], also: Study | None = None) -> None:
        self._study, self.shapes = study, shapes
        self._flat: dict[int, tuple[BaseGeometry, BaseGeometry]] = {}
        latitude_deg, longitude_deg = study.station.position
        crs = f"+proj=aeqd +datum=WGS84 +lat_0={latitude_deg:.9f} +lon_0={longitude_deg:.9f}"
        self._crs = crs
        studies = [*study.by_antenna(), *(also.by_antenna() if also else ())]
        north, east = np.transpose([each.station.position for each in studies])
        self.antennas_m = np.column_stack(from_wgs84(crs).transform(east, north)).round(2)
        everything = np.vstack([shapely.get_coordinates(self.flat(shape)) for shape in shapes])
        shown = self.flat(framed(studies, shapes))
        points = np.vstack([self.antennas_m, shapely.get_coordinates(shown)])
        self.side_m = max(1.2 * np.ptp(points, axis=0).max(), 1000.0)
        x_m, y_m = (points.min(axis=0) + points.max(axis=0)) / 2
        self.west_m, self.north_m = x_m - self.side_m / 2, y_m + self.side_m / 2
        self.square = shapely.box(
            self.west_m, self.north_m - self.side_m, self.west_m + self.side_m, self.north_m
        )
        unseen = everything[~shapely.intersects_xy(self.square, everything)]
        self.beyond_km = float(np.hypot(*unseen.T).max(initial=0)) / 1000
        """How far from the station the shapes reach outside the view, or 0."""
        everything = np.vstack([everything, shapely.get_coordinates(self.square)])
        self.whole_m = everything.min(axis=0), everything.max(axis=0)
        """The corners of a box that holds the view and all of the shapes."""
        size_m = self.side_m / _PIXELS
        self.pixels = Pixels(
            study.station.position, crs, self.west_m, self.north_m, size_m, (_PIXELS,) * 2
        )
        farthest_km = max(np.hypot(*points.T).max() / 1000, 0.4)
        self.rings_km = [km for km in ring_distances_km(farthest_km) if km <= 1.1 * farthest_km]
        self.roomiest = [math.copysign(math.sqrt(0.5), offset) for offset in (x_m, y_m)]
        """The diagonal on which the view reaches farthest, where the rings are labelled."""
        self.corner_km = (math.hypot(x_m, y_m) + self.side_m / math.sqrt(2)) / 1000

    def parts_seen(self, shape: BaseGeometry) -> Any:
        """The parts of a WGS 84 shape that reach into the view, in its plane."""
        parts = shapely.get_parts(self.flat(shape))
        return parts[shapely.intersects(shapely.envelope(parts), self.square)]

    def flat(self, shape: BaseGeometry) -> BaseGeometry:
        """A WGS 84 shape in the view's plane, to be drawn. It is kept for the next map."""
        if id(shape) not in self._flat:
            (flat,) = reprojected([shape], self._crs, repair=False)
            self._flat[id(shape)] = shape, flat
        return self._flat[id(shape)][1]

    @cached_property
    def relief(self) -> NDArray[np.uint8]:
        """Red, green and blue: shaded terrain, and blue for the sea."""
        return shaded_relief(self.pixels, self._ground)

    @cached_property
    def coasts(self) -> list[Floats]:
        """The shore of the terrain, which is the finer, or on made-up ground that of the atlas."""
        if not shows_sea(self._study):
            return self._lines(Areas(world.countries_in(self._boxes), self._boxes).coasts())
        if not self._ground.sea.any():
            return []
        from contourpy import contour_generator

        middles_m = (np.arange(_PIXELS) + 0.5) * self.pixels.size_m
        shore = contour_generator(
            self.west_m + middles_m, self.north_m - middles_m, self._ground.sea
        )
        lines: list[Any] = list(shore.lines(0.5))
        smooth = shapely.simplify([shapely.linestrings(line) for line in lines], self.pixels.size_m)
        return [shapely.get_coordinates(line) for line in smooth]

    @cached_property
    def areas(self) -> Areas:
        """The countries, or the user's own areas."""
        return areas_in(self._boxes, self._study.output)

    @cached_property
    def borders(self) -> list[Floats]:
        """The lines between the areas."""
        return self._lines(self.areas.borders())

    def screens(self, least_m: float) -> tuple[list[Floats], bool]:
        """Return the screens' lines, and whether any was moved out to a least distance."""
        found = screen_lines(self._study, least_m)
        lines = [line for own in found for line in self._lines(own.line)]
        return lines, any(own.screen.distance_m < least_m for own in found)

    @cached_property
    def area_names(self) -> list[Name]:
        """Where a border is in view, the areas' names, off the shapes if there is room."""
        names, busy = [], shapely.GeometryCollection(list(map(self.flat, self.shapes))).convex_hull
        for key, shape in self.areas.shapes.items() if self.borders else ():
            (whole,) = reprojected([shapely.segmentize(shape, 0.05)], self._crs)
            seen = whole & self.square
            if (share := seen.area / self.square.area) >= _LEAST_NAMED_SHARE:
                free = seen - busy
                room = free if free.area > seen.area / 4 else seen
                circle = shapely.maximum_inscribed_circle(room.buffer(0), self.side_m / 100)
                x_m, y_m = circle.coords[0]
                names.append(Name(self.areas.name(key), x_m, y_m, share))
        return sorted(names, key=lambda name: -name.rank)

    @cached_property
    def towns(self) -> list[Name]:
        """The towns in view by rank, which is their population, tenfold inside the shapes."""
        towns = world.towns_in(self._boxes)
        people, latitude_deg, longitude_deg = np.reshape([t[2:] for t in towns], (-1, 3)).T
        x_m, y_m = from_wgs84(self._crs).transform(longitude_deg, latitude_deg)
        for shape in self.shapes:
            people = people * np.where(shapely.intersects_xy(self.flat(shape), x_m, y_m), 10, 1)
        seen = np.flatnonzero(shapely.intersects_xy(self.square, x_m, y_m))
        names = [Name(towns[n].name, x_m[n], y_m[n], people[n]) for n in seen]
        return sorted(names, key=lambda name: -name.rank)[:_MOST_TOWNS]

    @cached_property
    def graticule(self) -> list[GridLine]:
        """In the view's plane. Meridians run northward and parallels eastward."""
        x, y = self.pixels.node_degrees
        found = []
        for line in graticule(x.min(), y.min(), x.max(), y.max()):
            points = np.column_stack(from_wgs84(self._crs).transform(*line.points.T))
            found += [
                line._replace(points=part) for part in self._clipped(shapely.linestrings(points))
            ]
        return found

    @cached_property
    def _ground(self) -> PixelGround:
        return self.pixels.relief(self._study)

    @cached_property
    def _boxes(self) -> list[world.Bounds]:
        return world.bounds_around(self._study.station.position, self.corner_km)

    def _lines(self, lines: BaseGeometry) -> list[Floats]:
        return self._clipped(self.flat(shapely.segmentize(lines, 0.05)))

    def _clipped(self, lines: BaseGeometry) -> list[Floats]:
        parts = shapely.get_parts(shapely.clip_by_rect(lines, *self.square.bounds))
        return [shapely.get_coordinates(part) for part in parts if part.length > 0]


def framed(studies: list[Study], shapes: list[BaseGeometry]) -> MultiPolygon:
    """Return the parts of some shapes by which to frame a map.

    They are the main bodies, in which the antennas stand, and the islands that are near or large.
    """
    parts = shapely.get_parts(shapes)
    antennas = shapely.multipoints([each.station.position[::-1] for each in studies])
    is_body = shapely.dwithin(parts, antennas, _AT_ANTENNA_DEG)
    if not is_body.any():
        return MultiPolygon(list(parts))
    boxes_km = shapely.bounds(flattened(parts, studies[0].station.position))
    low_km, high_km = boxes_km[is_body, :2].min(axis=0), boxes_km[is_body, 2:].max(axis=0)
    beyond_km = np.maximum(low_km - boxes_km[:, :2], boxes_km[:, 2:] - high_km).max(axis=1)
    is_near = beyond_km <= _NEAR_SHARE * (high_km - low_km).max()
    is_large = shapely.area(parts) >= _LARGE_SHARE * shapely.area(parts[is_body]).max()
    return MultiPolygon(list(parts[is_near | is_large]))


def shaded_relief(pixels: Pixels, ground: PixelGround) -> NDArray[np.uint8]:
    """Return the red, green and blue of each pixel: shaded terrain, and blue for the sea."""
    light = np.nan_to_num(pixels.hillshade(ground.height_m), nan=1.0)
    tints = np.minimum(np.arange(256)[:, None] * (1.12, 1.11, 1.07), 255).astype(np.uint8)
    colour = tints[(255 * light).astype(np.uint8)]
    colour[ground.sea] = list(bytes.fromhex(SEA[1:]))
    return np.asarray(colour)


def scale_bar_km(side_km: float) -> float:
    """A round length of up to a quarter of a map's side."""
    decade = 10.0 ** math.floor(math.log10(side_km / 4))
    return next(n * decade for n in (5, 2, 1) if n * decade <= side_km / 4)


def shows_sea(study: Study) -> bool:
    """Whether the study's terrain knows land from sea, as all does but a flat Earth."""
    return tuple(study.terrain.sources[:1]) != ("flat",)
