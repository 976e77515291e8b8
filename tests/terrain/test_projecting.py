"""Many places on a map at once, against PROJ for each."""

import numpy as np
import pyproj
import pytest

from coordzone.terrain.reading.projecting import projected


@pytest.mark.parametrize(
    ("crs", "longitude_deg", "latitude_deg"),
    [
        ("EPSG:32633", 13.1, 53.3),
        ("EPSG:3413", 15.4, 78.2),
        ("EPSG:3031", 0.0, -89.995),
        ("+proj=merc +lon_0=-175", 5.0, 45.0),  # its map is cut here
    ],
)
def test_crowded_places_land_within_a_millimetre(crs, longitude_deg, latitude_deg):
    projection = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    east, north = np.random.default_rng(0).uniform(-0.004, 0.004, (2, 5000))
    places = east + longitude_deg, north + latitude_deg
    assert np.abs(projected(projection, *places) - projection.transform(*places)).max() < 0.001
