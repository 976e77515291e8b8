"""A study's terrain: heights, radio-climatic zones and clutter along radials."""

import copy
import math
from collections import ChainMap
from collections.abc import MutableMapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Flags, Floats, Integers, Singles
from coordzone.core.errors import InputError
from coordzone.core.jobs import slices
from coordzone.core.profiles import Radials, RadioZone
from coordzone.core.progress import Progress, silent
from coordzone.core.threads import map_in_threads
from coordzone.study.terrain_settings import TerrainSettings
from coordzone.terrain.census import Census, Kind
from coordzone.terrain.clutter.kind import Account, ClutterKind
from coordzone.terrain.earth import water
from coordzone.terrain.earth.ceiling import ceiling_m
from coordzone.terrain.geodesy import LONGEST_RADIAL_KM, distances_to_box_km, tile_numbers, wrapped
from coordzone.terrain.obstacles import empty_obstacles
from coordzone.terrain.positions import positions
from coordzone.terrain.reading.errors import TerrainErrors
from coordzone.terrain.reading.mosaic import Query
from coordzone.terrain.reading.raster import FINE_TERRAIN_KM, SUMMIT_REACH_KM, Raster, Reading
from coordzone.terrain.reading.store import Store
from coordzone.terrain.record import TerrainRecord
from coordzone.terrain.sampling import JOB_SAMPLES, Request, fill_radials
from coordzone.terrain.sources import Sources
from coordzone.terrain.standing import Standing
from coordzone.terrain.summary import summarize

_ONE_TILE_BYTES = 50_000_000
_CELLS_IN_REACH = 300  # half of a raster's block, beyond which it does not look for summits
MOST_SAMPLES = 200_000_000
NARROWEST_STREET_KM = 0.004
"""Footprints have no cells, so they count as data this fine."""


class Resolution(NamedTuple):
    """Data that lies between two distances from a place."""

    nearest_km: float
    farthest_km: float
    cell_km: float
    is_clutter: bool

    @property
    def shows_walls(self) -> bool:
        """Whether it can hold something that a path meets between two samples."""
        return self.is_clutter or self.cell_km < FINE_TERRAIN_KM


def open_terrain(
    settings: TerrainSettings, *, zone: RadioZone | None = None, progress: Progress = silent
) -> "Terrain":
    """Check the sources and make them ready. ``zone`` forces one radio-climatic zone."""
    return Terrain(settings, zone, progress)


class Terrain:
    """The sources of a study. A sample's values depend only on its position."""

    def __init__(
        self, settings: TerrainSettings, zone: RadioZone | None, progress: Progress
    ) -> None:
        self._sources, self._progress = Sources(settings, zone), progress
        errors = TerrainErrors(settings.terrain_error_m, settings.terrain_error_seed)
        self._store = Store(errors=errors if settings.terrain_error_m else None)
        self._censuses: MutableMapping[int, Census] = {}
        self._left_out: set[Raster] = set()

    def radials(
        self,
        latitude_deg: float,
        longitude_deg: float,
        azimuth_deg: Floats,
        step_km: Floats,
        points: Integers,
        cut_at_gaps: bool = False,
        at_hand: bool = False,
        peak_reach_km: float = 0.0,
    ) -> Radials:
        """Profiles along WGS 84 geodesics, with one azimuth, step and point count for each.

        They hold the crests and the walls that they cross between their samples too.
        Missing terrain is an error, unless the profiles may be cut at gaps, where they then end.
        So they do if only what is at hand is wanted: nothing is then downloaded or recorded.
        With ``peak_reach_km``, the radials get the peaks within that reach, or NaN.
        """
        azimuth_deg = np.ascontiguousarray(azimuth_deg, float)
        step_km = np.ascontiguousarray(step_km, float)
        points = np.array(points, np.int64)
        _check(latitude_deg, longitude_deg, azimuth_deg, step_km, points)
        shape = (len(points), points.max(initial=0))
        radials = Radials(
            *(latitude_deg, longitude_deg, azimuth_deg, step_km, points),
            height_m=np.zeros(shape, np.float32),
            zone=np.full(shape, self._sources.zone or RadioZone.INLAND, np.uint8),
            clutter_m=np.zeros(shape, np.float32) if self._sources.clutter else None,
            peak_m=np.zeros(shape, np.float32) if peak_reach_km else None,
        )
        clutter = self._sources.clutter
        radials = replace(
            radials,
            crests=empty_obstacles(self._sources.layers.fine_boxes, radials),
            walls=empty_obstacles(clutter.boxes, radials) if clutter else None,
        )
        asked = Request(cut_at_gaps or at_hand, at_hand, peak_reach_km)
        try:
            census = fill_radials(radials, self._sources, self._store, self._progress, asked)
        finally:
            self._store.close_files()
        if at_hand:
            return radials
        # Radials that are sampled again to a greater length count once.
        key = hash((latitude_deg, longitude_deg, azimuth_deg.tobytes(), step_km.tobytes()))
        earlier = self._censuses.get(key, census)
        self._censuses[key] = max(census, earlier, key=lambda found: found.count[Kind.ANY])
        return radials

    def heights_m(
        self, latitude_deg: Floats, longitude_deg: Floats, keep: bool = False, bare: bool = False
    ) -> Singles:
        """Return heights for a picture, or NaN where none is at hand. Nothing is recorded.

        What is read is dropped again, unless it is worth it to ``keep`` it for a search. The
        ``bare`` ground is without the study's ``clutter_heights``.
        """
        north, east = np.broadcast_arrays(latitude_deg, longitude_deg)
        shape = north.shape
        north, east = north.ravel(), east.ravel()
        heights_m = np.full(len(north), np.nan, np.float32)
        places = np.flatnonzero((np.abs(north) <= 90) & np.isfinite(east))
        # Tile by tile, so that little need be kept, and nothing that the radials use is put out.
        tiles = tile_numbers(north[places], wrapped(east[places]))
        places = places[np.argsort(tiles.astype(np.uint16), kind="stable")]
        store = self._store if keep else Store(_ONE_TILE_BYTES)
        for start in range(0, len(places), JOB_SAMPLES):
            part = places[start : start + JOB_SAMPLES]
            y, x = north[part].astype(float), wrapped(east[part].astype(float))
            query = Query(y, x, store, casual=True)
            layers = self._sources.layers
            found, _ = layers.bare_m(query) if bare else layers.heights_m(query)
            if (gap := np.isnan(found)).any():
                found[gap] = water.level_m(y[gap], x[gap], water.WATER)
            heights_m[part] = found
        store.close_files()
        return heights_m.reshape(shape)

    @property
    def is_smooth(self) -> bool:
        """Whether all that has been read so far is a smooth, bare Earth."""
        return not (self._rasters_used or self._sources.clutter or self._sources.zone_map)

    def resolutions(self, latitude_deg: float, longitude_deg: float) -> set[Resolution]:
        """How fine the data read so far is, and at which distances from a place."""
        clutter = self._sources.clutter
        cover = set(clutter.rasters) if clutter else set()
        boxes = [(r.bounds, r.cell_km, r in cover) for r in self._rasters_used]
        if clutter and clutter.buildings:
            boxes += [(box, NARROWEST_STREET_KM, True) for box in clutter.buildings.boxes]
        return {
            Resolution(*distances_to_box_km(latitude_deg, longitude_deg, box), cell_km, stepped)
            for box, cell_km, stepped in boxes
        }

    @property
    def summit_spacing_km(self) -> float:
        """How close together places must be for ``highest_m`` to pass no ground over."""
        finest_km = min((raster.cell_km for raster in self._rasters_used), default=math.inf)
        return min(SUMMIT_REACH_KM / 1.5, _CELLS_IN_REACH * finest_km)

    def highest_m(
        self,
        latitude_deg: float,
        longitude_deg: float,
        azimuth_deg: Floats,
        step_km: float,
        points: int,
    ) -> Singles:
        """A height that no ground passes near each sample of some radials.

        It comes from the terrain at hand, and else from the coarse relief with a wide allowance.
        Nothing is downloaded or recorded.
        """
        layers, counts = self._sources.layers, np.full(len(azimuth_deg), points)

        def heights_m(rows: slice) -> Singles:
            steps_km = np.full(len(counts[rows]), step_km)
            y, x = positions(latitude_deg, longitude_deg, azimuth_deg[rows], steps_km, counts[rows])
            query = Query(y, x, self._store, casual=True)
            found_m = query.blank()
            for layer in layers.measured:
                layer.sample(query, found_m, Reading.HIGHEST, join=False)
            if layers.backdrop:
                layers.backdrop.sample(query, found_m, Reading.HIGHEST)
            if (gap := np.isnan(found_m)).any():
                found_m[gap] = ceiling_m(y[gap], x[gap])
            if layers.standing:
                found_m += np.nan_to_num(layers.standing.heights_m(query, Reading.HIGHEST))
            return found_m

        try:
            parts = map_in_threads(heights_m, slices(counts, JOB_SAMPLES))
        finally:
            self._store.close_files()
        return np.concatenate(parts).reshape(-1, points)

    @property
    def _rasters_used(self) -> set[Raster]:
        used = {raster for census in self._censuses.values() for raster in census.used}
        return used - self._left_out

    def is_sea(self, latitude_deg: Floats, longitude_deg: Floats, height_m: Singles) -> Flags:
        """Which places of a picture lie on the sea or a large lake, given their heights."""
        sea = np.isfinite(height_m) & (not self._sources.only_flat)
        y, x = latitude_deg[sea].astype(float), wrapped(longitude_deg[sea].astype(float))
        if len(y):
            sea[sea] = water.radio_zones(y, x, water.classes(y, x), height_m[sea]) == RadioZone.SEA
        return np.asarray(sea)

    def fork(self) -> "Terrain":
        """Return a terrain that shares all that is read. What it reads stays out of this record."""
        other = copy.copy(self)
        other._censuses = ChainMap({}, self._censuses)
        return other

    def without(self, key: str) -> "Terrain":
        """A fork without one kind of clutter, by its key in the study."""
        other = self.fork()
        sources = other._sources = copy.copy(self._sources)
        other._left_out = set(self._left_out)
        if key == "clutter_heights" and (standing := sources.layers.standing):
            sources.layers = copy.copy(sources.layers)
            sources.layers.standing = None
            other._left_out.update(standing.rasters)
        if clutter := sources.clutter:
            sources.clutter = clutter.without(key)
            if key in clutter.kinds:
                other._left_out.update(clutter.kinds[key].rasters)
        return other

    def clutter_accounts(self, latitude_deg: Floats, longitude_deg: Floats) -> dict[str, Account]:
        """Say what was read of each kind of clutter, by some places around the station.

        Raises:
            InputError: A raster of clutter holds the ground's own heights.
        """
        kinds: dict[str, ClutterKind | Standing] = {}
        if standing := self._sources.layers.standing:
            kinds["clutter_heights"] = standing
        if clutter := self._sources.clutter:
            kinds |= clutter.kinds
        bare_m = partial(self.heights_m, bare=True)
        query = Query(latitude_deg, wrapped(longitude_deg), self._store, casual=True)
        try:
            return {key: kind.account(query, bare_m) for key, kind in kinds.items()}
        finally:
            self._store.close_files()

    def record(self) -> TerrainRecord:
        """What has been used so far."""
        found = Census()
        for census in self._censuses.values():
            found.add(census)
        return summarize(self._sources, found)


def _check(
    latitude_deg: float,
    longitude_deg: float,
    azimuth_deg: Floats,
    step_km: Floats,
    points: Integers,
) -> None:
    if not (abs(latitude_deg) <= 90 and abs(longitude_deg) <= 360):
        raise InputError("Give a latitude from −90° to 90° and a longitude from −180° to 180°.")
    if not (
        azimuth_deg.shape == step_km.shape == points.shape == (len(points),)
        and (np.isfinite(azimuth_deg) & (step_km >= 0) & (points > 0)).all()
    ):
        raise InputError("Give each radial an azimuth, a step of 0 km or more and a point count.")
    if not ((points - 1) * step_km <= LONGEST_RADIAL_KM).all():
        raise InputError(f"Terrain is read up to {LONGEST_RADIAL_KM:g} km. Give a smaller radius.")
    if len(points) * int(points.max(initial=0)) > MOST_SAMPLES:
        raise InputError(
            f"That is over {MOST_SAMPLES:,} terrain samples. Give a smaller radius or longer steps."
        )
