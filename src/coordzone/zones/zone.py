"""A coordination zone: its margins, and the shapes that are drawn from them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from shapely import MultiPolygon

from coordzone.core.arrays import Flags, Floats, Singles
from coordzone.core.warnings import CodedWarning
from coordzone.study.equipment import peak_eirp_dbm
from coordzone.study.sections import Study
from coordzone.study.whole_station import by_antenna, joined
from coordzone.zones.affected import Affected
from coordzone.zones.antenna_zone import AntennaZone
from coordzone.zones.farthest import FailingPlace
from coordzone.zones.scenario.places import bearings
from coordzone.zones.scenario.provenance import Provenance
from coordzone.zones.shapes import outlines
from coordzone.zones.shapes.polygons import area_km2, united
from coordzone.zones.surroundings import Surroundings
from coordzone.zones.tiers import Tier, truncation_warnings, united_tiers, unsearched_notes

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


@dataclass(frozen=True, eq=False)
class Zone:
    """The result of ``compute_zone``. It is plain data, and its arrays have a row for each azimuth.

    Of several antennas, its shapes are the union, and its arrays have the radials of each in turn.

    Attributes:
        study: The inputs.
    """

    study: Study
    parts: tuple[AntennaZone, ...]
    provenance: Provenance
    input_warnings: tuple[CodedWarning, ...]
    surroundings: Surroundings = field(default_factory=Surroundings)
    affected: Affected = field(default_factory=Affected)
    _contours: dict[float, MultiPolygon] = field(default_factory=dict, repr=False)

    @cached_property
    def antennas(self) -> dict[str, "Zone"]:
        """Each antenna's own zone, by its name. With no [[antenna]], that is the station's."""
        return {
            part.study.antenna_name or part.study.station.name: Zone(
                part.study, (part,), self.provenance, self.input_warnings
            )
            for part in self.parts
        }

    @cached_property
    def tiers(self) -> tuple[Tier, ...]:
        """The zones for the study's antenna on taller and stronger masts. The first is the zone."""
        zone = self.contour()
        first, *others = united_tiers([part.own_tiers.tiers for part in self.parts])
        return replace(first, contour=zone), *others

    @cached_property
    def any_antenna_tiers(self) -> tuple[Tier, ...]:
        """The zones for any antenna from 1.5 m up. They are drawn if the formats have "planner"."""
        return united_tiers([part.any_antenna_tiers.tiers for part in self.parts])

    @property
    def has_polygons(self) -> bool:
        """Whether it stops short of the pole, which polygons in degrees cannot hold."""
        return all(part.has_polygons for part in self.parts)

    @property
    def widest(self) -> AntennaZone:
        """The antenna with the longest coordination distance."""
        return max(self.parts, key=lambda part: part.distance_km.max())

    @property
    def azimuth_deg(self) -> Floats:
        """The direction of each radial, clockwise from true north."""
        return np.concatenate([part.grid.azimuth_deg for part in self.parts])

    @property
    def distance_km(self) -> Floats:
        """The coordination distance: the farthest violation on each radial, or 0."""
        return np.concatenate([part.distance_km for part in self.parts])

    @property
    def horizon_deg(self) -> Floats:
        """The elevation of the station's horizon."""
        return np.concatenate([part.horizon_deg for part in self.parts])

    @property
    def horizon_distance_km(self) -> Floats:
        """The distance to the horizon. It is NaN for a surveyed one."""
        return np.concatenate([part.horizon_distance_km for part in self.parts])

    @property
    def station_gain_dbi(self) -> Floats:
        """The station's highest gain toward the horizon."""
        return np.concatenate([part.station_gain_dbi for part in self.parts])

    @property
    def truncated(self) -> Flags:
        """Whether ground that was not examined could lengthen the zone."""
        return np.concatenate([part.truncated for part in self.parts])

    @property
    def max_required_loss_db(self) -> Floats:
        """The loss that is required when both antennas have their highest gains."""
        return np.concatenate([part.margins.radials.required.highest_db for part in self.parts])

    @property
    def range_km(self) -> Floats:
        """The distance of each cell of a radial."""
        return max((part.grid.range_km for part in self.parts), key=len)

    @property
    def radius_km(self) -> float:
        """How far the search went."""
        return max(part.grid.radius_km for part in self.parts)

    @cached_property
    def margin_db(self) -> Singles:
        """The margin in each cell, with a column for each range. Negative is a violation.

        The cells that a bound had cleared are computed on first use, from the stored profiles.
        Beyond the radius of one antenna of several, it is NaN.
        """
        each = (part.margin_db for part in self.parts)
        padding = ((db, ((0, 0), (0, len(self.range_km) - db.shape[1]))) for db in each)
        return np.concatenate([np.pad(*pair, constant_values=np.nan) for pair in padding])

    @property
    def warnings(self) -> tuple[CodedWarning, ...]:
        """What could make the zone wrong."""
        each = (part.radius_warnings + part.own_tiers.warnings for part in self.parts)
        found = [*by_antenna([part.study for part in self.parts], each), *self.input_warnings]
        if self.has_polygons:
            searches = [part.own_tiers for part in self.parts]
            # The first tier is the zone, which has its own warning.
            found += truncation_warnings(self.tiers[1:], searches) + self.provenance.tier_warnings()
        return (*found, *self.surroundings.warnings, *self.affected.warnings)

    @property
    def notes(self) -> tuple[str, ...]:
        """What is worth knowing, though it calls for no action."""
        if not self.has_polygons or any(tier.truncated for tier in self.tiers):
            return self.study.notes
        searches = [part.any_antenna_tiers for part in self.parts]
        return (*self.study.notes, *unsearched_notes(self.any_antenna_tiers, searches))

    @property
    def promise(self) -> str:
        """What holds for the ground outside the zone."""
        if not self.study.grid.between_radials:
            return (
                "Only the Recommendation's radials were computed. A base station on higher ground "
                "between them can exceed the criterion outside this contour."
            )
        cut_km = [part.grid.radius_km for part in self.parts if part.truncated.any()]
        open_ended = f"Within {min(cut_km):g} km, the" if cut_km else "The"
        return (
            f"{open_ended} zone holds the Recommendation's contour and all ground between its "
            "radials that was found to exceed the criterion. A place between two profiles can be "
            "missed: in trials on lowland, fewer than 1 in 2,000 places just outside such a zone "
            "exceeded it by over 1 dB."
        )

    def contour(self, weaker_db: float = 0.0) -> MultiPolygon:
        """The zone in WGS 84: the radial contour, with all violating ground outside it.

        With ``weaker_db``, it is the auxiliary contour for a base station so many dB weaker.
        """
        if weaker_db not in self._contours:
            self._contours[weaker_db] = self._united(lambda part: part.contour(weaker_db))
        return self._contours[weaker_db]

    def radial_contour(self, weaker_db: float = 0.0) -> MultiPolygon:
        """The Recommendation's bare contour in WGS 84, or that of a base station so much weaker."""
        return self._united(lambda part: outlines.radial_contour(part.margins, weaker_db))

    def farthest_km(self, weaker_db: float = 0.0) -> float:
        """The distance of the farthest failing cell, on a radial or between them, or 0."""
        return round(max(part.margins.farthest_km(weaker_db) for part in self.parts), 3)

    @cached_property
    def violations(self) -> MultiPolygon:
        """The ground on which the margin is negative, in WGS 84."""
        return self._united(lambda part: outlines.violating_ground(part.margins))

    @cached_property
    def area_km2(self) -> float:
        """The area of the zone, on the ellipsoid."""
        return area_km2(self.contour())

    @cached_property
    def attributes(self) -> dict[str, Any]:
        """What the layers say about themselves."""
        station, terrain = self.study.station, self.provenance.terrain
        return {
            "station": station.name,
            "service": joined(self.study, lambda each: each.station.service),
            "frequency_ghz": station.frequency_ghz,
            "criterion": joined(self.study, lambda each: str(each.criterion)),
            "model": self.study.propagation.model,
            "method": self.study.criterion.method,
            "truncated": bool(self.truncated.any()),
            "screening": terrain.screening,
            "radius_km": self.radius_km,
            "max_distance_km": self.farthest_km(),
            "terrain": terrain.description,
            "credits": " | ".join(terrain.credits),
            **self.own_mast,
        }

    @property
    def own_mast(self) -> dict[str, float]:
        """The height and the peak e.i.r.p. that it is for: of several antennas, the lowest."""
        bases = [part.study.base_station for part in self.parts]
        return {
            "max_height_m": min(base.height_m for base in bases),
            "max_eirp_dbm": round(min(map(peak_eirp_dbm, bases)), 2),
        }

    @cached_property
    def reach_km(self) -> float:
        """How far the polygons reach from their antennas, rounded up to 10 m."""
        return max(_reach_km(part, part.contour()) for part in self.parts)

    @cached_property
    def main_body_km(self) -> float:
        """How far the polygons reach without their islands, rounded up to 10 m."""
        return max(_reach_km(part, part.main_body()) for part in self.parts)

    @property
    def farthest(self) -> FailingPlace | None:
        """The place farthest from its antenna that was found to fail on its own profile."""
        found = [part.farthest for part in self.parts if part.farthest]
        return max(found, key=lambda place: place.distance_km, default=None)

    def to_geodataframe(self, violations: bool = False) -> "GeoDataFrame":
        """One row: the zone, or its violation areas, with the layers' attributes."""
        from geopandas import GeoDataFrame

        shape = self.violations if violations else self.contour()
        row = self.attributes | {"area_km2": area_km2(shape)}
        return GeoDataFrame([row], geometry=[shape], crs="EPSG:4326")

    def _united(self, shape_of: Callable[[AntennaZone], MultiPolygon]) -> MultiPolygon:
        return united(sorted(map(shape_of, self.parts), key=lambda shape: -shape.area))


def _reach_km(part: AntennaZone, shape: MultiPolygon) -> float:
    """Return how far a shape reaches from an antenna, rounded up to 10 m."""
    east, north = shapely.get_coordinates(shape).T
    # A sphere tells which vertices can be the farthest, and is much quicker than the ellipsoid.
    (from_north, from_east), to_north = np.radians(part.grid.centre), np.radians(north)
    across = np.cos(from_north) * np.cos(to_north) * np.sin((np.radians(east) - from_east) / 2) ** 2
    haversine = np.sin((to_north - from_north) / 2) ** 2 + across
    is_far = haversine >= 0.97 * haversine.max()  # the two differ by under 1 % in distance
    reach_km = bearings(part.grid.centre, north[is_far], east[is_far])[2].max()
    return math.ceil(100 * float(reach_km) - 0.01) / 100
