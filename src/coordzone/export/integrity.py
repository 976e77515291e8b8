"""Whether a file was written to its end. GDAL can run out of room without raising an error."""

import os
import struct
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from coordzone.core.errors import out_of_memory

_ENDINGS = {
    ".geojson": b"}",
    ".json": b"}",
    ".kml": b"kml>",
    ".html": b"</html>",
    ".png": b"IEND\xaeB`\x82",
    ".pdf": b"%%EOF",
    ".cpg": b"UTF-8",
}


def is_whole(path: Path) -> bool:
    """Judge a result by the structure of its format. Of other formats, only that it has content."""
    try:
        with path.open("rb") as stream:
            stream.seek(max(path.stat().st_size - 64, 0))
            tail = stream.read()
        if not (tail and tail.rstrip().endswith(_ENDINGS.get(path.suffix, b""))):
            return False
        return path.suffix not in _CHECKS or _CHECKS[path.suffix](path)
    except Exception as error:  # each library has its own errors for a broken file
        if out_of_memory(error):
            raise
        return False


def _head(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(100)


def _geotiff(path: Path) -> bool:
    """Every tile of every level is in the file. GDAL would read a missing one as nodata."""
    import rasterio

    # Through Python's own open(), which takes any name
    with rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"), rasterio.open(
        path.name, driver="GTiff", opener=lambda name, mode="rb": path.with_name(name).open(mode)
    ) as raster:  # fmt: skip
        (high, wide), size = raster.block_shapes[0], path.stat().st_size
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
    with path.open("rb") as stream:
        stream.seek(-8, os.SEEK_END)
        return not cloud or stream.read(4) == stream.read(4)


def _geopackage(path: Path) -> bool:
    import sqlite3

    page_bytes, pages = struct.unpack_from(">H10xI", _head(path), 16)
    with closing(sqlite3.connect(path.absolute())) as database:
        return (
            page_bytes * pages == path.stat().st_size
            and database.execute("PRAGMA quick_check").fetchall() == [("ok",)]
            and bool(database.execute("SELECT 1 FROM gpkg_contents").fetchall())
        )


def _shapefile(path: Path) -> bool:
    """Its parts are as long as their headers say, and hold equally many features."""
    index, table = path.with_suffix(".shx"), path.with_suffix(".dbf")
    rows, header_bytes, row_bytes = struct.unpack_from("<IHH", _head(table), 4)
    projection = path.with_suffix(".prj").read_bytes()
    return (
        all(2 * int.from_bytes(_head(part)[24:28]) == part.stat().st_size for part in (path, index))
        and index.stat().st_size == 100 + 8 * rows
        and table.stat().st_size == header_bytes + rows * row_bytes + 1
        and projection.count(b"[") == projection.count(b"]") > 0
        and path.with_suffix(".cpg").exists()
    )


def _archive(path: Path) -> bool:
    import zipfile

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
    ".csv": _table,
}
