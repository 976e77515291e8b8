"""needs_coordination, against the polygons that a planner is handed."""

import json

import numpy as np
import pytest

import coordzone
from tests.studies import checked, flat_study, held, read_csv, site_list, study_file
from tests.terrain.ground import write_patch

HOTSPOT_DBM = 48.12


def test_a_site_goes_by_the_smallest_tier_that_holds_it_or_else_by_its_own_margin(tmp_path):
    def hills(y, x):
        return 200 + 25 * np.sin(170 * y) * np.cos(130 * x)

    patch = write_patch(tmp_path / "a.tif", (45, 5), hills, cells=300, step_deg=0.0008)
    keys = {"sources": patch, "radius_km": 7, "taller_m": 20, "stronger_db": 10}
    keys["formats"] = "planner"
    study, rng, count = flat_study(**keys), np.random.default_rng(23), 600
    azimuth_deg, km = rng.uniform(0, 360, count), rng.uniform(0.2, 6.9, count)
    height_m, eirp_dbm = (
        rng.choice([3, 6, 12, 20, 30], count),
        rng.choice([40, 48.12, 55, 62], count),
    )
    masts = [{"height_m": m, "eirp_dbm": dbm} for m, dbm in zip(height_m, eirp_dbm, strict=True)]

    def columns(**more):
        sites = zip(azimuth_deg, km, (mast | more for mast in masts), strict=True)
        return coordzone.check_sites(study, site_list(tmp_path, list(sites))).columns

    facing, zone = columns(), coordzone.compute_zone(study)
    tiers = zone.tiers + zone.any_antenna_tiers
    inside = np.array([held(tier.contour, azimuth_deg, km) for tier in tiers])
    nearest = (height_m > 6) + 2 * (eirp_dbm > HOTSPOT_DBM) + 4 * (height_m < 6)
    in_own = inside[nearest, np.arange(count)]
    is_beyond, fails = (height_m > 20) | (eirp_dbm > 58.12), facing["tvg_margin_db"] < 0
    assert (facing["needs_coordination"] == in_own | fails).all()
    assert ((facing["tier"] == "") == is_beyond).all()
    for kind in (in_own & ~fails & ~is_beyond, is_beyond & in_own & ~fails, is_beyond & ~in_own):
        assert kind.sum() > 10
    assert ((facing["verdict"] == "fails") & ~facing["needs_coordination"]).any()
    # Neither turning away nor a clutter loss spares a site the coordination that would check them.
    turned = columns(panel_azimuth_deg=0, clutter_loss_db=30)
    assert (turned["needs_coordination"] == facing["needs_coordination"]).all()


def test_power_counts_by_its_density_and_another_array_by_the_tiers_for_any_antenna(tmp_path):
    wide = {"rows": 1, "columns": 1, "eirp_dbm": HOTSPOT_DBM, "downtilt_deg": 0}
    edge_km = coordzone.compute_zone(flat_study(between_radials=False)).distance_km[0]
    sites = [(0, edge_km + 0.16, own) for own in ({}, {"bandwidth_mhz": 50}, wide)]
    found = checked(tmp_path, sites, stronger_db=10).columns
    assert found["needs_coordination"].tolist() == [False, True, True]
    own, stronger = "6 m and 48.1 dBm", "6 m and 58.1 dBm"
    assert found["tier"].tolist() == [own, stronger, f"any antenna, {own}"]


def test_terrain_that_ends_before_the_zone_does_costs_no_verdict(tmp_path):
    patch = write_patch(tmp_path / "a.tif", (45, 5), 200.0)
    keys = {"service": "srs", "sources": patch, "radius_km": None}
    with pytest.raises(coordzone.MissingTerrainError):
        coordzone.compute_zone(flat_study(**keys))
    sites = [(0, 2, {}), (0, 3, {"height_m": 50, "power_dbw": -70})]
    # The weak mast stands in the zone if that can be drawn, and else goes by its own margin.
    for more, weak_needs in (({}, True), ({"horizon_radius_km": 5}, False)):
        found = checked(tmp_path, sites, **keys | more)
        assert found.columns["needs_coordination"].tolist() == [True, weak_needs]
    assert "The zone could not be drawn" in " ".join(found.warnings)
    assert len(coordzone.write_sites(found, tmp_path / "out")) == 5


def test_summary_and_report_count_it_and_explain_a_failing_site_outside(cli, tmp_path):
    path = site_list(tmp_path, [(0, 1, {}), (0, 3.5, {}), (0, 9, {}), (0, 0, {})])
    _, out, _ = cli("sites", study_file(tmp_path), path, "--out", tmp_path / "out")
    rows = read_csv(tmp_path / "out" / "sites.csv")
    assert [row["needs_coordination"] for row in rows] == ["true", "false", "false", "true"]
    assert [row["verdict"] for row in rows] == ["fails", "fails", "clear", "error"]
    assert "Plain: coordination is needed for 1 of 3 checked sites\n" in out
    page = (tmp_path / "out" / "sites.html").read_text(encoding="utf-8")
    for text in (out, page):
        assert "6 dB allowed for other base stations" in text
    spared = page[page.index('<tr id="site-1">') :].partition("</tr>")[0]
    assert "It needs no coordination." in spared
    assert 'data-layer="zone"' in page
    record = json.loads((tmp_path / "out" / "sites.json").read_text(encoding="utf-8"))
    assert record["result"]["needs_coordination"] == {"true": 1, "false": 2}


def test_a_zone_and_sites_from_different_studies_in_one_folder_are_warned_of(cli, tmp_path):
    (horizon := tmp_path / "h.csv").write_text(
        "az,el\n" + "".join(f"{a},0\n" for a in range(0, 360, 30))
    )
    study, path = study_file(tmp_path, horizon=horizon), site_list(tmp_path, [(0, 1, {})])

    def said(command, *flags):
        more = [path, "--clutter=5"] if command == "sites" else ["--format=geojson"]
        _, _, err = cli(command, study, *more, *flags, "--out", tmp_path / "out")
        return "".join(line for line in err.splitlines() if "two different studies" in line)

    assert said("zone") == said("sites") == ""
    warning = said("sites", "--set", "antenna_height_m=12", "--taller-m=20")
    assert "In run.json, station.antenna_height_m is 10, not 12; output.taller_m is none" in warning
    assert "two different studies" in (tmp_path / "out" / "sites.html").read_text(encoding="utf-8")
    assert "In sites.json, station.antenna_height_m is 12, not 10" in said("zone")
    horizon.write_text(horizon.read_text() + "45,2\n")
    assert "the file h.csv had other content. Run 'zone' again" in said("sites")
    assert said("zone") == ""
