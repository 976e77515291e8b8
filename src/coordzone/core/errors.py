"""Every error that a user can cause. Each message is one line that says what to do."""

from collections.abc import Iterable
from difflib import get_close_matches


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


class OutputError(CoordzoneError, OSError):
    """Results cannot be written."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or all of them where none is near."""
    choices = list(known)
    near = get_close_matches(word.lower(), choices, n=1)
    return f"Did you mean '{near[0]}'?" if near else f"Use one of: {', '.join(choices)}."
