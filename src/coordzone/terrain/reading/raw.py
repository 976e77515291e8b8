"""The headerless grids of radio planning tools: Planet's tiles, and BIL with its own header."""

import re
from pathlib import Path

import numpy as np

from coordzone.core.arrays import Singles
from coordzone.core.crs import STATE_CRS
from coordzone.core.errors import CoordzoneError, TerrainError
from coordzone.core.text import read_text
from coordzone.terrain.reading.georeference import coordinate_system, place
from coordzone.terrain.reading.raster import (
    METRES_PER_UNIT,
    NoHeightsError,
    Raster,
    Stated,
    UnreadableError,
)
from coordzone.terrain.reading.store import Store

_TYPES = {"i8": "u1", "i16": "i2", "i32": "i4", "r32": "f4", "r64": "f8"}  # Atoll's names
_PLANET_VOID = -9999
_LOOKED_AT = 100_000


class RawGrid(Raster):
    """Rows from north to south, with nothing between them.

    ``corner`` has x and y of the first cell's centre, and the cell's width and height.
    """

    def __init__(
        self,
        files: tuple[Path, ...],
        dtype: str,
        shape: tuple[int, int],
        corner: tuple[float, float, float, float],
        wkt: str,
        void: float,
        scale: float = 1.0,
        offset: float = 0.0,
        skip: int = 0,
    ) -> None:
        self.files, self._dtype, self._skip = files, np.dtype(dtype), skip
        self._void, self._scale, self._offset = void, scale, offset
        expected = skip + shape[0] * shape[1] * self._dtype.itemsize
        size = files[0].stat().st_size if files[0].is_file() else 0
        if size != expected or min(*shape, *corner[2:]) <= 0:
            reason = f"it has {size:,} bytes, and {files[1].name} promises {expected:,}"
            raise UnreadableError(files[0], reason if size else f"{files[1].name} names it in vain")
        x, y, across, down = corner
        place(self, wkt, shape, (across, 0, x - across / 2, 0, -down, y + down / 2))

    def read(self, rows: slice, columns: slice, store: Store) -> Singles:
        width, size = self.shape[1], self._dtype.itemsize
        stored = np.empty((rows.stop - rows.start, columns.stop - columns.start), self._dtype)
        try:
            with self.files[0].open("rb") as file:
                for row, cells in enumerate(stored, rows.start):
                    file.seek(self._skip + (row * width + columns.start) * size)
                    cells[:] = np.frombuffer(file.read(cells.nbytes), self._dtype)
        except (OSError, ValueError) as error:
            raise UnreadableError(self.files[0], error) from error
        with np.errstate(over="ignore", invalid="ignore"):
            values = (stored * self._scale + self._offset).astype(np.float32)
            return np.where(stored == self._void, np.float32(np.nan), values)


def planet_tiles(index: Path, stated: Stated, *, heights: bool) -> list[RawGrid]:
    """The tiles of an index, whose lines are: file, west, east, south, north and cell size."""
    if heights and _beside(index, "menu"):
        raise NoHeightsError(
            f"{index.parent} has a menu of classes, so it holds clutter. Give the folder of "
            "heights.",
            "holds classes",
        )
    (wkt, more), tiles = _planet_projection(index, stated), []
    for number, line in enumerate(_text(index).splitlines(), 1):
        if not line.strip():
            continue
        try:
            name, *numbers = line.rsplit(None, 5)
            west, east, south, north, cell = (float(n.replace(",", ".")) for n in numbers)
            shape = round((north - south) / cell), round((east - west) / cell)
        except (ValueError, ZeroDivisionError, OverflowError):
            reason = f"line {number} is not: file, west, east, south, north and cell size"
            raise UnreadableError(index, reason) from None
        name = re.split(r"[\\/]", name.strip(' \t"'))[-1]
        files = (_beside(index, name) or index.with_name(name), index, *more)
        corner = west + cell / 2, north - cell / 2, cell, cell
        scale = METRES_PER_UNIT[stated.unit or "m"] if heights else 1.0
        tiles.append(RawGrid(files, ">i2", shape, corner, wkt, _PLANET_VOID, scale))
    return tiles


def _planet_projection(index: Path, stated: Stated) -> tuple[str, list[Path]]:
    """Its lines are the ellipsoid, the zone, the projection and its parameters.

    It names no datum, so it suffices only for UTM on the ellipsoid of WGS 84.
    """
    path = _beside(index, "projection")
    said = path and re.fullmatch(
        r"(?i)(?:WGS|GRS)\W?(?:19)?8[04] (-?\d\d?)([NS]?) UTM \S+ (\S+) 500000\S* (0|10000000)\S*",
        " ".join(_text(path).split()),
    )
    if path and said and f"{6 * abs(int(said[1])) - 183}" == said[3].partition(".")[0]:
        south = said[4] != "0"
        if south or not (said[1][0] == "-" or said[2] in ("S", "s")):
            return f"EPSG:{32600 + 100 * south + abs(int(said[1]))}", [path]
    if stated.crs:
        return stated.crs, []
    why = f"{path.name} gives no UTM zone of WGS 84" if path else "it has no projection.txt"
    raise TerrainError(f"The coordinate system of {index.parent} is not known: {why}. {STATE_CRS}.")


def planning_bil(path: Path, stated: Stated, *, heights: bool) -> RawGrid | None:
    """A BIL whose header GDAL would misread, or else None.

    Such a header has a planning tool's keys, such as ``datatype`` and ``valuescale``, or gives
    32 bits and not their type.
    """
    if not (header := _beside(path, f"{path.stem}.hdr")):
        return None
    keys = dict(re.findall(r"(?m)^\s*(\w+)[ \t=]+(\S+)", _text(header).lower()))
    is_untyped = keys.get("nbits") == "32" and "pixeltype" not in keys
    if not (is_untyped or keys.keys() & {"datatype", "valuescale", "valueoffset", "nodatavalue"}):
        return None
    try:
        if int(keys.get("nbands", 1)) != 1 or keys.get("datatype", "i32") not in _TYPES:
            raise ValueError("it must have one band of whole or real numbers")
        order, skip = "><"[keys.get("byteorder", "i")[0] in "il"], int(keys.get("skipbytes", 0))
        if "datatype" in keys:
            dtype = order + _TYPES[keys["datatype"]]
        else:
            dtype = order + (_type_of(path, order, skip) if is_untyped else _esri_type(keys))
        rows, columns, x, y, across, down = (
            float(keys[key].replace(",", "."))
            for key in ("nrows", "ncols", "ulxmap", "ulymap", "xdim", "ydim")
        )
        void = float(keys.get("nodatavalue") or keys.get("nodata", "nan"))
        scale, offset = float(keys.get("valuescale", 1)), float(keys.get("valueoffset", 0))
    except (KeyError, ValueError, OSError) as error:
        reason = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise UnreadableError(header, reason) from error
    if heights and dtype.endswith("u1") and (scale, offset) == (1, 0):
        raise NoHeightsError(
            f"{path} has 8-bit values. Give the elevation model.", "has 8-bit values"
        )
    wkt, beside = coordinate_system(path, "", stated.crs)
    metres = METRES_PER_UNIT[stated.unit or "m"] if heights or stated.are_lengths else 1.0
    shape, corner = (int(rows), int(columns)), (x, y, across, down)
    files = path, header, *beside
    return RawGrid(files, dtype, shape, corner, wkt, void, scale * metres, offset * metres, skip)


def _esri_type(keys: dict[str, str]) -> str:
    """Return the type that ``nbits`` and ``pixeltype`` give. Planning tools' heights are signed."""
    size, pixel_type = int(keys["nbits"]) // 8, keys.get("pixeltype", "")
    is_unsigned = pixel_type.startswith("u") or (size == 1 and not pixel_type)
    kind = "f" if pixel_type.startswith("f") else "u" if is_unsigned else "i"
    if size not in ((4, 8) if kind == "f" else (1, 2, 4)):
        raise ValueError(f"it cannot have nbits {keys['nbits']}")
    return f"{kind}{size}"


def _type_of(path: Path, order: str, skip: int) -> str:
    """Whole or real? Read as whole numbers, real ones from a millimetre up are over 900 million."""
    whole = np.memmap(path, f"{order}i4", "r", skip)
    some = np.abs(whole[:: len(whole) // _LOOKED_AT + 1].astype(float))
    some = some[(some > 0) & (some < 2**31 - 1)]  # the ends of the range mark voids
    return "f4" if len(some) and np.median(some) > 1e8 else "i4"


def _beside(path: Path, name: str) -> Path | None:
    """The file of that name in the same folder, in any letter case, with or without .txt."""
    if path.with_name(name).is_file():
        return path.with_name(name)
    names = name.lower(), f"{name.lower()}.txt"
    return next((p for p in sorted(path.parent.iterdir()) if p.name.lower() in names), None)


def _text(path: Path) -> str:
    try:
        return read_text(path)
    except CoordzoneError as error:
        raise TerrainError(str(error)) from error
