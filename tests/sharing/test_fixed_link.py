"""``coordzone fixed-link``."""

import csv
import json
import math

import numpy as np
import pytest
import rasterio

from coordzone.sharing.bands import F1247_UPPER, F1249
from coordzone.sharing.limits import limits_of
from coordzone.sharing.links import link_of
from coordzone.sharing.positions import read_positions

# On the equator the arc runs due east. 41 W is at 3.02° of geometric elevation from here, and
# Annex 2's two bendings, 0.351° and 0.221°, lift it to 3.37° and 3.24°.
SITE = {"position": "0,-119.3", "altitude-m": 0, "azimuth-deg": 90, "elevation-deg": 3.3}
AIMED = SITE | {"frequency-ghz": 26, "gain-dbi": 41.7, "eirp-dbw-mhz": 30}
HEADER = "name,lat,lon,altitude_m,azimuth_deg,elevation_deg,frequency_ghz,eirp_dbw_mhz,gain_dbi"


def flags(base=AIMED, **changes):
    values = base | {key.replace("_", "-"): value for key, value in changes.items()}
    return [part for key, v in values.items() if v is not None for part in (f"--{key}", v)]


@pytest.fixture
def check(cli):
    """The report, and its row for 41 W."""

    def call(**changes):
        status, output, errors = cli("fixed-link", *flags(**changes), "--json")
        assert status == 0, errors
        report = json.loads(output)
        return report, next(row for row in report["positions"] if row["longitude_deg"] == -41)

    return call


@pytest.fixture(scope="module")
def ridge(tmp_path_factory):
    """Ground at 0 m, and 4 km east of the site a wall whose top is 4° up."""
    path, step_deg = tmp_path_factory.mktemp("ridge") / "ridge.tif", 1e-4
    heights_m = np.zeros((1200, 1200), np.float32)
    heights_m[:, 958:965] = 4000 * math.tan(math.radians(4))
    corner = rasterio.Affine(step_deg, 0, -119.36, 0, -step_deg, 0.06)
    with rasterio.open(path, "w", "GTiff", 1200, 1200, 1, "EPSG:4326", corner, "float32") as file:
        file.write(heights_m, 1)
    return {"terrain": path, "radius_km": 5}


def test_the_budgets_behind_the_limits():
    assert F1249.main_beam_eirp_dbw_mhz == 13.5
    assert [limit - F1249.main_beam_eirp_dbw_mhz for limit in (24, 33)] == [10.5, 19.5]
    assert F1247_UPPER.main_beam_eirp_dbw_mhz == 8


@pytest.mark.parametrize(
    ("values", "wanted"),
    [
        ({"frequency_ghz": 26}, (24, 33, None)),
        ({"frequency_ghz": 26, "atpc_db": 9}, (24, 24, None)),
        ({"frequency_ghz": 26, "atpc_db": 15}, (18, 18, None)),
        ({"frequency_ghz": 2.05}, (None, None, None)),
        ({}, (8, None, None)),
        ({"atpc_db": 10}, (-2, None, None)),
        ({"atpc_db": 10, "atpc_time_percent": 0.09}, (8, None, None)),
        ({"atpc_db": 10, "atpc_time_percent": 0.1}, (-2, None, None)),
        ({"atpc_db": 10, "atpc_time_percent": 4, "frequency_ghz": 2.22}, (1, None, None)),
        ({"atpc_db": 2, "atpc_time_percent": 4, "frequency_ghz": 2.22}, (8, None, None)),
        ({"atpc_db": 10, "atpc_time_percent": 5, "frequency_ghz": 2.22}, (-2, None, None)),
        ({"kind": "hub", "gain_dbi": 20}, (None, None, 5)),
        ({"kind": "hub", "frequency_ghz": 2.05, "atpc_db": 3}, (None, None, 2)),
        ({"kind": "outstation", "gain_dbi": 14}, (None, None, 5)),
        ({"kind": "outstation", "gain_dbi": 15, "tdma_subscribers": 2}, (8, None, 8.0103)),
        ({"kind": "outstation", "tdma_subscribers": 50}, (8, None, 9)),
    ],
)
def test_limits(values, wanted):
    place = dict.fromkeys(("latitude_deg", "longitude_deg", "azimuth_deg", "elevation_deg"), 0)
    link = link_of(place | {"altitude_m": 0, "frequency_ghz": 2.27} | values)
    assert limits_of(link, link.gain_dbi) == pytest.approx(wanted, abs=1e-4)


def test_the_frequency_selects_the_positions(check):
    assert len(read_positions()) == 37 + 23
    for frequency_ghz, count, margin_db in ((26, 37, -6), (2.25, 23, -22)):
        report, row = check(frequency_ghz=frequency_ghz)
        assert len(report["positions"]) == count
        assert report["min_separation_deg"] == pytest.approx(0, abs=1e-6)
        assert (row["margin_db"], report["verdict"]) == (pytest.approx(margin_db), "fail")


def test_f699_and_a_measured_pattern(check, tmp_path):
    _, row = check(elevation_deg=-1.76)  # 5° under the satellite: F.699's check value for D/λ = 50
    assert row["eirp_dbw_mhz"] == pytest.approx(30 - 41.7 + 17.54, abs=0.05)
    (path := tmp_path / "dish.csv").write_text("angle_deg,gain_dbi\n0,42\n10,2\n180,-10\n")
    _, row = check(elevation_deg=-1.76, pattern=path)
    assert row["eirp_dbw_mhz"] == pytest.approx(30 - 20, abs=0.6)


def test_a_link_at_the_limit_passes(check):
    assert check(eirp_dbw_mhz=24)[0]["verdict"] == "pass"


def test_the_rest_of_the_arc_can_fail_alone(check):
    report, _ = check(elevation_deg=45, eirp_dbw_mhz=35)
    (arc,) = report["other_checks"]
    assert "fail" not in [row["verdict"] for row in report["positions"]]
    assert (arc["margin_db"], report["verdict"]) == (pytest.approx(-2, abs=0.01), "fail")
    assert arc["longitude_deg"] == pytest.approx(-119.3 + 38.86, abs=0.05)


def test_no_verdict_without_power_or_antenna(check, cli):
    report, row = check(eirp_dbw_mhz=None)
    assert (report["verdict"], row["verdict"]) == (None, None)
    assert report["max_eirp_dbw_mhz"] == pytest.approx(24)
    report, row = check(gain_dbi=None)
    assert (report["verdict"], report["max_eirp_dbw_mhz"], row["limit_dbw_mhz"]) == (None, None, 24)
    assert "No verdict. It needs --gain-dbi" in cli("fixed-link", *flags(gain_dbi=None))[1]


def test_no_limit_in_the_lower_band_or_at_the_pole(cli):
    for change in ({"frequency_ghz": 2.05}, {"position": "90,0"}):
        assert "Verdict: no limit." in cli("fixed-link", *flags(**change))[1]


def test_gases_count_only_above_3_db_and_when_given(check):
    assert check()[1]["limit_dbw_mhz"] == check(vapour_g_m3=1)[1]["limit_dbw_mhz"] == 24
    # itur's layer-by-layer slant path gives 7.86 dB at 3.37°.
    assert check(vapour_g_m3=15)[1]["limit_dbw_mhz"] == pytest.approx(24 + 7.86 - 3, abs=0.1)


def test_diffraction_is_the_least_of_the_day_and_needs_an_inclination(check, ridge):
    _, row = check(**ridge, inclination_deg=0)
    # The wall appears 0.01° lower for the Earth's curve. Far in the shadow J = 12.95 + 20 lg ν.
    nu = 833 * math.radians(3.99 - 3.37)
    assert row["view"] == "obstructed"
    assert row["diffraction_allowance_db"] == pytest.approx(12.95 + 20 * math.log10(nu), abs=0.3)
    assert row["separation_deg"] == pytest.approx(3.99 - 3.3, abs=0.02)
    # At 8° the sway of i²/4 lifts it by 0.28°, less 0.06° for its latitude and 0.01° for bending,
    # and there it is 6° to the side, where the wall is 0.02° lower.
    nu = 833 * math.radians(3.97 - 3.37 - 0.21)
    _, row = check(**ridge, inclination_deg=8)
    assert row["limit_dbw_mhz"] == pytest.approx(24 + 12.95 + 20 * math.log10(nu), abs=0.3)
    assert check(**ridge, inclination_deg=15)[1]["limit_dbw_mhz"] == 24
    report, row = check(**ridge)
    assert row["limit_dbw_mhz"] == 24
    assert "--inclination-deg" in report["warnings"][0]


def test_coarse_terrain_gives_no_verdict(check, cli, tmp_path):
    report, row = check(terrain="coarse", radius_km=5)
    assert (report["screening"], report["verdict"], row["verdict"]) == (True, None, None)
    _, output, errors = cli("fixed-link", *flags(terrain="coarse", radius_km=5, out=tmp_path))
    assert "P.1511" in output
    assert "Screening only" in errors


def test_the_users_positions(check, tmp_path):
    path = tmp_path / "relays.csv"
    path.write_text("name,longitude,inclination_deg,recommendation\nA,41W,,\nB,-60,3,F.1247\n")
    assert [row["name"] for row in check(positions=path)[0]["positions"]] == ["A"]
    assert [row.inclination_deg for row in read_positions(path, 1)] == [1, 3]


def test_a_bad_row_loses_no_other(cli, tmp_path):
    rows = [
        "=Aimed,0,-119.3,0,90,3.3,26,30,41.7",
        "Words,0,-119.3,high,90,3.3,26,30,41.7",
        "Band,0,-119.3,0,90,3.3,18,30,41.7",
        "Away,0,-119.3,0,0,0,26,,41.7",
    ]
    (path := tmp_path / "links.csv").write_text("\n".join([HEADER, *rows]))
    (tmp_path / "fixed-link.png").touch()
    status, output, errors = cli("fixed-link", path, "--eirp-dbw-mhz", 40, "--out", tmp_path)
    assert status == 2
    assert all(text in errors for text in ("row 3, column altitude_m", "row 4: 18 GHz", "2 of 4"))
    *table, reading = output.splitlines()
    assert (len(table), reading[:15]) == (5, "Read links.csv:")
    with (tmp_path / "link-verdicts.csv").open() as file:
        found = [(row["name"], row["verdict"]) for row in csv.DictReader(file)]
    assert found == [("'=Aimed", "fail"), ("Words", "error"), ("Band", "error"), ("Away", "pass")]
    assert len((tmp_path / "link-checks.csv").read_text().splitlines()) == 1 + 2 * 38
    assert not (tmp_path / "fixed-link.png").exists()


def test_a_rows_antenna_is_not_blended_with_the_flags(cli, tmp_path):
    (path := tmp_path / "links.csv").write_text(f"{HEADER}\nA,0,0,0,0,0,26,30,41.7\n")
    report = json.loads(cli("fixed-link", path, "--diameter-m", 3, "--json")[1])
    assert report["links"][0]["link"]["diameter_m"] is None


def test_a_total_eirp_is_not_read_as_a_density(cli, tmp_path):
    header = HEADER.replace("eirp_dbw_mhz", "EIRP (dBW)")
    (path := tmp_path / "links.csv").write_text(f"{header}\nA,0,0,0,0,0,26,30,41.7\n")
    status, _, errors = cli("fixed-link", path)
    assert status == 2
    assert "is not a density" in errors


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"position": None}, "--position"),
        ({"position": "95,0"}, "latitude"),
        ({"altitude_m": None}, "--altitude-m is missing"),
        ({"azimuth_deg": "nan"}, "--azimuth-deg cannot be nan"),
        ({"frequency_ghz": 26000}, "outside the shared bands"),
        ({"horizon_altitude_m": 10}, "--horizon-altitude-m cannot be above"),
        ({"kind": "hub"}, "only point-to-point"),
        ({"diameter_m": 0.1}, "--gain-dbi is 41.7, more than"),
        ({"atpc_time_percent": 1}, "--atpc-time-percent needs"),
        ({"inclination_deg": "nan"}, "--inclination-deg"),
        ({"pattern": "absent.csv"}, "absent.csv"),
        ({"terrain": "flat", "altitude_m": -5, "radius_km": 1}, "under the terrain"),
    ],
)
def test_bad_input_gets_one_line(cli, changes, words):
    status, output, errors = cli("fixed-link", *flags(**changes))
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert words in errors
