"""What a clear verdict rests on, for a site that would fail as the study's own base station."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from coordzone.core.arrays import Flags, Floats, Integers
from coordzone.tables.coordinates import quoted
from coordzone.zones.sites.bearings import range_around, turnings_of
from coordzone.zones.sites.columns import CENTRE, HIGH_EDGE, LOW_EDGE, POWERS
from coordzone.zones.sites.listing import CLUTTER, Listing
from coordzone.zones.sites.margins import SitePaths
from coordzone.zones.sites.sectors import BEARING

_CHANNEL = {
    CENTRE: "its channel is centred on {} MHz",
    LOW_EDGE: "its channel begins at {} MHz",
    HIGH_EDGE: "its channel ends at {} MHz",
}
_WIDTH = {"bandwidth_mhz": "its channel is {} MHz wide"}
# Columns that stand or fall together, each with its words. The least certain are tried first.
_VALUES = (
    {CLUTTER: "its clutter loss is at least {} dB"},
    {
        "user_distance_sigma_m": "its users' Rayleigh distance is {} m",
        "cell_radius_m": "its cell's radius is {} m",
        "user_min_distance_m": "no user is nearer than {} m",
    },
    {"preset": "its preset is {}", "pattern": "its pattern is {}"},
    {"rows": "its array has {} rows", "columns": "its array has {} columns"},
    _CHANNEL,
    _WIDTH,
    {"downtilt_deg": "it tilts down by {}°"},
    {BEARING: "it has {}"},
    {"height_m": "its antenna is {} m high"},
    {"unwanted_dbm_mhz": "its unwanted emissions are at most {} dBm/MHz"},
    {
        "power_dbw": "its power is at most {} dBW",
        "power_dbm": "its power is at most {} dBm",
        "element_power_dbm": "its power is at most {} dBm an element",
        "eirp_dbm": "its peak e.i.r.p. is at most {} dBm",
    },
)


def conditions(
    each: Sequence[SitePaths], listing: Listing, margin_db: Floats, clutter_db: Floats
) -> Any:
    """Return for each sector a tuple of the clauses that follow "clear only if".

    The study's values take the place of the sector's own, one after another, wherever that lowers
    the margin and leaves it clear. If one cannot, all that remain are conditions, and so is the
    power. ``each`` has the paths to every antenna.
    """
    sector = each[0].sites.sector
    is_conditional, waived = _waived(each, listing, margin_db)
    found = np.empty(len(sector), object)
    found.fill(())
    for site in np.flatnonzero(is_conditional).tolist():
        one = np.array([site])
        without = {name: flags[one] for name, flags in waived.items()}
        bare = _without(each, listing, one, without)
        names = [name for group in reversed(_VALUES) for name in group]
        names = [n for n in names if listing.has(n, sector[one])[0] and not without[n][0]]

        values = {name: _value(listing, name, sector[one], clutter_db[site]) for name in names}
        if BEARING in values:
            turnings = [turnings_of(paths, [site])[0] for paths in each]
            if any(waived[name][site] for name in waived):
                turnings += [turnings_of(paths, [0])[0] for paths in bare]
            clear = [own.by_bearing(own.margin_db) >= 0 for own in turnings]
            values[BEARING] = str(range_around(bare[0].sites.panel_azimuth_deg[0], clear))
        clauses = [_clause(listing, name, int(sector[site]), values[name]) for name in names]
        has_power = any(column.name in values for column in POWERS)
        if not has_power and not np.isnan(bare[0].sites.power_dbw[0]):
            eirp_dbm = np.floor(100 * min(paths.sites.eirp_dbm[0] for paths in bare)) / 100
            clauses.insert(0, f"its peak e.i.r.p. is at most {eirp_dbm:g} dBm")
        found[site] = tuple(clauses)
    return found


def in_words(by_sector: Sequence[Sequence[str]]) -> str:
    """Return the conditions of a row, from those of its sectors."""
    clauses = dict.fromkeys(clause for own in by_sector for clause in own)
    said = " and ".join(clauses)
    return said.replace("it has a bearing", "a sector has a bearing") if by_sector[1:] else said


def _waived(
    each: Sequence[SitePaths], listing: Listing, margin_db: Floats
) -> tuple[Flags, dict[str, Flags]]:
    """Return which sectors need a value of their own, and by column, which can do without it."""
    sector, margin_db = each[0].sites.sector, margin_db.copy()
    is_conditional = np.zeros(len(sector), bool)
    waived = {name: np.zeros(len(sector), bool) for group in _VALUES for name in group}
    for names in _VALUES:
        is_tried = np.any([listing.has(name, sector) for name in names], axis=0) & (margin_db >= 0)
        if names is _WIDTH:  # where the channel's place matters, so does its width
            is_tried &= np.isnan(each[0].sites.low_mhz) | waived[CENTRE]
        if not len(which := np.flatnonzero(is_tried)):
            continue
        without = {name: flags[which] | (name in names) for name, flags in waived.items()}
        bare = _without(each, listing, which, without)
        bare_db = np.min([paths.verdict_margin_db() for paths in bare], axis=0)
        is_conditional[which[~(bare_db >= 0)]] = True
        is_idle = (bare_db >= 0) & (bare_db <= margin_db[which])
        margin_db[which[is_idle]] = bare_db[is_idle]
        for name in names:
            waived[name][which[is_idle]] = True
    return is_conditional, waived


def _without(
    each: Sequence[SitePaths], listing: Listing, which: Integers, without: dict[str, Flags]
) -> list[SitePaths]:
    """Return the paths of some sectors, with the study's values in some columns."""
    sector = each[0].sites.sector[which]
    return [
        replace(paths.take(which), sites=listing.seen_from(antenna, sector, without))
        for antenna, paths in enumerate(each)
    ]


def _value(listing: Listing, name: str, sector: Integers, clutter_db: float) -> str:
    """Return one sector's value in a column, as it was read."""
    if name in ("preset", "pattern"):
        return quoted(listing.table.values[name][listing.sectors.row[sector[0]]])
    number = clutter_db if name == CLUTTER else listing.sectors.given(name, sector)[0]
    return f"{round(number, 2):.10g}"


def _clause(listing: Listing, name: str, sector: int, value: str) -> str:
    """Return a condition, with the column from which its value came."""
    row = listing.sectors.row[sector]
    cells = listing.table.values.get(name)
    if name == CLUTTER and not (cells and cells[row]):
        source = "the study's site_clutter"
    else:
        source = f"column {quoted(listing.sectors.header(name, sector))}"
    if name == CLUTTER and np.isnan(listing.clutter_db[row]):
        source = f"P.2108, by {source}"
    (words,) = (group[name] for group in _VALUES if name in group)
    return f"{words.format(value)} ({source})"
