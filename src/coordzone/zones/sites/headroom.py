"""How much stronger a proposed site could be, before it and the licensed ones reach the criterion.

Where the licensed sites take a share S of the permitted level, a new one has 1 − S left. That is
as if the dish had −10 lg(1 − S) dB more gain toward it. So the licensed sites are simulated once,
into tables of how long that gain has each value at each time percentage of the path loss. A
proposed site then needs only the exact convolution with such a table, and no simulation of its own.

The same moments are also tabulated without the licensed sites. Only the difference is taken off the
site's own exact margin, so that most of the simulation's scatter cancels.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from coordzone.core.arrays import Floats, Integers, Singles
from coordzone.core.compiled import kernel
from coordzone.core.progress import Progress
from coordzone.core.threads import map_in_threads
from coordzone.study.criterion import Limit
from coordzone.tvg.distribution import BIN_DB, Gains
from coordzone.tvg.sampling import BATCHES
from coordzone.zones.scenario.receiver import Receiver
from coordzone.zones.sites.simulation import MOMENTS, Emitters, Simulation

NO_ROOM_DB = -999.0
"""The headroom of every site once the licensed ones alone reach the criterion."""
_HELD_STEP_DB, _TRACKING_STEP_DB = 0.1, 0.4  # a gain that varies averages its rounding out
_FULL_DB = 20.0  # with under a hundredth of the level left, it counts as exceeded
_MOST_VALUES = 2000  # for one moment: the tables times the draws of the beams
_SITES_IN_A_JOB = 500
_TOLERANCE_DB = 0.02


def licensed_cost_db(
    receiver: Receiver,
    limits: Sequence[Limit],
    licensed: Emitters,
    proposed: Integers,
    gains_of: Callable[[Integers], Gains],
    seed: int,
    progress: Progress,
) -> Floats:
    """How much of each proposed site's margin the licensed sites take. It can be infinite."""
    azimuth_deg = licensed.azimuth_deg[proposed]
    degrees, nearest = np.unique(azimuth_deg.round() % 360, return_inverse=True)
    jobs = np.array_split(np.arange(len(proposed)), len(proposed) // _SITES_IN_A_JOB + 1)

    def margins_db(limit: Limit, simulation: Simulation, is_shared: bool) -> Floats:
        stricter_db = limits[0].allowed_dbw - limit.allowed_dbw
        lowest_db, step_db, shares, top = _tables(
            simulation, degrees, is_shared * 10 ** (stricter_db / 10), seed
        )

        def solve(job: Integers) -> Floats:
            if simulation.tracks:  # the table of a site's own azimuth has the dish's gain in it
                dish_dbi = np.where(nearest[job, None] == np.arange(len(degrees)), 0.0, -np.inf)
            else:
                dish_dbi = (
                    10 * np.log10(simulation.dish_gain(azimuth_deg[job]), dtype=float).T.copy()
                )
            gains = gains_of(proposed[job])
            excess_db = 10 * np.log10(
                np.maximum(licensed.excess[proposed[job]], 1e-37), dtype=float
            )
            excess_db += gains.lowest_dbi[:, None] + lowest_db + stricter_db
            survival = np.broadcast_to(gains.survival, (len(job), gains.survival.shape[1])).copy()
            return _solve(
                excess_db, survival, dish_dbi, step_db, shares, top, limit.time_percent / 100
            )

        return np.concatenate(map_in_threads(solve, jobs, "Finding the headroom", progress))

    each = [(one, Simulation(receiver, one.time_percent, licensed, degrees)) for one in limits]
    alone_db, shared_db = (
        np.min([margins_db(*pair, is_shared) for pair in each], axis=0)
        for is_shared in (False, True)
    )
    return np.asarray(np.maximum(alone_db - shared_db, 0.0))


def _tables(
    simulation: Simulation, degrees: Floats, scale: float, seed: int
) -> tuple[float, float, Singles, Integers]:
    """Shares of the time by table, level of the path loss and step of gain.

    A dish that is held has a table for each of its directions, and one that tracks has one for
    each of the ``degrees``. The last step is for the time in which no room is left. ``scale`` turns
    the licensed sites' interference into S.

    Returns:
        The gain of the first step, the size of one, the shares, and the highest step but the last
        that each level of each table has.
    """
    tracks, batches = simulation.tracks, BATCHES * (4 if simulation.tracks else 1)
    count = len(degrees) if tracks else len(simulation.directions)
    repeats = (
        min(max(_MOST_VALUES // count, 1), 2 if tracks else simulation.repeats) if scale else 1
    )
    lowest_db, highest_db = simulation.dish_range_dbi(degrees) if tracks else (0.0, 0.0)
    step_db = _TRACKING_STEP_DB if tracks else _HELD_STEP_DB
    steps = math.ceil((highest_db - lowest_db + _FULL_DB) / step_db) + 2
    shares = np.zeros((count, simulation.levels, steps), np.float32)
    for batch in np.random.SeedSequence(seed).spawn(batches):
        moments = simulation.moments(batch, repeats)
        dish_db = np.zeros((MOMENTS, 1), np.float32)
        if tracks:
            dish_db = 10 * np.log10(simulation.dish_gain(degrees, moments.pointing)) - lowest_db
        left = 1 - scale * simulation.totals(moments) if scale else np.ones((MOMENTS, 1, 1))
        more_db = -10 * np.log10(np.maximum(left, 1e-9, dtype=np.float32))
        weight = moments.weight / (batches * repeats * MOMENTS)
        _tally(step_db, shares, moments.level, weight, more_db, dish_db.astype(np.float32))
    return lowest_db, step_db, shares, steps - 2 - (shares[:, :, -2::-1] > 0).argmax(axis=2)


@kernel
def _tally(
    step_db: float,
    shares: Singles,
    level: Integers,
    weight: Floats,
    more_db: Singles,
    dish_db: Singles,
) -> None:
    """Add moments to the tables. The last axis of either gain may serve all tables alike."""
    last = shares.shape[2] - 1
    for table in range(len(shares)):
        own, toward = min(table, more_db.shape[2] - 1), min(table, dish_db.shape[1] - 1)
        for moment in range(len(level)):
            for draw in range(more_db.shape[1]):
                gain_db = more_db[moment, draw, own]
                step = min(int((gain_db + dish_db[moment, toward]) / step_db + 0.5), last - 1)
                shares[table, level[moment], step if gain_db < _FULL_DB else last] += weight[moment]


@kernel
def _solve(
    excess_db: Floats,
    survival: Floats,
    dish_dbi: Floats,
    step_db: float,
    shares: Singles,
    top: Integers,
    allowed: float,
) -> Floats:
    """For each site, the most power that keeps the exceeded time within ``allowed`` in all tables.

    ``excess_db`` is by site and level, at the lowest of the site's gains and of the tables' steps.
    """
    bins, full = survival.shape[1] - 1, shares[:, :, -1].sum(axis=1)
    margin_db = np.full(len(excess_db), -math.inf)
    for site in range(len(excess_db) * (full.max() < allowed)):
        above, best = survival[site], math.inf
        for table in np.argsort(-dish_dbi[site]):
            gain_db = dish_dbi[site, table]
            low = -gain_db - excess_db[site].max() - (bins + 1) * BIN_DB - shares.shape[2] * step_db
            high = min(best, -gain_db - excess_db[site].min() + BIN_DB)
            if not low < high:
                break
            # Most tables allow the best so far, and so take one trial.
            x = high
            while high - low > _TOLERANCE_DB:
                total = full[table]
                for level in range(shares.shape[1] - 1, -1, -1):
                    short_db = -x - gain_db - excess_db[site, level]
                    for step in range(top[table, level], -1, -1):
                        position = max((short_db - step * step_db) * (1 / BIN_DB) + 0.5, 0.0)
                        if position >= bins:
                            break
                        edge = int(position)
                        between = (position - edge) * (above[edge + 1] - above[edge])
                        total += shares[table, level, step] * (above[edge] + between)
                    if total > allowed:
                        break
                low, high = (low, x) if total > allowed else (x, high)
                x = 0.5 * (low + high)
            best = low
        margin_db[site] = best
    return margin_db
