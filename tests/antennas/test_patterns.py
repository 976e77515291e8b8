"""Check values of the reference patterns, worked out apart from this code."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coordzone import InputError
from coordzone.antennas import dishes
from coordzone.antennas.array import Panel, array_gain_dbi, element_gain_dbi, panel_frame
from coordzone.study.equipment import panel_of
from tests.studies import flat_study

SA509_PEAK = dishes.aperture_peak_dbi(1000, 0.6)
BO1213_PEAK = dishes.aperture_peak_dbi(23.4, 0.65)
LARGE = {0.1: 55.45, 0.25: 42.48, 5: 14.53, 30: -4.93, 90: -10}
SMALL = {1: 35.45, 1.8: 27.48, 5: 17.54, 30: -1.92, 90: -6.99}
CHECKS = [
    (dishes.appendix8(500, 61.7), LARGE),
    (dishes.appendix8(50, 41.7), SMALL),
    (dishes.appendix7(500, 61.7), {0.1: 55.45, 0.25: 39.48, 5: 11.53, 30: -7.93, 90: -10}),
    (dishes.appendix7(50, 41.7), {1: 35.45, 1.9: 21.47, 5: 11.53, 90: -10}),
    (dishes.sa509(1000, SA509_PEAK), {0: 67.72, 0.05: 61.47, 0.12: 50.72, 5: 14.53, 60: -10}),
    (dishes.sa509(1000, SA509_PEAK), {100: -5}),
    (dishes.sa509(1000, SA509_PEAK, True), {0.05: 61.47, 0.12: 47.72, 5: 11.53, 60: -13, 100: -8}),
    (dishes.sa1811(4000, 0.8, 1 / 30), {0: 80.25, 0.01: 76.22, 0.03: 63.25, 1: 30.5, 10: 7.48}),
    (dishes.sa1811(4000, 0.8, 1 / 30), {100: -5}),
    (
        dishes.sa1811(4000, 0.8, 1 / 30, True),
        {0.01: 76.22, 0.03: 60.25, 1: 27.5, 10: 4.48, 100: -8},
    ),
    (dishes.s465(500, 61.7), {0.99: 61.7, 1: 32, 2: 24.47, 10: 7, 30: -4.93}),
    (dishes.s465(60, 43), {1.666: 43, 1.668: 26.445}),
    (dishes.s465(30, 37), {2.797: 37, 2.799: 20.825}),
    (dishes.bo1213(23.4, BO1213_PEAK), {0: 35.46, 2: 29.98, 4: 13.79, 10: 4, 40: -5, 90: 0}),
    (dishes.f699(500, 61.7, 26), LARGE),
    (dishes.f699(50, 41.7, 26), SMALL),
    (dishes.f699(150, 51.2, 80), {0.3: 46.14, 0.7: 34.64, 90: -16.86, 150: -20}),
    (dishes.f699(75, 45.2, 80), {1.2: 30.13, 10: 8.25, 90: -15.61, 150: -18.75}),
    (dishes.f1245(150, 51.2, 26), {0.3: 46.14, 0.58: 34.64, 2: 21.47, 10: 4, 90: -13}),
    (dishes.f1245(50, 41.7, 26), {0.3: 41.14, 2: 22.98, 10: 5.51, 90: -11.49}),
    (dishes.s672(50, 0.25), {0.1: 49.52, 0.5: 38, 1: 30, 5: 17.47, 30: 0}),
]


@pytest.mark.parametrize(("pattern", "expected"), CHECKS)
def test_dish_check_values(pattern, expected):
    found = pattern(np.array(list(expected), float))
    assert found == pytest.approx(list(expected.values()), abs=0.0051)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: dishes.appendix7(30, 37), "at least 35 wavelengths"),
        (lambda: dishes.sa509(90, 47), "at least 100 wavelengths"),
        (lambda: dishes.appendix8(500, 30), "too low"),
        (lambda: dishes.measured((np.array([0.0, 90]), np.array([50.0, 0]))), "to 180°"),
    ],
)
def test_pattern_outside_its_scope_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_measured_pattern_takes_its_higher_side_and_its_envelope_ignores_nulls():
    angle, gain = np.array([[-180, -10, 0, 5, 10, 180], [-10, 12, 50, -20, 8, -10]], float)
    assert dishes.measured((angle, gain))(np.array([10.0])) == 12
    one_side = dishes.measured((angle[2:], gain[2:]))
    assert one_side(np.array([5.0])) == -20
    assert dishes.envelope(one_side)(np.array([5.0])) == pytest.approx(8)


@pytest.mark.parametrize(
    ("tilt", "directions", "expected"),
    [
        (0, (0, 0, 0, 0), 23.062),
        (0, (30, 0, 30, 0), 20.506),
        (0, (20, 0, 0, 0), 8.914),
        (0, (-30, 5, 20, -5), -6.765),
        (10, (0, 0, 0, -10), 14.373),
        (10, (0, 0, 0, -2), 22.509),
        (10, (40, 0, 40, -5), 16.502),
    ],
)
def test_array_check_values(tilt, directions, expected):
    normal, across, up = panel_frame(tilt, *directions[2:])
    steering = np.degrees([np.arctan2(across, normal), np.arcsin(up)])
    found = array_gain_dbi(Panel(downtilt_deg=tilt), *directions[:2], *steering)
    assert found == pytest.approx(expected, abs=6e-4)


def test_element_and_downtilt_check_values():
    found = element_gain_dbi(Panel(downtilt_deg=0), np.array([32.5, 60, 180]), np.array([0, 10, 0]))
    assert found == pytest.approx([2, -5.51, -25], abs=0.0051)
    normal, across, up = panel_frame(10, 40, 0)
    angles = np.degrees([np.arctan2(across, normal), np.arcsin(up)])
    assert angles == pytest.approx([40.432, 7.644], abs=6e-4)


@given(st.integers(1, 16), st.integers(1, 16), *[st.floats(-80, 80)] * 4)
def test_closed_form_equals_the_double_sum_of_m2101(rows, columns, a, e, beam_a, beam_e):
    panel = Panel(rows, columns, downtilt_deg=0, floor_dbi=-60)
    n, m = np.mgrid[:rows, :columns]

    def phases(azimuth, elevation):
        azimuth, elevation = np.radians([azimuth, elevation])
        return np.exp(
            1j * np.pi * (n * np.sin(elevation) + m * np.cos(elevation) * np.sin(azimuth))
        )

    power = abs((phases(a, e) / phases(beam_a, beam_e)).sum()) ** 2 / (rows * columns)
    expected = max(element_gain_dbi(panel, a, e) + 10 * np.log10(power + 1e-30), -60)
    assert array_gain_dbi(panel, a, e, beam_a, beam_e) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("preset", "expected"),
    [
        ("macro-7ghz", [32.09, 32.22, 13.39, 30.70, 0.45, 12.49, -7.71]),
        ("macro-3ghz", [26.07, 26.20, 8.02, 24.68, 13.38, 18.06, -5.63]),
    ],
)
def test_array_of_sub_arrays_agrees_with_pycraf(preset, expected):
    panel = panel_of(flat_study(preset=preset, downtilt_deg=0).base_station)
    direction = [0, 0, 0, 0, 0, 30, 20], [0, -3, 6, 6, 6, 6, 6]
    beam = [0, 0, 0, 0, 0, 30, 0], [0, -3, 0, 6, -4, 2, 0]
    found = array_gain_dbi(panel, *np.array([*direction, *beam], float))
    assert found == pytest.approx(expected, abs=0.01)
