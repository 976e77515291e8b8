"""A cell's text to its value."""

import math
import re
from collections.abc import Callable, Iterable, Sequence

from coordzone.core.errors import InputError
from coordzone.tables.columns import UNITS, Column, words
from coordzone.tables.coordinates import parse_latitude, parse_longitude, plain, quoted
from coordzone.tables.sheet import Stored
from coordzone.tables.writer import restore

_NUMBER = re.compile(r"([+-]?) ?([\d.,][\d.,' ]*?)(e[+-]?\d+)? ?([^\d.,' ]*)", re.IGNORECASE)
_GROUPED = re.compile(r"([1-9]\d{0,2}([.,' ])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d*))?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")  # 1,234: a fraction or over a thousand
_DECIMAL = {  # a mark that cannot be a thousands separator
    mark: re.compile(rf"\{mark}(?:\d{{1,2}}(?![\d.,])|\d{{4}})|(?<![\d.,])0\{mark}\d")
    for mark in ".,"
}


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that some cell proves to be decimal marks."""
    text = "\n".join(cells)
    return {mark for mark, proof in _DECIMAL.items() if mark in text and proof.search(text)}


def converter(column: Column, marks: set[str]) -> Callable[[str], float | str]:
    """What reads a column's cells. ``marks`` are the decimal marks that the column uses."""
    if column.kind == "text":
        return restore
    limit = {"latitude": 90, "longitude": 180}.get(column.kind, 1e300)
    low, high = max(column.low, -limit), min(column.high, limit)
    points = marks == {"."} or column.kind != "number"
    commas = marks == {","} or column.kind != "number"
    unit = column.unit

    def convert(text: str) -> float:
        clear = commas if "," in text else (points or "." not in text or type(text) is Stored)
        if clear and "_" not in text and "E" not in text:  # 004E2203 is an angle
            try:
                if low <= (value := float(text.replace(",", "."))) <= high:
                    return value
            except ValueError:
                pass
        if column.kind == "number":
            value = _number(text, unit, marks, (low, high))
        else:
            value = parse_latitude(text) if column.kind == "latitude" else parse_longitude(text)
        if not low <= value <= high:
            raise InputError(f"{quoted(text)} is out of range. Give {_range(column)}.")
        return value

    return convert


def _range(column: Column) -> str:
    if column.high == math.inf:
        return "a finite number" if column.low == -math.inf else f"{column.low:g} or more"
    if column.low == -math.inf:
        return f"{column.high:g} or less"
    return f"{column.low:g} to {column.high:g}"


def _number(text: str, unit: str | None, marks: set[str], limits: Sequence[float]) -> float:
    if len(text) < 100 and (match := _NUMBER.fullmatch(plain(text).removeprefix("'"))):
        sign, digits, exponent, suffix = match.groups("")
        if suffix and (unit is None or UNITS.get("".join(words(suffix))) != unit):
            wanted = f"in {unit}" if unit else "alone"
            raise InputError(f"{quoted(text)} ends in '{suffix}'. Give the number {wanted}.")
        if either := _EITHER.fullmatch(digits):
            whole = sign + digits.replace(either[1], "")
            if marks != {either[1]} and not exponent and limits[0] <= int(whole) <= limits[1]:
                raise InputError(
                    f"{quoted(text)} could have decimals or a thousands separator. "
                    f"Write {whole} or {sign}{digits}0."
                )
        elif grouped := _GROUPED.fullmatch(digits):
            digits = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
        try:
            return float(sign + digits.replace(",", ".") + exponent)
        except ValueError:
            pass
    raise InputError(f"{quoted(text)} is not a number. Write one such as 12.5.")
