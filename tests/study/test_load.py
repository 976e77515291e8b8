import codecs
import csv
import json
import re
from pathlib import Path

import pytest

import coordzone
from coordzone import InputError, load_study
from coordzone.batch.plan import plan
from coordzone.cli.options import study_of
from coordzone.study.equipment import peak_eirp_dbm
from coordzone.study.sections import SECTIONS
from tests.studies import FLAT, flat_study, flat_zone, study_file

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    ("service", "frequency_ghz", "criterion", "pattern", "lowest_deg"),
    [
        ("srs", 26, (-156, 1e6, 0.001), "sa509", 5),
        ("srs", 37.5, (-217, 1, 0.001), "sa1811", 5),
        ("srs-deep-space", 37.5, (-217, 1, 0.001), "sa1811", 10),
        ("eess-ngso", 26, (-116, 1e7, 0.005), "appendix8", 5),
        ("eess-gso", 27, (-133, 1e7, 0.1), "appendix8", 5),
    ],
)
def test_defaults_follow_service_and_band(service, frequency_ghz, criterion, pattern, lowest_deg):
    study = flat_study(service=service, frequency_ghz=frequency_ghz)
    found = study.criterion
    assert (found.level_dbw, found.bandwidth_hz, found.time_percent) == criterion
    assert (study.station.pattern, study.station.min_elevation_deg) == (pattern, lowest_deg)
    eirp_dbm = 52.14 if frequency_ghz > 30 else 48.12
    assert peak_eirp_dbm(study.base_station) == pytest.approx(eirp_dbm, abs=0.005)


@pytest.mark.parametrize("name", ["malargue", "MALARGÜE", "Malargüe", "New-Norcia", "new norcia"])
def test_catalogue_names_ignore_case_and_accents(name):
    assert load_study(name).station.name in ("Malargüe", "New Norcia")


def test_catalogue_holds_the_source_list(shared):
    with (shared / "stations.csv").open(encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream))
    assert len(rows) == sum(not station.antennas for station in coordzone.stations()) - 1
    for row in rows:
        station = load_study(row["name"]).station
        assert station.position == (float(row["lat_deg"]), float(row["lon_deg"]))


def test_every_catalogue_station_loads_and_owns_up_to_its_assumed_height():
    for station in coordzone.stations()[1:]:
        assert re.search(
            r"antenna_height_m = \d+ \(assumed\)", load_study(station.name).warnings[0]
        )
    assert "antenna_height_m" not in "".join(load_study("leuk", {"antenna_height_m": 9}).warnings)
    assert "fictitious" in load_study("demo").station.name


def test_study_file_can_start_from_the_catalogue(tmp_path):
    (tmp_path / "a.toml").write_text('[station]\ncatalogue = "cebreros"\nfrequency_ghz = 37.5\n')
    study = load_study(tmp_path / "a.toml")
    assert (study.station.latitude_deg, study.criterion.level_dbw) == (40.45269, -217)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").encode("cp1252"),
        lambda text: text.replace(" = ", "\u00a0=\u00a0").encode(),
    ],
)
def test_study_file_survives_notepad(tmp_path, saved):
    path = study_file(tmp_path)
    text = path.read_text().replace("Plain", "Malargüe")
    path.write_bytes(saved(text))
    assert load_study(path).values() == flat_study(name="Malargüe").values()


def test_paths_are_taken_from_the_study_s_folder(tmp_path):
    path = study_file(tmp_path)
    path.write_text(path.read_text().replace("['flat']", "['tiles', 'flat']"))
    assert load_study(path).terrain.sources == (str(tmp_path / "tiles"), "flat")


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"latitude_deg": 95}, "station.latitude_deg cannot be 95"),
        ({"latitude_deg": float("nan")}, "finite"),
        ({"antenna_height_m": True}, "true or false"),
        ({"frequency_ghz": 28}, "Use 25.5 to 27"),
        ({"frequency_ghz": 37.5}, "outside the bands of the service eess-gso"),
        ({"antena_height_m": 5}, "Did you mean 'antenna_height_m'"),
        ({"station.radius_km": 5}, r"belongs in \[grid\]"),
        ({"height_m": 5}, "Which height"),
        ({"service": "eess"}, "eess-gso"),
        ({"satellite_longitude_deg": []}, "add satellite_longitude_deg"),
        ({"service": "srs", "frequency_ghz": 37.5, "pattern": "sa509"}, "ends at 30 GHz"),
        ({"power_dbw": 0, "element_power_dbm": 5}, "only one"),
        ({"bandwidth_hz": 1}, "Give level_dbw too"),
        ({"radius_km": 5000}, "1200"),
        ({"azimuth_step_deg": 7}, "divide 360"),
        ({"name": ""}, "text of 1 to 200 characters"),
        ({"name": "two\nlines"}, "one line"),
        ({"formats": "geojsn"}, "Did you mean 'geojson'"),
    ],
)
def test_wrong_value_says_what_to_do(overrides, message):
    with pytest.raises(InputError, match=message):
        load_study(FLAT, {"satellite_longitude_deg": 5} | overrides)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"service": "srs", "frequency_ghz": 37.5}, "SA.1811 pattern's formulas are unconfirmed"),
        ({"service": "srs-deep-space"}, "near-Earth band"),
        ({"orbit_altitude_km": 800}, "is not used"),
        ({"height_m": 25}, "user_distance_sigma_m"),
        ({"profile_step_m": 250, "loss_step_m": 1000}, "can miss ridges"),
    ],
)
def test_doubtful_value_gets_a_warning(overrides, words):
    assert words in " ".join(flat_study(**overrides).warnings)


def test_truth_values_are_read_from_the_command_line_and_from_a_batch_column(tmp_path):
    assert study_of("demo", []).grid.between_radials is True
    assert study_of("demo", ["between_radials=false"]).grid.between_radials is False
    (tmp_path / "list.csv").write_text("name,between_radials\ndemo,FALSE\ndemo,true\ndemo,\n")
    jobs = plan(tmp_path / "list.csv", {}, {})[0]
    assert [job.study.grid.between_radials for job in jobs] == [False, True, True]


def test_grid_beyond_the_limit_is_refused_before_any_work():
    with pytest.raises(InputError, match="limits"):
        flat_zone(radius_km=1200, azimuth_step_deg=0.01)


def test_keys_are_unique_and_documented():
    keys = [key for section in SECTIONS.values() for key in section.model_fields]
    assert len(keys) == len(set(keys)) + 2  # both antennas can have a fixed gain or a pattern
    docs = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    assert [key for key in keys if f"`{key}`" not in docs] == []


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests" / "stored").iterdir()), ids=lambda p: p.name
)
def test_file_of_an_earlier_release_opens_whole(path):
    """These files are never edited. Each release adds one."""
    record = path if path.suffix == ".json" else path.with_name("run-1.json")
    stored = json.loads(record.read_text(encoding="utf-8"))
    study = load_study(path)
    values = study.values()
    for table, keys in stored["study"].items():
        assert {key: values[table][key] for key in keys} == keys
    found = coordzone.compute_zone(study)
    assert found.distance_km.max() == stored["result"]["max_distance_km"]


@pytest.mark.parametrize(
    ("text", "message"),
    [('{"format_version": 2}', "later coordzone"), ('{"format_version": 1, "stu', "not a whole")],
)
def test_run_json_that_cannot_be_repeated_says_so(tmp_path, text, message):
    (tmp_path / "run.json").write_text(text)
    with pytest.raises(InputError, match=message):
        load_study(tmp_path / "run.json")
