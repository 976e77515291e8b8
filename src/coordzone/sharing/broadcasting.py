"""Coordination between broadcasting satellites at 21.4-22 GHz: ITU-R BO.1785-0."""

import numpy as np
from pydantic import Field

from coordzone.antennas import dishes
from coordzone.core.arrays import Floats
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

    @property
    def separation_deg(self) -> float:
        """θ, the least geocentric separation that east-west station keeping leaves."""
        apart_deg = abs((self.longitude_deg - self.other_longitude_deg + 180) % 360 - 180)
        # Rounded, so that a pair exactly at one of the mask's steps is on the right side of it.
        return round(max(apart_deg - self.tolerance_deg - self.other_tolerance_deg, 0.0), 9)


def mask_dbw_m2_mhz(separation_deg: Floats) -> Floats:
    """The power flux density above which coordination is needed."""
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
    """The flux that one dish tolerates: wanted flux − C/I + its BO.1213 discrimination.

    The wanted flux falls as the peak gain rises, so only the gain off the axis remains, and the
    anchor at 6° fixes the constant that holds the C/I of 29.7 dB.
    """
    ratio = dishes.diameter_ratio(diameter_m, _FREQUENCY_GHZ)
    pattern = dishes.bo1213(ratio, dishes.aperture_peak_dbi(ratio, _EFFICIENCY))
    anchor_dbi = pattern(np.array(_TOPOCENTRIC * _ANCHOR_DEG))
    return _CEILING_DBW_M2_MHZ + anchor_dbi - pattern(_TOPOCENTRIC * separation_deg)


def derived_mask_dbw_m2_mhz(separation_deg: Floats) -> Floats:
    """The lower envelope over dishes of 45 to 120 cm, which the mask approximates."""
    curves = [tolerated_dbw_m2_mhz(diameter_m, separation_deg) for diameter_m in _DIAMETERS_M]
    return np.asarray(np.minimum(np.min(curves, axis=0), _CEILING_DBW_M2_MHZ))
