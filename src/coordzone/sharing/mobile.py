"""Mobile systems against the space services at 2 GHz: ITU-R SA.1154-0 and its Annex 1."""

import math
from typing import Literal, NamedTuple

from pydantic import Field

from coordzone.core.errors import InputError
from coordzone.sharing.bands import first_km_loss_db
from coordzone.sharing.separation import EARTH_RADIUS_KM
from coordzone.study.strict import Section


class _Receiver(NamedTuple):
    low_ghz: float
    high_ghz: float
    annex_ghz: float
    levels_dbw_hz: dict[str, float]


RECEIVERS = {
    "spacecraft": _Receiver(2.025, 2.11, 2.05, {"criterion": -210, "mobile allowance": -212}),
    "space-link": _Receiver(2.025, 2.11, 2.05, {"criterion": -214}),
    "relay": _Receiver(2.2, 2.29, 2.25, {"criterion": -214}),
    "earth-station": _Receiver(2.2, 2.29, 2.25, {"criterion": -216}),
}
"""The levels may be exceeded for 0.1 % of the time. Those given in 1 kHz are 30 dB lower here."""


class Population(Section):
    """Like terminals, spread evenly over a band and over the ground, and what they reach."""

    receiver: Literal["spacecraft", "space-link", "relay", "earth-station"]
    eirp_dbw: float = Field(ge=-90, le=90)
    bandwidth_mhz: float = Field(ge=1e-6, le=1000)
    building_loss_db: float = Field(default=0.0, ge=0, le=100)
    gain_dbi: float | None = Field(default=None, ge=-50, le=90)
    frequency_ghz: float | None = None
    terminals: float | None = Field(default=None, ge=1e-9, le=1e12)
    orbit_altitude_km: float | None = Field(default=None, ge=100, le=2e6)
    terminals_per_km2: float | None = Field(default=None, ge=1e-9, le=1e9)
    nearest_km: float | None = Field(default=None, ge=0.001, le=1000)
    farthest_km: float | None = Field(default=None, ge=0.001, le=1000)


class Comparison(NamedTuple):
    """The aggregate against one level. ``max_terminals`` is in the unit of the population."""

    name: str
    level_dbw_hz: float
    excess_db: float | None
    max_terminals: float
    verdict: Literal["pass", "fail"] | None


class MobileResult(NamedTuple):
    """The aggregate, if the population's size is known, and how it compares."""

    frequency_ghz: float
    aggregate_dbw_hz: float | None
    comparisons: list[Comparison]


def assess_population(case: Population) -> MobileResult:
    """The free-space sum over the ground in view of a spacecraft, or a ring around a station."""
    receiver = RECEIVERS[case.receiver]
    frequency_ghz = receiver.annex_ghz if case.frequency_ghz is None else case.frequency_ghz
    if not receiver.low_ghz <= frequency_ghz <= receiver.high_ghz:
        raise InputError(
            f"SA.1154 protects the receiver {case.receiver} from {receiver.low_ghz:g} to "
            f"{receiver.high_ghz:g} GHz. Give a frequency in that band."
        )
    if case.receiver == "relay" and case.gain_dbi is None:
        raise InputError(
            "A relay's antenna is far from isotropic. Give --gain-dbi, its mean gain over the "
            "Earth: about 22 for any narrow beam that points at the Earth."
        )
    count, spreading = _ring(case) if case.receiver == "earth-station" else _cap(case)
    each_dbw_hz = (
        case.eirp_dbw
        + (case.gain_dbi or 0.0)
        - case.building_loss_db
        - first_km_loss_db(frequency_ghz)
        + 10 * math.log10(spreading / (case.bandwidth_mhz * 1e6))
    )
    total_dbw_hz = None if count is None else each_dbw_hz + 10 * math.log10(count)
    comparisons = []
    for name, level in receiver.levels_dbw_hz.items():
        most = 10 ** ((level - each_dbw_hz) / 10)
        if total_dbw_hz is None:
            comparisons.append(Comparison(name, level, None, most, None))
        else:
            excess_db = total_dbw_hz - level
            verdict: Literal["pass", "fail"] = "fail" if excess_db > 0 else "pass"
            comparisons.append(Comparison(name, level, excess_db, most, verdict))
    return MobileResult(frequency_ghz, total_dbw_hz, comparisons)


def _cap(case: Population) -> tuple[float | None, float]:
    """The terminals in view, and their mean 1/d² with d in km."""
    height_km = case.orbit_altitude_km
    if height_km is None or case.terminals_per_km2 or case.nearest_km or case.farthest_km:
        raise InputError(
            "A receiver in space takes --orbit-altitude-km and --terminals. "
            "The distances and --terminals-per-km2 are for an earth station."
        )
    horizon_km = math.sqrt((EARTH_RADIUS_KM + height_km) ** 2 - EARTH_RADIUS_KM**2)
    return case.terminals, math.log(horizon_km / height_km) / (EARTH_RADIUS_KM * height_km)


def _ring(case: Population) -> tuple[float | None, float]:
    """The terminals on a km², and the integral of 1/d² over the ring."""
    if not (case.nearest_km and case.farthest_km) or case.terminals or case.orbit_altitude_km:
        raise InputError(
            "An earth station takes --nearest-km, --farthest-km and --terminals-per-km2. "
            "The orbit and --terminals are for a receiver in space."
        )
    if case.farthest_km <= case.nearest_km:
        raise InputError("--farthest-km must be more than --nearest-km.")
    return case.terminals_per_km2, 2 * math.pi * math.log(case.farthest_km / case.nearest_km)
