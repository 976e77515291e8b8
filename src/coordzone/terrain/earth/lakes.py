"""The lakes that count as zone B of ITU-R P.452-18, which the ocean mask calls land.

A lake is where the P.1511 relief lies level at its height inside its box.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Flags, Floats
from coordzone.terrain.earth import relief

_SHORE_NODES = 2  # a relief cell that touches land is not level, so the shore lies beyond
_MARGIN_DEG = (_SHORE_NODES + 1) / relief.NODES


class Lake(NamedTuple):
    """``level_m`` is the relief's, and ``highest_m`` allows for models that differ from it."""

    west: float
    south: float
    east: float
    north: float
    level_m: int
    highest_m: int


LAKES = {
    "Athabasca": Lake(-111.3, 58.5, -106.0, 59.7, 207, 215),
    "Baikal": Lake(103.6, 51.4, 110.0, 55.9, 449, 458),
    "Balkhash": Lake(73.4, 44.9, 79.3, 46.9, 338, 344),
    "Caspian": Lake(46.5, 36.5, 55.0, 47.2, -29, -26),
    "Erie": Lake(-83.5, 41.3, -78.8, 43.0, 172, 176),
    "Great Bear": Lake(-125.2, 64.7, -117.4, 67.1, 156, 159),
    "Great Slave": Lake(-117.1, 60.8, -108.9, 63.0, 156, 159),
    "Ladoga": Lake(30.4, 59.9, 33.0, 61.8, 1, 6),
    "Malawi": Lake(33.8, -14.5, 35.3, -9.4, 476, 478),
    "Michigan and Huron": Lake(-88.1, 41.6, -79.6, 46.4, 175, 178),
    "Nicaragua": Lake(-86.0, 11.0, -84.7, 12.2, 31, 34),
    "Onega": Lake(34.3, 60.8, 36.5, 62.95, 22, 35),
    "Ontario": Lake(-80.0, 43.1, -76.0, 44.3, 73, 77),
    "Superior": Lake(-92.2, 46.4, -84.3, 49.1, 179, 185),
    "Tanganyika": Lake(29.0, -8.9, 31.3, -3.3, 767, 775),
    "Titicaca": Lake(-70.1, -16.6, -68.5, -15.2, 3815, 3817),
    "Victoria": Lake(31.5, -3.1, 34.9, 0.6, 1134, 1137),
    "Winnipeg": Lake(-99.3, 50.3, -96.2, 53.9, 215, 219),
}


def touching(west: float, south: float, east: float, north: float) -> list[Lake]:
    """The lakes that may reach into a box."""
    return [
        lake
        for lake in LAKES.values()
        if max(lake.west - east, west - lake.east, lake.south - north, south - lake.north)
        < _MARGIN_DEG
    ]


def covering(
    latitude_deg: Floats, longitude_deg: Floats, *, shore: bool = False
) -> Iterator[tuple[Lake, Flags]]:
    """Each lake nearby, with the places that are surely on it or, with ``shore``, may be."""
    if not latitude_deg.size:
        return
    box = longitude_deg.min(), latitude_deg.min(), longitude_deg.max(), latitude_deg.max()
    for lake in touching(*box):
        top, left, nodes = _outline(lake, shore)
        row, column = relief.nodes(latitude_deg, longitude_deg)
        row, column = row - top, column - left
        yield lake, nodes[row.clip(0, len(nodes) - 1), column.clip(0, nodes.shape[1] - 1)]


@cache
def _outline(lake: Lake, shore: bool) -> tuple[int, int, Flags]:
    """The first row and column, and the lake's nodes inside a dry border."""
    top, bottom = (round((relief.NORTH_DEG - y) * relief.NODES) for y in (lake.north, lake.south))
    left, right = (round((x - relief.WEST_DEG) * relief.NODES) for x in (lake.west, lake.east))
    heights_m = relief.relief_m()[top:bottom, left:right]
    border = _SHORE_NODES + 1
    nodes = np.pad(np.isin(heights_m, (lake.level_m - 1, lake.level_m)), border)
    for axis in (0, 1) * _SHORE_NODES * shore:
        nodes = nodes | np.roll(nodes, 1, axis) | np.roll(nodes, -1, axis)
    return top - border, left - border, nodes
