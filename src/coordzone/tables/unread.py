"""What was not read, and may hold a row's position, height, power, bearing or bandwidth.

For a position that is an error of the row. For the others it is a doubt: a warning, whose code
names the quantity, that stays with the row. A site that fails anyway can still be told so.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from coordzone.core.warnings import Code, CodedWarning
from coordzone.tables.advice import on_unread
from coordzone.tables.columns import Column, Quantity, nearest
from coordzone.tables.coordinates import hemisphere_of, plain, quoted
from coordzone.tables.grid import DIGIT, Block
from coordzone.tables.headers import Lexicon, header_words, spaced_words
from coordzone.tables.modifiers import Modified
from coordzone.tables.sheet import Unreadable
from coordzone.tables.sources import IGNORE, Source, flag, label
from coordzone.tables.units import key, split_band, unit_in, words
from coordzone.tables.vocabulary import HINTS, OTHER_THINGS, PARTS, SCOPES


class _Signs(NamedTuple):
    """How a quantity shows: by its units, by its range, or in prose. ``unless`` marks a header of
    something else."""

    code: Code
    units: set[str]
    low: float
    high: float
    prose: str
    unless: str = "(?!)"


_GROUNDED = "agl|above|over|uber"
SIGNS: dict[Quantity, _Signs] = {
    "height": _Signs(
        *("height-in-doubt", {"m", "ft"}, 0, 1000),
        r"(?:height|hauteur|h[öo]e?he|altura|altezza|\bagl)(?:<[^>]*>|[\W_]|m\b|ft\b|of\b|is\b)*\d"
        r"|\d ?(?:m|ft|feet|foot|metres?|meters?)\W+(?:mast|tower|\w*pole|lattice|high|tall|agl)"
        r"|(?:mast|tower|pole|antenna)\W+(?:at |of |is )?[\d.,]+ ?(?:m|ft)\b",
        f"^(?!.*(?:{_GROUNDED})).*(?:(?:site|ground)(?:elev|alt|level)|groundheight|terrain|gelande)",
    ),
    "power": _Signs(
        *("power-in-doubt", {"dbm", "dbw", "dbk", "w", "mw", "kw", "megawatt"}, -30, 120),
        r"\d ?(?:db ?[mw]|kw\b|watt)|(?:power|\be\.?i?\.?r\.?p)(?:<[^>]*>|\W)+\d",
    ),
    "bearing": _Signs(
        *("bearing-in-doubt", {"deg"}, -180, 360),
        r"(?:azimuth?|bearing|sector)s?\W+(?:at |to )?\d\d",
        "turnto|fromstation|width|[hv]p?bw|tilt|elev|polari",
    ),
    "bandwidth": _Signs(
        *("bandwidth-in-doubt", {"mhz", "khz"}, 0, 600),  # mobile bands begin above that
        r"(?<![\d.,])(?:[1-3]?\d?\d|400)(?:[.,]\d+)? ?mhz",
        "beam|[hv]p?bw|deg|backhaul|bps|bit|freq|arfcn|cent|offset|guard|spacing|scs|geogr",
    ),
}
CHANNEL_WORDS = frozenset(("channel", "chan", "ch", "carrier", "canal", "kanal", "spectrum"))
"""Small numbers under one of these may be the widths of channels."""
NUMBERING_WORDS = frozenset(("no", "nr", "num", "number", "id", "index", "count", "code", "type"))
HARMLESS_TO = 6  # a column of smaller numbers is a grade or a count
ROOFS = {"roof", "rooftop", "building"}
OLD_DATUM = re.compile(
    r"\b(?:NAD.?(?:19)?27|ED.?(?:19)?50|OSGB.?(?:19)?36|Pulkovo|SK.?42|DHDN|NTF|AGD.?(?:66|84)"
    r"|P?SAD.?(?:56|69)|Tokyo Datum|Beijing.?(?:19)?54|GCJ.?02|BD.?09|CH1903|Arc.?19[56]0)\b",
    re.IGNORECASE,
)


def doubt(quantity: Quantity, finding: str, advice: str) -> CodedWarning:
    """The warning that goes with a row whose quantity may be another than was read."""
    return CodedWarning(SIGNS[quantity].code, finding, advice)


def may_hold(quantity: Quantity, header: str, cells: Sequence[str] = ()) -> bool:
    """Whether a header, or the cells under it, suggest a quantity."""
    parts = spaced_words(header).split()
    whole, hints, signs = "".join(parts), HINTS[quantity], SIGNS[quantity]
    other = OTHER_THINGS.intersection(parts) - hints
    other -= {"sector", "sectors", "angle"} if quantity == "bearing" else set()
    if re.search(signs.unless, whole):
        return False
    if quantity == "bandwidth":
        return _may_hold_bandwidth(parts, cells)
    if _is_hinted(whole, hints):
        return not other & {"id", "angle", "code", "number", "owner", "source", "supply"}
    if other - SCOPES:
        sent = {"eirp", "erp", "dbm", "dbw"}.intersection(parts) and not other & {"rsrp", "rssi"}
        return bool(sent) and quantity == "power"
    shown = {getattr(c, "label", re.sub(r"^[\W\d]+", "", c)) for c in cells if DIGIT.search(c)}
    stated = set(unit_in(parts)[0].symbol.split("/"))
    stated |= {unit.symbol for unit, rest in map(unit_in, map(words, shown)) if not rest}
    if hints.intersection(parts) or stated & signs.units:
        return True
    if other or stated != {""} or any(may.intersection(parts) for may in HINTS.values()):
        return False
    if any(isinstance(cell, Unreadable) for cell in cells):
        return True
    # Its header says nothing that is understood, so only its numbers can rule it out.
    firsts = (_number(re.split(r"[/;|](?=\d{1,3}\b)", cell)[0]) for cell in cells)
    numbers, low, high = [n for n in firsts if n is not None], signs.low, signs.high
    counting = len(numbers) > 2 and all(b - a == 1 for a, b in pairwise(numbers))
    mostly = 2 * len(numbers) > len(cells)
    return mostly and not counting and low <= min(numbers) and HARMLESS_TO < max(numbers) <= high


def _is_hinted(whole: str, hints: frozenset[str]) -> bool:
    """Return whether a header, run together, holds a hint too long to be there by chance."""
    return any(hint in whole for hint in hints if len(hint) > 4 or not hint.isascii())


def _may_hold_bandwidth(parts: list[str], cells: Sequence[str]) -> bool:
    """Most lists give no bandwidth, so numbers alone raise no doubt, as they do for a height."""
    hints, signs = HINTS["bandwidth"], SIGNS["bandwidth"]
    if NUMBERING_WORDS.intersection(parts):
        return False
    if hints.intersection(parts) or _is_hinted("".join(parts), hints):
        return True
    unit = unit_in(parts)[0].symbol
    if unit not in signs.units and (unit or not CHANNEL_WORDS.intersection(parts)):
        return False
    numbers = (_number(re.split(r"[^\d.,]", plain(cell))[0]) for cell in cells)
    most = signs.high * (1000 if unit == "khz" else 1)
    return any(HARMLESS_TO < number < most for number in numbers if number is not None)


def further(grid: Block, lexicon: Lexicon) -> Iterator[Source]:
    """The unread columns that give a height or a power once more: any other e.i.r.p., the value
    of another sector, or the roof under a mast whose height is not said to be above the ground."""
    for place in sorted(set(grid.unread) - {twin.place for twin in grid.plan.twins}):
        header, band_mhz = split_band(grid.headers[place])
        if not any(word in HINTS["power"] for word in words(header)):
            header, band_mhz = grid.headers[place], 0.0
        parts = words(re.sub(r"\d+", " ", header))
        unit = unit_in(parts)[0]
        rest = " ".join(word for word in parts if word not in SCOPES | ROOFS)
        for meaning in lexicon.meanings(" ".join(unit) if all(unit) else rest):
            used = grid.plan.sources.get(meaning.column.name)
            if used and meaning.fits and meaning.column.quantity and not meaning.is_vague:
                header = grid.headers[used.place]
                grounded = header == meaning.column.name or re.search(_GROUNDED, key(header))
                if not (grounded and ROOFS.intersection(parts)):
                    yield Source(meaning._replace(sector="", band_mhz=band_mhz), place)


def _number(cell: str) -> float | None:
    found = re.fullmatch(r"[+-]?(?:0|[1-9]\d*)(?:[.,]\d+)?", plain(cell))
    return float(found[0].replace(",", ".")) if found else None


def unread_values(
    grid: Block, columns: Sequence[Column], quantity: Quantity, rows: Sequence[int]
) -> Iterator[Modified]:
    """Those of some rows for which an unread column, or a remark, may hold a quantity."""
    remarks = grid.plan.sources.get("note")  # kept by the caller, but not understood
    for place in (*grid.unread, *(remarks.places if remarks else ())) if rows else ():
        header, cells = label(grid.headers, place), grid.cells[place]
        pattern, is_ignorable = SIGNS[quantity].prose, True
        fix = f"Put it in a column of its own, or else give {flag(IGNORE, header)}."
        if may_hold(quantity, grid.headers[place], grid.samples[place]):
            pattern = r"^[=#]|(?!0)\d" if quantity == "height" else r"^[=#]|\d"
            sector = f"_{place % 99 + 1}" if quantity == "bearing" else ""
            fix, is_ignorable = on_unread(header, _readings(header, columns, quantity), sector)
        what = "another bearing" if quantity == "bearing" else f"the {quantity}"
        said = doubt(quantity, f"column {quoted(header)} was not read, and may hold {what}.", fix)
        search = re.compile(pattern, re.IGNORECASE).search
        held = {c for c in set(cells) if isinstance(c, Unreadable) or search(c)}
        own = [row for row in (rows if held else ()) if cells[row] in held]
        yield Modified(own, said, header if is_ignorable else "")


def _readings(header: str, columns: Sequence[Column], quantity: Quantity) -> list[Column]:
    """Return the columns as which a header might be read. An e.i.r.p. says so, or comes last."""
    alike = [column for column in columns if column.quantity == quantity]
    alike = [column for column in alike if column.meaning] or alike[:1]
    radiated = [column for column in alike if column.radiated]
    return radiated if radiated and unit_in(header_words(header))[0].radiated else alike


def doubts_from_sheet(grid: Block) -> dict[str, CodedWarning]:
    """For each quantity that an unread sheet may hold, the doubt of a row that may need it."""
    cells = (cell for _, row in grid.top[:10] if sum(map(bool, row)) > 1 for cell in row)
    headers, title = [c for c in cells if len(c) < 40 and not DIGIT.search(c)], grid.sheet.title
    advice = f"If it does, copy that into the list, or else give {flag(IGNORE, title)}."
    return {
        kind: doubt(kind, f"sheet '{title}' was not read, and may hold the {kind}.", advice)
        for kind in SIGNS
        if any(may_hold(kind, header) for header in headers)
    }


def unread_positions(grid: Block, values: dict[str, Sequence[float]]) -> Iterator[Modified]:
    """The rows whose position an unread column may change."""
    sources = [s for s in grid.plan.sources.values() if s.meaning.column.is_coordinate]
    if not sources or grid.sheet.row_word != "row":
        return
    free = {place for place in grid.unread if grid.samples[place]}
    paired, followed = _has_twin(grid, free), all(max(s.places) + 1 in free for s in sources)
    for fault in filter(None, (_side_in_title(grid, source) for source in sources)):
        yield _fault(range(len(grid.numbers)), fault, "")
    for place in sorted(free):
        header, cells = label(grid.headers, place), grid.cells[place]
        if re.search("datum|crs|srs|epsg|srid|geod|system|koord|coord", key(header)):
            old = {cell for cell in set(cells) if _is_old_datum(cell)}
            fault = (
                f"column {quoted(header)} names a datum that may be hundreds of metres from "
                f"WGS 84. Convert the position to WGS 84, and then give {flag(IGNORE, header)}."
            )
            yield _fault((row for row, cell in enumerate(cells) if cell in old), fault, "")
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
            yield _fault(rows, fault, header)


def _fault(rows: Iterable[int], words: str, ignorable: str) -> Modified:
    return Modified(list(rows), CodedWarning("row-in-doubt", words), ignorable, is_certain=True)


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
    return bool(OLD_DATUM.search(cell))


def titled(titles: Sequence[str], quantity: Quantity, unit: str) -> str | None:
    """Another unit for a height or a power that the text around a table mentions."""
    others = SIGNS[quantity].units - {unit, "m", "w", "mw", "megawatt"}
    found = (unit_in([word])[0] for title in titles for word in words(title))
    return next((str(stated) for stated in found if stated.symbol in others), None)
