"""What every file format is read into, and the limits on it."""

import io
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass, field

from coordzone.core.errors import InputError
from coordzone.core.text import MEGABYTE
from coordzone.core.warnings import CodedWarning

MAX_ROWS = 1_000_000
MAX_CELLS = 20_000_000
MAX_UNPACKED_MB = 500

Line = tuple[int, list[str]]
"""A row's number, as the user sees it, and its cells."""


class Stored(str):
    """The text of a cell that its file stores as a number, so that its point is a decimal one."""

    __slots__ = ()

    def strip(self, chars: str | None = None, /) -> "Stored":
        return self


class Unreadable(str):
    """What stands for a cell whose value is not known: the reason, and what to do."""

    __slots__ = ()

    def strip(self, chars: str | None = None, /) -> "Unreadable":
        return self


UNCALCULATED = Unreadable(
    "its formula was never calculated. Recalculate it in a spreadsheet, and save it."
)
SCALED = Unreadable("its format shows another number than it holds. Give it the format General.")


class Labelled(Stored):
    """A stored number whose format shows text beside it, such as ft. That is its ``label``."""

    label: str


def stored(number: str, label: str = "") -> Stored:
    """A number's text, with what its format shows beside it."""
    if not label:
        return Stored(number)
    cell = Labelled(number)
    cell.label = label
    return cell


@dataclass
class Sheet:
    """Rows of text that may hold a table. Reading ``lines`` uses them up."""

    lines: Iterable[Line]
    title: str = ""
    separator: str | None = None
    row_word: str = "row"
    faults: dict[int, str] = field(default_factory=dict)  # by row number
    doubts: dict[int, CodedWarning] = field(default_factory=dict)
    hidden: bool = False
    skipped: list[int] = field(default_factory=list)  # the rows of values above its header


def too_large(label: str) -> InputError:
    """The error for a table beyond the limits."""
    return InputError(
        f"{label} is beyond the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. Split it."
    )


def open_zip(content: bytes, label: str) -> zipfile.ZipFile:
    """An archive whose unpacked size is within the limit."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except (zipfile.BadZipFile, ValueError, NotImplementedError) as error:
        raise InputError(f"{label} is damaged or cut short. Save it again.") from error
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_MB * MEGABYTE:
        raise InputError(f"{label} unpacks to more than {MAX_UNPACKED_MB} MB. Split it.")
    return archive
