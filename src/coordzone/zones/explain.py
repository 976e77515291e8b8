"""Why one place is inside or outside the zone."""

import math
from dataclasses import replace

import numpy as np
import shapely

from coordzone.core.errors import InputError
from coordzone.core.progress import Progress, silent
from coordzone.propagation.sphere import Position
from coordzone.study.sections import Study
from coordzone.zones.explanation import Explanation, work_through
from coordzone.zones.field.margin_field import margin_field
from coordzone.zones.field.radius import open_scenario, to_search_radius
from coordzone.zones.scenario.grid import Sector
from coordzone.zones.scenario.ground import open_ground
from coordzone.zones.scenario.input_warnings import input_warnings
from coordzone.zones.scenario.provenance import changes_since
from coordzone.zones.shapes.outlines import complete_zone

# The zone's rim, merged specks and filled holes depend on no ground that is farther aside.
_ASIDE_KM, _ASIDE_DEG = 0.5, 3.0


def explain(
    study: Study, latitude_deg: float, longitude_deg: float, *, progress: Progress = silent
) -> Explanation:
    """Work through ITU-R SA.2142-0 equation (1) for a base station at one place.

    Args:
        study: The inputs, from ``load_study``.
        latitude_deg: The place's WGS 84 latitude. South is negative.
        longitude_deg: Its longitude. West is negative.
        progress: Called with a stage's name, the units done and their total.

    Returns:
        The margin on the place's own profile, its terms, and whether the zone holds the place.

    Raises:
        InputError: The place is not 1 m to 1200 km from the station, or an input is wrong.
        TerrainError: Terrain that is needed cannot be read or is missing.
    """
    if not (abs(latitude_deg) <= 90 and abs(longitude_deg) <= 180):
        raise InputError("Give a latitude from −90 to 90 and a longitude from −180 to 180.")
    scenario = to_search_radius(open_scenario(study, open_ground(study, progress), progress))
    found, grid = (
        work_through(scenario, Position(latitude_deg, longitude_deg)),
        scenario.ground.grid,
    )
    half_deg = (
        math.degrees(_ASIDE_KM / found.distance_km) + _ASIDE_DEG + study.grid.azimuth_step_deg
    )
    field = margin_field(scenario, progress, Sector(found.azimuth_deg, half_deg))
    in_zone = bool(shapely.intersects_xy(complete_zone(field, 0.0), longitude_deg, latitude_deg))

    (row,) = grid.nearest(np.array([found.azimuth_deg]))
    warnings = changes_since(study, found.provenance) + input_warnings(scenario)
    if found.distance_km > grid.radius_km and (found.margin_db < 0 or field.open_ended[row]):
        edge = f"The place lies beyond the radius of {grid.radius_km:g} km, where the zone ends."
        warnings.insert(0, edge)
    elif found.margin_db < 0 and not in_zone:
        warnings.insert(
            0,
            "The place breaks the criterion but lies outside the zone, because it falls between "
            "the places that were computed. Coordinate a base station there.",
        )
    distance_km = float(field.radials.distance_km()[row])
    return replace(found, in_zone=in_zone, zone_distance_km=distance_km, warnings=tuple(warnings))
