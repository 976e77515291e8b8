"""What one header means: the column that it names, and what it says of unit and form."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from coordzone.tables.columns import Column, split_unit
from coordzone.tables.units import (
    RADIATED,
    UNITS,
    Unit,
    conversion,
    key,
    split_band,
    unit_in,
    words,
)
from coordzone.tables.vocabulary import (
    AXES,
    FILLERS,
    GRID_WORDS,
    HEMISPHERES,
    OWNERS,
    PARTS,
    POSITIONS,
    STRANGERS,
)

_MOST_WORDS = 14
QUALIFIERS = {*UNITS, *RADIATED, *FILLERS, *PARTS, *HEMISPHERES, "agl"}
_EIRP = re.compile(r"(?i)(?:effective|equivalent)[ _]isotropic(?:ally)?[ _]radiated[ _]power")
_ERP = re.compile(  # PAR is French, and PRA Spanish
    r"(?i:effective[ _]radiated[ _]power)|^(?i:puissance |potencia )?(?:PAR|PRA)(?![A-Za-z])"
)
_SECTOR = re.compile(
    r"(.*?)(?:\b(?:sector|secteur|sektor|cell|sec|s) )?\b(\d\d?|[a-f]|alpha|beta|gamma)\b(.*)"
)
_GLUED = re.compile(r"(?<=[A-Za-z][a-z])(?=[A-Z\d])(?<!d(?=B))")  # not dBm
_DENSITY = re.compile(r"(?i)(?<![a-z])(?:spectral|density|psd)(?![a-z])")
_VAGUE_RANK = 400
_PREFIXED_RANK = 500  # a coordinate after words that are not known, as in SID_LAT_DEG


class Meaning(NamedTuple):
    """One way to read a header. A low ``rank`` is a good fit.

    For a coordinate, ``part`` is empty or one of `vocabulary.PARTS`, and ``hemisphere`` is the
    letter that the header gives to all its values. ``sector`` is the 2 of "Azimuth 2".
    A power that is a density has the ``band_mhz`` in which it is given.
    """

    column: Column
    rank: int
    unit: Unit = Unit()
    part: str = ""
    hemisphere: str = ""
    prefix: str = ""
    sector: str = ""
    band_mhz: float = 0.0

    @property
    def key(self) -> str:
        """Its name among a table's values: the column's, and any sector after a space."""
        return f"{self.column.name} {self.sector}".strip()

    @property
    def is_vague(self) -> bool:
        """Whether the header is one of the column's ``vague_aliases``."""
        return self.rank == _VAGUE_RANK

    def name_in(self, unit: str) -> str:
        """The NAME for ``--column`` that reads the header in another unit, such as erp_w."""
        stem = self.column.name.rpartition("_")[0].replace("eirp", self.unit.radiated or "eirp")
        return f"{stem}_{unit}"

    @property
    def fits(self) -> bool:
        """Whether values in the header's unit can be turned into the column's."""
        if self.column.kind == "text":
            return self.unit.symbol in ("", self.column.unit)
        return conversion(self.unit, self.column.unit) is not None


def header_words(header: str) -> list[str]:
    """A header's words, with primes as minutes and seconds."""
    header = re.sub(r"""(?:^|(?<=[\s(\[°'′]))(?:["″”]|'')(?=[\s)\]]|$)""", " sec ", header)
    header = _ERP.sub(" ERP ", _EIRP.sub(" EIRP ", header))
    return words(re.sub(r"(?:^|(?<=[\s(\[°]))['′’](?=[\s)\]]|$)", " min ", header))


def spaced_words(header: str) -> str:
    """A header's words with single spaces. Those of heightType and sector1 are parted too."""
    return " ".join(words(_GLUED.sub(" ", header[:200]).replace("#", " no ")))


def grid_axis(header: str) -> str:
    """The "x" or "y" of a header that may name an axis of a national grid, or else nothing."""
    return AXES.get("".join(w for w in words(header) if w not in GRID_WORDS | FILLERS), "")


class Lexicon:
    """The meanings of headers, for some columns."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self.columns = columns
        self.coordinates: dict[str, Column] = {}
        self._stems: dict[str, dict[Column, int]] = defaultdict(dict)
        self._known: dict[str, list[Meaning]] = {}
        for column in columns:
            if column.is_coordinate:
                self.coordinates.setdefault(column.kind, column)
            for rank, name in enumerate((column.name, *column.aliases)):
                stem = split_unit(name)[0] if column.unit else key(name)
                self._stems[stem].setdefault(column, rank)
            for name in column.vague_aliases:
                self._stems[key(name)].setdefault(column, _VAGUE_RANK)

    def stems(self) -> dict[str, list[Meaning]]:
        """Return the meanings of each known name, which is written without its unit and spaces."""
        return {
            stem: [Meaning(column, rank) for column, rank in ranks.items()]
            for stem, ranks in self._stems.items()
        }

    def meanings(self, header: str) -> list[Meaning]:
        """The best meaning for each column that the header could name."""
        if header not in self._known:
            parts = header_words(header) if len(header) < 200 else []
            found = self._named_by([axis] if (axis := parts and grid_axis(header)) else parts)
            spaced = re.sub(r"(?<=[^\d ])(?=\d)|(?<=\d)(?=[^\d ])", " ", " ".join(parts))
            if not found and (sector := _SECTOR.fullmatch(spaced)):
                others = self._named_by(f"{sector[1]} {sector[3]}".split())
                found = [m._replace(sector=sector[2]) for m in others if m.column.by_sector]
            self._known[header] = self._as_density(header, found) or found
        return self._known[header]

    def _as_density(self, header: str, otherwise: list[Meaning]) -> list[Meaning]:
        """The powers that a header names with a bandwidth, which replace its other readings."""
        rest, band_mhz = split_band(header)
        if not band_mhz or any(meaning.fits for meaning in otherwise):
            return []
        rest = re.sub(r"(?i)^\W*psd(?![a-z])", "power", rest)
        powers = (m for m in self.meanings(_DENSITY.sub(" ", rest)) if m.column.may_be_density)
        return [meaning._replace(band_mhz=band_mhz) for meaning in powers]

    def _named_by(self, parts: list[str]) -> list[Meaning]:
        best: dict[Column, Meaning] = {}
        for column, rank, stem, before, after in self._splits(parts):
            own = (w for w in before + after if self._stems.get(w, {}).get(column) is None)
            found = qualified(column, rank, list(own) + [stem] * (stem in RADIATED | UNITS))
            if not found and column.is_coordinate and before and len(stem) > 1:
                found = self._prefixed(column, rank, before, after)
            if found:
                best.setdefault(column, found)
        return list(best.values())

    def _prefixed(
        self, column: Column, rank: int, before: list[str], after: list[str]
    ) -> Meaning | None:
        """A coordinate after a register's own prefix, which the other coordinate must share."""
        prefix = [word for word in before if word not in QUALIFIERS]
        if any(word in STRANGERS or word in self._stems for word in set(prefix) - OWNERS):
            return None
        known = [word for word in before if word in QUALIFIERS]
        found = qualified(column, _PREFIXED_RANK + rank, known + after)
        return found and found._replace(prefix="".join(prefix))

    def position_order(self, header: str) -> str | None:
        """The kind that a header of both coordinates puts first, or "" if it does not say."""
        if len(self.coordinates) < 2 or len(header) >= 200 or re.search("[;|\t]", header):
            return None
        spaced = " ".join(words(header))
        parts = re.sub(r"\b(lat|long?)(lat|long?|lng)\b", r"\1 \2", spaced).split()
        kinds = [c.kind for w in parts for c in self._stems.get(w, ()) if c.is_coordinate]
        rest = {w for w in parts if not any(c.is_coordinate for c in self._stems.get(w, ()))}
        rest -= {*FILLERS, *PARTS, *HEMISPHERES} | OWNERS - POSITIONS | {"2d"}
        if not rest <= POSITIONS:
            return None
        return kinds[0] if len(set(kinds)) == 2 else "" if rest and not kinds else None

    def _splits(self, parts: list[str]) -> Iterator[tuple[Column, int, str, list[str], list[str]]]:
        """Each column's name among the words, longest first, with the words around it."""
        if len(parts) > _MOST_WORDS:
            return
        for length in range(len(parts), 0, -1):
            for start in range(len(parts) - length + 1):
                stem = "".join(parts[start : start + length])
                for column, rank in self._stems.get(stem, {}).items():
                    yield column, rank, stem, parts[:start], parts[start + length :]
        whole = "".join(parts)
        for end in range(len(whole) - 1, 0, -1):  # written with no gaps, as in HeightFt
            for column, rank in self._stems.get(whole[:end], {}).items():
                after = _unglued(rest := whole[end:])
                if after and (end > 2 or rest in UNITS or not whole.isascii()):
                    yield column, rank, whole[:end], [], after


@lru_cache(maxsize=1024)
def _unglued(text: str) -> list[str]:
    """The qualifiers that were run together into a text, or none if it is something else."""
    if text in QUALIFIERS:
        return [text]
    for end in range(min(len(text) - 1, 12), 0, -1):
        if text[:end] in QUALIFIERS and (rest := _unglued(text[end:])):
            return [text[:end], *rest]
    return []


def qualified(column: Column, rank: int, parts: list[str]) -> Meaning | None:
    """The meaning of a column's name with these words beside it, if all of them are understood."""
    if not parts:
        return Meaning(column, rank)
    if not column.unit:
        return None
    if not column.is_coordinate:
        unit, rest = unit_in(parts)
        if unit.radiated and not column.radiated:
            return None
        if {"ground", "grund"} & set(rest) and not {"above", "agl", "uber"} & set(rest):
            return None  # the ground's own height
        owners = OWNERS - {"site", "station", "gps"} if column.quantity else ()
        if all(word in FILLERS or word in column.extras or word in owners for word in rest):
            return Meaning(column, rank, unit)
        return None
    sides = "NS" if column.kind == "latitude" else "EW"
    letters = {HEMISPHERES[word] for word in parts if word in HEMISPHERES}
    named = {PARTS[word] for word in parts if word in PARTS}
    rest = [w for w in parts if not any(w in known for known in (HEMISPHERES, PARTS, FILLERS))]
    unit, rest = unit_in([word for word in rest if word not in OWNERS | POSITIONS])
    if "s" in parts and (column.kind == "longitude" or "minutes" in named):
        letters.discard("S")
        named.add("seconds")
    if rest or not letters <= set(sides):
        return None
    if {"degrees", "minutes"} <= named:
        named = {"packed"}
    part = next(
        (p for p in ("packed", "seconds", "minutes", "degrees", "hemisphere") if p in named), ""
    )
    return Meaning(column, rank, unit, part, letters.pop() if len(letters) == 1 else "")
