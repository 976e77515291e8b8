"""The table of verdicts, with a row for each row of the planner's list."""

import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from coordzone.core.arrays import Flags, Floats
from coordzone.core.warnings import Code, CodedWarning
from coordzone.study.sections import Study
from coordzone.zones.sites.columns import BEARING_FROM, BEARING_TO, CENTRE, HIGH_EDGE, LOW_EDGE
from coordzone.zones.sites.conditions import in_words
from coordzone.zones.sites.coordination import Coordination
from coordzone.zones.sites.figures import Figures
from coordzone.zones.sites.headroom import NO_ROOM_DB
from coordzone.zones.sites.listing import Listing
from coordzone.zones.sites.row_checks import IN_DOUBT
from coordzone.zones.sites.sites import Sites
from coordzone.zones.sites.statuses import ENDED, PROPOSED
from coordzone.zones.sites.transmitters import CELL_KEYS

NOT_COUNTED = "not counted"
"""The verdict of a site that was refused or withdrawn, or has expired."""
# The columns of numbers, in order, with their decimals. docs/sites.md describes them.
_DECIMALS = {
    **dict.fromkeys(("margin_db", "required_loss_db", "path_loss_db"), 2),
    **dict.fromkeys(("tvg_margin_db", "exact_margin_db"), 2),
    **dict.fromkeys(("reduce_power_db", "turn_to_azimuth_deg", "lower_to_height_m"), 1),
    **dict.fromkeys(("share_percent", "distance_km"), 3),
    **dict.fromkeys(("from_station_deg", "height_m", "panel_azimuth_deg", "downtilt_deg"), 2),
    **{"rows": 0, "columns": 0, "power_dbw": 2, "bandwidth_mhz": 3, "clutter_loss_db": 2},
    **dict.fromkeys(("peak_gain_dbi", "station_gain_dbi"), 2),
}
_BY_SECTOR = ("panel_azimuth_deg", "height_m", "downtilt_deg", "power_dbw")
_AS_GIVEN = (*CELL_KEYS, CENTRE, LOW_EDGE, HIGH_EDGE)
_LEAST = ("tvg_margin_db", "exact_margin_db")


def site_table(
    study: Study, listing: Listing, found: Figures, zone: Coordination
) -> tuple[dict[str, Any], list[CodedWarning]]:
    """The columns, and a warning for each kind of note in them.

    A row of several sectors shows its worst. Columns keep their places from one release to the
    next, so the newer follow ``note``.
    """
    table, sites = listing.table, Sites.chosen(listing.each, found["antenna"])
    count = len(table.numbers)
    conditions = _conditions(sites, found.pop("conditions"))
    for key in (BEARING_FROM, BEARING_TO):
        if key in table.values:
            found[key] = listing.sectors.given(key, sites.sector)
    found |= {"is_needed": zone.is_needed, "fails_outside": zone.fails_outside, "tier": zone.tier}
    sites, others = _worst_sectors(sites, found, count)
    index, decisive_db = sites.index, found["margin_db"]
    fails = np.isin(np.arange(count), index[decisive_db < 0])
    blamed: dict[int, int] = {}
    for rows in listing.shared:
        if failing := [table.numbers[n] for n in rows if fails[n]]:
            blamed |= {n: failing[0] for n in rows if not fails[n] and n not in table.errors}
    found["fails_elsewhere"] = np.isin(index, list(blamed))
    fails[list(blamed)] = True

    def texts(fill: str, choices: Sequence[str] = (), chosen: Any = None) -> Any:
        column = np.array([fill], object).repeat(count)  # np.full would copy the text for each row
        if choices:
            column[index] = np.array(choices, object)[chosen]
        return column

    def numbers(key: str, decimals: int) -> Floats:
        values, column = (
            found.pop(key) if key in found else getattr(sites, key),
            np.full(count, np.nan),
        )
        is_margin = key.endswith(("margin_db", "headroom_db"))  # down, so that its sign is kept
        scale = 10**decimals
        column[index] = np.floor(values * scale) / scale if is_margin else values.round(decimals)
        return column

    notes = list(_notes(study, found))
    columns: dict[str, Any] = {"row": np.array(table.numbers)}
    for header, field in (("file", "file"), ("sheet", "title")):
        if any(titles := [getattr(part, field) for part in table.parts]):
            columns[header] = np.array(titles, object).repeat(np.diff([0, *table.ends]))
    columns["name"] = (
        np.array(table.values["name"], object) if "name" in table.values else texts("")
    )
    columns |= {key: np.array(table.values[key]) for key in ("latitude_deg", "longitude_deg")}
    columns["verdict"] = texts("error", ("clear", "fails"), fails[index].astype(int))
    columns["verdict"][np.isin(listing.status, ENDED)] = NOT_COUNTED
    columns |= {key: numbers(key, decimals) for key, decimals in _DECIMALS.items()}
    if study.antennas:
        columns["antenna"] = texts("", [each.name for each in study.antennas], found["antenna"])
    if any(presets := [kind.preset for kind in listing.kinds]):
        columns["preset"] = texts("", presets, sites.kind)
    if not np.isnan(sites.unwanted_dbm_mhz).all():
        columns["unwanted_dbm_mhz"] = numbers("unwanted_dbm_mhz", 2)
    columns["remedy"] = texts("")
    for n in index[decisive_db < 0]:
        panel = "the panel"
        if others and not np.isnan(others["panel_azimuth_deg_2"][n]):
            panel += f" at {columns['panel_azimuth_deg'][n]:g}°"
        columns["remedy"][n] = _remedy(panel, *(columns[key][n] for key in list(_DECIMALS)[5:8]))
    for n, number in blamed.items():
        columns["remedy"][n] = f"that of {table.row_word} {number}"

    columns["note"] = texts("")
    for n, doubt in table.doubts.items():
        columns["note"][n] = sys.intern(f"{IN_DOUBT} {doubt}")
    for n, error in table.errors.items():
        columns["note"][n] = error
    warnings = list(_of_rows(listing))
    for code, noted, note in notes:
        for n in index[noted]:
            columns["note"][n] = sys.intern(f"{columns['note'][n]} The site is {note}.".lstrip())
        if noted.any():
            said = f"{_sites(noted.sum())} {note}."
            warnings.append(CodedWarning(code, said, "See the column 'note'."))

    # A row that was not checked, or not wholly read, is never said to need none.
    columns["needs_coordination"] = np.ones(count, bool)
    columns["needs_coordination"][index] = found["is_needed"]
    columns["needs_coordination"][list(table.doubts)] = True
    for rows in listing.shared:
        columns["needs_coordination"][rows] = columns["needs_coordination"][rows].any()
    columns["tier"] = texts("")
    columns["tier"][index] = found["tier"]
    columns |= {key: numbers(key, n) for key, n in (("separation_km", 3), ("headroom_db", 2))}
    columns["status"] = listing.status
    columns |= {key: np.array(table.values[key]) for key in _AS_GIVEN if key in table.values}
    columns |= {key: numbers(key, 6) for key in (BEARING_FROM, BEARING_TO) if key in found}
    if "pattern" in table.values:  # with its folder, so that it is found from anywhere
        columns["pattern"] = np.array(table.values["pattern"], object)
        paths = np.array([str(kind.pattern or "") for kind in listing.kinds], object)
        columns["pattern"][index] = paths[sites.kind]
    columns["conditions"] = texts("")
    for n, text in conditions.items():
        if columns["verdict"][n] == "clear":
            columns["conditions"][n] = text
    if table.doubts:
        columns["doubt"] = texts("")
        columns["doubt"][list(table.doubts)] = [doubt.code for doubt in table.doubts.values()]
    return columns | others, warnings


def _conditions(sites: Sites, clauses: Any) -> dict[int, str]:
    """Return the conditions of each row that has some, from those of every sector."""
    sectors_in_row = np.bincount(sites.index)
    by_row: dict[int, list[Sequence[str]]] = {}
    for place in np.argsort(sites.sector).tolist():
        row = int(sites.index[place])
        if clauses[place] or sectors_in_row[row] > 1:
            by_row.setdefault(row, []).append(clauses[place])
    return {row: sys.intern(in_words(own)) for row, own in by_row.items()}


def _worst_sectors(sites: Sites, found: Figures, count: int) -> tuple[Sites, dict[str, Floats]]:
    """Each row's worst sector, and numbered columns of the others' values, as a list gives them.

    The figures are left with one for each row, which holds for all its sectors.
    """
    if np.bincount(sites.index).max() == 1:
        return sites, {}
    order = np.lexsort((sites.sector, found["margin_db"], sites.index))
    sites, each = sites.take(order), {key: values[order] for key, values in found.items()}
    first = np.flatnonzero(np.diff(sites.index, prepend=-1))
    for key, values in each.items():
        how = np.minimum if key in _LEAST else np.maximum if values.dtype == bool else None
        found[key] = how.reduceat(values, first) if how else values[first]
    found["reduce_power_db"] = np.fmax.reduceat(each["reduce_power_db"], first)
    found["share_percent"] = np.add.reduceat(each["share_percent"], first)
    # All the sectors are made stronger together, so their shares of the room add up.
    least_db = np.minimum.reduceat(each["headroom_db"], first)
    sizes = np.diff(first, append=len(order))
    together = np.add.reduceat(10 ** ((least_db.repeat(sizes) - each["headroom_db"]) / 10), first)
    found["headroom_db"] = np.maximum(least_db - 10 * np.log10(together), NO_ROOM_DB)
    for key in ("turn_to_azimuth_deg", "lower_to_height_m"):  # they were checked for one sector
        found[key][np.add.reduceat(each["margin_db"] < 0, first) > 1] = np.nan
    rank, others = np.arange(len(order)) - first.repeat(sizes), {}
    by_sector = {key: getattr(sites, key).round(2) for key in _BY_SECTOR}
    by_sector |= {key: each[key] for key in (BEARING_FROM, BEARING_TO) if key in each}
    for key, values in by_sector.items():
        if key == _BY_SECTOR[0] or (np.abs(values - values[first].repeat(sizes)) > 0).any():
            for number in range(1, sizes.max()):
                column = others[f"{key}_{number + 1}"] = np.full(count, np.nan)
                column[sites.index[rank == number]] = values[rank == number]
    return sites.take(first), others


def _of_rows(listing: Listing) -> Iterator[CodedWarning]:
    """Warnings about the rows that were not wholly read."""
    table = listing.table
    failing = Counter(doubt for n, doubt in table.doubts.items() if n not in table.errors)
    for doubt, number in failing.most_common(5):
        yield doubt.about(f"{table.label}: {_sites(number)} failing, perhaps by another margin")
    if left_out := sum(listing.status[n] != PROPOSED for n in table.errors):
        yield CodedWarning(
            "licensed-unchecked",
            f"Of the rows that could not be checked, {left_out:,} may be licensed. The "
            "aggregates and headroom_db leave those out, and so may show more room than there "
            "is.",
        )


def _notes(study: Study, found: Figures) -> Iterator[tuple[Code, Flags, str]]:
    """Which sites get each note."""
    clear = (found["margin_db"] >= 0) & ~found["fails_elsewhere"]
    yield "other-sector", found["fails_elsewhere"], "failing by a sector in another row"
    yield (
        "clear-by-method",
        clear & found["fails_over_all_time"],
        "clear, but a margin over all time percentages is negative",
    )
    yield (
        "clear-by-method",
        clear & found["fails_above_horizon"],
        "clear, but above the station's horizon, where the dish has enough more gain to fail",
    )
    yield (
        "clear-by-method",
        clear & found["fails_looking_down"],
        "clear, but in view of the station at an elevation where its pattern has enough more gain "
        "to fail",
    )
    yield (
        "in-the-sea",
        found["afloat"] & (study.propagation.radio_climatic_zone == "auto"),
        "in the sea, so the coordinates may be wrong",
    )
    yield (
        "fails-outside",
        found["fails_outside"],
        "outside the zone or its tier, but in need of coordination by its own margin",
    )
    yield (
        "no-room",
        found["headroom_db"] == NO_ROOM_DB,
        "left no room at any power by the licensed sites",
    )


def _sites(count: int) -> str:
    return "1 site is" if count == 1 else f"{count:,} sites are"


def _remedy(panel: str, power_db: float, azimuth_deg: float, height_m: float) -> str:
    choices = [f"{power_db:g} dB less power"]
    if np.isfinite(azimuth_deg):
        choices.append(f"turn {panel} to {azimuth_deg:g}°")
    if np.isfinite(height_m):
        choices.append(f"lower the mast to {height_m:g} m")
    return sys.intern(", or ".join(choices))
