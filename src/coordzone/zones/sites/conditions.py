"""What a clear verdict rests on: those of a site's own values without which it would fail."""

import sys
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from coordzone.core.arrays import Flags, Floats, Integers
from coordzone.tables.coordinates import quoted
from coordzone.zones.sites.listing import CLUTTER, Listing
from coordzone.zones.sites.margins import SitePaths

# Columns that stand or fall together, each with its words. The least certain are tried first.
_VALUES = (
    {CLUTTER: "its clutter loss is {} dB"},
    {
        "user_distance_sigma_m": "its users' Rayleigh distance is {} m",
        "cell_radius_m": "its cell's radius is {} m",
        "user_min_distance_m": "no user is nearer than {} m",
    },
    {"preset": "its preset is {}", "pattern": "its pattern is {}"},
    {"rows": "its array has {} rows", "columns": "its array has {} columns"},
    {"bandwidth_mhz": "its channel is {} MHz wide"},
    {"downtilt_deg": "it tilts down by {}°"},
    {"panel_azimuth_deg": "it faces {}°"},
    {"height_m": "its antenna is {} m high"},
    {"unwanted_dbm_mhz": "its unwanted emissions are {} dBm/MHz"},
    {
        "power_dbw": "its power is {} dBW",
        "power_dbm": "its power is {} dBm",
        "element_power_dbm": "its power is {} dBm an element",
        "eirp_dbm": "its peak e.i.r.p. is {} dBm",
    },
)


def needed_values(each: Sequence[SitePaths], listing: Listing, margin_db: Floats) -> Integers:
    """For each sector, a bit for each of the values that it needs in order to be clear.

    The study's values take the place of its own, one after another, wherever that lowers the margin
    and leaves it clear. So of two values that would each suffice, one is still needed.
    ``each`` has the paths to every antenna.
    """
    sector, margin_db = each[0].sites.sector, margin_db.copy()
    needed, waived = np.zeros(len(sector), np.int64), dict[str, Flags]()
    for bit, names in enumerate(_VALUES):
        has = np.any([listing.has(name, sector) for name in names], axis=0)
        if not len(which := np.flatnonzero(has & (margin_db >= 0))):
            continue
        without = {name: flags[which] for name, flags in waived.items()}
        without |= dict.fromkeys(names, np.ones(len(which), bool))
        changed = (
            replace(paths.take(which), sites=listing.seen_from(antenna, sector[which], without))
            for antenna, paths in enumerate(each)
        )
        bare_db = np.min([paths.verdict_margin_db() for paths in changed], axis=0)
        needed[which[~(bare_db >= 0)]] |= 1 << bit
        is_idle = (bare_db >= 0) & (bare_db <= margin_db[which])
        margin_db[which[is_idle]] = bare_db[is_idle]
        waived |= dict.fromkeys(names, np.isin(np.arange(len(sector)), which[is_idle]))
    return needed


def in_words(
    listing: Listing, sector: Integers, needed: Integers, clutter_db: Floats
) -> dict[int, str]:
    """By row, what follows "clear only if": each value as it was read, with its column."""
    table, sectors, clauses = listing.table, listing.sectors, dict[int, dict[str, None]]()
    order, counts = np.argsort(sector), np.bincount(sectors.row)
    for bit, names in reversed(list(enumerate(_VALUES))):
        some = order[needed[order] >> bit & 1 > 0]
        for name, clause in names.items():
            own = some[listing.has(name, sector[some])]
            rows, cells = sectors.row[sector[own]].tolist(), table.values.get(name)
            if name in ("preset", "pattern"):
                values = [quoted(cells[row]) for row in rows]  # type: ignore[index]
            else:
                numbers = clutter_db[own] if name == CLUTTER else sectors.given(name, sector[own])
                values = [f"{number:g}" for number in numbers.round(2).tolist()]
            for row, each, value in zip(rows, sector[own].tolist(), values, strict=True):
                if name == CLUTTER and not (cells and cells[row]):
                    source = "the study's site_clutter"
                else:
                    source = f"column {quoted(sectors.header(name, each))}"
                if name == CLUTTER and np.isnan(listing.clutter_db[row]):
                    source = f"P.2108, by {source}"
                said = clause.replace("it faces", "a sector faces") if counts[row] > 1 else clause
                clauses.setdefault(row, {})[f"{said.format(value)} ({source})"] = None
    return {row: sys.intern(" and ".join(own)) for row, own in clauses.items()}
