"""The losses of ITU-R P.452-18 sections 4.1 to 4.6, for one path and for radials alike.

``terms_of`` does all that depends on the path alone, and ``level_of`` all that depends on the
time percentage alone, so that little is left to do for each pair of them.
"""

import math
from functools import lru_cache
from typing import NamedTuple

from coordzone.core.compiled import formula
from coordzone.propagation.diffraction import Wave
from coordzone.propagation.ducting import LN10, Duct, duct_of, duct_time_db, low_frequency_db
from coordzone.propagation.geometry import Geometry, horizon_slopes_mrad
from coordzone.propagation.sphere import EARTH_RADIUS_KM

BETA_RADIUS_KM = 3.0 * EARTH_RADIUS_KM  # exceeded for β0 % of the time, equation (6b)
VAPOUR_G_M3 = (3.0, 7.5, 7.5 + 2.5 / 3, 7.5 + 5.0 / 3, 10.0)
_LOG_50 = math.log10(50.0)


class Air(NamedTuple):
    """Specific attenuation in dB/km: for troposcatter, and as a cubic in the sea fraction."""

    scatter: float
    land: float
    linear: float
    square: float
    cube: float


class Level(NamedTuple):
    """A time percentage p."""

    log_percent: float
    deviate: float
    scatter_db: float


class Terms(NamedTuple):
    """A path, ready for any time percentage."""

    free_space_db: float
    """With gases, Lbfsg."""
    focusing_db: float
    """Enhancement by multipath and focusing for each decade of time, equation (10)."""
    median_diffraction_db: float
    beta_diffraction_db: float
    beta_deviate: float
    land_fraction: float
    duct: Duct
    ducting_db: float
    scatter_db: float
    angular_distance_mrad: float
    angle_weight: float
    """Fj."""
    distance_weight: float
    """Fk."""


class Mechanisms(NamedTuple):
    """The loss by each mechanism at one time percentage."""

    line_of_sight_db: float
    """Lb0p."""
    diffraction_db: float
    """Ldp, on top of the line-of-sight loss."""
    sub_path_db: float
    """Lminb0p."""
    ducting_db: float
    """Lba."""
    scatter_db: float
    """Lbs."""


def air_of(attenuation_db_km: list[float]) -> Air:
    """From the specific attenuation at each of VAPOUR_G_M3; equation (9a) gives their range."""
    scatter, a, b, c, d = attenuation_db_km
    return Air(
        scatter,
        a,
        -5.5 * a + 9.0 * b - 4.5 * c + d,
        9.0 * a - 22.5 * b + 18.0 * c - 4.5 * d,
        -4.5 * a + 13.5 * b - 13.5 * c + 4.5 * d,
    )


@formula
def normal_deviate(log_percent: float) -> float:
    """The inverse cumulative normal of Attachment 3, equation (172), up to 50 %."""
    t = math.sqrt(-2.0 * LN10 * max(log_percent - 2.0, -6.0))
    above = (0.010328 * t + 0.802853) * t + 2.515516698
    return above / (((0.001308 * t + 0.189269) * t + 1.432788) * t + 1.0) - t


@lru_cache(maxsize=1024)
def level_of(time_percent: float) -> Level:
    """Equations (41a) and (45)."""
    log_percent = math.log10(time_percent)
    deviate = normal_deviate(log_percent) if time_percent < 50.0 else 0.0
    return Level(log_percent, deviate, -10.1 * math.pow(max(_LOG_50 - log_percent, 0.0), 0.7))


@formula
def aperture_loss_db(gain_dbi: float) -> float:
    """Aperture-to-medium coupling for the sum of both gains, equation (45b)."""
    return 0.051 * math.exp(0.055 * gain_dbi)


@formula
def horizon_angles_mrad(geometry: Geometry) -> tuple[float, float]:
    """Equations (152) to (157)."""
    tx_slope, rx_slope = horizon_slopes_mrad(geometry)
    return 1000.0 * math.atan(0.001 * tx_slope), 1000.0 * math.atan(0.001 * rx_slope)


@formula
def free_space_db(frequency_ghz: float, distance_km: float, gas_db_km: float) -> float:
    """Equations (8) and (9)."""
    return 92.4 + 20.0 * math.log10(frequency_ghz * distance_km) + gas_db_km * distance_km


@formula
def median_scatter_db(
    frequency_ghz: float, air: Air, distance_km: float, angle_mrad: float, n0: float
) -> float:
    """Equations (45) and (45a) at 50 %, without the coupling loss."""
    log_half = math.log10(0.5 * frequency_ghz)
    by_frequency_db = 25.0 * (log_half + math.log10(2.0)) - 2.5 * log_half * log_half
    by_path_db = 20.0 * math.log10(distance_km) + 0.573 * angle_mrad + air.scatter * distance_km
    return 190.0 + by_frequency_db + by_path_db - 0.15 * n0


@formula
def terms_of(
    wave: Wave,
    air: Air,
    geometry: Geometry,
    median_diffraction_db: float,
    beta_diffraction_db: float,
    latitude_deg: float,
    n0: float,
) -> Terms:
    """Equations (8) to (10), (45) to (59) and (159), but for their time percentage."""
    ray, horizons, sea = geometry.ray, geometry.horizons, geometry.water.sea_fraction
    distance_km = ray.distance_km
    tx_mrad, rx_mrad = horizon_angles_mrad(geometry)
    angle_mrad = 1000.0 * distance_km / geometry.radius_km + tx_mrad + rx_mrad
    gas_db_km = air.land + sea * (air.linear + sea * (air.square + sea * air.cube))
    climb_km = 0.001 * (ray.rx_altitude_m - ray.tx_altitude_m)
    slant_km = math.sqrt(distance_km * distance_km + climb_km * climb_km)
    duct = duct_of(wave, geometry, tx_mrad, rx_mrad, latitude_deg)
    ducting_db = duct.fixed_db + low_frequency_db(wave.frequency_ghz) + duct.angular_db
    return Terms(
        free_space_db(wave.frequency_ghz, slant_km, gas_db_km),
        2.6 * (1.0 - math.exp(-0.1 * (horizons.tx_distance_km + horizons.rx_distance_km))),
        median_diffraction_db,
        beta_diffraction_db,
        normal_deviate(duct.log_beta0),
        1.0 - sea,
        duct,
        ducting_db + gas_db_km * distance_km,
        median_scatter_db(wave.frequency_ghz, air, distance_km, angle_mrad, n0),
        angle_mrad,
        _falling_step(8.0 * horizons.tx_excess_mrad),
        _falling_step(0.075 * (distance_km - 20.0)),
    )


@formula
def _falling_step(x: float) -> float:
    """(1 − tanh x) / 2."""
    return 1.0 / (1.0 + math.exp(2.0 * x)) if x < 20.0 else 0.0


@formula
def mechanisms_of(terms: Terms, level: Level, aperture_db: float) -> Mechanisms:
    """Equations (11), (12), (41) to (46) and (60)."""
    return mechanisms_with(terms, level, aperture_db, duct_time_db(terms.duct, level.log_percent))


@formula
def mechanisms_with(terms: Terms, level: Level, aperture_db: float, time_db: float) -> Mechanisms:
    """The same, given the time-dependent part of the ducting loss."""
    clear_db = terms.free_space_db + terms.focusing_db * (level.log_percent - _LOG_50)
    median_db = terms.median_diffraction_db
    if level.log_percent < terms.duct.log_beta0:
        diffraction_db = terms.beta_diffraction_db
        sub_path_db = clear_db + terms.land_fraction * diffraction_db
    else:
        share = level.deviate / terms.beta_deviate
        diffraction_db = median_db + share * (terms.beta_diffraction_db - median_db)
        at_beta_db = terms.focusing_db * (terms.duct.log_beta0 - _LOG_50)
        at_beta_db += terms.land_fraction * diffraction_db
        sub_path_db = terms.free_space_db + median_db + share * (at_beta_db - median_db)
    return Mechanisms(
        clear_db,
        diffraction_db,
        sub_path_db,
        terms.ducting_db + time_db,
        terms.scatter_db + level.scatter_db + aperture_db,
    )


@formula
def _blend_db(terms: Terms, parts: Mechanisms, enhanced_db: float) -> float:
    """Lbam, equations (62) and (63), given Lminbap. It never falls as that rises."""
    loss_db = parts.line_of_sight_db + parts.diffraction_db
    if enhanced_db <= loss_db:
        loss_db = enhanced_db + (loss_db - enhanced_db) * terms.distance_weight
    return loss_db + (parts.sub_path_db - loss_db) * terms.angle_weight


@formula
def surface_loss_db(terms: Terms, parts: Mechanisms) -> float:
    """All mechanisms but troposcatter, Lbam: equations (61) to (63)."""
    gap_db = abs(parts.ducting_db - parts.line_of_sight_db)
    enhanced_db = max(parts.ducting_db, parts.line_of_sight_db)
    if enhanced_db <= parts.line_of_sight_db + parts.diffraction_db:
        enhanced_db += 2.5 * math.log(1.0 + math.exp(-gap_db / 2.5))
    return _blend_db(terms, parts, enhanced_db)


@formula
def combine_db(surface_db: float, scatter_db: float) -> float:
    """Equation (64), in a form that cannot overflow."""
    gap_db = abs(surface_db - scatter_db)
    return min(surface_db, scatter_db) - 5.0 * math.log10(1.0 + math.exp(-0.2 * LN10 * gap_db))


@formula
def could_be_under(terms: Terms, parts: Mechanisms, limit_db: float) -> bool:
    """False only if the overall loss is at least the limit. It takes no logarithm."""
    surface_db = _blend_db(terms, parts, max(parts.ducting_db, parts.line_of_sight_db))
    room_db = min(surface_db, parts.scatter_db) - limit_db
    x = 0.2 * LN10 * abs(surface_db - parts.scatter_db)
    return room_db * (1.0 + x * (1.0 + x * (0.5 + x / 6.0))) < 5.0 / LN10  # ln(1 + e^−x) < e^−x
