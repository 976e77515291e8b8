"""A cell's text to its value."""

import math
import re
from collections.abc import Callable, Iterable
from functools import lru_cache

from coordzone.core.errors import InputError
from coordzone.tables.columns import Column
from coordzone.tables.coordinates import (
    parse_latitude,
    parse_longitude,
    plain,
    quoted,
    split_position,
)
from coordzone.tables.sheet import Labelled, Stored
from coordzone.tables.sources import Source, side_of
from coordzone.tables.units import Unit, conversion, split_band, unit_in, words
from coordzone.tables.vocabulary import FILLERS, HEMISPHERES

_NUMBER = re.compile(r"([+-]?) ?([\d.,][\d.,' ]*?)(e[+-]?\d+)? ?([^\d.,' ]\D*)?", re.IGNORECASE)
_DEGREES = re.compile(r"[-+]?[0-9]+(?:[.,][0-9]+)?")
_FEET_AND_INCHES = re.compile(
    r"""(\d+) ?(?:'|ft|feet|foot)[ -]*((?:1[01]|0?\d)(?:\.\d+)?) ?(?:"|''|in|inch|inches)\.?""",
    re.I,
)
_GROUPED = re.compile(r"([1-9]\d{0,2}([.,' ])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d*))?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")  # 1,234: a fraction or over a thousand
_DECIMAL = {  # a mark that cannot be a thousands separator
    mark: re.compile(rf"\{mark}(?:\d{{1,2}}(?![\d.,])|\d{{4}})|(?<![\d.,])0\{mark}\d")
    for mark in ".,"
}


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that some cell proves to be decimal marks."""
    text = "\n".join(cells).replace("٫", ".")
    return {mark for mark, proof in _DECIMAL.items() if mark in text and proof.search(text)}


class Radiated(float):
    """An e.i.r.p. in dBm, from a cell under a header that said only "power"."""

    __slots__ = ()


class Numbers:
    """Reads the cells of a column of numbers, in the column's unit.

    ``marks`` are the decimal marks that the column uses. ``units`` gathers the units that were
    met, and ``assumed`` says whether the last cell had none, nor its header. If that cell stated
    the bandwidth of a power, ``band_mhz`` has it.
    """

    def __init__(self, column: Column, unit: Unit, marks: set[str]) -> None:
        self._column, self._unit, self._marks = column, unit, marks
        self.units: dict[Unit, None] = {}
        self.assumed, self.band_mhz = False, 0.0

    def __call__(self, text: str, *unit_cells: str) -> float:
        column = self._column
        number, self.band_mhz = split_band(text) if column.may_be_density else (text, 0.0)
        sign, digits, exponent, suffix = _split(number)
        said = " ".join((suffix, *unit_cells)).strip()
        if isinstance(text, Labelled) and (column.quantity or any(_stated(text.label)[0])):
            said += f" {text.label}"
        if column.may_be_density and not self.band_mhz:
            said, self.band_mhz = split_band(said)
        stated, rest = _stated(said)
        unit = Unit(stated.symbol or self._unit.symbol, stated.radiated or self._unit.radiated)
        moved = bool(unit.radiated) and not column.radiated
        convert = conversion(unit, "dbm" if moved else column.unit)
        if moved and not (unit.symbol and column.quantity and "element" not in column.name):
            convert = None
        if unit.symbol == "megawatt":
            raise InputError(f"{quoted(text)} is in megawatts. If it means milliwatts, write mW.")
        if not convert or not rest <= set(column.extras) or (suffix and not words(suffix)):
            wanted = f"in {Unit(column.unit)}" if column.unit else "alone"
            what = column.meaning or "the number"
            raise InputError(f"{quoted(text)} is given as {quoted(said)}. Give {what} {wanted}.")
        if unit_cells and not unit.symbol and not any(unit_cells):
            raise InputError(f"{quoted(text)} has no unit beside it. Fill that in.")
        if either := _EITHER.fullmatch(digits):
            whole = sign + digits.replace(either[1], "")
            sure = self._marks == {either[1]} or exponent or isinstance(text, Stored) or "٫" in text
            if not sure and column.low <= convert(int(whole)) <= column.high:
                raise InputError(
                    f"{quoted(text)} could have decimals or a thousands separator. "
                    f"Write {whole} or {sign}{digits}0."
                )
        elif grouped := _GROUPED.fullmatch(digits):
            digits = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
        try:
            value = convert(float(sign + digits.replace(",", ".") + exponent))
        except ValueError:
            raise _not_a_number(text) from None
        if not (abs(value) < 1e300 and (moved or column.low <= value <= column.high)):
            raise _out_of_range(
                f"{text} {unit if not suffix and convert is not float else ''}", column
            )
        self.units[unit], self.assumed = None, not unit.symbol
        return Radiated(value) if moved else value


@lru_cache(maxsize=256)
def _stated(text: str) -> tuple[Unit, set[str]]:
    unit, rest = unit_in(["ft"] if text.strip() in ("'", "′") else words(text))
    return unit, set(rest) - FILLERS


def _split(text: str) -> tuple[str, ...]:
    """A number's sign, digits, exponent and unit."""
    number = plain(text).removeprefix("'")
    if length := _FEET_AND_INCHES.fullmatch(number):
        return "", f"{float(length[1]) + float(length[2]) / 12:.6f}", "", "ft"
    if len(text) < 100 and (match := _NUMBER.fullmatch(re.sub("(?<=\\d)'$", " ft", number))):
        return match.groups("")
    raise _not_a_number(text)


def _not_a_number(text: str) -> InputError:
    return InputError(f"{quoted(text)} is not a number. Write one such as 12.5.")


def _out_of_range(text: str, column: Column) -> InputError:
    return InputError(f"{quoted(text)} is out of range. Give {_range(column)}.")


def _range(column: Column) -> str:
    if column.high == math.inf:
        return "a finite number" if column.low == -math.inf else f"{column.low:g} or more"
    if column.low == -math.inf:
        return f"{column.high:g} or less"
    return f"{column.low:g} to {column.high:g}"


def angles(source: Source) -> Callable[..., float]:
    """What reads a coordinate from its cell, followed by the cells of its parts."""
    meaning, column = source.meaning, source.meaning.column
    parse = parse_latitude if column.kind == "latitude" else parse_longitude
    alone = not source.parts and meaning.part != "packed" and meaning.hemisphere not in ("S", "W")
    limit = 90 if column.kind == "latitude" else 180
    low, high = max(column.low, -limit), min(column.high, limit)

    def read(text: str, *others: str) -> float:
        if source.order is not None:
            return split_position(text, source.order)[column.kind == "longitude"]
        # Most cells are plain degrees, which Python reads fastest by itself.
        is_plain = alone and type(text) is not Labelled and _DEGREES.fullmatch(text)
        if is_plain and low <= (value := float(text.replace(",", "."))) <= high:
            return value
        parts = dict(zip(source.parts, others, strict=True))
        shown = text.label if isinstance(text, Labelled) else ""
        side = side_of(parts.get("hemisphere", ""), column)
        if letters := [HEMISPHERES[word] for word in words(shown) if word in HEMISPHERES]:
            side = side or letters[0]
        if meaning.part == "packed" or re.search("['′]", shown):
            text = _unpacked(text)
        lesser = [plain(parts.get(part, "")).rstrip("'\" ") for part in ("minutes", "seconds")]
        if any(lesser):
            degrees = re.fullmatch(r"(\D*\d+)(?:[.,]0*)? ?°?(\D*)", plain(text))
            if not degrees or not lesser[0]:
                raise InputError(
                    f"{quoted(' '.join([text, *lesser]))} is not whole degrees, minutes and "
                    "seconds. Fill in each, or give decimal degrees alone."
                )
            minutes = re.sub("[.,]0*$", "", lesser[0])
            if "seconds" in parts and not lesser[1] and minutes.isdigit():
                raise InputError(f"{quoted(text)} has no seconds beside it. Fill them in.")
            text = f"{degrees[1]} {minutes} {lesser[1]} {degrees[2]}"
        elif "minutes" in parts and re.fullmatch(r"\D*\d+\D*", text):
            raise InputError(f"{quoted(text)} has no minutes beside it. Fill them in.")
        value = parse(text)
        negative = math.copysign(1, value) < 0
        lettered = re.search(r"^[^\W\d]|[^\W\ddDs]\.?$|(?<=\d)[NSEW](?=\d\d\D*\d)", text.strip())
        if side:
            if side not in (sides := ("N", "S") if parse is parse_latitude else ("E", "W")):
                raise InputError(f"{quoted(side)} is not a hemisphere. Write {' or '.join(sides)}.")
            if (side == sides[0]) == negative and (negative or lettered):
                raise InputError(f"{quoted(text)} contradicts its hemisphere, {side}. Correct one.")
            value = math.copysign(value, 1 if side == sides[0] else -1)
        elif meaning.hemisphere in ("S", "W") and not lettered:
            if negative:
                raise InputError(
                    f"{quoted(text)} has a sign, and its header says {meaning.hemisphere}. "
                    "Keep one of them."
                )
            value = -value
        elif "hemisphere" in parts and not negative and not lettered:
            raise InputError(f"{quoted(text)} has no hemisphere beside it. Fill that in.")
        if not column.low <= value <= column.high:
            raise _out_of_range(text, column)
        return value

    return read


def _unpacked(text: str) -> str:
    """Degrees, minutes and seconds from DDMMSS, which may have lost its zeros in front."""
    if packed := re.fullmatch(r"([+-]?)(\d+)([.,]\d+)?", plain(text)):
        sign, digits, fraction = packed.groups("")
        if len(digits) < 5:
            raise InputError(
                f"{quoted(text)} should be degrees, minutes and seconds, but may be decimal. "
                "Write it as 40 27 09, or correct the header."
            )
        return f"{sign}{digits[:-4]} {digits[-4:-2]} {digits[-2:]}{fraction}"
    return text
