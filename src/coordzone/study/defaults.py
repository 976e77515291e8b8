"""The values that follow from a station's service and band, each with its origin."""

import math
from collections.abc import Mapping
from typing import Any

from coordzone.antennas.dishes import diameter_ratio
from coordzone.core.errors import InputError
from coordzone.study.checking import checked
from coordzone.study.criterion import Criterion, Observing
from coordzone.study.presets import PRESETS, TRANSMITTERS, nearest_preset
from coordzone.study.sections import Station
from coordzone.study.services import SERVICES, UNCONFIRMED, Band, find_band
from coordzone.study.strict import keyword
from coordzone.tvg.required import noise_dbw

DEFAULT = "default"
ASSUMED = "assumed"
PLACEHOLDER = "placeholder"
ORBIT_KEYS = ("orbit_altitude_km", "orbit_inclination_deg", "tle", "orbit_days")

Defaults = dict[str, tuple[Any, str]]
"""A value and its origin, by key."""

_ANNEX_2_ORBIT = (400.0, 97.0)
_REFERENCE_TELESCOPE_M = 100.0


def is_chosen(origin: str) -> bool:
    """Whether a value of this origin is the user's own."""
    return not origin.startswith((DEFAULT, "catalogue", ASSUMED, PLACEHOLDER))


def station_defaults(given: Mapping[str, Any]) -> Defaults:
    """What a station may leave out. ``given`` is not checked yet, and may hold anything."""
    service = SERVICES.get(str(keyword(given.get("service"))))
    if service is None:
        return {}
    defaults: Defaults = {"min_elevation_deg": (service.min_elevation_deg, DEFAULT)}
    if service.usual_ghz is not None:
        defaults["frequency_ghz"] = (service.usual_ghz, ASSUMED)
    if service.pointing is not None or given.keys() & ORBIT_KEYS[:3]:
        origin = _origin(UNCONFIRMED if service.orbit else "")
        for key, value in zip(ORBIT_KEYS, service.orbit or _ANNEX_2_ORBIT, strict=False):
            defaults[key] = (value, origin)

    diameter_m = _number(given.get("dish_diameter_m"))
    if diameter_m is not None:
        defaults["antenna_height_m"] = (assumed_height_m(diameter_m), ASSUMED)
    elif keyword(given.get("pattern")) == "ra1631" and "peak_gain_dbi" not in given:
        defaults["dish_diameter_m"] = (_REFERENCE_TELESCOPE_M, ASSUMED)
    if given.keys() & {"pattern", "fixed_gain_dbi"}:
        return defaults
    if service.fixed_gain_dbi is not None:
        return defaults | {"fixed_gain_dbi": (service.fixed_gain_dbi, DEFAULT)}
    frequency_ghz = _number(given.get("frequency_ghz")) or service.usual_ghz or 0.0
    small = diameter_m is not None and diameter_ratio(diameter_m, frequency_ghz) < 100
    unfit = {"sa509": small or frequency_ghz >= 30, "sa1811": small}
    pattern = next(name for name in service.patterns if not unfit.get(name))
    return defaults | {"pattern": (pattern, DEFAULT)}


def assumed_height_m(diameter_m: float) -> float:
    """The centre of a dish whose rim clears the ground by 3.5 m, and at least 8 m."""
    return float(max(math.ceil(diameter_m / 2 + 3.5), 8))


def station_band(station: Station, criterion: Mapping[str, Any]) -> Band:
    """The station's band, for the observation that the unchecked [criterion] asks for."""
    observation = criterion.get("observation")
    if observation is not None:
        observation = checked(Observing, "criterion", {"observation": observation}).observation
    return find_band(station.service, station.frequency_ghz, observation)


def criterion_defaults(band: Band, given: Mapping[str, Any]) -> Defaults:
    """The band's criteria, with the level that I/N gives if the study has that."""
    defaults: Defaults = {
        key: (value, _origin(f"ITU-R {band.source}", band.status.get(key, "")))
        for key, value in band.criterion.items()
    }
    if band.observation:
        defaults["observation"] = (band.observation, DEFAULT)
    by_noise = [key for key in ("i_over_n_db", "noise_temperature_k") if key in given]
    if len(by_noise) == 1:
        raise InputError("In [criterion], give both i_over_n_db and noise_temperature_k.")
    known = {*defaults, *given, *["level_dbw"] * len(by_noise)}
    if absent := [k for k in ("level_dbw", "bandwidth_hz", "time_percent") if k not in known]:
        instead = " i_over_n_db and noise_temperature_k can stand for the level."
        raise InputError(
            f"This service has no default criterion. Add {', '.join(absent)} to [criterion]."
            + instead * ("level_dbw" in absent)
        )
    if by_noise:
        stand_in = band.criterion | {"level_dbw": -150.0} | dict(given)
        level_dbw = level_over_noise_dbw(checked(Criterion, "criterion", stand_in))
        defaults["level_dbw"] = (level_dbw, _origin("from I/N"))
    return defaults


def level_over_noise_dbw(criterion: Criterion) -> float | None:
    """The level that I/N and the noise temperature give, if the criterion has them."""
    if criterion.i_over_n_db is None or criterion.noise_temperature_k is None:
        return None
    return noise_dbw(criterion.noise_temperature_k, criterion.bandwidth_hz) + criterion.i_over_n_db


def base_station_defaults(station: Station, band: Band, given: Mapping[str, Any]) -> Defaults:
    """The values of the preset that the study names, or else of the band's transmitter."""
    name = str(keyword(given.get("preset")))
    if name not in PRESETS:
        name = band.transmitter or nearest_preset(station.frequency_ghz)
    preset = TRANSMITTERS[name]
    defaults: Defaults = {
        key: (value, _origin(preset.source or name, preset.status.get(key, "")))
        for key, value in preset.values.items()
    }
    if given.keys() & {"gain_distribution", "pattern"}:
        defaults.pop("fixed_gain_dbi", None)
    if "pattern" in given:  # the preset's tilt would shield by a pattern that it was not meant for
        defaults["downtilt_deg"] = (0.0, _origin("for a pattern"))
    return defaults | ({"preset": (name, DEFAULT)} if name in PRESETS else {})


def _origin(*details: str) -> str:
    return ", ".join(filter(None, (DEFAULT, *details)))


def _number(value: Any) -> float | None:
    try:
        return float(value) if math.isfinite(float(value)) else None
    except (TypeError, ValueError, OverflowError):
        return None
