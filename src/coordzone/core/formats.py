"""Sound files of kinds that coordzone does not read: what each is, and how to convert it."""

import gzip
import zlib
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_HEAD_BYTES = 512
_UNPACK = "Unpack it, and give what it holds."
_GRID_POINTS = "Make a raster of it, as with PDAL's writers.gdal or QGIS's Export to raster."
_EXPORT = "Open it in QGIS, and export it as a GeoTIFF or a GeoPackage."


class _Format(NamedTuple):
    """``marks`` are bytes that its files have at ``offset``."""

    what: str
    advice: str
    marks: tuple[bytes, ...] = ()
    suffixes: tuple[str, ...] = ()
    offset: int = 0


_FORMATS = (
    _Format("a point cloud (LAS or LAZ)", _GRID_POINTS, (b"LASF",), (".las", ".laz")),
    _Format("a point cloud", _GRID_POINTS, (b"ASTM-E57", b"ply\n", b"ply\r", b"# .PCD"), (".e57",)),
    _Format("a 7-Zip archive", _UNPACK, (b"7z\xbc\xaf\x27\x1c",), (".7z",)),
    _Format("a RAR archive", _UNPACK, (b"Rar!\x1a\x07",), (".rar",)),
    _Format("a tar archive", _UNPACK, (b"ustar",), (".tar", ".tgz"), offset=257),
    _Format(
        "compressed by bzip2", _UNPACK, tuple(b"BZh%d1AY" % n for n in range(1, 10)), (".bz2",)
    ),
    _Format("compressed by xz", _UNPACK, (b"\xfd7zXZ\0",), (".xz",)),
    _Format("compressed by Zstandard", _UNPACK, (b"\x28\xb5\x2f\xfd",), (".zst",)),
    _Format("a Parquet table", "Convert it with QGIS or DuckDB.", (b"PAR1\x15",), (".parquet",)),
    _Format("a PDF document", "Ask for the data behind it.", (b"%PDF-",)),
    _Format(
        "an Access database", "Export its table as CSV.", (b"Standard Jet", b"Standard ACE"), (), 4
    ),
    _Format(
        "a MATLAB file",
        "Export its values as CSV or as a GeoTIFF.",
        (b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT"),
    ),
    _Format(
        "a CAD drawing",
        _EXPORT,
        (b"AC1015\0", b"AC1018\0", b"AC1021\0", b"AC1024\0", b"AC1027\0", b"AC1032\0"),
        (".dwg", ".dxf"),
    ),
    _Format("a MrSID or ECW picture", _EXPORT, (b"msid\1", b"msid\2", b"msid\4"), (".sid", ".ecw")),
    _Format("a map's tiles (PMTiles)", _EXPORT, (b"PMTiles",)),
    _Format("a 3D model of a town", _EXPORT, (), (".gml", ".citygml", ".cityjson", ".obj", ".ifc")),
    _Format("a MapInfo or Esri layer", _EXPORT, (), (".tab", ".mif", ".gdb")),
)


def unread_format(path: Path, head: bytes | None = None) -> str:
    """Return what follows a file's name in a message if it is of such a kind, or else nothing.

    A kind that has marks goes by them, if the file can be opened. ``head`` is how it begins.
    """
    if head is None:
        head = _head(path)
    for kind in _FORMATS:
        if head[kind.offset :].startswith(kind.marks) or (
            path.suffix.lower() in kind.suffixes and not (kind.marks and head)
        ):
            return f"is {kind.what}, which coordzone does not read. {kind.advice}"
    return ""


def _head(path: Path) -> bytes:
    with suppress(OSError, ValueError, EOFError, zlib.error):
        if path.is_file():
            with path.open("rb") as file:
                head = file.read(_HEAD_BYTES)
            if not head.startswith(b"\x1f\x8b"):
                return head
            with gzip.open(path) as file:
                return file.read(_HEAD_BYTES)
    return b""
