"""Reading buildings' footprints, and telling which of them stand on the ground.

The tags are OpenStreetMap's and Overture's, as fields or within GDAL's field ``other_tags``.
"""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyproj

from coordzone.core.arrays import Singles
from coordzone.core.errors import InputError
from coordzone.terrain.reading.polygons import is_osm, read_polygons
from coordzone.terrain.reading.raster import METRES_PER_UNIT

# Microsoft's footprints have −1, and other registers nines or the least integer.
_UNKNOWN_HEIGHT = re.compile(
    r"(-1|-9+|9{4,}|-3276[78])([.,]0*)?|-3\.40\d*e\+38"
    r"|none|nan|<?null>?|n/?a|unknown|no ?data|[-?]?"
)
_HEIGHT = re.compile(r"""(-?\d+(?:\.\d*|,\d\d?)?)\s*(?:(m)|(ft|feet|')\s*(?:(\d\d?)(?:"|in))?)?""")
_OTHER_TAGS = "other_tags"
_TAG = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')
_OVER_0 = r"0*[1-9].*|0*[.,]0*[1-9].*"
_OPEN_SIDED = "roof|canopy|carport|bridge|skybridge|gangway|no|underground"
_OFF_THE_GROUND = {
    **dict.fromkeys(("min_height", "min_level", "min_floor", "building:min_level"), _OVER_0),
    **dict.fromkeys(("building_min_level", "building:m", "building_m"), _OVER_0),
    **dict.fromkeys(("building", "building:part", "class"), _OPEN_SIDED),
    **dict.fromkeys(("location", "parking"), "underground|underwater|overground|roof|rooftop"),
    **dict.fromkeys(
        ("bridge", "tunnel", "underground", "is_underground"), "yes|true|1|1.0|covered"
    ),
    "man_made": "bridge",
    "wall": "no",
    "layer": r"-[1-9]\d*(?:\.0)?",
}
"""The values of each tag by which a building does not rise from the ground as a wall."""


class Footprints(NamedTuple):
    """All the features of a file. The height is NaN where it is unknown, or does not count."""

    crs: pyproj.CRS
    shapes: Any
    heights_m: Singles
    off_the_ground: int


def read_footprints(
    path: Path, field: str, unit: str, above: str | None, stated_crs: str | None
) -> Footprints:
    """Read the heights in a field, in some unit, above the ground or the sea.

    Raises:
        InputError: The file cannot be read, or a height is neither a number nor marked as unknown.
    """
    also = (*_OFF_THE_GROUND, _OTHER_TAGS)
    crs, shapes, columns = read_polygons(path, (field, _OTHER_TAGS), stated_crs, also=also)
    names = [name.lower() for name in columns]
    heights_m, off_the_ground = np.full(len(shapes), np.nan, np.float32), 0
    rows = zip(*(values.tolist() for values in columns.values()), strict=True)
    for number, row in enumerate(rows):
        tags = dict(zip(names, row, strict=True))
        is_tag = field.lower() not in tags
        tags = dict(_TAG.findall(str(tags.pop(_OTHER_TAGS, "")))) | tags
        if _is_off_the_ground(tags):
            off_the_ground += 1
            continue
        height = tags.get(field.lower(), "")
        try:
            heights_m[number] = _height_m(str(height).replace('\\"', '"'), unit, above)
        except ValueError as error:
            if not (is_tag or is_osm(path)):  # nobody can mend all of OpenStreetMap's remarks
                raise InputError(
                    f"{path}, feature {number + 1}: {field} is '{height}'. {error}"
                ) from error
    return Footprints(crs, shapes, heights_m, off_the_ground)


def _is_off_the_ground(tags: Mapping[str, Any]) -> bool:
    return any(
        re.fullmatch(_OFF_THE_GROUND[key], str(tags[key]).strip().lower())
        for key in tags.keys() & _OFF_THE_GROUND.keys()
    )


def _height_m(attribute: str, unit: str, above: str | None) -> float:
    """A number, or text such as '12 m', '12,5' or '40 ft'. NaN where it is marked as unknown."""
    text = attribute.strip().lower()
    if _UNKNOWN_HEIGHT.fullmatch(text):
        return math.nan
    low_m, high_m = (-500, 9000) if above == "sea" else (0, 1000)
    if said := _HEIGHT.fullmatch(text):
        number = float(said[1].replace(",", ".")) + int(said[4] or 0) / 12
        height_m = number * METRES_PER_UNIT["m" if said[2] else "ft" if said[3] else unit]
        if low_m <= height_m <= high_m:
            return height_m
    raise ValueError(
        f"Give metres above the {above or 'ground'}, from {low_m} to {high_m}, or else --set "
        "building_height_unit=ft or building_heights_above=sea."
    )
