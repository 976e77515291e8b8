"""Coordination between broadcasting satellites at 21.4-22 GHz: ITU-R BO.1785-0."""

from dataclasses import dataclass

import numpy as np
from pydantic import Field

from coordzone.antennas import dishes
from coordzone.core.arrays import Floats
from coordzone.sharing.values import inputs_of
from coordzone.study.strict import Section

_FREQUENCY_GHZ = 21.4  # the mask's 3.12 θ² is the main lobe of a 45 cm dish at this frequency
_EFFICIENCY = 0.65
_TOPOCENTRIC = 1.1  # the angle seen from the ground, over the geocentric one
_ANCHOR_DEG, _CEILING_DBW_M2_MHZ = 6.0, -105.0
_DIAMETERS_M = np.linspace(0.45, 1.2, 76)


class Pair(Section):
    """Two satellites, and the clear-sky flux of one in the other's service area."""

    longitude_deg: float = Field(ge=-180, le=180)
    tolerance_deg: float = Field(ge=0, le=5)
    other_longitude_deg: float = Field(ge=-180, le=180)
    other_tolerance_deg: float = Field(ge=0, le=5)
    pfd_dbw_m2_mhz: float | None = Field(default=None, ge=-300, le=0)


@dataclass(frozen=True)
class BssPairCheck:
    """What ``check_bss_pair`` found."""

    inputs: Pair
    """These are the arguments."""
    separation_deg: float
    """This is θ, the least geocentric separation that east-west station keeping leaves."""
    limit_dbw_m2_mhz: float
    """A flux density above this triggers coordination."""
    margin_db: float | None
    """The flux density is so far below the limit. It is None if no flux was given."""
    coordination_needed: bool | None
    """This says whether the flux density is above the limit. It is None if none was given."""


def check_bss_pair(
    *,
    longitude_deg: float,
    tolerance_deg: float,
    other_longitude_deg: float,
    other_tolerance_deg: float,
    pfd_dbw_m2_mhz: float | None = None,
) -> BssPairCheck:
    """Tell whether two broadcasting satellites at 21.4-22 GHz must coordinate (ITU-R BO.1785-0).

    Parameters
    ----------
    longitude_deg, other_longitude_deg
        The satellites' nominal positions, in degrees east.
    tolerance_deg, other_tolerance_deg
        Their east-west station keeping, in degrees each way, from 0 to 5.
    pfd_dbw_m2_mhz
        The highest clear-sky flux density of one in the other's service area, in dB(W/(m²·MHz)).

    Returns
    -------
    BssPairCheck
        The least separation and its limit, with a margin and a verdict if the flux was given.

    Raises
    ------
    InputError
        If a value is out of range.
    """
    pair = inputs_of(Pair, locals())
    apart_deg = abs((pair.longitude_deg - pair.other_longitude_deg + 180) % 360 - 180)
    # Rounded, so that a pair exactly at one of the mask's steps is on the right side of it.
    theta = round(max(apart_deg - pair.tolerance_deg - pair.other_tolerance_deg, 0.0), 9)
    limit = float(mask_dbw_m2_mhz(np.array(theta)))
    margin_db = None if pair.pfd_dbw_m2_mhz is None else limit - pair.pfd_dbw_m2_mhz
    return BssPairCheck(pair, theta, limit, margin_db, None if margin_db is None else margin_db < 0)


def mask_dbw_m2_mhz(separation_deg: Floats) -> Floats:
    """Return the power flux density above which coordination is needed."""
    theta = np.maximum(separation_deg, 1e-9)
    return np.select(
        [theta < 0.268, theta < 1.18, theta < 2.59, theta < 6.03],
        [
            -143.2,
            -131.8 + 20 * np.log10(theta),
            -134.7 + 3.12 * theta**2,
            -124.5 + 25 * np.log10(theta),
        ],
        _CEILING_DBW_M2_MHZ,
    )


def tolerated_dbw_m2_mhz(diameter_m: float, separation_deg: Floats) -> Floats:
    """Return the flux that one dish tolerates: wanted flux − C/I + its BO.1213 discrimination.

    The wanted flux falls as the peak gain rises, so only the gain off the axis remains, and the
    anchor at 6° fixes the constant that holds the C/I of 29.7 dB.
    """
    ratio = dishes.diameter_ratio(diameter_m, _FREQUENCY_GHZ)
    pattern = dishes.bo1213(ratio, dishes.aperture_peak_dbi(ratio, _EFFICIENCY))
    anchor_dbi = pattern(np.array(_TOPOCENTRIC * _ANCHOR_DEG))
    return _CEILING_DBW_M2_MHZ + anchor_dbi - pattern(_TOPOCENTRIC * separation_deg)


def derived_mask_dbw_m2_mhz(separation_deg: Floats) -> Floats:
    """Return the lower envelope over dishes of 45 to 120 cm, which the mask approximates."""
    curves = [tolerated_dbw_m2_mhz(diameter_m, separation_deg) for diameter_m in _DIAMETERS_M]
    return np.asarray(np.minimum(np.min(curves, axis=0), _CEILING_DBW_M2_MHZ))
