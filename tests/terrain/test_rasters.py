"""Rasters read through GDAL, and sources laid over one another."""

import os
import zipfile
from pathlib import Path

import numpy as np
import pyproj
import pytest
import rasterio
from rasterio.transform import Affine

from coordzone.core.errors import MissingTerrainError, TerrainError
from coordzone.study.catalogue import DEMO_TERRAIN
from coordzone.terrain.reading import gdal, vrt
from scripts import make_demo_terrain
from tests.terrain.ground import (
    SPAIN,
    from_origin,
    height_at,
    places,
    radials,
    slope,
    terrain_of,
    warnings_of,
    write_copernicus,
    write_hgt,
    write_patch,
    write_raster,
)

STAR = np.arange(0, 360, 15)


def source(name, column=0, size=100):
    return (
        f'<SimpleSource><SourceFilename relativeToVRT="1">{name}</SourceFilename>'
        f'<SourceBand>1</SourceBand><SrcRect xOff="0" yOff="0" xSize="{size}" ySize="{size}"/>'
        f'<DstRect xOff="{column}" yOff="0" xSize="{size}" ySize="{size}"/></SimpleSource>'
    )


def write_vrt(path, *sources, columns=100):
    """Its first 100 columns lie where write_patch puts a patch around SPAIN."""
    path.write_text(
        f'<VRTDataset rasterXSize="{columns}" rasterYSize="100"><SRS>EPSG:4326</SRS>'
        "<GeoTransform>-4.6, 0.002, 0, 40.6, 0, -0.002</GeoTransform>"
        f'<VRTRasterBand dataType="Float32" band="1">{"".join(sources)}</VRTRasterBand>'
        "</VRTDataset>"
    )
    return path


def write_projected(path, crs, heights, cell=10, cells=400, turn_deg=0, shift=0, **profile):
    """A square around SPAIN, or ``shift`` squares east of it."""
    to_map = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    x, y = to_map.transform(*SPAIN[::-1])
    across = cell * np.exp(1j * np.radians(turn_deg))  # steps on the map, as complex numbers
    down = -1j * across
    corner = x + 1j * y + cells * ((shift - 0.5) * across - down / 2)
    transform = Affine(across.real, down.real, corner.real, across.imag, down.imag, corner.imag)
    middles = np.arange(cells) + 0.5
    centres = corner + across * middles + down * middles[:, None]
    east, north = to_map.transform(centres.real, centres.imag, direction="INVERSE")
    return write_raster(path, heights(north, east).astype("float32"), transform, crs, **profile)


def test_half_pixel_shift_is_applied_once_in_hgt_point_and_area_files(tmp_path):
    heights_m = np.full((1201, 1201), 500, "int16")
    heights_m[300, 900] = 600  # 40.75° N, 4.25° W
    corner = from_origin(-5 - 0.5 / 1200, 41 + 0.5 / 1200, 1 / 1200, 1 / 1200)
    paths = [write_hgt(tmp_path, 40, -5, heights_m)] + [
        write_raster(tmp_path / f"{kind}.tif", heights_m, corner, tags={"AREA_OR_POINT": kind})
        for kind in ("Point", "Area")
    ]
    half = 0.5 / 1200
    north, east = 40.75 + np.array([0, half, -half, 0, 0]), -4.25 + np.array([0, 0, 0, half, -half])
    for path in paths:
        found_m = terrain_of(path).heights_m(north, east)
        assert found_m == pytest.approx([600, 550, 550, 550, 550], abs=0.01), path


@pytest.mark.parametrize(
    ("name", "crs", "options"),
    [
        ("utm.TIF", "EPSG:25830", {}),
        ("turned.tif", "EPSG:32630", {"turn_deg": 30}),
        ("laea.img", "EPSG:3035", {"driver": "HFA"}),
        ("ed50.tiff", "EPSG:23030", {}),
        ("grid.asc", "EPSG:32630", {"driver": "AAIGrid"}),
    ],
)
def test_raster_in_any_coordinate_system_and_format(tmp_path, name, crs, options):
    write_projected(tmp_path / name, crs, slope, 20, 200, **options)
    found = radials(terrain_of(tmp_path), SPAIN, 1.5, STAR)
    assert found.height_m == pytest.approx(slope(*places(found)), abs=0.005)


def test_projected_tiles_join_without_a_seam(tmp_path):
    for shift in (0, 1):
        write_projected(tmp_path / f"{shift}.tif", "EPSG:25830", slope, 20, 50, shift=shift)
    found = radials(terrain_of(tmp_path), SPAIN, 1.2, [85, 90], 0.002)
    assert found.height_m == pytest.approx(slope(*places(found)), abs=0.005)


def test_fine_model_serves_near_and_srtm_beyond(tmp_path):
    lidar = write_projected(tmp_path / "lidar.tif", "EPSG:25830", lambda y, x: 0 * y + 720, 10, 200)
    tile = write_hgt(tmp_path, 40, -5, 700)
    for sources, near_m in (((lidar, tile), 720), ((tile, lidar), 700), ((tmp_path,), 720)):
        found_m = radials(terrain_of(*sources), SPAIN, 3).height_m
        assert (found_m[:, :10] == near_m).all()
        assert (found_m[:, 11:] == 700).all()
    with pytest.raises(MissingTerrainError, match=r"--radius-km 1,"):
        radials(terrain_of(lidar), SPAIN, 3, step_km=0.025)


def test_flat_beyond_a_model_is_reported(tmp_path):
    terrain = terrain_of(write_patch(tmp_path / "a.tif", SPAIN, 700), "flat")
    assert radials(terrain, SPAIN, 20, [0]).height_m[0, [0, -1]].tolist() == [700, 0]
    assert "From 11.2 km outward" in warnings_of(terrain)


def test_only_the_windows_under_the_paths_are_read(tmp_path, monkeypatch):
    path, corner = tmp_path / "national.tif", from_origin(-9, 44, 1e-4, 1e-4)
    shape = {"height": 80_000, "width": 120_000, "count": 1, "dtype": "float32", "crs": 4326}
    tiling = {"tiled": True, "blockxsize": 1024, "blockysize": 1024, "sparse_ok": True}
    with rasterio.open(path, "w", transform=corner, nodata=-1, **shape, **tiling) as raster:
        raster.write(
            np.full((400, 400), 700, "float32"), 1, window=((34_800, 35_200), (44_800, 45_200))
        )
    cells, read = [], gdal.GdalRaster.read

    def counted(*arguments):
        cells.append((values := read(*arguments)).size)
        return values

    monkeypatch.setattr(gdal.GdalRaster, "read", counted)
    assert (radials(terrain_of(path), SPAIN, 1).height_m == 700).all()
    assert 0 < sum(cells) <= 4 * 601**2


def test_pixels_that_stop_being_square_at_50_degrees_stay_on_one_plane(tmp_path):
    def plane(y, x):
        return 500 + 300 * (y - 49) + 200 * (x - 10)

    write_copernicus(tmp_path / "south.tif", 49, 10, plane, 1200, 1200)
    write_copernicus(tmp_path / "north.tif", 50, 10, plane, 1200, 800)
    found = radials(terrain_of(tmp_path), (49.99, 10.5), 4, [0, 40, 300], 0.01)
    assert found.height_m == pytest.approx(plane(*places(found)), abs=0.001)


def test_no_nan_or_zero_seam_where_four_copernicus_tiles_meet(tmp_path):
    for south, west in ((55, 10), (55, 11), (56, 10), (56, 11)):
        write_copernicus(tmp_path / f"{south}_{west}.tif", south, west, 40, 120, 80)
    terrain, pixels = terrain_of(tmp_path), (-1, -0.5, -0.25, 0, 0.25, 0.5, 1)
    assert {height_at(terrain, 56 + i / 120, 11 + j / 80) for i in pixels for j in pixels} == {40}
    assert terrain.record().void_samples == 0


def test_longitudes_from_0_to_360(tmp_path):
    path = write_patch(tmp_path / "a.tif", (40.5, 355.5), lambda y, x: slope(y, x - 360))
    assert height_at(terrain_of(path), *SPAIN) == pytest.approx(slope(*SPAIN), abs=0.001)


def test_feet_scale_and_offset_become_metres(tmp_path):
    path = write_patch(tmp_path / "a.tif", SPAIN, 1000, dtype="int16")
    with rasterio.open(path, "r+") as raster:
        raster.units, raster.scales, raster.offsets = ("ft",), (2.0,), (100.0,)
    assert height_at(terrain_of(path), *SPAIN) == pytest.approx(2100 * 0.3048)


def test_zero_margin_that_is_not_declared_as_no_data_is_reported(tmp_path):
    terrain = terrain_of(write_patch(tmp_path / "a.tif", SPAIN, lambda y, x: 700 * (y < 40.55)))
    radials(terrain, SPAIN, 8)
    assert "from 5.7 km outward, are exactly 0 m" in warnings_of(terrain)


def test_geotiff_in_a_zip(tmp_path):
    with zipfile.ZipFile(tmp_path / "a b.zip", "w") as archive:
        archive.write(write_patch(tmp_path / "a.tif", SPAIN, 700), "inner/a.tif")
    assert height_at(terrain_of(tmp_path / "a b.zip"), *SPAIN) == 700


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"crs": None}, "no coordinate system"),
        ({"dtype": "uint8"}, "hillshade or land cover"),
        ({"centre": (4_480_000, 370_000)}, "claims to be in degrees"),
    ],
)
def test_raster_that_cannot_be_placed_or_holds_no_heights(tmp_path, options, message):
    path = write_patch(tmp_path / "a.tif", **{"centre": SPAIN, "heights": 100} | options)
    with pytest.raises(TerrainError, match=message):
        terrain_of(path)


@pytest.mark.parametrize("kept_bytes", [0, 100, 20_000])
def test_cut_off_geotiff_is_named(tmp_path, kept_bytes):
    os.truncate(path := write_patch(tmp_path / "a.tif", SPAIN, 700), kept_bytes)
    with pytest.raises(TerrainError, match=r"a\.tif"):
        height_at(terrain_of(path), *SPAIN)


def test_raster_stored_in_huge_pieces_is_refused_unread(tmp_path):
    shape = {"height": 40_000, "width": 40_000, "count": 1, "dtype": "float32", "crs": 4326}
    tiling = {"tiled": True, "blockxsize": 16_384, "blockysize": 16_384, "sparse_ok": True}
    corner = from_origin(-9, 44, 1e-4, 1e-4)
    rasterio.open(tmp_path / "a.tif", "w", transform=corner, **shape, **tiling).close()
    with pytest.raises(TerrainError, match="pieces of over 1 GB"):
        terrain_of(tmp_path)


def test_vrt_gap_is_not_0_m_and_only_members_read_are_recorded(tmp_path):
    write_patch(tmp_path / "near.tif", SPAIN, slope)
    write_patch(tmp_path / "far.tif", SPAIN, 900)
    path = write_vrt(tmp_path / "a.vrt", source("near.tif"), source("far.tif", 1400), columns=1500)
    terrain = terrain_of(path)
    found = radials(terrain, SPAIN, 5, STAR)
    assert found.height_m == pytest.approx(slope(*places(found)), abs=0.002)
    assert [Path(file.path).name for file in terrain.record().files] == ["a.vrt", "near.tif"]
    with pytest.raises(MissingTerrainError):
        height_at(terrain, 40.5, -3.5)


def test_gap_in_a_nested_vrt_is_not_0_m(tmp_path):
    write_patch(tmp_path / "near.tif", SPAIN, 700)
    write_vrt(tmp_path / "inner.vrt", source("near.tif", size=20))
    terrain = terrain_of(write_vrt(tmp_path / "a.vrt", source("inner.vrt")))
    assert height_at(terrain, 40.59, -4.59) == 700
    radials(terrain, SPAIN, 1)
    assert "exactly 0 m" in warnings_of(terrain)


def test_vrt_that_loops_lacks_a_member_or_is_huge(tmp_path, monkeypatch):
    with pytest.raises(TerrainError, match="refers to itself"):
        terrain_of(write_vrt(tmp_path / "a.vrt", source("a.vrt")))
    with pytest.raises(TerrainError, match=r"gone\.tif, which is not a file"):
        terrain_of(write_vrt(tmp_path / "a.vrt", source("gone.tif")))
    monkeypatch.setattr(vrt, "LARGEST_BYTES", 100)
    with pytest.raises(TerrainError, match="Build one for the study's area"):
        terrain_of(tmp_path / "a.vrt")


def web_service(url):
    return f"<GDAL_WMTS><GetCapabilitiesUrl>{url}/wmts.xml</GetCapabilitiesUrl></GDAL_WMTS>"


@pytest.mark.parametrize(
    "way", ["vsicurl", "address", "attribute", "nested", "service", "member", "mask", "overview"]
)
def test_local_raster_never_makes_a_request(tmp_path, server, way):
    address = f"{server.url}/a.tif"
    server.replies["/a.tif"] = write_patch(tmp_path / "a.tif", SPAIN, 700).read_bytes()
    write_vrt(tmp_path / "inner.vrt", source(address))
    (tmp_path / "service.tif").write_text(web_service(server.url))
    sources = {
        "vsicurl": source(f"/vsicurl/{address}"),
        "address": source(address),
        "attribute": f'<SimpleSource SourceFilename="{address}"/>',
        "nested": source("inner.vrt"),
        "member": source("service.tif"),
    }
    if way in sources:
        path = write_vrt(tmp_path / "a.vrt", sources[way])
    elif way == "service":
        path = tmp_path / "service.tif"
    else:
        path = tmp_path / "a.tif"
        (tmp_path / f"a.tif.{'msk' if way == 'mask' else 'ovr'}").write_text(
            web_service(server.url)
        )
    with pytest.raises(TerrainError):
        height_at(terrain_of(path), *SPAIN)
    assert server.requests == []


def test_overviews_named_in_metadata_are_not_fetched(tmp_path, server):
    path = write_patch(tmp_path / "a.tif", SPAIN, 700)
    (tmp_path / "a.tif.aux.xml").write_text(
        '<PAMDataset><Metadata domain="OVERVIEWS">'
        f'<MDI key="OVERVIEW_FILE">{server.url}/a.tif</MDI></Metadata></PAMDataset>'
    )
    assert height_at(terrain_of(path), *SPAIN) == 700
    assert server.requests == []


def test_demo_terrain_is_what_its_script_makes_and_lies_in_its_true_place(tmp_path):
    make_demo_terrain.main(tmp_path / "made.tif")
    with rasterio.open(tmp_path / "made.tif") as made, rasterio.open(DEMO_TERRAIN) as kept:
        assert np.array_equal(made.read(), kept.read())
        assert made.transform == kept.transform
    terrain = terrain_of(DEMO_TERRAIN)
    summit_m = height_at(terrain, 36.19833, -84.23056)  # Cross Mountain, as gazetteers place it
    assert summit_m == pytest.approx(1077, abs=10)
    assert "Matplotlib" in terrain.record().credits[0]
