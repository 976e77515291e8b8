"""The ground, people and places that one shape has and another has not."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import shapely
from shapely import MultiPolygon

from coordzone.atlas import world
from coordzone.atlas.demography import Demography
from coordzone.atlas.measures import reach_km
from coordzone.atlas.overlay import polygon_parts
from coordzone.atlas.people.counts import Headcount
from coordzone.core.progress import Progress
from coordzone.propagation.sphere import Position
from coordzone.study.output_settings import OutputSettings
from coordzone.zones.shapes.polygons import area_km2

_SLIVER_DEG = 2e-7  # about 2 cm: what rounding and reprojection leave along a shared edge


class Extent(NamedTuple):
    """Some ground in WGS 84, with what is on it."""

    ground: MultiPolygon
    area_km2: float
    headcount: Headcount | None
    places: list[world.Town]
    """Those of 500 people or more, the most populous first."""

    def recorded(self, word: str) -> dict[str, Any]:
        """Return its figures as a JSON record has them, under keys that begin with a word."""
        found: dict[str, Any] = {f"{word}_km2": round(self.area_km2, 3)}
        if self.headcount is not None:
            found |= {f"{word}_{key}": value for key, value in self.headcount.recorded().items()}
        return found


@dataclass(frozen=True)
class Change:
    """How a zone or a tier differs from another."""

    name: str
    before: Extent
    after: Extent
    added: Extent
    removed: Extent
    truncated: bool
    """Whether either may be truncated, so that the change may come from the search alone."""

    @property
    def moved_km2(self) -> float:
        """The area that is in only one of the two."""
        return self.added.area_km2 + self.removed.area_km2

    def recorded(self) -> dict[str, Any]:
        """Return it as compare.json has it."""
        return {
            **self.before.recorded("before"),
            **self.after.recorded("after"),
            **self.added.recorded("added"),
            **self.removed.recorded("removed"),
            "net_km2": round(self.after.area_km2 - self.before.area_km2, 3),
            "added_towns": [place.name for place in self.added.places],
            "removed_towns": [place.name for place in self.removed.places],
            "truncated": self.truncated,
        }


class Measurer:
    """Tells what is on any ground within some shapes."""

    def __init__(
        self,
        output: OutputSettings,
        station: Position,
        shapes: Sequence[MultiPolygon],
        progress: Progress,
    ) -> None:
        self.demography = Demography(output, station, shapes, progress)
        boxes = world.bounds_around(station, 1.01 * reach_km(shapes, station))
        self._places = world.towns_in(boxes) + world.villages_in(boxes)

    def extent(self, ground: MultiPolygon) -> Extent:
        """Measure some ground."""
        places = world.places_on(ground, self._places)
        return Extent(ground, area_km2(ground), self.demography.count(ground), places)

    def change(self, name: str, before: Extent, after: Extent, truncated: bool) -> Change:
        """Measure what one extent has and another has not."""
        added = self.extent(without_slivers(after.ground - before.ground))
        removed = self.extent(without_slivers(before.ground - after.ground))
        return Change(name, before, after, added, removed, truncated)


def without_slivers(shape: Any) -> MultiPolygon:
    """Return the result of an overlay as polygons with their outer rings anticlockwise."""
    parts, _ = polygon_parts(shape)
    is_wide = 2 * shapely.area(parts) > _SLIVER_DEG * shapely.length(parts)
    return shapely.orient_polygons(MultiPolygon(list(parts[is_wide])))
