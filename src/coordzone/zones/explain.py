"""Why one place is inside or outside the zone."""

import math
from dataclasses import replace

import numpy as np
import shapely

from coordzone.core.errors import InputError
from coordzone.core.progress import Progress, silent
from coordzone.core.warnings import CodedWarning
from coordzone.propagation.sphere import Position
from coordzone.study.sections import Study
from coordzone.study.whole_station import by_antenna
from coordzone.zones.explanation import Explanation, work_through
from coordzone.zones.field.radius import open_scenarios, to_search_radius
from coordzone.zones.scenario.grid import Sector
from coordzone.zones.scenario.ground import open_grounds
from coordzone.zones.scenario.provenance import changes_since, provenance_of
from coordzone.zones.scenario.scenario import Scenario
from coordzone.zones.scenario.warnings import input_warnings
from coordzone.zones.shapes.polygons import REACHES_THE_POLE
from coordzone.zones.stages import antenna_zone
from coordzone.zones.tiers import holding, masts_for

# The zone's rim, merged specks and filled holes depend on no ground that is farther aside.
_ASIDE_KM, _ASIDE_DEG = 0.5, 3.0


def explain(
    study: Study,
    latitude_deg: float,
    longitude_deg: float,
    *,
    height_m: float | None = None,
    eirp_dbm: float | None = None,
    progress: Progress = silent,
) -> Explanation:
    """Work through ITU-R SA.2142-0 equation (1) for a base station at one place.

    Args:
        study: The inputs, from ``load_study``.
        latitude_deg: The place's WGS 84 latitude. South is negative.
        longitude_deg: Its longitude. West is negative.
        height_m: The mast's height, if not the study's. As in a tier, it keeps the study's gains.
        eirp_dbm: Its peak e.i.r.p. in the study's channel, if not the study's.
        progress: Called with a stage's name, the units done and their total.

    Returns:
        The margin on the place's own profile, its terms, and whether the zone holds the place.
        Of several antennas, the figures are for the one with the least margin.

    Raises:
        InputError: The place is not 1 m to 1200 km from the station, or an input is wrong.
        TerrainError: Terrain that is needed cannot be read or is missing.
    """
    if not (abs(latitude_deg) <= 90 and abs(longitude_deg) <= 180):
        raise InputError("Give a latitude from −90 to 90 and a longitude from −180 to 180.")
    if not (height_m is None or 1 <= height_m <= 300):
        raise InputError(f"A mast cannot be {height_m:g} m high. Give 1 to 300 m above the ground.")
    if not (eirp_dbm is None or -150 <= eirp_dbm <= 120):
        raise InputError(f"An e.i.r.p. cannot be {eirp_dbm:g} dBm. Give −150 to 120.")
    opened = open_scenarios(study, open_grounds(study, progress), progress)
    scenarios, place = list(map(to_search_radius, opened)), Position(latitude_deg, longitude_deg)
    each = [_located(s, work_through(s, place, height_m, eirp_dbm), progress) for s in scenarios]

    worst, provenance = min(each, key=lambda found: found.margin_db), provenance_of(scenarios)
    in_zone = any(found.in_zone for found in each)
    warnings = [] if in_zone else by_antenna(study.by_antenna(), [f.warnings for f in each])
    warnings += changes_since(study, provenance) + input_warnings(study, scenarios)
    return replace(worst, in_zone=in_zone, provenance=provenance, warnings=tuple(warnings))


def _located(scenario: Scenario, found: Explanation, progress: Progress) -> Explanation:
    """Search the sector around a place, to tell whether the polygons for its mast hold it."""
    study, grid = scenario.study, scenario.ground.grid
    aside_deg = math.degrees(_ASIDE_KM / found.distance_km) + _ASIDE_DEG
    sector = Sector(found.azimuth_deg, aside_deg + study.grid.azimuth_step_deg)
    masts = masts_for(study, found.height_m, found.eirp_dbm)
    part = antenna_zone(scenario, masts, progress, sector=sector)
    if not part.has_polygons:
        raise InputError(REACHES_THE_POLE)
    (row,) = grid.nearest(np.array([found.azimuth_deg]))
    tiers = part.own_tiers.tiers
    tier = tiers[holding(tiers, found.height_m, found.eirp_dbm)]
    in_zone = bool(shapely.intersects_xy(tier.contour, found.longitude_deg, found.latitude_deg))

    warnings = []
    if found.distance_km > tier.radius_km and (found.margin_db < 0 or tier.truncated):
        warnings.append(
            CodedWarning(
                "zone-truncated",
                f"The place lies beyond the radius of {tier.radius_km:g} km, where the zone ends.",
            )
        )
    elif found.margin_db < 0 and not in_zone:
        warnings.append(
            CodedWarning(
                "fails-outside",
                "The place breaks the criterion but lies outside the zone, because it falls "
                "between the places that were computed. Coordinate a base station there.",
            )
        )
    return replace(
        found,
        in_zone=in_zone,
        tier=None if tier is tiers[0] else (tier.max_height_m, tier.max_eirp_dbm),
        zone_distance_km=float(part.distance_km[row]),
        warnings=tuple(warnings),
    )
