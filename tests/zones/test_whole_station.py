"""Stations of several antennas against each antenna alone, and shielding by azimuth."""

import csv
import json
import pickle

import geopandas
import numpy as np
import pytest
import shapely

import coordzone
from tests.studies import FLAT, HOSTILE, flat_study, flat_zone, held, place, read_csv, refused
from tests.zones.test_tiers import hills, sampled

EAST = dict(zip(("latitude_deg", "longitude_deg"), place(90.0, 1.5), strict=True))
ANTENNAS = [
    {"name": "West", "satellite_longitude_deg": 5},
    {"name": HOSTILE, **EAST, "service": "eess-ngso", "antenna_height_m": 18},
]


def station(antennas=ANTENNAS, **overrides):
    return coordzone.load_study(FLAT | {"antenna": antennas}, overrides)


def alone(antenna, **overrides):
    return flat_study(**{key: antenna[key] for key in antenna if key != "name"}, **overrides)


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    """The whole station's zone, each antenna's alone, their values, and the folder of its files."""
    folder = tmp_path_factory.mktemp("pair")
    values = {"sources": hills(folder, 15), "radius_km": 4, "taller_m": 20, "auxiliary_db": 10}
    zone = coordzone.compute_zone(station(**values, formats="geojson,tif,html"))
    each = [coordzone.compute_zone(alone(antenna, **values)) for antenna in ANTENNAS]
    coordzone.write_zone(zone, folder / "out")
    return zone, each, values, folder / "out"


def test_every_shape_is_the_union_of_the_antennas_own(pair):
    zone, each, _, folder = pair
    for shape_of in (
        lambda z: z.contour(),
        lambda z: z.contour(10),
        lambda z: z.radial_contour(),
        lambda z: z.violations,
        lambda z: z.tiers[1].contour,
    ):
        union = shapely.union_all([shape_of(own) for own in each])
        assert shape_of(zone).is_valid
        assert (shape_of(zone) ^ union).area < 1e-9 * union.area
    assert zone.area_km2 > 1.05 * max(own.area_km2 for own in each)
    assert zone.distance_km.tolist() == [km for own in each for km in own.distance_km]
    layer = geopandas.read_file(folder / "antennas.geojson")
    assert layer[["name", "service", "area_km2"]].to_numpy().tolist() == [
        [antenna["name"], own.study.station.service, round(own.area_km2, 3)]
        for antenna, own in zip(ANTENNAS, each, strict=True)
    ]
    assert "<b>" + '"A"' not in (folder / "report.html").read_text(encoding="utf-8")
    assert pickle.loads(pickle.dumps(zone)).tiers[1].contour.equals(zone.tiers[1].contour)


def test_rasters_are_the_least_and_name_the_antenna(pair, tmp_path):
    _, each, _, folder = pair
    places = np.arange(0.0, 360, 0.5), np.random.default_rng(0).uniform(0.2, 2.3, 720)
    for number, own in enumerate(each):
        coordzone.write_zone(own, tmp_path / str(number), formats=["tif"])
    for name in ("max_height.tif", "max_eirp_by_height.tif", "max_eirp.tif", "margin.tif"):
        own = np.array([sampled(tmp_path / str(number) / name, *places) for number in range(2)])
        assert np.mean(np.abs(sampled(folder / name, *places) - own.min(axis=0)) < 0.02) > 0.99
    (number,) = sampled(folder / "antenna.tif", *places)
    assert np.mean(number == own[:, 0].argmin(axis=0) + 1) > 0.99
    assert set(number) == {1, 2}


def test_run_json_repeats_the_whole_station(pair):
    zone, _, _, folder = pair
    again = coordzone.load_study(folder / "run.json")
    assert again.values() == zone.study.values() == coordzone.load_study(again.values()).values()
    assert [own.criterion.level_dbw for own in again.by_antenna()] == [-133, -116]
    assert again.warnings == zone.study.warnings


def test_sites_and_explain_go_by_the_antenna_with_the_least_margin(pair, tmp_path):
    zone, each, _, _ = pair
    rng, path = np.random.default_rng(3), tmp_path / "sites.csv"
    spots = [place(rng.uniform(0, 360), rng.uniform(0.3, 3)) for _ in range(60)]
    path.write_text("lat,lon,height_m\n" + "".join(f"{y},{x},12\n" for y, x in spots))
    check = coordzone.check_sites(zone.study, path)
    singles = [coordzone.check_sites(own.study, path) for own in each]
    own_db, found = np.array([one.columns["margin_db"] for one in singles]), check.columns
    assert found["margin_db"].tolist() == own_db.min(axis=0).tolist()
    assert found["antenna"].tolist() == [ANTENNAS[n]["name"] for n in own_db.argmin(axis=0)]
    assert set(found["antenna"]) == {"West", HOSTILE}
    worst = min(singles, key=lambda one: one.aggregate.margin_db)
    assert check.aggregate.antenna == ANTENNAS[singles.index(worst)]["name"]
    assert (
        worst.aggregate.margin_db.low
        < check.aggregate.margin_db.value
        < worst.aggregate.margin_db.high
    )
    coordzone.write_sites(check, tmp_path / "out")
    assert read_csv(tmp_path / "out" / "sites.csv")[0]["antenna"] == found["antenna"][0]

    # A remedy must clear both antennas.
    turned = [(*spot, deg) for spot, deg in zip(spots, found["turn_to_azimuth_deg"], strict=True)]
    rows = [f"{y},{x},12,{deg}\n" for y, x, deg in turned if np.isfinite(deg)]
    path.write_text("lat,lon,height_m,azimuth\n" + "".join(rows))
    assert len(rows) > 5
    assert set(coordzone.check_sites(zone.study, path).columns["verdict"]) == {"clear"}

    east_only = (each[1].violations - each[0].contour()).representative_point()
    place_found = coordzone.explain(zone.study, east_only.y, east_only.x)
    assert (place_found.in_zone, place_found.antenna) == (True, HOSTILE)


def test_verify_and_batch_take_every_antenna(cli, tmp_path):
    lines = ["[station]", *(f"{key} = {value!r}" for key, value in FLAT["station"].items())]
    lines += ["satellite_longitude_deg = 5", "[[antenna]]", "name = 'A'", "[[antenna]]"]
    lines += ["name = 'B'", "longitude_deg = 5.1"]
    (tmp_path / "two.toml").write_text("\n".join(lines))
    quick = "--terrain=flat", "--radius-km=9", "--set=azimuth_step_deg=30"
    _, out, _ = cli(
        "verify", tmp_path / "two.toml", *quick, "--azimuths=1", "--samples=20000", "--json"
    )
    assert [trial["antenna"] for trial in json.loads(out)["trials"]] == ["A", "A", "B", "B"]

    (tmp_path / "list.csv").write_text("name\ntwo.toml\nleuk\n")
    flags = "--format=geojson", "--taller-m=20", "--stronger-db=3", "--out", tmp_path / "out"
    assert cli("batch", tmp_path / "list.csv", *quick, *flags)[0] == 0
    tiers = geopandas.read_file(tmp_path / "out" / "zones.gpkg", layer="tiers")
    own = [geopandas.read_file(tmp_path / "out" / n / "tiers.geojson") for n in ("plain", "leuk")]
    assert list(tiers.max_height_m) == [6, 20, 6, 20]
    assert list(tiers.area_km2) == pytest.approx(list(own[0].area_km2 + own[1].area_km2), abs=0.01)
    assert shapely.intersects_xy(tiers.geometry[0], [5.0, 5.1, 7.645], [45, 45, 46.318]).all()


def test_a_power_for_all_bands_survives_the_record(tmp_path):
    antennas = [{"name": "26"}, {"name": "37", "frequency_ghz": 37.5, "fixed_gain_dbi": 3}]
    tables = FLAT | {"station": FLAT["station"] | {"pattern": "appendix8"}, "antenna": antennas}
    study = coordzone.load_study(tables, {"service": "srs", "power_dbw": 7, "radius_km": 1})
    coordzone.write_zone(coordzone.compute_zone(study), tmp_path, formats=["geojson"])
    again = coordzone.load_study(tmp_path / "run.json").by_antenna()
    found = [(own.base_station.power_dbw, own.station.pattern) for own in again]
    assert found == [(7, "appendix8"), (7, None)]


def test_each_band_has_its_own_base_station_and_a_tier_holds_for_both():
    antennas = [
        {"name": "K", "service": "srs"},
        {"name": "X", "service": "srs", "frequency_ghz": 8.45},
    ]
    study = station(antennas, taller_m="15,25", radius_km=1, azimuth_step_deg=30)
    assert [own.base_station.preset for own in study.by_antenna()] == [
        "hotspot-26ghz",
        "macro-7ghz",
    ]
    tiers = coordzone.compute_zone(study).tiers
    assert [(t.max_height_m, t.max_eirp_dbm) for t in tiers] == [
        (m, 48.12) for m in (6, 15, 18, 25)
    ]
    assert "base station of its own band" in " ".join(study.notes)


@pytest.mark.parametrize(
    ("second", "words"),
    [
        ({"name": " west"}, "Two antennas are named"),
        ({"name": "B", "longitude_deg": -5.0}, "B is 786 km from West"),
        ({"name": "B", "dish_diameter_m": -1}, "B: station.dish_diameter_m"),
        ({"name": "B", "dish_diametre_m": 3}, "'B'.*dish_diameter_m"),
        ({"name": "B\nC"}, "one line"),
        ({"name": "B", "catalogue": "robledo-complex"}, "no single antenna"),
    ],
)
def test_a_wrong_antenna_is_named(second, words):
    with pytest.raises(coordzone.InputError, match=words):
        station([ANTENNAS[0], second], satellite_longitude_deg=5)


@pytest.mark.parametrize(
    ("antennas", "words"),
    [
        ([{"name": "A"}, {"name": "B", "latitude_deg": 45.3}], "B is 33 km from A"),
        ([{"name": "A"}, {"name": "B"}], "B has the same position and dish as A"),
        ([{"name": "Second", **EAST}], "No antenna stands at the position in [station]"),
    ],
)
def test_a_doubtful_antenna_gets_a_warning(antennas, words):
    assert words in " ".join(station(antennas, satellite_longitude_deg=5).warnings)


@pytest.mark.parametrize("heading", ["[antenna]", "[[antennas]]"])
def test_a_misspelt_heading_is_refused(cli, tmp_path, heading):
    (tmp_path / "a.toml").write_text(f"[station]\ncatalogue = 'leuk'\n{heading}\nname = 'A'\n")
    refused(cli("zone", tmp_path / "a.toml", "--terrain=flat"), "[[antenna]]")


def test_a_study_adjusts_a_complex_and_an_override_holds_for_every_antenna():
    tables = {"station": {"catalogue": "robledo-complex", "antenna_height_m": 25}}
    tables["antenna"] = [
        {"name": "dss-63", "antenna_height_m": 44},
        {"name": "New", "latitude_deg": 40.43},
    ]

    def heights_m(**overrides):
        return [
            own.station.antenna_height_m
            for own in coordzone.load_study(tables, overrides).by_antenna()
        ]

    assert heights_m() == [25, 25, 25, 25, 44, 25, 25]
    assert heights_m(antenna_height_m=30) == [30] * 7
    with pytest.raises(coordzone.InputError, match="One position cannot replace"):
        heights_m(latitude_deg=40)


def test_released_names_keep_their_one_dish_and_mention_the_complex():
    for name, count in (("goldstone", 5), ("robledo", 6), ("canberra", 4)):
        one, whole = coordzone.load_study(name), coordzone.load_study(f"{name}-complex")
        assert (len(one.by_antenna()), len(whole.by_antenna())) == (1, count)
        assert f"{name}-complex" in " ".join(one.notes)
        assert not whole.notes


def test_complexes_have_the_published_dishes(shared):
    with (shared / "antennas.csv").open() as stream:
        for row in csv.DictReader(stream):
            studies = coordzone.load_study(f"{row['station']}-complex").by_antenna()
            (dish,) = [own.station for own in studies if own.antenna_name == row["antenna"]]
            keys = "latitude_deg", "longitude_deg", "dish_diameter_m"
            assert [getattr(dish, key) for key in keys] == [float(row[key]) for key in keys]
            assert dish.antenna_height_m == {34: 21, 70: 39}[dish.dish_diameter_m]


WALL = [[90, 12], [180, 12], [200, 0]]


@pytest.mark.parametrize("service", ["eess-gso", "eess-ngso"])
def test_a_wall_shields_only_between_its_rows(service):
    values = {"service": service, "radius_km": 6, "azimuth_step_deg": 10}
    walled, bare, all_round = (flat_zone(**values, clutter_loss_db=db) for db in (WALL, 0, 12))
    behind = (walled.azimuth_deg >= 90) & (walled.azimuth_deg <= 180)
    assert walled.margin_db == pytest.approx(bare.margin_db + 12 * behind[:, None], abs=0.001)
    assert (walled.distance_km == np.where(behind, all_round.distance_km, bare.distance_km)).all()
    # The radial at 90° stands for 85° to 95°, but the wall begins at 90°.
    km = 0.9 * bare.distance_km[9]
    assert held(walled.contour(), np.array([87.0, 95.0]), km).tolist() == [True, False]


def test_a_clutter_table_serves_sites_explain_and_the_record(tmp_path):
    table = tmp_path / "wall.csv"
    table.write_text("Azimuth;Loss (dB)\n0;0\n90;0\n90;12,5\n180;12,5\n180;0\n360;0\n")
    spots = [place(deg, 2.0) for deg in (89.0, 91.0, 179.0, 181.0)]
    (tmp_path / "a.csv").write_text("lat,lon\n" + "".join(f"{y},{x}\n" for y, x in spots))
    studies = flat_study(clutter_loss_db=table, radius_km=3), flat_study(radius_km=3)
    walled, bare = (coordzone.check_sites(study, tmp_path / "a.csv") for study in studies)
    for key in ("margin_db", "tvg_margin_db", "exact_margin_db"):
        assert walled.columns[key] - bare.columns[key] == pytest.approx(
            [0, 12.5, 12.5, 0], abs=0.011
        )
    assert walled.provenance.input_files == [table]
    behind_db, open_db = (coordzone.explain(study, *spots[1]).margin_db for study in studies)
    assert behind_db - open_db == pytest.approx(12.5)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ([[90, 12], [180, 12]], "Add a row of 0 dB"),
        ([[90, -3], [180, 0]], "0 to 100 dB"),
        ([[90, 12, 3]], "pairs"),
        ([12, 3], "pairs"),
        ("wood", "0 to 100 dB"),
        ("absent.csv", "absent.csv"),
        (True, "true or false"),
    ],
)
def test_a_wrong_clutter_table_is_refused(given, words):
    with pytest.raises(coordzone.InputError, match=words):
        flat_study(clutter_loss_db=given)
