"""How well the terrain shields a path at the least, found without working the path out.

Each end's horizon is a maximum over the profile, so any one point of the profile bounds it from
below. That holds for ground beyond the end of a profile too.
"""

import math
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Floats, Integers, Singles
from coordzone.core.compiled import formula
from coordzone.core.profiles import LOWEST_HEIGHT_M, Radials, RadioZone
from coordzone.propagation.ducting import log_beta0_of
from coordzone.propagation.sphere import EARTH_RADIUS_KM

MOSTLY_SEA = 0.74  # equation (49) of P.452-18 applies from a sea fraction of 0.75
KM_TO_A_DEGREE = math.radians(EARTH_RADIUS_KM)


class Curvatures(NamedTuple):
    """Limits on the Earth's effective curvature, per km, over all paths to one receiver."""

    most: float
    """The greatest at the median refractivity."""
    least: float
    """The least at the median refractivity."""
    flattest: float
    """The least at any time percentage."""


class Ends(NamedTuple):
    """What all paths share: the antennas' heights above ground, and the Earth's curvature."""

    tx_height_m: float
    rx_height_m: float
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

    def take(self, cells: Integers) -> "Shielding":
        """Some of the paths, by their flat indices."""
        return Shielding(*(field.take(cells) for field in self))

    def or_lower(self, lower: "Shielding") -> "Shielding":
        """The bounds for masts of any height from those of ``lower`` up to these.

        Raising a mast lowers its horizon and every edge, and moves that horizon farther away. But
        a near horizon lessens the loss in a duct, so a mast in between can be the worst of all.
        """
        return self._replace(
            tx_km=np.minimum(self.tx_km, lower.tx_km),
            rx_mrad=np.minimum(self.rx_mrad, lower.rx_mrad),
        )

    def or_any_lower(self, drop_m: float, step_km: float) -> "Shielding":
        """Looser bounds for masts up to so much lower, whose horizons are not known."""
        if not drop_m:
            return self
        dip_mrad = (self.excess_mrad <= 0) * np.float32(drop_m) / self.near_km
        nearest_km = np.minimum(self.tx_km, np.float32(step_km))
        return self._replace(tx_km=nearest_km, rx_mrad=self.rx_mrad - dip_mrad)


def shielding_beyond(
    radials: Radials, ends: Ends, distance_km: Floats, highest_m: Singles
) -> Shielding:
    """The shielding of unseen ground beyond the radials' ends, by the horizon seen on them.

    That ground lies at the given distances (columns), and is no higher than ``highest_m``.
    """
    most, least, flattest = ends.curvatures
    rows, step_km = np.arange(len(radials.points)), float(radials.step_km[0])
    rx_m = radials.height_m[:, :1] + np.float32(ends.rx_height_m)
    sample = np.arange(1, end := max(radials.points.max(), 2))
    along_km = (sample * step_km).astype(np.float32)
    slope = (radials.height_m[:, 1:end] - rx_m) / along_km - np.float32(500 * most) * along_km
    seen = sample < radials.points[:, None]
    peak = np.where(seen, slope, -np.inf).argmax(axis=1)
    peak_km, peak_m = along_km[peak, None], radials.height_m[rows, peak + 1, None]
    land_km = (
        np.count_nonzero(seen & (radials.zone[:, 1:end] != int(RadioZone.SEA)), axis=1)[:, None]
        * step_km
    )

    path_km, tx_m = distance_km.astype(np.float32), highest_m + np.float32(ends.tx_height_m)
    beyond_km = np.maximum(path_km - peak_km, np.float32(step_km))
    above_m = peak_m - rx_m - (tx_m - rx_m) * (peak_km / path_km)
    bulge_m = 500 * peak_km * beyond_km
    rise_m = above_m + np.float32(flattest) * bulge_m
    mostly_sea = land_km <= (1 - MOSTLY_SEA) * path_km
    nearest_deg = abs(radials.latitude_deg) - 0.5 * distance_km.max() / KM_TO_A_DEGREE
    return Shielding(
        edge_squared=rise_m * np.abs(rise_m) * (0.002 * path_km / (peak_km * beyond_km)),
        near_km=path_km,
        tx_mrad=(peak_m - tx_m) / beyond_km - np.float32(500 * most) * beyond_km,
        rx_mrad=slope[rows, peak, None],
        tx_km=np.clip(path_km - peak_km, 0, np.float32(step_km)),
        rx_km=peak_km,
        excess_mrad=(above_m + np.float32(least) * bulge_m) / beyond_km,
        sea_fraction=np.zeros(1, np.float32),
        middle_m=np.full(1, LOWEST_HEIGHT_M, np.float32),
        far_km=path_km,
        most_tx_km=path_km,
        most_rx_km=path_km,
        most_sea_fraction=np.ones(1, np.float32),
        altitude_m=np.asarray(0.5 * (tx_m + rx_m), np.float32),
        coast_db=np.asarray(mostly_sea * most_coast_db(float(rx_m[0, 0])), np.float32),
        log_beta=np.full(1, log_beta0_of(max(nearest_deg, 0.0), 0.0, 0.0), np.float32),
    )


@formula
def most_coast_db(rx_altitude_m: float) -> float:
    """P.452-18 equation (49) for both ends on the shore, with the transmitter at sea level."""
    return 6.0 + 3.0 * (1.0 + math.tanh(0.07 * (50.0 - rx_altitude_m)))
