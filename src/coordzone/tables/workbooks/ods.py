"""OpenDocument spreadsheets."""

import re
from xml.etree import ElementTree
from zipfile import ZipFile

from coordzone.core.errors import InputError
from coordzone.tables.sheet import SCALED, UNCALCULATED, stored, too_large
from coordzone.tables.workbooks.page import Page, duration

_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_WIDEST = 16_384


def pages(archive: ZipFile, label: str) -> list[Page]:
    """Each sheet, with every cell as the spreadsheet last calculated it."""
    manifest = "META-INF/manifest.xml"
    if manifest in archive.namelist() and b"encryption-data" in archive.read(manifest):
        raise InputError(f"{label} is password-protected. Save it without a password.")
    found: list[Page] = []
    hidden: set[str] = set()
    labels: dict[str, str] = {}
    defaults: list[str] = []
    number = 1
    for part in ("styles.xml", "content.xml")["styles.xml" not in archive.namelist() :]:
        with archive.open(part) as stream:
            for event, element in ElementTree.iterparse(stream, ("start", "end")):
                tag = element.tag.rpartition("}")[2]
                if event == "start":
                    if tag == "table":
                        own = _attributes(element)
                        found.append(
                            Page(label, own.get("name", ""), own.get("style-name") in hidden)
                        )
                        number, defaults = 1, []
                elif tag == "number-style":
                    texts = (text.text or "" for text in element.iterfind("{*}text"))
                    labels[_attributes(element)["name"]] = "".join(texts).strip(" ()-+")
                    if any(_attributes(n).get("display-factor", "1") != "1" for n in element):
                        labels[_attributes(element)["name"]] = SCALED
                elif tag == "style":
                    own = _attributes(element)
                    labels[own.get("name", "")] = labels.get(own.get("data-style-name", ""), "")
                    if any(_attributes(child).get("display") == "false" for child in element):
                        hidden.add(own["name"])
                elif tag == "table-column":
                    own = _attributes(element)
                    times = min(int(own.get("number-columns-repeated", 1)), _WIDEST - len(defaults))
                    defaults += [own.get("default-cell-style-name", "")] * times
                elif tag == "table-row":
                    row = _row(element, found[-1], number, labels, defaults)
                    times = int(_attributes(element).get("number-rows-repeated", 1))
                    for again in range(times if row else 0):
                        found[-1].add(number + again, row.copy())
                    number += times
                    element.clear()
    return found


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.items()}


def _row(
    element: ElementTree.Element,
    page: Page,
    number: int,
    labels: dict[str, str],
    defaults: list[str],
) -> list[str]:
    row: list[str] = []
    place = 0
    for cell in element:
        own = _attributes(cell)
        times = int(own.get("number-columns-repeated", 1))
        style = own.get("style-name") or "".join(defaults[place : place + 1])
        if "covered" not in cell.tag and (text := _text(cell, own, labels.get(style, ""))):
            if place + times > _WIDEST:
                raise too_large(page.label)
            row += [""] * (place - len(row)) + [text] * times
            if (spanned := int(own.get("number-rows-spanned", 1))) > 1:
                page.merged.append((number, number + spanned - 1, place))
        place += times
    return row


def _text(cell: ElementTree.Element, own: dict[str, str], label: str) -> str:
    for gap in (*cell.iterfind(".//{*}s"), *cell.iterfind(".//{*}line-break")):
        gap.text = " "
    shown = "\n".join("".join(line.itertext()) for line in cell.iterfind("{*}p"))
    kind = own.get("value-type")
    if "formula" in own and not shown and (kind is None or own.get("value") == "0"):
        return UNCALCULATED if kind or cell.find("{*}p") is None else ""
    if kind in ("float", "currency"):
        if label is SCALED:
            return label
        beside = re.sub(r"[eE][+-]\d|[\d.,\s()+−#-]+", " ", re.sub(r"(?<=\d)'(?=\d{3})", "", shown))
        return stored(repr(float(own["value"])).removesuffix(".0"), beside.strip() or label)
    if kind == "percentage":
        return f"{float(own['value']) * 100:.15g}%"
    if kind == "time" and (time := _DURATION.fullmatch(own["time-value"])):
        days, hours, minutes, seconds = map(float, time.groups("0")[1:])
        seconds += 60 * (minutes + 60 * (hours + 24 * days))
        return (
            f"{duration(-seconds if time[1] else seconds)} {re.sub('[^NSEW]', '', shown)}".strip()
        )
    return own.get("date-value") or shown or own.get("string-value", "")
