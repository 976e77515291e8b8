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
def runs_in_blocks(
    column: Floats, row: Floats, is_step: Flags, block: int, down: int, across: int
) -> Integers:
    """Split the steps between samples into runs that can pass through the same blocks of a raster.

    Each run is a row of the result: a block's row and column, its first step and its last. A step
    that can pass through several blocks is listed for each of them.
    """
    runs, previous = [(0, 0, 0, 0)][:0], (-1, -1, -1, -1)
    for n in range(len(is_step)):
        top, bottom = min(row[n], row[n + 1]) / block, max(row[n], row[n + 1]) / block
        left, right = min(column[n], column[n + 1]) / block, max(column[n], column[n + 1]) / block
        if not (is_step[n] and bottom >= 0 and right >= 0 and top < down and left < across):
            previous = -1, -1, -1, -1
            continue
        i, j = int(max(top, 0)), int(max(left, 0))
        last_i, last_j = int(min(bottom, down - 1)), int(min(right, across - 1))
        if (i, j, last_i, last_j) == previous and i == last_i and j == last_j:
            runs[-1] = i, j, runs[-1][2], n
            continue
        previous = i, j, last_i, last_j
        for own_i in range(i, last_i + 1):
            for own_j in range(j, last_j + 1):
                runs.append((own_i, own_j, n, n))
    found = np.empty((len(runs), 4), np.int64)
    for index in range(len(runs)):
        found[index] = runs[index]
    return found


@kernel
def cross_block(
    values: Singles,
    top: int,
    left: int,
    column: Floats,
    row: Floats,
    runs: Integers,
    classes: ClassHeights,
    found: Crossings,
) -> None:
    """Take in all that some runs of steps cross in one block of a raster.

    Interpolated heights have their ridges on the rows and columns of nodes. Classes change midway
    between those, and such a border is as high as the higher of its two classes.
    """
    code, class_m = classes
    is_cover, distance_km, highest = len(code) > 0, found.distance_km, found.value
    offset, starts = 0.5 if is_cover else 0.0, np.cumsum(found.points) - found.points
    # The lines of rows first, and then those of columns, as the rows of the transposed block
    for grid, across, along, first_across, first_along in (
        (values[::1, ::1], row, column, top + offset, left),
        (values.T[::1, ::1], column, row, left + offset, top),
    ):
        last_line, last_node = grid.shape[0] - 1.0 - 2 * offset, grid.shape[1] - 1.0
        for run in range(len(runs)):
            radial = np.searchsorted(starts, runs[run, 2], side="right") - 1
            start, step_km, to_km = starts[radial], found.step_km[radial], found.to_km[radial]
            for n in range(max(runs[run, 2], 0), runs[run, 3] + 1):
                before, after = across[n] - first_across, across[n + 1] - first_across
                low, high = max(min(before, after), 0.0), min(max(before, after), last_line)
                if low > high or before == after:
                    continue
                per_line, from_node = 1.0 / (after - before), along[n] - first_along
                nodes = along[n + 1] - along[n]
                for line in range(int(np.ceil(low)), int(high) + 1):
                    share = (line - before) * per_line
                    node = from_node + share * nodes
                    if not 0 <= node <= last_node:
                        continue
                    at, beside = np.uint32(line), np.uint32(node + offset)
                    value = grid[at, beside]
                    if is_cover:
                        other = grid[np.uint32(line + 1), beside]
                        if other == value:
                            continue
                        value = _border_m(code, class_m, value, other)
                    else:
                        other = grid[at, np.uint32(min(node + 1, last_node))]
                        value += (node - beside) * (other - value)
                    at_km = (n - start + share) * step_km
                    slot = np.uint32(at_km / SLOT_KM)
                    if found.from_km <= at_km <= to_km and value > highest[radial, slot]:
                        distance_km[radial, slot], highest[radial, slot] = at_km, value


@formula
def _border_m(code: Singles, class_m: Singles, one: float, other: float) -> float:
    """Return the height of the higher of two classes, or −∞ if neither has any."""
    height_m = -math.inf
    for n in range(len(code)):
        if (code[n] == one or code[n] == other) and class_m[n] > 0:
            height_m = max(height_m, class_m[n])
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
