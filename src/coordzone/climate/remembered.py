"""Numbers that itur works out, remembered on disk because itur takes long to import."""

import hashlib
import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from coordzone.core.storage import cache_folder, replacing


def from_itur(
    folder: str, inputs: Sequence[float], count: int, work_out: Callable[[], Sequence[float]]
) -> list[float]:
    """The ``count`` numbers kept for these inputs and this copy of itur, or else new ones."""
    spec = find_spec("itur")
    installed = Path(spec.origin).stat().st_mtime_ns if spec and spec.origin else 0
    key = repr((installed, [float(value) for value in inputs]))
    path = cache_folder() / folder / f"{hashlib.sha256(key.encode()).hexdigest()[:24]}.json"
    with suppress(OSError, ValueError, TypeError, KeyError, RecursionError, OverflowError):
        stored = path.read_bytes()
        kept = [float(value) for value in json.loads(stored)["values"]]
        if len(kept) == count and stored == _entry(key, kept):
            return kept

    with np.errstate(**np.geterr()):  # importing itur changes numpy's error handling
        values = [float(value) for value in work_out()]
    with suppress(OSError), replacing(path) as partial:
        partial.write_bytes(_entry(key, values))
    return values


def _entry(key: str, values: list[float]) -> bytes:
    """With a checksum, since a garbled digit would still be read as a number."""
    checksum = hashlib.sha256(repr((key, values)).encode()).hexdigest()
    return json.dumps({"values": values, "sha256": checksum}).encode()
