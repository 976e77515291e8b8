"""Each site's transmitter: what its row gives, over its preset or the study's base station."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from coordzone.antennas.fixed_beams import FixedBeams
from coordzone.core.arrays import Floats, Integers
from coordzone.core.errors import InputError
from coordzone.core.storage import real_path
from coordzone.study.base_station import GAIN_KEYS, BaseStation
from coordzone.study.equipment import any_antenna, beams_of, boresight_gain_dbi, feed_gain_db
from coordzone.study.panel_pattern import read_beams
from coordzone.study.presets import PRESETS
from coordzone.study.sections import Study
from coordzone.tables import Table

CELL_KEYS = ("user_distance_sigma_m", "cell_radius_m", "user_min_distance_m")
"""The study's keys for the size of a cell, which a row can give too."""
ANY_ANTENNA = "any-antenna"
"""The preset of a site whose antenna is another than the study's, or unknown."""


class Kind(NamedTuple):
    """A row's preset and pattern. With neither, it has the study's base station."""

    preset: str = ""
    pattern: Path | None = None
    beams: FixedBeams | None = None


class Transmitter(NamedTuple):
    """A kind of base station in one study, with the pattern that it names."""

    base: BaseStation
    beams: FixedBeams | None


def read_kinds(table: Table, folder: Path) -> tuple[list[Kind], Integers]:
    """The kinds of a list, and each row's index among them.

    A row whose preset is unknown, or whose pattern cannot be read, is rejected. Patterns are
    sought from ``folder``.
    """
    blank = [""] * len(table.numbers)
    presets, patterns = (table.values.get(key, blank) for key in ("preset", "pattern"))
    kinds, faults = [Kind()], {}
    known = dict.fromkeys(zip(presets, patterns, strict=True), 0)
    for cells in known:
        try:
            kinds.append(_kind(*cells, folder))
            known[cells] = len(kinds) - 1
        except InputError as error:
            faults[cells] = str(error)
    for n, cells in enumerate(zip(presets, patterns, strict=True) if faults else ()):
        if cells in faults:
            table.reject(n, faults[cells])
    return kinds, np.fromiter(map(known.get, zip(presets, patterns, strict=True)), np.int32)


def _kind(preset: str, pattern: str, folder: Path) -> Kind:
    name = "-".join(preset.lower().replace("_", " ").split())
    if name and name not in (*PRESETS, ANY_ANTENNA):
        choices = ", ".join((*PRESETS, ANY_ANTENNA))
        raise InputError(f"preset cannot be {preset!r:.40}: use one of {choices}.")
    if not pattern:
        return Kind(name)
    try:
        path = real_path(folder / pattern)
        return Kind(name, path, read_beams(path))
    except (InputError, OSError, ValueError) as error:
        reason = str(error).replace(f"{real_path(folder)}{os.sep}", "")  # the report is handed on
        raise InputError(f"pattern cannot be {pattern!r:.80}: {reason}") from error


def transmitter(study: Study, kind: Kind) -> Transmitter:
    """The study's keys adjust its own base station, and no other preset: a power meant for a
    hotspot would understate a macro cell. Only its word on what falls in the station's band holds
    for all. A row's own pattern has no tilt but the row's."""
    base = study.base_station
    if kind.preset == ANY_ANTENNA:
        base = any_antenna(base)
    elif kind.preset and not (kind.preset == base.preset and base.is_array):
        common = base.model_dump(include={"unwanted_dbm_mhz", "fill_band"})
        base = BaseStation(preset=kind.preset, **PRESETS[kind.preset].values, **common)
    if kind.pattern:
        own = dict.fromkeys(GAIN_KEYS) | {"pattern": kind.pattern, "downtilt_deg": 0.0}
        base = base.model_copy(update=own)
    return Transmitter(base, kind.beams or beams_of(base))


def transmitters(
    each: tuple[Transmitter, ...], kind: Integers, column: Callable[..., Floats]
) -> dict[str, Any]:
    """The members of ``Sites`` that describe the transmitters.

    Args:
        each: The transmitter of each of the list's kinds.
        kind: Each site's index among them.
        column: Gives a column of the list by its name, with a default for its empty cells.
    """

    def of_base(value: Callable[[BaseStation], float | None]) -> Floats:
        return np.asarray(np.array([value(base) for base, _ in each], float)[kind])

    def filled(key: str) -> Floats:
        return column(key, of_base(lambda base: getattr(base, key)))

    found = {key: filled(key) for key in ("height_m", "downtilt_deg", "bandwidth_mhz")}
    rows, columns, unwanted_dbm_mhz = map(filled, ("rows", "columns", "unwanted_dbm_mhz"))
    array_db = 10 * np.log10(rows * columns)
    element_dbw = array_db + of_base(feed_gain_db) - 30
    more_db = array_db - 10 * np.log10(of_base(lambda base: base.rows * base.columns))
    peaks_dbi = [beams.peak_dbi if beams else boresight_gain_dbi(base) for base, beams in each]
    boresight_dbi = np.array(peaks_dbi)[kind] + more_db * of_base(lambda base: base.is_array)
    power_dbw = of_base(lambda base: base.element_power_dbm) + element_dbw
    for given_dbw in (
        filled("power_dbw"),
        column("power_dbm") - 30,
        column("element_power_dbm") + element_dbw,
        column("eirp_dbm") - 30 - boresight_dbi,
    ):
        power_dbw = np.where(np.isnan(given_dbw), power_dbw, given_dbw)
    radius_m = column("cell_radius_m", 0.0)
    nearest_m = np.where(radius_m > 0, filled("user_min_distance_m"), 0.0)
    cell_m = [column("user_distance_sigma_m", 0.0), nearest_m, radius_m]
    return found | {
        "kind": kind,
        "transmitters": each,
        "rows": rows.astype(np.int16),
        "columns": columns.astype(np.int16),
        "boresight_dbi": boresight_dbi.astype(np.float32),
        "cell_m": np.stack(cell_m, axis=1, dtype=np.float32),
        "power_dbw": np.where(np.isnan(unwanted_dbm_mhz), power_dbw, np.nan),
        "unwanted_dbm_mhz": unwanted_dbm_mhz,
    }
