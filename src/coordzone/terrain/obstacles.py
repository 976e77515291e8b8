"""What radials cross between their samples: walls, roofs, hedges and the crests of fine terrain.

A sample is one point, so it can miss a wall or fall into the slit between two houses. So a radial
also gets every obstacle that it crosses, at its true distance and height. An obstacle then shields
no more and no less than it really does, whatever the profile's step.
"""

import math

import numpy as np

from coordzone.core.arrays import Floats, Integers, Singles
from coordzone.core.profiles import SLOT_KM, Obstacles, Radials
from coordzone.propagation.geometry import CLEAR_OF_CLUTTER_KM
from coordzone.terrain.geodesy import distances_to_box_km, wrapped
from coordzone.terrain.reading.crossings import NO_CLASSES, Crossings
from coordzone.terrain.reading.mosaic import Box, Query
from coordzone.terrain.reading.raster import FINE_TERRAIN_KM, Peaks, Reading
from coordzone.terrain.sources import Sources

# Clutter counts from 50 m of either antenna. 2 cm more keeps rounding from moving it nearer.
_CLEAR_KM = CLEAR_OF_CLUTTER_KM + 2e-5
# A crest that stands no higher over the line between two samples is rounding, and is left out.
_LEAST_CREST_M = 0.01


def empty_obstacles(boxes: list[Box], radials: Radials) -> Obstacles | None:
    """Make room for the obstacles of data that lies in some boxes, if the radials can reach any."""
    origin = radials.latitude_deg, radials.longitude_deg
    longest_km = ((radials.points - 1) * radials.step_km).max(initial=0)
    spans_km = [distances_to_box_km(*origin, box) for box in boxes]
    # The distances to a box are good to a per cent.
    reach_km = [1.01 * far_km for near_km, far_km in spans_km if 0.99 * near_km < longest_km]
    if not reach_km:
        return None
    shape = len(radials.points), math.ceil(min(max(reach_km), longest_km) / SLOT_KM) + 1
    return Obstacles(np.zeros(shape, np.float32), np.full(shape, -np.inf, np.float32))


class ObstacleFinder:
    """Fills in the obstacles of some rows of radials, whose samples have been read by a query."""

    def __init__(self, sources: Sources, radials: Radials, rows: Integers, query: Query) -> None:
        self._sources, self._radials, self._rows, self._query = sources, radials, rows, query
        self._step_km, self._points = radials.step_km[rows], radials.points[rows]

    def add_crests(self, crests: Obstacles) -> None:
        """Find where the terrain rises above the line between two samples."""
        found = self._nothing_crossed(crests, 0.0)
        for layer in self._sources.layers.measured:
            layer.cross(self._query, found, NO_CLASSES, Reading.MEASURED, FINE_TERRAIN_KM)
        row, distance_km, crossed_m = _listed(found)
        rises = crossed_m > self._between_samples_m(row, distance_km) + _LEAST_CREST_M
        self._read_crests(crests, row[rises], distance_km[rises])
        if standing := self._sources.layers.standing:
            found = self._nothing_crossed(crests, 0.0)
            standing.cross(self._query, found)
            self._read_crests(crests, *_listed(found)[:2])

    def _read_crests(self, crests: Obstacles, row: Integers, distance_km: Floats) -> None:
        """Read the places again, since another source may come before the one that was crossed."""
        query = self._places(row, distance_km)
        if reach_km := self._query.peaks.reach_km:
            query.peaks = Peaks(reach_km, query.blank())
        top_m = self._ground_m(query, row, distance_km)
        self._keep_highest(crests, row, distance_km, top_m)
        if self._radials.peak_m is not None:  # a mast on a crest is no worse off one sample nearer
            before = self._rows[row], (distance_km / self._step_km[row]).astype(np.int64)
            np.fmax.at(self._radials.peak_m, before, np.fmax(top_m, query.peaks.height_m))

    def add_walls(self, walls: Obstacles) -> None:
        """Find what each kind of clutter has between the samples, and where clutter begins."""
        clutter = self._sources.clutter
        assert clutter is not None
        for key, kind in clutter.kinds.items():
            found = self._nothing_crossed(walls, _CLEAR_KM)
            kind.cross(self._query, found)
            row, distance_km, value = _listed(found)
            query = self._places(row, distance_km)
            ground_m = self._ground_m(query, row, distance_km)
            top_m = ground_m + clutter.crossed_m(key, query, ground_m, value)
            self._keep_highest(walls, row, distance_km, top_m)

        # A wood or a roof that runs on toward an antenna counts up to 50 m from it.
        length_km = (self._points - 1) * self._step_km
        row = np.flatnonzero(length_km > 2 * _CLEAR_KM)
        for distance_km in (np.full(len(row), _CLEAR_KM), length_km[row] - _CLEAR_KM):
            query = self._places(row, distance_km)
            ground_m = self._ground_m(query, row, distance_km)
            clutter_m = clutter.heights_m(query, ground_m) if len(row) else ground_m
            stands = (clutter_m > 0) & (distance_km < SLOT_KM * walls.top_m.shape[1])
            self._keep_highest(
                walls, row[stands], distance_km[stands], (ground_m + clutter_m)[stands]
            )

    def _nothing_crossed(self, obstacles: Obstacles, clear_km: float) -> Crossings:
        azimuth_deg, slots = self._radials.azimuth_deg[self._rows], obstacles.top_m.shape[1]
        return Crossings.along(azimuth_deg, self._step_km, self._points, slots, clear_km)

    def _steps(self, row: Integers, distance_km: Floats) -> tuple[Integers, Floats]:
        """Return the sample before each of some places, and the place's share of the next step."""
        x = distance_km / self._step_km[row]
        before = np.minimum(x.astype(np.int64), self._points[row] - 2)
        return before, x - before

    def _between_samples_m(self, row: Integers, distance_km: Floats) -> Singles:
        """Return the height of the straight line between two samples, at some places."""
        before, share = self._steps(row, distance_km)
        near_m = self._radials.height_m[self._rows[row], before]
        far_m = self._radials.height_m[self._rows[row], before + 1]
        return np.asarray(near_m + share * (far_m - near_m), np.float32)

    def _places(self, row: Integers, distance_km: Floats) -> Query:
        """Return a query for some places on the rows."""
        before, share = self._steps(row, distance_km)
        near = (np.cumsum(self._points) - self._points)[row] + before
        north, east = self._query.latitude_deg, self._query.longitude_deg
        latitude_deg = north[near] + share * (north[near + 1] - north[near])
        longitude_deg = wrapped(east[near] + share * wrapped(east[near + 1] - east[near]))
        return self._query.at(latitude_deg, longitude_deg)

    def _ground_m(self, query: Query, row: Integers, distance_km: Floats) -> Singles:
        """Read the ground at some places. Where no source has it, the samples beside it tell."""
        if not len(row):
            return query.blank()
        ground_m = self._sources.layers.heights_m(query)[0]
        if (void := np.isnan(ground_m)).any():
            ground_m[void] = self._between_samples_m(row[void], distance_km[void])
        return ground_m

    def _keep_highest(
        self, obstacles: Obstacles, row: Integers, distance_km: Floats, top_m: Singles
    ) -> None:
        """Put some obstacles, of which no two share a slot, in place of any that are lower."""
        row, slot = self._rows[row], (distance_km / SLOT_KM).astype(np.int64)
        is_higher = top_m >= obstacles.top_m[row, slot]
        at = row[is_higher], slot[is_higher]
        obstacles.distance_km[at], obstacles.top_m[at] = distance_km[is_higher], top_m[is_higher]


def _listed(found: Crossings) -> tuple[Integers, Floats, Singles]:
    """Return the row, the distance and the value of all that was crossed."""
    crossed = np.flatnonzero(found.value > -np.inf)
    row = crossed // found.value.shape[1]
    return row, found.distance_km.take(crossed).astype(float), found.value.take(crossed)
