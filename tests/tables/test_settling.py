"""A site is clear only if its row was understood, and the advice on it is safe to follow."""

import math
import re

import pytest

import coordzone
from coordzone import InputError
from coordzone.zones.sites.listing import read_sites
from tests.studies import flat_study, read_csv, study_file
from tests.tables.test_inputs import INPUTS

FILES = INPUTS / "files"


@pytest.fixture
def read(tmp_path):
    """The table of a list that has a position and these further columns."""

    def call(header, cells, study=None, **named):
        (tmp_path / "a.csv").write_text(f"lat;lon;{header}\n45.01;5.01;{cells}", "utf-8")
        return read_sites(study or flat_study(), [tmp_path / "a.csv"], named, None).table

    return call


def question(table):
    return table.errors.get(0) or table.doubts.get(0)


@pytest.mark.parametrize(
    ("header", "cells", "whole_dbm"),
    [
        ("EIRP (dBm/MHz);bandwidth_mhz", "30;100", 50),
        ("EIRP dBW per 10 MHz;bandwidth_mhz", "15;100", 55),
        ("eirp_dbm;bandwidth_mhz", "30 dBm/MHz;100", 50),
        ("EIRP;EIRP unit;bandwidth_mhz", "20;dBm/100 kHz;10", 40),
        ("EIRP (dBm/MHz);low_frequency_mhz;high_frequency_mhz", "30;26000;26100", 50),
        ("EIRP (dBm/MHz)", "30", 30 + 10 * math.log10(200)),
        ("EIRP (dBm/100 MHz);bandwidth_mhz", "50;50", 50),
    ],
)
def test_a_density_fills_its_channel(read, header, cells, whole_dbm):
    table = read(header, cells)
    assert not question(table)
    assert table.values["eirp_dbm"][0] == pytest.approx(whole_dbm)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Sector Y", "45.0200"),
        ("RRH position", "45.02, 5.01"),
        ("dx", "35"),
        ("height_m;Height offset", "6;12"),
        ("height_m;heightType", "6;2"),
        ("height_m;Height above", "6;parapet"),
        ("height_m;Reference", "6;AMSL"),
        ("eirp_dbm;Reference bandwidth", "60;10"),
        ("eirp_dbm;Remark", "60;per carrier of 4, per MHz"),
        ("power_dbm;Ports", "30;4"),
    ],
)
def test_what_may_move_raise_or_strengthen_a_site_is_asked_about(read, header, cells):
    assert header.split(";")[-1] in question(read(header, cells))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Sector Y", "45.0100"),
        ("dx", "0"),
        ("height_m;heightType", "6;AGL"),
        ("eirp_dbm;Power type", "60;EIRP"),
        ("eirp_dbm;Ports", "60;4"),
    ],
)
def test_a_column_that_changes_nothing_is_not(read, header, cells):
    assert not question(read(header, cells))


def test_naming_one_coordinate_does_not_settle_the_other(read):
    header, cells = "Antenna Y;Antenna X", "45.0200;5.0200"
    assert "Antenna X" in question(read(header, cells, latitude="Antenna Y"))
    table = read(header, cells, latitude="Antenna Y", longitude="Antenna X")
    assert (question(table), table.values["longitude_deg"][0]) == (None, 5.02)


@pytest.mark.parametrize("header", ["RS Power (dBm)", "SSB EPRE dBm", "Power per port (W)"])
def test_no_flag_is_offered_for_a_part_of_the_power(read, header):
    table = read(header, "18")
    assert header in question(table)
    assert "--column" not in question(table) + " ".join(table.warnings)


def test_no_flag_is_offered_for_a_height_above_the_sea():
    table = read_sites(flat_study(), [FILES / "height-type/sites.csv"], {}, None).table
    assert "not above the ground" in table.errors[0]
    assert "ignore" not in table.errors[0] + " ".join(table.warnings)


@pytest.mark.parametrize(
    ("name", "named"),
    [("density", {"eirp_dbm": "eirp_10mhz"}), ("sector-position", {"latitude": "SECTOR_Y"})],
)
def test_the_advised_flag_gives_the_margin_of_the_plain_list(name, named):
    keys = {"sources": ["flat"], "radius_km": 2, "between_radials": False, "taller_m": "none"}
    study = coordzone.load_study(FILES / name / "study.toml", keys | {"stronger_db": "none"})
    found = coordzone.check_sites(study, FILES / name / "sites.csv", columns=named)
    plain = coordzone.check_sites(study, FILES / name / "expected.csv")
    assert found.columns["margin_db"] == pytest.approx(plain.columns["margin_db"], abs=0.01)
    assert found.columns["verdict"] == ["fails"]


def test_one_run_names_all_that_the_study_file_must_keep(cli, tmp_path):
    study = study_file(tmp_path, latitude_deg=40.45, longitude_deg=-4.37, radius_km=2)
    command = "sites", study, FILES / "opencellid.csv", "--out", tmp_path / "out"
    status, out, err = cli(*command)
    kept = re.search(r"ignore = \[.*\]", out + err)[0]
    assert (status, kept) == (2, 'ignore = ["net", "samples"]')
    study.write_text(f"{study.read_text()}[sites.column]\n{kept}\n")
    assert cli(*command)[0] == 0
    assert {row["verdict"] for row in read_csv(tmp_path / "out/sites.csv")} <= {"clear", "fails"}


def test_a_kept_choice_may_be_missing_from_a_list_and_a_flag_may_not(read):
    study = flat_study(**{"sites.column": {"height_m": "Korkeus", "ignore": ["net"]}})
    assert read("Korkeus", "25", study).values["height_m"][0] == 25
    assert read("height_m", "12", study).values["height_m"][0] == 12
    assert read("Korkeus;Masto", "25;30", study, height_m="Masto").values["height_m"][0] == 30
    with pytest.raises(InputError, match="no header 'Masto'"):
        read("height_m", "12", study, height_m="Masto")


def test_a_column_of_formulas_that_refer_to_row_24():
    path = FILES / "formula-zero.xls"
    table = read_sites(flat_study(), [path], {"ignore": "base"}, None).table
    assert not table.errors
    assert set(table.values["panel_azimuth_deg"]) == {0}
