"""Drawing a zone: the stages of ITU-R SA.2142-0, in the Recommendation's order."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from coordzone.core.errors import InputError
from coordzone.core.progress import Progress, silent
from coordzone.propagation.sphere import Position
from coordzone.study.sections import Study
from coordzone.study.whole_station import naming
from coordzone.zones.antenna_zone import AntennaZone
from coordzone.zones.explanation import work_through
from coordzone.zones.field.bounds import Masts
from coordzone.zones.field.margin_field import margin_fields
from coordzone.zones.field.radius import open_scenarios, to_search_radius
from coordzone.zones.field.truncation import truncation
from coordzone.zones.scenario.gains import overlooked_gain_db
from coordzone.zones.scenario.ground import Ground, open_grounds
from coordzone.zones.scenario.provenance import Provenance, changes_since, provenance_of
from coordzone.zones.scenario.scenario import Scenario
from coordzone.zones.scenario.warnings import input_warnings
from coordzone.zones.shapes.polygons import polar_points
from coordzone.zones.shielding_effect import shielding_effects
from coordzone.zones.surroundings import survey
from coordzone.zones.tiers import Tier, search_tiers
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
    return zone_on(study, open_grounds(study, progress), progress)


def zone_on(study: Study, grounds: Iterable[Ground], progress: Progress = silent) -> Zone:
    """Each antenna's scenario and zone, and then the tiers and whom the whole zone affects."""
    scenarios = list(map(to_search_radius, open_scenarios(study, grounds, progress)))
    parts = tuple(antenna_zone(scenario, progress) for scenario in scenarios)
    zone = Zone(study, parts, provenance_of(scenarios), tuple(input_warnings(study, scenarios)))
    if all(part.has_polygons for part in parts):  # or else it has only distances and margins
        zone = _with_tiers(_with_shielding(zone, scenarios), scenarios, progress)
        zone = replace(zone, surroundings=survey(study, scenarios, zone.contour()))
    changes = changes_since(study, zone.provenance)
    return replace(zone, input_warnings=(*changes, *zone.input_warnings))


def tiers_on(
    study: Study, opened: Sequence[Scenario], progress: Progress, *, zone_alone: bool
) -> tuple[tuple[Tier, ...], Provenance]:
    """The same polygons for scenarios that are open already, and what they rest on."""
    scenarios = list(map(to_search_radius, opened))
    parts = tuple(antenna_zone(scenario, progress) for scenario in scenarios)
    if not all(part.has_polygons for part in parts):
        raise InputError("It reaches the pole, which polygons in degrees cannot hold.")
    zone = _with_shielding(Zone(study, parts, provenance_of(scenarios), ()), scenarios)
    zone = _with_tiers(zone, scenarios, progress, Masts.of_zone if zone_alone else Masts.of_tiers)
    return zone.tiers, zone.provenance


def antenna_zone(scenario: Scenario, progress: Progress) -> AntennaZone:
    """The margins around one antenna, with all that a reader needs to judge them."""
    grid, horizon, gains = scenario.ground.grid, scenario.horizon, scenario.gains
    with naming(scenario.study.antenna_name):
        (field,) = margin_fields(scenario, Masts.of_zone(scenario.study), progress)
    distance_km = field.radials.distance_km()
    truncated, radius_warnings = truncation(field, overlooked_gain_db(horizon, gains))
    longest = grid.azimuth_deg[distance_km.argmax()], np.maximum(distance_km.max(), grid.step_km)
    east, north = polar_points(grid.centre, *longest)
    return AntennaZone(
        scenario.study,
        field,
        distance_km,
        gains.receiver.horizon.at(grid.azimuth_deg),
        np.nan * distance_km if horizon.distance_km is None else horizon.distance_km,
        gains.station.highest_dbi,
        truncated,
        work_through(scenario, Position(north, east)),
        radius_warnings,
    )


def _with_shielding(zone: Zone, scenarios: list[Scenario]) -> Zone:
    effects = shielding_effects(scenarios, [part.margins.radials for part in zone.parts])
    return replace(zone, provenance=replace(zone.provenance, shielding=effects))


def _with_tiers(
    zone: Zone,
    scenarios: list[Scenario],
    progress: Progress,
    masts_of: Callable[[Study], Masts] = Masts.of_tiers,
) -> Zone:
    """The tiers read more terrain. They keep their own record of it, so the zone's stands."""
    terrain = scenarios[0].ground.terrain.fork()
    parts = []
    for part, scenario in zip(zone.parts, scenarios, strict=True):
        wider = replace(scenario, ground=replace(scenario.ground, terrain=terrain))
        own = part.contour(), bool(part.truncated.any())
        found = search_tiers(wider, masts_of(part.study), *own, progress)
        parts.append(replace(part, tier_search=found))
    provenance = replace(zone.provenance, tier_terrain=terrain.record())
    return replace(zone, parts=tuple(parts), provenance=provenance)
