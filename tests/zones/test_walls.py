"""A path meets every wall, roof and hedge that it crosses, whatever the profile's step."""

import json
import math

import numpy as np
import pytest
import shapely

import coordzone
from coordzone.core.progress import silent
from coordzone.propagation.sphere import Position
from coordzone.zones.explanation import work_through
from coordzone.zones.field.radius import open_scenario
from coordzone.zones.scenario.ground import open_grounds
from coordzone.zones.shapes.polygons import polar_points
from scripts.check_outside import plain_margins_db, random_places
from tests.studies import ZONE_ALONE, flat_study, flat_zone, held, place, read_csv
from tests.zones.test_fine_ground import lattice, write_local

HERE = 45.0, 5.0
# Both antennas are 6 m high. At 26 GHz and 50 %, only free space and diffraction then count.
LEVEL = {"antenna_height_m": 6, "radio_climatic_zone": "inland", "radius_km": 0.7}
WAVELENGTH_M = 0.2998 / 26


def write_buildings(path, shapes, heights_m):
    features = [
        {"type": "Feature", "geometry": shapely.geometry.mapping(s), "properties": {"height": m}}
        for s, m in zip(shapes, heights_m, strict=True)
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def ring_wall(near_m, far_m):
    around_deg = np.arange(360.0)
    inner, outer = (polar_points(HERE, around_deg, np.array(m / 1000)) for m in (near_m, far_m))
    return shapely.Polygon(outer, [inner])


def wall_as(kind, folder, near_m):
    """The values of a study with a wall 2 m thick and 10 m high, all round the station."""
    if kind == "buildings":
        wall = ring_wall(near_m, near_m + 2)
        return {"buildings": write_buildings(folder / "wall.geojson", [wall], [10])}
    is_wall = np.abs(np.hypot(*lattice(700, 1)) - near_m - 1) <= 1
    if kind == "surface":
        return {
            "sources": write_local(folder / "dsm.tif", np.where(is_wall, 80, 70).astype("f4"), 1)
        }
    cover = write_local(folder / "cover.tif", np.where(is_wall, 50, 30).astype("u1"), 1)
    return {"land_cover": cover, "land_cover_legend": "worldcover"}


def bullington_db(rise_m, edge_m, path_m):
    """ITU-R P.452-18 equations (13), (20) and (22), for one knife edge on a flat Earth."""
    nu = rise_m * math.sqrt(2 * path_m / (WAVELENGTH_M * edge_m * (path_m - edge_m)))
    edge_db = 6.9 + 20 * math.log10(math.hypot(nu - 0.1, 1) + nu - 0.1)
    return edge_db + (1 - math.exp(-edge_db / 6)) * (10 + 0.02 * path_m / 1000)


@pytest.mark.parametrize("kind", ["buildings", "surface", "land_cover"])
@pytest.mark.parametrize("near_m", [61, 312, 543])
def test_a_thin_wall_shields_as_a_knife_edge_at_its_true_place_at_any_step(tmp_path, kind, near_m):
    wall, where = wall_as(kind, tmp_path, near_m), (np.array([37.0]), np.array([0.603]))
    (open_db,) = plain_margins_db(flat_study(**LEVEL), *where)
    for step_m in (5, 25, 33.3333333333):
        (margin_db,) = plain_margins_db(flat_study(profile_step_m=step_m, **LEVEL, **wall), *where)
        assert margin_db - open_db == pytest.approx(bullington_db(4, near_m + 1, 603), abs=0.3)


@pytest.mark.parametrize("kind", ["buildings", "land_cover"])
@pytest.mark.parametrize(("near_m", "counts"), [(46, False), (52, True), (549, True), (555, False)])
def test_clutter_counts_from_50_m_of_either_antenna_and_no_nearer(tmp_path, kind, near_m, counts):
    where = np.array([37.0]), np.array([0.603])
    (open_db,) = plain_margins_db(flat_study(**LEVEL), *where)
    (margin_db,) = plain_margins_db(flat_study(**LEVEL, **wall_as(kind, tmp_path, near_m)), *where)
    expected_db = bullington_db(4, near_m + 1, 603) if counts else 0
    assert margin_db - open_db == pytest.approx(expected_db, abs=0.3)


@pytest.mark.parametrize("kind", ["buildings", "surface", "land_cover"])
def test_a_thin_wall_shrinks_the_zone_wherever_it_stands(tmp_path, kind):
    weak = LEVEL | {"element_power_dbm": -5, "service": "eess-ngso", "radius_km": 0.6}
    assert flat_zone(**weak).distance_km.min() >= 0.3
    for near_m in (62, 74):
        zone = flat_zone(**weak, **wall_as(kind, tmp_path, near_m))
        assert not any("clutter" in warning for warning in zone.warnings)
        assert zone.area_km2 == pytest.approx(math.pi * 0.16**2, rel=0.2)  # the grid's first cell


def town(folder, seed):
    """Seeded houses of many heights, turned every way."""
    rng = np.random.default_rng(seed)
    azimuth_deg, distance_km = random_places(0.65, 300, seed)
    houses = []
    for east, north in polar_points(HERE, azimuth_deg, distance_km):
        angle_rad = rng.uniform(0, np.pi) + np.array([0, 1, np.pi, np.pi + 1])
        corners = rng.uniform(3e-5, 2e-4) * np.column_stack([np.cos(angle_rad), np.sin(angle_rad)])
        houses.append(shapely.Polygon(corners + np.array([east, north])))
    return write_buildings(folder / "town.geojson", houses, rng.integers(4, 25, 300).tolist())


@pytest.mark.parametrize("model", ["p452", "p2001"])
def test_the_kernels_agree_with_a_plain_scan_of_the_profile_and_its_obstacles(tmp_path, model):
    bumps_m = 70 + 6 * np.random.default_rng(1).random(lattice(1000, 8)[0].shape, "f4")
    fine = {"sources": write_local(tmp_path / "dtm.tif", bumps_m, 8), "surface_model": False}
    study = flat_study(buildings=town(tmp_path, 0), model=model, **fine, **LEVEL)
    scenario = open_scenario(study, *open_grounds(study), silent)
    for azimuth_deg, distance_km in zip(*random_places(0.69, 12, seed=2), strict=True):
        found = work_through(scenario, Position(*place(azimuth_deg, distance_km)))
        assert len(found.profile.distance_km) > distance_km / 0.025 + 2
        assert found.path.loss_db == pytest.approx(found.path_loss_db[found.governing], abs=0.05)


def test_no_place_in_a_seeded_town_fails_outside_the_zone(tmp_path):
    zone = flat_zone(buildings=town(tmp_path, 1), service="eess-ngso", **LEVEL)
    places = random_places(0.69, 6000, seed=3)
    fails, is_held = plain_margins_db(zone.study, *places) < -1, held(zone.contour(), *places)
    assert np.sum(fails & ~held(zone.radial_contour(), *places)) > 20
    assert is_held[fails].all()
    assert np.mean(is_held) < 0.9


def test_no_sample_falls_into_the_slit_between_two_houses(tmp_path):
    """One house stands 0.6 m behind another. The places behind both are 0.5 m apart."""
    houses = [
        shapely.box(4.998, place(0, near_km)[0], 5.002, place(0, far_km)[0])
        for near_km, far_km in ((0.69, 0.7047), (0.7053, 0.72))
    ]
    buildings = write_buildings(tmp_path / "houses.geojson", houses, [15, 18])
    study = flat_study(buildings=buildings, **LEVEL)
    margin_db = plain_margins_db(study, np.zeros(300), 0.8 + 0.0005 * np.arange(300))
    assert np.abs(np.diff(margin_db)).max() < 0.1


def test_a_screen_at_redu_shrinks_the_zone_as_a_step_of_its_thickness_does(shared):
    values = {"sources": shared / "terrain" / "redu", "radius_km": 8, **ZONE_ALONE}
    values["buildings"] = shared / "inputs" / "files" / "wall.geojson"
    zone = coordzone.compute_zone(coordzone.load_study("redu", values))
    assert zone.area_km2 == pytest.approx(6.3, abs=0.1)


def test_in_lorient_no_listed_place_fails_outside_the_zone(shared):
    folder = shared / "terrain" / "towns" / "lorient"
    values = {"sources": "flat", "buildings": folder / "buildings.shp", "radius_km": 1}
    study = coordzone.load_study(folder / "study.toml", values | ZONE_ALONE)
    rows = read_csv(folder / "fail-outside.csv")
    east, north = ([float(row[key]) for row in rows] for key in ("longitude_deg", "latitude_deg"))
    margin_db = coordzone.check_sites(study, folder / "fail-outside.csv").columns["tvg_margin_db"]
    is_held = shapely.intersects_xy(coordzone.compute_zone(study).contour(), east, north)
    assert (is_held | (margin_db >= 0)).all()
