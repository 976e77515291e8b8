"""The bands that fixed links share with data relay satellites, and the relays' link budgets."""

import math
from typing import NamedTuple

from coordzone.antennas import dishes
from coordzone.core.errors import InputError


class SharedBand(NamedTuple):
    """A band, its Recommendation and the relay satellite of that Recommendation's Annex 1."""

    recommendation: str
    low_ghz: float
    high_ghz: float
    criterion_dbw_mhz: float
    relay_gain_dbi: float
    budget_loss_db: float
    """This is the loss in free space and from polarization. F.1249 adds that in gases, and F.1247
    takes off the share of other sources."""

    @property
    def main_beam_eirp_dbw_mhz(self) -> float:
        """The e.i.r.p. density that just meets the criterion in the relay's main beam."""
        return self.criterion_dbw_mhz + self.budget_loss_db - self.relay_gain_dbi

    def main_beam_dbw_mhz(self, eirp_dbw_mhz: float) -> float:
        """Return the level that a link causes at the relay's receiver, in its main beam."""
        return eirp_dbw_mhz - self.budget_loss_db + self.relay_gain_dbi


F1249 = SharedBand("F.1249", 25.25, 27.5, -148.0, 58.0, 213.5 + 3 + 3)
F1247_UPPER = SharedBand("F.1247", 2.2, 2.29, -147.0, 36.0, 191.0 + 3 - 3)
F1247_LOWER = F1247_UPPER._replace(low_ghz=2.025, high_ghz=2.11)


def band_of(frequency_ghz: float) -> SharedBand:
    """Return the band that holds a frequency."""
    for band in (F1249, F1247_UPPER, F1247_LOWER):
        if band.low_ghz <= frequency_ghz <= band.high_ghz:
            return band
    raise InputError(
        f"{frequency_ghz:g} GHz is outside the shared bands. Give 25.25 to 27.5 GHz (F.1249), "
        "or 2.025 to 2.11 or 2.2 to 2.29 GHz (F.1247)."
    )


def half_width_deg(gain_dbi: float) -> float:
    """Return half the 3 dB beamwidth, 70 λ/D, of a dish with this gain."""
    return 35 / dishes.usual_ratio(gain_dbi)


def relay_pattern(gain_dbi: float) -> dishes.Pattern:
    """Return the pattern of a relay's receiving beam, by ITU-R S.672."""
    return dishes.s672(gain_dbi, half_width_deg(gain_dbi))


def first_km_loss_db(frequency_ghz: float) -> float:
    """Return the free-space loss over 1 km, by ITU-R P.525."""
    return 20 * math.log10(4 * math.pi * dishes.diameter_ratio(1000, frequency_ghz))
