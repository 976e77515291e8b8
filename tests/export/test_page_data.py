"""What the pages carry: encoded polygons, fitted grids and scripts."""

import re

import numpy as np
import pyproj
import pytest
import shapely
from numpy.polynomial.chebyshev import chebval2d

from coordzone.export.grid_fits import grid_fit, utm_fit
from coordzone.export.polylines import encoded
from coordzone.export.scripts import page_script
from coordzone.propagation.sphere import Position


def degrees_by(fit, x, y):
    left, bottom, right, top = fit["box"]
    shares = 2 * (x - left) / (right - left) - 1, 2 * (y - bottom) / (top - bottom) - 1
    assert np.abs(shares).max() <= 1
    return np.array([chebval2d(*shares, fit[key]) for key in ("latitude", "longitude")])


def test_a_line_has_the_digits_of_googles_own_example():
    """That example is in steps of 0.00001°, and ours are a hundredth of that."""
    line = shapely.LineString(np.array([(38.5, -120.2), (40.7, -120.95), (43.252, -126.453)]) / 100)
    assert encoded(line)["lines"] == "_p~iF~ps|U_ulLnnqC_mqNvxq`@"


@pytest.mark.parametrize(
    ("crs", "station"),
    [
        ("EPSG:25830", (40.45, -4.37)),
        ("EPSG:23030", (40.45, -4.37)),  # an old datum, with a shift for each region
        ("EPSG:2056", (46.32, 7.65)),
        ("EPSG:2229", (34.2, -118.2)),  # in feet
        ("EPSG:3460", (-17.0, 179.9)),
        ("EPSG:3031", (-72.0, 2.5)),
    ],
)
def test_a_fitted_grid_gives_back_the_places_that_proj_put_on_it(crs, station):
    offsets = np.random.default_rng(0).uniform(-0.2, 0.2, (2, 50))
    places = np.array(station)[:, None] + offsets
    x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(*places[::-1])
    found = degrees_by(grid_fit(crs, [Position(*station)]), x, y)
    assert found == pytest.approx(places, abs=1e-6)


@pytest.mark.parametrize("latitudes_deg", [[0.0], [78.2], [-31.0, 40.5, 67.9], [-77.8, 78.2]])
def test_utm_is_fitted_for_stations_anywhere(latitudes_deg):
    fit = utm_fit([Position(north, 0.0) for north in latitudes_deg])
    places = np.array([latitudes_deg, np.full(len(latitudes_deg), 5.9)])
    x, y = pyproj.Transformer.from_crs(4326, 32631).transform(*places)
    assert degrees_by(fit, x, y) + np.array([[0], [3]]) == pytest.approx(places, abs=1e-6)


@pytest.mark.parametrize("entry", ["planner-page.js", "report-page.js"])
def test_no_two_modules_of_a_page_declare_one_name(entry):
    script = page_script(entry)
    names = re.findall(r"(?m)^(?:const|let|class|function\*?) (\w+)", script)
    assert len(names) == len(set(names)) > 20
    assert not re.search(r"(?m)^(?:import|export) |</script|<!--", script)
