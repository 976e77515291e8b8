"""What the QGIS project shows under a zone: hillshade.tif and the layers of backdrop.gpkg."""

from pathlib import Path

import numpy as np
import shapely

from coordzone.atlas import world
from coordzone.atlas.areas import Areas, areas_in
from coordzone.core.arrays import Floats
from coordzone.export.graticule import graticule
from coordzone.export.layers import Layer
from coordzone.export.pixels import Pixels
from coordzone.export.rasters import write_geotiff
from coordzone.zones.scenario.places import bearings
from coordzone.zones.zone import Zone

SEA_VALUE = 1
"""In hillshade.tif. Land is brighter, and 0 is where there is no terrain."""
_SHAPE = (1000, 1600)  # a screen is wider than it is high
_HEIGHT_IN_SIDES = 1.1


class Backdrop:
    """The surroundings of a square, given by its middle and its side in a grid's metres."""

    def __init__(self, zone: Zone, crs: str, middle_m: Floats, side_m: float) -> None:
        self._zone, centre = zone, zone.study.station.position
        size_m = _HEIGHT_IN_SIDES * side_m / _SHAPE[0]
        west_m, north_m = middle_m + np.array([-_SHAPE[1], _SHAPE[0]]) * size_m / 2
        self._pixels = Pixels(centre, crs, west_m, north_m, size_m, _SHAPE)
        longitude_deg, latitude_deg = (nodes.ravel() for nodes in self._pixels.node_degrees)
        corner_km = bearings(centre, latitude_deg, longitude_deg)[2].max()
        self.areas = areas_in(world.bounds_around(centre, corner_km), zone.study.output)

    def write_hillshade(self, path: Path) -> None:
        """The terrain as far as it is at hand, with the sea."""
        pixels = self._pixels
        height_m, sea = pixels.relief(self._zone.study)
        grey = np.nan_to_num(2 + 253 * pixels.hillshade(height_m)).astype(np.uint8)
        grey[sea] = SEA_VALUE
        tags = {"credits": self._zone.attributes["credits"]}
        write_geotiff(path, pixels, {"Hillshade": grey}, "", tags, 0)

    def layers(self) -> list[Layer]:
        """Those of the towns, borders, coasts and graticule that have anything to show."""
        areas, crs = self.areas, self._pixels.crs
        countries = Areas(world.countries_in(areas.boxes), areas.boxes)
        found = [self._towns(), self._names()]
        for name, lines, source in (
            ("borders", areas.borders(), areas),
            ("coasts", countries.coasts(), countries),
        ):
            shapes = [shapely.segmentize(lines, 0.05)] * (not lines.is_empty)
            found.append(Layer(name, "MultiLineString", shapes, {"credits": [source.credit]}))
        x, y = self._pixels.node_degrees
        grid = graticule(x.min(), y.min(), x.max(), y.max())
        shapes = [shapely.multilinestrings([line.points]) for line in grid]
        found.append(
            Layer("graticule", "MultiLineString", shapes, {"label": [g.label for g in grid]})
        )
        return [layer.to_crs(crs) for layer in found if layer.shapes]

    def _towns(self) -> Layer:
        """Those that the zone's own layer of places lacks."""
        listed = {(p.latitude_deg, p.longitude_deg) for p in self._zone.surroundings.places}
        towns = [town for town in world.towns_in(self.areas.boxes) if town[3:] not in listed]
        columns = {key: [getattr(town, key) for town in towns] for key in world.Town._fields[:3]}
        points = [shapely.Point(town.longitude_deg, town.latitude_deg) for town in towns]
        return Layer(
            "towns", "Point", points, columns | {"credits": [world.TOWNS_CREDIT] * len(towns)}
        )

    def _names(self) -> Layer:
        """The areas as polygons, which QGIS labels wherever they are in view."""
        shapes = self.areas.shapes if len(self.areas.shapes) > 1 else {}
        polygons = [shapely.segmentize(shape, 0.05) for shape in shapes.values()]
        return Layer(
            "areas", "MultiPolygon", polygons, {"name": list(map(self.areas.name, shapes))}
        )
