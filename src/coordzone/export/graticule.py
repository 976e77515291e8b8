"""Meridians and parallels at round intervals."""

import math
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Floats

_STEPS_DEG = (0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60)
_MOST_LINES = 6
_POINTS = 33


class GridLine(NamedTuple):
    """A meridian or a parallel. ``points`` are longitudes and latitudes, unless projected."""

    label: str
    is_meridian: bool
    points: Floats


def step_deg(span_deg: float) -> float:
    """The least round interval that puts no more than a few lines across a span."""
    return next(step for step in _STEPS_DEG if span_deg <= _MOST_LINES * step)


def graticule(west: float, south: float, east: float, north: float) -> list[GridLine]:
    """The lines in a box of degrees, whose longitudes may run on past ±180°."""
    along_x, along_y = np.linspace(west, east, _POINTS), np.linspace(south, north, _POINTS)
    meridians = [
        GridLine(_label(x, "EW"), True, np.column_stack(np.broadcast_arrays(x, along_y)))
        for x in _round_values(west, east)
    ]
    return meridians + [
        GridLine(_label(y, "NS"), False, np.column_stack(np.broadcast_arrays(along_x, y)))
        for y in _round_values(south, north)
    ]


def _round_values(low_deg: float, high_deg: float) -> list[float]:
    step = step_deg(high_deg - low_deg)
    return [n * step for n in range(math.ceil(low_deg / step), math.floor(high_deg / step) + 1)]


def _label(angle_deg: float, hemispheres: str) -> str:
    angle_deg = round((angle_deg + 180) % 360 - 180, 3)
    side = "" if angle_deg % 180 == 0 else f" {hemispheres[angle_deg < 0]}"
    return f"{abs(angle_deg):g}°{side}"
