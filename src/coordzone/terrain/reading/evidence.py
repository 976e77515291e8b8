"""Whether a raster holds heights in metres, judged by its values, its name and the known relief.

A few small windows, spread over the raster, are enough. Their mean is compared with the 9 km
relief of ITU-R P.1511, within a tolerance that grows where the ground is rugged and shrinks
where the raster spans many cells of the relief.
"""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from coordzone.core.arrays import Floats, Integers, Singles
from coordzone.core.profiles import HIGHEST_HEIGHT_M, LOWEST_HEIGHT_M
from coordzone.terrain.earth import relief, water
from coordzone.terrain.reading.raster import Raster
from coordzone.terrain.reading.store import Store

_WINDOW = 24  # cells on a side
_WINDOWS = 6  # along a side
_LEAST_RELIEF_CELLS = 9  # for a pattern to mean anything
_SAME_M = 2.0
_LINES, _LINE = 24, 2000  # the rows that are looked at for buildings and trees, and their cells
_COARSEST_CLUTTER_KM = 0.035
_TALLEST_M, _WIDEST_KM = 300.0, 0.3  # of nearly all such things, and of the usual one
_UNITS = {  # metres in each, its symbol, and how the values then compare
    "feet": (0.3048, "ft", "3.3 times"),
    "decimetres": (0.1, "dm", "ten times"),
    "centimetres": (0.01, "cm", "a hundred times"),
    "millimetres": (0.001, "mm", "a thousand times"),
}
# Names only tip the balance: a layer in any other language is told by its values.
_HEIGHT_WORDS = re.compile(
    r"(?:[a-z]?dem|d[tsgohm]m|dted|mn[tes]|md[tes]|nmt|dmr|srtm\w*|lidar|elev\w*|heights?"
    r"|altitud\w*|altura|hoe?hen?|hoogte|topo\w*|цмр|высот\w*)"
)
_OTHER_WORDS = re.compile(
    r"(?:slope|aspect|hillshade|shade[d]?|curvature|roughness|tpi|tri|twi|err|errors?|rmse|mad|std"
    r"|stddev|uncertainty|count(?:mt)?|num|(?:data|bit)?mask|matchtag|m(?:in|ax)date|ortho|browse"
    r"|quality|tid|chm|ndsm|ndom|hem|amp|am2|cov|com|lsm|wam|degrees?|percent"
    r"|pente|exposition|ombrage|erreur|masque|(?:hang)?neigung|schummerung|fehler|anzahl|maske"
    r"|pendientes?|orientacion|sombreado|mascara|pendenza|esposizione|declividade|уклон\w*)"
)


@dataclass(frozen=True)
class Evidence:
    """What a look at a raster shows.

    Attributes:
        windows: Its values in the windows looked at, with NaN for voids.
        fits: Whether its level is that of the relief, or cannot be compared with it.
        follows: Whether it rises and falls with the relief.
        textured: Whether it varies as ground does: in many values, each near its neighbours.
        named: 1 if its name says heights, −1 if it says another layer, and otherwise 0.
        doubt: How it differs from heights in metres, as the rest of a sentence; or empty.
        advice: What the user can do about the doubt.
        certain: Whether the doubt rules it out.
    """

    windows: Singles
    fits: bool
    follows: bool
    textured: bool
    named: int
    doubt: str
    advice: str
    certain: bool

    @property
    def points(self) -> int:
        """The weight of all that speaks for heights. A name that says so counts least."""
        return 2 * (self.fits + self.follows + self.textured - (self.named < 0)) + (self.named > 0)

    def differs_from(self, other: "Evidence") -> bool:
        """Whether two rasters on one grid give different values, beyond rounding and patches."""
        apart_m = np.abs(self.windows - other.windows)
        apart_m = apart_m[~np.isnan(apart_m)]
        return bool(apart_m.size and np.mean(apart_m > _SAME_M) > 0.05)

    def derives_from(self, other: "Evidence") -> bool:
        """Whether it is the slope, aspect, shading or curvature of another on the same grid."""
        if min(self.windows.shape[1:]) < 3:
            return False
        down, across = np.gradient(other.windows.astype(float), axis=(1, 2))
        steepness = np.hypot(down, across) + 1e-9
        curvature = np.gradient(down, axis=1) + np.gradient(across, axis=2)
        terms = [down, across, steepness, down / steepness, across / steepness, curvature]
        table = np.stack([*terms, self.windows], axis=-1)[:, 1:-1, 1:-1].reshape(-1, 7)
        table = table[np.isfinite(table).all(axis=1)]
        if len(table) < 100 or not table[:, -1].std():
            return False
        table -= table.mean(axis=0)
        weights = np.linalg.lstsq(table[:, :-1], table[:, -1], rcond=1e-6)[0]
        return bool((table[:, :-1] @ weights).var() > 0.5 * table[:, -1].var())


def named_as(*names: str) -> int:
    """1 if the first of the names that tells says heights, −1 for another layer, or else 0."""
    for name in names:
        letters = unicodedata.normalize("NFKD", name).lower()
        words = re.findall(
            r"[^\W\d_]+", "".join(c for c in letters if not unicodedata.combining(c))
        )
        if any(map(_OTHER_WORDS.fullmatch, words)):
            return -1
        if any(map(_HEIGHT_WORDS.fullmatch, words)):
            return 1
    return 0


def examine(raster: Raster, named: int, store: Store) -> Evidence:
    """Look at a raster. ``named`` is what `named_as` makes of its name."""
    size = np.minimum(_WINDOW, raster.shape)
    steps = (np.arange(_WINDOWS) + 0.5) / _WINDOWS
    tops, lefts = (np.unique((steps * room).astype(int)) for room in raster.shape - size)
    corners = np.array([(top, left) for top in tops for left in lefts])
    rows, columns = size.tolist()
    spans = [(slice(y, y + rows), slice(x, x + columns)) for y, x in corners.tolist()]
    windows = store.array(
        (raster, "windows"),
        lambda: _without_fill(np.array([raster.peek(*span, store) for span in spans])),
    )
    level_m, known_m, rugged_m, cells = _beside_relief(raster, windows, corners + size // 2)
    fits, follows, doubt, advice, certain = True, False, "", "", False
    if len(level_m):
        mean_m, relief_m = level_m.mean(), known_m.mean()
        tolerance_m = 20 + 0.05 * relief_m + 1.5 * rugged_m.mean() / np.sqrt(cells)
        far_below = relief_m > 100 and mean_m < relief_m / 12  # as slopes and errors are
        fits = bool(abs(mean_m - relief_m) <= tolerance_m and not far_below)
        if cells >= _LEAST_RELIEF_CELLS and level_m.std() and known_m.std() > 2:
            follows = bool(np.corrcoef(level_m, known_m)[0, 1] > 0.6)
        if not fits:
            doubt, advice, metres = _misfit(mean_m, relief_m, tolerance_m, raster.unit_m)
            # Low ground is no proof of a unit, since a geoid or a forest can treble its height.
            scaled = relief_m > 50 and 0.5 < level_m.std() * metres / (known_m.std() + 1e-9) < 3
            certain = named < 0 or mean_m > HIGHEST_HEIGHT_M or (scaled and follows)
    if _is_aspect(windows):
        doubt, certain = "holds directions from 0° to 360°, as an aspect layer does", True
        advice = "Give the heights that it was made from."
    if _stands_on_the_ground(raster, store):
        doubt, certain = "holds heights above the ground, as of buildings or trees", True
        advice = "Give the ground as --terrain, and this raster as clutter_heights in [terrain]."
    return Evidence(windows, fits, follows, _is_textured(windows), named, doubt, advice, certain)


def _without_fill(windows: Singles) -> Singles:
    """Make NaN of what fills voids undeclared: one impossible value, many times repeated."""
    windows[~(np.abs(windows) < 1e8)] = np.nan
    impossible = windows[(windows < LOWEST_HEIGHT_M) | (windows > HIGHEST_HEIGHT_M)]
    values, counts = np.unique(impossible, return_counts=True)
    windows[np.isin(windows, values[counts > len(impossible) / 4])] = np.nan
    return windows


def _beside_relief(
    raster: Raster, windows: Singles, middles: Integers
) -> tuple[Floats, Floats, Floats, int]:
    """For each window on land: its level, the relief and the relief's range around it.

    The count of the relief's cells in which they lie comes last. Zeros are left out, since they
    often fill margins, and sea floors count as 0 m, as they do in the relief.
    """
    valid = ~np.isnan(windows) & (windows != 0)
    counts = valid.sum(axis=(1, 2))
    level_m = np.where(valid, windows.clip(0), 0).sum(axis=(1, 2), dtype=float) / counts.clip(1)
    row, column = relief.nodes(*raster.coordinates(*middles.T))
    down, across = np.mgrid[-1:2, -1:2].reshape(2, 9, 1)
    around_m = relief.at_nodes_m(row + down, column + across).astype(float)
    land = (counts > 0) & (around_m[4] > 0)
    cells = len(set(zip(row[land], column[land], strict=True)))
    return level_m[land], around_m[4, land], np.ptp(around_m, axis=0)[land], cells


def _misfit(
    mean_m: float, relief_m: float, tolerance_m: float, declared_m: float
) -> tuple[str, str, float]:
    """The doubt, the advice, and the metres in an undeclared unit that would explain it (or 0)."""
    figures = f"{mean_m:,.{0 if mean_m >= 10 else 1}f} on average, against {relief_m:,.0f} m"
    if declared_m != 1 and abs(mean_m / declared_m - relief_m) <= tolerance_m:
        return (
            "has heights that fit the known relief as metres, and not in the unit that it "
            f"declares ({figures})",
            "If they are metres, --set terrain_unit=m.",
            0.0,
        )
    errors = {
        unit: abs(np.log(max(mean_m, 1e-9) * metres / relief_m))
        for unit, (metres, _, _) in _UNITS.items()
    }
    unit = min(errors, key=errors.__getitem__)
    metres, symbol, times = _UNITS[unit]
    if errors[unit] < 0.4 and abs(mean_m * metres - relief_m) <= tolerance_m:
        return (
            f"has heights about {times} the known relief ({figures}), as if they were in {unit}",
            f"If they are, --set terrain_unit={symbol}, or declare it with gdal_edit -units "
            f"{symbol}.",
            metres,
        )
    return (
        f"does not match the known relief ({figures})",
        "Check that it holds heights in metres above sea level, and that it lies where it should.",
        0.0,
    )


def _stands_on_the_ground(raster: Raster, store: Store) -> bool:
    """Whether it is mostly empty land, from which low things rise with steep sides.

    Terrain meets its zeros at a shore, or at margins that leave its middle whole.
    """
    if raster.cell_km > _COARSEST_CLUTTER_KM:
        return False
    rows, columns = raster.shape
    across = slice(max(columns - _LINE, 0) // 2, min((columns + _LINE) // 2, columns))
    tops = np.unique(np.linspace(0, rows - 1, _LINES).astype(int)).tolist()
    lines_m = store.array(
        (raster, "lines"),
        lambda: np.vstack([raster.peek(slice(top, top + 1), across, store) for top in tops]),
    )
    lines_m = np.where(np.abs(lines_m) < HIGHEST_HEIGHT_M, lines_m, 0)
    stands = lines_m >= 0.5
    if not 0 < stands.mean() < 0.75 or np.percentile(lines_m[stands], 99) > _TALLEST_M:
        return False
    row, column = np.nonzero(~stands)
    places = raster.coordinates(np.array(tops)[row], across.start + column)
    if np.mean(water.classes(*places) <= water.NEAR) < 0.3:  # the sea
        return False
    sides_m = np.abs(np.diff(lines_m))[np.diff(stands)]
    if not len(sides_m):
        return False
    width_km = 2 * raster.cell_km * stands.sum() / len(sides_m)
    is_steep = np.median(sides_m) >= max(1.0, 0.3 * np.median(lines_m[stands]))
    return bool(is_steep and width_km < _WIDEST_KM and width_km < raster.cell_km * columns / 4)


def _is_aspect(windows: Singles) -> bool:
    """Whether the values fill 0 to 360 and jump from one end to the other, as directions do."""
    values = windows[windows >= 0]  # −1 marks level ground
    if not (values.size and 350 < values.max() <= 360 and np.ptp(values) > 345):
        return False
    spread = np.histogram(values, 12, (0, 360))[0].all()
    return bool(spread and np.mean(np.abs(np.diff(windows)) > 270) > 0.005)


def _is_textured(windows: Singles) -> bool:
    """False for masks, counts and noise."""
    values, steps = windows[~np.isnan(windows)], np.abs(np.diff(windows))
    steps = steps[~np.isnan(steps)]
    return bool(len(np.unique(values)) > 12 and steps.size and steps.mean() < 0.6 * values.std())
