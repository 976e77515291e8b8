"""Keeping the peak of memory down between two steps that each need much of it."""

import ctypes
import sys
from contextlib import suppress


def return_free_memory() -> None:
    """Give the system back what glibc keeps of freed arrays, in gaps too small for larger ones."""
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            ctypes.CDLL(None).malloc_trim(0)
