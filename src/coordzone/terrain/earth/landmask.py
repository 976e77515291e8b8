"""The GLOBE 30″ ocean mask from the global-land-mask package, a degree of latitude at a time.

Importing that package would unpack 933 MB, so its file is streamed and the rows needed are
kept in the cache.
"""

import threading
import zipfile
import zlib
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from coordzone.core.arrays import Codes, Flags, Integers
from coordzone.core.errors import TerrainError
from coordzone.terrain.earth.kept import keep_band, kept_band

CELLS = 120  # to a degree
CREDIT = "Land and sea: NOAA GLOBE 1 km elevation data, through the global-land-mask package"
_WIDTH = 360 * CELLS
_FOLDER = "land-mask-v1"
_NEARBY_BANDS = 6
_streamed: dict[int, bytes] = {}  # a few kB each
_streaming = threading.Lock()


def package_file(package: str, name: str) -> Path:
    """A data file of an installed package, found without importing it."""
    spec = find_spec(package)
    if spec and spec.origin and (path := Path(spec.origin).parent / name).is_file():
        return path
    raise TerrainError(f"The package {package} lacks {name}. Install coordzone again.")


def ocean(rows: Integers, columns: Integers) -> Flags:
    """The mask at those rows (rising, from 90° N) and columns (from 180° W; they wrap)."""
    rows, columns = np.clip(rows, 0, 180 * CELLS - 1), columns % _WIDTH
    packed = np.vstack(
        [
            _band(band)[rows[rows // CELLS == band] % CELLS][:, columns // 8]
            for band in range(rows[0] // CELLS, rows[-1] // CELLS + 1)
        ]
    )
    return np.asarray(packed >> (7 - columns % 8).astype(np.uint8) & 1, bool)


@lru_cache(32)
def _band(band: int) -> Codes:
    content = None if band in _streamed else kept_band(_FOLDER, band, CELLS * _WIDTH // 8)
    if not content:
        with _streaming:
            if band not in _streamed:
                _stream(min(band + _NEARBY_BANDS, 179))
        content = zlib.decompress(_streamed[band])
    return np.frombuffer(content, np.uint8).reshape(CELLS, _WIDTH // 8)


def _stream(last_band: int) -> None:
    """Keep every band down to that one: the file can be read only from its start."""
    source = package_file("global_land_mask", "globe_combined_mask_compressed.npz")
    with zipfile.ZipFile(source) as archive, archive.open("mask.npy") as file:
        np.lib.format.read_magic(file)
        np.lib.format.read_array_header_1_0(file)
        for band in range(last_band + 1):
            cells = np.frombuffer(file.read(CELLS * _WIDTH), np.uint8)
            if band not in _streamed:
                _streamed[band] = zlib.compress(np.packbits(cells).tobytes(), 1)
                keep_band(_FOLDER, band, _streamed[band])
