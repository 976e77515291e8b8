"""A surveyed horizon: a table, a download from PVGIS, or an azimuth-elevation mask of STK."""

import json
import re
from pathlib import Path

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.core.errors import InputError
from coordzone.study.msi import pattern_text
from coordzone.tables import Column, read_columns

AZIMUTH = Column(
    "azimuth_deg",
    aliases=("azimuth", "az", "bearing"),
    low=-180,
    high=360,
    meaning="the azimuth clockwise from true north",
)
_ELEVATION = Column(
    "horizon_deg",
    aliases=("elevation_deg", "elevation", "horizon", "el", "elevation mask", "mask"),
    low=-10,
    high=80,
    meaning="the horizon's angle above the horizontal",
)
_WIDE_GAP_DEG = 45.0
_BESIDE_DEG = 1e-4  # the two sides of a step
_NUMBER = r"[-+]?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?"
_CELL = re.compile(r"[^\s,;]+")
_FROM_SOUTH = re.compile(
    r"(?<![\d.])0\s*(?:°|deg\w*)?\s*[=:]\s*s(?:outh|ud|üd)?\b|\bs(?:outh|ud|üd)\s*[=:]\s*0(?![\d.])"
    r"|\bfrom (?:the )?south\b|pvsyst|meteonorm",
    re.IGNORECASE,
)


def read_horizon(path: Path) -> tuple[Floats, Floats]:
    """Return rising azimuths from true north, and elevations between which the horizon is linear.

    Raises:
        InputError: The file cannot be read, does not go round, or may count from the south.
    """
    text = pattern_text(path, ".aem")
    if re.search(r"(?i)\bBEGIN\s+AzElMask", text):
        return _with_steps(*_in_range(path, _of_stk(path, text)))
    if "H_hor" in text:
        return _going_round(path, *_in_range(path, _of_pvgis(path, text)))
    if said := _FROM_SOUTH.search(text):
        raise InputError(
            f"{path} says '{said[0]}', so its azimuths may not count from north. Turn them to run "
            "clockwise from true north, by adding 180 if south is 0 and west is 90, and then "
            "remove that remark."
        )
    table = read_columns(path, (AZIMUTH, _ELEVATION))
    return _going_round(path, table["azimuth_deg"], table["horizon_deg"])


def _of_stk(path: Path, text: str) -> Floats:
    """Each line has an azimuth from north and an elevation, and perhaps ranges after them."""
    data = re.search(r"(?is)BEGIN\s+AzElMaskData(.*?)END\s+AzElMaskData", text)
    points = re.findall(rf"(?m)^\s*({_NUMBER})[ \t,]+({_NUMBER})", data[1] if data else "")
    count = re.search(r"(?i)NumberOfPoints\s+(\d+)", text)
    if len(points) < 2 or (count and int(count[1]) != len(points)):
        raise InputError(
            f"{path} has {len(points)} points between BEGIN and END AzElMaskData"
            f"{f', and announces {count[1]:.9}' if count else ''}. Export the mask again."
        )
    return np.array(points, float)


def _of_pvgis(path: Path, text: str) -> Floats:
    """Its azimuth A is 0 in the south, 90 in the west and −90 in the east, in both hemispheres."""
    try:
        if text.lstrip().startswith("{"):
            profile = json.loads(text)["outputs"]["horizon_profile"]
            rows = [(point["A"], point["H_hor"]) for point in profile]
        else:
            rows = _pvgis_rows(text)
        points = np.array(rows, float).reshape(-1, 2)
    except (ValueError, LookupError, TypeError, RecursionError, StopIteration) as error:
        raise InputError(
            f"{path} has PVGIS's column H_hor, but not after its A, or not a number in every "
            "cell. Download it again."
        ) from error
    return np.asarray(points + np.array([180, 0]))


def _pvgis_rows(text: str) -> list[tuple[str, str]]:
    lines = text.replace('"', "").splitlines()
    first = next(n for n, line in enumerate(lines) if re.match(r"\s*A[\s,;]+H_hor\b", line))
    has_commas = "," in lines[first]
    width = len(_CELL.findall(lines[first]))
    rows = []
    for line in lines[first + 1 :]:
        if re.match(r"\s*[-+]?\d", line):
            cells = _CELL.findall(line if has_commas else line.replace(",", "."))
            if len(cells) != width:  # or else the sun's azimuth would pass for the horizon
                raise ValueError(line)
            rows.append((cells[0], cells[1]))
    return rows


def _in_range(path: Path, points: Floats) -> tuple[Floats, Floats]:
    azimuth_deg, elevation_deg = points.T
    is_sound = (np.abs(azimuth_deg) <= 360) & (elevation_deg >= -90) & (elevation_deg < 90)
    if not (len(points) and is_sound.all()):
        raise InputError(f"{path} needs azimuths up to 360° and elevations under 90°.")
    return azimuth_deg, elevation_deg


def _going_round(path: Path, azimuth_deg: Floats, elevation_deg: Floats) -> tuple[Floats, Floats]:
    """A wide gap may be a slope or a step, so it takes the higher of its ends.

    The gap from the last azimuth round to the first may be no wider than the others.
    """
    given_deg = np.sort(azimuth_deg)
    closing_deg = given_deg[0] + 360 - given_deg[-1]
    widest_deg = np.diff(given_deg).max(initial=0)
    if closing_deg > max(_WIDE_GAP_DEG, min(widest_deg, 120)):
        raise InputError(
            f"{path} has nothing for {closing_deg:g}° after azimuth {given_deg[-1] % 360:g}°. "
            "Give the horizon in degrees all the way round."
        )
    azimuth_deg, elevation_deg = _with_steps(azimuth_deg, elevation_deg)
    gaps_deg = np.diff(azimuth_deg, append=azimuth_deg[0] + 360)
    wide = np.flatnonzero(gaps_deg > _WIDE_GAP_DEG)
    higher_deg = np.maximum(elevation_deg, np.roll(elevation_deg, -1))[wide]
    inside_deg = azimuth_deg[wide] + _BESIDE_DEG, (azimuth_deg + gaps_deg)[wide] - _BESIDE_DEG
    azimuth_deg = np.concatenate([azimuth_deg, *inside_deg]) % 360
    order = np.argsort(azimuth_deg)
    return azimuth_deg[order], np.concatenate([elevation_deg, higher_deg, higher_deg])[order]


def _with_steps(azimuth_deg: Floats, elevation_deg: Floats) -> tuple[Floats, Floats]:
    """Two elevations at one azimuth are a step, in the file's order, whose edge has the higher."""
    if np.count_nonzero(np.diff(azimuth_deg) < 0) > np.count_nonzero(np.diff(azimuth_deg) > 0):
        azimuth_deg, elevation_deg = azimuth_deg[::-1], elevation_deg[::-1]
    # A row that closes the circle comes before the one that opens it.
    opens = azimuth_deg < azimuth_deg.min() + 360
    order = np.lexsort((opens, azimuth_deg % 360))
    turned_deg, elevation_deg = azimuth_deg[order] % 360, elevation_deg[order]
    known_deg, first, counts = np.unique(turned_deg, return_index=True, return_counts=True)
    highest_deg = np.maximum.reduceat(elevation_deg, first)
    all_deg, own_deg = [known_deg], [highest_deg]
    for side, row in ((-1, first), (1, first + counts - 1)):
        is_lower = elevation_deg[row] < highest_deg
        all_deg.append((known_deg[is_lower] + side * _BESIDE_DEG) % 360)
        own_deg.append(elevation_deg[row][is_lower])
    order = np.argsort(np.concatenate(all_deg))
    return np.concatenate(all_deg)[order], np.concatenate(own_deg)[order]
