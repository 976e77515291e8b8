"""Whether a mast at one place needs coordination, and why."""

import math
from dataclasses import replace

import numpy as np

from coordzone.core.errors import InputError
from coordzone.core.progress import Progress, silent
from coordzone.core.warnings import CodedWarning
from coordzone.propagation.sphere import Position
from coordzone.study.equipment import peak_eirp_dbm
from coordzone.study.sections import Study
from coordzone.study.whole_station import by_antenna
from coordzone.tvg.required import bandwidth_share_db
from coordzone.zones.explanation import Explanation, work_through
from coordzone.zones.field.radius import open_scenarios, to_search_radius
from coordzone.zones.rule import Candidates, coverage_for, judge
from coordzone.zones.scenario.grid import Sector
from coordzone.zones.scenario.ground import open_grounds
from coordzone.zones.scenario.provenance import changes_since, provenance_of
from coordzone.zones.scenario.scenario import Scenario
from coordzone.zones.scenario.warnings import input_warnings
from coordzone.zones.shapes.polygons import REACHES_THE_POLE
from coordzone.zones.stages import antenna_zone

# The zone's rim, merged specks and filled holes depend on no ground that is farther aside.
_ASIDE_KM, _ASIDE_DEG = 0.5, 3.0


def explain(
    study: Study,
    latitude_deg: float,
    longitude_deg: float,
    *,
    height_m: float | None = None,
    eirp_dbm: float | None = None,
    bandwidth_mhz: float | None = None,
    any_antenna: bool = False,
    progress: Progress = silent,
) -> Explanation:
    """Work through ITU-R SA.2142-0 equation (1) for a base station at one place.

    Args:
        study: The inputs, from ``load_study``.
        latitude_deg: The place's WGS 84 latitude. South is negative.
        longitude_deg: Its longitude. West is negative.
        height_m: The mast's height, if not the study's. Its gains are those of ``check_sites``.
        eirp_dbm: Its peak e.i.r.p. in its channel, if not the study's.
        bandwidth_mhz: The width of that channel, if not the study's.
        any_antenna: Whether its antenna is another than the study's, or unknown. Its peak e.i.r.p.
            then goes toward the station all the time.
        progress: Called with a stage's name, the units done and their total.

    Returns:
        The margin on the place's own profile, its terms, and whether it needs coordination.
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
    if not (bandwidth_mhz is None or 0.001 <= bandwidth_mhz <= 5000):
        raise InputError(f"A channel cannot be {bandwidth_mhz:g} MHz wide. Give 0.001 to 5000.")
    opened = open_scenarios(study, open_grounds(study, progress), progress)
    scenarios, place = list(map(to_search_radius, opened)), Position(latitude_deg, longitude_deg)
    each = []
    for scenario in scenarios:
        counted_dbm = _counted_eirp_dbm(scenario.study, eirp_dbm, bandwidth_mhz)
        found = work_through(scenario, place, height_m, counted_dbm, any_antenna)
        each.append(_located(scenario, found, any_antenna, progress))

    worst, provenance = min(each, key=lambda found: found.margin_db), provenance_of(scenarios)
    in_zone = any(found.in_zone for found in each)
    warnings = [] if in_zone else by_antenna(study.by_antenna(), [f.warnings for f in each])
    warnings += changes_since(study, provenance) + input_warnings(study, scenarios)
    return replace(worst, in_zone=in_zone, provenance=provenance, warnings=tuple(warnings))


def _counted_eirp_dbm(study: Study, eirp_dbm: float | None, bandwidth_mhz: float | None) -> float:
    """Return the e.i.r.p. in the study's channel that puts as much in the criterion's band."""
    base = study.base_station
    if eirp_dbm is None:
        eirp_dbm = peak_eirp_dbm(base)
    if bandwidth_mhz is None:
        return eirp_dbm
    if base.unwanted_dbm_mhz is not None:
        raise InputError(
            "This study is for unwanted emissions, whose e.i.r.p. is in dBm/MHz. Give no bandwidth."
        )
    widths_mhz = np.array([bandwidth_mhz, base.bandwidth_mhz])
    own_db, usual_db = bandwidth_share_db(study.criterion.bandwidth_hz, widths_mhz, base.fill_band)
    return float(eirp_dbm + own_db - usual_db)


def _located(
    scenario: Scenario, found: Explanation, has_other_antenna: bool, progress: Progress
) -> Explanation:
    """Search the sector around a place, to tell whether the mast stands in its tier."""
    study, grid = scenario.study, scenario.ground.grid
    aside_deg = math.degrees(_ASIDE_KM / found.distance_km) + _ASIDE_DEG
    sector = Sector(found.azimuth_deg, aside_deg + study.grid.azimuth_step_deg)
    mast = Candidates(
        latitude_deg=np.array([found.latitude_deg]),
        longitude_deg=np.array([found.longitude_deg]),
        distance_km=np.array([found.distance_km]),
        height_m=np.array([found.height_m]),
        eirp_dbm=np.array([found.eirp_dbm]),
        has_other_antenna=np.array([has_other_antenna]),
    )
    part = antenna_zone(scenario, coverage_for(study, mast), progress, sector=sector)
    if not part.has_polygons:
        raise InputError(REACHES_THE_POLE)
    ruling = judge(part.all_tiers, mast)
    tier, in_zone = part.all_tiers[ruling.tier[0]], bool(ruling.is_inside[0])
    tallest_m, strongest_dbm = tier.max_height_m, tier.max_eirp_dbm
    if not ruling.is_held[0]:
        in_zone = in_zone or found.margin_db < 0
        tallest_m = max(tallest_m, found.height_m)
        strongest_dbm = max(strongest_dbm, round(found.eirp_dbm, 2))
    is_zone = ruling.is_held[0] and ruling.tier[0] == 0

    warnings = []
    if found.distance_km > tier.radius_km and (found.margin_db < 0 or ruling.is_unsearched[0]):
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
    (row,) = grid.nearest(np.array([found.azimuth_deg]))
    return replace(
        found,
        in_zone=in_zone,
        tier=None if is_zone else (tallest_m, strongest_dbm),
        any_antenna=tier.any_antenna,
        zone_distance_km=float(part.distance_km[row]),
        warnings=tuple(warnings),
    )
