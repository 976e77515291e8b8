"""The coordinate systems of users' files, and what it costs when a datum is unknown."""

import math
from contextlib import suppress
from functools import lru_cache
from typing import Any

from coordzone.core.warnings import CodedWarning

STATE_CRS = "State it by its EPSG code, as with --set input_crs=EPSG:25832"
"""The advice for a file that has no coordinate system."""
_WGS84 = "EPSG:4326"
_NEGLIGIBLE_M = 5.0
_BEYOND_AREA_DEG = 3.0  # national grids are used a little past their borders
_MODERN_MAJOR_M = 6_378_137
# Datums on the modern ellipsoid are many and lie within metres of WGS 84, but for these:
_DISPLACED = ("4121", "4141")  # Greece's GGRS87 and Israel 1993


def in_area(area: Any, latitude_deg: float, longitude_deg: float) -> bool:
    """Whether a place is in or near the area of use of a coordinate system, if that has one."""
    if not area:
        return True
    east_of_border_deg = (longitude_deg - area.west + _BEYOND_AREA_DEG) % 360
    width_deg = area.east - area.west + 360 * (area.east < area.west)
    return bool(
        east_of_border_deg <= width_deg + 2 * _BEYOND_AREA_DEG
        and area.south - _BEYOND_AREA_DEG <= latitude_deg <= area.north + _BEYOND_AREA_DEG
    )


def datum_warning(crs: Any, x: float, y: float) -> CodedWarning | None:
    """A warning, to follow a file's name, if PROJ cannot shift its positions to WGS 84.

    ``crs`` is anything that pyproj takes, and ``x`` and ``y`` are a place in the file, in that
    system. The possible error is the largest shift there of a known datum on the same ellipsoid.
    There is no warning if that is negligible, as it is for most modern datums.
    """
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    system = CRS.from_user_input(crs).to_2d()
    if system.ellipsoid is None or _has_shift(system):
        return None
    try:
        east, north = Transformer.from_crs(system, _WGS84, always_xy=True).transform(x, y)
    except ProjError:
        east = north = math.nan
    major_m = system.ellipsoid.semi_major_metre
    shifts = _shifts_m(major_m, round(east), round(north)) if math.isfinite(east + north) else []
    if shifts:
        shift_m, name = max(shifts)
        if shift_m < _NEGLIGIBLE_M:
            return None
        error = f"about {shift_m:.0f} m off, as they are if it is {name}"
    elif abs(major_m - _MODERN_MAJOR_M) < 1:
        return None
    else:
        error = "several hundred metres off"
    return CodedWarning(
        "datum-unknown",
        f"its datum is unknown, so no datum shift was made and positions may be {error}.",
        "Assign the file its EPSG code.",
    )


@lru_cache(maxsize=32)
def _has_shift(system: Any) -> bool:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    with suppress(ProjError):
        return bool(Transformer.from_crs(system, _WGS84, allow_ballpark=False))
    return False


@lru_cache(maxsize=32)
def _shifts_m(major_m: float, east: int, north: int) -> list[tuple[float, str]]:
    """How far each datum on this ellipsoid that is used near a place lies from WGS 84."""
    from pyproj import CRS, Geod, Transformer
    from pyproj.aoi import AreaOfInterest
    from pyproj.database import query_crs_info
    from pyproj.enums import PJType

    near = AreaOfInterest(east - 0.5, max(north - 0.5, -90), east + 0.5, min(north + 0.5, 90))
    shifts = []
    for known in query_crs_info("EPSG", PJType.GEOGRAPHIC_2D_CRS, near):
        if abs(major_m - _MODERN_MAJOR_M) < 1 and known.code not in _DISPLACED:
            continue
        system: Any = CRS.from_epsg(known.code)
        alike = abs(system.ellipsoid.semi_major_metre - major_m) < 0.5
        if alike and not system.prime_meridian.longitude and _has_shift(system):
            moved = Transformer.from_crs(system, _WGS84, always_xy=True).transform(east, north)
            if math.isfinite(shift_m := Geod(ellps="WGS84").inv(east, north, *moved)[2]):
                shifts.append((shift_m, known.name))
    return shifts
