import numpy as np
import pytest

from coordzone import read_profile
from coordzone.core.errors import InputError
from coordzone.core.profiles import RadioZone


@pytest.fixture
def read(tmp_path):
    def call(header, *extra):
        points = ("0,700", "0.5,710.5", "1.125,20", "2,0")
        rows = map(",".join, zip(points, *(cells.split() for cells in extra), strict=True))
        (tmp_path / "path.csv").write_text("\n".join([header, "", *rows]))
        return read_profile(str(tmp_path / "path.csv"))

    return call


def test_two_columns_are_bare_inland_ground(read):
    profile = read("Distance (km),Elevation (m)")
    assert profile.distance_km.tolist() == [0, 0.5, 1.125, 2]
    assert profile.height_m.tolist() == [700, 710.5, 20, 0]
    assert not profile.clutter_m.any()
    assert (profile.zone == RadioZone.INLAND).all()


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("zone", "A2 a2 A1 B"),
        ("Radio-climatic zone", "inland Inland coastal SEA"),
        ("zone: 1=Coastal Land/2=Inland/3=Sea", "2 2 1 3"),
        ("Zone (1 = sea; 3 = coastal; 4 = inland)", "4 4.0 3 1"),
    ],
)
def test_zones(read, header, cells):
    zones = read(f"distance_km,height_m,{header}", cells).zone.tolist()
    assert zones == [RadioZone.INLAND, RadioZone.INLAND, RadioZone.COASTAL, RadioZone.SEA]


@pytest.mark.parametrize(
    ("header", "extra", "message"),
    [
        ("distance_deg,height_m", (), "is in deg, not km"),
        ("distance,height", (), "could be in m or km"),
        ("height_m,distance_km", (), "row 3: distance_km must start at 0"),
        ("d_km,h_m,zone", ("2 2 1 3",), "row 3.*number the zones differently"),
        ("d_km,h_m,zone", ('A2 "" A1 B',), "row 4.*empty"),
        ("d_km,h_m,zone,zone 1=A1 2=A2 3=B", ("A2 A2 A1 B", "2 2 1 2"), "row 6.*contradicts"),
        ("d_km,h_m,cluter_m", ("0 0 0 0",), "Name it clutter_m"),
        ("d_km,h_m,zones", ("B B B B",), "Name it zone"),
        ("d_km,h_m,zone_code", ("1 1 1 1",), "Name it zone"),
        ("d_km,h_m,clutter_db", ("0 0 0 0",), "is in dB"),
        ("d_km,h_m,clutter_m", ("0 0 -1 0",), "row 5: clutter_m"),
        ("d_km,height_m,elevation_m", ("0 0 0 0",), "both give height_m"),
    ],
)
def test_refusals_name_the_row_and_the_cause(read, header, extra, message):
    with pytest.raises(InputError, match=message):
        read(header, *extra)


def test_the_validation_profiles_load_as_they_are(shared):
    paths = [*shared.glob("reference/p452/profiles/*.csv"), *shared.glob("reference/p2001/*.csv")]
    paths = [path for path in paths if path.name != "cases.csv"]
    assert len(paths) == 24
    for path in paths:
        profile = read_profile(path)
        cells = np.loadtxt(path, dtype=str, delimiter=",", skiprows=1)
        numbers = np.column_stack([profile.distance_km, profile.height_m, profile.clutter_m])
        np.testing.assert_array_equal(numbers, cells[:, :3].astype(float))
        assert profile.zone.tolist() == [{"A1": 1, "A2": 2, "B": 3}[zone] for zone in cells[:, 3]]


BANK = """A path
First Point TX or RX:,{}
#Profile
Distance from first point,Gnd hgt a.m.s.l.,Coverage Code,Ground cover height,Radio Met Code
[km],[m],(1-water/sea 2-open/rural),[m],(1 3 4)
{{Begin of Profile}}
Number of Points:,{}
0,820,2,0,4
2,760,4,15,4
3,5,2,,3
8,0,1,0,1
{{End of Profile}}
{{Begin of Measurements}}
26000,6,,21,1,,,,,,,,30
"""


@pytest.mark.parametrize(("first", "way", "km"), [("T", 1, [0, 2, 3, 8]), ("R", -1, [0, 5, 6, 8])])
def test_study_group_3_s_layout_from_either_end(tmp_path, first, way, km):
    (tmp_path / "a.csv").write_text(BANK.format(first, 4))
    profile = read_profile(tmp_path / "a.csv")
    assert profile.distance_km.tolist() == km
    assert profile.height_m.tolist()[::way] == [820, 760, 5, 0]
    assert profile.clutter_m.tolist()[::way] == [0, 15, 0, 0]
    assert profile.zone.tolist()[::way] == [
        *[RadioZone.INLAND] * 2,
        RadioZone.COASTAL,
        RadioZone.SEA,
    ]
    (tmp_path / "a.csv").write_text(BANK.format(first, 5))
    with pytest.raises(InputError, match="not the whole profile"):
        read_profile(tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("km", "warning"), [(0.39, ""), (400, "look like metres"), (4, "its unit")]
)
def test_a_length_that_does_not_fit_the_ends_gets_a_warning(km, warning):
    from coordzone import Profile, path_loss

    ends = {"tx": (46.3, 7.6), "rx": (46.3, 7.605), "tx_height_m": 6, "rx_height_m": 9}
    profile = Profile(np.linspace(0, km, 5), [800] * 5)
    found = path_loss(profile, frequency_ghz=26, time_percent=50, **ends).warnings
    said = [text for text in found if "0.3841 km apart" in text]
    assert [warning in text for text in said] == [True] * bool(warning)


def test_study_group_3_s_layout_is_read_in_the_units_that_it_states(tmp_path):
    points = "".join(f"{distance_m},1000\n" for distance_m in (0, 100, 200, 300))
    (tmp_path / "a.csv").write_text(f"[m],[ft]\n{{Begin of Profile}}\n{points}{{End of Profile}}")
    profile = read_profile(tmp_path / "a.csv")
    assert (profile.distance_km[-1], profile.height_m[0]) == pytest.approx((0.3, 304.8))
