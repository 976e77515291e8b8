"""The workbooks of Excel 97 to 2003."""

import io
import struct
from collections.abc import Iterator

from coordzone.core.errors import InputError
from coordzone.tables.sheet import UNCALCULATED, Unreadable
from coordzone.tables.workbooks.page import BUILT_IN_FORMATS, Page, formatted

_BOF, _FORMULA, _SHARED_FORMULA, _WORKSHEET = 0x809, 0x6, 0x4BC, b"\x10\0"  # of [MS-XLS]
_TOKENS_AT = {_FORMULA: 20, _SHARED_FORMULA: 8}
_TEXT, _ATTRIBUTE, _CHOOSE = 0x17, 0x19, 0x04
# The bytes of each token of a formula, by its code without its class: [MS-XLS] section 2.5.198.
_TOKEN_BYTES = {
    **dict.fromkeys(range(0x03, 0x17), 1),
    **dict.fromkeys((0x1C, 0x1D), 2),
    **dict.fromkeys((0x1E, 0x21, 0x29), 3),
    **dict.fromkeys((_ATTRIBUTE, 0x22), 4),
    **dict.fromkeys((0x01, 0x02, 0x23, 0x24, 0x2A, 0x2C), 5),
    **dict.fromkeys((0x26, 0x27, 0x28, 0x39, 0x3A, 0x3C), 7),
    **dict.fromkeys((0x1F, 0x25, 0x2B, 0x2D), 9),
    **dict.fromkeys((0x3B, 0x3D), 11),
}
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
        if kind in _TOKENS_AT:
            has_blank |= _holds_empty_text(record[_TOKENS_AT[kind] :])
        if kind == _FORMULA and record[6:14] == bytes(8):
            found.add((sheet, *struct.unpack_from("<HH", record)))
    return found if has_blank else set()


def _holds_empty_text(formula: bytes) -> bool:
    """Whether a formula, which begins with its length, has "" in it, or a token that hides that."""
    tokens, at = formula[2 : 2 + int.from_bytes(formula[:2], "little")], 0
    while at < len(tokens):
        code = tokens[at] if tokens[at] < 0x20 else 0x20 | tokens[at] & 0x1F
        head = tokens[at + 1 : at + 4].ljust(3, b"\0")
        if code == _TEXT and head[0]:
            at += 3 + head[0] * (1 + (head[1] & 1))  # its letters have one byte or two
        elif code == _ATTRIBUTE and head[0] & _CHOOSE:
            at += 6 + 2 * int.from_bytes(head[1:], "little")
        elif code in _TOKEN_BYTES:
            at += _TOKEN_BYTES[code]
        else:
            return True
    return False
