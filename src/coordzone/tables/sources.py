"""Which of a user's columns each wanted column is read from."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from coordzone.core.errors import InputError, did_you_mean
from coordzone.tables.columns import Column
from coordzone.tables.coordinates import hemisphere_of, plain, quoted, split_position
from coordzone.tables.headers import Lexicon, Meaning, header_words, qualified
from coordzone.tables.units import Unit, conversion, key, split_band, unit_in, words
from coordzone.tables.vocabulary import HEMISPHERES, KIND_WORDS, PARTS, UNIT_WORDS

Named = Mapping[str, str | Sequence[str]]
"""The user's own word on the headers, by column name, as ``--column NAME=HEADER`` gives it."""

IGNORE, POSITION = "ignore", "position"
NOT_READ = "(not read)"
"""A header that ends with this is ignored, as if ``--column ignore=HEADER`` were given."""
_CONFUSED = {"km": "in m or km", "percent": "a fraction or a percentage"}
_WHOLE = re.compile(r"\D*\d+(?:[.,]0*)?\D*")
_NUMBER = re.compile(r"""[\d.,]+ ?['"]*""")


@dataclass
class Source:
    """Where a column's values are. ``parts`` has the places of a coordinate's minutes, seconds and
    hemisphere, and ``order`` is not None if the place holds both coordinates."""

    meaning: Meaning
    place: int
    parts: dict[str, int] = field(default_factory=dict)
    unit_places: list[int] = field(default_factory=list)
    order: str | None = None
    remark: str = ""
    """What the account adds to its header."""

    @property
    def places(self) -> list[int]:
        """Every place that is read for it."""
        return [self.place, *self.parts.values(), *self.unit_places]


@dataclass
class Plan:
    """How to read a sheet, by `Meaning.key`. ``twins`` name a column too, but gave way."""

    sources: dict[str, Source] = field(default_factory=dict)
    twins: list[Source] = field(default_factory=list)
    ignored: set[int] = field(default_factory=set)
    faults: list[str] = field(default_factory=list)

    @property
    def taken(self) -> set[int]:
        """The places that are read, or that the user has said to leave."""
        return self.ignored.union(*(source.places for source in self.sources.values()))


def label(headers: Sequence[str], place: int) -> str:
    """What a column is called in messages and in ``--column``."""
    return headers[place] or f"column {place + 1}"


def flag(name: str, header: str) -> str:
    """The flag that names a header, as it can be typed."""
    text = f"{name}={' '.join(header.split())[:80]}"
    return f"--column {text}" if re.fullmatch(r"[\w=.-]+", text) else f'--column "{text}"'


def pairs(named: Named) -> list[tuple[str, str]]:
    """Each name with each of its headers."""
    return [
        (name, header)
        for name, headers in named.items()
        for header in ([headers] if isinstance(headers, str) else headers)
    ]


def places_of(header: str, headers: Sequence[str]) -> list[int]:
    """Where a header that the user has named is: as it is written, or else loosely."""
    for form in (str.strip, key):
        if form(header) and (
            found := [
                place
                for place in range(len(headers))
                if form(header) in (form(headers[place]), form(f"column {place + 1}"))
            ]
        ):
            return found
    return []


def name_meaning(name: str, lexicon: Lexicon) -> Meaning:
    """What the NAME of ``--column NAME=HEADER`` stands for. It may state a unit or a part."""
    if found := [meaning for meaning in lexicon.meanings(name) if meaning.fits]:
        return min(found, key=lambda meaning: meaning.unit.symbol != meaning.column.unit)
    known = [c.name for c in lexicon.columns] + [POSITION] * (len(lexicon.coordinates) > 1)
    hint = did_you_mean(name, [*known, IGNORE])
    raise InputError(f"--column: {quoted(name)} is not a column. {hint}")


def make_plan(
    headers: Sequence[str],
    samples: Sequence[Sequence[str]],
    lexicon: Lexicon,
    named: Named,
    whole: bool = False,
) -> Plan:
    """Give each column its best header. ``samples`` are some filled cells under each header.

    With ``whole``, coordinates come from a geometry, and no other column adds to them.
    """
    plan = Plan()
    options = _meanings_by_place(headers, samples, lexicon)
    orders = {place: lexicon.position_order(header) for place, header in enumerate(headers)}
    joined = [p for p, order in orders.items() if order is not None and _positions(samples[p])]
    plan.ignored = {place for place, header in enumerate(headers) if header.endswith(NOT_READ)}
    given: dict[int, list[Meaning]] = {place: [] for place in plan.ignored}
    for name, header in pairs(named):
        for place in places_of(header, headers)[: None if name == IGNORE else 1]:
            given.setdefault(place, [])
            if name == IGNORE:
                plan.ignored.add(place)
            elif name == POSITION:
                given[place] += [Meaning(column, -1) for column in lexicon.coordinates.values()]
            else:
                given[place].append(_as_named(name_meaning(name, lexicon), name, headers[place]))
    options |= given
    for place, meanings in given.items():
        if len({meaning.column.kind for meaning in meanings if meaning.column.is_coordinate}) > 1:
            joined = [place]
            options[place] = []

    candidates = _candidates(headers, samples, options, whole)
    for place in [place for place in joined if not whole and place not in plan.ignored][:1]:
        rank = -1 if place in given else 1000
        candidates += [
            Source(Meaning(column, rank), place, order=orders[place] or "")
            for column in lexicon.coordinates.values()
        ]
    _choose(plan, candidates, headers)
    _add_units(plan, headers, samples, lexicon)
    for source in plan.sources.values():
        plan.faults += _faults(source, headers[source.place])
    return plan


def _meanings_by_place(
    headers: Sequence[str], samples: Sequence[Sequence[str]], lexicon: Lexicon
) -> dict[int, list[Meaning]]:
    """Return each header's meanings. A vague one needs usual values, and no plainer header."""
    each = [lexicon.meanings(header) for header in headers]
    plainly_named = {m.column for meanings in each for m in meanings if not m.is_vague}

    def holds(meaning: Meaning, cells: Sequence[str]) -> bool:
        if not meaning.is_vague:
            return True
        if meaning.column in plainly_named or not meaning.fits:
            return False
        return all(_is_usual(cell, meaning.column) for cell in cells)

    return {
        place: [meaning for meaning in meanings if holds(meaning, samples[place])]
        for place, meanings in enumerate(each)
    }


def _is_usual(cell: str, column: Column) -> bool:
    """Return whether a cell holds one of a column's usual values, bare or in the column's unit."""
    found = re.fullmatch(rf"(\d+(?:[.,]\d+)?) ?(?:{column.unit})?", plain(cell), re.IGNORECASE)
    if not found:
        return False
    value = float(found[1].replace(",", "."))
    return any(low <= value <= high for low, high in column.usual)


def _positions(cells: Sequence[str]) -> bool:
    for cell in cells[:20]:
        with suppress(InputError):
            return bool(split_position(cell, ""))
    return False


def _as_named(meaning: Meaning, name: str, header: str) -> Meaning:
    """The meaning that the user gave, with any unit or hemisphere that the header states."""
    column, parts = meaning.column, header_words(header)
    meaning = meaning._replace(rank=-1)
    if column.may_be_density:  # a bandwidth in the header holds, whatever the name
        rest, band_mhz = split_band(header)
        parts = header_words(rest)
        meaning = meaning._replace(band_mhz=meaning.band_mhz or band_mhz)
    if column.is_coordinate:
        known = [w for w in parts[1:] if w in HEMISPHERES or PARTS.get(w) == "packed"]
        stated = qualified(column, -1, known) or meaning
        if meaning.part in ("", "degrees"):
            part = stated.part if stated.part == "packed" else meaning.part
            return meaning._replace(part=part, hemisphere=meaning.hemisphere or stated.hemisphere)
    elif column.unit:
        # A lone m or w is a unit only at the end or in brackets. Elsewhere it may be any word.
        bracketed = words(" ".join(re.findall(r"[(\[](.*?)[)\]]", header)))
        sure = [w for w in parts if len(w) > 2 or w in bracketed or w in parts[1:][-1:]]
        unit = unit_in(sure)[0]
        if unit.symbol == "megawatt" and meaning.unit.symbol == "mw":
            unit = unit._replace(symbol="")
        own = meaning.unit.symbol not in ("", column.unit)
        if own and unit.symbol not in ("", meaning.unit.symbol):
            raise InputError(
                f"{flag(name, header)} gives two units. Write {flag(column.name, header)}."
            )
        radiated = "erp" if meaning.unit.radiated == "erp" else unit.radiated
        return meaning._replace(unit=Unit(unit.symbol or meaning.unit.symbol, radiated))
    return meaning


def _candidates(
    headers: Sequence[str],
    samples: Sequence[Sequence[str]],
    options: dict[int, list[Meaning]],
    whole: bool,
) -> list[Source]:
    """A source for each meaning, with the parts of a coordinate gathered under its degrees."""
    prefixes = {(m.column.kind, m.prefix) for found in options.values() for m in found}
    sources, loose = [], []
    for place, meanings in options.items():
        for meaning in meanings:
            column, part = meaning.column, meaning.part
            if (
                meaning.prefix
                and not {("latitude", meaning.prefix), ("longitude", meaning.prefix)} <= prefixes
            ):
                continue
            if column.is_coordinate and _hemispheres(samples[place], column):
                part = "hemisphere"
            elif meaning.hemisphere == "S" and key(headers[place]).endswith("s"):
                # The S of Lat D, Lat M, Lat S is not south.
                after = any(m.part == "minutes" for m in options.get(place - 1, ()))
                part = "seconds" if after else part
            if part in ("minutes", "seconds", "hemisphere"):
                loose.append((part, place, meaning))
            else:
                sources.append(Source(meaning, place))
    if whole:
        return sources
    for part, place, meaning in sorted(loose, key=lambda item: item[2].rank >= 0):
        owners = [s for s in sources if s.meaning.column == meaning.column]
        owners = [s for s in owners if s.meaning.prefix == meaning.prefix] or owners
        if part != "hemisphere":  # decimal degrees beside the parts have no use for them
            owners = [
                s
                for s in owners
                if s.meaning.part == "degrees" or any(map(_WHOLE.fullmatch, samples[s.place]))
            ]
            owners = sorted(
                owners,
                key=lambda s: (s.meaning.part != "degrees", s.place > place, abs(s.place - place)),
            )[:1]
        for owner in owners:
            owner.parts.setdefault(part, place)
    free = {place for place, meanings in options.items() if not meanings}
    coordinates = [source for source in sources if source.meaning.column.is_coordinate]
    spread = all(source.place + 1 in free for source in coordinates)
    for source in coordinates:
        _add_neighbours(source, headers, samples, free, spread)
    return sources


def side_of(cell: str, column: Column) -> str:
    """The hemisphere that a cell gives a coordinate. One such as NW serves both."""
    side = hemisphere_of(cell)
    return side[column.kind == "longitude"] if side in ("NE", "NW", "SE", "SW") else side


def _hemispheres(cells: Sequence[str], column: Column) -> bool:
    """Whether cells hold no numbers, but the hemispheres of a coordinate."""
    sides = ("N", "S") if column.kind == "latitude" else ("E", "W", "O")
    return not any(map(re.compile(r"\d").search, cells)) and any(
        side_of(cell, column) in sides for cell in cells
    )


def _add_neighbours(
    source: Source,
    headers: Sequence[str],
    samples: Sequence[Sequence[str]],
    free: set[int],
    spread: bool,
) -> None:
    """Add the parts whose headers do not name their coordinate: Min, Sec or N/S.

    Columns with no header count too, if each coordinate is ``spread`` over several.
    """
    column, place = source.meaning.column, max(source.places)
    whole = spread and all(_WHOLE.fullmatch(cell) for cell in samples[source.place])
    while (place := place + 1) in free:
        parts = {
            PARTS.get(word, word) for word in header_words(headers[place]) if not word.isdigit()
        }
        part = next((p for p in ("minutes", "seconds") if p not in source.parts), "")
        numbers = any(_NUMBER.fullmatch(plain(cell)) for cell in samples[place])
        named = parts in ({part}, {part[:1]}) and any(map(_WHOLE.fullmatch, samples[source.place]))
        if not (part and numbers and (named or (whole and not parts))):
            break
        source.parts[part] = place
    beside = max(source.places) + 1, min(source.places) - 1
    for place in (*beside, *sorted(free)) if "hemisphere" not in source.parts else ():
        if place in free and _hemispheres(samples[place], column):
            parts = {PARTS.get(w) or HEMISPHERES.get(w) or w for w in header_words(headers[place])}
            facing = re.match("dir|richt|orient|ref", key(headers[place]))  # may be a panel's
            if (parts <= {"hemisphere", "o", *"NSEW"} and not facing) or (
                place in beside and source.parts
            ):
                source.parts["hemisphere"] = place
                return


def _choose(plan: Plan, candidates: list[Source], headers: Sequence[str]) -> None:
    """No header serves two columns, unless it holds a whole position."""

    def fit(source: Source) -> tuple[bool | int, ...]:
        meaning = source.meaning
        bare = not meaning.unit.symbol and not meaning.part
        converted = (
            not bare
            and not meaning.column.is_coordinate
            and meaning.unit.symbol != meaning.column.unit
        )
        wrong = not meaning.fits and meaning.rank >= 0
        return (
            wrong,
            bool(meaning.band_mhz) and meaning.rank >= 0,
            meaning.rank,
            bare,
            converted,
            "minutes" not in source.parts,
            meaning.part == "packed",
        )

    chosen: dict[int, Source] = {}
    for source in sorted(candidates, key=lambda source: (fit(source), source.place)):
        column, header = source.meaning.column, quoted(headers[source.place])
        if (rival := chosen.get(source.place)) and source.order is None:
            other = rival.meaning.column
            if fit(rival) == fit(source) and fit(source)[4] and not other.quantity:
                plan.faults.append(
                    f"column {header} could give {other.name} or {column.name}. "
                    "Convert its values and name it as one of them."
                )
        elif first := plan.sources.get(source.meaning.key):
            plan.twins.append(source)
            units = first.meaning.unit != source.meaning.unit or source.meaning.band_mhz
            if fit(first) == fit(source) and not (units and column.quantity):
                plan.faults.append(
                    f"{quoted(headers[first.place])} and {header} both give {column.name}. "
                    f"Choose one, as with {flag(column.name, headers[first.place])}."
                )
        else:
            plan.sources[source.meaning.key] = chosen[source.place] = source
    # A numbered height or power belongs to no sector unless a bearing has its number too.
    meanings = [source.meaning for source in chosen.values()]
    aimed = {"", *(m.sector for m in meanings if m.column.quantity == "bearing")}
    plan.sources = {name: s for name, s in plan.sources.items() if s.meaning.sector in aimed}
    plan.twins = [t for t in plan.twins if t.place not in chosen and t.meaning.sector in aimed]


def _add_units(
    plan: Plan, headers: Sequence[str], samples: Sequence[Sequence[str]], lexicon: Lexicon
) -> None:
    """Give each source the columns that hold its units, such as EIRP_UNIT."""
    numeric = [
        s
        for s in (*plan.sources.values(), *plan.twins)
        if s.meaning.column.kind == "number" and s.meaning.column.unit
    ]
    taken = plan.taken
    for place, header in enumerate(headers):
        if place in taken or not samples[place] or not numeric:
            continue
        parts = words(header)
        stem = re.sub(
            "(?:units?|uom|einheit|单位|単位)$",
            "",
            "".join(w for w in parts if w not in UNIT_WORDS | KIND_WORDS),
        )
        cells = {form for cell in samples[place] for form in (cell, split_band(cell)[0])}
        units = [u for u, rest in (unit_in(words(c)) for c in cells) if any(u) and not rest]
        vague = KIND_WORDS.intersection(parts)
        marked = stem != "".join(parts)
        about = [meaning.column for meaning in lexicon.meanings(stem)]
        owners = [s for s in numeric if marked and key(headers[s.place]) == stem] or [
            s for s in numeric if marked and s.meaning.column in about
        ]
        if owners:
            if not (units or owners[0].meaning.column.quantity or not vague):
                continue
        elif any(
            len(unit.symbol) > 1 or unit.radiated or (marked and not stem and not vague)
            for unit in units
        ):
            if stem and any(key(other) == stem for other in headers if other != header):
                continue
            able = [s for s in numeric if any(conversion(u, s.meaning.column.unit) for u in units)]
            owners = [s for s in able if place - 1 in s.places]
            if not owners and not (
                place
                and samples[place - 1]
                and place - 1 not in taken
                and _NUMBER.fullmatch(samples[place - 1][0])
            ):
                owners = [s for s in able if not s.meaning.unit.symbol and not s.unit_places]
        for owner in owners:
            owner.unit_places.append(place)


def _faults(source: Source, header: str) -> list[str]:
    column, unit = source.meaning.column, source.meaning.unit
    said = f"column {quoted(header)}"
    if "/" in column.unit and "/" not in unit.symbol:
        return [
            f"{said} is not a density. Give it in {Unit(column.unit)} and name it {column.name}."
        ]
    if unit.radiated and not column.radiated:
        return [f"{said} is a radiated power, which {column.name} is not. Name it as an e.i.r.p."]
    if unit.symbol == "megawatt":
        fix = flag(source.meaning.name_in("mw"), header)
        return [f"{said} is in megawatts. If it means mW, give {fix}."]
    if not source.meaning.fits:
        return [
            f"{said} is in {unit}, not {Unit(column.unit)}. "
            f"Convert its values and name it {column.name}, or leave it out."
        ]
    if column.unit in _CONFUSED and not unit.symbol and not source.unit_places:
        return [
            f"{said} could be {_CONFUSED[column.unit]}. "
            f"Give it in {column.unit} and name it {column.name}."
        ]
    return []
