"""The workbooks of Excel 97 to 2003."""

import io
from collections.abc import Iterator

from coordzone.core.errors import InputError
from coordzone.tables.sheet import UNCALCULATED
from coordzone.tables.workbooks.page import BUILT_IN_FORMATS, Page, formatted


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
    for sheet in book.sheets():
        page = Page(label, sheet.name, bool(sheet.visibility))
        page.merged = [(first + 1, end, place) for first, end, place, _ in sheet.merged_cells]
        for index in range(sheet.nrows):
            row = []
            for cell in sheet.row(index):
                if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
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
