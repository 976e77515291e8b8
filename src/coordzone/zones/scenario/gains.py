"""Both antennas' gains toward the horizon."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.study.equipment import base_station_gain
from coordzone.study.sections import Study
from coordzone.study.services import Pointing
from coordzone.study.station_clutter import StationClutter, station_clutter
from coordzone.tvg.distribution import Gains
from coordzone.zones.scenario.horizon import Horizon
from coordzone.zones.scenario.receiver import Receiver

_NOTABLE_DB = 0.5
_FINE_AZIMUTHS = 72_000  # two to the beamwidth of a 70 m dish at 32 GHz


@dataclass(frozen=True, eq=False)
class AntennaGains:
    """The distributions over time. The station's has a row for each azimuth."""

    receiver: Receiver
    azimuth_deg: Floats
    station: Gains
    base_station: Gains
    clutter: StationClutter

    @property
    def clutter_db(self) -> Floats:
        """Lc of SA.2142-0 equation (1) on each azimuth."""
        return self.clutter.toward(self.azimuth_deg)

    @property
    def total(self) -> Gains:
        """Gtot of SA.2142-0 equation (1), the sum of the two."""
        return self.station + self.base_station

    def toward(self, azimuth_deg: Floats) -> "AntennaGains":
        """The gains on other azimuths.

        A tracking dish's distribution is slow to find, so it takes that of the worse of the two
        nearest azimuths for which it is tabulated.
        """
        if self.receiver.station.pointing is not Pointing.TRACKING:
            return replace(self, azimuth_deg=azimuth_deg, station=self.receiver.gain(azimuth_deg))
        known_deg, station = self._table.azimuth_deg, self._table.station
        around_deg = np.append(known_deg, known_deg[0] + 360)
        turned_deg = (azimuth_deg - around_deg[0]) % 360 + around_deg[0]
        position = np.interp(turned_deg, around_deg, np.arange(len(around_deg))).round(3)
        left, right = (side(position).astype(int) % len(known_deg) for side in (np.floor, np.ceil))
        worse = np.where(station.highest_dbi[left] >= station.highest_dbi[right], left, right)
        return replace(self, azimuth_deg=azimuth_deg, station=station.take(worse))

    def worst_between(self, border_deg: Floats) -> Floats:
        """For each span between rising azimuths, one on which gain less clutter is no lower."""
        known_deg, gain_dbi = self._table.azimuth_deg, np.tile(self._table._rank_db, 3)
        around_deg = np.concatenate([known_deg - 360, known_deg, known_deg + 360])
        first = np.searchsorted(around_deg, border_deg[:-1] + 1e-9) - 1
        last = np.searchsorted(around_deg, border_deg[1:] - 1e-9)
        spans = zip(first.tolist(), last.tolist(), strict=True)
        worst = np.array([start + gain_dbi[start : end + 1].argmax() for start, end in spans])
        return np.asarray(known_deg[worst % len(known_deg)])

    def most_between_db(self, border_deg: Floats) -> float:
        """The most by which gain less clutter within each radial's borders passes that on it."""
        return float((self.toward(self.worst_between(border_deg))._rank_db - self._rank_db).max())

    @cached_property
    def _rank_db(self) -> Floats:
        """One number by which to rank azimuths: the mean gain over the decades, less clutter."""
        gain_dbi = self.station.exceeded_dbi(np.array([0, 0.01, 0.1, 1, 10])).mean(axis=1)
        return np.asarray(gain_dbi - self.clutter_db)

    @cached_property
    def _table(self) -> "AntennaGains":
        """The gains on azimuths that miss no corner of the horizon or the clutter, and no beam."""
        tracking = self.receiver.station.pointing is Pointing.TRACKING
        even_deg = np.linspace(0, 360, 360 if tracking else _FINE_AZIMUTHS, endpoint=False)
        corners_deg = self.receiver.horizon.azimuth_deg % 360, self.clutter.edges_deg
        known_deg = np.unique(np.concatenate([even_deg, self.azimuth_deg, *corners_deg]).round(9))
        on_grid = len(known_deg) == len(self.azimuth_deg)
        station = self.station if on_grid else self.receiver.gain(known_deg)
        return replace(self, azimuth_deg=known_deg, station=station)


def antenna_gains(study: Study, horizon: Horizon, azimuth_deg: Floats) -> AntennaGains:
    """SA.2142-0 Annexes 1 to 3, for a base station that faces the earth station."""
    receiver = Receiver(study.station, horizon)
    base_station, clutter = base_station_gain(study.base_station), station_clutter(study.station)
    return AntennaGains(receiver, azimuth_deg, receiver.gain(azimuth_deg), base_station, clutter)


def overlooked_gain_db(horizon: Horizon, gains: AntennaGains) -> Floats:
    """By azimuth, the gain that ground beyond the horizon's radius would add if it counted."""
    azimuth_deg, receiver = gains.azimuth_deg, gains.receiver
    if horizon.beyond_deg is None:
        return np.zeros(len(azimuth_deg))
    higher = replace(horizon, elevation_deg=np.maximum(horizon.beyond_deg, horizon.elevation_deg))
    raised_dbi = Receiver(receiver.station, higher).highest_gain_dbi(azimuth_deg)
    more_db = raised_dbi - receiver.highest_gain_dbi(azimuth_deg)
    return np.where(more_db > _NOTABLE_DB, more_db, 0.0)
