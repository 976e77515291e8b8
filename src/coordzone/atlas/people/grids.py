"""Rasters of the people in each cell, of which only the windows that are needed are read."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import MultiPolygon

from coordzone.atlas.people.counts import COVERED_TWICE, Tally
from coordzone.atlas.people.coverage import covered_windows
from coordzone.core.arrays import Floats, Singles
from coordzone.core.errors import InputError
from coordzone.core.warnings import CodedWarning
from coordzone.terrain.reading.raster import Raster
from coordzone.terrain.reading.store import Store

_BLOCK = 256  # cells on a side
_KEPT_BYTES = 100_000_000
_STRAIGHT_DEG = 0.01  # an edge so short is straight on any map
_ROUNDING = 1e-9  # of a cell's area


class Grids:
    """Rasters that lie side by side. A cell with no value or a negative one has no count."""

    def __init__(self, name: str, rasters: Sequence[Raster]) -> None:
        self._name, self.rasters = name, rasters
        self._store = Store(_KEPT_BYTES)
        self.files: list[Path] = []
        self.warnings: list[CodedWarning] = []

    def tally(self, ground: MultiPolygon) -> Tally:
        """Count on some ground in WGS 84."""
        parts = shapely.get_parts(shapely.segmentize(ground, _STRAIGHT_DEG))
        total = np.zeros(4)
        try:
            for raster in self.rasters:
                for near, turn_deg in _parts_near(parts, raster):
                    share = shapely.area(near).sum() / ground.area
                    total += self._tally_on(raster, near, turn_deg) * (1, 1, 1, share)
        finally:
            self._store.close_files()
        if total[3] > COVERED_TWICE:
            raise InputError(
                f"The rasters in {self._name} overlap, so people would count twice. Name the one "
                "that you mean."
            )
        return Tally(*total.tolist())

    def values(self, raster: Raster, rows: slice, columns: slice) -> Singles:
        """Return a window of a raster, put together from blocks that are kept."""
        found = np.empty((rows.stop - rows.start, columns.stop - columns.start), np.float32)
        for own_rows in _blocks(rows, raster.shape[0]):
            for own_columns in _blocks(columns, raster.shape[1]):
                read = partial(raster.read, own_rows, own_columns, self._store)
                block = self._store.array((raster, own_rows.start, own_columns.start), read)
                to_rows, from_rows = _overlap(rows, own_rows)
                to_columns, from_columns = _overlap(columns, own_columns)
                found[to_rows, to_columns] = block[from_rows, from_columns]
        self.files += [path for path in raster.files_read() if path not in self.files]
        self.warnings += [warning for warning in raster.warnings if warning not in self.warnings]
        return found

    def close_files(self) -> None:
        """Let go of the files that ``values`` opened."""
        self._store.close_files()

    def _tally_on(self, raster: Raster, parts: Any, turn_deg: float) -> Floats:
        """Return the fields of a ``Tally`` for one raster."""
        in_cells = shapely.transform(parts, partial(to_cells, raster, turn_deg), interleaved=False)
        total = np.zeros(4)
        if not np.isfinite(shapely.get_coordinates(in_cells)).all():  # it is off this map
            return total
        for rows, columns, shares in covered_windows(in_cells, raster.shape):
            touched = shares > _ROUNDING
            people, shares = self.values(raster, rows, columns)[touched], shares[touched]
            is_known = np.isfinite(people) & (people >= 0)
            people, shares = people[is_known].astype(float), shares[is_known]
            whole = shares > 1 - _ROUNDING
            total += (people * shares).sum(), people[whole].sum(), people.sum(), shares.sum()
        total[3] /= max(shapely.area(in_cells).sum(), _ROUNDING)
        return total


def to_cells(
    raster: Raster, turn_deg: float, longitude_deg: Floats, latitude_deg: Floats
) -> tuple[Floats, Floats]:
    """Return the columns and rows of places, from the outer corner of a raster's first cell."""
    x, y = longitude_deg + turn_deg, latitude_deg
    if raster.projection:
        x, y = raster.projection.transform(longitude_deg, latitude_deg)
    with np.errstate(invalid="ignore"):
        column, row = (a * x + b * y + c + 0.5 for a, b, c in raster.to_grid)
    return column, row


def _parts_near(parts: Any, raster: Raster) -> Iterator[tuple[Any, float]]:
    """Yield the parts that may lie on a raster, with what its longitudes have more than theirs.

    Those on each side of ±180° come apart, since a world map has them at opposite ends.
    """
    west, south, east, north = shapely.bounds(parts).T
    left, bottom, right, top = raster.bounds
    if raster.projection:  # the bounds of a map's corner can be far off, so its cells must tell
        left, bottom, right, top = -180, -90, 180, 90
    is_split = east.max(initial=0) - west.min(initial=0) > 180
    for turn_deg in (0,) if raster.projection else (-360, 0, 360):
        near = (west + turn_deg < right) & (east + turn_deg > left)
        near &= (south < top) & (north > bottom)
        for side in (west < 0, west >= 0) if is_split else (near,):
            if (near & side).any():
                yield parts[near & side], turn_deg


def _blocks(span: slice, size: int) -> list[slice]:
    firsts = range(span.start // _BLOCK * _BLOCK, span.stop, _BLOCK)
    return [slice(first, min(first + _BLOCK, size)) for first in firsts]


def _overlap(one: slice, other: slice) -> tuple[slice, slice]:
    """Return what two spans share, counted from the start of each."""
    start, stop = max(one.start, other.start), min(one.stop, other.stop)
    in_one = slice(start - one.start, stop - one.start)
    in_other = slice(start - other.start, stop - other.start)
    return in_one, in_other
