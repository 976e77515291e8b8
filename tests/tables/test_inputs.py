"""Lists that once cleared a failing site, or were refused. Each message's advice is followed."""

import gzip
import re
import shlex
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coordzone import InputError, load_study
from coordzone.cli.options import columns_of
from coordzone.zones.sites.listing import read_sites
from tests.tables.test_workbooks import HEAD, save

INPUTS = Path(__file__).parent.parent / "inputs"
QUARRY = 36.299, -84.283
FACING = pytest.approx(89.4, abs=0.1)  # from there to the demo's dish
DEMO, IN_UTM = load_study("demo"), load_study("demo", {"input_crs": 32616})


def advised(message):
    """Each --column of a message, as the command would take it."""
    flags = re.findall(r'--column (?:"[^"]*"|[\w=-]+)', str(message))
    return [columns_of(shlex.split(flag)[1:]) for flag in flags]


@pytest.fixture
def read(tmp_path):
    """A list of Quarry alone, with these further columns."""

    def call(header, cells, named=None, point="."):
        place = ";".join(str(deg).replace(".", point) for deg in QUARRY)
        (tmp_path / "a.csv").write_text(f"lat;lon;{header}\n{place};{cells}", "utf-8")
        return read_sites(DEMO, tmp_path / "a.csv", named)

    return call


def bearings(listing):
    assert (listing.table.errors, listing.table.doubts) == ({}, {})
    return listing.each[0].panel_azimuth_deg.tolist()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("two-sectors.csv", [240, 100]),
        ("three-sectors.csv", [330, 90, 210]),
        ("sectors-in-one-cell.csv", [330, 90, 210]),
        ("omni.csv", [FACING]),
        ("sites-and-transmitters.xlsx", [330, 90, 210, 120]),
    ],
)
def test_each_sector_of_the_samples(name, expected):
    assert bearings(read_sites(DEMO, INPUTS / name)) == expected


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        *(
            ("Azimuth", cell, [90, 330])
            for cell in ("330 90", "330°, 90°", "[330|90]", "330 & 090")
        ),
        ("Azimuth", "0-120-240", [0, 120, 240]),
        ("Az1;Az2;Az3", "10;;30", [10, 30]),
        ("Sector A azimuth;Sector B azimuth (°)", "10;20/30", [10, 20, 30]),
        ("Azimuth;Azimuth (sector 2)", ";210", [FACING, 210]),
        *(("Azimuth", cell, [FACING]) for cell in ("Omni", "ND", "0-360")),
        ("Azimuth;Typ", "0;Rundstrahler", [FACING]),
        ("Azimuth;TX_ANT_OMNI_IND", "0;Y", [FACING]),
        ("Azimuth;Directional", "0;No", [FACING]),
        ("Azimuth;HBW (°)", "0;180", [FACING]),
        ("Azimuth;HBW (°);Omni;Sector;Cell ID;State", "0;65;N;3;41;ND", [0]),
    ],
)
def test_sectors_in_any_layout(read, header, cells, expected):
    assert sorted(bearings(read(header, cells))) == expected


@pytest.mark.parametrize(
    ("point", "cell", "expected"),
    [(",", "240,5", [240.5]), (",", "240,525", [240.525]), (",", "240,100", [240, 100])],
)
def test_a_comma_in_a_bearing_is_decimal_only_if_that_is_sure(read, point, cell, expected):
    listing = read("Azimuth", cell, point=point)
    assert bearings(listing) == expected
    assert [w.code for w in listing.table.warnings] == ["sectors-assumed"] * (len(expected) - 1)


@given(st.lists(st.integers(0, 359), min_size=1, max_size=6), st.sampled_from("/|, "))
def test_no_listed_bearing_is_lost(tmp_path_factory, azimuths, separator):
    path = tmp_path_factory.getbasetemp() / "listed.csv"
    path.write_text(f"lat;lon;Azimuth\n36.299;-84.283;{separator.join(map(str, azimuths))}")
    assert bearings(read_sites(DEMO, path)) == azimuths


def test_a_sector_has_its_own_values_or_else_its_row_s(read):
    header = "Azimuth;Tilt;Height (m);Power (W);Azimuth 2;Height 2 (ft);EIRP 2 (dBm)"
    sites = read(header, "10/20;2/4;30;1;200;100;60").each[0]
    order = np.argsort(sites.panel_azimuth_deg)
    assert sites.height_m[order] == pytest.approx([30, 30, 30.48])
    assert sites.downtilt_deg[order].tolist() == [2, 4, 2]
    assert sites.power_dbw[order] == pytest.approx([0, 0, 30 - 23.06], abs=0.01)
    assert "not a number" in read("Azimuth;Tilt", "10/20/30;2/4").table.errors[0]
    assert read("height_m;Height B", "6;40").table.doubts[0].code == "height-in-doubt"


@pytest.mark.parametrize("header", ["Suunta", "Sector 2", "Second direction", "Azimuth (mag)", ""])
def test_an_unread_column_may_hold_another_bearing(read, header):
    given = f"height_m;eirp_dbm;Azimuth;{header};Owner", "6;60;330;90;A"
    doubt = read(*given).table.doubts[0]
    assert doubt.code == "bearing-in-doubt"
    assert [bearings(read(*given, named)) for named in advised(doubt)] == [[330, 90], [330]]
    assert bearings(read(given[0], "6;60;;90;A")) == [FACING]


def test_clutter_earns_credit_only_with_a_unit(read):
    codes = read_sites(DEMO, INPUTS / "clutter-codes.csv")
    (warning,) = codes.table.warnings
    assert (codes.clutter_db.tolist(), warning.code) == ([0, 0], "clutter-unitless")
    stated = read_sites(DEMO, INPUTS / "clutter-codes.csv", *advised(warning))
    assert (stated.clutter_db.tolist(), stated.table.warnings) == ([22, 41], [])
    for header, cell in (("clutter_loss_db", 22), ("Clutter [dB]", 22), ("Clutter", "22 dB")):
        assert read(header, cell).clutter_db.tolist() == [22]


def test_a_first_row_of_values_is_no_header(tmp_path):
    with pytest.raises(InputError, match=r"no header.*'36\.2990' in column 3.*deg=column N"):
        read_sites(DEMO, INPUTS / "no-header.csv")
    with pytest.raises(InputError, match="no header"):
        read_sites(DEMO, INPUTS / "no-header.csv", {"lat": "36.2990", "lon": "-84.2830"})
    named = {"latitude_deg": "column 3", "longitude_deg": "column 2"}
    table = read_sites(DEMO, INPUTS / "no-header.csv", named).table
    assert list(table.values["latitude_deg"]) == [36.299, 36.3029, 36.33]
    (path := tmp_path / "a.csv").write_text("My sites\nSite,-84.283,\nB,-84.24,36.3")
    table = read_sites(DEMO, path, named).table
    assert (list(table.numbers), list(table.errors)) == ([2, 3], [0])
    path.write_text("NR;-84,283;36,299")
    assert position(read_sites(DEMO, path, named)) == QUARRY
    path.write_text("0,1,2\nA,-84.283,36.299")
    assert len(read_sites(DEMO, path, {"lat": "2", "lon": "1"}).table.numbers) == 1
    path.write_text("A,36.299,-84.283\nname,lat,lon\nB,36.3,-84.24")
    assert "above the header were not read: row 1" in read_sites(DEMO, path).table.warnings[0]


def test_a_formula_that_shows_blank_in_xls_is_no_zero():
    table = read_sites(DEMO, INPUTS / "blank-formula.xls").table
    assert "eirp_dbm: its formula may show a blank" in table.errors[0]


@pytest.mark.parametrize(
    ("stored", "style", "height_m"),
    [
        (30, "0.0,", "error"),
        (30, '0"0"', "error"),
        (30, '0"."0', "error"),
        (30, "#,##0.0", 30),
        (0, "0;-0;;@", None),
    ],
)
def test_a_format_that_changes_the_number_is_refused(tmp_path, stored, style, height_m):
    def change(book):
        book["S"]["D2"].number_format = style

    path = save(tmp_path / "a.xlsx", change, S=[HEAD, ["A", *QUARRY, stored]])
    (row,) = read_sites(DEMO, path).table.rows
    assert ("error" if "General" in (row.error or "") else row.values.get("height_m")) == height_m


def test_a_scaled_number_in_ods_is_refused(tmp_path):
    style = '<t:number-style t:name="N"><t:number t:display-factor="1000"/></t:number-style>'
    rows = [
        "".join(f"<t:table-cell><t:p>{cell}</t:p></t:table-cell>" for cell in cells)
        for cells in (HEAD, ["A", *QUARRY])
    ]
    rows[1] += '<t:table-cell t:style-name="N" t:value-type="float" t:value="30"/>'
    body = "".join(f"<t:table-row>{row}</t:table-row>" for row in rows)
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr("content.xml", f'<t:a xmlns:t="t">{style}<t:table>{body}</t:table></t:a>')
    assert "General" in read_sites(DEMO, tmp_path / "a.ods").table.errors[0]


@pytest.mark.parametrize("header", ["EIRP (MW)", "EIRP_MW", "EirpMW"])
def test_megawatts_are_not_milliwatts(read, header):
    with pytest.raises(InputError, match="megawatts") as refusal:
        read(header, 1000)
    assert read(header, 1000, *advised(refusal.value)).table.rows[0].values["eirp_dbm"] == 30
    assert "write mW" in read("eirp_dbm", "1 MW").table.errors[0]
    assert read("eirp_dbm", "1 mW").table.rows[0].values["eirp_dbm"] == 0


def test_feet_and_inches(read):
    heights_m = read_sites(DEMO, INPUTS / "feet-mark.csv").each[0].height_m
    assert heights_m == pytest.approx([7.0104, 5.9944])
    for cell in ("19 ft 8 in", "19′-8″", "19' 8''"):
        assert read("Height", cell).each[0].height_m == pytest.approx([5.9944])
    assert read("Height", "19'13\"").table.errors


def position(listing):
    return tuple(listing.table.values[key][0] for key in ("latitude_deg", "longitude_deg"))


def test_a_national_grid_is_read_once_it_is_stated(tmp_path, read):
    with pytest.raises(InputError, match="--set input_crs=EPSG:"):
        read_sites(DEMO, INPUTS / "national-grid.csv")
    listing = read_sites(IN_UTM, INPUTS / "national-grid.csv")
    assert position(listing) == pytest.approx(QUARRY, abs=1e-5)
    assert (listing.table.warnings, "UTM zone 16N" in listing.table.notes[0]) == ([], True)
    (path := tmp_path / "a.csv").write_text(
        "Northing (m);Easting (m)\n4 020 539;743.977\n743977;4020539"
    )
    listing = read_sites(IN_UTM, path)
    assert position(listing) == pytest.approx(QUARRY, abs=1e-5)
    assert "no position within WGS 84 / UTM zone 16N" in listing.table.errors[1]
    path.write_text("X,Y\n-84.283,36.299")  # the statement may be meant for the terrain
    assert position(read_sites(IN_UTM, path)) == QUARRY
    with pytest.raises(InputError, match="EPSG code"):
        load_study("demo", {"input_crs": "my grid"})


def test_x_and_y_are_not_guessed_where_surveyors_swap_them(tmp_path):
    study = load_study("demo", {"input_crs": 2180, "latitude_deg": 52, "longitude_deg": 19.1})
    (path := tmp_path / "a.csv").write_text("X,Y\n459309,500000")
    with pytest.raises(InputError, match="surveyors") as refusal:
        read_sites(study, path)
    east, north = advised(refusal.value)
    assert position(read_sites(study, path, east | north)) == pytest.approx((52, 19), abs=1e-4)


def test_a_layer_with_no_coordinate_system_takes_the_stated_one(tmp_path):
    import geopandas

    points = geopandas.points_from_xy([743977], [4020539], crs=32616)
    geopandas.GeoDataFrame({"name": ["A"]}, geometry=points).to_file(tmp_path / "a.shp")
    (tmp_path / "a.prj").unlink()
    assert position(read_sites(IN_UTM, tmp_path / "a.shp")) == pytest.approx(QUARRY, abs=1e-5)


def test_transmitters_take_their_site_s_position_and_none_is_lost(tmp_path):
    sites = [HEAD, ["A", *QUARRY, 40], ["B", 36.3, -84.24, 9], *[["C", 36.3, -84.2]] * 2]
    rows = [["Name", "Site", "Height (m)"], ["A1", "A", 7], ["A2", "A"], ["C1", "C"], ["D1", "D"]]
    table = read_sites(DEMO, save(tmp_path / "a.xlsx", Sites=sites, Tx=rows)).table
    assert table.values["name"] == ["A", "A", "", "", "B", "C", "C"]
    assert table.rows[0].values["height_m"] == 7
    assert "'height_m of sheet Sites' was not read" in table.doubts[1]
    assert "sheet 'Tx', row 4: sheet 'Sites' has 2 sites named 'C'" in table.errors[2]
    assert "has 0 sites named 'D'" in table.errors[3]
    assert table.rows[4].values["height_m"] == 9


@pytest.mark.parametrize("name", ["three-sectors.csv", "sites-and-transmitters.xlsx"])
def test_a_gzipped_list(tmp_path, name):
    (path := tmp_path / f"{name}.gz").write_bytes(gzip.compress((INPUTS / name).read_bytes()))
    assert bearings(read_sites(DEMO, path))[:3] == [330, 90, 210]
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(InputError, match="cut short"):
        read_sites(DEMO, path)
