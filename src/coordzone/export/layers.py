"""A zone's vector layers, before they take any file format."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, get_type_hints

import numpy as np
import shapely
from pyproj import CRS
from shapely.geometry.base import BaseGeometry

from coordzone.atlas.demography import Demography
from coordzone.atlas.people.counts import Headcount
from coordzone.atlas.world import TOWNS_CREDIT
from coordzone.core.threads import map_in_threads
from coordzone.export.crs import WGS84, from_wgs84, reprojected
from coordzone.export.screen_lines import screen_lines
from coordzone.propagation.sphere import Position
from coordzone.study.sections import Study
from coordzone.zones.scenario.places import to_pole_km
from coordzone.zones.shapes import polygons
from coordzone.zones.shapes.polygons import area_km2
from coordzone.zones.shapes.simplify import nested_around, simplified
from coordzone.zones.surroundings import Place
from coordzone.zones.tiers import Tier
from coordzone.zones.zone import Zone

_TIER_KEYS = "max_height_m", "max_eirp_dbm", "truncated", "radius_km", "min_height_m", "limit_km"
TIERS, ANY_ANTENNA = TIER_LAYERS = "tiers", "any_antenna"
TITLES = {
    "station": "Earth station",
    "screens": "Screens",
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
    "antennas": "Each antenna's own zone",
    "tiers": "Tiers for taller and stronger masts",
    "any_antenna": "Tiers for any antenna, and for lower masts",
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

    def with_values(self, values: Mapping[str, Any]) -> "Layer":
        """This layer with more columns, each of one value."""
        more = {key: np.full(len(self.shapes), value) for key, value in values.items()}
        return replace(self, columns={**self.columns, **more})

    def to_crs(self, crs: str) -> "Layer":
        """This layer, which is in WGS 84, in another coordinate system."""
        return replace(self, shapes=reprojected(self.shapes, crs), crs=crs)


def station_layer(study: Study) -> Layer:
    """The earth station, as a point for each antenna."""
    rows, points = [], []
    for each in study.by_antenna():
        station = each.station
        row = {"station": station.name, "criterion": str(each.criterion)}
        row |= station.model_dump(include={"service", "frequency_ghz", "antenna_height_m"})
        rows.append(row | {"antenna": each.antenna_name} if study.antennas else row)
        points.append(shapely.Point(station.longitude_deg, station.latitude_deg))
    return Layer("station", "Point", points, columns_of(rows))


def columns_of(rows: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Rows as columns. A figure that a row lacks is NaN, and any other value is False."""
    lacking = {
        key: math.nan if isinstance(value, float) else False
        for row in rows
        for key, value in row.items()
    }
    return {key: np.array([row.get(key, lacking[key]) for row in rows]) for key in lacking}


def tier_row(tier: Tier) -> dict[str, Any]:
    """What a tier says about itself, in its layer and in run.json."""
    return {key: getattr(tier, key) for key in _TIER_KEYS} | {"area_km2": round(tier.area_km2, 3)}


def people_field(headcount: Headcount) -> dict[str, float]:
    """Return what a feature says of its people. A count that is unknown is NaN."""
    people = math.nan if headcount.people is None else headcount.people
    return {"people": people, "uncovered_km2": round(headcount.uncovered_km2, 3)}


def tiers_of(layer: Layer) -> list[Tier]:
    """Return the tiers in one of the ``TIER_LAYERS``, with their polygons as that has them."""
    return [
        Tier(
            contour=shape,
            any_antenna=layer.name == ANY_ANTENNA,
            **{key: row[key] for key in _TIER_KEYS},
        )
        for shape, row in zip(layer.shapes, layer.rows(), strict=True)
    ]


def radial_columns(zone: Zone) -> dict[str, Any]:
    """The table radials.csv."""
    names = np.repeat([part.study.antenna_name for part in zone.parts], zone.study.grid.azimuths)
    return {
        "azimuth_deg": zone.azimuth_deg.round(6),
        "distance_km": zone.distance_km.round(6),
        "horizon_deg": zone.horizon_deg.round(4),
        "station_gain_dbi": zone.station_gain_dbi.round(3),
        "max_required_loss_db": zone.max_required_loss_db.round(3),
        "truncated": zone.truncated,
        "horizon_distance_km": zone.horizon_distance_km.round(3),
    } | ({"antenna": names} if zone.study.antennas else {})


def required_loss_columns(zone: Zone) -> dict[str, Any]:
    """The table required_loss.csv: a curve for each antenna, criterion and azimuth."""
    tables = []
    for part in zone.parts:
        for limit, (pv_percent, pn_percent), gain_dbi, loss_db in part.required_curves():
            table: dict[str, Any] = {
                "azimuth_deg": part.grid.azimuth_deg.round(6)[:, None],
                "pv_percent": [float(f"{percent:.6g}") for percent in pv_percent],
                "pn_percent": [float(f"{percent:.6g}") for percent in pn_percent],
                "combined_gain_dbi": gain_dbi.round(3),
                "required_loss_db": loss_db.round(3),
                "criterion": np.array(limit.name, object),
                "antenna": np.array(part.study.antenna_name, object),
            }
            tables.append({k: np.broadcast_to(v, loss_db.shape).ravel() for k, v in table.items()})
    columns = {key: np.concatenate([table[key] for table in tables]) for key in tables[0]}
    return {key: values for key, values in columns.items() if values.dtype != object or any(values)}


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
        self._people = zone.affected.people
        self._centre: Position = zone.study.station.position
        self._polygons: dict[str, list[Layer]] = {}
        self._contours: dict[tuple[str, str], Layer] = {}

    def draw_shapes(self) -> None:
        """Draw the violations and the auxiliary contours side by side. The zone keeps them."""
        zone, levels_db = self._zone, [0.0, *self._output.auxiliary_db]
        map_in_threads(lambda db: zone.contour(db) if db else zone.violations, levels_db)

    def polygons(self, crs: str = WGS84) -> list[Layer]:
        """The zone, its violation areas, the bare contour, any auxiliary ones and the tiers."""
        if crs not in self._polygons:
            contours = [self._radial_contour]
            if self._output.auxiliary_db:
                contours.append(self._auxiliary)
            contours += self._tiers
            if self._zone.study.antennas:
                contours.append(self._antennas)
            self._polygons[crs] = [
                self._in(self._contour, crs),
                self._violations.to_crs(crs),
                *(self._in(layer, crs) for layer in contours),
            ]
        return self._polygons[crs]

    def all(self, crs: str = WGS84) -> list[Layer]:
        """The polygons, and then the layers that give them context."""
        context = [self._rings, self._radials, self._places, station_layer(self._zone.study)]
        if screens := screen_lines(self._zone.study):
            rows = [own.screen.model_dump() | {"antenna": own.antenna} for own in screens]
            lines = [own.line for own in screens]
            context.append(Layer("screens", "MultiLineString", lines, columns_of(rows)))
        own = self._zone.own_mast
        return self.polygons(crs) + [layer.with_values(own).to_crs(crs) for layer in context]

    def tiers(self, crs: str = WGS84) -> list[Layer]:
        """The layer of tiers, and then that of the tiers for any antenna if they were drawn."""
        return [self._in(layer, crs) for layer in self._tiers]

    def _in(self, contours: Layer, crs: str) -> Layer:
        if (key := (contours.name, crs)) not in self._contours:
            self._contours[key] = self._reprojected(contours, crs)
        return self._contours[key]

    def _reprojected(self, contours: Layer, crs: str) -> Layer:
        """Simplified after reprojection, where a long edge could otherwise cut a corner."""
        layer, limit = contours.to_crs(crs), self._output.max_vertices
        if limit is None:
            return layer
        in_degrees = CRS(crs).is_geographic
        shapes = map_in_threads(lambda shape: simplified(shape, limit, in_degrees), layer.shapes)
        if layer.name in TIER_LAYERS:
            # They come by rising power, so each must cover the earlier ones that are no taller.
            heights_m = layer.columns["max_height_m"]
            for index, height_m in enumerate(heights_m):
                lower = [shapes[n] for n in range(index) if heights_m[n] <= height_m]
                shapes[index] = nested_around(shapes[index], lower, limit, in_degrees)
        grounds = [_to_wgs84(shape, crs) for shape in shapes]
        areas_km2 = [round(area_km2(ground), 3) for ground in grounds]
        changed = [new is not old for new, old in zip(shapes, layer.shapes, strict=True)]
        columns = {**layer.columns, "area_km2": areas_km2, "simplified": changed}
        if "people" in columns:
            columns |= self._recounted(grounds)
        return replace(layer, shapes=shapes, columns=columns)

    def _recounted(self, grounds: list[BaseGeometry]) -> dict[str, Any]:
        """Return the people in polygons that have grown by being simplified."""
        grounds = list(map(polygons.within_dateline, grounds))
        population = Demography(self._output, self._centre, grounds).population
        assert population is not None
        return columns_of([people_field(population.count(ground)) for ground in grounds])

    def _polygon_layer(self, name: str, shapes: list[BaseGeometry], **own: list[Any]) -> Layer:
        columns = {key: np.full(len(shapes), value) for key, value in self._zone.attributes.items()}
        own["area_km2"] = [round(area_km2(shape), 3) for shape in shapes]
        return Layer(name, "MultiPolygon", shapes, {**columns, **own})

    @cached_property
    def _contour(self) -> Layer:
        layer, people = self._polygon_layer("zone", [self._zone.contour()]), self._people
        return layer.with_values(people_field(people.zone)) if people else layer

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
        layer = self._polygon_layer("violations", [] if areas.is_empty else [areas])
        return layer.with_values(people_field(self._people.violating)) if self._people else layer

    @cached_property
    def _auxiliary(self) -> Layer:
        zone, levels_db = self._zone, self._output.auxiliary_db
        eirp_dbm = [round(zone.own_mast["max_eirp_dbm"] - db, 2) for db in levels_db]
        return self._polygon_layer(
            "auxiliary",
            [zone.contour(level_db) for level_db in levels_db],
            weaker_db=list(levels_db),
            eirp_dbm=eirp_dbm,
            max_eirp_dbm=eirp_dbm,
            max_distance_km=[zone.farthest_km(level_db) for level_db in levels_db],
        )

    @cached_property
    def _tiers(self) -> list[Layer]:
        zone, terrain = self._zone, self._zone.provenance.all_terrain
        of_zone = zone.attributes | {"credits": " | ".join(terrain.credits)}
        del of_zone["max_distance_km"]
        of_others = of_zone | {"screening": terrain.screening, "terrain": terrain.description}
        layers = []
        for name, tiers in ((TIERS, zone.tiers), (ANY_ANTENNA, zone.any_antenna_tiers)):
            rows = [(of_zone if t is zone.tiers[0] else of_others) | tier_row(t) for t in tiers]
            if self._people:
                for row, tier in zip(rows, tiers, strict=True):
                    row |= people_field(self._people.in_tier(tier))
            shapes = [tier.contour for tier in tiers]
            if shapes:
                layers.append(Layer(name, "MultiPolygon", shapes, columns_of(rows)))
        return layers

    @cached_property
    def _antennas(self) -> Layer:
        each = self._zone.antennas
        rows = [
            {"name": name, **own.attributes, "area_km2": round(own.area_km2, 3)}
            for name, own in each.items()
        ]
        return Layer(
            "antennas", "MultiPolygon", [own.contour() for own in each.values()], columns_of(rows)
        )

    @cached_property
    def _rings(self) -> Layer:
        farthest_km = max(self._zone.farthest_km(), self._zone.range_km[0])
        limit_km = to_pole_km(self._centre)
        distances_km = [km for km in ring_distances_km(farthest_km) if km < limit_km]
        around_deg = np.linspace(0, 360, 361)
        rings = [polygons.polar_line(self._centre, around_deg, np.array(d)) for d in distances_km]
        return Layer("rings", "MultiLineString", rings, {"distance_km": distances_km})

    @cached_property
    def _radials(self) -> Layer:
        zone = self._zone
        lines = [
            polygons.polar_line(part.grid.centre, azimuth_deg, np.linspace(0, km, int(km / 5) + 2))
            for part in zone.parts
            for azimuth_deg, km in zip(
                part.grid.azimuth_deg, np.maximum(part.distance_km, part.grid.step_km), strict=True
            )
        ]
        return Layer("radials", "MultiLineString", lines, radial_columns(zone))


def _to_wgs84(shape: BaseGeometry, crs: str) -> BaseGeometry:
    def back(x: Any, y: Any) -> Any:
        longitude_deg, latitude_deg = from_wgs84(crs).transform(x, y, direction="INVERSE")
        return np.unwrap(longitude_deg, period=360), latitude_deg

    return shapely.orient_polygons(shapely.transform(shape, back, interleaved=False))
