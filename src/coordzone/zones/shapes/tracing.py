"""Polygons around the marked cells of a polar lattice, valid as they are traced.

No overlay is needed, which for thousands of islands would take longer than finding them.
"""

from typing import Any

import numpy as np
import shapely
from shapely import MultiPolygon

from coordzone.core.arrays import Flags, Floats, Integers
from coordzone.propagation.sphere import Position
from coordzone.zones.shapes import polygons

# So short a run of the lattice is straight in degrees, to well within its rim.
_STRAIGHT_DEG, _STRAIGHT_COLUMNS = 0.2, 16
_KM_TO_A_DEGREE = 111.2
_ROWS_AT_ONCE = 120  # the tracer takes 30 bytes a cell


def traced(
    centre: Position, marked: Flags, border_km: Floats, rim: float, smallest_hole_km2: float = 0.0
) -> MultiPolygon:
    """The marked cells in WGS 84, with a rim of some share of a cell.

    The rows go right round from north. The first column is one cell that holds the station, and
    the last must be unmarked.
    """
    marked = np.column_stack([np.full(len(marked), marked[:, 0].any()), marked[:, 1:]])
    if not marked.any():
        return MultiPolygon()
    count, middle_km = len(marked), (border_km[1:] + border_km[:-1]) / 2
    (column, row), line = _outlines(marked, rim)
    at_km = np.insert(border_km[1:], np.arange(len(middle_km)), middle_km)
    km = np.interp(2 * column, np.arange(len(at_km)), at_km)
    pieces = shapely.linestrings(
        polygons.placed(centre, row % count * 360 / count, km), indices=line
    )

    # Lines that end at the edge of a sector are joined there.
    closed = shapely.is_closed(pieces)
    joined = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(pieces[~closed]), True))
    points, line = shapely.get_coordinates(np.append(pieces[closed], joined), return_index=True)
    rings = shapely.linearrings(points, indices=line)
    areas = shapely.polygons(rings)
    area_km2 = shapely.area(areas) * _KM_TO_A_DEGREE**2 * np.cos(np.radians(centre.latitude_deg))
    # The tracer keeps marks on its left, and azimuths run clockwise, so holes run anticlockwise.
    is_hole, tree = shapely.is_ccw(rings), shapely.STRtree(shapely.get_point(rings, 0))
    filled = is_hole & (area_km2 < smallest_hole_km2)
    filled[tree.query(areas[filled], "contains")[1]] = True
    shells = np.flatnonzero(~is_hole & ~filled)
    shells = shells[np.argsort(area_km2[shells], kind="stable")]
    # A hole belongs to the smallest shell that holds it.
    holding = tree.query(areas[shells], "contains")
    shell, hole = holding[:, (is_hole & ~filled)[holding[1]]]
    hole, first = np.unique(hole, return_index=True)
    owner = np.append(np.arange(len(shells)), shell[first])
    order = np.argsort(owner, kind="stable")
    parts = shapely.polygons(rings[np.append(shells, hole)[order]], indices=owner[order])
    return polygons.within_dateline(shapely.multipolygons(parts[::-1]))


def _outlines(marked: Flags, rim: float) -> tuple[Floats, Integers]:
    """The columns and rows of the lines' points, and the number of each point's line."""
    from contourpy import contour_generator

    count, found, lengths = len(marked), [], []
    for first in range(0, count, _ROWS_AT_ONCE):
        sector = marked[np.arange(first, min(first + _ROWS_AT_ONCE, count) + 1) % count]
        columns = _near_outlines(sector)
        if not len(columns):
            continue
        tracer = contour_generator(z=sector[:, columns], line_type="ChunkCombinedOffset")
        lines: Any = tracer.lines(0.5 - rim)
        if (points := lines[0][0]) is not None:
            points[:, 0] = np.interp(points[:, 0], np.arange(len(columns)), columns)
            found.append(points.round(6) + np.array([0, first]))
            lengths += np.diff(lines[1][0]).tolist()
    every = _STRAIGHT_COLUMNS, max(int(_STRAIGHT_DEG * count / 360), 1)
    return _squared(np.concatenate(found), np.repeat(np.arange(len(lengths)), lengths), every)


def _near_outlines(sector: Flags) -> Integers:
    """Return the columns of some rows that an outline passes through, or runs beside."""
    some, every = np.asarray(sector.any(axis=0)), np.asarray(sector.all(axis=0))
    changes = (some[1:] | some[:-1]) & ~(every[1:] & every[:-1])
    return np.flatnonzero(np.append(changes, False) | np.append(False, changes))


def _squared(points: Floats, line: Integers, every: tuple[int, int]) -> tuple[Floats, Integers]:
    """Give traced lines the corners that they cut, and only a few points along straight runs."""
    following, is_last = np.roll(points, -1, axis=0), np.diff(line, append=-1) != 0
    # A traced point lies on a cell's middle in one coordinate, and on its rim in the other.
    corner = np.where(points % 1 == 0, following, points)
    turns = (points != following).all(axis=1) & ~is_last
    stays = is_last | np.roll(is_last, 1) | (points % every == 0).any(axis=1)
    kept = np.column_stack([stays, turns])
    return np.stack([points, corner], axis=1)[kept].T, np.column_stack([line, line])[kept]
