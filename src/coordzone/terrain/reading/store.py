"""What has been read, kept within a budget of memory."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextlib import ExitStack
from typing import Any

from numpy.typing import NDArray

from coordzone.terrain.reading.errors import TerrainErrors

BUDGET_BYTES = 200_000_000
_READS_PER_OPENING = 64  # GDAL keeps what it decodes for as long as a file is open


class Store:
    """Arrays by key, the least recently used going first. One thread reads at a time.

    Any ``errors`` are added to the heights that are kept here.
    """

    def __init__(self, budget_bytes: int = 0, errors: TerrainErrors | None = None) -> None:
        self.errors = errors
        self._budget_bytes = budget_bytes or BUDGET_BYTES
        self._arrays: OrderedDict[Hashable, NDArray[Any]] = OrderedDict()
        self._bytes = 0
        self._lock = threading.RLock()
        self._files: dict[Hashable, Any] = {}
        self._closing = ExitStack()
        self._reads = 0

    def array(self, key: Hashable, make: Callable[[], NDArray[Any]]) -> NDArray[Any]:
        """The array kept under a key, made if need be."""
        with self._lock:
            if key not in self._arrays:
                self._arrays[key] = make()
                self._bytes += self._arrays[key].nbytes
                while self._bytes > self._budget_bytes and len(self._arrays) > 1:
                    self._bytes -= self._arrays.popitem(last=False)[1].nbytes
            self._arrays.move_to_end(key)
            return self._arrays[key]

    def file(self, key: Hashable, open_it: Callable[[], Any]) -> Any:
        """An open file, for use inside ``make``."""
        self._reads += 1
        if self._reads % _READS_PER_OPENING == 0:
            self.close_files()
        if key not in self._files:
            self._files[key] = open_it()
            self._closing.callback(self._files[key].close)
        return self._files[key]

    def close_files(self) -> None:
        """Let go of every file, so that Windows can move or delete it."""
        with self._lock:
            self._files.clear()
            self._closing.close()
