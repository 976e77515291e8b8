"""The towns and countries that ship, against what any gazetteer says, and users' own borders."""

import json

import geopandas
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from coordzone.atlas import world
from coordzone.atlas.areas import areas_in
from coordzone.atlas.measures import area_km2, flattened
from coordzone.atlas.territory import territory_of
from coordzone.core.errors import InputError
from coordzone.propagation.sphere import Position
from coordzone.study.output_settings import OutputSettings
from coordzone.zones.shapes.polygons import polar_points, within_dateline
from tests.studies import WGS84, place

SCHENGEN = Position(49.4697, 6.3675)  # where Luxembourg, France and Germany meet


def disc(centre, radius_km):
    ring = polar_points(centre, np.arange(360.0), np.array(radius_km))
    return within_dateline(shapely.Polygon(ring))


def territory(centre, radius_km, towns=(), **output):
    areas = areas_in(world.bounds_around(centre, radius_km + 10), OutputSettings(**output))
    return territory_of(disc(centre, radius_km), centre, areas, towns)


@given(st.floats(-89, 89), st.floats(-180, 180), st.floats(0.1, 1200), st.floats(0, 360))
def test_boxes_hold_their_disc_and_the_plane_keeps_distances(north, east, radius_km, azimuth_deg):
    centre = Position(north, east)
    y, x = place(azimuth_deg, radius_km, centre)
    boxes = world.bounds_around(centre, radius_km)
    assert any(box.west <= x <= box.east and box.south <= y <= box.north for box in boxes)
    flat = flattened(shapely.Point(x, y), centre)
    assert np.hypot(flat.x, flat.y) == pytest.approx(radius_km, rel=0.006)


@pytest.mark.parametrize("centre", [(0, 0), (78, 15), (-33, -70)])
def test_area_is_that_on_the_ellipsoid(centre):
    shape = disc(Position(*centre), 60)
    assert area_km2(shape) == pytest.approx(WGS84.geometry_area_perimeter(shape)[0] / 1e6, rel=1e-4)


@pytest.mark.parametrize(
    ("centre", "code", "official_km2"),
    [((46.8, 8.2), "CH", 41_285), ((-29.6, 28.2), "LS", 30_355), ((49.8, 6.1), "LU", 2_586)],
)
def test_countries_have_their_official_areas_though_tiles_cut_them(centre, code, official_km2):
    found = territory(Position(*centre), 220)
    assert found.entered_km2[code] == pytest.approx(official_km2, rel=0.01)
    assert found.elsewhere_km2 < 0.001 * np.pi * 220**2 or code != "LU"


def test_towns_and_land_on_both_sides_of_the_antimeridian():
    centre = Position(-16.8, 179.99)
    towns = {town.name: town.country for town in world.towns_in(world.bounds_around(centre, 480))}
    assert (towns["Labasa"], towns["Suva"]) == ("FJ", "FJ")
    assert "Labasa" in {
        t.name for t in world.towns_in(world.bounds_around(Position(-16.8, -179.9), 99))
    }
    inland = territory(Position(67.0, 180.0), 30)
    assert inland.entered_km2 == {"RU": pytest.approx(np.pi * 30**2, rel=0.001)}
    areas = areas_in(world.bounds_around(Position(67.0, 180.0), 30), OutputSettings())
    assert areas.borders().is_empty
    assert areas.coasts().is_empty


def test_crossing_coming_near_and_staying_away():
    crossing = territory(SCHENGEN, 15)
    assert set(crossing.entered_km2) == {"LU", "FR", "DE"}
    assert sum(crossing.entered_km2.values()) == pytest.approx(np.pi * 15**2, rel=0.001)
    assert "crosses a border" in crossing.notices[0]
    assert "Luxembourg" in crossing.notices[0]
    near = territory(Position(*place(0, 8, (49.0, -110.5))), 5)  # the border is the 49th parallel
    assert (list(near.entered_km2), near.near_km) == (["CA"], {"US": pytest.approx(3, abs=1)})
    assert "km of United States" in near.notices[0]
    assert territory(Position(*place(0, 13, (49.0, -110.5))), 5).notices == []
    ocean = territory(Position(-40, -120), 5)
    assert (ocean.shares, ocean.notices) == ([("sea", pytest.approx(np.pi * 25, rel=0.001))], [])


def test_a_territory_on_which_the_sources_disagree_is_pointed_out():
    centre = Position(44.95, 34.1)
    found = territory(centre, 10, world.towns_in(world.bounds_around(centre, 3)))
    assert "Simferopol" in found.notices[0]
    assert "Ukraine" in found.notices[0]


def halves(path, crs, east=5.0, names=("BE", None)):
    """Two districts that meet on a meridian and end on the 45th parallel."""
    boxes = [shapely.box(east - 1, 45, east, 46), shapely.box(east, 45, east + 1, 46)]
    frame = geopandas.GeoDataFrame(
        {"Name": names}, geometry=shapely.segmentize(boxes, 0.01), crs=4326
    )
    frame.to_crs(crs).to_file(path)
    return path


@pytest.mark.parametrize(
    ("name", "crs", "east"),
    [
        ("a.gpkg", 2154, 5.0),
        ("a.shp", 4326, 5.0),
        ("a.geojson", 4326, 180),
        ("a.gpkg", 32660, 179.95),
    ],
)
def test_own_borders_in_any_grid(tmp_path, name, crs, east):
    found = territory(Position(45, east), 10, borders=halves(tmp_path / name, crs, east))
    quarter_km2 = pytest.approx(np.pi * 25, rel=0.003)
    assert dict(found.shares[:2]) == {"BE": quarter_km2, "Feature 2": quarter_km2}  # not Belgium
    assert found.elsewhere_km2 == pytest.approx(np.pi * 50, rel=0.003)
    assert f"no area of {name}" in found.notices[1]


def test_bad_borders_are_refused(tmp_path):
    point = {"type": "Feature", "properties": {"name": "a"}}
    point["geometry"] = {"type": "Point", "coordinates": [5, 45]}
    (tmp_path / "point.geojson").write_text(json.dumps(point))
    for output, words in (
        ({"borders": tmp_path / "point.geojson"}, "no polygons"),
        ({"borders": tmp_path / "none.gpkg"}, "does not exist"),
        ({"borders": halves(tmp_path / "a.gpkg", 4326), "borders_field": "iso"}, "are: Name"),
    ):
        with pytest.raises(InputError, match=words):
            territory(Position(45, 5), 10, **output)
