"""ITU-R P.452-18 for many paths along radials, compiled."""

import math

import numpy as np

from coordzone.core.arrays import Floats, Integers
from coordzone.core.compiled import formula, kernel
from coordzone.propagation.diffraction import Wave, delta_bullington_db, spherical_earth_db
from coordzone.propagation.ducting import LN10, least_duct_time_db
from coordzone.propagation.geometry import Geometry, effective_radius_km
from coordzone.propagation.model import Cells
from coordzone.propagation.p452.formulas import (
    BETA_RADIUS_KM,
    Air,
    Level,
    Terms,
    combine_db,
    could_be_under,
    mechanisms_of,
    mechanisms_with,
    surface_loss_db,
    terms_of,
)
from coordzone.propagation.points import RadialArrays
from coordzone.propagation.radial import (
    Workspace,
    load_radial,
    new_workspace,
    radial_edge,
    radial_geometry,
    radial_smooth_edge,
)


def workspace_for(rows: RadialArrays) -> Workspace:
    """P.452 asks for edges at two Earth radii."""
    return new_workspace(rows, curvatures=2)


@kernel
def radial_losses(
    work: Workspace,
    rows: RadialArrays,
    cells: Cells,
    wave: Wave,
    air: Air,
    rx_height_m: float,
    climate: Floats,
    levels: Floats,
    aperture_db: Floats,
    gain_dbi: Floats,
    loss_db: Floats,
    least_column: Integers,
) -> None:
    """Fill ``loss_db`` with every loss or, if ``least_column`` is not empty, with the least.

    ``climate`` has the rows latitude, ΔN and N0, at each cell's mid-point. ``levels`` has a
    Level in each column. The least is that of loss minus gain, and goes in column 0.
    """
    only_least = len(least_column) > 0
    cluttered = len(rows.clutter_m) > 0
    loaded, governing, open_levels = -1, 0, np.empty(levels.shape[1], np.int64)
    for cell in range(len(cells.row)):
        row, end = cells.row[cell], cells.end[cell]
        if row != loaded:
            load_radial(work, rows, row)
            loaded, governing = row, 0
        radius_km = effective_radius_km(climate[1, cell])
        geometry = radial_geometry(
            work, end, rows.step_km[row], cells.tx_height_m[cell], rx_height_m, radius_km
        )
        edge = geometry.horizons.edge
        if cluttered:
            edge = radial_edge(work, end, geometry.ray, 1.0 / radius_km, +0, cluttered)
        beta_edge = radial_edge(work, end, geometry.ray, 1.0 / BETA_RADIUS_KM, +1, cluttered)
        terms = terms_of(
            wave,
            air,
            geometry,
            _diffraction_db(wave, geometry, end, edge, radius_km),
            _diffraction_db(wave, geometry, end, beta_edge, BETA_RADIUS_KM),
            climate[0, cell],
            climate[2, cell],
        )

        # Begin where the last cell ended, so that most other levels can be ruled out cheaply.
        least_db, first = math.inf, governing
        for turn in range(-1 if only_least else 0, levels.shape[1]):
            if only_least and turn >= 0 and not open_levels[turn]:
                continue
            column = first if turn < 0 else turn
            level = Level(levels[0, column], levels[1, column], levels[2, column])
            parts = mechanisms_of(terms, level, aperture_db[row, column])
            total_db = combine_db(surface_loss_db(terms, parts), parts.scatter_db)
            if not only_least:
                loss_db[cell, column] = total_db
            elif total_db - gain_dbi[row, column] < least_db:
                least_db, governing = total_db - gain_dbi[row, column], column
            if turn < 0:
                _sift(terms, levels, aperture_db[row], gain_dbi[row], first, least_db, open_levels)
        if only_least:
            loss_db[cell, 0], least_column[cell] = least_db, governing


@formula
def _sift(
    terms: Terms,
    levels: Floats,
    aperture_db: Floats,
    gain_dbi: Floats,
    known: int,
    known_db: float,
    open_levels: Integers,
) -> None:
    """Mark the levels that could beat a known one. The loop is plain enough to be vectorized."""
    duct, anchor = terms.duct, levels[0, known]
    growth = math.exp(LN10 * duct.gamma * (anchor - duct.log_beta))
    for column in range(len(open_levels)):
        level = Level(levels[0, column], levels[1, column], levels[2, column])
        time_db = least_duct_time_db(duct, level.log_percent, anchor, growth)
        parts = mechanisms_with(terms, level, aperture_db[column], time_db)
        open_levels[column] = could_be_under(terms, parts, known_db + gain_dbi[column])
    open_levels[known] = False


@formula
def _diffraction_db(
    wave: Wave, geometry: Geometry, end: int, edge: float, radius_km: float
) -> float:
    spherical_db = spherical_earth_db(wave, geometry, radius_km)
    smooth_edge = radial_smooth_edge(end, geometry, 1.0 / radius_km) if spherical_db > 0.0 else 0.0
    return delta_bullington_db(wave, geometry.ray.distance_km, edge, smooth_edge, spherical_db)
