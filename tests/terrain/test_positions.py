"""Where samples lie, and which tiles hold them."""

import numpy as np
import pytest

from coordzone.core.errors import InputError
from coordzone.terrain.geodesy import tile_name, tiles_within
from coordzone.terrain.positions import positions
from tests.terrain.ground import WGS84, name_of, terrain_of

PLACES = {
    "antimeridian": (-16.8, 179.95),
    "antimeridian from the east": (52.0, -180.0),
    "Greenwich": (51.5, -0.05),
    "equator": (0.0, 0.0),
    "Svalbard": (78.23, 15.39),
    "Troll": (-72.0, 2.52),
    "near the pole": (84.5, 100.0),
    "pole": (-90.0, 0.0),
}
ANYWHERE = np.random.default_rng(1).uniform((-89, -180), (89, 180), (20, 2)).tolist()


@pytest.mark.parametrize("origin", [*PLACES.values(), *ANYWHERE])
def test_positions_follow_pyproj_geodesics(origin):
    random = np.random.default_rng(2)
    azimuth_deg = np.append(random.uniform(-360, 720, 20), [0, 90, 180, 270])
    points = np.append(random.integers(1, 300, 20), [1, 2, 31, 301])
    step_km = np.append(10 ** random.uniform(-4, 0.6, 20), [0, 45, 1, 0.1])
    north, east = positions(*origin, azimuth_deg, step_km, points)
    distance_m = 1000 * np.concatenate(
        [s * np.arange(n) for s, n in zip(step_km, points, strict=True)]
    )
    ones = np.ones(points.sum())
    true = WGS84.fwd(ones * origin[1], ones * origin[0], np.repeat(azimuth_deg, points), distance_m)
    assert WGS84.inv(east, north, *true[:2])[2].max() < 0.02
    assert np.abs(east).max() <= 180


@pytest.mark.parametrize("origin", PLACES.values(), ids=PLACES)
def test_tiles_within_a_radius_hold_every_place_in_it(origin):
    random, ones = np.random.default_rng(3), np.ones(20_000)
    azimuth_deg, distance_m = (
        random.uniform(0, 360, len(ones)),
        9e4 * random.random(len(ones)) ** 0.2,
    )
    east, north, _ = WGS84.fwd(ones * origin[1], ones * origin[0], azimuth_deg, distance_m)
    met = {name_of(*corner) for corner in np.floor([north, east]).astype(int).T.tolist()}
    named = set(map(tile_name, tiles_within(*origin, 90)))
    assert met <= named
    assert len(named) <= len(met) + 2


@pytest.mark.parametrize(
    ("origin", "azimuths", "step_km", "points", "message"),
    [
        ((95, 0), 1, 1, 2, "latitude"),
        ((np.nan, 0), 1, 1, 2, "latitude"),
        ((0, 0), 1, np.nan, 2, "a step"),
        ((0, 0), 1, 1, 0, "point count"),
        ((0, 0), 1, 1, 2002, "up to 2000 km"),
        ((0, 0), 100_000, 0.001, 1_000_000, "200,000,000 terrain samples"),
    ],
)
def test_radials_beyond_the_limits_are_refused(origin, azimuths, step_km, points, message):
    ones = np.ones(azimuths)
    with pytest.raises(InputError, match=message):
        terrain_of("flat").radials(*origin, ones, ones * step_km, ones * points)
