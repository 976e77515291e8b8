"""How well the terrain shields a path at the least, found without working the path out.

Each end's horizon is a maximum over the profile, so any one point of the profile bounds it from
below. That holds for ground beyond the end of a profile too.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from coordzone.core.arrays import Floats, Integers, Singles
from coordzone.core.compiled import formula, inner_formula, kernel
from coordzone.core.profiles import HIGHEST_HEIGHT_M, LOWEST_HEIGHT_M, Radials, RadioZone
from coordzone.propagation.ducting import log_beta0_of
from coordzone.propagation.points import RadialArrays, arrays_of
from coordzone.propagation.sphere import EARTH_RADIUS_KM

MOSTLY_SEA = 0.74  # equation (49) of P.452-18 applies from a sea fraction of 0.75
KM_TO_A_DEGREE = math.radians(EARTH_RADIUS_KM)
_SEA = int(RadioZone.SEA)


class Curvatures(NamedTuple):
    """Limits on the Earth's effective curvature, per km, over all paths to one receiver."""

    most: float
    """The greatest at the median refractivity."""
    least: float
    """The least at the median refractivity."""
    flattest: float
    """The least at any time percentage."""


class Receiver(NamedTuple):
    """What all paths to one earth station share: its antenna's height, and the Earth's curve."""

    height_m: float
    curvatures: Curvatures


class Shielding(NamedTuple):
    """Bounds that hold for some paths: lower ones first, and upper ones from ``far_km`` on."""

    edge_squared: Singles
    """Bullington's ν |ν| λ at any time percentage, with any clutter. It is negative if clear."""
    near_km: Singles
    """The path's length."""
    tx_mrad: Singles
    """The slope from the transmitter up to its horizon."""
    rx_mrad: Singles
    tx_km: Singles
    """The distance from the transmitter to its horizon."""
    rx_km: Singles
    excess_mrad: Singles
    """How far the terrain rises above the direct ray, seen from the transmitter."""
    sea_fraction: Singles
    middle_m: Singles
    """The height of the ground at the path's mid-point."""
    climb_m: Singles
    """How much higher the transmitter stands than the receiver, or 0."""
    far_km: Singles
    most_tx_km: Singles
    most_rx_km: Singles
    most_sea_fraction: Singles
    altitude_m: Singles
    """The mean of both antennas' heights above sea level."""
    coast_db: Singles
    """The gain from coupling into a duct over the sea, P.452-18 equation (49)."""
    log_beta: Singles
    """lg of the percentage of time with ducting, P.452-18 equation (54)."""

    def or_lower(self, lower: "Shielding") -> "Shielding":
        """The bounds for masts of any height from those of ``lower`` up to these.

        Raising a mast lowers its horizon and every edge, and moves that horizon farther away. But
        a near horizon lessens the loss in a duct, so a mast in between can be the worst of all.
        """
        return self._replace(
            tx_km=np.minimum(self.tx_km, lower.tx_km),
            rx_mrad=np.minimum(self.rx_mrad, lower.rx_mrad),
        )


@inner_formula
def one_path(paths: Any, n: int) -> Any:
    """Return the bounds of one path, inside a kernel, as a ``Shielding`` of plain numbers."""
    return Shielding(
        paths.edge_squared[n],
        paths.near_km[n],
        paths.tx_mrad[n],
        paths.rx_mrad[n],
        paths.tx_km[n],
        paths.rx_km[n],
        paths.excess_mrad[n],
        paths.sea_fraction[n],
        paths.middle_m[n],
        paths.climb_m[n],
        paths.far_km[n],
        paths.most_tx_km[n],
        paths.most_rx_km[n],
        paths.most_sea_fraction[n],
        paths.altitude_m[n],
        paths.coast_db[n],
        paths.log_beta[n],
    )


class SeenHorizons(NamedTuple):
    """The station's horizon in some directions, on the ground that has been read so far."""

    azimuth_deg: Floats
    seen_km: Floats
    """How far the ground was read."""
    station_m: Floats
    """The height of the ground under the station."""
    peak_km: Floats
    peak_m: Floats
    """The height of the point that stands highest from the station's antenna."""
    land_km: Floats
    """How much of the way is not over the sea."""

    def take(self, rows: Integers | slice) -> "SeenHorizons":
        """Return some of the directions."""
        return SeenHorizons(*(field[rows] for field in self))


def seen_horizons(
    radials: Radials, groups: Integers, azimuth_deg: Floats, receiver: Receiver
) -> SeenHorizons:
    """Find the horizon of each group of radials, over the lowest of their samples at each step."""
    arrays, found = arrays_of(radials), np.empty((5, len(groups)))
    groups = np.array(groups, np.int64)
    _find_peaks(arrays, groups, float(receiver.height_m), receiver.curvatures.most, found)
    seen = SeenHorizons(azimuth_deg, *found)
    if radials.screen:
        distance_km, top_m = (field[groups, 0].astype(float) for field in radials.screen)
        _raise_to_screens(seen, distance_km, top_m, receiver)
    return seen


def _raise_to_screens(
    seen: SeenHorizons, distance_km: Floats, top_m: Floats, receiver: Receiver
) -> None:
    """Make a screen the horizon of each group (rows) whose radials all cross it, if higher."""

    def slope_mrad(km: Floats, height_m: Floats) -> Floats:
        rise_m = height_m - seen.station_m - receiver.height_m
        return rise_m / np.maximum(km, 1e-6) - 500 * receiver.curvatures.most * km

    own_km, own_m = distance_km[:, 0], top_m.min(axis=1)
    is_higher = slope_mrad(own_km, own_m) > slope_mrad(seen.peak_km, seen.peak_m)
    is_higher &= np.ptp(distance_km, axis=1) == 0
    seen.peak_km[is_higher], seen.peak_m[is_higher] = own_km[is_higher], own_m[is_higher]


@kernel
def _find_peaks(
    radials: RadialArrays, groups: Integers, rx_height_m: float, curvature: float, found: Floats
) -> None:
    """Fill in the rows of ``found`` with the fields of ``SeenHorizons`` from ``seen_km`` on."""
    for group in range(len(groups)):
        row = groups[group, 0]
        points, step_km = radials.points[groups[group]].min(), radials.step_km[row]
        lowest_m, zone = radials.height_m[row], radials.zone[row]
        for other in groups[group, 1:]:
            lowest_m = np.minimum(lowest_m, radials.height_m[other])
        rx_m, drop_m = lowest_m[0] + rx_height_m, 500.0 * curvature * step_km**2
        peak, peak_rise_m, land = 1, -math.inf, 0
        for x in range(1, points):
            rise_m = lowest_m[x] - rx_m - drop_m * x * x
            if rise_m * peak > peak_rise_m * x:
                peak, peak_rise_m = x, rise_m
            land += zone[x] != _SEA
        found[0, group], found[1, group] = (points - 1) * step_km, lowest_m[0]
        found[2, group], found[3, group] = peak * step_km, lowest_m[peak]
        found[4, group] = land * step_km


def shielding_beyond(
    seen: SeenHorizons,
    receiver: Receiver,
    path_km: Singles,
    tx_m: Singles,
    step_km: float,
    log_beta0: float,
) -> Shielding:
    """Bound the shielding of masts on ground that was not read, by the horizon in front of it.

    Args:
        seen: The horizon toward each mast.
        receiver: The earth station.
        path_km: The distance of each mast, which lies beyond the ground that was read.
        tx_m: The greatest altitude that each mast's antenna can have.
        step_km: The step of the profiles, which is the nearest that a mast's horizon can be.
        log_beta0: lg of the greatest percentage of time with ducts, on any of the paths.
    """
    most, least, flattest = map(np.float32, receiver.curvatures)
    station_m, peak_km, peak_m, land_km = (field.astype(np.float32) for field in seen[2:])
    rx_m = station_m + np.float32(receiver.height_m)
    beyond_km = np.maximum(path_km - peak_km, np.float32(step_km))
    above_m = peak_m - rx_m - (tx_m - rx_m) * (peak_km / path_km)
    bulge_m = 500 * peak_km * beyond_km
    rise_m = above_m + flattest * bulge_m
    is_mostly_sea = land_km <= (1 - MOSTLY_SEA) * path_km
    coast_db = np.float32(most_coast_db(float(rx_m.min(initial=HIGHEST_HEIGHT_M))))
    return Shielding(
        edge_squared=rise_m * np.abs(rise_m) * (0.002 * path_km / (peak_km * beyond_km)),
        near_km=path_km,
        tx_mrad=(peak_m - tx_m) / beyond_km - 500 * most * beyond_km,
        rx_mrad=(peak_m - rx_m) / peak_km - 500 * most * peak_km,
        tx_km=np.clip(path_km - peak_km, 0, np.float32(step_km)),
        rx_km=peak_km,
        excess_mrad=(above_m + least * bulge_m) / beyond_km,
        sea_fraction=np.zeros(1, np.float32),
        middle_m=np.full(1, LOWEST_HEIGHT_M, np.float32),
        climb_m=np.zeros(1, np.float32),
        far_km=path_km,
        most_tx_km=path_km,
        most_rx_km=path_km,
        most_sea_fraction=np.ones(1, np.float32),
        altitude_m=np.asarray(0.5 * (tx_m + rx_m), np.float32),
        coast_db=np.where(is_mostly_sea, coast_db, np.float32(0)),
        log_beta=np.full(1, log_beta0, np.float32),
    )


def most_log_beta0(rx_latitude_deg: float, longest_km: float) -> float:
    """Return lg β0 of a path up to some length that runs toward the equator, all over the sea."""
    nearest_deg = abs(rx_latitude_deg) - 0.5 * longest_km / KM_TO_A_DEGREE
    return log_beta0_of(max(nearest_deg, 0.0), 0.0, 0.0)


@formula
def most_coast_db(rx_altitude_m: float) -> float:
    """P.452-18 equation (49) for both ends on the shore, with the transmitter at sea level."""
    return 6.0 + 3.0 * (1.0 + math.tanh(0.07 * (50.0 - rx_altitude_m)))
