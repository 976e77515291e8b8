"""The kernels' own exponential, logarithm and arctangent, against numpy's."""

import numba
import numpy as np
import pytest

from coordzone.core import vector_math


@numba.njit
def each(x, y):
    found = np.empty((3, len(x)))
    for n in range(len(x)):
        found[0, n] = vector_math.exp(x[n])
        found[1, n] = vector_math.log(abs(x[n] * y[n]) + 1e-300)
        found[2, n] = vector_math.arctan2(y[n], x[n])
    return found


def test_they_are_good_to_one_part_in_a_hundred_million():
    rng = np.random.default_rng(0)
    x, y = rng.choice([-1, 1], (2, 20_000)) * 10 ** rng.uniform(-9, 2.8, (2, 20_000))
    x[:6], y[:6] = (0, 0, 1, -1, 1, 0), (1, -1, 0, 0, 1, 0)
    exp, log, angle = each(x, y)
    assert exp == pytest.approx(np.exp(x), rel=1e-8, abs=0)
    assert log == pytest.approx(np.log(np.abs(x * y) + 1e-300), rel=0, abs=1e-8)
    assert angle == pytest.approx(np.arctan2(y, x), rel=0, abs=1e-8)


def test_an_exponential_out_of_range_stays_finite():
    exp = each(np.array([-1e12, 1e12]), np.ones(2))[0]
    assert 0 < exp[0] < 1e-300
    assert 1e300 < exp[1] < np.inf
