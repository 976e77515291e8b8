"""The coordinate systems of the outputs."""

from contextlib import suppress
from functools import lru_cache

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.database import query_crs_info
from pyproj.enums import PJType
from pyproj.exceptions import ProjError
from shapely import MultiPolygon
from shapely.geometry.base import BaseGeometry

from coordzone.core.crs import in_area
from coordzone.core.errors import InputError
from coordzone.core.notices import note
from coordzone.propagation.sphere import Position
from coordzone.zones.shapes.polygons import only_polygons, repaired

WGS84 = "EPSG:4326"
_EQUATORIAL_RADIUS_M = 6_378_137


def check_crs(crs: str | None, station: Position) -> None:
    """Refuse a coordinate system that is unknown, or made for another part of the world."""
    if crs is None:
        return
    from_wgs84(crs)
    if not in_area(CRS(crs).area_of_use, *station):
        raise InputError(
            f"{crs} ({CRS(crs).name}) is not made for the station's part of the world. "
            f"Give its national grid, or its UTM zone, {raster_crs(None, station)}."
        )
    note_unshifted_datum(crs)


def note_unshifted_datum(crs: str | None) -> None:
    """Say so if a system's datum is taken to be WGS 84."""
    if crs and _needs_no_shift(crs):
        note(
            f"PROJ has no datum shift to {CRS(crs).name}, so none is made. This modern datum "
            "follows WGS 84 to a few metres."
        )


@lru_cache(maxsize=16)
def from_wgs84(crs: str) -> Transformer:
    """From longitude and latitude to x and y, with the shift between the datums."""
    try:
        target = CRS(crs)
        if target.is_projected or target.is_geographic:
            unshifted = _needs_no_shift(crs)
            return Transformer.from_crs(WGS84, target, always_xy=True, allow_ballpark=unshifted)
    except ProjError:
        pass
    raise InputError(
        f"'{crs:.80}' is not a map's coordinate system with a known datum. "
        "Give an EPSG code, such as --crs EPSG:25830."
    )


@lru_cache(maxsize=16)
def _needs_no_shift(crs: str) -> bool:
    """Whether PROJ knows no shift to a datum that is centred on the Earth, as WGS 84 is.

    The EPSG gives a three-dimensional system only to datums that were surveyed by satellite.
    Israel's "intermediate" ones are among them, but were moved 80 m to match an older grid.
    """
    with suppress(ProjError):
        Transformer.from_crs(WGS84, crs, allow_ballpark=False)
        return False
    base = CRS(crs).geodetic_crs
    return bool(
        base
        and base.ellipsoid
        and abs(base.ellipsoid.semi_major_metre - _EQUATORIAL_RADIUS_M) < 1
        and any(
            base.name == known.name for known in query_crs_info("EPSG", PJType.GEOGRAPHIC_3D_CRS)
        )
        and "Intermediate" not in base.name
    )


def raster_crs(crs: str | None, station: Position) -> str:
    """The user's grid if it is in metres, or else the station's UTM or polar zone."""
    if crs and CRS(crs).is_projected and CRS(crs).axis_info[0].unit_conversion_factor == 1:
        return crs
    north = station.latitude_deg >= 0
    polar = not -80 <= station.latitude_deg <= 84
    zone = 61 if polar else int((station.longitude_deg + 180) % 360 // 6) + 1
    return f"EPSG:{(32600 if north else 32700) + zone}"


def reprojected(shapes: list[BaseGeometry], crs: str, *, repair: bool = True) -> list[BaseGeometry]:
    """Return WGS 84 shapes in another system. Polygons that the antimeridian cut join again.

    Polygons that are only drawn need no ``repair``, which takes longer than the projection.
    """
    if crs == WGS84 or not shapes:
        return shapes
    moved = list(shapely.transform(shapes, from_wgs84(crs).transform, interleaved=False))
    if not np.isfinite(shapely.get_coordinates(moved)).all():
        raise InputError(f"The results reach beyond what {crs} can hold. Give another --crs.")
    for index, shape in enumerate(moved):
        if isinstance(shape, MultiPolygon):
            if shapes[index].bounds[0] == -180 and not CRS(crs).is_geographic:
                parts = shapely.make_valid(shapely.get_parts(shape), method="structure")
                shape = only_polygons([shapely.union_all(parts, grid_size=0.001)])
            moved[index] = repaired(shape) if repair else shapely.orient_polygons(shape)
    return moved
