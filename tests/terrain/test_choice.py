"""Telling heights from the layers beside them, on the demo's real ground."""

import zipfile

import numpy as np
import pyproj
import pytest
import rasterio
from rasterio.transform import Affine
from scipy.io import netcdf_file
from scipy.ndimage import gaussian_filter

from coordzone.core.errors import TerrainError
from coordzone.study.catalogue import DEMO_TERRAIN
from coordzone.terrain.earth import relief
from tests.terrain.ground import radials, terrain_of, warnings_of, write_hgt, write_raster

STATION = (36.2991, -84.2632)
with rasterio.open(DEMO_TERRAIN) as demo:
    HEIGHT, GRID = demo.read(1), demo.transform
LONGITUDE = GRID.c + GRID.a * (np.arange(HEIGHT.shape[1]) + 0.5)
LATITUDE = GRID.f + GRID.e * (np.arange(HEIGHT.shape[0]) + 0.5)


def layers_of(height):
    down, across = np.gradient(height.astype("float32"), 90)
    random = np.random.default_rng(1)
    return {
        "slope": np.degrees(np.arctan(np.hypot(down, across))),
        "aspect": np.degrees(np.arctan2(-across, down)) % 360,
        "shade": (180 + 200 * (across - down)).astype("int16"),
        "error": gaussian_filter(random.uniform(0, 9, height.shape), 3).astype("float32"),
        "count": random.integers(8, 12, height.shape, "uint16"),
        "mask": np.ones(height.shape, "int16"),
        "byte": np.ones(height.shape, "uint8"),
        "feet": (height / 0.3048).astype("float32"),
        "geoid": np.full(height.shape, -30, "float32"),
    }


LAYERS = layers_of(HEIGHT)


def save(path, values, grid=GRID, **profile):
    return write_raster(path, values, grid, **profile)


def sampled(path, origin=STATION, length_km=5):
    terrain = terrain_of(path)
    return radials(terrain, origin, length_km, np.arange(0, 360, 30)).height_m, warnings_of(terrain)


@pytest.fixture(scope="module")
def right():
    heights_m, warned = sampled(DEMO_TERRAIN)
    assert not warned
    return heights_m


@pytest.mark.parametrize("kind", LAYERS)
def test_other_layer_is_passed_over_whatever_it_is_called(tmp_path, right, kind):
    save(tmp_path / "一" / "層.tif", LAYERS[kind])
    save(tmp_path / "標高.tif", HEIGHT)
    heights_m, warned = sampled(tmp_path)
    assert np.array_equal(heights_m, right)
    assert "come from 標高.tif. Passed over: 一/層.tif" in warned


@pytest.mark.parametrize("kind", ["slope", "aspect", "shade", "count", "mask"])
def test_other_layer_is_passed_over_on_low_ground_whose_level_it_shares(tmp_path, kind):
    low = HEIGHT.astype("float32") / 60
    holland = Affine(GRID.a, 0, 6.0, 0, GRID.e, 52.7)
    save(tmp_path / "a.tif", layers_of(low * 8)[kind], holland)
    expected_m = sampled(save(tmp_path / "b.tif", low, holland), (52.55, 6.15))[0]
    heights_m, warned = sampled(tmp_path, (52.55, 6.15))
    assert np.array_equal(heights_m, expected_m)
    assert "Passed over: a.tif" in warned


def test_finer_layer_on_another_grid_does_not_win(tmp_path, right):
    finer = Affine(GRID.a / 2, 0, GRID.c, 0, GRID.e / 2, GRID.f)
    save(tmp_path / "a.tif", LAYERS["slope"].repeat(2, 0).repeat(2, 1), finer)
    save(tmp_path / "b.tif", HEIGHT)
    heights_m, warned = sampled(tmp_path)
    assert np.array_equal(heights_m, right)
    assert "a.tif (does not match the known relief)" in warned


def test_all_layers_together_in_a_zip(tmp_path, right):
    with zipfile.ZipFile(tmp_path / "order.zip", "w") as archive:
        for name, values in (LAYERS | {"x_WBM": LAYERS["byte"], "z": HEIGHT}).items():
            archive.write(save(tmp_path / "a.tif", values), f"order/{name}.tif")
    heights_m, warned = sampled(tmp_path / "order.zip")
    assert np.array_equal(heights_m, right)
    assert "and 2 more" in warned


def test_copies_of_one_model_need_no_word(tmp_path, right):
    save(tmp_path / "a.tif", HEIGHT)
    save(tmp_path / "b.tif", HEIGHT.astype("float32") + 0.4)
    heights_m, warned = sampled(tmp_path)
    assert np.array_equal(heights_m, right)
    assert not warned


@pytest.mark.parametrize(
    "pair",
    [(HEIGHT, HEIGHT + 18), (LAYERS["slope"], LAYERS["aspect"]), (LAYERS["error"], LAYERS["mask"])],
)
def test_weak_evidence_is_refused_with_the_candidates(tmp_path, pair):
    for name, values in zip("ab", pair, strict=True):
        save(tmp_path / f"{name}.tif", values)
    with pytest.raises(TerrainError, match=r"Cannot tell.*a\.tif \(values.*b\.tif \(values"):
        sampled(tmp_path)


def test_doubt_about_files_far_away_stops_nothing(tmp_path, right):
    save(tmp_path / "near.tif", HEIGHT)
    for name in ("slope", "aspect"):
        save(tmp_path / f"{name}.tif", LAYERS[name], Affine(GRID.a, 0, -80, 0, GRID.e, 38))
    assert np.array_equal(sampled(tmp_path)[0], right)


@pytest.mark.parametrize(
    ("factor", "message", "unit"),
    [(10, "ten times", "dm"), (1 / 0.3048, "3.3 times", "ft"), (100, "a hundred times", "cm")],
)
def test_undeclared_unit_is_named_and_the_advice_works(tmp_path, right, factor, message, unit):
    path = save(tmp_path / "a.tif", HEIGHT.astype("float32") * factor)
    with pytest.raises(TerrainError, match=f"{message} the known relief.*-units {unit}"):
        sampled(path)
    with rasterio.open(path, "r+") as raster:
        raster.units = (unit,)
    heights_m, warned = sampled(path)
    assert heights_m == pytest.approx(right, abs=0.01)
    assert not warned


def test_patch_too_small_for_proof_gets_a_warning(tmp_path):
    row, column = abs(LATITUDE - STATION[0]).argmin(), abs(LONGITUDE - STATION[1]).argmin()
    patch = HEIGHT[row - 20 : row + 20, column - 20 : column + 20] * 10
    grid = Affine(GRID.a, 0, LONGITUDE[column - 20], 0, GRID.e, LATITUDE[row - 20])
    assert "ten times" in sampled(save(tmp_path / "a.tif", patch, grid), length_km=1)[1]


def test_lone_layer_that_is_no_heights(tmp_path):
    assert (
        "does not match the known relief" in sampled(save(tmp_path / "a.tif", LAYERS["slope"]))[1]
    )
    with pytest.raises(TerrainError, match="does not match the known relief"):
        sampled(save(tmp_path / "Hangneigung.tif", LAYERS["slope"]))
    with pytest.raises(TerrainError, match="directions from 0° to 360°"):
        sampled(save(tmp_path / "b.tif", LAYERS["aspect"]))


@pytest.mark.parametrize("dtype", ["uint8", "int16"])
def test_encoded_colours_are_refused_without_advice_to_convert(tmp_path, dtype):
    code = (HEIGHT.astype(int) + 10_000) * 10
    path = save(tmp_path / "a.tif", (code >> 16).astype(dtype), count=3, photometric="RGB")
    with pytest.raises(TerrainError, match="encoded as colours") as error:
        terrain_of(path)
    assert "gdal_translate" not in str(error.value)


def test_band_labelled_as_heights_is_taken(tmp_path, right):
    with rasterio.open(save(tmp_path / "a.tif", LAYERS["slope"], count=2), "r+") as raster:
        raster.write(HEIGHT, 2)
        raster.descriptions = ("slope", "elevation")
    assert np.array_equal(sampled(tmp_path / "a.tif")[0], right)


def write_xyz(path, order="C", line="%.9f %.9f %d", header="", heights=HEIGHT, flip=1):
    row, column = abs(LATITUDE - STATION[0]).argmin(), abs(LONGITUDE - STATION[1]).argmin()
    near = np.s_[row - 20 : row + 20, column - 20 : column + 20]
    parts = [
        values[near][::flip].ravel(order) for values in (*np.meshgrid(LONGITUDE, LATITUDE), heights)
    ]
    np.savetxt(path, np.column_stack(parts), line, header=header, comments="")
    return path


@pytest.mark.parametrize(
    ("prj", "layout"),
    [
        ("grid.prj", {}),
        ("grid.prj", {"line": '"%.9f","%.9f",%d', "header": "A title\nx,y,z"}),
        ("grid.PRJ", {"flip": -1}),
        ("grid.xyz.prj", {"order": "F", "flip": -1}),
        ("grid.prj", {"line": "%.9f;%.9f;%.2f", "header": "x;y;z"}),
    ],
)
def test_xyz_grid_with_its_prj(tmp_path, right, prj, layout):
    path = write_xyz(tmp_path / "grid.xyz", **layout)
    (tmp_path / prj).write_text(pyproj.CRS(4326).to_wkt("WKT1_ESRI"))
    with zipfile.ZipFile(zipped := tmp_path / ".grid.zip", "w") as archive:
        for name in ("grid.xyz", prj):
            archive.write(tmp_path / name, f"inner/{name}")
    for source in (path, tmp_path, zipped):
        assert sampled(source, length_km=1)[0] == pytest.approx(right[:, :11], abs=0.01)
    radials(terrain := terrain_of(path), STATION, 1)
    assert str(tmp_path / prj) in [file.path for file in terrain.record().files]


def test_xyz_rounded_shuffled_north_first_and_with_decimal_commas(tmp_path, right):
    table = np.loadtxt(path := write_xyz(tmp_path / "a.xyz"))[:, [1, 0, 2]]
    np.savetxt(path, np.random.default_rng(0).permutation(table), "%.6f", header="lat lon z")
    path.write_text(path.read_text().replace(".", ","), "utf-8-sig")
    (tmp_path / "a.prj").write_text("EPSG:4326")
    assert sampled(path, length_km=1)[0] == pytest.approx(right[:, :11], abs=0.05)


@pytest.mark.parametrize("flip", [1, -1])
@pytest.mark.parametrize("precision", "fd")
def test_netcdf_with_bare_axes_in_any_precision(tmp_path, right, precision, flip):
    with netcdf_file(tmp_path / "a.nc", "w") as file:
        for name, values in (("lat", LATITUDE[::flip]), ("lon", LONGITUDE)):
            file.createDimension(name, len(values))
            file.createVariable(name, precision, (name,))[:] = values
        file.createVariable("z", "h", ("lat", "lon"))[:] = HEIGHT[::flip]
    assert sampled(tmp_path / "a.nc")[0] == pytest.approx(right, abs=0.5)


def test_xyz_messages_follow_what_the_user_has_done(tmp_path):
    path = write_xyz(tmp_path / "grid.xyz", heights=np.full(HEIGHT.shape, 200))
    with pytest.raises(TerrainError, match=r"input_crs=EPSG:25832, or .* grid\.prj beside it"):
        terrain_of(path)
    (tmp_path / "grid.prj").write_text("UTM, I think")
    with pytest.raises(TerrainError, match=r"grid\.prj, beside .* holds no coordinate system"):
        terrain_of(path)
    (tmp_path / "grid.prj").write_text("EPSG:4326\n", "utf-16")
    assert (sampled(path, length_km=1)[0] == 200).all()  # GDAL calls these 8-bit
    np.savetxt(path, np.random.default_rng(0).uniform(30, 31, (500, 3)))
    with pytest.raises(TerrainError, match="no regular grid"):
        terrain_of(path)


@pytest.mark.parametrize(
    ("names", "flip", "turn", "others"),
    [
        (("lat", "lon"), -1, 0, ()),
        (("latitude", "longitude"), 1, 360, ("count", "slope")),
        (("y", "x"), -1, 0, ()),
    ],
)
def test_netcdf_on_latitude_and_longitude(tmp_path, right, names, flip, turn, others):
    with netcdf_file(tmp_path / "a.nc", "w") as file:
        file.Conventions = "CF-1.6"
        axes = (LATITUDE[::flip], "degrees_north"), (LONGITUDE + turn, "degrees_east")
        for name, (values, units) in zip(names, axes, strict=True):
            file.createDimension(name, len(values))
            axis = file.createVariable(name, "d", (name,))
            axis[:], axis.units = values, units
        for name, values in (*((name, LAYERS[name]) for name in others), ("z", HEIGHT)):
            file.createVariable(name, "f", names)[:] = values[::flip]
    heights_m, warned = sampled(tmp_path / "a.nc")
    assert heights_m == pytest.approx(right, abs=0.01)
    assert ("a.nc/slope" in warned) if others else not warned


@pytest.mark.parametrize("damage", [b"", b"garbage", "half", "folder"])
def test_cached_relief_heals_itself(cache, damage):
    node = relief.nodes(np.array([46.5]), np.array([8.0]))
    relief._band.cache_clear()
    assert relief.at_nodes_m(*node) == relief.relief_m()[node] > 2000
    (path,) = (cache.parent / "relief-v1").iterdir()
    sound = path.read_bytes()
    path.unlink()
    if damage == "folder":  # it can be neither read nor replaced
        path.mkdir()
    else:
        path.write_bytes(sound[: len(sound) // 2] if damage == "half" else damage)
    relief._band.cache_clear()
    assert relief.at_nodes_m(*node) == relief.relief_m()[node]
    assert damage == "folder" or path.read_bytes() == sound


def test_small_tile_in_doubt_is_not_ousted_by_its_neighbours(tmp_path):
    for name, column, factor in (("a", 150, 1), ("b", 158, 10)):
        grid = Affine(GRID.a, 0, GRID.c + column * GRID.a, 0, GRID.e, GRID.f + 150 * GRID.e)
        save(tmp_path / f"{name}.tif", HEIGHT[150:180, column : column + 8] * factor, grid)
    heights_m, warned = sampled(tmp_path, (LATITUDE[165], LONGITUDE[162]), 0)
    assert heights_m[0, 0] == pytest.approx(HEIGHT[165, 162] * 10, abs=0.1)
    assert "b.tif has heights about ten times" in warned


def test_layer_beside_srtm_tiles_is_passed_over(tmp_path):
    def tile(y, x):
        return 450 + 100 * np.sin(60 * y) * np.cos(50 * x)

    write_hgt(tmp_path, 36, -85, tile)
    finer = Affine(GRID.a / 2, 0, GRID.c, 0, GRID.e / 2, GRID.f)
    save(tmp_path / "a.tif", LAYERS["shade"].repeat(2, 0).repeat(2, 1) // 2, finer)
    heights_m, warned = sampled(tmp_path)
    assert heights_m[0, 0] == pytest.approx(tile(*STATION), abs=1)
    assert "come from N36W085.hgt. Passed over: a.tif" in warned


def test_folder_with_nothing_usable_says_why(tmp_path):
    save(tmp_path / "a.tif", LAYERS["byte"])
    save(tmp_path / "a_num.tif", LAYERS["count"])
    with pytest.raises(TerrainError, match=r"no heights, only a\.tif \(has 8-bit values\), a_num"):
        terrain_of(tmp_path)
    write_xyz(tmp_path / "b.xyz")
    with pytest.raises(TerrainError, match=r"a file b\.prj beside it"):
        terrain_of(tmp_path)


def test_projected_xyz_grid_with_cells_left_out(tmp_path):
    x, y = np.meshgrid(500_000 + 25 * np.arange(60), 5_900_000 + 25 * np.arange(60))
    table = np.column_stack([x.ravel(), y.ravel(), np.full(x.size, 21.5)])
    np.savetxt(tmp_path / "dgm25.xyz", np.delete(table, 30 * 60 + 30, 0), "%.2f")
    (tmp_path / "dgm25.prj").write_text(pyproj.CRS(25832).to_wkt("WKT1_ESRI"))
    east, north = pyproj.Transformer.from_crs(25832, 4326, always_xy=True).transform(
        500_750, 5_900_750
    )
    heights_m, warned = sampled(tmp_path, (north, east), 0.5)
    assert (heights_m == 21.5).all()
    assert "the station itself stands on one" in warned


def test_netcdf_on_uneven_latitudes_is_refused(tmp_path):
    with netcdf_file(tmp_path / "a.nc", "w") as file:
        for name, values in (("lat", 36 + np.linspace(0, 0.7, 50) ** 2), ("lon", LONGITUDE)):
            file.createDimension(name, len(values))
            file.createVariable(name, "d", (name,))[:] = values
        file.createVariable("z", "h", ("lat", "lon"))[:] = HEIGHT[:50]
    with pytest.raises(TerrainError, match="not on evenly spaced axes"):
        terrain_of(tmp_path)
