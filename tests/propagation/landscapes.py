"""Seeded radials of every kind, for comparing the radial code with the single-path code."""

import numpy as np

from coordzone.core.profiles import Radials, RadioZone
from coordzone.propagation.model import Cells, SinglePath
from coordzone.propagation.sphere import Position, travel

KINDS = ("rough", "alpine", "flat", "sloping", "coastal", "cluttered", "very short")


def landscape(kind, seed, rows=2):
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    points = 14 if kind == "very short" else int(rng.integers(200, 2500))
    shape = (rows, points)
    relief = {"alpine": 25.0, "flat": 0.0, "sloping": 0.0, "coastal": 0.7}.get(kind, 3.0)
    height = np.abs(np.cumsum(rng.normal(0, 1, shape), axis=1) * relief)
    zone = np.full(shape, RadioZone.INLAND, np.uint8)
    if kind == "sloping":
        height += np.linspace(0, rng.uniform(50, 900), points)[:: rng.choice([-1, 1])]
    if kind == "coastal":
        zone[height < 15] = RadioZone.COASTAL
        for row in range(rows):
            sea = slice(rng.integers(0, 15), points - rng.integers(0, points // 4))
            zone[row, sea], height[row, sea] = RadioZone.SEA, 0
            zone[row, points // 2 : points // 2 + 9] = RadioZone.COASTAL
    clutter = None
    if kind in ("cluttered", "very short"):
        clutter = rng.choice([0, 0, 10, 25], shape).astype(np.float32)
    return Radials(
        rng.uniform(-80, 80),
        rng.uniform(-180, 180),
        rng.uniform(0, 360, rows),
        rng.choice([0.01, 0.025, 0.025, 0.1], rows),
        np.full(rows, points),
        height.astype(np.float32),
        zone,
        clutter,
    )


def some_cells(radials, seed, count=8):
    rng = np.random.default_rng(seed)
    rows, points = radials.height_m.shape
    ends = [[3, 4, *np.sort(rng.integers(5, points, count - 3)), points - 1] for _ in range(rows)]
    return Cells(
        np.repeat(np.arange(rows), count), np.ravel(ends), rng.uniform(1.5, 60, rows * count)
    )


def single_path(radials, row, end, tx_height_m):
    rx = Position(radials.latitude_deg, radials.longitude_deg)
    latitude, longitude = travel(rx, radials.azimuth_deg[row], end * radials.step_km[row])
    return SinglePath(
        radials.inward(row, end), Position(latitude[0], longitude[0]), rx, tx_height_m
    )
