"""The margins of paths along radials: a quick bound for all, and the loss itself where needed."""

from dataclasses import dataclass, replace

import numpy as np

from coordzone.core.arrays import Flags, Floats, Integers, Singles
from coordzone.core.profiles import Radials
from coordzone.propagation.floors import Floor
from coordzone.propagation.model import Cells, Model
from coordzone.propagation.shielding import Ends, shielding_along, shielding_beyond
from coordzone.study.sections import Study
from coordzone.zones.required import RequiredLoss

HEADROOM_DB = 10.0
"""A margin is computed wherever its bound is under this. Elsewhere the bound stands for it."""


@dataclass(frozen=True, eq=False)
class Paths:
    """The paths from the study's base station, anywhere, to its earth station."""

    model: Model
    floor: Floor
    ends: Ends

    def bounds_db(
        self, radials: Radials, required_db: Floats, first: int, stride: int, cells: int
    ) -> tuple[Singles, Integers]:
        """The least margin that each cell of ``stride`` samples can have, from sample ``first``.

        It also returns each cell's most exposed sample, or 0 where the radial has ended.
        """
        shielding, exposed = shielding_along(radials, self.ends, first, stride, cells)
        near_km = (first + stride * np.arange(cells)) * radials.step_km[0]
        far_km = near_km + (stride - 1) * radials.step_km[0]
        return self.floor.margin_db(required_db, shielding, near_km, far_km), exposed

    def outlook_db(
        self, radials: Radials, required_db: Floats, border_km: Floats, highest_m: Singles
    ) -> Singles:
        """The least margin in bands of distance, by the horizon seen and the highest ground.

        A band that begins before its radial ends gets −∞.
        """
        seen_km = (radials.points[:, None] - 1) * radials.step_km[0] - 1e-9
        first = int(np.searchsorted(border_km, seen_km.min()))
        outlook_db = np.full(highest_m.shape, -np.inf, np.float32)
        if first < len(border_km) - 1:
            # Each border is tried with the higher of its two bands, and a band takes the worse.
            km, bands_m = border_km[first:], np.pad(highest_m[:, first:], ((0, 0), (1, 1)), "edge")
            at_border_m = np.maximum(bands_m[:, 1:], bands_m[:, :-1])
            shielding = shielding_beyond(radials, self.ends, km, at_border_m)
            found_db = self.floor.margin_db(required_db, shielding, km, km)
            found_db = np.where(km >= seen_km, found_db, -np.inf)
            outlook_db[:, first:] = np.minimum(found_db[:, 1:], found_db[:, :-1])
        return outlook_db


def open_paths(study: Study, model: Model, required: RequiredLoss, radius_km: float) -> Paths:
    """Set the bounds up for paths no longer than a radius."""
    floor = model.floor(study.station.position, radius_km, required.time_percent)
    heights_m = float(study.base_station.height_m), float(study.station.antenna_height_m)
    return Paths(model, floor, Ends(*heights_m, floor.curvatures))


def margins_at_db(
    model: Model,
    required: RequiredLoss,
    radials: Radials,
    tx_height_m: float,
    sample: Integers,
    wanted: Flags,
) -> Floats:
    """The margins at the wanted ones of some samples, which have a row for each radial."""
    row, end = np.nonzero(wanted)[0], np.broadcast_to(sample, wanted.shape)[wanted]
    if not len(row):
        return np.zeros(0)
    needed = replace(radials, points=np.where(wanted, sample, 0).max(axis=1) + 1)
    cells = Cells(np.ascontiguousarray(row), end, np.full(len(row), float(tx_height_m)))
    return checked_db(required.margin_db(model, needed, cells))


def checked_db(values_db: Floats) -> Floats:
    """Losses or margins that are all numbers, since NaN would compare as "no violation"."""
    if not np.isfinite(values_db).all():
        raise ArithmeticError("A path loss is not a number. Please report this, with the study.")
    return values_db
