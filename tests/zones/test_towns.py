"""Towns as their data is published: heights above the ground, and OpenStreetMap."""

import numpy as np
import pytest
import rasterio
import shapely
from rasterio.warp import Resampling, reproject

import coordzone
from coordzone import CoordzoneError
from coordzone.terrain.clutter.footprints import read_footprints
from coordzone.zones.shapes.polygons import area_km2
from tests.studies import ZONE_ALONE, checked, flat_study, place, site_list
from tests.tables.test_inputs import INPUTS
from tests.terrain.ground import write_patch
from tests.terrain.test_overlays import write_layer

FILES, CENTRE = INPUTS / "files", (45.0, 5.0)
LOSS = "path_loss_db"
FINE = {"cells": 400, "step_deg": 0.00005}
NEAR = {"radius_km": 0.6, "horizon_radius_km": 0.6, "surface_model": False}


def ground(latitude_deg, longitude_deg):
    return 200 + 1500 * (latitude_deg - 45) + 900 * (longitude_deg - 5)


def blocks(seed, highest_m):
    """Heights on a tenth of the ground, in blocks of 8 × 8 cells, with none at the station."""
    random = np.random.default_rng(seed)
    heights_m = random.uniform(3, highest_m, (50, 50)) * (random.random((50, 50)) < 0.1)
    heights_m[23:27, 23:27] = 0
    return np.kron(heights_m, np.ones((8, 8)))


@pytest.fixture
def town(tmp_path):
    houses_m, trees_m = blocks(1, 25), blocks(2, 15)
    layers = {
        "ground": ground,
        "houses": lambda *_: houses_m,
        "trees": lambda *_: trees_m,
        "surface": lambda *at: ground(*at) + np.maximum(houses_m, trees_m),
    }
    return {
        name: write_patch(tmp_path / f"{name}.tif", CENTRE, heights, **FINE)
        for name, heights in layers.items()
    }


def test_layers_of_heights_give_the_losses_of_their_sum(tmp_path, town):
    random = np.random.default_rng(3)
    sites = [(random.uniform(0, 360), random.uniform(0.1, 0.55), {}) for _ in range(40)]

    def losses_db(name, **keys):
        return checked(tmp_path, sites, sources=[town[name]], **NEAR, **keys).columns[LOSS]

    layered_db = losses_db("ground", clutter_heights=[town["houses"], town["trees"]])
    # Where a tree touches a house, the layers are interpolated apart, and shield less.
    more_db = layered_db - losses_db("surface")
    assert more_db.max() < 1
    assert np.mean(np.abs(more_db) < 0.5) >= 0.9
    assert np.mean(layered_db > losses_db("ground") + 20) > 0.3


def test_neither_kind_of_raster_passes_for_the_other(tmp_path, town):
    with pytest.raises(
        CoordzoneError, match=r"houses\.tif holds heights above.* as clutter_heights"
    ):
        checked(tmp_path, [(0, 0.3, {})], sources=[town["houses"]], **NEAR)
    keys = {"sources": [town["ground"]], "clutter_heights": town["surface"]}
    with pytest.raises(
        CoordzoneError, match=r"surface\.tif, in clutter_heights, follows the ground"
    ):
        checked(tmp_path, [(0, 0.3, {})], **keys, **NEAR)


@pytest.mark.system
def test_bilbao_s_three_layers_give_the_zone_of_their_sum(shared, tmp_path):
    folder = shared / "terrain/towns/bilbao"
    with rasterio.open(folder / "BDSM.tif") as houses, rasterio.open(folder / "CDSM.tif") as trees:
        profile, standing_m = houses.profile, houses.read(1) + trees.read(1)
    with (
        rasterio.open(folder / "DEM.tif") as bare,
        rasterio.open(tmp_path / "sum.tif", "w+", **profile | {"dtype": "float32"}) as summed,
    ):
        reproject(rasterio.band(bare, 1), rasterio.band(summed, 1), resampling=Resampling.bilinear)
        summed.write(summed.read(1) + standing_m, 1)

    def zone_of(source, **keys):
        keys |= ZONE_ALONE | {"sources": [source], "radius_km": 1.5}
        return coordzone.compute_zone(coordzone.load_study(folder / "study.toml", keys))

    layers = [folder / "BDSM.tif", folder / "CDSM.tif"]
    (effect,) = zone_of(folder / "DEM.tif", clutter_heights=layers).provenance.shielding
    sum_km2, bare_km2 = (
        area_km2(zone_of(path).contour()) for path in (tmp_path / "sum.tif", folder / "DEM.tif")
    )
    assert effect.with_km2 == pytest.approx(sum_km2, rel=0.05)
    assert effect.without_km2 == pytest.approx(bare_km2, rel=0.01)


@pytest.mark.parametrize(
    ("tags", "stands"),
    [
        ({"building": "house", "min_height": "0"}, True),
        ({"building": "yes", "layer": "1"}, True),
        ({"building": "yes", "min_height": "17"}, False),
        ({"building": "roof"}, False),
        ({"building": "bridge"}, False),
        ({"building": "parking", "location": "underground"}, False),
        ({"building": "yes", "layer": "-1"}, False),
        ({"other_tags": '"building:min_level"=>"2"'}, False),
    ],
)
def test_only_what_stands_on_the_ground_shields(tmp_path, tags, stands):
    block = shapely.Point(place(0, 0.2)[::-1]).buffer(0.0002)
    fields = {key: [value] for key, value in tags.items()}
    path = write_layer(tmp_path / "a.geojson", [block], height=[20], **fields)
    found = read_footprints(path, "height", "m", None, None)
    assert (found.heights_m[0] == 20, found.off_the_ground) == (stands, not stands)


def test_a_raised_roof_changes_no_margin():
    folder, keys = FILES / "raised-roof", {"sources": ["flat"], "radius_km": 1}
    keys |= ZONE_ALONE | {"between_radials": False}

    def margin_db(**more):
        study = coordzone.load_study(folder / "study.toml", keys | more)
        return coordzone.check_sites(study, folder / "sites.csv").columns["margin_db"][0]

    assert margin_db() == margin_db(buildings=None) < -23


def test_no_path_slips_between_two_houses():
    keys = ZONE_ALONE | {"sources": ["flat"], "radius_km": 1, "between_radials": False}
    study = coordzone.load_study(FILES / "slit/study.toml", keys)
    assert set(coordzone.check_sites(study, FILES / "slit/sites.csv").columns["verdict"]) == {
        "clear"
    }


def osm_text(*buildings):
    """Each building is a bearing from the station, and its tags."""
    nodes, ways = [], []
    for number, (azimuth_deg, tags) in enumerate(buildings, 1):
        ids = [10 * number + corner for corner in range(4)]
        corners = (-5, 0.2), (5, 0.2), (5, 0.22), (-5, 0.22)
        for id_, (aside_deg, km) in zip(ids, corners, strict=True):
            north, east = place(azimuth_deg + aside_deg, km)
            nodes.append(f'<node id="{id_}" lat="{north:.7f}" lon="{east:.7f}"/>')
        ring = "".join(f'<nd ref="{id_}"/>' for id_ in [*ids, ids[0]])
        said = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        ways.append(f'<way id="{number}">{ring}{said}</way>')
    return f'<?xml version="1.0"?>\n<osm version="0.6">{"".join(nodes + ways)}</osm>'


def test_an_extract_of_openstreetmap_gives_only_the_heights_that_it_has(tmp_path):
    (path := tmp_path / "town.osm").write_text(
        osm_text(
            (0, {"building": "yes", "height": "25 m"}),
            (90, {"building": "yes", "building:levels": "9"}),
            (180, {"building": "roof", "height": "25"}),
            (270, {"landuse": "forest", "height": "25"}),
        )
    )
    study = flat_study(buildings=path, radius_km=1, between_radials=False)
    sites = site_list(tmp_path, [(azimuth_deg, 0.5, {}) for azimuth_deg in (0, 90, 180, 270)])
    result = coordzone.check_sites(study, sites)
    behind_db, *others_db = result.columns[LOSS]
    assert others_db == pytest.approx([others_db[0]] * 3, abs=0.01)
    assert behind_db > others_db[0] + 30
    said = " ".join(result.warnings)
    assert "1 building lacks a height or an outline and was left out, of 3 in all" in said
    assert "which leaves out 1 of the buildings" in said


def test_helsinki_s_extract_has_the_heights_of_its_geojson(shared):
    extract, converted = (
        read_footprints(shared / "terrain/towns/helsinki" / name, "height", "m", None, None)
        for name in ("Helsinki.osm.pbf", "buildings.geojson")
    )
    known_m = [np.sort(own.heights_m[~np.isnan(own.heights_m)]) for own in (extract, converted)]
    assert len(known_m[1]) >= 10
    assert set(known_m[0]) >= set(known_m[1])
