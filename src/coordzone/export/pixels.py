"""Square pixels around a station, and carrying the polar grid and the terrain onto them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Flags, Floats, Integers, Singles
from coordzone.core.errors import TerrainError
from coordzone.export.crs import from_wgs84
from coordzone.propagation.sphere import Position
from coordzone.study.sections import Study
from coordzone.terrain import open_terrain
from coordzone.terrain.geodesy import GEOD
from coordzone.zones.polygons import polar_points

_LEVEL_LIGHT = 0.85
_BLUR_M = 30.0  # hides the facets of interpolated heights in a close view
_NODES = 65  # map projections are smooth: this many exact points across leave centimetres


class Relief(NamedTuple):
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

    def from_polar(self, values: Floats | Singles, step_km: float) -> Singles:
        """The least of the cell at each pixel's centre and of all cells computed inside it.

        ``values`` has a row for each azimuth and a column for each range. Beyond them is NaN.
        """
        azimuths, ranges = values.shape
        azimuth_deg, distance_km = self._polar
        row = np.rint(azimuth_deg * (azimuths / 360)).astype(np.int32) % azimuths
        column = np.clip(np.rint(distance_km / step_km).astype(np.int32) - 1, 0, ranges)
        picture = np.pad(values.astype(np.float32), ((0, 0), (0, 1)), constant_values=np.nan)
        picture = np.ascontiguousarray(picture[row, column])
        down, across = self._pixel_of_cells(azimuths, ranges, step_km)
        seen = (down >= 0) & (down < self.shape[0]) & (across >= 0) & (across < self.shape[1])
        pixel = (down * self.shape[1] + across)[seen]
        np.fmin.at(picture.reshape(-1), pixel, values[seen].astype(np.float32))
        return picture

    def relief(self, study: Study) -> Relief:
        """The study's terrain under each pixel, as far as it is at hand. Nothing is downloaded."""
        longitude_deg, latitude_deg = (_spread(nodes, self.shape) for nodes in self.node_degrees)
        try:
            terrain = open_terrain(study.terrain)
        except TerrainError:  # the result was drawn elsewhere, and only its backdrop is lacking
            return Relief(np.full(self.shape, np.nan, np.float32), np.zeros(self.shape, bool))
        height_m = terrain.heights_m(latitude_deg, longitude_deg)
        return Relief(height_m, terrain.is_sea(latitude_deg, longitude_deg, height_m))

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
    def _polar(self) -> tuple[Floats, Floats]:
        longitude_deg, latitude_deg = self.node_degrees
        ones = np.ones_like(latitude_deg)
        here = ones * self.station.longitude_deg, ones * self.station.latitude_deg
        azimuth_deg, _, distance_m = GEOD.inv(*here, longitude_deg, latitude_deg)
        east_km, north_km = (
            _spread((distance_m / 1000 * part(np.radians(azimuth_deg))).astype("f4"), self.shape)
            for part in (np.sin, np.cos)
        )
        return np.degrees(np.arctan2(east_km, north_km)), np.hypot(east_km, north_km)

    def _pixel_of_cells(self, azimuths: int, ranges: int, step_km: float) -> list[Integers]:
        azimuth_deg = np.linspace(0, 360, azimuths, endpoint=False)[:, None]
        nodes = polar_points(self.station, azimuth_deg, np.linspace(1, ranges, _NODES) * step_km)
        x, y = from_wgs84(self.crs).transform(nodes[..., 0], nodes[..., 1])
        return [
            np.floor(_stretched(metres / self.size_m, ranges)).astype(np.int64)
            for metres in (self.north_m - y, x - self.west_m)
        ]


def _spread(nodes: Floats, shape: tuple[int, int]) -> Floats:
    """Bilinear, from evenly spaced nodes whose outermost lie on the outermost pixels."""
    return _stretched(_stretched(nodes.T, shape[0]).T, shape[1])


def _stretched(nodes: Floats, columns: int) -> Floats:
    position = np.linspace(0, nodes.shape[1] - 1, columns)
    left = np.minimum(position.astype(int), nodes.shape[1] - 2)
    share = (position - left).astype(nodes.dtype)
    return np.ascontiguousarray(nodes[:, left] + np.diff(nodes)[:, left] * share)
