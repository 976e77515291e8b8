"""The ground between the radials and beyond the radius."""

import pickle

import geopandas
import numpy as np
import pytest
import rasterio
import shapely
from pyproj import Transformer
from scipy.ndimage import maximum_filter

import coordzone
from coordzone.terrain.earth.ceiling import ceiling_m
from coordzone.terrain.reading.summits import highest_around
from coordzone.zones.scenario.grid import PolarGrid
from coordzone.zones.scenario.ground import read_ground, study_terrain
from coordzone.zones.scenario.places import bearings
from coordzone.zones.shapes.polygons import area_km2
from coordzone.zones.stages import zone_on
from scripts.check_outside import check, plain_margins_db
from tests.studies import ZONE_ALONE, flat_study, flat_zone, place, read_csv
from tests.terrain.ground import write_patch

INLAND = {"radio_climatic_zone": "inland", "service": "srs"}
PEAK = 12.5, 16.0  # midway between two radials that are 5° apart


def km_from(y, x, azimuth_deg=0.0, distance_km=0.0):
    north, east = place(azimuth_deg, distance_km)
    return np.hypot((y - north) * 111.13, (x - east) * 78.8)


def basin(y, x):
    """A wall 1 km from the station hides everything, but for one narrow peak."""
    wall_m = 40.0 * (abs(km_from(y, x) - 1) < 0.2)
    return wall_m + np.maximum(800 - 2500 * km_from(y, x, *PEAK), 0)


@pytest.fixture(scope="module")
def basin_tif(tmp_path_factory):
    path = tmp_path_factory.mktemp("basin") / "basin.tif"
    return write_patch(path, (45, 5), basin, cells=700, step_deg=0.0008)


@pytest.fixture(scope="module")
def hidden_peak(basin_tif):
    return flat_zone(sources=basin_tif, radius_km=18, **INLAND)


def holds(shape, azimuth_deg, distance_km):
    return shapely.intersects_xy(shape, *place(azimuth_deg, distance_km)[::-1])


def test_peak_between_two_radials_is_in_the_zone_and_adds_only_itself(hidden_peak):
    zone = hidden_peak
    assert zone.distance_km.max() < 5
    assert not holds(zone.radial_contour(), *PEAK)
    assert holds(zone.contour(), *PEAK)
    assert holds(zone.violations, *PEAK)
    assert zone.farthest_km() == pytest.approx(16, abs=0.2)
    (island,) = [part for part in zone.contour().geoms if holds(part, *PEAK)]
    assert area_km2(island) < 0.15  # it is in view within 130 m of its top


def test_every_output_agrees_about_the_peak(hidden_peak, tmp_path):
    north, east = place(*PEAK)
    found = coordzone.explain(hidden_peak.study, north, east)
    assert found.in_zone
    assert found.margin_db < -20
    assert holds(hidden_peak.contour(20), *PEAK)
    assert not holds(hidden_peak.contour(40), *PEAK)

    study = flat_study(
        sources=hidden_peak.study.terrain.sources, radius_km=18, max_vertices=40, **INLAND
    )
    coordzone.write_zone(coordzone.compute_zone(study), tmp_path, formats="geojson,tif")
    (simple,) = geopandas.read_file(tmp_path / "zone.geojson").geometry
    assert shapely.get_num_coordinates(simple) <= 40
    assert simple.covers(hidden_peak.contour())
    with rasterio.open(tmp_path / "max_eirp.tif") as raster:
        spot = Transformer.from_crs(4326, raster.crs, always_xy=True).transform(east, north)
        assert (next(raster.sample([spot])) <= 48.12 + found.margin_db).all()


def test_without_the_search_the_zone_is_the_bare_contour(basin_tif, hidden_peak):
    bare = flat_zone(sources=basin_tif, radius_km=18, between_radials=False, **INLAND)
    assert bare.contour().equals(hidden_peak.radial_contour())
    assert np.array_equal(bare.margin_db, hidden_peak.margin_db)
    assert "between them can exceed" in bare.promise


def test_zone_pickles_and_completes_its_margins_without_the_terrain(tmp_path):
    patch = write_patch(tmp_path / "a.tif", (45, 5), basin, cells=150, step_deg=0.0008)
    zone = flat_zone(sources=patch, radius_km=4, element_power_dbm=-5, **INLAND)
    assert not zone.widest.margins.radials.computed.all()
    expected_db = plain_margins_db(zone.study, np.full(3, 40.0), zone.range_km[[4, 20, 39]])
    stored = pickle.dumps(zone)
    patch.unlink()
    again = pickle.loads(stored)
    assert again.margin_db[8, [4, 20, 39]] == pytest.approx(expected_db, abs=0.001)
    assert again.contour().equals(zone.contour())
    assert coordzone.write_zone(again, tmp_path / "out", formats="geojson,tif,png")


@pytest.mark.parametrize(
    ("model", "method"), [("p452", "tvg"), ("p452", "exact"), ("p2001", "tvg")]
)
def test_no_random_place_outside_the_zone_fails(model, method):
    choices = {"model": model, "method": method, "radius_km": 5, "azimuth_step_deg": 5}
    zone = coordzone.compute_zone(
        coordzone.load_study("demo", choices | {"service": "srs"} | ZONE_ALONE)
    )
    margin_db, held = check(zone, 3000, seed=1)
    assert (margin_db < -1).sum() >= 3
    assert margin_db[~held].min() > -1


def test_no_pixel_permits_more_than_the_hilltops_in_it_allow(tmp_path):
    study = coordzone.load_study("demo", {"radius_km": 6, **ZONE_ALONE})
    coordzone.write_zone(coordzone.compute_zone(study), tmp_path, formats="tif")
    with rasterio.open(study.terrain.sources[0]) as raster:
        height_m = raster.read(1)
        east, north = map(np.array, raster.xy(*np.nonzero(height_m == maximum_filter(height_m, 3))))
    here = study.station.position
    azimuth_deg, _, km = bearings(here, north, east)
    azimuth_deg, km, north, east = (
        v[(km > 0.2) & (km < 5.9)] for v in (azimuth_deg, km, north, east)
    )
    assert len(km) > 100
    with rasterio.open(tmp_path / "margin.tif") as raster:
        x, y = Transformer.from_crs(4326, raster.crs, always_xy=True).transform(east, north)
        shown_db = raster.read(1)[rasterio.transform.rowcol(raster.transform, x, y)]
    assert (shown_db <= plain_margins_db(study, azimuth_deg, km) + 1).all()


@pytest.mark.parametrize("between_radials", [True, False])
@pytest.mark.parametrize("mountain_m", [0, 3000])
def test_terrain_ends_the_search_unless_a_mountain_beyond_could_be_seen(
    tmp_path, mountain_m, between_radials
):
    def walled(y, x):
        wall_m = 70.0 * (abs(km_from(y, x) - 2) < 0.6)
        return wall_m + np.maximum(mountain_m - 1500 * km_from(y, x, 90, 40), 0)

    patch = write_patch(tmp_path / "a.tif", (45, 5), walled, cells=400, step_deg=0.003)
    choices = {"sources": [patch, "flat"], "between_radials": between_radials, **INLAND}
    zone = flat_zone(radius_km=25, **choices)
    open_deg = zone.azimuth_deg[zone.truncated]
    assert (90 in open_deg, abs(open_deg - 90).max(initial=0) <= 10) == (mountain_m > 0, True)
    assert any("truncated" in warning for warning in zone.warnings) == (mountain_m > 0)


def test_gap_between_the_radials_is_owned_up_to(tmp_path):
    def holed(y, x):
        return np.where(km_from(y, x, 15, 20) < 4, np.nan, 0.0)

    patch = write_patch(tmp_path / "a.tif", (45, 5), holed, cells=250, step_deg=0.003)
    zone = flat_zone(
        sources=patch, radius_km=25, azimuth_step_deg=30, element_power_dbm=-10, **INLAND
    )
    assert zone.truncated[:2].all()
    assert "gaps between the radials" in " ".join(zone.warnings)


def test_search_goes_across_the_antimeridian():
    place = {"latitude_deg": -16.85, "longitude_deg": 179.99, "sources": "coarse"}
    zone = flat_zone(**place, service="eess-ngso", radius_km=6)
    assert zone.widest.margins.rings
    for shape in (zone.contour(), zone.violations):
        assert shape.is_valid
        assert (shape.bounds[0], shape.bounds[2]) == (-180, 180)
        assert 10 < area_km2(shape) < np.pi * 6.1**2


def test_stages_take_uneven_azimuths():
    study = coordzone.load_study("demo", {"radius_km": 3, "service": "srs", **ZONE_ALONE})
    even = coordzone.compute_zone(study)
    rows = np.array([0, 1, 2, 50, 171, 172, 300])
    grid = PolarGrid(study.station.position, even.azimuth_deg[rows], 25.0, 4, 3.0)
    uneven = zone_on(study, [read_ground(study_terrain(study), grid)])
    assert uneven.max_required_loss_db == pytest.approx(even.max_required_loss_db[rows])
    assert uneven.margin_db == pytest.approx(even.margin_db[rows])
    assert uneven.contour().is_valid


@pytest.mark.parametrize("reach_cells", [0.2, 1, 7.5, 16, 500])
def test_highest_around_misses_no_node_in_reach(reach_cells):
    heights_m = np.random.default_rng(0).uniform(0, 1000, (41, 57)).astype(np.float32)
    heights_m[10:14, 20:30] = np.nan
    found_m, n = highest_around(heights_m, reach_cells), int(reach_cells)
    for row, column in np.argwhere(np.isfinite(heights_m))[::7]:
        window = heights_m[max(row - n, 0) : row + n + 1, max(column - n, 0) : column + n + 1]
        assert found_m[row, column] >= np.nanmax(window)


@pytest.mark.parametrize(
    ("latitude_deg", "longitude_deg", "summit_m"),
    [
        (27.988, 86.925, 8849),  # Everest
        (45.976, 7.658, 4478),  # the Matterhorn
        (28.273, -16.642, 3715),  # Teide
        (38.469, -28.399, 2351),  # Pico
        (38.789, 15.213, 924),  # Stromboli
        (-3.076, 37.353, 5895),  # Kilimanjaro
        (35.361, 138.727, 3776),  # Fuji
        (13.257, 123.685, 2463),  # Mayon
    ],
)
def test_ceiling_without_tiles_clears_steep_summits(latitude_deg, longitude_deg, summit_m):
    assert ceiling_m(np.array([latitude_deg]), np.array([longitude_deg]))[0] >= summit_m


def test_cebreros_holds_the_places_that_its_radials_miss_and_is_not_truncated(shared, tmp_path):
    overrides = {"sources": shared / "terrain" / "cebreros", "radius_km": None, **ZONE_ALONE}
    study = coordzone.load_study(shared / "reference" / "zones" / "cebreros-srs.toml", overrides)
    zone = coordzone.compute_zone(study)
    rows = read_csv(shared / "reference" / "missed" / "cebreros-srs.csv")
    east, north = ([float(row[key]) for row in rows] for key in ("longitude_deg", "latitude_deg"))
    assert shapely.intersects_xy(zone.violations, east, north).sum() == len(rows) == 19
    assert shapely.intersects_xy(zone.contour(), east, north).all()
    assert (zone.radius_km, zone.truncated.any()) == (100, False)
    coordzone.write_zone(zone, tmp_path, formats="tif")
    with rasterio.open(tmp_path / "margin.tif") as raster:
        spots = Transformer.from_crs(4326, raster.crs, always_xy=True).itransform(
            zip(east, north, strict=True)
        )
        shown_db = np.ravel(list(raster.sample(spots)))
    assert (shown_db <= [float(row["margin_db"]) + 0.05 for row in rows]).all()  # given to 0.1 dB
