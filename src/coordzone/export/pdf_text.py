"""A4 pages on which any text stays text, in whichever script it is written."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from fpdf import FPDF
from matplotlib import font_manager

from coordzone.core.errors import out_of_memory, quoted
from coordzone.core.notices import note

_FONTS = Path(matplotlib.get_data_path(), "fonts", "ttf")
_FAMILY = "DejaVu"  # it has Latin, Greek, Cyrillic, Arabic and Hebrew
_MARGIN_MM = 18
_LEADING = 1.38
_RTL_LETTER = "[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]"
_RIGHT_TO_LEFT = re.compile(rf"{_RTL_LETTER}(?:[ \d()\u200c-]*{_RTL_LETTER})*+(?!\u200e)")


class Paper(FPDF):
    """A document that can print the characters of ``text``, with the machine's fonts if need be."""

    def __init__(self, text: str) -> None:
        super().__init__(format="A4")
        self.set_margins(_MARGIN_MM, _MARGIN_MM)
        self.set_auto_page_break(True, _MARGIN_MM)
        self.c_margin = 0
        self.alias_nb_pages(None)  # type: ignore[arg-type]  # or "{nb}" in a name would be a number
        self._first_pages = {1}
        self._widths_mm: dict[tuple[str, object, float], float] = {}
        self._missing = {ord(letter) for letter in text}
        for style, name in (("", "DejaVuSans.ttf"), ("B", "DejaVuSans-Bold.ttf")):
            self.add_font(_FAMILY, style, _FONTS / name)
        self._missing -= font_manager.get_font(_FONTS / "DejaVuSans-Bold.ttf").get_charmap().keys()
        if self._missing:
            self._borrow_fonts()

    @property
    def line_mm(self) -> float:
        """The height of a line in the present font."""
        return _LEADING * self.font_size

    def use(self, text: str, points: float, bold: bool, colour: str) -> None:
        """Choose the font for some text. Shaping is slow, so only text that needs it gets it."""
        self.set_font(_FAMILY, "B" if bold else "", points)
        self.set_text_color(colour)
        # Our sentences run from left to right, even one that begins with a name that does not.
        self.set_text_shaping(
            not text.isascii() and any(map(_needs_shaping, text)), direction="ltr"
        )

    def printable(self, text: str) -> str:
        """With the code of each character that no font has, so that none is lost unseen.

        A mark ends each name that runs from right to left, or it would draw in the figures and the
        names that follow it.
        """
        if not text.isascii():
            text = _RIGHT_TO_LEFT.sub("\\g<0>\u200e", text)
        return text.translate({code: f"[U+{code:04X}]" for code in self._missing})

    def lines(self, text: str, width_mm: float) -> list[str]:
        """Text broken to a width, in the present font."""
        text = self.printable(text)
        if self.text_shaping:
            return self._lines_by_letter(text, width_mm)
        words = text.split(" ")
        widths_mm = list(map(self._width_mm, words))
        if max(widths_mm) > width_mm:
            return self._lines_by_letter(text, width_mm)
        lines, used_mm, space_mm = [words[0]], widths_mm[0], self._width_mm(" ")
        for word, own_mm in zip(words[1:], widths_mm[1:], strict=True):
            used_mm += space_mm + own_mm
            if used_mm > width_mm:
                lines.append(word)
                used_mm = own_mm
            else:
                lines[-1] += f" {word}"
        return lines

    def keep(self, height_mm: float) -> bool:
        """Turn the page unless so much is left of it, and say whether it was turned."""
        if turned := self.will_page_break(height_mm):
            self.add_page()
        return turned

    def fill(
        self, x_mm: float, y_mm: float, width_mm: float, height_mm: float, colour: str
    ) -> None:
        """Paint a rectangle."""
        self.set_fill_color(colour)
        self.rect(x_mm, y_mm, width_mm, height_mm, "F")

    def rule(self, colour: str, thickness_mm: float, width_mm: float | None = None) -> None:
        """Draw a line from the left margin, by default across the page."""
        self.fill(self.l_margin, self.y, width_mm or self.epw, thickness_mm, colour)

    @contextmanager
    def indented(self, left_mm: float, right_mm: float) -> Iterator[None]:
        """Narrow the text for a while."""
        self.set_margins(_MARGIN_MM + left_mm, _MARGIN_MM, _MARGIN_MM + right_mm)
        self.set_x(self.l_margin)
        yield
        self.set_margins(_MARGIN_MM, _MARGIN_MM, _MARGIN_MM)
        self.set_x(self.l_margin)

    def begin_part(self, title: str) -> None:
        """Begin a page, with a bookmark, from which the pages are numbered anew."""
        if self.y > self.t_margin:
            self.add_page()
        self._first_pages.add(self.page)
        self.start_section(title)

    def number_pages(self, title: str, colour: str) -> None:
        """Put the title and the page's number at the foot of each page. Call it last."""
        self.set_auto_page_break(False)
        self.use(title, 7, False, colour)
        first, *rest = self.lines(title, self.epw - 30)
        title, count = first + "…" * bool(rest), self.page
        for self.page in range(1, count + 1):
            start = max(page for page in self._first_pages if page <= self.page)
            end = min(page for page in (*self._first_pages, count + 1) if page > self.page)
            number = f"Page {self.page - start + 1} of {end - start}"
            # fpdf2 omits a font or a colour that it has just set, though on another page.
            self.set_font(style="B")
            self.set_fill_color(255)
            for text, side in ((title, "L"), (number, "R")):
                self.use(text, 7, False, colour)
                self.set_xy(self.l_margin, self.h - 13)
                self.cell(self.epw, text=text, align=side)

    def _lines_by_letter(self, text: str, width_mm: float) -> list[str]:
        """Let fpdf2 break a text, even within a word. It measures a line again for each letter."""
        lines: Any = self.multi_cell(width_mm, text=text, align="L", dry_run=True, output="LINES")
        return list(lines)

    def _width_mm(self, word: str) -> float:
        """Return the width of a word in the present font."""
        key = word, self.font_style, self.font_size_pt
        if key not in self._widths_mm:
            self._widths_mm[key] = self.get_string_width(word)
        return self._widths_mm[key]

    def _borrow_fonts(self) -> None:
        """Add installed fonts for the characters that are still missing, such as Chinese."""
        borrowed: list[str] = []
        upright = {f.fname for f in font_manager.fontManager.ttflist if f.style == "normal"}
        paths = sorted(upright, key=lambda path: ("Bold" in path, "Sans" not in path, path))
        for path in paths:
            if not self._missing or "LastResort" in path:
                continue
            try:
                if found := self._missing & font_manager.get_font(path).get_charmap().keys():
                    self.add_font(name := f"borrowed{len(borrowed)}", "", path)
                    borrowed.append(name)
                    self._missing -= found
            except Exception as error:  # any font on the machine may be one that cannot be embedded
                if out_of_memory(error):
                    raise
                note(f"The PDF does without the font {path} ({quoted(error)}).")
        self.set_fallback_fonts(borrowed, exact_match=False)


def _needs_shaping(letter: str) -> bool:
    """Letters that run from right to left, marks that sit on others, and the scripts of India."""
    kind = unicodedata.bidirectional(letter)
    return kind in ("R", "AL", "NSM") or "\u0900" <= letter < "\u1100"
