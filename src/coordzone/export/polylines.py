"""Polygons and lines as short texts, which templates/scripts/shapes.js reads.

The digits are those of Google's encoded polylines. Each vertex is the step from the one before,
first in longitude and then in latitude. The unit is the last decimal of the layers' coordinates,
so a page has the very polygons that the layers have. A space separates two lines.
"""

from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from coordzone.zones.shapes.polygons import DECIMALS

UNITS_PER_DEGREE = 10**DECIMALS
_BITS_IN_A_DIGIT = 5
_MORE_FOLLOW = 1 << _BITS_IN_A_DIGIT
_MOST_DIGITS = 7  # enough for a step of 360°
_FIRST_LETTER = 63


def encoded(shape: BaseGeometry) -> dict[str, Any]:
    """Return the rings of some polygons in WGS 84, or some lines, and their bounds."""
    parts = shapely.get_parts(shape)
    is_polygonal = shapely.get_dimensions(shape) == 2
    lines = shapely.get_rings(parts) if is_polygonal else parts
    degrees, line = shapely.get_coordinates(lines, return_index=True)
    if not len(degrees):
        return {"lines": "", "bounds": [0, 0, 0, 0]}

    points = np.rint(degrees * UNITS_PER_DEGREE).astype(np.int64)
    steps = np.diff(points, axis=0, prepend=0)
    is_first = np.diff(line, prepend=-1) != 0
    steps[is_first] = points[is_first]

    values = np.where(steps < 0, -2 * steps - 1, 2 * steps)
    letters = np.zeros((len(points), 2, _MOST_DIGITS), np.uint8)
    is_used = np.ones(values.shape, bool)
    for place in range(_MOST_DIGITS):
        values, digit = np.divmod(values, _MORE_FOLLOW)
        has_more = values > 0
        digit[has_more] += _MORE_FOLLOW
        letters[:, :, place] = np.where(is_used, _FIRST_LETTER + digit, 0)
        is_used = has_more

    spaces = np.where(is_first, ord(" "), 0).astype(np.uint8)
    table = np.column_stack([spaces, letters.reshape(len(points), -1)])
    corners = np.concatenate([points.min(axis=0), points.max(axis=0)])
    return {
        "lines": table[table > 0].tobytes().decode().lstrip(),
        "bounds": (corners / UNITS_PER_DEGREE).tolist(),
    }
