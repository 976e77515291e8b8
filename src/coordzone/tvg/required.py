"""The loss that protects the station: ITU-R SA.2142-0 equations (1) to (6)."""

import math
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Floats

# Annex 4, Table 1: the highest gain of the 8 × 8 panel toward the horizon, by its bearing
_TABLE_OFFSET_DEG = (30.0, 40.0, 50.0, 60.0, 70.0, 80.0, 90.0)
_TABLE_GAIN_DBI = (22.5, 21.0, 20.0, 18.0, 15.0, 9.0, 4.0)
_BOLTZMANN_J_K = 1.380649e-23
_INTEGRATION_S = 2000.0


class Levels(NamedTuple):
    """The pairs of percentages at which the time-variable gain method is applied."""

    loss_percent: Floats
    """pv: the path loss is not exceeded for this share of the time."""
    gain_percent: Floats
    """pn: the gain is exceeded for this share. It is 0, the true maximum, where pv is 50."""


def tvg_levels(criterion_percent: float, per_decade: int) -> Levels:
    """Equation (2), evenly spaced in the logarithm of pv."""
    count = math.ceil(per_decade * math.log10(50 / criterion_percent)) + 1
    loss_percent = np.geomspace(criterion_percent, 50, count)
    return Levels(loss_percent, np.append(100 * criterion_percent / loss_percent[:-1], 0.0))


def array_power_dbw(element_power_dbm: float, elements: int, ohmic_loss_db: float) -> float:
    """Equation (3), over the whole channel."""
    return element_power_dbm + 10 * math.log10(elements) - ohmic_loss_db - 30


def bandwidth_share_db(
    reference_hz: float, channel_mhz: Floats | float, filled: bool = False
) -> Floats:
    """The last term of equation (3).

    A channel narrower than the reference bandwidth puts its whole power there and no more, unless
    that bandwidth is ``filled`` with such channels.
    """
    share_db = 10 * np.log10(reference_hz / (channel_mhz * 1e6))
    return np.asarray(share_db if filled else np.minimum(share_db, 0.0))


def noise_dbw(temperature_k: float, bandwidth_hz: float) -> float:
    """The thermal noise k T B."""
    return 10 * math.log10(_BOLTZMANN_J_K * temperature_k * bandwidth_hz)


def radio_astronomy_level_dbw(temperature_k: float, bandwidth_hz: float) -> float:
    """ITU-R RA.769-2: a tenth of the noise's fluctuation after 2000 s, 0.1 k T √(B / t)."""
    return noise_dbw(0.1 * temperature_k, math.sqrt(bandwidth_hz / _INTEGRATION_S))


def required_loss_db(
    power_dbw: Floats | float, gain_dbi: Floats, level_dbw: float, allowance_db: Floats | float
) -> Floats:
    """Equations (1) and (4) with minus the clutter loss as the allowance; (5) and (6) with A."""
    return power_dbw + gain_dbi - level_dbw + allowance_db


def tabulated_peak_dbi(offset_deg: Floats) -> Floats:
    """Gtmax of Annex 4, Table 1: linear between its rows, and held at 4 dBi beyond 90°."""
    return np.interp(np.abs(offset_deg), _TABLE_OFFSET_DEG, _TABLE_GAIN_DBI)


def free_space_distance_km(loss_db: Floats, frequency_ghz: float) -> Floats:
    """The separation that gives a loss in free space, as in Annex 4, Tables 1 and 2."""
    return 10 ** ((loss_db - 92.4) / 20) / frequency_ghz
