"""The margin of a base station in every cell of the grid."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from coordzone.core.arrays import Floats, Singles
from coordzone.core.profiles import Radials
from coordzone.core.threads import map_in_threads
from coordzone.propagation.model import Cells
from coordzone.zones.methods import gain_free_losses_db
from coordzone.zones.scene import Scene

_CELLS_IN_A_JOB = 6000


def coupling_db(scene: Scene, rows: slice) -> Floats:
    """The coupling loss of each cell (columns) on some radials (rows)."""
    radials, cells = _cells(scene, rows, scene.radius_km)
    found = scene.method.coupling_db(radials, cells, scene.gain.take(rows))
    return found.reshape(len(radials.points), -1)


def margin_grid_db(scene: Scene) -> Singles:
    """The margin by azimuth (rows) and range (columns). Negative breaks the criterion."""
    reuse, key, cells = scene.reuse, _coupling_key(scene), len(scene.range_km)
    if key != reuse.coupling_key or reuse.coupling_db.shape[1] < cells:
        reuse.coupling_db = _whole_grid(scene, scene.radius_km, partial(coupling_db, scene))
        reuse.coupling_key = key
    return (reuse.coupling_db[:, :cells] - scene.budget_db).astype(np.float32)


def median_loss_grid_db(scene: Scene, radius_km: float) -> Floats:
    """The path loss at 50 % of the time, by azimuth (rows) and range (columns)."""

    def losses_db(rows: slice) -> Floats:
        radials, cells = _cells(scene, rows, radius_km)
        found = gain_free_losses_db(scene.model, radials, cells, np.array([50.0]))
        return found.reshape(len(radials.points), -1)

    return _whole_grid(scene, radius_km, losses_db)


def _cells(scene: Scene, rows: slice, radius_km: float) -> tuple[Radials, Cells]:
    end = np.arange(1, scene.cells_to(radius_km) + 1) * scene.study.grid.stride
    radials = scene.radials_to(radius_km).take(rows)
    count = len(radials.points)
    height_m = np.full(count * len(end), scene.study.base_station.height_m)
    cells = Cells(np.repeat(np.arange(count), len(end)), np.tile(end, count), height_m)
    return replace(radials, points=np.full(count, end[-1] + 1)), cells


def _whole_grid(scene: Scene, radius_km: float, of_rows: Callable[[slice], Floats]) -> Floats:
    scene.radials_to(radius_km)
    grid_db = np.empty((len(scene.azimuth_deg), scene.cells_to(radius_km)))

    def fill(rows: slice) -> None:
        grid_db[rows] = of_rows(rows)

    step = max(_CELLS_IN_A_JOB // grid_db.shape[1], 1)
    jobs = [slice(first, first + step) for first in range(0, len(grid_db), step)]
    map_in_threads(fill, jobs, "Computing path losses", scene.progress)
    if not np.isfinite(grid_db).all():  # NaN would compare as "no violation"
        raise ArithmeticError("A path loss is not a number. Please report this, with the study.")
    return grid_db


def _coupling_key(scene: Scene) -> tuple[object, ...]:
    """All that the coupling losses depend on. Power, level and radius are not among it."""
    study, gain = scene.study, scene.gain
    digest = hashlib.sha256()
    for array in (gain.lowest_dbi, gain.probability, gain.highest_dbi):
        digest.update(array.tobytes())
    return (
        scene.reuse.terrain_key,
        study.propagation,
        study.station.frequency_ghz,
        study.station.antenna_height_m,
        study.base_station.height_m,
        study.criterion.time_percent,
        study.criterion.method,
        study.grid.stride,
        study.grid.levels_per_decade,
        digest.digest(),
    )
