import csv
import json
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coordzone.core.errors import InputError, OutputError
from coordzone.tables import LATITUDE, LONGITUDE, NAME, Column, read_columns, read_table, write_csv

HEIGHT = Column("height_m", required=False, aliases=("mast height",), low=0, high=9000)
COLUMNS = [NAME, LATITUDE, LONGITUDE, HEIGHT, Column("panel_azimuth_deg", required=False)]
SITES = [
    {"name": "Ávila", "latitude_deg": 40.5, "longitude_deg": -4.25, "height_m": 1250.5},
    {"name": "Tromsø", "latitude_deg": 69.75, "longitude_deg": 19.0},
]
HEAD = "name,lat,lon,height_m\n"


@pytest.fixture
def read(tmp_path):
    def call(text, columns=COLUMNS, name="sites.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return read_table(tmp_path / name, columns)

    return call


def values(table):
    return [row.values for row in table.require_clean().rows]


@pytest.mark.parametrize(
    "text",
    [
        HEAD + "Ávila,40.5,-4.25,1250.5\nTromsø,69.75,19,\n",
        HEAD + 'Ávila,"40,5",−4.25,"1,250.5"\n# a note, with a comma\n' + HEAD + "Tromsø,69.75,19",
        "sep=;\nNAME;Latitude;Lng;Height [m]\nÁvila;40,5;-4,25;1.250,5\n;;;\nTromsø;69,75;19;\n",
        "Sites, 2026\n\nSite name\tLat (°N)\tLon. (WGS 84)\tMast height in metres\n"
        "Ávila\t40°30'00\"N\t4.25 W\t1\u00a0250,5 m\nTromsø\t69 45\t19E\t\n",
        ",name,lat,lon,height,\n,-,deg,deg,m,\n, Ávila , 40.5, -4.25, 1250.5,\n,Tromsø,69.75,19,,",
        "name|lat|lon|height_m\nÁvila|40.5|-4.25|1'250.5\nTromsø|69.75|19|\n",
        'name   lat  lon  height (m)\nÁvila  40.5  -4.25  1250.5\nTromsø 69.75 19 ""\n',
    ],
)
def test_every_dialect_gives_the_same_rows(read, text):
    table = read(text)
    assert values(table) == SITES
    assert table.warnings == []


def test_a_bad_row_loses_no_other(read):
    table = read(
        "Title\n\n" + HEAD + 'A,91,4,6\n"B,40,4,6\nC,40,5,-4,3\nD,40,5,4,\n\n"E\nF",40,4,-1\n'
        "G,,4,6\nH,40,4,nan\nI,40,4,20 dB\nJ,40,4,1_0\n#1,40,4,6\n"
    )
    expected = {
        4: "sites.csv, row 4, column latitude_deg: '91' is not a latitude. Use -90 to 90.",
        5: "quotation mark",
        6: "5 cells and the header has 4",
        7: "5 cells and the header has 4",
        9: "'-1' is out of range. Give 0 to 9000",
        11: "latitude_deg is empty",
        12: "'nan' is not a number",
        13: "Give the number in m",
        14: "'1_0' is not a number",
    }
    *bad, good = table.rows
    assert [row.number for row in bad] == list(expected)
    for row in bad:
        assert expected[row.number] in row.error
    assert bad[0].values == {"name": "A", "longitude_deg": 4, "height_m": 6}
    assert (good.number, good.error, good.values["name"]) == (15, None, "#1")
    with pytest.raises(InputError, match="row 4"):
        table.require_clean()


@pytest.mark.parametrize(
    ("separator", "cell", "other", "height_m"),
    [
        (",", "1.250", "6", 1.25),
        (";", "1,250", "6", 1.25),
        (";", "1.250", "6.5", 1.25),
        (";", "12.500", "6", 12.5),  # 12500 is out of range
        (";", "1.250", "6", None),
        (";", "1.250", "6,5", None),
        (",", '"1,250"', "6", None),
        ("\t", "1,250", "6.5", None),
    ],
)
def test_a_mark_before_three_digits(read, separator, cell, other, height_m):
    lines = (("lat", "lon", "height_m"), ("1", "2", cell), ("1", "2", other))
    row = read("\n".join(map(separator.join, lines))).rows[0]
    assert row.values.get("height_m") == height_m
    assert height_m or "thousands separator" in row.error


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lat,lon,Height (dB)\n1,2,3", "is in dB, not m"),
        ("lat,lon,height\n,,degrees\n1,2,3", "is in deg, not m"),
        ("lat,lon,panel_azimuth_rad\n1,2,3", "is in rad, not deg"),
        ("lat,lon,LAT\n1,2,3", "both give latitude_deg"),
        ("lattitude,lon\n1,2", "no column latitude_deg. Is it 'lattitude'"),
        ("lat,Longitude (NAD27)\n1,2", "no column longitude_deg"),
        ("40.5,-4.25\n41,-4", "It needs latitude_deg, longitude_deg"),
        ("lat,lon\n\n", "no rows"),
        (",,\n,,", "is empty"),
    ],
)
def test_wrong_headers_are_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_nothing_is_dropped_or_assumed_silently(read):
    table = read("name,Y,X,height,panel_azimut,owner,\nÁ,1,2,3,4,5,6", encoding="cp1252")
    assert table.unused == ["panel_azimut", "owner"]
    for words in ("not UTF-8", "'Y'", "'height' has no unit", "mean 'panel_azimuth_deg'", "owner"):
        assert words in " ".join(table.warnings)
    assert "column 7 has no header" in table.warnings[-1]


def test_a_total_is_left_out_but_a_site_named_total_is_not(read):
    rows = HEAD + "A,10,1,6\nB,20,2,6\n"
    summed = read(rows + "Total,30,3,12")
    assert len(summed.rows) == 2
    assert "row 4 is a total" in summed.warnings[0]
    assert len(read(rows + "Total,21,2,6").rows) == 3


def test_the_row_limit(read, monkeypatch):
    monkeypatch.setattr("coordzone.tables.grid.MAX_ROWS", 2)
    with pytest.raises(InputError, match="beyond the limit"):
        read(HEAD + "A,1,2,3\n" * 3)


@given(st.text('1,;."\n\t -#é\r', max_size=40))
def test_any_body_gives_rows_or_a_clear_error(tmp_path_factory, body):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text(f"{HEAD}first,1,2,3\n{body}\nlast,4,5,6\n", encoding="utf-8")
    rows = read_table(path, COLUMNS).rows
    assert (rows[0].values["name"], rows[-1].values["name"]) == ("first", "last")
    assert all(row.error or "latitude_deg" in row.values for row in rows)


def test_read_columns(tmp_path):
    path = tmp_path / "horizon.csv"
    columns = [Column("azimuth_deg"), Column("horizon_deg"), Column("range_km", required=False)]
    path.write_text("Azimuth;Horizon\n0;1,5\n180;-0,25\n")
    found = read_columns(path, columns)
    assert {name: list(array) for name, array in found.items()} == {
        "azimuth_deg": [0, 180],
        "horizon_deg": [1.5, -0.25],
    }
    for header, message in (("range_km", "row 3.*empty"), ("rnage_km", "Name it range_km")):
        path.write_text(f"azimuth,horizon,{header}\n0,1,5\n180,2,\n")
        with pytest.raises(InputError, match=message):
            read_columns(path, columns)


def test_a_percentage_must_be_called_one(read):
    columns = [Column("time_percent")]
    assert values(read("Time (%)\n0.5\n2 %", columns)) == [{"time_percent": p} for p in (0.5, 2)]
    with pytest.raises(InputError, match="a fraction or a percentage"):
        read("time\n0.5", columns)


def workbook(path, *sheets):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


def test_a_workbook_gives_the_same_rows_from_the_sheet_that_has_them(tmp_path):
    rows = [
        ["Sites"],
        [],
        HEAD.split(","),
        ["Ávila", 40.5, "4°15'W", 1250.5],
        ["Tromsø", 69.75, 19],
    ]
    workbook(tmp_path / "a.xlsx", rows, rows[:4])
    table = read_table(tmp_path / "a.xlsx", COLUMNS)
    assert values(table) == SITES
    assert [row.number for row in table.rows] == [4, 5]
    assert "sheet 'Sheet2' was not read" in " ".join(table.warnings)


def test_workbook_cells_mean_what_the_spreadsheet_shows(tmp_path):
    path = tmp_path / "a.xlsx"
    book = workbook(path, [["time_percent", "height_m"], [0.05, 1.125], [7], [7, "=2*3"]])
    book["Sheet1"]["A2"].number_format = "0%"
    book["Sheet1"].merge_cells("B2:B3")
    book.save(path)
    rows = read_table(path, [Column("time_percent"), HEIGHT]).rows
    assert rows[0].values == {"time_percent": 5, "height_m": 1.125}
    assert rows[1].values == {"time_percent": 7, "height_m": 1.125}
    assert "never calculated" in rows[2].error


def test_fault_of_a_reader_is_quoted_and_the_workbook_is_not_called_damaged(tmp_path, monkeypatch):
    workbook(path := tmp_path / "a.xlsx", [["lat", "lon"], [1, 2]])
    monkeypatch.setattr("coordzone.tables.workbooks.xlsx.pages", lambda *_: {}["ours"])
    with pytest.raises(InputError, match=r"could not be read \(KeyError: 'ours'\)"):
        read_table(path, COLUMNS)


def test_unreadable_workbooks(tmp_path, monkeypatch):
    path = tmp_path / "a.xlsx"
    workbook(path, [["lat", "lon"], [1, 2]])
    whole = path.read_bytes()
    for content, message in ((whole[:999], "damaged"), (b"\xd0\xcf\x11\xe0", "Save it as xlsx")):
        path.write_bytes(content)
        with pytest.raises(InputError, match=message):
            read_table(path, COLUMNS)
    path.write_bytes(whole)
    monkeypatch.setattr("coordzone.tables.sheet.MAX_UNPACKED_MB", 0.001)
    with pytest.raises(InputError, match="unpacks to more"):
        read_table(path, COLUMNS)


def utm_layer(path):
    import geopandas

    fields = {"Name": ["Tromsø", "B"], "height_m": [25.5, None], "panel_azimuth_deg": [90, 0]}
    points = geopandas.points_from_xy([500_000, 500_000], [0, 4_427_757.219], crs=32630)
    geopandas.GeoDataFrame(fields, geometry=points).to_file(
        path, driver="KML" if path.suffix == ".kml" else None
    )


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "kml"])
@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
def test_layers_are_reprojected(tmp_path, suffix):
    utm_layer(tmp_path / f"a.{suffix}")
    table = read_table(tmp_path / f"a.{suffix}", COLUMNS)
    first = {"name": "Tromsø", "latitude_deg": 0, "height_m": 25.5, "panel_azimuth_deg": 90}
    second = {"name": "B", "latitude_deg": 40, "panel_azimuth_deg": 0}
    assert values(table) == [
        pytest.approx(site | {"longitude_deg": -3}, abs=1e-7) for site in (first, second)
    ]
    assert table.warnings == []


@pytest.mark.parametrize(("part", "message"), [("prj", "no coordinate system"), ("dbf", r"\.dbf")])
@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
def test_a_shapefile_with_a_part_missing(tmp_path, part, message):
    utm_layer(tmp_path / "a.shp")
    (tmp_path / f"a.{part}").unlink()
    with pytest.raises(InputError, match=message):
        read_table(tmp_path / "a.shp", COLUMNS)


def collection(*geometries, **members):
    features = [{"type": "Feature", "properties": {"lat": 7.5}, "geometry": g} for g in geometries]
    return json.dumps({"features": features, "type": "FeatureCollection", **members})


def test_a_feature_that_is_no_point_loses_no_other(read):
    line = {"type": "LineString", "coordinates": [[0, 0], [1, 1]]}
    text = collection(line, None, {"type": "MultiPoint", "coordinates": [[-4.25, 40.5, 700]]})
    table = read(text, name="a.GeoJSON", encoding="utf-16")
    assert "feature 1: its geometry is not one point" in table.rows[0].error
    assert "feature 2" in table.rows[1].error
    assert table.rows[2].values == {"latitude_deg": 40.5, "longitude_deg": -4.25}
    assert "'lat' differs from the points" in table.warnings[0]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.geojson", collection(), "no points"),
        ("a.geojson", "{\n,", "line 2"),
        ("a.geojson", collection(None).replace('"Feature"', '"feature"'), "feature 1: write"),
        ("a.geojson", collection(crs={"type": "link"}), "links to its coordinate system"),
        ("a.gpkg", "<OGRVRTDataSource/>", "not a valid .gpkg"),
        ("a.kml", "<OGRVRTDataSource/>", "not a valid .kml"),
        ("a.kml", "<kml><Document>", "cannot be read"),
    ],
)
def test_unreadable_layers(read, name, text, message):
    with pytest.raises(InputError, match=message):
        read(text, name=name)


def test_a_kmz_gives_the_placemarks_of_every_folder(tmp_path):
    folders = "".join(
        f"<Folder><name>F{n}</name><Placemark><name>P{n}</name>"
        f"<Point><coordinates>{n},40,0</coordinates></Point></Placemark></Folder>"
        for n in (1, 2)
    )
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        kml = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{folders}</Document></kml>'
        archive.writestr("doc.kml", "<!-- <draft> -->" + kml)
    assert values(read_table(tmp_path / "a.kmz", COLUMNS)) == [
        {"name": f"P{n}", "latitude_deg": 40, "longitude_deg": n} for n in (1, 2)
    ]


def test_a_kml_is_read_in_the_encoding_that_it_declares(read):
    text = (
        '<?xml version="1.0" encoding="windows-1251"?><kml xmlns="http://www.opengis.net/kml/2.2">'
        "<Document><Placemark><name>Озёра</name><Point><coordinates>38,56</coordinates></Point>"
        "</Placemark></Document></kml>"
    )
    assert values(read(text, name="a.kml", encoding="cp1251"))[0]["name"] == "Озёра"


def test_write_csv(tmp_path):
    rows = [
        [None, float("nan"), np.float32("nan"), True, np.False_],
        [-4.25, np.float64(-1e-7), "-3.50", np.int64(-2), "nan"],
        ["=1+1", " @A1", "-x", "a;=1", "Tromsø, N"],
    ]
    write_csv(tmp_path / "a.csv", "abcde", rows)
    assert (tmp_path / "a.csv").read_bytes().decode().splitlines() == [
        "a,b,c,d,e",
        ",,,true,false",
        "-4.25,-1e-07,-3.50,-2,nan",
        "'=1+1,' @A1,'-x,a;'=1,\"Tromsø, N\"",
    ]
    with pytest.raises(OutputError, match="Cannot write"):
        write_csv(tmp_path / "a.csv" / "b.csv", "a", [])


@given(st.lists(st.text("=+-@'\";,\t\n #aé", min_size=1).map(str.strip).filter(bool), min_size=1))
def test_written_text_is_inert_and_reads_back(tmp_path_factory, names):
    path = tmp_path_factory.getbasetemp() / "written.csv"
    write_csv(path, ["name", "lat", "lon"], [(name, 1.5, -2) for name in names])
    with path.open(encoding="utf-8", newline="") as stream:
        assert not any(row[0][0] in "=+-@" for row in csv.reader(stream))
    assert [site["name"] for site in values(read_table(path, COLUMNS))] == names
