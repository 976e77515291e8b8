"""Lower bounds on the margin: along profiles, and on the unseen ground beyond them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Floats, Integers, Singles
from coordzone.core.profiles import Radials
from coordzone.propagation.bounds import LossBound
from coordzone.propagation.shielding import Ends, shielding_beyond
from coordzone.study.sections import Study
from coordzone.zones.field.summits import Summits
from coordzone.zones.scenario.scenario import Scenario

HEADROOM_DB = 10.0
"""Ground is read wherever its margin can be under this, so that the rasters can show where a base
station ten times as strong would do."""


class Masts(NamedTuple):
    """The base stations that a search is for. All have the study's gain distribution."""

    heights_m: tuple[float, ...]
    """They rise. Each has a field, which holds for the masts from the height before up to it."""
    levels_db: tuple[float, ...]
    """The margins at which contours will be drawn: so many dB more power. They rise."""

    @classmethod
    def of_zone(cls, study: Study) -> "Masts":
        """The study's own mast, with the weaker ones of the auxiliary contours."""
        weaker_db = (-level_db for level_db in reversed(study.output.auxiliary_db))
        return cls((study.base_station.height_m,), (*weaker_db, 0.0))

    @classmethod
    def of_tiers(cls, study: Study) -> "Masts":
        """The study's own mast, and the taller and stronger ones."""
        return cls((study.base_station.height_m, *study.taller_m), (0.0, *study.output.stronger_db))

    @property
    def are_tiers(self) -> bool:
        """Whether any is taller or stronger than the study's own."""
        return len(self.heights_m) > 1 or self.levels_db[-1] > 0

    @property
    def headroom_db(self) -> float:
        """The margin from which a bound is good enough."""
        return max(HEADROOM_DB, *self.levels_db)


@dataclass(frozen=True, eq=False)
class MarginBound:
    """The bound for one height of mast."""

    loss: LossBound
    ends: Ends

    def beyond_db(self, radials: Radials, required_db: Floats, summits: Summits) -> Singles:
        """The least margin in each band of the summits, by the horizon seen on each radial.

        It holds for lower masts too. A band that begins before its radial ends gets −∞.
        """
        highest_m, border_km = summits.toward(radials.azimuth_deg), summits.border_km
        seen_km = (radials.points[:, None] - 1) * radials.step_km[0] - 1e-9
        first = int(np.searchsorted(border_km, seen_km.min()))
        bound_db = np.full(highest_m.shape, -np.inf, np.float32)
        if first < len(border_km) - 1:
            # Each border is tried with the higher of its two bands, and a band takes the worse.
            km, bands_m = border_km[first:], np.pad(highest_m[:, first:], ((0, 0), (1, 1)), "edge")
            at_border_m = np.maximum(bands_m[:, 1:], bands_m[:, :-1])
            paths = shielding_beyond(radials, self.ends, km, at_border_m)
            found_db = self.loss.margin_db(required_db, rows_of(required_db), paths)
            found_db = np.where(km >= seen_km, found_db, -np.inf)
            bound_db[:, first:] = np.minimum(found_db[:, 1:], found_db[:, :-1])
        return bound_db


def margin_bounds(scenario: Scenario, radius_km: float, *heights_m: float) -> list[MarginBound]:
    """Set the bound up for masts of some heights, on paths no longer than a radius."""
    station = scenario.study.station
    loss = scenario.model.lower_bound(station.position, radius_km, scenario.required.time_percent)
    rest = float(station.antenna_height_m), loss.curvatures
    return [MarginBound(loss, Ends(float(height_m), *rest)) for height_m in heights_m]


def rows_of(required_db: Floats) -> Integers:
    """The rows' own numbers, as a column."""
    return np.arange(len(required_db))[:, None]
