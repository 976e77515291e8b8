"""Trying a source with one small file, which is not kept."""

import tempfile
from functools import partial
from pathlib import Path

from coordzone.core.progress import silent
from coordzone.terrain.downloading.products import Product
from coordzone.terrain.downloading.remote import is_sound_tile
from coordzone.terrain.downloading.shelf import is_tile_list
from coordzone.terrain.downloading.transfer import download, new_client
from coordzone.terrain.geodesy import tile_name

_SMALL_TILE = (-46, -66)  # off Patagonia: nearly all shallow sea, so it packs well


def trial_file(product: Product) -> str:
    """The name of the file that `try_source` asks for."""
    return product.index or product.file_name(tile_name(_SMALL_TILE))


def try_source(product: Product) -> int | None:
    """The size in bytes of a sound file from the host or the mirror, or None if it has none.

    Raises:
        DownloadError: The one attempt failed.
    """
    name = trial_file(product)
    tiles = product.tile_addresses(tile_name(_SMALL_TILE))
    addresses = product.addresses(name) if product.index else tiles
    check = is_tile_list if product.index else partial(is_sound_tile, product, _SMALL_TILE)
    with tempfile.TemporaryDirectory() as folder, new_client() as client:
        target = Path(folder, name)
        found = download(client, addresses, target, check, name, silent, patient=False)
        return target.stat().st_size if found else None
