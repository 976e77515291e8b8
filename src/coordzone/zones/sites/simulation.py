"""Moments of interference from many sites, drawn at random.

Propagation is fully correlated: at any moment all paths are at the same time percentage. Beams
are independent. The dish has one direction at a time: it tracks its satellite, or else is held
wherever it may point.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Floats, Integers, Singles
from coordzone.tvg import sampling
from coordzone.tvg.distribution import Gains
from coordzone.zones.scenario.receiver import Receiver
from coordzone.zones.sites.dish import Dish
from coordzone.zones.sites.spool import Spool

MOMENTS = 2000
"""In a batch. Each is one state of the air and one direction of the dish."""
_QUANTILES = 1 << 14
_WEAK_AT_ONCE = 20_000


class Sources(NamedTuple):
    """A list's sites, of which the ``strong`` and the ``weak`` transmit.

    ``excess`` is interference over the first criterion's level, as a ratio, with 0 dBi at both
    ends, by site (rows) and time percentage. The strong have their ``beams`` drawn, and the weak
    add their mean gain. ``emitted`` is what each sends into one part of the band, as a ratio to
    what its ``excess`` is for.
    """

    azimuth_deg: Floats
    percent: Floats
    excess: Spool
    mean_gain: Floats
    strong: Integers
    weak: Integers
    beams: Gains
    emitted: Floats


class Moments(NamedTuple):
    """A batch. Rare moments are drawn more often than they occur, and ``weight`` undoes that."""

    level: Integers
    """The index of each one's time percentage."""
    weight: Floats
    pointing: Integers
    """The index of the direction of a dish that tracks."""
    beams: Singles
    """The gains as ratios, by strong site, moment and draw."""


class Simulation:
    """Its columns are the strong sites, and then the weak ones summed by degree of azimuth."""

    def __init__(self, receiver: Receiver, time_percent: float, sources: Sources) -> None:
        self._sources, self._strong = sources, len(sources.strong)
        self.levels = len(sources.percent)
        self.repeats = min(
            max(math.ceil(2000 / time_percent / (sampling.BATCHES * MOMENTS)), 5), 50
        )
        degrees, self._column = np.unique(
            sources.azimuth_deg[sources.weak].round() % 360, return_inverse=True
        )
        summed = np.zeros((len(degrees), self.levels))
        for _, column, own in self._pieces():
            np.add.at(summed, column, own)
        strong = sources.excess[sources.strong] * sources.emitted[sources.strong, None]
        self._excess = np.vstack([strong, summed]).T.copy()
        quantiles = 100 * (np.arange(_QUANTILES) + 0.5) / _QUANTILES
        beam_dbi = sources.beams.exceeded_dbi(quantiles)
        self._beams = np.broadcast_to(10 ** (beam_dbi / 10), (self._strong, _QUANTILES)).astype(
            "f4"
        )
        self._azimuth_deg = np.concatenate([sources.azimuth_deg[sources.strong], degrees])
        self.dish = Dish.facing(receiver, self._azimuth_deg)
        self._chance = self._chances(time_percent) if self.dish.tracks else self.dish.share

    def moments(self, seed: np.random.SeedSequence, repeats: int) -> Moments:
        """A batch, with so many draws of the beams in each moment."""
        rng, levels_percent = np.random.default_rng(seed), self._sources.percent
        percent, weight = sampling.time_percents(rng, MOMENTS, levels_percent[0])
        level, share = sampling.between_levels(percent, levels_percent)
        level += rng.random(MOMENTS) < share
        pointing = rng.choice(len(self._chance), MOMENTS, p=self._chance)
        beams = np.empty((self._strong, MOMENTS, repeats), np.float32)
        for gains, drawn in zip(self._beams, beams, strict=True):
            # Raw bits come several times faster than integers under a bound.
            quantile = rng.bit_generator.random_raw(drawn.size // 4).view("u2") & (_QUANTILES - 1)
            gains.take(quantile, out=drawn.ravel(), mode="clip")
        weight *= self.dish.share[pointing] / self._chance[pointing]
        return Moments(level, weight, pointing, beams)

    def totals(self, moments: Moments, held: Integers | slice = slice(None)) -> Floats:
        """The excess of all sites together by moment, draw and direction that is ``held``.

        For a dish that tracks, the last axis has its one direction in that moment.
        """
        excess, count = self._excess[moments.level], self._strong
        if self.dish.tracks:
            excess *= self.dish.gain(self._azimuth_deg, moments.pointing)
            dish = np.ones((excess.shape[1], 1), np.float32)
        else:
            dish = self.dish.gain(self._azimuth_deg, held).T
        strong = moments.beams * excess[:, :count].T.astype(np.float32)[:, :, None]
        weak = excess[:, count:] @ dish[count:]
        return np.asarray(np.tensordot(strong, dish[:count], (0, 0)) + weak[:, None] + 1e-37)

    def parts(self, moments: Moments, held: int, least: float) -> Floats:
        """By level and column: the share of the total, summed over the moments above ``least``."""
        total = self.totals(moments, np.array([held]))[:, :, 0]
        counted = np.where(total >= least, moments.weight[:, None] / total, 0.0)
        factor = np.repeat(counted.sum(axis=1, keepdims=True), len(self._azimuth_deg), axis=1)
        factor[:, : self._strong] = np.einsum("mr,kmr->mk", counted.astype("f4"), moments.beams)
        pointing = moments.pointing if self.dish.tracks else np.array([held])
        factor *= self._excess[moments.level] * self.dish.gain(self._azimuth_deg, pointing)
        parts = np.zeros_like(self._excess)
        np.add.at(parts, moments.level, factor)
        return parts

    def shares_percent(self, parts: Floats) -> Floats:
        """Each site's part of the interference, from the sum of some ``parts``."""
        shares = np.zeros(len(self._sources.azimuth_deg))
        shares[self._sources.strong] = parts[:, : self._strong].sum(axis=0)
        per_excess = (parts / np.maximum(self._excess, 1e-300))[:, self._strong :].T
        for some, column, own in self._pieces():
            shares[some] = np.einsum("sl,sl->s", own, per_excess[column])
        return np.asarray(100 * shares / max(shares.sum(), 1e-300))

    def _chances(self, time_percent: float) -> Floats:
        """Return the chance of drawing each direction of a tracking dish, by what it collects."""
        level = int(np.searchsorted(self._sources.percent, time_percent))
        strength = self._excess[min(level, self.levels - 1)].copy()
        strength[: self._strong] *= self._beams[:, 0]
        return self.dish.chances(self.dish.collected(self._azimuth_deg, strength))

    def _pieces(self) -> Iterator[tuple[Integers, Integers, Singles]]:
        """The weak sites, their columns and their excess at their mean gain, a few at a time."""
        sources = self._sources
        for start in range(0, len(sources.weak), _WEAK_AT_ONCE):
            some, column = (a[start : start + _WEAK_AT_ONCE] for a in (sources.weak, self._column))
            mean = sources.mean_gain[some] * sources.emitted[some]
            yield some, column, sources.excess[some] * mean[:, None].astype("f4")
