"""Rain and wet snow: ITU-R P.2001-4 Attachment C.

The rain height varies over 49 steps. For each step that leaves some of the path in rain, a row
of ``layers`` holds the step's probability and how the melting layer multiplies the attenuation.
"""

import math
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.core.compiled import formula

# Table C.2.1 from 2400 m under the mean rain height up to the mean. It is symmetric.
_LOWER_HALF = (
    *(555, 802, 1139, 1594, 2196, 2978, 3976, 5227, 6764, 8617, 10808, 13346, 16225),
    *(19419, 22881, 26542, 30312, 34081, 37724, 41110, 44104, 46583, 48439, 49589, 49978),
)
_PROBABILITY = 1e-6 * np.array(_LOWER_HALF + _LOWER_HALF[-2::-1])
_STEP_M, _MELTING_M = 100.0, 1200.0
_A, _C_OVER_B = 1.09, 26.02  # equations (C.2.5)
_SHARE, _MULTIPLIER, _RATE = range(3)  # the columns of a layer


class Drops(NamedTuple):
    """k and k α of ITU-R P.838-3 on a level path, and how far they move on a vertical one."""

    k: float
    k_alpha: float
    k_change: float
    k_alpha_change: float


class Rain(NamedTuple):
    """The precipitation on one segment of a path."""

    share: float
    """The share of the year with rain, Q0ra / 100; 0 on a path that has none."""
    b: float
    distance_km: float
    climb_m: float
    layer_count: int
    layer_share: float
    """The sum of the layers' probabilities."""
    mean_multiplier: float
    ln_percent: float


def drops_of(frequency_ghz: float, vertical: bool, coefficients: list[float]) -> Drops:
    """P.838-3 equations (4) and (5), and (C.2.8), given kH, αH, kV and αV at 1 GHz or more."""
    k, alpha = np.reshape(coefficients, (2, 2))[:: -1 if vertical else 1].T
    k = k * min(frequency_ghz, 1.0)
    (k_own, k_other), (own, other) = k.tolist(), (k * alpha).tolist()
    return Drops(k_own, own, 0.5 * (k_other - k_own), 0.5 * (other - own))


def new_layers() -> Floats:
    """Room for the layers of the surface path and of the two troposcatter segments."""
    return np.zeros((3, len(_PROBABILITY), 3))


@formula
def _melting_multiplier(depth_m: float) -> float:
    """Equation (C.4.1), from 0 to 1200 m under the rain height."""
    onset = 1.0 - math.exp(-depth_m / 70.0)
    melted = 1.0 - math.exp(-depth_m * depth_m / 360_000.0)
    peak = 4.0 * onset * onset
    return peak / (1.0 + melted * melted * (peak - 1.0))


_ABOVE_SLICE_M = _STEP_M * np.cumsum([0, *map(_melting_multiplier, range(50, 1200, 100))])


@formula
def _path_multiplier(top_m: float, bottom_m: float) -> float:
    """The mean multiplier between two depths under the rain height, (C.5.1) to (C.5.11)."""
    first, last = math.floor(top_m / _STEP_M), min(math.floor(bottom_m / _STEP_M), 12)
    if first == last:
        return _melting_multiplier(0.5 * (top_m + bottom_m))
    upper_m, lower_m = _STEP_M * (first + 1), _STEP_M * last
    total_m = _ABOVE_SLICE_M[last] - _ABOVE_SLICE_M[max(first + 1, 0)]
    if first >= 0:
        total_m += (upper_m - top_m) * _melting_multiplier(0.5 * (top_m + upper_m))
    lowest = _melting_multiplier(0.5 * (bottom_m + lower_m)) if last < 12 else 1.0
    return float(total_m + (bottom_m - lower_m) * lowest) / (bottom_m - top_m)


@formula
def rain_of(layers: Floats, maps: Floats, from_m: float, to_m: float, distance_km: float) -> Rain:
    """Section C.2, for the maps' Pr6, Mt, β and h0 and the altitudes of a segment's ends."""
    pr6, total_mm, stratiform_mm = maps[0], maps[1], maps[1] * (1.0 - maps[2])
    low_m, high_m = min(from_m, to_m), max(from_m, to_m)
    lowest_m = 360.0 + 1000.0 * maps[3] - 2400.0
    percent = -pr6 * math.expm1(-0.0079 * stratiform_mm / pr6) if pr6 > 0.0 else 0.0
    if percent <= 0.0 or low_m >= lowest_m + 4800.0:
        return Rain(0.0, 1.0, distance_km, 0.0, 0, 0.0, 0.0, 0.0)

    count, layer_share, mean_multiplier, melted = 0, 0.0, 0.0, False
    for step in range(len(_PROBABILITY)):
        height_m, multiplier = lowest_m + _STEP_M * step, 1.0
        if height_m <= low_m:
            continue
        if not melted:  # all steps with the whole path under the melting layer share a row
            melted = height_m - high_m >= _MELTING_M
            if not melted:
                multiplier = _path_multiplier(height_m - high_m, height_m - low_m)
            layers[count, _SHARE], layers[count, _MULTIPLIER] = 0.0, multiplier
            count += 1
        layers[count - 1, _SHARE] += _PROBABILITY[step]
        layer_share += _PROBABILITY[step]
        mean_multiplier += _PROBABILITY[step] * multiplier
    layers[0, _RATE] = 0.0  # see rain_exponent
    b = total_mm / (21797.0 * percent)
    return Rain(
        0.01 * percent,
        b,
        distance_km,
        high_m - low_m,
        count,
        layer_share,
        mean_multiplier,
        math.log(percent),
    )


@formula
def wet_air_factor(rain: Rain, ln_exceeded_percent: float) -> float:
    """How much of the rain's extra water vapour counts: (C.2.6), (C.2.13) and (C.2.14)."""
    transition = _A * (_C_OVER_B - 2.0) / (_C_OVER_B * _C_OVER_B)
    x = 6.0 * (rain.ln_percent - ln_exceeded_percent) * rain.b / transition - 3.0
    return rain.mean_multiplier / (1.0 + math.exp(-2.0 * x)) if x > -20.0 else 0.0


@formula
def rain_exponent(layers: Floats, rain: Rain, drops: Drops) -> float:
    """1 / αmod, equations (C.2.7) to (C.2.10).

    The first call for a segment also finds the rain rate that costs 1 dB in each layer. Few
    percentages need that, and it is dear.
    """
    length_km = min(max(rain.distance_km, 0.001), 300.0)
    sine = math.sin(min(0.001 * rain.climb_m / max(rain.distance_km, 0.001), 0.5 * math.pi))
    k = drops.k + drops.k_change * sine * sine
    alpha = (drops.k_alpha + drops.k_alpha_change * sine * sine) / k
    d = max(length_km, 1.0)
    exponent = 1.0 / (
        (0.753 + 0.197 / d) * alpha
        + 0.1572 * math.exp(-0.02268 * d)
        - 0.1594 * math.exp(-0.0003617 * d)
    )
    if layers[0, _RATE] == 0.0:
        k *= 0.6546 * math.exp(-0.009516 * d) + 0.3499 * math.exp(-0.001182 * d)
        k *= math.pow(1.763, alpha) * length_km
        for layer in range(rain.layer_count):
            layers[layer, _RATE] = math.pow(max(layers[layer, _MULTIPLIER], 1e-12) * k, -exponent)
    return exponent


@formula
def rain_exceedance(
    layers: Floats, rain: Rain, exponent: float, fade_db: float
) -> tuple[float, float]:
    """The share of the year in which rain causes more than a positive fade, and its derivative.

    Equations (C.3.1c) and (C.3.1d).
    """
    scale, b, c = math.pow(fade_db, exponent), rain.b, _C_OVER_B * rain.b
    total = change = 0.0
    for layer in range(rain.layer_count):
        rate = scale * layers[layer, _RATE]
        inverse = 1.0 / (c * rate + 1.0)
        share = layers[layer, _SHARE] * math.exp(-_A * rate * (b * rate + 1.0) * inverse)
        total += share
        change -= share * rate * (b * rate * (c * rate + 2.0) + 1.0) * inverse * inverse
    return rain.share * total, rain.share * change * _A * exponent / fade_db
