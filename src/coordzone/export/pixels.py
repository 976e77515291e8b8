"""Square pixels around a station, and carrying the polar grid and the terrain onto them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Flags, Floats, Singles
from coordzone.core.compiled import formula, kernel
from coordzone.core.errors import TerrainError
from coordzone.core.jobs import slices
from coordzone.core.threads import map_in_threads
from coordzone.core.vector_math import arctan2
from coordzone.export.crs import from_wgs84
from coordzone.propagation.sphere import Position
from coordzone.study.sections import Study
from coordzone.terrain import open_terrain
from coordzone.terrain.geodesy import GEOD
from coordzone.zones.field.rings import Ring
from coordzone.zones.shapes.polygons import longitude_near, polar_points

_LEVEL_LIGHT = 0.85
_BLUR_M = 30.0  # hides the facets of interpolated heights in a close view
_POINTS_IN_A_JOB = 100_000
_NODES = 65  # map projections are smooth: this many exact points across leave centimetres


class PixelGround(NamedTuple):
    """The ground under some pixels. The height is NaN where there is no terrain."""

    height_m: Singles
    sea: Flags


@dataclass(frozen=True)
class Pixels:
    """A north-up grid in a projected coordinate system. Row 0 is the northernmost."""

    station: Position
    crs: str
    west_m: float
    north_m: float
    size_m: float
    shape: tuple[int, int]

    @classmethod
    def around(
        cls, station: Position, crs: str, radius_km: float, size_m: float, most: int
    ) -> "Pixels":
        """Covering a circle, with at most about so many pixels across: a multiple of the size."""
        circle = polar_points(station, np.arange(360.0), np.array(radius_km))
        x, y = from_wgs84(crs).transform(*circle.T)
        size_m *= math.ceil(max(np.ptp(x), np.ptp(y)) / size_m / most)
        west, south = (math.floor(v.min() / size_m) for v in (x, y))
        east, north = (math.ceil(v.max() / size_m) for v in (x, y))
        shape = north - south, east - west
        return cls(station, crs, west * size_m, north * size_m, size_m, shape)

    def about(self, station: Position) -> "Pixels":
        """The same pixels, for polar cells around any antenna."""
        return self if station == self.station else replace(self, station=station)

    def from_polar(self, values: Floats | Singles, step_km: float) -> Singles:
        """The values of evenly spaced radials (rows), whose first cells are one step out."""
        return self.from_rings([Ring(step_km / 2, step_km, values.astype(np.float32))])

    def from_rings(self, rings: Sequence[Ring], whole_cells: bool = False) -> Singles:
        """The least value that each pixel meets in some rings of cells. Beyond them is NaN.

        A pixel meets the cell at its centre and the cells centred in it or, with ``whole_cells``,
        every cell that overlaps it.
        """
        picture = np.empty(self.shape, np.float32)
        # Whole cells are looked up at the pixels' corners, of which a side has one more.
        more = 1 if whole_cells else 0
        down, across = (
            (np.arange(count + more) - more / 2) / max(count - 1, 1) for count in self.shape
        )
        east_km, north_km = (_linear(nodes.T, down).T.copy() for nodes in self._node_km)

        def look_up(rows: slice) -> None:
            own = slice(rows.start, rows.stop + more)
            own_east_km = _along_rows(east_km[own], across)
            own_north_km = _along_rows(north_km[own], across)
            found = _cells_at(rings, own_east_km, own_north_km)
            picture[rows] = _least_of_four(found) if whole_cells else found

        map_in_threads(look_up, slices(np.full(self.shape[0], len(across)), _POINTS_IN_A_JOB))
        for ring in rings:
            self._lower(picture, ring, whole_cells)
        return picture

    def relief(self, study: Study) -> PixelGround:
        """The study's terrain under each pixel, as far as it is at hand. Nothing is downloaded."""
        longitude_deg, latitude_deg = (_spread(nodes, self.shape) for nodes in self.node_degrees)
        try:
            terrain = open_terrain(study.terrain)
        except TerrainError:  # the result was drawn elsewhere, and only its backdrop is lacking
            return PixelGround(np.full(self.shape, np.nan, np.float32), np.zeros(self.shape, bool))
        height_m = terrain.heights_m(latitude_deg, longitude_deg)
        return PixelGround(height_m, terrain.is_sea(latitude_deg, longitude_deg, height_m))

    def hillshade(self, height_m: Singles) -> Singles:
        """Light from the north-west, from 0 to 1, or NaN where there is no terrain."""
        from scipy.ndimage import gaussian_filter

        down, across = np.gradient(height_m, self.size_m)
        slope = gaussian_filter((down + across) * math.sqrt(0.5), min(_BLUR_M / self.size_m, 5))
        # Scaled so that lowlands and mountains both show their relief
        slope /= max(np.percentile(np.nan_to_num(np.abs(slope[::7, ::7])), 98), 0.04)
        return np.asarray(
            _LEVEL_LIGHT + np.where(slope > 0, 0.15, 0.45) * np.tanh(slope), np.float32
        )

    @cached_property
    def node_degrees(self) -> tuple[Floats, Floats]:
        """Longitude, running on past ±180°, and latitude of evenly spaced points."""
        down, across = (np.linspace(0.5, count - 0.5, _NODES) for count in self.shape)
        x, y = np.meshgrid(self.west_m + across * self.size_m, self.north_m - down * self.size_m)
        longitude_deg, latitude_deg = from_wgs84(self.crs).transform(x, y, direction="INVERSE")
        near_deg = self.station.longitude_deg
        return longitude_near(longitude_deg, near_deg), latitude_deg

    @cached_property
    def _node_km(self) -> tuple[Singles, Singles]:
        """The same points in kilometres east and north, true in distance from the station."""
        longitude_deg, latitude_deg = self.node_degrees
        ones = np.ones_like(latitude_deg)
        here = ones * self.station.longitude_deg, ones * self.station.latitude_deg
        azimuth_deg, _, distance_m = GEOD.inv(*here, longitude_deg, latitude_deg)
        east_km, north_km = (
            (distance_m / 1000 * part(np.radians(azimuth_deg))).astype(np.float32)
            for part in (np.sin, np.cos)
        )
        return east_km, north_km

    @cached_property
    def _squares(self) -> dict[float, Floats]:
        """The squares placed so far, by radius. Every height's rings have the same radii."""
        return {}

    def _square_around(self, radius_km: float) -> Floats:
        """The rows and columns of evenly spaced places in the square around a circle."""
        if radius_km not in self._squares:
            side_km = np.linspace(-radius_km, radius_km, _NODES)
            east_km, north_km = np.meshgrid(side_km, side_km)
            azimuth_deg = np.degrees(np.arctan2(east_km, north_km))
            nodes = polar_points(self.station, azimuth_deg, np.hypot(east_km, north_km))
            x, y = from_wgs84(self.crs).transform(nodes[..., 0], nodes[..., 1])
            self._squares[radius_km] = np.stack([self.north_m - y, x - self.west_m]) / self.size_m
        return self._squares[radius_km]

    def _lower(self, picture: Singles, ring: Ring, whole_cells: bool) -> None:
        """Lower each pixel to the cells of a ring whose middle, or any corner, lies in it."""
        outer_km = float(ring.border_km[-1])
        node_pixels = self._square_around(outer_km)
        azimuth_deg, range_km = ring.azimuth_deg, ring.border_km
        if whole_cells:
            azimuth_deg = azimuth_deg - 180 / len(azimuth_deg)
        else:
            range_km = range_km[:-1] + ring.step_km / 2
        values = np.ascontiguousarray(ring.margin_db, np.float32)
        reach = range_km / outer_km
        _lower_pixels(picture, values, np.radians(azimuth_deg), reach, node_pixels, whole_cells)


@kernel
def _lower_pixels(
    picture: Singles,
    values: Singles,
    azimuth_rad: Floats,
    reach: Floats,
    node_pixels: Floats,
    at_corners: bool,
) -> None:
    """Lower each pixel to the values of the polar points that lie in it.

    Args:
        picture: The pixels, of which any may be NaN.
        values: The cells, by azimuth and range.
        azimuth_rad: The azimuth of each row of points.
        reach: The distance of each column of points, as a share of the ring's radius.
        node_pixels: The row and the column of the picture, at evenly spaced places in the square
            around the ring, by rising northing and easting.
        at_corners: Whether the points are the cells' corners, each of which stands for the four
            cells around it. Otherwise each point is the middle of one cell.
    """
    cells = values.shape[1]
    step_back = 1 if at_corners else 0  # to the other cells that share a point
    half = (node_pixels.shape[1] - 1) / 2
    for row in range(len(azimuth_rad)):
        east, north = math.sin(azimuth_rad[row]), math.cos(azimuth_rad[row])
        own, neighbour = values[row], values[row - step_back]
        for point in range(len(reach)):
            x, y = half * (1 + east * reach[point]), half * (1 + north * reach[point])
            down = _between_nodes(node_pixels[0], y, x)
            across = _between_nodes(node_pixels[1], y, x)
            if 0 <= down < picture.shape[0] and 0 <= across < picture.shape[1]:
                near, far = max(point - step_back, 0), min(point, cells - 1)
                least = picture[int(down), int(across)]
                for value in (own[near], own[far], neighbour[near], neighbour[far]):
                    if value < least or math.isnan(least):
                        least = value
                picture[int(down), int(across)] = least


@formula
def _between_nodes(nodes: Floats, y: float, x: float) -> float:
    """Bilinear interpolation at a row and a column of a square of nodes."""
    row, column = min(int(y), len(nodes) - 2), min(int(x), len(nodes) - 2)
    lower = nodes[row, column] + (x - column) * (nodes[row, column + 1] - nodes[row, column])
    upper = nodes[row + 1, column]
    upper += (x - column) * (nodes[row + 1, column + 1] - upper)
    return float(lower + (y - row) * (upper - lower))


def _cells_at(rings: Sequence[Ring], east_km: Singles, north_km: Singles) -> Singles:
    """Return the value of the cell at each place. The first ring reaches the station."""
    found = np.full(east_km.shape, np.nan, np.float32)
    turns, distance_km = _in_polar(east_km.ravel(), north_km.ravel())
    nearest_km = distance_km.min()
    for ring in rings:
        if ring.border_km[-1] > nearest_km:
            values = np.require(ring.margin_db, np.float32, ["C", "W"])
            from_km = 0.0 if ring is rings[0] else ring.inner_km
            span = from_km, ring.border_km[-1]
            _look_up(values, ring.inner_km, ring.step_km, *span, turns, distance_km, found.ravel())
    return found


@kernel
def _in_polar(east_km: Singles, north_km: Singles) -> tuple[Floats, Floats]:
    """Return the azimuth of each place as a share of a turn, from 0 to 1, and its distance."""
    turns, distance_km = np.empty(len(east_km)), np.empty(len(east_km))
    for n in range(len(turns)):
        east, north = np.float64(east_km[n]), np.float64(north_km[n])
        turn = arctan2(east, north) / (2 * math.pi)
        turns[n] = turn + 1 if turn < 0 else turn
        distance_km[n] = math.sqrt(east * east + north * north)
    return turns, distance_km


@kernel
def _look_up(
    values: Singles,
    inner_km: float,
    step_km: float,
    from_km: float,
    to_km: float,
    turns: Floats,
    distance_km: Floats,
    found: Singles,
) -> None:
    """Give the places between two distances the values of their cells in one ring."""
    rows, last, per_km = values.shape[0], values.shape[1] - 1.0, 1 / step_km
    for n in range(len(found)):
        if from_km <= distance_km[n] < to_km:
            row = np.uint32(turns[n] * rows + 0.5)
            column = np.uint32(min(max((distance_km[n] - inner_km) * per_km, 0.0), last))
            found[n] = values[row if row < rows else np.uint32(0), column]


@kernel
def _along_rows(nodes: Floats | Singles, share: Floats) -> Singles:
    """Interpolate each row at shares of the way from its first node to its last."""
    found, last = np.empty((len(nodes), len(share)), np.float32), nodes.shape[1] - 1
    left = np.minimum(np.maximum(share * last, 0), last - 1).astype(np.uint32)
    beyond = (share * last - left).astype(np.float32)
    for row in range(len(nodes)):
        for n in range(len(share)):
            near, far = nodes[row, left[n]], nodes[row, left[n] + np.uint32(1)]
            found[row, n] = near + beyond[n] * (far - near)
    return found


def _least_of_four(values: Singles) -> Singles:
    rows = np.fmin(values[1:], values[:-1])
    return np.asarray(np.fmin(rows[:, 1:], rows[:, :-1]))


def _spread(nodes: Floats, shape: tuple[int, int]) -> Floats:
    """Bilinear, from evenly spaced nodes whose outermost lie on the outermost pixels."""
    return _bilinear(nodes, *(np.linspace(0, 1, count) for count in shape))


def _bilinear(nodes: Floats | Singles, down: Floats, across: Floats) -> Floats:
    return _linear(_linear(nodes.T, down).T, across)


def _linear(nodes: Floats | Singles, share: Floats) -> Floats:
    """Each row at shares of the way from its first node to its last."""
    position = share * (nodes.shape[1] - 1)
    left = np.clip(position.astype(int), 0, nodes.shape[1] - 2)
    beyond = (position - left).astype(nodes.dtype)
    values = np.diff(nodes).take(left, axis=1)
    values *= beyond
    values += nodes.take(left, axis=1)
    return np.asarray(values)
