"""CSV and its relatives."""

import csv
import re
from collections.abc import Iterator

from coordzone.tables.sheet import MAX_ROWS, Line, Sheet, too_large

SEPARATORS = ",;\t|؛، "


def delimited_sheets(text: str, label: str) -> list[Sheet]:
    """The text as each separator would split it. The header shows which one is right."""
    if text.count("\n") > 2 * MAX_ROWS:
        raise too_large(label)
    sheets = []
    for separator in (mark for mark in SEPARATORS if mark in text or mark == ","):
        faults: dict[int, str] = {}
        sheets.append(Sheet(_split(text, separator, faults), separator=separator, faults=faults))
    return sheets


def _split(text: str, separator: str, faults: dict[int, str]) -> Iterator[Line]:
    """Rows by their first line. A stray quotation mark spoils its own line and no other."""
    lines = [line + "\n" for line in text.split("\n")]
    del text
    if separator == " ":  # aligned columns; a unit in brackets stays with its header
        lines = [re.sub(r" (?=[(\[])", "", " ".join(line.split())) + "\n" for line in lines]
    done = 0
    while done < len(lines):
        start = done
        rest = map(lines.__getitem__, range(start, len(lines)))
        reader = csv.reader(rest, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            for cells in reader:
                yield done + 1, cells
                done = start + reader.line_num
        except csv.Error:
            line = lines[done]
            done += 1
            if len(line) > csv.field_size_limit():
                faults[done] = "the line is too long. Check the file's line ends."
                yield done, [line[:60]]
                continue
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            if cells[-1].endswith("\n"):
                faults[done] = "a quotation mark is not closed. Close it or remove it."
            yield done, cells
