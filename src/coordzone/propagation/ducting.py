"""Ducting and layer reflection: what ITU-R P.452-18 section 4.4 and P.2001-4 Attachment D share."""

import math
from typing import Any, NamedTuple

from coordzone.core.compiled import formula
from coordzone.propagation.diffraction import Wave
from coordzone.propagation.geometry import Geometry

LN10 = math.log(10.0)


class Duct(NamedTuple):
    """The terms of the loss that do not depend on the time percentage."""

    fixed_db: float
    """Equation (47), without the low-frequency term, in which the two models differ."""
    angular_db: float
    """Specific attenuation (51) times angular distance (52). P.2001 does not let it be negative."""
    log_beta0: float
    """lg of the percentage of time with super-refraction, equation (2)."""
    log_beta: float
    """lg of the percentage of time with ducting on this path, equation (54)."""
    gamma: float
    slope_db: float


@formula
def duct_of(
    wave: Wave, geometry: Geometry, tx_angle_mrad: float, rx_angle_mrad: float, latitude_deg: float
) -> Duct:
    """P.452-18 equations (2) to (4) and (47) to (56), given the horizon angles."""
    ray, horizons, surface, water = (
        geometry.ray,
        geometry.horizons,
        geometry.surface,
        geometry.water,
    )
    distance_km = ray.distance_km
    horizons_km = horizons.tx_distance_km + horizons.rx_distance_km

    fixed_db = 102.45 + 20.0 * math.log10(wave.frequency_ghz * horizons_km)
    angle_mrad = 1000.0 * distance_km / geometry.radius_km
    for own_mrad, horizon_km, coast_km, altitude_m in (
        (tx_angle_mrad, horizons.tx_distance_km, water.tx_coast_km, ray.tx_altitude_m),
        (rx_angle_mrad, horizons.rx_distance_km, water.rx_coast_km, ray.rx_altitude_m),
    ):
        angle_mrad += min(own_mrad, 0.1 * horizon_km)
        shield_mrad = own_mrad - 0.1 * horizon_km
        if shield_mrad > 0.0:
            spread = math.sqrt(wave.frequency_ghz * horizon_km)
            fixed_db += 20.0 * math.log10(1.0 + 0.361 * shield_mrad * spread)
            fixed_db += 0.264 * shield_mrad * wave.cube_root
        if water.sea_fraction >= 0.75 and coast_km <= min(horizon_km, 5.0):
            lowness = 1.0 + math.tanh(0.07 * (50.0 - altitude_m))
            fixed_db -= 3.0 * math.exp(-0.25 * coast_km * coast_km) * lowness

    log_beta0 = log_beta0_of(abs(latitude_deg), water.longest_land_km, water.longest_inland_km)
    alpha = duct_exponent(distance_km, water.longest_inland_km)
    reach = distance_km / (math.sqrt(surface.tx_ducting_m) + math.sqrt(surface.rx_ducting_m))
    log_mu2 = min(alpha * math.log10(500.0 / geometry.radius_km * reach * reach), 0.0)
    log_mu3 = log_roughness_factor(surface.roughness_m, distance_km - horizons_km)
    log_beta = log_beta0 + log_mu2 + log_mu3
    gamma = duct_gamma(log_beta, distance_km)
    angular_db = 5e-5 * geometry.radius_km * wave.cube_root * angle_mrad
    return Duct(fixed_db, angular_db, log_beta0, log_beta, gamma, 1.2 + 3.7e-3 * distance_km)


@formula
def _tau(longest_inland_km: float) -> float:
    """P.452-18 equation (3a)."""
    return 1.0 - math.exp(-4.12e-4 * math.pow(longest_inland_km, 2.41))


@formula
def log_beta0_of(latitude_deg: float, longest_land_km: float, longest_inland_km: float) -> float:
    """lg β0, P.452-18 equations (2) to (4). It falls with each argument, which is not negative."""
    tau = _tau(longest_inland_km)
    land = math.exp(-LN10 * longest_land_km / (16.0 - 6.6 * tau))
    log_mu1 = min(0.2 * math.log10(land + math.exp(-LN10 * (2.48 + 1.77 * tau))), 0.0)
    if latitude_deg <= 70.0:
        return 1.67 - 0.015 * latitude_deg + (0.065 + 0.0176 * latitude_deg) * log_mu1
    return math.log10(4.17) + 1.3 * log_mu1


@formula
def duct_exponent(distance_km: float, longest_inland_km: float) -> float:
    """α of P.452-18 equation (55a). It falls with each argument."""
    return max(-0.6 - 3.5e-9 * math.pow(distance_km, 3.1) * _tau(longest_inland_km), -3.4)


@formula
def log_roughness_factor(roughness_m: float, between_horizons_km: float) -> float:
    """lg μ3, P.452-18 equations (56) and (56a)."""
    between_km = min(between_horizons_km, 40.0)
    return -4.6e-5 / LN10 * max(roughness_m - 10.0, 0.0) * (43.0 + 6.0 * between_km)


@formula
def duct_gamma(log_beta: Any, distance_km: Any) -> Any:
    """Γ of P.452-18 equation (53a), for numbers or arrays."""
    decay = (9.51 - 4.8 * log_beta + 0.198 * log_beta * log_beta) * 1e-6
    return 1.076 * (2.0058 - log_beta) ** -1.012 * math.e ** (-decay * distance_km**1.13)


@formula
def duct_time_db(duct: Duct, log_percent: float) -> float:
    """The time-dependent loss, P.452-18 equation (53), for lg of the percentage."""
    ratio = log_percent - duct.log_beta
    return -12.0 + duct.slope_db * ratio + 12.0 * math.exp(LN10 * duct.gamma * ratio)


@formula
def least_duct_time_db(duct: Duct, log_percent: float, log_anchor: float, growth: float) -> float:
    """A close bound on ``duct_time_db`` with no exponential, given (p/β)^Γ at another percentage.

    A Taylor polynomial of odd degree never passes the exponential.
    """
    x = LN10 * duct.gamma * (log_percent - log_anchor)
    series = max(1.0 + x * (1.0 + x * (0.5 + x * (1.0 / 6.0))), 0.0)
    return -12.0 + duct.slope_db * (log_percent - duct.log_beta) + 12.0 * growth * series


@formula
def low_frequency_db(frequency_ghz: float) -> float:
    """The weaker trapping of long waves, P.452-18 equation (47a)."""
    if frequency_ghz >= 0.5:
        return 0.0
    return 45.375 - 137.0 * frequency_ghz + 92.5 * frequency_ghz * frequency_ghz
