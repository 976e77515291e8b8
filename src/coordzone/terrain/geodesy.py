"""The WGS 84 ellipsoid, and the 1° tiles that divide it."""

import numpy as np
import pyproj

from coordzone.core.arrays import Floats, Integers
from coordzone.core.errors import InputError

GEOD = pyproj.Geod(ellps="WGS84")
LONGEST_RADIAL_KM = 2000.0

Tile = tuple[int, int]
"""The latitude and longitude of a tile's south-west corner."""


def tile_name(tile: Tile) -> str:
    """As SRTM names it: S33W071."""
    south, west = tile
    return f"{'NS'[south < 0]}{abs(south):02d}{'EW'[west < 0]}{abs(west):03d}"


def tile_numbers(latitude_deg: Floats, longitude_deg: Floats) -> Integers:
    """A number for each point's tile. A whole degree belongs to the tile south or east of it."""
    row = np.minimum((90 - latitude_deg).astype(np.int32), 179)
    return np.asarray(row * 360 + (longitude_deg + 180).astype(np.int32) % 360, np.int64)


def numbered_tiles(numbers: Integers) -> dict[int, Tile]:
    """The distinct tiles among those numbers."""
    changes = np.append(numbers[:1], numbers[1:][numbers[1:] != numbers[:-1]])
    return {n: (89 - n // 360, n % 360 - 180) for n in sorted(set(changes.tolist()))}


def wrapped(longitude_deg: Floats) -> Floats:
    """Longitudes from −180° up to 180°, with those already there unchanged."""
    return np.asarray(longitude_deg - 360 * np.floor((longitude_deg + 180) / 360))


def tiles_within(latitude_deg: float, longitude_deg: float, radius_km: float) -> list[Tile]:
    """The tiles that a disc touches, or misses by less than a 3″ cell."""
    if not 0 < radius_km <= LONGEST_RADIAL_KM:
        raise InputError(f"Give a radius above 0 and up to {LONGEST_RADIAL_KM:g} km.")
    south, west = np.mgrid[-90:90, -180:180].reshape(2, -1).astype(float)
    # Each tile's place nearest to the centre, near enough; the rim adds what that misses.
    edge_deg = longitude_deg - wrapped(longitude_deg - west - 0.5) - 0.5
    nearest = (
        np.clip(longitude_deg, edge_deg, edge_deg + 1),
        np.clip(latitude_deg, south, south + 1),
    )
    reach_m, ones = radius_km * 1000 + 100, np.ones(len(south))
    inside = GEOD.inv(longitude_deg * ones, latitude_deg * ones, *nearest)[2] <= reach_m
    azimuth_deg = np.linspace(0, 360, len(ones))
    x, y, _ = GEOD.fwd(longitude_deg * ones, latitude_deg * ones, azimuth_deg, reach_m * ones)
    numbers = tile_numbers(np.append(south[inside] + 0.5, y), np.append(west[inside] + 0.5, x))
    return list(numbered_tiles(numbers).values())


def distances_to_box_km(
    latitude_deg: float, longitude_deg: float, box: tuple[float, float, float, float]
) -> tuple[float, float]:
    """About how near and how far a box's west, south, east and north edges let its places lie."""
    west, south, east, north = box if np.isfinite(box).all() else (-180, -90, 180, 90)
    half_deg = (east - west + 360 * (east < west)) / 2
    aside_deg = abs(float(wrapped(np.array(longitude_deg - west - half_deg))))
    across_deg = np.clip(aside_deg + half_deg * np.array([-1, 1, 1]), 0, 180)
    latitudes_deg = np.clip([np.clip(latitude_deg, south, north), south, north], -90, 90)
    distance_m = GEOD.inv(np.zeros(3), np.full(3, latitude_deg), across_deg, latitudes_deg)[2]
    return float(distance_m[0]) / 1000, float(distance_m.max()) / 1000
