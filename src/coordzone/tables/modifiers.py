"""Unread columns that may change what a value means, though that value was read.

A site is clear only if all that could move it, raise it or strengthen it was understood. Each
``Column`` lists its ``Modifier``s, and this holds every unread column against them.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from coordzone.core.errors import InputError
from coordzone.core.warnings import CodedWarning
from coordzone.tables.columns import Column, Modifier
from coordzone.tables.coordinates import (
    parse_latitude,
    parse_longitude,
    plain,
    quoted,
    split_position,
)
from coordzone.tables.grid import Block
from coordzone.tables.headers import Lexicon, spaced_words
from coordzone.tables.sources import IGNORE, flag, label
from coordzone.tables.vocabulary import AXES, PARTS, POSITIONS, STRANGERS

ANTENNA_WORDS = frozenset(("sector", "antenna", "ant", "cell", "tx", "rru", "rrh", "panel"))
"""Beside a coordinate, these say that it is the antenna's own and not its site's."""
SAME_DEG, _SAME_M = 1e-4, 10.0


class Modified(NamedTuple):
    """The rows that an unread column may change, and what to say of them."""

    rows: list[int]
    warning: CodedWarning
    ignorable: str
    """The column's header, if the warning offers to ignore it."""
    is_certain: bool = False


def may_modify(header: str, cells: Sequence[str], lexicon: Lexicon) -> bool:
    """Whether a column could put any row in doubt, were it not ignored."""
    modifiers = {modifier for column in lexicon.columns for modifier in column.modifiers}
    return any(_matching(modifier, header, cells) for modifier in modifiers) or bool(
        modifiers and coordinate_in(header, lexicon)
    )


def modified_rows(
    grid: Block, columns: Sequence[Column], values: Mapping[str, Sequence[float]]
) -> Iterator[Modified]:
    """Yield what each modifier of some columns finds, among the rows that have such a value.

    A cell that is a certain fault raises no further doubt, whose advice might be to ignore it.
    """
    spoken_of: dict[int, set[str]] = {place: set() for place in grid.unread}
    for modifier in dict.fromkeys(own for column in columns for own in column.modifiers):
        names = {column.name for column in columns if modifier in column.modifiers}
        read = [own for key, own in values.items() if key.split()[0] in names]
        if not read:
            continue
        for place in grid.unread:
            header, cells = label(grid.headers, place), grid.cells[place]
            telling = _matching(modifier, grid.headers[place], cells) - spoken_of[place]
            if not telling:
                continue
            rows = [
                row
                for row, cell in enumerate(cells)
                if cell in telling and any(own[row] == own[row] for own in read)
            ]
            finding = f"column {quoted(header)} {modifier.finding}."
            if modifier.is_certain:
                spoken_of[place].update(cells[row] for row in rows)
                warning = CodedWarning(modifier.code, finding, f"{modifier.advice}.")
                yield Modified(rows, warning, "", is_certain=True)
            else:
                advice = f"{modifier.advice}. If it does not, give {flag(IGNORE, header)}."
                yield Modified(rows, CodedWarning(modifier.code, finding, advice), header)


def _matching(modifier: Modifier, header: str, cells: Sequence[str]) -> set[str]:
    spaced = spaced_words(header)
    if not re.search(modifier.header, spaced) or re.search(modifier.unless, spaced):
        return set()
    search = re.compile(modifier.cell, re.IGNORECASE).search
    return set(filter(search, set(cells)))


def second_positions(
    grid: Block,
    lexicon: Lexicon,
    as_written: Sequence[Sequence[str]],
    values: Mapping[str, Sequence[float]],
) -> Iterator[Modified]:
    """Yield the rows to which an unread column gives another position.

    ``as_written`` are the cells from which the position was read. If the user named the column of
    a coordinate, no other column of that coordinate is the antenna's.
    """
    columns = lexicon.coordinates.values()
    if not all(column.modifiers and column.name in grid.plan.sources for column in columns):
        return
    named = {own.kind for own in columns if grid.plan.sources[own.name].meaning.rank < 0}
    if len(named) == len(columns):
        return
    degrees = [values[column.name] for column in columns]
    for place in grid.unread:
        header = label(grid.headers, place)
        kind = coordinate_in(grid.headers[place], lexicon)
        if not kind or kind in named:
            continue
        is_own = bool(ANTENNA_WORDS.intersection(spaced_words(header).split()))
        rows = [
            row
            for row, cell in enumerate(grid.cells[place])
            if _is_elsewhere(cell, kind, [d[row] for d in degrees], as_written, row, is_own)
        ]
        finding = f"column {quoted(header)} was not read, and gives another position."
        advice = (
            f"Give {flag(kind, header)} if it is the antenna's own, or else {flag(IGNORE, header)}."
        )
        yield Modified(rows, CodedWarning("row-in-doubt", finding, advice), header)


def coordinate_in(header: str, lexicon: Lexicon) -> str:
    """Return "latitude", "longitude" or "position" if a header may hold that, or else nothing."""
    parts = spaced_words(header).split()
    is_part = any(PARTS.get(word) in ("minutes", "seconds") for word in parts if len(word) > 1)
    if is_part or STRANGERS.intersection(parts):
        return ""
    kinds = {
        meaning.column.kind
        for word in parts
        for meaning in lexicon.meanings(AXES.get(word, word))
        if meaning.column.is_coordinate
    }
    if len(kinds) == 1:
        return kinds.pop()
    return "position" if kinds or POSITIONS.intersection(parts) else ""


def _is_elsewhere(
    cell: str,
    kind: str,
    degrees: Sequence[float],
    as_written: Sequence[Sequence[str]],
    row: int,
    is_antennas_own: bool,
) -> bool:
    """Whether a cell is a coordinate that differs from its row's by more than its rounding."""
    if not re.search(r"\d", cell):
        return False
    if kind != "position" and (metres := _metres(cell)) is not None:
        known = [own for cells in as_written if (own := _metres(cells[row])) is not None]
        if not known:  # another grid, which cannot be compared
            return is_antennas_own
        return all(abs(metres - own) > _SAME_M for own in known)
    with suppress(InputError):
        if kind == "position":
            found = list(split_position(cell, ""))
        else:
            found = [(parse_latitude if kind == "latitude" else parse_longitude)(cell)]
        decimal = re.fullmatch(r"[-+]?\d+(?:[.,](\d*))?", plain(cell))
        if decimal and not decimal[1]:  # whole degrees are a part of a position, or a count
            return False
        slack_deg = max(SAME_DEG, 10.0 ** -len(decimal[1]) if decimal else 3 * SAME_DEG)
        return any(all(abs(abs(new) - abs(own)) > slack_deg for own in degrees) for new in found)
    return False


def _metres(cell: str) -> float | None:
    found = re.fullmatch(r"-?\d{4,}(?:[.,]\d+)?", plain(cell))
    return float(found[0].replace(",", ".")) if found else None
