"""The least single change that clears a failing site. Every one is checked, not extrapolated."""

from collections.abc import Callable, Sequence

import numpy as np

from coordzone.core.arrays import Floats, Integers
from coordzone.zones.sites.margins import SitePaths
from coordzone.zones.sites.sites import Sites

LOWEST_MAST_M = 2.0
_MAST_STEP_M = 0.5


def remedies(each: Sequence[SitePaths], sites: Sites, margin_db: Floats) -> dict[str, Floats]:
    """Three columns. NaN is for a site that is clear, or that no such change clears.

    ``each`` has the paths to every antenna, and ``sites`` each site as seen from the one that
    governs it. A change must clear them all.
    """
    failing = np.flatnonzero(margin_db < 0)

    side = np.where(sites.offset_deg < -1e-6, -1.0, 1.0)
    start_deg = side * np.floor(side * sites.panel_azimuth_deg)
    turns = np.floor(180 - np.abs(sites.offset_deg)) * each[0].has_panel
    top_m = np.ceil(sites.height_m / _MAST_STEP_M) * _MAST_STEP_M

    def turned_deg(which: Integers, steps: Floats) -> Floats:
        return np.asarray((start_deg[which] + side[which] * steps) % 360)

    def lowered_m(which: Integers, steps: Floats) -> Floats:
        return top_m[which] - steps * _MAST_STEP_M

    lowerings = (top_m - LOWEST_MAST_M) / _MAST_STEP_M
    return {
        "reduce_power_db": np.where(margin_db < 0, np.ceil(-10 * margin_db) / 10, np.nan),
        "turn_to_azimuth_deg": _least(each, failing, "panel_azimuth_deg", turned_deg, turns),
        "lower_to_height_m": _least(each, failing, "height_m", lowered_m, lowerings),
    }


def _least(
    each: Sequence[SitePaths],
    failing: Integers,
    key: str,
    value_at: Callable[[Integers, Floats], Floats],
    most_steps: Floats,
) -> Floats:
    """Bisect for the fewest steps that clear each site, if the most do."""
    low, high = np.zeros(len(most_steps)), np.full(len(most_steps), np.nan)
    which = failing[most_steps[failing] >= 1]
    steps = most_steps[which]
    while len(which):
        changed = (paths.take(which, **{key: value_at(which, steps)}) for paths in each)
        clear = np.all([paths.verdict_margin_db() >= 0 for paths in changed], axis=0)
        high[which[clear]], low[which[~clear]] = steps[clear], steps[~clear]
        which = which[high[which] - low[which] > 1]
        steps = (low[which] + high[which]) // 2
    return value_at(np.arange(len(high)), high)
