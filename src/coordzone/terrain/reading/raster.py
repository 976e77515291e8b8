"""One grid of values, read block by block and sampled at any position."""

import math
from abc import ABC, abstractmethod
from enum import Enum, auto
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyproj

from coordzone.core.arrays import Flags, Floats, Integers, Singles
from coordzone.core.compiled import formula, inner_formula, kernel
from coordzone.core.errors import TerrainError
from coordzone.core.formats import unread_format
from coordzone.core.profiles import HIGHEST_HEIGHT_M, LOWEST_HEIGHT_M
from coordzone.core.warnings import CodedWarning
from coordzone.terrain.earth import lakes, water
from coordzone.terrain.geodesy import wrapped
from coordzone.terrain.reading.crossings import ClassHeights, Crossings, cross_block, runs_in_blocks
from coordzone.terrain.reading.spikes import REACH, find_lines, find_spikes, steep_cells
from coordzone.terrain.reading.store import Store
from coordzone.terrain.reading.summits import highest_around
from coordzone.terrain.reading.voids import WIDEST_VOID_CELLS, WIDEST_VOID_KM, fill_voids

_BLOCK = 600  # cells on a side; neighbouring blocks share their edge nodes
_DEEPEST_M = -11_100.0
_TALLEST_M = 1000.0  # of anything on the ground; more marks a void
_UNDECLARED_VOID = -9999.0
_OUTSIDE, _RIM = -1, -2
ON_NODE = 1e-6  # cells
SUMMIT_REACH_KM = 1.5
FINE_TERRAIN_KM = 0.02
"""Terrain with smaller cells can show walls and roofs. SRTM and Copernicus, at 30 m, cannot."""
MARGIN_DEG = 0.01  # by which the bounds of a raster in any coordinate system are widened
RASTER_SUFFIXES = (
    *(".tif", ".tiff", ".vrt", ".dt0", ".dt1", ".dt2", ".img", ".asc", ".bil", ".flt", ".dem"),
    *(".bt", ".jp2", ".nc", ".nc4", ".grd", ".sdat", "hdr.adf", ".xyz"),
)
METRES_PER_UNIT = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet", "international foot"), 0.3048),
    **dict.fromkeys(("us survey foot", "us survey feet", "ftus", "us-ft", "foot_us"), 1200 / 3937),
    **{"dm": 0.1, "cm": 0.01, "mm": 0.001, "km": 1000.0},
}


class Stated(NamedTuple):
    """The user's word on their rasters: a coordinate system for any with none, and their unit."""

    crs: str | None = None
    unit: str | None = None
    are_lengths: bool = False
    """Whether rasters that are no terrain hold heights all the same, whose unit counts."""


AS_THEY_SAY = Stated()


class Reading(Enum):
    """What is wanted of a raster."""

    MEASURED = auto()  # bilinear heights, NaN beside a void
    FILLED = auto()  # the same with small voids filled
    HIGHEST = auto()  # the highest ground within about SUMMIT_REACH_KM, as far as a block goes
    ABOVE_GROUND = auto()  # bilinear heights of what stands on the ground, or else 0
    CLASSES = auto()  # the nearest value, as it is stored


class Peaks(NamedTuple):
    """Room for a second height at each place: that on the rows and columns of nodes within reach.

    Interpolated ground has its peaks and ridges there, where samples would seldom fall.
    """

    reach_km: float
    height_m: Singles


NO_PEAKS = Peaks(0.0, np.zeros(0, np.float32))


class UnreadableError(TerrainError):
    """A file is damaged, or is not what its name says."""

    def __init__(self, path: Path, reason: object) -> None:
        cause = " ".join(str(reason).split()).rstrip(".")
        if unread := unread_format(path):
            super().__init__(f"{path} {unread}")
        elif "not recognized as" in cause and path.suffix.lower() not in RASTER_SUFFIXES:
            super().__init__(
                f"Cannot read {path}: it is no raster in a format that coordzone knows. Export it "
                "from a GIS as a GeoTIFF, or make a raster of its points or contours."
            )
        else:
            super().__init__(f"Cannot read {path}: {cause}. Replace it with a sound copy.")


class NoHeightsError(TerrainError):
    """A file is a picture or a mask. ``kind`` says so in a few words."""

    def __init__(self, message: str, kind: str = "") -> None:
        super().__init__(message)
        self.kind = kind


class Raster(ABC):
    """Values at the nodes of a grid. Node (0, 0) is the centre of the first pixel."""

    files: tuple[Path, ...]
    shape: tuple[int, int]
    to_map: Floats
    """2 × 3: x and y from (column, row, 1)."""
    projection: pyproj.Transformer | None = None
    """From WGS 84 longitude and latitude to x and y, unless they are the same."""
    bounds: tuple[float, float, float, float]
    """West, south, east and north in degrees, generously."""
    cell_km: float
    rim: float = 0.5
    """How many cells beyond its outer nodes the raster reaches."""
    title = ""
    """The name of a downloaded product."""
    surface = False
    """Whether the heights are known to include trees and buildings."""
    credit = ""
    warnings: tuple[CodedWarning, ...] = ()
    member = ""
    """Its name inside a file that holds several."""
    content = ""
    """What the file says that its values are."""
    spikes: frozenset[tuple[float, float, float]] = frozenset()
    """The height, latitude and longitude of each junk cell met so far."""
    walls: frozenset[tuple[float, float, float]] = frozenset()
    """The same for thin, high lines that are too even to be sure junk, and so were kept."""
    unit_m = 1.0
    """The metres in the unit that the file declares for its heights."""

    @abstractmethod
    def read(self, rows: slice, columns: slice, store: Store) -> Singles:
        """A window as a new array, with NaN for declared voids."""

    def peek(self, rows: slice, columns: slice, store: Store) -> Singles:
        """A window as `read` gives it, without counting its files as used."""
        return self.read(rows, columns, store)

    def files_read(self) -> tuple[Path, ...]:
        """The files on which the values depend."""
        return self.files

    @cached_property
    def to_grid(self) -> Floats:
        """2 × 3: column and row from (x, y, 1)."""
        return np.linalg.inv(np.vstack([self.to_map, [0.0, 0.0, 1.0]]))[:2].astype(float)

    def coordinates(
        self, row: Floats | Integers, column: Floats | Integers
    ) -> tuple[Floats, Floats]:
        """The latitude and longitude of places on the grid."""
        x, y = (a * column + b * row + c for a, b, c in self.to_map)
        if self.projection:
            x, y = np.nan_to_num(self.projection.transform(x, y, direction="INVERSE"), posinf=0)
        return np.clip(y, -90, 90), wrapped(x)

    def sample(
        self,
        x: Floats,
        y: Floats,
        wanted: Flags,
        out: Singles,
        reading: Reading,
        store: Store,
        peaks: Peaks = NO_PEAKS,
    ) -> Integers:
        """Put the wanted samples that lie between nodes in ``out``; return those on the rim."""
        rows, columns = self.shape
        starts, blocks = np.empty((2, len(x) + 1), np.int64)
        count = _find_runs(x, y, wanted, self.to_grid, rows, columns, self.rim, starts, blocks)
        starts, ends, blocks = starts[:count], starts[1 : count + 1], blocks[:count]
        narrowing = 1.0 if self.projection else max(math.cos(math.radians(y[0])), 0.01)
        reach = peaks.reach_km / self.cell_km * np.array([1, 1 / narrowing])
        for block in sorted(set(blocks[blocks >= 0].tolist())):
            top, left = (_BLOCK * index for index in divmod(block, columns))
            values, runs = self._block(top, left, reading, store), blocks == block
            places = top, left, self.to_grid, x, y, starts[runs], ends[runs]
            _interpolate(values, *places, reading is Reading.CLASSES, out, reach, peaks.height_m)
        rim = np.flatnonzero(blocks == _RIM)
        return np.concatenate([np.arange(0), *(np.arange(starts[r], ends[r]) for r in rim)])

    def cross(
        self,
        x: Floats,
        y: Floats,
        is_step: Flags,
        classes: ClassHeights,
        reading: Reading,
        found: Crossings,
        store: Store,
    ) -> None:
        """Take in what some radials cross. Each sample says whether a step leads to the next."""
        column, row = (a * x + b * y + c for a, b, c in self.to_grid)
        down, across = (math.ceil(nodes / _BLOCK) for nodes in self.shape)
        runs = runs_in_blocks(column, row, is_step, _BLOCK, down, across)
        blocks = runs[:, 0] * across + runs[:, 1]
        for block in np.unique(blocks).tolist():
            top, left = (_BLOCK * index for index in divmod(block, across))
            values = np.require(self._block(top, left, reading, store), np.float32, ["C", "W"])
            cross_block(values, top, left, column, row, runs[blocks == block], classes, found)

    def sample_edge(self, row: Floats, column: Floats, reading: Reading, store: Store) -> Singles:
        """The values at the nearest places that lie between nodes."""
        row, column = np.clip(row, 0, self.shape[0] - 1), np.clip(column, 0, self.shape[1] - 1)
        x, y = (a * column + b * row + c for a, b, c in self.to_map)
        out = np.full(len(x), np.nan, np.float32)
        self.sample(x, y, np.ones(len(x), bool), out, reading, store)
        return out

    def _block(self, top: int, left: int, reading: Reading, store: Store) -> Singles:
        def make() -> Singles:
            window = self._window(top, left, 0)
            if reading is Reading.CLASSES:
                return self.read(*window, store)
            if reading is Reading.ABOVE_GROUND:
                heights_m = self.read(*window, store)
                heights_m[~((heights_m > 0) & (heights_m < _TALLEST_M))] = 0
                return heights_m
            if reading is Reading.MEASURED:
                return self._with_errors(self._heights(*window, store), *window, store)
            if reading is Reading.HIGHEST:
                measured_m = self._block(top, left, Reading.MEASURED, store)
                return highest_around(measured_m, SUMMIT_REACH_KM / self.cell_km)
            return self._with_errors(self._filled(top, left, store), *window, store)

        return store.array((self, top, left, reading), make)

    def _with_errors(
        self, heights_m: Singles, rows: slice, columns: slice, store: Store
    ) -> Singles:
        """Add any random errors to a window's heights. The sea, at 0 m, has none."""
        if store.errors:
            land = heights_m != 0
            heights_m[land] += store.errors.at_m(*self._places(land, rows, columns))
        return heights_m

    def _window(self, top: int, left: int, margin: int) -> tuple[slice, slice]:
        return (
            slice(max(top - margin, 0), min(top + _BLOCK + 1 + margin, self.shape[0])),
            slice(max(left - margin, 0), min(left + _BLOCK + 1 + margin, self.shape[1])),
        )

    def _heights(self, rows: slice, columns: slice, store: Store) -> Singles:
        """A window of possible heights, with its spikes and its lines of junk void."""
        heights_m = self._possible_heights(rows, columns, store)
        if not len(steep_cells(heights_m, self.cell_km)[0]):
            return heights_m
        # With a margin, a cell at the window's edge gets the verdict that the next window gives.
        top, left = max(rows.start - REACH, 0), max(columns.start - REACH, 0)
        bottom, right = np.minimum(self.shape, (rows.stop + REACH, columns.stop + REACH)).tolist()
        wider_m = self._possible_heights(slice(top, bottom), slice(left, right), store)
        own = np.s_[rows.start - top : rows.stop - top, columns.start - left : columns.stop - left]
        junk, walls = find_lines(wider_m, self.cell_km)
        junk[find_spikes(wider_m, self.cell_km)] = True

        def listed(cells: Flags) -> set[tuple[float, float, float]]:
            places = self._places(cells, rows, columns)
            return set(zip(heights_m[cells].tolist(), *places, strict=True))

        self.spikes |= listed(junk[own])
        self.walls |= listed((walls & ~junk)[own])
        heights_m[junk[own]] = np.nan
        return heights_m

    def _possible_heights(self, rows: slice, columns: slice, store: Store) -> Singles:
        """A window with the sea floor raised to the surface and impossible heights void."""
        heights_m = self.read(rows, columns, store)
        y, x = self.coordinates(
            np.repeat([rows.start, rows.stop], 2), np.tile([columns.start, columns.stop], 2)
        )
        near = lakes.touching(x.min(), y.min(), x.max(), y.max())
        wettest_m = max([0, *(lake.level_m for lake in near)])
        if heights_m.min() >= wettest_m and heights_m.max() <= HIGHEST_HEIGHT_M:
            return heights_m
        heights_m[
            (heights_m < _DEEPEST_M)
            | (heights_m > HIGHEST_HEIGHT_M)
            | (heights_m == _UNDECLARED_VOID)
        ] = np.nan
        if (low := heights_m < wettest_m).any():
            surface_m = water.without_depths(*self._places(low, rows, columns), heights_m[low])
            heights_m[low] = np.where(surface_m < LOWEST_HEIGHT_M, np.nan, surface_m)
        return heights_m

    def _filled(self, top: int, left: int, store: Store) -> Singles:
        widest = max(1, min(WIDEST_VOID_CELLS, round(WIDEST_VOID_KM / self.cell_km)))
        rows, columns = self._window(top, left, widest + 1)
        block = np.s_[
            top - rows.start : top - rows.start + _BLOCK + 1,
            left - columns.start : left - columns.start + _BLOCK + 1,
        ]
        heights_m = self._heights(rows, columns, store)
        filled = fill_voids(heights_m, widest)
        if np.isnan(filled[block]).any():  # many products leave the sea void
            void = np.isnan(heights_m)
            heights_m[void] = water.level_m(*self._places(void, rows, columns), water.SHORE)
            filled = fill_voids(heights_m, widest)
        return filled[block].copy()

    def _places(self, nodes: Flags, rows: slice, columns: slice) -> tuple[Floats, Floats]:
        row, column = np.nonzero(nodes)
        return self.coordinates(row + rows.start, column + columns.start)


@kernel
def _find_runs(
    x: Floats,
    y: Floats,
    wanted: Flags,
    to_grid: Floats,
    rows: int,
    columns: int,
    rim: float,
    starts: Integers,
    blocks: Integers,
) -> int:
    """Split the samples into runs that lie in one block, on the rim or outside; count the runs."""
    a, b, c = to_grid[0, 0], to_grid[0, 1], to_grid[0, 2]
    d, e, f = to_grid[1, 0], to_grid[1, 1], to_grid[1, 2]
    count, previous = 0, _RIM - 1
    for n in range(len(x)):
        block = _OUTSIDE
        if wanted[n]:
            column, row = a * x[n] + b * y[n] + c, d * x[n] + e * y[n] + f
            beyond = max(max(-column, column - (columns - 1)), max(-row, row - (rows - 1)))
            if beyond <= ON_NODE:
                block = int(row * (1 / _BLOCK)) * columns + int(column * (1 / _BLOCK))
            elif beyond <= rim + ON_NODE:
                block = _RIM
        if block != previous:
            starts[count] = n
            blocks[count] = previous = block
            count += 1
    starts[count] = len(x)
    return count


@kernel
def _interpolate(
    values: Singles,
    top: int,
    left: int,
    to_grid: Floats,
    x: Floats,
    y: Floats,
    starts: Integers,
    ends: Integers,
    nearest: bool,
    out: Singles,
    reach: Floats,
    peak_m: Singles,
) -> None:
    """Fill in ``out`` and any ``peak_m``, for which ``reach`` counts rows and columns."""
    a, b, c = to_grid[0, 0], to_grid[0, 1], to_grid[0, 2]
    d, e, f = to_grid[1, 0], to_grid[1, 1], to_grid[1, 2]
    last_row, last_column = float(values.shape[0] - 1), float(values.shape[1] - 1)
    for run in range(len(starts)):
        start, end = starts[run], ends[run]
        xs, ys, found, peaks = x[start:end], y[start:end], out[start:end], peak_m[start:end]
        for n in range(len(found)):
            column = max(a * xs[n] + b * ys[n] + c - left, 0.0)
            row = max(d * xs[n] + e * ys[n] + f - top, 0.0)
            # Unsigned indices spare numba the test for negative ones.
            i, below = np.uint32(row), np.uint32(min(row + 1, last_row))
            j, right = np.uint32(column), np.uint32(min(column + 1, last_column))
            down, across = row - i, column - j
            if nearest:
                found[n] = values[below if down >= 0.5 else i, right if across >= 0.5 else j]
            else:
                upper, lower = values[i, j], values[below, j]
                rise, lower_rise = values[i, right] - upper, values[below, right] - lower
                found[n] = _between(upper + across * rise, lower + across * lower_rise, down)
                if len(peaks):
                    west, east = _to_nodes(across, reach[1])
                    north, south = _to_nodes(down, reach[0])
                    top_m = upper + max(west * rise, east * rise)
                    bottom_m = lower + max(west * lower_rise, east * lower_rise)
                    peaks[n] = max(
                        _between(top_m, bottom_m, north), _between(top_m, bottom_m, south)
                    )


@formula
def _between(first: float, second: float, share: float) -> float:
    return first + share * (second - first)


@inner_formula
def _to_nodes(share: float, reach: float) -> tuple[float, float]:
    """A share of the way between two nodes, moved onto each of them if that is within reach."""
    return share * (share > reach), max(share, 1.0 * (share + reach >= 1.0))
