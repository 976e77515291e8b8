"""The towns and countries of a zone."""

import json
import math
import pickle

import numpy as np
import pytest
import rasterio
import shapely

import coordzone
from tests.studies import WGS84, flat_zone, read_csv, refused, study_file

BASEL = {"latitude_deg": 47.56, "longitude_deg": 7.59, "between_radials": False}


@pytest.fixture(scope="module")
def basel():
    return flat_zone(**BASEL)


def test_each_town_has_the_margin_of_its_own_profile(basel):
    places = pickle.loads(pickle.dumps(basel.surroundings)).places
    towns = {place.name: place for place in places}
    assert [towns[name].country for name in ("Basel", "Saint-Louis", "Lörrach")] == [
        "CH",
        "FR",
        "DE",
    ]
    assert [place.in_zone for place in places] == sorted((p.in_zone for p in places), reverse=True)
    assert {place.in_zone for place in places} == {True, False}
    for place in places:
        point = shapely.Point(place.longitude_deg, place.latitude_deg)
        assert place.in_zone == basel.contour().intersects(point)
        assert place.distance_km == pytest.approx(
            WGS84.inv(7.59, 47.56, point.x, point.y)[2] / 1000
        )
        assert place.distance_km < basel.farthest_km() + 10.3
    for place in (towns["Basel"], max(places, key=lambda place: place.distance_km)):
        alone = coordzone.explain(basel.study, place.latitude_deg, place.longitude_deg)
        assert place.margin_db == pytest.approx(alone.margin_db, abs=0.01)


def test_a_town_that_fails_between_coarse_radials_is_warned_of(tmp_path):
    """A wall shields every radial, but has a gap toward Lörrach, between two of them."""
    x, y = np.meshgrid(np.arange(-99.5, 100), np.arange(99.5, -100, -1))
    azimuth_deg = WGS84.inv(7.59, 47.56, 7.6646, 47.615)[0]
    gap = abs(np.degrees(np.arctan2(0.675 * x, y)) - azimuth_deg) < 1.5
    wall = (abs(np.hypot(0.675 * x, y) - 45) < 3) & ~gap
    grid = {"height": 200, "width": 200, "count": 1, "dtype": "int16", "crs": "EPSG:4326"}
    corner = rasterio.Affine(0.001, 0, 7.49, 0, -0.001, 47.66)
    with rasterio.open(tmp_path / "dem.tif", "w", transform=corner, **grid) as raster:
        raster.write((280 + 150 * wall).astype(np.int16), 1)
    terrain = [str(tmp_path / "dem.tif"), "flat"]
    zone = flat_zone(**BASEL, service="srs", radius_km=9, sources=terrain)
    assert any("exceeded at Lörrach (-" in warning for warning in zone.warnings)


def test_a_town_beyond_the_terrain_gets_no_margin(tmp_path):
    """Tiles that would have to be downloaded are not asked for: the tests have no server."""
    grid = {"height": 160, "width": 200, "count": 1, "dtype": "int16", "crs": "EPSG:4326"}
    corner = rasterio.Affine(0.001, 0, 7.5, 0, -0.001, 47.65)
    with rasterio.open(tmp_path / "dem.tif", "w", transform=corner, **grid) as raster:
        raster.write(np.full((1, 160, 200), 280, np.int16))
    for more in ([], ["srtm"]):
        zone = flat_zone(**BASEL, radius_km=5, sources=[str(tmp_path / "dem.tif"), *more])
        known = {p.name: not math.isnan(p.margin_db) for p in zone.surroundings.places}
        assert (known["Basel"], known["Lörrach"], known["Pratteln"]) == (True, True, True)
        assert (known["Dornach"], known["Aesch"]) == (False, False)
    coordzone.write_zone(zone, tmp_path / "out", formats="kml")
    rows = {row["name"]: row for row in read_csv(tmp_path / "out" / "places.csv")}
    assert list(rows["Basel"])[:5] == ["name", "country", "population", "in_zone", "margin_db"]
    assert (rows["Aesch"]["margin_db"], rows["Basel"]["in_zone"]) == ("", "true")


def test_summary_record_and_json_name_the_countries(cli, tmp_path):
    study = study_file(tmp_path, latitude_deg=47.56, longitude_deg=7.59)
    status, out, _ = cli("zone", study, "--format", "geojson", "--out", tmp_path / "a")
    assert status == 0
    for words in ("47.56000° N, 7.59000° E", "e.i.r.p. of 48.1 dBm", "Earth exploration", "Basel"):
        assert words in out
    border = " ".join(line for line in out.splitlines() if "BORDER" in line)
    assert all(name in border for name in ("Switzerland", "France", "Germany"))

    status, out, _ = cli("zone", study, "--format", "geojson", "--out", tmp_path / "a", "--json")
    said, record = json.loads(out), json.loads((tmp_path / "a" / "run.json").read_text("utf-8"))
    assert said["result"].items() <= record["result"].items()
    assert (said["warnings"], said["notes"]) == (record["warnings"], record["notes"])
    assert sorted(said["files"]) == sorted(map(str, (tmp_path / "a").iterdir()))
    assert next(iter(said["result"]["countries"])) == "CH"
    assert {*said["result"]["countries"], *said["result"]["countries_near_km"]} == {
        "CH",
        "FR",
        "DE",
    }
    assert sum(said["result"]["countries"].values()) == pytest.approx(
        said["result"]["area_km2"], rel=0.001
    )


def test_own_borders_replace_the_countries_and_are_recorded(cli, tmp_path):
    area = {"type": "Feature", "properties": {"name": "Drôme"}}
    area["geometry"] = shapely.geometry.mapping(shapely.box(4, 44, 6, 46))
    (tmp_path / "districts.geojson").write_text(json.dumps(area))
    run = (
        "zone",
        study_file(tmp_path),
        "--format",
        "geojson",
        "--out",
        tmp_path / "a",
        "--borders",
    )
    refused(cli(*run, tmp_path / "absent.gpkg"), "absent.gpkg")
    assert "Drôme" in cli(*run, tmp_path / "districts.geojson")[1]
    record = json.loads((tmp_path / "a" / "run.json").read_text("utf-8"))
    assert record["result"]["countries"] == {
        "Drôme": pytest.approx(record["result"]["area_km2"], rel=1e-3)
    }
    assert [file["path"] for file in record["tables"]] == [str(tmp_path / "districts.geojson")]
