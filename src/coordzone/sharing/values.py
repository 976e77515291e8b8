"""Checking what the public calls are given, and freezing what they return."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from coordzone.core.arrays import Floats
from coordzone.core.errors import InputError, did_you_mean
from coordzone.study.checking import checked
from coordzone.study.strict import Section

if TYPE_CHECKING:
    from coordzone.tables import Column, Named, Table

_Section = TypeVar("_Section", bound=Section)

File = str | os.PathLike[str]


@dataclass
class ListReader:
    """Reads the lists of one call. The user's ``columns`` and ``encoding`` apply to the first."""

    columns: "Named | None" = None
    encoding: str | None = None
    notes: list[str] = field(default_factory=list)
    """These say how each list was read."""

    def read(self, path: Path, wanted: Sequence["Column"]) -> "Table":
        """Read every sheet of a list that has the wanted columns."""
        from coordzone.tables import read_table

        table = read_table(
            path, wanted, named=self.columns, encoding=self.encoding, every_sheet=True
        )
        self.columns = self.encoding = None
        self.notes += table.notes
        return table

    def finish(self) -> None:
        """Refuse columns or an encoding that no list took, since the user expects an effect."""
        if self.columns or self.encoding:
            raise InputError(
                f"`{'columns' if self.columns else 'encoding'}` needs a table to read."
            )


def given(values: Mapping[str, Any], kind: type[Section]) -> dict[str, Any]:
    """Return the values that are not None, and refuse a key that ``kind`` does not have."""
    for key in values:
        if key not in kind.model_fields:
            raise InputError(f"There is no key '{key}'. {did_you_mean(key, kind.model_fields)}")
    return {key: value for key, value in values.items() if value is not None}


def inputs_of(kind: type[_Section], values: Mapping[str, Any]) -> _Section:
    """Check values against the ranges of ``kind``. A value of None counts as not given."""
    values = given(values, kind)
    for key, described in kind.model_fields.items():
        if described.is_required() and key not in values:
            raise InputError(f"{key} is missing. Give it.")
    return checked(kind, "", values)


def frozen(array: Floats) -> Floats:
    """Make an array read-only, and return it."""
    array.flags.writeable = False
    return array
