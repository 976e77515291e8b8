"""What one scenario of a station leaves for the next: its ground and its path losses."""

from dataclasses import dataclass

from coordzone.core.progress import Progress, silent
from coordzone.propagation.model import Model
from coordzone.study.sections import Study
from coordzone.zones.atmosphere import open_atmosphere
from coordzone.zones.gains import AntennaGains
from coordzone.zones.ground import Ground, open_ground
from coordzone.zones.horizon import Horizon, seek_horizon
from coordzone.zones.radius import ground_within_reach
from coordzone.zones.required import RequiredLoss
from coordzone.zones.stages import zone_on
from coordzone.zones.violations import Margins, find_margins
from coordzone.zones.zone import Zone


@dataclass
class Scenarios:
    """Draws zones one after another, and repeats no stage whose inputs are unchanged."""

    _ground: tuple[object, Ground] | None = None
    _margins: tuple[object, Margins] | None = None

    def zone(self, study: Study) -> Zone:
        """The same zone as ``compute_zone`` gives."""
        if self._ground is None or self._ground[0] != _ground_key(study):
            self._ground = _ground_key(study), open_ground(study)
        atmosphere = open_atmosphere(study)
        ground = ground_within_reach(study, self._ground[1], atmosphere)
        horizon = seek_horizon(study, ground, atmosphere.earth_radius_km)
        return zone_on(study, ground, atmosphere, horizon, silent, self._margins_of)

    def _margins_of(
        self,
        study: Study,
        ground: Ground,
        model: Model,
        horizon: Horizon,
        gains: AntennaGains,
        required: RequiredLoss,
        progress: Progress,
    ) -> Margins:
        """A weaker base station's margins follow from a stronger one's, if that zone was closed."""
        key = _coupling_key(study, required), ground.grid.radius_km
        if self._margins and self._margins[0] == key:
            kept = self._margins[1]
            closed = kept.reach_km.max() <= ground.grid.radius_km
            if closed and kept.on_grid.required.budget_db >= required.budget_db:
                return kept.shifted(required)
        self._margins = key, find_margins(study, ground, model, horizon, gains, required, progress)
        return self._margins[1]


def _ground_key(study: Study) -> object:
    station = study.station
    zone = study.propagation.radio_climatic_zone
    return station.position, station.horizon, study.terrain, zone, study.grid


def _coupling_key(study: Study, required: RequiredLoss) -> object:
    """All that the coupling losses depend on. The power and the permitted level only shift them."""
    station, gains = study.station, required.gains
    return (
        _ground_key(study),
        study.propagation,
        (station.frequency_ghz, station.antenna_height_m, study.base_station.height_m),
        (study.criterion.method, required.stricter_db),
        [limit.time_percent for limit in study.criterion.limits],
        [array.tobytes() for array in (gains.lowest_dbi, gains.probability, gains.highest_dbi)],
    )
