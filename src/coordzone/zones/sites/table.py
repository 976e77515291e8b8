"""The table of verdicts, with a row for each row of the planner's list."""

import sys
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from coordzone.study.sections import Study
from coordzone.tables import Table
from coordzone.zones.sites.listing import IN_DOUBT, Sites
from coordzone.zones.sites.transmitters import KINDS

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


def site_table(
    study: Study, table: Table, sites: Sites, found: Mapping[str, Any]
) -> tuple[dict[str, Any], list[str]]:
    """The columns, and a warning for each kind of note in them."""
    index, decisive_db, count = sites.index, found["margin_db"], len(table.numbers)

    def texts(fill: str) -> Any:
        return np.array([fill], object).repeat(count)  # np.full would copy the text for each row

    columns: dict[str, Any] = {"row": np.array(table.numbers)}
    if table.sheets:
        titles = np.array(list(table.sheets.values()), object)
        columns["sheet"] = titles.repeat(np.diff([*table.sheets, count]))
    columns["name"] = (
        np.array(table.values["name"], object) if "name" in table.values else texts("")
    )
    columns |= {key: np.array(table.values[key]) for key in ("latitude_deg", "longitude_deg")}
    columns["verdict"] = texts("error")
    columns["verdict"][index] = np.array(["clear", "fails"], object)[(decisive_db < 0).astype(int)]
    values = vars(sites) | dict(found)
    for key, decimals in _DECIMALS.items():
        columns[key] = np.full(count, np.nan)
        if key.endswith("margin_db") and key in values:  # down, so that the sign is the verdict's
            columns[key][index] = np.floor(values[key] * 10**decimals) / 10**decimals
        elif key in values:
            columns[key][index] = values[key].round(decimals)
    if study.antennas:
        columns["antenna"] = texts("")
        names = np.array([antenna.name for antenna in study.antennas], object)
        columns["antenna"][index] = names[found["antenna"]]
    if sites.kind.any():
        columns["preset"] = texts("")
        columns["preset"][index] = np.array(KINDS, object)[sites.kind]
    if not np.isnan(sites.unwanted_dbm_mhz).all():
        columns["unwanted_dbm_mhz"] = np.full(count, np.nan)
        columns["unwanted_dbm_mhz"][index] = sites.unwanted_dbm_mhz.round(2)

    columns["remedy"] = texts("")
    for n in index[decisive_db < 0]:
        columns["remedy"][n] = _remedy(*(columns[key][n] for key in list(_DECIMALS)[5:8]))
    columns["note"] = texts("")
    for n, doubt in table.doubts.items():
        columns["note"][n] = sys.intern(f"{IN_DOUBT} {doubt}")
    for n, error in table.errors.items():
        columns["note"][n] = error
    failing = Counter(doubt for n, doubt in table.doubts.items() if n not in table.errors)
    warnings = [
        f"{table.label}: {_sites(number)} failing, perhaps by another margin: {doubt}"
        for doubt, number in failing.most_common(5)
    ]
    clear = decisive_db >= 0
    for doubted, note in (
        (
            clear & (found["over_all_time_db"] < 0),
            "clear, but a margin over all time percentages is negative",
        ),
        (
            clear & (found["above_horizon_db"] < 0),
            "clear, but above the station's horizon, where the dish has enough more gain to fail",
        ),
        (
            found["afloat"] & (study.propagation.radio_climatic_zone == "auto"),
            "in the sea, so the coordinates may be wrong",
        ),
    ):
        for n in index[doubted]:
            columns["note"][n] = sys.intern(f"{columns['note'][n]} The site is {note}.".lstrip())
        if doubted.any():
            warnings.append(f"{_sites(doubted.sum())} {note}. See the column 'note'.")
    return columns, warnings


def _sites(count: int) -> str:
    return "1 site is" if count == 1 else f"{count:,} sites are"


def _remedy(power_db: float, azimuth_deg: float, height_m: float) -> str:
    choices = [f"{power_db:g} dB less power"]
    choices += [f"turn the panel to {azimuth_deg:g}°"] * bool(np.isfinite(azimuth_deg))
    choices += [f"lower the mast to {height_m:g} m"] * bool(np.isfinite(height_m))
    return sys.intern(", or ".join(choices))
