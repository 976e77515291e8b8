"""Carrying many places onto a map quickly."""

import numpy as np
import pyproj

from coordzone.core.arrays import Floats
from coordzone.core.compiled import kernel

_NODES_TO_A_DEGREE = 1024  # about 100 m, over which a map bends by under a millimetre
_PLACES_TO_A_NODE = 4  # with fewer, nothing is saved
_WIDEST_BEND = 1e-3  # of a step; more is a seam or a pole


def projected(
    projection: pyproj.Transformer, longitude_deg: Floats, latitude_deg: Floats
) -> Floats:
    """The rows x and y. Crowded places are interpolated between exact nodes, to a millimetre."""
    if len(longitude_deg):
        east, north = (
            np.arange(np.floor(deg.min() * _NODES_TO_A_DEGREE), deg.max() * _NODES_TO_A_DEGREE + 2)
            for deg in (longitude_deg, latitude_deg)
        )
        if _PLACES_TO_A_NODE * len(east) * len(north) < len(longitude_deg):
            lattice = np.meshgrid(east / _NODES_TO_A_DEGREE, north / _NODES_TO_A_DEGREE)
            nodes = np.array(projection.transform(*lattice))
            if np.isfinite(nodes).all() and _is_smooth(nodes, 1) and _is_smooth(nodes, 2):
                return _interpolated(nodes, east[0], north[0], longitude_deg, latitude_deg)
    return np.array(projection.transform(longitude_deg, latitude_deg))


def _is_smooth(nodes: Floats, axis: int) -> bool:
    step, bend = (np.hypot(*np.diff(nodes, order, axis)) for order in (1, 2))
    return bool(bend.size and bend.max() <= _WIDEST_BEND * step.min())


@kernel
def _interpolated(
    nodes: Floats, west: float, south: float, longitude_deg: Floats, latitude_deg: Floats
) -> Floats:
    found = np.empty((2, len(longitude_deg)))
    for n in range(len(longitude_deg)):
        column = longitude_deg[n] * _NODES_TO_A_DEGREE - west
        row = latitude_deg[n] * _NODES_TO_A_DEGREE - south
        i, j = int(row), int(column)
        for axis in range(2):
            lower = nodes[axis, i, j] + (column - j) * (nodes[axis, i, j + 1] - nodes[axis, i, j])
            upper = nodes[axis, i + 1, j]
            upper += (column - j) * (nodes[axis, i + 1, j + 1] - upper)
            found[axis, n] = lower + (row - i) * (upper - lower)
    return found
