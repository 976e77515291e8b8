"""Absorption by oxygen and water vapour: ITU-R P.2001-4 Attachment F."""

import math
from typing import NamedTuple

from coordzone.core.compiled import formula


class Air(NamedTuple):
    """What the absorption needs of the frequency, worked out once."""

    oxygen_db_km: float
    """At sea level, equation (F.6.1)."""
    frequency_ghz: float


class Absorption(NamedTuple):
    """The loss by gases in dry weather, and what the damper air of rain adds to it."""

    dry_db: float
    wet_db: float


def air_of(frequency_ghz: float) -> Air:
    """Equation (F.6.1)."""
    lines = 7.2 / (frequency_ghz**2 + 0.34) + 0.62 / ((54.0 - frequency_ghz) ** 1.16 + 0.83)
    return Air(1e-3 * lines * frequency_ghz**2, float(frequency_ghz))


@formula
def surface_absorption(
    air: Air, vapour_g_m3: float, ground_m: float, altitude_m: float, distance_km: float
) -> Absorption:
    """Equations (F.2.2), given the mid-point's ground and the antennas' mean altitude."""
    return _absorption(air, vapour_g_m3, ground_m, altitude_m, distance_km, distance_km)


@formula
def slant_absorption(
    air: Air, vapour_g_m3: float, ground_m: float, elevation_rad: float, distance_km: float
) -> Absorption:
    """From a terminal to the common volume, equations (F.4.1) to (F.4.3)."""
    sine = math.sin(elevation_rad)
    oxygen_km = 5.0 / (0.65 * sine + 0.35 * math.sqrt(sine * sine + 0.00304))
    vapour_km = 2.0 / (0.65 * sine + 0.35 * math.sqrt(sine * sine + 0.00122))
    oxygen_km *= 1.0 - math.exp(-distance_km / oxygen_km)
    vapour_km *= 1.0 - math.exp(-distance_km / vapour_km)
    return _absorption(air, vapour_g_m3, ground_m, ground_m, oxygen_km, vapour_km)


@formula
def _absorption(
    air: Air,
    vapour_g_m3: float,
    ground_m: float,
    altitude_m: float,
    oxygen_km: float,
    vapour_km: float,
) -> Absorption:
    """With equations (F.5.1) and (F.6.2b)."""
    damper = 0.4 + 0.0003 * ground_m if ground_m <= 2600.0 else 5.0 * math.exp(-ground_m / 1800.0)
    to_sea_level = math.exp(ground_m / 2000.0)
    dry_db_km = _vapour_db_km(air.frequency_ghz, vapour_g_m3 * to_sea_level)
    wet_db_km = _vapour_db_km(air.frequency_ghz, (vapour_g_m3 + damper) * to_sea_level)
    vapour_km *= math.exp(-altitude_m / 2000.0)
    oxygen_db = air.oxygen_db_km * oxygen_km * math.exp(-altitude_m / 5000.0)
    return Absorption(oxygen_db + dry_db_km * vapour_km, (wet_db_km - dry_db_km) * vapour_km)


@formula
def _vapour_db_km(frequency_ghz: float, density_g_m3: float) -> float:
    """Equation (F.6.2)."""
    width, detuning = 0.955 + 0.006 * density_g_m3, frequency_ghz - 22.235
    skew = (frequency_ghz - 22.0) / (frequency_ghz + 22.0)
    line = 3.98 * width / (detuning * detuning + 9.42 * width * width) * (1.0 + skew * skew)
    strength = 0.046 + 0.0019 * density_g_m3 + line
    return 1e-4 * strength * frequency_ghz * frequency_ghz * density_g_m3
