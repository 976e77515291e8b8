"""A workbook that has its sites on one sheet, and their transmitters on another."""

from collections import Counter
from dataclasses import replace

from coordzone.tables.columns import NAME
from coordzone.tables.coordinates import quoted
from coordzone.tables.grid import Block, Finder
from coordzone.tables.units import key


def joined(finder: Finder, sites: Block, others: list[Block]) -> list[Block]:
    """Each transmitter with its site's cells, and then the sites that have none.

    The sheet of transmitters is taken out of ``others``. If several could be it, none is, since
    each might hold a part of the values.
    """
    own = {column.name for column in finder.lexicon.columns if column.by_sector}
    able = (b for b in others if own.intersection(b.found) and not (b.complete or b.sheet.hidden))
    links = [(other, *link) for other in able if (link := _link(finder, sites, other))]
    if len(links) != 1:
        return [sites]
    other, named, naming = links[0]
    others[:] = [each for each in others if each is not other]
    names, title = sites.cells[named], sites.sheet.title
    counts, row_of = Counter(filter(None, names)), {name: n for n, name in enumerate(names)}
    rows = [row_of[name] if counts[name] == 1 else None for name in other.cells[naming]]
    for number, name, row in zip(other.numbers, other.cells[naming], rows, strict=True):
        if row is None:
            fault = f"sheet '{title}' has {counts[name]} sites named {quoted(name)}. It needs one."
            other.sheet.faults[number] = fault
        elif doubt := sites.sheet.doubts.get(sites.numbers[row]):
            other.sheet.doubts[number] = doubt

    # A transmitter's own values win, and it goes by its site's name. What gives way is unread.
    both = replace(other, headers=[], cells=[], titles=sites.titles + other.titles)
    both.joins = f", joined to sheet '{title}' by {quoted(other.headers[naming])}"
    twice = {s.place for name, s in sites.plan.sources.items() if name in other.plan.sources}
    for place, (header, cells) in enumerate(zip(sites.headers, sites.cells, strict=True)):
        gives_way = place in twice and not _is_name(finder, header)
        both.headers.append(header + f" of sheet {title}" * gives_way)
        both.cells.append(["" if row is None else cells[row] for row in rows])
    for place in (place for place in range(len(other.headers)) if place != naming):
        header = other.headers[place]
        both.headers.append(header + f" of sheet {other.sheet.title}" * _is_name(finder, header))
        both.cells.append(other.cells[place])
    finder.plan(both)
    alone = sorted(set(range(len(names))) - set(rows))
    sites.numbers = [sites.numbers[n] for n in alone]
    sites.cells = [[column[n] for n in alone] for column in sites.cells]
    return [both, sites] if alone else [both]


def _is_name(finder: Finder, header: str) -> bool:
    return any(meaning.column == NAME for meaning in finder.lexicon.meanings(header))


def _link(finder: Finder, sites: Block, other: Block) -> tuple[int, int] | None:
    """The places of the sites' names in both sheets: two names, or two codes of one header."""
    finder.fill(other)
    counts = {}
    for own, header in enumerate(sites.headers):
        names, is_name = set(sites.cells[own]) - {""}, _is_name(finder, header)
        is_code = own in sites.unread and len(names) == len(sites.numbers)
        for place, theirs in enumerate(other.headers):
            if (is_name and _is_name(finder, theirs)) or (is_code and key(header) == key(theirs)):
                counts[own, place] = sum(cell in names for cell in other.cells[place])
    return max((pair for pair in counts if counts[pair]), key=counts.__getitem__, default=None)
