"""Paths that pyogrio takes literally.

It reads a path as a URL: it splits it at ``!``, drops what follows ``;``, and takes a relative
``s3:…`` for a web service. Only a name that starts with ``/vsi`` goes to GDAL as it is.
"""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

# Lone surrogates stand for the bytes of a name that is not UTF-8.
_MISREAD = re.compile("[!;?\t\r\n\ud800-\udfff]|^//")


def readable_name(path: Path) -> str:
    """What to give pyogrio so that it reads this very file, and the parts beside it."""
    name = str(path.absolute())
    return f"/vsisubfile/0,{name}" if _MISREAD.search(name) else name


@contextmanager
def writable_path(path: Path) -> Iterator[Path]:
    """Yield where pyogrio can write a new file. It and its parts then end up at ``path``."""
    if not _MISREAD.search(str(path.absolute())):
        yield path.absolute()
        return
    with tempfile.TemporaryDirectory(prefix="coordzone-") as folder:
        yield Path(folder, path.name)
        for part in Path(folder).iterdir():
            # A copy takes the rights of its new folder, which on Windows a move would not.
            shutil.copyfile(part, path.with_name(part.name))
