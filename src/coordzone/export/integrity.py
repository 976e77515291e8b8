"""Whether a file was written to its end. GDAL can run out of room without raising an error."""

import os
import shutil
import sqlite3
import struct
import tempfile
import zipfile
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from coordzone.core.errors import OutputError

_ENDINGS = {
    ".geojson": b"}",
    ".json": b"}",
    ".kml": b"kml>",
    ".html": b"</html>",
    ".png": b"IEND\xaeB`\x82",
    ".pdf": b"%%EOF",
    ".cpg": b"UTF-8",
}
_PROBE_BYTES = 16_000_000  # more than a library frees when it gives up a small file


def is_whole(path: Path) -> bool:
    """Judge a result by the structure of its format. Of other formats, only that it has content.

    An error that says nothing about the file's structure is raised as it is.
    """
    try:
        with path.open("rb") as stream:
            stream.seek(max(path.stat().st_size - 64, 0))
            tail = stream.read()
        if not (tail and tail.rstrip().endswith(_ENDINGS.get(path.suffix, b""))):
            return False
        return path.suffix not in _CHECKS or _CHECKS[path.suffix](path)
    except (struct.error, zipfile.BadZipFile):  # it ends in its header, or before its directory
        return False
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorcode in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
            return False
        raise


def write_failure(path: Path, symptom: str) -> OSError:
    """The error for a file that a library left unfinished. A trial write shows if room ran out."""
    try:
        with tempfile.TemporaryFile(dir=path.parent) as probe:
            probe.write(bytes(_PROBE_BYTES))
            probe.flush()
            os.fsync(probe.fileno())
    except OSError as error:
        return OSError(error.errno, f"{path.name} {symptom} ({error.strerror})")
    return OutputError(
        f"{path.name} {symptom}, although its folder can be written and has "
        f"{shutil.disk_usage(path.parent).free / 1e6:,.0f} MB free. "
        "Run 'coordzone doctor --offline', which tries every format."
    )


def _head(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(100)


def _geotiff(path: Path) -> bool:
    """Every tile of every level is in the file. GDAL would read a missing one as nodata."""
    import rasterio

    content = path.read_bytes()  # Python takes any name, and GDAL does not
    with rasterio.MemoryFile(content) as memory, memory.open(driver="GTiff") as raster:
        (high, wide), size = raster.block_shapes[0], len(content)
        for level, factor in [(None, 1), *enumerate(raster.overviews(1))]:
            for row in range(0, max(raster.height // factor, 1), high):
                for column in range(0, max(raster.width // factor, 1), wide):
                    tile = f"{column // wide}_{row // high}"
                    start, length = (
                        int(raster.get_tag_item(f"BLOCK_{key}_{tile}", "TIFF", 1, level) or 0)
                        for key in ("OFFSET", "SIZE")
                    )
                    if not 0 < start < start + length <= size:
                        return False
        # A cloud-optimised file ends with its last tile's last four bytes once more.
        cloud = raster.tags(ns="IMAGE_STRUCTURE").get("LAYOUT") == "COG"
    return not cloud or content[-8:-4] == content[-4:]


def _geopackage(path: Path) -> bool:
    page_bytes, pages = struct.unpack_from(">H10xI", _head(path), 16)
    with closing(sqlite3.connect(path.absolute())) as database:
        return (
            page_bytes * pages == path.stat().st_size
            and database.execute("PRAGMA quick_check").fetchall() == [("ok",)]
            and bool(database.execute("SELECT 1 FROM gpkg_contents").fetchall())
        )


def _shapefile(path: Path) -> bool:
    """Its parts are as long as their headers say, and hold equally many features."""
    index, table, system, page = map(path.with_suffix, (".shx", ".dbf", ".prj", ".cpg"))
    if not all(part.exists() for part in (index, table, system, page)):
        return False
    rows, header_bytes, row_bytes = struct.unpack_from("<IHH", _head(table), 4)
    projection = system.read_bytes()
    return (
        all(2 * int.from_bytes(_head(part)[24:28]) == part.stat().st_size for part in (path, index))
        and index.stat().st_size == 100 + 8 * rows
        and table.stat().st_size == header_bytes + rows * row_bytes + 1
        and projection.count(b"[") == projection.count(b"]") > 0
    )


def _archive(path: Path) -> bool:
    with zipfile.ZipFile(path) as archive:
        return archive.testzip() is None


def _table(path: Path) -> bool:
    with path.open("rb") as stream:
        stream.seek(-1, os.SEEK_END)
        return stream.read() == b"\n"


_CHECKS: dict[str, Callable[[Path], bool]] = {
    ".tif": _geotiff,
    ".gpkg": _geopackage,
    ".shp": _shapefile,
    ".kmz": _archive,
    ".qgz": _archive,
    ".zip": _archive,
    ".csv": _table,
}
