"""What makes a row of a list an error, or leaves it in doubt, beyond what the reader finds."""

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.core.warnings import CodedWarning
from coordzone.tables import Table
from coordzone.tables.sources import IGNORE, flag
from coordzone.zones.sites.columns import BEARING_FROM, BEARING_TO, COLUMNS, POWERS
from coordzone.zones.sites.sectors import Sectors, column_of
from coordzone.zones.sites.transmitters import CELL_KEYS

IN_DOUBT = "In doubt:"
"""How the note of a row in doubt begins. Before the column ``doubt``, it was the only mark."""
_EARLIER = CodedWarning(
    "row-in-doubt",
    "an earlier run could not read all of it.",
    "Fill in its height, power and bearings, and empty its note.",
)
_IN_REGISTER = CodedWarning(
    "row-in-doubt",
    "an earlier run could not read all of it.",
    "Check its values against the application, and empty its cell in the column 'doubt'.",
)


def check_rows(sectors: Sectors) -> None:
    """Reject the rows whose values contradict each other, and doubt those that may lack some."""
    table = sectors.table
    rows = np.arange(len(table.numbers))

    def given(name: str) -> Floats:
        return column_of(table, name, rows)

    filled = {column.name: ~np.isnan(sectors.given(column.name)) for column in POWERS}
    for n in np.flatnonzero(np.sum(list(filled.values()), axis=0, dtype=np.int8) > 1).tolist():
        names = [name for name in filled if filled[name][n]]
        table.reject(
            int(sectors.row[n]),
            f"{' and '.join(names)} both give the power. Keep one, "
            "the e.i.r.p. if there is one, as with "
            f"{flag(IGNORE, sectors.header(names[0], n))}.",
        )
    sigma, radius, nearest = (~np.isnan(given(key)) for key in CELL_KEYS)
    for wrong, reason in (
        (
            (given("rows") % 1 > 0) | (given("columns") % 1 > 0),
            "rows and columns must be whole numbers.",
        ),
        (
            np.isnan(given(BEARING_FROM)) != np.isnan(given(BEARING_TO)),
            f"its range of bearings has only one end. Give {BEARING_FROM} and {BEARING_TO}.",
        ),
        (sigma & radius, "user_distance_sigma_m and cell_radius_m both give the cell. Keep one."),
        (nearest & ~radius, "user_min_distance_m has no effect without cell_radius_m. Add that."),
    ):
        for n in np.flatnonzero(wrong).tolist():
            table.reject(n, reason)

    notes, verdicts, doubts = (table.values.pop(key, []) for key in ("note", "verdict", "doubt"))
    if not verdicts:  # a register keeps the doubts of the rows that it refused
        table.doubts |= {n: _IN_REGISTER for n, code in enumerate(doubts) if "in-doubt" in code}
    if verdicts:  # sites.csv is a list too, but lacks the values of the rows not wholly read
        powers = [given(column.name) for column in COLUMNS if column.quantity == "power"]
        lacking = np.isnan(given("height_m")) | np.isnan(powers).all(axis=0)
        for n, note in enumerate(notes):
            marked = doubts[n] if doubts else note.startswith(IN_DOUBT)
            if note and (marked or (lacking[n] and verdicts[n] == "error")):
                table.doubts[n] = _EARLIER


def share_doubts(table: Table, sites: list[list[int]]) -> None:
    """Doubt every row of a site if one of its rows is unchecked or in doubt."""
    for rows in sites:
        if unsure := [n for n in rows if n in table.errors or n in table.doubts]:
            finding = (
                f"its sector in {table.row_word} {table.numbers[unsure[0]]} was not wholly read."
            )
            for n in set(rows).difference(unsure):
                table.doubts[n] = CodedWarning("row-in-doubt", finding, "Settle that one.")
