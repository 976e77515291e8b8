"""The interference from many sites together against the criterion, by Monte Carlo."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from coordzone.core.arrays import Floats, Integers
from coordzone.core.progress import Progress
from coordzone.core.threads import map_in_threads
from coordzone.study.criterion import Limit
from coordzone.tvg import sampling
from coordzone.tvg.sampling import BATCHES, Estimate, Tally
from coordzone.zones.scenario.receiver import Receiver
from coordzone.zones.sites.interference import Changes, Interference
from coordzone.zones.sites.interferers import Interferers
from coordzone.zones.sites.simulation import MOMENTS, Simulation, Sources

SINGLY = 64
"""So many sites have their beams drawn. The weaker ones are many, and add their mean gain."""
_FINALISTS, _TRIAL_DRAWS = 4, 16
_SINGLY_IN_ALL_PARTS = 256
_LEAST_SCATTER_DB = 0.12  # half of a 95 % interval that is narrow enough for any decision
_CLOSE_SCATTERS = 4  # a margin within so many half intervals of zero is a close call
_MOST_ROUNDS = 6
_TOP_RATIO = 2.0  # parts of the band are compared up to so many times the level of a known one


@dataclass(frozen=True)
class Aggregate:
    """All sites against the criterion, with no allowance for aggregation."""

    margin_db: Estimate
    """The margin of the summed interference, as an ``Estimate``. Negative is a violation."""
    exceeded_percent: Estimate
    """The share of the time for which the level is exceeded, as an ``Estimate``."""
    pointing: str
    """Where the dish was taken to point."""
    samples: int
    """The moments that were simulated."""
    limit: Limit
    """The criterion that these figures are for: of two, the one with the worse margin."""
    antenna: str = ""
    """Which of several antennas they are for: the one with the worst margin."""
    band_ghz: tuple[float, float] | None = None
    """The edges of the part of the station's band that fares worst, or None if all fare alike."""


def worst_aggregate(
    heard: Interferers, some: Integers, changes: Changes, seed: int, progress: Progress
) -> tuple[Aggregate, Floats]:
    """Return the aggregate of some sectors in the worst part of the band, and their percentages.

    A simulation of every part would be slow. So the likeliest is simulated first, and the
    convolution of ``interference`` then says whether another part is worse.
    """
    part = _likeliest_part(heard, some, changes)
    by_part = {part: _in_part(heard, some, changes, part, seed, progress)}
    while len(by_part) < len(heard.parts):
        total, _ = by_part[part]
        top = _TOP_RATIO * 10 ** (-total.margin_db.value / 10)
        interference = Interference(heard, total.limit, top)
        interference.add_all(some, changes, _SINGLY_IN_ALL_PARTS)
        part = interference.worst_part()
        if part in by_part:
            break
        by_part[part] = _in_part(heard, some, changes, part, seed, progress)
        if not len(interference.exceeding(top, interference.cases)):
            break  # every part was under the top, so this one is known to be the worst
    return min(by_part.values(), key=lambda found: found[0].margin_db)


def _likeliest_part(heard: Interferers, some: Integers, changes: Changes) -> int:
    """Return the part of the band in which the strongest sectors' sum of squares is greatest."""
    strongest = some[np.argsort(heard.margin_db[some], kind="stable")[:_SINGLY_IN_ALL_PARTS]]
    alone = changes.by_part(heard, strongest) * 10 ** (-heard.margin_db[strongest, None] / 10)
    return int((alone**2).sum(axis=0).argmax())


def _in_part(
    heard: Interferers, some: Integers, changes: Changes, part: int, seed: int, progress: Progress
) -> tuple[Aggregate, Floats]:
    study = heard.study
    emitted = np.zeros(len(heard.margin_db))
    emitted[some] = changes.by_part(heard, some, slice(part, part + 1))[:, 0]
    ranked = some[np.argsort(heard.margin_db[some] - 10 * np.log10(emitted[some]), kind="stable")]
    strong, weak = np.sort(ranked[:SINGLY]), np.sort(ranked[SINGLY:])
    sources = Sources(
        heard.sites.from_station_deg,
        heard.slices.loss_percent,
        heard.excess,
        heard.mean_gain,
        strong,
        weak,
        heard.paths(strong).base_gain,
        emitted,
    )
    receiver = heard.scenario.gains.receiver
    total, shares = _simulated(receiver, study.criterion.limits, sources, seed, progress)
    if heard.parts[part] != study.received_mhz:
        low_mhz, high_mhz = heard.parts[part]
        total = replace(total, band_ghz=(low_mhz / 1000, high_mhz / 1000))
    return replace(total, antenna=study.antenna_name), shares


def _simulated(
    receiver: Receiver, limits: Sequence[Limit], sources: Sources, seed: int, progress: Progress
) -> tuple[Aggregate, Floats]:
    """Return the total, and each site's percentage of it during the criterion's share of the time.

    A dish that is held points where the total is worst.
    """
    seeds, runs = np.random.SeedSequence(seed).spawn(BATCHES), []
    for limit in limits:
        simulation = Simulation(receiver, limit.time_percent, sources)
        held = _likely_worst(simulation, limit.time_percent)
        stricter_db = limits[0].allowed_dbw - limit.allowed_dbw
        tallies, samples = _tallies(simulation, held, limit, stricter_db, seeds, progress)
        for direction, tally in zip(held.tolist(), tallies, strict=True):
            margin_db = tally.margin_db(limit.time_percent, stricter_db)
            pointing = _pointing(receiver, simulation, direction)
            found = Aggregate(
                margin_db, tally.exceeded_percent(stricter_db), pointing, samples, limit
            )
            runs.append((found, simulation, direction, -margin_db.value - stricter_db))
    found, simulation, direction, level_db = min(runs, key=lambda run: run[0].margin_db)

    def parts(batch: np.random.SeedSequence) -> Floats:
        moments = simulation.moments(batch, simulation.repeats)
        return simulation.parts(moments, direction, 10 ** ((level_db - 0.01) / 10))

    return found, simulation.shares_percent(np.sum(map_in_threads(parts, seeds), axis=0))


def _tallies(
    simulation: Simulation,
    held: Integers,
    limit: Limit,
    stricter_db: float,
    seeds: list[np.random.SeedSequence],
    progress: Progress,
) -> tuple[list[Tally], int]:
    """Return a tally for each of some directions of the dish, and the moments in each tally.

    A close call with a wide interval gets more moments, since decisions must leave room for it.
    """
    work = partial(_histograms, simulation, held)
    rounds = []
    while True:
        rounds.append(np.array(map_in_threads(work, seeds, "Adding the sites up", progress)))
        samples = len(rounds) * BATCHES * MOMENTS * simulation.repeats
        by_direction = np.mean(rounds, axis=0).swapaxes(0, 1)
        tallies = [Tally(list(own), samples, heaviest=4) for own in by_direction]
        margin = min(tally.margin_db(limit.time_percent, stricter_db) for tally in tallies)
        scatter_db = (margin.high - margin.low) / 2
        is_wide = scatter_db > _LEAST_SCATTER_DB
        is_close = abs(margin.value) < _CLOSE_SCATTERS * scatter_db
        if not (is_wide and is_close) or len(rounds) == _MOST_ROUNDS:
            return tallies, samples
        seeds = [
            np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, 0)) for seed in seeds
        ]


def _likely_worst(simulation: Simulation, time_percent: float) -> Integers:
    """The few directions of a held dish that a short simulation finds worst, for the full one.

    Many sites seldom have their best beams on it together, so the sum of those is no guide.
    """
    if simulation.dish.tracks or len(simulation.dish.directions) <= _FINALISTS:
        return np.arange(1 if simulation.dish.tracks else len(simulation.dish.directions))
    moments = simulation.moments(np.random.SeedSequence(0), min(simulation.repeats, _TRIAL_DRAWS))
    totals_db = 10 * np.log10(simulation.totals(moments), dtype=np.float32)
    each = (
        sampling.histogram(own, moments.weight[:, None]) for own in totals_db.transpose(2, 0, 1)
    )
    levels = [np.count_nonzero(shares[::-1].cumsum() > time_percent / 100) for shares in each]
    return np.sort(np.argsort(levels, kind="stable")[-_FINALISTS:])


def _histograms(
    simulation: Simulation, held: Integers, seed: np.random.SeedSequence
) -> list[Floats]:
    """One batch's histogram for each direction of the dish."""
    moments = simulation.moments(seed, simulation.repeats)
    totals_db = np.moveaxis(10 * np.log10(simulation.totals(moments, held)), 2, 0)
    return [sampling.histogram(total_db, moments.weight[:, None]) for total_db in totals_db]


def _pointing(receiver: Receiver, simulation: Simulation, direction: int) -> str:
    if (gain_dbi := receiver.station.fixed_gain_dbi) is not None:
        return f"taken to have {gain_dbi:g} dBi toward every site"
    if simulation.dish.tracks:
        return "tracking its satellite"
    east, north, up = simulation.dish.directions[direction]
    return (
        f"held on azimuth {math.degrees(math.atan2(east, north)) % 360:.1f}°, "
        f"elevation {math.degrees(math.asin(up)):.1f}°"
    )
