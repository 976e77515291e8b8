"""``compare`` says what differs between two folders, and what was added and removed."""

import io
import json
import shutil
import subprocess
import tarfile
from pathlib import Path

import geopandas
import pytest

import coordzone
from coordzone.comparison.compare import compare
from coordzone.comparison.stored import read_result
from coordzone.core.progress import silent
from tests.people import EQUAL_AREA, even_population
from tests.studies import HOSTILE, flat_zone, refused

ROOT = Path(__file__).parents[2]
QUICK = {"between_radials": False, "taller_m": 15}


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    """The same station twice in other formats, and then moved 800 m east."""
    folder = tmp_path_factory.mktemp("results")
    zone = flat_zone(**QUICK)
    coordzone.write_zone(zone, folder / "before", formats=["geojson"])
    coordzone.write_zone(flat_zone(**QUICK, crs=2154), folder / "same", formats=["shp"])
    moved = flat_zone(**QUICK, longitude_deg=5.01, satellite_longitude_deg=5.0, name=HOSTILE)
    coordzone.write_zone(moved, folder / "after", formats=["gpkg"])
    return folder


def test_a_moved_zone_adds_as_much_as_it_removes(cli, folders, tmp_path, monkeypatch):
    monkeypatch.setattr("coordzone.zones.stages.search", None)  # no zone is computed
    pair, population = (folders / "before", folders / "after"), even_population(tmp_path)
    status, out, _ = cli("compare", *pair, "--population", population, "--out", tmp_path / "c")
    assert status == 0
    assert "station.longitude_deg: 5 to 5.01" in out
    record = json.loads((tmp_path / "c/compare.json").read_bytes())
    assert [d["input"] for d in record["differences"]] == ["station.name", "station.longitude_deg"]

    old = geopandas.read_file(folders / "before/zone.geojson").to_crs(EQUAL_AREA).geometry[0]
    new = geopandas.read_file(folders / "after/zone.gpkg", layer="zone").to_crs(EQUAL_AREA)
    result = record["result"]
    assert result["added_km2"] == pytest.approx((new.geometry[0] - old).area / 1e6, rel=1e-3)
    assert result["removed_km2"] == pytest.approx((old - new.geometry[0]).area / 1e6, rel=1e-3)
    assert abs(result["net_km2"]) < 0.1 * result["added_km2"]
    for each in (result, *result["tiers"]):
        assert each["added_people"] == pytest.approx(200 * each["added_km2"], rel=2e-3)
    assert [tier["tier"] for tier in result["tiers"]] == ["Tier, 15 m and 48.1 dBm"]
    added = geopandas.read_file(tmp_path / "c/compare.gpkg", layer="added")
    assert added.geometry[0].centroid.x > 5.01
    assert "<b>&#34;A" not in (tmp_path / "c/compare.html").read_text(encoding="utf-8")
    assert {"compare.png", "compare.pdf", "removed.geojson"} <= set(record["files"])


def test_another_format_and_grid_is_no_change(folders):
    found = compare(read_result(folders / "before"), read_result(folders / "same"), {}, silent)
    assert [change.moved_km2 for change in found.changes] == [pytest.approx(0, abs=1e-3)] * 2
    assert (found.differences, found.warnings) == ([], [])


def test_towns_come_and_go(tmp_path):
    """Valence lies 10 km south-west of the station."""
    for name, power_dbm in (("weak", 10), ("strong", 30)):
        zone = flat_zone(between_radials=False, element_power_dbm=power_dbm, radius_km=14)
        coordzone.write_zone(zone, tmp_path / name, formats=["geojson"])
    weak, strong = read_result(tmp_path / "weak"), read_result(tmp_path / "strong")
    assert "Valence" in compare(weak, strong, {}, silent).changes[0].recorded()["added_towns"]
    back = compare(strong, weak, {}, silent).changes[0].recorded()
    assert ("Valence" in back["removed_towns"], back["added_towns"]) == (True, [])


@pytest.mark.parametrize("release", ["4e5906b", "c78a823", "08d28fd"])
def test_the_folders_of_earlier_releases_are_read(tmp_path, release):
    command = ["git", "archive", f"{release}:outputs/examples/leuk-gso"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True)
    if done.returncode:
        pytest.skip("the checkout lacks that release")
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        for member in archive:
            (tmp_path / member.name).write_bytes(archive.extractfile(member).read())
    old, new = read_result(tmp_path), read_result(ROOT / "outputs/examples/leuk-gso")
    found = compare(old, new, {}, silent)
    zone = found.changes[0]
    assert zone.before.area_km2 == pytest.approx(old.record["result"]["area_km2"], rel=1e-3)
    net_km2 = zone.after.area_km2 - zone.before.area_km2
    assert zone.added.area_km2 - zone.removed.area_km2 == pytest.approx(net_km2, abs=0.01)
    assert not [d.what for d in found.differences if d.what.startswith("base_station.")]


def test_files_that_a_study_named_may_have_gone(tmp_path):
    horizon = shutil.copy(ROOT / "tests/inputs/horizon-flat.csv", tmp_path)
    population = even_population(tmp_path)
    zone = flat_zone(between_radials=False, horizon=horizon, population=population)
    coordzone.write_zone(zone, tmp_path / "out", formats=["geojson"])
    Path(horizon).unlink()
    population.unlink()
    found = compare(*[read_result(tmp_path / "out")] * 2, {}, silent)
    assert [warning.code for warning in found.warnings] == ["not-compared"]


def test_what_is_no_result_is_refused(cli, folders, tmp_path):
    refused(cli("compare", folders / "before", tmp_path), "has no run.json")
    damaged = shutil.copytree(folders / "before", tmp_path / "damaged")
    (damaged / "zone.geojson").write_text('{"features": [{}]}')
    refused(cli("compare", folders / "before", damaged), "not whole")
    (damaged / "zone.geojson").unlink()
    refused(cli("compare", folders / "before", damaged), "--format geojson")
