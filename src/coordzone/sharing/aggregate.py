"""The sum of many co-channel links at a satellite: Annex 1 of ITU-R F.1249-5 and F.1247-2."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coordzone.antennas.dishes import Pattern
from coordzone.core.arrays import Floats
from coordzone.core.errors import InputError
from coordzone.core.progress import Progress, silent
from coordzone.sharing.bands import first_km_loss_db, half_width_deg, relay_pattern
from coordzone.sharing.links import FixedLink, antenna_of
from coordzone.sharing.separation import ATMOSPHERES
from coordzone.terrain.geodesy import wrapped
from coordzone.tvg.orbits import EQUATOR_RADIUS_KM, geostationary_km, unit_vectors

_FIELD_DEG = 10.0  # a relay sees the Earth within 8.7°, and a 1000 km orbit within 10.1°
_GAIN_TABLE = 1 << 16
_STAGE = "Summing links"


class Emitter(NamedTuple):
    """A link on a spherical Earth, with its beam and horizon as they come out of the air."""

    position_km: Floats
    up: Floats
    beam: Floats
    horizon_sine: float
    pattern: Pattern
    at_1_km_dbw_mhz: float
    """An isotropic antenna would receive this at 1 km, where the link's gain is 0 dBi."""

    def received_w_mhz(self, target_km: Floats) -> Floats:
        """Return what isotropic antennas receive in free space, at Earth-centred positions."""
        ray_km = target_km - self.position_km
        range_km = np.sqrt(np.einsum("ij,ij->i", ray_km, ray_km))
        off_axis_deg = np.degrees(np.arccos(np.clip(ray_km @ self.beam / range_km, -1, 1)))
        level = 10 ** ((self.at_1_km_dbw_mhz + self.pattern(off_axis_deg)) / 10) / range_km**2
        return np.where(ray_km @ self.up >= self.horizon_sine * range_km, level, 0.0)

    def crossing_km(self, radius_km: float) -> Floats:
        """Return where the beam's axis reaches a distance from the Earth's centre."""
        along_km = self.position_km @ self.beam
        spare_km2 = radius_km**2 - self.position_km @ self.position_km
        return np.asarray(
            self.position_km + (np.sqrt(along_km**2 + spare_km2) - along_km) * self.beam
        )


class LevelMap(NamedTuple):
    """The sum on a grid of angles. ``FixedLinkSum`` describes its axes."""

    east_deg: Floats
    north_deg: Floats
    level_dbw_mhz: Floats
    peak: tuple[float, float, float]
    """These are the peak's angles east and north in degrees, and its level in dB(W/MHz)."""


def emitter_of(link: FixedLink) -> Emitter:
    """Give a link average side lobes, and the mean of the two refractions of F.1249-5 Annex 2."""
    antenna = antenna_of(link, average=True)
    if antenna is None or link.eirp_dbw_mhz is None:
        raise InputError("a sum needs eirp_dbw_mhz, and gain_dbi, diameter_m or pattern. Add them.")
    beam_deg = horizon_deg = 0.0
    for air in ATMOSPHERES:
        lowest_deg = air.horizon_deg(link.altitude_km, link.horizon_km)
        bending_deg = air.bending_deg(link.altitude_km, np.maximum(link.elevation_deg, lowest_deg))
        beam_deg += float(link.elevation_deg - bending_deg) / len(ATMOSPHERES)
        horizon_deg += float(air.true_deg(link.altitude_km, lowest_deg)) / len(ATMOSPHERES)
    _, _, up = axes = unit_vectors(
        np.array([0, 90, 90]) - link.longitude_deg,
        np.array([0, link.latitude_deg + 90, link.latitude_deg]),
    )
    return Emitter(
        (EQUATOR_RADIUS_KM + link.altitude_km) * up,
        up,
        unit_vectors(link.azimuth_deg, beam_deg) @ axes,
        float(np.sin(np.radians(horizon_deg))),
        antenna.pattern,
        link.eirp_dbw_mhz - antenna.gain_dbi - first_km_loss_db(link.frequency_ghz),
    )


def at_low_orbit(
    emitters: Sequence[Emitter], altitude_km: float, loss_db: float, progress: Progress = silent
) -> LevelMap:
    """Sum the links at an isotropic antenna over each whole degree of latitude and longitude."""
    east_deg, north_deg = np.arange(-180.0, 181), np.arange(-90.0, 91)
    radius_km = EQUATOR_RADIUS_KM + altitude_km
    nodes_km = radius_km * unit_vectors(90 - east_deg, north_deg[:, None]).reshape(-1, 3)
    places_km = np.vstack([nodes_km, [emitter.crossing_km(radius_km) for emitter in emitters]])
    order = np.argsort(places_km[:, 2])  # so that a link meets only a belt of latitudes
    sorted_km, total = places_km[order], np.zeros(len(order))
    heights_km = sorted_km[:, 2].copy()
    for done, emitter in enumerate(emitters, 1):
        dip = np.arcsin(emitter.horizon_sine)
        reach = np.arccos(np.linalg.norm(emitter.position_km) * np.cos(dip) / radius_km) - dip
        belt = np.clip(np.arcsin(emitter.up[2]) + np.array([-reach, reach]), -np.pi / 2, np.pi / 2)
        first, last = np.searchsorted(heights_km, radius_km * np.sin(belt) + [-1, 1])
        seen = first + np.flatnonzero(
            sorted_km[first:last] @ emitter.up > radius_km * np.cos(reach)
        )
        total[order[seen]] += emitter.received_w_mhz(sorted_km[seen])
        progress(_STAGE, done, len(emitters))
    x, y, z = places_km[total.argmax()]
    peak_deg = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    return _level_map(east_deg, north_deg, total, peak_deg, loss_db)


def at_relay(
    emitters: Sequence[Emitter],
    longitude_deg: float,
    gain_dbi: float,
    loss_db: float,
    progress: Progress = silent,
) -> LevelMap:
    """Sum the links at a relay whose S.672 beam scans the Earth and the low orbits around it."""
    relay_km = geostationary_km(np.array([longitude_deg]))
    power = np.array([emitter.received_w_mhz(relay_km)[0] for emitter in emitters])
    if not power.any():
        raise InputError("The relay is below the horizon of every link. Check its longitude.")
    places_km = np.array([emitter.position_km for emitter in emitters])[power > 0]
    power, sources = power[power > 0], seen_from_relay(places_km, longitude_deg)

    nodes = max(round(2 * _FIELD_DEG / (0.6 * half_width_deg(gain_dbi))), 100) // 2 * 2 + 1
    axis_deg = np.linspace(-_FIELD_DEG, _FIELD_DEG, nodes)
    # (east, nadir, north): the nodes, then the strongest links themselves
    aims = unit_vectors(axis_deg, axis_deg[:, None]).reshape(-1, 3)
    aims = np.vstack([aims, sources[np.argsort(power)[-1000:]]])
    # The gain against the chord between two directions, which is under 0.5 here.
    chord = (np.arange(_GAIN_TABLE) + 0.5) / (2 * _GAIN_TABLE)
    gain = 10 ** (relay_pattern(gain_dbi)(2 * np.degrees(np.arcsin(chord / 2))) / 10)
    parts, total = np.array_split(aims, len(aims) * len(power) // 100_000 + 1), []
    for done, part in enumerate(parts, 1):
        chord = np.sqrt(np.abs(2 - 2 * part @ sources.T))
        total.append(gain[(chord * (2 * _GAIN_TABLE)).astype(np.intp)] @ power)
        progress(_STAGE, done, len(parts))
    level = np.concatenate(total)
    return _level_map(axis_deg, axis_deg, level, offsets_deg(aims[level.argmax()]), loss_db)


def seen_from_relay(place_km: Floats, longitude_deg: float) -> Floats:
    """Return the directions from a relay to Earth-centred places, as (east, nadir, north)."""
    axes = unit_vectors(np.array([0, 270, 0]) - longitude_deg, np.array([0, 0, 90]))
    ray_km = (place_km - geostationary_km(longitude_deg)) @ axes.T
    return np.asarray(ray_km / np.linalg.norm(ray_km, axis=-1, keepdims=True))


def offsets_deg(direction: Floats) -> Floats:
    """Turn directions from a relay into angles east and north of its nadir, on the first axis."""
    east, nadir, north = np.moveaxis(direction, -1, 0)
    return np.degrees([np.arctan2(east, nadir), np.arcsin(north)])


def _level_map(
    east_deg: Floats, north_deg: Floats, total_w_mhz: Floats, peak_deg: Floats, loss_db: float
) -> LevelMap:
    level = 10 * np.log10(np.where(total_w_mhz > 0, total_w_mhz, np.nan)) - loss_db
    grid = level[: len(north_deg) * len(east_deg)].reshape(len(north_deg), -1)
    east, north = wrapped(peak_deg).tolist()
    return LevelMap(east_deg, north_deg, grid, (east, north, float(np.nanmax(level))))
