"""Drawing a zone: the stages of ITU-R SA.2142-0, in the Recommendation's order."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from coordzone.atlas.areas import areas_in
from coordzone.atlas.demography import Demography
from coordzone.core.progress import Progress, silent
from coordzone.propagation.sphere import Position
from coordzone.study.equipment import peak_eirp_dbm
from coordzone.study.sections import Study
from coordzone.study.whole_station import naming
from coordzone.terrain import Terrain
from coordzone.zones.affected import whom_it_affects
from coordzone.zones.antenna_zone import AntennaZone
from coordzone.zones.explanation import work_through
from coordzone.zones.farthest import farthest_failure
from coordzone.zones.field.margin_field import MarginField
from coordzone.zones.field.masts import Coverage
from coordzone.zones.field.radius import open_scenarios, to_search_radius, widened
from coordzone.zones.field.search import search
from coordzone.zones.field.truncation import truncation
from coordzone.zones.scenario.gains import overlooked_gain_db
from coordzone.zones.scenario.grid import ALL_ROUND, Sector
from coordzone.zones.scenario.ground import Ground, open_grounds
from coordzone.zones.scenario.provenance import changes_since, provenance_of
from coordzone.zones.scenario.scenario import Scenario
from coordzone.zones.scenario.warnings import input_warnings
from coordzone.zones.shapes.polygons import polar_points
from coordzone.zones.shielding_effect import shielding_effects
from coordzone.zones.surroundings import survey
from coordzone.zones.tiers import AntennaTiers, Tier, draw_tiers
from coordzone.zones.zone import Zone


def compute_zone(study: Study, *, progress: Progress = silent) -> Zone:
    """Draw the coordination zone of a study and its tiers, by ITU-R SA.2142-0 Annexes 1 to 3.

    Args:
        study: The inputs, from ``load_study``.
        progress: Called with a stage's name, the units done and their total.

    Returns:
        The zone. Read its ``warnings``, since nothing is printed.

    Raises:
        InputError: A table that the study names is wrong, or the grid is too large.
        TerrainError: Terrain that is needed cannot be read or is missing.
    """
    check_areas(study, progress)
    return zone_on(study, open_grounds(study, progress), progress)


def check_areas(study: Study, progress: Progress = silent) -> None:
    """Open the borders, districts and population, so that a wrong file does not wait for a zone."""
    if study.output.borders:
        areas_in([], study.output)
    Demography(study.output, study.station.position, progress=progress)


def zone_on(study: Study, grounds: Iterable[Ground], progress: Progress = silent) -> Zone:
    """Find each antenna's scenario, draw the zone and its tiers, and tell whom it affects."""
    scenarios = list(map(to_search_radius, open_scenarios(study, grounds, progress)))
    zone = drawn_zone(study, scenarios, Coverage.of_study(study), progress)
    parts = [
        replace(part, farthest=farthest_failure(scenario, part.margins))
        for scenario, part in zip(scenarios, zone.parts, strict=True)
    ]
    zone = replace(zone, parts=tuple(parts))
    if zone.has_polygons:  # or else it has only distances and margins
        zone = replace(zone, surroundings=survey(study, scenarios, zone.contour()))
        if study.output.population or study.output.districts:
            tiers = zone.tiers + zone.any_antenna_tiers
            affected = whom_it_affects(study, tiers, zone.violations, progress)
            provenance = replace(zone.provenance, tables=zone.provenance.tables + affected.files)
            zone = replace(zone, affected=affected, provenance=provenance)
    changes = changes_since(study, zone.provenance)
    return replace(zone, input_warnings=(*changes, *zone.input_warnings))


def drawn_zone(
    study: Study, scenarios: Sequence[Scenario], coverage: Coverage, progress: Progress
) -> Zone:
    """Search around each antenna, and unite the results."""
    # What only taller and stronger masts need to read stays out of the zone's record.
    all_terrain = scenarios[0].ground.terrain.fork()
    parts = [antenna_zone(own, coverage, progress, all_terrain) for own in scenarios]
    provenance = replace(provenance_of(scenarios), tier_terrain=all_terrain.record())
    zone = Zone(study, tuple(parts), provenance, tuple(input_warnings(study, scenarios)))
    if not zone.has_polygons:
        return zone
    draw = partial(antenna_zone, coverage=Coverage.ZONE, progress=progress)
    effects = shielding_effects(scenarios, parts, draw)
    return replace(zone, provenance=replace(provenance, shielding=effects))


def antenna_zone(
    scenario: Scenario,
    coverage: Coverage,
    progress: Progress,
    far_terrain: Terrain | None = None,
    sector: Sector = ALL_ROUND,
) -> AntennaZone:
    """Search the ground around one antenna, and draw its zone and tiers from the field.

    Ground beyond the zone's radius is read from ``far_terrain``, if that is given.
    """
    study, ground = scenario.study, scenario.ground
    wider = replace(scenario, ground=replace(ground, terrain=far_terrain or ground.terrain.fork()))
    wanted, grounds, hindrances = coverage.masts(study), [], []
    for masts in wanted:
        wider, hindrance = widened(wider, masts)
        grounds.append(wider.ground)
        hindrances.append(hindrance)
    with naming(study.antenna_name):
        each = search(scenario, wanted, grounds, progress, sector)
    part = _own_zone(scenario, each[0].field)
    if not part.has_polygons:
        return part

    drawn = []
    smaller: Sequence[Tier] = [_first_tier(part)]
    for found, own_ground, hindrance in zip(each, grounds, hindrances, strict=True):
        found = found._replace(hindrance=found.hindrance or hindrance)
        drawn.append(draw_tiers(found, own_ground.grid.radius_km, smaller, progress))
        smaller = drawn[-1].tiers
    own_tiers, *others = drawn
    return replace(
        part, own_tiers=own_tiers, any_antenna_tiers=others[0] if others else AntennaTiers()
    )


def _first_tier(part: AntennaZone) -> Tier:
    """Return an antenna's zone as a tier."""
    base = part.study.base_station
    return Tier(
        max_height_m=base.height_m,
        max_eirp_dbm=round(peak_eirp_dbm(base), 2),
        contour=part.contour(),
        truncated=bool(part.truncated.any()),
        radius_km=part.grid.radius_km,
        min_height_m=base.height_m,
        limit_km=part.margins.limit_km(0.0),
    )


def _own_zone(scenario: Scenario, field: MarginField) -> AntennaZone:
    """Return the margins of the study's own mast, with all that a reader needs to judge them."""
    grid, horizon, gains = scenario.ground.grid, scenario.horizon, scenario.gains
    margins = field.layers[0].within(scenario.radius_km)
    distance_km = margins.radials.distance_km()
    truncated, radius_warnings = truncation(margins, overlooked_gain_db(horizon, gains))
    longest = grid.azimuth_deg[distance_km.argmax()], np.maximum(distance_km.max(), grid.step_km)
    east, north = polar_points(grid.centre, *longest)
    return AntennaZone(
        scenario.study,
        field,
        margins,
        distance_km,
        gains.receiver.horizon.at(grid.azimuth_deg),
        np.nan * distance_km if horizon.distance_km is None else horizon.distance_km,
        gains.station.highest_dbi,
        truncated,
        work_through(scenario, Position(north, east)),
        radius_warnings,
    )
