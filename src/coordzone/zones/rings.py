"""Margins in a ring around the station, and the shapes that hold its violating ground."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from shapely import MultiPolygon

from coordzone.core.arrays import Flags, Floats, Integers, Singles
from coordzone.propagation.sphere import Position
from coordzone.zones import polygons
from coordzone.zones.grid import PolarGrid
from coordzone.zones.paths import HEADROOM_DB

# An outline passes this share of a step short of the nearest clear place. The zone's comes nearer,
# and its contour is a few centimetres wider, so that rounding leaves nothing outside it.
_ZONE_GAP, _VIOLATION_GAP = 0.01, 0.04
_HAIR_DEG = 3e-7
_MERGED_CELLS = 2
_SMALLEST_HOLE_KM2 = 0.01
_STRAIGHT_DEG, _STRAIGHT_STEPS = 0.25, 16  # so short a run of the lattice is straight in degrees


@dataclass(frozen=True, eq=False)
class Ring:
    """Cells on evenly spaced azimuths from north (rows), and at even steps outward (columns)."""

    inner_km: float
    step_km: float
    margin_db: Singles

    @property
    def azimuth_deg(self) -> Floats:
        """The azimuth on which each row is centred."""
        return np.linspace(0, 360, len(self.margin_db), endpoint=False)

    @property
    def border_km(self) -> Floats:
        """The distances at which the cells begin, and at which the last ends."""
        return self.inner_km + self.step_km * np.arange(self.margin_db.shape[1] + 1.0)

    def take_in(self, grid: PolarGrid, margin_db: Singles) -> None:
        """Lower each cell to the margins of a grid's cells that are centred in it."""
        count, cells = self.margin_db.shape
        row = np.rint(grid.azimuth_deg * count / 360).astype(int) % count
        column = np.floor((grid.range_km - self.inner_km) / self.step_km).astype(int)
        inside = (column >= 0) & (column < cells)
        at = (row[:, None] * cells + column[inside]).ravel()
        np.minimum.at(self.margin_db.reshape(-1), at, margin_db[:, inside].ravel())

    def deepened(self) -> "Ring":
        """The same with each dip lowered to the vertex of a parabola through it, at most.

        A sharp summit can stand between the places that were computed. No margin changes sign.
        """
        margin_db = self.margin_db.copy()
        count, cells = margin_db.shape
        row, column = np.nonzero(margin_db < HEADROOM_DB)
        own_db = margin_db[row, column]
        lower_db = own_db.copy()
        for down, out in ((1, 0), (0, 1)):
            before_db, after_db = (
                margin_db[(row + side * down) % count, np.clip(column + side * out, 0, cells - 1)]
                for side in (-1, 1)
            )
            is_dip = own_db <= np.minimum(before_db, after_db)
            lower_db -= is_dip * (before_db + after_db - 2 * own_db) / 8
        margin_db[row, column] = np.where(own_db < 0, lower_db, np.maximum(lower_db, 0))
        return replace(self, margin_db=margin_db)

    def farthest_km(self, under_db: float) -> float:
        """The middle of the last cell with a margin under a level, or 0."""
        columns = np.flatnonzero(self.margin_db.min(axis=0) < under_db)
        return float(self.border_km[columns[-1]] + self.step_km / 2) if len(columns) else 0.0


def violating_ground(centre: Position, rings: Sequence[Ring]) -> MultiPolygon:
    """Every cell with a negative margin, with a rim out to the nearest clear places."""
    parts = [_around(centre, ring, ring.margin_db < 0, _VIOLATION_GAP) for ring in rings]
    return polygons.joined(np.concatenate(parts))


def complete_zone(
    grid: PolarGrid, cells: Integers, rings: Sequence[Ring], under_db: float
) -> MultiPolygon:
    """The contour of so many cells, with the ground outside it whose margin is under a level.

    That ground has its rim. Specks that lie within a few cells of each other or of the contour are
    merged, and the smallest holes are filled.
    """
    contour = polygons.uncut_outline(grid, cells).buffer(_HAIR_DEG, join_style="mitre")
    parts, edge_km = [np.array([contour])], (cells + 0.5) * grid.step_km
    for ring in rings:
        if farthest_km := ring.farthest_km(under_db):
            columns = np.searchsorted(ring.border_km, farthest_km) + _MERGED_CELLS
            marked = ring.margin_db[:, :columns] < under_db
            inside = (
                ring.border_km[1 : marked.shape[1] + 1] + ring.step_km
                < edge_km[grid.nearest(ring.azimuth_deg), None]
            )
            covered = _spread(marked & ~_shrunk(inside, 1), _MERGED_CELLS)
            marked |= covered & _shrunk(covered | inside, _MERGED_CELLS) & ~inside
            parts.append(_around(grid.centre, ring, marked & ~_shrunk(inside, 2), _ZONE_GAP))
    return polygons.joined(np.concatenate(parts), _SMALLEST_HOLE_KM2)


def _spread(marked: Flags, cells: int) -> Flags:
    """Marks grown by so many cells each way. The rows go right round."""
    for _ in range(cells):
        marked = marked | np.roll(marked, 1, axis=0) | np.roll(marked, -1, axis=0)
        marked[:, 1:] |= marked[:, :-1].copy()
        marked[:, :-1] |= marked[:, 1:].copy()
    return marked


def _shrunk(marked: Flags, cells: int) -> Flags:
    return ~_spread(~marked, cells)


def _around(centre: Position, ring: Ring, marked: Flags, gap: float) -> Floats:
    """Polygons that run through the unmarked places next to the marked ones."""
    from contourpy import contour_generator

    count, used = len(marked), np.flatnonzero(marked.any(axis=0))
    if not len(used):
        return np.zeros(0, object)
    field = np.pad(marked[:, used[0] : used[-1] + 1], ((0, 0), (1, 1)))
    range_km = ring.inner_km + ring.step_km * (np.arange(field.shape[1]) + used[0] - 0.5)
    if used[0] == 0 and ring.inner_km < 3 * ring.step_km:  # the first ring reaches the station
        field[:, 0], range_km[0] = field[:, 1], 0.0
    field = np.vstack([field, field[:1]])
    parts = []
    # In sectors, because a shape that went right round would meet itself.
    for first, last in pairwise(np.linspace(0, count, 5).astype(int)):
        tracer = contour_generator(z=field[first : last + 1], fill_type="ChunkCombinedOffsetOffset")
        traced: Any = tracer.filled(gap, 2.0)
        (points,), (starts,), (outers,) = traced
        if points is None:
            continue
        line = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
        turns = (
            np.abs(np.diff(points, 2, axis=0, prepend=points[:1], append=points[-1:])).max(axis=1)
            > 1e-6
        )
        kept = turns | (
            points % (_STRAIGHT_STEPS, max(int(_STRAIGHT_DEG * count / 360), 1)) == 0
        ).any(axis=1)
        kept[starts[:-1]] = kept[starts[1:] - 1] = True
        column, row = points[kept].T
        km = np.interp(column, np.arange(len(range_km)), range_km)
        placed = polygons.placed(centre, (row + first) % count * 360 / count, km)
        owners = np.repeat(np.arange(len(outers) - 1), np.diff(outers))
        parts.append(
            shapely.polygons(shapely.linearrings(placed, indices=line[kept]), indices=owners)
        )
    return np.concatenate(parts)
