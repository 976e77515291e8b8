"""What a clear verdict rests on, and sites of several sectors."""

import json
import re

import numpy as np
import pytest

import coordzone
from tests.studies import checked, flat_study, place, read_csv, site_list, study_file
from tests.tables.test_inputs import INPUTS

NEAR = ",".join(map(str, place(0, 3)))  # it fails by a few dB if it faces the station, at 180°


def of_text(folder, text, **overrides):
    (folder / "a.csv").write_text(text, "utf-8")
    return coordzone.check_sites(flat_study(between_radials=False, **overrides), folder / "a.csv")


@pytest.mark.parametrize("service", ["eess-gso", "srs"])
def test_a_clear_site_lists_the_values_that_it_needs_and_no_other(tmp_path, service):
    plain = checked(tmp_path, [(0, 9, {"eirp_dbm": 70})], service=service).columns["margin_db"][0]
    just = round(70 + plain - 1)  # the e.i.r.p. that leaves about 1 dB
    keys = {"service": service, "power_dbw": just + 5 - 53.06}  # the study's mast fails by about 4
    cases = [
        ({}, None),
        ({"panel_azimuth_deg": 10.1}, "dBm and it has a bearing from 2"),
        ({"panel_azimuth_deg": 181, "eirp_dbm": just}, f"its peak e.i.r.p. is at most {just} dBm"),
        ({"clutter_loss_db": 9, "bandwidth_mhz": 400}, "its clutter loss is at least 9 dB"),
        ({"clutter_loss_db": 30, "eirp_dbm": just - 30}, "its peak e.i.r.p. is"),  # either would do
        ({"clutter_loss_db": 3, "eirp_dbm": just + 3}, "dBm (column 'eirp_dbm') and its clutter"),
    ]
    found = checked(tmp_path, [(0, 9, own) for own, _ in cases], **keys).columns
    assert found["verdict"].tolist() == ["fails"] + ["clear"] * 5
    assert [text.count("(column") for text in found["conditions"]] == [0, 1, 1, 1, 1, 2]
    for text, (_, words) in zip(found["conditions"][1:], cases[1:], strict=True):
        assert words in text


def test_a_site_is_clear_with_its_conditions_alone(tmp_path):
    rng, choices = np.random.default_rng(1), {"panel_azimuth_deg": (180, 300), "height_m": (2, 6)}
    choices |= {"downtilt_deg": (10, 30), "eirp_dbm": (38, 48), "clutter_loss_db": (0, 9)}
    sites = [
        (0, rng.uniform(1, 12), {key: round(rng.uniform(*span)) for key, span in choices.items()})
        for _ in range(40)
    ]
    found = checked(tmp_path, sites).columns
    clear = np.flatnonzero(found["verdict"] == "clear")
    needed = [
        (0, sites[n][1], {k: v for k, v in sites[n][2].items() if k in found["conditions"][n]})
        for n in clear
    ]
    bare = [(0, km, {}) for _, km, _ in needed]
    again = checked(tmp_path, needed + bare).columns["verdict"].reshape(2, -1)
    assert set(again[0]) == {"clear"}
    assert (again[1] == "fails").tolist() == [bool(own) for *_, own in needed]
    assert 5 < (again[1] == "fails").sum() < len(clear)


def test_the_summary_and_the_report_count_the_conditions(cli, tmp_path):
    path = site_list(tmp_path, [(0, 3, {"Azimuth <b>": 1}), (0, 1, {}), (0, 40, {})])
    flags = "--column", "azimuth=Azimuth <b>", "--clutter", "p2108", "--out", tmp_path / "out"
    said = cli("sites", study_file(tmp_path), path, *flags)[1]
    assert "Clear only on conditions: 2" in said
    assert re.search(r"S1 is clear only if .* its clutter loss is at least", said)
    assert (
        "(P.2108, by the study's site_clutter)"
        in read_csv(tmp_path / "out/sites.csv")[1]["conditions"]
    )
    page = (tmp_path / "out/sites.html").read_text("utf-8")
    assert re.search(r"Clear only if .*° \(column &#39;Azimuth &lt;b&gt;", page)
    assert (
        json.loads((tmp_path / "out/sites.json").read_bytes())["result"]["clear_on_conditions"] == 2
    )


def test_the_worst_sector_decides_and_all_count_in_the_aggregate(tmp_path):
    head = "name,lat,lon,azimuth,height_m"
    rows = of_text(tmp_path, f"{head}\nA,{NEAR},0,6\nA,{NEAR},170,6\nA,{NEAR},200,5")
    cell = of_text(tmp_path, f"{head}\nA,{NEAR},0/170/200,6/6/5")
    alone = of_text(tmp_path, f"{head}\nA,{NEAR},0,6\nB,{NEAR},170,6")
    assert alone.columns["verdict"].tolist() == ["clear", "fails"]
    assert rows.columns["verdict"].tolist() == ["fails"] * 3
    assert (rows.columns["remedy"][0], rows.columns["conditions"][0]) == ("that of row 3", "")
    assert cell.columns["margin_db"].tolist() == [rows.columns["margin_db"].min()]
    assert cell.columns["share_percent"] == pytest.approx([100])
    assert np.isnan(cell.columns["turn_to_azimuth_deg"]).all()  # one turn clears only one
    assert cell.aggregate.margin_db == rows.aggregate.margin_db < alone.aggregate.margin_db
    assert cell.columns["headroom_db"][0] < rows.columns["headroom_db"].min()

    coordzone.write_sites(cell, tmp_path / "out")
    again = coordzone.check_sites(cell.study, tmp_path / "out/sites.csv")
    assert again.columns["headroom_db"] == pytest.approx(cell.columns["headroom_db"], abs=0.02)
    assert sorted(again.columns[f"height_m{n}"][0] for n in ("", "_2", "_3")) == [5, 6, 6]


def test_a_remedy_and_the_conditions_name_the_sectors(tmp_path):
    check = of_text(tmp_path, f"lat,lon,azimuth\n{NEAR},0/170\n{NEAR},0/60")
    found, (path, *_) = check.columns, coordzone.write_sites(check, tmp_path / "out")
    assert "doubt" not in coordzone.check_sites(check.study, path).columns
    assert "turn the panel at 170° to" in found["remedy"][0]
    words = "its peak e.i.r.p. is at most 48.12 dBm and a sector has a bearing from (.*)° clockwise"
    from_deg, to_deg = re.match(f"{words} to (.*)° ", found["conditions"][1]).groups()
    edges = f"{NEAR},{from_deg}\n{NEAR},{to_deg}\n{NEAR},{int(from_deg) - 2}"
    at_edges = of_text(tmp_path, f"lat,lon,azimuth\n{edges}")
    assert at_edges.columns["verdict"].tolist() == ["clear", "clear", "fails"]


def test_a_site_is_not_clear_while_one_of_its_rows_is_unchecked(tmp_path):
    found = of_text(tmp_path, f"name,lat,lon,azimuth\nA,{NEAR},0\nA,{NEAR},?\nB,{NEAR},0")
    assert found.columns["verdict"].tolist() == ["error", "error", "clear"]
    assert found.columns["doubt"].tolist() == ["row-in-doubt", "", ""]


def test_a_released_sites_csv_keeps_its_doubts(tmp_path):
    row = f"{NEAR},fails,6,-40"
    text = f"lat,lon,verdict,height_m,power_dbw,note\n{row},In doubt: x\n{row},"
    assert of_text(tmp_path, text).columns["verdict"].tolist() == ["error", "clear"]


def test_the_samples_fail_as_quarry_does_when_it_is_typed_plainly(tmp_path):
    """Quarry fails by 14.8 dB if it faces the station."""
    study = coordzone.load_study("demo", {"between_radials": False})
    for name in ("three-sectors.csv", "omni.csv"):
        found = coordzone.check_sites(study, INPUTS / name).columns
        assert (found["verdict"][0], found["margin_db"][0]) == (
            "fails",
            pytest.approx(-14.8, abs=0.1),
        )
