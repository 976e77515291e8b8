"""Each site's transmitter: what its row gives, over its preset or the study's base station."""

from collections.abc import Callable
from typing import Any

import numpy as np

from coordzone.core.arrays import Floats, Integers
from coordzone.study.base_station import BaseStation
from coordzone.study.equipment import boresight_gain_dbi, feed_gain_db
from coordzone.study.presets import PRESETS
from coordzone.study.sections import Study
from coordzone.tables import Table

KINDS = ("", *PRESETS)
"""What a row's preset can be. With none, it has the study's base station."""


def base_stations(study: Study) -> list[BaseStation]:
    """The base station of each of ``KINDS``.

    The study's keys adjust its own array, and no other preset: a power meant for a hotspot would
    understate a macro cell. Only its word on what falls in the station's band holds for all.
    """
    own = study.base_station
    common = own.model_dump(include={"unwanted_dbm_mhz", "fill_band"})
    return [own] + [
        own
        if name == own.preset and own.is_array
        else BaseStation(preset=name, **preset.values, **common)
        for name, preset in PRESETS.items()
    ]


def read_kinds(table: Table) -> Integers:
    """Each row's index in ``KINDS``. A row whose preset is unknown is rejected."""
    cells = table.values.get("preset") or [""] * len(table.numbers)
    names = {cell: "-".join(cell.lower().replace("_", " ").split()) for cell in set(cells)}
    known = {cell: KINDS.index(name) if name in KINDS else -1 for cell, name in names.items()}
    kind = np.fromiter(map(known.get, cells), np.int8, len(cells))
    for n in np.flatnonzero(kind < 0).tolist():
        table.reject(n, f"preset cannot be {cells[n]!r:.40}: use one of {', '.join(PRESETS)}.")
    return kind  # type: ignore[return-value]


def transmitters(study: Study, kind: Integers, column: Callable[..., Floats]) -> dict[str, Any]:
    """The members of ``Sites`` that describe the transmitters.

    Args:
        study: The inputs.
        kind: Each site's index in ``KINDS``.
        column: Gives a column of the list by its name, with a default for its empty cells.
    """
    bases = base_stations(study)

    def of_base(value: Callable[[BaseStation], float | None]) -> Floats:
        return np.asarray(np.array([value(base) for base in bases], float)[kind])

    def filled(key: str) -> Floats:
        return column(key, of_base(lambda base: getattr(base, key)))

    found = {key: filled(key) for key in ("height_m", "downtilt_deg", "bandwidth_mhz")}
    rows, columns, unwanted_dbm_mhz = map(filled, ("rows", "columns", "unwanted_dbm_mhz"))
    array_db = 10 * np.log10(rows * columns)
    element_dbw = array_db + of_base(feed_gain_db) - 30
    more_db = array_db - 10 * np.log10(of_base(lambda base: base.rows * base.columns))
    peak_dbi = of_base(boresight_gain_dbi) + more_db * of_base(lambda base: base.is_array)
    power_dbw = of_base(lambda base: base.element_power_dbm) + element_dbw
    for given_dbw in (
        filled("power_dbw"),
        column("power_dbm") - 30,
        column("element_power_dbm") + element_dbw,
        column("eirp_dbm") - 30 - peak_dbi,
    ):
        power_dbw = np.where(np.isnan(given_dbw), power_dbw, given_dbw)
    return found | {
        "kind": kind,
        "rows": rows.astype(int),
        "columns": columns.astype(int),
        "power_dbw": np.where(np.isnan(unwanted_dbm_mhz), power_dbw, np.nan),
        "unwanted_dbm_mhz": unwanted_dbm_mhz,
    }
