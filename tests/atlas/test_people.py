"""People are counted by covered area, and ground without data is never taken for empty."""

import json
import subprocess
from pathlib import Path

import geopandas
import numpy as np
import pyproj
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import coordzone
from coordzone.atlas.demography import Demography
from coordzone.atlas.people import coverage
from coordzone.terrain.reading.gdal import GdalRaster
from tests.people import (
    EQUAL_AREA,
    STATION_M,
    around_station,
    even_population,
    write_grid,
    write_layer,
)
from tests.studies import flat_study, flat_zone, read_csv, refused, study_file

ROOT = Path(__file__).parents[2]
TO_DEGREES = pyproj.Transformer.from_crs(EQUAL_AREA, 4326, always_xy=True).transform
WEST, EAST = shapely.box(4, 44, 5, 46), shapely.box(5, 44, 6, 46)


def counted(population, ground, **overrides):
    """Return the headcount of some ground, and the warnings."""
    study = flat_study(population=population, **overrides)
    ground = shapely.MultiPolygon(shapely.get_parts(ground).tolist())
    demography = Demography(study.output, study.station.position, [ground])
    return demography.count(ground), demography.warnings


def square(half_m):
    """A square around the station, in degrees, whose area is exactly known."""
    on_map = shapely.Point(STATION_M).buffer(half_m, cap_style="square").segmentize(100)
    return shapely.transform(on_map, TO_DEGREES, interleaved=False)


@given(st.integers(0, 10**6), st.sampled_from([30, 2_000_000]))
def test_each_cells_share_is_that_of_its_intersection(seed, cells_at_once):
    random = np.random.default_rng(seed)
    points = random.uniform(-3, 12, (9, 2)).round(seed % 3)  # often on the grid's own lines
    parts = shapely.get_parts(shapely.make_valid(shapely.Polygon(points), method="structure"))
    parts = parts[shapely.area(parts) > 0]
    found = np.zeros((7, 9))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(coverage, "_CELLS_AT_ONCE", cells_at_once)
        for rows, columns, shares in coverage.covered_windows(parts, found.shape):
            found[rows, columns] += shares
    y, x = np.indices(found.shape)
    cells = shapely.box(x, y, x + 1, y + 1)
    expected = shapely.area(shapely.intersection(cells, shapely.union_all(parts)))
    np.testing.assert_allclose(found, expected, atol=1e-9)


@pytest.mark.parametrize(
    ("name", "people", "touched"),
    [
        ("cebreros-srs", 12141.5, 18776),
        ("leuk-gso", 3197.9, 4533),
        ("aussaguel-ngso", 1312.9, 2375),
    ],
)
def test_the_sums_are_those_of_exactextract(shared, name, people, touched):
    command = ["git", "show", f"08d28fd:outputs/examples/{name}/zone.geojson"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True)
    if done.returncode:
        pytest.skip("the checkout lacks that release")
    zone = shapely.geometry.shape(json.loads(done.stdout)["features"][0]["geometry"])
    where = {"latitude_deg": zone.centroid.y, "longitude_deg": zone.centroid.x}
    count, warnings = counted(shared / "population/eurostat-2021-1km-west.tif", zone, **where)
    assert (count.people, count.most, count.uncovered_km2) == (people, touched, 0)
    assert count.is_coarse
    assert not warnings


def test_coarse_cells_give_a_range(tmp_path):
    grid = around_station(tmp_path / "km.tif", np.full((60, 60), 100), size_m=1000)
    count, _ = counted(grid, square(1500))
    assert (count.people, count.fewest, count.most) == (pytest.approx(900, abs=0.1), 400, 1600)
    assert count.is_coarse
    assert not counted(even_population(tmp_path), square(5020))[0].is_coarse


@pytest.mark.parametrize("west_deg", [-180, 0])
def test_a_world_grid_is_counted_across_its_own_seam(tmp_path, west_deg):
    grid = write_grid(tmp_path / "world.tif", np.full((180, 360), 1e4), 4326, west_deg, 90, 1)
    halves = [shapely.box(179.5, -17, 180, -16), shapely.box(-180, -17, -179.75, -16)]
    where = {"latitude_deg": -16.5, "longitude_deg": 179.9}
    assert counted(grid, shapely.MultiPolygon(halves), **where)[0].people == 7500
    where = {"latitude_deg": 47.5, "longitude_deg": 0.1}
    assert counted(grid, shapely.box(-0.5, 47, 0.25, 48), **where)[0].people == 7500


def test_only_the_window_is_read_of_a_continent(tmp_path, monkeypatch):
    x_m, y_m = STATION_M
    (tmp_path / "all.vrt").write_text(
        f'<VRTDataset rasterXSize="50000" rasterYSize="50000"><SRS>{EQUAL_AREA}</SRS>'
        f"<GeoTransform>{x_m - 2.5e6},100,0,{y_m + 2.5e6},0,-100</GeoTransform>"
        '<VRTRasterBand dataType="Float32" band="1"><SimpleSource>'
        f'<SourceFilename relativeToVRT="1">{even_population(tmp_path).name}</SourceFilename>'
        '<SrcRect xOff="0" yOff="0" xSize="600" ySize="600"/>'
        '<DstRect xOff="24700" yOff="24700" xSize="600" ySize="600"/>'
        "</SimpleSource></VRTRasterBand></VRTDataset>"
    )
    cells, read = [], GdalRaster.read

    def counting(self, rows, columns, store):
        cells.append((rows.stop - rows.start) * (columns.stop - columns.start))
        return read(self, rows, columns, store)

    monkeypatch.setattr(GdalRaster, "read", counting)
    assert counted(tmp_path / "all.vrt", square(5000))[0].people == pytest.approx(20_000, abs=1)
    assert sum(cells) < 2_000_000


@pytest.mark.parametrize("void", [np.nan, -200, -99999])
def test_cells_without_a_value_are_reported(tmp_path, void):
    values = np.full((600, 600), 2.0)
    values[:, 300:] = void
    count, _ = counted(around_station(tmp_path / "half.tif", values), square(5000))
    assert count.people == pytest.approx(10_000, abs=1)
    assert count.uncovered_km2 == pytest.approx(50, rel=0.01)


def test_a_country_of_zeros_and_ground_beyond_the_grid_are_unknown(tmp_path):
    zeros = write_grid(tmp_path / "zeros.tif", np.zeros((200, 200)), 4326, 4, 46, 0.01)
    elsewhere = write_grid(tmp_path / "far.tif", np.ones((20, 20)), 4326, 20, 46, 0.01)
    for grid in (zeros, elsewhere):
        count, _ = counted(grid, square(5000))
        assert (count.people, count.uncovered_km2) == (None, pytest.approx(100, rel=0.01))


def test_the_sea_needs_no_values(tmp_path):
    values = np.full((100, 100), 50.0)
    values[:, :25] = np.nan  # the Bay of Biscay, whose shore lies east of 1.3° W here
    grid = write_grid(tmp_path / "coast.tif", values, 4326, -1.6, 45, 0.01)
    where = {"latitude_deg": 44.45, "longitude_deg": -1.1}
    count, _ = counted(grid, shapely.box(-1.5, 44.4, -1.0, 44.5), **where)
    assert (count.people, count.uncovered_km2) == (pytest.approx(35 * 10 * 50), 0)


def test_heights_and_densities_are_told_from_counts(tmp_path):
    heights = ROOT / "data/srtm_samples/jacksboro_fault_dem.tif"
    with pytest.raises(coordzone.InputError, match="looks like heights"):
        counted(heights, square(1000), latitude_deg=36.3, longitude_deg=-84.25)
    random = np.random.default_rng(1).uniform(0.2, 1.8, (600, 600))
    with pytest.raises(coordzone.InputError, match="looks like a density"):
        counted(around_station(tmp_path / "a.tif", 3000 * random), square(1000))
    with pytest.raises(coordzone.InputError, match="says that it holds a density"):
        counted(around_station(tmp_path / "b.tif", random, units="persons/km2"), square(1000))
    for name, scale in (("fra_pd_2020.tif", 1), ("c.tif", 500)):
        (warning,) = counted(around_station(tmp_path / name, scale * random), square(1000))[1]
        assert (warning.code, "density" in warning) == ("population-in-doubt", True)
    assert not counted(around_station(tmp_path / "density.tif", random, 1000), square(1000))[1]


def test_two_grids_of_the_same_ground_are_refused(tmp_path):
    for year in (2020, 2025):
        around_station(tmp_path / f"{year}.tif", np.ones((100, 100)))
    with pytest.raises(coordzone.InputError, match="would count twice"):
        counted(tmp_path, square(1000))


def test_polygons_count_by_their_covered_share(tmp_path):
    blocks = [shapely.box(4.9, 44.9, 5, 45.1), shapely.box(5, 44.9, 5.1, 45.1), WEST.buffer(-0.4)]
    path = write_layer(tmp_path / "blocks.gpkg", blocks, "EPSG:2154", POP20=[800, None, 5])
    count, _ = counted(path, shapely.box(4.95, 44.95, 5.05, 45.05))
    assert (count.people, count.fewest, count.most) == (pytest.approx(200, abs=0.5), 0, 800)
    assert count.uncovered_km2 == pytest.approx(0.05 * 78.85 * 0.1 * 111.13, rel=0.01)
    with pytest.raises(coordzone.InputError, match=r"Its fields are: POP20.*population_field"):
        counted(path, square(1000), population_field="residents")
    path = write_layer(tmp_path / "text.gpkg", [WEST], population=["1.200"])
    with pytest.raises(coordzone.InputError, match="no count of people"):
        counted(path, square(1000))


@pytest.mark.system
def test_a_zone_has_its_people_and_districts_in_every_output(tmp_path):
    districts = write_layer(tmp_path / "d.shp", [WEST, EAST], NAME=["=West", "<b>East</b>"])
    data = {"population": even_population(tmp_path), "districts": districts}
    zone = flat_zone(**data, taller_m=15, between_radials=False, max_vertices=12)
    coordzone.write_zone(zone, tmp_path / "out", formats=["geojson", "shp", "html"])
    record = json.loads((tmp_path / "out/run.json").read_bytes())
    result = record["result"]
    for each in (result, *result["tiers"]):
        assert each["people"] == pytest.approx(200 * each["area_km2"], rel=1e-3)
    assert (result["border_notices"], list(result["countries"])) == ([], ["FR"])
    assert {"people.tif", "d.dbf"} <= {Path(file["path"]).name for file in record["tables"]}
    for name in ("zone.shp", "violations.geojson", "tiers.geojson"):  # some have been simplified
        layer = geopandas.read_file(tmp_path / "out" / name)
        np.testing.assert_allclose(layer.people, 200 * layer.area_km2, rtol=2e-3)

    rows = read_csv(tmp_path / "out/districts.csv")
    assert {row["district"] for row in rows} == {"'=West", "<b>East</b>"}
    for row in rows:  # the zone is symmetrical about the station's meridian
        assert float(row["area_km2"]) == pytest.approx(result["area_km2"] / 2, rel=0.01)
        assert float(row["people"]) == pytest.approx(200 * float(row["area_km2"]), rel=1e-3)
    tier = sum(float(row["people_15m_48.1dbm"]) for row in rows)
    assert tier == pytest.approx(result["tiers"][1]["people"], abs=0.5)
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;East" in page
    assert f"{result['people']:,.0f}" in page.partition("Conclusion")[2].partition("</p>")[0]


def test_the_command_says_what_the_data_lacks(cli, tmp_path):
    far = write_grid(tmp_path / "far.tif", np.ones((20, 20)), 4326, 20, 46, 0.01)
    west = write_layer(tmp_path / "west.gpkg", [WEST], name=["West"])
    command = ("zone", study_file(tmp_path), "--format", "geojson", "--out", tmp_path / "out")
    status, out, err = cli(*command, "--population", far, "--districts", west)
    assert status == 0
    assert "an unknown number in the zone" in out
    assert "far.tif does not cover" in err
    assert "lie in no district of west.gpkg" in err
    (feature,) = json.loads((tmp_path / "out/zone.geojson").read_bytes())["features"]
    assert feature["properties"]["people"] is None
    assert read_csv(tmp_path / "out/districts.csv")[0]["people"] == ""
    refused(cli(*command, "--population", tmp_path / "none.tif"), "population", "does not exist")
    refused(cli(*command, "--districts", west, "--set", "districts_field=code"), "named code")
