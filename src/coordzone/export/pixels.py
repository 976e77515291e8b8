"""Square pixels around a station, and carrying the polar grid and the terrain onto them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Flags, Floats, Singles
from coordzone.core.errors import TerrainError
from coordzone.core.jobs import slices
from coordzone.core.threads import map_in_threads
from coordzone.export.crs import from_wgs84
from coordzone.propagation.sphere import Position
from coordzone.study.sections import Study
from coordzone.terrain import open_terrain
from coordzone.terrain.geodesy import GEOD
from coordzone.zones.field.rings import Ring
from coordzone.zones.shapes.polygons import polar_points

_LEVEL_LIGHT = 0.85
_BLUR_M = 30.0  # hides the facets of interpolated heights in a close view
_STRAIGHT_KM = 3.0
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
        edge = 0.5 * whole_cells
        across = np.arange(self.shape[1] + whole_cells, dtype=float) - edge

        def look_up(rows: slice) -> None:
            down = np.arange(rows.start, rows.stop + whole_cells, dtype=float) - edge
            found = _cells_at(rings, *self._polar(down, across))
            picture[rows] = _least_of_four(found) if whole_cells else found

        map_in_threads(look_up, slices(np.full(self.shape[0], len(across)), _POINTS_IN_A_JOB))
        for ring in rings:
            count, cells = ring.margin_db.shape
            for rows in slices(np.full(count, cells), 5 * _POINTS_IN_A_JOB):
                row = np.arange(rows.start - whole_cells, rows.stop)
                values, range_km = (
                    ring.margin_db[row].astype(np.float32),
                    ring.border_km[:-1] + ring.step_km / 2,
                )
                if whole_cells:  # each corner stands for the cells that share it
                    values = _least_of_four(np.pad(values, ((0, 0), (1, 1)), mode="edge"))
                    row, range_km = row[1:], ring.border_km
                self._lower(picture, (row - edge) * 360 / count, range_km, values)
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
        return near_deg + (longitude_deg - near_deg + 180) % 360 - 180, latitude_deg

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
    def _polar_nodes_m(self) -> dict[tuple[float, ...], tuple[Floats, Floats]]:
        """Where some polar points lie. The rings of every height have the same."""
        return {}

    def _polar(self, down: Floats, across: Floats) -> tuple[Floats, Floats]:
        """The azimuth and distance at some rows and columns, which count from a pixel's centre."""
        shares = down / max(self.shape[0] - 1, 1), across / max(self.shape[1] - 1, 1)
        east_km, north_km = (_bilinear(nodes, *shares) for nodes in self._node_km)
        return np.degrees(np.arctan2(east_km, north_km)), np.hypot(east_km, north_km)

    def _lower(
        self, picture: Singles, azimuth_deg: Floats, range_km: Floats, values: Singles
    ) -> None:
        """Lower each pixel to the values of the evenly spaced polar points that lie in it."""
        key = azimuth_deg[0], azimuth_deg[-1], len(azimuth_deg), range_km[0], range_km[-1]
        if key not in self._polar_nodes_m:
            count = min(int(np.ptp(range_km) / _STRAIGHT_KM) + 2, _NODES)
            nodes_km = np.linspace(range_km[0], range_km[-1], count)
            nodes = polar_points(self.station, azimuth_deg[:, None], nodes_km)
            self._polar_nodes_m[key] = from_wgs84(self.crs).transform(nodes[..., 0], nodes[..., 1])
        x, y = self._polar_nodes_m[key]
        down, across = (
            np.floor(_linear(metres / self.size_m, np.linspace(0, 1, len(range_km)))).astype(int)
            for metres in (self.north_m - y, x - self.west_m)
        )
        seen = (down >= 0) & (down < self.shape[0]) & (across >= 0) & (across < self.shape[1])
        np.fmin.at(picture.reshape(-1), (down * self.shape[1] + across)[seen], values[seen])


def _cells_at(rings: Sequence[Ring], azimuth_deg: Floats, distance_km: Floats) -> Singles:
    """The value of the cell at each place. The first ring reaches the station."""
    found = np.full(distance_km.shape, np.nan, np.float32)
    nearest_km = distance_km.min()
    for ring in (ring for ring in rings if ring.border_km[-1] > nearest_km):
        count, cells = ring.margin_db.shape
        inside = distance_km < ring.border_km[-1]
        if ring is not rings[0]:
            inside &= distance_km >= ring.inner_km
        row = np.rint(azimuth_deg[inside] * (count / 360)).astype(np.int32) % count
        column = ((distance_km[inside] - ring.inner_km) / ring.step_km).astype(np.int32)
        found[inside] = ring.margin_db[row, column.clip(0, cells - 1)]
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
    return np.ascontiguousarray(nodes[:, left] + np.diff(nodes)[:, left] * beyond)
