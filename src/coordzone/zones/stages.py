"""Drawing a zone: the stages of ITU-R SA.2142-0, in the Recommendation's order."""

from dataclasses import replace

import numpy as np

from coordzone.core.progress import Progress, silent
from coordzone.propagation.sphere import Position
from coordzone.study.sections import Study
from coordzone.zones.explanation import work_through
from coordzone.zones.field.margin_field import MarginField, margin_field
from coordzone.zones.field.radius import open_scenario, to_search_radius
from coordzone.zones.field.truncation import truncation
from coordzone.zones.scenario.gains import overlooked_gain_db
from coordzone.zones.scenario.ground import Ground, open_ground
from coordzone.zones.scenario.input_warnings import input_warnings
from coordzone.zones.scenario.provenance import changes_since, provenance_of
from coordzone.zones.scenario.scenario import Scenario
from coordzone.zones.shapes.polygons import polar_points, to_pole_km
from coordzone.zones.surroundings import survey
from coordzone.zones.zone import Zone


def compute_zone(study: Study, *, progress: Progress = silent) -> Zone:
    """Draw the coordination zone of a study, by ITU-R SA.2142-0 Annexes 1 to 3.

    Args:
        study: The inputs, from ``load_study``.
        progress: Called with a stage's name, the units done and their total.

    Returns:
        The zone. Read its ``warnings``, since nothing is printed.

    Raises:
        InputError: A table that the study names is wrong, or the grid is too large.
        TerrainError: Terrain that is needed cannot be read or is missing.
    """
    return zone_on(study, open_ground(study, progress), progress)


def zone_on(study: Study, ground: Ground, progress: Progress = silent) -> Zone:
    """The scenario, its margin field and the zone, each from the one before."""
    scenario = to_search_radius(open_scenario(study, ground, progress))
    return draw_zone(scenario, margin_field(scenario, progress))


def draw_zone(scenario: Scenario, field: MarginField) -> Zone:
    """The last stage: the margins, with all that a reader needs to judge them, as plain data."""
    study, grid, horizon, gains = (
        scenario.study,
        scenario.ground.grid,
        scenario.horizon,
        scenario.gains,
    )
    distance_km, provenance = field.radials.distance_km(), provenance_of(scenario)
    truncated, radius_warnings = truncation(field, overlooked_gain_db(horizon, gains))
    warnings = changes_since(study, provenance) + input_warnings(scenario)
    longest = grid.azimuth_deg[distance_km.argmax()], np.maximum(distance_km.max(), grid.step_km)
    east, north = polar_points(grid.centre, *longest)
    zone = Zone(
        study,
        field,
        distance_km,
        gains.receiver.horizon.at(grid.azimuth_deg),
        np.nan * distance_km if horizon.distance_km is None else horizon.distance_km,
        gains.station.highest_dbi,
        truncated,
        work_through(scenario, Position(north, east)),
        provenance,
        radius_warnings,
        tuple(warnings),
    )
    if zone.farthest_km() + 2 * grid.step_km >= to_pole_km(grid.centre):
        return zone  # it has distances and margins, though no polygon can hold it
    return replace(zone, surroundings=survey(scenario, zone.contour()))
