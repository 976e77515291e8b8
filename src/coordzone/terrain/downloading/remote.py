"""Sources whose tiles are downloaded when they are first needed."""

import re
import threading
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from coordzone.core.arrays import Flags, Singles
from coordzone.core.errors import InputError, MissingTerrainError, TerrainError
from coordzone.core.progress import Progress
from coordzone.terrain.downloading.products import (
    GLO_30,
    GLO_90,
    SRTM,
    SRTM_NORTH_DEG,
    SRTM_SOUTH_DEG,
    Product,
)
from coordzone.terrain.earth import water
from coordzone.terrain.geodesy import (
    Tile,
    listed,
    numbered_tiles,
    tile_name,
    tile_numbers,
    tiles_within,
)
from coordzone.terrain.reading.hgt import HgtTile, named_tile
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
    """

    def __init__(self, products: tuple[Product, ...], rows: Collection[int]) -> None:
        super().__init__(products[0].title)
        self.products, self.rows = products, rows
        self._open: dict[Tile, Raster] = {}
        self._absent: set[Tile] = set()
        self._sea: set[Tile] = set()
        self._healed: set[Tile] = set()
        self._indexes: dict[Product, set[Tile] | None] = {}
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
        from coordzone.terrain.downloading.transfer import download

        name = tile_name(tile)
        if self._sea_mark(tile).exists():
            self._absent.add(tile)
            return
        for product in self.products:
            index = self._index(client, product, progress)
            if index is not None and tile not in index:
                continue
            what = f"{product.title} tile {name} ({turn})"
            target = product.cache / product.file_name(name)
            check = partial(_is_sound, product, tile)
            if download(client, product.tile_addresses(name), target, check, what, progress):
                return
            if index is not None:
                raise TerrainError(
                    f"The server lists {product.title} tile {name} but does not have it. "
                    "Try later, or give your own files with --terrain PATH."
                )
        # The last product has every tile that holds land, so its index tells of the sea.
        if index is not None and water.land_share(tile) < _STRAY_LAND:
            self._sea.add(tile)
            return
        self._absent.add(tile)
        if water.land_share(tile) == 0:
            with suppress(OSError):  # spares the next run the question, so that it works offline
                self._sea_mark(tile).touch()

    def _sea_mark(self, tile: Tile) -> Path:
        return self.products[0].cache / f"{tile_name(tile)}.sea"

    def _index(
        self, client: "httpx.Client", product: Product, progress: Progress
    ) -> set[Tile] | None:
        """The tiles that a product has, or None if the server does not say."""
        from coordzone.terrain.downloading.transfer import download

        if product.index and product not in self._indexes:
            path = product.cache / product.index
            if not _listed_tiles(product, path):
                with suppress(OSError):
                    path.unlink()
                what = f"the list of {product.title} tiles"
                download(client, product.addresses(product.index), path, _is_list, what, progress)
            self._indexes[product] = _listed_tiles(product, path) or None
        return self._indexes.get(product)

    def _cached(self, tile: Tile) -> tuple[Product, Path] | None:
        paths = ((p, p.cache / p.file_name(tile_name(tile))) for p in self.products)
        return next(((product, path) for product, path in paths if path.is_file()), None)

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
        """Delete a damaged tile, once, so that it is downloaded again."""
        if tile in self._healed:
            raise error
        self._healed.add(tile)
        try:
            path.unlink(missing_ok=True)
        except OSError:
            raise error from None

    def discard_damaged(self, tile: Tile) -> None:
        """Read a cached tile through, and delete it if it is damaged."""
        if (cached := self._cached(tile)) and not _is_sound(cached[0], tile, cached[1]):
            self._discard(tile, cached[1], UnreadableError(cached[1], "it is damaged"))


def remote_sources(keyword: str | None) -> list[Remote]:
    """`srtm`, `copernicus`, or for None the first where it reaches and the second beyond."""
    rows = set(range(-90, 90)) - (set() if keyword else set(_SRTM_ROWS))
    sources = [Remote((SRTM,), _SRTM_ROWS), Remote((GLO_30, GLO_90), rows)]
    return [source for source in sources if keyword in (None, source.products[0].source)]


def prefetch(
    keyword: str | None,
    latitude_deg: float,
    longitude_deg: float,
    radius_km: float,
    progress: Progress,
) -> int:
    """Cache all that a zone of that radius needs, and return the number of tiles that it spans."""
    tiles, sources = tiles_within(latitude_deg, longitude_deg, radius_km), remote_sources(keyword)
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
        raster.warnings = ("Copernicus GLO-30 lacks part of the area, so GLO-90 (90 m) stands in.",)
    return raster


def _is_sound(product: Product, tile: Tile, path: Path) -> bool:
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


def _is_list(path: Path) -> bool:
    names = path.read_bytes().split()
    return bool(names) and all(re.search(rb"Copernicus_DSM\w+_DEM", name) for name in names)


def _listed_tiles(product: Product, path: Path) -> set[Tile]:
    pattern = product.folder_pattern.format(r"([NS]\d\d)", r"([EW]\d\d\d)")
    with suppress(OSError):
        corners = re.findall(pattern, path.read_text("ascii", "replace"))
        return {tile for corner in corners if (tile := named_tile("".join(corner)))}
    return set()
