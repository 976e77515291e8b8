"""How much each kind of shielding changes the Recommendation's contour."""

from collections.abc import Sequence

from coordzone.zones.field.radials import RadialMargins, cells_to_contour, radial_bounds
from coordzone.zones.scenario.provenance import Shielding
from coordzone.zones.scenario.scenario import Scenario
from coordzone.zones.scenario.shielding import given_shielding, without
from coordzone.zones.shapes.polygons import area_km2, outline, united


def shielding_effects(
    scenarios: Sequence[Scenario], own: Sequence[RadialMargins]
) -> tuple[Shielding, ...]:
    """Draw the radial contour again without each kind. ``own`` are the antennas' real margins."""
    read = [{given.key: given.read for given in given_shielding(each)} for each in scenarios]
    if not any(read):
        return ()
    found, with_km2 = [], _area_km2(own)
    for key in dict.fromkeys(key for each in read for key in each):
        bare = [
            _margins(without(scenario, key)) if key in given else margins
            for scenario, given, margins in zip(scenarios, read, own, strict=True)
        ]
        said = list(dict.fromkeys(given[key] for given in read if key in given))
        is_cut = any((margins.margin_db[:, -1] < 0).any() for margins in bare)
        # The antennas share their land cover, though each counts its classes around itself.
        text = said[0] if key == "land_cover" else "; ".join(said)
        found.append(Shielding(key, text, with_km2, _area_km2(bare), is_cut))
    return tuple(found)


def _margins(scenario: Scenario) -> RadialMargins:
    (bounds,) = radial_bounds(scenario, [scenario.study.base_station.height_m])
    return bounds.settled(0.0)


def _area_km2(each: Sequence[RadialMargins]) -> float:
    shapes = [outline(m.grid, cells_to_contour(m.settled(0.0).margin_db)) for m in each]
    return round(area_km2(united(shapes)), 3)
