"""A planner's list of sites, with the study's values wherever it gives none."""

import re
from array import array
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from coordzone.core.arrays import Flags, Floats, Integers
from coordzone.core.errors import InputError
from coordzone.core.warnings import CodedWarning
from coordzone.propagation.clutter import SHORTEST_PATH_KM, terrestrial_clutter_db
from coordzone.study.conflicts import P2108_LOWEST_GHZ
from coordzone.study.defaults import is_chosen
from coordzone.study.sections import LONGEST_RADIUS_KM, Study
from coordzone.study.site_settings import site_clutter
from coordzone.study.warnings import far_preset
from coordzone.study.whole_station import by_antenna
from coordzone.tables import Named, Table, read_lists, typos
from coordzone.tables.coordinates import quoted
from coordzone.tables.sources import flag
from coordzone.tables.table import BAND
from coordzone.zones.scenario import places
from coordzone.zones.sites.channels import channel_warnings, check_channels, reject_far_channels
from coordzone.zones.sites.columns import (
    COLUMNS,
    EARLIER_RESULTS,
    HIGH_EDGE,
    LOW_EDGE,
    PANEL,
    POWERS,
    RESULTS,
)
from coordzone.zones.sites.row_checks import check_rows, share_doubts
from coordzone.zones.sites.sectors import Sectors, column_of, find_sectors, sites_of_several_rows
from coordzone.zones.sites.settling import to_settle
from coordzone.zones.sites.sites import Sites, Transmitter
from coordzone.zones.sites.statuses import ENDED, read_statuses
from coordzone.zones.sites.transmitters import (
    Kind,
    read_kinds,
    transmitter,
    transmitters,
)

CLUTTER = "clutter_loss_db"


@dataclass
class Listing:
    """A list of sites that has been read. Its arrays have a value for every row."""

    table: Table
    """Its rows, with their errors and warnings."""
    studies: tuple[Study, ...]
    """One for each antenna."""
    sectors: Sectors
    kinds: list[Kind]
    kind: Integers
    transmitters: list[tuple[Transmitter, ...]]
    """For each antenna and kind."""
    clutter_db: Floats
    """It is NaN where P.2108 is to give it."""
    status: Any
    """An array of texts, as ``statuses`` names them."""
    shared: list[list[int]]
    """The rows of each site that has several."""
    each: list[Sites] = field(default_factory=list)
    """The sectors of the sound rows, as each antenna sees them."""

    @property
    def doubt_codes(self) -> dict[int, str]:
        """The code of each row that is in doubt."""
        return {row: doubt.code for row, doubt in self.table.doubts.items()}

    def has(self, name: str, sector: Integers) -> Flags:
        """Which of some sectors have a value of their own in a column."""
        row = self.sectors.row[sector]
        if name in ("preset", "pattern"):
            return np.asarray(
                np.array([bool(getattr(k, name)) for k in self.kinds])[self.kind[row]]
            )
        return (
            self.clutter_db[row] != 0
            if name == CLUTTER
            else ~np.isnan(self.sectors.given(name, sector))
        )

    def seen_from(self, antenna: int, sector: Integers, without: Mapping[str, Flags]) -> Sites:
        """Some sectors around one antenna, each ``without`` its values in some columns.

        A panel with no bearing faces the antenna.
        """
        study, index = self.studies[antenna], self.sectors.row[sector]

        def column(name: str, default: Any = np.nan) -> Floats:
            values = self.sectors.given(name, sector)
            return np.where(np.isnan(values) | without.get(name, False), default, values)

        out_deg, back_deg, distance_km = places.bearings(
            study.station.position, column("latitude_deg"), column("longitude_deg")
        )
        by_model_db = terrestrial_clutter_db(
            study.station.frequency_ghz, distance_km, study.sites.clutter_location_percent
        )
        clutter_db = np.where(without.get(CLUTTER, False), 0.0, self.clutter_db[index])
        kind = np.where(without.get("preset", False), 0, self.kind[index])
        return Sites(
            sector=sector,
            index=index,
            from_station_deg=out_deg,
            to_station_deg=back_deg,
            distance_km=distance_km,
            panel_azimuth_deg=column("panel_azimuth_deg", back_deg) % 360,
            clutter_loss_db=np.where(np.isnan(clutter_db), by_model_db, clutter_db),
            **transmitters(study, self.transmitters[antenna], kind, column),
        )


def read_sites(
    study: Study,
    lists: Path | Sequence[Path],
    named: Named | None = None,
    encoding: str | None = None,
) -> Listing:
    """Read one or more lists as one, by the rules of docs/sites.md."""
    paths = [lists] if isinstance(lists, Path) else lists
    crs, columns = study.terrain.input_crs or "", (*COLUMNS, *EARLIER_RESULTS)
    encoding = encoding or study.sites.encoding
    kept = study.sites.column
    table = read_lists(paths, columns, named=named, encoding=encoding, crs=crs, kept=kept)
    _drop_earlier_results(table)
    where = paths[0] if len(paths) == 1 else Path(table.label)
    faults = table.faults + typos(where, table, COLUMNS)
    if faults:
        raise InputError(" ".join([*faults, *to_settle(table)]))
    studies = tuple(study.by_antenna())
    kinds, kind = read_kinds(table)
    by_antenna_and_kind = [tuple(transmitter(own, each) for each in kinds) for own in studies]
    _spread_densities(table, by_antenna_and_kind, kind)
    sectors = find_sectors(table)
    check_rows(sectors)
    check_channels(table)
    clutter_db = _clutter(study, table)
    status = read_statuses(table)
    ended = np.flatnonzero(np.isin(status, ENDED)).tolist()
    for row in ended:  # it is not checked, so it needs no mending
        table.errors.pop(row, None)
        table.doubts.pop(row, None)
    table.warnings += to_settle(table, ended)
    listing = Listing(
        table=table,
        studies=studies,
        sectors=sectors,
        kinds=kinds,
        kind=kind,
        transmitters=by_antenna_and_kind,
        clutter_db=clutter_db,
        status=status,
        shared=sites_of_several_rows(table, ended),
    )
    sound = np.flatnonzero(~np.isin(sectors.row, [*table.errors, *ended]))
    each, index = [listing.seen_from(n, sound, {}) for n in range(len(studies))], sectors.row[sound]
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
    reject_far_channels(table, studies, each)
    share_doubts(table, listing.shared)
    placed = ~np.isin(index, list(table.errors))
    sites, *_ = listing.each = [sites.take(placed) for sites in each]
    is_modelled, pairs = np.isnan(clutter_db[sites.index]), zip(studies, listing.each, strict=True)
    table.warnings += by_antenna(
        studies, (_warnings(*p, is_modelled, table.headers) for p in pairs)
    )
    powered = np.any([listing.has(column.name, sites.sector) for column in POWERS], axis=0)
    if unused := int((powered & np.isnan(sites.power_dbw)).sum()):
        table.warnings.append(
            CodedWarning(
                "value-unused",
                f"{unused:,} of the sites reach the station by unwanted emissions, so the power of "
                "their channels is not used.",
                "The column unwanted_dbm_mhz gives a site its own density.",
            )
        )
    return listing


def _spread_densities(table: Table, each: list[tuple[Transmitter, ...]], kind: Integers) -> None:
    """Turn each power that is a density into the power of its whole channel.

    A row that gives no channel gets its transmitter's, which is written into it.
    """
    rows = np.arange(len(table.numbers))
    for key in [key for key in table.values if key.startswith(BAND)]:
        band_mhz = np.frombuffer(table.values.pop(key))
        usual_mhz = np.max([[base.bandwidth_mhz for base, _ in own] for own in each], axis=0)
        edges_mhz = column_of(table, HIGH_EDGE, rows) - column_of(table, LOW_EDGE, rows)
        blank = array("d", [np.nan]) * len(rows)
        width_mhz = np.frombuffer(table.values.setdefault("bandwidth_mhz", blank))
        is_lacking = np.isnan(width_mhz) & ~np.isnan(band_mhz)
        width_mhz[is_lacking] = np.where(edges_mhz > 0, edges_mhz, usual_mhz[kind])[is_lacking]
        more_db = 10 * np.log10(np.fmax(width_mhz / band_mhz, 1))
        for column in POWERS:
            if (name := key.replace(BAND, column.name)) in table.values:
                np.frombuffer(table.values[name])[:] += more_db


def _drop_earlier_results(table: Table) -> None:
    """Keep the results in a sites.csv from being carried as if they were the user's own columns."""
    if "verdict" in table.carried and "margin_db" in table.carried:
        for header in RESULTS:
            table.carried.pop(header, None)
        table.layout = [(header, key) for header, key in table.layout if header not in RESULTS]


def _clutter(study: Study, table: Table) -> Floats:
    """Each row's own clutter loss, or NaN if P.2108 is to give it."""
    lowest_ghz = min(each.station.frequency_ghz for each in study.by_antenna())
    cells = table.values.get(CLUTTER) or [""] * len(table.numbers)
    for part, end in zip(table.parts, table.ends, strict=True):
        if CLUTTER in part.headers and not part.units[CLUTTER]:
            header, own = part.headers[CLUTTER], cells[part.start : end]
            bare = {c for c in set(own) if c and not re.search(r"(?i)db$|p\W*2108$|^0$", c)}
            cells[part.start : end] = ["0" if cell in bare else cell for cell in own]
            if bare:
                finding = (
                    f"{table.label}: column {quoted(header)} has no unit, so a value such as "
                    f"{quoted(min(bare))} may be a class of land, and earns no clutter loss."
                )
                table.warn(
                    "clutter-unitless", finding, f"If it is in dB, give {flag(CLUTTER, header)}."
                )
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
    found = [*_idle_settings(study), *channel_warnings(study, sites)]
    for kind in np.unique(sites.kind).tolist():
        base = sites.transmitters[kind].base
        if not base.has_panel and any(key.split()[0] == c.name for key in headers for c in PANEL):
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
    if sites.clutter_loss_db.any() and study.terrain.clutter_files:
        found.append(
            CodedWarning(
                "clutter-twice",
                "A site's clutter loss was added to a profile that has clutter heights too.",
            )
        )
    return found
