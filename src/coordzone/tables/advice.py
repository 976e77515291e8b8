"""What to tell a user about a header that was not read, in words that are safe to follow.

A flag that reads a column always comes with what that column must hold. None is offered for a
header which says that it holds something else.
"""

import re
from collections.abc import Sequence

from coordzone.tables.columns import Column
from coordzone.tables.headers import spaced_words
from coordzone.tables.sources import IGNORE, flag
from coordzone.tables.units import Unit, split_band, unit_in

_SOMETHING_ELSE = {
    "power": r"\b(?:rs|crs|ssb?|pss|sss|csi|epre|re|p?rb|sub ?carrier|pilot|cpich|ref\w*|psd"
    r"|density|per|port|branch|chain|pa|avg|average|mean|min\w*"
    r"|offset|boost|back ?off|reduction)\b",
    "height": r"\b(?:a?msl|asl|sea|nn|nhn|roof\w*|building|haat|offset)\b",
    "bandwidth": r"\b(?:ref\w*|meas\w*|res\w*|rbw|sub ?carrier|power|eirp)\b",
}
"""Words by which a header names a part of a quantity, or one that is counted from elsewhere."""


def holds_something_else(header: str, column: Column) -> bool:
    """Whether a header says that reading it as a column would be wrong."""
    pattern = _SOMETHING_ELSE.get(column.quantity or "")
    return bool(pattern and re.search(pattern, spaced_words(split_band(header)[0])))


def reading(header: str, column: Column, name: str = "") -> str:
    """Return the flag that reads a header as a column, or by another ``name``, and when to."""
    what = f"holds {column.meaning}" if column.meaning else "is that"
    is_stated = unit_in(spaced_words(header).split())[0].symbol
    if column.meaning and column.unit and not is_stated:
        what += f", in {Unit(column.unit)}"
    return f"{flag(name or column.name, header)} if it {what}"


def on_unread(header: str, columns: Sequence[Column], sector: str = "") -> tuple[str, bool]:
    """Return advice on a header that may be one of some columns, and whether it offers ``ignore``.

    Of several columns, the one that makes a site strongest comes first.
    """
    first = columns[0]
    if not holds_something_else(header, first):
        ways = ", ".join(reading(header, own, own.name + sector) for own in columns)
        return f"Give {ways}, or else {flag(IGNORE, header)}.", True
    advice = f"Work out {columns[-1].meaning}, and add it as a column {columns[-1].name}."
    if first.quantity == "power":  # without it, the site would take the study's power
        return advice, False
    return f"{advice} If it says nothing of that, give {flag(IGNORE, header)}.", True
