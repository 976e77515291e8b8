"""What one scenario of a station leaves for the next: its ground."""

from dataclasses import dataclass, replace

from coordzone.study.sections import Study
from coordzone.zones.scenario.ground import Ground, open_ground
from coordzone.zones.stages import zone_on
from coordzone.zones.zone import Zone


@dataclass
class GroundCache:
    """Draws zones one after another, and reads the terrain again only if it must."""

    _key: object = None
    _ground: Ground | None = None

    def zone(self, study: Study) -> Zone:
        """The same zone as ``compute_zone`` gives."""
        station, forced = study.station, study.propagation.radio_climatic_zone
        key = station.position, station.horizon, study.terrain, forced, study.grid
        if self._ground is None or key != self._key:
            self._ground, self._key = open_ground(study), key
        return zone_on(study, replace(self._ground, terrain=self._ground.terrain.fork()))
