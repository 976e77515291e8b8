"""The loss of one path that the user gives."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

from pydantic import Field

from coordzone.climate import Climate
from coordzone.core.errors import InputError
from coordzone.core.profiles import Profile
from coordzone.core.warnings import CodedWarning
from coordzone.losses.models import open_model
from coordzone.propagation.model import Link, PathLoss, SinglePath
from coordzone.propagation.sphere import EARTH_RADIUS_KM, Position
from coordzone.study.checking import checked, full_key
from coordzone.study.sections import Propagation
from coordzone.study.strict import Section

# Frequency in GHz, then time percentage
_RANGES = {"p452": ((0.1, 50.0), (0.001, 50.0)), "p2001": ((0.03, 50.0), (0.0, 100.0))}


class _Ends(Section):
    frequency_ghz: float
    time_percent: float = Field(gt=0, lt=100)
    tx_latitude_deg: float = Field(ge=-90, le=90)
    tx_longitude_deg: float = Field(ge=-180, le=180)
    rx_latitude_deg: float = Field(ge=-90, le=90)
    rx_longitude_deg: float = Field(ge=-180, le=180)
    tx_height_m: float = Field(gt=0, le=8000)
    rx_height_m: float = Field(gt=0, le=8000)
    tx_gain_dbi: float = Field(ge=-100, le=100)
    rx_gain_dbi: float = Field(ge=-100, le=100)
    tx_coast_km: float | None = Field(ge=0)
    rx_coast_km: float | None = Field(ge=0)


def path_loss(
    profile: Profile,
    *,
    frequency_ghz: float,
    time_percent: float,
    tx: tuple[float, float],
    rx: tuple[float, float],
    tx_height_m: float,
    rx_height_m: float,
    tx_gain_dbi: float = 0.0,
    rx_gain_dbi: float = 0.0,
    tx_coast_km: float | None = None,
    rx_coast_km: float | None = None,
    model: Literal["p452", "p2001"] = "p452",
    propagation: Mapping[str, float | str] | None = None,
) -> PathLoss:
    """Compute the basic transmission loss that is not exceeded for a share of the time.

    Args:
        profile: The ground from the transmitter to the receiver.
        frequency_ghz: From 0.1 for P.452, or 0.03 for P.2001, up to 50.
        time_percent: From 0.001 to 50 for P.452, and between 0 and 100 for P.2001.
        tx: The transmitter's latitude and longitude in degrees, for the climate maps.
        rx: The receiver's latitude and longitude.
        tx_height_m: The transmitting antenna's height above the ground.
        rx_height_m: The receiving antenna's height above the ground.
        tx_gain_dbi: The transmitter's gain toward the horizon, for troposcatter's coupling loss.
        rx_gain_dbi: The receiver's gain toward the horizon.
        tx_coast_km: The distance over land from the transmitter to the coast. By default it comes
            from the profile's zones.
        rx_coast_km: The same from the receiver.
        model: ITU-R P.452-18 or P.2001-4.
        propagation: Keys of a study's [propagation] table, such as ``delta_n`` and
            ``polarization``.

    Returns:
        The loss in dB, with its mechanism and terms. Read its ``warnings``.

    Raises:
        InputError: A key is unknown, or a value is outside the model's range.
    """
    ends = (*tx, *rx, tx_height_m, rx_height_m, tx_gain_dbi, rx_gain_dbi, tx_coast_km, rx_coast_km)
    numbers = (frequency_ghz, time_percent, *ends)
    checked(_Ends, "", dict(zip(_Ends.model_fields, numbers, strict=True)))
    given = {
        full_key(f"propagation.{k.removeprefix('propagation.')}")[1]: v
        for k, v in (propagation or {}).items()
    }
    air = checked(Propagation, "propagation", {"model": model} | given)
    if air.radio_climatic_zone != "auto":
        raise InputError(
            "A single path takes its radio-climatic zones from the profile's zone column."
        )
    for name, value, (low, high) in zip(
        ("frequency_ghz", "time_percent"),
        (frequency_ghz, time_percent),
        _RANGES[air.model],
        strict=True,
    ):
        if not low <= value <= high:
            raise InputError(f"{name} cannot be {value:g}: {air.model} covers {low:g} to {high:g}.")

    climate = Climate(air.climate)
    vertical = air.polarization == "vertical"
    link = Link(frequency_ghz, rx_height_m, vertical, air.pressure_hpa, air.temperature_c)
    path = SinglePath(profile, Position(*tx), Position(*rx), tx_height_m, tx_coast_km, rx_coast_km)
    found = open_model(air.model, link, climate.at).path(
        path, time_percent, tx_gain_dbi + rx_gain_dbi
    )
    warnings = (*_misfit(path), *found.warnings, *climate.warnings())
    return replace(found, climate=climate.sources(), warnings=warnings)


def _misfit(path: SinglePath) -> list[CodedWarning]:
    """A warning if the profile is much longer or shorter than the way between its ends."""
    south, west, north, east = map(math.radians, (*path.tx, *path.rx))
    haversine = math.sin((north - south) / 2) ** 2
    haversine += math.cos(south) * math.cos(north) * math.sin((east - west) / 2) ** 2
    apart_km = 2 * EARTH_RADIUS_KM * math.asin(min(math.sqrt(haversine), 1))
    length_km = float(path.profile.distance_km[-1])
    if abs(length_km - apart_km) <= 0.1 * apart_km + 0.2:  # the ends may be rounded
        return []
    metres = 500 * apart_km < length_km < 2000 * apart_km
    return [
        CodedWarning(
            "profile-length",
            f"The profile is {length_km:g} km long, but its ends are {apart_km:.4g} km apart. "
            + (
                "Its distances look like metres."
                if metres
                else "Check its unit, and both positions."
            )
            + " The loss is for the profile's length.",
        )
    ]
