"""The four sub-models of ITU-R P.2001-4 and their sum, for one path and for radials alike.

``terms_of`` does all that depends on the path alone, and ``level_of`` all that depends on the
time percentage alone. Unlike in P.452, diffraction depends on both, so the caller supplies it.
"""

import math
from functools import lru_cache
from typing import NamedTuple

from coordzone.core.arrays import Floats
from coordzone.core.compiled import formula
from coordzone.core.errors import InputError
from coordzone.propagation.diffraction import Wave
from coordzone.propagation.ducting import LN10, Duct, duct_of, duct_time_db, low_frequency_db
from coordzone.propagation.geometry import Geometry, horizon_slopes_mrad
from coordzone.propagation.p2001.absorption import (
    Absorption,
    Air,
    slant_absorption,
    surface_absorption,
)
from coordzone.propagation.p2001.fading import (
    FOLDED_ACTIVITY,
    NO_MULTIPATH,
    bisected_fade_db,
    enhancement_db,
    fade_db,
    multipath_activity,
)
from coordzone.propagation.p2001.precipitation import Drops, Rain, rain_of, wet_air_factor
from coordzone.propagation.p2001.sporadic_e import Hops, free_space_db, hops_of
from coordzone.propagation.p2001.troposcatter import Scatter, Volume, common_volume, scatter_of
from coordzone.propagation.p2001.weather import Weather
from coordzone.propagation.sphere import EARTH_RADIUS_KM


class Carrier(NamedTuple):
    """All that follows from the frequency and the polarization."""

    wave: Wave
    air: Air
    drops: Drops


class Level(NamedTuple):
    """A time percentage p, and q = 100 − p."""

    share: float
    """p / 100."""
    log_percent: float
    ln_exceeded_percent: float
    decades: float
    """How far from the median: lg(p / 50) under it, and lg(50 / q) over it."""
    scatter_factor: float


class Terms(NamedTuple):
    """A path, ready for any time percentage."""

    free_space_db: float
    gases: Absorption
    activity: float
    rain: Rain
    duct: Duct
    ducting_db: float
    """Aac + Aad, with gases."""
    scatter: Scatter
    volume: Volume
    scatter_gases: Absorption
    tx_rain: Rain
    rx_rain: Rain
    sporadic: bool
    one_hop: Hops
    two_hops: Hops


@lru_cache(maxsize=1024)
def level_of(time_percent: float) -> Level:
    """Equations (3.1.1), (3.1.2) and (E.11)."""
    if not 0.0 < time_percent < 100.0:
        raise InputError(f"P.2001 needs a time percentage between 0 and 100, not {time_percent:g}.")
    p = time_percent + 0.00001 * (50.0 - time_percent) / 50.0
    decades = math.log10(p / 50.0) if p < 50.0 else math.log10(50.0 / (100.0 - p))
    factor = math.copysign(1.26 * abs(decades) ** 0.63, decades)
    return Level(p / 100.0, math.log10(p), math.log(100.0 - p), decades, factor)


@formula
def curvature_per_km(delta_n: float, sub_slope: float, sup_slope: float, decades: float) -> float:
    """The Earth's effective curvature, equations (3.4.1.2) and (3.5.2). It may be negative."""
    gradient = (sup_slope if decades < 0.0 else sub_slope) * decades - delta_n
    return (157.0 + gradient) / (157.0 * EARTH_RADIUS_KM)


@formula
def limited_curvature(curvature: float) -> float:
    """The inverse of the radius of equations (3.5.3), which the smooth Earth takes."""
    return max(curvature, 1e-6)


@formula
def terms_of(
    band: Carrier,
    geometry: Geometry,
    ground_m: tuple[float, float, float],
    weather: Weather,
    index: int,
    layers: Floats,
    zones: Floats,
) -> Terms:
    """Path ``index`` of the weather, given the ground at its transmitter, middle and receiver.

    It fills ``layers`` and ``zones``, which belong with the result.
    """
    ray, frequency_ghz, air = geometry.ray, band.wave.frequency_ghz, band.air
    distance_km, tx_m, rx_m = ray
    latitude_deg, dn65 = weather.middle[0, index], weather.middle[4, index]
    gases = surface_absorption(
        air, weather.middle[5, index], ground_m[1], 0.5 * (tx_m + rx_m), distance_km
    )
    tx_mrad, rx_mrad = horizon_slopes_mrad(geometry)
    duct = duct_of(band.wave, geometry, tx_mrad, rx_mrad, latitude_deg)
    ducting_db = duct.fixed_db + low_frequency_db(frequency_ghz) * geometry.water.sea_fraction

    volume, vapour, maps = common_volume(geometry), weather.end_vapour_g_m3, weather.rain
    tx_km, rx_km = volume.tx_km, distance_km - volume.tx_km
    up = slant_absorption(air, vapour[0, index], ground_m[0], volume.tx_rad, tx_km)
    down = slant_absorption(air, vapour[1, index], ground_m[2], volume.rx_rad, rx_km)

    foes_sum = 0.0
    for row in range(4):
        for place in range(3):
            foes_sum += weather.foes_mhz[row, place, index]
    sporadic, unused = not math.isnan(foes_sum), Hops(math.inf, 0.0)
    return Terms(
        free_space_db(frequency_ghz, math.hypot(distance_km, 0.001 * (rx_m - tx_m))),
        gases,
        multipath_activity(frequency_ghz, geometry, dn65, latitude_deg),
        rain_of(layers[0], maps[:, 0, index], tx_m, rx_m, distance_km),
        duct,
        ducting_db + max(duct.angular_db, 0.0) + gases.dry_db,
        scatter_of(zones, frequency_ghz, geometry, weather.tropo_zone[index]),
        volume,
        Absorption(up.dry_db + down.dry_db, up.wet_db + down.wet_db),
        rain_of(layers[1], maps[:, 1, index], tx_m, volume.altitude_m, tx_km),
        rain_of(layers[2], maps[:, 2, index], rx_m, volume.altitude_m, rx_km),
        sporadic,
        hops_of(frequency_ghz, geometry, 1.0) if sporadic else unused,
        hops_of(frequency_ghz, geometry, 2.0) if sporadic else unused,
    )


@formula
def surface_fade_db(
    terms: Terms, layers: Floats, drops: Drops, level: Level, guess_db: float
) -> float:
    """A1, equation (4.1.2). It is negative for an enhancement. A near guess saves time."""
    if terms.activity > FOLDED_ACTIVITY:
        return bisected_fade_db(terms.activity, terms.rain, layers[0], drops, level.share)
    gain_db = enhancement_db(terms.activity, terms.rain, level.share, -guess_db)
    if gain_db > 0.0:
        return -gain_db
    return fade_db(terms.activity, terms.rain, layers[0], drops, 1.0 - level.share, guess_db)


@formula
def line_of_sight_db(terms: Terms, level: Level, fade_db: float) -> float:
    """Sub-model 1 without its diffraction, equation (4.1.4)."""
    wet_db = wet_air_factor(terms.rain, level.ln_exceeded_percent) * terms.gases.wet_db
    return terms.free_space_db + fade_db + wet_db + terms.gases.dry_db


@formula
def ducting_db(terms: Terms, level: Level) -> float:
    """Sub-model 2, equations (4.2.1), (D.7.7) and (D.8.1)."""
    time_db = duct_time_db(terms.duct, level.log_percent) + 0.5 / (1.0 - level.share)
    return terms.ducting_db + time_db


@formula
def scatter_fade_db(terms: Terms, layers: Floats, drops: Drops, level: Level) -> float:
    """A2, equations (4.3.2) to (4.3.6)."""
    tx, rx, share = terms.tx_rain, terms.rx_rain, 1.0 - level.share
    if share >= max(tx.share, rx.share) * 1.001:  # table C.2.1 adds up to a little over 1
        return 0.0
    tx_db = fade_db(NO_MULTIPATH, tx, layers[1], drops, share, 0.0)
    rx_db = fade_db(NO_MULTIPATH, rx, layers[2], drops, share, 0.0)
    weighted_db = tx_db * (1.0 + 0.018 * tx.distance_km) + rx_db * (1.0 + 0.018 * rx.distance_km)
    return weighted_db / (1.0 + 0.018 * terms.rain.distance_km)


@formula
def dry_scatter_db(terms: Terms, basic_db: float) -> float:
    """Sub-model 3 without rain, equations (E.17) and (4.3.8), given the loss of (E.16)."""
    return max(basic_db, terms.free_space_db) + terms.scatter_gases.dry_db


@formula
def scatter_wet_air_db(terms: Terms, level: Level) -> float:
    """The water-vapour term of equation (4.3.8)."""
    factors = wet_air_factor(terms.tx_rain, level.ln_exceeded_percent)
    factors += wet_air_factor(terms.rx_rain, level.ln_exceeded_percent)
    return 0.5 * factors * terms.scatter_gases.wet_db


@formula
def combine_db(surface_db: float, duct_db: float, scatter_db: float, layer_db: float) -> float:
    """Sections 5.1 and 5.2, in a form that cannot overflow."""
    least_db = min(surface_db, duct_db, scatter_db, layer_db)
    return least_db - 5.0 * math.log10(
        strength(least_db, surface_db, duct_db, scatter_db, layer_db)
    )


@formula
def strength(
    base_db: float, surface_db: float, duct_db: float, scatter_db: float, layer_db: float
) -> float:
    """10^(−0.2 Lb) of equation (5.2.1), in units of that of a loss that none is under."""
    correlated = _power(surface_db - base_db) + _power(duct_db - base_db)
    independent = _power(2.0 * (scatter_db - base_db)) + _power(2.0 * (layer_db - base_db))
    return correlated * correlated + independent


@formula
def _power(loss_db: float) -> float:
    return math.exp(-0.1 * LN10 * loss_db) if loss_db < 120.0 else 0.0
