"""Fewer vertices on ragged zones: they cover, they keep to the limit, and tiers still nest."""

import geopandas
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import coordzone
from coordzone.zones.shapes.polygons import only_polygons, repaired
from coordzone.zones.shapes.simplify import nested_around, simplified
from tests.studies import flat_zone
from tests.zones.test_tiers import TIERS, hills


def archipelago(seed, islands, middle):
    """A spiky body among small islands, as a lowland zone is. More islands keep the same first."""
    rng = np.random.default_rng(seed)
    turn = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    body = np.column_stack([np.cos(turn), np.sin(turn)]) * rng.uniform(0.05, 0.5, (120, 1))
    specks = shapely.buffer(
        shapely.points(rng.uniform(-0.7, 0.7, (islands, 2))), 0.003, quad_segs=2
    )
    shape = shapely.transform(shapely.union_all([shapely.polygons(body), *specks]), middle.__add__)
    return repaired(only_polygons([shape & shapely.box(-180, -90, 180, 90)]))


@given(st.integers(0, 10**6), st.integers(10, 600), st.sampled_from([(13, 53), (179.9, -17)]))
@settings(max_examples=20)
def test_nested_shapes_still_nest_within_the_limit(seed, limit, middle):
    earlier = []
    for islands in (0, 10, 60):
        shape = archipelago(seed, islands, np.array(middle, float))
        found = nested_around(simplified(shape, limit, True), earlier, limit, True)
        assert found.is_valid
        assert shapely.get_num_coordinates(found) <= limit
        assert all(inner.difference(found).is_empty for inner in (shape, *earlier))
        assert found.bounds[2] <= 180
        earlier.append(found)


def test_a_generous_limit_is_used_and_adds_little():
    """400 islands need at least 1,600 coordinates, and have 3,600."""
    shape = archipelago(1, 400, np.array([13.0, 53.0]))
    found = simplified(shape, 2500, in_degrees=True)
    assert 1600 < shapely.get_num_coordinates(found) <= 2500
    assert found.area < 1.2 * shape.area


@pytest.mark.parametrize("crs", [None, "EPSG:2154"])
def test_written_tiers_nest_and_the_first_is_the_zone(tmp_path, crs):
    values = {"sources": hills(tmp_path, 25), "service": "eess-ngso", "radius_km": 6}
    values |= {"radio_climatic_zone": "inland", "between_radials": False, "azimuth_step_deg": 2}
    zone = flat_zone(**values, **TIERS, max_vertices=60, crs=crs)
    coordzone.write_zone(zone, tmp_path / "out", formats="shp")
    tiers = geopandas.read_file(tmp_path / "out" / "tiers.shp")
    assert tiers.count_coordinates().max() <= 60
    assert tiers.geometry[0].equals(geopandas.read_file(tmp_path / "out" / "zone.shp").geometry[0])
    for tier in tiers.itertuples():
        lower = tiers[(tiers["max_h_m"] <= tier.max_h_m) & (tiers["max_dbm"] <= tier.max_dbm)]
        assert lower.covered_by(tier.geometry).all()
