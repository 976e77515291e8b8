"""The shielding of the path from a mast at each sample of one radial, for masts of several heights.

Both horizons give most of what the models know of a path, and running sums give the rest. The loops
over the samples have no branches and write to separate arrays, so they take several at a time.
"""

import math
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Codes, Flags, Floats, Singles
from coordzone.core.compiled import inner_formula
from coordzone.core.profiles import RadioZone
from coordzone.core.vector_math import log
from coordzone.propagation.ducting import LN10, duct_exponent, log_beta0_of, log_roughness_factor
from coordzone.propagation.geometry import CLEAR_OF_CLUTTER_KM, fitted_ends_m
from coordzone.propagation.horizons import (
    FARTHEST_M,
    FARTHEST_X,
    HORIZON_M,
    HORIZON_X,
    Horizons,
    empty_horizons,
    find_horizons,
)
from coordzone.propagation.points import (
    HAIR_STEPS,
    RadialArrays,
    list_clutter,
    list_terrain,
    most_points,
)
from coordzone.propagation.shielding import KM_TO_A_DEGREE, Curvatures, Receiver

_SEA, _INLAND = int(RadioZone.SEA), int(RadioZone.INLAND)
# β0 and α only fall along a radial, so an earlier value is safe. They are worked out again when the
# path has grown by 3 %, which costs the bound a few hundredths of a decibel.
_REFRESH_RATIO = 1.03
# The rows for what the ducting model needs to know of each sample, whatever the mast's height
_LOG_BETA0, _ALPHA, _TX_BASE_M, _RX_BASE_M, _RX_ROOT, _SUMMIT_X, _SUMMIT_M = range(7)

LOWER_BOUNDS = 5
"""So many of the fields of ``OfGround`` and of ``OfMast`` are lower bounds. The rest are upper."""


class OfGround(NamedTuple):
    """The fields of ``Shielding`` that do not depend on the mast's height. Each has one row."""

    near_km: Singles
    rx_km: Singles
    sea_fraction: Singles
    middle_m: Singles
    climb_m: Singles
    far_km: Singles
    most_rx_km: Singles
    most_sea_fraction: Singles


class OfMast(NamedTuple):
    """The fields of ``Shielding`` that depend on the mast's height, with a row for each height."""

    edge_squared: Singles
    tx_mrad: Singles
    rx_mrad: Singles
    tx_km: Singles
    excess_mrad: Singles
    most_tx_km: Singles
    altitude_m: Singles
    log_beta: Singles


class Room(NamedTuple):
    """The working space and the results for one radial. Column n is for sample ``first + n``."""

    x: Floats
    height_m: Floats
    tx_m: Floats
    horizons: Horizons
    duct: Floats
    of_ground: OfGround
    of_mast: OfMast


def empty_room(radials: RadialArrays, heights: int) -> Room:
    """Make room for any one of some radials, with masts of so many heights."""
    samples, points = radials.height_m.shape[1], most_points(radials)
    return Room(
        np.empty(points),
        np.empty(points),
        np.empty((heights, samples)),
        empty_horizons(heights, samples, points),
        np.empty((7, samples)),
        OfGround(*np.empty((len(OfGround._fields), 1, samples), np.float32)),
        OfMast(*np.empty((len(OfMast._fields), heights, samples), np.float32)),
    )


@inner_formula
def describe_paths(
    radials: RadialArrays,
    row: int,
    receiver: Receiver,
    latitude_deg: float,
    peak_m: Singles,
    mast_m: Floats,
    on_peaks: Flags,
    first: int,
    stop: int,
    room: Room,
) -> None:
    """Fill in the shielding of every path that ends at the samples from ``first`` to ``stop``."""
    step_km, ground_m = radials.step_km[row], radials.height_m[row, :stop]
    count = stop - first
    curvatures, rx_m = receiver.curvatures, ground_m[0] + receiver.height_m
    drop_m = 500.0 * curvatures.most * step_km**2
    lift_m = 500.0 * (curvatures.most - curvatures.least) * step_km**2
    for height in range(len(mast_m)):
        foot_m = peak_m[first:stop] if on_peaks[height] else ground_m[first:]
        tx_m, over_rx_m = room.tx_m[height], mast_m[height] - rx_m
        for n in range(count):
            tx_m[n] = foot_m[n] + over_rx_m - drop_m * _real(first + n) ** 2

    listed = list_terrain(radials, row, room.x, room.height_m)
    points = _lowered(room.x[1:listed], room.height_m[1:listed], rx_m, drop_m)
    find_horizons(*points, 0.5 * HAIR_STEPS, room.tx_m, first, count, lift_m, room.horizons)
    _describe_water(radials.zone[row, :stop], step_km, latitude_deg, first, room)
    _describe_ground(ground_m, step_km, rx_m, first, room)
    for height in range(len(mast_m)):
        _describe_angles(height, curvatures, step_km, first, count, room)
        _describe_duct(height, curvatures, step_km, rx_m, first, count, room)
        room.of_mast.edge_squared[height] = -np.inf
        _raise_edges(height, curvatures, step_km, first, count, room)

    if len(radials.clutter_m):  # it counts for diffraction alone
        listed = list_clutter(radials, row, room.x, room.height_m)
        points = _lowered(room.x[:listed], room.height_m[:listed], rx_m, drop_m)
        gap_steps = CLEAR_OF_CLUTTER_KM / step_km
        find_horizons(*points, gap_steps, room.tx_m, first, count, 0.0, room.horizons)
        for height in range(len(mast_m)):
            _raise_edges(height, curvatures, step_km, first, count, room)


@inner_formula
def _real(sample: int) -> float:
    """Return a sample's number as a real one, by way of 32 bits, which convert several at once."""
    return float(np.int32(sample))


@inner_formula
def _lowered(x: Floats, height_m: Floats, rx_m: float, drop_m: float) -> tuple[Floats, Floats]:
    """Count some points' heights from the receiver, and lower them by the Earth's curve."""
    for point in range(len(x)):
        height_m[point] -= rx_m + drop_m * x[point] * x[point]
    return x, height_m


@inner_formula
def _describe_angles(
    height: int, curvatures: Curvatures, step_km: float, first: int, count: int, room: Room
) -> None:
    """Fill in both horizons' slopes and distances, P.452-18 equations (152) to (158)."""
    most, least, _ = curvatures
    of_tx, of_rx, tx_m = room.horizons.of_tx[height], room.horizons.of_rx, room.tx_m[height]
    own = room.of_mast
    tx_mrad, rx_mrad, excess_mrad = (
        own.tx_mrad[height],
        own.rx_mrad[height],
        own.excess_mrad[height],
    )
    tx_km, most_tx_km = own.tx_km[height], own.most_tx_km[height]
    for n in range(count):
        path_km, to_rx_horizon_km = _real(first + n) * step_km, of_rx[HORIZON_X, n] * step_km
        to_horizon_km = path_km - of_tx[HORIZON_X, n] * step_km
        climb_mrad = tx_m[n] / path_km
        over_ray_mrad = (of_tx[HORIZON_M, n] - tx_m[n]) / to_horizon_km + climb_mrad
        tx_mrad[n] = max(over_ray_mrad, 0.0) - climb_mrad - 1000.0 * most * path_km
        rx_mrad[n] = max(of_rx[HORIZON_M, n] / to_rx_horizon_km, climb_mrad)
        excess_mrad[n] = over_ray_mrad - 500.0 * (most - least) * (path_km - to_horizon_km)
    for n in range(count):
        end, horizon_x, rx_horizon_x = _real(first + n), of_tx[HORIZON_X, n], of_rx[HORIZON_X, n]
        is_blocked = of_tx[HORIZON_M, n] * end > tx_m[n] * horizon_x
        # The two horizons of a clear path are one point.
        tx_km[n] = (end - (horizon_x if is_blocked else rx_horizon_x)) * step_km
        most_tx_km[n] = (end - of_tx[FARTHEST_X, n]) * step_km


@inner_formula
def _raise_edges(
    height: int, curvatures: Curvatures, step_km: float, first: int, count: int, room: Room
) -> None:
    """Raise Bullington's ν |ν| λ to that over the two horizons alone, on the flattest Earth.

    P.452-18 equations (14) to (20).
    """
    of_tx, of_rx, tx_m = room.horizons.of_tx[height], room.horizons.of_rx, room.tx_m[height]
    edge_squared = room.of_mast.edge_squared[height]
    sag_m = 500.0 * (curvatures.most - curvatures.flattest) * step_km**2
    for n in range(count):
        end, tx_x, rx_x = _real(first + n), of_tx[HORIZON_X, n], of_rx[HORIZON_X, n]
        # Each horizon's rise above the direct ray, and that over the product of its two distances
        tx_rise_m = of_tx[HORIZON_M, n] - (tx_m[n] / end + sag_m * (end - tx_x)) * tx_x
        rx_rise_m = of_rx[HORIZON_M, n] - (tx_m[n] / end + sag_m * (end - rx_x)) * rx_x
        tx_share, rx_share = tx_rise_m / (tx_x * (end - tx_x)), rx_rise_m / (rx_x * (end - rx_x))
        from_tx = max(tx_share * tx_x, rx_share * rx_x)
        from_rx = max(tx_share * (end - tx_x), rx_share * (end - rx_x))
        clear = max(tx_share * abs(tx_rise_m), rx_share * abs(rx_rise_m))
        own = 0.002 * end / step_km * (from_tx * from_rx if clear > 0.0 else clear)
        edge_squared[n] = max(edge_squared[n], own)


@inner_formula
def _describe_water(
    zone: Codes, step_km: float, latitude_deg: float, first: int, room: Room
) -> None:
    """Fill in what follows from land and sea, P.452-18 equations (2) to (4) and (55a)."""
    least_sea, most_sea = room.of_ground.sea_fraction[0], room.of_ground.most_sea_fraction[0]
    duct = room.duct
    sea = land = inland = longest_land = longest_inland = refresh_at = 0
    log_beta0 = alpha = 0.0
    for x in range(1, len(zone)):
        if x >= first:
            n = np.uint32(x - first)
            if x >= refresh_at:
                refresh_at = int(x * _REFRESH_RATIO)
                nearest_deg = abs(latitude_deg) - 0.5 * refresh_at * step_km / KM_TO_A_DEGREE
                land_km, inland_km = longest_land * step_km, longest_inland * step_km
                log_beta0 = log_beta0_of(max(nearest_deg, 0.0), land_km, inland_km)
                alpha = duct_exponent(x * step_km, inland_km)
            duct[_LOG_BETA0, n], duct[_ALPHA, n] = log_beta0, alpha
            least_sea[n], most_sea[n] = sea / x, (sea + 1) / x
        sea += zone[x] == _SEA
        land = 0 if zone[x] == _SEA else land + 1
        inland = inland + 1 if zone[x] == _INLAND else 0
        longest_land, longest_inland = max(longest_land, land), max(longest_inland, inland)


@inner_formula
def _describe_ground(
    ground_m: Singles, step_km: float, rx_m: float, first: int, room: Room
) -> None:
    """Fill in the distances, and the smooth surface of P.452-18 equations (161) to (168)."""
    near_km, rx_km, _, middle_m, climb_m, far_km, most_rx_km, _ = room.of_ground
    duct, of_rx = room.duct, room.horizons.of_rx
    area = moment = 0.0
    summit, summit_m = 0, -math.inf  # the highest sample so far behind the receiver's horizon
    for x in range(1, len(ground_m)):
        before_m, here_m = np.float64(ground_m[np.uint32(x - 1)]), np.float64(ground_m[x])
        area += before_m + here_m
        moment += here_m * (3 * x - 1) + before_m * (3 * x - 2)
        if x >= first:
            n = np.uint32(x - first)
            rx_fit_m, tx_fit_m = fitted_ends_m(float(x), area, moment)
            rx_base_m = min(rx_fit_m, ground_m[0])
            duct[_TX_BASE_M, n], duct[_RX_BASE_M, n] = min(tx_fit_m, here_m), rx_base_m
            duct[_RX_ROOT, n] = math.sqrt(rx_m - rx_base_m)
            behind = np.uint32(max(summit, np.ceil(of_rx[FARTHEST_X, n])))
            duct[_SUMMIT_X, n], duct[_SUMMIT_M, n] = behind, ground_m[behind]
            if summit < behind:
                summit_m = -math.inf

            near_km[0, n] = far_km[0, n] = x * step_km
            rx_km[0, n] = of_rx[HORIZON_X, n] * step_km
            most_rx_km[0, n] = of_rx[FARTHEST_X, n] * step_km
            middle_m[0, n] = min(ground_m[np.uint32(x >> 1)], ground_m[np.uint32((x + 1) >> 1)])
            climb_m[0, n] = max(here_m - rx_m, 0.0)
        if here_m > summit_m:
            summit, summit_m = x, here_m


@inner_formula
def _describe_duct(
    height: int,
    curvatures: Curvatures,
    step_km: float,
    rx_m: float,
    first: int,
    count: int,
    room: Room,
) -> None:
    """Fill in how often a duct forms, P.452-18 equations (54) to (56)."""
    of_tx, of_rx, lowered_m = room.horizons.of_tx[height], room.horizons.of_rx, room.tx_m[height]
    duct, excess_mrad = room.duct, room.of_mast.excess_mrad[height]
    log_beta, altitude_m = room.of_mast.log_beta[height], room.of_mast.altitude_m[height]
    drop_m = 500.0 * curvatures.most * step_km**2
    reach_per_step = step_km * math.sqrt(500.0 * curvatures.least)
    for n in range(count):
        end, tx_base_m, rx_base_m = _real(first + n), duct[_TX_BASE_M, n], duct[_RX_BASE_M, n]
        tx_m = lowered_m[n] + rx_m + drop_m * end * end
        roots = math.sqrt(tx_m - tx_base_m) + duct[_RX_ROOT, n]
        log_geometry = duct[_ALPHA, n] * log(max(end * reach_per_step / roots, 1.0)) * (2 / LN10)

        # The roughness is at least that of one point between the horizons.
        near, far, summit = of_rx[FARTHEST_X, n], of_tx[FARTHEST_X, n], duct[_SUMMIT_X, n]
        far_m, summit_m = of_tx[FARTHEST_M, n] + rx_m + drop_m * far * far, duct[_SUMMIT_M, n]
        peak, peak_m = min(summit, far), summit_m if summit <= far else far_m
        roughness_m = peak_m - rx_base_m - (tx_base_m - rx_base_m) * peak / end
        log_roughness = log_roughness_factor(roughness_m, (far - near) * step_km)
        is_between = (near <= far) & (excess_mrad[n] > 0.0)
        log_beta[n] = duct[_LOG_BETA0, n] + log_geometry + (log_roughness if is_between else 0.0)
        altitude_m[n] = 0.5 * (tx_m + rx_m)
