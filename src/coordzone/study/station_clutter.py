"""The clutter loss at the earth station: Lc of ITU-R SA.2142-0 equation (1), by azimuth."""

from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.core.errors import InputError
from coordzone.core.storage import file_stamp
from coordzone.study.horizon_file import AZIMUTH
from coordzone.study.sections import Station
from coordzone.tables import Column, read_columns

_LOSS = Column(
    "clutter_loss_db", aliases=("loss_db", "loss", "clutter loss", "attenuation"), low=0, high=100
)
_BESIDE_DEG = 1e-6


class StationClutter(NamedTuple):
    """Losses on rising azimuths. Between two of them the lesser counts, so no wall is widened."""

    azimuth_deg: Floats
    loss_db: Floats

    def toward(self, azimuth_deg: Floats) -> Floats:
        """The loss on any azimuths. On one that is listed twice, it is the lesser."""
        turned_deg = azimuth_deg % 360
        before = np.searchsorted(self.azimuth_deg, turned_deg, "right") - 1
        after = np.searchsorted(self.azimuth_deg, turned_deg, "left") % len(self.loss_db)
        return np.asarray(np.minimum(self.loss_db[before], self.loss_db[after]))

    @property
    def edges_deg(self) -> Floats:
        """The azimuths just before and just after each step in the loss."""
        sides_deg = (self.azimuth_deg + np.array([[-_BESIDE_DEG], [_BESIDE_DEG]])) % 360
        return np.asarray(sides_deg[:, np.ptp(self.toward(sides_deg), axis=0) > 0].ravel())


def station_clutter(station: Station) -> StationClutter:
    """The station's one loss, or its table, from the study or from a file."""
    given = station.clutter_loss_db
    if isinstance(given, Path):
        return _read(given, file_stamp(given))
    if isinstance(given, tuple):
        return _tabulated("station.clutter_loss_db", *np.array(given).T)
    return StationClutter(np.zeros(1), np.array([given]))


@lru_cache(maxsize=8)
def _read(path: Path, stamp: int) -> StationClutter:
    """``stamp`` makes an edited file be read again."""
    table = read_columns(path, (AZIMUTH, _LOSS))
    return _tabulated(str(path), table["azimuth_deg"], table["clutter_loss_db"])


def _tabulated(label: str, azimuth_deg: Floats, loss_db: Floats) -> StationClutter:
    # A row at 360° ends the circle, so it comes before one at 0°.
    order = np.lexsort((azimuth_deg < 360, azimuth_deg % 360))
    found = StationClutter(azimuth_deg[order] % 360, loss_db[order])
    gaps_deg = np.diff(found.azimuth_deg, append=found.azimuth_deg[0] + 360)
    if loss_db.min() > 0 and gaps_deg.max() > 180 and np.ptp(azimuth_deg) < 359:
        raise InputError(
            f"{label} has nothing for {gaps_deg.max():g}° after azimuth "
            f"{found.azimuth_deg[gaps_deg.argmax()]:g}°. Add a row of 0 dB where shielding ends."
        )
    return found
