"""Sources whose tiles are downloaded when they are first needed."""

import os
import threading
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from coordzone.core.arrays import Flags, Singles
from coordzone.core.errors import InputError, MissingTerrainError, TerrainError, listed
from coordzone.core.progress import Progress
from coordzone.core.warnings import CodedWarning
from coordzone.terrain.downloading.products import (
    GLO_30,
    GLO_90,
    SRTM,
    SRTM_NORTH_DEG,
    SRTM_SOUTH_DEG,
    Product,
)
from coordzone.terrain.downloading.shelf import Shelf
from coordzone.terrain.earth import water
from coordzone.terrain.geodesy import Tile, numbered_tiles, tile_name, tile_numbers, tiles_within
from coordzone.terrain.reading.hgt import HgtTile
from coordzone.terrain.reading.mosaic import Mosaic, Query
from coordzone.terrain.reading.raster import Raster, UnreadableError
from coordzone.terrain.reading.store import Store

if TYPE_CHECKING:
    import httpx

MOST_TILES = 500
_STRAY_LAND = 0.05  # the share of a tile on which an index may overrule the mask
_SRTM_ROWS = range(SRTM_SOUTH_DEG, SRTM_NORTH_DEG)


class Remote(Mosaic):
    """Cached tiles of some products, the earlier preferred, in some rows of latitude.

    Sampling never downloads: it notes the tiles that it waits for, and is repeated after `fetch`.
    With ``spare``, a temporary folder stands in for a cache that cannot be written.
    """

    def __init__(
        self, products: tuple[Product, ...], rows: Collection[int], *, spare: bool
    ) -> None:
        super().__init__(products[0].title)
        self.products, self.rows = products, rows
        self._open: dict[Tile, Raster] = {}
        self._absent: set[Tile] = set()
        self._sea: set[Tile] = set()
        self._healed: set[Tile] = set()
        self._shelf = Shelf(spare=spare)
        self._lock = threading.Lock()

    def fetch(self, tiles: Collection[Tile], progress: Progress) -> list[Tile]:
        """Bring tiles into the cache. Return those that hold land but are not to be had."""
        from coordzone.terrain.downloading.transfer import new_client

        needed = [tile for tile in sorted(tiles) if not self._cached(tile)]
        if len(needed) > MOST_TILES:
            raise InputError(
                f"That needs {len(needed)} tiles, and at most {MOST_TILES} are downloaded at once. "
                "Give a smaller --radius-km."
            )
        with new_client() as client:
            for number, tile in enumerate(needed, 1):
                self._fetch_tile(client, tile, f"{number} of {len(needed)}", progress)
        return [tile for tile in needed if tile in self._absent and water.land_share(tile) > 0]

    def _fetch_tile(
        self, client: "httpx.Client", tile: Tile, turn: str, progress: Progress
    ) -> None:
        from coordzone.terrain.downloading.transfer import ForbiddenError

        name = tile_name(tile)
        if os.path.exists(self._sea_mark(tile)):  # noqa: PTH110, as Path.exists raises if denied
            self._absent.add(tile)
            return
        forbidden = None
        for product in self.products:
            is_listed = self._shelf.is_listed(client, product, tile, progress)
            if is_listed is False:
                continue
            what = f"{product.title} tile {name} ({turn})"
            check = partial(is_sound_tile, product, tile)
            try:
                if self._shelf.store(client, product, name, check, what, progress):
                    return
            except ForbiddenError as error:
                if is_listed:
                    raise
                forbidden = error
            if is_listed:
                raise TerrainError(
                    f"The server lists {product.title} tile {name} but does not have it. "
                    "Try later, or give your own files with --terrain PATH."
                )
        # The last product has every tile that holds land, so its index tells of the sea.
        if is_listed is False and water.land_share(tile) < _STRAY_LAND:
            self._sea.add(tile)
            return
        if forbidden:  # a proxy's refusal must not flatten a tile
            raise forbidden
        self._absent.add(tile)
        if water.land_share(tile) == 0:
            with suppress(OSError):  # spares the next run the question, so that it works offline
                self._sea_mark(tile).touch()

    def _sea_mark(self, tile: Tile) -> Path:
        return self.products[0].cache / f"{tile_name(tile)}.sea"

    def _cached(self, tile: Tile) -> tuple[Product, Path] | None:
        for product in self.products:
            if path := self._shelf.find(product, product.file_name(tile_name(tile))):
                return product, path
        return None

    def _holders(self, query: Query, out: Singles) -> Iterator[tuple[Raster, Flags]]:
        lacking = np.isnan(out)
        numbers = tile_numbers(query.latitude_deg, query.longitude_deg)
        for number, tile in numbered_tiles(numbers[lacking]).items():
            if tile[0] not in self.rows or tile in self._absent:
                continue
            wanted = lacking & (numbers == number)
            if tile in self._sea:
                out[wanted] = 0
                continue
            if raster := self._raster(tile, query):
                yield raster, wanted
            if not query.casual and self._open.get(tile) is None:
                query.awaited.add((self, tile))
                out[wanted] = 0  # keeps later sources out; the result is thrown away

    def _raster(self, tile: Tile, query: Query) -> Raster | None:
        with self._lock:
            if tile not in self._open and (cached := self._cached(tile)):
                try:
                    self._open[tile] = _open(cached[0], tile, cached[1])
                except TerrainError as error:
                    if not query.casual:
                        self._discard(tile, cached[1], error)
            return self._open.get(tile)

    def _failed(self, query: Query, raster: Raster, error: TerrainError) -> None:
        with self._lock:
            for tile in [tile for tile, opened in self._open.items() if opened is raster]:
                del self._open[tile]
                query.store.close_files()
                self._discard(tile, raster.files[0], error)

    def _discard(self, tile: Tile, path: Path, error: TerrainError) -> None:
        """Put a damaged tile away, once, so that it is downloaded again."""
        if tile in self._healed:
            raise error
        self._healed.add(tile)
        self._shelf.discard(path)

    def discard_damaged(self, tile: Tile) -> None:
        """Read a cached tile through, and delete it if it is damaged."""
        if (cached := self._cached(tile)) and not is_sound_tile(cached[0], tile, cached[1]):
            self._discard(tile, cached[1], UnreadableError(cached[1], "it is damaged"))


def remote_sources(keyword: str | None, *, spare: bool = True) -> list[Remote]:
    """`srtm`, `copernicus`, or for None the first where it reaches and the second beyond."""
    rows = set(range(-90, 90)) - (set() if keyword else set(_SRTM_ROWS))
    sources = [
        Remote((SRTM,), _SRTM_ROWS, spare=spare),
        Remote((GLO_30, GLO_90), rows, spare=spare),
    ]
    return [source for source in sources if keyword in (None, source.products[0].source)]


def prefetch(
    keyword: str | None,
    latitude_deg: float,
    longitude_deg: float,
    radius_km: float,
    progress: Progress,
) -> int:
    """Cache all that a zone of that radius needs, and return the number of tiles that it spans."""
    tiles = tiles_within(latitude_deg, longitude_deg, radius_km)
    sources = remote_sources(keyword, spare=False)
    beyond = [tile for tile in tiles if all(tile[0] not in source.rows for source in sources)]
    if names := [tile_name(tile) for tile in beyond if water.land_share(tile) > 0]:
        raise MissingTerrainError(
            f"SRTM ends at 60° N and 56° S, so it lacks {listed(names)}. Use --source copernicus.",
            names,
        )
    for source in sources:
        own = [tile for tile in tiles if tile[0] in source.rows]
        for number, tile in enumerate(own, 1):
            source.discard_damaged(tile)
            progress("Checking the cache", number, len(own))
        names += map(tile_name, source.fetch(own, progress))
    if names:
        raise MissingTerrainError(
            f"The server has no {listed(names)}, where there is land. "
            "Try another --source, or a smaller --radius-km.",
            names,
        )
    return len(tiles)


def _open(product: Product, tile: Tile, path: Path) -> Raster:
    raster: Raster
    if product is SRTM:
        raster = HgtTile(path, tile=tile)
    else:
        from coordzone.terrain.reading.gdal import GdalRaster

        raster = GdalRaster(path, driver="GTiff")
        raster.rim = 1.0  # the southern row and the eastern column belong to the neighbours
        west, south, east, north = raster.bounds
        if max(west - tile[1], south - tile[0], tile[1] + 1 - east, tile[0] + 1 - north) > 0.1:
            raise UnreadableError(path, f"it does not cover {tile_name(tile)}")
    raster.credit, raster.surface, raster.title = product.credit, True, product.title
    if product is GLO_90:
        raster.warnings = (
            CodedWarning(
                "terrain-coarser",
                "Copernicus GLO-30 lacks part of the area, so GLO-90 (90 m) stands in.",
            ),
        )
    return raster


def is_sound_tile(product: Product, tile: Tile, path: Path) -> bool:
    """Whether a file is that tile, and can be read from end to end."""
    store = Store()
    try:
        raster = _open(product, tile, path)
        rows, columns = raster.shape
        if max(rows, columns) > 7201:
            return False
        for top in range(0, rows, 1024):
            raster.read(slice(top, min(top + 1024, rows)), slice(0, columns), store)
    except TerrainError:
        return False
    finally:
        store.close_files()
    return True
