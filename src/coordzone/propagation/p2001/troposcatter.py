"""Troposcatter: ITU-R P.2001-4 section 3.9 and Attachment E."""

import math
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.core.compiled import formula
from coordzone.propagation.geometry import Geometry, horizon_slopes_mrad

STEEPEST_RAD = 1.5
"""The Recommendation takes slopes for angles. Near a mast or a cliff they pass a right angle,
where its tangents and cosines change sign, so they stop here."""

# Table E.1 by climate zone, of which 0 is the sea
_M_DB = np.array([116.0, 129.6, 119.73, 109.3, 128.5, 119.73, 123.2])
_GAMMA_PER_KM = np.array([0.27, 0.33, 0.27, 0.32, 0.27, 0.27, 0.27])
_LEAST_Y90_DB = np.array([-12.5, -8.3, -10.3, -12.9, -11.6, -10.3, -10.3])  # (E.6) to (E.10)
_DISTINCT_ZONES = 5  # zone 5 is the same as zone 2, and zone 6 always loses more


class Volume(NamedTuple):
    """The common volume, and the elevation at which each terminal sees it."""

    tx_km: float
    altitude_m: float
    tx_rad: float
    rx_rad: float


class Scatter(NamedTuple):
    """The climate zones to choose from, of which ``last_zone`` is the last."""

    first_zone: int
    last_zone: int
    angle_mrad: float


def new_zones() -> Floats:
    """Room for each climate zone's median loss and Y90."""
    return np.zeros((len(_M_DB), 2))


@formula
def common_volume(geometry: Geometry) -> Volume:
    """Equations (3.7.11), (3.9.1) and (3.9.2)."""
    ray = geometry.ray
    tx_mrad, rx_mrad = horizon_slopes_mrad(geometry)
    half_rad = 0.5 * ray.distance_km / geometry.radius_km
    tx_rad = min(max(0.001 * tx_mrad, 0.0), STEEPEST_RAD - half_rad)
    rx_rad = min(max(0.001 * rx_mrad, 0.0), STEEPEST_RAD - half_rad)
    tx_tangent, rx_tangent = math.tan(tx_rad + half_rad), math.tan(rx_rad + half_rad)
    climb_km = 0.001 * (ray.rx_altitude_m - ray.tx_altitude_m)
    tx_km = (ray.distance_km * rx_tangent + climb_km) / (tx_tangent + rx_tangent)
    tx_km = min(max(tx_km, 0.0), ray.distance_km)
    rise_m = 1000.0 * tx_km * (math.tan(tx_rad) + 0.5 * tx_km / geometry.radius_km)
    return Volume(tx_km, ray.tx_altitude_m + rise_m, tx_rad, rx_rad)


@formula
def scatter_of(zones: Floats, frequency_ghz: float, geometry: Geometry, zone: float) -> Scatter:
    """Equations (E.1) to (E.10), (E.13) and (E.14), for one climate zone or, if NaN, for all."""
    distance_km, horizons = geometry.ray.distance_km, geometry.horizons
    angle_mrad = max(horizons.tx_excess_mrad + horizons.rx_excess_mrad, 1e-6)
    height_km = 0.25e-3 * angle_mrad * distance_km
    above_km = 0.125e-6 * angle_mrad * angle_mrad * geometry.radius_km
    log_distance, log_half = math.log10(distance_km), math.log10(0.5 * frequency_ghz)
    by_frequency_db = 25.0 * (log_half + math.log10(2.0)) - 2.5 * log_half * log_half
    spreading_db = 10.0 * log_distance + 30.0 * math.log10(angle_mrad)
    least_db = 20.0 * log_distance + 0.573 * angle_mrad + 20.0
    s, thinning = 0.001 * angle_mrad * geometry.radius_km, math.exp(-0.137 * above_km)

    first, last = (0, _DISTINCT_ZONES - 1) if math.isnan(zone) else (int(zone), int(zone))
    for z in range(first, last + 1):
        gamma = _GAMMA_PER_KM[z]
        by_height_db = 20.0 * math.log10(5.0 + gamma * height_km) + 4.34 * gamma * above_km
        zones[z, 0] = _M_DB[z] + by_frequency_db + max(spreading_db + by_height_db, least_db)
        if z == 0:
            y90_db = -9.5 - 3.0 * thinning
        elif z == 1:
            y90_db = ((1.006e-8 * s - 2.569e-5) * s + 0.02242) * s - 10.2
            y90_db = -8.2 if s < 100.0 else -3.4 if s >= 1000.0 else y90_db
        elif z == 3:
            y90_db = ((-4.5e-7 * s + 4.45e-4) * s - 0.122) * s - 2.645
            y90_db = -10.845 if s < 100.0 else -8.4 if s >= 465.0 else y90_db
        elif z == 4:
            y90_db = ((-8.519e-8 * s + 7.444e-5) * s - 4.18e-4) * s - 12.1
            y90_db = -11.5 if s < 100.0 else -4.0 if s >= 550.0 else y90_db
        else:
            y90_db = -2.2 - (8.1 - 0.23 * min(frequency_ghz, 4.0)) * thinning
        zones[z, 1] = y90_db
    return Scatter(first, last, angle_mrad)


@formula
def least_scatter_db(zones: Floats, scatter: Scatter, factor: float) -> tuple[float, int]:
    """Equations (E.12) and (E.16) without the coupling loss, and the zone that gives it."""
    least_db, chosen = math.inf, scatter.first_zone
    for zone in range(scatter.first_zone, scatter.last_zone + 1):
        loss_db = zones[zone, 0] - factor * zones[zone, 1]
        if loss_db < least_db:
            least_db, chosen = loss_db, zone
    return least_db, chosen


def least_climate_db(zones: Floats, factor: Floats) -> Floats:
    """For each factor, the least that equation (E.16) owes to some climate zones. NaN is any."""
    among = slice(None) if np.isnan(zones).any() else np.unique(zones).astype(int) % len(_M_DB)
    rarer = np.minimum(factor, 0.0)[..., None]
    return np.asarray((_M_DB[among] - _LEAST_Y90_DB[among] * rarer).min(axis=-1))


def aperture_loss_db(gain_dbi: Floats) -> Floats:
    """Aperture-to-medium coupling for the sum of both gains, equation (E.15)."""
    return 0.07 * np.exp(0.055 * gain_dbi)
