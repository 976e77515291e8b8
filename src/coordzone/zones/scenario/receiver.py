"""The earth station in its terrain: its horizon, and its gain toward it."""

from functools import cached_property

import numpy as np

from coordzone.antennas.dishes import Pattern, envelope
from coordzone.core.arrays import Floats
from coordzone.core.errors import InputError
from coordzone.core.text import read_text
from coordzone.core.warnings import CodedWarning
from coordzone.study.equipment import station_pattern
from coordzone.study.sections import Station
from coordzone.study.services import Pointing
from coordzone.tvg import tracking
from coordzone.tvg.distribution import Gains
from coordzone.tvg.orbits import (
    CircularOrbit,
    Observer,
    angle_between_deg,
    geostationary_km,
    tle_track_km,
    unit_vectors,
)
from coordzone.zones.scenario.horizon import Horizon

_TRACK_SAMPLES = 1_000_000


class Receiver:
    """A station with a known horizon."""

    def __init__(self, station: Station, horizon: Horizon) -> None:
        self.station = station
        self.pattern = station_pattern(station)
        self.observer = Observer.at(*station.position, horizon.antenna_m)
        self.horizon = tracking.ElevationMask(
            *horizon.outline,
            station.min_elevation_deg,
            station.horizon_clearance_deg,
        )

    def gain(self, azimuth_deg: Floats) -> Gains:
        """The distribution of its gain toward the horizon, on each azimuth."""
        if self.station.pointing is Pointing.TRACKING:
            return tracking.tracking_gain(self.pattern, self.horizon, azimuth_deg, self._sky)
        if self.station.pointing is Pointing.FIXED:
            pointing = unit_vectors(*self._satellites_deg)
            return tracking.fixed_pointing_gain(self.pattern, self.horizon, azimuth_deg, pointing)
        return tracking.lowest_pointing_gain(self._envelope, self.horizon, azimuth_deg)

    def highest_gain_dbi(
        self, azimuth_deg: Floats, elevation_deg: Floats | float = -90.0
    ) -> Floats:
        """The most that the dish can have toward the horizon, or toward a direction above it."""
        elevation_deg = np.maximum(elevation_deg, self.horizon.at(azimuth_deg))
        if self.station.pointing is Pointing.FIXED:
            toward = unit_vectors(azimuth_deg, elevation_deg)[:, None]
            off_axis_deg = angle_between_deg(toward, unit_vectors(*self._satellites_deg)).min(1)
        else:
            off_axis_deg = self.horizon.lowest_pointing_deg(azimuth_deg) - elevation_deg
        return self._envelope(np.maximum(off_axis_deg, 0))

    def pointings(self, azimuth_deg: Floats) -> tracking.Sky:
        """Where the dish can point. If that is anywhere, at its lowest on the given azimuths."""
        if self.station.pointing is Pointing.TRACKING:
            return self._sky
        if self.station.pointing is Pointing.FIXED:
            directions = unit_vectors(*self._satellites_deg)
        else:
            directions = unit_vectors(azimuth_deg, self.horizon.lowest_pointing_deg(azimuth_deg))
        return tracking.Sky(directions, np.full(len(directions), 1 / len(directions)))

    def worst_pattern(self, off_axis_deg: Floats) -> Floats:
        """The gain to count on. For a dish that can point anywhere, a null is no excuse."""
        anywhere = self.station.pointing is Pointing.ANYWHERE
        return (self._envelope if anywhere else self.pattern)(off_axis_deg)

    @cached_property
    def _envelope(self) -> Pattern:
        return envelope(self.pattern)

    def warnings(self) -> list[CodedWarning]:
        """Geostationary satellites that the terrain hides."""
        if self.station.pointing is not Pointing.FIXED:
            return []
        azimuth_deg, elevation_deg = self._satellites_deg
        what = "The terrain or a screen" if self.station.screen else "The terrain"
        hidden = elevation_deg < self.horizon.at(azimuth_deg)
        return [
            CodedWarning(
                "satellite-hidden",
                f"{what} hides the satellite at {longitude_deg:g}° E.",
                "Check the station's position and height, and satellite_longitude_deg.",
            )
            for longitude_deg in np.array(self.station.satellite_longitude_deg)[hidden]
        ]

    @cached_property
    def orbit(self) -> tuple[Floats | None, CircularOrbit]:
        """A TLE's track, if there is one, and the circular orbit that is or envelops the orbit."""
        station = self.station
        if station.tle is None:
            altitude_km, inclination_deg = station.orbit_altitude_km, station.orbit_inclination_deg
            assert altitude_km is not None  # a tracking dish has defaults for both
            assert inclination_deg is not None
            return None, CircularOrbit(altitude_km, inclination_deg)
        time_s = np.linspace(0, station.orbit_days * 86400, _TRACK_SAMPLES)
        return tle_track_km(read_text(station.tle), time_s)

    @cached_property
    def _sky(self) -> tracking.Sky:
        track_km, circular = self.orbit
        if track_km is None:
            return tracking.circular_sky(self.observer, self.horizon, circular)
        return tracking.sampled_sky(self.observer, self.horizon, track_km, circular)

    @cached_property
    def _satellites_deg(self) -> tuple[Floats, Floats]:
        longitude_deg = np.array(self.station.satellite_longitude_deg)
        azimuth_deg, elevation_deg = self.observer.look_deg(geostationary_km(longitude_deg))
        if elevation_deg.min() < 0:
            raise InputError(
                f"A satellite at {longitude_deg[elevation_deg.argmin()]:g}° E is below this "
                "station's horizon. Check satellite_longitude_deg: west is negative."
            )
        return azimuth_deg, elevation_deg
