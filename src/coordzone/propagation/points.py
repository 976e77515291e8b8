"""Radials as kernels take them, and the points of a radial that can block a path.

The terrain's points are the samples and the crests between them. The clutter's points are the
samples with their clutter and the walls between them, from 50 m out: ITU-R P.452-18 section 3.2.1
leaves out clutter that is nearer to an antenna. A point's x counts steps from the receiver.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from coordzone.core.arrays import Codes, Floats, Integers, Singles
from coordzone.core.compiled import formula
from coordzone.core.profiles import Obstacles, Radials
from coordzone.propagation.geometry import CLEAR_OF_CLUTTER_KM

HAIR_STEPS = 1e-4
"""An obstacle is kept this far from a sample, so that no path divides by a distance of 0."""


class RadialArrays(NamedTuple):
    """The arrays of some radials. One that the radials lack has no rows."""

    step_km: Floats
    points: Integers
    height_m: Singles
    clutter_m: Singles
    zone: Codes
    crests: Obstacles
    walls: Obstacles


def arrays_of(radials: Radials) -> RadialArrays:
    """Return the arrays of radials, always of the same types so that kernels compile once."""
    nothing = np.zeros((0, 0), np.float32)

    def typed(values: Any, kind: type) -> Any:
        return np.require(nothing if values is None else values, kind, ["C", "W"])

    def obstacles(found: Obstacles | None) -> Obstacles:
        distance_km, top_m = found or (nothing, nothing)
        return Obstacles(typed(distance_km, np.float32), typed(top_m, np.float32))

    return RadialArrays(
        typed(radials.step_km, np.float64),
        typed(radials.points, np.int64),
        typed(radials.height_m, np.float32),
        typed(radials.clutter_m, np.float32),
        typed(radials.zone, np.uint8),
        obstacles(radials.crests),
        obstacles(radials.walls),
    )


@formula
def most_points(radials: RadialArrays) -> int:
    """Return how many points the terrain or the clutter of one radial can have."""
    slots = max(radials.crests.top_m.shape[1], radials.walls.top_m.shape[1])
    return int(radials.height_m.shape[1] + slots)


@formula
def list_terrain(radials: RadialArrays, row: int, x: Floats, height_m: Floats) -> int:
    """Fill in the terrain's points by rising x, from the receiver's own on, and count them."""
    ground_m = radials.height_m[row, : radials.points[row]]
    return _merge(ground_m, radials.crests, row, radials.step_km[row], 0.0, x, height_m)


@formula
def list_clutter(radials: RadialArrays, row: int, x: Floats, height_m: Floats) -> int:
    """Fill in the clutter's points by rising x, and count them."""
    points, step_km = radials.points[row], radials.step_km[row]
    top_m = radials.height_m[row, :points].astype(np.float64) + radials.clutter_m[row, :points]
    return _merge(top_m, radials.walls, row, step_km, CLEAR_OF_CLUTTER_KM / step_km, x, height_m)


@formula
def _merge(
    sample_m: Any,
    obstacles: Obstacles,
    row: int,
    step_km: float,
    from_x: float,
    x: Floats,
    height_m: Floats,
) -> int:
    """Put a row's samples and obstacles from some x on into one list, and count them."""
    count, sample, last = 0, math.ceil(from_x), len(sample_m) - 1
    for slot in range(obstacles.top_m.shape[1]):
        if obstacles.top_m[row, slot] == -math.inf:
            continue
        at_x = obstacles.distance_km[row, slot] / step_km
        if at_x < from_x or at_x >= last:
            continue
        before = int(at_x)
        while sample <= before:
            x[count], height_m[count] = sample, sample_m[sample]
            count, sample = count + 1, sample + 1
        x[count] = min(max(at_x, before + HAIR_STEPS), before + 1 - HAIR_STEPS)
        height_m[count] = obstacles.top_m[row, slot]
        count += 1
    rest_m, rest_x, rest_height_m = sample_m[sample:], x[count:], height_m[count:]
    for n in range(len(rest_m)):
        rest_x[n], rest_height_m[n] = sample + n, rest_m[n]
    return count + len(rest_m)
