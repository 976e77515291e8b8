"""A base station's measured pattern or fixed beams, for a row and for the study."""

import numpy as np
import pytest

import coordzone
from coordzone.study.equipment import base_station_gain, peak_eirp_dbm
from tests.studies import checked, flat_study, flat_zone, site_list

AROUND_DEG = np.arange(360)


def loss_db(angle_deg, towards_deg, width_deg):
    return np.minimum(12 * (((angle_deg - towards_deg + 180) % 360 - 180) / width_deg) ** 2, 30)


def msi(peak_dbi=18, azimuth_deg=0, tilt_deg=0, width_deg=65, vertical_db=None):
    """A beam 10° high. An MSI file counts vertical angles downward."""
    if vertical_db is None:
        vertical_db = loss_db(AROUND_DEG, tilt_deg, 10)
    lines = ["NAME Panel 26", "FREQUENCY 26000", f"GAIN {peak_dbi} dBi", "HORIZONTAL 360"]
    lines += [f"{a} {db:.3f}" for a, db in enumerate(loss_db(AROUND_DEG, azimuth_deg, width_deg))]
    lines += ["VERTICAL 360", *(f"{a} {db:.3f}" for a, db in enumerate(vertical_db))]
    return "\n".join(lines) + "\n"


def gains_dbi(folder, text, rows, name="panel.msi"):
    (folder / name).write_text(text)
    sites = [(0, 3, {"pattern": name} | row) for row in rows]
    return checked(folder, sites).columns["peak_gain_dbi"]


def test_a_pattern_gives_its_gain_at_the_panel_s_bearing_and_tilt(tmp_path):
    rows = [{}, {"downtilt_deg": 3}, {"downtilt_deg": -4}]
    rows += [{"panel_azimuth_deg": 180 + offset_deg} for offset_deg in (-65, 65, 180)]
    expected_db = [1.92, 5.88, 0, 13.92, 13.92, 30]
    assert 18 - gains_dbi(tmp_path, msi(tilt_deg=4), rows) == pytest.approx(expected_db, abs=0.02)


def test_no_null_in_elevation_and_no_side_of_a_skewed_pattern_clears_a_site(tmp_path):
    vertical_db = loss_db(AROUND_DEG, 12, 10)
    vertical_db[[0, 355]] = 40, 13
    assert gains_dbi(tmp_path, msi(vertical_db=vertical_db), [{}]) == pytest.approx(18 - 13)
    rows = [{}, {"panel_azimuth_deg": 140}, {"panel_azimuth_deg": 220}]
    assert gains_dbi(tmp_path, msi(azimuth_deg=40), rows) == pytest.approx(18, abs=0.01)


def test_a_table_s_other_side_is_its_mirror_image(tmp_path):
    rows = [{"panel_azimuth_deg": azimuth_deg} for azimuth_deg in (90, 180, 270)]
    gain_dbi = gains_dbi(tmp_path, "az,gain_dbi\n0,12\n180,-10\n", rows, "panel.csv")
    assert gain_dbi == pytest.approx([1, 12, 1], abs=0.02)


def test_a_constant_beam_has_the_margins_of_that_fixed_gain(tmp_path):
    (tmp_path / "panel.msi").write_text(msi())
    own = checked(tmp_path, [(0, 3, {"pattern": "panel.msi", "eirp_dbm": 50})], service="eess-ngso")
    fixed = checked(tmp_path, [(0, 3, {"power_dbm": 32})], service="eess-ngso", fixed_gain_dbi=18)
    for key in ("power_dbw", "margin_db", "tvg_margin_db", "exact_margin_db"):
        assert own.columns[key] == pytest.approx(fixed.columns[key], abs=0.011)
    assert 180 < own.columns["turn_to_azimuth_deg"][0] < 300
    coordzone.write_sites(own, tmp_path / "out")
    assert "panel.msi" in (tmp_path / "out" / "sites.html").read_text(encoding="utf-8")
    again = coordzone.check_sites(own.study, tmp_path / "out" / "sites.csv")
    assert again.columns["margin_db"] == pytest.approx(own.columns["margin_db"], abs=0.02)


@pytest.mark.parametrize("form", ["folder", "joined", "table"])
@pytest.mark.parametrize(("sigma_m", "upper_percent"), [(32, 50), (150, 92.1)])
def test_each_beam_serves_the_users_nearest_to_it_and_has_its_turn(
    tmp_path, form, sigma_m, upper_percent
):
    """Users beyond 4.5 m / tan 4.25° = 60.6 m take the upper beam: 17 % or 92 % of them."""
    tilts_deg, path = (0, 8.5), tmp_path / "beams"
    if form == "folder":
        path.mkdir()
        for tilt_deg in tilts_deg:
            (path / f"{tilt_deg}.txt").write_text(msi(tilt_deg=tilt_deg))
    elif form == "joined":
        path.write_text("".join(msi(tilt_deg=tilt_deg) for tilt_deg in tilts_deg))
    else:
        rows = [
            f"B{tilt},{a},{e},{18 - min(loss_db(a, 0, 65) + loss_db(-e, tilt, 10), 30):.3f}"
            for tilt in tilts_deg
            for a in range(0, 181, 20)
            for e in range(-30, 31)
        ]
        path.write_text("\n".join(["Beam,Azimuth,Elevation,Gain (dBi)", *rows]))
    base = flat_study(**{"base_station.pattern": path}, user_distance_sigma_m=sigma_m).base_station
    gain_dbi = base_station_gain(base).exceeded_dbi(
        np.array([0, upper_percent - 3, upper_percent + 3])
    )
    assert gain_dbi[0] == pytest.approx([18, 18, 18 - 8.67], abs=0.08)
    assert peak_eirp_dbm(base) == pytest.approx(25.06 + 18, abs=0.01)


def test_the_study_s_pattern_gives_the_zone_of_its_worst_bearing(tmp_path):
    (path := tmp_path / "panel.csv").write_text("angle_deg,gain_dbi\n0,5\n30,21\n90,0\n180,-10\n")
    zone = flat_zone(**{"base_station.pattern": path})
    assert zone.margin_db == pytest.approx(flat_zone(fixed_gain_dbi=21).margin_db, abs=0.001)
    assert (zone.study.base_station.downtilt_deg, zone.study.files()) == (0, [path])
    sites = site_list(tmp_path, [(0, 3, {"panel_azimuth_deg": 270})])
    assert coordzone.check_sites(zone.study, sites).columns["peak_gain_dbi"] == 0
    assert flat_study(pattern="s465").station.pattern == "s465"


def test_a_beam_that_is_tilted_down_onto_the_station_gets_a_note(tmp_path):
    (tmp_path / "panel.msi").write_text(msi(tilt_deg=15))
    site = {"pattern": "panel.msi", "height_m": 90, "power_dbw": -10}
    found = checked(tmp_path, [(0, 0.3, site), (0, 9, site)]).columns
    assert found["verdict"].tolist() == ["clear", "clear"]
    assert ["its pattern has enough more gain" in note for note in found["note"]] == [True, False]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("az,gain_dbi\n0,0\n180,-30\n", "not relative to the peak"),
        ("az,gain_dbi\n0,0\n90,20\n180,30\n", "not attenuations"),
        ("az,gain_dbi\n-60,3\n0,18\n60,3\n", "all the way round"),
        ("az,gain_dbi\n0,18\n180,0\n0,15\n180,0\n", "one direction twice"),
        ("az,el,gain_dbi\n0,0,18\n180,0,0\n0,5,15\n180,5,0\n", "must reach 30°"),
        ("az,el,gain_dbi\n0,0,18\n180,0,0\n0,40,1\n0,-40,1\n", "at the elevation -40°"),
        ("az,elevaton,gain_dbi\n0,0,18\n180,0,0\n", "Name it elevation_deg"),
        (msi() + msi().replace("GAIN 18 dBi\n", ""), "no peak gain"),
    ],
    ids=range(8),
)
def test_a_pattern_that_could_be_misread_is_refused(tmp_path, text, words):
    (tmp_path / "beams").mkdir()
    (tmp_path / "beams" / "a.txt").write_text(text)
    with pytest.raises(coordzone.InputError, match=rf"a\.txt.*{words}"):
        flat_zone(**{"base_station.pattern": tmp_path / "beams"})
