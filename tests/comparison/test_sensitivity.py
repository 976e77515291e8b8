"""``sensitivity`` varies what is in doubt, and the terrain's error has the stated statistics."""

import json

import geopandas
import numpy as np
import pytest

import coordzone
from coordzone.comparison.cases import choice_cases, climate_cases, doubtful_cases
from coordzone.terrain import open_terrain
from coordzone.terrain.reading.errors import TerrainErrors
from tests.studies import flat_study, read_csv, refused

QUICK = ("--radius-km", "3", "--set", "azimuth_step_deg=10", "--set", "between_radials=false")


def test_errors_have_their_deviation_and_correlation():
    random = np.random.default_rng(1)
    north, east = random.uniform((52.1, 13.0), (52.9, 14.0), (200_000, 2)).T
    errors = TerrainErrors(3.0, seed=7)
    here_m = errors.at_m(north, east)
    assert here_m.std() == pytest.approx(3.0, rel=0.08)
    lag_deg = 145 / 111_250
    for there in ((north + lag_deg, east), (north, east + lag_deg / np.cos(np.radians(north)))):
        correlation = np.corrcoef(here_m, errors.at_m(*there))[0, 1]
        assert correlation == pytest.approx(np.exp(-1), abs=0.06)
    assert (TerrainErrors(3.0, seed=7).at_m(north, east) == here_m).all()
    assert abs(np.corrcoef(here_m, TerrainErrors(3.0, seed=8).at_m(north, east))[0, 1]) < 0.1


def test_the_error_reaches_the_profiles_and_is_warned_of():
    def heights_m(study):
        rays = np.arange(0.0, 360, 5), np.full(72, 0.05), np.full(72, 150)
        return open_terrain(study.terrain).radials(*study.station.position, *rays).height_m

    study = coordzone.load_study("demo", {"terrain_error_m": 3})
    change_m = heights_m(study) - heights_m(coordzone.load_study("demo"))
    assert 2.2 < change_m.std() < 3.2  # interpolating between nodes 90 m apart smooths it
    assert "terrain-perturbed" in [warning.code for warning in study.warnings]


def test_only_what_is_in_doubt_is_varied():
    assert doubtful_cases(flat_study(), but=()) == ([], [])
    cases, unvaried = doubtful_cases(coordzone.load_study("neustrelitz"), but=())
    assert [case.label for case in cases] == [
        *("frequency_ghz: 25.5", "frequency_ghz: 27"),
        *("antenna_height_m: 6.67", "antenna_height_m: 15"),
        *(f"position: 250 m {side}" for side in ("north", "east", "south", "west")),
    ]
    assert unvaried == ["station.service"]
    labels = [case.label for case in choice_cases(flat_study(model="p2001"), but=())]
    assert labels == ["model: p452", "method: exact"]
    sources = {"delta_n": "estimate from itur", "n0": "given"}
    assert [case.input for case in climate_cases(flat_study(), sources, ())] == ["delta_n"] * 2


def test_each_antenna_is_varied_from_its_own_value():
    study = coordzone.load_study("robledo complex")
    *_, higher = (c for c in doubtful_cases(study, ())[0] if c.input == "antenna_height_m")
    for old, new in zip(study.by_antenna(), higher.study.by_antenna(), strict=True):
        assert new.station.antenna_height_m == pytest.approx(1.5 * old.station.antenna_height_m)
        assert (new.antenna_name, new.station.position) == (old.antenna_name, old.station.position)


@pytest.mark.system
def test_every_case_lies_between_the_two_grounds(cli, tmp_path):
    flags = (*QUICK, "--set", "delta_n=45", "--set", "n0=325", "--draws", "1", "--out", tmp_path)
    status, out, _ = cli("sensitivity", "demo", *flags, "--vary", "element_power_dbm=-10")
    assert status == 0
    rows = read_csv(tmp_path / "sensitivity.csv")
    assert (rows[0]["input"], float(rows[0]["added_km2"])) == ("element_power_dbm", 0)
    assert {"antenna_height_m", "model", "method", "terrain error"} < {row["input"] for row in rows}
    assert "Inside in every case" in out

    def layer(name):
        return geopandas.read_file(tmp_path / "sensitivity.gpkg", layer=name).geometry

    every, some = layer("in_every_case")[0], layer("in_any_case")[0]
    for zone in (*layer("cases"), layer("own_zone")[0]):
        assert (every - zone).area + (zone - some).area < 1e-4 * zone.area
    (drawn,) = (row for row in rows if row["input"] == "terrain error")
    again = coordzone.compute_zone(coordzone.load_study(tmp_path / drawn["folder"] / "run.json"))
    assert again.area_km2 == pytest.approx(float(drawn["area_km2"]), abs=0.001)
    record = json.loads((tmp_path / "sensitivity.json").read_bytes())
    assert {"sensitivity.png", "sensitivity.pdf", "sensitivity_map.png"} <= set(record["files"])


def test_a_wrong_key_or_value_is_refused_before_any_work(cli, tmp_path):
    command = ("sensitivity", "demo", "--out", tmp_path / "out", "--vary")
    refused(cli(*command, "antena_height_m=5"), "antenna_height_m")
    refused(cli(*command, "antenna_height_m=5,-1"), "cannot be")
    refused(cli(*command, "taller_m=30"), "does not change the zone")
    assert not (tmp_path / "out").exists()
