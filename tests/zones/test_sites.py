import json

import geopandas
import numpy as np
import pytest
import rasterio
import shapely
from pyproj import Transformer

import coordzone
from coordzone.zones.sites import aggregate
from tests.studies import (
    HOSTILE,
    checked,
    flat_study,
    flat_zone,
    free_space_db,
    place,
    read_csv,
    site_list,
    study_file,
)
from tests.terrain.ground import write_patch

OFFSETS_DEG = np.array([30.0, 40, 50, 60, 70, 80, 90])
TABLE_1_DB = [137.5, 136, 135, 133, 130, 124, 119]
TABLE_2_DB = [142, 140, 139, 137, 134, 128, 123]


@pytest.mark.parametrize(
    ("service", "dish_dbi", "loss_db", "free_km", "cluttered_km"),
    [
        # The Recommendation prints 6.6 km for the first, which is a misprint for 6.9.
        (
            "eess-gso",
            -6,
            TABLE_1_DB,
            [6.9, 5.8, 5.2, 4.1, 3, 1.5, 0.8],
            [0.8, 0.65, 0.58, 0.47, 0.33, 0.17, 0.09],
        ),
        # Its first combined gain, 38 dBi, is no sum of Table 1's 22.5 and this dish's gain.
        (
            "eess-ngso",
            15,
            TABLE_2_DB[1:],
            [9.2, 8.3, 6.6, 4.6, 2.3, 1.3],
            [1.03, 0.92, 0.73, 0.52, 0.26, 0.14],
        ),
    ],
)
def test_separations_of_tables_1_and_2(tmp_path, service, dish_dbi, loss_db, free_km, cluttered_km):
    sites = [
        (0, 3, {"panel_azimuth_deg": 180 + offset, "clutter_loss_db": clutter_db})
        for clutter_db in (0, 19)
        for offset in OFFSETS_DEG[-len(loss_db) :]
    ]
    keys = {"service": service, "station.fixed_gain_dbi": dish_dbi, "power_dbw": -4.99}
    found = checked(tmp_path, sites, **keys).columns
    assert found["required_loss_db"].tolist() == loss_db * 2
    assert found["separation_km"][: len(loss_db)] == pytest.approx(free_km, abs=0.1)
    assert found["separation_km"][len(loss_db) :] == pytest.approx(cluttered_km, abs=0.03)


def test_site_list_gives_table_1(tmp_path):
    (tmp_path / "dish.csv").write_text("angle_deg,gain_dbi\n0,60\n5,-6\n180,-6\n")
    sites = [(0, 3, {"panel_azimuth_deg": 180 + offset}) for offset in OFFSETS_DEG]
    found = checked(tmp_path, sites, pattern=tmp_path / "dish.csv", power_dbw=-4.99).columns
    assert found["required_loss_db"].tolist() == TABLE_1_DB
    assert found["path_loss_db"] == pytest.approx(free_space_db(3), abs=0.01)
    assert found["margin_db"] == pytest.approx(free_space_db(3) - np.array(TABLE_1_DB), abs=0.02)
    assert found["verdict"].tolist() == ["fails"] * 4 + ["clear"] * 3


def test_site_list_gives_table_2_to_its_whole_decibels(tmp_path):
    sites = [(0, 3, {"panel_azimuth_deg": 180 - offset}) for offset in OFFSETS_DEG]
    (tmp_path / "h.csv").write_text("az,el\n" + "".join(f"{a},0\n" for a in range(0, 360, 30)))
    found = checked(tmp_path, sites, service="eess-ngso", horizon=tmp_path / "h.csv").columns
    assert found["required_loss_db"].round()[1:].tolist() == TABLE_2_DB[1:]
    assert found["required_loss_db"][0] == pytest.approx(-17.95 + 22.5 + 14.53 + 122, abs=0.01)


def test_columns_change_the_required_loss_as_they_should(tmp_path):
    changes = [
        ({}, 0),
        ({"element_power_dbm": 7}, -3),
        ({"power_dbw": 0}, 4.94),
        ({"power_dbm": 30}, 4.94),
        ({"eirp_dbm": 58.12}, 10),
        ({"rows": 16, "columns": 16}, 12.04),
        ({"bandwidth_mhz": 100}, 3.01),
    ]
    found = checked(tmp_path, [(0, 3, own) for own, _ in changes]).columns["required_loss_db"]
    assert found[0] == pytest.approx(-17.95 + 22.5 - 10 + 133 + 6, abs=0.01)
    assert found - found[0] == pytest.approx([change for _, change in changes], abs=0.015)


def test_allowance_and_the_element_s_own_gain_can_be_chosen(tmp_path):
    sites = [(0, 3, {"panel_azimuth_deg": 270})]
    found = checked(tmp_path, sites, aggregation_margin_db=0, peak_gain="element").columns
    assert found["required_loss_db"][0] == pytest.approx(-17.95 - 4.5 - 10 + 133, abs=0.2)


def test_clutter_is_a_number_or_p2108(tmp_path):
    sites = [(0, 1, {}), (0, 1, {"clutter_loss_db": 19}), (0, 1, {"clutter_loss_db": "P.2108"})]
    found = checked(tmp_path, sites).columns
    for key in ("margin_db", "tvg_margin_db"):
        assert found[key] - found[key][0] == pytest.approx([0, 19, 32.71], abs=0.015)


@pytest.mark.parametrize("service", ["srs", "eess-gso", "eess-ngso"])
@pytest.mark.parametrize("model", ["p452", "p2001"])
def test_site_that_faces_the_station_has_the_zone_s_margin(tmp_path, service, model):
    found = checked(tmp_path, [(90, 2, {}), (180, 7, {})], service=service, model=model).columns
    grid_db = flat_zone(service=service, model=model).margin_db
    assert found["tvg_margin_db"] == pytest.approx([grid_db[18, 19], grid_db[36, 69]], abs=0.02)
    assert np.isnan(found["required_loss_db"] + found["separation_km"]).all() == (service == "srs")
    assert (found["margin_db"] == found["tvg_margin_db"]).all() == (service == "srs")


def test_p2108_at_500_m_is_what_the_manual_says(tmp_path):
    found = checked(tmp_path, [(0, 0.5, {"clutter_loss_db": "p2108"})]).columns
    assert found["clutter_loss_db"] == pytest.approx([29.5], abs=0.05)


def test_settings_that_have_no_effect_are_named(tmp_path):
    def said(**keys):
        warnings = checked(tmp_path, [(0, 3, {})], **keys).warnings
        return [text.split()[0] for text in warnings if "is not used" in text]

    keys = {"peak_gain": "table", "aggregation_margin_db": 3}
    assert said(service="srs", **keys) == ["sites.peak_gain", "sites.aggregation_margin_db"]
    assert said(fixed_gain_dbi=10, **keys) == ["sites.peak_gain"]
    assert said(**keys) == said(service="srs") == []


@pytest.mark.parametrize("service", ["srs", "eess-ngso"])
def test_a_mast_with_no_cell_has_the_worse_of_the_study_s_and_the_scaled(tmp_path, service):
    masts = [{"height_m": m, "panel_azimuth_deg": a} for m in (3, 15, 30) for a in (180, 250, 0)]
    cells = (lambda m: "", lambda m: 32, lambda m: 32 * (m - 1.5) / 4.5)
    sites = [
        (0, 3, mast | {"user_distance_sigma_m": cell(mast["height_m"])})
        for cell in cells
        for mast in masts
    ]
    found = checked(tmp_path, sites, service=service).columns
    for key, within_db in (("margin_db", 0.03), ("tvg_margin_db", 0.03), ("exact_margin_db", 0.11)):
        judged_db, *each_db = found[key].reshape(3, -1)
        assert judged_db == pytest.approx(np.min(each_db, axis=0), abs=within_db)
    judged_db, flattered_db, _ = found["tvg_margin_db"].reshape(3, -1)
    assert flattered_db[6] > judged_db[6] + 7


@pytest.mark.parametrize(
    "cell",
    [
        {"user_distance_sigma_m": 90},
        {"cell_radius_m": 900},
        {"cell_radius_m": 30, "user_min_distance_m": 0},
    ],
)
def test_a_row_s_cell_is_the_study_s_key_of_that_name(tmp_path, cell):
    of_row = checked(tmp_path, [(0, 3, {"height_m": 20} | cell)]).columns
    of_study = checked(tmp_path, [(0, 3, {})], height_m=20, **cell).columns
    for key in ("margin_db", "tvg_margin_db", "exact_margin_db"):
        assert of_row[key] == of_study[key]


def test_a_bad_status_cell_or_pattern_is_named_and_loses_no_other_row(cli, tmp_path):
    (tmp_path / "cut.msi").write_text("GAIN 20 dBi\nHORIZONTAL 360\n0 0\n")
    faults = [
        ({"status": "maybe"}, "status cannot be 'maybe'"),
        ({"user_distance_sigma_m": 0}, "user_distance_sigma_m"),
        ({"cell_radius_m": "wide"}, "cell_radius_m"),
        ({"cell_radius_m": 20}, "cell_radius_m is 20, and must be more"),
        ({"cell_radius_m": 200, "user_distance_sigma_m": 50}, "both give the cell"),
        ({"user_min_distance_m": 5}, "without cell_radius_m"),
        ({"pattern": "lost.msi"}, "'lost.msi': lost.msi does not exist"),
        ({"pattern": "cut.msi", "status": "licensed"}, "cut.msi is not a whole MSI file"),
    ]
    path = site_list(
        tmp_path, [(0, 9, own) for own, _ in faults] + [(0, 9, {"status": "Licensed"})]
    )
    status, _, err = cli("sites", study_file(tmp_path), path, "--out", tmp_path / "out")
    *bad, good = read_csv(tmp_path / "out" / "sites.csv")
    assert (status, good["verdict"], good["status"]) == (2, "clear", "licensed")
    for row, (_, words) in zip(bad, faults, strict=True):
        assert (row["verdict"], row["needs_coordination"]) == ("error", "true")
        assert words in row["note"]
    assert "2 may be licensed" in err
    advised = coordzone.check_sites(flat_study(), path, columns={"ignore": "status"})
    assert advised.columns["verdict"][0] == "clear"


def test_building_shields_a_site(tmp_path):
    north, east = place(0, 0.9)
    block = shapely.box(east - 0.001, north - 0.0004, east + 0.001, north + 0.0004)
    geopandas.GeoDataFrame({"height": [25]}, geometry=[block], crs=4326).to_file(
        tmp_path / "b.gpkg"
    )
    found = checked(tmp_path, [(0, 1.1, {}), (90, 1.1, {})], buildings=tmp_path / "b.gpkg").columns
    assert found["verdict"].tolist() == ["clear", "fails"]


@pytest.mark.parametrize("service", ["srs", "eess-gso", "eess-ngso"])
def test_each_remedy_clears_its_site_and_a_step_less_does_not(tmp_path, service):
    def bank(y, x):
        return 12.0 * (abs((y - 45) * 111.13 + 0 * x - 2.8) < 0.1)

    patch = write_patch(tmp_path / "a.tif", (45, 5), bank, cells=400, step_deg=0.0004)
    level = {"level_dbw": -125} if service == "srs" else {}
    common = {"service": service, "sources": patch, "radius_km": 4, **level}
    site = {"height_m": 20, "panel_azimuth_deg": 170, "power_dbw": -2}
    found = checked(tmp_path, [(0, 3, site)], user_distance_sigma_m=200, **common).columns
    less_db, azimuth_deg, height_m = (
        found[key][0] for key in ("reduce_power_db", "turn_to_azimuth_deg", "lower_to_height_m")
    )
    assert azimuth_deg < 170
    changes = [
        *({"power_dbw": -2 - less_db + step} for step in (0, 0.1)),
        *({"panel_azimuth_deg": azimuth_deg + step} for step in (0, 1)),
        *({"height_m": height_m + step} for step in (0, 0.5)),
    ]
    sites = [(0, 3, site | change) for change in changes]
    again = checked(tmp_path, sites, user_distance_sigma_m=200, **common)
    assert again.columns["verdict"].tolist() == ["clear", "fails"] * 3


def test_doubtful_clearance_gets_a_note(tmp_path):
    sites = [(0, 0.5, {"height_m": 60, "power_dbw": -35})]
    found = checked(tmp_path, sites, service="eess-ngso")
    assert found.columns["verdict"][0] == "clear"
    assert "above the station's horizon" in found.columns["note"][0]
    found = checked(tmp_path, [(0, 45, {"power_dbw": 45})], aggregation_margin_db=0)
    assert found.columns["margin_db"][0] > 0 > found.columns["tvg_margin_db"][0]
    assert "all time percentages is negative" in " ".join(found.warnings)


@pytest.mark.parametrize("service", ["srs", "eess-gso", "eess-ngso"])
def test_aggregate_of_one_site_is_its_exact_margin(tmp_path, service):
    found = checked(tmp_path, [(180, 8, {})], service=service)
    _, low_db, high_db = found.aggregate.margin_db
    assert low_db - 0.035 <= found.columns["exact_margin_db"][0] <= high_db + 0.035
    assert high_db - low_db < 1
    assert found.columns["share_percent"].tolist() == [100]


def test_steady_sites_add_in_power_and_share_by_it(tmp_path):
    sites = [(0, 1, {"power_dbw": -30})] * 150 + [(20, 1, {"power_dbw": -30 + 10 * np.log10(50)})]
    found = checked(tmp_path, sites, fixed_gain_dbi=0)
    single_db = found.columns["exact_margin_db"][0]
    assert found.aggregate.margin_db.value == pytest.approx(single_db - 23.01, abs=0.04)
    assert found.columns["share_percent"] == pytest.approx([0.5] * 150 + [25], abs=0.002)


def test_weak_sites_at_their_mean_gain_give_the_total_of_all_beams(tmp_path, monkeypatch):
    rng = np.random.default_rng(3)
    sites = [
        (a, km, {}) for a, km in zip(rng.uniform(0, 360, 200), rng.uniform(1, 9, 200), strict=True)
    ]
    usual = checked(tmp_path, sites).aggregate.margin_db.value
    monkeypatch.setattr(aggregate, "SINGLY", 200)
    assert usual == pytest.approx(checked(tmp_path, sites).aggregate.margin_db.value, abs=0.2)


def test_bad_rows_are_numbered_and_lose_no_other(cli, tmp_path):
    patch = write_patch(tmp_path / "a.tif", (45, 5), 200.0)
    (tmp_path / "list.csv").write_text(
        "name;lat;lon;height_m;power_dbw;eirp_dbm\n"
        '"' + HOSTILE.replace('"', '""') + '";45,01;5;;;\n'
        "far north;95;5;;;\nswapped;5;45;;;\nno terrain;45,5;5;;;\ntall;45,01;5;tall;;\n"
        "twice;45,01;5;;0;50\n=cmd();45,05;5,05;;;\n",
        encoding="utf-8",
    )
    study = study_file(tmp_path, sources=patch, radius_km=7)
    status, out, err = cli("sites", study, tmp_path / "list.csv", "--out", tmp_path / "out")
    assert status == 2
    assert "1 clear, 1 failing, 5 not checked" in out
    assert all(f"list.csv, row {number}" in err for number in range(3, 8))
    rows = read_csv(tmp_path / "out" / "sites.csv")
    assert [row["verdict"] for row in rows] == ["fails", *["error"] * 5, "clear"]
    assert (rows[0]["name"], rows[-1]["name"]) == (HOSTILE, "'=cmd()")
    layer = geopandas.read_file(tmp_path / "out" / "sites.gpkg", layer="sites")
    assert layer["name"].tolist()[::6] == [HOSTILE, "=cmd()"]
    assert "<b>" + '"A"' not in (tmp_path / "out" / "sites.html").read_text(encoding="utf-8")


def test_list_comes_as_a_workbook_a_layer_or_our_own_table(cli, tmp_path):
    plain = site_list(tmp_path, [(10, 2, {"height_m": 12}), (200, 6, {"height_m": 7})])
    table = geopandas.read_file(plain)
    table.to_excel(tmp_path / "list.xlsx", index=False)
    points = geopandas.points_from_xy(
        table.pop("longitude_deg"), table.pop("latitude_deg"), crs=4326
    )
    geopandas.GeoDataFrame(table, geometry=points).to_crs(2154).to_file(tmp_path / "list.gpkg")
    assert cli("sites", study_file(tmp_path), plain, "--out", tmp_path / "out")[0] == 0
    expected = [float(row["margin_db"]) for row in read_csv(tmp_path / "out" / "sites.csv")]
    for name in ("list.xlsx", "list.gpkg", "out/sites.csv"):
        found = coordzone.check_sites(flat_study(), tmp_path / name).to_geodataframe()
        assert found["margin_db"].tolist() == pytest.approx(expected, abs=0.011)


def test_list_is_never_overwritten_and_a_misspelt_column_is_refused(cli, tmp_path):
    path = site_list(tmp_path, [(0, 2, {"hieght_m": 30})]).rename(tmp_path / "sites.csv")
    before = path.read_bytes()
    assert "would overwrite" in cli("sites", study_file(tmp_path), path, "--out", tmp_path)[2]
    assert path.read_bytes() == before
    with pytest.raises(coordzone.InputError, match="Name it height_m"):
        coordzone.check_sites(flat_study(), path)


def test_loss_map_and_record(tmp_path):
    coordzone.write_sites(found := checked(tmp_path, [(0, 2, {})]), tmp_path / "out")
    with rasterio.open(tmp_path / "out" / "loss.tif") as raster:
        point = Transformer.from_crs(4326, raster.crs, always_xy=True).transform(
            *place(70, 4)[::-1]
        )
        assert next(raster.sample([point]))[0] == pytest.approx(free_space_db(4), abs=0.25)
        assert raster.units == ("dB",)
    record = json.loads((tmp_path / "out" / "sites.json").read_text(encoding="utf-8"))
    assert record["result"]["sites"] == {"clear": 0, "fails": 1, "error": 0}
    assert coordzone.load_study(tmp_path / "out" / "sites.json").values() == found.study.values()
