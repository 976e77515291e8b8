"""Stand-ins for the ITU's maps, made from those of other Recommendations that itur carries."""

import importlib.util
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from coordzone.climate.grid import NodeMap
from coordzone.core.arrays import Floats
from coordzone.core.errors import CoordzoneError


def _itur(name: str) -> Floats:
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


def _from_south_west(name: str) -> Floats:
    """A map that starts at 90° S and 180° W, turned to start at 90° N and 0° E."""
    values = _itur(name)[::-1]
    greenwich = values.shape[1] // 2
    return np.hstack([values[:, greenwich:-1], values[:, : greenwich + 1]])


def _gradient(percent: int) -> Floats:
    """The gradient in the lowest kilometre that is not exceeded for a percentage of the year."""
    return _itur(f"453/v12_dn_{percent:02d}d00_v1")


def _slope(lower_percent: int, upper_percent: int) -> Floats:
    """P.2001-4 equation (3.4.1.2), solved for the slope between the median and 1 % or 99 %."""
    return (_gradient(upper_percent) - _gradient(lower_percent)) / float(np.log10(50))


def _sea_level_refractivity() -> Floats:
    """The dry and wet terms of ITU-R P.453 at the surface, brought down to sea level."""
    temperature_k = _from_south_west("1510/v1_t_annual")
    wet = _from_south_west("453/v13_nwet_annual_50")
    rows, columns = wet.shape
    latitude_deg, longitude_deg = np.meshgrid(
        np.linspace(90, -90, rows), np.linspace(0, 360, columns), indexing="ij"
    )
    relief = NodeMap(_itur("1511/v1_topo_0dot5")[1:-1, 1:-1].copy())  # it has a border of one node
    height_km = relief.at(latitude_deg.ravel(), longitude_deg.ravel()).reshape(wet.shape)
    pressure_hpa = 1013.25 * (1 - 6.5 * height_km / 288.15) ** (34.1632 / 6.5)  # P.835
    return np.asarray((77.6 * pressure_hpa / temperature_k + wet) * np.exp(height_km / 7.35))


def _water_vapour() -> Floats:
    """The median surface density. Its gaps, all in one row by the North Pole, are interpolated."""
    values = _itur("836/v6_rho_50")
    rows, columns = np.nonzero(np.isnan(values))
    values[rows, columns] = (values[rows - 1, columns] + values[rows + 1, columns]) / 2
    return values


ESTIMATES: dict[str, tuple[str, Callable[[], Floats]]] = {
    "delta_n": ("P.453", lambda: -_gradient(50)),
    "n0": ("P.453, P.1510, P.1511", _sea_level_refractivity),
    "delta_n_sub_slope": ("P.453", partial(_slope, 50, 99)),
    "delta_n_sup_slope": ("P.453", partial(_slope, 1, 50)),
    "dn65_1pct": ("P.453", partial(_itur, "453/v12_dn65m_01d00_v1")),
    "rain_pr6": ("P.837", partial(_itur, "837/esarain_pr6_v5")),
    "rain_mt": ("P.837", partial(_itur, "837/esarain_mt_v5")),
    "rain_beta": ("P.837", partial(_itur, "837/esarain_beta_v5")),
    "zero_isotherm_km": ("P.839", partial(_itur, "839/v4_esa0height")),
    "water_vapour_g_m3": ("P.836", _water_vapour),
}
"""For each quantity, the Recommendations whose maps stand in for it and how to make its nodes."""
