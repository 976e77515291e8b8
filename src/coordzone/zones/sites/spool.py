"""Rows of numbers that wait in a temporary file once they are many."""

import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

import numpy as np

from coordzone.core.arrays import Integers, Singles
from coordzone.core.errors import OutputError

_IN_MEMORY_BYTES = 50_000_000
_ROWS_AT_ONCE = 4096


class Spool:
    """A table of single-precision rows. Each site's losses at all time percentages are kept in
    one until the aggregate needs them: for a million sites they are 500 MB."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self._width = stream, 0
        self._reading = threading.Lock()  # threads share the stream's position

    def append(self, rows: Singles) -> None:
        """Add rows, before any is read. Raises OutputError if there is no room for them."""
        self._width = rows.shape[1]
        try:
            self._stream.write(rows.astype(np.float32).tobytes())
            self._stream.flush()
        except OSError as error:
            raise OutputError(
                f"Cannot keep so many sites in the temporary folder: {error.strerror}. "
                "Free 500 MB there for each million, or split the list."
            ) from error

    def __getitem__(self, which: Integers) -> Singles:
        rows = np.empty((len(which), self._width), np.float32)
        blocks, within = np.divmod(which, _ROWS_AT_ONCE)
        size = _ROWS_AT_ONCE * self._width * rows.itemsize
        for block in np.unique(blocks).tolist():
            with self._reading:
                self._stream.seek(block * size)
                content = self._stream.read(size)
            stored = np.frombuffer(content, np.float32).reshape(-1, self._width)
            rows[blocks == block] = stored[within[blocks == block]]
        return rows


@contextmanager
def spooling() -> Iterator[Spool]:
    """An empty spool, whose file is gone afterward."""
    with tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES, prefix="coordzone-") as stream:
        yield Spool(stream)
