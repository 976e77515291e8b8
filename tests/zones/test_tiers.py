"""Tiers for taller and stronger masts, against single paths and plain zones."""

import json
import zipfile

import geopandas
import numpy as np
import pytest
import rasterio
from pyproj import Transformer
from scipy.ndimage import gaussian_filter

import coordzone
from coordzone.zones.shapes.polygons import polar_points
from scripts.check_outside import plain_margins_db, random_places
from tests.studies import flat_study, flat_zone, free_space_db, held, place, read_csv, refused
from tests.terrain.conftest import cache, server  # noqa: F401 (fixtures)
from tests.terrain.ground import write_patch

TIERS = {"taller_m": "15,25,40", "stronger_db": 10}
HERE = 45.0, 5.0


def sampled(path, azimuth_deg, distance_km):
    """By band and place."""
    with rasterio.open(path) as raster:
        forth = Transformer.from_crs(4326, raster.crs, always_xy=True)
        x, y = forth.transform(*polar_points(HERE, azimuth_deg, distance_km).T)
        return raster.read(masked=True, out_dtype="f4").filled(np.nan)[
            :, *rasterio.transform.rowcol(raster.transform, x, y)
        ]


def hills(folder, relief_m, seed=0):
    noise = gaussian_filter(np.random.default_rng(seed).normal(size=(240, 240)), 5)
    return write_patch(
        folder / "hills.tif",
        HERE,
        lambda y, x: 200 + relief_m * noise / noise.std(),
        cells=240,
        step_deg=0.0008,
    )


@pytest.fixture(scope="module")
def hilly(tmp_path_factory):
    """A zone with the default tiers, its values, and the folder of its files."""
    folder = tmp_path_factory.mktemp("tiers")
    values = {"sources": hills(folder, 25), "service": "eess-ngso", "radius_km": 6}
    values |= {"radio_climatic_zone": "inland", "azimuth_step_deg": 2, "formats": "planner"}
    zone = flat_zone(**values, **TIERS)
    coordzone.write_zone(zone, folder / "out", formats="geojson,shp,gpkg,kmz,tif")
    return zone, values, folder / "out"


@pytest.fixture(scope="module")
def masts(hilly):
    """Seeded places and heights, and their margins on their own profiles."""
    places, height_m = random_places(5.9, 6000, 1), np.random.default_rng(2).uniform(6, 40, 6000)
    return places, height_m, plain_margins_db(hilly[0].study, *places, height_m)


def test_no_mast_of_any_height_in_between_fails_outside_its_tier(hilly, masts):
    zone, (places, height_m, margin_db) = hilly[0], masts
    assert [(t.max_height_m, t.max_eirp_dbm) for t in zone.tiers] == [
        (m, dbm) for dbm in (48.12, 58.12) for m in (6, 15, 25, 40)
    ]
    assert np.sum((margin_db < -1) & ~held(zone.contour(), *places)) > 50
    for tier in zone.tiers:
        fails = (height_m <= tier.max_height_m) & (margin_db < tier.max_eirp_dbm - 48.12 - 1)
        assert held(tier.contour, *places)[fails].all()


def test_no_antenna_from_a_lamp_post_up_fails_outside_its_tier_for_any_antenna(tmp_path):
    """The worst antenna has the hotspot's peak of 23.06 dBi toward the dish all the time."""
    values = {"sources": hills(tmp_path, 8), "service": "eess-gso", "radius_km": 6}
    values |= {"radio_climatic_zone": "inland", "azimuth_step_deg": 2, "formats": "planner"}
    zone = flat_zone(**values, **TIERS)
    places = random_places(5.9, 6000, 3)
    height_m = np.exp(np.random.default_rng(4).uniform(np.log(1.5), np.log(40), 6000))
    worst = flat_study(**values, fixed_gain_dbi=23.06, power_dbw=48.12 - 30 - 23.06)
    margin_db = plain_margins_db(worst, *places, height_m)
    is_outside = ~held(zone.contour(), *places)
    assert np.sum((margin_db < -1) & (height_m <= 6) & is_outside) > 20
    for tier, own in zip(zone.any_antenna_tiers, zone.tiers, strict=True):
        assert (tier.min_height_m, own.min_height_m) == (1.5, 6)
        assert (own.contour - tier.contour).area < 1e-9 * own.contour.area
        fails = (height_m <= tier.max_height_m) & (margin_db < tier.max_eirp_dbm - 48.12 - 1)
        assert held(tier.contour, *places)[fails].all()


def test_mast_in_between_can_fail_where_the_lower_and_the_taller_pass(tmp_path):
    """A bank just forms the horizon of a 12 m mast, and so lessens its loss in a duct."""

    def banks(y, x):
        km = np.hypot((y - 45) * 111.13, (x - 5) * 78.8)
        return 21.0 * (abs(km - 0.6) < 0.15) + 11.9 * (abs(km - 29.8) < 0.15) * (abs(x - 5) < 0.02)

    patch = write_patch(tmp_path / "a.tif", HERE, banks, cells=900, step_deg=0.0009)
    values = {"sources": patch, "service": "srs", "radius_km": 31, "radio_climatic_zone": "inland"}
    values |= {"antenna_height_m": 20, "azimuth_step_deg": 30}
    height_m = np.arange(6, 25.01, 0.1)
    where = 1.0 + 0 * height_m, 30.1 + 0 * height_m
    margin_db = plain_margins_db(flat_study(**values), *where, height_m)
    ends_db, least_db = min(margin_db[0], margin_db[-1]), margin_db.min()
    assert least_db < ends_db - 4
    power = {"element_power_dbm": 10 + least_db + 1.1}
    north, east = place(1.0, 30.1)
    study = flat_study(**values, **power, taller_m=25)
    found = coordzone.explain(study, north, east, height_m=25)
    assert (found.margin_db > 2, found.in_zone, found.tier[0]) == (True, True, 25)


def test_a_taller_mast_is_the_hotspot_whose_cell_grew_with_it(hilly, tmp_path):
    zone, values, _ = hilly
    north, east = place(100.0, 3.0)
    (tmp_path / "a.csv").write_text(f"lat,lon,eirp_dbm\n{north},{east},56\n")
    grown = flat_study(**values, height_m=25, user_distance_sigma_m=32 * 23.5 / 4.5)
    (expected_db,) = coordzone.check_sites(grown, tmp_path / "a.csv").columns["tvg_margin_db"]
    found = coordzone.explain(zone.study, north, east, height_m=25, eirp_dbm=56)
    assert found.margin_db == pytest.approx(expected_db, abs=0.05)
    assert found.tier == (25, 58.12)
    assert found.in_zone == held(zone.tiers[6].contour, 100.0, 3.0)


def test_tiers_are_nested_and_no_blanket_and_leave_the_zone_as_it_was(hilly, tmp_path):
    zone, values, folder = hilly
    alone = flat_zone(**values | {"formats": "geojson"})
    coordzone.write_zone(alone, tmp_path, formats="geojson,tif")
    same = ("zone.geojson", "auxiliary.geojson", "violations.geojson", "radials.csv")
    for name in (*same, "margin.tif", "max_eirp.tif"):
        assert (tmp_path / name).read_bytes() == (folder / name).read_bytes(), name
    assert zone.tiers[0].contour.equals(alone.contour())
    for tier in zone.tiers:
        for lower in zone.tiers:
            if lower.max_height_m <= tier.max_height_m and lower.max_eirp_dbm <= tier.max_eirp_dbm:
                assert (lower.contour - tier.contour).area < 1e-9 * lower.contour.area
    plain = flat_zone(**values, height_m=15, user_distance_sigma_m=96).contour() | alone.contour()
    assert zone.tiers[1].contour.area == pytest.approx(plain.area, rel=0.1)


def test_rasters_permit_no_failing_mast_and_most_clear_ones(hilly, masts):
    (places, height_m, margin_db), folder = masts, hilly[2]
    (tallest_m,) = sampled(folder / "max_height.tif", *places)
    assert set(tallest_m) == {0, 6, 15, 25, 40}
    assert margin_db[height_m <= tallest_m].min() > -1
    assert np.mean((height_m <= tallest_m)[margin_db > 10]) > 0.8

    by_height_dbm = sampled(folder / "max_eirp_by_height.tif", *places)
    assert np.array_equal(by_height_dbm[0], sampled(folder / "max_eirp.tif", *places)[0])
    assert (np.diff(by_height_dbm, axis=0) <= 0).all()
    band = np.searchsorted([6, 15, 25, 40], height_m)
    spare_db = 48.12 + margin_db - by_height_dbm[band, np.arange(len(band))]
    assert spare_db.min() > -1
    assert np.median(spare_db[margin_db < 0]) < 2


def test_tiers_are_one_layer_in_every_format_and_in_the_record(hilly):
    zone, _, folder = hilly
    recorded = json.loads((folder / "run.json").read_text(encoding="utf-8"))["result"]["tiers"]
    assert [row["area_km2"] for row in recorded] == [round(t.area_km2, 3) for t in zone.tiers]
    for name, fields in (
        ("tiers.geojson", ["max_height_m", "max_eirp_dbm"]),
        ("zone.gpkg", ["max_height_m", "max_eirp_dbm"]),
        ("tiers.shp", ["max_h_m", "max_dbm"]),
    ):
        layer = geopandas.read_file(folder / name, layer="tiers")
        rows = layer[[*fields, "truncated", "area_km2"]].to_numpy().tolist()
        keys = "max_height_m", "max_eirp_dbm", "truncated", "area_km2"
        assert rows == [[row[key] for key in keys] for row in recorded]
        assert layer.is_valid.all()
        equal_area_km2 = layer.to_crs("+proj=laea +lat_0=45 +lon_0=5").area / 1e6
        assert list(equal_area_km2) == pytest.approx(list(layer.area_km2), rel=1e-3)
    assert zipfile.ZipFile(folder / "zone.kmz").read("doc.kml").count(b" m, up to 58.1 dBm<") == 8


def test_on_a_smooth_earth_a_stronger_tier_reaches_past_the_zones_radius():
    values = {"fixed_gain_dbi": 10, "radius_km": None, "azimuth_step_deg": 30}
    zone = flat_zone(**values, taller_m=40, stronger_db="6,20")
    assert zone.radius_km == flat_zone(**values).radius_km < zone.tiers[-1].radius_km
    assert not any(tier.truncated for tier in zone.tiers)
    # Due north the dish has −10 dBi. The level is −133 dBW in a twentieth of the channel.
    reach_km = np.arange(0.05, 30, 0.01)
    # P.452-18 equation (9a) for 0.1 % of the time
    loss_db = free_space_db(reach_km) + 2.6 * (1 - np.exp(-reach_km / 10)) * np.log10(0.1 / 50)
    for tier in zone.tiers:
        needed_db = tier.max_eirp_dbm - 30 - 13.01 - 10 + 133
        expected_km = reach_km[loss_db < needed_db].max()
        found_km = reach_km[held(tier.contour, 0.0, reach_km)].max()
        assert found_km == pytest.approx(expected_km, abs=0.05 * expected_km + 0.1)  # and a cell


def test_where_terrain_ends_a_tier_is_truncated_and_the_run_succeeds(tmp_path):
    patch = write_patch(
        tmp_path / "a.tif", HERE, lambda y, x: 0 * y + 200, cells=120, step_deg=0.001
    )
    zone = flat_zone(
        sources=patch, radius_km=None, element_power_dbm=5, taller_m=15, stronger_db=20
    )
    assert [tier.truncated for tier in zone.tiers] == [False, False, True, True]
    assert not zone.truncated.any()
    (warning,) = [text for text in zone.warnings if "tiers" in text]
    assert "from 6 m and 63.1 dBm up may be truncated at 4 km" in warning
    assert "--terrain" in warning


@pytest.mark.parametrize("between_radials", [True, False])
def test_terrain_that_ends_behind_a_ridge_does_not_cut_a_tier_short(tmp_path, between_radials):
    """A high ridge hides the west. The same ground with nothing missing gives the right tier."""

    def ridge(y, x):
        west_km, north_km = (5 - x) * 78.8, (y - 45) * 111.1
        return 200 + 1500 * ((abs(np.hypot(west_km, north_km) - 2) < 0.3) & (west_km > 0))

    values = {"radius_km": None, "element_power_dbm": 0, "stronger_db": 20, "taller_m": 15}
    values |= {"between_radials": between_radials, "radio_climatic_zone": "inland"}
    values |= {"station.fixed_gain_dbi": -10}
    found = {}
    for name, middle, cells in (("whole", HERE, 500), ("cut", (45.0, 5.09), 300)):
        patch = write_patch(tmp_path / f"{name}.tif", middle, ridge, cells=cells, step_deg=0.001)
        found[name] = flat_zone(sources=patch, **values).tiers
    for whole, cut in zip(*found.values(), strict=True):
        assert not cut.truncated
        assert cut.area_km2 == pytest.approx(whole.area_km2, rel=0.01)
    # The cut terrain ends 4.7 km to the west, and the strong tiers reach farther to the east.
    assert held(found["cut"][-1].contour, np.array([90.0]), np.array([5.5])).all()


def test_a_tier_stops_short_of_the_pole_that_its_zone_does_not_reach():
    zone = flat_zone(latitude_deg=-89.9, service="eess-ngso", radius_km=None, stronger_db=10)
    assert [tier.truncated for tier in zone.tiers] == [False, True]
    assert zone.tiers[1].contour.is_valid
    assert "They stop short of the pole." in " ".join(zone.warnings)


def test_a_download_that_only_the_tiers_need_may_fail(server, monkeypatch):  # noqa: F811
    server.add_srtm(45, 5, 300)
    values = {"latitude_deg": 45.06, "longitude_deg": 5.5, "sources": "srtm", "radius_km": None}
    values |= {"horizon_radius_km": 3, "azimuth_step_deg": 30}
    alone = flat_zone(**values)
    monkeypatch.setenv("COORDZONE_TERRAIN_URL", "http://127.0.0.1:9")
    zone = flat_zone(**values, stronger_db=20)
    assert zone.contour().equals(alone.contour())
    assert (zone.tiers[1].truncated, zone.tiers[1].radius_km) == (True, 6)
    assert "No more terrain could be read" in " ".join(zone.warnings)


@pytest.mark.parametrize(
    ("values", "heights_m"),
    [
        ({}, (15, 25, 40)),
        ({"service": "srs", "frequency_ghz": 8.45}, (25, 40)),
        ({"base_station.height_m": 25}, (40,)),
        ({"base_station.height_m": 100}, ()),
    ],
)
def test_default_tiers_leave_out_the_heights_that_the_mast_reaches(values, heights_m):
    study = coordzone.load_study("demo", values)
    assert study.taller_m == heights_m
    assert not any("No tier" in warning for warning in study.warnings)


def test_a_height_under_the_mast_is_named():
    assert "No tier is drawn for 5 m" in " ".join(flat_study(taller_m="12,5").warnings)


@pytest.mark.parametrize(
    ("flag", "word"),
    [
        ("--taller-m=-15", "taller_m"),
        ("--taller-m=tall", "taller_m"),
        ("--taller-m=1000", "300"),
        ("--taller-m=nan", "taller_m"),
        ("--taller-m=" + ",".join(map(str, range(7, 300))), "at most 10"),
        ("--stronger-db=0", "stronger_db"),
        ("--stronger-db=1,2,3,4,5,6", "at most 5"),
        ("--auxiliary-db=-10", "--stronger-db"),
    ],
)
def test_senseless_tiers_are_refused_before_any_work(cli, tmp_path, flag, word):
    refused(cli("zone", "demo", flag, "--terrain", "absent.tif", "--out", tmp_path / "o"), word)


@pytest.mark.parametrize("flag", ["--height-m=0", "--height-m=nan", "--eirp-dbm=inf"])
def test_explain_refuses_a_senseless_mast(cli, tmp_path, flag):
    refused(cli("explain", "demo", "--at=36.28,-84.26", flag, "--out", tmp_path), "cannot be")


def test_explain_draws_a_tier_for_a_mast_beyond_the_studys():
    own = coordzone.explain(flat_study(), *place(0.0, 6.0))
    found = coordzone.explain(flat_study(), *place(0.0, 6.0), height_m=60, eirp_dbm=70)
    assert (own.in_zone, own.tier, found.in_zone, found.tier) == (False, None, True, (60, 70))
    assert found.margin_db == pytest.approx(own.margin_db - (70 - 48.12), abs=0.1)


def test_required_loss_curves_are_equations_1_and_2(tmp_path):
    zone = flat_zone(fixed_gain_dbi=20, clutter_loss_db=3, azimuth_step_deg=30, radius_km=2)
    coordzone.write_zone(zone, tmp_path, formats=["geojson"])
    rows = read_csv(tmp_path / "required_loss.csv")
    header = "azimuth_deg,pv_percent,pn_percent,combined_gain_dbi,required_loss_db"
    assert ",".join(rows[0]) == header
    azimuth_deg, pv, pn, gain_dbi, loss_db = np.array([list(r.values()) for r in rows], float).T
    assert set(azimuth_deg) == set(range(0, 360, 30))
    assert (pv.min(), pv.max(), set(pn[pv == 50])) == (0.1, 50, {0})
    assert (pv * pn)[pv < 50] == pytest.approx(100 * 0.1, rel=1e-4)
    assert gain_dbi[azimuth_deg == 0] == pytest.approx(20 - 10)
    # 64 elements of 10 dBm less 3 dB, in a twentieth of the channel, against −133 dBW
    assert loss_db - gain_dbi == pytest.approx(-4.94 - 13.01 + 133 - 3, abs=0.01)
