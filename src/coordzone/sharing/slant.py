"""Gaseous attenuation from the ground to space: ITU-R P.676-11 Annex 1, section 2.2."""

from functools import lru_cache

import numpy as np

from coordzone.climate.gases import specific_attenuation_db_km
from coordzone.core.arrays import Floats
from coordzone.sharing.separation import EARTH_RADIUS_KM, LEAST_BENDING

_VAPOUR_SCALE_KM = 2.0
_HEIGHTS_KM = np.array([-0.5, *range(9), 11, 14, 17, 20, 25, 30], dtype=float)
_VAPOURS_G_M3 = (0.0, 1.0, 2.0, 4.0, 7.0, 10.0, 15.0, 20.0, 30.0, 45.0, 70.0)
_LAYERS_KM = np.append(0, np.geomspace(1e-4, 24, 300))  # their floors, above the antenna


def slant_loss_db(
    frequency_ghz: float, altitude_km: float, vapour_g_m3: float, elevation_deg: float
) -> float:
    """Return the loss in ITU-R P.835's standard atmosphere, given the vapour density at the site.

    It errs low, as an allowance should: the ray bends least, and one that dips is taken as level.
    """
    vapours = vapour_g_m3 * np.exp((altitude_km - _HEIGHTS_KM) / _VAPOUR_SCALE_KM)
    table = zip(vapours, _specific_db_km(frequency_ghz), strict=True)
    specific_db_km = [np.interp(vapour, _VAPOURS_G_M3, row) for vapour, row in table]
    bounds_km = altitude_km + _LAYERS_KM
    middle_km = (bounds_km[1:] + bounds_km[:-1]) / 2
    radius_km, index = EARTH_RADIUS_KM + bounds_km, LEAST_BENDING.refractive_index(middle_km)
    # Snell's law for shells: n r cos ε is the same in all of them.
    nearest_km = radius_km[0] * np.cos(np.radians(max(elevation_deg, 0))) * (index[0] / index)
    below_km, above_km = (np.sqrt(r**2 - nearest_km**2) for r in (radius_km[:-1], radius_km[1:]))
    layer_db_km = np.exp(np.interp(middle_km, _HEIGHTS_KM, np.log(specific_db_km)))
    return float(layer_db_km @ (above_km - below_km))


@lru_cache(maxsize=256)
def _specific_db_km(frequency_ghz: float) -> Floats:
    """Tabulate the attenuation, with a row for each height and a column for each vapour density."""
    kelvin = 288.15 - 6.5 * np.minimum(_HEIGHTS_KM, 11)
    stratosphere = np.exp(-34.1632 * np.maximum(_HEIGHTS_KM - 11, 0) / kelvin)
    pressure_hpa = 1013.25 * (kelvin / 288.15) ** (34.1632 / 6.5) * stratosphere
    return np.array(
        [
            specific_attenuation_db_km(frequency_ghz, pressure, celsius, _VAPOURS_G_M3)
            for pressure, celsius in zip(pressure_hpa, kelvin - 273.15, strict=True)
        ]
    )
