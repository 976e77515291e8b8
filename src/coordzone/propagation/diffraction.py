"""Delta-Bullington diffraction: ITU-R P.452-18 section 4.2, the same as P.2001-4 Attachment A."""

import math
from typing import NamedTuple

from coordzone.core.compiled import formula
from coordzone.propagation.geometry import Geometry


class Wave(NamedTuple):
    """What diffraction needs of the frequency and polarization, worked out once."""

    frequency_ghz: float
    cube_root: float
    wavelength_m: float
    land_admittance: float
    """K of equation (30) over land, for an Earth radius of 1 km."""
    sea_admittance: float


def wave_of(frequency_ghz: float, vertical: bool) -> Wave:
    """P.452-18 equations (30a) and (30b), with the ground constants of section 4.2.2.1."""
    cube_root = math.cbrt(frequency_ghz)

    def admittance(permittivity: float, conductivity_s_m: float) -> float:
        loss = 18.0 * conductivity_s_m / frequency_ghz
        horizontal = 0.036 / cube_root / math.sqrt(math.hypot(permittivity - 1.0, loss))
        return horizontal * math.hypot(permittivity, loss) if vertical else horizontal

    return Wave(
        float(frequency_ghz),
        cube_root,
        0.2998 / frequency_ghz,
        admittance(22.0, 0.003),
        admittance(80.0, 5.0),
    )


@formula
def knife_edge_db(nu: float) -> float:
    """P.452-18 equation (13), the approximation of P.526 to a single knife edge."""
    if nu <= -0.78:
        return 0.0
    return 6.9 + 20.0 * math.log10(math.sqrt((nu - 0.1) * (nu - 0.1) + 1.0) + nu - 0.1)


@formula
def bullington_db(wave: Wave, distance_km: float, edge: float) -> float:
    """P.452-18 equation (22), for an edge given as ν √λ."""
    loss_db = knife_edge_db(edge / math.sqrt(wave.wavelength_m))
    return loss_db + (1.0 - math.exp(-loss_db / 6.0)) * (10.0 + 0.02 * distance_km)


@formula
def delta_bullington_db(
    wave: Wave, distance_km: float, edge: float, smooth_edge: float, spherical_db: float
) -> float:
    """P.452-18 equation (40). ``smooth_edge`` matters only if ``spherical_db`` is positive."""
    loss_db = bullington_db(wave, distance_km, edge)
    if spherical_db > 0.0:
        loss_db += max(spherical_db - bullington_db(wave, distance_km, smooth_edge), 0.0)
    return loss_db


@formula
def spherical_earth_db(wave: Wave, geometry: Geometry, radius_km: float) -> float:
    """P.452-18 equations (23) to (28)."""
    distance_km = geometry.ray.distance_km
    tx_m, rx_m = geometry.surface.tx_diffraction_m, geometry.surface.rx_diffraction_m
    reach = distance_km / (math.sqrt(tx_m) + math.sqrt(rx_m))
    grazing_radius_km = 500.0 * reach * reach
    if grazing_radius_km >= radius_km:  # beyond the smooth Earth's horizon
        return _first_term_db(wave, geometry, radius_km)

    c = (tx_m - rx_m) / (tx_m + rx_m)
    m = 250.0 * distance_km * distance_km / (radius_km * (tx_m + rx_m))
    root = math.sqrt(3.0 * m / (m + 1.0))
    b = 2.0 / root * math.cos((math.pi + math.acos(1.5 * c * root / (m + 1.0))) / 3.0)
    tx_km = 0.5 * distance_km * (1.0 + b)
    rx_km = distance_km - tx_km
    clearance_m = (
        (tx_m - 500.0 * tx_km * tx_km / radius_km) * rx_km
        + (rx_m - 500.0 * rx_km * rx_km / radius_km) * tx_km
    ) / distance_km
    needed_m = 17.456 * math.sqrt(max(tx_km * rx_km, 0.0) * wave.wavelength_m / distance_km)
    if clearance_m > needed_m:
        return 0.0
    return (1.0 - clearance_m / needed_m) * max(
        _first_term_db(wave, geometry, grazing_radius_km), 0.0
    )


@formula
def _first_term_db(wave: Wave, geometry: Geometry, radius_km: float) -> float:
    """P.452-18 equations (29) to (37)."""
    root = math.exp(math.log(radius_km) / 3.0)
    sea = geometry.water.sea_fraction
    total_db = 0.0
    for share, admittance in ((1.0 - sea, wave.land_admittance), (sea, wave.sea_admittance)):
        if share <= 0.0:
            continue
        k = admittance / root
        k2 = k * k
        beta = (1.0 + (1.6 + 0.67 * k2) * k2) / (1.0 + (4.5 + 1.53 * k2) * k2)
        x = 21.88 * beta * wave.cube_root / (root * root) * geometry.ray.distance_km
        if x >= 1.6:
            gain_db = 11.0 + 10.0 * math.log10(x) - 17.6 * x
        else:
            gain_db = -20.0 * math.log10(x) - 5.6488 * math.pow(x, 1.425)
        per_m = 0.9575 * beta * beta * wave.cube_root * wave.cube_root / root
        least_db = 2.0 + 20.0 * math.log10(k)
        gain_db += max(_height_gain_db(per_m * geometry.surface.tx_diffraction_m), least_db)
        gain_db += max(_height_gain_db(per_m * geometry.surface.rx_diffraction_m), least_db)
        total_db -= share * gain_db
    return total_db


@formula
def _height_gain_db(b: float) -> float:
    if b > 2.0:
        return 17.6 * math.sqrt(b - 1.1) - 5.0 * math.log10(b - 1.1) - 8.0
    return 20.0 * math.log10(b + 0.1 * b * b * b)
