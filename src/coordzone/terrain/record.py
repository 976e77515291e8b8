"""What a result owes to its terrain."""

import hashlib
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from coordzone.core.errors import TerrainError
from coordzone.core.warnings import CodedWarning

LARGEST_SUMMED_BYTES = 2_000_000_000
_PIECES, _PIECE_BYTES = 64, 1_000_000


@dataclass(frozen=True)
class TerrainFile:
    """A file that was read."""

    path: str
    bytes: int
    sha256: str
    """Of a very large file, `sampled:` and the checksum of 64 evenly spaced megabytes."""


@dataclass(frozen=True)
class TerrainRecord:
    """The files used, the credits they require, and what a reader of the result should know."""

    files: tuple[TerrainFile, ...]
    description: str
    credits: tuple[str, ...]
    warnings: tuple[CodedWarning, ...]
    void_samples: int
    screening: bool
    """The coarse relief was used, so the result serves only for screening."""
    cell_m: tuple[float, ...] = ()
    """The spacing of the heights from north to south, in each of the sources, finest first."""


def describe_file(path: Path, sampled: bool = False) -> TerrainFile:
    """A file's size and checksum. If only a window of it was read, it may be ``sampled`` sooner."""
    most_bytes = _PIECES * _PIECE_BYTES if sampled else LARGEST_SUMMED_BYTES
    try:
        status = path.stat()
        checksum = _sha256(path, status.st_size, status.st_mtime_ns, most_bytes)
        return TerrainFile(str(path), status.st_size, checksum)
    except OSError as error:
        raise TerrainError(f"{path} went away while it was in use. Run again.") from error


@lru_cache(4096)
def _sha256(path: Path, size: int, modified_ns: int, most_bytes: int) -> str:
    with path.open("rb") as file:
        if size <= most_bytes:
            return hashlib.file_digest(file, "sha256").hexdigest()
        digest = hashlib.sha256()
        for piece in range(_PIECES):
            file.seek((size - _PIECE_BYTES) * piece // (_PIECES - 1))
            digest.update(file.read(_PIECE_BYTES))
        return f"sampled:{digest.hexdigest()}"
