"""Where radials cross the lines of a raster or the outlines of polygons, between their samples.

Each 10 m of a radial keeps the highest value that is crossed in it, with its true distance.
"""

import math
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Flags, Floats, Integers, Singles
from coordzone.core.compiled import formula, kernel
from coordzone.core.profiles import SLOT_KM


class Crossings(NamedTuple):
    """Some radials, and the highest value that each has been found to cross in each slot."""

    azimuth_deg: Floats
    """They rise, from 0° to 360°."""
    step_km: Floats
    points: Integers
    from_km: float
    to_km: Floats
    """Only what lies between these two distances counts."""
    distance_km: Singles
    value: Singles
    """It is −∞ where nothing has been crossed."""

    @classmethod
    def along(
        cls, azimuth_deg: Floats, step_km: Floats, points: Integers, slots: int, clear_km: float
    ) -> "Crossings":
        """Begin with nothing crossed. Nothing counts within ``clear_km`` of a radial's ends."""
        to_km = np.minimum((points - 1) * step_km - clear_km, slots * SLOT_KM - 1e-6)
        distance_km = np.zeros((len(points), slots), np.float32)
        value = np.full((len(points), slots), -np.inf, np.float32)
        return cls(azimuth_deg % 360, step_km, points, clear_km, to_km, distance_km, value)


class ClassHeights(NamedTuple):
    """The height of each class of land cover, by rising code. With none, a raster holds heights."""

    code: Singles
    height_m: Singles


NO_CLASSES = ClassHeights(np.zeros(0, np.float32), np.zeros(0, np.float32))


@kernel
def touched_blocks(column: Floats, row: Floats, is_step: Flags, block: int, touched: Flags) -> None:
    """Mark the blocks of a raster that a step from one sample to the next can pass through."""
    down, across = touched.shape
    for n in range(len(is_step)):
        if is_step[n]:
            top, bottom = min(row[n], row[n + 1]) / block, max(row[n], row[n + 1]) / block
            left, right = (
                min(column[n], column[n + 1]) / block,
                max(column[n], column[n + 1]) / block,
            )
            if bottom >= 0 and right >= 0 and top < down and left < across:
                for i in range(int(max(top, 0)), int(min(bottom + 1, down))):
                    for j in range(int(max(left, 0)), int(min(right + 1, across))):
                        touched[i, j] = True


@kernel
def cross_block(
    values: Singles,
    top: int,
    left: int,
    column: Floats,
    row: Floats,
    is_step: Flags,
    classes: ClassHeights,
    found: Crossings,
) -> None:
    """Take in all that the radials cross in one block of a raster.

    Interpolated heights have their ridges on the rows and columns of nodes. Classes change midway
    between those, and such a border is as high as the higher of its two classes.
    """
    code, class_m = classes
    is_cover, distance_km, highest = len(code) > 0, found.distance_km, found.value
    offset = 0.5 if is_cover else 0.0
    for grid, across, along, first_across, first_along in (
        (values[::1, ::1], row, column, top, left),
        (values.T[::1, ::1], column, row, left, top),
    ):
        last_line, last_node = grid.shape[0] - 1.0 - 2 * offset, grid.shape[1] - 1.0
        start = 0
        for radial in range(len(found.points)):
            step_km, to_km = found.step_km[radial], found.to_km[radial]
            for step in range(found.points[radial] - 1):
                n = np.uint64(start + step)
                before = across[n] - first_across - offset
                after = across[n + np.uint64(1)] - first_across - offset
                low, high = max(min(before, after), 0.0), min(max(before, after), last_line)
                if low > high or before == after or not is_step[n]:
                    continue
                from_node, to_node = along[n] - first_along, along[n + np.uint64(1)] - first_along
                if min(from_node, to_node) > last_node or max(from_node, to_node) < 0:
                    continue
                per_line = 1.0 / (after - before)
                for line in range(math.ceil(low), int(high) + 1):
                    share = (line - before) * per_line
                    node = from_node + share * (to_node - from_node)
                    if not 0 <= node <= last_node:
                        continue
                    at, beside = np.uint32(line), np.uint32(node + offset)
                    value = grid[at, beside]
                    if is_cover:
                        other = grid[np.uint32(line + 1), beside]
                        if other == value:
                            continue
                        value = max(
                            _height_m(code, class_m, value), _height_m(code, class_m, other)
                        )
                    else:
                        other = grid[at, np.uint32(min(node + 1, last_node))]
                        value += (node - beside) * (other - value)
                    at_km = (step + share) * step_km
                    slot = np.uint32(at_km / SLOT_KM)
                    if found.from_km <= at_km <= to_km and value > highest[radial, slot]:
                        distance_km[radial, slot], highest[radial, slot] = at_km, value
            start += found.points[radial]


@formula
def _height_m(code: Singles, class_m: Singles, own: float) -> float:
    """Return a class's height, or −∞ if it has none or is unknown."""
    height_m = -math.inf
    for n in range(len(code)):
        if code[n] == own and class_m[n] > 0:
            height_m = class_m[n]
    return height_m


class Outlines(NamedTuple):
    """The straight sides of some polygons, as seen from one place."""

    first_deg: Floats
    last_deg: Floats
    """The azimuths between which each side lies. The last may pass 360°."""
    ends_km: Floats
    """By side: the distances east and north of its first end, and then of its second."""
    value: Singles


@kernel
def cross_outlines(sides: Outlines, found: Crossings) -> None:
    """Take in every side that the radials cross. They begin at the place from which it is seen."""
    azimuth_deg, distance_km, highest = found.azimuth_deg, found.distance_km, found.value
    east, north = np.sin(np.radians(azimuth_deg)), np.cos(np.radians(azimuth_deg))
    for side in range(len(sides.value)):
        for turn_deg in (0.0, 360.0):
            first_deg, last_deg = sides.first_deg[side] - turn_deg, sides.last_deg[side] - turn_deg
            if last_deg < azimuth_deg[0] or first_deg > azimuth_deg[-1]:
                continue
            x, y, other_x, other_y = sides.ends_km[side]
            run_x, run_y, value = other_x - x, other_y - y, sides.value[side]
            stop = np.searchsorted(azimuth_deg, last_deg, side="right")
            for radial in range(np.searchsorted(azimuth_deg, first_deg), stop):
                at_km = (x * run_y - y * run_x) / (east[radial] * run_y - north[radial] * run_x)
                if found.from_km <= at_km <= found.to_km[radial]:
                    slot = int(at_km / SLOT_KM)
                    if value > highest[radial, slot]:
                        distance_km[radial, slot], highest[radial, slot] = at_km, value
