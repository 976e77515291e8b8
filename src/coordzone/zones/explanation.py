"""SA.2142-0 equation (1), worked through for a base station at one place."""

from dataclasses import dataclass

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.core.errors import InputError
from coordzone.core.profiles import Profile
from coordzone.propagation.model import Cells, PathLoss, SinglePath
from coordzone.propagation.sphere import Position
from coordzone.study.criterion import Limit
from coordzone.study.sections import LONGEST_RADIUS_KM, Study
from coordzone.tvg.distribution import Gains
from coordzone.zones import places
from coordzone.zones.atmosphere import Atmosphere
from coordzone.zones.gains import antenna_gains
from coordzone.zones.ground import Ground
from coordzone.zones.horizon import Horizon
from coordzone.zones.provenance import Provenance, provenance_of
from coordzone.zones.required import required_loss


@dataclass(frozen=True, eq=False)
class Explanation:
    """A base station at one place, facing the station. It is the result of ``explain``.

    Attributes:
        study: The inputs.
        latitude_deg: The place's latitude.
        longitude_deg: The place's longitude.
        azimuth_deg: The place's direction from the station.
        distance_km: Its distance from the station.
        margin_db: Its margin on its own profile, by the study's method. Negative is a violation.
        time_percent: The levels pv of the time-variable gain method, for ``limit``.
        gain_dbi: The sum of both antennas' gains at each level.
        required_loss_db: The loss that protects the station at each level.
        path_loss_db: The predicted loss at each level.
        governing: The index of the level at which the loss falls shortest.
        path: The loss at that level, with its mechanism and terms.
        profile: The ground from the base station to the earth station.
        limit: The criterion that gives the margin: of two, the one that governs.
        in_zone: Whether the zone's polygons hold the place.
        zone_distance_km: The coordination distance on the nearest radial of the grid.
        warnings: What could make the result wrong.
    """

    study: Study
    latitude_deg: float
    longitude_deg: float
    azimuth_deg: float
    distance_km: float
    margin_db: float
    time_percent: Floats
    gain_dbi: Floats
    required_loss_db: Floats
    path_loss_db: Floats
    governing: int
    path: PathLoss
    profile: Profile
    base_station_gain: Gains
    total_gain: Gains
    provenance: Provenance
    limit: Limit
    in_zone: bool = True
    zone_distance_km: float = 0.0
    warnings: tuple[str, ...] = ()

    @property
    def mechanism(self) -> str:
        """The way the signal mostly arrives at the governing level."""
        return self.path.mechanism

    @property
    def governing_criterion(self) -> str:
        """Which of two criteria governs, in words. With one criterion this is empty."""
        return self.limit.governing_text


def work_through(
    study: Study, ground: Ground, atmosphere: Atmosphere, horizon: Horizon, place: Position
) -> Explanation:
    """Run the stages from the gains to the margin on one place's own profile."""
    model, here, height_m = atmosphere.model, study.station.position, study.base_station.height_m
    azimuth_deg, _, distance_km = places.bearings(here, *np.array([place]).T)
    if not places.NEAREST_KM <= distance_km[0] <= LONGEST_RADIUS_KM:
        raise InputError(places.out_of_reach(distance_km[0]))
    radials = ground.radials_to(azimuth_deg, distance_km)
    cell = Cells(np.zeros(1, np.int64), radials.points - 1, np.array([height_m]))
    gains = antenna_gains(study, horizon, azimuth_deg)
    margins_db = required_loss(study, model, gains.total).margins_db(model, radials, cell)[:, 0]
    limit = study.criterion.limits[margins_db.argmin()]
    by_level = required_loss(study, model, gains.total, "tvg", [limit])
    percent, required_db = by_level.time_percent, by_level.loss_db[0]
    gain_dbi = required_db - by_level.budget_db - by_level.stricter_db[0]
    loss_db = model.losses_db(radials, cell, percent, gain_dbi[None])[0]
    worst = int(np.argmin(loss_db - required_db))
    profile = radials.inward(0, int(cell.end[0]))
    return Explanation(
        study,
        *place,
        float(azimuth_deg[0]),
        float(distance_km[0]),
        float(margins_db.min()),
        percent,
        gain_dbi,
        required_db,
        loss_db,
        worst,
        model.path(SinglePath(profile, place, here, height_m), percent[worst], gain_dbi[worst]),
        profile,
        gains.base_station,
        gains.total,
        provenance_of(study, ground, atmosphere, horizon),
        limit,
    )
