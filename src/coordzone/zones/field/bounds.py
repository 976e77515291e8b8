"""Lower bounds on the margin: along profiles, and on the unseen ground beyond them."""

from dataclasses import dataclass

import numpy as np

from coordzone.core.arrays import Floats, Integers, Singles
from coordzone.core.profiles import Radials
from coordzone.propagation.bounds import LossBound
from coordzone.propagation.shielding import Ends, shielding_beyond
from coordzone.zones.field.summits import Summits
from coordzone.zones.scenario.scenario import Scenario

HEADROOM_DB = 10.0
"""Ground is read wherever its margin can be under this, so that the rasters can show where a base
station ten times as strong would do."""


@dataclass(frozen=True, eq=False)
class MarginBound:
    """The bound for one height of mast. Another height needs only other ``ends``."""

    loss: LossBound
    ends: Ends

    def beyond_db(self, radials: Radials, required_db: Floats, summits: Summits) -> Singles:
        """The least margin in each band of the summits, by the horizon seen on each radial.

        A band that begins before its radial ends gets −∞.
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


def margin_bound(scenario: Scenario, radius_km: float) -> MarginBound:
    """Set the bound up for the study's base station, on paths no longer than a radius."""
    station, base = scenario.study.station, scenario.study.base_station
    loss = scenario.model.lower_bound(station.position, radius_km, scenario.required.time_percent)
    ends = Ends(float(base.height_m), float(station.antenna_height_m), loss.curvatures)
    return MarginBound(loss, ends)


def rows_of(required_db: Floats) -> Integers:
    """The rows' own numbers, as a column."""
    return np.arange(len(required_db))[:, None]
