"""Real files of each common format, against GDAL's own reading of them."""

import numpy as np
import pytest
import rasterio

from coordzone.core.errors import MissingTerrainError
from tests.terrain.ground import height_at, radials, terrain_of

FILES = [
    *("N42E001.hgt.zip", "N43E006.hgt", "N43E006.tiff", "N43E007.hgt.zip", "N45E006.hgt"),
    *("N48W125.hgt.zip", "Rome-30m-DEM.tif", "S29W072.hgt.zip", "S46W066.hgt.gz"),
    *("fairbanks_tile_0.tif", "glo_90_right.tif", "n00_e006_3arc_v2.dt1"),
]


@pytest.fixture
def formats(shared):
    return shared / "terrain" / "formats"


@pytest.mark.parametrize("name", FILES)
def test_heights_at_nodes_are_the_stored_ones(formats, name):
    with rasterio.open(
        f"/vsigzip/{formats / name}" if name.endswith(".gz") else formats / name
    ) as raster:
        stored = raster.read(1, masked=True).astype(float).filled(np.nan)
        transform = raster.transform
    sound = stored > 0  # with its neighbours too, so that no void is bridged
    for axis in (0, 1):
        sound &= np.roll(sound, 1, axis) & np.roll(sound, -1, axis)
    row, column = np.random.default_rng(5).choice(np.argwhere(sound), 200).T
    east, north = rasterio.transform.xy(transform, row, column)
    for source in (formats / name, *[formats] * (name == "N45E006.hgt")):
        found_m = terrain_of(source).heights_m(north, east)
        assert found_m == pytest.approx(stored[row, column], abs=0.01)


@pytest.mark.parametrize(
    ("name", "centre"), [("N45E006.hgt", (45.5, 6.5)), ("N42E001.hgt.zip", (42.5, 1.5))]
)
def test_mountain_voids_are_filled_and_counted(formats, name, centre):
    terrain = terrain_of(formats / name)
    found_m = radials(terrain, centre, 38, np.arange(360)).height_m
    assert 150 < found_m.min() < found_m.max() < 4810
    assert 0 < terrain.record().void_samples < found_m.size / 10


def test_void_half_of_a_tile_is_missing_on_land(formats):
    with pytest.raises(MissingTerrainError, match="N48W125"):
        height_at(terrain_of(formats / "N48W125.hgt.zip"), 48.85, -124.3)


def test_real_sea_floor_is_raised(formats):
    assert height_at(terrain_of(formats / "S46W066.hgt.gz"), -45.7, -65.3) == 0
