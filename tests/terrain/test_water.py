"""Sea, coastal land and inland."""

import numpy as np
import pytest

from coordzone.core.errors import MissingTerrainError
from coordzone.core.profiles import RadioZone
from coordzone.terrain.earth import lakes, landmask
from tests.terrain.ground import (
    SPAIN,
    height_at,
    places,
    radials,
    terrain_of,
    warnings_of,
    write_hgt,
    write_patch,
)

LANDES = (44.2, -1.0)  # a straight coast runs north to south, at about 1.3° W


def landes(land_m, sea_m):
    return lambda y, x: np.where(x < -1.3, sea_m, land_m)


def zone_at(terrain, *place):
    return radials(terrain, place, 0, [0]).zone[0, 0]


@pytest.mark.parametrize("sea_m", [0, -2000])
def test_sea_floor_becomes_sea_at_0_m_and_zones_follow_the_coast(tmp_path, sea_m):
    terrain = terrain_of(write_patch(tmp_path / "a.tif", LANDES, landes(40, sea_m), 1000))
    found = radials(terrain, LANDES, 60, [90, 270])
    east = places(found)[1]
    sea = east < -1.31
    assert (found.height_m[sea] == 0).all()
    assert (found.zone[sea] == RadioZone.SEA).all()
    assert (found.zone[(east > -1.29) & (east < -0.72)] == RadioZone.COASTAL).all()
    assert (found.zone[east > -0.62] == RadioZone.INLAND).all()  # 50 km is 0.63° here
    assert found.height_m.min() == 0
    assert "GLOBE" in terrain.record().credits[-1]


def test_land_above_100_m_is_inland_even_beside_the_sea(tmp_path):
    terrain = terrain_of(write_patch(tmp_path / "a.tif", LANDES, landes(120, 0), 400))
    assert zone_at(terrain, 44.2, -1.28) == RadioZone.INLAND


@pytest.mark.parametrize(
    ("place", "height_m", "zone"),
    [
        ((31.85, 35.5), -400, RadioZone.INLAND),  # the Jordan valley
        ((36.25, -116.82), -85, RadioZone.INLAND),  # Death Valley
        ((52.3, 4.7), -5, RadioZone.COASTAL),  # a polder
    ],
)
def test_land_below_sea_level_stays(tmp_path, place, height_m, zone):
    terrain = terrain_of(write_patch(tmp_path / "a.tif", place, height_m))
    assert (height_at(terrain, *place), zone_at(terrain, *place)) == (height_m, zone)


@pytest.mark.parametrize(
    ("place", "floor_m", "level_m"), [((42, 50.5), -700, -29), ((47.6, -87.5), -50, 179)]
)
def test_great_lake_is_sea_at_its_own_level(tmp_path, place, floor_m, level_m):
    terrain = terrain_of(write_patch(tmp_path / "a.tif", place, floor_m))
    assert (height_at(terrain, *place), zone_at(terrain, *place)) == (level_m, RadioZone.SEA)


@pytest.mark.parametrize("name", lakes.LAKES)
def test_every_listed_lake_has_open_water_in_the_relief(name):
    lake = lakes.LAKES[name]
    north, east = np.mgrid[lake.south : lake.north : 0.02, lake.west : lake.east : 0.02]
    cell_km2 = (0.02 * 111.2) ** 2 * np.cos(np.radians(north))
    assert cell_km2[dict(lakes.covering(north, east))[lake]].sum() > 2000


def test_absent_tile_is_sea_only_where_the_mask_says_so(tmp_path):
    terrain = terrain_of(write_hgt(tmp_path, 49, -6, lambda y, x: 80 * (y > 49.96)))
    found = radials(terrain, (49.99, -5.2), 60, [135])
    beyond = places(found)[1] > -5
    assert beyond.any()
    assert (found.height_m[beyond] == 0).all()
    assert (found.zone[beyond] == RadioZone.SEA).all()
    assert "N49W005" in warnings_of(terrain)
    with pytest.raises(MissingTerrainError, match="N50W006"):
        radials(terrain, (49.99, -5.2), 20, [0])


def test_island_that_the_mask_lacks_is_land_and_is_reported(tmp_path):
    terrain = terrain_of(write_patch(tmp_path / "a.tif", (45, -8), 50))
    assert zone_at(terrain, 45, -8) == RadioZone.COASTAL
    assert "above the ellipsoid" in warnings_of(terrain)


def test_forced_zone_holds_everywhere(tmp_path):
    path = write_patch(tmp_path / "a.tif", LANDES, landes(40, -2000), 400)
    found = radials(terrain_of(path, zone=RadioZone.INLAND), LANDES, 30, [270])
    assert (found.zone == RadioZone.INLAND).all()
    assert found.height_m[0, -1] == 0


def test_flat_is_inland_at_0_m_even_at_sea():
    terrain = terrain_of("FLAT")
    found = radials(terrain, (45, -8), 50)
    assert (found.height_m == 0).all()
    assert (found.zone == RadioZone.INLAND).all()
    assert (terrain.record().description, warnings_of(terrain)) == ("flat", "")


def test_mask_survives_a_damaged_cache(cache, monkeypatch):
    rows, columns = np.array([(90 - 84) * 120, (90 - 81) * 120]), np.array([(180 - 40) * 120])
    (cache.parent / "land-mask-v1").mkdir(parents=True)
    (cache.parent / "land-mask-v1" / "009.zlib").write_bytes(b"half")
    monkeypatch.setattr(landmask, "_streamed", {})
    landmask._band.cache_clear()
    assert landmask.ocean(rows, columns).tolist() == [[True], [False]]  # off and on Greenland


def test_coarse_relief_is_itur_s_and_is_marked_as_screening():
    from itur.models import itu1511

    terrain = terrain_of("coarse")
    north, east = (
        90.125 - np.array([524, 596, 714]) / 12,
        np.array([2253, 2109, 3203]) / 12 - 180.125,
    )
    expected_m = itu1511.topographic_altitude(north, east).value * 1000
    assert terrain.heights_m(north, east) == pytest.approx(expected_m, abs=1)
    assert zone_at(terrain, 45, -8) == RadioZone.SEA
    assert terrain.record().screening
    assert "Screening only" in warnings_of(terrain)
    assert "screening" in terrain.record().description


def test_coarse_is_never_used_unasked_nor_marked_when_unused(tmp_path):
    path = write_patch(tmp_path / "a.tif", SPAIN, 700)
    with pytest.raises(MissingTerrainError, match="--terrain coarse"):
        radials(terrain_of(path), SPAIN, 20)
    terrain = terrain_of(path, "coarse")
    radials(terrain, SPAIN, 5)
    assert not terrain.record().screening
    radials(terrain, SPAIN, 20)
    assert terrain.record().screening
