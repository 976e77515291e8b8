"""The two ways into numba: formulas shared with plain Python, and cached kernels."""

import os
import threading
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import overload, register_jitable

from coordzone.core.errors import InputError
from coordzone.core.fingerprint import fingerprint
from coordzone.core.storage import cache_folder, check_writable, private_temporary_folder, replacing

_Function = TypeVar("_Function", bound=Callable[..., Any])


def formula(function: _Function) -> _Function:
    """Mark a function that runs as plain Python for one path, and compiled inside a kernel."""
    register_jitable(error_model="numpy")(function)
    return function


def inner_formula(function: _Function) -> _Function:
    """Mark a formula of a kernel's inner loops, which meets no NaN.

    The compiler may reorder its arithmetic, as vector instructions need, and copies it into its
    caller. The last digits of its results can depend on the processor.
    """
    flags = {"nnan", "nsz", "arcp", "contract", "reassoc"}
    register_jitable(error_model="numpy", fastmath=flags, forceinline=True)(function)
    return function


def kernel(function: _Function) -> _Function:
    """Compile on first use, keep the result on disk, and let other threads run meanwhile."""
    compiled = _Kernel(function)
    # So that another kernel can call it
    overload(compiled, jit_options={"error_model": "numpy"}, strict=False)(
        lambda *_, **__: function
    )
    return cast(_Function, compiled)


def needs_compiling(function: Callable[..., Any]) -> bool:
    """Whether the next call of a kernel will take seconds, because it is on no disk yet."""
    return isinstance(function, _Kernel) and not function.is_ready()


class _Kernel:
    """A compiled function whose files on disk are used only if they match their checksums.

    numba has none. It stops at a file that is cut short, and would run one that is garbled.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.py_func = function
        self._name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        self._lock, self._checked = threading.Lock(), False
        self._is_switched_off = bool(numba.config.DISABLE_JIT)
        if not self._is_switched_off:
            self._compile_into(_kernel_folder(function.__module__))

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if not self._checked:
            self.is_ready()
        dispatcher = self._dispatcher
        known = len(dispatcher.overloads)
        try:
            result = dispatcher(*arguments, **keywords)
        except OSError:  # from the cache, since a kernel touches no file
            if len(dispatcher.overloads) == known:  # or else only saving it failed
                self._compile_into(None)
            return self._dispatcher(*arguments, **keywords)
        if len(dispatcher.overloads) > known and dispatcher.stats.cache_misses and self._sums:
            with self._lock, suppress(OSError), replacing(self._sums) as partial:
                partial.write_bytes(self._checksums())
        return result

    def is_ready(self) -> bool:
        """Whether it is in memory or whole on disk. What is damaged there is removed."""
        if self._is_switched_off:
            raise InputError(
                "NUMBA_DISABLE_JIT is set, but coordzone works only as compiled code. "
                "Unset that variable, or set it to 0."
            )
        with self._lock:
            if not self._checked and not self._is_whole():
                try:
                    for path in self._files():
                        path.unlink(missing_ok=True)
                except OSError:
                    self._compile_into(None)
            self._checked = True
        return bool(self._dispatcher.signatures or self._files())

    def _compile_into(self, folder: Path | None) -> None:
        """Make the dispatcher, which keeps its code under a folder or nowhere."""
        compiler = numba.njit(nogil=True, error_model="numpy", cache=folder is not None)
        # numba takes the cache's place from its configuration at the moment of decoration.
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
        try:
            self._dispatcher = compiler(self.py_func)
        except RuntimeError:  # it could write nowhere
            if folder is None:
                raise
            return self._compile_into(None)
        finally:
            numba.config.CACHE_DIR = previous
        place = Path(self._dispatcher.stats.cache_path or "")
        if folder and not place.is_relative_to(folder):  # numba chose one with no fingerprint
            return self._compile_into(None)
        self._sums = place / f"{self._name}.crc" if folder else None

    def _files(self) -> list[Path]:
        return sorted(self._sums.parent.glob(f"{self._name}-*.nb[ic]")) if self._sums else []

    def _checksums(self) -> bytes:
        return ascii({path.name: zlib.crc32(path.read_bytes()) for path in self._files()}).encode()

    def _is_whole(self) -> bool:
        with suppress(OSError):
            return self._sums is not None and self._sums.read_bytes() == self._checksums()
        return False


@cache
def _kernel_folder(module: str) -> Path | None:
    """A writable folder that is named for a module's fingerprint, or None if there is none."""
    name = fingerprint(module)
    for root in (_chosen_root, private_temporary_folder):
        with suppress(OSError):
            folder = root().absolute() / name
            folder.mkdir(parents=True, exist_ok=True)
            # On Windows, numba's own probe would hang in any of these that refuses it.
            for place in (folder, *filter(Path.is_dir, folder.iterdir())):
                check_writable(place)
            return folder
    return None


def _chosen_root() -> Path:
    return Path(os.environ.get("NUMBA_CACHE_DIR") or cache_folder() / "compiled")
