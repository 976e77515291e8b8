"""Downloads, from a server on loopback."""

import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from coordzone.core.errors import InputError, MissingTerrainError, TerrainError
from coordzone.core.profiles import RadioZone
from coordzone.study.terrain_settings import TerrainSettings
from coordzone.terrain import open_terrain
from coordzone.terrain.downloading import remote, transfer
from tests.terrain.ground import (
    SPAIN,
    height_at,
    places,
    radials,
    terrain_of,
    warnings_of,
    write_patch,
)

KIRUNA = (67.86, 20.5)
WAYS_OUT = r"--terrain PATH.*COORDZONE_TERRAIN_URL.*--terrain coarse"
GLO_30_KIRUNA = "Copernicus_DSM_COG_10_N67_00_E020_00_DEM"


def stored(cache):
    return sorted(p.name for p in cache.rglob("*") if p.is_file() and p.suffix != ".lock")


def test_download_reports_progress_is_credited_and_then_works_offline(server, cache):
    size = len(server.replies[server.add_srtm(40, -5, 700)])
    calls = []
    terrain = open_terrain(TerrainSettings(), progress=lambda *call: calls.append(call))
    assert (radials(terrain, SPAIN, 20).height_m == 700).all()
    assert server.requests == ["/skadi/N40/N40W005.hgt.gz"]
    assert [call[1:] for call in calls if "N40W005" in call[0]][-1] == (size, size)
    record = terrain.record()
    assert [file.path for file in record.files] == [str(cache / "skadi" / "N40W005.hgt.gz")]
    assert "U.S. Geological Survey" in record.credits[0]
    server.stop()
    assert height_at(terrain_of(), *SPAIN) == 700


def test_nothing_is_downloaded_where_an_earlier_source_serves_or_for_a_picture(server, tmp_path):
    server.add_srtm(40, -5, 700)
    terrain = terrain_of(write_patch(tmp_path / "a.tif", SPAIN, 720), "srtm")
    radials(terrain, SPAIN, 5)
    assert np.isnan(terrain.heights_m(np.array([40.9]), np.array([-4.9])))
    assert server.requests == []
    assert radials(terrain, SPAIN, 20, [0]).height_m[0, [0, -1]].tolist() == [720, 700]


@pytest.mark.parametrize(("place", "tile"), [(KIRUNA, (67, 20)), ((-72.5, 2.5), (-73, 2))])
def test_copernicus_is_chosen_beyond_srtm_s_latitudes(server, place, tile):
    server.add_copernicus(*tile, 400)
    terrain = terrain_of()
    assert height_at(terrain, *place) == 400
    assert terrain.record().description == "Copernicus GLO-30"
    assert terrain.record().credits[0] == (
        "produced using Copernicus WorldDEM-30 © DLR e.V. 2010-2014 and © Airbus Defence and "
        "Space GmbH 2014-2018 provided under COPERNICUS by the European Union and ESA; "
        "all rights reserved. "
        "The organisations in charge of the Copernicus programme by law or by delegation do not "
        "incur any liability for any use of the Copernicus WorldDEM-30"
    )


def test_zone_across_60_north_joins_both_products(server):
    server.add_srtm(59, 10, 200)
    server.add_copernicus(60, 10, 200)
    terrain = terrain_of()
    assert (radials(terrain, (59.95, 10.5), 15, [0], 0.01).height_m == 200).all()
    assert len(server.tiles_asked()) == len(terrain.record().files) == 2


def test_downloaded_copernicus_tiles_interpolate_into_their_neighbours(server):
    def plane(y, x):
        return 500 + 300 * (y - 67) + 200 * (x - 20)

    for tile in ((67, 20), (67, 21), (68, 20), (68, 21)):
        server.add_copernicus(*tile, plane, columns=60)
    found = radials(terrain_of(), (68.002, 20.995), 5, np.arange(0, 360, 10))
    assert found.height_m == pytest.approx(plane(*places(found)), abs=0.001)


@pytest.mark.parametrize("place", [(67.86, 20.96), (59.9, 10.7)])
def test_srtm_ending_at_60_north_suggests_copernicus_before_any_download(server, place):
    with pytest.raises(MissingTerrainError, match=r"--terrain copernicus.*SRTM ends at 60° N"):
        radials(terrain_of("srtm"), place, 50)
    assert server.requests == []


def test_sea_tile_that_is_not_in_the_index_is_sea_and_stays_so_offline(server):
    server.add_copernicus(49, -6, lambda y, x: 80 * (y > 49.96) + 0 * x)
    for _ in range(2):
        found = radials(terrain_of("copernicus"), (49.98, -5.2), 60, [135])
        assert (found.height_m[0, -1], found.zone[0, -1]) == (0, RadioZone.SEA)
        assert len(server.tiles_asked()) == 1
        server.stop()


def test_land_tile_that_glo_30_lacks_comes_from_glo_90_and_says_so(server):
    server.add_copernicus(40, 40, 1500)
    server.add_copernicus(40, 44, 1000, metres=[90])
    terrain = terrain_of("copernicus")
    assert height_at(terrain, 40.2, 44.5) == 1000
    assert "GLO-90 (90 m) stands in" in warnings_of(terrain)
    assert "WorldDEM-90" in terrain.record().credits[0]


@pytest.mark.parametrize("keyword", ["srtm", "copernicus"])
def test_land_tile_that_the_server_lacks_is_never_sea(server, keyword):
    server.add_copernicus(40, 40, 1500)
    with pytest.raises(MissingTerrainError, match="N40W005"):
        height_at(terrain_of(keyword), *SPAIN)


def test_listed_tile_that_cannot_be_had_is_a_failure_not_a_gap(server):
    server.add_copernicus(67, 20, 400)
    del server.replies[f"/copernicus-dem-30m/{GLO_30_KIRUNA}/{GLO_30_KIRUNA}.tif"]
    with pytest.raises(TerrainError, match="lists Copernicus GLO-30 tile N67E020") as error:
        height_at(terrain_of(), *KIRUNA)
    assert not isinstance(error.value, MissingTerrainError)


@pytest.mark.parametrize(("status", "attempts"), [(403, 4), (503, 3), (429, 3)])
def test_closed_server_is_a_clear_error_and_nothing_becomes_sea(server, cache, status, attempts):
    server.replies["/skadi/N45/N45W008.hgt.gz"] = status  # open sea
    with pytest.raises(TerrainError, match=rf"N45W008.*{status}.*{WAYS_OUT}"):
        height_at(terrain_of(), 45.5, -7.5)
    assert (len(server.requests), stored(cache)) == (attempts, [])


def test_silent_server_times_out(server, cache, monkeypatch):
    monkeypatch.setattr(transfer, "READ_S", 0.05)
    over = threading.Event()
    server.replies["/skadi/N40/N40W005.hgt.gz"] = lambda handler: over.wait(30)
    with pytest.raises(TerrainError, match=f"does not answer.*{WAYS_OUT}"):
        height_at(terrain_of(), *SPAIN)
    over.set()
    assert stored(cache) == []


def test_offline_gives_up_at_the_first_tile_and_names_the_alternatives(server, monkeypatch):
    server.stop()
    pauses = []
    monkeypatch.setattr(transfer.time, "sleep", pauses.append)
    with pytest.raises(TerrainError, match=rf"Cannot download.*127\.0\.0\.1.*{WAYS_OUT}"):
        radials(terrain_of(), SPAIN, 100)
    assert len(pauses) == 3


@pytest.mark.parametrize("fault", ["json", "half", "broken", "huge", "empty"])
@pytest.mark.parametrize("keyword", ["srtm", "copernicus"])
def test_error_reply_or_half_a_file_is_not_cached_and_a_retry_succeeds(
    server, cache, keyword, fault
):
    server.add_srtm(40, -5, 700)
    server.add_copernicus(40, -5, 700, metres=[30])
    ending = ".gz" if keyword == "srtm" else ".tif"
    path, sound = next(item for item in server.replies.items() if item[0].endswith(ending))
    half = sound[: len(sound) // 2]
    server.replies[path] = bad = {
        "json": b'{"error": "quota"}',
        "half": half,
        "broken": lambda handler: handler.send(half, len(sound)),
        "huge": lambda handler: handler.send(half, 10**10),
        "empty": b"",
    }[fault]
    with pytest.raises(TerrainError, match="Cannot download"):
        height_at(terrain_of(keyword), *SPAIN)
    assert set(stored(cache)) <= {"tileList.txt"}
    server.replies[path] = [bad, 503, sound]
    assert height_at(terrain_of(keyword), *SPAIN) == 700


@pytest.mark.parametrize("content", [b"<html>Sign in</html>", b"", b"Copernicus_DSM_COG_10_N6"])
def test_wrong_index_is_not_cached(server, cache, content):
    server.replies["/copernicus-dem-30m/tileList.txt"] = content
    with pytest.raises(TerrainError, match="the list of Copernicus GLO-30 tiles"):
        height_at(terrain_of(), *KIRUNA)
    assert stored(cache) == []


def test_interrupted_download_leaves_nothing(server, cache):
    def interrupt(stage, done, total):
        if done:
            assert not (cache / "skadi" / "N40W005.hgt.gz").exists()
            raise KeyboardInterrupt

    server.add_srtm(40, -5, 700)
    with pytest.raises(KeyboardInterrupt):
        height_at(open_terrain(TerrainSettings(), progress=interrupt), *SPAIN)
    assert stored(cache) == []


@pytest.mark.parametrize("place", [SPAIN, KIRUNA])
def test_tile_damaged_in_the_cache_is_downloaded_again(server, cache, place):
    server.add_srtm(40, -5, 700)
    server.add_copernicus(67, 20, 700)
    height_at(terrain_of(), *place)
    (path,) = (*cache.rglob("*.gz"), *cache.rglob("*.tif"))
    path.write_bytes(path.read_bytes()[:2000])
    assert height_at(terrain_of(), *place) == 700
    assert len(server.tiles_asked()) == 2


def test_two_runs_at_once_download_a_tile_once(server, cache):
    server.add_srtm(40, -5, 700)
    together = threading.Barrier(2, timeout=30)

    def meet_before_downloading(stage, done, total):
        if stage.startswith("Downloading") and not total:
            together.wait()

    def run(_):
        return height_at(open_terrain(TerrainSettings(), progress=meet_before_downloading), *SPAIN)

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(run, range(2))) == [700, 700]
    assert (len(server.requests), stored(cache)) == (1, ["N40W005.hgt.gz"])


@pytest.mark.parametrize("path", ["skadi/N40/", "N40/", "skadi/", ""])
def test_mirror_may_be_laid_out_like_the_host_or_like_the_cache(server, monkeypatch, path):
    server.replies[f"/dem/{path}N40W005.hgt.gz"] = server.replies[server.add_srtm(40, -5, 700)]
    monkeypatch.setenv("COORDZONE_TERRAIN_URL", f"{server.url}/dem/")
    assert height_at(terrain_of(), *SPAIN) == 700


def test_public_addresses(monkeypatch):
    monkeypatch.delenv("COORDZONE_TERRAIN_URL")  # nothing is asked of them
    name = "Copernicus_DSM_COG_30_N40_00_W005_00_DEM"
    assert remote.SRTM.tile_addresses("N40W005") + remote.GLO_90.tile_addresses("N40W005") == [
        "https://s3.amazonaws.com/elevation-tiles-prod/skadi/N40/N40W005.hgt.gz",
        f"https://copernicus-dem-90m.s3.amazonaws.com/{name}/{name}.tif",
    ]


def test_wrong_base_address_or_unwritable_cache_says_what_to_do(server, cache, monkeypatch):
    monkeypatch.setenv("COORDZONE_TERRAIN_URL", "tiles")
    with pytest.raises(TerrainError, match="no web address"):
        height_at(terrain_of(), *SPAIN)
    monkeypatch.setenv("COORDZONE_TERRAIN_URL", server.url)
    (cache / "copernicus-dem-30m").write_text("a file in the way")
    monkeypatch.setattr(tempfile, "tempdir", str(cache / "copernicus-dem-30m"))  # no spare either
    with pytest.raises(TerrainError, match="point COORDZONE_CACHE at another folder"):
        height_at(terrain_of(), *KIRUNA)


def test_too_many_tiles_are_refused_before_any_request(server):
    with pytest.raises(InputError, match="at most 500"):
        remote.prefetch("copernicus", *SPAIN, 1500, lambda *call: None)
    assert server.requests == []


def test_clutter_on_downloaded_tiles_is_reported_whatever_the_study_says(server, tmp_path):
    server.add_srtm(40, -5, 700)
    cover = write_patch(tmp_path / "cover.tif", SPAIN, 10, dtype="uint8")
    terrain = terrain_of(land_cover=cover, surface_model=False)
    radials(terrain, SPAIN, 1)
    assert "are a surface model" in warnings_of(terrain)
