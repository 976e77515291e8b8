"""What was not read, and might hold a row's position, height or power.

A doubt about a position is an error of its row. One about a height or a power is kept in
`Table.doubts`, since a site that fails whatever the answer can still be told so.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from coordzone.tables.columns import Column, nearest
from coordzone.tables.coordinates import hemisphere_of, plain, quoted
from coordzone.tables.grid import DIGIT, Block
from coordzone.tables.headers import Lexicon
from coordzone.tables.sheet import UNCALCULATED, Labelled
from coordzone.tables.sources import IGNORE, Source, flag, label
from coordzone.tables.units import key, unit_in, words
from coordzone.tables.vocabulary import HINTS, OTHER_THINGS, PARTS, SCOPES

_UNITS = {"height": {"m", "ft"}, "power": {"dbm", "dbw", "dbk", "w", "mw", "kw"}}
_PLAUSIBLE = {"height": (0, 1000), "power": (-30, 120)}
_HARMLESS_TO = 6  # a column of smaller numbers is a grade or a count
_GROUND = re.compile(r"(?:site|ground|terrain)(?:elev|alt|level)|groundheight|terrain|gelande")
_GLUED = re.compile(r"(?<=[A-Za-z][a-z])(?=[A-Z\d])(?<!d(?=B))")  # SiteID and sector1, not dBm
_GROUNDED = re.compile("agl|above|over|uber")
_ROOFS = {"roof", "rooftop", "building"}
_IN_PROSE = {
    "height": re.compile(
        r"(?:height|hauteur|h[öo]e?he|altura|altezza|\bagl)(?:<[^>]*>|[\W_]|m\b|ft\b|of\b|is\b)*\d"
        r"|\d ?(?:m|ft|feet|foot|metres?|meters?)\W+(?:mast|tower|\w*pole|lattice|high|tall|agl)"
        r"|(?:mast|tower|pole|antenna)\W+(?:at |of |is )?[\d.,]+ ?(?:m|ft)\b",
        re.IGNORECASE,
    ),
    "power": re.compile(
        r"\d ?(?:dB ?[mW]|kW\b|watt)|(?:power|\be\.?i?\.?r\.?p)(?:<[^>]*>|\W)+\d", re.IGNORECASE
    ),
}
_SIGNS = {  # one is in any text that those patterns match, and they are far quicker to look for
    "height": [
        "heig",
        "haut",
        "höh",
        "hoh",
        "hoeh",
        "alt",
        "agl",
        "mast",
        "tower",
        "pole",
        "lattice",
        "high",
        "tall",
        "antenna",
    ],
    "power": ["db", "kw", "watt", "power", "rp", "r.p"],
}
_OLD_DATUM = re.compile(
    r"\b(?:NAD.?(?:19)?27|ED.?(?:19)?50|OSGB.?(?:19)?36|Pulkovo|SK.?42|DHDN|NTF|AGD.?(?:66|84)"
    r"|P?SAD.?(?:56|69)|Tokyo Datum|Beijing.?(?:19)?54|GCJ.?02|BD.?09|CH1903|Arc.?19[56]0)\b",
    re.IGNORECASE,
)


def may_hold(quantity: str, header: str, cells: Sequence[str] = ()) -> bool:
    """Whether a header, or the cells under it, suggest a ``height`` or a ``power``."""
    parts = words(_GLUED.sub(" ", header[:200]).replace("#", " no "))
    whole, hints = "".join(parts), HINTS[quantity]
    other = OTHER_THINGS.intersection(parts)
    if quantity == "height" and _GROUND.search(whole) and not _GROUNDED.search(whole):
        return False
    if any(hint in whole for hint in hints if len(hint) > 4 or not hint.isascii()):
        return not other & {"id", "angle", "code", "number", "owner", "source", "supply"}
    if other - SCOPES:
        sent = {"eirp", "erp", "dbm", "dbw"}.intersection(parts) and not other & {"rsrp", "rssi"}
        return bool(sent) and quantity == "power"
    shown = [
        c.label if isinstance(c, Labelled) else re.sub(r"^[\W\d]+", "", c)
        for c in cells
        if DIGIT.search(c)
    ]
    stated = set(unit_in(parts)[0].symbol.split("/"))
    stated |= {
        unit.symbol for unit, rest in (unit_in(words(text)) for text in set(shown)) if not rest
    }
    if hints.intersection(parts) or stated & _UNITS[quantity]:
        return True
    if other or stated != {""} or any(may.intersection(parts) for may in HINTS.values()):
        return False
    if UNCALCULATED in cells:
        return True
    # Its header says nothing that is understood, so only its numbers can rule it out.
    numbers = [number for cell in cells if (number := _number(cell)) is not None]
    low, high = _PLAUSIBLE[quantity]
    counting = len(numbers) > 2 and all(b - a == 1 for a, b in pairwise(numbers))
    mostly = 2 * len(numbers) > len(cells)
    return mostly and not counting and low <= min(numbers) and _HARMLESS_TO < max(numbers) <= high


def further(grid: Block, lexicon: Lexicon) -> Iterator[Source]:
    """The unread columns that give a height or a power once more: any other e.i.r.p., the value
    of another sector, or the roof under a mast whose height is not said to be above the ground."""
    known = grid.plan.taken | {twin.place for twin in grid.plan.twins}
    for place in sorted(set(range(len(grid.headers))) - known):
        parts = words(re.sub(r"\d+", " ", grid.headers[place]))
        unit = unit_in(parts)[0]
        rest = " ".join(word for word in parts if word not in SCOPES | _ROOFS)
        for meaning in lexicon.meanings(" ".join(unit) if all(unit) else rest):
            used = grid.plan.sources.get(meaning.column.name)
            if used and meaning.fits and meaning.column.quantity:
                header = grid.headers[used.place]
                grounded = header == meaning.column.name or _GROUNDED.search(key(header))
                if not (grounded and _ROOFS.intersection(parts)):
                    yield Source(meaning, place)


def _number(cell: str) -> float | None:
    found = re.fullmatch(r"[+-]?(?:0|[1-9]\d*)(?:[.,]\d+)?", plain(cell))
    return float(found[0].replace(",", ".")) if found else None


def advice(columns: Sequence[Column], quantity: str, header: str) -> str:
    """How to have a column read, or left alone."""
    alike = [column for column in columns if column.quantity == quantity]
    name = nearest(header, alike) or max(alike, key=lambda column: column.radiated).name
    return f"Give {flag(name, header)} if it does, or else {flag(IGNORE, header)}."


def unread_values(
    grid: Block, columns: Sequence[Column], quantity: str, lacking: Sequence[int]
) -> Iterator[tuple[int, str]]:
    """Of the rows that lack a height or a power, those for which an unread column may hold it."""
    remarks = grid.plan.sources.get("note")  # kept by the caller, but not understood
    taken = grid.plan.taken - set(remarks.places if remarks else ())
    for place, cells in enumerate(grid.cells):
        if place in taken or not lacking:
            continue
        header = label(grid.headers, place)
        if may_hold(quantity, grid.headers[place], grid.samples[place]):
            pattern = re.compile(r"^[=#]|(?!0)\d" if quantity == "height" else r"^[=#]|\d")
            fix = advice(columns, quantity, header)
        else:
            pattern = _IN_PROSE[quantity]
            fix = f"Put it in a column of its own, or give {flag(IGNORE, header)}."
            text = "\n".join(cells).lower()
            if not any(sign in text for sign in _SIGNS[quantity]):
                continue
        doubt = f"column {quoted(header)} was not read, and may hold the {quantity}. {fix}"
        held = {cell for cell in set(cells) if pattern.search(cell)}
        yield from ((row, doubt) for row in (lacking if held else ()) if cells[row] in held)


def unread_positions(grid: Block, values: dict[str, Sequence[float]]) -> Iterator[tuple[int, str]]:
    """The rows whose position an unread column may change."""
    sources = [s for s in grid.plan.sources.values() if s.meaning.column.is_coordinate]
    if not sources or grid.sheet.row_word != "row":
        return
    free = {place for place, cells in enumerate(grid.samples) if cells} - grid.plan.taken
    paired, followed = _has_twin(grid, free), all(max(s.places) + 1 in free for s in sources)
    for fault in filter(None, (_side_in_title(grid, source) for source in sources)):
        yield from ((row, fault) for row in range(len(grid.numbers)))
    for place in sorted(free):
        header, cells = label(grid.headers, place), grid.cells[place]
        if re.search("datum|crs|srs|epsg|srid|geod|system|koord|coord", key(header)):
            old = {cell for cell in set(cells) if _is_old_datum(cell)}
            fault = (
                f"column {quoted(header)} names a datum that may be hundreds of metres from "
                f"WGS 84. Convert the position, or give {flag(IGNORE, header)}."
            )
            yield from ((row, fault) for row, cell in enumerate(cells) if cell in old)
        letters = {hemisphere_of(cell) for cell in set(grid.samples[place])}
        for source in sources:
            column, after = source.meaning.column, place == max(source.places) + 1
            degrees, about = values[column.name], nearest(header, [column])
            sides = "NS" if column.kind == "latitude" else "EWO"
            part = next((p for p in ("minutes", "seconds") if p not in source.parts), "")
            steps = 60 if part == "seconds" else 1
            if letters <= set(sides) and "hemisphere" not in source.parts:
                if not (
                    about
                    or paired
                    or after
                    or PARTS.get(key(header)) == "hemisphere"
                    or place == min(source.places) - 1
                ):
                    continue
                part = "hemisphere"
                rows = (
                    n
                    for n, c in enumerate(cells)
                    if degrees[n] > 0 and c and hemisphere_of(c) != sides[0]
                )
            elif part and (about or (after and followed)):
                if any(1e-6 < value * steps % 1 < 1 - 1e-6 for value in degrees[:200]):
                    continue
                rows = (n for n, cell in enumerate(cells) if 0 < (_number(cell) or 0) < 60)
            else:
                continue
            fault = (
                f"column {quoted(header)} was not read, and may hold the {column.kind}'s {part}. "
                f"Give {flag(f'{column.kind}_{part}', header)} if it does, or else "
                f"{flag(IGNORE, header)}."
            )
            yield from ((row, fault) for row in rows)


def _side_in_title(grid: Block, source: Source) -> str | None:
    """A fault if only the text above the header says that a coordinate is south or west."""
    meaning, title = source.meaning, " ".join(grid.titles[:500]).lower()
    kind, header = meaning.column.kind, label(grid.headers, source.place)
    side = "south" if kind == "latitude" else "west"
    if meaning.hemisphere or meaning.rank < 0 or "hemisphere" in source.parts:
        return None
    said = re.search(rf"{kind}s?\W+(?:\w+\W+){{0,3}}{side}\b|{side}\W+(?:is\W+)?positive", title)
    unsigned = all((_number(cell) or -1) > 0 for cell in grid.samples[source.place])
    if not said or not unsigned or "negative" in title:
        return None
    return (
        f"the title speaks of {side}. Give {flag(f'{kind}_{side}', header)} if that holds, "
        f"or else {flag(meaning.column.name, header)}."
    )


def _has_twin(grid: Block, free: set[int]) -> bool:
    """Whether one unread column holds only N and S, and another only E and W."""
    kinds = [{hemisphere_of(cell) for cell in grid.samples[place][:10]} for place in free]
    return all(any(kind and kind <= sides for kind in kinds) for sides in ({*"NS"}, {*"EWO"}))


def _is_old_datum(cell: str) -> bool:
    if code := re.fullmatch(r"(?:EPSG\W*)?(4\d{3})", cell, re.IGNORECASE):
        return code[1] not in ("4326", "4258", "4269", "4283", "4490", "4674", "4171", "4979")
    return bool(_OLD_DATUM.search(cell))


def titled(titles: Sequence[str], quantity: str, unit: str) -> str | None:
    """Another unit for a height or a power that the text around a table mentions."""
    others = _UNITS[quantity] - {unit, "m", "w", "mw"}
    found = (unit_in([word])[0] for title in titles for word in words(title))
    return next((str(stated) for stated in found if stated.symbol in others), None)
