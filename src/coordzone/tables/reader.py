"""From a user's file to a table of checked values."""

from collections.abc import Callable, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import TYPE_CHECKING, Any

from coordzone.core.errors import InputError
from coordzone.core.text import checked_encoding, read_bytes
from coordzone.tables.advice import holds_something_else
from coordzone.tables.columns import Column, nearest
from coordzone.tables.coordinates import quoted
from coordzone.tables.headers import Lexicon
from coordzone.tables.sources import IGNORE, POSITION, Named, flag, name_meaning, pairs
from coordzone.tables.table import Table
from coordzone.tables.units import Unit, key, words

if TYPE_CHECKING:
    from coordzone.core.arrays import Floats
    from coordzone.tables.grid import Finder


def read_table(
    path: Path,
    columns: Sequence[Column],
    rename: Callable[[str], str] = str,
    *,
    named: Named | None = None,
    encoding: str | None = None,
    crs: str | None = None,
    every_sheet: bool = False,
    rewrite: Callable[[str], str] = str,
) -> Table:
    """Read text, a workbook or a GIS point layer, by the rules of docs/tables.md.

    ``rename`` sees each header before it is matched, and ``rewrite`` a text before it is split.
    ``named``, ``encoding`` and ``crs`` are the user's ``--column``, ``--encoding`` and
    ``input_crs``, which is "" if it could be given but is not. A list takes ``every_sheet`` that
    has its columns, and any other table only the best. A bad row is kept with its error. A bad
    file raises InputError.
    """
    # Most runs read no table, and start sooner without this.
    from coordzone.tables.load import load

    finder = _finder(path, columns, rename, named, encoding, crs)
    table = load(Path(path), finder, every_sheet, rewrite)
    if table.faults:
        raise InputError(" ".join(table.faults))
    return table


def read_lists(
    paths: Sequence[Path],
    columns: Sequence[Column],
    *,
    named: Named | None = None,
    encoding: str | None = None,
    crs: str | None = None,
    kept: Named | None = None,
) -> Table:
    """Read every sheet of one or more lists into one table, with the arguments of `read_table`.

    Each file has its own headers, and one that is ``named`` need be in only one of them. One that
    the user has ``kept`` for every list need be in none. The caller must refuse a table
    that has ``faults``.
    """
    from coordzone.tables.load import load

    named, spare = _with_kept(named or {}, kept or {})
    if len(paths) == 1:
        finder = _finder(paths[0], columns, str, named, encoding, crs)
        finder.kept = spare
        return load(paths[0], finder, True, str)
    whole = Table(" and ".join(path.name for path in paths))
    names_differ = len({path.name for path in paths}) == len(paths)
    lacking_in_all = {header for name, header in pairs(named) if (name, header) not in spare}
    for path in paths:
        # A register of our own is in UTF-8, whatever the encoding of the list beside it.
        own_encoding = None if _is_utf8(path) else encoding
        finder = _finder(path, columns, str, named, own_encoding, crs)
        finder.lacking = set()
        table = load(path, finder, True, str)
        lacking_in_all &= finder.lacking
        file = path.name if names_differ else f"{path.absolute().parent.name}/{path.name}"
        table.parts = [part._replace(file=file) for part in table.parts]
        whole.extend(table)
    if lacking_in_all:
        raise InputError(f"None of the lists has a header {quoted(min(lacking_in_all))}.")
    return whole


def _with_kept(named: Named, kept: Named) -> tuple[Named, list[tuple[str, str]]]:
    """Merge the headers that a run names with those that its study keeps.

    Returns:
        All the headers by name, and the kept names and headers that the run did not overrule.
    """
    headers = {key(header) for _, header in pairs(named)}
    spare = [
        (name, header)
        for name, header in pairs(kept)
        if key(header) not in headers and (name == IGNORE or name not in named)
    ]
    both: dict[str, list[str]] = {}
    for name, header in (*spare, *pairs(named)):
        both.setdefault(name, []).append(header)
    return both, spare


def _is_utf8(path: Path) -> bool:
    try:
        read_bytes(path).decode()
    except UnicodeError:
        return False
    return True


def _finder(
    path: Path,
    columns: Sequence[Column],
    rename: Callable[[str], str],
    named: Named | None,
    encoding: str | None,
    crs: str | None,
) -> "Finder":
    from coordzone.tables.grid import Finder

    lexicon = Lexicon(columns)
    named = {
        POSITION if lexicon.position_order(name) in ("", "latitude") else name: header
        for name, header in (named or {}).items()
    }
    for name in named.keys() - {IGNORE, POSITION}:
        name_meaning(name, lexicon)
    return Finder(str(path), lexicon, named, rename, encoding and checked_encoding(encoding), crs)


def read_columns(
    path: Path,
    columns: Sequence[Column],
    *,
    named: Named | None = None,
    encoding: str | None = None,
) -> "dict[str, Floats]":
    """The columns of a table of numbers with no bad row. An optional one is whole or left out."""
    import numpy as np

    table = read_table(path, columns, named=named, encoding=encoding).require_clean()
    refuse_misspelt(path, table, columns)
    return {
        column.name: np.array(values, dtype=float)
        for column in columns
        if (values := whole_column(path, table, column.name))
    }


def typos(path: Path, table: Table, columns: Sequence[Column]) -> list[str]:
    """For lists, which may have columns of their own: only a slip of the finger is a fault."""
    found = []
    for header in table.unused:
        known = {
            "".join(words(column.name)): column
            for column in columns
            if column.name not in table.headers and not holds_something_else(header, column)
        }
        for near in get_close_matches("".join(words(header)), known, n=1, cutoff=0.85):
            found.append(
                f"{path}: column {quoted(header)} is unknown. {_renaming(known[near])}, or give "
                f"{flag(IGNORE, header)}."
            )
    return found


def _renaming(column: Column) -> str:
    advice = f"Name it {column.name}"
    if column.meaning:
        advice += f" if it holds {column.meaning}"
        if column.unit:
            advice += f", in {Unit(column.unit)}"
    return advice


def refuse_misspelt(path: Path, table: Table, columns: Sequence[Column]) -> None:
    """For readers that return no warnings: a column that was nearly used is an error."""
    absent = [column for column in columns if column.name not in table.headers]
    for header in table.unused:
        if near := nearest(header, absent):
            renaming = _renaming(next(column for column in absent if column.name == near))
            raise InputError(
                f"{path}: column {quoted(header)} is not known. {renaming}, or remove it."
            )
        for name in (m.column.name for m in Lexicon(columns).meanings(header) if m.fits):
            raise InputError(
                f"{path}: {quoted(table.headers[name])} and {quoted(header)} both give {name}. "
                "Keep one."
            )


def whole_column(path: Path, table: Table, name: str) -> list[Any]:
    """A column's value in every row, or nothing if it is empty in all."""
    values = [row.values[name] for row in table.rows if name in row.values]
    if 0 < len(values) < len(table.rows):
        gap = next(row.number for row in table.rows if name not in row.values)
        raise InputError(
            f"{path.name}, row {gap}, column {quoted(table.headers[name])} is empty. "
            "Fill it in every row, or remove the column."
        )
    return values
