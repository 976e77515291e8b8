"""An earth station's gain toward its horizon: SA.2142-0 Annexes 1 (SRS), 2 and 3 (EESS)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from coordzone.antennas.dishes import Pattern
from coordzone.core.arrays import Floats
from coordzone.core.compiled import kernel
from coordzone.core.errors import InputError
from coordzone.tvg.distribution import BIN_DB, Gains
from coordzone.tvg.orbits import CircularOrbit, Observer, angle_between_deg, unit_vectors

_SKY_COLUMNS, _SKY_ROWS = 1440, 64
_CHORDS = 1 << 16  # the pattern is tabulated by the chord between two directions, 0 to 2
_BAND_RAD = np.radians(0.1)  # the density is infinite at the turning latitude, so average it


@dataclass(frozen=True)
class ElevationMask:
    """The horizon's elevation by azimuth, and how low the dish may point above it."""

    azimuth_deg: Floats
    elevation_deg: Floats
    min_elevation_deg: float
    clearance_deg: float

    def at(self, azimuth_deg: Floats) -> Floats:
        """Linear between the known azimuths."""
        return np.interp(azimuth_deg, self.azimuth_deg, self.elevation_deg, period=360)

    def lowest_pointing_deg(self, azimuth_deg: Floats) -> Floats:
        """The least elevation at which the dish works."""
        lowest_deg = np.maximum(self.min_elevation_deg, self.at(azimuth_deg) + self.clearance_deg)
        return np.minimum(lowest_deg, 90.0)

    def directions(self, azimuth_deg: Floats) -> Floats:
        """Unit vectors to the horizon."""
        return unit_vectors(azimuth_deg, self.at(azimuth_deg))


class Sky(NamedTuple):
    """Directions in which the dish can point, and the share of tracking time spent in each."""

    directions: Floats
    share: Floats


def lowest_pointing_gain(pattern: Pattern, horizon: ElevationMask, azimuth_deg: Floats) -> Gains:
    """Annex 1: the dish points along each azimuth in turn, as low as it may."""
    off_axis_deg = horizon.lowest_pointing_deg(azimuth_deg) - horizon.at(azimuth_deg)
    return Gains.constant(pattern(off_axis_deg))


def fixed_pointing_gain(
    pattern: Pattern, horizon: ElevationMask, azimuth_deg: Floats, satellites: Floats
) -> Gains:
    """Annex 3: the dish is fixed on whichever of the given directions is worst."""
    off_axis_deg = angle_between_deg(horizon.directions(azimuth_deg)[:, None], satellites)
    return Gains.constant(pattern(off_axis_deg).max(axis=1))


def tracking_gain(pattern: Pattern, horizon: ElevationMask, azimuth_deg: Floats, sky: Sky) -> Gains:
    """Annex 2: the distribution over tracking time, for each azimuth."""
    chord = np.linspace(0, 2, _CHORDS + 1)
    gain_dbi = pattern(2 * np.degrees(np.arcsin(chord / 2)))
    lowest_dbi = gain_dbi.min()
    probability = np.zeros((len(azimuth_deg), round((gain_dbi.max() - lowest_dbi) / BIN_DB) + 1))
    highest_db = _tally_sky(
        horizon.directions(azimuth_deg),
        np.ascontiguousarray(sky.directions),
        sky.share,
        gain_dbi - lowest_dbi,
        probability,
    )
    used = round(highest_db.max() / BIN_DB) + 1
    return Gains(
        np.full(len(azimuth_deg), lowest_dbi), probability[:, :used], lowest_dbi + highest_db
    )


def circular_sky(observer: Observer, horizon: ElevationMask, orbit: CircularOrbit) -> Sky:
    """The long-run average of a circular orbit, which a simulation tends to.

    The satellite is evenly spread in longitude and in its phase, of which the sine of its
    latitude is sin i times the sine. The lowest row lies on the pointing limit itself.
    """
    azimuth_deg = np.linspace(0, 360, _SKY_COLUMNS, endpoint=False)[:, None]
    lowest_deg = horizon.lowest_pointing_deg(azimuth_deg)
    steps = np.linspace(0, 1, _SKY_ROWS)
    elevation_deg = lowest_deg + (90 - lowest_deg) * (0.05 * steps + 0.95 * steps**3)
    height_deg = np.gradient(elevation_deg, axis=1)
    height_deg[:, [0, -1]] /= 2
    directions = unit_vectors(azimuth_deg, elevation_deg)

    ray, here = directions @ observer.axes, observer.position_km
    ahead_km = ray @ here
    incidence_km = np.sqrt(ahead_km**2 + orbit.radius_km**2 - here @ here)
    range_km = incidence_km - ahead_km
    latitude = np.arcsin(np.clip((here[2] + range_km * ray[..., 2]) / orbit.radius_km, -1, 1))
    south, north = (
        np.sin(np.clip(latitude + s * _BAND_RAD, -np.pi / 2, np.pi / 2)) for s in (-1, 1)
    )
    reach = max(np.sin(np.radians(orbit.inclination_deg)), 1e-9)
    phase = np.arcsin(np.clip(north / reach, -1, 1)) - np.arcsin(np.clip(south / reach, -1, 1))
    area = range_km**2 / incidence_km * np.cos(np.radians(elevation_deg)) * height_deg
    return _sky(directions[phase > 0], (phase / (north - south) * area)[phase > 0])


def sampled_sky(
    observer: Observer, horizon: ElevationMask, track_km: Floats, envelope: CircularOrbit
) -> Sky:
    """The directions of a track sampled evenly in time.

    A few days of passes miss the lowest pointing on most azimuths, so the directions that the
    enveloping orbit can reach are added with no share: they set the highest gain only.
    """
    azimuth_deg, elevation_deg = observer.look_deg(track_km)
    seen = elevation_deg >= horizon.lowest_pointing_deg(azimuth_deg)
    reachable = circular_sky(observer, horizon, envelope).directions
    return _sky(
        np.concatenate([unit_vectors(azimuth_deg[seen], elevation_deg[seen]), reachable]),
        np.concatenate([np.ones(seen.sum()), np.zeros(len(reachable))]),
    )


def _sky(directions: Floats, weight: Floats) -> Sky:
    if not weight.sum() > 0:
        raise InputError(
            "The satellite never rises above the station's lowest elevation. "
            "Check the orbit and the station's latitude."
        )
    return Sky(directions, weight / weight.sum())


@kernel
def _tally_sky(
    horizon: Floats, sky: Floats, share: Floats, by_chord_db: Floats, probability: Floats
) -> Floats:
    """Add each pointing's share to the bin of its gain, and return each row's highest gain."""
    highest_db = np.zeros(len(horizon))
    for row in range(len(horizon)):
        east, north, up = horizon[row, 0], horizon[row, 1], horizon[row, 2]
        for k in range(len(sky)):
            cosine = east * sky[k, 0] + north * sky[k, 1] + up * sky[k, 2]
            chord = np.sqrt(max(2.0 - 2.0 * cosine, 0.0))
            gain_db = by_chord_db[int(chord * (0.5 * _CHORDS) + 0.5)]
            probability[row, int(gain_db * (1 / BIN_DB) + 0.5)] += share[k]
            highest_db[row] = max(highest_db[row], gain_db)
    return highest_db
