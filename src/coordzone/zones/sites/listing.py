"""A planner's list of sites, with the study's values wherever it gives none."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from coordzone.core.arrays import Floats, Integers
from coordzone.propagation.clutter import SHORTEST_PATH_KM, terrestrial_clutter_db
from coordzone.study.cautions import HIGH_MAST, steers_lower
from coordzone.study.equipment import base_station_gain
from coordzone.study.sections import LONGEST_RADIUS_KM, Study, site_clutter
from coordzone.tables import LATITUDE, LONGITUDE, NAME, Column, Row, read_table, refuse_typos
from coordzone.tvg.required import array_power_dbw
from coordzone.zones import places


def _optional(name: str, low: float, high: float, *aliases: str) -> Column:
    return Column(name, required=False, aliases=aliases, low=low, high=high)


_POWERS = (
    _optional("power_dbw", -80, 50, "tx power", "conducted power", "total power"),
    _optional("power_dbm", -50, 80, "tx power", "conducted power", "total power"),
    _optional("element_power_dbm", -50, 60, "power per element"),
    _optional("eirp_dbm", -30, 120, "peak eirp"),
)
_PANEL = (
    _optional("panel_azimuth_deg", -360, 360, "azimuth", "bearing", "antenna azimuth", "az"),
    _optional("downtilt_deg", -30, 60, "tilt", "mechanical tilt", "mechanical downtilt"),
    _optional("rows", 1, 64, "array rows"),
    _optional("columns", 1, 64, "array columns", "cols"),
)
COLUMNS = (
    NAME,
    LATITUDE,
    LONGITUDE,
    _optional("height_m", 1, 300, "antenna height", "mast height", "height agl"),
    *_PANEL,
    *_POWERS,
    _optional("bandwidth_mhz", 0.001, 5000, "channel bandwidth"),
    Column("clutter_loss_db", "text", required=False, aliases=("clutter",)),
)


@dataclass(frozen=True)
class Sites:
    """Base stations as arrays. ``index`` is each one's place among the rows of the list."""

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

    def take(self, which: Any) -> "Sites":
        """Some of them."""
        return Sites(*(getattr(self, field.name)[which] for field in fields(self)))

    @property
    def offset_deg(self) -> Floats:
        """How far clockwise of the station each panel points, from −180° to 180°."""
        return np.asarray((self.panel_azimuth_deg - self.to_station_deg + 180) % 360 - 180)


def read_sites(study: Study, path: Path) -> tuple[list[Row], Sites, list[str]]:
    """Every row, the sites of those that have no error, and warnings."""
    table = read_table(path, COLUMNS)
    refuse_typos(path, table, COLUMNS)
    for row in table.rows:
        if not row.error and (fault := _fault(row.values)):
            row.error = f"{path.name}, row {row.number}: {fault}"
    index = np.array([n for n, row in enumerate(table.rows) if not row.error], np.int64)
    given = [table.rows[n].values for n in index]

    def column(name: str, default: Any = np.nan) -> Floats:
        values = np.array([row.get(name, np.nan) for row in given], float)
        return np.where(np.isnan(values), default, values)

    base, station = study.base_station, study.station
    out_deg, back_deg, distance_km = places.bearings(
        station.position, column("latitude_deg"), column("longitude_deg")
    )
    rows, columns = (column(key, getattr(base, key)).astype(int) for key in ("rows", "columns"))
    array_db = 10 * np.log10(rows * columns)
    element_dbw = array_power_dbw(0.0, 1, base.ohmic_loss_db) + array_db
    usual_dbw = base.element_power_dbm + element_dbw if base.power_dbw is None else base.power_dbw
    peak_dbi = base.element_gain_dbi + array_db
    if not base.is_array:
        peak_dbi = base_station_gain(base).highest_dbi
    power_dbw = column("power_dbw", usual_dbw)
    for key, added_db in (
        ("power_dbm", -30),
        ("element_power_dbm", element_dbw),
        ("eirp_dbm", -30 - peak_dbi),
    ):
        power_dbw = np.where(np.isnan(column(key)), power_dbw, column(key) + added_db)

    clutter = [site_clutter(row.get("clutter_loss_db", study.sites.site_clutter)) for row in given]
    modelled = np.array([value == "p2108" for value in clutter], bool)
    by_model_db = terrestrial_clutter_db(
        station.frequency_ghz, distance_km, study.sites.clutter_location_percent
    )
    sites = Sites(
        index,
        out_deg,
        back_deg,
        distance_km,
        column("height_m", base.height_m),
        column("panel_azimuth_deg", back_deg) % 360,
        column("downtilt_deg", base.downtilt_deg),
        rows,
        columns,
        power_dbw,
        column("bandwidth_mhz", base.bandwidth_mhz),
        np.where(modelled, by_model_db, [0.0 if v == "p2108" else v for v in clutter]),
    )
    placed = (distance_km >= places.NEAREST_KM) & (distance_km <= LONGEST_RADIUS_KM)
    for n, km in zip(index[~placed], distance_km[~placed], strict=True):
        row = table.rows[n]
        row.error = f"{path.name}, row {row.number}: {places.out_of_reach(km)}"
    warnings = table.warnings + _cautions(
        study, sites.take(placed), modelled[placed], table.headers
    )
    return table.rows, sites.take(placed), warnings


def _fault(values: dict[str, Any]) -> str | None:
    if len(powers := [column.name for column in _POWERS if column.name in values]) > 1:
        return f"{' and '.join(powers)} both give the power. Keep one."
    if any(values.get(key, 1) % 1 for key in ("rows", "columns")):
        return "rows and columns must be whole numbers."
    try:
        site_clutter(values.get("clutter_loss_db", 0))
    except ValueError as error:
        return f"clutter_loss_db cannot be {values['clutter_loss_db']!r:.40}: {error}."
    return None


def _cautions(study: Study, sites: Sites, modelled: Any, headers: dict[str, str]) -> list[str]:
    found = []
    if not study.base_station.is_array and any(column.name in headers for column in _PANEL):
        found.append("The study gives the base station's gain, so no panel's direction changes it.")
    if steers_lower(study, sites.height_m.max(initial=0)) and HIGH_MAST not in study.warnings:
        found.append(HIGH_MAST)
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
