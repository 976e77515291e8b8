"""Path profile analysis: ITU-R P.452-18 Attachment 2, and P.2001-4 sections 3.7 and 3.8.

Every search of the profile is a search for the highest point above the direct ray between the
antennas, seen in some way. ``scan`` does them plainly for one path and ``radial`` quickly for
many; both hand what they find to the formulas here.
"""

import math
from typing import NamedTuple

from coordzone.core.compiled import formula
from coordzone.propagation.sphere import EARTH_RADIUS_KM

CLEAR_OF_CLUTTER_KM = 0.05 - 1e-9  # nearer to an antenna than 50 m, clutter is left out


class Ray(NamedTuple):
    """The straight line between the antennas."""

    distance_km: float
    tx_altitude_m: float
    rx_altitude_m: float


class Horizons(NamedTuple):
    """Each antenna's horizon. In line of sight, both are the point nearest the Fresnel zone."""

    tx_excess_mrad: float
    """How far the terrain rises above the ray, seen from the transmitter; negative if clear."""
    rx_excess_mrad: float
    edge: float
    """The diffraction parameter ν of the bare terrain, times the root of the wavelength in m."""
    tx_distance_km: float
    rx_distance_km: float
    tx_ground_m: float
    rx_ground_m: float


class Surface(NamedTuple):
    """The antennas' heights above the two smooth surfaces that stand in for the terrain."""

    tx_ducting_m: float
    rx_ducting_m: float
    roughness_m: float
    tx_diffraction_m: float
    rx_diffraction_m: float


class Water(NamedTuple):
    """How the path lies over sea and land."""

    sea_fraction: float
    longest_land_km: float
    longest_inland_km: float
    tx_coast_km: float
    rx_coast_km: float


class Geometry(NamedTuple):
    """All that the models need of a profile at the median effective Earth radius."""

    radius_km: float
    ray: Ray
    horizons: Horizons
    surface: Surface
    water: Water


@formula
def effective_radius_km(delta_n: float) -> float:
    """P.452-18 equations (5) and (6a); P.2001-4 equation (3.5.1)."""
    return EARTH_RADIUS_KM * 157.0 / (157.0 - delta_n)


@formula
def horizon_slopes_mrad(geometry: Geometry) -> tuple[float, float]:
    """The slopes above the horizontal to each end's horizon, or to the other antenna if clear.

    P.2001-4 equations (3.7.5) to (3.7.10). P.452-18 takes their arctangents.
    """
    ray, horizons = geometry.ray, geometry.horizons
    climb = (ray.rx_altitude_m - ray.tx_altitude_m) / ray.distance_km
    dip = 500.0 * ray.distance_km / geometry.radius_km
    return (
        max(horizons.tx_excess_mrad, 0.0) + climb - dip,
        max(horizons.rx_excess_mrad, 0.0) - climb - dip,
    )


@formula
def bullington_edge(distance_km: float, tx_excess_mrad: float, rx_excess_mrad: float) -> float:
    """ν √λ where the two horizon rays cross: P.452-18 equations (19) and (20), combined."""
    return math.sqrt(0.002 * distance_km * max(tx_excess_mrad * rx_excess_mrad, 0.0))


@formula
def fitted_ends_m(distance_km: float, area: float, moment: float) -> tuple[float, float]:
    """The least-squares line's heights at the start and end of the integrals v1 and v2.

    P.452-18 equations (163) and (164).
    """
    squared = distance_km * distance_km
    return (2.0 * area * distance_km - moment) / squared, (moment - area * distance_km) / squared


@formula
def lowered_ends_m(obstruction_m: float, tx_slope: float, rx_slope: float) -> tuple[float, float]:
    """How far an obstruction lowers each end of the diffraction surface. P.452-18 eq. (166)."""
    if obstruction_m <= 0.0 or tx_slope + rx_slope <= 0.0:
        return 0.0, 0.0
    share = tx_slope / (tx_slope + rx_slope)
    return obstruction_m * share, obstruction_m * (1.0 - share)


def named_terms(geometry: Geometry, tx_mrad: float, rx_mrad: float) -> dict[str, float]:
    """The geometry as results report it, given a model's own horizon angles."""
    radius_km, ray, horizons, surface, water = geometry
    return {
        "distance_km": ray.distance_km,
        "effective_radius_km": radius_km,
        "tx_altitude_m": ray.tx_altitude_m,
        "rx_altitude_m": ray.rx_altitude_m,
        "tx_horizon_mrad": tx_mrad,
        "rx_horizon_mrad": rx_mrad,
        "tx_horizon_km": horizons.tx_distance_km,
        "rx_horizon_km": horizons.rx_distance_km,
        "roughness_m": surface.roughness_m,
        "tx_effective_height_m": surface.tx_ducting_m,
        "rx_effective_height_m": surface.rx_ducting_m,
        "tx_smooth_ground_m": ray.tx_altitude_m - surface.tx_diffraction_m,
        "rx_smooth_ground_m": ray.rx_altitude_m - surface.rx_diffraction_m,
        "longest_land_km": water.longest_land_km,
        "longest_inland_km": water.longest_inland_km,
        "sea_fraction": water.sea_fraction,
    }
