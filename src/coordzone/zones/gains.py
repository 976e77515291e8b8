"""Both antennas' gains toward the horizon."""

from dataclasses import dataclass, replace

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.study.equipment import base_station_gain
from coordzone.study.sections import Study
from coordzone.study.services import Pointing
from coordzone.tvg.distribution import Gains
from coordzone.zones.horizon import Horizon
from coordzone.zones.receiver import Receiver

_NOTABLE_DB = 0.5


@dataclass(frozen=True, eq=False)
class AntennaGains:
    """The distributions over time. The station's has a row for each azimuth."""

    receiver: Receiver
    azimuth_deg: Floats
    station: Gains
    base_station: Gains

    @property
    def total(self) -> Gains:
        """Gtot of SA.2142-0 equation (1), the sum of the two."""
        return self.station + self.base_station

    def toward(self, azimuth_deg: Floats) -> "AntennaGains":
        """The gains on other azimuths.

        A tracking dish's distribution is slow to find, so it takes that of the worse of the two
        nearest azimuths.
        """
        if self.receiver.station.pointing is not Pointing.TRACKING:
            return replace(self, azimuth_deg=azimuth_deg, station=self.receiver.gain(azimuth_deg))
        count = len(self.azimuth_deg)
        around_deg = np.append(self.azimuth_deg, self.azimuth_deg[0] + 360)
        turned_deg = (azimuth_deg - around_deg[0]) % 360 + around_deg[0]
        position = np.interp(turned_deg, around_deg, np.arange(count + 1)).round(3)
        left, right = (side(position).astype(int) % count for side in (np.floor, np.ceil))
        highest_dbi = self.station.highest_dbi
        worse = np.where(highest_dbi[left] >= highest_dbi[right], left, right)
        return replace(self, azimuth_deg=azimuth_deg, station=self.station.take(worse))


def antenna_gains(study: Study, horizon: Horizon, azimuth_deg: Floats) -> AntennaGains:
    """SA.2142-0 Annexes 1 to 3, for a base station that faces the earth station."""
    receiver = Receiver(study.station, horizon)
    base_station = base_station_gain(study.base_station)
    return AntennaGains(receiver, azimuth_deg, receiver.gain(azimuth_deg), base_station)


def overlooked_gain_db(horizon: Horizon, gains: AntennaGains) -> Floats:
    """By azimuth, the gain that ground beyond the horizon's radius would add if it counted."""
    azimuth_deg, receiver = gains.azimuth_deg, gains.receiver
    if horizon.beyond_deg is None:
        return np.zeros(len(azimuth_deg))
    higher = replace(horizon, elevation_deg=np.maximum(horizon.beyond_deg, horizon.elevation_deg))
    raised_dbi = Receiver(receiver.station, higher).highest_gain_dbi(azimuth_deg)
    more_db = raised_dbi - receiver.highest_gain_dbi(azimuth_deg)
    return np.where(more_db > _NOTABLE_DB, more_db, 0.0)
