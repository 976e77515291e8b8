"""Holes in the heights."""

import numpy as np
import pytest

from coordzone.core.errors import MissingTerrainError
from coordzone.terrain.reading.files import find_heights
from coordzone.terrain.reading.spikes import find_spikes
from coordzone.terrain.reading.store import Store
from coordzone.terrain.reading.voids import fill_voids
from tests.terrain.ground import (
    SPAIN,
    height_at,
    places,
    radials,
    slope,
    terrain_of,
    warnings_of,
    write_hgt,
    write_patch,
)


def holed(heights, half_deg, void=-32768):
    def with_hole(y, x):
        inside = (abs(y - SPAIN[0]) < half_deg) & (abs(x - SPAIN[1]) < half_deg)
        return np.where(inside, void, heights(y, x) if callable(heights) else heights)

    return with_hole


@pytest.mark.parametrize("void", [-32768, -32767, 32767, -9999])
def test_interpolation_beside_a_void_ignores_its_value_and_counts_it(tmp_path, void):
    terrain = terrain_of(write_hgt(tmp_path, 40, -5, holed(500, 1e-4, void)))
    found = radials(terrain, (40.5 - 0.4 / 1200, -4.5), 1, [180], 0.1)
    assert (found.height_m == 500).all()
    assert terrain.record().void_samples == 1
    assert "1 of 11 terrain samples fell on voids" in warnings_of(terrain)


@pytest.mark.parametrize(
    ("void", "nodata"),
    [(np.nan, None), (np.nan, np.nan), (np.inf, None), (-3.4e38, None), (0, 0), (-999, None)],
)
def test_nan_and_declared_no_data_are_voids(tmp_path, void, nodata):
    path = write_patch(tmp_path / "a.tif", SPAIN, holed(500, 0.003, void), nodata=nodata)
    terrain = terrain_of(path)
    assert radials(terrain, SPAIN, 2).height_m == pytest.approx(500)
    assert terrain.record().void_samples > 0
    assert "the station itself stands on one" in warnings_of(terrain)


def test_void_across_blocks_is_bridged_on_its_plane(tmp_path):
    terrain = terrain_of(write_hgt(tmp_path, 40, -5, holed(slope, 0.015)))
    found = radials(terrain, SPAIN, 4, np.arange(0, 360, 15))
    assert found.height_m == pytest.approx(slope(*places(found)), abs=0.002)


def test_wide_void_is_missing_terrain_unless_a_later_source_measured_it(tmp_path):
    wide = write_hgt(tmp_path / "wide", 40, -5, holed(500, 0.1))
    with pytest.raises(MissingTerrainError, match=r"N40W005.*void too wide"):
        height_at(terrain_of(wide), *SPAIN)
    terrain = terrain_of(wide, write_hgt(tmp_path, 40, -5, 480))
    assert height_at(terrain, *SPAIN) == 480
    assert terrain.record().void_samples == 0


def test_radials_sampled_again_count_their_voids_once(tmp_path):
    terrain = terrain_of(write_hgt(tmp_path, 40, -5, holed(500, 1e-4)))
    for length_km in (1, 3, 2):
        radials(terrain, SPAIN, length_km)
    assert terrain.record().void_samples == 4


def test_sea_left_void_is_water_and_is_reported(tmp_path):
    terrain = terrain_of(write_hgt(tmp_path, 49, -6, lambda y, x: np.where(y < 49.9, -32768, 60)))
    assert height_at(terrain, 49.5, -5.5) == 0
    assert "taken as water, under the station too" in warnings_of(terrain)
    assert terrain.record().void_samples == 0


@pytest.mark.parametrize("seed", range(10))
def test_filling_keeps_what_was_measured_and_invents_no_peak(seed):
    random = np.random.default_rng(seed)
    heights_m = random.uniform(100, 900, (40, 50)).astype(np.float32)
    void = random.random(heights_m.shape) < random.uniform(0.05, 0.6)
    filled = fill_voids(np.where(void, np.nan, heights_m), 40)
    assert np.array_equal(filled[~void], heights_m[~void])
    assert heights_m[~void].min() <= filled.min() <= filled.max() <= heights_m[~void].max()


def rolling(y, x):
    return 900 + 60 * np.sin(300 * y) * np.cos(200 * x)


@pytest.mark.parametrize(
    ("cells", "junk_m"),
    [
        (np.s_[600, 600], 3000),  # where four blocks meet
        (np.s_[599, 601], 1250),
        (np.s_[600, 600], 100),
        (np.s_[599:601, 600:602], 3000),
    ],
)
def test_lone_spike_or_pit_is_a_void_and_is_counted(tmp_path, cells, junk_m):
    heights_m = rolling(np.linspace(41, 40, 1201)[:, None], np.linspace(-5, -4, 1201))
    heights_m[cells] = junk_m
    terrain = terrain_of(write_hgt(tmp_path, 40, -5, heights_m))
    found = radials(terrain, SPAIN, 1, np.arange(0, 360, 10), 0.02)
    assert found.height_m == pytest.approx(rolling(*places(found)), abs=5)
    assert terrain.record().void_samples > 0
    assert f"include {heights_m[cells].size} lone spike" in warnings_of(terrain)
    assert f"{junk_m:,} m at 40.50" in warnings_of(terrain)


def test_cliffs_walls_and_summits_are_no_spikes():
    row, column = np.mgrid[-20:21, -20:21]
    for heights_m in (
        1000 * (column > 0),
        1000 * ((column >= 0) & (row >= 0)),  # the corner of a mesa
        1000 * ((column == 0) & (row < 5)),  # a wall that ends
        1000 * (column == row),
        -1000 * (column == 0),  # a gorge
        4000 - 160 * np.hypot(row, column),  # a horn with faces of 60°
    ):
        assert not len(find_spikes(heights_m.astype("float32"), 0.0926)[0])
    island_m = (600 * ((row == 0) & (column == 0))).astype("float32")
    assert not len(find_spikes(island_m, 1.0)[0])


def test_no_cell_of_a_real_tile_is_a_spike(shared):
    for name in ("leuk", "formats"):
        for raster in find_heights(shared / "terrain" / name)[0]:
            whole = (slice(0, size) for size in raster.shape)
            raster._heights(*whole, store := Store())
            store.close_files()
            assert not raster.spikes, raster.files
