"""How much each kind of shielding changes the zone."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from coordzone.core.errors import CoordzoneError
from coordzone.zones.antenna_zone import AntennaZone
from coordzone.zones.field.radius import default_radius_km, sector_reach_km
from coordzone.zones.scenario.provenance import Shielding
from coordzone.zones.scenario.scenario import Scenario
from coordzone.zones.scenario.shielding import given_shielding, without
from coordzone.zones.shapes.polygons import area_km2, united

Draw = Callable[[Scenario], AntennaZone]


def shielding_effects(
    scenarios: Sequence[Scenario], parts: Sequence[AntennaZone], draw: Draw
) -> tuple[Shielding, ...]:
    """Draw the zone again without each kind. ``parts`` are the antennas' real zones."""
    read = [{given.key: given.read for given in given_shielding(each)} for each in scenarios]
    found = []
    for key in dict.fromkeys(key for each in read for key in each):
        bare = [
            _drawn(without(scenario, key), draw) if key in given else part
            for scenario, given, part in zip(scenarios, read, parts, strict=True)
        ]
        if not all(part.has_polygons for part in bare):
            continue
        said = list(dict.fromkeys(given[key] for given in read if key in given))
        is_cut = any(part.truncated.any() for part in bare)
        # The antennas share their rasters, though each looks at those around itself.
        text = said[0] if key in ("land_cover", "clutter_heights") else "; ".join(said)
        found.append(Shielding(key, text, _area_km2(parts), _area_km2(bare), is_cut))
    return tuple(found)


def _drawn(scenario: Scenario, draw: Draw) -> AntennaZone:
    """Draw a zone that may reach farther than the real one, as far as the horizon was sought."""
    if scenario.study.grid.radius_km:
        return draw(scenario)
    reach_km = default_radius_km(scenario.study, sector_reach_km(scenario))
    radius_km = min(reach_km, scenario.horizon.radius_km)
    if radius_km > scenario.radius_km:
        with suppress(CoordzoneError):  # terrain that the real zone can do without
            return draw(replace(scenario, ground=scenario.ground.to(radius_km)))
    return draw(scenario)


def _area_km2(parts: Sequence[AntennaZone]) -> float:
    shapes = sorted((part.contour() for part in parts), key=lambda shape: -shape.area)
    return round(area_km2(united(shapes)), 3)
