"""Rasters as they are published, and sound files that are not read."""

import gzip

import numpy as np
import pytest

from coordzone import CoordzoneError
from coordzone.tables import read_table
from coordzone.zones.sites.columns import COLUMNS
from tests.terrain.ground import height_at, slope, terrain_of, write_patch

CENTRE = 40.5, -4.5


def test_a_gzipped_raster_is_read_as_it_is_unpacked(tmp_path):
    plain = write_patch(tmp_path / "dem.tif", CENTRE, slope)
    (packed := tmp_path / "other.tif.gz").write_bytes(gzip.compress(plain.read_bytes()))
    assert height_at(terrain_of(packed), *CENTRE) == pytest.approx(slope(*CENTRE), abs=0.01)


def test_a_bil_s_scale_counts_though_it_states_no_type(tmp_path):
    np.full((50, 50), 9876, "<i2").tofile(tmp_path / "dem.bil")
    (tmp_path / "dem.hdr").write_text(
        "ncols 50\nnrows 50\nnbands 1\nbyteorder I\nlayout bil\nnbits 16\npixeltype SIGNEDINT\n"
        "ulxmap -4.525\nulymap 40.525\nxdim 0.001\nydim 0.001\nvaluescale 0.1\n"
    )
    terrain = terrain_of(tmp_path / "dem.bil", input_crs="EPSG:4326")
    assert height_at(terrain, *CENTRE) == pytest.approx(987.6)


@pytest.mark.parametrize(
    ("name", "head", "words"),
    [
        ("tile.laz", b"LASF", "is a point cloud.*Make a raster"),
        ("tiles.7z", b"7z\xbc\xaf\x27\x1c", "is a 7-Zip archive.*Unpack"),
        ("data.parquet", b"PAR1\x15", "is a Parquet table.*Convert"),
    ],
)
def test_a_sound_file_of_another_kind_is_named_by_every_reader(tmp_path, name, head, words):
    (path := tmp_path / name).write_bytes(head + bytes(400))
    for read in (
        lambda: height_at(terrain_of(path), *CENTRE),
        lambda: height_at(terrain_of("flat", buildings=path), *CENTRE),
        lambda: read_table(path, COLUMNS),
    ):
        with pytest.raises(CoordzoneError, match=words) as caught:
            read()
        assert "damaged" not in str(caught.value)
