"""A list's sites as sources of interference to one antenna of the station."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Floats, Integers, Singles
from coordzone.study.sections import Study
from coordzone.tvg.distribution import BIN_DB
from coordzone.tvg.exact import Slices, time_slices
from coordzone.zones.scenario.scenario import Scenario
from coordzone.zones.sites.dish import Dish
from coordzone.zones.sites.emissions import Span, band_parts, emission
from coordzone.zones.sites.margins import SitePaths
from coordzone.zones.sites.sites import Sites
from coordzone.zones.sites.spool import Spool

_SITES_AT_ONCE = 500
# A held dish faces the strongest sites, to a quarter of a degree, and every fifth degree besides.
_FACED, _FACED_STEP_DEG, _OTHERS_STEP_DEG = 288, 0.25, 5.0
_TRACKED_DIRECTIONS = 1024
# Slices of time are joined in fours, except near a criterion's percentage. The rarest are one.
_JOINED_SLICES, _NEAR_RATIO, _RAREST_RATIO = 4, 3.0, 30.0
# A gain is kept in steps under its peak, which are finest where they count most.
_GAIN_STEPS_DB = np.concatenate(
    [np.arange(0, 2, 0.25), np.arange(2, 12, 0.5), np.arange(12, 30, 1.0), np.arange(30, 50, 5.0)]
)


class Emitter(NamedTuple):
    """One site, in the terms in which it is added to others. All but decibels are ratios."""

    dish_gain: Singles
    """The dish's gain toward it, from each of the dish's directions."""
    excess: Floats
    """Its interference over the first criterion's level, with 0 dBi at both ends, by slice."""
    gain: Floats
    """The values that its own gain takes, falling."""
    share: Floats
    """The share of the time that each of those has."""
    power_db: Floats
    """By part of the band, ``Emission.power_dbw`` over the level that ``excess`` is for."""
    mask_db: Floats
    """By part of the band, ``Emission.mask_dbw`` over that level."""
    alone: Floats
    """The share of the criterion's level that it takes alone, for each way of holding the dish."""

    def by_part(self, cut_db: float) -> Floats:
        """Return its emission in each part of the band, once its power is cut by so much."""
        return np.asarray(10 ** (np.minimum(self.power_db - cut_db, self.mask_db) / 10))


@dataclass(frozen=True)
class Interferers:
    """The sectors that were checked. Each array has a value for every one of them.

    Attributes:
        scenario: The antenna in its terrain.
        sites: The sectors, as that antenna sees them.
        excess: Interference over the first criterion's level, as a ratio, with 0 dBi at both ends.
            It has a column for each of ``slices``, and is for a sector's worst part of the band.
        mean_gain: Each sector's mean gain toward the station, as a ratio.
        margin_db: Each sector's own margin, by the exact convolution.
    """

    scenario: Scenario
    sites: Sites
    excess: Spool
    mean_gain: Floats
    margin_db: Floats

    @property
    def study(self) -> Study:
        """The inputs for this antenna."""
        return self.scenario.study

    @cached_property
    def parts(self) -> list[Span]:
        """The parts of the station's band in which the sum can be at its worst."""
        return band_parts(self.study, self.sites)

    @cached_property
    def slices(self) -> Slices:
        """The slices of time of the exact convolution."""
        rarest_percent = min(limit.time_percent for limit in self.study.criterion.limits)
        return time_slices(rarest_percent, self.scenario.model.highest_percent)

    @cached_property
    def joining(self) -> Floats:
        """The share of the time that each of ``slices`` (rows) gives to each of an emitter's."""
        percent = self.slices.loss_percent
        criteria_percent = np.array([limit.time_percent for limit in self.study.criterion.limits])
        apart = np.abs(np.log(percent[:, None] / criteria_percent)).min(axis=1)
        is_near = apart < np.log(_NEAR_RATIO)
        is_first = is_near | np.roll(is_near, 1) | (np.arange(len(percent)) % _JOINED_SLICES == 0)
        is_first &= percent > criteria_percent.min() / _RAREST_RATIO
        joined = np.cumsum(is_first)
        return np.asarray(np.eye(joined[-1] + 1)[joined] * self.slices.share[:, None])

    @cached_property
    def dish(self) -> Dish:
        """The dish, in few enough directions that the sum can be kept for each."""
        receiver, azimuth_deg = self.scenario.gains.receiver, self.sites.from_station_deg
        ranked = np.argsort(self.margin_db, kind="stable")
        _, first = np.unique((azimuth_deg[ranked] / _FACED_STEP_DEG).round(), return_index=True)
        faced = ranked[np.sort(first)[:_FACED]]
        faced_deg = azimuth_deg[faced]
        if len(first) > _FACED:
            faced_deg = np.append(faced_deg, np.arange(0, 360, _OTHERS_STEP_DEG))
        dish = Dish.facing(receiver, faced_deg)
        if not dish.tracks:
            return dish
        peak = 10 ** (receiver.highest_gain_dbi(faced_deg) / 10)
        # The gain is squared, so that every azimuth gets the rare moments in which it is faced.
        return dish.thinned(
            dish.chances(dish.collected(faced_deg, peak**-2, 2)), _TRACKED_DIRECTIONS
        )

    def paths(self, some: Integers) -> SitePaths:
        """Return some sectors without their profiles, for what depends only on their antennas."""
        return SitePaths(self.scenario, self.sites.take(some), self.scenario.ground.radials, some)

    def emissions_db(self, some: Integers, parts: Sequence[Span]) -> tuple[Floats, Floats]:
        """Return an emitter's ``power_db`` and ``mask_db``, by sector (rows) and part."""
        sites = self.sites.take(some)
        highest_dbw = emission(self.study, sites).level_dbw
        by_part_db = np.array([emission(self.study, sites, part) for part in parts]) - highest_dbw
        return by_part_db[:, 0].T, by_part_db[:, 1].T

    def joined_excess(self, some: Integers) -> Floats:
        """Return an emitter's ``excess`` for each of some sectors."""
        logarithms = np.log(np.maximum(self.excess[some], 1e-37))
        return np.asarray(np.exp(logarithms @ self.joining / self.joining.sum(axis=0)))

    def emitters(self, some: Integers) -> Iterator[Emitter]:
        """Yield some sectors as emitters."""
        for start in range(0, len(some), _SITES_AT_ONCE):
            chunk = some[start : start + _SITES_AT_ONCE]
            gains, excess = self.paths(chunk).base_gain, self.joined_excess(chunk)
            dish_gain = self.dish.gain(self.sites.from_station_deg[chunk]).T.copy()
            power_db, mask_db = self.emissions_db(chunk, self.parts)
            steps = 10 ** (np.arange(gains.probability.shape[1]) * BIN_DB / 10)
            for n, sector in enumerate(chunk):
                own = gains.take(slice(n, n + 1))
                gain, share = in_steps(10 ** (own.lowest_dbi[0] / 10) * steps, own.probability[0])
                alone = np.array([10 ** (-self.margin_db[sector] / 10)])
                if not self.dish.tracks:
                    alone = alone * dish_gain[n] / dish_gain[n].max()
                yield Emitter(dish_gain[n], excess[n], gain, share, power_db[n], mask_db[n], alone)


def in_steps(gain: Floats, share: Floats) -> tuple[Floats, Floats]:
    """Return a distribution of gain with a few dozen values, falling, and the same mean."""
    gain, share = gain[share > 0], share[share > 0]
    step = np.searchsorted(_GAIN_STEPS_DB, 10 * np.log10(gain.max() / gain), side="right")
    shares, sums = np.bincount(step, share), np.bincount(step, share * gain)
    is_used = shares > 0
    return sums[is_used] / shares[is_used], shares[is_used] / shares.sum()


def one_site(sectors: Sequence[Emitter]) -> Emitter:
    """Join the sectors of a site, whose beams are independent. That never understates them."""
    whole, *others = sorted(sectors, key=lambda sector: -sector.alone.max())
    for sector in others:
        stronger = (sector.excess / whole.excess).max()
        sums = np.add.outer(whole.gain, stronger * sector.gain)
        gain, share = in_steps(sums.ravel(), np.outer(whole.share, sector.share).ravel())
        whole = whole._replace(
            gain=gain,
            share=share,
            power_db=np.maximum(whole.power_db, sector.power_db),
            mask_db=np.maximum(whole.mask_db, sector.mask_db),
            alone=whole.alone + sector.alone,
        )
    return whole
