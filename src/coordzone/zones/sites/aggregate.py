"""The interference from all sites together, by Monte Carlo.

Propagation is fully correlated: at any moment all paths are at the same time percentage. Beams
are independent. The dish has one direction at a time: it tracks its satellite, or else is held
wherever it may point and collects the most.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Floats, Integers, Singles
from coordzone.core.progress import Progress
from coordzone.core.threads import map_in_threads
from coordzone.study.criterion import Limit
from coordzone.study.services import Pointing
from coordzone.tvg import sampling
from coordzone.tvg.distribution import Gains
from coordzone.tvg.sampling import BATCHES, Estimate, Tally
from coordzone.zones.scenario.receiver import Receiver

SINGLY = 64
"""So many sites have their beams drawn. The weaker ones are many, and add their mean gain."""
_MOMENTS = 2000  # in a batch; each is one state of the air and one direction of the dish
_QUANTILES = 1 << 14
_CHORDS = 1 << 15
_WEAK_AT_ONCE = 20_000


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


class Emitters(NamedTuple):
    """The sites. ``excess`` is interference over the first criterion's level, as a ratio, with
    0 dBi at both ends, by site (rows) and time percentage."""

    azimuth_deg: Floats
    percent: Floats
    excess: Singles
    mean_gain: Floats


def strongest(margin_db: Floats) -> Integers:
    """The sites whose beams are drawn."""
    return np.sort(np.argsort(margin_db, kind="stable")[:SINGLY])


def aggregate(
    receiver: Receiver,
    limits: Sequence[Limit],
    sources: Emitters,
    strong: Integers,
    beams: Gains,
    seed: int,
    progress: Progress,
) -> tuple[Aggregate, Floats]:
    """The total, and each site's percentage of it during the criterion's share of the time."""
    seeds = np.random.SeedSequence(seed).spawn(BATCHES)

    def simulated(limit: Limit) -> tuple[Aggregate, _Simulation, float]:
        simulation = _Simulation(receiver, limit.time_percent, sources, strong, beams)
        histograms = map_in_threads(simulation.histogram, seeds, "Adding the sites up", progress)
        samples = BATCHES * _MOMENTS * simulation.repeats
        tally = Tally(histograms, samples, heaviest=4)
        stricter_db = limits[0].allowed_dbw - limit.allowed_dbw
        margin_db = tally.margin_db(limit.time_percent, stricter_db)
        exceeded = tally.exceeded_percent(stricter_db)
        found = Aggregate(margin_db, exceeded, simulation.pointing, samples, limit)
        return found, simulation, -margin_db.value - stricter_db

    found, simulation, level_db = min(map(simulated, limits), key=lambda run: run[0].margin_db)
    parts = map_in_threads(partial(simulation.parts, level_db - 0.01), seeds)
    return found, simulation.shares_percent(np.sum(parts, axis=0))


class _Simulation:
    """Its columns are the strong sites, and then the weak ones summed by degree of azimuth."""

    def __init__(
        self,
        receiver: Receiver,
        time_percent: float,
        sources: Emitters,
        strong: Integers,
        beams: Gains,
    ) -> None:
        self._sources, self._strong = sources, strong
        self._weak = np.setdiff1d(np.arange(len(sources.azimuth_deg)), strong)
        degrees, self._column = np.unique(
            sources.azimuth_deg[self._weak].round() % 360, return_inverse=True
        )
        summed = np.zeros((len(degrees), len(sources.percent)))
        for _, column, own in self._pieces():
            np.add.at(summed, column, own)
        self._excess = np.vstack([sources.excess[strong], summed]).T.copy()
        quantiles = 100 * (np.arange(_QUANTILES) + 0.5) / _QUANTILES
        beam_dbi = np.broadcast_to(beams.exceeded_dbi(quantiles), (len(strong), _QUANTILES))
        self._beams = (10 ** (beam_dbi / 10)).astype(np.float32)
        self.repeats = min(max(math.ceil(2000 / time_percent / (BATCHES * _MOMENTS)), 5), 50)

        azimuth_deg = np.concatenate([sources.azimuth_deg[strong], degrees])
        self._toward = receiver.horizon.directions(azimuth_deg).T.astype(np.float32)
        angle_deg = 2 * np.degrees(np.arcsin(np.linspace(0, 1, _CHORDS + 1)))
        self._dish = (10 ** (receiver.worst_pattern(angle_deg) / 10)).astype(np.float32)
        self._aim(receiver, time_percent, azimuth_deg)

    def _aim(self, receiver: Receiver, time_percent: float, azimuth_deg: Floats) -> None:
        """Choose the dish's directions, their chances of being drawn, and weights to undo them."""
        self._directions, share = receiver.pointings(azimuth_deg)
        # Each column's weight in the total at the criterion's percentage, with its beam at best
        level = int(np.searchsorted(self._sources.percent, time_percent))
        strength = self._excess[min(level, len(self._excess) - 1)].copy()
        strength[: len(self._strong)] *= self._beams[:, 0]
        chunks = np.array_split(self._directions, len(self._directions) // 4096 + 1)
        collected = np.concatenate([self._dish_gain(chunk) @ strength for chunk in chunks])
        if receiver.station.pointing is Pointing.TRACKING:
            self.pointing = "tracking its satellite"
            self._chance = share * (0.5 + 0.5 * collected / (share @ collected))
        else:
            self._chance = share = 1.0 * (np.arange(len(collected)) == collected.argmax())
            east, north, up = self._directions[collected.argmax()]
            self.pointing = (
                f"held on azimuth {math.degrees(math.atan2(east, north)) % 360:.1f}°, "
                f"elevation {math.degrees(math.asin(up)):.1f}°"
            )
        if (gain_dbi := receiver.station.fixed_gain_dbi) is not None:
            self.pointing = f"taken to have {gain_dbi:g} dBi toward every site"
        self._weight = np.divide(share, self._chance, out=0 * share, where=self._chance > 0)

    def histogram(self, seed: np.random.SeedSequence) -> Floats:
        _, weight, _, _, total = self._draw(seed)
        return sampling.histogram(10 * np.log10(np.maximum(total, 1e-300)), weight[:, None])

    def parts(self, least_db: float, seed: np.random.SeedSequence) -> Floats:
        """By level and column: the share of the total, summed over the moments above a level."""
        level, weight, coupled, beams, total = self._draw(seed)
        counted = np.where(total >= 10 ** (least_db / 10), weight[:, None] / total, 0.0)
        factor = np.repeat(counted.sum(axis=1, keepdims=True), coupled.shape[1], axis=1)
        factor[:, : len(self._strong)] = np.einsum("mr,kmr->mk", counted.astype("f4"), beams)
        parts = np.zeros_like(self._excess)
        np.add.at(parts, level, coupled * factor)
        return parts

    def shares_percent(self, parts: Floats) -> Floats:
        sources, count = self._sources, len(self._strong)
        shares = np.zeros(len(sources.azimuth_deg))
        shares[self._strong] = parts[:, :count].sum(axis=0)
        per_excess = (parts / np.maximum(self._excess, 1e-300))[:, count:].T
        for some, column, own in self._pieces():
            shares[some] = np.einsum("sl,sl->s", own, per_excess[column])
        return np.asarray(100 * shares / max(shares.sum(), 1e-300))

    def _draw(
        self, seed: np.random.SeedSequence
    ) -> tuple[Integers, Floats, Floats, Singles, Floats]:
        rng, count = np.random.default_rng(seed), len(self._strong)
        percent, weight = sampling.time_percents(rng, _MOMENTS, self._sources.percent[0])
        level, share = sampling.between_levels(percent, self._sources.percent)
        level += rng.random(_MOMENTS) < share
        aims, which = np.unique(
            rng.choice(len(self._chance), _MOMENTS, p=self._chance), return_inverse=True
        )
        coupled = self._excess[level] * self._dish_gain(self._directions[aims])[which]
        shape = _MOMENTS, self.repeats
        beams = np.array([b[rng.integers(_QUANTILES, size=shape, dtype="u2")] for b in self._beams])
        total = np.einsum("mk,kmr->mr", coupled[:, :count].astype("f4"), beams).astype(float)
        total += coupled[:, count:].sum(axis=1, keepdims=True) + 1e-300
        return level, weight * self._weight[aims][which], coupled, beams, total

    def _pieces(self) -> Iterator[tuple[Integers, Integers, Singles]]:
        """The weak sites, their columns and their excess at their mean gain, a few at a time."""
        for start in range(0, len(self._weak), _WEAK_AT_ONCE):
            some, column = (a[start : start + _WEAK_AT_ONCE] for a in (self._weak, self._column))
            gain = self._sources.mean_gain[some, None].astype(np.float32)
            yield some, column, self._sources.excess[some] * gain

    def _dish_gain(self, directions: Floats) -> Singles:
        """For each direction of the dish (rows), toward each column's horizon."""
        cosine = np.einsum("dx,xc->dc", directions.astype(np.float32), self._toward)
        half_chord = np.sqrt(np.clip(0.5 - 0.5 * cosine, 0, 1))
        return np.asarray(self._dish[(half_chord * _CHORDS + 0.5).astype(np.int32)])
