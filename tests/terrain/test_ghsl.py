"""GHS-POP is downloaded once, through the terrain's mirror and cache."""

import zipfile

import numpy as np
import pyproj
import pytest
import shapely

import coordzone
from coordzone.atlas.demography import Demography
from tests.people import write_grid

NAME = "GHS_POP_E2025_GLOBE_R2023A_54009_100_V1_0_R5_C18"
ADDRESS = f"/ghs-pop/GHS_POP_E2025_GLOBE_R2023A_54009_100/V1-0/tiles/{NAME}.zip"


def people_near_cebreros():
    study = coordzone.load_study("cebreros", {"population": "GHSL"})
    ground = shapely.MultiPolygon([shapely.box(-4.4, 40.43, -4.35, 40.47)])
    return Demography(study.output, study.station.position, [ground]).count(ground).people


def test_the_tile_is_fetched_once_and_listed(server, cli, tmp_path):
    to_map = pyproj.Transformer.from_crs(4326, "ESRI:54009", always_xy=True)
    x_m, y_m = to_map.transform(-4.37, 40.45)
    values = np.full((200, 200), 3.0)
    grid = write_grid(tmp_path / "a.tif", values, "ESRI:54009", x_m - 1e4, y_m + 1e4, 100, -200)
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(grid, f"{NAME}.tif")
        archive.writestr("GHSL_Data_Package_2023.pdf", "")
    server.replies[ADDRESS] = [b"<html>Log in</html>", (tmp_path / "a.zip").read_bytes()]
    area_km2 = 0.05 * 84.83 * 0.04 * 111.04
    for _ in range(2):
        assert people_near_cebreros() == pytest.approx(300 * area_km2, rel=0.005)
    assert server.requests == [ADDRESS] * 2
    assert "R5_C18" in cli("terrain", "list")[1]
    assert "Deleted 1 tile" in cli("terrain", "clear")[1]


def test_a_failure_names_the_populations_own_way_out(server):
    for server.absent in (404, 500):
        with pytest.raises(coordzone.TerrainError, match=r"R5_C18.*--population PATH"):
            people_near_cebreros()
