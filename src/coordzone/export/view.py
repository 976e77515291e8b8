"""The square of ground that a map shows, in true distance and bearing from the station."""

import math
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from coordzone.core.arrays import Floats
from coordzone.export.crs import reprojected
from coordzone.export.layers import ring_distances_km
from coordzone.export.pixels import Pixels
from coordzone.study.sections import Study

_PIXELS = 1100
_SEA = (0.78, 0.87, 0.94)


class View:
    """Shows the given WGS 84 shapes and the station. Its plane is in metres east and north."""

    def __init__(self, study: Study, shapes: list[BaseGeometry]) -> None:
        self._study = study
        latitude_deg, longitude_deg = study.station.position
        crs = f"+proj=aeqd +datum=WGS84 +lat_0={latitude_deg:.9f} +lon_0={longitude_deg:.9f}"
        self._crs = crs
        points = np.vstack([[0.0, 0.0], *(shapely.get_coordinates(self.flat(s)) for s in shapes)])
        self.side_m = max(1.16 * np.ptp(points, axis=0).max(), 1000.0)
        x_m, y_m = (points.min(axis=0) + points.max(axis=0)) / 2
        self.west_m, self.north_m = x_m - self.side_m / 2, y_m + self.side_m / 2
        size_m = self.side_m / _PIXELS
        self.pixels = Pixels(
            study.station.position, crs, self.west_m, self.north_m, size_m, (_PIXELS,) * 2
        )
        farthest_km = max(np.hypot(*points.T).max() / 1000, 0.4)
        self.rings_km = [km for km in ring_distances_km(farthest_km) if km <= 1.1 * farthest_km]
        self.roomiest = [math.copysign(math.sqrt(0.5), offset) for offset in (x_m, y_m)]
        """The diagonal on which the view reaches farthest, where the rings are labelled."""
        self.corner_km = (math.hypot(x_m, y_m) + self.side_m / math.sqrt(2)) / 1000

    def flat(self, shape: BaseGeometry) -> BaseGeometry:
        """A WGS 84 shape in the view's plane."""
        return reprojected(shape, self._crs)

    @cached_property
    def relief(self) -> Floats:
        """Red, green and blue from 0 to 1: shaded terrain, and blue for the sea."""
        height_m, sea = self.pixels.relief(self._study)
        light = np.nan_to_num(self.pixels.hillshade(height_m), nan=1.0)
        colour = np.minimum(light[..., None] * (1.12, 1.11, 1.07), 1.0)
        colour[sea] = _SEA
        return np.asarray(colour)
