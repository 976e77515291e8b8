"""Terrain as planning tools write it, and terrain that needs the user's word."""

import numpy as np
import pyproj
import pytest
import rasterio

from coordzone.core.errors import TerrainError
from coordzone.study.catalogue import DEMO_TERRAIN
from coordzone.terrain.reading.spikes import find_lines
from tests.terrain.ground import (
    from_origin,
    height_at,
    radials,
    terrain_of,
    warnings_of,
    write_raster,
)

WEST, NORTH, CELL_M = 372_000, 4_486_000, 50
ROW, COLUMN = np.mgrid[:40, :60]
HEIGHTS = 900 + 2 * ROW + 3 * COLUMN  # the cell in row 10 and column 20 is 980 m high
DISH = 36.29913, -84.2667


def at_cell(terrain, row=10, column=20, crs=32630):
    x, y = WEST + CELL_M * (column + 0.5), NORTH - CELL_M * (row + 0.5)
    return pytest.approx(
        height_at(terrain, *pyproj.Transformer.from_crs(crs, 4326).transform(x, y)), abs=0.01
    )


def planet(folder, projection="WGS84\n30\nUTM\n0 -3 500000 0\n"):
    folder.mkdir(exist_ok=True)
    lines = []
    for number, half in enumerate(np.hsplit(HEIGHTS, 2)):
        half.astype(">i2").tofile(folder / f"Tile {number}")
        west = WEST + 1500 * number
        lines.append(f"tile {number} {west} {west + 1500} {NORTH - 2000} {NORTH} {CELL_M}")
    (folder / "INDEX").write_text("\r\n".join(lines))
    (folder / "projection.txt").write_text(projection)
    return folder


def test_planet_tiles(tmp_path):
    terrain = terrain_of(planet(tmp_path))
    assert (at_cell(terrain), at_cell(terrain, column=29.5)) == (980, 1008.5)
    assert len(terrain.record().files) == 4
    assert at_cell(terrain_of(tmp_path / "INDEX", input_crs="EPSG:27700")) == 980


def test_planet_s_clutter_is_no_heights(tmp_path):
    planet(tmp_path / "heights")
    (planet(tmp_path / "clutter") / "menu.txt").write_text("1 open")
    assert at_cell(terrain := terrain_of(tmp_path)) == 980
    assert "clutter/INDEX (holds classes)" in warnings_of(terrain)


@pytest.mark.parametrize(
    "projection", ["International 1924\n30\nUTM\n0 -3 500000 0", "WGS84\n30\nUTM\n0 9 500000 0"]
)
def test_planet_s_datum_is_not_guessed(tmp_path, projection):
    with pytest.raises(TerrainError, match="--set input_crs=EPSG:"):
        terrain_of(planet(tmp_path, projection))
    assert at_cell(terrain_of(tmp_path, input_crs=23030), crs=23030) == 980


def test_a_planet_tile_of_the_wrong_size_is_refused(tmp_path):
    (planet(tmp_path) / "Tile 1").write_bytes(b"12")
    with pytest.raises(TerrainError, match="it has 2 bytes, and INDEX promises 2,400"):
        terrain_of(tmp_path)


@pytest.mark.parametrize(
    ("keys", "values"),
    [
        ("nbits 32\nbyteorder I", HEIGHTS.astype("<f4")),
        ("NBITS 32\nBYTEORDER M", HEIGHTS.astype(">i4")),
        ("datatype R32\nbyteorder M\nnodatavalue 900", HEIGHTS.astype(">f4")),
        ("datatype I16\nvaluescale 0.1\nvalueoffset 900", (10 * HEIGHTS - 9000).astype("<i2")),
    ],
)
def test_bil_of_planning_tools(tmp_path, keys, values):
    values.tofile(tmp_path / "dem.bil")
    place = f"ulxmap {WEST + 25}\nulymap {NORTH - 25}\nxdim 50\nydim 50"
    (tmp_path / "dem.hdr").write_text(f"nrows 40\nncols 60\n{place}\n{keys}\n")
    assert at_cell(terrain_of(tmp_path, input_crs=32630)) == 980


def test_one_statement_serves_a_folder_of_tiles(tmp_path):
    for number, half in enumerate(np.vsplit(HEIGHTS.astype("float32"), 2)):
        corner = from_origin(WEST, NORTH - 1000 * number, CELL_M, CELL_M)
        write_raster(tmp_path / f"{number}.asc", half, corner, None, driver="AAIGrid")
    with pytest.raises(TerrainError, match="--set input_crs=EPSG:"):
        terrain_of(tmp_path)
    terrain = terrain_of(tmp_path, input_crs="EPSG:32630")
    assert (at_cell(terrain), at_cell(terrain, row=30)) == (980, 1020)


def demo_copy(path, change=lambda heights: None, unit=""):
    with rasterio.open(DEMO_TERRAIN) as demo:
        heights = demo.read(1)
        change(heights[demo.index(DISH[1], DISH[0] - 0.006)[0]])
        write_raster(path, heights, demo.transform)
    with rasterio.open(path, "r+") as copy:
        copy.units = (unit,)
    return path


def southward(terrain):
    return radials(terrain, DISH, 1, [180], 0.02).height_m


def test_metres_that_are_called_feet(tmp_path):
    southward(terrain := terrain_of(path := demo_copy(tmp_path / "a.tif", unit="ft")))
    assert "fit the known relief as metres" in warnings_of(terrain)
    assert "--set terrain_unit=m" in warnings_of(terrain)
    assert (
        southward(terrain := terrain_of(path, terrain_unit="m"))
        == southward(terrain_of(DEMO_TERRAIN))
    ).all()
    assert not warnings_of(terrain)


def test_a_line_of_junk_is_void_and_an_even_one_counts_with_a_warning(tmp_path):
    def seam(row):
        row += np.random.default_rng(1).integers(300, 900, len(row), "int16")

    def wall(row):
        row += 300

    true_m = southward(terrain_of(DEMO_TERRAIN))
    terrain = terrain_of(demo_copy(tmp_path / "seam.tif", seam))
    assert southward(terrain) == pytest.approx(true_m, abs=15)
    assert "junk in a line" in warnings_of(terrain)
    terrain = terrain_of(demo_copy(tmp_path / "wall.tif", wall))
    assert (southward(terrain) - true_m).max() > 250
    assert [warning.code for warning in terrain.record().warnings] == ["terrain-wall"]


@pytest.mark.parametrize("seed", range(10))
def test_junk_is_found_in_any_direction_and_no_ridge_is(seed):
    rng, (row, column) = np.random.default_rng(seed), np.mgrid[-20:21, -20:21]
    across = [row, column, row - column, row // 2][seed % 4]
    line = (across == 0) & (np.maximum(abs(row), abs(column)) < 15)
    junk, _ = find_lines((line * rng.uniform(300, 900, row.shape)).astype("float32"), 0.03)
    assert (junk == line).all()
    ridge_m = rng.uniform(0.9, 1.1, row.shape) * np.maximum(400 - 55 * abs(row), 0)  # faces of 60°
    assert not np.any(find_lines(ridge_m.astype("float32"), 0.03))
