"""The values that follow from a station's service and band, each with its origin."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from coordzone.antennas.dishes import diameter_ratio
from coordzone.core.errors import InputError
from coordzone.study.sections import Station

DEFAULT = "default"
ASSUMED = "assumed"
UNCONFIRMED_DEFAULT = "default, unconfirmed"

Defaults = dict[str, tuple[Any, str]]


class _Band(NamedTuple):
    services: tuple[str, ...]
    low_ghz: float
    high_ghz: float
    level_dbw: float
    bandwidth_hz: float
    time_percent: float
    source: str


_SRS = ("srs", "srs-deep-space")
_BANDS = (
    _Band(_SRS, 25.5, 27, -156, 1e6, 0.001, "SA.609"),
    _Band(_SRS, 37, 38, -217, 1, 0.001, "SA.1396"),
    _Band(("eess-ngso",), 25.5, 27, -116, 1e7, 0.005, "SA.1027"),
    _Band(("eess-gso",), 25.5, 27, -133, 1e7, 0.1, "SA.1161"),
    _Band(("srs", "eess-ngso", "eess-gso"), 2.2, 2.29, -216, 1, 0.1, "SA.1154"),
)


def station_defaults(given: Mapping[str, Any]) -> Defaults:
    """What a station may leave out. ``given`` is not checked yet, and may hold anything."""
    service = str(given.get("service")).strip().lower()
    deep_space = service == "srs-deep-space"
    frequency_ghz = _number(given.get("frequency_ghz")) or (37.5 if deep_space else 26.0)
    diameter_m = _number(given.get("dish_diameter_m"))
    small = diameter_m is not None and diameter_ratio(diameter_m, frequency_ghz) < 100
    pattern = "appendix8" if small or service not in _SRS else "sa509"
    if pattern == "sa509" and frequency_ghz >= 30:
        pattern = "sa1811"
    defaults: Defaults = {
        "frequency_ghz": (frequency_ghz, ASSUMED),
        "pattern": (pattern, DEFAULT),
        "min_elevation_deg": (10.0 if deep_space else 5.0, DEFAULT),
    }
    if diameter_m is not None:
        defaults["antenna_height_m"] = (assumed_height_m(diameter_m), ASSUMED)
    return defaults


def assumed_height_m(diameter_m: float) -> float:
    """The centre of a dish whose rim clears the ground by 3.5 m, and at least 8 m."""
    return float(max(math.ceil(diameter_m / 2 + 3.5), 8))


def criterion_defaults(station: Station) -> Defaults:
    """The short-term criterion of the station's band. There is none outside the bands."""
    bands = [band for band in _BANDS if station.service in band.services]
    for band in bands:
        if band.low_ghz <= station.frequency_ghz <= band.high_ghz:
            keys = ("level_dbw", "bandwidth_hz", "time_percent")
            return {key: (getattr(band, key), f"{DEFAULT}, ITU-R {band.source}") for key in keys}
    ranges = " or ".join(f"{band.low_ghz:g} to {band.high_ghz:g}" for band in bands)
    raise InputError(
        f"station.frequency_ghz is {station.frequency_ghz:g}, outside the bands of the service "
        f"{station.service}. Use {ranges} GHz."
    )


def base_station_defaults(station: Station, given: Mapping[str, Any]) -> Defaults:
    """Where the band's transmitter differs from the 26 GHz hotspot."""
    if station.frequency_ghz >= 37:
        return {
            "columns": (16, DEFAULT),
            "element_power_dbm": (8.0, DEFAULT),
            "height_m": (6.0, UNCONFIRMED_DEFAULT),
        }
    if station.frequency_ghz < 3:
        van = {"power_dbw": 10 * math.log10(12), "height_m": 15.0, "bandwidth_mhz": 17.0}
        if "gain_distribution" not in given:
            van["fixed_gain_dbi"] = 22.0
        return {key: (value, f"{DEFAULT}, ITU-R SA.1154 news van") for key, value in van.items()}
    return {}


def _number(value: Any) -> float | None:
    try:
        return float(value) if math.isfinite(float(value)) else None
    except (TypeError, ValueError, OverflowError):
        return None
