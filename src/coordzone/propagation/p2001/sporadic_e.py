"""Reflection from the sporadic E layer: ITU-R P.2001-4 Attachment G."""

import math
from typing import NamedTuple

from coordzone.core.arrays import Floats
from coordzone.core.compiled import formula
from coordzone.propagation.diffraction import knife_edge_db
from coordzone.propagation.geometry import Geometry, horizon_slopes_mrad
from coordzone.propagation.p2001.troposcatter import STEEPEST_RAD

LAYER_KM = 120.0


class Hops(NamedTuple):
    """A path by way of the layer, which loses fixed_db + ionospheric / foEs²."""

    fixed_db: float
    ionospheric: float


@formula
def free_space_db(frequency_ghz: float, distance_km: float) -> float:
    """Equation (3.11.1)."""
    return 92.4 + 20.0 * math.log10(frequency_ghz * distance_km)


@formula
def hops_of(frequency_ghz: float, geometry: Geometry, count: float) -> Hops:
    """Equations (G.2.1) to (G.2.8) for one hop, and (G.3.1) to (G.3.8) for two."""
    hop_km, radius_km = geometry.ray.distance_km / count, geometry.radius_km
    arc = 0.5 * hop_km / radius_km
    across_km, up_km = radius_km * math.sin(arc), LAYER_KM + radius_km * (1.0 - math.cos(arc))
    elevation_rad = math.atan2(up_km, across_km) - arc
    fixed_db = free_space_db(frequency_ghz, 2.0 * count * math.hypot(across_km, up_km))
    fixed_db += math.exp((hop_km - (1660.0 if count == 1.0 else 1610.0)) / 280.0)

    tx_mrad, rx_mrad = horizon_slopes_mrad(geometry)
    for horizon_mrad, horizon_km in (
        (tx_mrad, geometry.horizons.tx_distance_km),
        (rx_mrad, geometry.horizons.rx_distance_km),
    ):
        horizon_rad = min(max(0.001 * horizon_mrad, -STEEPEST_RAD), STEEPEST_RAD)
        scale = math.sqrt(2000.0 * frequency_ghz * horizon_km / math.cos(horizon_rad))
        fixed_db += knife_edge_db(3.651 * scale * math.sin(0.5 * (horizon_rad - elevation_rad)))

    squared = hop_km * hop_km
    shape = 40.0 / (1.0 + hop_km / 130.0 + squared / 62_500.0) + 0.2 * squared / 6_760_000.0
    return Hops(fixed_db, shape * 1e6 * frequency_ghz * frequency_ghz)


@formula
def sporadic_e_db(one: Hops, two: Hops, foes_mhz: Floats, log_percent: float) -> float:
    """Equations (G.1.1) and (G.4.1), given foEs by percentage (rows) and place (columns)."""
    row = 0 if log_percent < 0.0 else 1 if log_percent <= 1.0 else 2
    share = (log_percent - row + 1.0) / (math.log10(5.0) if row == 2 else 1.0)
    middle = foes_mhz[row, 0] + share * (foes_mhz[row + 1, 0] - foes_mhz[row, 0])
    quarters = min(
        foes_mhz[row, 1] + share * (foes_mhz[row + 1, 1] - foes_mhz[row, 1]),
        foes_mhz[row, 2] + share * (foes_mhz[row + 1, 2] - foes_mhz[row, 2]),
    )
    # Past 50 % foEs is extrapolated, and may reach zero.
    middle, quarters = max(middle, 0.001), max(quarters, 0.001)
    one_db = one.fixed_db + one.ionospheric / (middle * middle)
    two_db = two.fixed_db + two.ionospheric / (quarters * quarters)
    least_db, gap_db = float(min(one_db, two_db)), abs(one_db - two_db)
    if gap_db > 20.0:
        return least_db
    return least_db - 10.0 * math.log10(1.0 + math.pow(10.0, -0.1 * gap_db))
