"""The distribution of the summed interference, to which sites are added one at a time.

It rests on the model of ``simulation``, but draws nothing. In one part of the band, one direction
of the dish and one slice of the path loss's time, only the beams vary, and they are independent.
So adding a site is a convolution, in steps of a 64th of the criterion's level. A site that cannot
move the sum by a quarter of a step adds its mean.

A *case* is what must meet the criterion by itself: a part of the band and, for a dish that is held,
a direction. Cases are numbered by part, and then by direction.
"""

import copy
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from coordzone.core.arrays import Floats, Integers, Singles
from coordzone.core.compiled import formula, kernel
from coordzone.study.criterion import Limit
from coordzone.zones.sites.interferers import Emitter, Interferers

_STEPS = 64
_WIDTH = _STEPS + 2
_LEAST_STEP = 0.25
_LEAST_SHARE = 1e-14  # rarer values are dropped, since subnormal numbers are slow
_SITES_AT_ONCE = 20_000


class Changes(NamedTuple):
    """For every sector, how much its power is cut, and how much is then added for its bearing."""

    cut_db: Floats
    allowance_db: Floats

    def by_part(self, heard: Interferers, some: Integers, parts: slice = slice(None)) -> Floats:
        """Return the emissions of some sectors (rows) in some parts of the band, as ratios."""
        power_db, mask_db = heard.emissions_db(some, heard.parts[parts])
        level_db = np.minimum(power_db - self.cut_db[some, None], mask_db)
        return np.asarray(10 ** ((level_db + self.allowance_db[some, None]) / 10))


class _Sums(NamedTuple):
    """The sum in steps, by part, direction and slice: a steady share, and one that varies."""

    steady: Singles
    table: NDArray[np.int32]
    """The row of ``above`` that holds the varying share, or −1 if there is none yet."""
    above: Singles
    """How often the varying share exceeds each number of steps."""
    rows_used: Integers


class Interference:
    """The sum at one antenna, against one criterion. It is known up to ``top`` times the level."""

    def __init__(self, heard: Interferers, limit: Limit, top: float = 1.0) -> None:
        self.heard = heard
        self.allowed = limit.time_percent / 100
        self._steps_per_level = _STEPS / top
        stricter_db = heard.study.criterion.allowed_dbw - limit.allowed_dbw
        self._steps_per_excess = self._steps_per_level * 10 ** (stricter_db / 10)
        self._slice_share = heard.joining.sum(axis=0)
        dish = heard.dish
        self._direction_share = dish.share if dish.tracks else np.ones(1)
        shape = len(heard.parts), len(dish.directions), len(self._slice_share)
        self.cases = np.arange(shape[0] * shape[1] // len(self._direction_share))
        # Memory that is never written to costs nothing.
        above = np.zeros((np.prod(shape), _WIDTH), np.float32)
        steady, table = np.zeros(shape, np.float32), np.full(shape, -1, np.int32)
        self._sums = _Sums(steady, table, above, np.zeros(1, np.int64))

    def copy(self) -> "Interference":
        """Return a copy, to which other sites can be added."""
        steady, table, above, rows_used = self._sums
        own_above = np.zeros(above.shape, above.dtype)
        own_above[: rows_used[0]] = above[: rows_used[0]]
        other = copy.copy(self)
        other._sums = _Sums(steady.copy(), table.copy(), own_above, rows_used.copy())
        return other

    def add(self, emitter: Emitter, by_part: Floats) -> None:
        """Add a site, with so much emission in each part of the band."""
        steps = by_part * self._steps_per_excess
        _add(*self._sums, steps, emitter.dish_gain, emitter.excess, emitter.gain, emitter.share)

    def add_all(self, some: Integers, changes: Changes, singly: int) -> None:
        """Add many sectors. All but the ``singly`` strongest add their mean, by whole azimuths."""
        heard = self.heard
        margin_db = heard.margin_db[some] - changes.allowance_db[some]
        ranked = some[np.argsort(margin_db, kind="stable")]
        strong, weak = ranked[:singly], np.sort(ranked[singly:])
        if len(strong):
            pairs = zip(heard.emitters(strong), changes.by_part(heard, strong), strict=True)
            for emitter, by_part in pairs:
                self.add(emitter, by_part)

        by_degree = np.zeros((len(heard.parts), 360, len(self._slice_share)))
        for start in range(0, len(weak), _SITES_AT_ONCE):
            chunk = weak[start : start + _SITES_AT_ONCE]
            mean = heard.joined_excess(chunk) * heard.mean_gain[chunk, None]
            by_part = changes.by_part(heard, chunk)
            degree = heard.sites.from_station_deg[chunk].round().astype(int) % 360
            for own in np.unique(degree):
                by_degree[:, own] += by_part[degree == own].T @ mean[degree == own]
        dish_gain = heard.dish.gain(np.arange(360.0))
        self._sums.steady[:] += self._steps_per_excess * (dish_gain @ by_degree)

    def exceeding(
        self, level: float, cases: Integers, emitter: Emitter | None = None, cut_db: float = 0.0
    ) -> Integers:
        """Return those of some cases in which the sum exceeds a share of the level for too long.

        With an ``emitter``, that is the sum once it is added with its power cut by ``cut_db``.
        """
        steady, table, above, _ = self._sums
        parts, directions, slices = steady.shape
        steps, dish_gain = np.zeros(parts), np.zeros(directions, np.float32)
        excess, gain, share = np.zeros(slices), np.ones(1), np.ones(1)
        if emitter:
            steps = emitter.by_part(cut_db) * self._steps_per_excess
            dish_gain, excess, gain, share = emitter[:4]
        is_exceeded = _exceeded(
            steady,
            table,
            above,
            self._direction_share,
            self._slice_share,
            cases,
            level * self._steps_per_level,
            self.allowed,
            steps,
            dish_gain,
            excess,
            gain,
            share,
        )
        return np.asarray(cases[is_exceeded])

    def worst_part(self) -> int:
        """Return the index of the part of the band in which the sum is highest."""
        low, high = 0.0, _STEPS / self._steps_per_level
        cases = self.cases
        while high - low > 0.1 / self._steps_per_level:
            middle = (low + high) / 2
            if len(exceeding := self.exceeding(middle, cases)):
                low, cases = middle, exceeding
            else:
                high = middle
        return int(cases[0]) * len(self.heard.parts) // len(self.cases)


@formula
def _share_above(above: Singles, row: int, steps: float) -> float:
    """Return how often the varying share in a row exceeds so many steps."""
    if row < 0:
        return 1.0 if steps < 0 else 0.0
    # What was rounded to a whole step is spread evenly over half a step to either side.
    position = min(steps + 0.5, _WIDTH - 1.0)
    if position <= 0:
        return 1.0
    step = int(position)
    lower = above[row, step - 1] if step else 1.0
    return float(lower + (position - step) * (above[row, step] - lower))


@kernel
def _exceeded(
    steady: Singles,
    table: NDArray[np.int32],
    above: Singles,
    direction_share: Floats,
    slice_share: Floats,
    cases: Integers,
    level_steps: float,
    allowed: float,
    steps_by_part: Floats,
    dish_gain: Singles,
    excess: Floats,
    gain: Floats,
    share: Floats,
) -> np.ndarray:
    """Return for each case whether the sum and one more site exceed a level for too long."""
    rest_share = np.cumsum(share[::-1])[::-1]
    rest_gain = np.cumsum((share * gain)[::-1])[::-1] / rest_share
    together = len(direction_share)
    is_exceeded = np.zeros(len(cases), np.bool_)
    for n in range(len(cases)):
        part, first = divmod(cases[n] * together, steady.shape[1])
        total = 0.0
        for direction in range(first, first + together):
            for time in range(len(slice_share)):
                left = level_steps - steady[part, direction, time]
                row = table[part, direction, time]
                steps = steps_by_part[part] * dish_gain[direction] * excess[time]
                exceeded = 0.0
                for value in range(len(gain)):
                    if steps * gain[value] < _LEAST_STEP:
                        rest = _share_above(above, row, left - steps * rest_gain[value])
                        exceeded += rest_share[value] * rest
                        break
                    own = _share_above(above, row, left - steps * gain[value])
                    if own == 0:
                        break
                    exceeded += share[value] * own
                total += direction_share[direction - first] * slice_share[time] * exceeded
            if total > allowed:
                is_exceeded[n] = True
                break
    return is_exceeded


@kernel
def _add(
    steady: Singles,
    table: NDArray[np.int32],
    above: Singles,
    rows_used: Integers,
    steps_by_part: Floats,
    dish_gain: Singles,
    excess: Floats,
    gain: Floats,
    share: Floats,
) -> None:
    """Add one site to the sums."""
    mean_gain, spread = (gain * share).sum(), gain[0] - gain[-1]
    rounded, before = np.zeros(_WIDTH + 1, np.float32), np.ones(2 * _WIDTH, np.float32)
    for part in range(steady.shape[0]):
        for direction in range(steady.shape[1]):
            for time in range(steady.shape[2]):
                steps = steps_by_part[part] * dish_gain[direction] * excess[time]
                if steps * spread < _LEAST_STEP or steady[part, direction, time] > _WIDTH:
                    steady[part, direction, time] += steps * mean_gain
                    continue
                steady[part, direction, time] += _round(steps, gain, share, rounded)
                if table[part, direction, time] < 0:
                    table[part, direction, time] = rows_used[0]
                    rows_used[0] += 1
                _convolve(above[table[part, direction, time]], rounded, before)


@formula
def _round(steps: float, gain: Floats, share: Floats, rounded: Singles) -> float:
    """Put the shares of a site's whole steps in ``rounded``, and return its steady remainder.

    The mean is kept. So is the mean square of a value under one step, which many weak sites need.
    """
    rounded[:] = 0
    remainder = steps * gain[-1]
    for value in range(len(gain)):
        exact = min(steps * (gain[value] - gain[-1]), _WIDTH - 1e-6)
        lower = int(exact)
        upward = exact - lower
        if lower == 0:
            upward = exact * exact
            remainder += share[value] * (exact - upward)
        rounded[lower] += share[value] * (1 - upward)
        rounded[lower + 1] += share[value] * upward
    return float(remainder)


@formula
def _convolve(above: Singles, rounded: Singles, before: Singles) -> None:
    """Add an independent number of steps to a row. The first half of ``before`` holds ones."""
    for step in range(_WIDTH):
        before[_WIDTH + step] = above[step]
        above[step] = 0
    for added in range(_WIDTH + 1):
        weight = rounded[added]
        if weight > _LEAST_SHARE:
            shifted = before[_WIDTH - added :]
            for step in range(_WIDTH):
                above[step] += weight * shifted[step]
    for step in range(_WIDTH):
        if above[step] < _LEAST_SHARE:
            above[step] = 0
