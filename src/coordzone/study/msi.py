"""Antenna patterns in the MSI (Planet) format: a peak gain, and attenuations in two planes."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.core.errors import InputError
from coordzone.core.text import read_text
from coordzone.tables.units import DIPOLE_DBI

_NUMBER = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?"
_PLANE = re.compile(r"^[^\S\n]*(horizontal|vertical)[^\S\n]+(\d{1,6})[^\S\n]*$", re.I | re.M)
_GAIN = re.compile(rf"^[^\S\n]*gain\b[^\S\n]*(?:\((db[id])\))?[:=\s]*({_NUMBER})(.*)$", re.I | re.M)
_GAIN_UNIT = re.compile(r"^[^\S\n]*gain[_ ]?units?\W+(\w+)", re.I | re.M)
_POINT = re.compile(rf"\s*({_NUMBER})(?:\s*;\s*|\s+)({_NUMBER})\s*", re.I)
_WIDEST_GAP_DEG = 15.0


class Planes(NamedTuple):
    """In each plane, the angles from −180° to 180° and the gains there in dBi."""

    horizontal: tuple[Floats, Floats]
    vertical: tuple[Floats, Floats]


def pattern_text(path: Path, *suffixes: str) -> str:
    """A file's text, or nothing if it is no text and its name does not end in a suffix."""
    try:
        return read_text(path).replace("−", "-")
    except InputError:
        if path.suffix.lower() in suffixes:
            raise
        return ""  # it may be a workbook


def read_msi(path: Path) -> list[Planes]:
    """Read an MSI file, whatever its name ends in.

    Returns:
        Its pattern, or those of several such files that were joined, or nothing if the file is
        not of this format. A gain with no unit is in dBd, as the format has it.

    Raises:
        InputError: The file is of this format, but its gain or part of a plane is missing.
    """
    claimed = path.suffix.lower() in (".msi", ".pln")
    parts = _PLANE.split(pattern_text(path, ".msi", ".pln"))
    if len(parts) == 1 and not claimed:
        return []
    # The header of a later pattern follows the angles of the one before.
    starts = range(0, max(len(parts) - 1, 1), 6)
    return [_planes(path, *parts[start : start + 7]) for start in starts]


def _planes(path: Path, head: str, *planes: str) -> Planes:
    if sorted(name.lower() for name in planes[::3]) != ["horizontal", "vertical"]:
        raise InputError(f"{path} is not a whole MSI file: it needs HORIZONTAL and VERTICAL, once.")
    gain = _GAIN.search(head)
    otherwise = next(iter(_GAIN_UNIT.findall(head)), "dbd")
    unit = gain and (gain[1] or gain[3].strip().strip("()[]") or otherwise).lower()
    if gain is None or unit not in ("dbi", "dbd"):
        raise InputError(f"{path} gives no peak gain in dBi or dBd. Add a line like GAIN 62 dBi.")
    peak_dbi = _value(gain[2]) + DIPOLE_DBI * (unit == "dbd")
    if not 0 < peak_dbi <= 100:
        raise InputError(f"{path} has a peak gain of {peak_dbi:g} dBi. Check its line GAIN.")
    cuts = {
        name.lower(): _plane(f"{path}: the {name.lower()} plane", int(count), lines, peak_dbi)
        for name, count, lines in zip(planes[::3], planes[1::3], planes[2::3], strict=True)
    }
    return Planes(**cuts)


def _plane(label: str, count: int, text: str, peak_dbi: float) -> tuple[Floats, Floats]:
    found = [_POINT.fullmatch(line) for line in text.splitlines()]
    points = np.array([[_value(point[1]), _value(point[2])] for point in found if point])
    if len(points) != count or count < 2 or not np.isfinite(points).all():
        raise InputError(
            f"{label} announces {count} angles, and has {len(points)} lines with an angle and an "
            "attenuation. Get the file again."
        )
    given_deg, loss_db = points.T
    if loss_db.min() < -0.5 or loss_db.min() > 3:
        raise InputError(f"{label} must hold attenuations: 0 dB at the peak, and more elsewhere.")
    around_deg = np.sort(given_deg % 360)
    if np.diff(around_deg, append=around_deg[0] + 360).max() > _WIDEST_GAP_DEG:
        raise InputError(f"{label} does not go all the way round, in degrees.")
    angle_deg = np.union1d((given_deg + 180) % 360 - 180, [-180, 0, 180])
    return angle_deg, peak_dbi - np.interp(angle_deg, given_deg, loss_db, period=360)


def _value(text: str) -> float:
    return float(text.replace(",", "."))
