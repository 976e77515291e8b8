"""Opening a user's file, choosing its sheets and adding them to a table."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

from coordzone.core.errors import InputError
from coordzone.core.text import decode, read_bytes
from coordzone.core.warnings import CodedWarning
from coordzone.tables import layers
from coordzone.tables.advice import holds_something_else
from coordzone.tables.columns import Column, nearest
from coordzone.tables.convert import Conversion
from coordzone.tables.coordinates import quoted
from coordzone.tables.delimited import delimited_sheets
from coordzone.tables.grid import DIGIT, Block, Finder
from coordzone.tables.join import joined
from coordzone.tables.sheet import MAX_ROWS, Sheet, too_large
from coordzone.tables.sources import IGNORE, POSITION, flag, label, pairs, places_of
from coordzone.tables.table import Part, Table
from coordzone.tables.units import key
from coordzone.tables.unread import doubts_from_sheet


def load(path: Path, finder: Finder, every_sheet: bool, rewrite: Callable[[str], str]) -> Table:
    """The work of `reader.read_table`, which describes the arguments."""
    table = Table(path.name)
    grids, others = _grids(finder, _sheets(path, finder, rewrite, table), every_sheet)
    if every_sheet and len(grids) == 1:
        grids = joined(finder, grids[0], others)
        _refuse_lacking(finder.label, grids[0], finder.lexicon.columns)
    elsewhere = _unread_sheets(others, table)
    table.row_word, is_one = grids[0].sheet.row_word, len(grids) == 1 and not grids[0].joins
    for grid in grids:
        title = "" if is_one else grid.sheet.title
        table.parts.append(Part(len(table.numbers), title, {}, {}, path))
        where = finder.label
        if len(grids) > 1:
            where += f", sheet '{grid.sheet.title}'"
        table.faults += [f"{where}: {fault}" for fault in grid.plan.faults]
        account = Conversion(table, grid, finder).run(elsewhere)
        if len(table.numbers) > MAX_ROWS:
            raise too_large(str(path))
        sheet = "" if is_one else f", sheet '{grid.sheet.title}'{grid.joins}"
        table.notes.append(f"Read {path.name}{sheet}: {'; '.join(account)}.")
        if grid.comments:
            table.notes.append(f"Skipped as comments: {_rows(grid.comments)}.")
        if skipped := grid.sheet.skipped:
            finding = f"values above the header were not read: {_rows(skipped)}."
            table.warn("row-left-out", finding, "If they are part of the list, move the header up.")
        _unused(table, grid, finder.lexicon.columns)
    table.warnings = [warning.about(path.name) for warning in dict.fromkeys(table.warnings)]
    del grids, others, grid
    table.compact()
    return table


def _rows(numbers: list[int]) -> str:
    listed = ", ".join(map(str, numbers[:5])) + ", ..." * (len(numbers) > 5)
    return f"row{'s' * (len(numbers) > 1)} {listed}"


def _sheets(path: Path, finder: Finder, rewrite: Callable[[str], str], table: Table) -> list[Sheet]:
    content, suffix = read_bytes(path), Path(path.name.lower().removesuffix(".gz")).suffix
    if content and suffix in layers.SUFFIXES:
        return [layers.layer_sheet(path, suffix, content, finder, table)]
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from coordzone.tables.workbooks import workbook_sheets

        return workbook_sheets(content, str(path))
    said: list[CodedWarning] = []
    text = decode(content, str(path), said, finder.encoding)
    for line in said:
        if line != line.finding:  # it has advice, since the code page is not sure
            advice = "If names look wrong, give --encoding, or save it as UTF-8."
            table.warn(line.code, line.finding, advice)
        else:
            table.notes.append(f"{path.name}: {line}")
    return delimited_sheets(rewrite(text), str(path))


def _grids(finder: Finder, sheets: list[Sheet], every: bool) -> tuple[list[Block], list[Block]]:
    """The sheets to read, filled, and those of a workbook that are left."""
    ignored = {key(header) for name, header in pairs(finder.named) if name == IGNORE}
    titles = [sheet.title for sheet in sheets if sheet.title]
    found = []
    while sheets:
        sheet = sheets.pop(0)
        if key(sheet.title) not in ignored - {""} and (grid := finder.locate(sheet)):
            # Columns that go by their numbers are found with any separator, a decimal comma too.
            if sheet.separator == "," and not (grid.titles or all(grid.headers)):
                grid.complete &= not re.search("[;|\t]", "".join(grid.top[0][1]))
            found.append(grid)
            if sheet.separator and grid.complete and min(len(grid.found), len(grid.headers)) > 1:
                sheets.clear()
    if not (visible := [grid for grid in found if not grid.sheet.hidden]):
        raise InputError(f"{finder.label} is empty. Check that it was saved.")
    best = max(visible, key=_fit)
    for name, header in pairs(finder.named):
        known = titles * (name == IGNORE) + [text for grid in visible for text in grid.headers]
        if places_of(header, known):
            continue
        if (name, header) in finder.kept:
            continue
        if finder.lacking is None:
            raise InputError(f"{finder.label} has no header {quoted(header)}. {_found(best)}")
        finder.lacking.add(header)
    if best.sheet.separator:
        found = [best]
    columns = [column for column in finder.lexicon.columns if column.name in best.found]
    needed = {column.name for column in [c for c in columns if c.required] or columns[:3]}
    grids = [
        grid
        for grid in found
        if grid is best
        or (every and best.complete and not grid.sheet.hidden and needed <= set(grid.found))
    ]
    for grid in grids:
        finder.fill(grid)
        where = f", sheet '{grid.sheet.title}'," * (len(grids) > 1)
        if grid.numbers or grid is best:
            _refuse_lacking(finder.label + where, grid, finder.lexicon.columns)
    if not any(grid.numbers for grid in grids):
        raise InputError(f"{finder.label} has a header but no rows. Add some.")
    left = [grid for grid in found if not any(grid is other for other in grids)]
    return [grid for grid in grids if grid.numbers], left


def _fit(grid: Block) -> tuple[bool | int, ...]:
    """Spaces split any text, so they are the separator only if they give all the columns."""
    split = len(grid.headers) > 1
    likely = grid.complete or (split and grid.sheet.separator != " ")
    return grid.complete, likely, len(grid.found), len(grid.headers) if grid.sheet.separator else 0


def _found(grid: Block) -> str:
    headers = [quoted(header) for header in grid.headers if header]
    if not grid.heading:
        widest = max(grid.top, key=lambda line: len(line[1]))[1]
        headers = [
            f"{quoted(cell)} in {label(grid.headers, n)}" for n, cell in enumerate(widest) if cell
        ]
    found = ", ".join(headers[:40]) + ", ..." * (len(headers) > 40)
    return f"Found {'no header, but ' * (not grid.heading)}{found or 'nothing'}."


def _refuse_lacking(where: str, grid: Block, columns: Sequence[Column]) -> None:
    """Name every column that is lacking. Other faults wait for the doubts about the rows."""
    plan, wanted = grid.plan, [column for column in columns if column.required]
    absent = [column for column in wanted if column.name not in plan.sources]
    if not (wanted or plan.sources):
        absent = list(columns[:1])
    if not absent:
        return
    header, spare = "HEADER" if grid.heading else "column N", grid.unread
    guesses, flags = [], []
    for column in absent:
        near = next((grid.headers[n] for n in spare if _may_be(grid.headers[n], column)), None)
        if near:
            guesses.append(quoted(near))
        flags.append(flag(column.name, near or header))
    needs = ", ".join(f"{c.name} ({c.meaning})" if c.meaning else c.name for c in wanted or absent)
    both = ""
    if any(column.is_coordinate for column in absent):
        both = f", or {flag(POSITION, header)} for both"
    guess = f"Is it {' and '.join(guesses)}? " if guesses else ""
    raise InputError(
        f"{where} has no column {' or '.join(column.name for column in absent)}. {guess}"
        f"{_found(grid)} It needs {needs}. Rename a header that holds just that or, for a list, "
        f"give {' '.join(flags)}{both}. {' '.join(plan.faults)}".strip()
    )


def _may_be(header: str, column: Column) -> bool:
    return bool(nearest(header, [column])) and not holds_something_else(header, column)


def _unread_sheets(grids: list[Block], table: Table) -> dict[str, CodedWarning]:
    """Warn of the sheets with numbers that were left. Returns their doubts, by quantity."""
    doubts: dict[str, CodedWarning] = {}
    for grid in grids:
        if grid.found or any(DIGIT.search(cell) for _, cells in grid.top for cell in cells):
            why = "it is hidden" if grid.sheet.hidden else "only one is read"
            why = why if grid.complete else "its headers are not known"
            finding = f"sheet '{grid.sheet.title}' was not read, since {why}."
            table.warn("sheet-unread", finding, "Check that it is not needed.")
            doubts |= {} if grid.complete else doubts_from_sheet(grid)
    return doubts


def _unused(table: Table, grid: Block, columns: Sequence[Column]) -> None:
    """Warn of the columns that were not read."""
    unused = [grid.headers[place] for place in grid.unread if grid.headers[place]]
    table.unused += unused
    absent = [column for column in columns if column.name not in grid.plan.sources]
    hints = {
        text: nearest(text, [column for column in absent if not holds_something_else(text, column)])
        for text in unused
    }
    found = [f"column {quoted(t)} was not used. Did you mean '{n}'?" for t, n in hints.items() if n]
    if others := [quoted(text) for text, near in hints.items() if not near]:
        found.append(f"these columns were not used: {', '.join(others)}.")
    nameless = [place for place in grid.unread if not grid.headers[place] and grid.samples[place]]
    for text in found + [f"column {n + 1} has no header and was not used." for n in nameless]:
        table.warn("column-unread", text)
