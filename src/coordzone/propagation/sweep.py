"""The shielding of every path along some radials, in one pass.

Two points of a profile give most of what the models know: the one that stands highest from the
receiver, and the one that does from the transmitter. They are a running maximum and a tangent to
the upper convex hull. The pass lowers the heights by the strongest median curvature, so that rays
over them are straight. A weaker curvature only raises a horizon's slope and moves it farther away.
"""

import math
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Codes, Floats, Integers, Singles
from coordzone.core.compiled import inner_formula, kernel
from coordzone.core.profiles import Radials, RadioZone
from coordzone.propagation.ducting import LN10, duct_exponent, log_beta0_of, log_roughness_factor
from coordzone.propagation.geometry import CLEAR_OF_CLUTTER_KM, fitted_ends_m
from coordzone.propagation.radial import Rows, rows_of
from coordzone.propagation.shielding import (
    KM_TO_A_DEGREE,
    MOSTLY_SEA,
    Ends,
    Shielding,
    most_coast_db,
)

_SEA, _INLAND = int(RadioZone.SEA), int(RadioZone.INLAND)
# β0 and α only fall along a radial, so they are worked out again when it has grown by this much.
_REFRESH_RATIO = 1.03
_FIELDS = len(Shielding._fields)
# The columns in which the kernel keeps them. It negates the upper bounds, so that the worst of
# some paths is the least of each column, which takes two vector instructions a path.
_EDGE, _NEAR, _TX_MRAD, _RX_MRAD, _TX_KM, _RX_KM, _EXCESS, _SEA_SHARE, _MIDDLE = range(9)
_FAR, _MOST_TX_KM, _MOST_RX_KM, _MOST_SEA_SHARE, _ALTITUDE, _COAST, _LOG_BETA = range(9, _FIELDS)
# The rows in which it keeps the horizons, each as a sample and a lowered height
_TX_X, _TX_M, _RX_X, _RX_M, _FARTHEST_TX_X, _FARTHEST_RX_X = range(6)


class Stretches(NamedTuple):
    """The shielding in groups of radials (rows), in stretches of some samples (columns)."""

    of_all: Shielding
    """It holds for every path that ends in the stretch, on any radial of the group."""
    of_exposed: Shielding
    """That of the one path among them which has the least diffraction."""
    radial: Integers
    sample: Integers
    """Where that path ends, or 0 if all the radials have ended before the stretch."""


def shielding_along(
    radials: Radials,
    groups: Integers,
    ends: Ends,
    first: int,
    stride: int,
    count: int,
    wanted: Integers | None = None,
) -> Stretches:
    """The shielding of so many stretches of ``stride`` steps, from sample ``first`` on.

    Each row of ``groups`` lists rising radials, and may begin with the last of the row before.
    A stretch takes the samples at both its ends. The masts stand on the radials' peaks, if they
    have any. Where all radials have ended, the bounds mean nothing. So they do if only some
    stretches are ``wanted``, by their flat indices, before the first and after the last of a row.
    """
    shape = len(groups), count
    bounds, exposed = np.empty((2, _FIELDS, *shape), np.float32), np.zeros((2, *shape), np.int64)
    starts, stops = np.zeros(len(radials.points), np.int64), np.full(len(radials.points), count)
    if wanted is not None:
        marked, starts, stops = np.zeros(shape, bool), stops, starts
        marked.flat[wanted] = True
        some = marked.any(axis=1)
        np.minimum.at(starts, groups[some], marked[some].argmax(axis=1)[:, None])
        np.maximum.at(stops, groups[some], count - marked[some, ::-1].argmax(axis=1)[:, None])
    points = np.minimum(radials.points, first + stride * stops + 1) * (starts < stops)
    rows = rows_of(radials)._replace(points=points)
    ground_m = rows.height_m if radials.peak_m is None else np.ascontiguousarray(radials.peak_m)
    place = float(radials.latitude_deg), first + stride * starts, starts, stride
    _sweep(rows, ground_m, np.array(groups, np.int64), ends, *place, bounds, exposed)
    if wanted is None:
        bounds[..., exposed[1] == 0] = 1
    return Stretches(Shielding(*bounds[0]), Shielding(*bounds[1]), *exposed)


@kernel
def _sweep(
    rows: Rows,
    ground_m: Singles,
    groups: Integers,
    ends: Ends,
    latitude_deg: float,
    firsts: Integers,
    starts: Integers,
    stride: int,
    bounds: Singles,
    exposed: Integers,
) -> None:
    """Work out each sample's bounds, and keep the worst of each stretch and the most exposed."""
    size, count, loaded = ground_m.shape[1], exposed.shape[2], -1
    profile_m, tx_m, hull = np.empty(size), np.empty(size), np.empty((2, size))
    horizons, own = np.empty((6, size)), np.empty((size, _FIELDS), np.float32)
    worst, best = np.empty((2, count, _FIELDS), np.float32)
    for group in range(len(groups)):
        worst[:] = np.inf
        best[:, _EDGE] = np.inf
        for row in groups[group]:
            points, step_km, height_m = rows.points[row], rows.step_km[row], rows.height_m[row]
            first, start = firsts[row], starts[row]
            if points <= first:
                continue
            if row != loaded:
                loaded, rx_m = row, height_m[0] + ends.rx_height_m
                drop_m = 500.0 * ends.curvatures.most * step_km**2
                for x in range(points):
                    profile_m[x] = height_m[x] - rx_m - drop_m * x * x
                    tx_m[x] = ground_m[row, x] + ends.tx_height_m - rx_m - drop_m * x * x
                span = ends, step_km, first, points
                _find_horizons(profile_m, tx_m, *span, +1, hull, horizons)
                _bound_angles(horizons, tx_m, *span, own)
                zone, coast_db = rows.zone[row, :points], most_coast_db(rx_m)
                climate = _bound_water(zone, step_km, latitude_deg, coast_db, first, own)
                path = height_m[:points], ground_m[row], horizons, climate
                _bound_surface(*path, ends, step_km, first, own)
                if len(rows.clutter_m):  # it counts for diffraction alone, and away from the ends
                    for x in range(points):
                        profile_m[x] += rows.clutter_m[row, x]
                    inset = max(math.ceil(CLEAR_OF_CLUTTER_KM / step_km), 1)
                    _find_horizons(profile_m, tx_m, *span, inset, hull, horizons)
                    for x in range(max(first, 2 * inset), points):
                        edge = _edge_squared(horizons, x, tx_m[x], ends, step_km)
                        own[x, _EDGE] = max(own[x, _EDGE], edge)
            _pool(
                own[:points],
                row,
                first,
                stride,
                worst[start:],
                best[start:],
                exposed[:, group, start:],
            )
        for field in range(_FIELDS):
            sign = 1.0 if field < _FAR else -1.0
            for stretch in range(count):
                if exposed[1, group, stretch]:
                    bounds[0, field, group, stretch] = sign * worst[stretch, field]
                    bounds[1, field, group, stretch] = sign * best[stretch, field]


@inner_formula
def _pool(
    own: Singles,
    row: int,
    first: int,
    stride: int,
    worst: Singles,
    best: Singles,
    exposed: Integers,
) -> None:
    """Lower each stretch's ``worst`` to a radial's bounds, and keep its most exposed path."""
    for stretch in range(min((len(own) - first + stride - 1) // stride, len(worst))):
        near = lowest = abs(first + stretch * stride)  # so numba need not test for a negative index
        for x in range(near, min(near + stride + 1, len(own))):
            lowest = x if own[x, _EDGE] < own[lowest, _EDGE] else lowest
            for field in range(own.shape[1]):
                worst[stretch, field] = min(worst[stretch, field], own[x, field])
        if own[lowest, _EDGE] < best[stretch, _EDGE]:
            exposed[0, stretch], exposed[1, stretch] = row, lowest
            for field in range(own.shape[1]):
                best[stretch, field] = own[lowest, field]


@inner_formula
def _find_horizons(
    profile_m: Floats,
    tx_m: Floats,
    ends: Ends,
    step_km: float,
    first: int,
    stop: int,
    inset: int,
    hull: Floats,
    found: Floats,
) -> None:
    """Find both horizons for a transmitter at each sample, among those ``inset`` from the ends.

    It also finds the farthest sample to which a weaker curvature can move each.
    """
    lift_m = 500.0 * (ends.curvatures.most - ends.curvatures.least) * step_km**2
    top, tangent, farthest = -1, 0, 0
    peak_x, peak_m, lifted_x, lifted_m = 1.0, -math.inf, 1.0, -math.inf
    for end in range(2 * inset, stop):
        x, y = float(end - inset), profile_m[np.uint32(end - inset)]
        if y * peak_x > peak_m * x:
            peak_x, peak_m = x, y
        if (y + lift_m * x * x) * lifted_x >= lifted_m * x:
            lifted_x, lifted_m = x, y + lift_m * x * x
        while top > 0 and _under(hull, top, x, y):
            top -= 1
        top += 1
        hull[0, top], hull[1, top] = x, y
        if end < first:
            continue

        x, y, tangent = float(end), tx_m[end], min(tangent, top)
        while tangent > 0 and _under(hull, tangent, x, y):
            tangent -= 1
        while tangent < top and not _under(hull, tangent + 1, x, y):
            tangent += 1
        # A weaker curvature raises no slope by more than this, so a lower point cannot win.
        rival = (hull[1, tangent] - y) / (x - hull[0, tangent]) - lift_m * x - 1e-9
        farthest = min(farthest, tangent)
        while farthest < tangent and hull[1, farthest] - y < rival * (x - hull[0, farthest]):
            farthest += 1
        while farthest > 0 and hull[1, farthest - 1] - y >= rival * (x - hull[0, farthest - 1]):
            farthest -= 1
        found[_TX_X, end], found[_TX_M, end] = hull[0, tangent], hull[1, tangent]
        found[_RX_X, end], found[_RX_M, end] = peak_x, peak_m
        found[_FARTHEST_TX_X, end], found[_FARTHEST_RX_X, end] = hull[0, farthest], lifted_x


@inner_formula
def _under(hull: Floats, vertex: int, x: float, y: float) -> bool:
    """Whether a vertex lies on or under the line from the vertex before it to a later point."""
    x0, y0 = hull[0, vertex - 1], hull[1, vertex - 1]
    return bool((hull[1, vertex] - y0) * (x - x0) <= (y - y0) * (hull[0, vertex] - x0))


@inner_formula
def _bound_angles(
    horizons: Floats, tx_m: Floats, ends: Ends, step_km: float, first: int, stop: int, own: Singles
) -> None:
    """Fill in what follows from the horizons: P.452-18 equations (14) to (20), (152) to (158)."""
    most, least, _ = ends.curvatures
    for x in range(first, stop):
        path_km, rx_km = x * step_km, horizons[_RX_X, x] * step_km
        tx_km = path_km - horizons[_TX_X, x] * step_km
        climb = tx_m[x] / path_km
        excess_mrad = (horizons[_TX_M, x] - tx_m[x]) / tx_km + climb
        own[x, _EDGE] = _edge_squared(horizons, x, tx_m[x], ends, step_km)
        own[x, _NEAR], own[x, _FAR] = path_km, -path_km
        own[x, _TX_MRAD] = max(excess_mrad, 0.0) - climb - 1000.0 * most * path_km
        own[x, _RX_MRAD] = max(horizons[_RX_M, x] / rx_km, climb)
        # The two horizons of a clear path are one point.
        own[x, _TX_KM], own[x, _RX_KM] = tx_km if excess_mrad > 0.0 else path_km - rx_km, rx_km
        own[x, _EXCESS] = excess_mrad - 500.0 * (most - least) * (path_km - tx_km)
        own[x, _MOST_TX_KM] = horizons[_FARTHEST_TX_X, x] * step_km - path_km
        own[x, _MOST_RX_KM] = -horizons[_FARTHEST_RX_X, x] * step_km


@inner_formula
def _edge_squared(horizons: Floats, end: int, tx_m: float, ends: Ends, step_km: float) -> float:
    """Bullington's ν |ν| λ over the two horizons alone, on the flattest Earth."""
    sag_m = 500.0 * (ends.curvatures.most - ends.curvatures.flattest) * step_km**2
    from_tx = from_rx = 0.0
    clear = -math.inf
    for x, y in (
        (horizons[_TX_X, end], horizons[_TX_M, end]),
        (horizons[_RX_X, end], horizons[_RX_M, end]),
    ):
        rise_m = y - (tx_m / end + sag_m * (end - x)) * x
        share = rise_m / (x * (end - x))
        from_tx, from_rx = max(from_tx, share * x), max(from_rx, share * (end - x))
        clear = max(clear, share * abs(rise_m))
    return 0.002 * end / step_km * (from_tx * from_rx if clear > 0.0 else clear)


@inner_formula
def _bound_water(
    zone: Codes, step_km: float, latitude_deg: float, coast_db: float, first: int, own: Singles
) -> Floats:
    """Fill in what follows from land and sea, P.452-18 equations (2) to (4), (49) and (55a).

    It returns the rows lg β0 and α, with a column for each sample.
    """
    found = np.empty((2, len(zone)))
    sea = land = inland = longest_land = longest_inland = refresh_at = 0
    log_beta0 = alpha = 0.0
    for x in range(1, len(zone)):
        if x >= first:
            if x >= refresh_at:
                refresh_at = int(x * _REFRESH_RATIO)
                nearest_deg = abs(latitude_deg) - 0.5 * refresh_at * step_km / KM_TO_A_DEGREE
                land_km, inland_km = longest_land * step_km, longest_inland * step_km
                log_beta0 = log_beta0_of(max(nearest_deg, 0.0), land_km, inland_km)
                alpha = duct_exponent(x * step_km, inland_km)
            found[0, x], found[1, x] = log_beta0, alpha
            own[x, _SEA_SHARE], own[x, _MOST_SEA_SHARE] = sea / x, -(sea + 1) / x
            own[x, _COAST] = -coast_db * (sea + 1 >= MOSTLY_SEA * x)
        sea += zone[x] == _SEA
        land, inland = (land + 1) * (zone[x] != _SEA), (inland + 1) * (zone[x] == _INLAND)
        longest_land, longest_inland = max(longest_land, land), max(longest_inland, inland)
    return found


@inner_formula
def _bound_surface(
    height_m: Singles,
    ground_m: Singles,
    horizons: Floats,
    climate: Floats,
    ends: Ends,
    step_km: float,
    first: int,
    own: Singles,
) -> None:
    """Fill in what follows from the smooth surface, P.452-18 equations (54) to (56)."""
    rx_m, summit, summit_m = height_m[0] + ends.rx_height_m, 0, -math.inf
    area = moment = 0.0
    for x in range(1, len(height_m)):
        before_m, here_m = np.float64(height_m[np.uint32(x - 1)]), np.float64(height_m[x])
        area += before_m + here_m  # equations (161) and (162)
        moment += here_m * (3 * x - 1) + before_m * (3 * x - 2)
        if x >= first:
            tx_m = ground_m[x] + ends.tx_height_m
            rx_fit, tx_fit = fitted_ends_m(float(x), area, moment)
            rx_base, tx_base = min(rx_fit, height_m[0]), min(tx_fit, here_m)
            roots = math.sqrt(tx_m - tx_base) + math.sqrt(rx_m - rx_base)
            reach = max(x * step_km * math.sqrt(500.0 * ends.curvatures.least), roots)
            # Padé's approximation stays under the logarithm of reach / roots, and is quicker.
            log = 3.0 * (reach**2 - roots**2) / (reach**2 + 4.0 * reach * roots + roots**2)
            log_beta = climate[0, x] + climate[1, x] * log * (2.0 / LN10)

            # The roughness is at least that of one point between the horizons.
            near, far = horizons[_FARTHEST_RX_X, x], horizons[_FARTHEST_TX_X, x]
            peak = min(max(summit, near), far)
            roughness_m = height_m[np.uint32(peak)] - rx_base - (tx_base - rx_base) * peak / x
            is_between = (near <= far) & (own[x, _EXCESS] > 0.0)
            log_beta += is_between * log_roughness_factor(roughness_m, (far - near) * step_km)
            own[x, _LOG_BETA], own[x, _ALTITUDE] = -log_beta, -0.5 * (tx_m + rx_m)
            own[x, _MIDDLE] = min(height_m[np.uint32(x >> 1)], height_m[np.uint32((x + 1) >> 1)])
            summit_m = -math.inf if summit < near else summit_m
        summit, summit_m = (x, here_m) if here_m > summit_m else (summit, summit_m)
