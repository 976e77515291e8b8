"""Office Open XML, transitional or strict, under any namespace prefix."""

import posixpath
import re
from collections.abc import Iterator
from functools import lru_cache
from xml.etree import ElementTree
from zipfile import ZipFile

from coordzone.core.errors import InputError
from coordzone.tables.sheet import UNCALCULATED
from coordzone.tables.workbooks.page import (
    BUILT_IN_FORMATS,
    Page,
    formatted,
    parse_xml,
)

_SPAN = re.compile(r"\$?([A-Z]+)\$?(\d+):\$?[A-Z]+\$?(\d+)")
_ESCAPE = re.compile("_x((?!D[89A-F])[0-9A-F]{4})_")


def pages(archive: ZipFile, label: str) -> Iterator[Page]:
    """Each worksheet, with every cell as the spreadsheet last calculated it."""
    names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}

    def tree(part: str) -> ElementTree.Element:
        return ElementTree.fromstring(archive.read(names[part]) if part in names else "<none/>")

    def links(part: str) -> list[tuple[str, str, str]]:
        """The identifier, kind and part of each of a part's relationships."""
        folder, name = posixpath.split(part)
        return [
            (
                link.get("Id", ""),
                posixpath.basename(link.get("Type", "")),
                posixpath.normpath(posixpath.join(folder, link.get("Target", "")))
                .lstrip("/")
                .lower(),
            )
            for link in tree(posixpath.join(folder, "_rels", f"{name}.rels"))
        ]

    main = next(
        (part for _, kind, part in links("") if kind == "officeDocument"), "xl/workbook.xml"
    )
    if main not in names or not main.endswith(".xml") or not tree(main).tag.endswith("workbook"):
        raise InputError(f"{label} is not an xlsx workbook. Unpack it, or save it as xlsx or CSV.")
    book, parts = tree(main), {kind: part for _, kind, part in links(main)}
    styles = tree(parts.get("styles", "xl/styles.xml"))
    codes = BUILT_IN_FORMATS | {
        int(style.get("numFmtId", 0)): style.get("formatCode", "")
        for style in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    formats = {
        str(index): codes.get(int(style.get("numFmtId", 0)), "")
        for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    }
    # Libraries that cannot calculate store 0, and ask the spreadsheet to calculate on loading.
    asked = book.find("{*}calcPr")
    stale = (
        asked is None
        or asked.get("fullCalcOnLoad") in ("1", "true")
        or asked.get("calcOnSave") in ("0", "false")
    )
    strings: list[str] = []
    if (shared := parts.get("sharedStrings", "xl/sharedstrings.xml")) in names:
        _read(archive, names[shared], Page(label, "", True), strings, {}, stale)
    worksheets = {link: part for link, kind, part in links(main) if kind == "worksheet"}
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        link = next(value for name, value in sheet.items() if name.endswith("}id"))
        if link in worksheets:
            page = Page(label, sheet.get("name", ""), sheet.get("state", "visible") != "visible")
            _read(archive, names[worksheets[link]], page, strings, formats, stale)
            yield page


@lru_cache(maxsize=1024)
def _place(letters: str) -> int:
    if len(letters) > 3:
        raise ValueError(letters)
    return sum((ord(letter) - 64) * 26**n for n, letter in enumerate(reversed(letters.upper()))) - 1


def _read(
    archive: ZipFile,
    part: str,
    page: Page,
    strings: list[str],
    formats: dict[str, str],
    stale: bool,
) -> None:
    """Read a worksheet into ``page``, or the shared strings into ``strings``."""
    row: list[str] = []
    pieces: list[str] = []
    cell: dict[str, str] = {}
    number, place = 0, -1
    keeping = formula = valued = phonetic = False

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, cell, number, place, keeping, formula, valued, phonetic
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        if tag == "c":
            cell, formula, valued = attributes, False, False
            place = _place(cell["r"].rstrip("0123456789")) if "r" in cell else place + 1
            pieces.clear()
        elif tag == "v" or tag == "t":
            keeping, valued = not phonetic, True
        elif tag == "row":
            row, place, number = [], -1, int(attributes.get("r", number + 1))
        elif tag == "f":
            formula = True
        elif tag == "rPh":
            phonetic = True
        elif tag == "mergeCell" and (span := _SPAN.fullmatch(attributes["ref"].upper())):
            page.merged.append((int(span[2]), int(span[3]), _place(span[1])))

    def end(tag: str) -> None:
        nonlocal keeping, phonetic
        keeping = False
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        if tag == "c":
            text, kind = "".join(pieces), cell.get("t", "n")
            if formula and (
                text in ("", "0") if stale else not (text or (valued and kind == "str"))
            ):
                text = UNCALCULATED
            elif not text.strip():
                return
            elif kind == "n":
                text = formatted(text.strip(), formats.get(cell.get("s", "0"), ""))
            elif kind == "s":
                text = strings[int(text)]
            elif kind == "b":
                text = str(text in ("1", "true"))
            else:
                text = _unescaped(text)
            if place != len(row):
                row.extend([""] * (place - len(row)))
            row[place : place + 1] = (text,)
        elif tag == "row":
            page.add(number, row)
        elif tag == "si":
            strings.append(_unescaped("".join(pieces)))
            pieces.clear()
        elif tag == "rPh":
            phonetic = False

    def keep(text: str) -> None:
        if keeping:
            pieces.append(text)

    with archive.open(part) as stream:
        parse_xml(stream, start, end, keep)


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text
