"""Spreadsheets, with each cell as the user sees it.

A verdict can hang on what general readers hide: an error cell, a formula that was never
calculated, or a unit in a number format. python-calamine reads these as empty, 0 and a bare
number, and openpyxl refuses workbooks whose styles it dislikes, so the XML is read here.
"""

import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError

from coordzone.core.errors import InputError, quoted
from coordzone.tables.sheet import MAX_CELLS, Line, Sheet, open_zip, too_large
from coordzone.tables.workbooks import ods, xls, xlsx
from coordzone.tables.workbooks.page import Page


def workbook_sheets(content: bytes, label: str) -> list[Sheet]:
    """The sheets of an xlsx, xls or ods file. Raises InputError if it is none, or damaged."""
    pages: Iterable[Page]
    with _reading(label):
        if not content.startswith(b"PK"):
            pages = xls.pages(content, label)
        elif "content.xml" in (archive := open_zip(content, label)).namelist():
            pages = ods.pages(archive, label)
        else:
            pages = xlsx.pages(archive, label)
        return [Sheet(_lines(page, label), page.title, hidden=page.hidden) for page in pages]


def _lines(page: Page, label: str) -> Iterator[Line]:
    """A page's rows. A cell that is merged over rows holds for each of them."""
    numbers, count = sorted(page.rows), page.count
    for first, last, place in page.merged:
        text = "".join(source := page.rows.get(first, [])[place : place + 1])
        for number in range(first + 1, min(last, numbers[-1]) + 1) if text else ():
            if (count := count + place + 1) > 2 * MAX_CELLS:
                raise too_large(label)
            if row := page.rows.get(number):
                row.extend([""] * (place + 1 - len(row)))
                row[place] = source[0]
    for number in numbers:
        yield number, page.rows.pop(number)


@contextmanager
def _reading(label: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, ExpatError, ParseError) as error:
        raise InputError(f"{label} is damaged. Save it again as xlsx or CSV.") from error
    except Exception as error:  # damage can cause any error, but so can a fault in a reader
        raise InputError(
            f"{label} could not be read ({quoted(error)}). Save it again as xlsx or CSV."
        ) from error
