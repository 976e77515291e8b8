"""Pieces of the global maps, kept in the cache because their packages take long to unpack."""

import zlib
from contextlib import suppress

from coordzone.core.storage import cache_folder, replacing


def kept_band(folder: str, band: int, size_bytes: int) -> bytes | None:
    """A band of rows from the cache, or None if it is absent or fails its checksum or size."""
    with suppress(OSError, zlib.error):
        content = zlib.decompress((cache_folder() / folder / f"{band:03d}.zlib").read_bytes())
        if len(content) == size_bytes:
            return content
    return None


def keep_band(folder: str, band: int, packed: bytes) -> None:
    """Store a band that zlib has packed. A cache that cannot be written only costs time."""
    with suppress(OSError), replacing(cache_folder() / folder / f"{band:03d}.zlib") as partial:
        partial.write_bytes(packed)
