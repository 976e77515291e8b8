"""report.pdf: the HTML of a report, set on A4 pages with no browser.

It knows the few elements and classes that the templates use, as report.css does for the screen.
"""

import base64
import io
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from html.parser import HTMLParser
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder

from fpdf.enums import CharVPos
from PIL import Image

from coordzone.export import palette
from coordzone.export.pdf_text import Paper

_SOFT, _RULE, _PANEL, _AMBER, _DOUBT = "#566074", "#d9dde5", "#f2f4f8", "#b45309", "#fff6e5"
_EMPTY_ELEMENTS = ("img", "meta", "link", "wbr", "input")
_GAP_MM, _ROW_MM = 6.0, 4.7
_LEAST_MAP_MM, _LEAST_SIGNED_MAP_MM, _SIGNATURE_MM = 120.0, 35.0, 20.0


class _Type(NamedTuple):
    """How a block of text is set."""

    points: float = 9.0
    bold: bool = False
    colour: str = palette.INK
    before_mm: float = 1.5


_TYPES = {
    "h1": _Type(17, True, palette.ZONE, 0.5),
    "h2": _Type(12.5, True, palette.ZONE, 2),
    "h3": _Type(9.5, True, before_mm=3),
    "li": _Type(before_mm=0.8),
    "small": _Type(8, before_mm=0.6),
    "filing": _Type(8.5, before_mm=1),
    "kicker": _Type(8, colour=_SOFT, before_mm=0),
    "soft": _Type(8, colour=_SOFT),
    "figcaption": _Type(7.5, colour=_SOFT, before_mm=0.5),
    "footer": _Type(8, colour=_SOFT, before_mm=5),
}


def write_pdf(html: str, path: Path) -> None:
    """Write a report with selectable text, page numbers and bookmarks."""
    parser = _Parser()
    parser.feed(html)
    root = parser.tree.close()
    title = root.findtext("head/title", "")
    paper = Paper(_text(root))
    paper.set_title(title)
    paper.set_lang("en")
    paper.set_creation_date(datetime(1980, 1, 1, tzinfo=UTC))  # a repeated run gives the same file
    paper.add_page()
    layout = _Layout(paper)
    for element in root.iterfind("body/*"):
        layout.add(element)
    paper.number_pages(title, _SOFT)
    path.write_bytes(paper.output())


class _Parser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tree = TreeBuilder()

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.tree.start(tag, {name: value or "" for name, value in attrs})
        if tag in _EMPTY_ELEMENTS:
            self.tree.end(tag)

    def handle_endtag(self, tag: str) -> None:
        self.tree.end(tag)

    def handle_data(self, data: str) -> None:
        self.tree.data(data)


class _Layout:
    """Sets elements one under another."""

    def __init__(self, paper: Paper) -> None:
        self._paper = paper

    def add(self, element: Element) -> None:
        classes = _classes(element)
        if element.tag in ("h2", "h3"):
            self._heading(element)
        elif element.tag == "article":
            self._article(element)
        elif "flag" in classes:
            self._flag(element, palette.BORDER if "border" in classes else _AMBER)
        elif element.tag in ("h1", "p", "footer"):
            self._paragraph(element)
        elif element.tag == "ul":
            for item in element:
                self._item(item, _TYPES["small" if "small" in classes else "li"])
        elif "signature" in classes:
            self._signature(list(map(_text, element)))
        elif element.tag == "dl":
            self._headline(element)
        elif element.tag == "img":
            self._map(element)
        elif element.tag == "table":
            self._table(element)
        elif "figures" in classes:
            self._figures(list(element))
        else:
            if element.tag == "section":  # a table of inputs stays on one page with its title
                self._paper.keep(_ROW_MM * (len(element.findall(".//tr")) + 5))
            for child in element:
                self.add(child)

    def _article(self, element: Element) -> None:
        """Set a part that can be sent by itself."""
        self._paper.begin_part(element.attrib["title"])
        for child in element:
            self.add(child)

    def _paragraph(
        self, element: Element, left_mm: float = 0, right_mm: float = 0, kind: _Type | None = None
    ) -> None:
        paper = self._paper
        named = (_TYPES[key] for key in (*_classes(element), element.tag) if key in _TYPES)
        kind = kind or next(named, _Type())
        paper.ln(kind.before_mm)
        with paper.indented(left_mm, right_mm):
            for text, tags in _runs(element):
                paper.use(text, kind.points, kind.bold or "b" in tags, kind.colour)
                paper.char_vpos = CharVPos.SUB if "sub" in tags else CharVPos.LINE
                paper.write(paper.line_mm, paper.printable(text))
            paper.char_vpos = CharVPos.LINE
            paper.ln(paper.line_mm)

    def _heading(self, element: Element) -> None:
        paper = self._paper
        if "new-page" in _classes(element) and paper.y > paper.h / 3:
            paper.add_page()
        paper.keep(45 if element.tag == "h2" else 22)
        if element.tag == "h2":
            paper.ln(6 * (paper.y > paper.t_margin))
            paper.rule(palette.ZONE, 0.4)
            paper.start_section(_text(element))
        self._paragraph(element)

    def _flag(self, element: Element, colour: str) -> None:
        paper = self._paper
        paper.keep(20)
        top_mm = paper.y + _Type().before_mm
        self._paragraph(element, left_mm=3.5)
        paper.fill(paper.l_margin, top_mm, 1.3, paper.y - top_mm, colour)

    def _item(self, element: Element, kind: _Type) -> None:
        paper = self._paper
        paper.keep(9)
        paper.fill(paper.l_margin + 1, paper.y + 0.29 * kind.points, 1, 1, _SOFT)
        self._paragraph(element, left_mm=4, kind=kind)

    def _signature(self, labels: list[str]) -> None:
        """Lines to write on, at the foot of the page."""
        paper = self._paper
        paper.keep(_SIGNATURE_MM - 3)
        step_mm, line_mm = (paper.epw + _GAP_MM) / len(labels), paper.page_break_trigger - 4
        for index, label in enumerate(labels):
            paper.fill(paper.l_margin + index * step_mm, line_mm, step_mm - _GAP_MM, 0.2, _SOFT)
            paper.use(label, 7.5, False, _SOFT)
            paper.text(paper.l_margin + index * step_mm, line_mm + 3.5, label)
        paper.set_y(paper.page_break_trigger)

    def _headline(self, element: Element) -> None:
        paper, top_mm = self._paper, self._paper.y + 2.5
        step_mm = (paper.epw + 1.5) / len(element)
        for index, (term, value) in enumerate(element):
            left_mm = paper.l_margin + index * step_mm
            paper.fill(left_mm, top_mm, step_mm - 1.5, 12.5, _PANEL)
            for part, down_mm, kind in (
                (term, 4.3, _Type(7, colour=_SOFT)),
                (value, 10, _Type(11, True)),
            ):
                text = _text(part)
                paper.use(text, *kind[:3])
                squeeze = min((step_mm - 5.5) / paper.get_string_width(text), 1)
                paper.use(text, kind.points * squeeze, *kind[1:3])
                paper.text(left_mm + 2, top_mm + down_mm, text)
        paper.set_y(top_mm + 13.5)

    def _map(self, element: Element) -> None:
        """As large as the rest of the page allows, with room under it for any signature."""
        paper, (picture, aspect) = self._paper, _picture(element)
        is_signed = "signed" in _classes(element)  # that one is shown larger on the next page
        under_mm = _SIGNATURE_MM if is_signed else 3
        paper.keep(
            under_mm
            + (_LEAST_SIGNED_MAP_MM if is_signed else min(_LEAST_MAP_MM, paper.epw * aspect))
        )
        height_mm = min(paper.epw * aspect, paper.page_break_trigger - paper.y - under_mm)
        left_mm = (paper.w - height_mm / aspect) / 2
        paper.image(picture, left_mm, paper.y + 2, h=height_mm)
        paper.ln(height_mm + 2)

    def _figures(self, figures: list[Element]) -> None:
        paper = self._paper
        width_mm = (paper.epw - _GAP_MM) / 2
        for first in range(0, len(figures), 2):
            paper.keep(0.65 * width_mm + 24)
            top_mm = bottom_mm = paper.y + 3
            for column, (image, caption) in enumerate(figures[first : first + 2]):
                (picture, aspect), left_mm = _picture(image), column * (width_mm + _GAP_MM)
                paper.image(picture, paper.l_margin + left_mm, top_mm, width_mm)
                paper.set_y(top_mm + width_mm * aspect)
                self._paragraph(caption, left_mm, paper.epw - left_mm - width_mm)
                bottom_mm = max(bottom_mm, paper.y)
            paper.set_y(bottom_mm)

    def _table(self, element: Element) -> None:
        rows = element.findall(".//tr")
        widths_mm = self._column_widths_mm(element)
        self._paper.ln(1.5)
        for index, row in enumerate(rows):
            if self._paper.keep(12) and index and rows[0][0].tag == "th":
                self._row(rows[0], widths_mm)
            self._row(row, widths_mm)

    def _column_widths_mm(self, table: Element) -> list[float]:
        """Tables of inputs line up with each other. In others a column takes what it needs."""
        paper = self._paper
        if not _classes(table):
            return [share * paper.epw for share in (0.26, 0.29, 0.45)]
        if "notice" in _classes(table):
            return [share * paper.epw for share in (0.17, 0.13, 0.70)]
        columns = zip(*table.findall(".//tr"), strict=True)
        needs = [min(max(len(_text(cell)) for cell in column), 70) + 4 for column in columns]
        width_mm = min(paper.epw, 3.2 * sum(needs))
        return [width_mm * need / sum(needs) for need in needs]

    def _row(self, row: Element, widths_mm: list[float]) -> None:
        paper, cells = self._paper, []
        for cell, width_mm in zip(row, widths_mm, strict=True):
            classes = _classes(row) + _classes(cell)
            bold = cell.tag == "th" or "governing" in classes or "fails" in classes
            colour = palette.VIOLATION if "fails" in classes else palette.INK
            style = _text(cell), 7.5, bold, _SOFT if cell.tag == "th" else colour
            paper.use(*style)
            cells.append((style, paper.lines(style[0], width_mm - 3), "figure" in classes))
        height_mm = max(len(lines) for _, lines, _ in cells) * paper.line_mm + 1
        paper.keep(height_mm)
        left_mm, top_mm = paper.l_margin, paper.y
        if "doubt" in _classes(row):
            paper.fill(left_mm, top_mm + 0.1, sum(widths_mm), height_mm - 0.1, _DOUBT)
        for (style, lines, is_figure), width_mm in zip(cells, widths_mm, strict=True):
            paper.use(*style)
            for index, line in enumerate(lines):
                paper.set_xy(left_mm + 1, top_mm + 0.5 + index * paper.line_mm)
                paper.cell(width_mm - 3, paper.line_mm, line, align="R" if is_figure else "L")
            left_mm += width_mm
        paper.set_y(top_mm + height_mm)
        paper.rule(_RULE, 0.15, sum(widths_mm))


def _classes(element: Element) -> list[str]:
    return element.get("class", "").split()


def _text(element: Element) -> str:
    return " ".join("".join(element.itertext()).split())


def _runs(block: Element) -> list[tuple[str, tuple[str, ...]]]:
    """A block's text in runs of one style, each with the tags around it and single spaces."""

    def walk(element: Element, tags: tuple[str, ...]) -> Iterator[tuple[str, tuple[str, ...]]]:
        yield element.text or "", tags
        for child in element:
            yield from walk(child, (*tags, child.tag))
            yield child.tail or "", tags

    runs: list[tuple[str, tuple[str, ...]]] = []
    for text, tags in walk(block, ()):
        text = re.sub(r"\s+", " ", text)
        if text := text.lstrip() if not runs or runs[-1][0].endswith(" ") else text:
            runs.append((text, tags))
    return runs


def _picture(image: Element) -> tuple[io.BytesIO, float]:
    """The file in a data: address, and its height over its width."""
    stream = io.BytesIO(base64.b64decode(image.attrib["src"].partition(",")[2]))
    width, height = Image.open(stream).size
    stream.seek(0)
    return stream, height / width
