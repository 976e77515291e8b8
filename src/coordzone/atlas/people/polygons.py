"""Polygons with a count of people, such as census blocks."""

import math
from pathlib import Path

import numpy as np
import shapely
from shapely import MultiPolygon

from coordzone.atlas.areas import read_areas
from coordzone.atlas.overlay import overlaps
from coordzone.atlas.people.counts import COVERED_TWICE, Tally
from coordzone.atlas.world import Bounds
from coordzone.core.errors import InputError
from coordzone.core.warnings import CodedWarning
from coordzone.terrain.reading.polygons import layer_files

USUAL_FIELDS = ("population", "people", "pop", "pop20", "pop10", "tot_p_2021", "einwohner")
_ROUNDING = 1e-6  # of a polygon's area


class CountedPolygons:
    """The polygons of a file within some boxes. A blank or negative count is no count."""

    def __init__(self, path: Path, field: str | None, boxes: list[Bounds]) -> None:
        layer = read_areas(path, (field,) if field else USUAL_FIELDS, "population_field", boxes)
        people = np.array([_count(path, layer.field, cell) for cell in layer.values], float)
        is_known = people >= 0
        self._path, self._people = path, people[is_known]
        self._tree = shapely.STRtree(layer.shapes[is_known])
        self.files, self.warnings = layer_files(path), list(layer.warnings)
        if "dens" in layer.field.lower():
            finding = (
                f"The field {layer.field} of {path.name} is named like a density, but was taken "
                "as the people in each polygon."
            )
            advice = "Name the field of the counts with --set population_field=NAME."
            self.warnings.append(CodedWarning("population-in-doubt", finding, advice))

    def tally(self, ground: MultiPolygon) -> Tally:
        """Count on some ground in WGS 84. A polygon's people are taken to be spread evenly."""
        polygon, pieces = overlaps(ground, self._tree)
        met, index = np.unique(polygon, return_inverse=True)
        inside = np.bincount(index, shapely.area(pieces), len(met))
        covered_share = float(inside.sum() / ground.area)
        if covered_share > COVERED_TWICE:
            raise InputError(
                f"The polygons of {self._path} overlap, so people would count twice. Keep those "
                "of one level only, such as the municipalities."
            )
        shares = np.minimum(inside / shapely.area(self._tree.geometries[met]), 1)
        people = self._people[met]
        fewest = people[shares > 1 - _ROUNDING].sum()
        return Tally(float(people @ shares), float(fewest), float(people.sum()), covered_share)


def _count(path: Path, field: str, cell: object) -> float:
    """Return a field's value as a number. Text must be bare digits, since 1.200 can be 1,200."""
    if cell is None or (isinstance(cell, str) and not cell.strip()):
        return math.nan
    if isinstance(cell, str) and cell.strip().removeprefix("-").isdecimal():
        return float(cell)
    if isinstance(cell, int | float) and not isinstance(cell, bool) and not math.isinf(cell):
        return float(cell)
    raise InputError(
        f"{path}: the field {field} holds '{cell!s:.40}', which is no count of people. Make it a "
        "field of numbers, or name another with --set population_field=NAME."
    )
