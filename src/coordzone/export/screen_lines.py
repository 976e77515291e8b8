"""A study's screens as lines in WGS 84, for its layers and maps."""

from typing import NamedTuple

import numpy as np
from shapely import MultiLineString

from coordzone.study.screen import Screen
from coordzone.study.sections import Study
from coordzone.zones.shapes.polygons import polar_line


class ScreenLine(NamedTuple):
    """One screen, with the name of its antenna if the station has several."""

    screen: Screen
    antenna: str
    line: MultiLineString


def screen_lines(study: Study, least_m: float = 0.0) -> list[ScreenLine]:
    """Return every antenna's screens. One that is nearer than ``least_m`` is drawn that far out."""
    found = []
    for each in study.by_antenna():
        for screen in each.station.screen:
            points = int(screen.span_deg) + 2
            azimuth_deg = screen.from_deg + np.linspace(0, screen.span_deg, points)
            distance_km = np.array(max(screen.distance_m, least_m) / 1000)
            line = polar_line(each.station.position, azimuth_deg, distance_km)
            found.append(ScreenLine(screen, each.antenna_name, line))
    return found
