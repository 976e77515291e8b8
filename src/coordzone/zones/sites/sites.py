"""Base stations as arrays, as one antenna of the station sees them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np

from coordzone.antennas.fixed_beams import FixedBeams
from coordzone.core.arrays import Flags, Floats, Integers, Singles
from coordzone.study.base_station import BaseStation
from coordzone.study.sections import Study


class Transmitter(NamedTuple):
    """A kind of base station in one study, with the pattern that it names."""

    base: BaseStation
    beams: FixedBeams | None


@dataclass(frozen=True)
class Sites:
    """One for each sector. ``sector`` is its place among them, and ``index`` that of its row.

    ``kind`` is its index in ``transmitters``. ``low_mhz`` and ``high_mhz`` are the edges of its
    channel, and are NaN if its row gives no frequency. ``power_dbw`` is NaN if only its
    ``unwanted_dbm_mhz`` reaches the station. ``cell_m`` has the size of the cell that its row
    gives, or zeros: the Rayleigh law's parameter, or else the least and the greatest distance.
    """

    transmitters: tuple[Transmitter, ...]
    sector: Integers
    index: Integers
    from_station_deg: Floats
    to_station_deg: Floats
    distance_km: Floats
    height_m: Floats
    panel_azimuth_deg: Floats
    downtilt_deg: Floats
    rows: Integers
    columns: Integers
    boresight_dbi: Singles
    cell_m: Singles
    power_dbw: Floats
    eirp_dbm: Floats
    bandwidth_mhz: Floats
    low_mhz: Floats
    high_mhz: Floats
    clutter_loss_db: Floats
    kind: Integers
    unwanted_dbm_mhz: Floats

    def take(self, which: Any) -> "Sites":
        """Some of them."""
        return replace(self, **{name: getattr(self, name)[which] for name in _ARRAYS})

    @staticmethod
    def chosen(each: Sequence["Sites"], antenna: Integers) -> "Sites":
        """Every site as one antenna sees it, given the same sites as seen from ``each``."""
        if len(each) == 1:
            return each[0]
        at = antenna, np.arange(len(antenna))
        arrays: Any = {name: np.array([getattr(own, name) for own in each])[at] for name in _ARRAYS}
        return replace(each[0], **arrays)

    def differ_from(self, base: BaseStation) -> Flags:
        """Return which sites have another antenna or cell than a base station has."""
        differs = np.array([own != base for own, _ in self.transmitters])[self.kind]
        if base.has_panel:
            differs |= (self.rows != base.rows) | (self.columns != base.columns)
            differs |= self.downtilt_deg != base.downtilt_deg
            usual_m = [base.user_distance_sigma_m, 0.0, 0.0]
            if base.cell_radius_m is not None:
                usual_m = [0.0, base.user_min_distance_m, base.cell_radius_m]
            is_usual = (self.cell_m == np.array(usual_m, np.float32)).all(axis=1)
            differs |= self.cell_m.any(axis=1) & ~is_usual
        return np.asarray(differs)

    @property
    def offset_deg(self) -> Floats:
        """How far clockwise of the station each panel points, from −180° to 180°."""
        return np.asarray((self.panel_azimuth_deg - self.to_station_deg + 180) % 360 - 180)


_ARRAYS = [field.name for field in fields(Sites)[1:]]


def overlaps(study: Study, low_mhz: Floats, high_mhz: Floats) -> Flags:
    """Return which channels, given by their edges, are known to overlap the station's band."""
    band_low_mhz, band_high_mhz = study.received_mhz
    return (low_mhz < band_high_mhz) & (high_mhz > band_low_mhz)
