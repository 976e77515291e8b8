"""Many rasters sampled as one, with no seams between them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyproj

from coordzone.core.arrays import Codes, Flags, Floats, Singles
from coordzone.core.errors import TerrainError
from coordzone.terrain.earth import water
from coordzone.terrain.geodesy import Tile
from coordzone.terrain.reading.crossings import ClassHeights, Crossings
from coordzone.terrain.reading.projecting import projected
from coordzone.terrain.reading.raster import NO_PEAKS, Peaks, Raster, Reading
from coordzone.terrain.reading.store import Store

_NOWHERE = 1e30
Box = tuple[float, float, float, float]


@dataclass
class Query:
    """Places at which values are wanted, and the rasters that gave any."""

    latitude_deg: Floats
    longitude_deg: Floats
    store: Store
    casual: bool = False
    """Make do with what is at hand: no download and no error."""
    used: set[Raster] = field(default_factory=set)
    awaited: set[tuple["Mosaic", Tile]] = field(default_factory=set)
    """Tiles to download before asking again."""
    peaks: Peaks = NO_PEAKS
    is_search: bool = False
    """Whether the places may be carried onto a map by interpolation."""
    _classes: Codes | None = None
    _projected: dict[object, tuple[Floats, Floats]] = field(default_factory=dict)

    def blank(self) -> Singles:
        """A NaN for each place."""
        return np.full(len(self.latitude_deg), np.nan, np.float32)

    def at(self, latitude_deg: Floats, longitude_deg: Floats) -> "Query":
        """The same query for other places."""
        shared = self.store, self.casual, self.used, self.awaited
        return Query(latitude_deg, longitude_deg, *shared, is_search=self.is_search)

    @property
    def places(self) -> tuple[Floats, Floats]:
        """The latitudes and the longitudes."""
        return self.latitude_deg, self.longitude_deg

    @cached_property
    def bounds(self) -> Box:
        """West, south, east and north."""
        x, y = self.longitude_deg, self.latitude_deg
        return x.min(), y.min(), x.max(), y.max()

    @property
    def classes(self) -> Codes:
        """What the land mask says of each place."""
        if self._classes is None:  # a cached_property would take a lock that all threads share
            self._classes = water.classes(self.latitude_deg, self.longitude_deg)
        return self._classes

    def on_map(self, raster: Raster, box: Box) -> tuple[Floats, Floats]:
        """The places in a raster's coordinates; those outside the box may be left far away."""
        x, y = self.longitude_deg, self.latitude_deg
        if raster.projection:
            return self._project(raster.projection, box)
        west, _, east, _ = raster.bounds
        if west < -180 or east > 180:
            middle = (west + east) / 2
            x = x - 360 * np.round((x - middle) / 360)
        return x, y

    def projected(self, projection: pyproj.Transformer, x: Floats, y: Floats) -> Floats:
        """Longitudes and latitudes on a map, as the rows x and y.

        Only a search is interpolated. A millimetre can carry a sample over the edge of a wood, and
        a place's own margin must not depend on the places that are asked with it.
        """
        if self.is_search:
            return projected(projection, x, y)
        return np.array(projection.transform(x, y))

    def _project(self, projection: pyproj.Transformer, box: Box) -> tuple[Floats, Floats]:
        if (key := (id(projection), box)) not in self._projected:
            west, south, east, north = box
            x, y = self.longitude_deg, self.latitude_deg
            near = (y >= south) & (y <= north) & ((x - west) % 360 <= east - west)
            places = np.full((2, len(x)), _NOWHERE)
            places[:, near] = self.projected(projection, x[near], y[near])
            places[~np.isfinite(places)] = _NOWHERE
            self._projected[key] = places[0], places[1]
        return self._projected[key]


class Mosaic:
    """Rasters in order of preference."""

    def __init__(self, name: str, rasters: Sequence[Raster] = ()) -> None:
        self.name = name
        self.rasters = rasters
        self._bounds = np.array([raster.bounds for raster in rasters]).reshape(-1, 4).T
        west, south = self._bounds[:2].min(axis=1, initial=180)
        east, north = self._bounds[2:].max(axis=1, initial=-180)
        self.box: Box = (west, south, east, north)
        self.finest_km = min((raster.cell_km for raster in rasters), default=math.inf)

    def sample(self, query: Query, out: Singles, reading: Reading, *, join: bool = True) -> None:
        """Replace the NaNs in ``out`` wherever a raster has a value."""
        for raster, wanted in self._holders(query, out):
            try:
                x, y = query.on_map(raster, self.box)
                rim = raster.sample(x, y, wanted, out, reading, query.store, query.peaks)
                if len(rim):
                    column, row = (a * x[rim] + b * y[rim] + c for a, b, c in raster.to_grid)
                    edge = raster.sample_edge(row, column, reading, query.store)
                    if join and reading is not Reading.CLASSES:
                        edge = self._across_seam(query, raster, row, column, edge, reading)
                    out[rim] = edge
            except TerrainError as error:
                if not query.casual:
                    self._failed(query, raster, error)
            if (wanted & ~np.isnan(out)).any():
                query.used.add(raster)

    def cross(
        self,
        query: Query,
        found: Crossings,
        classes: ClassHeights,
        reading: Reading,
        under_km: float = math.inf,
    ) -> None:
        """Take in what radials cross in the rasters whose cells are under some size.

        The query holds the radials' samples, row after row.
        """
        if self.finest_km >= under_km:
            return
        for raster, _ in self._holders(query, query.blank()):
            if raster.cell_km < under_km:
                x, y = query.on_map(raster, self.box)
                # No step leads from one radial to the next, off the map, or round the Earth.
                is_step = np.abs(np.diff(x)) < (_NOWHERE / 2 if raster.projection else 180)
                is_step[np.cumsum(found.points)[:-1] - 1] = False
                try:
                    raster.cross(x, y, is_step, classes, reading, found, query.store)
                except TerrainError as error:
                    if not query.casual:
                        self._failed(query, raster, error)

    def _failed(self, query: Query, raster: Raster, error: TerrainError) -> None:
        raise error

    def _holders(self, query: Query, out: Singles) -> Iterator[tuple[Raster, Flags]]:
        """Each raster that may hold some of the samples still lacking, with those samples."""
        west, south, east, north = self._bounds
        left, bottom, right, top = query.bounds
        beside = [(west <= right + turn) & (east >= left + turn) for turn in (-360, 0, 360)]
        near = np.any(beside, axis=0) & (south <= top) & (north >= bottom)
        for index in np.flatnonzero(near).tolist():
            if (wanted := np.isnan(out)).any():
                yield self.rasters[index], wanted

    def _across_seam(
        self,
        query: Query,
        raster: Raster,
        row: Floats,
        column: Floats,
        edge: Singles,
        reading: Reading,
    ) -> Singles:
        """Interpolate beyond a raster's outer nodes, taking the next ones from its neighbours."""
        down, across = row % 1, column % 1
        rows = np.floor(row) + np.array([[0], [0], [1], [1]])
        columns = np.floor(column) + np.array([[0], [1], [0], [1]])
        # Rounding puts a node that is on a whole degree exactly there.
        corners = query.at(*np.round(raster.coordinates(rows.ravel(), columns.ravel()), 10))
        found = corners.blank()
        self.sample(corners, found, reading, join=False)
        nodes = found.reshape(4, -1)
        nodes = np.where(np.isnan(nodes), edge, nodes)
        upper, lower = nodes[::2] + across * (nodes[1::2] - nodes[::2])
        return np.where(np.isnan(edge), edge, upper + down * (lower - upper))
