"""Horizons as PVGIS, STK and surveyors give them."""

import json

import numpy as np
import pytest

from coordzone import InputError
from coordzone.study.horizon_file import read_horizon
from tests.tables.test_inputs import INPUTS

PVGIS = INPUTS / "files/pvgis-horizon"
STK = """stk.v.11.0
BEGIN AzElMask
NumberOfPoints 4
BEGIN AzElMaskData
0 2
90 10
180 4
360 2
END AzElMaskData
END AzElMask
"""


def toward(path, azimuth_deg):
    return np.interp(azimuth_deg, *read_horizon(path), period=360)


def saved(folder, text, name="horizon.txt"):
    (folder / name).write_text(text, "utf-8")
    return folder / name


def test_pvgis_counts_from_the_south(tmp_path):
    around_deg = np.arange(360)
    plain_deg = toward(PVGIS / "plain.csv", around_deg)
    assert toward(PVGIS / "horizon.csv", around_deg) == pytest.approx(plain_deg)
    points = [{"A": a, "H_hor": 9 * (a == -90)} for a in range(-180, 181, 30)]
    path = saved(tmp_path, json.dumps({"outputs": {"horizon_profile": points}}), "a.json")
    assert toward(path, [90, 270]).tolist() == [9, 0]


def test_an_stk_mask_is_linear_between_its_points(tmp_path):
    assert toward(saved(tmp_path, STK, "a.aem"), [45, 90, 270]) == pytest.approx([6, 10, 3])


@pytest.mark.parametrize("order", [1, -1])
def test_a_mask_of_steps(tmp_path, order):
    rows = ["0,2", "100,2", "100,8", "200,8", "200,1", "360,1"][::order]
    path = saved(tmp_path, "\n".join(["azimuth,elevation", *rows]))
    assert toward(path, [50, 99.9, 100, 150, 200.1, 300]) == pytest.approx([2, 2, 8, 8, 1, 1])


def test_a_wide_gap_has_the_higher_of_its_ends(tmp_path):
    path = saved(tmp_path, "azimuth,elevation\n0,2\n90,8\n180,1\n270,3")
    assert toward(path, [10, 170, 190, 350]) == pytest.approx([8, 8, 3, 3])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("# 0 = South\nazimuth,elevation\n0,1\n120,1\n240,1", "may not count from north"),
        ("azimuth,elevation\n0,1\n1.57,1\n3.14,1\n4.71,1", "in degrees all the way round"),
        (STK.replace("90 10\n", ""), "announces 4"),
        ("A\tH_hor\tA_sun(w)\n0\t\t5\n", "Download it again"),
    ],
)
def test_a_horizon_that_could_be_turned_or_cut_is_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read_horizon(saved(tmp_path, text))
