"""From a user's file to rows of checked values."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

from coordzone.core.errors import InputError
from coordzone.tables import layers
from coordzone.tables.cells import converter, decimal_marks
from coordzone.tables.columns import UNITS, Column, match, nearest, words
from coordzone.tables.coordinates import quoted
from coordzone.tables.delimited import delimited_sheets
from coordzone.tables.sheet import MAX_CELLS, MAX_ROWS, Line, Sheet, too_large
from coordzone.tables.text import decode, read_bytes
from coordzone.tables.workbook import workbook_sheets

if TYPE_CHECKING:
    from coordzone.core.arrays import Floats

HEADER_ROWS = 100  # how far down the header is looked for
MAX_COLUMNS = 1000


@dataclass(slots=True)
class Row:
    """A row's number as the user sees it, what could be read of it, and what could not."""

    number: int
    values: dict[str, Any]
    error: str | None = None


@dataclass
class Table:
    """Every row of a file, good or bad. ``headers`` has the user's header for each column found."""

    rows: list[Row]
    warnings: list[str] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    headers: dict[str, str] = field(default_factory=dict)

    def require_clean(self) -> "Table":
        """This table, or an error for its first bad row."""
        for row in self.rows:
            if row.error:
                raise InputError(row.error)
        return self


def read_table(path: Path, columns: Sequence[Column], rename: Callable[[str], str] = str) -> Table:
    """Read CSV, xlsx or a GIS point layer. ``rename`` sees each header before it is matched."""
    path = Path(path)
    notes: list[str] = []
    sheet, headers, lines = _locate(path, _sheets(path, columns, notes), columns, rename, notes)
    header = match([rename(text) for text in headers], columns)
    absent = [column for column in columns if column.name not in header.places]
    spare = [place for place in range(len(headers)) if place not in header.places.values()]
    unused = [headers[place] for place in spare if headers[place]]
    for column in absent:
        if column.required or not header.places:
            near = [text for text in unused if nearest(text, [column])]
            found = ", ".join(map(quoted, [text for text in headers if text][:12])) or "nothing"
            wanted = ", ".join(c.name for c in columns if c.required) or column.name
            fix = f"Is it {quoted(near[0])}? Rename it." if near else f"Found {found}."
            raise InputError(f"{path} has no column {column.name}. {fix} It needs {wanted}.")
    if header.faults:
        raise InputError(f"{path}: {header.faults[0]}")

    body = _body(path, lines, headers, sheet)
    rows = _convert(path.name, sheet, body, columns, header.places)
    if not rows:
        raise InputError(f"{path} has a header but no rows. Add some.")
    if len(rows) > 2 and _is_total(body[-1][1], rows):
        notes.append(f"{sheet.row_word} {rows.pop().number} is a total and was left out.")
    notes += header.warnings
    hints = {text: nearest(text, absent) for text in unused}
    notes += [
        f"column {quoted(t)} was not used. Did you mean '{n}'?" for t, n in hints.items() if n
    ]
    if others := [quoted(text) for text, near in hints.items() if not near]:
        notes.append(f"these columns were not used: {', '.join(others)}.")
    nameless = [p for p in spare if not headers[p] and any(cells[p] for _, cells in body)]
    notes += [f"column {place + 1} has no header and was not used." for place in nameless]
    used = {name: headers[place] for name, place in header.places.items()}
    return Table(rows, [f"{path.name}: {note}" for note in dict.fromkeys(notes)], unused, used)


def read_columns(path: Path, columns: Sequence[Column]) -> "dict[str, Floats]":
    """The columns of a table of numbers with no bad row. An optional one is whole or left out."""
    import numpy as np

    table = read_table(path, columns).require_clean()
    refuse_misspelt(path, table, columns)
    return {
        column.name: np.array(values, dtype=float)
        for column in columns
        if (values := whole_column(path, table, column.name))
    }


def refuse_typos(path: Path, table: Table, columns: Sequence[Column]) -> None:
    """For lists, which may have columns of their own: only a slip of the finger is an error."""
    absent = [column for column in columns if column.name not in table.headers]
    known = {"".join(words(column.name)): column.name for column in absent}
    for header in table.unused:
        for near in get_close_matches("".join(words(header)), known, n=1, cutoff=0.85):
            raise InputError(
                f"{path}: column {quoted(header)} is unknown. Name it {known[near]}, or drop it."
            )


def refuse_misspelt(path: Path, table: Table, columns: Sequence[Column]) -> None:
    """For readers that return no warnings: a column that was nearly used is an error."""
    absent = [column for column in columns if column.name not in table.headers]
    for header in table.unused:
        if near := nearest(header, absent):
            raise InputError(
                f"{path}: column {quoted(header)} is not known. Name it {near}, or remove it."
            )
        twin = match([header], columns)
        for name in () if twin.faults else twin.places:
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


def _sheets(path: Path, columns: Sequence[Column], notes: list[str]) -> list[Sheet]:
    content = read_bytes(path)
    if content and path.suffix.lower() in layers.SUFFIXES:
        return [layers.layer_sheet(path, content, columns, notes)]
    if content.startswith(b"PK\x03\x04"):
        return workbook_sheets(content, str(path))
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{path} is an old or password-protected workbook. Save it as xlsx or CSV."
        )
    return delimited_sheets(decode(content, str(path), notes), str(path))


def _locate(
    path: Path,
    sheets: list[Sheet],
    columns: Sequence[Column],
    rename: Callable[[str], str],
    notes: list[str],
) -> tuple[Sheet, list[str], Iterator[Line]]:
    """The sheet and row that name the most columns, and the lines below that row."""
    required = {column.name for column in columns if column.required}
    found = []
    for sheet in sheets:
        lines = iter(sheet.lines)
        filled = (line for line in lines if any(line[1]) or line[0] in sheet.faults)
        top = list(islice(filled, HEADER_ROWS))
        best = (False, -1), 0
        for index, (_, cells) in enumerate(top):
            places = match([rename(cell) for cell in cells[:MAX_COLUMNS]], columns).places
            score = bool(places) and required <= places.keys(), len(places)
            if score > best[0]:
                best = score, index
            if score[0] and score[1] > 1:
                break
        if top:
            found.append((best[0], sheet, top[best[1] :], lines))
        if sheet.separator and best[0][0] and best[0][1] > 1:
            break
    if not found:
        raise InputError(f"{path} is empty. Check that it was saved.")
    (complete, _), sheet, top, lines = max(found, key=lambda item: item[0])
    for (also, _), other, _, _ in found:
        if complete and also and other is not sheet and other.title:
            notes.append(f"only sheet '{sheet.title}' was read, not '{other.title}'.")
    headers = [cell.strip() for cell in top.pop(0)[1]]
    if any(headers[MAX_COLUMNS:]):
        raise InputError(f"{path} has more than {MAX_COLUMNS} columns. Remove the ones not needed.")
    if top and sheet.row_word == "row" and _only_units(top[0][1], headers):
        for place, unit in enumerate(top.pop(0)[1][: len(headers)]):
            if words(unit) not in ([], words(headers[place]), words(headers[place])[-1:]):
                headers[place] += f" ({unit.strip(' ()[]')})"
    return sheet, headers[:MAX_COLUMNS], chain(top, lines)


def _only_units(cells: list[str], headers: list[str]) -> bool:
    """Whether a row gives units under the header. A merged header cell repeats itself there."""
    below = [cell for cell, above in zip(cells, headers, strict=False) if cell.strip() != above]
    units = [unit for cell in below if (unit := "".join(words(cell)))]
    return bool(units) and all(unit in UNITS for unit in units)


def _is_total(cells: list[str], rows: list[Row]) -> bool:
    """Whether the last row is a spreadsheet's sum of the others, not a site that is named Total."""
    *others, last = (row.values for row in rows)
    return any(cell.lower().strip(":") in ("total", "totals", "sum") for cell in cells) and any(
        abs(value - sum(row.get(name, 0) for row in others)) < 1e-3 < abs(value)
        for name, value in last.items()
        if isinstance(value, float)
    )


def _body(path: Path, lines: Iterator[Line], headers: list[str], sheet: Sheet) -> list[Line]:
    """The rows that hold data, trimmed, and all as wide as the header. Adds to its faults."""
    body: list[Line] = []
    width = len(headers)
    widths: Counter[int] = Counter()
    longer = []
    for number, raw in lines:
        cells = [cell.strip() for cell in raw]
        if number not in sheet.faults and (not any(cells) or cells == headers):
            continue
        if sheet.separator and cells[0].startswith("#") and _is_comment(cells):
            continue
        widths[len(cells)] += 1
        if len(cells) > width and sheet.separator:
            longer.append((number, cells))
        elif len(cells) < width and sheet.separator == " ":
            sheet.faults[number] = "a cell is missing. Fill it in, or separate cells with commas."
        body.append((number, cells if len(cells) == width else (cells + [""] * width)[:width]))
        if len(body) > MAX_ROWS or len(body) * width > MAX_CELLS:
            raise too_large(str(path))
    for number, cells in longer:
        # 40,5 in a file of commas moves the later cells along, even if the last one is empty.
        split = sheet.separator == "," and re.search(r"(?:^|,)-?\d+,\d+,", ",".join(cells))
        if any(cells[width:]) or (split and widths[len(cells)] < len(body)):
            sheet.faults[number] = (
                f"it has {len(cells)} cells and the header has {width}. "
                "Use decimal points, and put quotation marks around text that holds the separator."
            )
    return body


def _is_comment(cells: list[str]) -> bool:
    """A name may start with # as well, but then it has numbers beside it."""
    return len(cells) == 1 or (
        cells[0][1:2] in " #" and not any(re.match(r"[+-]?\d", cell) for cell in cells[1:])
    )


def _convert(
    label: str, sheet: Sheet, body: list[Line], columns: Sequence[Column], places: dict[str, int]
) -> list[Row]:
    rows = [Row(number, {}) for number, _ in body]
    where = f"{label}, {sheet.row_word}"
    for row in rows if sheet.faults else ():
        if row.number in sheet.faults:
            row.error = f"{where} {row.number}: {sheet.faults[row.number]}"
    texts = {c: [cells[places[c.name]] for _, cells in body] for c in columns if c.name in places}
    marks = {c: decimal_marks(cells) for c, cells in texts.items() if c.kind != "text"}
    usual = set().union(*marks.values()) or {"," if sheet.separator == ";" else "."}
    for column, cells in texts.items():
        name, convert = column.name, converter(column, marks.get(column) or usual)
        for row, text in zip(rows, cells, strict=True):
            if text:
                try:
                    row.values[name] = convert(text)
                except InputError as error:
                    row.error = row.error or f"{where} {row.number}, column {name}: {error}"
            elif column.required and not row.error:
                row.error = f"{where} {row.number}, column {name} is empty. Fill it in."
    return rows
