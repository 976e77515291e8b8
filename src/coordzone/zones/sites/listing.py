"""A planner's list of sites, with the study's values wherever it gives none."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from coordzone.core.arrays import Flags, Floats, Integers
from coordzone.core.warnings import CodedWarning
from coordzone.propagation.clutter import SHORTEST_PATH_KM, terrestrial_clutter_db
from coordzone.study.conflicts import P2108_LOWEST_GHZ
from coordzone.study.defaults import is_chosen
from coordzone.study.sections import LONGEST_RADIUS_KM, Study, site_clutter
from coordzone.study.warnings import far_preset
from coordzone.study.whole_station import by_antenna
from coordzone.tables import Column, Named, Table, read_table, refuse_typos
from coordzone.tables.coordinates import quoted
from coordzone.tables.sources import IGNORE, flag
from coordzone.tables.units import words
from coordzone.zones.scenario import places
from coordzone.zones.sites.columns import COLUMNS, PANEL, POWERS
from coordzone.zones.sites.sites import Sites
from coordzone.zones.sites.transmitters import CELL_KEYS, Kind, read_kinds, transmitters

LICENSED, PROPOSED = "licensed", "proposed"
_STATUSES = {"": PROPOSED, PROPOSED: PROPOSED, LICENSED: LICENSED, "licenced": LICENSED}
_GAIN = re.compile(
    r"gain|gewinn|ganancia|ganho|guadagno|zysk|zisk|kazanc|усилени|كسب|增益"
    r"|\b(?:db[id]|g db|ei?rp)\b"
)
IN_DOUBT = "In doubt:"
"""How a note in sites.csv begins if the site's height or power may not be the list's."""


class Listing(NamedTuple):
    """A list of sites that has been read."""

    table: Table
    """Its rows, with their errors and warnings."""
    each: list[Sites]
    """The sound rows, as each antenna sees them."""
    kinds: list[Kind]
    licensed: Flags
    """For every row."""


def read_sites(
    study: Study, path: Path, named: Named | None = None, encoding: str | None = None
) -> Listing:
    """Read a list, by the rules of docs/sites.md."""
    table = read_table(
        path,
        (*COLUMNS, Column("note", "text", False)),
        named=named,
        encoding=encoding,
        every_sheet=True,
    )
    refuse_typos(path, table, COLUMNS)
    count = len(table.numbers)

    def given(name: str) -> Floats:
        return np.frombuffer(table.values[name]) if name in table.values else np.full(count, np.nan)

    _reject_powers_and_arrays(table, given)
    _keep_doubts(table, given)
    _doubt_gains(table, given)
    clutter_db = _clutter(study, table)
    kinds, kind = read_kinds(table, path.absolute().parent)
    licensed = _read_statuses(table)
    _reject_cells(table, given)
    index = np.setdiff1d(np.arange(count), np.array(list(table.errors), np.int64))
    clutter_db = clutter_db[index]

    def column(name: str, default: Any = np.nan) -> Floats:
        values = given(name)[index]
        return np.where(np.isnan(values), default, values)

    studies = study.by_antenna()
    each = [_seen_from(own, index, kinds, kind[index], column, clutter_db) for own in studies]
    for sites in each:
        distance_km, (_, nearest_m, radius_m) = sites.distance_km, sites.cell_m.T
        for n in np.flatnonzero(
            (distance_km < places.NEAREST_KM) | (distance_km > LONGEST_RADIUS_KM)
        ):
            table.reject(int(index[n]), places.out_of_reach(distance_km[n]))
        for n in np.flatnonzero((radius_m > 0) & (radius_m <= nearest_m)):
            table.reject(
                int(index[n]),
                f"cell_radius_m is {radius_m[n]:g}, and must be more than user_min_distance_m, "
                f"which is {nearest_m[n]:g}.",
            )
    placed = ~np.isin(index, list(table.errors))
    each = [sites.take(placed) for sites in each]
    pairs = zip(studies, each, strict=True)
    each_own = (_warnings(*pair, np.isnan(clutter_db[placed]), table.headers) for pair in pairs)
    table.warnings += by_antenna(studies, each_own)
    sites = each[0]
    powered = np.any([~np.isnan(given(column.name)) for column in POWERS], axis=0)[sites.index]
    if unused := int((powered & np.isnan(sites.power_dbw)).sum()):
        table.warnings.append(
            CodedWarning(
                "value-unused",
                f"{unused:,} of the sites reach the station by unwanted emissions, so the power of "
                "their channels is not used.",
                "The column unwanted_dbm_mhz gives a site its own density.",
            )
        )
    return Listing(table, each, kinds, licensed)


def _seen_from(
    study: Study,
    index: Integers,
    kinds: Sequence[Kind],
    kind: Integers,
    column: Callable[..., Floats],
    clutter_db: Floats,
) -> Sites:
    """The sites around one antenna. A panel with no bearing faces it."""
    station = study.station
    out_deg, back_deg, distance_km = places.bearings(
        station.position, column("latitude_deg"), column("longitude_deg")
    )
    by_model_db = terrestrial_clutter_db(
        station.frequency_ghz, distance_km, study.sites.clutter_location_percent
    )
    return Sites(
        index=index,
        from_station_deg=out_deg,
        to_station_deg=back_deg,
        distance_km=distance_km,
        panel_azimuth_deg=column("panel_azimuth_deg", back_deg) % 360,
        clutter_loss_db=np.where(np.isnan(clutter_db), by_model_db, clutter_db),
        **transmitters(study, kinds, kind, column),
    )


def _reject_powers_and_arrays(table: Table, given: Callable[[str], Floats]) -> None:
    filled = {c.name: ~np.isnan(given(c.name)) for c in POWERS if c.name in table.values}
    for n in np.flatnonzero(np.sum(list(filled.values()), axis=0) > 1).tolist():
        names = [name for name in filled if filled[name][n]]
        table.reject(
            n,
            f"{' and '.join(names)} both give the power. Keep one, as with "
            f"{flag(IGNORE, table.headers.get(names[0], names[0]))}.",
        )
    for n in np.flatnonzero((given("rows") % 1 > 0) | (given("columns") % 1 > 0)).tolist():
        table.reject(n, "rows and columns must be whole numbers.")


def _reject_cells(table: Table, given: Callable[[str], Floats]) -> None:
    sigma, radius, nearest = (~np.isnan(given(key)) for key in CELL_KEYS)
    for n in np.flatnonzero(sigma & radius).tolist():
        table.reject(n, "user_distance_sigma_m and cell_radius_m both give the cell. Keep one.")
    for n in np.flatnonzero(nearest & ~radius).tolist():
        table.reject(n, "user_min_distance_m has no effect without cell_radius_m. Add that.")


def _read_statuses(table: Table) -> Flags:
    """Which rows are licensed. The table's column gets the plain words."""
    cells = table.values.get("status", [])
    known = {cell: _STATUSES.get(cell.lower(), cell) for cell in set(cells)}
    cells[:] = map(known.get, cells)
    for n, cell in enumerate(cells if set(known.values()) - {LICENSED, PROPOSED} else ()):
        if cell not in (LICENSED, PROPOSED):
            table.reject(
                n,
                f"status cannot be {cell!r:.40}: use {LICENSED} or {PROPOSED}. If the column means "
                f"something else, give {flag(IGNORE, table.headers['status'])}.",
            )
    return np.array(cells, object) == LICENSED if cells else np.zeros(len(table.numbers), bool)


def _keep_doubts(table: Table, given: Callable[[str], Floats]) -> None:
    """sites.csv is a list too, but lacks the values of the rows that were not wholly read."""
    notes = table.values.pop("note", ())
    powers = [given(column.name) for column in COLUMNS if column.quantity == "power"]
    lacking = np.isnan(given("height_m")) | np.isnan(powers).all(axis=0)
    for n, note in enumerate(notes if "verdict" in table.unused else ()):
        if note.startswith(IN_DOUBT) or (lacking[n] and re.search(r", (row|feature) \d", note)):
            table.doubts[n] = (
                "an earlier run could not read all of it. "
                "Fill in its height and power, and empty its note."
            )


def _doubt_gains(table: Table, given: Callable[[str], Floats]) -> None:
    """A power beside an unread gain or e.i.r.p. may be another e.i.r.p. than the study's gives."""
    gains = (header for header in table.unused if _GAIN.search(" ".join(words(header))))
    if "verdict" not in table.unused and (header := next(gains, None)):
        doubt = (
            f"column {quoted(header)} was not read, and the power went into the study's antenna. "
            f"Give the e.i.r.p. instead, or {flag(IGNORE, header)}."
        )
        for n in np.flatnonzero(~np.isnan(np.fmax(given("power_dbw"), given("power_dbm")))):
            table.doubts.setdefault(int(n), doubt)


def _clutter(study: Study, table: Table) -> Floats:
    """Each row's own clutter loss, or NaN if P.2108 is to give it."""
    lowest_ghz = min(each.station.frequency_ghz for each in study.by_antenna())
    cells = table.values.get("clutter_loss_db") or [""] * len(table.numbers)
    losses_db, faults = {}, {}
    for cell in set(cells):
        try:
            loss = site_clutter(cell or study.sites.site_clutter)
        except ValueError as error:
            loss, faults[cell] = 0.0, f"clutter_loss_db cannot be {cell!r:.40}: {error}."
        if loss == "p2108" and lowest_ghz < P2108_LOWEST_GHZ:
            faults[cell] = f"P.2108 starts at {P2108_LOWEST_GHZ} GHz. Give clutter_loss_db in dB."
        losses_db[cell] = np.nan if loss == "p2108" else loss
    for n, cell in enumerate(cells if faults else ()):
        if cell in faults:
            table.reject(n, faults[cell])
    return np.array([losses_db[cell] for cell in cells], float)


def _idle_settings(study: Study) -> Iterator[CodedWarning]:
    """Warn of the keys of [sites] that the user has set in vain."""

    def is_set(key: str) -> bool:
        return is_chosen(study.origins[f"sites.{key}"])

    beyond = "Annex 4 does not cover this receiver"
    has_table = study.uses_annex_4 and study.base_station.is_array
    if is_set("peak_gain") and study.sites.peak_gain == "table" and not has_table:
        why = "Annex 4's Table 1 is for an array" if study.uses_annex_4 else beyond
        yield CodedWarning(
            "value-unused",
            f'sites.peak_gain = "table" is not used: {why}, so each site has its own gain.',
        )
    if is_set("aggregation_margin_db") and not study.uses_annex_4:
        yield CodedWarning(
            "value-unused",
            f"sites.aggregation_margin_db is not used: {beyond}.",
            "To leave room for other sites, set apportionment_db.",
        )


def _warnings(
    study: Study, sites: Sites, modelled: Any, headers: dict[str, str]
) -> list[CodedWarning]:
    found = list(_idle_settings(study))
    for kind in np.unique(sites.kind).tolist():
        base = sites.transmitters[kind].base
        if not base.has_panel and any(column.name in headers for column in PANEL):
            found.append(
                CodedWarning(
                    "value-unused",
                    "The study gives the base station's gain, so no panel's direction changes it.",
                )
            )
        found += far_preset(base, study.station.frequency_ghz)
    found = [warning for warning in dict.fromkeys(found) if warning not in study.warnings]
    if upward := int((sites.downtilt_deg < 0).sum()):
        found.append(
            CodedWarning(
                "value-unlikely",
                f"{upward} of the panels tilt upward.",
                "Give a downward tilt as positive.",
            )
        )
    if near := int((modelled & (sites.distance_km < SHORTEST_PATH_KM)).sum()):
        found.append(
            CodedWarning(
                "clutter-statistical",
                f"P.2108 starts at {SHORTEST_PATH_KM} km: {near} nearer sites get no clutter.",
            )
        )
    if modelled.any():
        found.append(
            CodedWarning(
                "clutter-statistical",
                "P.2108 holds for urban and suburban sites well below the roofs. Its loss is "
                f"statistical: {study.sites.clutter_location_percent:g} % of such sites have less.",
            )
        )
    if sites.clutter_loss_db.any() and (study.terrain.buildings or study.terrain.land_cover):
        found.append(
            CodedWarning(
                "clutter-twice",
                "A site's clutter loss was added to a profile that has clutter heights too.",
            )
        )
    return found
