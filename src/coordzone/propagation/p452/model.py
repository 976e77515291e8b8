"""ITU-R P.452-18 as a propagation model."""

import math

import numpy as np

from coordzone.core.arrays import Floats, Integers
from coordzone.core.compiled import needs_compiling
from coordzone.core.profiles import Radials
from coordzone.propagation.diffraction import wave_of
from coordzone.propagation.model import Cells, ClimateLookup, Link, PathLoss, SinglePath
from coordzone.propagation.p452 import formulas
from coordzone.propagation.p452.path import TITLE, single_path_loss
from coordzone.propagation.p452.radials import radial_losses, workspace_for
from coordzone.propagation.radial import rows_of
from coordzone.propagation.sphere import Position, travel

_LEAST_BETA0_PERCENT = 0.3  # equations (2) to (4) give at least 0.32, inland beyond 70°


class P452:
    """Clear-air loss from 0.1 to 50 GHz, for 0.001 to 50 % of the time."""

    title = TITLE
    highest_percent = 50.0

    def __init__(self, link: Link, air: formulas.Air, climate: ClimateLookup) -> None:
        self._link, self._air, self._climate = link, air, climate
        self._wave = wave_of(link.frequency_ghz, link.vertical)

    def is_compiled(self) -> bool:
        return not needs_compiling(radial_losses)

    def path(self, path: SinglePath, time_percent: float, gain_dbi: float) -> PathLoss:
        return single_path_loss(
            self._wave,
            self._air,
            self._climate,
            path,
            self._link.rx_height_m,
            time_percent,
            gain_dbi,
        )

    def losses_db(
        self, radials: Radials, cells: Cells, time_percent: Floats, gain_dbi: Floats
    ) -> Floats:
        loss_db = np.empty((len(cells.row), len(time_percent)))
        self._run(radials, cells, time_percent, gain_dbi, loss_db, np.empty(0, np.int64))
        return loss_db

    def least_db(
        self, radials: Radials, cells: Cells, time_percent: Floats, gain_dbi: Floats
    ) -> tuple[Floats, Integers]:
        loss_db, column = np.empty((len(cells.row), 1)), np.empty(len(cells.row), np.int64)
        self._run(radials, cells, time_percent, gain_dbi, loss_db, column)
        return loss_db[:, 0], column

    def floor_db(self, rx: Position, distance_km: Floats, time_percent: Floats) -> Floats:
        """Line of sight with the strongest focusing, joined by the strongest troposcatter.

        Equations (60) to (63) blend losses none of which is under the line-of-sight loss, with
        its enhancement at p or, by equation (60), a share of that at β0.
        """
        air, frequency_ghz = self._air, self._link.frequency_ghz
        around = travel(rx, np.arange(0.0, 360.0, 15.0)[:, None], np.arange(0.0, 501.0, 50.0))
        n0 = float(self._climate("n0", *around).max())
        clear_db = np.array(
            [formulas.free_space_db(frequency_ghz, d, air.land) for d in distance_km]
        )
        scatter_db = np.array(
            [formulas.median_scatter_db(frequency_ghz, air, d, 0.0, n0) for d in distance_km]
        )
        rarest = formulas.level_of(_LEAST_BETA0_PERCENT)
        levels = np.array([formulas.level_of(percent) for percent in time_percent])
        decades = levels[:, 0] - math.log10(50.0)
        by_beta = (rarest.log_percent - math.log10(50.0)) * levels[:, 1] / rarest.deviate
        decades = np.where(
            time_percent > _LEAST_BETA0_PERCENT, np.minimum(decades, by_beta), decades
        )
        surface_db = clear_db[:, None] + 2.6 * -np.expm1(-0.1 * distance_km)[:, None] * decades
        scale = -0.2 * math.log(10.0)
        either: Floats = np.logaddexp(
            scale * surface_db, scale * (scatter_db[:, None] + levels[:, 2])
        )
        return either / scale

    def clear_view_db(self, rx: Position, distance_km: Floats, time_percent: Floats) -> Floats:
        return self.floor_db(rx, distance_km, time_percent)

    def _run(
        self,
        radials: Radials,
        cells: Cells,
        time_percent: Floats,
        gain_dbi: Floats,
        loss_db: Floats,
        least_column: Integers,
    ) -> None:
        middle = travel(
            Position(radials.latitude_deg, radials.longitude_deg),
            radials.azimuth_deg[cells.row],
            0.5 * cells.end * radials.step_km[cells.row],
        )
        climate = np.array(
            [middle[0], self._climate("delta_n", *middle), self._climate("n0", *middle)]
        )
        gain_dbi = np.require(gain_dbi, np.float64, ["C", "W"])
        rows = rows_of(radials)
        radial_losses(
            workspace_for(rows),
            rows,
            cells,
            self._wave,
            self._air,
            float(self._link.rx_height_m),
            climate,
            np.array([formulas.level_of(percent) for percent in time_percent.tolist()]).T.copy(),
            formulas.aperture_loss_db(0.0) * np.exp(0.055 * gain_dbi),
            gain_dbi,
            loss_db,
            least_column,
        )
