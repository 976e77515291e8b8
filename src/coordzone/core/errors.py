"""Every error that a user can cause. Each message is one line that says what to do."""

import errno
import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

# How threads, the loader, GEOS, GDAL, SQLite and matplotlib say that memory has run out
_NO_MEMORY = re.compile(
    r"can't start new thread|failed to map segment|bad_alloc|out of memory|cannot allocate"
    r"|paging file is too small",
    re.IGNORECASE,
)
OUT_OF_MEMORY = (
    "There is not enough memory. Reduce --radius-km, raise azimuth_step_deg or loss_step_m with "
    "--set, ask for fewer formats, split a long list, or set COORDZONE_THREADS=1."
)


class CoordzoneError(Exception):
    """The root of all coordzone errors. The command line prints it and exits with 2."""


class InputError(CoordzoneError, ValueError):
    """A value or a file is wrong, ambiguous or beyond a limit."""


class TerrainError(CoordzoneError, OSError):
    """Terrain cannot be read or downloaded."""


class MissingTerrainError(TerrainError):
    """No source covers part of the area. ``tiles`` names the 1° tiles that are lacking."""

    def __init__(self, message: str, tiles: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.tiles = tuple(tiles)
        """Their names, such as "N40W005"."""


class OutputError(CoordzoneError, OSError):
    """Results cannot be written."""


def out_of_memory(error: BaseException | None) -> bool:
    """Whether an error, or one behind it, means that memory has run out."""
    if error is None:
        return False
    return (
        isinstance(error, MemoryError)
        or (isinstance(error, OSError) and error.errno == errno.ENOMEM)
        # Our own messages quote users' text.
        or (not isinstance(error, CoordzoneError) and bool(_NO_MEMORY.search(str(error))))
        or out_of_memory(error.__cause__)
    )


def quoted(error: BaseException) -> str:
    """An error's kind and its own words on one line, for when its cause is not known."""
    words = " ".join(str(error).split()).rstrip(".")[:300]
    return f"{type(error).__name__}: {words}".removesuffix(": ")


def listed(names: Sequence[str], most: int = 12) -> str:
    """Names for a message. Any after the first so many are only counted."""
    if len(names) <= most:
        return ", ".join(names)
    return f"{', '.join(names[:most])} and {len(names) - most:,} more"


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or all of them where none is near."""
    choices = list(known)
    near = get_close_matches(word.lower(), choices, n=1)
    return f"Did you mean '{near[0]}'?" if near else f"Use one of: {', '.join(choices)}."
