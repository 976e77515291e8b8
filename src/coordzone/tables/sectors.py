"""A site's bearings: several in one cell, or none because its antenna radiates all round."""

import re
from dataclasses import replace
from itertools import product

from coordzone.tables.coordinates import plain, quoted
from coordzone.tables.grid import Block
from coordzone.tables.sources import Source, label
from coordzone.tables.table import Table
from coordzone.tables.units import key

_MOST_SECTORS = 24
_WIDEST_PANEL_DEG = 120
_SEPARATOR = re.compile(r" ?[/;|&+] ?|,? (?=[-\d])")
_ITEM = re.compile(r"-?\d{1,4}(?:[.,]\d+)? ?(?:°|[^\W\d]+)?")
_OMNI = re.compile(r"\bomni|\bnon.?dire[ck]|rundstrahl|^n\.?d\.?$|^0 ?- ?3(?:59|60)$|全向", re.I)
_BEAMWIDTH = re.compile("beamwidth|hp?bw|offnungswinkel|halbwert|ouverture|apertura|meiapotencia")


def read_sectors(grid: Block, marks: set[str], table: Table) -> None:
    """Leave each cell one bearing. ``marks`` are the decimal marks of the sheet's other columns."""
    bearings = [s for s in grid.plan.sources.values() if s.meaning.column.quantity == "bearing"]
    places = [*(source.place for source in bearings), *grid.unread] if bearings else ()
    telling = {n: rows for n in places if (rows := _all_round(grid.headers[n], grid.cells[n]))}
    if all_round := set().union(*telling.values()):
        for source, row in product(bearings, all_round):
            grid.cells[source.place][row] = ""
        said = " and ".join(quoted(label(grid.headers, place)) for place in telling)
        table.notes.append(
            f"Taken to face the station, as omnidirectional or wider than a panel by {said}: "
            f"{len(all_round):,} of the rows."
        )
    placed = (s for s in grid.plan.sources.values() if s.meaning.column.is_coordinate)
    has_points = any("." in cell for source in placed for cell in grid.samples[source.place])
    for source in bearings:
        _split(grid, source, "," in marks and not has_points, table)


def _all_round(header: str, cells: list[str]) -> list[int]:
    """The rows whose bearing says nothing of their gain toward the station."""
    header, distinct = key(header), set(cells)
    found = set(filter(_OMNI.search, distinct)) if header != "state" else set()  # North Dakota
    if "omni" in header or "directional" in header:
        marked = "y yes true 1 x o" if "omni" in header or "non" in header else "n no false 0"
        found |= {cell for cell in distinct if cell.lower() in marked.split()}
    elif _BEAMWIDTH.search(header):
        widths = {cell: int(n) for cell in distinct for n in re.findall(r"^\d{1,3}", cell)}
        found |= {cell for cell, width_deg in widths.items() if width_deg > _WIDEST_PANEL_DEG}
    return [row for row, cell in enumerate(cells if found else ()) if cell in found]


def _split(grid: Block, bearing: Source, has_commas: bool, table: Table) -> None:
    """Give the later items of lists such as 330/90/210 columns of their own, as if numbered."""
    cells, lists = grid.cells[bearing.place], {}
    # Decimal commas are shown by the other columns, and three decimals by one that is no bearing.
    decimals = re.compile(r"-?\d+,\d{1,2}" if has_commas else "(?!)")
    if re.search(r"(?m)^\d+,(?:36[1-9]|3[7-9]\d|[4-9]\d\d|\d{4,})$", "\n".join(cells)):
        decimals = re.compile(r"-?\d+,\d+")
    for cell in sorted(cell for cell in set(cells) if re.search(r"\d\D+\d", cell)):
        if len(items := _items(cell, commas=not decimals.fullmatch(cell))) > 1:
            lists[cell] = items
    if unclear := next((cell for cell in lists if re.fullmatch(r"\d+,\d+", cell)), None):
        finding = f"a bearing such as {quoted(unclear)} was read as two sectors."
        table.warn("sectors-assumed", finding, "If it has decimals, write them after a point.")
    rows = [(row, len(lists[cell])) for row, cell in enumerate(cells) if cell in lists]
    for source in list(grid.plan.sources.values()) if rows else ():
        meaning, own = source.meaning, grid.cells[source.place]
        if meaning.column.by_sector and meaning.sector == bearing.meaning.sector:
            more = [[""] * len(own) for _ in range(max(count for _, count in rows) - 1)]
            for row, count in rows:
                items = lists[own[row]] if source is bearing else _items(own[row], count > 2)
                each = items if len(items) == count else [own[row]] * count
                for column, item in zip((own, *more), each, strict=False):
                    column[row] = item
            for number, column in enumerate(more, 2):
                later = meaning._replace(sector=f"{meaning.sector}+{number}")
                grid.plan.sources[later.key] = replace(source, meaning=later, place=len(grid.cells))
                grid.headers.append(label(grid.headers, source.place))
                grid.cells.append(column)
                grid.samples.append([])


def _items(cell: str, commas: bool) -> list[str]:
    """The numbers that a cell lists, or else the cell alone."""
    items = _SEPARATOR.split(text := plain(cell).strip("[]()"))
    if len(items) == 1:
        items = text.split("-") if text.count("-") > 1 else text.split(",") if commas else items
    return items if 1 < len(items) <= _MOST_SECTORS and all(map(_ITEM.fullmatch, items)) else [cell]
