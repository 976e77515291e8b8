"""The patterns and element sets that a study names."""

import numpy as np
import pytest

from coordzone import InputError
from coordzone.study.equipment import read_pattern
from coordzone.tvg.orbits import tle_track_km
from tests.studies import ISS


def loss_db(angle_deg):
    off_axis_deg = min(angle_deg, 360 - angle_deg)
    return min(30 + 25 * np.log10(off_axis_deg), 72) if off_axis_deg else 0


def msi(gain="GAIN 62 dBi", vertical=loss_db):
    lines = ["NAME Dish", "FREQUENCY 26000", gain, "TILT MECHANICAL"]
    for name, plane in (("HORIZONTAL", loss_db), ("VERTICAL", vertical)):
        lines += [f"{name} 360", *(f"{angle} {plane(angle):.2f}" for angle in range(360))]
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.msi", msi().encode()),
        ("a.txt", msi().lower().replace(" ", "\t").replace("\n", "\r\n").encode("utf-16")),
        ("a.pln", msi().replace(".", ",").replace(" ", "\u00a0").encode()),
        ("a.msi", msi("GAIN 59.85").encode()),
        ("a.msi", msi("GAIN 59.85dBd").encode()),
        ("a.msi", msi("GAIN (dBi) 62").encode()),
    ],
    ids=range(6),
)
def test_msi_file_gives_attenuations_from_its_peak(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    found = read_pattern(tmp_path / name)(np.array([0.0, 1, 10, 180]))
    assert found == pytest.approx([62, 32, 7, -10], abs=0.005)


def test_highest_side_of_either_msi_plane_counts(tmp_path):
    (tmp_path / "a.msi").write_text(msi(vertical=lambda a: loss_db(a) - 6 * (a == 350)))
    assert read_pattern(tmp_path / "a.msi")(np.array([10.0])) == pytest.approx(13)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (msi(""), "no peak gain"),
        (msi("GAIN 62 dBm"), "no peak gain"),
        (msi()[:-200], "announces 360"),
        (msi().partition("VERTICAL")[0], "not a whole MSI"),
        (msi(vertical=lambda a: -loss_db(a)), "must hold attenuations"),
        (msi(vertical=lambda a: loss_db((a + 90) % 360)), "peak at 0°"),
    ],
    ids=range(6),
)
def test_damaged_msi_file_is_refused(tmp_path, text, message):
    (tmp_path / "a.msi").write_text(text)
    with pytest.raises(InputError, match=message):
        read_pattern(tmp_path / "a.msi")


def test_table_of_attenuations_is_refused(tmp_path):
    rows = "".join(f"{angle},{loss_db(angle)}\n" for angle in range(181))
    (tmp_path / "a.csv").write_text("Angle,Gain\n" + rows)
    with pytest.raises(InputError, match="attenuations"):
        read_pattern(tmp_path / "a.csv")


@pytest.mark.parametrize("space", ["\u00a0", "\u202f", "\u2007", " \u200b"])
def test_element_set_pasted_from_a_web_page_is_read(space):
    time_s = np.array([0.0, 600])
    assert (tle_track_km(ISS.replace(" ", space), time_s)[0] == tle_track_km(ISS, time_s)[0]).all()


def test_lines_of_two_satellites_are_refused():
    mixed = ISS.replace("2 25544", "2 25553")  # the same checksum
    with pytest.raises(InputError, match="two satellites, 25544 and 25553"):
        tle_track_km(mixed, np.zeros(1))


@pytest.mark.parametrize("line", ["GAIN: 62 dBi", "GAIN 62 (dBi)", "GAIN 62\nGAIN_UNIT dBi"])
def test_msi_gain_is_read_however_its_unit_is_given(tmp_path, line):
    (tmp_path / "a.msi").write_text(msi(line))
    assert read_pattern(tmp_path / "a.msi")(np.array([0.0])) == pytest.approx(62)
