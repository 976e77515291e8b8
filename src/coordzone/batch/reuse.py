"""What one scenario of a station leaves for the next: its ground and its path losses."""

from dataclasses import dataclass

from coordzone.core.arrays import Floats
from coordzone.core.progress import Progress, silent
from coordzone.propagation.model import Model
from coordzone.study.sections import Study
from coordzone.zones.atmosphere import open_atmosphere
from coordzone.zones.ground import Ground, open_ground
from coordzone.zones.horizon import seek_horizon
from coordzone.zones.margins import margin_grid_db
from coordzone.zones.radius import ground_within_reach
from coordzone.zones.required import RequiredLoss
from coordzone.zones.stages import zone_on
from coordzone.zones.zone import Zone


@dataclass
class Scenarios:
    """Draws zones one after another, and repeats no stage whose inputs are unchanged."""

    _ground: tuple[object, Ground] | None = None
    _coupling_db: tuple[object, Floats] | None = None

    def zone(self, study: Study) -> Zone:
        """The same zone as ``compute_zone`` gives."""
        if self._ground is None or self._ground[0] != _ground_key(study):
            self._ground = _ground_key(study), open_ground(study)
        atmosphere = open_atmosphere(study)
        ground = ground_within_reach(study, self._ground[1], atmosphere)
        horizon = seek_horizon(study, ground, atmosphere.earth_radius_km)
        return zone_on(study, ground, atmosphere, horizon, silent, self._margins_db)

    def _margins_db(
        self, study: Study, ground: Ground, model: Model, required: RequiredLoss, progress: Progress
    ) -> Floats:
        key, cells = _coupling_key(study, required), len(ground.grid.ends)
        kept = self._coupling_db
        if kept is None or kept[0] != key or kept[1].shape[1] < cells:
            margin_db = margin_grid_db(study, ground, model, required, progress)
            kept = self._coupling_db = key, margin_db + required.budget_db
        return kept[1][:, :cells] - required.budget_db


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
        study.criterion.model_dump(exclude={"level_dbw", "apportionment_db"}),
        [array.tobytes() for array in (gains.lowest_dbi, gains.probability, gains.highest_dbi)],
    )
