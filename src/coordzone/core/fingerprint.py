"""A digest of all that a module's compiled code depends on, which names that code's folder.

numba copies formulas and constants into a kernel, but notices a change only in the kernel's own
file. So the digest covers each file of the package that the module imports, however indirectly.

It covers the processor too. numba numbers its files as they come, so two kinds of processor that
compiled into one folder at the same moment could be given each other's code.
"""

import hashlib
import os
import re
import sys
from functools import cache
from pathlib import Path

import llvmlite
import llvmlite.binding
import numba
import numpy as np

# The module of an import statement, and any names that are taken from it. Parsing the files with
# the module ast would add a tenth of a second to every run.
_IMPORT = re.compile(rb"^[ \t]*(?:from|import) ([\w.]+)(?: import (\([^)]*\)|.*))?", re.MULTILINE)
_NO_BEARING_ON_CODE = ("NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS")


def fingerprint(module: str) -> str:
    """Sixteen hexadecimal digits for a module that is being imported, or has been."""
    digest = hashlib.sha256(ascii(_compiler()).encode())
    for path in sorted(source_files(module)):
        digest.update(_source(path))
    return digest.hexdigest()[:16]


def source_files(module: str) -> set[Path]:
    """A module's file, and those in its package that it imports, directly or through others."""
    own = Path(str(sys.modules[module].__file__))
    root = own.parents[module.count(".")]
    package = module.partition(".")[0]
    found = {own}
    waiting = [own]
    while waiting:
        new = _imported_files(waiting.pop(), root, package) - found
        found |= new
        waiting += new
    return found


@cache
def _imported_files(path: Path, root: Path, package: str) -> set[Path]:
    """The files of a package in the folder ``root`` that one file's import statements name."""
    names = set()
    for module, members in _IMPORT.findall(_source(path)):
        name = module.decode()
        if name.partition(".")[0] == package:
            names.add(name)
            names.update(f"{name}.{member.decode()}" for member in re.findall(rb"\w+", members))
    return {file for name in names if (file := _file_of(name, root))}


@cache
def _file_of(name: str, root: Path) -> Path | None:
    """The file of a module or a package, or None if the name is that of something inside one."""
    place = root.joinpath(*name.split("."))
    for file in (place.with_suffix(".py"), place / "__init__.py"):
        if file.is_file():
            return file
    return None


@cache
def _source(path: Path) -> bytes:
    return path.read_bytes()


def _compiler() -> list[object]:
    """The libraries that compile, their settings, and the processor that they compile for."""
    settings = [
        (name, value)
        for name, value in sorted(os.environ.items())
        if name.startswith("NUMBA_") and name not in _NO_BEARING_ON_CODE
    ]
    versions = [numba.__version__, llvmlite.__version__, np.__version__, sys.version]
    return [*versions, settings, _processor()]


def _processor() -> list[str]:
    try:
        features = llvmlite.binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on this system, so numba uses none
        features = ""
    return [llvmlite.binding.get_process_triple(), llvmlite.binding.get_host_cpu_name(), features]
