"""ITU-R P.2001-4 for many paths along radials, compiled."""

import math
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Floats, Integers
from coordzone.core.compiled import formula, kernel
from coordzone.propagation.diffraction import (
    Wave,
    bullington_db,
    delta_bullington_db,
    spherical_earth_db,
)
from coordzone.propagation.geometry import Geometry, bullington_edge, effective_radius_km
from coordzone.propagation.model import Cells
from coordzone.propagation.p2001 import formulas
from coordzone.propagation.p2001.fading import FOLDED_ACTIVITY, enhancement_db
from coordzone.propagation.p2001.formulas import Carrier, Level
from coordzone.propagation.p2001.precipitation import new_layers
from coordzone.propagation.p2001.sporadic_e import sporadic_e_db
from coordzone.propagation.p2001.troposcatter import common_volume, least_scatter_db, new_zones
from coordzone.propagation.p2001.weather import Weather
from coordzone.propagation.points import RadialArrays
from coordzone.propagation.radial import (
    Workspace,
    load_radial,
    new_workspace,
    radial_edges,
    radial_geometry,
    radial_smooth_edge,
)

_SAFETY_DB = 1e-5  # more than the error of the fade search, so that bounds stay bounds


class Scratch(NamedTuple):
    """One thread's working space."""

    radial: Workspace
    layers: Floats
    zones: Floats
    curvatures: Floats
    edges: Floats


def scratch_for(rows: RadialArrays, levels: int) -> Scratch:
    """Room for one call with so many time percentages."""
    work = new_workspace(rows, curvatures=1)
    return Scratch(work, new_layers(), new_zones(), np.empty(levels), np.empty((3, levels)))


@kernel
def common_volumes(
    work: Workspace,
    rows: RadialArrays,
    cells: Cells,
    rx_height_m: float,
    delta_n: Floats,
    tx_km: Floats,
) -> None:
    """Fill in how far from each transmitter the common volume is, to look up its climate."""
    for cell in range(len(cells.row)):
        row, radius_km = cells.row[cell], effective_radius_km(delta_n[cell])
        if cell == 0 or row != cells.row[cell - 1]:
            load_radial(work, rows, row)
        geometry = radial_geometry(
            work,
            cells.end[cell],
            rows.step_km[row],
            cells.tx_height_m[cell],
            rx_height_m,
            radius_km,
        )
        tx_km[cell] = common_volume(geometry).tx_km


@kernel
def radial_losses(
    scratch: Scratch,
    rows: RadialArrays,
    cells: Cells,
    band: Carrier,
    rx_height_m: float,
    weather: Weather,
    levels: Floats,
    aperture_db: Floats,
    gain_dbi: Floats,
    loss_db: Floats,
    least_column: Integers,
) -> None:
    """Fill ``loss_db`` with every loss or, if ``least_column`` is not empty, with the least.

    ``levels`` has a Level in each row, by rising percentage. The least is that of loss minus
    gain, and goes in column 0.
    """
    work, layers, zones, curvatures, edges = scratch
    only_least = len(least_column) > 0
    wave, drops, governing = band.wave, band.drops, 0
    for cell in range(len(cells.row)):
        row, end = cells.row[cell], cells.end[cell]
        if cell == 0 or row != cells.row[cell - 1]:
            load_radial(work, rows, row)
        delta_n, sub_slope = weather.middle[1, cell], weather.middle[2, cell]
        sup_slope, radius_km = weather.middle[3, cell], effective_radius_km(delta_n)
        geometry = radial_geometry(
            work, end, rows.step_km[row], cells.tx_height_m[cell], rx_height_m, radius_km
        )
        middle_m = 0.5 * (work.ground_m[end // 2] + work.ground_m[(end + 1) // 2])
        ground_m = work.ground_m[end], middle_m, work.ground_m[0]
        terms = formulas.terms_of(band, geometry, ground_m, weather, cell, layers, zones)
        foes_mhz = weather.foes_mhz[:, :, cell]
        for column in range(len(levels)):
            decades = levels[column, 3]
            curvatures[column] = formulas.curvature_per_km(delta_n, sub_slope, sup_slope, decades)
        if not only_least:
            radial_edges(work, end, geometry.ray, curvatures, +0, len(levels), edges)

        # For the least, begin where the last cell ended. Then go up through the percentages
        # with bounds on sub-models 1 and 2, which hold for all higher percentages too.
        least_db, first, fade_db = math.inf, governing, 0.0
        surface_bound_db = duct_bound_db = -math.inf
        for turn in range(-1 if only_least else 0, len(levels)):
            if only_least and turn == first:
                continue
            column = first if turn < 0 else turn
            level = Level(
                levels[column, 0],
                levels[column, 1],
                levels[column, 2],
                levels[column, 3],
                levels[column, 4],
            )
            basic_db = least_scatter_db(zones, terms.scatter, level.scatter_factor)[0]
            scatter_db = formulas.dry_scatter_db(terms, basic_db + aperture_db[row, column])
            layer_db = math.inf
            if terms.sporadic:
                layer_db = sporadic_e_db(terms.one_hop, terms.two_hops, foes_mhz, level.log_percent)
            limit_db = least_db + gain_dbi[row, column] + _SAFETY_DB
            if _rules_out(limit_db, surface_bound_db, duct_bound_db, scatter_db, layer_db):
                continue

            duct_db = formulas.ducting_db(terms, level)
            curvature = curvatures[column]
            if only_least and turn >= 0 and terms.activity <= FOLDED_ACTIVITY:
                fade_db = -enhancement_db(terms.activity, terms.rain, level.share, -fade_db)
                duct_bound_db = duct_db
                surface_bound_db = terms.free_space_db + terms.gases.dry_db + fade_db
                surface_bound_db += _least_diffraction_db(wave, geometry, curvature)
                if _rules_out(limit_db, surface_bound_db, duct_db, scatter_db, layer_db):
                    continue

            if only_least:
                radial_edges(work, end, geometry.ray, curvatures, column, column + 1, edges)
            fade_db = formulas.surface_fade_db(terms, layers, drops, level, fade_db)
            surface_db = formulas.line_of_sight_db(terms, level, fade_db)
            surface_db += _diffraction_db(wave, geometry, end, edges[0, column], curvature)
            scatter_db += formulas.scatter_fade_db(terms, layers, drops, level)
            scatter_db += formulas.scatter_wet_air_db(terms, level)
            total_db = formulas.combine_db(surface_db, duct_db, scatter_db, layer_db)
            if not only_least:
                loss_db[cell, column] = total_db
            elif total_db - gain_dbi[row, column] < least_db:
                least_db, governing = total_db - gain_dbi[row, column], column
        if only_least:
            loss_db[cell, 0], least_column[cell] = least_db, governing


@formula
def _rules_out(
    limit_db: float, surface_db: float, duct_db: float, scatter_db: float, layer_db: float
) -> bool:
    """Whether sub-models that lose this much add up to a loss over the limit."""
    room_db = min(surface_db, duct_db, scatter_db, layer_db) - limit_db
    if room_db <= 0.0 or room_db > 3.9:  # four equal losses add up to 5 lg 6 dB less
        return room_db > 0.0
    return formulas.strength(limit_db, surface_db, duct_db, scatter_db, layer_db) < 1.0


@formula
def _least_diffraction_db(wave: Wave, geometry: Geometry, curvature: float) -> float:
    """A bound on the diffraction loss: Bullington's, over only the median horizon points."""
    distance_km, horizons = geometry.ray.distance_km, geometry.horizons
    tx_km, rx_km = horizons.tx_distance_km, horizons.rx_distance_km
    lift = 500.0 * (curvature - 1.0 / geometry.radius_km)
    if horizons.tx_excess_mrad <= 0.0:
        edge = horizons.edge + lift * math.sqrt(0.002 * distance_km * tx_km * rx_km)
        return bullington_db(wave, distance_km, edge)
    tx_mrad = horizons.tx_excess_mrad + lift * (distance_km - tx_km)
    rx_mrad = horizons.rx_excess_mrad + lift * (distance_km - rx_km)
    if min(tx_mrad, rx_mrad) <= 0.0:
        return 0.0
    return bullington_db(wave, distance_km, bullington_edge(distance_km, tx_mrad, rx_mrad))


@formula
def _diffraction_db(
    wave: Wave, geometry: Geometry, end: int, edge: float, curvature: float
) -> float:
    limited = formulas.limited_curvature(curvature)
    spherical_db = spherical_earth_db(wave, geometry, 1.0 / limited)
    smooth_edge = radial_smooth_edge(end, geometry, limited) if spherical_db > 0.0 else 0.0
    return delta_bullington_db(wave, geometry.ray.distance_km, edge, smooth_edge, spherical_db)
