"""How a propagation model asks for the radio climate."""

import math
from collections.abc import Callable

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.propagation.sphere import Position, travel

ClimateLookup = Callable[[str, Floats, Floats], Floats]
"""A radio-meteorological quantity by name, at arrays of latitude and longitude."""


def climate_at(
    climate: ClimateLookup, name: str, latitude_deg: float, longitude_deg: float
) -> float:
    """One quantity at one place."""
    return float(climate(name, np.array([latitude_deg]), np.array([longitude_deg]))[0])


def climate_range(
    climate: ClimateLookup, rx: Position, radius_km: float
) -> Callable[[str], tuple[float, float]]:
    """A look-up of the least and the greatest value of a quantity within a radius."""
    azimuth_deg = np.linspace(0, 360, 72, endpoint=False)[:, None]
    around = travel(rx, azimuth_deg, np.linspace(0, radius_km, math.ceil(radius_km / 10) + 2))

    def limits(name: str) -> tuple[float, float]:
        values = climate(name, *around)
        between = 0.05 * np.ptp(values)  # for a peak of the map between the places tried
        return float(values.min() - between), float(values.max() + between)

    return limits
