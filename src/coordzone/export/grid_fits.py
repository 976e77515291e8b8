"""Map grids as polynomials, by which the planner's page turns eastings and northings into degrees.

PROJ gives the values, with any shift of datum, so the page needs no projection of its own.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from coordzone.core.arrays import Floats
from coordzone.export.crs import WGS84, from_wgs84
from coordzone.propagation.sphere import Position
from coordzone.zones.shapes.polygons import longitude_near, polar_points

_TERMS = (8, 12, 16, 24, 32, 48)  # along each axis; the fewest that suffice are taken
_TOLERANCE_M = 0.05
_METRES_IN_A_DEGREE = 111_700  # at most
_DECIMALS = 11
_RADII_KM = (1200.0, 400.0, 100.0)  # around the stations; the widest that a grid holds is taken

_UTM_ON_GREENWICH = "+proj=tmerc +datum=WGS84 +k=0.9996 +x_0=500000"
_UTM_EASTINGS_M = (-200_000.0, 1_200_000.0)  # some countries stretch one zone over their neighbours
_UTM_LAST_NORTHING_M = 9_340_000.0  # 84° N, where UTM ends
_UTM_BEYOND_STATIONS_M = 1_300_000.0


def utm_fit(stations: Sequence[Position]) -> dict[str, Any] | None:
    """Return any zone of UTM around the stations' latitudes.

    Its longitudes count from the zone's central meridian, and its southern northings are negative.
    """
    transformer = from_wgs84(_UTM_ON_GREENWICH)
    latitude_deg = np.array([station.latitude_deg for station in stations])
    _, northing_m = transformer.transform(np.zeros(len(stations)), latitude_deg)
    bottom_m = max(np.min(northing_m) - _UTM_BEYOND_STATIONS_M, -_UTM_LAST_NORTHING_M)
    top_m = min(np.max(northing_m) + _UTM_BEYOND_STATIONS_M, _UTM_LAST_NORTHING_M)
    left_m, right_m = _UTM_EASTINGS_M
    return _fitted(transformer, [left_m, float(bottom_m), right_m, float(top_m)], 0.0)


def grid_fit(crs: str | None, stations: Sequence[Position]) -> dict[str, Any] | None:
    """Return a study's coordinate system around the stations, if it is a map grid."""
    if crs is None or not CRS(crs).is_projected:
        return None
    transformer = _as_at(stations[0], crs)
    for radius_km in _RADII_KM:
        circles = [
            polar_points(each, np.arange(0.0, 360, 10), np.array(radius_km)) for each in stations
        ]
        x, y = transformer.transform(*np.concatenate(circles).T)
        box = [float(edge) for edge in (x.min(), y.min(), x.max(), y.max())]
        if np.isfinite(box).all() and (fit := _fitted(transformer, box, stations[0].longitude_deg)):
            return fit | {"name": CRS(crs).name}
    return None


def _as_at(station: Position, crs: str) -> Transformer:
    """Return the one transformation that PROJ uses at a station.

    An old datum has another shift in each region, and no polynomial follows the steps between them.
    """
    try:
        transformer = Transformer.from_crs(WGS84, crs, always_xy=True, allow_ballpark=False)
        transformer.transform(station.longitude_deg, station.latitude_deg)
        return transformer.get_last_used_operation()
    except (ProjError, NotImplementedError):  # there is only one
        return from_wgs84(crs)


def _fitted(transformer: Transformer, box: list[float], near_deg: float) -> dict[str, Any] | None:
    """Return Chebyshev coefficients over a box, or None if they miss PROJ's values anywhere."""
    left, bottom, right, top = box

    def degrees(shares: Floats) -> Floats:
        """Return the latitudes and longitudes of a square of points, each axis from −1 to 1."""
        x, y = np.meshgrid(
            np.interp(shares, (-1, 1), (left, right)),
            np.interp(shares, (-1, 1), (bottom, top)),
            indexing="ij",
        )
        longitude_deg, latitude_deg = transformer.transform(x, y, direction="INVERSE")
        with np.errstate(invalid="ignore"):  # PROJ gives infinity for a place that it cannot hold
            longitude_deg = longitude_near(longitude_deg, near_deg)
        return np.array([latitude_deg, longitude_deg])

    checked = np.linspace(-1, 1, 101)
    true_deg = degrees(checked)
    if not np.isfinite(true_deg).all():
        return None
    for terms in _TERMS:
        nodes = chebyshev.chebpts1(terms)
        inverse = np.linalg.inv(chebyshev.chebvander(nodes, terms - 1))
        coefficients = (inverse @ degrees(nodes) @ inverse.T).round(_DECIMALS)
        at_checked = chebyshev.chebvander(checked, terms - 1)
        error_deg = at_checked @ coefficients @ at_checked.T - true_deg
        if np.abs(error_deg).max() * _METRES_IN_A_DEGREE <= _TOLERANCE_M:
            latitude, longitude = coefficients.tolist()
            return {"box": box, "latitude": latitude, "longitude": longitude}
    return None
