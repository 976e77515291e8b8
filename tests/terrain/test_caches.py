"""Caches that are damaged or read-only, and what else a Windows computer brings."""

import os
import sys
import tempfile
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pytest

from coordzone.core.errors import TerrainError
from coordzone.terrain.downloading import transfer
from coordzone.terrain.earth import landmask
from tests.terrain.ground import SPAIN, height_at, terrain_of, write_hgt, write_patch

DAMAGE = {
    "truncated": lambda sound: sound[: len(sound) * 2 // 3],
    "empty": lambda sound: b"",
    "garbage": lambda sound: np.random.default_rng(0).bytes(len(sound)),
    "foreign": lambda sound: zlib.compress(b"sound, but something else"),
}


@pytest.fixture
def deny(cache, tmp_path, monkeypatch):
    """Call it to refuse all writing under the cache, as an ACL does. Modes do not stop root."""
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))

    def guard(owner, name):
        allowed = getattr(owner, name)

        def guarded(path, *arguments, **options):
            if Path(path).is_relative_to(cache.parent):
                raise PermissionError(13, "Permission denied", path)
            return allowed(path, *arguments, **options)

        monkeypatch.setattr(owner, name, guarded)

    def start():
        for name in ("unlink", "replace", "touch", "chmod"):
            guard(Path, name)
        guard(transfer, "check_writable")
        guard(transfer.filelock, "FileLock")

    return start


@pytest.mark.parametrize("read_only", [False, True])
@pytest.mark.parametrize("damage", DAMAGE)
def test_tiles_and_their_lists_heal_themselves(server, cache, deny, damage, read_only):
    server.add_srtm(40, -5, 700)
    server.add_copernicus(40, -5, 700, metres=[30])
    for source in ("srtm", "copernicus"):
        height_at(terrain_of(source), *SPAIN)
    sound = {path: path.read_bytes() for path in cache.glob("*/[!.]*")}
    for path, content in sound.items():
        path.write_bytes(DAMAGE[damage](content))
    if read_only:
        deny()
    for _ in range(2):  # the second time offline
        assert [height_at(terrain_of(source), *SPAIN) for source in ("srtm", "copernicus")] == [
            700
        ] * 2
        server.stop()
    assert read_only or sound == {path: path.read_bytes() for path in sound}


def test_list_cut_off_between_lines_makes_no_sea_of_an_island(server, cache):
    server.add_copernicus(40, -5, 700)
    server.add_copernicus(49, -7, 30)  # Scilly
    height_at(terrain_of("copernicus"), *SPAIN)
    for size in (30, 90):
        name = f"copernicus-dem-{size}m/tileList.txt"
        (cache / name).parent.mkdir(exist_ok=True)
        (cache / name).write_bytes(server.replies[f"/{name}"].splitlines(True)[0])
    assert height_at(terrain_of("copernicus"), 49.92, -6.3) == 30


def test_fetch_for_use_offline_needs_the_cache_itself(cli, server, deny):
    server.add_srtm(40, -5, 700)
    deny()
    status, _, error = cli("terrain", "fetch", "cebreros", "--radius-km", 10)
    assert (status, server.requests) == (2, [])
    assert "point COORDZONE_CACHE at another folder" in error


@pytest.mark.parametrize("damage", ["truncated", "foreign", "read-only"])
def test_land_mask_heals_itself(cache, deny, monkeypatch, damage):
    def greenland():
        monkeypatch.setattr(landmask, "_streamed", {})
        landmask._band.cache_clear()
        return landmask.ocean(np.array([6 * 120, 9 * 120]), np.array([140 * 120])).tolist()

    monkeypatch.setattr(landmask, "_NEARBY_BANDS", 0)
    greenland()
    sound = (path := cache.parent / "land-mask-v1" / "009.zlib").read_bytes()
    path.write_bytes(DAMAGE.get(damage, DAMAGE["empty"])(sound))
    if damage == "read-only":
        deny()
    assert greenland() == [[True], [False]]
    assert damage == "read-only" or path.read_bytes() == sound


def test_tile_marked_read_only_is_replaced_and_cleared(cli, server, cache, monkeypatch):
    def as_on_windows(path, **options):
        if path.exists() and not path.stat().st_mode & 0o200:
            raise PermissionError(13, "Access is denied")
        unlink(path, **options)

    unlink, path = Path.unlink, cache / "skadi" / "N40W005.hgt.gz"
    monkeypatch.setattr(Path, "unlink", as_on_windows)
    sound = server.replies[server.add_srtm(40, -5, 700)]
    path.parent.mkdir(parents=True)
    path.touch(0o444)
    assert (height_at(terrain_of(), *SPAIN), path.read_bytes()) == (700, sound)
    path.chmod(0o444)
    assert (cli("terrain", "clear")[0], path.exists()) == (0, False)


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's /proc")
def test_no_file_stays_open_or_mapped(tmp_path):
    write_hgt(tmp_path, 40, -5, 1000)
    write_patch(tmp_path / "a.tif", (40.7, -4.5), 1000)
    terrain = terrain_of(tmp_path)
    assert height_at(terrain, *SPAIN) == height_at(terrain, 40.7, -4.5) == 1000
    held = [os.path.realpath(link) for link in Path("/proc/self/fd").iterdir()]
    assert str(tmp_path) not in "".join(held) + Path("/proc/self/maps").read_text()


@pytest.mark.parametrize(
    "folder",
    ["!Projects", "a!b/c.zip!d", "Łódź 地形", "a#b?c%20{d}", "a}b", "/".join(["long" * 20] * 4)],
)
@pytest.mark.parametrize("relative", [False, True])
def test_paths_are_taken_literally(tmp_path, monkeypatch, folder, relative):
    monkeypatch.chdir(tmp_path)
    if sys.platform == "win32":
        folder = folder.replace("?", "")  # which no name may have there
    home = (Path() if relative else tmp_path) / folder
    home.mkdir(parents=True)
    write_patch(tmp_path / "a.tif", SPAIN, 1000).rename(home / "höhe!.tif")
    with zipfile.ZipFile(home / "a.zip", "w") as archive:
        archive.write(home / "höhe!.tif", "地形!/höhe.tif")
    for name in ("höhe!.tif", "a.zip"):
        assert height_at(terrain_of(home / name), *SPAIN) == 1000


def test_path_too_long_for_windows_is_named_as_such(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(TerrainError, match="over 259 characters"):
        terrain_of(tmp_path / ("a" * 200) / ("b" * 60))
