"""A table that has been read: its values by column, and what was wrong or doubtful."""

import math
import pickle
from array import array
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from coordzone.core.errors import InputError
from coordzone.core.warnings import Code, CodedWarning

BAND = "power_band_mhz"
"""The key in a table's values of the bandwidth in which a row's power is given, if it is a density.
A sector's has its label after a space."""


class Row(NamedTuple):
    """A row's number as the user sees it, what could be read of it, and what could not."""

    number: int
    values: dict[str, Any]
    error: str | None
    doubt: CodedWarning | None


class Question(NamedTuple):
    """Something about a file that the user must settle, and the rows that hang on it."""

    warning: CodedWarning
    ignorable: str
    """The header or the sheet that its advice offers to ignore, if any."""
    rows: "array[int]"


class Part(NamedTuple):
    """The rows of one sheet: the first one's index, and each column's header and stated unit."""

    start: int
    title: str
    headers: dict[str, str]
    units: dict[str, str]
    path: Path
    file: str = ""
    """The name of its file, if the table was read from several."""


@dataclass
class Table:
    """Every row of a file, good or bad, kept by column so that a million rows stay small."""

    label: str
    row_word: str = "row"
    numbers: "array[int]" = field(default_factory=lambda: array("q"))
    """Each row's number as the user sees it."""
    values: dict[str, Any] = field(default_factory=dict)
    """For each column found: floats with NaN where there is no value, or texts with "" there."""
    errors: dict[int, str] = field(default_factory=dict)
    """By a row's index, a line that names the row."""
    doubts: dict[int, CodedWarning] = field(default_factory=dict)
    """By a row's index, why its values may not be all that the file holds. It must not pass."""
    questions: dict[str, Question] = field(default_factory=dict)
    """Every cause of doubt by its words, though a row keeps only its first."""
    faults: list[str] = field(default_factory=list)
    """What keeps the whole file from being used."""
    parts: list[Part] = field(default_factory=list)
    warnings: list[CodedWarning] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """How the file was read: which header became which column, from which unit."""
    unused: list[str] = field(default_factory=list)
    carried: dict[str, list[str]] = field(default_factory=dict)
    """The cells of the user's own columns, by header, as text."""
    layout: list[tuple[str, str]] = field(default_factory=list)
    """The file's headers in order, each with its key in ``values``, or "" if it is carried."""
    unreadable: dict[tuple[str, int], str] = field(default_factory=dict)
    """The text of each cell that gave no value, by its key in ``values`` and its row's index."""

    @property
    def headers(self) -> dict[str, str]:
        """The user's header for each column found, in the first sheet that has it."""
        return {key: text for part in self.parts[::-1] for key, text in part.headers.items()}

    @property
    def ends(self) -> list[int]:
        """The index after the last row of each part."""
        return [*(part.start for part in self.parts[1:]), len(self.numbers)]

    def part_of(self, index: int) -> Part:
        """The sheet that holds a row."""
        return self.parts[bisect_right(self.parts, index, key=lambda part: part.start) - 1]

    def where(self, index: int) -> str:
        """The file, sheet and number of a row, to begin a message."""
        part = self.part_of(index)
        sheet = f"sheet '{part.title}', " if part.title else ""
        return f"{part.file or self.label}, {sheet}{self.row_word} {self.numbers[index]}"

    def reject(self, index: int, reason: str, joint: str = ": ") -> None:
        """Give a row an error, unless it has one."""
        if index not in self.errors:
            self.errors[index] = f"{self.where(index)}{joint}{reason}"

    def doubt(self, rows: Iterable[int], warning: CodedWarning, ignorable: str = "") -> None:
        """Put some rows in doubt, and keep the question."""
        indices = array("q", rows)
        if not indices:
            return
        for index in indices:
            self.doubts.setdefault(index, warning)
        question = self.questions.setdefault(warning, Question(warning, ignorable, array("q")))
        question.rows.extend(indices)

    def warn(self, code: Code, finding: str, advice: str = "") -> None:
        """Add a warning about the file."""
        self.warnings.append(CodedWarning(code, finding, advice))

    def extend(self, other: "Table") -> None:
        """Add the rows of another table below these."""
        start, count = len(self.numbers), len(other.numbers)
        self.numbers += other.numbers
        append_columns(self.values, start, other.values, count)
        append_columns(self.carried, start, other.carried, count)
        self.errors |= {start + index: error for index, error in other.errors.items()}
        self.doubts |= {start + index: doubt for index, doubt in other.doubts.items()}
        for warning, ignorable, rows in other.questions.values():
            self.doubt((start + index for index in rows), warning, ignorable)
        self.faults += other.faults
        for (key, index), text in other.unreadable.items():
            self.unreadable[key, start + index] = text
        self.parts += [part._replace(start=start + part.start) for part in other.parts]
        self.warnings += other.warnings
        self.notes += other.notes
        self.unused += other.unused
        self.layout += other.layout

    def compact(self) -> None:
        """Make the texts anew. They lie among the file's other cells, whose memory Python cannot
        give back while they do."""
        packed = pickle.dumps((self.values, self.carried))
        self.values.clear()
        self.carried.clear()
        self.values, self.carried = pickle.loads(packed)

    @cached_property
    def rows(self) -> list[Row]:
        """The same, row by row."""
        rows = [
            Row(number, {}, self.errors.get(index), self.doubts.get(index))
            for index, number in enumerate(self.numbers)
        ]
        for name, values in self.values.items():
            for row, value in zip(rows, values, strict=True):
                if value == value and value != "":
                    row.values[name] = value
        return rows

    def require_clean(self) -> "Table":
        """This table, or an error for its first bad row."""
        if self.errors:
            raise InputError(self.errors[min(self.errors)])
        return self


def append_columns(columns: dict[str, Any], length: int, more: dict[str, Any], count: int) -> None:
    """Add ``count`` rows to columns of some length. What either side lacks is left empty."""
    for name in dict.fromkeys([*columns, *more]):
        is_text = isinstance(more.get(name, columns.get(name)), list)
        empty: Any = [""] if is_text else array("d", [math.nan])
        kept = columns.setdefault(name, empty * length)
        kept += more.get(name) or empty * count
