"""The countries that a zone enters or comes near, and what a reader must be told about them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely
from shapely import MultiPolygon

from coordzone.atlas import world
from coordzone.atlas.areas import Areas
from coordzone.atlas.measures import area_km2, flattened
from coordzone.propagation.sphere import Position

_NOTABLE_KM2 = 0.05
_MOST_NAMED = 8


@dataclass(frozen=True)
class Territory:
    """Whose ground a zone covers. Keys are ISO 3166 codes, or the names in a user's file.

    Attributes:
        entered_km2: The zone's area in each country, the largest first.
        near_km: The distance to each other country that is nearer than the borders are accurate.
        elsewhere_km2: The area in none, which is the sea unless the borders are a user's.
        filed_otherwise: A town in the zone, for each other country under which GeoNames files one.
        names: Each of those countries in words.
        source: The name of the user's file of borders, if there is one.
    """

    entered_km2: dict[str, float] = field(default_factory=dict)
    near_km: dict[str, float] = field(default_factory=dict)
    elsewhere_km2: float = 0.0
    filed_otherwise: dict[str, str] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)
    source: str = ""

    @property
    def shares(self) -> list[tuple[str, float]]:
        """Each part of the zone in words, with its area in km²."""
        rest = f"outside {self.source}" if self.source else "sea"
        shares = [(self.names[key], km2) for key, km2 in self.entered_km2.items()]
        return shares + [(rest, self.elsewhere_km2)] * (self.elsewhere_km2 >= _NOTABLE_KM2)

    @property
    def notices(self) -> list[str]:
        """What to say prominently, if the zone crosses a border or may do so."""
        notices = []
        entered = _listed([self.names[key] for key in self.entered_km2])
        if len(self.entered_km2) > 1:
            duty = "" if self.source else " Coordinate with each administration."
            notices.append(f"The zone crosses a border: it lies in {entered}.{duty}")
        if self.source and self.elsewhere_km2 >= _NOTABLE_KM2:
            notices.append(
                f"{self.elsewhere_km2:,.1f} km² of the zone lie in no area of {self.source}."
            )
        if self.near_km:
            near = _listed([f"{km:.1f} km of {self.names[k]}" for k, km in self.near_km.items()])
            notices.append(
                f"The zone comes within {near}, and may cross the border: these borders can be "
                f"{world.ACCURACY_KM:g} km off. Check it against an official map."
            )
        notices += [
            f"{town} lies in the zone, and GeoNames files it under {self.names[key]}. "
            "Check which administration is concerned."
            for key, town in self.filed_otherwise.items()
        ]
        return notices


def territory_of(
    zone: MultiPolygon, centre: Position, areas: Areas, towns: Sequence[world.Town] = ()
) -> Territory:
    """Lay a zone, in WGS 84, over the areas around it. A user's borders are taken as exact.

    ``towns`` are those in the zone. They show where the two sources disagree about a territory.
    """
    parts = shapely.get_parts(zone)
    entered_km2, near_km, inside = {}, {}, []
    for key, shape in areas.shapes.items():
        shapely.prepare(shape)
        met = parts[shapely.intersects(shape, parts)]
        cut = ~shapely.contains_properly(shape, met)
        met[cut] = shapely.intersection(met[cut], shape)
        if km2 := area_km2(met):
            entered_km2[key] = km2
            inside.append(met)
    if not areas.source and (others := [key for key in areas.shapes if key not in entered_km2]):
        flat = flattened(zone, centre)
        for key in others:
            other = flattened(shapely.segmentize(areas.shapes[key], 0.05), centre)
            shapely.prepare(other)
            if (km := shapely.shortest_line(other, flat).length) < world.ACCURACY_KM:
                near_km[key] = km
    if not entered_km2 and len(near_km) == 1:
        # A station on a shore or an islet that the map lacks has no border near it.
        entered_km2, near_km = dict.fromkeys(near_km, 0.0), {}
    covered_km2 = sum(entered_km2.values())
    if areas.source and len(inside) > 1:  # a user's areas can overlap
        covered_km2 = area_km2(shapely.union_all(np.concatenate(inside)))
    known = {*entered_km2, *near_km}
    filed = {t.country: t.name for t in towns[::-1] if not (areas.source or t.country in known)}
    return Territory(
        dict(sorted(entered_km2.items(), key=lambda item: -item[1])),
        dict(sorted(near_km.items(), key=lambda item: item[1])),
        max(area_km2(parts) - covered_km2, 0.0),
        filed,
        {key: areas.name(key) for key in (*known, *filed)},
        areas.source,
    )


def _listed(names: list[str]) -> str:
    if len(names) > _MOST_NAMED:
        names = [*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))
