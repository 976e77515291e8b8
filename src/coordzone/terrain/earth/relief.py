"""The global relief of ITU-R P.1511-2, as the itur package carries it."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from coordzone.core.arrays import Floats, Integers
from coordzone.terrain.earth.landmask import package_file

NODES = 12  # to a degree
NORTH_DEG, WEST_DEG = 90.125, -180.125  # of the first node
SHAPE = (2164, 4324)
FILE = ("itur", "data/1511/v2_topo.npz")


@cache
def relief_m() -> NDArray[np.int16]:
    """Mean heights above sea level, with seas at 0 m and lakes at their surface."""
    with np.load(package_file(*FILE)) as archive:
        return np.asarray(archive["arr_0"], np.int16).reshape(SHAPE)


def nodes(latitude_deg: Floats, longitude_deg: Floats) -> tuple[Integers, Integers]:
    """The row and the column nearest to each place."""
    row, column = (NORTH_DEG - latitude_deg) * NODES, (longitude_deg - WEST_DEG) * NODES
    return np.rint(row).astype(np.int64), np.rint(column).astype(np.int64)
