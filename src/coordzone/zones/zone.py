"""A coordination zone: the margin grid, and the views of it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from shapely import MultiPolygon

from coordzone.core.arrays import Flags, Floats, Integers, Singles
from coordzone.core.progress import Progress, silent
from coordzone.study.sections import Study
from coordzone.terrain.geodesy import GEOD
from coordzone.zones import polygons
from coordzone.zones.margins import margin_grid_db
from coordzone.zones.provenance import changes_since
from coordzone.zones.scene import Scene

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


@dataclass(frozen=True, eq=False)
class Zone:
    """The result of SA.2142-0 for one station. Arrays have a row for each azimuth."""

    study: Study
    azimuth_deg: Floats
    range_km: Floats
    margin_db: Singles
    """For a base station in each cell, with a column for each range. Negative is a violation."""
    distance_km: Floats
    """The coordination distance: the farthest range with a violation, or 0."""
    horizon_deg: Floats
    station_gain_dbi: Floats
    """The station's highest gain toward the horizon."""
    max_required_loss_db: Floats
    truncated: Flags
    """Where ground beyond the radius could lengthen the coordination distance."""
    radius_km: float
    warnings: tuple[str, ...]
    _scene: Scene = field(repr=False)

    def contour(self, weaker_db: float = 0.0) -> MultiPolygon:
        """The zone in WGS 84, or the auxiliary contour for a base station so much weaker."""
        return polygons.outline(self._grid, cells_to_contour(self.margin_db, weaker_db))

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
        station, terrain = self.study.station, self._scene.terrain.record()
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
        return polygons.PolarGrid(self._scene.position, grid.azimuths, grid.loss_step_m / 1000)


def compute_zone(study: Study, *, progress: Progress = silent) -> Zone:
    """Draw the coordination zone of a study, by ITU-R SA.2142-0 Annexes 1 to 3."""
    return zone_of(Scene(study, progress))


def zone_of(scene: Scene) -> Zone:
    """The zone of a scene that is set up."""
    margin_db = margin_grid_db(scene)
    cells = cells_to_contour(margin_db)
    distance_km = np.append(0.0, scene.range_km)[cells]
    too_short = scene.truncated | (margin_db[:, -1] < 0)
    truncated = too_short
    if scene.overlooked_db.any():  # a radius also cuts the zone short by hiding the horizon
        truncated = too_short | (cells_to_contour(margin_db - scene.overlooked_db[:, None]) > cells)
    return Zone(
        scene.study,
        scene.azimuth_deg,
        scene.range_km,
        margin_db,
        distance_km,
        scene.receiver.horizon.at(scene.azimuth_deg),
        scene.station_gain.highest_dbi,
        scene.gain.highest_dbi + scene.budget_db,
        truncated,
        scene.radius_km,
        (*_truncation(scene, distance_km, too_short), *changes_since(scene), *scene.warnings()),
        scene,
    )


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


def _truncation(scene: Scene, distance_km: Floats, truncated: Flags) -> list[str]:
    if not truncated.any():
        return []
    at_edge = int(np.sum(truncated & (distance_km >= scene.range_km[-1])))
    reach_km = max(scene.reach_km.max(), scene.radius_km)
    limit = f"as far as {np.ceil(reach_km):g} km" if np.isfinite(reach_km) else "at any distance"
    return [
        f"The zone {'is' if at_edge else 'may be'} truncated at {scene.radius_km:g} km. "
        f"On {truncated.sum()} of {len(distance_km)} azimuths the link budget allows a "
        f"violation beyond that radius ({limit}, given a clear view)"
        + (f", and on {at_edge} the violations reach the edge" if at_edge else "")
        + ". Widen --radius-km to be sure."
    ]
