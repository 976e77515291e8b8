import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import coordzone
from coordzone.propagation.sphere import Position
from coordzone.zones.field.radials import cells_to_contour
from coordzone.zones.scenario.grid import PolarGrid
from coordzone.zones.shapes import polygons
from coordzone.zones.shapes.polygons import area_km2
from coordzone.zones.shapes.simplify import simplified
from tests.studies import (
    FLAT,
    ISS,
    WGS84,
    ZONE_ALONE,
    flat_study,
    flat_zone,
    free_space_db,
    place,
    read_csv,
)
from tests.terrain.ground import write_patch

pytestmark = pytest.mark.long

REFERENCES = ["aussaguel-ngso", "cebreros-srs", "flat-srs-26", "flat-srs-37", "leuk-gso"]
PLACES = {
    "antimeridian": (-16.8, 179.99),
    "greenwich": (51.5, -0.01),
    "equator": (0.0, 32.0),
    "svalbard": (78.23, 15.39),
    "troll": (-72.0, 2.52),
}


def even_grid(centre, azimuths, step_m):
    return PolarGrid(Position(*centre), np.arange(azimuths) * 360 / azimuths, step_m, 1, 0.0)


def reference_zone(shared, name, **overrides):
    ground = name.split("-")[0]
    overrides["sources"] = "flat" if ground == "flat" else shared / "terrain" / ground
    path = shared / "reference" / "zones" / f"{name}.toml"
    return coordzone.compute_zone(coordzone.load_study(path, overrides | ZONE_ALONE))


@pytest.mark.parametrize("name", REFERENCES)
def test_reference_zone(shared, name):
    zone = reference_zone(shared, name)
    rows = read_csv(shared / "reference" / "zones" / f"{name}.csv")
    expected = {key: np.array([float(row[key]) for row in rows]) for key in rows[0]}
    at = expected["azimuth_deg"].astype(int)
    assert (zone.distance_km[at] >= expected["distance_low_km"] - 0.1001).all()
    assert (zone.distance_km[at] <= expected["distance_high_km"] + 0.1001).all()
    assert zone.horizon_deg[at] == pytest.approx(expected["horizon_deg"], abs=0.02)
    assert zone.station_gain_dbi[at] == pytest.approx(expected["station_gain_dbi"], abs=0.3)
    assert zone.max_required_loss_db[at] == pytest.approx(expected["max_required_loss_db"], abs=0.3)
    assert zone.violations.is_valid
    assert zone.contour().buffer(1e-6).covers(zone.violations)
    assert zone.contour().covers(zone.radial_contour())
    assert zone.area_km2 < 1.05 * area_km2(zone.radial_contour())


@pytest.mark.parametrize("name", ["aussaguel-ngso", "cebreros-srs", "leuk-gso"])
def test_doubling_the_levels_moves_no_margin_by_a_tenth_of_a_decibel(shared, name):
    usual, doubled = (
        reference_zone(shared, name, levels_per_decade=n, radius_km=30, between_radials=False)
        for n in (16, 32)
    )
    assert np.abs(usual.margin_db - doubled.margin_db).max() < 0.1


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ({"service": "srs"}, (66.6, -0.121, 14.27)),
        (
            {"service": "srs-deep-space", "frequency_ghz": 37.5, "pattern": "appendix8"},
            (45.8, -0.121, 6.87),
        ),
    ],
)
def test_smooth_earth_agrees_with_a_brute_force_calculation(overrides, expected):
    station = {"antenna_height_m": 20, "dish_diameter_m": 35}
    zone = flat_zone(radius_km=80, levels_per_decade=8, **station, **overrides)  # as it had
    found = zone.distance_km[0], zone.horizon_deg[0], zone.station_gain_dbi[0]
    assert found == pytest.approx(expected, abs=0.005)


def test_fixed_gain_in_free_space_agrees_with_a_hand_calculation():
    zone = flat_zone(fixed_gain_dbi=25, power_dbw=-5, time_percent=50, apportionment_db=3)
    required_db = -5 - 13.01 + 25 - 10 + 133 + 3
    distance_km = brentq(lambda km: free_space_db(km) - required_db, 1, 10)
    assert zone.distance_km[0] == np.floor(10 * distance_km) / 10
    assert zone.margin_db[0, :40] == pytest.approx(
        free_space_db(zone.range_km[:40]) - required_db, abs=0.01
    )


@pytest.mark.parametrize("model", ["p452", "p2001"])
@pytest.mark.parametrize("method", ["tvg", "exact"])
def test_default_radius_holds_all_that_a_wider_search_finds(model, method):
    choices = {"model": model, "method": method, "azimuth_step_deg": 30, "service": "eess-ngso"}
    usual = flat_zone(radius_km=None, **choices)
    wider = flat_zone(radius_km=3 * usual.radius_km, horizon_radius_km=100, **choices)
    assert not usual.truncated.any()
    assert usual.distance_km.tolist() == wider.distance_km.tolist()
    assert usual.distance_km.min() > 1


def test_short_radius_is_called_truncated():
    zone = flat_zone(service="srs")
    assert zone.truncated.all()
    assert zone.to_geodataframe().loc[0, "truncated"]
    assert "is truncated at 10 km" in zone.warnings[0]


def test_hilltop_beyond_a_shadow_sets_the_distance(tmp_path):
    def ground(y, x):
        north_km = (y - 45) * 111.13 + 0 * x
        return 60.0 * (abs(north_km - 0.6) < 0.15) + np.maximum(900 - 900 * abs(north_km - 5), 0)

    patch = write_patch(tmp_path / "a.tif", (45, 5), ground, cells=700, step_deg=0.0004)
    zone = flat_zone(sources=patch, service="eess-ngso", radio_climatic_zone="inland")
    assert (zone.margin_db[0, 15:40] > 0).all()
    assert 4.6 <= zone.distance_km[0] <= 5.4
    shadowed = shapely.Point(place(0, 2.5)[::-1])
    assert zone.contour().covers(shadowed)
    assert not zone.violations.covers(shadowed)


def test_range_beyond_the_radius_counts_by_default_and_is_else_owned_up_to(tmp_path):
    def range_in_the_north(y, x):  # 3° high from the station, 20 km out
        return 1090.0 * (abs(y - 45.2) < 0.02) + 0 * x

    patch = write_patch(tmp_path / "a.tif", (45.1, 5), range_in_the_north, cells=250)
    common = {"sources": patch, "service": "eess-ngso", "radio_climatic_zone": "inland"}
    whole, cut = (flat_zone(radius_km=km, element_power_dbm=0, **common) for km in (None, 8))
    assert whole.horizon_deg[0] == pytest.approx(3, abs=0.05)
    assert whole.distance_km[0] > 2 * cut.distance_km[0]
    assert (whole.truncated.any(), cut.truncated[0], cut.truncated[36]) == (False, True, False)
    assert "Higher ground beyond would raise" in " ".join(cut.warnings)


def test_narrow_ridge_shields_at_the_usual_step_and_a_coarse_step_is_recorded(tmp_path):
    def ridge(y, x):
        return 80.0 * (abs((y - 45) * 111.13 + 0 * x - 1.125) < 0.07)

    patch = write_patch(tmp_path / "a.tif", (45, 5), ridge, cells=500, step_deg=0.0002)
    common = {"sources": patch, "radius_km": 3, "loss_step_m": 1000}
    fine, coarse = (flat_zone(profile_step_m=step, **common) for step in (25, 250))
    assert fine.margin_db[0, 1] > coarse.margin_db[0, 1] + 30
    assert coarse.study.values()["grid"]["profile_step_m"] == 250
    assert "can miss ridges" in " ".join(coarse.warnings)


def test_surveyed_horizon_pattern_and_gain_distribution_replace_the_defaults(tmp_path):
    tables = {
        "horizon": "Azimuth;Elevation\n" + "".join(f"{a};2,5\n" for a in range(0, 360, 30)),
        "pattern": "angle_deg,gain_dbi\n0,60\n1,30\n5,10\n180,-10\n",
        "gain_distribution": "gain_dbi,exceeded_percent\n-10,100\n15,0\n",
    }
    for key, text in tables.items():
        (tmp_path / f"{key}.csv").write_text(text)
    zone = flat_zone(service="srs", **{key: tmp_path / f"{key}.csv" for key in tables})
    assert (zone.horizon_deg == 2.5).all()
    assert zone.station_gain_dbi == pytest.approx(22.5)  # 2.5° off the axis
    assert zone.max_required_loss_db == pytest.approx(-27.95 + 22.5 + 15 + 156, abs=0.01)


def test_tle_gives_the_zone_of_its_circular_orbit(tmp_path):
    (tmp_path / "iss.tle").write_text(ISS)
    common = {"service": "eess-ngso", "latitude_deg": 20}  # well inside the band that it covers
    by_tle = flat_zone(**common, tle=tmp_path / "iss.tle", orbit_days=60)
    circular = flat_zone(**common, orbit_altitude_km=355, orbit_inclination_deg=51.64)
    assert by_tle.margin_db == pytest.approx(circular.margin_db, abs=0.5)


def test_satellite_below_the_horizon_is_refused():
    with pytest.raises(coordzone.InputError, match="below this station's horizon"):
        flat_zone(satellite_longitude_deg=-120)


@pytest.mark.parametrize("name", PLACES)
def test_polygons_are_valid_and_true_anywhere(name):
    latitude_deg, longitude_deg = PLACES[name]
    zone = flat_zone(
        latitude_deg=latitude_deg, longitude_deg=longitude_deg, service="srs", level_dbw=-120
    )
    assert 2 < zone.distance_km.min() == zone.distance_km.max() < 10
    outer_km = zone.distance_km[0] + 0.05
    for shape in (zone.contour(), zone.violations):
        assert shape.is_valid
        assert len(shape.geoms) == (2 if name == "antimeridian" else 1)
        assert all(part.exterior.is_ccw and np.ptp(part.bounds[::2]) < 1 for part in shape.geoms)
        assert area_km2(shape) == pytest.approx(np.pi * outer_km**2, rel=0.001)
    x, y = shapely.get_coordinates(zone.contour()).T
    distance_m = WGS84.inv(0 * x + longitude_deg, 0 * y + latitude_deg, x, y)[2]
    assert distance_m.max() == pytest.approx(1000 * outer_km, abs=0.05)


def test_zone_around_a_pole_is_refused():
    zone = flat_zone(latitude_deg=-89.99, service="srs")
    assert zone.distance_km.min() > 2
    with pytest.raises(coordzone.InputError, match="reaches the pole"):
        zone.contour()


@given(st.integers(0, 10**6), st.sampled_from(list(PLACES.values())), st.floats(0.05, 0.8))
def test_polygons_hold_exactly_their_cells(seed, centre, density):
    marked = np.random.default_rng(seed).random((24, 12)) < density
    grid, cells = even_grid(centre, 24, 500), cells_to_contour(-1.0 * marked)
    azimuth_deg, km = np.meshgrid(np.arange(0.0, 360, 15), np.arange(1, 13) / 2, indexing="ij")
    north, east = place(azimuth_deg, km, (0 * km + centre[0], 0 * km + centre[1]))
    areas, contour = polygons.patches(grid, marked), polygons.outline(grid, cells)
    assert areas.is_valid
    assert contour.is_valid
    assert (shapely.intersects_xy(areas, east, north) == marked).all()
    reached = np.arange(12) < np.maximum(cells, 1)[:, None]
    assert (shapely.intersects_xy(contour, east, north) == reached).all()


@given(st.integers(0, 10**6), st.sampled_from(list(PLACES.values())), st.integers(10, 150))
def test_simplification_only_grows_a_zone(seed, centre, limit):
    cells = np.random.default_rng(seed).integers(1, 200, 36)
    zone = polygons.outline(even_grid(centre, 36, 100), cells)
    found = simplified(zone, limit, in_degrees=True)
    assert found.is_valid
    assert shapely.get_num_coordinates(found) <= limit
    assert zone.difference(found).is_empty
    assert -180 <= found.bounds[0] < found.bounds[2] <= 180


def test_simplification_stays_close():
    zone = flat_zone(azimuth_step_deg=1).contour()
    assert area_km2(simplified(zone, 100, in_degrees=True)) < 1.05 * area_km2(zone)


def test_results_do_not_depend_on_the_threads(monkeypatch):
    study = coordzone.load_study("demo", {"radius_km": 3, "taller_m": 20})
    many = coordzone.compute_zone(study)
    monkeypatch.setenv("COORDZONE_THREADS", "1")
    one = coordzone.compute_zone(study)
    assert (one.margin_db == many.margin_db).all()
    assert one.tiers[-1].contour.equals_exact(many.tiers[-1].contour, 0)


@pytest.mark.parametrize("model", ["p452", "p2001"])
def test_explanation_agrees_with_the_grid_and_with_a_single_path(model):
    study = coordzone.load_study("demo", {"model": model, "radius_km": 6, **ZONE_ALONE})
    zone = coordzone.compute_zone(study)
    for row, cell in ((171, 53), (171, 58), (20, 15), (300, 30)):
        found = coordzone.explain(study, *place(row, zone.range_km[cell], study.station.position))
        assert found.margin_db == pytest.approx(zone.margin_db[row, cell], abs=0.01)
        assert found.in_zone == (zone.range_km[cell] <= zone.distance_km[row])
        assert found.path.loss_db == pytest.approx(found.path_loss_db[found.governing], abs=0.01)


def test_explanation_names_the_mechanism():
    study = flat_study(service="srs", radius_km=90)
    found = [coordzone.explain(study, *place(0, km)).mechanism for km in (3, 80)]
    assert found == ["line of sight", "ducting"]
    with pytest.raises(coordzone.InputError, match="latitude first"):
        coordzone.explain(study, FLAT["station"]["longitude_deg"], 45.0)
