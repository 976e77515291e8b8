"""Drawing a zone: the stages of ITU-R SA.2142-0, in the Recommendation's order."""

from collections.abc import Callable

import numpy as np

from coordzone.core.arrays import Flags, Floats
from coordzone.core.progress import Progress, silent
from coordzone.propagation.sphere import Position
from coordzone.study.sections import Study
from coordzone.zones.atmosphere import Atmosphere, open_atmosphere
from coordzone.zones.doubts import doubts
from coordzone.zones.explanation import work_through
from coordzone.zones.gains import antenna_gains, overlooked_gain_db
from coordzone.zones.grid import PolarGrid
from coordzone.zones.ground import Ground, open_ground
from coordzone.zones.horizon import Horizon, seek_horizon
from coordzone.zones.margins import margin_grid_db
from coordzone.zones.polygons import polar_points
from coordzone.zones.provenance import changes_since, provenance_of
from coordzone.zones.radius import clear_reach_km, default_radius_km, ground_within_reach
from coordzone.zones.required import required_loss
from coordzone.zones.zone import Zone, cells_to_contour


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
    atmosphere = open_atmosphere(study, progress)
    ground = ground_within_reach(study, open_ground(study, progress), atmosphere)
    horizon = seek_horizon(study, ground, atmosphere.earth_radius_km)
    return zone_on(study, ground, atmosphere, horizon, progress)


def zone_on(
    study: Study,
    ground: Ground,
    atmosphere: Atmosphere,
    horizon: Horizon,
    progress: Progress,
    margins_db: Callable[..., Floats] = margin_grid_db,
) -> Zone:
    """The stages that follow the horizon."""
    model = atmosphere.model
    gains = antenna_gains(study, horizon, ground.grid.azimuth_deg)
    required = required_loss(study, model, gains.total)
    reach_km = clear_reach_km(study, model, required)
    ground = ground.to(study.grid.radius_km or default_radius_km(study, reach_km))
    grid = ground.grid
    margin_db = margins_db(study, ground, model, required, progress).astype(np.float32)

    cells = cells_to_contour(margin_db)
    distance_km = np.append(0.0, grid.range_km)[cells]
    too_short = (reach_km > grid.range_km[-1] + grid.step_km) | (margin_db[:, -1] < 0)
    # A radius also cuts the zone short by hiding the horizon.
    hidden = cells_to_contour(margin_db - overlooked_gain_db(horizon, gains)[:, None]) > cells
    provenance = provenance_of(study, ground, atmosphere, horizon)
    warnings = changes_since(study, provenance) + doubts(study, ground, atmosphere, horizon, gains)
    row = distance_km.argmax()
    longest_km = np.maximum(distance_km[row], grid.range_km[0])
    east, north = polar_points(grid.centre, grid.azimuth_deg[row], longest_km)
    return Zone(
        study,
        grid,
        margin_db,
        distance_km,
        gains.receiver.horizon.at(grid.azimuth_deg),
        np.full(len(cells), np.nan) if horizon.distance_km is None else horizon.distance_km,
        gains.station.highest_dbi,
        required.highest_db,
        too_short | hidden,
        work_through(study, ground, atmosphere, horizon, Position(north, east)),
        provenance,
        tuple(_truncation(grid, reach_km, distance_km, too_short)),
        tuple(warnings),
    )


def _truncation(
    grid: PolarGrid, reach_km: Floats, distance_km: Floats, truncated: Flags
) -> list[str]:
    if not truncated.any():
        return []
    at_edge = int(np.sum(truncated & (distance_km >= grid.range_km[-1])))
    most_km = max(reach_km.max(), grid.radius_km)
    limit = f"as far as {np.ceil(most_km):g} km" if np.isfinite(most_km) else "at any distance"
    return [
        f"The zone {'is' if at_edge else 'may be'} truncated at {grid.radius_km:g} km. "
        f"On {truncated.sum()} of {len(distance_km)} azimuths the link budget allows a "
        f"violation beyond that radius ({limit}, given a clear view)"
        + (f", and on {at_edge} the violations reach the edge" if at_edge else "")
        + ". Widen --radius-km to be sure."
    ]
