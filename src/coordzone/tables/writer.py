"""CSV files that are safe to open in a spreadsheet."""

import csv
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from coordzone.core.errors import OutputError
from coordzone.core.storage import replacing

# A spreadsheet that splits at semicolons or tabs starts a cell after each of them too.
_FORMULA = re.compile(r"""^(?=[\s'"]*[=+\-@＝＋－＠])|(?<=[;\t\n\r])(?=['"]*[=+\-@])""")
_DEFUSED = re.compile(r"""^'(?=[\s'"]*[=+\-@＝＋－＠])|(?<=[;\t\n\r])'(?=['"]*[=+\-@])""")
_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")


def write_rows(path: Path, rows: Sequence[Mapping[str, Any]]) -> None:
    """Write a CSV file with a column for each key of any row. A key that a row lacks is empty."""
    header = list(dict.fromkeys(key for row in rows for key in row))
    write_csv(path, header, ([row.get(key) for key in header] for row in rows))


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a whole table or none of it, in UTF-8 with commas."""
    try:
        with (
            replacing(Path(path)) as partial,
            partial.open("w", encoding="utf-8", errors="replace", newline="") as stream,
        ):
            writer = csv.writer(stream)
            writer.writerow(map(_cell, header))
            writer.writerows(map(_cell, row) for row in rows)
    except OSError as error:
        raise OutputError(
            f"Cannot write {path}: {error.strerror}. "
            "Close it in other programs, or choose another folder."
        ) from error


def restore(text: str) -> str:
    """Text as it was before `write_csv` put an apostrophe in front of a formula."""
    return _DEFUSED.sub("", text) if "'" in text else str(text)


def _cell(value: object) -> str:
    if type(value) is float:  # most cells of a long table are
        return "" if math.isnan(value) else str(value)
    text = "" if value is None else str(value)
    if not isinstance(value, str):  # by their text, which numpy's scalars share with Python's
        if text in ("nan", "<NA>"):
            return ""
        if text in ("True", "False"):
            return text.lower()
        if isinstance(value, float | int) or text == "-inf":
            return text
    return text if _NUMBER.fullmatch(text) else _FORMULA.sub("'", text)
