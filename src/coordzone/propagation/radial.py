"""The geometry of every path along an evenly spaced radial, for use inside kernels.

The receiver is at sample 0 and the transmitter at sample ``end``. The results equal those of
``scan`` on the reversed profile.
"""

import math
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Codes, Floats, Integers, Singles
from coordzone.core.compiled import formula
from coordzone.core.profiles import Radials, RadioZone
from coordzone.propagation.geometry import (
    CLEAR_OF_CLUTTER_KM,
    Geometry,
    Horizons,
    Ray,
    Surface,
    Water,
    bullington_edge,
    fitted_ends_m,
    lowered_ends_m,
)
from coordzone.propagation.skyline import (
    FRESNEL,
    FROM_RX,
    FROM_TX,
    HEIGHT,
    Sight,
    divisor,
    empty_skyline,
    fit_lids,
    highest,
    sight,
)

_SEA, _INLAND = int(RadioZone.SEA), int(RadioZone.INLAND)
# Columns of the running sums. Lengths are in samples.
_AREA, _MOMENT, _SEA_LENGTH, _LAND_RUN, _INLAND_RUN, _TX_COAST, _RX_COAST = range(7)
# Each search remembers where it last ended, in a slot of its own.
_MEDIAN_SLOT, _FLAT_SLOT, _ROUGHNESS_SLOT, _CALLERS_SLOT = 0, 1, 2, 3


class Rows(NamedTuple):
    """Radials in the form that kernels take. ``clutter_m`` has no rows if there is none."""

    step_km: Floats
    points: Integers
    height_m: Singles
    clutter_m: Singles
    zone: Codes


class Workspace(NamedTuple):
    """What a kernel keeps about the radial it is working on."""

    terrain: Floats
    cluttered: Floats
    sums: Floats
    guesses: Integers


def rows_of(radials: Radials) -> Rows:
    """The arrays of radials, always of the same types so that kernels compile once."""
    clutter_m = np.zeros((0, 0), np.float32) if radials.clutter_m is None else radials.clutter_m
    return Rows(
        np.require(radials.step_km, np.float64, ["C", "W"]),
        np.require(radials.points, np.int64, ["C", "W"]),
        np.require(radials.height_m, np.float32, ["C", "W"]),
        np.require(clutter_m, np.float32, ["C", "W"]),
        np.require(radials.zone, np.uint8, ["C", "W"]),
    )


def new_workspace(rows: Rows, curvatures: int) -> Workspace:
    """One thread's scratch space, for callers that ask for edges at so many curvatures."""
    points = rows.height_m.shape[1]
    return Workspace(
        empty_skyline(points),
        empty_skyline(points) if len(rows.clutter_m) else np.zeros((0, 0)),
        np.zeros((points, 7)),
        np.zeros((_CALLERS_SLOT + 2 * curvatures, 4), np.int64),
    )


@formula
def load_radial(work: Workspace, rows: Rows, row: int) -> None:
    """Prepare the workspace for paths along one row."""
    points = rows.points[row]
    for x in range(points):
        work.terrain[0, x] = rows.height_m[row, x]
    fit_lids(work.terrain, points)
    if len(rows.clutter_m):
        for x in range(points):
            work.cluttered[0, x] = work.terrain[0, x] + rows.clutter_m[row, x]
        fit_lids(work.cluttered, points)

    area = moment = sea = land = inland = longest_land = longest_inland = 0.0
    first_sea = last_sea = -1
    for x in range(points):
        if x:  # P.452-18 equations (161) and (162)
            near, far = work.terrain[0, x - 1], work.terrain[0, x]
            area += near + far
            moment += far * (3 * x - 1) + near * (3 * x - 2)
        # A sample stands for half a step to either side. The path may end between the halves.
        zone = rows.zone[row, x]
        for half in range(0 if x else 1, 2):
            sea += 0.5 * (zone == _SEA)
            land = 0.0 if zone == _SEA else land + 0.5
            inland = inland + 0.5 if zone == _INLAND else 0.0
            longest_land, longest_inland = max(longest_land, land), max(longest_inland, inland)
            if half == 0:
                work.sums[x, _SEA_LENGTH] = sea
                work.sums[x, _LAND_RUN] = longest_land
                work.sums[x, _INLAND_RUN] = longest_inland
        if zone == _SEA:
            first_sea, last_sea = x if first_sea < 0 else first_sea, x
        work.sums[x, _AREA] = area
        work.sums[x, _MOMENT] = moment
        work.sums[x, _TX_COAST] = x if last_sea < 0 else max(x - last_sea - 0.5, 0.0)
        work.sums[x, _RX_COAST] = x if first_sea < 0 else max(first_sea - 0.5, 0.0)


@formula
def _search(
    skyline: Floats, guesses: Integers, slot: int, ray: Sight, view: int, margin: int
) -> tuple[float, int]:
    """Search all samples at least ``margin`` from both ends."""
    # The unary plus keeps numba from compiling the search again for each constant.
    found = highest(skyline, ray, +view, +margin, ray.end - margin, guesses[slot, view])
    guesses[slot, view] = found[1]
    return found


@formula
def _sight(ray: Ray, end: int, curvature: float) -> Sight:
    step_km = ray.distance_km / end
    return sight(end, ray.rx_altitude_m, ray.tx_altitude_m, 500.0 * curvature * step_km * step_km)


@formula
def _fresnel_edge(ray: Ray, end: int, rise_over_root: float) -> float:
    """ν √λ of a point below the ray, P.452-18 equation (16)."""
    return rise_over_root * end * math.sqrt(0.002 / ray.distance_km)


@formula
def radial_geometry(
    work: Workspace,
    end: int,
    step_km: float,
    tx_height_m: float,
    rx_height_m: float,
    radius_km: float,
) -> Geometry:
    """P.452-18 Attachment 2, equations (150) to (170), for the loaded radial."""
    terrain, guesses, sums = work.terrain, work.guesses, work.sums
    tx_ground, rx_ground = terrain[0, end], terrain[0, 0]
    ray = Ray(end * step_km, tx_ground + tx_height_m, rx_ground + rx_height_m)

    curved = _sight(ray, end, 1.0 / radius_km)
    tx_slope, far = _search(terrain, guesses, +_MEDIAN_SLOT, curved, +FROM_TX, +1)
    rx_slope, near = _search(terrain, guesses, +_MEDIAN_SLOT, curved, +FROM_RX, +1)
    tx_slope, rx_slope = tx_slope / step_km, rx_slope / step_km
    if tx_slope > 0.0:
        edge = bullington_edge(ray.distance_km, tx_slope, rx_slope)
    else:
        clearance, far = _search(terrain, guesses, +_MEDIAN_SLOT, curved, +FRESNEL, +1)
        edge, near = _fresnel_edge(ray, end, clearance), far
    near, far = min(near, far), max(near, far)
    horizons = Horizons(
        tx_slope,
        rx_slope,
        edge,
        (end - far) * step_km,
        near * step_km,
        terrain[0, far],
        terrain[0, near],
    )

    rx_fit, tx_fit = fitted_ends_m(float(end), sums[end, _AREA], sums[end, _MOMENT])
    tx_base, rx_base = min(tx_fit, tx_ground), min(rx_fit, rx_ground)
    base = sight(end, rx_base, tx_base, 0.0)
    roughness_m, peak = highest(terrain, base, +HEIGHT, near, far, guesses[_ROUGHNESS_SLOT, 0])
    guesses[_ROUGHNESS_SLOT, 0] = peak
    flat = _sight(ray, end, 0.0)
    obstruction_m = _search(terrain, guesses, +_FLAT_SLOT, flat, +HEIGHT, +1)[0]
    tx_drop = rx_drop = 0.0
    if obstruction_m > 0.0:
        tx_drop, rx_drop = lowered_ends_m(
            obstruction_m,
            _search(terrain, guesses, +_FLAT_SLOT, flat, +FROM_TX, +1)[0],
            _search(terrain, guesses, +_FLAT_SLOT, flat, +FROM_RX, +1)[0],
        )
    surface = Surface(
        ray.tx_altitude_m - tx_base,
        ray.rx_altitude_m - rx_base,
        roughness_m,
        ray.tx_altitude_m - min(tx_fit - tx_drop, tx_ground),
        ray.rx_altitude_m - min(rx_fit - rx_drop, rx_ground),
    )
    water = Water(
        sums[end, _SEA_LENGTH] / end,
        sums[end, _LAND_RUN] * step_km,
        sums[end, _INLAND_RUN] * step_km,
        sums[end, _TX_COAST] * step_km,
        sums[end, _RX_COAST] * step_km,
    )
    return Geometry(radius_km, ray, horizons, surface, water)


@formula
def radial_edge(
    work: Workspace, end: int, ray: Ray, curvature: float, index: int, with_clutter: bool
) -> float:
    """ν √λ of the Bullington construction, P.452-18 equations (14) to (20).

    ``index`` numbers the caller's curvatures. Clutter counts only away from the ends, and never
    lies under the terrain, so the result is the higher of a search of each.
    """
    step_km = ray.distance_km / end
    line, slot = _sight(ray, end, curvature), _CALLERS_SLOT + 2 * index
    margin = max(math.ceil(CLEAR_OF_CLUTTER_KM / step_km), 1)
    with_clutter = with_clutter and 2 * margin <= end
    tx_slope = rx_slope = 0.0
    for view in (FROM_TX, FROM_RX, FRESNEL):
        value = _search(work.terrain, work.guesses, slot, line, view, +1)[0]
        if with_clutter:
            value = max(
                value, _search(work.cluttered, work.guesses, slot + 1, line, view, margin)[0]
            )
        if view == FROM_TX:
            tx_slope = value / step_km
        elif view == FRESNEL:
            return _fresnel_edge(ray, end, value)
        elif tx_slope > 0.0:
            rx_slope = value / step_km
            break
    return bullington_edge(ray.distance_km, tx_slope, rx_slope)


@formula
def radial_edges(
    work: Workspace, end: int, ray: Ray, curvatures: Floats, first: int, stop: int, edges: Floats
) -> None:
    """``radial_edge`` with any clutter for rising curvatures, from index first to before stop.

    The results go in row 0 of ``edges``. Rows 1 and 2 are working space.
    """
    step_km = ray.distance_km / end
    margin = max(math.ceil(CLEAR_OF_CLUTTER_KM / step_km), 1)
    with_clutter = work.cluttered.size > 0 and 2 * margin <= end
    blocked = first  # a path that one curvature blocks stays blocked at the stronger ones
    for view in (FROM_TX, FROM_RX, FRESNEL):
        low, high = (first, blocked) if view == FRESNEL else (blocked, stop)
        values = edges[0 if view == FRESNEL else view]
        for index in range(low, high):
            values[index] = -math.inf
        for layer in range(1 + with_clutter if low < high else 0):
            skyline, inset = (work.cluttered, margin) if layer else (work.terrain, 1)
            guesses = work.guesses[_CALLERS_SLOT + layer]
            _sweep(skyline, guesses, ray, end, view, inset, curvatures, low, high, values)
        while view == FROM_TX and blocked < stop and values[blocked] <= 0.0:
            blocked += 1
    for index in range(first, blocked):
        edges[0, index] = _fresnel_edge(ray, end, edges[0, index])
    for index in range(blocked, stop):
        tx_slope, rx_slope = edges[FROM_TX, index] / step_km, edges[FROM_RX, index] / step_km
        edges[0, index] = bullington_edge(ray.distance_km, tx_slope, rx_slope)


@formula
def _sweep(
    skyline: Floats,
    guesses: Integers,
    ray: Ray,
    end: int,
    view: int,
    margin: int,
    curvatures: Floats,
    first: int,
    stop: int,
    values: Floats,
) -> None:
    """Raise ``values`` to the highest point's, for each curvature.

    A point's value is linear in the curvature, so one that is highest at two curvatures is
    highest between them. The searches stride out for as long as they find the same point.
    """
    done, stride, peak = first - 1, 1, guesses[view]
    while done < stop - 1:
        trial = min(done + stride, stop - 1)
        line = _sight(ray, end, curvatures[trial])
        found = highest(skyline, line, view, margin, end - margin, peak)[1]
        if found != peak and trial > done + 1:
            stride = max((trial - done) // 4, 1)
            continue
        if done < first:
            guesses[view] = found
        stride, peak = 2 * stride if found == peak else 1, found
        scale = 1.0 / divisor(view, float(peak), end)[0]
        for index in range(done + 1, trial + 1):
            line = _sight(ray, end, curvatures[index])
            rise_m = skyline[0, peak] + (line.a - line.bulge * peak) * peak - line.rx_m
            values[index] = max(values[index], rise_m * scale)
        done = trial


@formula
def radial_smooth_edge(end: int, geometry: Geometry, curvature: float) -> float:
    """The same over the smooth surface, P.452-18 equation (38), for a positive curvature."""
    surface = geometry.surface
    ray = Ray(geometry.ray.distance_km, surface.tx_diffraction_m, surface.rx_diffraction_m)
    line = _sight(ray, end, curvature)
    tx_slope = _smooth_slope(end, line.bulge, ray.tx_altitude_m, ray.rx_altitude_m)
    if tx_slope > 0.0:
        rx_slope = _smooth_slope(end, line.bulge, ray.rx_altitude_m, ray.tx_altitude_m)
        per_km = end / ray.distance_km
        return bullington_edge(ray.distance_km, tx_slope * per_km, rx_slope * per_km)
    low, high = 1, end - 1
    while low < high:  # over a smooth Earth, ν has a single peak
        x = (low + high) // 2
        if _smooth_clearance(line, x) < _smooth_clearance(line, x + 1):
            low = x + 1
        else:
            high = x
    return _fresnel_edge(ray, end, _smooth_clearance(line, low))


@formula
def _smooth_slope(end: int, bulge: float, own_m: float, other_m: float) -> float:
    """The steepest rise a sample, at one of the two samples beside the true tangent point."""
    x = min(max(int(min(math.sqrt(own_m / bulge), end)), 1), end - 2)
    least = min(bulge * x + own_m / x, bulge * (x + 1) + own_m / (x + 1))
    return bulge * end - (other_m - own_m) / end - least


@formula
def _smooth_clearance(line: Sight, x: int) -> float:
    return ((line.a - line.bulge * x) * x - line.rx_m) / math.sqrt(x * (line.end - x))
