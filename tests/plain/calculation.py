"""One small zone by ITU-R SA.2142-0 Annex 1, worked out plainly and with no code of coordzone's.

margins.csv holds ``margin_db`` and its governing percentage for every cell, with Py452 (commit
9cd38ec) as ``loss_db``: one call for each cell and percentage. Py452 was given the ΔN and N0
below in place of its maps.
"""

import math
from functools import cache

import numpy as np
import pyproj

LATITUDE_DEG, LONGITUDE_DEG, ANTENNA_M, MAST_M = 47.0, 11.0, 14.0, 6.0
FREQUENCY_GHZ, DELTA_N, N0 = 26.0, 48.0, 330.0
AZIMUTH_DEG, RANGE_KM, STEP_KM = np.arange(0, 360, 30), np.arange(1, 49), 0.1
NORTH_DEG, WEST_DEG, PIXEL_DEG, SHAPE = 47.5, 10.25, 0.0025, (400, 600)

LEVEL_DBW, PERCENT = -156.0, 0.001  # in 1 MHz
CLUTTER_DB = 8.0
POWER_DBW = 10 + 10 * math.log10(64) - 3 - 30 + 10 * math.log10(1 / 200)  # equation (3)
LOSS_PERCENT = np.geomspace(PERCENT, 50, 77)  # 16 a decade


@cache
def heights_m():
    """At the pixels' centres: a plain to the west, hills to the east and a mountain north."""
    row, column = np.indices(SHAPE) + 0.5
    north_km = 111.2 * (NORTH_DEG - PIXEL_DEG * row - LATITUDE_DEG)
    east_km = 75.8 * (WEST_DEG + PIXEL_DEG * column - LONGITUDE_DEG)
    hills = 2 + np.sin(east_km / 2.3) * np.cos(north_km / 3.1) + np.sin((east_km + north_km) / 5.7)
    height = 200 + hills * (1 + 55 / (1 + np.exp((14 - east_km) / 4)))
    for east, north, top_m, width_km in ((0, 9, 850, 2), (-17, -30, 420, 3), (-3, 1.7, 45, 0.5)):
        height += top_m * np.exp(-((east_km - east) ** 2 + (north_km - north) ** 2) / width_km**2)
    return np.round(height).astype(np.float32)


def radial(azimuth_deg):
    """Distances, latitudes, longitudes and bilinear heights along a geodesic from the station."""
    distance_km = STEP_KM * np.arange(round(RANGE_KM[-1] / STEP_KM) + 1)
    start = np.broadcast_arrays(LONGITUDE_DEG, LATITUDE_DEG, azimuth_deg, 1000 * distance_km)
    longitude, latitude, _ = pyproj.Geod(ellps="WGS84").fwd(*start)
    row, down = np.divmod((NORTH_DEG - latitude) / PIXEL_DEG - 0.5, 1)
    column, right = np.divmod((longitude - WEST_DEG) / PIXEL_DEG - 0.5, 1)
    row, column, grid = row.astype(int), column.astype(int), heights_m()
    upper = grid[row, column] * (1 - right) + grid[row, column + 1] * right
    lower = grid[row + 1, column] * (1 - right) + grid[row + 1, column + 1] * right
    return distance_km, latitude, longitude, upper * (1 - down) + lower * down


def dish_gain_dbi(distance_km, height_m):
    """SA.509's side lobes, for a dish at 5° or 1° over the horizon, whichever is higher."""
    radius_km = 6371 * 157 / (157 - DELTA_N)
    rise_km = (height_m[1:] - height_m[0] - ANTENNA_M) / 1000
    slope = rise_km / distance_km[1:] - distance_km[1:] / (2 * radius_km)
    return 32 - 25 * math.log10(max(5 - math.degrees(math.atan(slope.max())), 1))


@cache
def panel_gain_dbi():
    """The 8 × 8 M.2101 panel's gain toward the horizon that goes with each of LOSS_PERCENT."""

    def line(phase):  # the power sum of eight elements half a wavelength apart
        return np.abs(np.exp(1j * np.pi * np.outer(phase, np.arange(8))).sum(axis=1)) ** 2 / 8

    tilt = math.radians(10)
    user_deg = np.linspace(-60, 60, 2001)
    user_m = np.linspace(0.05, 32 * math.sqrt(2 * math.log(1e6)), 600)  # to one in a million
    beam_up = tilt - np.arctan((MAST_M - 1.5) / user_m)
    across = np.outer(np.cos(beam_up), np.sin(np.radians(user_deg)))
    table = np.linspace(-1, 1, 20_001)
    array = np.interp(across, table, line(table)) * line(math.sin(tilt) - np.sin(beam_up))[:, None]
    gain_dbi = np.maximum(5 - 12 * (10 / 65) ** 2 + 10 * np.log10(array.ravel()), -30)
    rayleigh = user_m * np.exp(-0.5 * (user_m / 32) ** 2)
    weight = np.outer(rayleigh, np.exp(-0.5 * (user_deg / 30) ** 2)).ravel()

    order = np.argsort(-gain_dbi)
    exceeded_percent = 100 * np.cumsum(weight[order]) / weight.sum()
    found_dbi = np.interp(100 * PERCENT / LOSS_PERCENT, exceeded_percent, gain_dbi[order])
    return np.append(found_dbi[:-1], gain_dbi.max())  # equation (2), and the maximum at 50 %


def margin_db(loss_db, azimuth_deg, range_km):
    """Equation (1) for one cell: the least margin, and the percentage that gives it.

    ``loss_db`` takes a profile's distances and heights from the base station, that station's
    latitude and longitude, a time percentage and the sum of both gains.
    """
    distance_km, latitude, longitude, height_m = radial(azimuth_deg)
    gain_dbi = panel_gain_dbi() + dish_gain_dbi(distance_km, height_m)
    end = round(range_km / STEP_KM)
    path = distance_km[: end + 1], height_m[end::-1], (latitude[end], longitude[end])
    return min(
        (loss_db(*path, percent, gain) - (POWER_DBW + gain - LEVEL_DBW - CLUTTER_DB), percent)
        for percent, gain in zip(LOSS_PERCENT, gain_dbi, strict=True)
    )
