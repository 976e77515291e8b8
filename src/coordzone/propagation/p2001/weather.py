"""The climate of many paths, each quantity at the places where ITU-R P.2001-4 asks for it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.core.errors import InputError
from coordzone.propagation.meteorology import ClimateLookup
from coordzone.propagation.sphere import Position

RAIN_NAMES = ("rain_pr6", "rain_mt", "rain_beta", "zero_isotherm_km")
FOES_NAMES = ("foes_0p1", "foes_1", "foes_10", "foes_50")
MIDDLE_NAMES = ("delta_n_sub_slope", "delta_n_sup_slope", "dn65_1pct", "water_vapour_g_m3")

Places = tuple[Floats, Floats]
"""Latitudes and longitudes."""


class Weather(NamedTuple):
    """The last axis of each array numbers the paths."""

    middle: Floats
    """At the mid-point: latitude, ΔN, then MIDDLE_NAMES."""
    end_vapour_g_m3: Floats
    """At the transmitter and at the receiver."""
    rain: Floats
    """RAIN_NAMES, each at the middle of the path and of the two troposcatter segments."""
    foes_mhz: Floats
    """FOES_NAMES, each at a half, a quarter and three quarters of the way. NaN if unknown."""
    tropo_zone: Floats
    """NaN if unknown."""


def median_delta_n(climate: ClimateLookup, middle: Places) -> Floats:
    """ΔN comes first, because the common volume's place depends on it."""
    delta_n = np.require(climate("delta_n", *middle), np.float64, ["C", "W"])
    if not (delta_n < 157.0).all():
        raise InputError("delta_n must be under 157 N-units/km.")
    return delta_n


def weather_of(
    climate: ClimateLookup,
    along: Callable[[Floats], Places],
    tx: Places,
    rx: Position,
    distance_km: Floats,
    delta_n: Floats,
    volume_km: Floats,
) -> Weather:
    """Sections 3.4, 3.9 and 4.3, and Attachments E.2, F.2, F.3, G.2 and G.3.

    ``along`` gives the places at distances from the transmitters, from which ``volume_km``
    counts too.
    """
    latitudes, longitudes = along(0.5 * np.array([distance_km, volume_km, distance_km + volume_km]))
    middle = latitudes[0], longitudes[0]
    ends = np.append(tx[0], rx.latitude_deg), np.append(tx[1], rx.longitude_deg)

    def known(name: str, places: Places) -> Floats:
        values = climate(name, *places)
        sign, bound = (-1.0, "at most") if name == "dn65_1pct" else (1.0, "at least")
        if not (sign * values >= 0.0).all():
            raise InputError(f"{name} must be a number, and {bound} 0.")
        return values

    foes_mhz = np.full((len(FOES_NAMES), 3, len(distance_km)), np.nan)
    foes_mhz[:, 0] = [climate(name, *middle) for name in FOES_NAMES]
    if not np.isnan(foes_mhz[:, 0]).all():
        quarters = along(np.array([[0.25], [0.75]]) * distance_km)
        foes_mhz[:, 1:] = [climate(name, *quarters) for name in FOES_NAMES]

    # A common volume over the sea takes the lower zone of the terminals that are on land.
    zone, end_zones = climate("tropo_zone", *along(volume_km)), climate("tropo_zone", *ends)
    lower = np.minimum(end_zones[:-1], end_zones[-1])
    ashore = np.where(lower > 0, lower, np.maximum(end_zones[:-1], end_zones[-1]))
    zone = np.where(zone == 0, ashore, zone).astype(float)
    if not (np.isin(zone, range(7)) | np.isnan(zone)).all():
        raise InputError("tropo_zone must be a whole number from 0 to 6.")

    vapour = known("water_vapour_g_m3", ends)
    return Weather(
        np.array([middle[0], delta_n, *(known(name, middle) for name in MIDDLE_NAMES)], float),
        np.array(np.broadcast_arrays(vapour[:-1], vapour[-1]), float),
        np.array([known(name, (latitudes, longitudes)) for name in RAIN_NAMES], float),
        foes_mhz,
        zone,
    )
