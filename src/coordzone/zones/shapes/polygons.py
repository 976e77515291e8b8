"""From cells of the polar grid to valid polygons in longitude and latitude.

A cell reaches half a step to each side of its azimuth and its range, and the first reaches the
station. Shapes are drawn on the lattice of cell borders, where they are exact, and then carried
along geodesics. In lattice units, x counts half azimuth steps and y counts range borders.
"""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely import MultiLineString, MultiPolygon, Polygon
from shapely.geometry.base import BaseGeometry

from coordzone.core.arrays import Flags, Floats, Integers
from coordzone.core.errors import InputError
from coordzone.propagation.sphere import Position
from coordzone.terrain.geodesy import GEOD
from coordzone.zones.scenario.grid import PolarGrid
from coordzone.zones.scenario.places import to_pole_km

DECIMALS = 7  # about 1 cm
REACHES_THE_POLE = (
    "The zone reaches the pole, which polygons in longitude and latitude cannot hold. "
    "Give a --radius-km that stops short of it."
)
_STRAIGHT_KM = 1.0  # so short a piece of a geodesic is straight in degrees to a few centimetres


def outline(grid: PolarGrid, cells: Integers) -> MultiPolygon:
    """The shape that holds the first so many cells on each azimuth, and never fewer than one."""
    y = np.maximum(cells, 1)
    x = np.arange(2 * len(grid.azimuth_deg) + 1)
    corners = np.column_stack([np.column_stack([x[:-1:2], x[2::2]]).ravel(), np.repeat(y, 2)])
    ring = _on_earth(grid, [np.vstack([corners, [x[-1], y[0]]])])[0]
    return within_dateline(shapely.polygons(ring))


def patches(grid: PolarGrid, inside: Flags) -> MultiPolygon:
    """The union of the cells that are marked, by azimuth (rows) and range (columns)."""
    from rasterio.features import shapes

    # In halves, because a shape that went right round would meet itself.
    seams = (0, len(grid.azimuth_deg) // 2, len(grid.azimuth_deg))
    pieces, inside = [], inside[:, : np.flatnonzero(inside.any(axis=0)).max(initial=0) + 1]
    for first, last in (seams[:2], seams[1:]):
        half = np.ascontiguousarray(inside[first:last].T)
        for shape, _ in shapes(half.view(np.uint8), half, connectivity=4):
            rings = [np.array(ring, int) * (2, 1) + (2 * first, 0) for ring in shape["coordinates"]]
            pieces.append(rings)
    if not pieces:
        return MultiPolygon()
    on_earth = _on_earth(grid, [ring for piece in pieces for ring in piece])
    owners = np.repeat(range(len(pieces)), [len(piece) for piece in pieces])
    parts = shapely.make_valid(shapely.polygons(on_earth, indices=owners), method="structure")
    pairs = shapely.STRtree(parts).query(parts, "intersects")
    meeting = np.bincount(pairs[0], minlength=len(parts)) > 1
    return within_dateline(only_polygons([shapely.union_all(parts[meeting]), *parts[~meeting]]))


def united(shapes: Sequence[MultiPolygon]) -> MultiPolygon:
    """The union of some shapes. It is quickest if the first covers most parts of the others."""
    whole, *others = shapes
    for shape in others:
        own, parts = shapely.get_parts(whole), shapely.get_parts(shape)
        parts = np.delete(parts, shapely.STRtree(parts).query(own, "covers")[1])
        if len(parts):  # only those that meet need an overlay
            old, new = map(np.unique, shapely.STRtree(parts).query(own, "intersects"))
            both = MultiPolygon(list(own[old])).union(MultiPolygon(list(parts[new])))
            whole = only_polygons([both, *np.delete(own, old), *np.delete(parts, new)])
    return shapely.orient_polygons(whole) if others else whole


def only_polygons(geometries: list[BaseGeometry]) -> MultiPolygon:
    """Their polygons as one MultiPolygon. QGIS does not draw mixed collections."""
    parts = shapely.get_parts(shapely.get_parts(geometries))
    return MultiPolygon([part for part in parts if isinstance(part, Polygon) and not part.is_empty])


def within_dateline(shape: BaseGeometry) -> MultiPolygon:
    """Cut at ±180° and with outer rings anticlockwise, as RFC 7946 asks."""
    return repaired(only_polygons(_cut_at_dateline(shape)))


def repaired(shape: MultiPolygon) -> MultiPolygon:
    """Valid, and with outer rings anticlockwise."""
    if not shape.is_valid:
        shape = only_polygons([shapely.make_valid(shape, method="structure")])
    return shapely.orient_polygons(shape)


def polar_line(centre: Position, azimuth_deg: Floats, distance_km: Floats) -> MultiLineString:
    """The line through places given from the centre, cut at ±180°."""
    line = shapely.linestrings(polar_points(centre, azimuth_deg, distance_km))
    parts = shapely.get_parts(_cut_at_dateline(line))
    return MultiLineString([part for part in parts if part.length > 0])


def longitude_near(longitude_deg: Floats, near_deg: float) -> Floats:
    """Return the same meridians as longitudes within 180° of another. They may run past ±180°."""
    return np.asarray(near_deg + (longitude_deg - near_deg + 180) % 360 - 180)


def polar_points(centre: Position, azimuth_deg: Floats, distance_km: Floats) -> Floats:
    """Longitude and latitude on the last axis. Longitudes run on past ±180°."""
    azimuth_deg, distance_km = np.broadcast_arrays(azimuth_deg, distance_km)
    ones = np.ones(azimuth_deg.shape)
    latitude_deg, longitude_deg = centre
    east, north, _ = GEOD.fwd(
        ones * longitude_deg, ones * latitude_deg, ones * azimuth_deg, distance_km * 1000
    )
    east = longitude_near(east, longitude_deg)
    return np.stack([east, north], axis=-1).round(DECIMALS)


def placed(centre: Position, azimuth_deg: Floats, distance_km: Floats) -> Floats:
    """Return the longitudes and latitudes of polygons' vertices, which cannot reach a pole."""
    if distance_km.max() >= to_pole_km(centre):
        raise InputError(REACHES_THE_POLE)
    return polar_points(centre, azimuth_deg * (distance_km > 0), distance_km)


def _cut_at_dateline(shape: BaseGeometry) -> list[BaseGeometry]:
    west, _, east, _ = shape.bounds
    if not (west < -180 or east > 180):
        return [shape]
    shape = shapely.make_valid(shape, method="structure")
    return [
        shapely.transform(
            shape.intersection(shapely.box(turn - 180, -90, turn + 180, 90)),
            lambda points, turn=turn: points - (turn, 0),
        )
        for turn in (-360, 0, 360)
    ]


def _on_earth(grid: PolarGrid, lines: list[Integers]) -> Floats:
    """Rings from lattice lines, with a vertex at every half azimuth step and about every km.

    Longitudes run on past ±180°. A lattice point always lands on the same coordinates, so
    shapes that meet on the lattice meet exactly.
    """
    corners = np.concatenate(lines)
    line = np.repeat(np.arange(len(lines)), [len(points) for points in lines])
    move = np.diff(corners, axis=0, append=corners[-1:]) * (np.diff(line, append=-1) == 0)[:, None]
    steps = np.maximum(np.abs(move).max(axis=1), 1)
    edge = np.repeat(np.arange(len(corners)), steps)
    along = np.arange(len(edge)) - np.repeat(np.cumsum(steps) - steps, steps)
    x, y = (corners[edge] + np.sign(move[edge]) * along[:, None]).T
    kept = (along == 0) | (move[edge, 1] == 0) | (y % max(int(_STRAIGHT_KM / grid.step_km), 1) == 0)
    x, y, edge = x[kept] % (2 * len(grid.azimuth_deg)), y[kept], edge[kept]

    distance_km = np.where(y > 0, (y + 0.5) * grid.step_km, 0.0)
    halves_deg = np.column_stack([grid.border_deg[:-1], grid.azimuth_deg]).ravel()
    points = placed(grid.centre, halves_deg[x], distance_km)
    rings = shapely.linearrings(points, indices=line[edge])
    return np.asarray(shapely.remove_repeated_points(rings))


def area_km2(shape: MultiPolygon) -> float:
    """The area on the ellipsoid of a shape in WGS 84 whose outer rings run anticlockwise.

    Each edge is straight in degrees, and adds the band between it and the equator.
    """
    points, ring = shapely.get_coordinates(
        shapely.get_rings(shapely.get_parts(shape)), return_index=True
    )
    east, north = np.radians(points.T)
    eccentricity = np.sqrt(GEOD.es)

    def band_km2(latitude: Floats) -> Floats:
        """For a radian of longitude: Snyder, Map Projections, equation (3-12)."""
        sine = eccentricity * np.sin(latitude)
        return np.asarray(
            (sine / (1 - sine**2) + np.arctanh(sine)) * GEOD.b**2 / 2e6 / eccentricity
        )

    ends, middle = band_km2(north), band_km2((north[1:] + north[:-1]) / 2)
    mean_km2 = (ends[1:] + 4 * middle + ends[:-1]) / 6  # Simpson's rule
    return float(-np.sum(np.diff(east) * mean_km2, where=np.diff(ring) == 0)) + 0.0
