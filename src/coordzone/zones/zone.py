"""A coordination zone: the margin grid, and the views of it."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from shapely import MultiPolygon

from coordzone.core.arrays import Flags, Floats, Integers, Singles
from coordzone.study.sections import Study
from coordzone.terrain.geodesy import GEOD
from coordzone.zones import polygons
from coordzone.zones.explanation import Explanation
from coordzone.zones.grid import PolarGrid
from coordzone.zones.provenance import Provenance

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


@dataclass(frozen=True, eq=False)
class Zone:
    """The result of ``compute_zone``, as plain data. Arrays have a row for each azimuth."""

    study: Study
    grid: PolarGrid
    margin_db: Singles
    distance_km: Floats
    horizon_deg: Floats
    horizon_distance_km: Floats
    station_gain_dbi: Floats
    max_required_loss_db: Floats
    truncated: Flags
    farthest: Explanation
    provenance: Provenance
    radius_warnings: tuple[str, ...]
    input_warnings: tuple[str, ...]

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
    def warnings(self) -> tuple[str, ...]:
        """What could make the zone wrong."""
        return self.radius_warnings + self.input_warnings

    def contour(self, weaker_db: float = 0.0) -> MultiPolygon:
        """The zone in WGS 84, or the auxiliary contour for a base station so much weaker."""
        return polygons.outline(self._grid, cells_to_contour(self.margin_db, weaker_db))

    def radial_contour(self, weaker_db: float = 0.0) -> MultiPolygon:
        """The Recommendation's bare contour in WGS 84, or that for a weaker base station."""
        return polygons.outline(self._grid, cells_to_contour(self.margin_db, weaker_db))

    def farthest_km(self, weaker_db: float = 0.0) -> float:
        """The distance of the farthest violation, or 0 if there is none."""
        cells = cells_to_contour(self.margin_db, weaker_db).max()
        return float(np.append(0.0, self.range_km)[cells])

    @property
    def promise(self) -> str:
        """What holds for the ground outside the zone."""
        return "Only the radials were computed, so ground between them can exceed the criterion."

    @property
    def notes(self) -> tuple[str, ...]:
        """What is worth knowing, though it cannot make the zone too small."""
        return ()

    @cached_property
    def violations(self) -> MultiPolygon:
        """Where the margin is negative."""
        return polygons.patches(self._grid, self.margin_db < 0)

    @cached_property
    def area_km2(self) -> float:
        """The area inside the contour, on the ellipsoid."""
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
            "max_distance_km": float(self.distance_km.max()),
            "terrain": terrain.description,
            "credits": " | ".join(terrain.credits),
        }

    def to_geodataframe(self, violations: bool = False) -> "GeoDataFrame":
        """One row: the zone, or its violation areas, with the layers' attributes."""
        from geopandas import GeoDataFrame

        shape = self.violations if violations else self.contour()
        row = self.attributes | {"area_km2": area_km2(shape)}
        return GeoDataFrame([row], geometry=[shape], crs="EPSG:4326")

    @property
    def _grid(self) -> polygons.PolarGrid:
        grid = self.study.grid
        return polygons.PolarGrid(self.grid.centre, grid.azimuths, grid.loss_step_m / 1000)


def cells_to_contour(margin_db: Floats | Singles, weaker_db: float = 0.0) -> Integers:
    """On each azimuth, the number of cells up to the farthest violation, whatever lies nearer."""
    violating = margin_db < -weaker_db
    return np.where(
        violating.any(axis=1), violating.shape[1] - violating[:, ::-1].argmax(axis=1), 0
    )


def area_km2(shape: MultiPolygon) -> float:
    """The area of a shape whose outer rings run anticlockwise."""

    rings = shapely.get_rings(shapely.get_parts(shapely.segmentize(shape, 0.02)))
    areas_m2 = [GEOD.polygon_area_perimeter(*shapely.get_coordinates(ring).T)[0] for ring in rings]
    return float(sum(areas_m2)) / 1e6
