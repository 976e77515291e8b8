"""The maps that itur carries for other Recommendations, from which the climate is estimated."""

import importlib.util
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.core.errors import CoordzoneError

_SMOOTHING_DEG = 6.0


def read(name: str) -> Floats:
    """One of itur's arrays, read by path because importing itur takes over a second."""
    spec = importlib.util.find_spec("itur")
    path = Path(spec.origin if spec and spec.origin else "itur/__init__.py").parent / "data" / name
    try:
        with np.load(path.with_suffix(".npz")) as archive:
            return np.asarray(archive["arr_0"], dtype=float)
    except OSError as error:
        raise CoordzoneError(
            f"The climate map {name} of the itur package cannot be read. Reinstall itur 0.4, "
            "or import the ITU's maps with 'coordzone maps import'."
        ) from error


@cache
def predictor(name: str) -> Floats:
    """A map at the ITU's 1.5° nodes, from 90° N and 0° E. "Regional" before a name smooths it."""
    if name.startswith("regional "):
        return _smoothed(predictor(name.removeprefix("regional ")))
    return _PREDICTORS[name]()


def _smoothed(values: Floats) -> Floats:
    """A Gaussian mean over latitude and longitude, which runs on across 0° E."""
    offsets = np.arange(-12, 13)
    weights = np.exp(-0.5 * (1.5 * offsets / _SMOOTHING_DEG) ** 2)
    weights /= weights.sum()
    wide = np.pad(values[:, :-1], ((0, 0), (12, 13)), "wrap")
    wide = np.pad(wide, ((12, 12), (0, 0)), "edge")
    for axis in (0, 1):
        wide = np.lib.stride_tricks.sliding_window_view(wide, len(weights), axis) @ weights
    return wide


def _every_other_node(name: str) -> Floats:
    return read(name)[::2, ::2].copy()


def _vapour_g_m3() -> Floats:
    """The density that gives the wet term: Nwet = 3.732e5 e / T² and ρ = 216.7 e / T (P.453)."""
    return read("453/v12_esanwet") * predictor("temperature") * (216.7 / 3.732e5)


_PREDICTORS: dict[str, Callable[[], Floats]] = {
    "constant": partial(np.ones, (121, 241)),
    "land": partial(_every_other_node, "453/v12_landsea_mask"),
    "temperature": partial(read, "1510/esatempr"),
    "isotherm": partial(read, "839/v4_esa0height"),
    "vapour": _vapour_g_m3,
    "vapour squared": lambda: predictor("vapour") ** 2,
    # The gradients in the lowest 1 km and 65 m that are not exceeded for a percentage of the year
    "1 km, 0.1 %": partial(_every_other_node, "453/v12_dn_00d10_v1"),
    "1 km, 50 %": partial(_every_other_node, "453/v12_dn_50d00_v1"),
    "1 km, 99 %": partial(_every_other_node, "453/v12_dn_99d00_v1"),
    "65 m, 1 %": partial(_every_other_node, "453/v12_dn65m_01d00_v1"),
    "65 m, 90 %": partial(_every_other_node, "453/v12_dn65m_90d00_v1"),
}
