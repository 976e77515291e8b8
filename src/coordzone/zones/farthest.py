"""The farthest place that really fails, as a witness to the zone's reach.

A cell fails if its bound does, and so an island of the zone may hold no failing place at all. Such
an island stays in the zone, for caution. This looks for a place that fails on its own profile.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.propagation.sphere import Position
from coordzone.terrain.geodesy import wrapped
from coordzone.zones.explanation import work_through
from coordzone.zones.field.margin_field import Layer
from coordzone.zones.scenario.ground import FEWEST_STEPS
from coordzone.zones.scenario.paths import Paths
from coordzone.zones.scenario.scenario import Scenario
from coordzone.zones.shapes.polygons import polar_points

# The cells are tried from the outside in, in batches of these sizes. All of them together take
# about a tenth of a second. The radials' farthest violation serves if none of them holds a failure.
_BATCHES = 8, 32, 128
# A cell is tried on these shares of its width, which are a step of the profile apart or less.
_ACROSS = np.linspace(-0.5, 0.5, 5)
_MOST_CONFIRMED = 5  # places of a batch that are worked through, as rounding can clear one


class FailingPlace(NamedTuple):
    """A place at which the study's base station breaks the criterion, on its own profile."""

    latitude_deg: float
    longitude_deg: float
    distance_km: float


def farthest_failure(scenario: Scenario, margins: Layer) -> FailingPlace | None:
    """Return the farthest place that is found to fail, or None if none is."""
    for azimuth_deg, distance_km in _candidates(scenario, margins):
        for n in np.argsort(-distance_km, kind="stable")[:_MOST_CONFIRMED]:
            east, north = polar_points(scenario.ground.grid.centre, azimuth_deg[n], distance_km[n])
            place = Position(float(north), round(float(wrapped(east)), 7))
            found = work_through(scenario, place)
            if found.margin_db < 0:
                return FailingPlace(*place, round(found.distance_km, 3))
    return None


def _candidates(scenario: Scenario, margins: Layer) -> Iterator[tuple[Floats, Floats]]:
    """Yield the azimuths and distances of failing places in batches, from the outside in."""
    on_radials_km = margins.radials.distance_km()
    cells = _worst_cells(margins, on_radials_km.max())
    for batch in np.split(cells, np.cumsum(_BATCHES))[:-1]:
        if len(batch):
            azimuth_deg, distance_km = _failing_in(scenario, batch)
            is_farther = distance_km > on_radials_km.max()
            yield azimuth_deg[is_farther], distance_km[is_farther]
    fails = on_radials_km > 0
    yield margins.radials.grid.azimuth_deg[fails], on_radials_km[fails]


def _worst_cells(margins: Layer, beyond_km: float) -> Floats:
    """Return the failing cell with the least margin at each distance, from the outside in.

    Each is a row of its azimuth, its width in degrees, and the distances of its two ends.
    """
    cells = []
    for ring in margins.rings:
        border_km, width_deg = ring.border_km, 360 / len(ring.margin_db)
        fails = (ring.least_db < 0) & (border_km[1:] > beyond_km)
        for column in np.flatnonzero(fails):
            row = ring.margin_db[:, column].argmin()
            cells.append((row * width_deg, width_deg, *border_km[column : column + 2]))
    return np.reshape(cells[::-1], (-1, 4))


def _failing_in(scenario: Scenario, cells: Floats) -> tuple[Floats, Floats]:
    """Return the azimuths and distances of the samples that fail, on a few profiles a cell."""
    grid = scenario.ground.grid
    step_km = grid.profile_step_m / 1000
    azimuth_deg = (cells[:, :1] + cells[:, 1:2] * _ACROSS).ravel() % 360
    first, last = np.rint(cells[:, 2:] / step_km).astype(np.int64).repeat(len(_ACROSS), axis=0).T
    radials = scenario.ground.along(azimuth_deg, np.minimum(last + 1, grid.points), at_hand=True)
    sample = np.arange(radials.points.max())
    is_reached = sample < radials.points[:, None]
    is_in_cell = sample >= np.maximum(first, FEWEST_STEPS)[:, None]
    row, end = np.nonzero(is_reached & is_in_cell)
    if not len(row):
        return np.empty(0), np.empty(0)
    paths = Paths.along(scenario.model, radials, row, end, scenario.study.base_station.height_m)
    fails = scenario.required_toward(azimuth_deg).margin_db(paths) < 0
    return azimuth_deg[row[fails]], np.asarray(step_km * end[fails], float)
