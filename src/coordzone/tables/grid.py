"""Finding the header in a sheet, and the cells below it."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice

from coordzone.core.errors import InputError
from coordzone.core.warnings import CodedWarning
from coordzone.tables.headers import Lexicon, header_words
from coordzone.tables.sheet import MAX_CELLS, MAX_ROWS, Line, Sheet, too_large
from coordzone.tables.sources import (
    IGNORE,
    POSITION,
    Named,
    Plan,
    make_plan,
    name_meaning,
    pairs,
    places_of,
)
from coordzone.tables.units import UNITS, key, words
from coordzone.tables.vocabulary import STRANGERS

HEADER_ROWS = 100  # how far down the header is looked for
MAX_COLUMNS = 1000
_SAMPLES = 200
_ROWS_AT_ONCE = 2000
DIGIT = re.compile(r"\d")
_TWO_NUMBERS = re.compile(r"\d\D+\d.*\d\D+\d")
_VALUE = re.compile(r"[^\w]*[NSEW]?\W*\d[\W\dNSEWdms]*")  # a number, an angle or a position
_NUMBER_ALONE = CodedWarning(
    "row-in-doubt", "it has a number under no header.", "Head or remove it."
)


@dataclass
class Block:
    """A sheet with its header found. `fill` reads the cells, by column, and plans their use."""

    sheet: Sheet
    headers: list[str]
    found: list[str]
    """The wanted columns that the header names."""
    complete: bool
    heading: list[list[str]]
    """The rows that the header is written in, which a long list may repeat."""
    titles: list[str]
    """The text above the header."""
    lines: Iterator[Line]
    top: list[Line]
    """The first rows of the sheet, as they are."""
    numbers: list[int] = field(default_factory=list)
    cells: list[list[str]] = field(default_factory=list)
    samples: list[list[str]] = field(default_factory=list)
    comments: list[int] = field(default_factory=list)
    plan: Plan = field(default_factory=Plan)
    joins: str = ""
    """Words that name the sheet from which its rows took their positions, if one was joined."""

    @property
    def unread(self) -> list[int]:
        """The places of the columns that are neither read nor ignored."""
        return sorted(set(range(len(self.headers))) - self.plan.taken)


@dataclass
class Finder:
    """Looks for some columns. ``rename`` sees each header before it is matched."""

    label: str
    lexicon: Lexicon
    named: Named
    rename: Callable[[str], str]
    encoding: str | None
    crs: str | None
    """The coordinate system of a file that states none. It is None if the user can give none."""
    lacking: set[str] | None = None
    """Gathers the named headers that the file lacks. If it is None, each of them is an error."""
    kept: Collection[tuple[str, str]] = ()
    """Those names and headers that are kept for every list, and that this one may lack."""

    def locate(self, sheet: Sheet) -> Block | None:
        """The row of a sheet that names the most columns, or None if the sheet is empty."""
        lines = iter(sheet.lines)
        filled = (line for line in lines if any(line[1]) or line[0] in sheet.faults)
        top = list(islice(filled, HEADER_ROWS + 2))
        best: tuple[tuple[bool, int], int, list[str], list[str], int] | None = None
        is_layer, data = sheet.row_word != "row", []
        for index in range(min(len(top), 1 if is_layer else HEADER_ROWS)):
            if not is_layer and self.is_data(top[index][1]):
                data.append(index)
                headers, end = [""] * len(top[index][1]), data[0]
            else:
                headers, end = self._stack(top, index, not is_layer)
            found = self.columns_in(headers, top[end:][:3])
            score = self.is_complete(found), len(found)
            # Where nothing is known, the header is a row with many more words than a title.
            wider = best and not found and _worded(headers) > 2 * _worded(best[2])
            if not best or score > best[0] or (wider and score == best[0]):
                best = score, index, headers, found, end
            if score[0] and score[1] > 1:
                break
        if not best:
            return None
        (complete, _), index, headers, found, end = best
        if not sheet.separator:  # a spreadsheet's row ends at its last filled cell
            headers += [""] * min(max(len(cells) for _, cells in top) - len(headers), 20)
        sheet.skipped = [top[n][0] for n in data if n < index < end and len(top[n][1]) > 2]
        titles = [cell for _, cells in top[: min(index, end)] for cell in cells if cell]
        heading = [[cell.strip() for cell in cells] for _, cells in top[index:end]]
        return Block(sheet, headers, found, complete, heading, titles, chain(top[end:], lines), top)

    def is_data(self, cells: list[str]) -> bool:
        """Whether a row holds values where a header would name them."""
        values = [cell for cell in cells if _VALUE.fullmatch(cell.strip())]
        meanings = (meaning for cell in cells for meaning in self.lexicon.meanings(cell))
        if not values or any(meaning.column.kind != "text" for meaning in meanings):
            return False
        numbered = cells == list(map(str, range(len(cells))))  # as pandas heads its columns
        for name, header in pairs(self.named):
            if name not in (IGNORE, "name") and (at := places_of(header, cells)):
                if key(header) == key(cells[at[0]]) and (numbered or cells[at[0]] not in values):
                    return False
                if cells[at[0]] in values:
                    return True
        return len(values) > 1 or bool(_TWO_NUMBERS.search(values[0]))

    def is_complete(self, found: list[str]) -> bool:
        """Whether these columns include all that are required."""
        return bool(found) and all(c.name in found for c in self.lexicon.columns if c.required)

    def columns_in(self, headers: list[str], below: list[Line]) -> list[str]:
        """The columns that a row would name if it were the header."""
        headers = headers[:MAX_COLUMNS]
        both = [column.name for column in self.lexicon.coordinates.values()]
        found = []
        for place, header in enumerate(headers):
            found += [m.column.name for m in self.lexicon.meanings(self.rename(header))[:1]]
            if self.lexicon.position_order(header) is not None:
                cells = [cell for _, row in below for cell in row[place : place + 1]]
                found += both * any(map(_TWO_NUMBERS.search, cells))
        for name, header in pairs(self.named):
            if name != IGNORE and places_of(header, headers):
                found += (
                    both if name == POSITION else [name_meaning(name, self.lexicon).column.name]
                )
        return list(dict.fromkeys(found))

    def _stack(self, top: list[Line], index: int, stacked: bool) -> tuple[list[str], int]:
        """A row as the header, joined with the rows next to it that belong to it, and its end."""
        headers, end = [cell.strip() for cell in top[index][1]], index + 1
        if not stacked or not (self.columns_in(headers, []) or self.named):
            return headers, end
        while end < min(len(top), index + 3) and self._continues(headers, top[end][1]):
            headers, end = self._join(headers, top[end][1]), end + 1
        if index and top[index - 1][0] == top[index][0] - 1:
            above = top[index - 1][1]
            title = len(set(filter(None, above))) == 1 and above[0] and headers[0]
            if not title and not any(re.match(r"#|[+-]?[\d.,]+$", cell) for cell in above):
                headers = self._join(above, headers)
        return headers, end

    def _continues(self, headers: list[str], cells: list[str]) -> bool:
        """Whether a row under the header gives units or subheadings, and no data."""
        new = [
            c
            for c, above in zip(cells, chain(headers, [""] * len(cells)), strict=False)
            if key(c) and c.strip() != above
        ]
        if not new or any(DIGIT.search(re.sub(r"(?i)wgs ?84", "", cell)) for cell in new):
            return False
        return all(key(cell) in UNITS for cell in new) or any(
            meaning.column.kind != "text"
            for place, header in enumerate(self._join(headers, cells))
            if [header] != headers[place : place + 1]
            for meaning in self.lexicon.meanings(header)
        )

    def _join(self, upper: list[str], lower: list[str]) -> list[str]:
        """Two rows as one header. An upper cell reaches over the empty ones to its right."""
        headers, reaching = [], ""
        for place in range(max(len(upper), len(lower))):
            above, below = ("".join(row[place : place + 1]).strip() for row in (upper, lower))
            if not header_words(below) or key(below) == key(above) != "":
                reaching = ""
                headers.append(above or below)
                continue
            reaching = above or reaching
            unit = key(below) in UNITS
            if not reaching or (unit and header_words(below) == words(reaching)[-1:]):
                headers.append(reaching or below)
                continue
            joined = f"{reaching} ({below.strip(' ()[]')})" if unit else f"{reaching} {below}"
            known = [m for m in self.lexicon.meanings(joined) if not m.prefix]
            alone = self.lexicon.meanings(below) or any(
                key(header) == key(below) for _, header in pairs(self.named)
            )
            stated = STRANGERS.intersection(words(reaching))
            headers.append(below if alone and not known and not stated and not unit else joined)
        return headers

    def fill(self, grid: Block) -> None:
        """Read the rows that hold data, trimmed, and plan the use of their columns."""
        if any(grid.headers[MAX_COLUMNS:]):
            raise InputError(
                f"{self.label} has more than {MAX_COLUMNS} columns. Remove the ones not needed."
            )
        headers = grid.headers = grid.headers[:MAX_COLUMNS]
        grid.cells = [[] for _ in headers]
        rows = self._rows(grid)
        while some := list(islice(rows, _ROWS_AT_ONCE)):
            if len(grid.numbers) > MAX_ROWS or len(grid.numbers) * len(headers) > MAX_CELLS:
                raise too_large(self.label)
            for kept, cells in zip(grid.cells, zip(*some, strict=True), strict=True):
                if grid.sheet.separator and len(set(cells[:100])) < 90:
                    shared: dict[str, str] = {}  # one copy of a text that is repeated
                    kept += map(shared.setdefault, cells, cells)
                else:
                    kept += cells
        self.plan(grid)

    def plan(self, grid: Block) -> None:
        """Decide which of the filled columns gives what."""
        grid.samples = [list(islice(filter(None, cells), _SAMPLES)) for cells in grid.cells]
        renamed = [self.rename(header) for header in grid.headers]
        whole = grid.sheet.row_word != "row"
        grid.plan = make_plan(renamed, grid.samples, self.lexicon, self.named, whole)

    def _rows(self, grid: Block) -> Iterator[list[str]]:
        """The rows, all as wide as the header. Adds to the sheet's faults."""
        sheet, width = grid.sheet, len(grid.headers)
        separator, faults = sheet.separator, sheet.faults
        widths: Counter[int] = Counter()
        shifted = {}
        for number, raw in grid.lines:
            cells = [*map(str.strip, raw)] if separator else [cell.strip() for cell in raw]
            if number not in faults and (not any(cells) or cells in grid.heading):
                continue
            if separator and cells[0].startswith("#") and self._is_comment(cells, width):
                grid.comments.append(number)
                grid.titles += cells
                continue
            if (count := len(cells)) != width:
                widths[count] += 1
                if count > width and separator:
                    fault = _too_many(count, width)
                    if any(cells[width:]):
                        faults[number] = fault
                    elif separator == "," and re.search(r"(?:^|,)-?\d+,\d+,", ",".join(cells)):
                        shifted[number] = count  # by 40,5, though the last cell is empty
                elif count > width and any(map(DIGIT.match, cells[width:])):
                    sheet.doubts[number] = _NUMBER_ALONE
                elif separator == " ":
                    faults[number] = "a cell is missing. Fill it in, or separate cells with commas."
                cells = (cells + [""] * width)[:width]
            grid.numbers.append(number)
            yield cells
        for number, count in shifted.items():
            if widths[count] < len(grid.numbers):
                faults[number] = _too_many(count, width)

    def _is_comment(self, cells: list[str], width: int) -> bool:
        """A name may start with # as well, but then it has values beside it."""
        if len(cells) == 1:
            return True
        placed = any(column.required for column in self.lexicon.columns)
        return cells[0][1:2] in " #" and not (
            any(re.match(r"\W*[^\W\d]?\W*\d", cell) for cell in cells[1:])
            or sum(bool(DIGIT.search(cell)) for cell in cells[1:]) > 1
            or (not placed and len(cells) == width and DIGIT.match(cells[0].lstrip("# ")))
        )


def _worded(cells: list[str]) -> int:
    return sum(cell[:1].isalpha() for cell in cells)


def _too_many(count: int, width: int) -> str:
    return (
        f"it has {count} cells and the header has {width}. "
        "Use decimal points, and put quotation marks around text that holds the separator."
    )
