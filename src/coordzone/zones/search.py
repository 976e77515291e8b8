"""The search for violating ground between the Recommendation's radials.

The ground is taken in rings, each twice as wide as the last, with radials as close together as
the terrain is fine. Every radial has its own whole profile. Two bounds spare most of the work.
The horizon seen so far and the highest ground beyond close a radial for good, and a cell's own
two horizons clear it without its loss being computed.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Floats, Singles
from coordzone.core.jobs import slices
from coordzone.core.profiles import Radials
from coordzone.core.progress import Progress
from coordzone.core.threads import map_in_threads
from coordzone.zones.grid import PolarGrid
from coordzone.zones.ground import Ground
from coordzone.zones.paths import HEADROOM_DB, Paths, margins_at_db
from coordzone.zones.required import RequiredLoss
from coordzone.zones.rings import Ring
from coordzone.zones.summits import Summits

FIRST_RING_KM = 1.5
FINEST_M = 25.0
_CELLS_TO_A_RADIUS = 480
_FIRST_SAMPLE = 3  # the shortest path that the models take
_SAMPLES_AT_ONCE, _SAMPLES_IN_A_JOB = 3_000_000, 100_000


class Search(NamedTuple):
    """The margins between the radials, ring by ring from the station outward."""

    rings: tuple[Ring, ...]
    reach_km: Floats
    """On evenly spaced azimuths, how far a violation can lie beyond the last ring."""
    gap_deg: Floats
    """The azimuths that a gap in the terrain cut short."""


def ring_borders_km(grid: PolarGrid) -> list[float]:
    """Where the rings end. Each is on a sample, and the last is the grid's last."""
    step_km, last = grid.profile_step_m / 1000, grid.points - 1
    samples = [round(FIRST_RING_KM / step_km) * 2**n for n in range(12)]
    return [step_km * n for n in (*(n for n in samples if n < 0.85 * last), last)]


def search_between(
    ground: Ground,
    paths: Paths,
    required_toward: Callable[[Floats], RequiredLoss],
    summits: Summits,
    progress: Progress,
) -> Search:
    """Search out to the ground's radius. ``summits`` has a border at each ring's."""
    step_m, coarsest_m = ground.grid.profile_step_m, max(1000 * ground.terrain.cell_km, 50.0)
    outlook_db = np.full((1, len(summits.border_km) - 1), -np.inf, np.float32)
    rings: list[Ring] = []
    gaps_deg, first = [np.zeros(0)], _FIRST_SAMPLE
    for outer_km in ring_borders_km(ground.grid):
        last = round(1000 * outer_km / step_m)
        spacing_m = min(max(1000 * outer_km / _CELLS_TO_A_RADIUS, FINEST_M), coarsest_m)
        count = 360 * max(round(2 * math.pi * outer_km * 1000 / spacing_m / 360), 1)
        stride = max(round(min(spacing_m, 4 * FINEST_M) / step_m), 1)
        inner_km = (first - 0.5) * step_m / 1000
        if (
            rings
            and (outlook_db[:, summits.border_km[1:] > first * step_m / 1000] >= HEADROOM_DB).all()
        ):
            count, stride = len(outlook_db), 8 * stride  # only bounds are left to record
        outlook_db = _between(outlook_db, count)
        ring = Ring(
            inner_km,
            stride * step_m / 1000,
            np.empty((count, -((first - last - 1) // stride)), np.float32),
        )
        _bound_by_bands(ring, step_m / 1000, outer_km, summits, outlook_db)

        is_open = outlook_db[:, summits.border_km[1:] > first * step_m / 1000].min(
            axis=1, initial=np.inf
        )
        rows = np.flatnonzero((is_open < HEADROOM_DB) | (first == _FIRST_SAMPLE))
        points = np.full(len(rows), last + 1)
        stage = f"Searching between the radials, to {outer_km:.3g} km"
        for part in slices(points, _SAMPLES_AT_ONCE):
            radials = ground.along(ring.azimuth_deg[rows[part]], points[part], cut_at_gaps=True)
            gaps_deg.append(radials.azimuth_deg[radials.points <= last])
            own = required_toward(radials.azimuth_deg)
            work = partial(
                _examine, paths, summits, radials, own, first, stride, ring.margin_db.shape[1]
            )
            jobs = slices(radials.points, _SAMPLES_IN_A_JOB)
            for job, (margin_db, beyond_db) in zip(jobs, map_in_threads(work, jobs), strict=True):
                done = rows[part][job]
                ring.margin_db[done] = np.where(
                    np.isnan(margin_db), ring.margin_db[done], margin_db
                )
                outlook_db[done] = np.maximum(outlook_db[done], beyond_db)
            progress(stage, part.stop, len(rows))
        rings.append(ring)
        first = last + 1
    outlook_db[:, summits.border_km[1:] <= outer_km] = np.inf
    return Search(tuple(rings), summits.reach_km(outlook_db, 0.0), np.concatenate(gaps_deg))


def _examine(
    paths: Paths,
    summits: Summits,
    radials: Radials,
    required: RequiredLoss,
    first: int,
    stride: int,
    cells: int,
    rows: slice,
) -> tuple[Singles, Singles]:
    """The margins of some radials' cells, NaN past a gap, and the outlook beyond them."""
    radials, required = radials.take(rows), required.take(rows)
    required_db = required.loss_db
    margin_db, exposed = paths.bounds_db(radials, required_db, first, stride, cells)
    wanted = ~(margin_db >= HEADROOM_DB) & (exposed > 0)
    margin_db[wanted] = margins_at_db(
        paths.model, required, radials, paths.ends.tx_height_m, exposed, wanted
    )
    margin_db[exposed == 0] = np.nan
    return margin_db, summits.outlook_db(paths, radials, required_db)


def _between(values: Singles, count: int) -> Singles:
    """Rows for so many even azimuths, each the lower of the two nearest rows."""
    position = np.arange(count) * len(values) / count
    left, right = (side(position).astype(int) % len(values) for side in (np.floor, np.ceil))
    return np.asarray(np.minimum(values[left], values[right]))


def _bound_by_bands(
    ring: Ring, step_km: float, outer_km: float, summits: Summits, outlook_db: Singles
) -> None:
    """Give each cell the worse bound of the bands at its two ends."""
    last = outlook_db.shape[1] - 1
    near, far = (
        np.clip(np.searchsorted(summits.border_km, km) - 1, 0, last)
        for km in (ring.border_km[:-1] + step_km, np.minimum(ring.border_km[1:], outer_km))
    )
    np.minimum(outlook_db[:, near], outlook_db[:, far], out=ring.margin_db)
