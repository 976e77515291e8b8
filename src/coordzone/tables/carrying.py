"""The user's own columns, which are kept as text so that results can repeat them."""

from coordzone.tables import unread
from coordzone.tables.grid import Block
from coordzone.tables.headers import Lexicon
from coordzone.tables.modifiers import coordinate_in, may_modify
from coordzone.tables.sources import NOT_READ, label
from coordzone.tables.table import Table, append_columns
from coordzone.tables.writer import restore


def carry(table: Table, grid: Block, lexicon: Lexicon, start: int) -> None:
    """Add a sheet's own columns to a table, from the row ``start``, and note the columns' order."""
    sources = grid.plan.sources.values()
    own = {*grid.unread, *grid.plan.ignored}
    own |= {source.place for source in sources if source.meaning.column.is_carried}
    misleading = _misleading(grid, lexicon)
    carried: dict[str, list[str]] = {}
    for place, cells in enumerate(grid.cells):
        header = restore(label(grid.headers, place))
        if place not in own:
            table.layout += [(header, s.meaning.key) for s in sources if s.place == place]
        elif grid.headers[place] or grid.samples[place]:
            if header in carried:
                header = f"{header} (column {place + 1})"
            if place in misleading and not header.endswith(NOT_READ):
                header = f"{header} {NOT_READ}"
            carried[header] = list(map(restore, cells))
            table.layout.append((header, ""))
    append_columns(table.carried, start, carried, len(grid.numbers))


def _misleading(grid: Block, lexicon: Lexicon) -> set[int]:
    """Return the places of the columns that a later run would read, or doubt, if it met them.

    They are those that the user had to ignore, any position beside one that they named, and
    those that repeat a power or a height, which would contradict a lowered one.
    """
    repeats = (*grid.plan.twins, *unread.further(grid, lexicon))
    places = {source.place for source in repeats if source.meaning.column.quantity}
    spare = set()
    named = [source for source in grid.plan.sources.values() if source.meaning.rank < 0]
    if any(source.meaning.column.is_coordinate for source in named):
        spare = {place for place in grid.unread if coordinate_in(grid.headers[place], lexicon)}
    for place in grid.plan.ignored | spare:
        header, cells = grid.headers[place], grid.samples[place]
        may_hold = any(unread.may_hold(quantity, header, cells) for quantity in unread.SIGNS)
        if lexicon.meanings(header) or may_hold or may_modify(header, cells, lexicon):
            places.add(place)
    return places
