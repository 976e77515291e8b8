"""From a sheet's cells to a table's values, with the account of how each column was read."""

import math
import re
from array import array
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import repeat
from typing import Any

from coordzone.core.errors import InputError
from coordzone.core.warnings import CodedWarning
from coordzone.tables import doubts
from coordzone.tables.cells import Numbers, Radiated, angles, decimal_marks
from coordzone.tables.coordinates import quoted
from coordzone.tables.grid import Block, Finder
from coordzone.tables.sheet import UNCALCULATED, Stored
from coordzone.tables.sources import IGNORE, Source, flag, label
from coordzone.tables.table import Table
from coordzone.tables.units import Unit, key, words
from coordzone.tables.writer import restore

_PLAIN_UNITS = ("", "deg", "db", "dbi")  # a header needs no unit to be clear about these
_RECALCULATE = "its formula was never calculated. Recalculate it in a spreadsheet, and save it."
_REMEMBERED = 10_000


def _all_plain(cells: list[str], points: bool, low: float, high: float) -> "array[float] | None":
    """A column's values at one go, if every cell is a plain number in range."""
    kinds = set(map(type, cells))
    unclear = "[^0-9.+-]" if points or kinds == {Stored} else "[^0-9+-]"
    if kinds <= {str, Stored} and not re.search(unclear, "".join(cells)):
        with suppress(ValueError):
            values = array("d", map(float, cells))
            return values if low <= min(values) and max(values) <= high else None
    return None


class Conversion:
    """Adds the rows of one sheet to a table."""

    def __init__(self, table: Table, grid: Block, finder: Finder) -> None:
        self._table, self._grid, self._finder = table, grid, finder
        self._columns = finder.lexicon.columns
        self._start = len(table.numbers)
        self._values: dict[str, Any] = {}
        self._marks = {
            source.place: decimal_marks(grid.cells[source.place])
            for source in grid.plan.sources.values()
            if source.meaning.column.kind != "text" and source.order is None
        }
        self._usual = set().union(*self._marks.values()) or {
            "," if grid.sheet.separator == ";" else "."
        }
        self._moved: dict[int, float] = {}
        self.warnings: list[CodedWarning] = []
        self.account: list[str] = []

    def run(self, elsewhere: dict[str, str]) -> None:
        """``elsewhere`` has a doubt for each quantity that an unread sheet may hold."""
        table, grid, sheet = self._table, self._grid, self._grid.sheet
        table.numbers.extend(grid.numbers)
        for row, number in enumerate(grid.numbers if sheet.faults or sheet.doubts else ()):
            if number in sheet.faults:
                table.reject(self._start + row, sheet.faults[number])
            if number in sheet.doubts:
                table.doubts[self._start + row] = sheet.doubts[number]
        for column in self._columns:
            if source := grid.plan.sources.get(column.name):
                self._values[column.name] = self._read(source)
                table.headers.setdefault(column.name, label(grid.headers, source.place))
        self._place_radiated()
        for row, fault in doubts.unread_positions(grid, self._values):
            table.reject(self._start + row, fault)
        for quantity in dict.fromkeys(c.quantity for c in self._columns if c.quantity):
            self._doubt(quantity, elsewhere.get(quantity))
        self._refuse_second_table()
        for name in dict.fromkeys([*table.values, *self._values]):
            text = isinstance(self._values.get(name, table.values.get(name)), list)
            empty: Any = [""] if text else array("d", [math.nan])
            kept = table.values.setdefault(name, empty * self._start)
            kept += self._values.get(name) or empty * len(grid.numbers)
        if self._ends_in_total():
            self.warnings.append(
                CodedWarning(
                    "row-left-out",
                    f"{sheet.row_word} {table.numbers.pop()} is a total and was left out.",
                )
            )
            for values in table.values.values():
                values.pop()
            table.errors.pop(len(table.numbers), None)
            table.doubts.pop(len(table.numbers), None)

    def _read(self, source: Source) -> Any:
        table, grid, column = self._table, self._grid, source.meaning.column
        cells, header = grid.cells[source.place], label(grid.headers, source.place)
        said = " + ".join(quoted(label(grid.headers, place)) for place in source.places)
        said = "" if key(said) == key(column.name) else f" from {said}"
        faults: dict[int, str] = {}
        if column.kind == "text":
            values: Any = [restore(cell) if "'" in cell else str(cell) for cell in cells]
        elif column.is_coordinate:
            values = self._numbers(source, angles(source), faults)
            said += {"S": " as south", "W": " as west"}.get(source.meaning.hemisphere, "")
            if words(header) in (["x"], ["y"]):
                self.warnings.append(_unit_assumed(header, column.name))
            if source.order == "" and not re.search("[NSEW]", grid.samples[source.place][0]):
                self.warnings.append(
                    CodedWarning(
                        "order-assumed",
                        f"column {quoted(header)} was read as latitude, then longitude.",
                    )
                )
        else:
            bare: list[int] = []
            read = Numbers(source, self._marks[source.place] or self._usual)
            values = self._numbers(source, read, faults, bare)
            units = [unit for unit in read.units if unit.symbol or unit.radiated]
            if any(str(unit) != str(Unit(column.unit)) for unit in units):
                said += f" (converted from {', '.join(dict.fromkeys(map(str, units)))})"
            if bare and column.unit not in _PLAIN_UNITS:
                self._assumed(source, header, bare, values)
        for row, fault in faults.items():
            index = self._start + row
            table.errors.setdefault(index, f"{table.where(index)}, column {column.name}: {fault}")
        gaps = column.required and "" in cells
        for row in (n for n, cell in enumerate(cells) if not cell) if gaps else ():
            index = self._start + row
            table.errors.setdefault(
                index, f"{table.where(index)}, column {column.name} is empty. Fill it in."
            )
        self.account.append(column.name + said)
        return values

    def _numbers(
        self,
        source: Source,
        read: Callable[..., float],
        faults: dict[int, str],
        bare: list[int] | None = None,
    ) -> "array[float]":
        """A source's values. ``bare`` gains the rows with no unit in the header or the cell."""
        meaning, column = source.meaning, source.meaning.column
        cells, *others = (self._grid.cells[place] for place in source.places)
        marks = self._marks.get(source.place) or self._usual
        points, commas = (marks == {mark} or column.is_coordinate for mark in ".,")
        limit = {"latitude": 90, "longitude": 180}.get(column.kind, 1e300)
        low, high = max(column.low, -limit), min(column.high, limit)
        # Most cells are plain numbers in the right unit, which Python reads fastest by itself.
        direct = not (
            others
            or source.order is not None
            or meaning.part == "packed"
            or meaning.hemisphere in ("S", "W")
            or meaning.unit.symbol not in ("", column.unit)
            or meaning.unit.radiated == "erp"
        )
        unitless = bare is not None and not meaning.unit.symbol and column.unit not in _PLAIN_UNITS
        if direct and not unitless and (clean := _all_plain(cells, points, low, high)):
            return clean
        values = array("d", [math.nan]) * len(cells)
        known: dict[Any, tuple[float, bool]] = {}
        rests = zip(*others, strict=True) if others else repeat(())
        for row, (text, rest) in enumerate(zip(cells, rests, strict=False)):
            if not text:
                continue
            kind = type(text)
            clear = kind is Stored or (
                kind is str and (commas if "," in text else points or "." not in text)
            )
            if direct and clear and "_" not in text and "E" not in text:  # 004E2203 is an angle
                try:
                    if low <= (value := float(text.replace(",", "."))) <= high:
                        values[row] = value
                        if unitless:
                            bare.append(row)  # type: ignore[union-attr]
                        continue
                except ValueError:
                    pass
            try:
                same = text, kind, getattr(text, "label", ""), rest
                if (found := known.get(same)) is None:
                    found = read(text, *rest), getattr(read, "assumed", False)
                    if len(known) < _REMEMBERED:
                        known[same] = found
            except InputError as error:
                faults[row] = _RECALCULATE if UNCALCULATED in (text, *rest) else str(error)
                continue
            if type(found[0]) is Radiated:
                self._moved[row] = found[0]
            else:
                values[row] = found[0]
            if found[1] and bare is not None:
                bare.append(row)
        return values

    def _assumed(
        self, source: Source, header: str, rows: list[int], values: Sequence[float]
    ) -> None:
        """Warn of a unit that was assumed, and doubt the rows where another is as likely."""
        column = source.meaning.column
        self.warnings.append(_unit_assumed(header, column.name))
        last = zip(*(cells[-10:] for cells in self._grid.cells), strict=True)
        titles = self._grid.titles[:500] + [row[0] for row in last if not any(row[1:])]  # footnotes
        other = column.quantity and doubts.titled(titles, column.quantity, column.unit)
        stem = column.name.rpartition("_")[0].replace(
            "eirp", source.meaning.unit.radiated or "eirp"
        )
        choices = column.unit, (other or ("dbw" if column.unit == "dbm" else "w")).lower()
        flags = " or ".join(flag(f"{stem}_{unit}", header) for unit in choices)
        title = f", and the title mentions {other}" if other else ""
        doubt = f"column {quoted(header)} has no unit{title}. State it, as with {flags}."
        for row in rows:
            if other or values[row] <= column.unclear_to:
                self._table.doubts.setdefault(self._start + row, doubt)

    def _place_radiated(self) -> None:
        """Put the e.i.r.p.s that stood in a column of powers into the column of e.i.r.p.s."""
        column = next((column for column in self._columns if column.radiated), None)
        for row, value in self._moved.items():
            if column and column.low <= value <= column.high:
                if column.name not in self._values:
                    self._values[column.name] = array("d", [math.nan]) * len(self._grid.numbers)
                    self.account.append(f"{column.name} from the powers that are radiated")
                if math.isnan(self._values[column.name][row]):
                    self._values[column.name][row] = value
                    continue
            self._table.reject(
                self._start + row, "its radiated power is out of range or given twice."
            )

    def _doubt(self, quantity: str, elsewhere: str | None) -> None:
        grid, found = self._grid, self._table.doubts
        lacking: Sequence[int] = range(len(grid.numbers))
        for column in self._columns:
            if column.quantity == quantity and (values := self._values.get(column.name)):
                lacking = [row for row in lacking if values[row] != values[row]]
        for row, doubt in doubts.unread_values(grid, self._columns, quantity, lacking):
            found.setdefault(self._start + row, doubt)
        for row in lacking if elsewhere else ():
            found.setdefault(self._start + row, elsewhere or "")
        for twin in (*grid.plan.twins, *doubts.further(grid, self._finder.lexicon)):
            column, header = twin.meaning.column, grid.headers[twin.place]
            if column.quantity == quantity and "mast" not in words(header):
                used = self._values[column.name]
                doubt = (
                    f"column {quoted(header)} gives more {quantity} than the one that was read. "
                    f"Give {flag(column.name, header)}, or {flag(IGNORE, header)}."
                )
                for row, value in enumerate(self._numbers(twin, Numbers(twin, self._usual), {})):
                    if value > used[row] + 0.5:
                        found.setdefault(self._start + row, doubt)

    def _refuse_second_table(self) -> None:
        """The rows under another header may have other units, or another order."""
        grid, start = self._grid, self._start
        for index in sorted(index for index in self._table.errors if index >= start)[:200]:
            found = self._finder.columns_in([cells[index - start] for cells in grid.cells], [])
            if len(found) > 1 and self._finder.is_complete(found):
                fault = f"row {grid.numbers[index - start]} starts another table. "
                fault += "Give it a sheet or a file of its own."
                for later in range(index + 1, len(self._table.numbers)):
                    self._table.reject(later, fault)
                return

    def _ends_in_total(self) -> bool:
        """Whether the last row is a sum of the others, and not a site that is named Total."""
        last = (cells[-1].lower().strip(":") for cells in self._grid.cells)
        return (
            len(self._grid.numbers) > 2
            and any(cell in ("total", "totals", "sum") for cell in last)
            and any(
                abs(values[-1] - sum(v for v in values[:-1] if v == v)) < 1e-3 < abs(values[-1])
                for values in self._values.values()
                if not isinstance(values, list)
            )
        )


def _unit_assumed(header: str, name: str) -> CodedWarning:
    return CodedWarning(
        "unit-assumed", f"column {quoted(header)} has no unit and was read as {name}."
    )
