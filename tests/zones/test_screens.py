"""A screen shields every path that crosses it, and raises the horizon."""

import json
import math

import numpy as np
import pyogrio
import pytest

import coordzone
from coordzone.zones.shapes.polygons import area_km2
from tests.studies import (
    FLAT,
    checked,
    flat_study,
    flat_zone,
    free_space_db,
    held,
    place,
    refused,
    study_file,
)

WAVELENGTH_M = 0.299792458 / 26
DISH_M, MAST_M = 10, 6
WALL = {"height_m": 14, "distance_m": 40, "from_deg": 60, "to_deg": 120}
AS_TOML = "[[screen]]\n" + "".join(f"{key} = {value}\n" for key, value in WALL.items())


def knife_edge_db(height_m, near_m, path_m):
    """ITU-R P.526-15, equations (26) and (31), over the effective Earth of ΔN = 45."""
    far_m = path_m - near_m
    bulge_m = near_m * far_m / (2 * 6371e3 * 157 / (157 - 45))
    above_m = height_m + bulge_m - (DISH_M * far_m + MAST_M * near_m) / path_m
    nu = above_m * math.sqrt(2 / WAVELENGTH_M * (1 / near_m + 1 / far_m))
    return 6.9 + 20 * math.log10(math.hypot(nu - 0.1, 1) + nu - 0.1)


@pytest.mark.parametrize(
    ("height_m", "distance_m"), [(10.2, 0.5), (11, 3), (14, 40), (10, 40), (12, 137.5), (20, 600)]
)
def test_the_loss_is_that_of_a_knife_edge_with_the_model_s_correction(
    tmp_path, height_m, distance_m
):
    screen = WALL | {"height_m": height_m, "distance_m": distance_m}
    behind, beside = checked(tmp_path, [(90, 1, {}), (121, 1, {})], screen=[screen]).columns[
        "path_loss_db"
    ]
    edge_db = knife_edge_db(height_m, distance_m, 1000)
    correction_db = (1 - math.exp(-edge_db / 6)) * (10 + 0.02 * 1)  # P.452-18, equation (22)
    assert beside == pytest.approx(free_space_db(1), abs=0.05)
    assert behind - beside == pytest.approx(edge_db + correction_db, abs=0.1)


def test_a_site_in_front_of_a_screen_is_not_shielded(tmp_path):
    screen = WALL | {"distance_m": 510, "height_m": 30}
    (loss_db,) = checked(tmp_path, [(90, 0.5, {})], screen=[screen]).columns["path_loss_db"]
    assert loss_db == pytest.approx(free_space_db(0.5), abs=0.05)


def test_the_horizon_is_the_screen_s_top_and_the_dish_s_gain_rises():
    keys = {"between_radials": False, "radius_km": 2}
    wall = WALL | {"height_m": 35, "from_deg": 150, "to_deg": 210}
    zone, bare = flat_zone(screen=[wall], **keys), flat_zone(**keys)
    is_behind = (zone.azimuth_deg >= 150) & (zone.azimuth_deg <= 210)
    assert zone.horizon_deg[is_behind] == pytest.approx(math.degrees(math.atan(25 / 40)), abs=0.5)
    assert zone.horizon_deg[~is_behind] == pytest.approx(bare.horizon_deg[~is_behind])
    south = zone.azimuth_deg == 180
    assert zone.station_gain_dbi[south] > bare.station_gain_dbi[south] + 15


def test_a_gap_between_two_screens_stays_in_the_zone_and_the_effect_is_the_zone_s():
    screens = [WALL | {"from_deg": 0, "to_deg": 92.4}, WALL | {"from_deg": 92.6, "to_deg": 180}]
    keys = {"radius_km": 3, "fixed_gain_dbi": 15}
    zone, bare = flat_zone(screen=screens, **keys), flat_zone(**keys)
    reach_km = 0.9 * bare.distance_km.min()
    inside = held(zone.contour(), np.array([45, 92.5, 135, 270]), np.full(4, reach_km))
    assert inside.tolist() == [False, True, False, True]
    (effect,) = zone.provenance.shielding
    assert effect.with_km2 == pytest.approx(area_km2(zone.contour()), abs=0.001)
    assert effect.without_km2 == pytest.approx(area_km2(bare.contour()), abs=0.001)


@pytest.mark.system
@pytest.mark.parametrize("seed", range(4))
def test_no_failing_place_lies_outside_the_zone_whatever_the_screens(seed):
    random = np.random.default_rng(seed)
    screens = [
        {
            "height_m": random.uniform(8, 25),
            "distance_m": 10 ** random.uniform(0.7, 2.7),
            "from_deg": (start := random.uniform(-180, 180)),
            "to_deg": start + random.uniform(1, 170),
        }
        for _ in range(3)
    ]
    study = flat_study(screen=screens, service="eess-ngso", radius_km=12)
    ends_deg = np.array([(own["from_deg"], own["to_deg"]) for own in screens]).ravel()
    azimuth_deg = np.repeat(ends_deg, 8) + random.uniform(-1, 1, 48)
    distance_km = random.uniform(0.1, 8, 48)
    is_held = held(coordzone.compute_zone(study).contour(), azimuth_deg, distance_km)
    assert 0 < is_held.sum() < 48
    bare = flat_study(screen=screens, service="eess-ngso", radius_km=12, between_radials=False)
    for at in zip(azimuth_deg[~is_held], distance_km[~is_held], strict=True):
        assert coordzone.explain(bare, *place(*at)).margin_db >= 0


def test_an_antenna_s_screen_stands_beside_the_station_s():
    own = WALL | {"height_m": 20}
    antennas = [{"name": "A", "screen": [own]}, {"name": "B", "latitude_deg": 45.001}]
    keys = {"satellite_longitude_deg": 5}
    study = coordzone.load_study(FLAT | {"screen": [WALL], "antenna": antennas}, keys)
    heights_m = [[s.height_m for s in each.station.screen] for each in study.by_antenna()]
    assert heights_m == [[14, 20], [14]]


def test_a_screen_is_drawn_and_recorded(cli, tmp_path):
    study = study_file(tmp_path, radius_km=2)
    study.write_text(study.read_text() + AS_TOML)
    status, out, _ = cli("zone", study, "--format", "gpkg,kml", "--out", tmp_path / "a")
    assert status == 0
    assert "A screen 14 m high and 40 m away, from 60° clockwise to 120°. The zone has" in out
    layer = pyogrio.read_dataframe(tmp_path / "a/zone.gpkg", layer="screens")
    ends = np.array(layer.geometry[0].geoms[0].coords)[[0, -1], ::-1]
    assert ends == pytest.approx(np.array([place(60, 0.04), place(120, 0.04)]), abs=1e-6)
    assert "Screens" in (tmp_path / "a/zone.kml").read_text("utf-8")

    assert cli("zone", tmp_path / "a/run.json", "--out", tmp_path / "b")[0] == 0
    first, again = (json.loads((tmp_path / own / "run.json").read_bytes()) for own in "ab")
    assert again["result"]["shielding"] == first["result"]["shielding"]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("to_deg = 120\n", "", "number 1 lacks to_deg"),
        ("to_deg = 120", "to_deg = 60", "must differ"),
        ("height_m = 14", "height_m = -1", "height_m cannot be -1"),
        ("height_m", "height", "height_m"),
        ("[[screen]]", "[[screens]]", "[[screen]]"),
    ],
)
def test_a_wrong_screen_is_refused(cli, tmp_path, old, new, words):
    study = study_file(tmp_path)
    study.write_text(study.read_text() + AS_TOML.replace(old, new))
    refused(cli("zone", study, "--out", tmp_path / "out"), words)
