"""The workbooks of Excel 97 to 2003."""

import io
import struct
from collections.abc import Iterator

from coordzone.core.errors import InputError
from coordzone.tables.sheet import UNCALCULATED, Unreadable
from coordzone.tables.workbooks.page import BUILT_IN_FORMATS, Page, formatted

_BOF, _FORMULA, _SHARED_FORMULA, _WORKSHEET = 0x809, 0x6, 0x4BC, b"\x10\0"  # of [MS-XLS]
_BLANK = Unreadable("its formula may show a blank, which .xls stores as 0. Save it as xlsx or CSV.")


def pages(content: bytes, label: str) -> Iterator[Page]:
    """Each worksheet, with every cell as the spreadsheet last calculated it."""
    import xlrd  # type: ignore[import-untyped, unused-ignore]

    try:
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
    except xlrd.XLRDError as error:
        raise InputError(
            f"{label} is password-protected or is not a workbook. Save it as xlsx or CSV."
        ) from error
    codes = {code: style.format_str or "" for code, style in book.format_map.items()}
    styles = [(codes | BUILT_IN_FORMATS).get(style.format_key, "") for style in book.xf_list]
    blanks = _zero_formulas(content)
    for sheet in book.sheets():
        page = Page(label, sheet.name, bool(sheet.visibility))
        page.merged = [(first + 1, end, place) for first, end, place, _ in sheet.merged_cells]
        for index in range(sheet.nrows):
            row: list[str] = []
            for place, cell in enumerate(sheet.row(index)):
                if (sheet.number, index, place) in blanks:
                    row.append(_BLANK)
                elif cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                    row.append(formatted(repr(cell.value), styles[cell.xf_index]))
                elif cell.ctype == xlrd.XL_CELL_ERROR:
                    row.append(xlrd.error_text_from_code.get(cell.value, "#N/A"))
                elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
                    row.append(str(bool(cell.value)))
                else:  # libraries that cannot calculate give a formula an empty text as its result
                    unknown = cell.ctype == xlrd.XL_CELL_TEXT and not cell.value
                    row.append(UNCALCULATED if unknown else cell.value)
            page.add(index + 1, row)
        yield page


def _zero_formulas(content: bytes) -> set[tuple[int, ...]]:
    """The sheet, row and column of each formula that is stored as 0, if any formula holds "".

    LibreOffice stores that for an empty text. xlrd does not tell a formula from a number.
    """
    from xlrd.compdoc import CompDoc  # type: ignore[import-untyped, unused-ignore]

    stream = CompDoc(content, io.StringIO()).get_named_stream("Workbook") or b""
    found, sheet, end, has_blank = set(), -1, 0, False
    while end + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, end)
        record = stream[end + 4 : (end := end + 4 + size)]
        sheet += kind == _BOF and record[2:4] == _WORKSHEET
        has_blank |= kind in (_FORMULA, _SHARED_FORMULA) and b"\x17\0" in record[10:]
        if kind == _FORMULA and record[6:14] == bytes(8):
            found.add((sheet, *struct.unpack_from("<HH", record)))
    return found if has_blank else set()
