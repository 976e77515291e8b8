"""Filling radials from the sources: in threads, with pauses for downloads."""

from functools import partial

import numpy as np

from coordzone.core.arrays import Integers
from coordzone.core.jobs import slices
from coordzone.core.profiles import Radials
from coordzone.core.progress import Progress
from coordzone.core.threads import map_in_threads
from coordzone.terrain.census import Census, Kind
from coordzone.terrain.downloading.remote import Remote
from coordzone.terrain.geodesy import Tile, numbered_tiles, tile_numbers
from coordzone.terrain.positions import locate, positions
from coordzone.terrain.reading.mosaic import Mosaic, Query
from coordzone.terrain.reading.store import Store
from coordzone.terrain.sources import Sources

JOB_SAMPLES = 100_000
_LOCATED = (Kind.MISSING, Kind.ASSUMED_WATER, Kind.VOID, Kind.BACKDROP, Kind.FALSE_ZERO)


def fill_radials(
    radials: Radials, sources: Sources, store: Store, progress: Progress, cut: bool, casual: bool
) -> Census:
    """Sample in threads; download, in this one, what they wait for; sample those again.

    With ``cut``, a radial that meets missing terrain loses its points from there on.
    """
    order = np.argsort(radials.azimuth_deg % 360, kind="stable")  # neighbours share blocks
    jobs = [order[part] for part in slices(radials.points[order], JOB_SAMPLES)]
    remotes = [layer for layer in sources.layers.measured if isinstance(layer, Remote)]
    work, census = partial(_fill_rows, radials, sources, store, cut, casual), Census()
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
    radials: Radials, sources: Sources, store: Store, cut: bool, casual: bool, rows: Integers
) -> tuple[Census, set[tuple[Mosaic, Tile]]]:
    step_km, points = radials.step_km[rows], radials.points[rows]
    origin = radials.latitude_deg, radials.longitude_deg
    query = Query(*positions(*origin, radials.azimuth_deg[rows], step_km, points), store, casual)
    samples = sources.sample(query)
    ends = np.cumsum(points)
    if cut and (missing := samples.kinds.pop(Kind.MISSING, None)) is not None and missing.any():
        samples.height_m[missing] = 0
        if casual or not query.awaited:
            lacking = np.flatnonzero(missing)
            row = np.searchsorted(ends, lacking, side="right")
            np.minimum.at(radials.points, rows[row], lacking - (ends - points)[row])
    spans = list(zip(rows.tolist(), points.tolist(), ends.tolist(), strict=True))
    for target, values in (
        (radials.height_m, samples.height_m),
        (radials.zone, samples.zone),
        (radials.clutter_m, samples.clutter_m),
    ):
        if target is not None and values is not None:
            for row, count, end in spans:
                target[row, :count] = values[end - count : end]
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
    return found, set() if casual else query.awaited
