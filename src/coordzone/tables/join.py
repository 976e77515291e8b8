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
    links = []
    for other in others:
        if set(other.found) - {NAME.name} and not (other.complete or other.sheet.hidden):
            finder.fill(other)
            links += [(other, *places) for places in _keys(finder, sites, other)[:1]]
    if len(links) != 1:
        return [sites]
    other, own, theirs = links[0]
    others[:] = [each for each in others if each is not other]
    names, title = sites.cells[own], sites.sheet.title
    counts, row_of = Counter(filter(None, names)), {name: n for n, name in enumerate(names)}
    rows = [row_of[name] if counts[name] == 1 else None for name in other.cells[theirs]]
    for number, name, row in zip(other.numbers, other.cells[theirs], rows, strict=True):
        if row is None:
            fault = f"sheet '{title}' has {counts[name]} sites named {quoted(name)}. It needs one."
            other.sheet.faults.setdefault(number, fault)
        elif doubt := sites.sheet.doubts.get(sites.numbers[row]):
            other.sheet.doubts[number] = doubt

    # A transmitter's own value wins, and it goes by its site's name.
    given = {s.place for name, s in sites.plan.sources.items() if name in other.plan.sources}
    given -= {
        source.place for source in sites.plan.sources.values() if source.meaning.key == "name"
    }
    headers = [f"{h} of sheet {title}" if n in given else h for n, h in enumerate(sites.headers)]
    headers[own] = headers[own] if NAME.name in sites.plan.sources else NAME.name
    cells = [["" if row is None else column[row] for row in rows] for column in sites.cells]
    cells[own] = other.cells[theirs]
    for place, header in enumerate(other.headers):
        if place != theirs:
            headers.append(header + f" of sheet {other.sheet.title}" * _is_name(finder, header))
            cells.append(other.cells[place])
    both = replace(other, headers=headers, cells=cells, titles=sites.titles + other.titles)
    both.joins = f", joined to sheet '{title}' by {quoted(other.headers[theirs])}"
    finder.plan(both)
    alone = sorted(set(range(len(names))) - set(rows))
    sites.numbers = [sites.numbers[n] for n in alone]
    sites.cells = [[column[n] for n in alone] for column in sites.cells]
    return [both, sites] if alone else [both]


def _is_name(finder: Finder, header: str) -> bool:
    return any(meaning.column == NAME for meaning in finder.lexicon.meanings(header))


def _keys(finder: Finder, sites: Block, other: Block) -> list[tuple[int, int]]:
    """The pairs of columns by which the other sheet names sites, the one that names most first."""

    def kinds(grid: Block) -> dict[int, str]:
        names = {n: NAME.name for n, header in enumerate(grid.headers) if _is_name(finder, header)}
        return {n: key(grid.headers[n]) for n in grid.unread} | names

    counts = {
        (own, theirs): sum(
            map(set(filter(None, sites.cells[own])).__contains__, other.cells[theirs])
        )
        for own, kind in kinds(sites).items()
        for theirs, their_kind in kinds(other).items()
        if kind and kind == their_kind
    }
    # A name counts before a column that merely has one header in both, such as the operator's.
    found = [pair for pair, count in counts.items() if count]
    return sorted(found, key=lambda p: (not _is_name(finder, sites.headers[p[0]]), -counts[p]))
