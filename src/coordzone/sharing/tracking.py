"""Interference over time at a relay that tracks a low orbit: ITU-R F.1249-5 Annex 1."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field

from coordzone.core.arrays import Floats
from coordzone.sharing.bands import SharedBand, band_of, relay_pattern
from coordzone.sharing.values import frozen, inputs_of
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


class Event(NamedTuple):
    """A spell for which the interference is above the criterion."""

    start_s: float
    """It begins so long after the simulation does."""
    length_s: float
    """It lasts so long."""
    peak_dbw_mhz: float
    """This is its highest interference."""


@dataclass(frozen=True, eq=False)
class RelayTracking:
    """What ``simulate_relay_tracking`` found.

    The relative gain is the relay's gain toward the link, less its peak gain. The last three
    members are None if the link's density was not given.
    """

    inputs: Tracking
    """These are the arguments."""
    series_db: Floats
    """This is the relative gain every 2 s. It is −∞ while the Earth hides the orbit."""
    relative_gain_db: float
    """This relative gain is exceeded for 0.1 % of all the time, tracking or not."""
    relative_gain_while_tracking_db: float
    """This one is exceeded for 0.1 % of the time for which the relay sees the orbit."""
    criterion_dbw_mhz: float
    """The relay may receive more than this for 0.1 % of the time."""
    max_eirp_dbw_mhz: float
    """This density toward the relay just meets the criterion."""
    events: tuple[Event, ...] | None
    """These are the spells above the criterion."""
    time_above_percent: float | None
    """The criterion is exceeded for this share of all the time."""
    verdict: Literal["pass", "fail"] | None
    """This is "pass" or "fail"."""

    def exceeded_db(self, time_percent: Floats | float) -> Floats:
        """Return the relative gain that is exceeded for a percentage of all the time."""
        return _exceeded_db(self.series_db, time_percent)


def simulate_relay_tracking(
    *,
    latitude_deg: float,
    orbit_inclination_deg: float,
    orbit_altitude_km: float = 300.0,
    frequency_ghz: float = 26.0,
    days: int = 100,
    eirp_dbw_mhz: float | None = None,
) -> RelayTracking:
    """Simulate one link's interference at a relay that tracks a low orbit (F.1249-5 Annex 1).

    Parameters
    ----------
    latitude_deg
        The latitude of the link, within 81° of the equator. It aims at the relay on its horizon.
    orbit_inclination_deg, orbit_altitude_km
        The circular orbit that the relay's beam follows.
    frequency_ghz
        It selects the relay's gain, losses and criterion: those of F.1249 or of F.1247.
    days
        How long to simulate, from 1 to 366 days.
    eirp_dbw_mhz
        The link's e.i.r.p. density toward the relay.

    Returns
    -------
    RelayTracking
        The relay's gain toward the link over time, and the highest density that meets the
        criterion. If the density is given, also the spells above the criterion and a verdict.

    Raises
    ------
    InputError
        If a value is out of range, or the frequency is outside the shared bands.
    """
    case = inputs_of(Tracking, locals())
    band = band_of(case.frequency_ghz)
    series_db = _relative_gain_db(case, band)
    gain_db = float(_exceeded_db(series_db, TIME_PERCENT))
    tracked_percent = TIME_PERCENT * float(np.isfinite(series_db).mean())
    most_dbw_mhz = band.main_beam_eirp_dbw_mhz - gain_db
    events = above_percent = None
    verdict: Literal["pass", "fail"] | None = None
    if case.eirp_dbw_mhz is not None:
        events = _events(band.main_beam_dbw_mhz(case.eirp_dbw_mhz) + series_db, band)
        above_percent = sum(event.length_s for event in events) / (864 * case.days)
        verdict = "pass" if case.eirp_dbw_mhz <= most_dbw_mhz else "fail"
    return RelayTracking(
        inputs=case,
        series_db=frozen(series_db),
        relative_gain_db=gain_db,
        relative_gain_while_tracking_db=float(_exceeded_db(series_db, tracked_percent)),
        criterion_dbw_mhz=band.criterion_dbw_mhz,
        max_eirp_dbw_mhz=most_dbw_mhz,
        events=events,
        time_above_percent=above_percent,
        verdict=verdict,
    )


def _exceeded_db(series_db: Floats, time_percent: Floats | float) -> Floats:
    return np.asarray(np.percentile(series_db, 100 - time_percent, method="higher"))


def _events(level_dbw_mhz: Floats, band: SharedBand) -> tuple[Event, ...]:
    changes = np.diff(level_dbw_mhz > band.criterion_dbw_mhz, prepend=False, append=False)
    return tuple(
        Event(first * STEP_S, (last - first) * STEP_S, float(level_dbw_mhz[first:last].max()))
        for first, last in np.flatnonzero(changes).reshape(-1, 2).tolist()
    )


def _relative_gain_db(case: Tracking, band: SharedBand) -> Floats:
    """Follow a circular orbit from a relay at 0° E, over a spherical Earth."""
    earth_km = orbits.EQUATOR_RADIUS_KM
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
    return np.concatenate(days)
