"""A planner's list of sites, with the study's values wherever it gives none."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from coordzone.core.arrays import Floats, Integers
from coordzone.propagation.clutter import SHORTEST_PATH_KM, terrestrial_clutter_db
from coordzone.study.cautions import HIGH_MAST, far_preset, steers_lower
from coordzone.study.conflicts import P2108_LOWEST_GHZ
from coordzone.study.sections import LONGEST_RADIUS_KM, Study, site_clutter
from coordzone.study.whole_station import by_antenna
from coordzone.tables import (
    LATITUDE,
    LONGITUDE,
    NAME,
    Column,
    Named,
    Table,
    read_table,
    refuse_typos,
)
from coordzone.tables.coordinates import quoted
from coordzone.tables.sources import IGNORE, flag
from coordzone.tables.units import RADIATED, words
from coordzone.zones.scenario import places
from coordzone.zones.sites.transmitters import base_stations, read_kinds, transmitters


def _optional(name: str, low: float, high: float, *aliases: str) -> Column:
    return Column(name, required=False, aliases=aliases, low=low, high=high)


def _power(name: str, low: float, high: float, *aliases: str) -> Column:
    extras = ("peak", "max", "maximum", "total", "output", "rf", "sector")
    return replace(_optional(name, low, high, *aliases), extras=extras, quantity="power")


_CONDUCTED = (
    *("tx power", "conducted power", "total power", "pwr", "puissance", "leistung"),
    *("sendeleistung", "potencia", "potenza", "moc", "мощность", "القدرة", "发射功率"),
)
_EIRP = _power("eirp_dbm", -30, 120, "peak eirp", *RADIATED)
_POWERS = (
    _power("power_dbw", -80, 50, *_CONDUCTED),
    _power("power_dbm", -50, 80, *_CONDUCTED),
    _power("element_power_dbm", -50, 60, "power per element"),
    # Up to 55, the most that the Radio Regulations allow in dBW, a bare number could be either.
    replace(_EIRP, extras=(*_EIRP.extras, "power", "radiated", *_CONDUCTED), unclear_to=55),
)
_HEIGHT = replace(
    _optional(
        "height_m",
        1,
        300,
        *("antenna height", "mast height", "height agl", "hgt", "ht", "agl", "hauteur", "höhe"),
        *("antennenhöhe", "altura", "altezza", "hoogte", "wysokość", "výška", "высота"),
        *("высота подвеса", "الارتفاع", "ارتفاع", "ارتفاع الهوائي", "天线高度", "挂高"),
    ),
    extras=("agl", "above", "ground", "level", "uber", "grund", "sol", "anteny", "антенны"),
    quantity="height",
)
_PANEL = (
    _optional(
        "panel_azimuth_deg",
        -360,
        360,
        *("azimuth", "bearing", "antenna azimuth", "az", "azimut", "acimut", "azimute", "azymut"),
        *("true azimuth", "azimuth true", "true bearing", "azimuth deg t"),
        *("азимут", "السمت", "方位角"),
    ),
    _optional(
        "downtilt_deg", -30, 60, "tilt", "mechanical tilt", "mechanical downtilt", "mech tilt"
    ),
    _optional("rows", 1, 64, "array rows"),
    _optional("columns", 1, 64, "array columns", "cols"),
)
COLUMNS = (
    NAME,
    LATITUDE,
    LONGITUDE,
    _HEIGHT,
    *_PANEL,
    *_POWERS,
    _power("unwanted_dbm_mhz", -150, 60, "unwanted emissions"),
    Column("preset", "text", required=False),
    _optional("bandwidth_mhz", 0.001, 5000, "channel bandwidth", "channel width"),
    Column("clutter_loss_db", "text", required=False, aliases=("clutter",)),
)
_GAIN = re.compile(
    r"gain|gewinn|ganancia|ganho|guadagno|zysk|zisk|kazanc|усилени|كسب|增益"
    r"|\b(?:db[id]|g db|ei?rp)\b"
)
IN_DOUBT = "In doubt:"
"""How a note in sites.csv begins if the site's height or power may not be the list's."""


@dataclass(frozen=True)
class Sites:
    """Base stations as arrays. ``index`` is each one's place among the rows of the list.

    ``kind`` is its index in ``transmitters.KINDS``. Of ``power_dbw`` and ``unwanted_dbm_mhz``, the
    one that does not reach the station is NaN.
    """

    index: Integers
    from_station_deg: Floats
    to_station_deg: Floats
    distance_km: Floats
    height_m: Floats
    panel_azimuth_deg: Floats
    downtilt_deg: Floats
    rows: Integers
    columns: Integers
    power_dbw: Floats
    bandwidth_mhz: Floats
    clutter_loss_db: Floats
    kind: Integers
    unwanted_dbm_mhz: Floats

    def take(self, which: Any) -> "Sites":
        """Some of them."""
        return Sites(*(getattr(self, field.name)[which] for field in fields(self)))

    @staticmethod
    def chosen(each: Sequence["Sites"], antenna: Integers) -> "Sites":
        """Every site as seen from one antenna, given the same sites as seen from ``each``."""
        if len(each) == 1:
            return each[0]
        at = antenna, np.arange(len(antenna))
        return Sites(*(np.array([getattr(s, f.name) for s in each])[at] for f in fields(Sites)))

    @property
    def offset_deg(self) -> Floats:
        """How far clockwise of the station each panel points, from −180° to 180°."""
        return np.asarray((self.panel_azimuth_deg - self.to_station_deg + 180) % 360 - 180)


def read_sites(
    study: Study, path: Path, named: Named | None = None, encoding: str | None = None
) -> tuple[Table, list[Sites]]:
    """The list with its errors and warnings, and its sound rows as each antenna sees them."""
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
    kind = read_kinds(table)
    index = np.setdiff1d(np.arange(count), np.array(list(table.errors), np.int64))
    clutter_db = clutter_db[index]

    def column(name: str, default: Any = np.nan) -> Floats:
        values = given(name)[index]
        return np.where(np.isnan(values), default, values)

    studies = study.by_antenna()
    each = [_seen_from(own, index, kind[index], column, clutter_db) for own in studies]
    for distance_km in (sites.distance_km for sites in each):
        for n in np.flatnonzero(
            (distance_km < places.NEAREST_KM) | (distance_km > LONGEST_RADIUS_KM)
        ):
            table.reject(int(index[n]), places.out_of_reach(distance_km[n]))
    placed = ~np.isin(index, list(table.errors))
    each = [sites.take(placed) for sites in each]
    pairs = zip(studies, each, strict=True)
    cautions = (_cautions(*pair, np.isnan(clutter_db[placed]), table.headers) for pair in pairs)
    table.warnings += by_antenna(studies, cautions)
    sites = each[0]
    powered = np.any([~np.isnan(given(column.name)) for column in _POWERS], axis=0)[sites.index]
    if unused := int((powered & np.isnan(sites.power_dbw)).sum()):
        table.warnings.append(
            f"{unused:,} of the sites reach the station by unwanted emissions, so the power of "
            "their channels is not used. The column unwanted_dbm_mhz gives a site its own density."
        )
    return table, each


def _seen_from(
    study: Study, index: Integers, kind: Integers, column: Callable[..., Floats], clutter_db: Floats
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
        index,
        out_deg,
        back_deg,
        distance_km,
        panel_azimuth_deg=column("panel_azimuth_deg", back_deg) % 360,
        clutter_loss_db=np.where(np.isnan(clutter_db), by_model_db, clutter_db),
        **transmitters(study, kind, column),
    )


def _reject_powers_and_arrays(table: Table, given: Callable[[str], Floats]) -> None:
    filled = {c.name: ~np.isnan(given(c.name)) for c in _POWERS if c.name in table.values}
    for n in np.flatnonzero(np.sum(list(filled.values()), axis=0) > 1).tolist():
        names = [name for name in filled if filled[name][n]]
        table.reject(
            n,
            f"{' and '.join(names)} both give the power. Keep one, as with "
            f"{flag(IGNORE, table.headers.get(names[0], names[0]))}.",
        )
    for n in np.flatnonzero((given("rows") % 1 > 0) | (given("columns") % 1 > 0)).tolist():
        table.reject(n, "rows and columns must be whole numbers.")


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


def _cautions(study: Study, sites: Sites, modelled: Any, headers: dict[str, str]) -> list[str]:
    found, bases = [], base_stations(study)
    for kind in np.unique(sites.kind).tolist():
        base = bases[kind]
        if not base.is_array and any(column.name in headers for column in _PANEL):
            found.append(
                "The study gives the base station's gain, so no panel's direction changes it."
            )
        if steers_lower(study, sites.height_m[sites.kind == kind].max(), base):
            found.append(HIGH_MAST)
        found.append(far_preset(base, study.station.frequency_ghz))
    found = [warning for warning in dict.fromkeys(found) if warning not in ("", *study.warnings)]
    if upward := int((sites.downtilt_deg < 0).sum()):
        found.append(f"{upward} of the panels tilt upward. Give a downward tilt as positive.")
    if near := int((modelled & (sites.distance_km < SHORTEST_PATH_KM)).sum()):
        found.append(f"P.2108 starts at {SHORTEST_PATH_KM} km: {near} nearer sites get no clutter.")
    if modelled.any():
        found.append(
            "P.2108 holds for urban and suburban sites well below the roofs. Its loss is "
            f"statistical: {study.sites.clutter_location_percent:g} % of such sites have less."
        )
    if sites.clutter_loss_db.any() and (study.terrain.buildings or study.terrain.land_cover):
        found.append("A site's clutter loss was added to a profile that has clutter heights too.")
    return found
