"""Why one place is inside or outside the zone."""

from dataclasses import replace

import shapely

from coordzone.core.errors import InputError
from coordzone.core.progress import Progress, silent
from coordzone.propagation.sphere import Position
from coordzone.study.sections import Study
from coordzone.zones.atmosphere import open_atmosphere
from coordzone.zones.explanation import Explanation, work_through
from coordzone.zones.ground import open_ground
from coordzone.zones.horizon import seek_horizon
from coordzone.zones.radius import ground_within_reach
from coordzone.zones.stages import radial_zone_on, zone_on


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
    atmosphere = open_atmosphere(study, progress)
    ground = ground_within_reach(study, open_ground(study, progress), atmosphere)
    horizon = seek_horizon(study, ground, atmosphere.earth_radius_km)
    found = work_through(study, ground, atmosphere, horizon, Position(latitude_deg, longitude_deg))
    zone, place = (
        radial_zone_on(study, ground, progress),
        shapely.Point(longitude_deg, latitude_deg),
    )
    if study.grid.between_radials and not zone.contour().covers(place):
        zone = zone_on(study, ground, progress)

    in_zone, warnings = zone.contour().covers(place), list(zone.input_warnings)
    if found.distance_km > zone.radius_km and zone.truncated.any():
        edge = f"The place lies beyond the radius of {zone.radius_km:g} km, where the zone ends."
        warnings.insert(0, edge)
    elif found.margin_db < 0 and not in_zone:
        warnings.insert(
            0,
            "The place breaks the criterion but lies outside the zone, because it falls between "
            "the places that were computed. Coordinate a base station there.",
        )
    row = round(found.azimuth_deg / study.grid.azimuth_step_deg) % study.grid.azimuths
    distance_km = float(zone.distance_km[row])
    return replace(found, in_zone=in_zone, zone_distance_km=distance_km, warnings=tuple(warnings))
