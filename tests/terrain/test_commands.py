"""`coordzone terrain`, and whole zones that lean on the terrain."""

import json
import re

import numpy as np
import pytest

from coordzone.core.errors import InputError, MissingTerrainError
from coordzone.study.load import load_study
from coordzone.zones.stages import compute_zone
from tests.studies import ZONE_ALONE
from tests.terrain.ground import WGS84, name_of, write_hgt

QUICK = {"azimuth_step_deg": 5, "delta_n": 42, "n0": 325, **ZONE_ALONE}


def test_fetch_list_and_clear(cli, server, cache):
    server.add_srtm(40, -5, 700)
    server.add_copernicus(40, -5, 700)
    assert cli("terrain")[1].startswith("0 tiles")
    assert "(1 tile) is ready" in cli("terrain", "fetch", "cebreros", "--radius-km", 10)[1]
    assert cli("terrain", "fetch", "cebreros", "--radius-km", 10, "--source", "Copernicus")[0] == 0
    assert re.search(r"N40W005 +SRTM.*\nN40W005 +Copernicus.*\n2 tiles", cli("terrain", "list")[1])
    assert sorted(str(p.relative_to(cache).as_posix()) for p in cache.glob("*/[!.]*")) == [
        "copernicus-dem-30m/Copernicus_DSM_COG_10_N40_00_W005_00_DEM.tif",
        "copernicus-dem-30m/tileList.txt",
        "skadi/N40W005.hgt.gz",
    ]
    assert cli("terrain", "clear", "--source", "srtm")[1].startswith("Deleted 1 tile ")
    assert "Copernicus" in cli("terrain", "list")[1]
    cli("terrain", "clear")
    assert not list(cache.iterdir())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("kiruna", "--radius-km", 10, "--source", "srtm"), "Use --source copernicus"),
        (("cebreros", "--radius-km", 10), "has no N40W005, where there is land"),
        (("cebreros", "--radius-km", -1), "radius above 0"),
        (("cebreros", "--radius-km", "nan"), "radius above 0"),
        (("nowhere",), "no station"),
    ],
)
def test_fetch_that_cannot_work_says_why(cli, server, arguments, message):
    status, _, error = cli("terrain", "fetch", *arguments)
    assert status == 2
    assert message in error.splitlines()[-1]


@pytest.fixture
def lapland(server):
    for south in range(66, 69):
        for west in range(18, 24):
            server.add_copernicus(south, west, 400, columns=60)
    return server


def test_kiruna_needs_no_preparation_and_only_the_tiles_that_its_paths_cross(
    cli, lapland, tmp_path
):
    quick = ("--set", "azimuth_step_deg=5", "--format", "geojson", "--out", tmp_path / "out")
    status, _, error = cli("zone", "kiruna", *quick)
    assert status == 0
    assert "Downloading Copernicus GLO-30 tile N67E020" in error
    zone = json.loads((tmp_path / "out" / "zone.geojson").read_bytes())["features"][0]
    assert 0 < zone["properties"]["max_distance_km"] < zone["properties"]["radius_km"]
    assert "WorldDEM-30" in zone["properties"]["credits"]
    azimuth_deg, distance_m = np.meshgrid(np.arange(0.0, 360, 5), np.linspace(0, 101_000, 500))
    ones = np.ones(azimuth_deg.shape)  # the horizon is sought to 100 km; a test pixel adds 1 km
    east, north, _ = WGS84.fwd(20.96434 * ones, 67.85713 * ones, azimuth_deg, distance_m)
    crossed = set(map(name_of, north.astype(int).flat, east.astype(int).flat))
    asked = [name[22:25] + name[29:33] for name in lapland.tiles_asked()]
    assert len(asked) == len(set(asked))
    assert set(asked) <= crossed


def test_fetch_by_default_is_enough_for_a_zone_offline(cli, lapland):
    assert cli("terrain", "fetch", "kiruna")[0] == 0
    lapland.stop()
    assert compute_zone(load_study("kiruna", QUICK)).distance_km.max() > 0


def test_radius_that_the_missing_terrain_error_offers_does_work(tmp_path):
    settings = QUICK | {"sources": [write_hgt(tmp_path, 40, -5, 700)]}
    with pytest.raises(MissingTerrainError, match="N40W004") as error:
        compute_zone(load_study("cebreros", settings))
    radius_km = float(re.search(r"--radius-km ([\d.]+)", str(error.value))[1])
    assert radius_km == pytest.approx(WGS84.inv(-4.36755, 40.45269, -4, 40.45269)[2] / 1e3, abs=0.2)
    assert compute_zone(load_study("cebreros", settings | {"radius_km": radius_km})).truncated.any()


def test_ridge_east_of_greenwich_shields(tmp_path):
    write_hgt(tmp_path, 51, -1, 20)
    write_hgt(tmp_path, 51, 0, lambda y, x: np.where(abs(x - 0.05) < 0.01, 80, 20))
    place = {"latitude_deg": 51.5, "longitude_deg": -0.05, "radius_km": 30, "sources": [tmp_path]}
    zone = compute_zone(load_study("cebreros", QUICK | place))
    assert zone.distance_km[18] < 8 < 20 < zone.distance_km[54]


def goonhilly(shared, **settings):
    """The zone with the radio-climatic zones found, and with inland forced."""
    settings |= QUICK | {"sources": [shared / "terrain" / "goonhilly"], "between_radials": False}
    return (
        compute_zone(load_study("goonhilly", settings | {"radio_climatic_zone": zone}))
        for zone in ("auto", "inland")
    )


def test_goonhilly_reaches_farther_across_mount_s_bay_than_if_it_were_inland(shared):
    found, inland = goonhilly(shared)
    west = found.azimuth_deg == 270
    assert not found.truncated.any()
    assert found.distance_km[west] > inland.distance_km[west] + 10


def test_goonhilly_reaches_farther_over_all_the_sea_where_ducts_outweigh_its_vapour(shared):
    # Sea air also absorbs more (P.452-18 equation (9a)), which wins on paths under 90 km or so.
    found, inland = goonhilly(shared, element_power_dbm=20, radius_km=105)
    south = (found.azimuth_deg >= 120) & (found.azimuth_deg <= 270)
    assert (found.distance_km[south] > inland.distance_km[south]).all()


@pytest.mark.parametrize("source", ["", "http://127.0.0.1:9/a.tif"])
def test_source_must_be_local_or_a_keyword(source):
    with pytest.raises(InputError, match="local file or folder"):
        load_study("cebreros", {"sources": source})
