"""Quick areas and distances of shapes in WGS 84, by projections that need no library."""

from typing import Any

import numpy as np
import shapely

from coordzone.core.arrays import Floats
from coordzone.propagation.sphere import EARTH_RADIUS_KM, Position
from coordzone.terrain.geodesy import GEOD


def area_km2(shapes: Any) -> float:
    """The total area on the ellipsoid of shapes whose edges are short.

    It uses the cylindrical equal-area projection: Snyder, USGS Professional Paper 1395, (3-12).
    """

    def equal_area(longitude_deg: Floats, latitude_deg: Floats) -> tuple[Floats, Floats]:
        sine, e = np.sin(np.radians(latitude_deg)), np.sqrt(GEOD.es)
        q = (1 - GEOD.es) * (sine / (1 - GEOD.es * sine**2) + np.arctanh(e * sine) / e)
        return np.radians(longitude_deg), q / 2

    unit_area = np.sum(shapely.area(shapely.transform(shapes, equal_area, interleaved=False)))
    return float(unit_area * (GEOD.a / 1000) ** 2)


def reach_km(shapes: Any, centre: Position) -> float:
    """How far some shapes reach from a centre, to 0.6 %. With none, that is 0."""
    points_km = shapely.get_coordinates(flattened(np.array(shapes, object), centre))
    return float(np.hypot(*points_km.T).max(initial=0.0))


def flattened(shapes: Any, centre: Position) -> Any:
    """Shapes in km east and north of a centre: azimuthal equidistant on a sphere, good to 0.6 %."""

    def equidistant(longitude_deg: Floats, latitude_deg: Floats) -> tuple[Floats, Floats]:
        here, there = np.radians(centre.latitude_deg), np.radians(latitude_deg)
        turn = np.radians(longitude_deg - centre.longitude_deg)
        east, along = np.cos(there) * np.sin(turn), np.cos(there) * np.cos(turn)
        north = np.cos(here) * np.sin(there) - np.sin(here) * along
        arc = np.arctan2(np.hypot(east, north), np.sin(here) * np.sin(there) + np.cos(here) * along)
        scale_km = EARTH_RADIUS_KM / np.sinc(arc / np.pi)
        return scale_km * east, scale_km * north

    return shapely.transform(shapes, equidistant, interleaved=False)
