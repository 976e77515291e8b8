"""Opening a user's file, choosing its sheets and adding them to a table."""

from collections.abc import Callable, Sequence
from pathlib import Path

from coordzone.core.errors import InputError
from coordzone.core.warnings import CodedWarning
from coordzone.tables import layers
from coordzone.tables.columns import Column, nearest
from coordzone.tables.convert import Conversion
from coordzone.tables.coordinates import quoted
from coordzone.tables.delimited import delimited_sheets
from coordzone.tables.doubts import may_hold
from coordzone.tables.grid import DIGIT, Block, Finder
from coordzone.tables.headers import Lexicon
from coordzone.tables.sheet import MAX_ROWS, Sheet, too_large
from coordzone.tables.sources import IGNORE, POSITION, Named, flag, name_meaning, pairs, places_of
from coordzone.tables.table import Table
from coordzone.tables.text import checked_encoding, decode, read_bytes
from coordzone.tables.units import key


def load(
    path: Path,
    columns: Sequence[Column],
    rename: Callable[[str], str],
    named: Named | None,
    encoding: str | None,
    every_sheet: bool,
    rewrite: Callable[[str], str],
) -> Table:
    """The work of `reader.read_table`, which describes the arguments."""
    warnings: list[CodedWarning] = []
    lexicon = Lexicon(columns)
    named = {
        POSITION if lexicon.position_order(name) in ("", "latitude") else name: header
        for name, header in (named or {}).items()
    }
    finder = Finder(str(path), lexicon, named, rename)
    for name in finder.named.keys() - {IGNORE, POSITION}:
        name_meaning(name, lexicon)
    table = Table(path.name)
    sheets = _sheets(
        path, finder, encoding and checked_encoding(encoding), rewrite, warnings, table.notes
    )
    grids, others = _grids(finder, sheets, every_sheet)
    elsewhere = _unread_sheets(finder, others, warnings)

    table.row_word = grids[0].sheet.row_word
    for grid in grids:
        if len(grids) > 1:
            table.sheets[len(table.numbers)] = grid.sheet.title
        conversion = Conversion(table, grid, finder)
        conversion.run(elsewhere)
        if len(table.numbers) > MAX_ROWS:
            raise too_large(str(path))
        sheet = f", sheet '{grid.sheet.title}'" if len(grids) > 1 else ""
        table.notes.append(f"Read {path.name}{sheet}: {'; '.join(conversion.account)}.")
        if skipped := grid.comments:
            rows = ", ".join(map(str, skipped[:5])) + ", ..." * (len(skipped) > 5)
            table.notes.append(f"Skipped as comments: row{'s' * (len(skipped) > 1)} {rows}.")
        warnings += conversion.warnings + _unused(table, grid, columns)
    table.warnings = [warning.about(path.name) for warning in dict.fromkeys(warnings)]
    del grids, others, grid, conversion
    table.compact()
    return table


def _sheets(
    path: Path,
    finder: Finder,
    encoding: str | None,
    rewrite: Callable[[str], str],
    warnings: list[CodedWarning],
    notes: list[str],
) -> list[Sheet]:
    content = read_bytes(path)
    if content and path.suffix.lower() in layers.SUFFIXES:
        return [layers.layer_sheet(path, content, finder.lexicon, warnings, encoding)]
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from coordzone.tables.workbooks import workbook_sheets

        return workbook_sheets(content, str(path))
    said: list[CodedWarning] = []
    text = decode(content, str(path), said, encoding)
    for line in said:
        if line != line.finding:  # it has advice, since the code page is not sure
            advice = "If names look wrong, give --encoding, or save it as UTF-8."
            warnings.append(CodedWarning(line.code, line.finding, advice))
        else:
            notes.append(f"{path.name}: {line}")
    return delimited_sheets(rewrite(text), str(path))


def _grids(finder: Finder, sheets: list[Sheet], every: bool) -> tuple[list[Block], list[Block]]:
    """The sheets to read, filled, and those of a workbook that are left."""
    ignored = {key(header) for name, header in pairs(finder.named) if name == IGNORE}
    titles = [sheet.title for sheet in sheets if sheet.title]
    found = []
    while sheets:
        sheet = sheets.pop(0)
        if key(sheet.title) not in ignored - {""} and (grid := finder.locate(sheet)):
            found.append(grid)
            if sheet.separator and grid.complete and min(len(grid.found), len(grid.headers)) > 1:
                sheets.clear()
    if not (visible := [grid for grid in found if not grid.sheet.hidden]):
        raise InputError(f"{finder.label} is empty. Check that it was saved.")
    best = max(visible, key=_fit)
    for name, header in pairs(finder.named):
        known = titles * (name == IGNORE) + [text for grid in visible for text in grid.headers]
        if not places_of(header, known):
            raise InputError(f"{finder.label} has no header {quoted(header)}. {_found(best)}")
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
            _refuse_faults(finder.label + where, grid, finder.lexicon.columns)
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
    return f"Found {', '.join(headers[:40]) or 'nothing'}{', ...' * (len(headers) > 40)}."


def _refuse_faults(label: str, grid: Block, columns: Sequence[Column]) -> None:
    plan = grid.plan
    for column in columns:
        if column.name not in plan.sources and (column.required or not plan.sources):
            spare = (text for place, text in enumerate(grid.headers) if place not in plan.taken)
            near = next((text for text in spare if nearest(text, [column])), None)
            wanted = ", ".join(c.name for c in columns if c.required)
            if wanted and not column.required:
                continue
            both = f", or {flag(POSITION, 'HEADER')} for both" * column.is_coordinate
            raise InputError(
                f"{label} has no column {column.name}. {f'Is it {quoted(near)}? ' if near else ''}"
                f"{_found(grid)} It needs {wanted or column.name}. "
                f"Rename a header or, for a list, give {flag(column.name, near or 'HEADER')}{both}."
            )
    if plan.faults:
        raise InputError(f"{label.rstrip(',')}: {plan.faults[0]}")


def _unread_sheets(
    finder: Finder, grids: list[Block], warnings: list[CodedWarning]
) -> dict[str, str]:
    """Warn of the sheets with numbers that were left. Returns a doubt for each quantity that one
    of them may hold, as a sheet of antennas does beside a sheet of positions."""
    doubts: dict[str, str] = {}
    for grid in grids:
        title = grid.sheet.title
        if (
            not any(DIGIT.search(cell) for _, cells in grid.top for cell in cells)
            and not grid.found
        ):
            continue
        why = "it is hidden" if grid.sheet.hidden else "only one is read"
        if not grid.complete:
            why = "its headers are not known"
        warnings.append(
            CodedWarning(
                "sheet-unread",
                f"sheet '{title}' was not read, since {why}.",
                "Check that it is not needed.",
            )
        )
        headers = [
            c
            for _, cells in grid.top[:10]
            if sum(map(bool, cells)) > 1
            for c in cells
            if len(c) < 40
        ]
        for quantity in {column.quantity for column in finder.lexicon.columns if column.quantity}:
            if not grid.complete and any(
                may_hold(quantity, header) for header in headers if not DIGIT.search(header)
            ):
                doubts[quantity] = (
                    f"sheet '{title}' was not read, and may hold the {quantity}. "
                    f"Copy that into the list, or give {flag(IGNORE, title)}."
                )
    return doubts


def _unused(table: Table, grid: Block, columns: Sequence[Column]) -> list[CodedWarning]:
    """Warnings about the columns that were not read, which the table gains."""
    spare = sorted(set(range(len(grid.headers))) - grid.plan.taken)
    unused = [grid.headers[place] for place in spare if grid.headers[place]]
    table.unused += unused
    absent = [column for column in columns if column.name not in grid.plan.sources]
    hints = {text: nearest(text, absent) for text in unused}
    found = [f"column {quoted(t)} was not used. Did you mean '{n}'?" for t, n in hints.items() if n]
    if others := [quoted(text) for text, near in hints.items() if not near]:
        found.append(f"these columns were not used: {', '.join(others)}.")
    nameless = [place for place in spare if not grid.headers[place] and grid.samples[place]]
    found += [f"column {place + 1} has no header and was not used." for place in nameless]
    return [CodedWarning("column-unread", text) for text in found]
