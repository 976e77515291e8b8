"""The least single change that clears a failing site. Every one is checked, not extrapolated."""

from collections.abc import Callable, Sequence

import numpy as np

from coordzone.core.arrays import Flags, Floats, Integers
from coordzone.zones.sites.margins import SitePaths
from coordzone.zones.sites.sites import Sites

LOWEST_MAST_M = 2.0
_MAST_STEP_M = 0.5

Suffices = Callable[[Sequence[SitePaths], Integers], Flags]
"""Says which changed sites will do, from their paths to every antenna and their indices."""


def remedies(each: Sequence[SitePaths], sites: Sites, margins_db: Floats) -> dict[str, Floats]:
    """Return three columns, with NaN for a site that is clear or that no such change clears.

    ``each`` has the paths to every antenna, ``margins_db`` a row for each of those, and ``sites``
    each site as seen from the one that governs it. A change must clear them all.
    """
    masked_db = np.array([paths.masked_db for paths in each])
    less_db = np.where(margins_db < 0, masked_db - margins_db, 0.0).max(axis=0)
    bearing_deg, height_m = turn_or_lower(each, sites, np.flatnonzero(less_db), _is_clear)
    return {
        "reduce_power_db": np.where(less_db > 0, np.ceil(10 * less_db) / 10, np.nan),
        "turn_to_azimuth_deg": bearing_deg,
        "lower_to_height_m": height_m,
    }


def turn_or_lower(
    each: Sequence[SitePaths], sites: Sites, tried: Integers, suffices: Suffices
) -> tuple[Floats, Floats]:
    """Return for each site a bearing and a height that suffice, or NaN if none does."""
    side = np.where(sites.offset_deg < -1e-6, -1.0, 1.0)
    start_deg = side * np.floor(side * sites.panel_azimuth_deg)
    turns = np.floor(180 - np.abs(sites.offset_deg)) * each[0].has_panel
    top_m = np.ceil(sites.height_m / _MAST_STEP_M) * _MAST_STEP_M
    lowerings = (top_m - LOWEST_MAST_M) / _MAST_STEP_M

    def turned_deg(which: Integers, steps: Floats) -> Floats:
        return np.asarray((start_deg[which] + side[which] * steps) % 360)

    def lowered_m(which: Integers, steps: Floats) -> Floats:
        return top_m[which] - steps * _MAST_STEP_M

    def least(key: str, value_at: Callable[[Integers, Floats], Floats], most: Floats) -> Floats:
        """Bisect for the fewest steps that suffice for each site, if the most do."""
        low, high = np.zeros(len(most)), np.full(len(most), np.nan)
        which = tried[most[tried] >= 1]
        steps = most[which]
        while len(which):
            changed = [paths.take(which, **{key: value_at(which, steps)}) for paths in each]
            will_do = suffices(changed, which)
            high[which[will_do]], low[which[~will_do]] = steps[will_do], steps[~will_do]
            which = which[high[which] - low[which] > 1]
            steps = (low[which] + high[which]) // 2
        return value_at(np.arange(len(high)), high)

    return least("panel_azimuth_deg", turned_deg, turns), least("height_m", lowered_m, lowerings)


def _is_clear(changed: Sequence[SitePaths], which: Integers) -> Flags:
    return np.asarray(np.all([paths.verdict_margin_db() >= 0 for paths in changed], axis=0))
