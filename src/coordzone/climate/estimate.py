"""Stand-ins for the ITU's maps, which lean toward less loss so that they do not shrink a zone.

Most are weighted sums of the maps that itur carries. scripts/fit_climate.py fits the weights to a
quantile of the ITU's map, not to its mean, and scripts/climate_error.py measures what that does to
the loss. The ITU's maps of ΔN and N0 are much smoother than itur's, hence the regional means.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from coordzone.climate.grid import ClassMap, NodeMap
from coordzone.climate.itur_maps import predictor, read
from coordzone.climate.quantities import QUANTITIES

WEIGHTS: dict[str, dict[str, float]] = {
    "delta_n": {
        "constant": 24.665,
        "regional vapour": -1.3605,
        "regional vapour squared": 0.1137,
        "regional 1 km, 0.1 %": -0.36156,
        "vapour": -0.36575,
        "land": -3.3471,
    },
    "n0": {
        "constant": 312.31,
        "regional vapour": -0.23026,
        "regional vapour squared": 0.1494,
        "regional isotherm": 5.9067,
    },
    "delta_n_sup_slope": {
        "constant": 17.349,
        "regional vapour squared": 0.047905,
        "regional 1 km, 0.1 %": -0.41399,
        "regional 1 km, 50 %": 0.50171,
        "regional 1 km, 99 %": -0.16292,
        "regional 65 m, 90 %": 0.53899,
    },
    "dn65_1pct": {
        "constant": -1253.9,
        "65 m, 1 %": 0.99441,
        "1 km, 0.1 %": 3.4145,
        "regional temperature": 4.6493,
    },
    "water_vapour_g_m3": {
        "constant": -0.14179,
        "vapour": 1.0036,
        "vapour squared": 0.0012236,
        "temperature": -0.0014485,
    },
}
"""For each fitted quantity, the weight of each of ``itur_maps.predictor``'s maps."""


def _fitted(name: str) -> NodeMap:
    values = sum(weight * predictor(term) for term, weight in WEIGHTS[name].items())
    return NodeMap(np.clip(values, QUANTITIES[name].low, QUANTITIES[name].high))


def _sub_slope() -> NodeMap:
    """P.2001-4 equation (3.4.1.2), solved for the slope between the median and 99 %."""
    return NodeMap((predictor("1 km, 99 %") - predictor("1 km, 50 %")) / np.log10(50))


def _as_it_is(name: str) -> NodeMap:
    return NodeMap(np.ascontiguousarray(read(name)))


def _tropo_zone() -> ClassMap:
    """Sea (0), desert (4) or other land (5, which loses no more than 1, 2, 4 or 6).

    Zone 3 loses over 10 dB less than any other land, and lies scattered through the wet tropics.
    There the zone is NaN, for which the model takes whichever loses least.
    """
    cells = np.meshgrid(np.arange(89.75, -90, -0.5), np.arange(-179.75, 180, 0.5), indexing="ij")
    land, rain_mm, vapour_g_m3, temperature_c = (
        NodeMap(values).at(cells[0].ravel(), cells[1].ravel()).reshape(cells[0].shape)
        for values in (
            read("453/v12_landsea_mask"),
            read("837/esarain_mt_v5"),
            predictor("vapour"),
            predictor("temperature") - 273.15,
        )
    )
    wet_tropics = (rain_mm > 1200) & (vapour_g_m3 > 12)
    desert = rain_mm < 15 * temperature_c
    return ClassMap(np.select([wet_tropics, land < 0.5, desert], [np.nan, 0, 4], 5))


_LEANING = "leaning toward less loss"

ESTIMATES: dict[str, tuple[str, Callable[[], NodeMap | ClassMap]]] = {
    **{name: (f"fitted, {_LEANING}", partial(_fitted, name)) for name in WEIGHTS},
    "delta_n_sub_slope": ("P.453", _sub_slope),
    "rain_pr6": ("P.837", partial(_as_it_is, "837/esarain_pr6_v5")),
    "rain_mt": ("P.837", partial(_as_it_is, "837/esarain_mt_v5")),
    "rain_beta": ("P.837", partial(_as_it_is, "837/esarain_beta_v5")),
    "zero_isotherm_km": ("P.839", partial(_as_it_is, "839/v4_esa0height")),
    "tropo_zone": (f"by land, rain and warmth, {_LEANING}", _tropo_zone),
}
"""For each quantity, where its stand-in comes from and how to make it.

A repeated or resumed run compares these words with those that it stored, so change them whenever
the values change.
"""
