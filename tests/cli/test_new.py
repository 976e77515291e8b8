import json

import pytest

from coordzone import load_study
from coordzone.study.services import SERVICES
from tests.studies import refused

QUICK = "--terrain", "flat", "--radius-km", 1, "--set", "azimuth_step_deg=30", "--format", "geojson"


def new(cli, path, service="eess-gso", position="-33.5,-70.25"):
    return cli("new", path, "--position", position, "--service", service)


@pytest.mark.parametrize("service", [name for name, row in SERVICES.items() if row.usual_ghz])
def test_new_study_runs_as_written_and_warns_of_its_placeholders(cli, tmp_path, service):
    path = tmp_path / "studies" / "Tromsø 'A'.toml"
    assert new(cli, path, service)[0] == 0
    study = load_study(path)
    assert (study.station.name, study.station.position) == ("Tromsø 'A'", (-33.5, -70.25))
    status, _, err = cli("zone", path, *QUICK, "--out", tmp_path / "out")
    assert (status, "antenna_height_m" in err, "(placeholder)" in err) == (0, True, True)
    assert json.loads((tmp_path / "out" / "run.json").read_text("utf-8"))["result"]["area_km2"] > 0
    assert "(placeholder)" in load_study(tmp_path / "out" / "run.json").warnings[0]


def test_warning_ends_when_each_placeholder_is_changed_or_confirmed(cli, tmp_path):
    path = tmp_path / "a.toml"
    new(cli, path)
    text = path.read_text().replace("diameter_m = 7", "diameter_m = 7.3")
    path.write_text(text.replace("# PLACEHOLDER 26:", "#"))
    assert load_study(path, {"antenna_height_m": 9}).warnings[0].count("placeholder") == 1
    assert load_study(path, {"antenna_height_m": 9, "satellite_longitude_deg": -75}).warnings == ()


def test_custom_study_runs_only_when_its_criterion_is_filled_in(cli, tmp_path):
    status, out, _ = new(cli, tmp_path / "a.toml", "custom")
    assert (status, "REQUIRED" in out) == (0, True)
    refused(cli("zone", tmp_path / "a.toml", "--set", "frequency_ghz=3.6"), "level_dbw")


def test_nothing_is_overwritten_or_left_behind(cli, tmp_path):
    (tmp_path / "a.toml").write_text("mine")
    refused(new(cli, tmp_path / "a.toml"), "exists")
    refused(new(cli, tmp_path / "b.toml", "eess"), *SERVICES)
    refused(new(cli, tmp_path / "b.toml", position="95,5"), "latitude")
    refused(new(cli, tmp_path / "b.json"), ".toml")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a.toml", "mine")]


def test_help_lists_every_service(cli):
    out = cli("new", "--help")[1]
    assert [name for name in SERVICES if name not in out] == []
