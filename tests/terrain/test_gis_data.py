"""Variables that another GIS program has left behind."""

import os
import sqlite3
import subprocess
import sys

import pytest

from coordzone.core import gis_data

PROGRAM = """
import sys
{first}
import coordzone
import pyogrio, pyproj, rasterio, shapely, numpy
with rasterio.Env():
    print(rasterio.CRS.from_epsg(25830).to_epsg(), pyproj.CRS(25830).to_epsg())
    print(rasterio.env.get_gdal_config("GDAL_DATA") != sys.argv[1])
point = numpy.array([shapely.Point(1, 2).wkb], object)
pyogrio.raw.write(sys.argv[1] + "/a.gpkg", point, [], [], crs="EPSG:25830", geometry_type="Point")
print(pyogrio.read_info(sys.argv[1] + "/a.gpkg")["crs"])
"""


@pytest.mark.parametrize("first", ["", "import rasterio, pyproj, pyogrio"])
def test_libraries_use_their_own_data_whichever_is_imported_first(tmp_path, first):
    database = sqlite3.connect(tmp_path / "proj.db")  # as an old PROJ laid it out
    database.execute("CREATE TABLE metadata (key TEXT, value TEXT)")
    database.close()
    (tmp_path / "gdal_Foreign.so").write_text("built for another GDAL")
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM.format(first=first), tmp_path],
        env=os.environ | dict.fromkeys(gis_data._VARIABLES, str(tmp_path)),
        capture_output=True,
        text=True,
    )
    assert done.stdout.split() == ["25830", "25830", "True", "EPSG:25830"], done.stderr
    assert first or not done.stderr


def test_conda_keeps_its_own_variables_and_a_distribution_keeps_all(tmp_path, monkeypatch):
    monkeypatch.setattr(gis_data, "find_spec", lambda name: None)
    monkeypatch.setattr(gis_data, "_set_aside", {})
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    monkeypatch.setitem(sys.modules, "rasterio.env", None)
    monkeypatch.setenv("PROJ_DATA", str(proj := tmp_path / "share" / "proj"))
    monkeypatch.setenv("PROJ_LIB", "postgis")
    assert gis_data.use_own_gis_data() == {}
    (tmp_path / "conda-meta").mkdir()
    proj.mkdir(parents=True)
    (proj / "proj.db").touch()
    assert gis_data.use_own_gis_data() == {"PROJ_LIB": "postgis"}
    assert ("PROJ_LIB" in os.environ, os.environ["PROJ_DATA"]) == (False, str(proj))
