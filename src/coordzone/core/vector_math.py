"""An exponential, a logarithm and an arctangent that a kernel's loop can take several at a time.

numba calls the system's own one by one, which makes such a loop five times slower. These are plain
arithmetic, and are good to one part in a hundred million.
"""

import math

import numpy as np

from coordzone.core.compiled import inner_formula

_LN2 = math.log(2.0)
# A double has 52 bits of fraction under its exponent, which is counted from 1023.
_FRACTION_BITS, _EXPONENT_BIAS = 52, 1023
_BITS_OF_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
_LARGEST_ARGUMENT = 700.0  # beyond it, an exponential leaves the range of a double


@inner_formula
def exp(x: float) -> float:
    """Return e to the power x, as a power of two times a series for the rest."""
    x = min(max(np.float64(x), -_LARGEST_ARGUMENT), _LARGEST_ARGUMENT)
    twos = np.floor(x / _LN2 + 0.5)
    r = x - twos * _LN2
    series = 1 / 24 + r * (1 / 120 + r * (1 / 720 + r / 5040))
    series = 1 + r * (1 + r * (1 / 2 + r * (1 / 6 + r * series)))
    bits = (np.int64(np.int32(twos)) + _EXPONENT_BIAS) << _FRACTION_BITS
    return float(series * np.int64(bits).view(np.float64))


@inner_formula
def log(x: float) -> float:
    """Return the natural logarithm of a positive x, from its exponent and a series for the rest."""
    bits = np.float64(x).view(np.int64)
    twos = (bits - _BITS_OF_ROOT_HALF) >> _FRACTION_BITS
    rest = np.int64(bits - (twos << _FRACTION_BITS)).view(np.float64)  # from √½ to √2
    s = (rest - 1) / (rest + 1)
    square = s * s
    series = 1 + square * (1 / 3 + square * (1 / 5 + square * (1 / 7 + square / 9)))
    return float(np.int32(twos) * _LN2 + 2 * s * series)


@inner_formula
def arctan2(y: float, x: float) -> float:
    """Return the angle of a point in radians, from its octant and a series for the rest."""
    small, large = min(abs(x), abs(y)), max(abs(x), abs(y), 1e-300)
    # The tangent of the angle from the axis, or of that from the diagonal, whichever is nearer
    is_near_axis = small < math.tan(math.pi / 8) * large
    t = (small if is_near_axis else small - large) / (large if is_near_axis else small + large)
    square = t * t
    series = 1 / 9 - square * (1 / 11 - square * (1 / 13 - square * (1 / 15 - square / 17)))
    angle = t * (1 - square * (1 / 3 - square * (1 / 5 - square * (1 / 7 - square * series))))
    angle += 0.0 if is_near_axis else math.pi / 4
    angle = math.pi / 2 - angle if abs(y) > abs(x) else angle
    return math.copysign(math.pi - angle if x < 0 else angle, y)
