"""SRTM .hgt tiles: plain, gzipped or in a zip."""

import gzip
import re
import zipfile
import zlib
from pathlib import Path, PurePosixPath

import numpy as np
from numpy.typing import NDArray

from coordzone.core.arrays import Singles
from coordzone.core.errors import TerrainError
from coordzone.terrain.geodesy import Tile
from coordzone.terrain.reading.raster import Raster, UnreadableError
from coordzone.terrain.reading.store import Store

_SHAPES = {
    2 * rows * columns: (rows, columns)
    for rows, columns in ((1201, 1201), (3601, 3601), (3601, 1801), (7201, 7201))
}
_CORNER = re.compile(r"([ns])(\d\d)_?([ew])(\d\d\d)(?!\d)", re.IGNORECASE)
ARCHIVE_ERRORS = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)


def named_tile(name: str) -> Tile | None:
    """The tile that a file's name stands for."""
    if not (found := _CORNER.search(name)):
        return None
    south = int(found[2]) * (-1 if found[1] in "sS" else 1)
    west = int(found[4]) * (-1 if found[3] in "wW" else 1)
    return (south, (west + 180) % 360 - 180) if -90 <= south < 90 and abs(west) <= 180 else None


def zipped_name(path: Path, member: str) -> str:
    """GDAL's name for a file in a zip. Braces mark the zip's path, unless it has some itself."""
    braced = str(path) if {"{", "}"} & set(str(path)) else f"{{{path}}}"
    return f"/vsizip/{braced}/{member}"


class HgtTile(Raster):
    """Big-endian 16-bit heights, north row first, with the edges shared between neighbours.

    A damaged tile is an error only once it is needed.
    """

    rim = 0.0
    surface = True

    def __init__(
        self, path: Path, member: zipfile.ZipInfo | None = None, tile: Tile | None = None
    ) -> None:
        tile = tile or (member and named_tile(PurePosixPath(member.filename).name)) or None
        if not (tile := tile or named_tile(path.name)):
            raise TerrainError(
                f"The name of {path} does not say where it lies. "
                "Name it for its south-west corner, as in N40W005.hgt."
            )
        south, west = tile
        self.files, self._member = (path,), member
        self._gzipped, self._bytes = (False, member.file_size) if member else _packing(path)
        rows, columns = self.shape = _SHAPES.get(self._bytes, (3601, 3601))
        self.to_map = np.array([[1 / (columns - 1), 0, west], [0, -1 / (rows - 1), south + 1]])
        self.bounds = (west - 1e-6, south - 1e-6, west + 1 + 1e-6, south + 1 + 1e-6)
        self.cell_km = 111.2 / (rows - 1)

    def read(self, rows: slice, columns: slice, store: Store) -> Singles:
        path, width = self.files[0], self.shape[1]
        if self._bytes not in _SHAPES:
            raise UnreadableError(
                path, "it is cut off or is no SRTM tile, which has 2,884,802 or 25,934,402 bytes"
            )
        try:
            if self._member or self._gzipped:
                return store.array(self, self._unpack)[rows, columns].astype(np.float32)
            # It is not mapped: Windows would lock it, and a share that drops would end the process.
            count = rows.stop - rows.start
            band = np.fromfile(path, ">i2", count * width, offset=2 * rows.start * width)
            return band.reshape(count, width)[:, columns].astype(np.float32)
        except (*ARCHIVE_ERRORS, ValueError) as error:
            raise UnreadableError(path, error) from error

    def _unpack(self) -> NDArray[np.int16]:
        """Ask for one byte too many, which checks the CRC and bounds what a bad file unpacks."""
        if self._member:
            with zipfile.ZipFile(self.files[0]) as archive, archive.open(self._member) as packed:
                content = packed.read(self._bytes + 1)
        else:
            with gzip.open(self.files[0]) as stream:
                content = stream.read(self._bytes + 1)
        return np.frombuffer(content, ">i2").reshape(self.shape)


def _packing(path: Path) -> tuple[bool, int]:
    """Whether a file is gzipped, and its unpacked size. Browsers unpack without renaming."""
    try:
        with path.open("rb") as file:
            signature, size = file.read(2), file.seek(0, 2)
            if signature != b"\x1f\x8b" or size in _SHAPES:
                return False, size
            file.seek(max(size - 4, 0))  # gzip ends with the unpacked size
            return True, int.from_bytes(file.read(), "little")
    except OSError as error:
        raise UnreadableError(path, error) from error
