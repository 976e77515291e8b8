"""Filling radials from the sources: in threads, with pauses for downloads."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from coordzone.core.arrays import Integers
from coordzone.core.compiled import kernel
from coordzone.core.jobs import slices
from coordzone.core.profiles import Radials
from coordzone.core.progress import Progress
from coordzone.core.threads import map_in_threads
from coordzone.terrain.census import Census, Kind
from coordzone.terrain.downloading.remote import Remote
from coordzone.terrain.geodesy import Tile, numbered_tiles, tile_numbers
from coordzone.terrain.obstacles import ObstacleFinder
from coordzone.terrain.positions import locate, positions
from coordzone.terrain.reading.mosaic import Mosaic, Query
from coordzone.terrain.reading.raster import Peaks
from coordzone.terrain.reading.store import Store
from coordzone.terrain.sources import Sources

JOB_SAMPLES = 100_000
_LOCATED = (Kind.MISSING, Kind.ASSUMED_WATER, Kind.VOID, Kind.BACKDROP, Kind.FALSE_ZERO)


class Request(NamedTuple):
    """How radials are to be read."""

    cut_at_gaps: bool
    """A radial that meets missing terrain loses its points from there on."""
    at_hand: bool
    peak_reach_km: float


def fill_radials(
    radials: Radials, sources: Sources, store: Store, progress: Progress, asked: Request
) -> Census:
    """Sample in threads; download, in this one, what they wait for; sample those again."""
    order = np.argsort(radials.azimuth_deg % 360, kind="stable")  # neighbours share blocks
    jobs = [order[part] for part in slices(radials.points[order], JOB_SAMPLES)]
    remotes = [layer for layer in sources.layers.measured if isinstance(layer, Remote)]
    work, census = partial(_fill_rows, radials, sources, store, asked), Census()
    while jobs:
        results = map_in_threads(work, jobs, "Reading terrain", progress)
        for found, awaited in results:
            if not awaited or found.count[Kind.MISSING]:
                census.add(found)
        if census.count[Kind.MISSING]:
            raise census.missing_error(
                radials.step_km.max(), bool(remotes), sources.layers.passed_over()
            )
        for remote in remotes:
            if tiles := {tile for _, awaited in results for who, tile in awaited if who is remote}:
                remote.fetch(tiles, progress)
        jobs = [rows for rows, (_, awaited) in zip(jobs, results, strict=True) if awaited]
    return census


def _fill_rows(
    radials: Radials, sources: Sources, store: Store, asked: Request, rows: Integers
) -> tuple[Census, set[tuple[Mosaic, Tile]]]:
    step_km, points = radials.step_km[rows], radials.points[rows]
    origin = radials.latitude_deg, radials.longitude_deg
    cut, casual, peak_reach_km = asked
    query = Query(*positions(*origin, radials.azimuth_deg[rows], step_km, points), store, casual)
    if peak_reach_km:
        query.peaks, query.is_search = Peaks(peak_reach_km, query.blank()), True
    samples = sources.sample(query)
    ends, obstacles = np.cumsum(points), ObstacleFinder(sources, radials, rows, query)
    if cut and (missing := samples.kinds.pop(Kind.MISSING, None)) is not None and missing.any():
        samples.height_m[missing] = 0
        if casual or not query.awaited:
            lacking = np.flatnonzero(missing)
            row = np.searchsorted(ends, lacking, side="right")
            np.minimum.at(radials.points, rows[row], lacking - (ends - points)[row])
    for target, values in (
        (radials.height_m, samples.height_m),
        (radials.zone, samples.zone),
        (radials.clutter_m, samples.clutter_m),
        (radials.peak_m, query.peaks.height_m),
    ):
        if target is not None and values is not None:
            _unpack(values, rows, points, target)
    if radials.crests:
        obstacles.add_crests(radials.crests)
    if radials.walls:
        obstacles.add_walls(radials.walls)
    found = Census(used=query.used)
    found.count[Kind.ANY] = len(samples.height_m)
    for kind, flags in samples.kinds.items():
        found.count[kind] = int(np.count_nonzero(flags))
        if found.count[kind] and kind in _LOCATED:
            opening = flags & ~np.roll(flags, 1)
            opening[ends - points] = flags[ends - points]
            found.nearest_km[kind] = locate(np.flatnonzero(opening), step_km, points)[1].min()
        if found.count[kind] and kind in (Kind.MISSING, Kind.ASSUMED_WATER):
            numbers = tile_numbers(query.latitude_deg[flags], query.longitude_deg[flags])
            found.tiles.update((kind, tile) for tile in numbered_tiles(numbers).values())
    if radials.walls and not found.count[Kind.CLUTTER_GIVEN]:  # a thin wall is no sample's clutter
        found.count[Kind.CLUTTER_GIVEN] = int((radials.walls.top_m[rows] > -np.inf).sum())
    return found, set() if casual else query.awaited


@kernel
def _unpack(values: NDArray[Any], rows: Integers, points: Integers, target: NDArray[Any]) -> None:
    """Copy values that run row after row into those rows of the target."""
    start = 0
    for n in range(len(rows)):
        source, row = values[start : start + points[n]], target[rows[n]]
        for x in range(len(source)):
            row[x] = source[x]
        start += points[n]
