"""Antenna patterns in the format of the NSMA's recommendation WG16.99.050."""

import re
from pathlib import Path

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.core.errors import InputError
from coordzone.study.msi import pattern_text
from coordzone.tables.units import DIPOLE_DBI

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?"
_POINT = re.compile(
    rf"(?m)^[ \t\"]*({_NUMBER})[ \t\"]*[,;\t][ \t\"]*({_NUMBER})[ \t\"]*(?:[,;\t].*)?$"
)
_ALL_ROUND_DEG = 345.0  # as from −179° to 180°, or from −180° to 175°
_RELATIVE = "must have 0 dB at its peak, and less elsewhere."


def read_nsma(path: Path) -> list[tuple[str, Floats, Floats]]:
    """Read an NSMA file, whatever its name ends in.

    Returns:
        Each co-polar cut at every frequency, with its name, its angles from −180° to 180° and its
        gains in dBi. A file of another format gives none.

    Raises:
        InputError: Its units or its gain are not given, or a cut lacks some of its points.
    """
    text = pattern_text(path, ".adf").upper()
    if not re.search(r"(?m)^\W*(?:PATCUT|GUNITS|REVNUM) ?:", text):
        return []
    head, *parts = re.split(r"(?m)^\W*(?=PATCUT ?:)", text)
    units = re.fullmatch(r"(DB[ID]) ?/ ?(DB[IDR]|LIN)", _value(head, "GUNITS"))
    gain = re.match(_NUMBER, _value(head, "MDGAIN"))
    if not (units and gain):
        raise InputError(f"{path} needs lines such as GUNITS:,DBI/DBR and MDGAIN:,62.0. Add them.")
    peak_dbi, cuts = float(gain[0]) + DIPOLE_DBI * (units[1] == "DBD"), []
    for part in parts:
        name, count = _value(part, "PATCUT"), _value(part, "NUPOIN")
        points = np.array(_POINT.findall(part), float).reshape(-1, 2)
        if str(len(points)) != count.lstrip("0") or len(points) < 2:
            raise InputError(
                f"{path}: the cut {name:.20} announces {count or 'no':.20} points in NUPOIN, and "
                f"has {len(points)} lines with an angle and a gain. Get the file again."
            )
        if len(set(_value(part, "POLARI").replace(" ", "").split("/"))) > 1:
            continue  # it is cross-polar, and lies under the other
        angle_deg, level = points.T
        if units[2] == "LIN":  # of the field, relative to the peak
            level = 20 * np.log10(np.maximum(level, 1e-10))
        if units[2] in ("DBR", "LIN") and level.max() > 0.5:
            raise InputError(f"{path}: the cut {name:.20} {_RELATIVE}")
        gain_dbi = level + {"DBI": 0, "DBD": DIPOLE_DBI}.get(units[2], peak_dbi)
        if angle_deg.max() > 180 or np.ptp(angle_deg) >= _ALL_ROUND_DEG:
            own_deg = np.union1d((angle_deg + 180) % 360 - 180, [-180, 180])
            angle_deg, gain_dbi = own_deg, np.interp(own_deg, angle_deg, gain_dbi, period=360)
        cuts.append((name, angle_deg, gain_dbi))
    if not cuts:
        raise InputError(f"{path} has no co-polar cut. Get the whole file.")
    # The horizontal cut of a tilted panel passes over its peak, so only one cut need hold that.
    if units[2] in ("DBR", "LIN") and max(cut[2].max() for cut in cuts) < peak_dbi - 3:
        raise InputError(f"{path}: the cut {cuts[0][0]:.20} {_RELATIVE}")
    return cuts


def _value(text: str, key: str) -> str:
    found = re.search(rf"(?m)^\W*{key} ?:[ \t,;\"]*([^,;\t\n\"!]*)", text)
    return found[1].strip() if found else ""
