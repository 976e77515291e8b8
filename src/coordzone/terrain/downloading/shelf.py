"""The cache as one run sees it: what it holds, what is damaged, and the lists of tiles."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from coordzone.core.progress import Progress
from coordzone.terrain.downloading.products import Product, delete_file
from coordzone.terrain.earth import water
from coordzone.terrain.geodesy import Tile
from coordzone.terrain.reading.hgt import named_tile

if TYPE_CHECKING:
    import httpx


class Shelf:
    """With ``spare``, a temporary folder takes the files that the cache cannot."""

    def __init__(self, *, spare: bool) -> None:
        self._folders = 2 if spare else 1
        self._damaged: set[Path] = set()  # and not to be deleted
        self._lists: dict[Product, set[Tile]] = {}
        self._renewed: set[Product] = set()

    def find(self, product: Product, name: str) -> Path | None:
        """The file of that name, unless it is absent or known to be damaged."""
        paths = (folder / name for folder in islice(product.folders(), self._folders))
        return next((p for p in paths if os.path.isfile(p) and p not in self._damaged), None)  # noqa: PTH113

    def discard(self, path: Path) -> None:
        """Delete a damaged file, or else never find it again."""
        try:
            delete_file(path)
        except OSError:
            self._damaged.add(path)

    def store(
        self,
        client: "httpx.Client",
        product: Product,
        tile: str | None,
        is_sound: Callable[[Path], bool],
        what: str,
        progress: Progress,
    ) -> bool:
        """Download the named tile, or for None the product's list, as `download` does."""
        from coordzone.terrain.downloading.transfer import CacheError, download

        name = product.file_name(tile) if tile else product.index
        addresses = product.tile_addresses(tile) if tile else product.addresses(name)
        errors: list[CacheError] = []
        for folder in islice(product.folders(), self._folders):
            if errors:
                progress(f"{product.cache} cannot be written, so downloads go to {folder}", 0, 0)
            try:
                if folder / name in self._damaged:
                    raise CacheError(
                        f"{folder / name} is damaged, and cannot be deleted. Check its rights."
                    )
                return download(
                    client, addresses, folder / name, is_sound, what, progress, anew=not tile
                )
            except CacheError as error:
                errors.append(error)
        raise errors[0]

    def is_listed(
        self, client: "httpx.Client", product: Product, tile: Tile, progress: Progress
    ) -> bool | None:
        """Whether a product has a tile, or None if the server does not say."""
        from coordzone.terrain.downloading.transfer import CacheError, DownloadError, ForbiddenError

        if not product.index:
            return None
        if product not in self._lists:
            self._lists[product] = self._read_list(product)
        tiles = self._lists[product]
        # A list that was cut off between two lines looks sound, and would make sea of an island.
        doubted = not tiles or (tile not in tiles and water.land_share(tile) > 0)
        if doubted and product not in self._renewed:
            with suppress(*(DownloadError, CacheError) if tiles else (ForbiddenError,)):
                what = f"the list of {product.title} tiles"
                self.store(client, product, None, is_tile_list, what, progress)
                tiles |= self._read_list(product)
            self._renewed.add(product)
        return tile in tiles if tiles else None

    def _read_list(self, product: Product) -> set[Tile]:
        pattern = product.folder_pattern.format(r"([NS]\d\d)", r"([EW]\d\d\d)")
        corners = []
        for folder in islice(product.folders(), self._folders):
            with suppress(OSError):
                if is_tile_list(path := folder / product.index):
                    corners += re.findall(pattern, path.read_text("ascii", "replace"))
        return {tile for corner in corners if (tile := named_tile("".join(corner)))}


def is_tile_list(path: Path) -> bool:
    """Whether a file holds whole names of Copernicus tiles, and nothing else."""
    names = path.read_bytes().split()
    return bool(names) and all(re.search(rb"Copernicus_DSM\w+_DEM", name) for name in names)
