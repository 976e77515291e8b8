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
from coordzone.zones.sites.columns import CENTRE, HIGH_EDGE, LOW_EDGE
from coordzone.zones.sites.sites import Transmitter, overlaps

CELL_KEYS = ("user_distance_sigma_m", "cell_radius_m", "user_min_distance_m")
"""The study's keys for the size of a cell, which a row can give too."""
ANY_ANTENNA = "any-antenna"
"""The preset of a site whose antenna is another than the study's, or unknown."""


class Kind(NamedTuple):
    """A row's preset and pattern. With neither, it has the study's base station."""

    preset: str = ""
    pattern: Path | None = None
    beams: FixedBeams | None = None


def read_kinds(table: Table) -> tuple[list[Kind], Integers]:
    """The kinds of a list, and each row's index among them.

    A row whose preset is unknown, or whose pattern cannot be read, is rejected. Patterns are
    sought from the folder of their row's file.
    """
    blank = [""] * len(table.numbers)
    presets, patterns = (table.values.get(key, blank) for key in ("preset", "pattern"))
    folders = [part.path.absolute().parent for part in table.parts]
    folder_of_row = np.array(folders, object).repeat(np.diff([0, *table.ends]))
    by_row = list(zip(presets, patterns, folder_of_row, strict=True))
    kinds, faults = [Kind()], {}
    known = dict.fromkeys(by_row, 0)
    for cells in known:
        try:
            kinds.append(_kind(*cells))
            known[cells] = len(kinds) - 1
        except InputError as error:
            faults[cells] = str(error)
    for n, cells in enumerate(by_row if faults else ()):
        if cells in faults:
            table.reject(n, faults[cells])
    return kinds, np.fromiter(map(known.get, by_row), np.int32)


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
    study: Study, each: tuple[Transmitter, ...], kind: Integers, column: Callable[..., Floats]
) -> dict[str, Any]:
    """The members of ``Sites`` that describe the transmitters.

    Args:
        study: The inputs for one antenna.
        each: The transmitter of each of the list's kinds.
        kind: Each site's index among them.
        column: Gives a column of the list by its name, with a default for its empty cells.
    """

    def of_base(value: Callable[[BaseStation], float | None]) -> Floats:
        return np.asarray(np.array([value(base) for base, _ in each], float)[kind])

    def filled(key: str) -> Floats:
        return column(key, of_base(lambda base: getattr(base, key)))

    found = {key: filled(key) for key in ("height_m", "downtilt_deg")}
    found |= _channels(column, of_base(lambda base: base.bandwidth_mhz))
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
    is_heard = np.isnan(unwanted_dbm_mhz) | overlaps(study, found["low_mhz"], found["high_mhz"])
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
        "power_dbw": np.where(is_heard, power_dbw, np.nan),
        "eirp_dbm": (power_dbw + 30 + boresight_dbi).round(9),
        "unwanted_dbm_mhz": unwanted_dbm_mhz,
    }


def _channels(column: Callable[..., Floats], usual_mhz: Floats) -> dict[str, Floats]:
    """Return the members of ``Sites`` that describe the channels.

    Args:
        column: Gives a column of the list by its name, with a default for its empty cells.
        usual_mhz: The width of each site's channel, if its row gives neither that nor its edges.
    """
    low_mhz, high_mhz = column(LOW_EDGE), column(HIGH_EDGE)
    has_edges = ~np.isnan(low_mhz)
    bandwidth_mhz = column("bandwidth_mhz", np.where(has_edges, high_mhz - low_mhz, usual_mhz))
    centre_mhz = column(CENTRE, (low_mhz + high_mhz) / 2)
    return {
        "bandwidth_mhz": bandwidth_mhz,
        "low_mhz": np.fmin(low_mhz, centre_mhz - bandwidth_mhz / 2).round(6),
        "high_mhz": np.fmax(high_mhz, centre_mhz + bandwidth_mhz / 2).round(6),
    }
