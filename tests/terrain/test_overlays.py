"""A user's zone map, land cover and buildings."""

import json
import zipfile

import numpy as np
import pytest
import shapely
from geopandas import GeoDataFrame

from coordzone.core.errors import InputError
from coordzone.core.profiles import RadioZone
from coordzone.terrain.reading import polygons
from tests.terrain.ground import SPAIN, radials, terrain_of, warnings_of, write_hgt, write_patch

NORTH = shapely.box(-4.52, 40.52, -4.48, 40.56)  # from 2.2 to 6.7 km north of SPAIN
ISLAND = shapely.box(-4.51, 40.53, -4.49, 40.54)  # from 3.3 to 4.4 km
COASTAL, INLAND, SEA = RadioZone


@pytest.fixture(scope="module")
def tile(tmp_path_factory):
    return write_hgt(tmp_path_factory.mktemp("tile"), 40, -5, 700)


def write_layer(path, shapes, crs=4326, **fields):
    GeoDataFrame(fields, geometry=shapes, crs=4326).to_crs(crs).to_file(path)
    return path


def write_classes(path, north, south=0):
    return write_patch(path, SPAIN, lambda y, x: np.where(y > 40.52, north, south), dtype="uint8")


def northward(terrain):
    """A sample every kilometre to 7 km."""
    return radials(terrain, SPAIN, 7, [0], 1)


@pytest.mark.parametrize(("name", "crs"), [("a.geojson", 4326), ("a.gpkg", 25830), ("a.shp", 3035)])
def test_polygons_override_the_zones_found(tmp_path, tile, name, crs):
    path = write_layer(tmp_path / name, [ISLAND, NORTH], crs, Zone=["a1", "B"])
    terrain = terrain_of(tile, zone_map=path)
    assert northward(terrain).zone[0].tolist() == [*[INLAND] * 3, SEA, COASTAL, SEA, SEA, INLAND]
    assert str(path) in [file.path for file in terrain.record().files]
    assert not warnings_of(terrain)


def test_zipped_shapefile(tmp_path, tile):
    write_layer(tmp_path / "a.shp", [NORTH], zone=["sea"])
    with zipfile.ZipFile(tmp_path / "b.zip", "w") as archive:
        for part in tmp_path.glob("a.*"):
            archive.write(part, part.name)
    assert northward(terrain_of(tile, zone_map=tmp_path / "b.zip")).zone[0, 3] == SEA


def test_zone_codes_of_other_programs_are_not_mixed_up_silently(tmp_path, tile):
    path = write_classes(tmp_path / "zones.tif", 1, 4)
    with pytest.raises(InputError, match=r"unknown classes: 4.*zone_codes"):
        northward(terrain_of(tile, zone_map=path))
    terrain = terrain_of(tile, zone_map=path, zone_codes={1: "B", 3: "A1", 4: "A2"})
    assert northward(terrain).zone[0].tolist() == [INLAND] * 3 + [SEA] * 5
    terrain = terrain_of(tile, zone_map=write_classes(path, 1))
    assert northward(terrain).zone[0].tolist() == [INLAND] * 3 + [COASTAL] * 5
    assert "1 = coastal" in warnings_of(terrain)


def test_zone_map_that_changes_nothing_is_reported(tmp_path, tile):
    path = write_layer(tmp_path / "a.geojson", [NORTH], zone=["B"])
    for zone, why in ((None, "covers none"), (INLAND, "yields to radio_climatic_zone")):
        terrain = terrain_of(tile, zone=zone, zone_map=path)
        assert (radials(terrain, SPAIN, 1).zone == INLAND).all()
        assert why in warnings_of(terrain)


def test_land_cover_gives_clutter_by_an_editable_mapping(tmp_path, tile):
    path = write_classes(tmp_path / "ESA_WorldCover_10m_2021_v200_N39W006_Map.tif", 10, 50)
    terrain = terrain_of(tile, land_cover=path)
    found = radials(terrain, SPAIN, 7, [0], 0.01)
    assert found.clutter_m[0].tolist() == [10] * 223 + [15] * 478  # classes are not blended
    assert (found.height_m == 700).all()
    assert any("ESA WorldCover project 2021" in credit for credit in terrain.record().credits)
    terrain = terrain_of(tile, land_cover=path, clutter_heights_m={"10": 22})
    assert northward(terrain).clutter_m[0].tolist() == [10] * 3 + [22] * 5
    assert northward(terrain_of(tile)).clutter_m is None


def test_unknown_land_cover_class_is_refused_and_a_gap_is_reported(tmp_path, tile):
    with pytest.raises(InputError, match=r"unknown classes: 23.*clutter_heights_m"):
        northward(terrain_of(tile, land_cover=write_classes(tmp_path / "a.tif", 23)))
    terrain = terrain_of(tile, land_cover=write_classes(tmp_path / "a.tif", 10))
    northward(terrain)
    assert "lacks 3 of 8 samples" in warnings_of(terrain)


@pytest.mark.parametrize(
    ("name", "surface_model", "words"),
    [
        ("srtm", None, "that are a surface model"),
        ("city_DSM.tif", None, "that are a surface model"),
        ("a.tif", None, "may be a surface model"),
        ("a.tif", True, "that are a surface model"),
        ("a.tif", False, None),
    ],
)
def test_canopy_is_not_silently_added_twice(tmp_path, tile, name, surface_model, words):
    heights = tile if name == "srtm" else write_patch(tmp_path / name, SPAIN, 700)
    cover = write_classes(tmp_path / "cover.tif", 10, 10)
    terrain = terrain_of(heights, land_cover=cover, surface_model=surface_model)
    northward(terrain)
    assert words in warnings_of(terrain) if words else not warnings_of(terrain)


def test_buildings_stand_over_land_cover_and_the_taller_wins(tmp_path, tile):
    path = write_layer(tmp_path / "a.gpkg", [NORTH, ISLAND, NORTH], 25830, H=["12,5", "30 m", None])
    cover = write_classes(tmp_path / "cover.tif", 10, 10)
    terrain = terrain_of(tile, buildings=path, building_height_field="h", land_cover=cover)
    assert northward(terrain).clutter_m[0].tolist() == [15, 15, 15, 12.5, 30, 12.5, 12.5, 15]
    assert "1 building lacks a height" in warnings_of(terrain)


@pytest.mark.parametrize("unknown", [-1.0, -9999.0, -32768, 9999, "-1", "N/A", "unknown", "NULL"])
def test_building_of_unknown_height_is_left_out_and_counted(tmp_path, tile, unknown):
    heights = [unknown, type(unknown)(30)]
    terrain = terrain_of(
        tile, buildings=write_layer(tmp_path / "a.geojson", [NORTH, ISLAND], height=heights)
    )
    assert northward(terrain).clutter_m[0].tolist() == [0, 0, 0, 0, 30, 0, 0, 0]
    assert "1 building lacks a height" in warnings_of(terrain)


@pytest.mark.parametrize(
    ("shape", "fields", "message"),
    [
        (NORTH, {"height": ["4 floors"]}, "feature 1: height is '4 floors'"),
        (NORTH, {"height": [-3]}, "from 0 to 1000"),
        (NORTH, {"height": [-1]}, "unknown in all 1 features"),
        (NORTH, {"levels": [3]}, "needs a field named height. Its fields are: levels"),
        (NORTH.centroid, {"height": [3]}, "not lines or points"),
    ],
)
def test_unusable_buildings_say_why(tmp_path, shape, fields, message):
    with pytest.raises(InputError, match=message):
        terrain_of("flat", buildings=write_layer(tmp_path / "a.geojson", [shape], **fields))


@pytest.mark.parametrize("limit", ["MOST_FEATURES", "LARGEST_BYTES"])
def test_polygons_beyond_the_limits_are_refused(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(polygons, limit, 1)
    with pytest.raises(InputError, match="Clip it"):
        terrain_of("flat", buildings=write_layer(tmp_path / "a.gpkg", [NORTH] * 2, height=[3, 4]))


def test_absent_polygon_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"gone\.gpkg does not exist"):
        terrain_of("flat", buildings=tmp_path / "gone.gpkg")


@pytest.mark.parametrize("name", ["a.geojson", "a.gpkg", "a.shp", "link.geojson"])
def test_polygon_file_never_makes_a_request(tmp_path, server, name):
    text = (
        '<OGRVRTDataSource><OGRVRTLayer name="a">'
        f"<SrcDataSource>{server.url}/a.geojson</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
    )
    if name == "link.geojson":
        crs = {"type": "link", "properties": {"href": f"{server.url}/a.wkt"}}
        text = json.dumps({"type": "FeatureCollection", "crs": crs, "features": []})
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match="Export it"):
        terrain_of("flat", buildings=tmp_path / name)
    assert server.requests == []


@pytest.mark.parametrize("known", [True, False])
@pytest.mark.parametrize("role", ["heights", "land_cover", "zone_map", "buildings"])
def test_datum_that_proj_does_not_know_is_reported_once(tmp_path, tile, role, known):
    crs = "EPSG:4230" if known else "+proj=longlat +ellps=intl"  # ED50, or just its ellipsoid
    if role in ("heights", "land_cover"):
        for name, north_deg in (("a", 40.4), ("b", 40.6)):
            value = 1000 if role == "heights" else 10
            write_patch(tmp_path / "map" / f"{name}.tif", (north_deg, -4.5), value, crs=crs)
        path = tmp_path / "map"
    else:
        path = tmp_path / "a.shp"
        GeoDataFrame({"height": [9], "zone": ["B"]}, geometry=[NORTH], crs=crs).to_file(path)
    terrain = terrain_of(path) if role == "heights" else terrain_of(tile, **{role: path})
    radials(terrain, SPAIN, 5)
    assert sum("datum" in warning for warning in terrain.record().warnings) == (not known)


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson", "a.fgb", "a.zip"])
def test_polygons_in_a_folder_whose_name_pyogrio_would_split(tmp_path, tile, name):
    (plain := tmp_path / "plain").mkdir()
    write_layer(plain / name.replace("zip", "shp"), [ISLAND], height=[30])
    if name == "a.zip":
        parts = list(plain.iterdir())
        with zipfile.ZipFile(plain / name, "w") as archive:
            for part in parts:
                archive.write(part, part.name)
    path = plain.rename(tmp_path / "!Projekty; Łódź") / name
    assert northward(terrain := terrain_of(tile, buildings=path)).clutter_m.max() == 30
    assert str(path) in [file.path for file in terrain.record().files]
