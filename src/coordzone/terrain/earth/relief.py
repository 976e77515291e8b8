"""The global relief of ITU-R P.1511-2, as the itur package carries it."""

import zlib
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from coordzone.core.arrays import Floats, Integers
from coordzone.terrain.earth.kept import keep_band, kept_band
from coordzone.terrain.earth.landmask import package_file

NODES = 12  # to a degree
NORTH_DEG, WEST_DEG = 90.125, -180.125  # of the first node
SHAPE = (2164, 4324)
FILE = ("itur", "data/1511/v2_topo.npz")
_FOLDER, _BAND_ROWS = "relief-v1", 60


@cache
def relief_m() -> NDArray[np.int16]:
    """Mean heights above sea level, with seas at 0 m and lakes at their surface."""
    with np.load(package_file(*FILE)) as archive:
        return np.asarray(archive["arr_0"], np.int16).reshape(SHAPE)


def at_nodes_m(row: Integers, column: Integers) -> NDArray[np.int16]:
    """The relief at some nodes. Bands of it are cached, as the whole takes 0.4 s to unpack."""
    row, column = row.clip(0, SHAPE[0] - 1), column.clip(0, SHAPE[1] - 1)
    found_m = np.empty(row.shape, np.int16)
    for band in np.unique(row // _BAND_ROWS).tolist():
        inside = row // _BAND_ROWS == band
        found_m[inside] = _band(band)[row[inside] % _BAND_ROWS, column[inside]]
    return found_m


@lru_cache(16)
def _band(band: int) -> NDArray[np.int16]:
    rows = min(_BAND_ROWS, SHAPE[0] - band * _BAND_ROWS)
    if not (content := kept_band(_FOLDER, band, 2 * rows * SHAPE[1])):
        content = relief_m()[band * _BAND_ROWS :][:rows].astype("<i2").tobytes()
        keep_band(_FOLDER, band, zlib.compress(content, 1))
    return np.frombuffer(content, "<i2").reshape(rows, SHAPE[1])


def nodes(latitude_deg: Floats, longitude_deg: Floats) -> tuple[Integers, Integers]:
    """The row and the column nearest to each place."""
    row, column = (NORTH_DEG - latitude_deg) * NODES, (longitude_deg - WEST_DEG) * NODES
    return np.rint(row).astype(np.int64), np.rint(column).astype(np.int64)
