"""The one rule by which a mast needs coordination.

``sites`` and ``explain`` call ``judge``. The reports and the read-me print ``IN_WORDS``. The
planner's page has the rule in export/templates/scripts/rule.js, and a test holds that to this one.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from coordzone.core.arrays import Flags, Floats, Integers
from coordzone.study.equipment import peak_eirp_dbm
from coordzone.study.sections import Study
from coordzone.zones.field.masts import Coverage
from coordzone.zones.tiers import EIRP_ROUNDING_DB, Tier

IN_WORDS = (
    "A mast needs coordination if it stands in the smallest tier that holds it. Coordination does "
    "not forbid it.",
    "A tier holds a mast from its least to its greatest height, up to its peak e.i.r.p., with the "
    "study's antenna. A lower mast, or one with another or an unknown antenna, is held only by the "
    "tiers for any antenna.",
    "A mast that no tier holds needs coordination in the tier that comes nearest to its height and "
    "power. Elsewhere it needs a check of its own, as does a mast beyond the searched radius of a "
    "truncated tier.",
    "A mast that exceeds the criterion on its own path always needs coordination.",
)


class Candidates(NamedTuple):
    """The masts that are asked about, as one antenna of the earth station sees them."""

    latitude_deg: Floats
    longitude_deg: Floats
    distance_km: Floats
    height_m: Floats
    eirp_dbm: Floats
    """The peak e.i.r.p. that would give the same interference in the study's channel."""
    has_other_antenna: Flags
    """Whether the antenna is not known to be the study's."""


class Ruling(NamedTuple):
    """What the tiers say of each mast."""

    tier: Integers
    """The index of the smallest tier that holds it. If none does, that of the nearest."""
    is_held: Flags
    is_inside: Flags
    """Whether it stands in that tier."""
    is_unsearched: Flags
    """Whether it stands beyond that tier's radius, on ground where it could fail."""

    @property
    def is_free(self) -> Flags:
        """Whether the tiers alone show that a mast needs no coordination."""
        return self.is_held & ~self.is_inside & ~self.is_unsearched

    def needs_coordination(self, fails: Flags) -> Flags:
        """Return the whole answer, given whether each mast fails when it faces the station."""
        return self.is_inside | fails


def judge(tiers: Sequence[Tier], masts: Candidates) -> Ruling:
    """Find the tier for each mast, and whether the mast stands in it.

    The tiers are those for the study's antenna and then any for any antenna, each kind by rising
    power and then by rising height.
    """
    height_m = np.minimum(masts.height_m, max(tier.max_height_m for tier in tiers))
    eirp_dbm = np.minimum(masts.eirp_dbm, max(tier.max_eirp_dbm for tier in tiers))
    takes_any_antenna = masts.has_other_antenna | (masts.height_m < tiers[0].min_height_m)
    takes_any_antenna &= tiers[-1].any_antenna

    chosen = np.full(len(height_m), -1)
    is_held, is_inside, is_unsearched = np.zeros((3, len(height_m)), bool)
    for number, tier in enumerate(tiers):
        is_own = (chosen < 0) & (takes_any_antenna == tier.any_antenna)
        is_own &= tier.reaches(height_m, eirp_dbm)
        if not is_own.any():
            continue
        own = Candidates(*(values[is_own] for values in masts))
        chosen[is_own] = number
        is_held[is_own] = _holds(tier, own)
        is_inside[is_own] = shapely.intersects_xy(tier.contour, own.longitude_deg, own.latitude_deg)
        is_beyond = (own.distance_km > tier.radius_km) & (own.distance_km <= tier.limit_km)
        is_unsearched[is_own] = is_beyond & tier.truncated
    return Ruling(chosen, is_held, is_inside, is_unsearched)


def _holds(tier: Tier, masts: Candidates) -> Flags:
    """Return whether the search for a tier covered each mast."""
    covers_antenna = ~masts.has_other_antenna | tier.any_antenna
    is_tall_enough = masts.height_m >= tier.min_height_m
    return covers_antenna & is_tall_enough & tier.reaches(masts.height_m, masts.eirp_dbm)


def coverage_for(study: Study, masts: Candidates) -> Coverage:
    """Return the least that must be searched around one antenna, in order to judge some masts."""
    base = study.base_station
    if masts.has_other_antenna.any() or masts.height_m.min() < base.height_m:
        return Coverage.ANY_ANTENNA
    is_stronger = masts.eirp_dbm.max() > round(peak_eirp_dbm(base), 2) + EIRP_ROUNDING_DB
    if is_stronger or masts.height_m.max() > base.height_m:
        return Coverage.TIERS
    return Coverage.ZONE
