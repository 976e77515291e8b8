"""Polygons around marked cells, and their areas."""

import numpy as np
import pytest
import shapely

from coordzone.propagation.sphere import Position
from coordzone.zones.shapes.polygons import area_km2, polar_points
from coordzone.zones.shapes.tracing import traced
from tests.studies import WGS84


@pytest.mark.parametrize("centre", [(45.0, 5.0), (-16.8, 179.99), (78.2, 15.4)])
@pytest.mark.parametrize("share", [0.02, 0.5, 0.98])
def test_traced_polygons_hold_the_marked_cells_whole_and_no_others(centre, share):
    rng, centre = np.random.default_rng(0), Position(*centre)
    marked = rng.random((360, 30)) < share
    marked[:, -1], border_km = False, np.append(0, np.cumsum(rng.choice([0.05, 0.1], 30)))
    shape = traced(centre, marked, border_km, 0.05)
    assert shape.is_valid

    row, column = np.indices(marked.shape)
    for inset, expected in ((0.01, marked), (0.15, ~marked)):
        across, along = rng.choice([inset, 1 - inset], (2, *marked.shape))
        distance_km = border_km[column] + along * np.diff(border_km)[column]
        east, north = np.moveaxis(polar_points(centre, row + across - 0.5, distance_km), -1, 0)
        held = shapely.intersects_xy(shape, (east + 180) % 360 - 180, north)
        assert (held == marked)[expected & (column > 2)].all()


def test_small_holes_are_filled_with_the_islands_in_them():
    marked = np.ones((360, 60), bool)
    marked[:, -1] = marked[10:13, 20:23] = marked[100:130, 20:40] = False
    marked[11, 21] = marked[110, 30] = True
    shape = traced(Position(45.0, 5.0), marked, 0.025 * np.arange(61), 0.05, 0.01)
    assert sorted(len(part.interiors) for part in shape.geoms) == [0, 1]


@pytest.mark.parametrize("latitude_deg", [0, 45, -80])
def test_area_is_that_of_the_geodesic_polygon(latitude_deg):
    corners = np.random.default_rng(1).uniform(-2, 2, (12, 2)) + np.array([30, latitude_deg])
    hull = shapely.multipoints(corners).convex_hull
    shape = shapely.orient_polygons(shapely.MultiPolygon([hull - hull.centroid.buffer(0.3)]))
    expected_m2 = WGS84.geometry_area_perimeter(shape.segmentize(0.002))[0]
    assert area_km2(shape) == pytest.approx(expected_m2 / 1e6, rel=1e-6)
