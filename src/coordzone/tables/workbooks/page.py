"""What the three formats of spreadsheet share: a page of cells, and Excel's number formats."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import lru_cache
from typing import IO
from xml.parsers import expat

from coordzone.tables.sheet import MAX_CELLS, MAX_ROWS, SCALED, stored, too_large

BUILT_IN_FORMATS = {
    **dict.fromkeys((9, 10), "0%"),
    **dict.fromkeys((*range(14, 18), 22, *range(27, 32), 36, *range(50, 59)), "y-m-d"),
    **dict.fromkeys((*range(18, 22), 32, 33, 45, 46, 47), "h:mm:ss"),
}
_LITERAL = re.compile(
    r'"([^"]*)"|\\(.)|\[\$([^-\]]*)[^\]]*\]|\[(?![hms]+\])[^\]]*\]|[_*].|general', re.IGNORECASE
)


@dataclass
class Page:
    """A sheet's filled rows by number. ``merged`` has first row, last row and column's index."""

    label: str
    title: str
    hidden: bool
    rows: dict[int, list[str]] = field(default_factory=dict)
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    count: int = 0

    def add(self, number: int, cells: list[str]) -> None:
        """Keep a row unless it is empty, within the limits on a table."""
        if any(cells):
            self.rows[number] = cells
            self.count += len(cells)
            if self.count > MAX_CELLS or len(self.rows) > 2 * MAX_ROWS:
                raise too_large(self.label)


def parse_xml(
    stream: IO[bytes],
    start: Callable[[str, dict[str, str]], None],
    end: Callable[[str], None],
    text: Callable[[str], None],
) -> None:
    """Stream a part, whose names keep their prefixes. No spreadsheet declares entities."""

    def refuse(*_: object) -> None:
        raise ValueError("an entity is declared")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = text, refuse
    while block := stream.read(1 << 20):
        parser.Parse(block)
    parser.Parse(b"", True)


def formatted(number: str, style: str) -> str:
    """A stored number under an Excel format, with its full precision."""
    if len(number) > 15 or not number[-1].isdigit() or "E" in number or number.endswith(".0"):
        number = repr(float(number)).removesuffix(".0")  # -84.28319999999999 is -84.2832
    if not style:
        return stored(number)
    kind, label = _style(style, 2 if number == "0" else int(number.startswith("-")))
    if kind in ("blank", "scaled"):
        return SCALED if kind == "scaled" else ""
    if kind == "percent":
        return f"{float(number) * 100:.15g}%"
    if kind == "duration":
        return f"{duration(float(number) * 86_400)} {re.sub('[^NSEW]', '', label)}".strip()
    if kind == "date":
        return str(datetime(1899, 12, 30) + timedelta(min(max(float(number), 0), 2e6)))
    return stored(number, label)


def duration(seconds: float) -> str:
    """Hours, minutes and seconds, which is how people type degrees into a spreadsheet."""
    minutes, rest = divmod(round(abs(seconds), 5), 60)
    return f"{'-' * (seconds < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{rest:08.5f}".rstrip(
        "0"
    ).rstrip(".")


@lru_cache(maxsize=1024)
def _style(style: str, sign: int) -> tuple[str, str]:
    """The kind of value that a format shows, and the text that it adds.

    Its sections are for positive numbers, negative ones and zero, and ``sign`` is the index.
    """
    sections = re.findall(r'((?:"[^"]*"|\\.|[^;])*);', style + ";") or [""]
    section = sections[sign if sign < len(sections) else 0]
    if sign == 2 and not section.strip('" '):
        return "blank", ""
    codes = _LITERAL.sub("", section)
    label = "".join("".join(found) for found in _LITERAL.findall(section))
    if "%" in codes:
        return "percent", label
    if not re.search("[0#?]", codes.partition(".")[0]):
        if re.search("[dy]|mmm", codes, re.IGNORECASE):
            return "date", label
        if re.search("[hs]", codes, re.IGNORECASE):
            return "duration", label
    # A last comma divides by a thousand, and digits or a point among the literals join the number.
    if re.search(r"[0#?],+(?![0#?,])", codes) or re.fullmatch(r"[\d.,]+", "".join(label.split())):
        return "scaled", label
    unquoted = re.sub(r"[eE][+-]|[\d#?.,@/ ]", "", codes)
    return "number", (label + unquoted).strip(" ()-+")
