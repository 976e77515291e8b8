"""The population grid GHS-POP R2023A, which comes in zipped tiles of 1,000 km in Mollweide."""

import zipfile
from collections.abc import Sequence
from itertools import product
from pathlib import Path

import numpy as np
from pyproj import Transformer

from coordzone.core.errors import TerrainError
from coordzone.core.progress import Progress
from coordzone.terrain.downloading.products import GHS_POP
from coordzone.terrain.downloading.shelf import Shelf
from coordzone.terrain.reading.files import find_rasters
from coordzone.terrain.reading.hgt import ARCHIVE_ERRORS
from coordzone.terrain.reading.mosaic import Box
from coordzone.terrain.reading.raster import AS_THEY_SAY, Raster

_TILE_M = 1_000_000
_WEST_M, _NORTH_M = -18_041_000, 9_000_000  # of the tile R1_C1


def open_tiles(boxes: Sequence[Box], progress: Progress) -> list[Raster]:
    """Return the tiles that some boxes in degrees meet, and download those not in the cache.

    The server has no tile of open sea, so a tile that it lacks is left out.

    Raises:
        TerrainError: The download fails, or the server has none of the tiles.
    """
    from coordzone.terrain.downloading.transfer import DownloadError, new_client

    shelf, names = Shelf(spare=True), _tile_names(boxes)
    rasters = []
    for name in names:
        file_name = GHS_POP.file_name(name)
        if (path := shelf.find(GHS_POP, file_name)) and not zipfile.is_zipfile(path):
            shelf.discard(path)
        if not shelf.find(GHS_POP, file_name):
            what = f"{GHS_POP.title} tile {name}"
            try:
                with new_client() as client:
                    shelf.store(client, GHS_POP, name, _is_sound, what, progress)
            except DownloadError as error:
                raise TerrainError(
                    f"Cannot download {what}: {error.reason} You can also give your own file "
                    "with --population PATH, or a mirror with COORDZONE_TERRAIN_URL."
                ) from error
        if path := shelf.find(GHS_POP, file_name):
            rasters += find_rasters(path, AS_THEY_SAY)
    if not rasters:
        raise TerrainError(
            f"The server has no {GHS_POP.title} tile {' or '.join(names)}. Give your own file "
            "with --population PATH."
        )
    return rasters


def _tile_names(boxes: Sequence[Box]) -> list[str]:
    """Return names such as R5_C18."""
    to_map = Transformer.from_crs("EPSG:4326", "ESRI:54009", always_xy=True)
    names = []
    for box in boxes:
        west, south, east, north = to_map.transform_bounds(*box)
        first_row, last_row = ((_NORTH_M - np.array([north, south])) // _TILE_M + 1).astype(int)
        first, last = ((np.array([west, east]) - _WEST_M) // _TILE_M + 1).astype(int)
        for row, column in product(range(first_row, last_row + 1), range(first, last + 1)):
            names.append(f"R{row}_C{column}")
    return list(dict.fromkeys(names))


def _is_sound(path: Path) -> bool:
    """Whether a file is a whole zip with a GeoTIFF in it."""
    try:
        with zipfile.ZipFile(path) as archive:
            has_grid = any(name.lower().endswith(".tif") for name in archive.namelist())
            return has_grid and archive.testzip() is None
    except ARCHIVE_ERRORS:
        return False
