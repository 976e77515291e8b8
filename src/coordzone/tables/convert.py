"""From a sheet's cells to a table's values, with the account of how each column was read."""

import math
import re
from array import array
from collections.abc import Callable, Iterable, Sequence
from itertools import repeat
from typing import Any

from coordzone.core.errors import InputError, listed
from coordzone.core.warnings import CodedWarning
from coordzone.tables import unread
from coordzone.tables.advice import holds_something_else, reading
from coordzone.tables.carrying import carry
from coordzone.tables.cells import Numbers, Radiated, angles, decimal_marks
from coordzone.tables.columns import Column, Quantity
from coordzone.tables.coordinates import quoted
from coordzone.tables.grid import Block, Finder
from coordzone.tables.modifiers import Modified, modified_rows, second_positions
from coordzone.tables.national_grid import grid_positions
from coordzone.tables.sectors import read_sectors
from coordzone.tables.sheet import Labelled, Unreadable
from coordzone.tables.sources import IGNORE, Source, flag, label
from coordzone.tables.table import BAND, Table, append_columns
from coordzone.tables.units import Unit, key, words
from coordzone.tables.writer import restore

_PLAIN_UNITS = ("", "deg", "db", "dbi")  # a header needs no unit to be clear about these
_REMEMBERED = 10_000


class Conversion:
    """Adds the rows of one sheet to a table, whose last part is that sheet's."""

    def __init__(self, table: Table, grid: Block, finder: Finder) -> None:
        self._table, self._grid, self._finder = table, grid, finder
        self._columns, self._start = finder.lexicon.columns, len(table.numbers)
        self._values: dict[str, Any] = {}
        self._radiated: list[tuple[str, int, float]] = []
        self._account: list[str] = []
        found = (
            decimal_marks(grid.cells[source.place])
            for source in grid.plan.sources.values()
            if (column := source.meaning.column).kind != "text" and source.order is None
            if column.quantity != "bearing"
        )
        self._marks = set().union(*found) or {"," if grid.sheet.separator == ";" else "."}

    def run(self, elsewhere: dict[str, CodedWarning]) -> list[str]:
        """Returns how each column was read. ``elsewhere`` has the unread sheets' doubts."""
        table, grid, sheet = self._table, self._grid, self._grid.sheet
        table.numbers.extend(grid.numbers)
        for row, number in enumerate(grid.numbers if sheet.faults or sheet.doubts else ()):
            if number in sheet.faults:
                table.reject(self._start + row, sheet.faults[number])
            if number in sheet.doubts:
                table.doubt([self._start + row], sheet.doubts[number])
        read_sectors(grid, self._marks, table)
        placing = (s for s in grid.plan.sources.values() if s.meaning.column.is_coordinate)
        as_written = [grid.cells[source.place] for source in placing]
        grid_positions(grid, self._finder, self._marks, table)
        order = {column: n for n, column in enumerate(self._columns)}
        for source in sorted(grid.plan.sources.values(), key=lambda s: order[s.meaning.column]):
            self._values[source.meaning.key] = self._read(source)
        self._place_radiated()
        self._note(unread.unread_positions(grid, self._values))
        self._note(second_positions(grid, self._finder.lexicon, as_written, self._values))
        for quantity in dict.fromkeys(c.quantity for c in self._columns if c.quantity):
            self._doubt(quantity, elsewhere.get(quantity))
        self._note(modified_rows(grid, self._columns, self._values))
        self._refuse_second_table()
        append_columns(table.values, self._start, self._values, len(grid.numbers))
        carry(table, grid, self._finder.lexicon, self._start)
        if self._ends_in_total():
            finding = f"{sheet.row_word} {table.numbers.pop()} is a total and was left out."
            table.warn("row-left-out", finding)
            for values in (*table.values.values(), *table.carried.values()):
                values.pop()
            table.errors.pop(len(table.numbers), None)
            table.doubts.pop(len(table.numbers), None)
        return self._account

    def _note(self, found: Iterable[Modified]) -> None:
        """Put rows in doubt, and make errors of those that are certain to be misread."""
        for rows, warning, ignorable, is_certain in found:
            indices = [self._start + row for row in rows]
            self._table.doubt(indices, warning, ignorable)
            if is_certain:
                for index in indices:
                    self._table.reject(index, warning)

    def _read(self, source: Source) -> Any:
        table, grid, meaning = self._table, self._grid, source.meaning
        column = meaning.column
        cells, header = grid.cells[source.place], label(grid.headers, source.place)
        part = table.parts[-1]
        part.headers[meaning.key], part.units[meaning.key] = header, meaning.unit.symbol
        said = " + ".join(quoted(label(grid.headers, place)) for place in source.places)
        said = "" if key(said) == key(meaning.key) else f" from {said}"
        faults: dict[int, str] = {}
        if column.kind == "text":
            values: Any = [
                f"{c} {c.label}" if column.unit and isinstance(c, Labelled) else restore(c)
                for c in cells
            ]
        elif column.is_coordinate:
            values = self._numbers(source, angles(source), faults, [])
            said += {"S": " as south", "W": " as west"}.get(meaning.hemisphere, "") + source.remark
            if words(header) in (["x"], ["y"]) and not source.remark:
                self._warn_of_unit(header, column)
            if source.order == "" and not re.search("[NSEW]", grid.samples[source.place][0]):
                finding = f"column {quoted(header)} was read as latitude, then longitude."
                table.warn("order-assumed", finding)
        else:
            bare: list[int] = []
            read = Numbers(column, meaning.unit, decimal_marks(cells) or self._marks)
            bands_mhz = array("d", [math.nan]) * len(cells)
            values = self._numbers(source, read, faults, bare, bands_mhz)
            if densities := sorted({mhz for mhz in bands_mhz if mhz == mhz}):
                said += f" (a density in {listed([f'{mhz:g} MHz' for mhz in densities], 3)})"
                self._keep_bands(f"{BAND} {meaning.sector}".strip(), bands_mhz)
            units = [unit for unit in read.units if unit.symbol or unit.radiated]
            if any(str(unit) not in ("", str(Unit(column.unit))) for unit in units):
                said += f" (converted from {', '.join(dict.fromkeys(map(str, units)))})"
            if bare and column.unit not in _PLAIN_UNITS:
                self._assumed(source, header, bare, values)
        named = f", column {column.name}" + " of its site" * bool(grid.joins and column.required)
        for row, fault in faults.items():
            table.reject(self._start + row, fault, f"{named}: ")
            table.unreadable[meaning.key, self._start + row] = restore(cells[row])
        for row, cell in enumerate(cells if column.required and "" in cells else ()):
            if not cell:
                table.reject(self._start + row, "is empty. Fill it in.", f"{named} ")
        if "+" not in meaning.sector:  # or else it is part of a column that was accounted for
            sector = f" of sector {meaning.sector}" * bool(meaning.sector)
            self._account.append(column.name + sector + said)
        return values

    def _keep_bands(self, key: str, bands_mhz: "array[float]") -> None:
        """A row has one power, so the columns of powers share one of bandwidths."""
        kept = self._values.setdefault(key, bands_mhz)
        for row, band_mhz in enumerate(bands_mhz):
            if band_mhz == band_mhz:
                kept[row] = band_mhz

    def _numbers(
        self,
        source: Source,
        read: Callable[..., float],
        faults: dict[int, str],
        bare: list[int],
        bands_mhz: "array[float] | None" = None,
    ) -> "array[float]":
        """Return a source's values.

        ``bare`` gains the rows with no unit in the header or the cell, and ``bands_mhz`` the
        bandwidth of each density.
        """
        cells, *others = (self._grid.cells[place] for place in source.places)
        values = array("d", [math.nan]) * len(cells)
        known: dict[Any, tuple[float, bool, float]] = {}
        rests = zip(*others, strict=True) if others else repeat(())
        for row, (text, rest) in enumerate(zip(cells, rests, strict=False)):
            if not text:
                continue
            same = text, type(text), getattr(text, "label", ""), rest
            try:
                if not (found := known.get(same)):
                    value = read(text, *rest)
                    band_mhz = getattr(read, "band_mhz", 0.0) or source.meaning.band_mhz
                    found = value, getattr(read, "assumed", False), band_mhz
                    if len(known) < _REMEMBERED:
                        known[same] = found
            except InputError as error:
                faults[row] = next((c for c in (text, *rest) if type(c) is Unreadable), str(error))
                continue
            if type(found[0]) is Radiated:
                self._radiated.append((source.meaning.sector, row, found[0]))
            else:
                values[row] = found[0]
            if found[1]:
                bare.append(row)
            if found[2] and bands_mhz is not None:
                bands_mhz[row] = found[2]
        return values

    def _warn_of_unit(self, header: str, column: Column) -> None:
        finding = f"column {quoted(header)} has no unit and was read as {column.name}."
        self._table.warn("unit-assumed", finding)

    def _assumed(
        self, source: Source, header: str, rows: list[int], values: Sequence[float]
    ) -> None:
        """Warn of a unit that was assumed, and doubt the rows where another is as likely."""
        meaning, column = source.meaning, source.meaning.column
        self._warn_of_unit(header, column)
        if not column.quantity:
            return
        last = zip(*(cells[-10:] for cells in self._grid.cells), strict=True)
        titles = self._grid.titles[:500] + [row[0] for row in last if not any(row[1:])]  # footnotes
        other = unread.titled(titles, column.quantity, column.unit)
        choices = column.unit, (other or ("dbw" if column.unit == "dbm" else "w")).lower()
        sector = meaning.sector.partition("+")[0]
        names = (f"{meaning.name_in(unit)}_{sector}".strip("_") for unit in choices)
        title = f", and the title mentions {other}" if other else ""
        doubt = unread.doubt(
            column.quantity,
            f"column {quoted(header)} has no unit{title}.",
            f"State it, as with {' or '.join(flag(name, header) for name in names)}.",
        )
        unclear = (row for row in rows if other or values[row] <= column.unclear_to)
        self._table.doubt((self._start + row for row in unclear), doubt)

    def _place_radiated(self) -> None:
        """Put the e.i.r.p.s that stood in a column of powers into the column of e.i.r.p.s."""
        eirp = next((column for column in self._columns if column.radiated), None)
        for sector, row, value in self._radiated:
            if eirp and eirp.low <= value <= eirp.high:
                if (name := f"{eirp.name} {sector}".strip()) not in self._values:
                    self._values[name] = array("d", [math.nan]) * len(self._grid.numbers)
                    self._account.append(f"{name} from the powers that are radiated")
                if math.isnan(self._values[name][row]):
                    self._values[name][row] = value
                    continue
            fault = "its radiated power is out of range or given twice."
            self._table.reject(self._start + row, fault)

    def _doubt(self, quantity: Quantity, elsewhere: CodedWarning | None) -> None:
        """Doubt a row that lacks a quantity, or that has a bearing and may have more."""
        grid = self._grid
        names = {column.name for column in self._columns if column.quantity == quantity}
        is_bearing, rows = quantity == "bearing", range(len(grid.numbers))
        own = [v for k, v in self._values.items() if (k.split()[0] if is_bearing else k) in names]
        given = {row for values in own for row in rows if values[row] == values[row]}
        open_rows = [row for row in rows if (row in given) == is_bearing]
        self._note(unread.unread_values(grid, self._columns, quantity, open_rows))
        if elsewhere:
            self._note([Modified(open_rows, elsewhere, "")])
        for twin in (*grid.plan.twins, *unread.further(grid, self._finder.lexicon)):
            is_mast = "mast" in words(grid.headers[twin.place])
            if twin.meaning.column.quantity == quantity != "bearing" and not is_mast:
                self._note([self._worse_by(twin, quantity)])

    def _worse_by(self, twin: Source, quantity: Quantity) -> Modified:
        """Find the rows to which a second column gives a worse value than the one that was read."""
        meaning, header = twin.meaning, self._grid.headers[twin.place]
        is_width = quantity == "bandwidth"  # the same power is denser in a narrower channel
        finding = (
            f"column {quoted(header)} gives {'less' if is_width else 'more'} {quantity} than the "
            "one that was read."
        )
        advice = f"Give {reading(header, meaning.column, meaning.key)}, or else "
        if holds_something_else(header, meaning.column):
            advice = f"Make the one that was read {meaning.column.meaning}, and then give "
        read, used = Numbers(meaning.column, meaning.unit, self._marks), self._values[meaning.key]
        bands_mhz = array("d", [math.nan]) * len(used)
        rows = []
        for row, value in enumerate(self._numbers(twin, read, {}, [], bands_mhz)):
            if bands_mhz[row] == bands_mhz[row]:
                value += self._density_over_read_db(row, meaning.sector, bands_mhz[row])
            if (used[row] - value if is_width else value - used[row]) > 0.5:
                rows.append(row)
        warning = unread.doubt(quantity, finding, f"{advice}{flag(IGNORE, header)}.")
        return Modified(rows, warning, "")

    def _density_over_read_db(self, row: int, sector: str, band_mhz: float) -> float:
        """Return what a density gains in the bandwidth of the power that was read, if known."""
        for name in (f"{BAND} {sector}".strip(), "bandwidth_mhz"):
            if name in self._values and self._values[name][row] > 0:
                return 10 * math.log10(max(self._values[name][row] / band_mhz, 1))
        return math.inf

    def _refuse_second_table(self) -> None:
        """The rows under another header may have other units, or another order."""
        grid, start = self._grid, self._start
        for index in sorted(index for index in self._table.errors if index >= start)[:200]:
            row = [cells[index - start] for cells in grid.cells]
            found = [] if self._finder.is_data(row) else self._finder.columns_in(row, [])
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
