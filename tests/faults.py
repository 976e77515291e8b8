"""Faults that the operating system itself can be made to give."""

from contextlib import contextmanager

import pytest


@contextmanager
def room_for(size_bytes):
    """Any write beyond so many bytes of a file fails, in Python and in GDAL, as on a full disk."""
    resource = pytest.importorskip("resource", reason="only Unix can limit a file's size")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size_bytes, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
