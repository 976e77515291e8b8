"""Mobile systems against the space services at 2 GHz: ITU-R SA.1154-0 and its Annex 1."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from pydantic import Field

from coordzone.core.errors import InputError
from coordzone.sharing.bands import first_km_loss_db
from coordzone.sharing.separation import EARTH_RADIUS_KM
from coordzone.sharing.values import inputs_of
from coordzone.study.strict import Section

ReceiverKind = Literal["spacecraft", "space-link", "relay", "earth-station"]


class _SpaceService(NamedTuple):
    low_ghz: float
    high_ghz: float
    annex_ghz: float
    levels_dbw_hz: dict[str, float]


RECEIVERS = {
    "spacecraft": _SpaceService(2.025, 2.11, 2.05, {"criterion": -210, "mobile allowance": -212}),
    "space-link": _SpaceService(2.025, 2.11, 2.05, {"criterion": -214}),
    "relay": _SpaceService(2.2, 2.29, 2.25, {"criterion": -214}),
    "earth-station": _SpaceService(2.2, 2.29, 2.25, {"criterion": -216}),
}
"""The levels may be exceeded for 0.1 % of the time. Those given in 1 kHz are 30 dB lower here."""


class Population(Section):
    """Like terminals, spread evenly over a band and over the ground, and what they reach."""

    receiver: ReceiverKind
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
    """The sum against one level. ``max_terminals`` is in view from space, or else on a km²."""

    name: str
    """This says which level it is."""
    level_dbw_hz: float
    """This may be exceeded for 0.1 % of the time."""
    excess_db: float | None
    """The sum is so far above the level. It is None if the terminals' number was not given."""
    max_terminals: float
    """So many active terminals would just meet the level."""
    verdict: Literal["pass", "fail"] | None
    """This is "pass" or "fail", or None if there is no sum."""


@dataclass(frozen=True)
class MobileSum:
    """What ``sum_mobile_terminals`` found."""

    inputs: Population
    """These are the arguments, with the frequency and the gain filled in."""
    aggregate_dbw_hz: float | None
    """This is the sum at the receiver. It is None if the number of terminals was not given."""
    levels: tuple[Comparison, ...]
    """The first is the criterion. A spacecraft also has the part allowed to mobile systems."""


def sum_mobile_terminals(
    *,
    receiver: ReceiverKind,
    eirp_dbw: float,
    bandwidth_mhz: float,
    building_loss_db: float = 0.0,
    gain_dbi: float | None = None,
    frequency_ghz: float | None = None,
    terminals: float | None = None,
    orbit_altitude_km: float | None = None,
    terminals_per_km2: float | None = None,
    nearest_km: float | None = None,
    farthest_km: float | None = None,
) -> MobileSum:
    """Sum mobile terminals at a 2 GHz receiver, in free space (ITU-R SA.1154-0 Annex 1).

    Parameters
    ----------
    receiver
        "spacecraft", "space-link" or "relay" for a receiver in space, or "earth-station".
    eirp_dbw
        The e.i.r.p. of one terminal toward the receiver.
    bandwidth_mhz
        The width of the band that the terminals spread over.
    building_loss_db
        A loss on every path.
    gain_dbi
        The receiver's mean gain toward the terminals. A relay needs it; the others have 0 dBi.
    frequency_ghz
        A frequency in the receiver's band. By default it is the Annex's 2.05 or 2.25 GHz.
    terminals, orbit_altitude_km
        For a receiver in space: the active terminals in view, if known, and its altitude.
    terminals_per_km2, nearest_km, farthest_km
        For an earth station: the density of active terminals, if known, and the radii of the ring
        that they fill.

    Returns
    -------
    MobileSum
        The largest population that each level allows. If the population is given, also the sum in
        dB(W/Hz), its excess and a verdict.

    Raises
    ------
    InputError
        If a value is out of range, is missing, or is for the other kind of receiver.
    """
    case = inputs_of(Population, locals())
    service = RECEIVERS[case.receiver]
    frequency_ghz = service.annex_ghz if case.frequency_ghz is None else case.frequency_ghz
    if not service.low_ghz <= frequency_ghz <= service.high_ghz:
        raise InputError(
            f"SA.1154 protects the receiver {case.receiver} from {service.low_ghz:g} to "
            f"{service.high_ghz:g} GHz. Give a frequency in that band."
        )
    if case.receiver == "relay" and case.gain_dbi is None:
        raise InputError(
            "A relay's antenna is far from isotropic. Give `gain_dbi`, its mean gain over the "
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
    for name, level in service.levels_dbw_hz.items():
        most = 10 ** ((level - each_dbw_hz) / 10)
        if total_dbw_hz is None:
            comparisons.append(Comparison(name, level, None, most, None))
        else:
            excess_db = total_dbw_hz - level
            verdict: Literal["pass", "fail"] = "fail" if excess_db > 0 else "pass"
            comparisons.append(Comparison(name, level, excess_db, most, verdict))
    used = {"frequency_ghz": frequency_ghz, "gain_dbi": case.gain_dbi or 0.0}
    return MobileSum(case.model_copy(update=used), total_dbw_hz, tuple(comparisons))


def _cap(case: Population) -> tuple[float | None, float]:
    """Return the terminals in view, and their mean 1/d² with d in km."""
    height_km = case.orbit_altitude_km
    if height_km is None or case.terminals_per_km2 or case.nearest_km or case.farthest_km:
        raise InputError(
            "A receiver in space takes `orbit_altitude_km` and `terminals`. "
            "The distances and `terminals_per_km2` are for an earth station."
        )
    horizon_km = math.sqrt((EARTH_RADIUS_KM + height_km) ** 2 - EARTH_RADIUS_KM**2)
    return case.terminals, math.log(horizon_km / height_km) / (EARTH_RADIUS_KM * height_km)


def _ring(case: Population) -> tuple[float | None, float]:
    """Return the terminals on a km², and the integral of 1/d² over the ring."""
    if not (case.nearest_km and case.farthest_km) or case.terminals or case.orbit_altitude_km:
        raise InputError(
            "An earth station takes `nearest_km`, `farthest_km` and `terminals_per_km2`. "
            "The orbit and `terminals` are for a receiver in space."
        )
    if case.farthest_km <= case.nearest_km:
        raise InputError("`farthest_km` must be more than `nearest_km`.")
    return case.terminals_per_km2, 2 * math.pi * math.log(case.farthest_km / case.nearest_km)
