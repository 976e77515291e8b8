"""SRTM tiles on disk."""

import gzip
import hashlib
import os
import subprocess
import sys
import zipfile

import numpy as np
import pytest

from coordzone.core.errors import MissingTerrainError, TerrainError
from coordzone.terrain import record
from coordzone.terrain.reading import files, store
from tests.terrain.ground import (
    SPAIN,
    WGS84,
    height_at,
    hgt_bytes,
    places,
    radials,
    slope,
    terrain_of,
    warnings_of,
    write_hgt,
)

CORNERS = ((40, -5), (40, -6), (39, -5), (39, -6))


def raised_slope(y, x):
    return slope(y, x) + 3000


@pytest.fixture(scope="module")
def four(tmp_path_factory):
    folder = tmp_path_factory.mktemp("four")
    for corner in CORNERS:
        write_hgt(folder, *corner, raised_slope)
    return folder


def test_radials_of_any_length_cross_tile_edges_on_a_plane(four):
    random = np.random.default_rng(4)
    points, step_km = random.integers(1, 2000, 300), random.uniform(0.001, 0.025, 300)
    found = terrain_of(four).radials(40.05, -5.03, random.uniform(0, 360, 300), step_km, points)
    real = np.arange(points.max()) < points[:, None]
    assert np.abs(found.height_m - raised_slope(*places(found)))[real].max() < 0.002
    assert np.isfinite(found.height_m).all()


def test_a_small_memory_budget_changes_no_height(four, monkeypatch):
    expected_m = radials(terrain_of(four), (40, -5), 70).height_m
    monkeypatch.setattr(store, "BUDGET_BYTES", 2_000_000)
    assert np.array_equal(radials(terrain_of(four), (40, -5), 70).height_m, expected_m)


def test_absent_inland_tile_stops_the_run_and_is_named(four):
    terrain = terrain_of(*(four / f"{name}.hgt" for name in ("N40W005", "N40W006", "N39W005")))
    with pytest.raises(MissingTerrainError, match=r"N39W006.*--radius-km 14 ?,") as error:
        radials(terrain, (40.1, -4.9), 30, np.arange(0, 360, 0.5), 0.025)
    assert error.value.tiles == ("N39W006",)
    assert WGS84.inv(-4.9, 40.1, -5, 40)[2] == pytest.approx(14_000, abs=20)


def test_station_outside_its_terrain_is_told_to_check_its_position(four):
    with pytest.raises(MissingTerrainError, match="none at the station itself"):
        height_at(terrain_of(four), 45, 3)


@pytest.mark.parametrize(
    ("place", "name"),
    [((-32.65, -70.01), "S33W071"), ((-0.5, -0.5), "S01W001"), ((0.5, 0.5), "N00E000")],
)
def test_negative_coordinates_are_floored_not_truncated(tmp_path, place, name):
    south, west = np.floor(place)

    def heights(y, x):
        return 100 + 1200 * (y - south) + 3600 * (x - west)

    write_hgt(tmp_path, south, west, heights, f"{name}.hgt")
    assert height_at(terrain_of(tmp_path), *place) == pytest.approx(heights(*place), abs=0.001)


def test_absent_tile_with_negative_coordinates_gets_its_floored_name(four):
    with pytest.raises(MissingTerrainError, match="S33W071"):
        height_at(terrain_of(four), -32.65, -70.01)


def test_ridge_east_of_greenwich_is_found_from_the_west(tmp_path):
    write_hgt(tmp_path, 51, -1, 20)
    write_hgt(tmp_path, 51, 0, lambda y, x: np.where(abs(x - 0.05) < 0.01, 300, 20))
    found = radials(terrain_of(tmp_path), (51.5, -0.05), 12, [90, 270])
    assert found.height_m[0, 69] == 300  # 0.1° is 6.94 km here
    assert (found.height_m[1] == 20).all()


def test_tiles_on_both_sides_of_the_antimeridian_are_read(tmp_path):
    write_hgt(tmp_path, -17, 179, lambda y, x: 100 + 1200 * (x - 179))
    write_hgt(tmp_path, -17, -180, lambda y, x: 1300 + 1200 * (x + 180))
    terrain = terrain_of(tmp_path)
    found = radials(terrain, (-16.8, 179.95), 30, [0, 80, 280])
    assert found.height_m == pytest.approx(100 + 1200 * (places(found)[1] % 360 - 179), abs=0.001)
    assert [file.path[-11:-4] for file in terrain.record().files] == ["S17E179", "S17W180"]
    assert height_at(terrain, -16.8, 180) == height_at(terrain, -16.8, -180) == 1300


@pytest.mark.parametrize(
    "name",
    ["n40w005.HGT", "a/b c/ü/N40W005.hgt", "N40W005.HGT.GZ", "N40W005.SRTMGL3.hgt", "N40_W005.hgt"],
)
def test_any_letter_case_and_nested_folders(tmp_path, name):
    write_hgt(tmp_path, 40, -5, 700, name)
    (tmp_path / "._N40W005.hgt").write_text("left by macOS")
    (tmp_path / "notes.txt").write_text("not terrain")
    assert height_at(terrain_of(tmp_path), *SPAIN) == 700


@pytest.mark.parametrize("member", ["N38E050.hgt", "N38E050.SRTMGL1.hgt", "a/n38e050.HGT", "x.hgt"])
def test_archive_that_unpacks_under_an_unexpected_name(tmp_path, member):
    with zipfile.ZipFile(tmp_path / "N38E050.SRTMGL1.hgt.zip", "w") as archive:
        archive.writestr(member, hgt_bytes(38, 50, 700))
    assert height_at(terrain_of(tmp_path), 38.5, 50.5) == 700


def test_tile_that_a_browser_unpacked_without_renaming(tmp_path):
    (tmp_path / "N40W005.hgt.gz").write_bytes(hgt_bytes(40, -5, 700))
    assert height_at(terrain_of(tmp_path), *SPAIN) == 700


@pytest.mark.parametrize("suffix", [".hgt", ".hgt.gz", ".hgt.zip"])
@pytest.mark.parametrize("share", [0, 0.5])
def test_cut_off_tile_is_named_once_it_is_needed(tmp_path, suffix, share):
    write_hgt(tmp_path, 41, -5, 600)
    path = write_hgt(tmp_path, 40, -5, 700, f"N40W005{suffix}")
    if suffix == ".hgt.zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("N40W005.hgt", hgt_bytes(40, -5, 700))
    os.truncate(path, int(path.stat().st_size * share))
    terrain = terrain_of(tmp_path)
    assert height_at(terrain, 41.5, -4.5) == 600
    with pytest.raises(TerrainError, match=r"N40W005.*cut off.*Replace it"):
        height_at(terrain, *SPAIN)


def test_gzip_that_unpacks_to_more_than_it_declares_is_refused(tmp_path):
    content = gzip.compress(bytes(30_000_000), 1)[:-4] + (2 * 1201**2).to_bytes(4, "little")
    (tmp_path / "N40W005.hgt.gz").write_bytes(content)
    with pytest.raises(TerrainError, match="Cannot read"):
        height_at(terrain_of(tmp_path), *SPAIN)


def test_zip_member_beyond_the_size_limit_is_refused_unread(tmp_path):
    with zipfile.ZipFile(tmp_path / "big.zip", "w") as archive:
        archive.writestr("big.tif", b"never read")
        archive.infolist()[0].file_size = 5_000_000_000
    with pytest.raises(TerrainError, match="over 4 GB"):
        terrain_of(tmp_path)


def test_folder_with_too_many_files_is_refused(four, monkeypatch):
    monkeypatch.setattr(files, "MOST_FILES", 3)
    with pytest.raises(TerrainError, match="Name a folder inside it"):
        terrain_of(four)


def test_wrong_path_empty_folder_and_unplaced_tile_say_what_to_do(tmp_path):
    with pytest.raises(TerrainError, match=r"does not exist.*flat, coarse, srtm or copernicus"):
        terrain_of(tmp_path / "srmt")
    with pytest.raises(TerrainError, match=r"holds no \.hgt tile"):
        terrain_of(tmp_path)
    with pytest.raises(TerrainError, match="south-west corner"):
        terrain_of(write_hgt(tmp_path, 40, -5, 700, "spain.hgt"))


def test_record_has_the_files_used_with_checksums_and_a_picture_adds_none(four):
    terrain, path = terrain_of(four), four / "N40W005.hgt"
    radials(terrain, SPAIN, 5)
    picture_m = terrain.heights_m(np.array([[39.5], [42.5]]), np.array([-5.5, -4.5]))
    assert picture_m == pytest.approx(np.array([[2200, 4600], [np.nan] * 2]), nan_ok=True)
    checksum = hashlib.sha256(path.read_bytes()).hexdigest()
    assert terrain.record().files == (record.TerrainFile(str(path), 2_884_802, checksum),)
    assert not warnings_of(terrain)
    assert not terrain.record().screening


def test_huge_file_gets_a_sampled_checksum_that_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(record, "LARGEST_SUMMED_BYTES", 2_000_000)
    sums = [record.describe_file(write_hgt(tmp_path / str(n), 40, -5, n)).sha256 for n in (1, 2)]
    assert sums[0] != sums[1]
    assert sums[0].startswith("sampled:")


def test_plain_tiles_need_no_heavy_library(four):
    program = (
        "import sys\n"
        "from coordzone.study.terrain_settings import TerrainSettings\n"
        "from coordzone.terrain import open_terrain\n"
        "terrain = open_terrain(TerrainSettings(sources=sys.argv[1]))\n"
        "found = terrain.radials(40.5, -4.5, [0], [1], [2])\n"
        "print(found.height_m[0, 0], terrain.record().screening)\n"
        "print(*{'rasterio', 'pandas', 'geopandas', 'httpx', 'itur'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", program, four], capture_output=True, text=True)
    assert done.stdout.split() == ["5800.0", "False"], done.stderr
