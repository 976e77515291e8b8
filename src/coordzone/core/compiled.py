"""The two ways into numba: formulas shared with plain Python, and cached kernels."""

import getpass
import hashlib
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from coordzone.core.storage import cache_folder

_Function = TypeVar("_Function", bound=Callable[..., Any])


def formula(function: _Function) -> _Function:
    """Mark a function that runs as plain Python for one path, and compiled inside a kernel."""
    register_jitable(error_model="numpy")(function)
    return function


def kernel(function: _Function) -> _Function:
    """Compile on first use, keep the result on disk, and let other threads run meanwhile."""
    folder = _kernel_folder()
    # numba takes the cache's place from its configuration at the moment of decoration.
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        compiler = numba.njit(nogil=True, error_model="numpy", cache=folder is not None)
        compiled = compiler(function)
    finally:
        numba.config.CACHE_DIR = previous
    return cast(_Function, compiled)


def needs_compiling(function: Callable[..., Any]) -> bool:
    """Whether the next call of a kernel will take seconds, because it is on no disk yet."""
    if getattr(function, "signatures", True):
        return False
    folder = _kernel_folder()
    module = function.__module__.rpartition(".")[2]
    return folder is None or not any(folder.glob(f"*/{module}.{function.__name__}-*.nbi"))


@cache
def _kernel_folder() -> Path | None:
    """A writable folder named for the formulas' text, or None if there is none.

    numba notices a change only in a kernel's own file, not in the formulas it calls, so
    without the digest an upgrade could go on running old arithmetic.
    """
    digest = hashlib.sha256(numba.__version__.encode())
    for source in sorted(Path(__file__).parent.parent.rglob("*.py")):
        text = source.read_bytes()
        if b"@formula" in text or b"@kernel" in text:
            digest.update(text)
    for root in (_chosen_root, _private_temporary_root):
        with suppress(OSError, KeyError):
            folder = root() / digest.hexdigest()[:16]
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _chosen_root() -> Path:
    return Path(os.environ.get("NUMBA_CACHE_DIR") or cache_folder() / "compiled")


def _private_temporary_root() -> Path:
    """For accounts with no writable home. Cached code is run, so only we may write there."""
    root = Path(tempfile.gettempdir()) / f"coordzone-{getpass.getuser()}"
    root.mkdir(mode=0o700, exist_ok=True)
    status = root.lstat()
    if hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & 0o077):
        raise PermissionError(root)
    return root
