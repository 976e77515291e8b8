"""The geometry of every path along an evenly spaced radial, for use inside kernels.

The receiver is at sample 0 and the transmitter at sample ``end``. The results equal those of
``scan`` on the reversed profile.
"""

import math
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Floats, Integers
from coordzone.core.compiled import formula
from coordzone.core.profiles import RadioZone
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
from coordzone.propagation.points import (
    HAIR_STEPS,
    RadialArrays,
    list_clutter,
    list_terrain,
    most_points,
)
from coordzone.propagation.skyline import (
    FRESNEL,
    FROM_RX,
    FROM_TX,
    HEIGHT,
    POINT_M,
    POINT_X,
    Sight,
    divisor,
    empty_skyline,
    fit_lids,
    highest,
    rise_m,
    sight,
)

_SEA, _INLAND = int(RadioZone.SEA), int(RadioZone.INLAND)
# Columns of the running sums. Lengths are in samples.
_AREA, _MOMENT, _SEA_LENGTH, _LAND_RUN, _INLAND_RUN, _TX_COAST, _RX_COAST = range(7)
# Each search remembers where it last ended, in a slot of its own.
_MEDIAN_SLOT, _FLAT_SLOT, _ROUGHNESS_SLOT, _CALLERS_SLOT = 0, 1, 2, 3


class Workspace(NamedTuple):
    """What a kernel keeps about the radial it is working on."""

    ground_m: Floats
    """The height of each sample."""
    terrain: Floats
    cluttered: Floats
    last_point: Integers
    """For a transmitter at each sample, the last point that counts: in the terrain's skyline
    (row 0), and in the clutter's (row 1). It is −1 if none does."""
    sums: Floats
    guesses: Integers


def new_workspace(rows: RadialArrays, curvatures: int) -> Workspace:
    """Make one thread's scratch space, for callers that ask for edges at so many curvatures."""
    samples, points = rows.height_m.shape[1], most_points(rows)
    return Workspace(
        np.zeros(samples),
        empty_skyline(points),
        empty_skyline(points if len(rows.clutter_m) else 0),
        np.full((2, samples), -1, np.int64),
        np.zeros((samples, 7)),
        np.zeros((_CALLERS_SLOT + 2 * curvatures, 4), np.int64),
    )


@formula
def _prepare(skyline: Floats, count: int, gap_steps: float, last_point: Integers) -> None:
    """Make a skyline ready for searches that stop so many steps short of the transmitter."""
    fit_lids(skyline, count)
    point = 0
    for end in range(len(last_point)):
        while point < count and skyline[POINT_X, point] <= end - gap_steps:
            point += 1
        last_point[end] = point - 1


@formula
def load_radial(work: Workspace, rows: RadialArrays, row: int) -> None:
    """Prepare the workspace for paths along one row."""
    points, terrain, cluttered = rows.points[row], work.terrain, work.cluttered
    for x in range(points):
        work.ground_m[x] = rows.height_m[row, x]
    count = list_terrain(rows, row, terrain[POINT_X], terrain[POINT_M])
    _prepare(terrain, count, 0.5 * HAIR_STEPS, work.last_point[0, :points])
    if len(rows.clutter_m):
        count = list_clutter(rows, row, cluttered[POINT_X], cluttered[POINT_M])
        gap_steps = CLEAR_OF_CLUTTER_KM / rows.step_km[row]
        _prepare(cluttered, count, gap_steps, work.last_point[1, :points])

    area = moment = sea = land = inland = longest_land = longest_inland = 0.0
    first_sea = last_sea = -1
    for x in range(points):
        if x:  # P.452-18 equations (161) and (162)
            near, far = work.ground_m[x - 1], work.ground_m[x]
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
def _search(work: Workspace, layer: int, slot: int, ray: Sight, view: int) -> tuple[float, int]:
    """Search the points between the antennas: the terrain's in layer 0, or the clutter's in 1."""
    skyline, first, last = _between_antennas(work, layer, ray.end)
    found = highest(skyline, ray, view, first, last, work.guesses[slot, view])
    work.guesses[slot, view] = found[1]
    return found


@formula
def _between_antennas(work: Workspace, layer: int, end: int) -> tuple[Floats, int, int]:
    """Return a layer's skyline, and the first and the last of its points that count for a path."""
    if layer:
        return work.cluttered, 0, work.last_point[1, end]
    return work.terrain, 1, work.last_point[0, end]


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
    tx_ground, rx_ground = work.ground_m[end], work.ground_m[0]
    ray = Ray(end * step_km, tx_ground + tx_height_m, rx_ground + rx_height_m)

    # A unary plus keeps numba from compiling a search again for each constant.
    curved = _sight(ray, end, 1.0 / radius_km)
    tx_slope, far = _search(work, +0, +_MEDIAN_SLOT, curved, +FROM_TX)
    rx_slope, near = _search(work, +0, +_MEDIAN_SLOT, curved, +FROM_RX)
    tx_slope, rx_slope = tx_slope / step_km, rx_slope / step_km
    if tx_slope > 0.0:
        edge = bullington_edge(ray.distance_km, tx_slope, rx_slope)
    else:
        clearance, far = _search(work, +0, +_MEDIAN_SLOT, curved, +FRESNEL)
        edge, near = _fresnel_edge(ray, end, clearance), far
    near, far = min(near, far), max(near, far)
    horizons = Horizons(
        tx_slope,
        rx_slope,
        edge,
        (end - terrain[POINT_X, far]) * step_km,
        terrain[POINT_X, near] * step_km,
        terrain[POINT_M, far],
        terrain[POINT_M, near],
    )

    rx_fit, tx_fit = fitted_ends_m(float(end), sums[end, _AREA], sums[end, _MOMENT])
    tx_base, rx_base = min(tx_fit, tx_ground), min(rx_fit, rx_ground)
    base = sight(end, rx_base, tx_base, 0.0)
    roughness_m, peak = highest(terrain, base, +HEIGHT, near, far, guesses[_ROUGHNESS_SLOT, 0])
    guesses[_ROUGHNESS_SLOT, 0] = peak
    flat = _sight(ray, end, 0.0)
    obstruction_m = _search(work, +0, +_FLAT_SLOT, flat, +HEIGHT)[0]
    tx_drop = rx_drop = 0.0
    if obstruction_m > 0.0:
        tx_drop, rx_drop = lowered_ends_m(
            obstruction_m,
            _search(work, +0, +_FLAT_SLOT, flat, +FROM_TX)[0],
            _search(work, +0, +_FLAT_SLOT, flat, +FROM_RX)[0],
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
    with_clutter = with_clutter and work.last_point[1, end] >= 0
    tx_slope = rx_slope = 0.0
    for view in (FROM_TX, FROM_RX, FRESNEL):
        value = _search(work, +0, slot, line, view)[0]
        if with_clutter:
            value = max(value, _search(work, +1, slot + 1, line, view)[0])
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
    layers = 2 if work.last_point[1, end] >= 0 else 1
    blocked = first  # a path that one curvature blocks stays blocked at the stronger ones
    for view in (FROM_TX, FROM_RX, FRESNEL):
        low, high = (first, blocked) if view == FRESNEL else (blocked, stop)
        values = edges[0 if view == FRESNEL else view]
        for index in range(low, high):
            values[index] = -math.inf
        for layer in range(layers if low < high else 0):
            _sweep(work, layer, ray, end, view, curvatures, low, high, values)
        while view == FROM_TX and blocked < stop and values[blocked] <= 0.0:
            blocked += 1
    for index in range(first, blocked):
        edges[0, index] = _fresnel_edge(ray, end, edges[0, index])
    for index in range(blocked, stop):
        tx_slope, rx_slope = edges[FROM_TX, index] / step_km, edges[FROM_RX, index] / step_km
        edges[0, index] = bullington_edge(ray.distance_km, tx_slope, rx_slope)


@formula
def _sweep(
    work: Workspace,
    layer: int,
    ray: Ray,
    end: int,
    view: int,
    curvatures: Floats,
    first: int,
    stop: int,
    values: Floats,
) -> None:
    """Raise ``values`` to the highest point's, for each curvature.

    A point's value is linear in the curvature, so one that is highest at two curvatures is
    highest between them. The searches stride out for as long as they find the same point.
    """
    skyline, first_point, last_point = _between_antennas(work, layer, end)
    guesses = work.guesses[_CALLERS_SLOT + layer]
    done, stride, peak = first - 1, 1, guesses[view]
    while done < stop - 1:
        trial = min(done + stride, stop - 1)
        line = _sight(ray, end, curvatures[trial])
        found = highest(skyline, line, view, first_point, last_point, peak)[1]
        if found != peak and trial > done + 1:
            stride = max((trial - done) // 4, 1)
            continue
        if done < first:
            guesses[view] = found
        stride, peak = 2 * stride if found == peak else 1, found
        scale = 1.0 / divisor(view, skyline[POINT_X, peak], end)[0]
        for index in range(done + 1, trial + 1):
            line = _sight(ray, end, curvatures[index])
            values[index] = max(values[index], rise_m(skyline, line, peak) * scale)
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
