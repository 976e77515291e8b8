"""Clear-air multipath, and the fade it makes with rain: ITU-R P.2001-4 Attachments B and I.

Attachment I finds the fade by bisection, to 0.01 dB. Here Newton's method, kept inside a
bracket, solves the same equation to a millionth of a decibel in a few steps. Only where the
equation can have several roots is the bisection itself followed, so as to find the same one.
"""

import math

from coordzone.core.arrays import Floats
from coordzone.core.compiled import formula
from coordzone.propagation.ducting import LN10
from coordzone.propagation.geometry import Geometry, horizon_slopes_mrad
from coordzone.propagation.p2001.precipitation import Drops, Rain, rain_exceedance, rain_exponent

NO_MULTIPATH = -math.inf
"""The activity of a troposcatter segment, which fades only in rain (section B.5)."""

FOLDED_ACTIVITY = 3.3
"""From about lg Q0ca = 3.5, on very long clear stretches, the curves of section B.4 fold back."""

_LN2 = math.log(2.0)
_DEEPEST_DB = 40_945.0  # where the search of Attachment I ends
_STEPS = 100


@formula
def multipath_activity(
    frequency_ghz: float, geometry: Geometry, dn65: float, latitude_deg: float
) -> float:
    """lg Q0ca, the notional percentage of the year with multipath. Section B.2."""
    ray, horizons = geometry.ray, geometry.horizons
    if horizons.tx_excess_mrad <= 0.0:
        tx_km = rx_km = ray.distance_km
        tx_mrad = rx_mrad = (ray.rx_altitude_m - ray.tx_altitude_m) / ray.distance_km
        tx_m, rx_m = ray.tx_altitude_m, ray.rx_altitude_m
    else:
        tx_km, rx_km = horizons.tx_distance_km, horizons.rx_distance_km
        tx_mrad, rx_mrad = horizon_slopes_mrad(geometry)
        tx_m = min(ray.tx_altitude_m, horizons.tx_ground_m)
        rx_m = min(ray.rx_altitude_m, horizons.rx_ground_m)
    season = math.pow(abs(math.cos(math.radians(2.0 * latitude_deg))), 0.7)
    season_db = 10.5 - 5.6 * math.log10(1.1 + (season if abs(latitude_deg) <= 45.0 else -season))
    return max(
        hop_activity(frequency_ghz, dn65, season_db, tx_km, abs(tx_mrad), tx_m),
        hop_activity(frequency_ghz, dn65, season_db, rx_km, abs(rx_mrad), rx_m),
    )


@formula
def hop_activity(
    frequency_ghz: float,
    dn65: float,
    season_db: float,
    distance_km: float,
    slope_mrad: float,
    altitude_m: float,
) -> float:
    """lg Q0ca of one clear stretch, equations (B.2.1) and (B.3.1) to (B.3.3)."""
    log_distance, log_slope = math.log10(distance_km), math.log10(1.0 + slope_mrad)
    worst_month = 3.1 * log_distance - 1.29 * log_slope + 0.8 * math.log10(frequency_ghz)
    worst_month -= 4.6 + 0.0027 * dn65 + 0.00089 * altitude_m
    return worst_month - 0.1 * min(season_db - 2.7 * log_distance + 1.7 * log_slope, 10.8)


@formula
def rarity_db(share: float) -> float:
    """The product of qe and the enhancement that is exceeded for a share of the time, (B.4.2)."""
    return -20.0 * math.log10(-math.log1p(-share) / _LN2)


@formula
def enhancement_db(activity: float, rain: Rain, share: float, guess_db: float) -> float:
    """The enhancement that is exceeded for a share of the year, or 0 if the signal then fades.

    Equations (B.4.2) and (4.1.3). Rain never enhances, so it only takes its time away.
    """
    if share >= 0.5 * (1.0 - rain.share):
        return 0.0
    wanted_db, qs = rarity_db(share / (1.0 - rain.share)), -4.05 - 2.35 * activity
    low, high = 0.0, (wanted_db + 6.0 * max(-qs, 0.0)) / 8.0
    x = guess_db if low < guess_db < high else min(wanted_db / max(16.0 + qs, 8.0), 0.9 * high)
    for _ in range(_STEPS):
        found_db, change = _rarity_of(qs, x)
        x, low, high, done = _step(x, low, high, found_db - wanted_db, change)
        if done:
            break
    return x


@formula
def _rarity_of(qs: float, gain_db: float) -> tuple[float, float]:
    """qe times an enhancement, and its derivative. Equation (B.4.2a)."""
    w = math.exp(-0.005 * LN10 * gain_db)
    cube = w * w * w
    v = cube * cube * w
    u = v * cube
    weight, inner = (1.0 + 0.3 * u) * v, qs + 12.0 * u + 0.015 * gain_db
    qe = 8.0 + weight * inner
    change = weight * (0.015 - 0.6 * LN10 * u) - LN10 * (0.035 + 0.0255 * u) * v * inner
    return qe * gain_db, qe + change * gain_db


@formula
def fade_db(
    activity: float, rain: Rain, layers: Floats, drops: Drops, share: float, guess_db: float
) -> float:
    """The fade that is exceeded for a share of the year, or 0 if there is then none.

    Equations (4.1.2) and (4.1.3), or (4.3.2) to (4.3.5) with NO_MULTIPATH.
    """
    clear = 0.0 if activity == NO_MULTIPATH else 1.0 - rain.share
    if share >= 0.5 * clear + rain.share * rain.layer_share:
        return 0.0
    exponent = rain_exponent(layers, rain, drops) if rain.layer_count else 1.0
    low, high, x = 0.0, _DEEPEST_DB, guess_db if guess_db > 0.0 else 0.1
    for _ in range(_STEPS):
        total, change = rain_exceedance(layers, rain, exponent, x)
        if clear:
            by_air, air_change = _clear_air_exceedance(activity, x)
            total, change = total + clear * by_air, change + clear * air_change
        total = max(total, 1e-300)
        x, low, high, done = _step(x, low, high, math.log(share / total), -change / total)
        if done:
            break
    return x


@formula
def bisected_fade_db(
    activity: float, rain: Rain, layers: Floats, drops: Drops, share: float
) -> float:
    """The fade, or minus the enhancement, that the signal is above for a share of the year.

    It tries the values that Attachment I tries, and goes on past 0.01 dB. Like the true
    quantile, the result never falls as the share rises.
    """
    exponent = rain_exponent(layers, rain, drops) if rain.layer_count else 1.0
    low, high, x, stride = -math.inf, math.inf, 5.0, 10.0
    while high - low > 1e-7 and abs(x) <= _DEEPEST_DB:
        if x > 0.0:
            above = 1.0 - rain_exceedance(layers, rain, exponent, x)[0]
            above -= (1.0 - rain.share) * _clear_air_exceedance(activity, x)[0]
        elif x == 0.0:
            above = 0.5 * (1.0 - rain.share) + rain.share * (1.0 - rain.layer_share)
        else:
            rarity = _rarity_of(-4.05 - 2.35 * activity, -x)[0]
            above = -math.expm1(-_LN2 * math.exp(-0.05 * LN10 * rarity)) * (1.0 - rain.share)
        low, high = (low, x) if above > share else (x, high)
        if high == math.inf:
            x, stride = x + 2.0 * stride, 2.0 * stride
        elif low == -math.inf:
            x, stride = x - stride, 2.0 * stride
        else:
            x = 0.5 * (low + high)
    return x


@formula
def _clear_air_exceedance(activity: float, fade_db: float) -> tuple[float, float]:
    """The share of clear weather with a deeper fade, and its derivative. Equations (B.4.1)."""
    u, v = math.exp(-0.05 * LN10 * fade_db), math.exp(-0.016 * LN10 * fade_db)
    weight, inner = (1.0 + 0.3 * u) * v, 3.576 - 1.955 * activity + 4.3 * (u + fade_db / 800.0)
    qa = 2.0 + weight * inner
    change = 4.3 * weight * (1.0 / 800.0 - 0.05 * LN10 * u)
    change -= LN10 * (0.016 + 0.0198 * u) * v * inner
    rate = _LN2 * math.exp(min(-0.05 * LN10 * qa * fade_db, 6.0))
    share = -math.expm1(-rate)
    return share, -0.05 * LN10 * (qa + change * fade_db) * rate * (1.0 - share)


@formula
def _step(
    x: float, low: float, high: float, error: float, slope: float
) -> tuple[float, float, float, bool]:
    """One step to the root of a rising function: the next x, the bracket and whether it is done."""
    low, high = (low, x) if error > 0.0 else (x, high)
    if slope > 1e-100:
        newton = x - error / slope
        if low <= newton <= high and newton > 0.0:
            return newton, low, high, abs(newton - x) < 1e-4 * min(x, 1.0)
    return min(0.5 * (low + high), 4.0 * x + 1.0), low, high, high - low < 1e-7
