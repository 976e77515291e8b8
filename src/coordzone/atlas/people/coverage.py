"""The exact share of each cell of a grid that some polygons cover.

The outlines are cut at every line of the grid. A piece that crosses part of a row's height covers,
or uncovers, that much of each cell to its right, and of its own cell the part beyond its middle.
A running sum along the row then gives every cell's share (Green's theorem).
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely

from coordzone.core.arrays import Floats, Integers

_CELLS_AT_ONCE = 2_000_000


class Window(NamedTuple):
    """Some cells of a grid, and the share of each that is covered."""

    rows: slice
    columns: slice
    shares: Floats


def covered_windows(polygons: Any, shape: tuple[int, int]) -> Iterator[Window]:
    """Yield windows, each of a bounded size, that together hold all the covered cells.

    Args:
        polygons: Valid polygons that do not overlap. Their x counts columns and their y rows, from
            the outer corner of the first cell.
        shape: The rows and columns of the grid. What lies beyond it is left out.
    """
    start, end = _cut_at_grid_lines(*_edges(polygons))
    middle = (start + end) / 2
    rise = start[:, 1] - end[:, 1]
    row = np.floor(middle[:, 1]).astype(np.int64)
    x = np.clip(middle[:, 0], 0, shape[1])
    kept = (row >= 0) & (row < shape[0]) & (rise != 0)
    if not kept.any():
        return
    row, x, rise = row[kept], x[kept], rise[kept]
    strip = row // max(_CELLS_AT_ONCE // int(np.ptp(x) + 2), 1)
    for number in np.unique(strip):
        own = strip == number
        window = _window(row[own], x[own], rise[own], shape[1])
        if window.shares.size:
            yield window


def _edges(polygons: Any) -> tuple[Floats, Floats]:
    """Return the start and the end of each edge, with outer rings anticlockwise."""
    rings = shapely.get_rings(shapely.orient_polygons(polygons))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    first = np.flatnonzero(np.diff(ring) == 0)
    return points[first], points[first + 1]


def _cut_at_grid_lines(start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Return pieces of the edges, each of which lies in one cell."""
    edges = [np.arange(len(start))] * 2
    alongs = [np.zeros(len(start)), np.ones(len(start))]
    for axis in (0, 1):
        first, last = start[:, axis], end[:, axis]
        lowest = np.floor(np.minimum(first, last)) + 1
        counts = np.maximum(np.ceil(np.maximum(first, last)) - lowest, 0).astype(np.int64)
        edge = np.repeat(np.arange(len(start)), counts)
        line = lowest[edge] + np.arange(len(edge)) - np.repeat(np.cumsum(counts) - counts, counts)
        edges.append(edge)
        alongs.append((line - first[edge]) / (last - first)[edge])
    edge, along = np.concatenate(edges), np.concatenate(alongs)
    order = np.lexsort((along, edge))
    edge, along = edge[order], along[order]
    points = start[edge] + along[:, None] * (end - start)[edge]
    piece = np.flatnonzero(np.diff(edge) == 0)
    return points[piece], points[piece + 1]


def _window(row: Integers, x: Floats, rise: Floats, grid_columns: int) -> Window:
    """Add up the pieces of some whole rows."""
    column = np.floor(x).astype(np.int64)
    top, left = int(row.min()), int(column.min())
    height, width = int(row.max()) - top + 1, int(column.max()) - left + 2
    cell = (row - top) * width + column - left
    beyond = x - column
    steps = np.bincount(cell, rise * (1 - beyond), height * width)
    steps += np.bincount(cell + 1, rise * beyond, height * width)
    right = min(left + width - 1, grid_columns)
    shares = np.cumsum(steps.reshape(height, width), axis=1)[:, : right - left]
    return Window(slice(top, top + height), slice(left, right), np.clip(shares, 0, 1))
