"""The sectors of a list's sites, whether they share a row or have one each."""

from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Floats, Integers
from coordzone.tables import Table
from coordzone.zones.sites.columns import POWERS

BEARING = "panel_azimuth_deg"
_POWERS = [column.name for column in POWERS]


class Sectors(NamedTuple):
    """Each sector's row of the table, in order, and its index in ``labels``.

    A label is the 2 of "Azimuth 2". The first is empty, for the columns that have none.
    """

    table: Table
    row: Integers
    label: Integers
    labels: list[str]

    def given(self, name: str, which: Integers | slice = slice(None)) -> Floats:
        """A column's value for some sectors: their own, or else their row's, or NaN."""
        row, label = self.row[which], self.label[which]
        values = column_of(self.table, name, row)
        for number, text in enumerate(self.labels[1:], 1):
            own = np.flatnonzero(label == number)
            if name != BEARING:  # a sector with no bearing faces the station, whatever its row's
                rivals = _POWERS if name in _POWERS else [name]
                has = [~np.isnan(column_of(self.table, f"{n} {text}", row[own])) for n in rivals]
                own = own[np.any(has, axis=0)]
            values[own] = column_of(self.table, f"{name} {text}", row[own])
        return values

    def header(self, name: str, sector: int) -> str:
        """The user's header of the column from which a sector has a value."""
        row, own = int(self.row[sector]), f"{name} {self.labels[self.label[sector]]}"
        headers = self.table.part_of(row).headers
        if own in headers and not np.isnan(self.table.values[own][row]):
            return headers[own]
        return headers.get(name) or next(
            headers[key] for key in headers if key.split()[0] in _POWERS
        )


def column_of(table: Table, key: str, rows: Integers) -> Floats:
    """Some rows of a column of numbers, which the table may lack."""
    return (
        np.frombuffer(table.values[key])[rows]
        if key in table.values
        else np.full(len(rows), np.nan)
    )


def find_sectors(table: Table) -> Sectors:
    """A row has a sector for each label under which it gives a value, and at least one."""
    rows = np.arange(len(table.numbers))
    labels = list(dict.fromkeys(["", *(key.partition(" ")[2] for key in table.values)]))
    has = np.zeros((len(rows), len(labels)), bool)
    for key in (key for key in table.values if " " in key):
        has[:, labels.index(key.partition(" ")[2])] |= ~np.isnan(column_of(table, key, rows))
    has[:, 0] = ~has.any(axis=1)
    for part, end in zip(table.parts, table.ends, strict=True):
        has[part.start : end, 0] |= BEARING in part.headers
    row, label = np.nonzero(has)
    return Sectors(table, row.astype(np.int32), label.astype(np.int16), labels)


def sites_of_several_rows(table: Table, left_out: list[int]) -> list[list[int]]:
    """The rows that share a name and, to about a metre, a position. Each is a sector."""
    if not (names := table.values.get("name")):
        return []
    rows = np.arange(len(table.numbers))
    east, north = (column_of(table, key, rows) for key in ("longitude_deg", "latitude_deg"))
    place = (east + 1j * north).round(5)
    place[left_out] = np.nan
    _, where, counts = np.unique(place, return_inverse=True, return_counts=True)
    sites: dict[tuple[str, int], list[int]] = {}
    for row in np.flatnonzero((counts[where] > 1) & ~np.isnan(place)).tolist():
        if name := names[row].casefold():
            sites.setdefault((name, where[row]), []).append(row)
    return [rows for rows in sites.values() if len(rows) > 1]
