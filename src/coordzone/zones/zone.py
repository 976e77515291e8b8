"""A coordination zone: its margins, and the shapes that are drawn from them."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from shapely import MultiPolygon

from coordzone.core.arrays import Flags, Floats, Singles
from coordzone.study.sections import Study
from coordzone.zones.explanation import Explanation
from coordzone.zones.field.margin_field import MarginField
from coordzone.zones.scenario.grid import PolarGrid
from coordzone.zones.scenario.provenance import Provenance
from coordzone.zones.shapes import outlines
from coordzone.zones.shapes.polygons import area_km2
from coordzone.zones.surroundings import Surroundings

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


@dataclass(frozen=True, eq=False)
class Zone:
    """The result of ``compute_zone``. It is plain data, and its arrays have a row for each azimuth.

    Attributes:
        study: The inputs.
        distance_km: The coordination distance: the farthest violation on each radial, or 0.
        horizon_deg: The elevation of the station's horizon.
        horizon_distance_km: The distance to the horizon. It is NaN for a surveyed one.
        station_gain_dbi: The station's highest gain toward the horizon.
        truncated: Whether ground that was not examined could lengthen the zone.
    """

    study: Study
    margins: MarginField
    distance_km: Floats
    horizon_deg: Floats
    horizon_distance_km: Floats
    station_gain_dbi: Floats
    truncated: Flags
    farthest: Explanation
    provenance: Provenance
    radius_warnings: tuple[str, ...]
    input_warnings: tuple[str, ...]
    surroundings: Surroundings = field(default_factory=Surroundings)
    _contours: dict[float, MultiPolygon] = field(default_factory=dict, repr=False)

    @property
    def grid(self) -> PolarGrid:
        """The Recommendation's radials, and the cells on them."""
        return self.margins.radials.grid

    @property
    def azimuth_deg(self) -> Floats:
        """The direction of each radial, clockwise from true north."""
        return self.grid.azimuth_deg

    @property
    def range_km(self) -> Floats:
        """The distance of each cell of a radial."""
        return self.grid.range_km

    @property
    def radius_km(self) -> float:
        """How far the search went."""
        return self.grid.radius_km

    @property
    def max_required_loss_db(self) -> Floats:
        """The loss that is required when both antennas have their highest gains."""
        return self.margins.radials.required.highest_db

    @cached_property
    def margin_db(self) -> Singles:
        """The margin in each cell, with a column for each range. Negative is a violation.

        The cells that a bound had cleared are computed on first use, from the stored profiles.
        """
        return self.margins.radials.computed_under(np.inf).margin_db

    @property
    def warnings(self) -> tuple[str, ...]:
        """What could make the zone wrong."""
        return self.radius_warnings + self.input_warnings + self.surroundings.warnings

    @property
    def notes(self) -> tuple[str, ...]:
        """What is worth knowing, though it calls for no action."""
        return self.study.notes

    @property
    def promise(self) -> str:
        """What holds for the ground outside the zone."""
        if not self.study.grid.between_radials:
            return (
                "Only the Recommendation's radials were computed. A base station on higher ground "
                "between them can exceed the criterion outside this contour."
            )
        open_ended = f"Within {self.radius_km:g} km, the" if self.truncated.any() else "The"
        return (
            f"{open_ended} zone holds the Recommendation's contour and all ground between its "
            "radials that was found to exceed the criterion. In trials on real terrain, about 1 "
            "in 40,000 places or fewer lay outside such a zone and exceeded it by over 1 dB."
        )

    def contour(self, weaker_db: float = 0.0) -> MultiPolygon:
        """The zone in WGS 84: the radial contour, with all violating ground outside it.

        With ``weaker_db``, it is the auxiliary contour for a base station so many dB weaker.
        """
        if weaker_db not in self._contours:
            self._contours[weaker_db] = outlines.complete_zone(self.margins, weaker_db)
        return self._contours[weaker_db]

    def radial_contour(self, weaker_db: float = 0.0) -> MultiPolygon:
        """The Recommendation's bare contour in WGS 84, or that of a base station so much weaker."""
        return outlines.radial_contour(self.margins, weaker_db)

    def farthest_km(self, weaker_db: float = 0.0) -> float:
        """The distance of the farthest violation, on a radial or between them, or 0."""
        return round(self.margins.farthest_km(weaker_db), 3)

    @cached_property
    def violations(self) -> MultiPolygon:
        """The ground on which the margin is negative, in WGS 84."""
        return outlines.violating_ground(self.margins)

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
            "service": station.service,
            "frequency_ghz": station.frequency_ghz,
            "criterion": str(self.study.criterion),
            "model": self.study.propagation.model,
            "method": self.study.criterion.method,
            "truncated": bool(self.truncated.any()),
            "screening": terrain.screening,
            "radius_km": self.radius_km,
            "max_distance_km": self.farthest_km(),
            "terrain": terrain.description,
            "credits": " | ".join(terrain.credits),
        }

    def to_geodataframe(self, violations: bool = False) -> "GeoDataFrame":
        """One row: the zone, or its violation areas, with the layers' attributes."""
        from geopandas import GeoDataFrame

        shape = self.violations if violations else self.contour()
        row = self.attributes | {"area_km2": area_km2(shape)}
        return GeoDataFrame([row], geometry=[shape], crs="EPSG:4326")
