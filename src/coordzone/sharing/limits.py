"""The limits of ITU-R F.1249-5 and F.1247-2 on a link's e.i.r.p. density in clear sky.

A limit that binds at full power appears here less the rise that ATPC can make.
"""

import math
from typing import NamedTuple

from coordzone.sharing.bands import F1247_UPPER, F1249
from coordzone.sharing.links import FixedLink

GAS_IN_LIMIT_DB = 3.0
"""The gaseous attenuation that F.1249's limit already counts on."""


class Limits(NamedTuple):
    """A link's limits in dB(W/MHz). Each is None where the Recommendation sets none."""

    position: float | None
    arc: float | None
    axis: float | None


def limits_of(link: FixedLink, gain_dbi: float | None) -> Limits:
    """Return a link's limits, before the allowances for gases and diffraction."""
    if link.band is F1249:
        return Limits(min(24.0, 33 - link.atpc_db), 33 - link.atpc_db, None)
    raised_percent = 100.0 if link.atpc_time_percent is None else link.atpc_time_percent
    rise_db = 0.0 if raised_percent < 0.1 else link.atpc_db
    position = axis = None
    exempt = link.kind == "hub" or (
        link.kind == "outstation" and gain_dbi is not None and gain_dbi <= 14
    )
    if link.band is F1247_UPPER and not exempt:
        lenient = link.frequency_ghz <= 2.245 and raised_percent < 5
        position = min(8.0, (11 if lenient else 8) - rise_db)
    if link.kind != "point-to-point":
        axis = min(5 + 10 * math.log10(link.tdma_subscribers), 9.0) - rise_db
    return Limits(position, None, axis)
