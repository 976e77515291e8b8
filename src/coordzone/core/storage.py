"""The per-user folders, and writing a file so that no reader ever sees half of it."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """Where things that can be made again live: tiles, compiled code, gas tables."""
    return Path(os.environ.get("COORDZONE_CACHE") or platformdirs.user_cache_dir("coordzone"))


def data_folder() -> Path:
    """Where things that the user imported live: the ITU's digital maps."""
    return Path(os.environ.get("COORDZONE_DATA") or platformdirs.user_data_dir("coordzone"))


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a unique name beside ``path``, which takes its place if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex}.part")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
