"""Sea, coastal land and inland: a 1 km mask says roughly where, and the heights say exactly."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from coordzone.core.arrays import Codes, Flags, Floats, Singles
from coordzone.core.compiled import inner_formula, kernel
from coordzone.core.profiles import RadioZone
from coordzone.terrain.earth import lakes, landmask
from coordzone.terrain.earth.landmask import CELLS
from coordzone.terrain.geodesy import Tile, numbered_tiles, tile_numbers

# What the mask says of a cell, from the driest to the wettest.
FAR, NEAR, SHORE, WATER, OPEN = range(5)
ICE_SHELVES_DEG = -60.0  # south of it the mask calls floating ice ocean
_NEAR_KM = 50.0  # zone A1 of ITU-R P.452-18 lies this close to zone B
_COASTAL_HEIGHT_M = 100.0  # and below this
_DOUBT_KM = 2.0  # how far the mask's coast may be from the true one
_CELL_KM = 111.2 / CELLS
_FEW_TILES = 4
_COASTAL, _INLAND, _SEA = map(int, RadioZone)
_LOWEST_POLDER_M = -8.0
_LAKE_BED_M = 10.0  # models disagree on a lake's level by less than this
# The highest that a model's sea stands, by the mask's class: tides and radar noise lift it.
_HIGHEST_SEA_M = np.array([-np.inf, -np.inf, 0.0, 0.5, 3.0], np.float32)


def classes(latitude_deg: Floats, longitude_deg: Floats) -> Codes:
    """FAR, NEAR, SHORE, WATER or OPEN for each place."""
    if not latitude_deg.size:
        return np.zeros(0, np.uint8)
    top, bottom = (min(int(90 - y), 179) for y in (latitude_deg.max(), latitude_deg.min()))
    left, right = (int(x + 180) for x in (longitude_deg.min(), longitude_deg.max()))
    if (bottom - top + 1) * (right - left + 1) <= _FEW_TILES:
        numbers = np.arange(top, bottom + 1)[:, None] * 360 + np.arange(left, right + 1) % 360
    else:
        numbers = tile_numbers(latitude_deg, longitude_deg)
    tiles = numbered_tiles(numbers.ravel())
    cells = [_tile_classes(tile) for tile in tiles.values()]
    if all(tile.size == 1 and tile[0, 0] == cells[0][0, 0] for tile in cells):
        return np.full(len(latitude_deg), cells[0][0, 0], np.uint8)
    slots = np.zeros(180 * 360, np.uint16)
    slots[list(tiles)] = np.arange(len(tiles))
    stack = np.array([np.broadcast_to(tile, (CELLS, CELLS)) for tile in cells])
    return _look_up(stack, slots, latitude_deg, longitude_deg)


@kernel
def _look_up(
    stack: Codes, slots: NDArray[np.uint16], latitude_deg: Floats, longitude_deg: Floats
) -> Codes:
    """Each place's cell in the stack of tiles. ``slots`` says, by number, where a tile is."""
    found, cells = np.empty(len(latitude_deg), np.uint8), np.uint32(CELLS)
    for n in range(len(found)):
        # Unsigned integers are divided quickly, and spare numba the test for negative indices.
        down = min(np.uint32((90 - latitude_deg[n]) * CELLS), np.uint32(180 * CELLS - 1))
        across = np.uint32((longitude_deg[n] + 180) * CELLS) % np.uint32(360 * CELLS)
        tile = slots[down // cells * np.uint32(360) + across // cells]
        found[n] = stack[tile, down % cells, across % cells]
    return found


def land_share(tile: Tile) -> float:
    """The part of a tile that the mask calls land."""
    return float(np.mean((_tile_classes(tile) < WATER) & ~_lake_cells(tile, 0, 0)))


def level_m(latitude_deg: Floats, longitude_deg: Floats, least: int) -> Singles:
    """The water's level where the mask's class is ``least`` or wetter; NaN elsewhere."""
    found_m = np.full(len(latitude_deg), np.nan, np.float32)
    for lake, on_it in lakes.covering(latitude_deg, longitude_deg):
        found_m[on_it] = lake.level_m
    found_m[classes(latitude_deg, longitude_deg) >= least] = 0
    return found_m


def without_depths(latitude_deg: Floats, longitude_deg: Floats, height_m: Singles) -> Singles:
    """The heights with the floors of seas and lakes raised to the surface; low land stays."""
    found = classes(latitude_deg, longitude_deg)
    floor = (found >= WATER) | ((found == SHORE) & (height_m < _LOWEST_POLDER_M))
    surface_m = np.where(floor & (height_m < 0), np.float32(0), height_m)
    for lake, on_it in lakes.covering(latitude_deg, longitude_deg):
        surface_m[on_it & (height_m < lake.level_m - _LAKE_BED_M)] = lake.level_m
    return surface_m


def radio_zones(
    latitude_deg: Floats, longitude_deg: Floats, found: Codes, height_m: Singles
) -> Codes:
    """The radio-climatic zones of ITU-R P.452-18, from the mask's classes and the heights."""
    zone = _zones(found, np.require(height_m, np.float32, ["C", "W"]))
    for lake, near_it in lakes.covering(latitude_deg, longitude_deg, shore=True):
        zone[near_it & (height_m <= lake.highest_m)] = RadioZone.SEA
    return zone


@kernel
def _zones(found: Codes, height_m: Singles) -> Codes:
    zone = np.empty(len(found), np.uint8)
    for n in range(len(found)):
        low_land = (found[n] == SHORE) & (height_m[n] < -0.5)
        sea = (height_m[n] <= _HIGHEST_SEA_M[found[n]]) & (not low_land)
        coastal = (found[n] >= NEAR) & (height_m[n] < _COASTAL_HEIGHT_M)
        zone[n] = _SEA if sea else _COASTAL if coastal else _INLAND
    return zone


@lru_cache(1024)
def _tile_classes(tile: Tile) -> Codes:
    south, west = tile
    down = int(_NEAR_KM / _CELL_KM) + 1
    rows = (89 - south) * CELLS + np.arange(-down, CELLS + down)
    width_km = _CELL_KM * np.maximum(np.cos(np.radians(90 - (rows + 0.5) / CELLS)), 0.02)
    across = int(_NEAR_KM / width_km.min()) + 1
    wet = landmask.ocean(rows, (west + 180) * CELLS + np.arange(-across, CELLS + across))
    lake = _lake_cells(tile, down, across)
    if wet.all() or not (wet.any() or lake.any()):
        return np.full((1, 1), OPEN if wet.any() else FAR, np.uint8)
    to_water_km, to_sea_km, to_land_km = (
        _distance_km(marked, width_km, down, across) for marked in (wet | lake, wet, ~wet)
    )
    steps = to_water_km <= _NEAR_KM, to_sea_km <= _DOUBT_KM, to_sea_km == 0, to_land_km > _DOUBT_KM
    found: Codes = np.sum(steps, axis=0, dtype=np.uint8)
    return found


def _lake_cells(tile: Tile, down: int, across: int) -> Flags:
    """The cells of a tile and its margins that lie on a large lake."""
    latitude_deg = tile[0] + 1 - (np.arange(-down, CELLS + down)[:, None] + 0.5) / CELLS
    longitude_deg = tile[1] + (np.arange(-across, CELLS + across) + 0.5) / CELLS
    cells = np.zeros((len(latitude_deg), len(longitude_deg)), bool)
    for _, on_it in lakes.covering(latitude_deg, longitude_deg):
        cells |= on_it
    return cells


@kernel
def _distance_km(marked: Flags, width_km: Floats, down: int, across: int) -> Floats:
    """Return how far the nearest marked cell is from each cell inside the margins."""
    rows, columns = marked.shape
    in_row = np.empty(columns)
    squares = np.empty((CELLS, rows))  # of the distance along each row, by column and row
    for row in range(rows):
        cells = np.inf
        for column in range(columns):
            cells = 0.0 if marked[row, column] else cells + 1
            in_row[column] = cells
        for column in range(columns - 1, across - 1, -1):
            cells = min(cells + 1, in_row[column])
            if column < across + CELLS:
                squares[column - across, row] = (cells * width_km[row]) ** 2
    between_rows = (np.arange(-down, down + 1) * _CELL_KM) ** 2
    nearest_km = np.empty((CELLS, CELLS))
    for column in range(CELLS):
        for row in range(CELLS):
            nearest_km[row, column] = np.sqrt(_least_sum(squares[column, row:], between_rows))
    return nearest_km


@inner_formula
def _least_sum(first: Floats, second: Floats) -> float:
    least = np.inf
    for n in range(len(second)):
        least = min(least, first[n] + second[n])
    return least
