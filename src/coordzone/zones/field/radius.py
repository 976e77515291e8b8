"""How far a violation can lie, and so how far the search must go."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.core.errors import CoordzoneError, MissingTerrainError
from coordzone.core.progress import Progress
from coordzone.propagation.model import Model
from coordzone.propagation.shielding import SeenHorizons, seen_horizons
from coordzone.study.sections import LONGEST_RADIUS_KM, Study
from coordzone.study.whole_station import naming
from coordzone.zones.field.masts import HEADROOM_DB, Coverage, Masts
from coordzone.zones.field.unseen import FarGround
from coordzone.zones.scenario.atmosphere import open_atmosphere
from coordzone.zones.scenario.gains import antenna_gains
from coordzone.zones.scenario.ground import Ground
from coordzone.zones.scenario.horizon import FARTHEST_KM, Horizon
from coordzone.zones.scenario.places import to_pole_km
from coordzone.zones.scenario.required import RequiredLoss, required_loss
from coordzone.zones.scenario.scenario import Scenario, scenario_on

LONGEST_DEFAULT_KM = 500.0
"""Without a radius, the search ends here, as the survey of the highest ground does."""
# Without a radius, the ground grows by half at a time, and at once to 30 km. Under that, a warning
# says that the horizon was not sought far enough.
_GROWTH, _FIRST_STEP_KM = 1.5, 30.0
_SHARE_TO_POLE = 0.98  # no polygon can hold a pole
# The distances at which a clear view is tried. They lie 2 % apart, and a reach is rounded up.
_DISTANCES_KM = np.geomspace(0.05, LONGEST_RADIUS_KM, 512)


def clear_reach_km(study: Study, model: Model, required: RequiredLoss) -> Floats:
    """For each row, a distance beyond which the link budget allows no violation.

    With P.452 that holds for any terrain. With P.2001 it holds for any clear view.
    """
    least_db = model.clear_view_db(study.station.position, _DISTANCES_KM, required.time_percent)
    least_db = np.minimum.accumulate(least_db[::-1])[::-1]
    low = np.zeros(len(required.highest_db), int)
    high = low + len(_DISTANCES_KM)
    while (low < high).any():
        middle = np.minimum((low + high) // 2, len(_DISTANCES_KM) - 1)
        safe = required.margin_of_losses_db(least_db[middle]) >= 0
        low, high = np.where(safe, low, middle + 1), np.where(safe, middle, high)
    return np.append(_DISTANCES_KM, np.inf)[low]


def sector_reach_km(scenario: Scenario, stronger_db: float = 0.0) -> Floats:
    """The reach of a clear view within each radial's borders, where the gain is highest."""
    required = _required_in_sectors(scenario).raised(stronger_db)
    return clear_reach_km(scenario.study, scenario.model, required)


def _required_in_sectors(scenario: Scenario) -> RequiredLoss:
    """The required loss on the worst azimuth within each radial's borders."""
    return scenario.required_toward(scenario.gains.worst_between(scenario.ground.grid.border_deg))


def default_radius_km(study: Study, reach_km: Floats) -> float:
    """Whole kilometres that cover the reach with a cell to spare."""
    return float(math.ceil(min(reach_km.max() + study.grid.loss_step_m / 1000, LONGEST_DEFAULT_KM)))


class TerrainReach:
    """How far the horizon seen so far and the highest ground beyond shorten a clear view.

    ``clear_km`` is the reach of that view on each radial. Given the borders of a search's rings,
    the ground is surveyed from the station on, since a row of the search can end at any of them.
    """

    def __init__(
        self, scenario: Scenario, clear_km: Floats, borders_km: Sequence[float] = ()
    ) -> None:
        self._scenario, self._clear_km, end_km = scenario, clear_km, scenario.ground.grid.end_km
        self._limit_km, self._far = min(clear_km.max(), LONGEST_RADIUS_KM), None
        if self._limit_km > end_km:
            from_km = 0.0 if borders_km else end_km
            self._far = FarGround.between(scenario, from_km, self._limit_km, *borders_km)

    def km(self, height_m: float, under_db: float) -> Floats:
        """Return how far beyond each radial's end a mast's margin can be under a level, or 0."""
        radials = self._scenario.ground.radials
        if self._far is None:
            return np.zeros(len(radials.points))
        each = np.arange(len(radials.points))[:, None]
        seen = seen_horizons(radials, each, radials.azimuth_deg, self._far.receiver)
        required_db = _required_in_sectors(self._scenario).loss_db
        return self.capped_km(self.behind_km(seen, required_db, height_m, under_db))

    def behind_km(
        self, seen: SeenHorizons, required_db: Floats, height_m: float, under_db: float
    ) -> Floats:
        """Return how far behind each of some horizons a margin can be under a level, or 0."""
        if self._far is None:
            return np.zeros(len(required_db))
        least_db = self._far.least_db(seen, required_db, height_m)
        return self._far.summits.reach_km(least_db, under_db)

    def capped_km(self, reach_km: Floats) -> Floats:
        """Limit a reach on each radial to the clear view's, which also holds beyond the survey."""
        within_km = np.minimum(reach_km, self._clear_km)
        return np.where(reach_km < self._limit_km, within_km, self._clear_km)


def open_scenarios(
    study: Study, grounds: Iterable[Ground], progress: Progress, *, whole: bool = True
) -> list[Scenario]:
    """The scenario of each of the station's antennas."""
    scenarios = []
    for each, ground in zip(study.by_antenna(), grounds, strict=True):
        with naming(each.antenna_name):
            scenarios.append(open_scenario(each, ground, progress, whole=whole))
    return scenarios


def open_scenario(
    study: Study, ground: Ground, progress: Progress, *, whole: bool = True
) -> Scenario:
    """The stages before the margin. With no radius given, their ground is all that could violate.

    It grows by steps until no violation can lie beyond it. Farther terrain can hide more, but it
    can also raise the horizon, and with it the gain. Unless the ground must be ``whole``, it
    stops where the terrain does.
    """
    scenario = scenario_on(study, ground, open_atmosphere(study, progress))
    height_m = study.base_station.height_m
    while not (study.grid.radius_km or study.grid.horizon_radius_km):
        clear_km, known_km = sector_reach_km(scenario), ground.grid.radius_km
        if not (radius_km := _next_radius_km(scenario, clear_km, 0.0, height_m)):
            break
        try:
            ground = ground.to(radius_km)
        except MissingTerrainError:
            is_open = TerrainReach(scenario, clear_km).km(height_m, 0.0).max() > known_km
            if (whole and is_open) or not (study.station.horizon or known_km >= 1):
                raise
            break
        scenario = scenario_on(study, ground, scenario.atmosphere)
    return scenario


def widened(scenario: Scenario, masts: Masts) -> tuple[Scenario, CoordzoneError | None]:
    """Return a zone's scenario, with the ground on which the tallest and strongest mast can fail.

    It keeps the horizon and the dish's gain, and any radius that the study gives. If the ground had
    to stop short, the second result says why.
    """
    height_m, stronger_db = masts.heights_m[-1], masts.more_db[-1]
    is_own_mast = height_m <= scenario.study.base_station.height_m and not stronger_db
    if is_own_mast and masts.gain is None:
        return scenario, None
    scenario = scenario.with_gain(masts.gain)
    clear_km, ground = sector_reach_km(scenario, stronger_db), scenario.ground
    most_km = scenario.study.grid.radius_km or math.floor(ground.grid.most_km)
    most_km = min(most_km, round(to_pole_km(ground.grid.centre) * _SHARE_TO_POLE, 1))
    if most_km < scenario.radius_km:
        return replace(scenario, ground=ground.to(max(most_km, ground.grid.step_km))), None
    while scenario.radius_km < most_km:
        if not (radius_km := _next_radius_km(scenario, clear_km, stronger_db, height_m)):
            break
        try:
            ground = ground.to(radius_km := min(radius_km, most_km))
        except CoordzoneError as error:
            with suppress(CoordzoneError):
                all_round_km = float(math.floor(ground.at_hand_to(radius_km).known_km.min()))
                ground = ground.to(max(all_round_km, scenario.radius_km))
                scenario = replace(scenario, ground=ground)
                scenario = _where_open(scenario, clear_km, height_m, stronger_db, most_km)
            return scenario, error
        scenario = replace(scenario, ground=ground)
    return scenario, None


def _where_open(
    scenario: Scenario, clear_km: Floats, height_m: float, stronger_db: float, most_km: float
) -> Scenario:
    """Widen a scenario past the nearest edge of the terrain, if no mast can fail behind that edge.

    It then reaches as far as there is terrain on every radial on which a mast still could.
    """
    reach = TerrainReach(scenario, clear_km)
    is_open = reach.km(height_m, stronger_db) > scenario.radius_km
    if not is_open.any():
        return scenario
    wanted_km = default_radius_km(scenario.study, reach.km(height_m, stronger_db + HEADROOM_DB))
    ground = scenario.ground.at_hand_to(min(wanted_km, most_km))
    radius_km = float(ground.known_km[is_open].min())
    if math.floor(radius_km) <= scenario.radius_km:
        return scenario
    return replace(scenario, ground=ground.to(radius_km))


def _next_radius_km(
    scenario: Scenario, clear_km: Floats, stronger_db: float, height_m: float
) -> float:
    """The radius to try next, or 0 if no violation can lie beyond the ground's."""
    # With headroom, because the horizon can be lower between the radials than on them.
    reach_km = TerrainReach(scenario, clear_km).km(height_m, stronger_db + HEADROOM_DB)
    radius_km, known_km = default_radius_km(scenario.study, reach_km), scenario.radius_km
    if not reach_km.any() or radius_km <= known_km:
        return 0.0
    return float(min(radius_km, max(math.ceil(_GROWTH * known_km), _FIRST_STEP_KM)))


def to_search_radius(scenario: Scenario) -> Scenario:
    """The scenario out to the study's radius, or else to one beyond which no violation can lie."""
    study, ground = scenario.study, scenario.ground
    radius_km = study.grid.radius_km or default_radius_km(study, sector_reach_km(scenario))
    if not (study.grid.radius_km or study.grid.horizon_radius_km):
        radius_km = float(min(radius_km, ground.grid.radius_km))
    return replace(scenario, ground=ground.to(radius_km))


def widest_radius_km(study: Study) -> float:
    """The most terrain that one antenna and its tiers can ask for, known before any terrain is."""
    grid = study.grid
    if grid.radius_km is not None:
        return max(grid.radius_km, grid.horizon_radius_km or 0.0)
    model, azimuth_deg = open_atmosphere(study).model, np.arange(0.0, 360.0, 5.0)
    # The gain toward the horizon is highest where the horizon comes nearest to the beam.
    horizons = [
        Horizon(azimuth_deg, 0 * azimuth_deg + elevation_deg, study.station.antenna_height_m, 0.0)
        for elevation_deg in (0.0, study.station.min_elevation_deg)
    ]
    gains = [antenna_gains(study, horizon, azimuth_deg) for horizon in horizons]
    if widest := Coverage.of_study(study).masts(study)[-1].gain:
        gains = [replace(own, base_station=widest) for own in gains]
    each = (required_loss(study, model, own) for own in gains)
    more_db = max(study.output.stronger_db, default=0.0)
    reach_km = np.concatenate([clear_reach_km(study, model, r.raised(more_db)) for r in each])
    return max(default_radius_km(study, reach_km), grid.horizon_radius_km or FARTHEST_KM)
