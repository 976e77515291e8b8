"""Interference over time at a relay that tracks a low orbit: ITU-R F.1249-5 Annex 1."""

from dataclasses import dataclass

import numpy as np
from pydantic import Field

from coordzone.core.arrays import Floats
from coordzone.sharing.bands import Band, band_of, relay_pattern
from coordzone.study.strict import Section
from coordzone.tvg import orbits

STEP_S = 2.0  # a low orbit crosses a 58 dBi beam in about 20 s
TIME_PERCENT = 0.1


class Tracking(Section):
    """A link that aims at the relay on its horizon, and the orbit that the relay follows."""

    latitude_deg: float = Field(ge=-81, le=81)  # the arc sets for good at 81.3°
    orbit_inclination_deg: float = Field(ge=0, le=180)
    orbit_altitude_km: float = Field(default=300.0, ge=150, le=20_000)
    frequency_ghz: float = 26.0
    days: int = Field(default=100, ge=1, le=366)
    eirp_dbw_mhz: float | None = Field(default=None, ge=-100, le=100)


@dataclass(frozen=True)
class Coupling:
    """The relay's gain toward the link, less its peak. −∞ while the Earth hides the orbit."""

    band: Band
    series_db: Floats

    def exceeded_db(self, time_percent: Floats | float = TIME_PERCENT) -> Floats:
        """The coupling that is exceeded for a share of all the time, tracking or not."""
        return np.asarray(np.percentile(self.series_db, 100 - time_percent, method="higher"))

    @property
    def max_eirp_dbw_mhz(self) -> float:
        """The density toward the relay that just meets the criterion."""
        return self.band.main_beam_eirp_dbw_mhz - float(self.exceeded_db())

    def interference_dbw_mhz(self, eirp_dbw_mhz: float, coupling_db: Floats) -> Floats:
        """At the relay's receiver."""
        return eirp_dbw_mhz - self.band.budget_loss_db + self.band.relay_gain_dbi + coupling_db

    def events(self, eirp_dbw_mhz: float) -> tuple[Floats, Floats, Floats]:
        """The start (s), length (s) and peak level of each spell above the criterion."""
        level = self.interference_dbw_mhz(eirp_dbw_mhz, self.series_db)
        changes = np.diff(level > self.band.criterion_dbw_mhz, prepend=False, append=False)
        start, end = np.flatnonzero(changes).reshape(-1, 2).T
        peaks = np.array([level[first:last].max() for first, last in zip(start, end, strict=True)])
        start_s, end_s = np.array([start, end], dtype=float) * STEP_S
        return start_s, end_s - start_s, peaks

    @property
    def tracked_share(self) -> float:
        """The share of the time for which the relay can see the orbit."""
        return float(np.isfinite(self.series_db).mean())


def simulate(case: Tracking) -> Coupling:
    """Follow a circular orbit from a relay at 0° E, over a spherical Earth."""
    band, earth_km = band_of(case.frequency_ghz), orbits.EQUATOR_RADIUS_KM
    relay_km = orbits.geostationary_km(0.0)
    limb = earth_km / orbits.GEOSTATIONARY_RADIUS_KM
    east_deg = np.degrees(np.arccos(limb / np.cos(np.radians(case.latitude_deg))))
    to_link_km = earth_km * orbits.unit_vectors(90 - east_deg, case.latitude_deg) - relay_km
    limb_km = np.linalg.norm(to_link_km)
    orbit = orbits.CircularOrbit(case.orbit_altitude_km, case.orbit_inclination_deg)
    pattern, days = relay_pattern(band.relay_gain_dbi), []
    for day in range(case.days):
        ray_km = orbit.track_km(86400.0 * day + np.arange(0, 86400, STEP_S)) - relay_km
        range_km = np.linalg.norm(ray_km, axis=-1)
        aim = ray_km / range_km[:, None]
        hidden = (range_km > limb_km) & (-aim @ relay_km > limb_km)
        gain_dbi = pattern(orbits.angle_between_deg(aim, to_link_km / limb_km))
        days.append(np.where(hidden, -np.inf, gain_dbi - band.relay_gain_dbi))
    return Coupling(band, np.concatenate(days))
