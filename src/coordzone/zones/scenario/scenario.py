"""One antenna among its terrain and air, and the margin of a base station anywhere around it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.core.jobs import slices
from coordzone.core.threads import map_in_threads
from coordzone.propagation.bounds import LossBound
from coordzone.propagation.model import Model
from coordzone.propagation.shielding import Receiver
from coordzone.study.sections import LONGEST_RADIUS_KM, Study
from coordzone.tvg.distribution import Gains
from coordzone.zones.scenario.atmosphere import Atmosphere
from coordzone.zones.scenario.gains import AntennaGains, antenna_gains
from coordzone.zones.scenario.ground import Ground
from coordzone.zones.scenario.horizon import Horizon, seek_horizon
from coordzone.zones.scenario.paths import Paths
from coordzone.zones.scenario.places import NEAREST_KM
from coordzone.zones.scenario.required import RequiredLoss, required_loss

_SAMPLES_IN_A_JOB = 200_000


@dataclass(frozen=True, eq=False)
class Scenario:
    """All that a margin depends on. ``gains`` and ``required`` have a row for each radial."""

    study: Study
    atmosphere: Atmosphere
    ground: Ground
    horizon: Horizon
    gains: AntennaGains
    required: RequiredLoss

    @property
    def model(self) -> Model:
        """The propagation model."""
        return self.atmosphere.model

    @property
    def radius_km(self) -> float:
        """How far its ground reaches."""
        return self.ground.grid.radius_km

    @cached_property
    def terrain_horizon(self) -> Horizon:
        """The horizon without any survey, from terrain that is at hand. It leaves no record."""
        station = self.study.station.model_copy(update={"horizon": None})
        ground = replace(self.ground, terrain=self.ground.terrain.fork())
        return seek_horizon(
            replace(self.study, station=station), ground, self.atmosphere.earth_radius_km
        )

    def required_toward(self, azimuth_deg: Floats) -> RequiredLoss:
        """The required loss on any azimuths."""
        return required_loss(self.study, self.model, self.gains.toward(azimuth_deg))

    def required_in_rows(self, rows: int) -> RequiredLoss:
        """Return the highest required loss in each of so many even rows, counted from north.

        A row at the end of a screen has that of its open side. The gain toward a screen's top never
        meets a path that passes beside it, so its other side goes by the row's neighbours.
        """
        row_deg, screens = 360 / rows, self.ground.screens
        worst_deg = self.gains.worst_between((np.arange(rows + 1) - 0.5) * row_deg)
        if screens:
            middle_deg = np.arange(rows, dtype=np.float64) * row_deg
            is_at_end = screens.end_within(middle_deg, row_deg)
            worst_deg[is_at_end] = screens.least_screened_deg(middle_deg[is_at_end], row_deg)
        return self.required_toward(worst_deg)

    def with_gain(self, base_station: Gains | None) -> "Scenario":
        """Return the scenario for a base station with another gain distribution, if any."""
        if base_station is None:
            return self
        gains = replace(self.gains, base_station=base_station)
        return replace(self, gains=gains, required=required_loss(self.study, self.model, gains))

    def loss_bound(self, radius_km: float) -> tuple[LossBound, Receiver]:
        """Set up the model's bound for paths no longer than a radius, and their receiving end."""
        station = self.study.station
        bound = self.model.lower_bound(station.position, radius_km, self.required.time_percent)
        return bound, Receiver(station.antenna_height_m, bound.curvatures)

    def margin_db(
        self, azimuth_deg: Floats, distance_km: Floats, height_m: Floats | float
    ) -> Floats:
        """The margin of a base station at each place, on its own profile. Nothing is downloaded.

        It is NaN where the terrain is not at hand, or the place is out of the models' reach.
        """
        margin_db, heights_m = np.full(len(distance_km), np.nan), height_m + 0 * distance_km
        order = np.argsort(azimuth_deg)  # neighbours share blocks of terrain
        order = order[
            (distance_km[order] >= NEAREST_KM) & (distance_km[order] <= LONGEST_RADIUS_KM)
        ]
        steps = self.ground.steps_to(distance_km[order])

        def compute(job: slice) -> None:
            places = order[job]
            radials = self.ground.radials_to(azimuth_deg[places], distance_km[places], at_hand=True)
            if len(whole := np.flatnonzero(radials.points > steps[job])):
                paths = Paths.to_ends(self.model, radials.take(whole), heights_m[places[whole]])
                required = self.required_toward(paths.radials.azimuth_deg)
                margin_db[places[whole]] = required.margin_db(paths)

        map_in_threads(
            compute, slices(np.full_like(steps, steps.max(initial=0)), _SAMPLES_IN_A_JOB)
        )
        return margin_db


def scenario_on(study: Study, ground: Ground, atmosphere: Atmosphere) -> Scenario:
    """Horizon, gains and required loss, each from the last: ITU-R SA.2142-0 Annexes 1 to 3."""
    horizon = seek_horizon(study, ground, atmosphere.earth_radius_km)
    gains = antenna_gains(study, horizon, ground.grid.azimuth_deg)
    required = required_loss(study, atmosphere.model, gains)
    return Scenario(study, atmosphere, ground, horizon, gains, required)
