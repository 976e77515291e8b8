"""Excel workbooks."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import repeat
from typing import Any

from coordzone.core.errors import InputError
from coordzone.tables.sheet import MAX_CELLS, MAX_ROWS, Line, Sheet, Stored, open_zip, too_large

_UNCALCULATED = re.compile(rb"(?:</f>|<f [^<>]*/>)\s*(?:<v ?/>|<v></v>|</c>)")
_MERGED = re.compile(rb'<mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')


def workbook_sheets(content: bytes, label: str) -> list[Sheet]:
    """The visible sheets, with each cell as the spreadsheet last calculated it."""
    import openpyxl

    archive = open_zip(content, label)
    if not any(name.startswith("xl/") for name in archive.namelist()):
        raise InputError(f"{label} is not an xlsx workbook. Unpack it, or save it as xlsx or CSV.")

    def lines(page: Any) -> Iterator[Line]:
        with _reading(label):
            with page._get_source() as source:  # read-only sheets tell nothing of merged cells
                xml = source.read()
            formulas: Any = repeat(())
            if _UNCALCULATED.search(xml):
                written = openpyxl.load_workbook(io.BytesIO(content), read_only=True)[page.title]
                written.reset_dimensions()
                formulas = written.iter_rows(values_only=True)
            merged = _MERGED.findall(xml)
            del xml
            page.reset_dimensions()  # some programs write wrong ones
            rows, count = [], 0
            for cells, texts in zip(page.iter_rows(), formulas, strict=False):
                row = [_text(cell) for cell in cells]
                for place, text in enumerate(texts):
                    if text and not row[place] and cells[place].data_type == "n":
                        row[place] = "=(a formula that was never calculated)"
                rows.append(row)
                count += len(row)
                if count > MAX_CELLS or len(rows) > 2 * MAX_ROWS:
                    raise too_large(label)
            for letters, first, last in merged:  # a cell that spans rows holds for each of them
                place = openpyxl.utils.column_index_from_string(letters.decode()) - 1
                spanned = rows[int(first) - 1 : int(last)]
                for row in spanned:
                    count += place + 1
                    if count > MAX_CELLS:
                        raise too_large(label)
                    row.extend([""] * (place + 1 - len(row)))
                    row[place] = spanned[0][place]
        yield from enumerate(rows, 1)

    with _reading(label):
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        return [Sheet(lines(p), p.title) for p in book.worksheets if p.sheet_state == "visible"]


@contextmanager
def _reading(label: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part causes
        raise InputError(f"{label} is damaged. Save it again as xlsx or CSV.") from error


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if type(value) not in (int, float):
        return str(value)
    if "%" in (style := cell.number_format) and "%" in re.sub(r'"[^"]*"|\\.', "", style):
        return f"{value * 100:.15g}%"
    return Stored(value)
