"""A zone's vector layers, before they take any file format."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, get_type_hints

import numpy as np
import shapely
from pyproj import CRS
from shapely.geometry.base import BaseGeometry

from coordzone.atlas.world import TOWNS_CREDIT
from coordzone.core.threads import map_in_threads
from coordzone.export.crs import WGS84, all_reprojected, from_wgs84
from coordzone.propagation.sphere import Position
from coordzone.study.equipment import peak_eirp_dbm
from coordzone.study.sections import Study
from coordzone.zones.shapes import polygons
from coordzone.zones.shapes.polygons import area_km2
from coordzone.zones.shapes.simplify import simplified
from coordzone.zones.surroundings import Place
from coordzone.zones.zone import Zone

TITLES = {
    "station": "Earth station",
    "sites": "Base-station sites",
    "places": "Towns in and near the zone",
    "towns": "Towns",
    "areas": "Names of areas",
    "borders": "Borders",
    "coasts": "Coasts",
    "graticule": "Graticule",
    "rings": "Range rings",
    "radials": "Radials",
    "auxiliary": "Contours for weaker base stations",
    "radial_contour": "Radial contour",
    "zone": "Coordination zone",
    "violations": "Criterion exceeded",
}


@dataclass(frozen=True)
class Layer:
    """Features of one geometry type. ``columns`` has a value for each of ``shapes``."""

    name: str
    kind: str
    shapes: list[BaseGeometry]
    columns: Mapping[str, Any]
    crs: str = WGS84

    def rows(self) -> list[dict[str, Any]]:
        """The attributes of each feature, as plain Python values."""
        values = [np.asarray(column, object).tolist() for column in self.columns.values()]
        return [dict(zip(self.columns, row, strict=True)) for row in zip(*values, strict=True)]

    def to_crs(self, crs: str) -> "Layer":
        """This layer, which is in WGS 84, in another coordinate system."""
        return replace(self, shapes=all_reprojected(self.shapes, crs), crs=crs)


def station_layer(study: Study) -> Layer:
    """The earth station as a point."""
    station = study.station
    row = {"station": station.name, "criterion": str(study.criterion)}
    row |= station.model_dump(include={"service", "frequency_ghz", "antenna_height_m"})
    point = shapely.Point(station.longitude_deg, station.latitude_deg)
    return Layer("station", "Point", [point], {key: [value] for key, value in row.items()})


def radial_columns(zone: Zone) -> dict[str, Any]:
    """The table radials.csv."""
    return {
        "azimuth_deg": zone.azimuth_deg.round(6),
        "distance_km": zone.distance_km.round(6),
        "horizon_deg": zone.horizon_deg.round(4),
        "station_gain_dbi": zone.station_gain_dbi.round(3),
        "max_required_loss_db": zone.max_required_loss_db.round(3),
        "truncated": zone.truncated,
        "horizon_distance_km": zone.horizon_distance_km.round(3),
    }


def place_columns(zone: Zone) -> dict[str, Any]:
    """The table places.csv. A margin is rounded down, so that none passes by rounding."""
    places = zone.surroundings.places
    columns = {
        name: np.array([getattr(place, name) for place in places], kind)
        for name, kind in get_type_hints(Place).items()
    }
    return columns | {
        "margin_db": np.floor(columns["margin_db"] * 100) / 100,
        "distance_km": columns["distance_km"].round(3),
        "azimuth_deg": columns["azimuth_deg"].round(2),
    }


def ring_distances_km(farthest_km: float) -> list[float]:
    """Two to five round distances, of which the last is at least the given one."""
    decade = 10.0 ** math.floor(math.log10(farthest_km / 5))
    step_km = next(n * decade for n in (1, 2, 5, 10) if 5 * n * decade >= farthest_km)
    return [round(n * step_km, 6) for n in range(1, math.ceil(farthest_km / step_km - 1e-9) + 1)]


class ZoneLayers:
    """Each layer is built when a format first asks for it."""

    def __init__(self, zone: Zone) -> None:
        self._zone, self._output = zone, zone.study.output
        self._centre: Position = zone.grid.centre
        self._polygons: dict[str, list[Layer]] = {}

    def polygons(self, crs: str = WGS84) -> list[Layer]:
        """The zone, its violation areas, the bare contour and any auxiliary contours."""
        if crs not in self._polygons:
            # The shapes are drawn side by side, and the zone keeps them.
            zone, levels_db = self._zone, [0.0, *self._output.auxiliary_db]
            map_in_threads(lambda db: zone.contour(db) if db else zone.violations, levels_db)
            contours = [self._radial_contour] + [self._auxiliary] * bool(self._output.auxiliary_db)
            self._polygons[crs] = [
                self._in(self._contour, crs),
                self._violations.to_crs(crs),
                *(self._in(layer, crs) for layer in contours),
            ]
        return self._polygons[crs]

    def all(self, crs: str = WGS84) -> list[Layer]:
        """The polygons, and then the layers that give them context."""
        context = (self._rings, self._radials, self._places, station_layer(self._zone.study))
        return self.polygons(crs) + [layer.to_crs(crs) for layer in context]

    def _in(self, contours: Layer, crs: str) -> Layer:
        """Simplified after reprojection, where a long edge could otherwise cut a corner."""
        layer, limit = contours.to_crs(crs), self._output.max_vertices
        if limit is None:
            return layer
        shapes = [simplified(shape, limit, CRS(crs).is_geographic) for shape in layer.shapes]
        areas_km2 = [round(area_km2(_to_wgs84(shape, crs)), 3) for shape in shapes]
        changed = [new is not old for new, old in zip(shapes, layer.shapes, strict=True)]
        columns = {**layer.columns, "area_km2": areas_km2, "simplified": changed}
        return replace(layer, shapes=shapes, columns=columns)

    def _polygon_layer(self, name: str, shapes: list[BaseGeometry], **own: list[Any]) -> Layer:
        columns = {key: np.full(len(shapes), value) for key, value in self._zone.attributes.items()}
        own["area_km2"] = [round(area_km2(shape), 3) for shape in shapes]
        return Layer(name, "MultiPolygon", shapes, {**columns, **own})

    @cached_property
    def _contour(self) -> Layer:
        return self._polygon_layer("zone", [self._zone.contour()])

    @cached_property
    def _radial_contour(self) -> Layer:
        zone = self._zone
        reach_km = [float(zone.distance_km.max())]
        return self._polygon_layer(
            "radial_contour", [zone.radial_contour()], max_distance_km=reach_km
        )

    @cached_property
    def _places(self) -> Layer:
        columns = place_columns(self._zone)
        points = shapely.points(columns["longitude_deg"], columns["latitude_deg"])
        return Layer(
            "places",
            "Point",
            list(points),
            columns | {"credits": np.full(len(points), TOWNS_CREDIT)},
        )

    @cached_property
    def _violations(self) -> Layer:
        areas = self._zone.violations
        return self._polygon_layer("violations", [] if areas.is_empty else [areas])

    @cached_property
    def _auxiliary(self) -> Layer:
        zone, levels_db = self._zone, self._output.auxiliary_db
        return self._polygon_layer(
            "auxiliary",
            [zone.contour(level_db) for level_db in levels_db],
            weaker_db=list(levels_db),
            eirp_dbm=[round(peak_eirp_dbm(zone.study.base_station) - db, 2) for db in levels_db],
            max_distance_km=[zone.farthest_km(level_db) for level_db in levels_db],
        )

    @cached_property
    def _rings(self) -> Layer:
        farthest_km = max(self._zone.farthest_km(), self._zone.range_km[0])
        limit_km = polygons.to_pole_km(self._centre)
        distances_km = [km for km in ring_distances_km(farthest_km) if km < limit_km]
        around_deg = np.linspace(0, 360, 361)
        rings = [polygons.polar_line(self._centre, around_deg, np.array(d)) for d in distances_km]
        return Layer("rings", "MultiLineString", rings, {"distance_km": distances_km})

    @cached_property
    def _radials(self) -> Layer:
        zone = self._zone
        lengths_km = np.maximum(zone.distance_km, zone.range_km[0])
        lines = [
            polygons.polar_line(self._centre, azimuth_deg, np.linspace(0, km, int(km / 5) + 2))
            for azimuth_deg, km in zip(zone.azimuth_deg, lengths_km, strict=True)
        ]
        return Layer("radials", "MultiLineString", lines, radial_columns(zone))


def _to_wgs84(shape: BaseGeometry, crs: str) -> BaseGeometry:
    def back(x: Any, y: Any) -> Any:
        longitude_deg, latitude_deg = from_wgs84(crs).transform(x, y, direction="INVERSE")
        return np.unwrap(longitude_deg, period=360), latitude_deg

    return shapely.orient_polygons(shapely.transform(shape, back, interleaved=False))
