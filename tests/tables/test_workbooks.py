"""Workbooks and layers as other programs write them."""

import json
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest

from coordzone.tables import read_table
from coordzone.zones.sites.listing import COLUMNS

HEAD = ["name", "lat", "lon", "height_m"]


def read(path, **named):
    return read_table(path, COLUMNS, named=named, every_sheet=True)


def save(path, change=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if change:
        change(book)
    book.save(path)
    return path


def respell(path, *pairs):
    with zipfile.ZipFile(path) as archive:
        parts = {
            name: archive.read(name).decode().replace(" />", "/>") for name in archive.namelist()
        }
    for old, new in pairs:
        assert any(old in xml for xml in parts.values()), old
        parts = {name: xml.replace(old, new) for name, xml in parts.items()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, xml in parts.items():
            archive.writestr(name, xml)
    return path


OFFICE, STRICT = "http://schemas.openxmlformats.org/", "http://purl.oclc.org/ooxml/"


@pytest.mark.parametrize(
    "pairs",
    [
        [
            (OFFICE + "spreadsheetml/2006/", STRICT + "spreadsheetml/"),
            (OFFICE + "officeDocument/2006/", STRICT + "officeDocument/"),
        ],
        [("<fill><patternFill/></fill>", "<fill/>"), ('<family val="2"', '<family val="34"')],
        [('<mergeCell ref="D2:D3"', "<x:mergeCell xmlns:x='x'\n ref = '$D$2:$D$3'")],
        [(' r="B2"', ""), (' r="3"', "")],
    ],
)
def test_other_writers_xml(tmp_path, pairs):
    rows = [HEAD, ["A", 1, 2, 60], ["B", 1, 2]]
    path = save(tmp_path / "a.xlsx", lambda book: book["S"].merge_cells("D2:D3"), S=rows)
    table = read(respell(path, *pairs)).require_clean()
    assert (table.values["name"], list(table.values["height_m"])) == (["A", "B"], [60, 60])


@pytest.mark.parametrize(
    ("cell", "stored", "style", "name", "value"),
    [
        ("D2", 20, '0" ft"', "height_m", 6.096),
        ("D2", 20, "0.0\\ \\f\\t;[Red]-0", "height_m", 6.096),
        ("D2", 20, "0\\'", "height_m", 6.096),
        ("D2", 20, '#,##0.00_ ;[$-409]General "m"', "height_m", 20),
        ("D2", 20, '0 "Ellen"', "height_m", None),
        ("D2", 46148, "d-mmm", "height_m", None),
        ("D2", "#REF!", "General", "height_m", None),
        ("B2", 36.5 / 24, "[h]:mm:ss", "latitude_deg", 36.5),
        ("B2", 5.5 / 24, "h:mm:ss", "latitude_deg", 5.5),
        ("C2", 84.5 / 24, '[h]"°"mm\\\'ss\\"" W"', "longitude_deg", -84.5),
        ("C2", 84.5, '0.00"° W"', "longitude_deg", -84.5),
        ("C2", -84.5, '0.00" E";0.00" W"', "longitude_deg", -84.5),
        ("C2", 50830, "0°00\\'00\\\"", "longitude_deg", 5 + 8.5 / 60),
    ],
)
def test_a_cell_means_what_its_format_shows(tmp_path, cell, stored, style, name, value):
    def change(book):
        book["S"][cell], book["S"][cell].number_format = stored, style

    row = read(save(tmp_path / "a.xlsx", change, S=[HEAD, ["A", 1, 2, 3]])).rows[0]
    assert row.values.get(name) == pytest.approx(value)
    assert bool(row.error) == (value is None)


@pytest.mark.parametrize(("asked", "calculated"), [("1", False), ("0", True)])
def test_a_formula_s_zero_counts_only_if_it_was_calculated(tmp_path, asked, calculated):
    path = save(tmp_path / "a.xlsx", S=[["lat", "lon", "azimuth"], [1, 2, "=0*1"]])
    with zipfile.ZipFile(path) as archive:
        empty = "<v></v>" if b"<v></v>" in archive.read("xl/worksheets/sheet1.xml") else "<v/>"
    respell(path, (empty, "<v>0</v>"), ('fullCalcOnLoad="1"', f'fullCalcOnLoad="{asked}"'))
    assert ("never calculated" not in (read(path).rows[0].error or "")) == calculated


def test_every_sheet_is_read_or_named(tmp_path):
    sheets = {
        "North": [HEAD, ["A", 1, 2, 3]],
        "South": [["Longitude", "Latitude", "Height (ft)"], [4, 5, 100], [4, 95], [4, 6]],
        "Old": [HEAD, ["A", 1, 2, 3]],
        "Antennas": [["Site", "Height"], ["A", 60]],
    }
    path = save(tmp_path / "a.xlsx", lambda b: setattr(b["Old"], "sheet_state", "hidden"), **sheets)
    table = read(path)
    assert table.rows[1].values == {"latitude_deg": 5, "longitude_deg": 4, "height_m": 30.48}
    assert table.errors[2].startswith("a.xlsx, sheet 'South', row 3")
    assert [warning.split("'")[1] for warning in table.warnings] == ["Old", "Antennas"]
    assert list(table.doubts) == [2, 3]
    assert "--column ignore=Antennas" in table.doubts[3]
    assert not read(path, ignore="Antennas").doubts


def test_xls():
    """The file has a merged 100 in the format 0" ft", and an error cell."""
    first, merged, wrong = read(Path(__file__).with_name("sites.xls")).rows
    assert first.values == {
        "name": "Ávila",
        "latitude_deg": 1.5,
        "longitude_deg": -2,
        "height_m": 30.48,
    }
    assert merged.values["height_m"] == 30.48
    assert "#N/A" in wrong.error


def test_ods(tmp_path):
    def cell(shown, **attributes):
        listed = "".join(f' t:{key.replace("_", "-")}="{v}"' for key, v in attributes.items())
        return f"<t:table-cell{listed}>{f'<t:p>{shown}</t:p>' * bool(shown)}</t:table-cell>"

    twice = cell("1,5", value_type="float", value=1.5, number_columns_repeated=2)
    rows = [
        "".join(map(cell, HEAD)),
        cell("A") + twice + cell("100 ft", value_type="float", value=100, number_rows_spanned=2),
        cell("B") + cell("36:30:00", value_type="time", time_value="PT36H30M00S") + cell("2"),
        cell("C") + twice + cell("", formula="of:=1+1"),
    ]
    body = "".join(f"<t:table-row>{row}</t:table-row>" for row in rows)
    blank = '<t:table-row t:number-rows-repeated="1048000">'
    blank += cell("", number_columns_repeated=16384) + "</t:table-row>"
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr("content.xml", f'<t:table xmlns:t="t" t:name="S">{body}{blank}</t:table>')
    first, merged, wrong = read(tmp_path / "a.ods").rows
    assert first.values == {
        "name": "A",
        "latitude_deg": 1.5,
        "longitude_deg": 1.5,
        "height_m": 30.48,
    }
    assert (merged.values["latitude_deg"], merged.values["height_m"]) == (36.5, 30.48)
    assert "never calculated" in wrong.error


def kml(tmp_path, mode, extra=""):
    (tmp_path / "a.kml").write_text(
        '<kml xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2">'
        f"<Document><Placemark>{extra}<Point>{mode}<coordinates>2,1,40</coordinates></Point>"
        "</Placemark></Document></kml>"
    )
    return tmp_path / "a.kml"


ABOVE = "<altitudeMode>relativeToGround</altitudeMode>"
DATA = '<ExtendedData><Data name="height_m"><value>{}</value></Data></ExtendedData>'


@pytest.mark.parametrize(
    ("mode", "extra", "height_m", "doubted"),
    [
        (ABOVE, "", 40, False),
        ("<gx:altitudeMode>relativeToSeaFloor</gx:altitudeMode>", "", 40, False),
        ("", "", None, False),
        ("", DATA.format(60), 60, False),
        (ABOVE, DATA.format(6), 6, True),
        ("<altitudeMode>absolute</altitudeMode>", "", None, True),
        ("<altitudeMode>absolute</altitudeMode>", DATA.format(6), 6, False),
        ("", "<description><![CDATA[<td>Height</td><td>60</td>]]></description>", None, True),
    ],
)
def test_a_placemark_s_height_follows_its_altitude_mode(tmp_path, mode, extra, height_m, doubted):
    row = read(kml(tmp_path, mode, extra)).require_clean().rows[0]
    assert (row.values.get("height_m"), bool(row.doubt)) == (height_m, doubted)


def test_kml_keeps_its_fields_without_gdal_s_driver_for_them(tmp_path, monkeypatch):
    monkeypatch.setattr("pyogrio.list_drivers", lambda: {"KML": "rw"})
    field = '<SchemaData><SimpleData name="height_m">60</SimpleData></SchemaData>'
    data = f"<ExtendedData>{field}</ExtendedData>"
    assert read(kml(tmp_path, "", data)).rows[0].values["height_m"] == 60


def test_a_third_coordinate_is_read_once_it_is_named(tmp_path):
    point = {"type": "Point", "coordinates": [2, 1, 40]}
    (path := tmp_path / "a.geojson").write_text(json.dumps({"type": "Feature", "geometry": point}))
    assert "--column height_m=Z" in read(path).rows[0].doubt
    assert read(path, height_m="Z").rows[0].values["height_m"] == 40


def test_an_unknown_datum_gets_a_warning_with_its_cost(tmp_path):
    import geopandas

    points = geopandas.points_from_xy([400_000], [4_480_000], crs=23030)
    geopandas.GeoDataFrame({"name": ["A"]}, geometry=points).to_file(tmp_path / "a.shp")
    known = (tmp_path / "a.prj").read_text()
    (tmp_path / "a.prj").write_text(re.sub(r'European_1950|ED_1950[^"]*', "unknown", known))
    assert "173 m off, as they are if it is ED50" in read(tmp_path / "a.shp").warnings[0]


@pytest.mark.parametrize("suffix", ["shp", "gpkg"])
def test_a_layer_s_path_is_taken_literally(tmp_path, suffix):
    import geopandas

    (tmp_path / "plain").mkdir()
    layer = geopandas.GeoDataFrame(geometry=geopandas.points_from_xy([2], [1], crs=4326))
    layer.assign(height_m=40).to_file(tmp_path / "plain" / f"a.{suffix}")
    table = read((tmp_path / "plain").rename(tmp_path / "!Projects;1") / f"a.{suffix}")
    assert table.rows[0].values == {"latitude_deg": 1, "longitude_deg": 2, "height_m": 40}
    assert table.warnings == []


def test_a_placemark_s_display_names_and_snippet_count(tmp_path):
    shown = "<displayName>&lt;b&gt;Height (ft)&lt;/b&gt;</displayName><value>100</value>"
    data = f'<ExtendedData><Data name="height">{shown}</Data></ExtendedData>'
    assert read(kml(tmp_path, "", data)).rows[0].values["height_m"] == pytest.approx(30.48)
    assert "Snippet" in read(kml(tmp_path, "", "<Snippet>40 m mast</Snippet>")).rows[0].doubt


def test_a_shapefile_with_no_code_page_asks_for_one(tmp_path):
    import geopandas

    points = geopandas.points_from_xy([19], [51], crs=4326)
    path = tmp_path / "a.shp"
    geopandas.GeoDataFrame({"name": ["Łódź"]}, geometry=points).to_file(path, encoding="cp1250")
    path.with_suffix(".cpg").unlink()
    assert "--encoding" in read(path).warnings[0]
    named = read_table(path, COLUMNS, encoding="cp1250")
    assert (named.rows[0].values["name"], named.warnings) == ("Łódź", [])
