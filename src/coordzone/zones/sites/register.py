"""The list for next time: the user's own rows and columns, with the decisions entered."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.tables import Table
from coordzone.tables.headers import Lexicon, grid_axis
from coordzone.zones.sites.columns import BEARING_FROM, BEARING_TO, COLUMNS, POWERS
from coordzone.zones.sites.decisions import REFUSE, Application, Decision
from coordzone.zones.sites.limits import permitted_dbm
from coordzone.zones.sites.listing import Listing
from coordzone.zones.sites.sites import Sites
from coordzone.zones.sites.statuses import LICENSED, PROPOSED, REFUSED

_BY_NAME = {column.name: column for column in COLUMNS}
_POWERS = [column.name for column in POWERS]
_DECIMALS = 9  # enough for any coordinate, and it drops what a change of units has added


def register(
    listing: Listing,
    sites: Sites,
    decided: Mapping[int, tuple[Application, Decision]],
    limits: Mapping[int, str],
) -> dict[str, list[Any]]:
    """Return the columns of register.csv, by their headers.

    An accepted site is licensed, with its permitted power. What it took from the study is written
    into its row, so that it stays the same site if the study's base station changes. Every other
    proposed site is refused.
    """
    table = listing.table
    numbers = _numbers_by_sector(listing, sites, decided)
    columns: dict[str, list[Any]] = {}
    for name, values in table.values.items():
        column = _BY_NAME.get(name)
        if column and column.kind == "text" and not column.is_carried:
            columns[name] = list(values)
    columns |= {name: list(map(_cell, values.tolist())) for name, values in numbers.items()}
    for (key, row), text in table.unreadable.items():
        name = key.partition(" ")[0]
        cells = columns.setdefault(name, [""] * len(table.numbers))
        cells[row] = f"{cells[row]} {text}".lstrip()
    if "pattern" in columns:  # with its folder, so that it is found from anywhere
        for row, kind in enumerate(listing.kind.tolist()):
            columns["pattern"][row] = str(listing.kinds[kind].pattern or columns["pattern"][row])

    columns["status"] = [REFUSED if status == PROPOSED else status for status in listing.status]
    columns["limits"] = list(table.carried.get("limits") or [""] * len(table.numbers))
    for row, text in limits.items():
        columns["status"][row], columns["limits"][row] = LICENSED, text
    if listing.doubt_codes:
        columns["doubt"] = [listing.doubt_codes.get(row, "") for row in range(len(table.numbers))]
    return _under_own_headers(table, columns)


def _numbers_by_sector(
    listing: Listing, sites: Sites, decided: Mapping[int, tuple[Application, Decision]]
) -> dict[str, Floats]:
    """Return the columns of numbers. A row's second sector has names that end in _2, and so on."""
    sectors = listing.sectors
    given = {name: sectors.given(name) for name, c in _BY_NAME.items() if c.kind != "text"}
    has_power = np.any([~np.isnan(given[name]) for name in _POWERS], axis=0)
    for application, decision in decided.values():
        if decision.word == REFUSE:
            continue
        for place, bearings in zip(application.sectors, decision.bearings, strict=True):
            sector = sites.sector[place]
            if not has_power[sector]:
                given["eirp_dbm"][sector] = sites.eirp_dbm[place]
            given["height_m"][sector] = sites.height_m[place]
            given["bandwidth_mhz"][sector] = sites.bandwidth_mhz[place]
            given["unwanted_dbm_mhz"][sector] = sites.unwanted_dbm_mhz[place]
            given[BEARING_FROM][sector], given[BEARING_TO][sector] = bearings
            for name in (*_POWERS, "unwanted_dbm_mhz"):
                if not np.isnan(given[name][sector]):
                    given[name][sector] = permitted_dbm(given[name][sector], decision.cut_db)

    rank = np.arange(len(sectors.row)) - np.searchsorted(sectors.row, sectors.row)
    columns = {}
    for name, values in given.items():
        for number in range(rank.max() + 1 if _BY_NAME[name].by_sector else 1):
            column = np.full(len(listing.table.numbers), np.nan)
            column[sectors.row[rank == number]] = values[rank == number]
            if not np.isnan(column).all() or (number == 0 and name in listing.table.values):
                columns[f"{name}_{number + 1}" if number else name] = column
    return columns


def _cell(value: float) -> float | int | str:
    if math.isnan(value):
        return ""
    value = round(value, _DECIMALS)
    return int(value) if value.is_integer() else value


def _under_own_headers(table: Table, columns: dict[str, list[Any]]) -> dict[str, list[Any]]:
    """Return our columns and the user's own in the list's order, with the new ones last.

    A column keeps the user's header if that will be read as it is now written, with no flag.
    """
    lexicon, left = Lexicon(COLUMNS), dict(columns)
    ordered: dict[str, list[Any]] = {}
    for header, key in table.layout:
        name = key.partition(" ")[0]
        if not key:
            ordered.setdefault(header, left.pop(header, table.carried[header]))
        elif name in left:
            ordered[header if _names(lexicon, header, name) else name] = left.pop(name)
    return ordered | left


def _names(lexicon: Lexicon, header: str, name: str) -> bool:
    """Return whether a header plainly names a column, in that column's own unit."""
    meanings = [m for m in lexicon.meanings(header) if m.key == name and not m.is_vague]
    if not meanings or grid_axis(header):
        return False
    meaning = meanings[0]
    if meaning.band_mhz or meaning.unit.radiated == "erp":
        return False
    if meaning.part or meaning.hemisphere or meaning.prefix:
        return False
    unit = meaning.column.unit
    return meaning.unit.symbol == unit or (unit == "deg" and not meaning.unit.symbol)
