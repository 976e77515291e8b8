"""A base station's gain toward the horizon as its beam follows users. SA.2142-0 Annex 1."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from coordzone.antennas.array import Panel, line_gain_db, panel_frame, subarray_gain_dbi
from coordzone.antennas.fixed_beams import FixedBeams
from coordzone.core.arrays import Floats
from coordzone.core.compiled import kernel
from coordzone.tvg.distribution import BIN_DB, Gains

_NEGLECTED_USERS = 1e-6  # the Rayleigh law has no end; this far tail sets the highest gain
_PHASES = 1 << 13
_AZIMUTHS, _DISTANCES = 180, 240
_SHIFTS = 13  # each distance takes other azimuths, or the nodes would beat with the array's nulls


class Users(NamedTuple):
    """Where the beam points: a truncated normal law in azimuth and a Rayleigh law in distance.

    With ``cell_m``, the users are instead spread evenly by area between those two distances.
    """

    below_antenna_m: float = 4.5
    azimuth_sigma_deg: float = 30.0
    azimuth_limit_deg: float = 60.0
    distance_sigma_m: float = 32.0
    cell_m: tuple[float, float] | None = None
    max_downtilt_deg: float = 90.0

    def beyond(self, distance_m: Floats) -> Floats:
        """The share of the users who are farther away than each distance."""
        if self.cell_m is None:
            return np.exp(-0.5 * (distance_m / self.distance_sigma_m) ** 2)
        nearest_m, radius_m = self.cell_m
        return (radius_m**2 - distance_m**2) / (radius_m**2 - nearest_m**2)

    @property
    def span_m(self) -> tuple[float, float]:
        """The least distance, and the greatest or that which one user in a million passes."""
        return self.cell_m or (
            0,
            self.distance_sigma_m * math.sqrt(-2 * math.log(_NEGLECTED_USERS)),
        )

    def elevation_rad(self, distance_m: Floats) -> Floats:
        """The beam's elevation for a user at each distance."""
        toward = np.arctan2(-self.below_antenna_m, distance_m)
        return np.asarray(np.maximum(toward, -math.radians(self.max_downtilt_deg)))


@lru_cache(maxsize=2048)
def panel_gain(
    panel: Panel, beams: FixedBeams | None, cells: tuple[Users, ...], offset_deg: float
) -> Gains:
    """The gain at 0° elevation, for the worst of some cells at each percentage of the time.

    With ``beams``, the panel gives only their tilt and their least gain. Each user is served by
    the beam that gives them the most. Equal turns for all beams count too where they are worse,
    since a base station sweeps beams that no user needs. Files differ on the side from which
    azimuths count, so the worse side counts. An offset of 0 means that the panel faces the
    station, and so has the worst of all bearings.
    """
    if beams is None:
        parts = [horizon_gain(panel, users, offset_deg) for users in cells]
        return parts[0] if len(parts) == 1 else Gains.stacked(parts).worst()
    offsets_deg = np.array([offset_deg, -offset_deg]) if offset_deg else np.arange(-180.0, 180.0)
    gain_dbi = np.maximum(beams.gain_dbi(panel.downtilt_deg, offsets_deg, 0.0), panel.floor_dbi)
    shares = [np.ones(gain_dbi.shape[1])]
    shares += [_served(beams, panel.downtilt_deg, users) for users in cells]
    rows = np.tile(gain_dbi, (len(shares), 1)), np.repeat(shares, len(gain_dbi), axis=0)
    return Gains.discrete(*rows).worst()


@lru_cache(maxsize=256)
def _served(beams: FixedBeams, downtilt_deg: float, users: Users) -> Floats:
    """The weight of the users whom each beam serves."""
    (sine, across), (elevation, along) = _beam_nodes(users)
    azimuth_deg, elevation_deg = np.degrees(np.arcsin(sine[0, ::2])), np.degrees(elevation[::4])
    gain_dbi = beams.gain_dbi(downtilt_deg, azimuth_deg[:, None], elevation_deg)
    weight = np.outer(across[0, ::2], along[::4])
    best = gain_dbi.argmax(axis=2).ravel()
    return np.bincount(best, weight.ravel(), gain_dbi.shape[2]).astype(float)


@lru_cache(maxsize=8192)
def horizon_gain(panel: Panel, users: Users, offset_deg: float = 0.0) -> Gains:
    """The gain at 0° elevation, ``offset_deg`` off the panel's bearing.

    The electrical tilt is the tilt to the user less the mechanical, as SA.2142-0 has it. This
    is a quadrature over the users' positions, so it is the same on every run.
    """
    azimuths, distances = _beam_nodes(users)
    _, across, up = panel_frame(panel.downtilt_deg, offset_deg, 0.0)
    element_dbi = float(subarray_gain_dbi(panel, offset_deg, 0.0))
    most_dbi = element_dbi + 10 * math.log10(panel.rows * panel.columns)
    probability = np.zeros(max(math.ceil((most_dbi - panel.floor_dbi) / BIN_DB), 0) + 1)
    column_spacing, row_spacing = map(float, panel.spacings_wavelengths)
    highest_db = _tally_beams(
        azimuths,
        distances,
        math.radians(panel.downtilt_deg),
        (float(across), float(up)),
        (column_spacing * _PHASES, row_spacing * _PHASES),
        _line_table(panel.columns),
        _line_table(panel.rows),
        element_dbi - panel.floor_dbi,
        probability,
    )
    lowest_dbi = np.array([float(panel.floor_dbi)])
    return Gains(lowest_dbi, probability[None] / probability.sum(), lowest_dbi + highest_db)


@lru_cache(maxsize=64)
def _line_table(elements: int) -> Floats:
    return line_gain_db(elements, np.arange(_PHASES) / _PHASES)


@lru_cache(maxsize=256)
def _beam_nodes(users: Users) -> tuple[Floats, Floats]:
    """The sines of the beam's azimuths, and its elevations in radians, each with their weights."""
    middles = (2 * np.arange(_AZIMUTHS * _SHIFTS) + 1) / (_AZIMUTHS * _SHIFTS) - 1
    shifted = np.pad(middles.reshape(-1, _SHIFTS).T, ((0, 0), (1, 1)), constant_values=(-1, 1))
    azimuth_deg = shifted * users.azimuth_limit_deg
    azimuth_weight = np.exp(-0.5 * (azimuth_deg / users.azimuth_sigma_deg) ** 2)
    azimuth_weight[:, [0, -1]] = 0  # the limits count only for the highest gain
    nearest_m, farthest_m = users.span_m
    steps = np.linspace(0, 1, _DISTANCES + 1) ** (1 if users.cell_m else 2)
    distance_m = nearest_m + (farthest_m - nearest_m) * steps
    beyond = users.beyond((distance_m[1:] + distance_m[:-1]) / 2)
    azimuth, elevation = np.radians(azimuth_deg), users.elevation_rad(distance_m)
    return (
        np.array([np.sin(azimuth), azimuth_weight]),
        np.array([elevation, -np.diff(beyond, prepend=1, append=0)]),
    )


@kernel
def _tally_beams(
    azimuths: Floats,
    elevations: Floats,
    tilt_rad: float,
    victim: tuple[float, float],
    phases_per_cosine: tuple[float, float],
    columns_db: Floats,
    rows_db: Floats,
    element_db: float,
    probability: Floats,
) -> float:
    """Add each beam's weight to the bin of its gain above the floor, and return the highest."""
    highest_db = 0.0
    for e in range(elevations.shape[1]):
        steering, weight = elevations[0, e] + tilt_rad, elevations[1, e]
        up, cosine = abs(victim[1] - math.sin(steering)), math.cos(steering)
        row_db = element_db + rows_db[int(up * phases_per_cosine[1] + 0.5) & (_PHASES - 1)]
        shift = 5 * e % _SHIFTS
        for a in range(azimuths.shape[2]):
            across = abs(victim[0] - cosine * azimuths[0, shift, a])
            gain_db = columns_db[int(across * phases_per_cosine[0] + 0.5) & (_PHASES - 1)]
            gain_db = max(gain_db + row_db, 0.0)
            probability[int(gain_db * (1 / BIN_DB) + 0.5)] += weight * azimuths[1, shift, a]
            highest_db = max(highest_db, gain_db)
    return highest_db
