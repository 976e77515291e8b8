"""Drawing a zone: the stages of ITU-R SA.2142-0, in the Recommendation's order."""

from dataclasses import replace

import numpy as np

from coordzone.core.progress import Progress, silent
from coordzone.propagation.sphere import Position
from coordzone.study.sections import Study
from coordzone.zones.atmosphere import Atmosphere, open_atmosphere
from coordzone.zones.doubts import doubts
from coordzone.zones.explanation import work_through
from coordzone.zones.gains import AntennaGains, antenna_gains, overlooked_gain_db
from coordzone.zones.ground import Ground, open_ground
from coordzone.zones.horizon import Horizon, seek_horizon
from coordzone.zones.polygons import polar_points, to_pole_km
from coordzone.zones.provenance import changes_since, provenance_of
from coordzone.zones.radius import ground_within_reach, search_radius_km
from coordzone.zones.required import required_loss
from coordzone.zones.surroundings import survey
from coordzone.zones.truncation import truncation
from coordzone.zones.violations import Margins, find_margins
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
    """Ground, horizon, gains, required loss, margins and zone, each from those before it."""
    atmosphere = open_atmosphere(study, progress)
    model = atmosphere.model
    ground = ground_within_reach(study, ground, atmosphere)
    horizon = seek_horizon(study, ground, atmosphere.earth_radius_km)
    gains = antenna_gains(study, horizon, ground.grid.azimuth_deg)
    required = required_loss(study, model, gains.total)
    ground = ground.to(search_radius_km(study, ground, model, required))
    margins = find_margins(study, ground, model, horizon, gains, required, progress)
    return draw_zone(study, ground, atmosphere, horizon, gains, margins)


def radial_zone_on(study: Study, ground: Ground, progress: Progress) -> Zone:
    """The same without the search between the radials, which takes most of the time."""
    grid = study.grid.model_copy(update={"between_radials": False})
    return zone_on(replace(study, grid=grid), ground, progress)


def draw_zone(
    study: Study,
    ground: Ground,
    atmosphere: Atmosphere,
    horizon: Horizon,
    gains: AntennaGains,
    margins: Margins,
) -> Zone:
    """The last stage: the margins, with all that a reader needs to judge them, as plain data."""
    grid = ground.grid
    distance_km = margins.on_grid.distance_km
    truncated, radius_warnings = truncation(margins, overlooked_gain_db(horizon, gains))
    provenance = provenance_of(study, ground, atmosphere, horizon)
    warnings = changes_since(study, provenance) + doubts(study, ground, atmosphere, horizon, gains)
    longest = grid.azimuth_deg[distance_km.argmax()], np.maximum(distance_km.max(), grid.step_km)
    east, north = polar_points(grid.centre, *longest)
    zone = Zone(
        study,
        margins,
        distance_km,
        gains.receiver.horizon.at(grid.azimuth_deg),
        np.nan * distance_km if horizon.distance_km is None else horizon.distance_km,
        gains.station.highest_dbi,
        truncated,
        work_through(study, ground, atmosphere, horizon, Position(north, east)),
        provenance,
        radius_warnings,
        tuple(warnings),
    )
    if zone.farthest_km() + 2 * grid.step_km >= to_pole_km(grid.centre):
        return zone  # it has distances and margins, though no polygon can hold it
    return replace(zone, surroundings=survey(study, ground, atmosphere, gains, zone.contour()))
