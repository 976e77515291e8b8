"""The colours that all outputs share. They stay apart in grey print and for colour-blind eyes."""

import math
from itertools import pairwise
from typing import NamedTuple

ZONE = "#1b2a6b"
VIOLATION = "#d7301f"
RADIAL = "#12bfa0"
BORDER = "#6a1b6a"
SCREEN = "#00602a"
COAST = "#4a7fa8"
SEA = "#c7def0"
INK = "#222222"
LINE = "#555555"
AUXILIARY = ("#7a3db8", "#0072b2", "#b8860b", "#c51b7d", "#4d9221", "#e66101", "#01665e")
VERDICTS = {"clear": "#2166ac", "fails": VIOLATION, "error": "#888888"}
CHANGES = {
    "added": "#e66101",
    "removed": "#0072b2",
    "in_any_case": "#fdb863",
    "own_zone": "#2b6cc4",
    "in_every_case": "#a9b4d4",
}
MARKERS = {"clear": "circle", "fails": "diamond", "error": "square"}


class Class(NamedTuple):
    """The values under ``below`` that no earlier class takes."""

    below: float
    colour: str
    label: str


_RAMP = ("#7f0000", "#d7301f", "#fc8d59", "#fdcc8a", "#d1e5f0", "#92c5de", "#4393c3")
_MARGIN_BORDERS_DB = (-20, -10, -5, 0, 5, 10)


def classes(offset: float, unit: str) -> list[Class]:
    """Red to blue, turning at ``offset``."""
    borders = [offset + step for step in _MARGIN_BORDERS_DB]
    texts = [f"{round(border, 1):g}".replace("-", "−") for border in borders]
    labels = [f"under {texts[0]}", *map(" to ".join, pairwise(texts))]
    labels.append(f"over {texts[-1]}")
    return [
        Class(below, colour, f"{label} {unit}")
        for below, colour, label in zip([*borders, math.inf], _RAMP, labels, strict=True)
    ]


def auxiliary_colour(index: int) -> str:
    """The colour of the auxiliary contours, counted from the largest."""
    return AUXILIARY[index % len(AUXILIARY)]
