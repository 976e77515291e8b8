"""Lists as registers and planners write them. Each is read right, or its site cannot pass."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from coordzone import load_study
from coordzone.batch.plan import plan
from coordzone.core.errors import InputError
from coordzone.tables import read_table
from coordzone.zones.sites.listing import COLUMNS, read_sites

PLACE = {"latitude_deg": -33.5125, "longitude_deg": -70.755}  # 33°30'45"S, 70°45'18"W


@pytest.fixture
def read(tmp_path):
    def call(text, saved="utf-8", encoding=None, **named):
        (tmp_path / "a.csv").write_bytes(text.encode(saved))
        return read_table(tmp_path / "a.csv", COLUMNS, named=named, encoding=encoding)

    return call


@pytest.fixture
def extra(read):
    """The only row of a list that has a position and these further columns."""
    return lambda header, cells, **named: read(f"lat;lon;{header}\n1.5;2.5;{cells}", **named).rows[
        0
    ]


def sure(row):
    assert (row.error, row.doubt) == (None, None)
    return {key: value for key, value in row.values.items() if key != "name"}


@pytest.mark.parametrize(
    "text",
    [
        "Lat Deg,Lat Min,Lat Sec,Lat Dir,Lon Deg,Lon Min,Lon Sec,Lon Dir\n33,30,45,S,70,45,18,W",
        "LAT_D,LAT_M,LAT_S,LAT_H,LON_D,LON_M,LON_S,LON_H\n33,30,45,S,70,45,18,W",
        "latd,latm,lats,latNS,longd,longm,longs,longEW\n33,30,45,s,70,45,18,w",
        "LatDeg,LatMin,LatSec,LonDeg,LonMin,LonSec\n-33,30,45,-70,45,18",
        "SID_LAT_N_S,SID_LAT_DEG,SID_LAT_MIN,SID_LONG_E_W,SID_LONG_DEG,SID_LONG_MIN\n"
        "S,33,30.75,W,70,45.3",
        "lat_degrees|lat_minutes|lat_seconds|lat_direction|long_degrees|long_minutes|long_seconds|"
        "long_direction\n33|30|45.0|South|70|45|18.0|West",
        "Grados latitud;Minutos latitud;Segundos latitud;Hemisferio latitud;Grados longitud;"
        "Minutos longitud;Segundos longitud;Hemisferio longitud\n33;30;45,0;Sur;70;45;18,0;Oeste",
        "COR_NB_DG_LAT;COR_NB_MN_LAT;COR_NB_SC_LAT;COR_CD_NS_LAT;COR_NB_DG_LON;COR_NB_MN_LON;"
        "COR_NB_SC_LON;COR_CD_EW_LON\n33;30;45;S;70;45;18;W",
        "Breite (°);Breite (');Breite (\");Länge (°);Länge (');Länge (\")\n-33;30;45;-70;45;18",
        "Latitude,Min,Sec,N/S,Longitude,Min,Sec,E/W\n33,30,45,S,70,45,18,W",
        "Latitude,,,,Longitude,,,\n33,30,45,S,70,45,18,W",
        "Site,Latitude,,,,Longitude,,,\n,Deg,Min,Sec,N/S,Deg,Min,Sec,E/W\nA,33,30,45,S,70,45,18,W",
        "Site,Latitude,,,Longitude,,\n,D,M,S,D,M,S\nA,-33,30,45,-70,45,18",
        'Site;Latitude;;;Longitude;;\n;°;\';"""";°;\';""""\nA;-33;30;45;-70;45;18',
        "Latitude,Longitude,Lat Deg,Lat Min,Lon Deg,Lon Min\n-33.5125,-70.755,-33,30.75,-70,45.3",
        "lat,lon,Quadrant\n33.5125,70.755,SW",
        "lat,lon\n-۳۳/۵۱۲۵,-۷۰/۷۵۵",
        "Dł geogr stacji;Szer geogr stacji\n70W45'18\";33S30'45\"",
        "Lat (DMS),Lon (DMS),Lat (DD),Lon (DD)\n33 30 45 S,70 45 18 W,-33.5125,-70.755",
        "latitudeInDeg,LonDegWGS84\n-33.5125,-70.755",
        "lat,lon,NS,EW\n33.5125,70.755,S,W",
        "lat,Hemisphere,lon,Hemisphere\n33.5125,S,-70.755,W",
        "Latitude (S),Longitude (°W)\n33.5125,70.755",
        "South latitude,West longitude\n33 30 45,70.755 W",
        "Latitud Sur;Longitud Oeste\n33,5125;70,755",
        "Lat (N/S),Long (E/W)\nS33.5125,W 70 45 18",
        "纬度,经度\n南纬33度30分45秒,西经70度45分18秒",
        "Широта;Долгота\n33°30'45\" ю.ш.;70°45'18\" з.д.",
        "lat;lon\n33S30'45\";70W45'18\"",
        "lat,lon\nS333045,W0704518",
        "Latitude (DDMMSS),Longitude (DDDMMSS)\n-333045,-704518",
        "lat،lon\n\u2067-۳۳٫۵۱۲۵\u2069،\u061c−٧٠٫٧٥٥",
        'name,coordinates\nA,"-33.5125, -70.755"',
        "Lat/Long\n33°30'45\"S 70°45'18\"W",
        "Position\n70°45'18\"W 33°30'45\"S",
        "name;Lon, Lat\nA;-70.755, -33.5125",
        "name,WKT\nA,POINT (-70.755 -33.5125)",
        "name,Koordinaten\nA,333045S0704518W",
        "name,lat,lon\n# 1,S33.5125,W70.755",
        "lat,lon,Datum\n-33.5125,-70.755,WGS84",
    ],
)
def test_positions(read, text):
    assert [sure(row) for row in read(text).rows] == [pytest.approx(PLACE)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Leveys,lat,minuutit,lon,minuutit\nx,33,30,70,45", "--column latitude_minutes=minuutit"),
        ("lat,puolisko,lon\n33.5,S,70.7", "--column latitude_hemisphere=puolisko"),
        ("lat deg,lat min,lon\n33.5,30,70.7", "not whole degrees"),
        ("lat deg,lat min,lon\n33,,70.7", "no minutes"),
        ("lat deg,lat min,lat sec,lon\n33,30,,70.7", "no seconds"),
        ("lat deg,lat min,lon\n33,60,70.7", "below 60"),
        ("lat,lon,E/W\n33.5,4.5,O", "not a hemisphere"),
        ("lat,lon,E/W\n33.5,-4.5,E", "contradicts"),
        ("lat,lon,E/W\n33.5,4.5,\n33.5,4.5,W", "no hemisphere"),
        ("lat,Longitude W\n33.5,-4.5", "its header says W"),
        ("Lat (DMS),Lon (DMS)\n33.3045,70.4518", "may be decimal"),
        ("Longitudes are west\n\nlat,lon\n33.5,4.5", "--column longitude_west=lon"),
        ("lat,lon,Direction\n33.5,4.5,W", "may hold the longitude's hemisphere"),
        ("lat,lon,name,Dir\n33.5,4.5,A,S", "may hold the latitude's hemisphere"),
        ("lat,lon,Datum\n33.5,4.5,NAD27", "hundreds of metres"),
        ("lat,lon,EPSG\n33.5,4.5,4230", "hundreds of metres"),
    ],
)
def test_a_position_that_may_be_wrong_is_an_error(read, text, message):
    assert message in read(text).rows[0].error


@pytest.mark.parametrize(
    ("header", "cells", "name", "value"),
    [
        ("Height (ft)", "100", "height_m", 30.48),
        ("AntennaHeightFt", "100", "height_m", 30.48),
        ("Antenna height AGL [feet]", "100", "height_m", 30.48),
        ("Hauteur antenne (pieds)", "100", "height_m", 30.48),
        ("Height above ground level (m)", "30", "height_m", 30),
        ("height_m", "100 ft", "height_m", 30.48),
        ("height", "100'", "height_m", 30.48),
        ("height_ft", "30 m AGL", "height_m", 30),
        ("Height;Height unit", "100;FT", "height_m", 30.48),
        ("Height;Units", "100;feet", "height_m", 30.48),
        ("Высота подвеса, м", "30", "height_m", 30),
        ("EIRP (dBW)", "30", "eirp_dbm", 60),
        ("e.i.r.p. [dB(W)]", "30", "eirp_dbm", 60),
        ("Max EIRP, kW", "1", "eirp_dbm", 60),
        ("ERP_W", "1000", "eirp_dbm", 62.15),
        ("E.R.P. (dBm)", "60", "eirp_dbm", 62.15),
        ("PAR (dBW)", "30", "eirp_dbm", 62.15),
        ("PIRE (dBW)", "30", "eirp_dbm", 60),
        ("ЭИИМ, Вт", "1000", "eirp_dbm", 60),
        ("Power (W ERP)", "1000", "eirp_dbm", 62.15),
        ("eirp_dbm", "1 kW e.r.p.", "eirp_dbm", 62.15),
        ("EIRP;EIRP_UNIT", "1000;mW", "eirp_dbm", 30),
        ("EIRP;Yksikkö", "30;dBW", "eirp_dbm", 60),
        ("Unit;EIRP", "dBW;30", "eirp_dbm", 60),
        ("Power;Power unit;Power type", "30;dBW;ERP", "eirp_dbm", 62.15),
        ("Power", "30 dBW EIRP", "eirp_dbm", 60),
        ("Power (W)", "10", "power_dbw", 10),
        ("Tx power", "40dBm", "power_dbw", 10),
        ("Sendeleistung;Einheit", "10;W", "power_dbw", 10),
        ("Bandwidth (kHz)", "200000", "bandwidth_mhz", 200),
    ],
)
def test_units_are_converted(extra, header, cells, name, value):
    assert sure(extra(header, cells)) == pytest.approx(
        {"latitude_deg": 1.5, "longitude_deg": 2.5, name: value}
    )


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Height AMSL (m)", "700"),
        ("Altitude", "40"),
        ("Tower (ft)", "200"),
        ("StructureHgt", "20"),
        ("Antennin korkeus", "4"),
        ("Urefu", "40"),
        ("", "40"),
        ("Mounting", "40 m"),
        ("Note", "antenna at 60 m"),
        ("Remarks", "new 60 m mast"),
        ("Height;Height type", "40;AMSL"),
        ("Height;Antenna height", "6;40"),
        ("EIRP", "30"),
        ("EIRP;EIRP unit", "30;"),
        ("EIRP;EIRP unit", "60;dBu"),
        ("EIRP (W)", "0"),
        ("EIRP density", "30"),
        ("P (dBW)", "30"),
        ("Teho", "3"),
        ("Output", "40 W"),
        ("EIRP (dBm);EIRP (W)", "30;1000"),
        ("height_m", "#N/A"),
    ],
)
def test_what_may_be_a_height_or_a_power_is_not_dropped(extra, header, cells):
    row = extra(header, cells)
    assert row.error or "--column" in row.doubt or "add it as a column" in row.doubt


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Operator;Status;Cell ID;Sector;Year;Cost", "Acme;S;41;3;2026;250"),
        ("Frequency (MHz);Antenna gain (dBi);Distance (m)", "26000;23;250"),
        ("Ground elevation (m);Address", "250;12 High Street"),
        ("Notes;Polarisation", "200 m from the school;M"),
        ("height_m;Height above sea level;Mast height", "6;700;30"),
        ("Tower (ft)", ""),
    ],
)
def test_other_columns_raise_no_doubt(extra, header, cells):
    assert sure(extra(header, cells))["latitude_deg"] == 1.5


def test_text_above_the_header_or_another_header_may_change_a_unit(read):
    assert "height_ft=height" in read("Heights in feet\n\nlat,lon,height\n1,2,30").rows[0].doubt
    rows = read("lat,lon,height_m\n1,2,3\n\nlon,lat,height_ft\n1,2,3").rows
    assert "starts another table" in rows[2].error


@pytest.mark.parametrize(
    "head",
    [
        ",Position,,Antenna,EIRP\nname,lat,lon,Height (ft),dBW",
        "name,Position,,Height,EIRP (dBW)\n,lat,lon,ft,",
        "Sites of 2026\nname,lat,lon,Height,EIRP\n,deg,deg,[ft],[dBW]",
        ",,,Height (ft),Transmitter\nname,lat,lon,,EIRP\n,,,,dBW",
    ],
)
def test_headers_over_several_rows(read, head):
    expected = {"latitude_deg": 1, "longitude_deg": 2, "height_m": 30.48, "eirp_dbm": 60}
    assert [sure(row) for row in read(f"{head}\nA,1,2,100,30").rows] == [pytest.approx(expected)]


def test_the_user_names_the_columns(read):
    text = "Kaikki asemat\n\nNimi;Leveys;Pituus (W);Korkeus (ft);Teho;Hinta\nA;1,5;2,5;100;1000;40"
    with pytest.raises(InputError, match=r"'Nimi', 'Leveys'.*--column latitude_deg=HEADER"):
        read(text)
    named = {"lat": "leveys", "longitude_deg": "Pituus (W)", "height_m": "Korkeus (ft)"}
    table = read(text, **named, erp_w="column 5", name="Nimi", ignore=["Hinta"])
    assert sure(table.rows[0]) == pytest.approx(
        {"latitude_deg": 1.5, "longitude_deg": -2.5, "height_m": 30.48, "eirp_dbm": 62.15}
    )
    assert table.warnings == []
    assert "height_m from 'Korkeus (ft)' (converted from ft)" in table.notes[0]
    with pytest.raises(InputError, match="Did you mean 'height_m'"):
        read(text, heihgt_m="Teho")
    with pytest.raises(InputError, match="no header 'Voima'"):
        read(text, **named, power_dbw="Voima")


@pytest.mark.parametrize(
    "named", [{"position": "Sijainti"}, {"lat": "Sijainti", "lon": "Sijainti"}]
)
def test_the_user_names_a_joined_position(read, named):
    assert sure(read("Nimi;Sijainti\nA;-33.5125 -70.755", **named).rows[0]) == PLACE


@pytest.mark.parametrize(
    ("name", "page"),
    [
        *(("Łódź Žižkov", "cp1250"), ("Медвежьи Озёра", "cp1251"), ("محطة الرياض", "cp1256")),
        *(("Tromsø – Ávila", "cp1252"), ("Crêt à l'église", "cp1252"), ("東京タワー", "cp932")),
    ],
)
def test_code_pages(read, monkeypatch, name, page):
    monkeypatch.setattr("locale.getencoding", lambda: "UTF-8")
    text = f"name,lat,lon\n{name},1,2"
    detected, told = read(text, page), read(text, page, page)
    assert detected.values["name"] == told.values["name"] == [name]
    assert page in " ".join(detected.warnings + detected.notes)
    assert told.warnings == []


@pytest.mark.parametrize("encoding", ["utf-8", "klingon", "hex"])
def test_a_wrong_encoding_is_refused(read, encoding):
    with pytest.raises(InputError, match="encoding"):
        read("name,lat,lon\nÁvila,1,2", "cp1252", encoding)


WORDS = [
    "lat",
    "lon",
    "min",
    "sec",
    "N/S",
    "W",
    "height",
    "ft",
    "unit",
    "eirp",
    "power",
    "position",
]
CELLS = ["", "1", "30", "-4.5", "S", "W", "ft", "dBW", "ERP", "1 2", "30 W ERP", "٣", "1e999", "#"]


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.lists(st.lists(st.sampled_from(WORDS), max_size=3).map(" ".join), max_size=6),
    st.lists(st.lists(st.sampled_from(CELLS), max_size=8), max_size=3),
)
def test_any_list_gives_values_in_range_or_a_clear_error(tmp_path_factory, header, rows):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("\n".join(map(",".join, [["lat", *header, "lon"], *rows])), encoding="utf-8")
    try:
        table = read_table(path, COLUMNS)
    except InputError:
        return
    for row in (row for row in table.rows if not row.error):
        assert abs(row.values["latitude_deg"]) <= 90
        assert 1 <= row.values.get("height_m", 1) <= 300


@pytest.mark.parametrize("ground", ["Ground height", "Ground height (m)", "Höhe Grund"])
def test_the_ground_s_height_is_not_the_antenna_s(extra, ground):
    assert "height_m" not in extra(f"eirp_dbm;{ground}", "60;250").values
    assert sure(extra(f"eirp_dbm;Antenna height;{ground}", "60;20;250"))["height_m"] == 20


@pytest.mark.parametrize(
    ("header", "cell", "eirp_dbm"),
    [
        ("Effective radiated power (W)", "1000", 62.15),
        ("Equivalent isotropically radiated power (dBW)", "30", 60),
        ("Sendeleistung ERP (W)", "1000", 62.15),
        ("Puissance PAR (W)", "1000", 62.15),
        ("Moc EIRP [W]", "1000", 60),
        ("ERP (dBk)", "0", 62.15),
    ],
)
def test_a_radiated_power_may_be_spelt_out(extra, header, cell, eirp_dbm):
    assert sure(extra(header, cell))["eirp_dbm"] == pytest.approx(eirp_dbm)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("eirp_dbm;Rad Center (ft)", "60;100"),
        ("eirp_dbm;Sector AGL", "60;40"),
        ("eirp_dbm;Mast type", "60;40 m lattice"),
        ("height_m;Cell pwr", "20;40"),
        ("height_m;Pout", "20;5"),
        ("height_m;height2_m", "6;40"),
        ("Mast height;Rooftop height", "5;40"),
        ("eirp_dbm;Licensed EIRP (dBW)", "40;35"),
        ("Height", "100\nHeights are in feet;;"),
    ],
)
def test_a_height_or_power_that_may_be_greater_is_doubted(extra, header, cells):
    assert extra(header, cells).doubt


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("SiteID;eNB;MCC;MNC;#;Kosten", "100;45;310;26;12;90"),
        ("Tower owner;Power supply;rsrp_dbm", "3 UK;48 V;-90"),
        ("height_m;building_height_m", "6;20"),
        ("eirp_dbm;Licensed EIRP (dBW)", "60;30"),
    ],
)
def test_a_planner_s_own_columns_raise_no_doubt(extra, header, cells):
    assert sure(extra(header, cells))["latitude_deg"] == 1.5


@pytest.mark.parametrize("header", ["AntGain", "G (dB)", "Усиление", "Max EIRP per beam"])
def test_a_power_beside_an_unread_gain_or_eirp_is_doubted(tmp_path, header):
    text = f"lat,lon,height_m,power_dbm,{header}\n36.2575,-84.257,6,20,25"
    (path := tmp_path / "a.csv").write_text(text, "utf-8")
    assert header in read_sites(load_study("demo"), path).table.doubts[0]


def test_a_station_s_height_unit_is_not_the_terrain_s(tmp_path):
    text = "name,lat,lon,service,dish,Antenna height,Height unit\nT,40,-4,eess-ngso,9,100,ft"
    (path := tmp_path / "a.csv").write_text(text)
    study = plan(path, {}, {})[0][0].study
    assert (study.station.antenna_height_m, study.terrain.terrain_unit) == (30.48, None)


def test_a_list_of_stations_in_a_national_grid(tmp_path):
    (path := tmp_path / "a.csv").write_text("name,X,Y,service,dish\nT,743977,4020539,eess-ngso,9")
    station = plan(path, {"input_crs": 32616, "antenna_height_m": 9}, {})[0][0].study.station
    assert station.position == pytest.approx((36.299, -84.283), abs=1e-5)


@pytest.mark.parametrize("header", ["Height AGL (ft)", "Antennenhöhe (Fuß)"])
def test_a_station_s_height_is_known_by_its_usual_names(tmp_path, header):
    text = f"name,lat,lon,service,Antenna diameter (m),{header}\nT,40,-4,eess-ngso,9,100"
    (path := tmp_path / "a.csv").write_text(text, "utf-8")
    station = plan(path, {}, {})[0][0].study.station
    assert (station.dish_diameter_m, station.antenna_height_m) == pytest.approx((9, 30.48))
