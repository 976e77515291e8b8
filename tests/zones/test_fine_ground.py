"""Failing ground that is as narrow as the data, against each place's own profile."""

import json
import math

import numpy as np
import pyproj
import pytest
import rasterio
import shapely
from scipy.ndimage import gaussian_filter

import coordzone
from coordzone.zones.field import search
from coordzone.zones.shapes.polygons import area_km2, polar_points
from scripts.check_outside import plain_margins_db, random_places
from tests.studies import flat_study, flat_zone, held, place
from tests.terrain.ground import from_origin, write_patch, write_raster

LOCAL = "+proj=aeqd +lat_0=45 +lon_0=5 +datum=WGS84"
BASE = {"service": "eess-ngso", "radio_climatic_zone": "inland", "azimuth_step_deg": 2}
EVERY_WAY = [("p452", "tvg"), ("p452", "exact"), ("p2001", "tvg"), ("p2001", "exact")]


def lattice(radius_m, cell_m):
    """East and north of each cell's middle, in metres from the station."""
    axis = cell_m * (np.arange(-(half := math.ceil(1.05 * radius_m / cell_m)), half) + 0.5)
    return np.meshgrid(axis, axis[::-1])


def write_local(path, values, cell_m):
    edge_m = cell_m * len(values) / 2
    return write_raster(path, values, from_origin(-edge_m, edge_m, cell_m, cell_m), LOCAL)


def polar(east_m, north_m):
    return np.degrees(np.arctan2(east_m, north_m)) % 360, np.hypot(east_m, north_m) / 1000


def assert_holds_all_that_fail(zone, azimuth_deg, distance_km, at_least):
    failing = plain_margins_db(zone.study, azimuth_deg, distance_km) < -1
    assert (failing & ~held(zone.radial_contour(), azimuth_deg, distance_km)).sum() >= at_least
    assert held(zone.contour(), azimuth_deg, distance_km)[failing].all()


@pytest.mark.parametrize(("seed", "way"), list(enumerate(EVERY_WAY)))
def test_chimneys_of_one_cell_behind_a_bank_are_found_and_add_little(tmp_path, seed, way):
    (east, north), rng = lattice(700, 4), np.random.default_rng(seed)
    height_m = np.where(np.abs(np.hypot(east, north) - 150) < 30, 82, 70).astype("f4")
    chimneys = rng.choice(np.flatnonzero(np.abs(np.hypot(east, north) - 550) < 120), 30)
    height_m.flat[chimneys] += 18
    source = write_local(tmp_path / "dsm.tif", height_m, 4)
    weak = {"model": way[0], "method": way[1], "element_power_dbm": -2}
    zone = flat_zone(sources=source, radius_km=0.7, **BASE, **weak)
    assert_holds_all_that_fail(zone, *polar(east.flat[chimneys], north.flat[chimneys]), 20)
    assert zone.area_km2 < math.pi * 0.225**2 + 30 * 0.001  # the bank's top, and a cell or two each


@pytest.mark.parametrize("seed", range(2))
def test_beams_through_narrow_gaps_in_a_bank_are_found(tmp_path, seed):
    (east, north), rng = lattice(800, 3), np.random.default_rng(seed)
    bank = np.abs(np.hypot(east, north) - 400) < 30
    gaps_deg = 2 * rng.choice(180, 4, replace=False) + rng.uniform(0.9, 1.1, 4)
    for x, y in zip(np.sin(np.radians(gaps_deg)), np.cos(np.radians(gaps_deg)), strict=True):
        bank &= (np.abs(east * y - north * x) > 3.5) | (east * x + north * y < 0)
    source = write_local(tmp_path / "dsm.tif", np.where(bank, 95, 70).astype("f4"), 3)
    zone = flat_zone(sources=source, radius_km=0.8, element_power_dbm=-2, **BASE)
    azimuth_deg = (gaps_deg[:, None] + rng.uniform(-0.5, 0.5, (4, 100))).ravel()
    assert_holds_all_that_fail(zone, azimuth_deg, rng.uniform(0.5, 0.8, 400), 100)
    assert zone.area_km2 < 1.25 * math.pi * 0.45**2


@pytest.fixture(
    scope="module",
    params=[("p452", "tvg"), pytest.param(("p2001", "exact"), marks=pytest.mark.system)],
)
def woods(request, tmp_path_factory):
    folder, (model, method) = tmp_path_factory.mktemp("woods"), request.param
    rng, (east, _) = np.random.default_rng(len(model)), lattice(1500, 10)
    hills, patches = (gaussian_filter(rng.normal(size=east.shape), width) for width in (20, 2))
    cover = np.where(patches > 1.5 * patches.std(), 10, 30).astype("u1")
    return flat_zone(
        sources=write_local(folder / "dtm.tif", (70 + 2 * hills / hills.std()).astype("f4"), 10),
        land_cover=write_local(folder / "cover.tif", cover, 10),
        **{"surface_model": False, "radius_km": 1.5, "model": model, "method": method},
        element_power_dbm=2,
        **BASE,
    )


def test_clearings_between_woods_are_found(woods):
    assert_holds_all_that_fail(woods, *random_places(1.5, 6000, seed=1), 30)
    assert woods.area_km2 < 0.7 * math.pi * 1.5**2


def test_no_pixel_is_above_a_place_in_it_or_under_free_space(woods, tmp_path):
    coordzone.write_zone(woods, tmp_path, formats="tif")
    azimuth_deg, distance_km = random_places(1.5, 3000, seed=2)
    distance_km[:100] = np.geomspace(0.002, 0.1, 100)
    with rasterio.open(tmp_path / "margin.tif") as raster:
        to_map = pyproj.Transformer.from_crs(4326, raster.crs, always_xy=True).transform
        spots = to_map(*polar_points((45.0, 5.0), azimuth_deg, distance_km).T)
        row, column = rasterio.transform.rowcol(raster.transform, *spots)
        shown_db, middles = raster.read(1)[row, column], np.array(raster.xy(row, column))
    assert (shown_db <= plain_margins_db(woods.study, azimuth_deg, distance_km) + 1).all()
    if woods.study.propagation.model == "p452":  # the ducts of P.2001 undercut free space
        apart_m = np.abs(middles - np.array(to_map(5.0, 45.0))[:, None])
        nearest_km = np.maximum(np.hypot(*np.maximum(apart_m - 50, 0)), 1) / 1000
        free_space_db = 92.4 + 20 * np.log10(26 * nearest_km)
        assert (shown_db > free_space_db - woods.max_required_loss_db.max() - 1).all()


def test_explain_agrees_with_the_polygons_along_their_edge(woods):
    edge = shapely.get_coordinates(woods.contour())
    rng = np.random.default_rng(3)
    spots = rng.choice(edge, 3) + rng.normal(0, 1e-4, (3, 2))
    for east, north in spots:
        expected = shapely.intersects_xy(woods.contour(), east, north)
        assert coordzone.explain(woods.study, north, east).in_zone == expected


@pytest.mark.parametrize(("service", "power_dbm"), [("srs", -15), ("eess-ngso", 10)])
def test_a_surveyed_peak_between_two_radials_sets_the_zone_and_the_radius(
    tmp_path, service, power_dbm
):
    table = tmp_path / "horizon.csv"
    rows = [
        f"{azimuth},{4 * (azimuth == 92.5)}"
        for azimuth in sorted([*range(0, 360, 10), 92.1, 92.5, 92.9])
    ]
    table.write_text("\n".join(["azimuth_deg,horizon_deg", *rows]))
    chosen = {
        "service": service,
        "horizon": table,
        "element_power_dbm": power_dbm,
        "radius_km": None,
    }
    zone = flat_zone(**chosen)
    distance_km = np.linspace(0.2, 3, 60) * zone.distance_km.max()
    assert_holds_all_that_fail(zone, np.full(60, 92.5), distance_km, 5)
    assert not zone.truncated.any()
    assert zone.area_km2 < 1.1 * area_km2(zone.radial_contour())


def test_the_beam_of_a_low_satellite_between_coarse_radials_is_found():
    chosen = {"satellite_longitude_deg": 78.0, "azimuth_step_deg": 30, "element_power_dbm": -15}
    zone = flat_zone(**chosen, radius_km=12)
    rng = np.random.default_rng(0)
    assert_holds_all_that_fail(zone, rng.uniform(95, 110, 500), rng.uniform(0.2, 12, 500), 30)


def test_an_islet_among_the_wide_wedges_at_sea_is_found(tmp_path):
    def heights(y, x):
        north_km, east_km = (y - 45) * 111.13, (x - 5) * 78.8
        wall_m = 18.0 * (np.abs(np.hypot(north_km, east_km) - 0.6) < 0.2)
        north, east = place(12.5, 11.0)
        return wall_m + np.maximum(
            420 - 1500 * np.hypot((y - north) * 111.13, (x - east) * 78.8), 0
        )

    source = write_patch(tmp_path / "sea.tif", (45, 5), heights, cells=450, step_deg=0.0008)
    zone = flat_zone(
        sources=source,
        radius_km=12,
        **BASE | {"service": "srs", "azimuth_step_deg": 5, "element_power_dbm": 0},
    )
    rng = np.random.default_rng(0)
    assert_holds_all_that_fail(zone, rng.uniform(11, 14, 300), rng.uniform(10.7, 11.3, 300), 10)


def test_data_that_is_too_fine_to_search_in_full_is_owned_up_to(tmp_path, monkeypatch):
    source = write_local(tmp_path / "dsm.tif", np.full(lattice(500, 0.5)[0].shape, 70, "f4"), 0.5)
    monkeypatch.setattr(search, "_SAMPLES_IN_A_RING", 100_000)
    zone = flat_zone(sources=source, radius_km=0.5, **BASE)
    assert any("too fine to search in full beyond 0." in line for line in zone.warnings)


def test_a_building_within_50_m_of_the_dish_is_said_to_shield_nothing(tmp_path):
    corners = [
        place(az, km)[::-1] for az, km in ((60, 0.03), (120, 0.03), (120, 0.032), (60, 0.032))
    ]
    wall = shapely.geometry.mapping(shapely.Polygon(corners))
    feature = {"type": "Feature", "geometry": wall, "properties": {"height": 15}}
    (tmp_path / "wall.geojson").write_text(json.dumps(feature))
    study = flat_study(buildings=tmp_path / "wall.geojson", radius_km=0.3)
    text = " ".join(coordzone.explain(study, *place(90, 0.2)).warnings)
    assert "above the antenna within 50 m of it, on " in text
    assert "give it as a [[screen]]" in text
