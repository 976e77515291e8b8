"""What one scenario of a station leaves for the next: its ground."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from coordzone.study.sections import Study
from coordzone.zones.scenario.ground import Ground, open_grounds, screens_of
from coordzone.zones.stages import check_areas, zone_on
from coordzone.zones.zone import Zone


@dataclass
class GroundCache:
    """Draws zones one after another, and reads the terrain again only if it must."""

    _key: object = None
    _grounds: Sequence[Ground] = ()

    def zone(self, study: Study) -> Zone:
        """The same zone as ``compute_zone`` gives."""
        check_areas(study)
        places = [
            (each.station.position, each.station.horizon, screens_of(each))
            for each in study.by_antenna()
        ]
        key = places, study.terrain, study.propagation.radio_climatic_zone, study.grid
        if key != self._key:
            self._grounds, self._key = open_grounds(study), key
        terrain = self._grounds[0].terrain.fork()
        return zone_on(study, [replace(ground, terrain=terrain) for ground in self._grounds])
