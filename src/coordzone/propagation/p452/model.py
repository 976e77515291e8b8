"""ITU-R P.452-18 as a propagation model."""

import numpy as np

from coordzone.core.arrays import Floats, Integers
from coordzone.core.compiled import needs_compiling
from coordzone.core.profiles import Radials
from coordzone.propagation.diffraction import wave_of
from coordzone.propagation.meteorology import ClimateLookup
from coordzone.propagation.model import Cells, Link, PathLoss, SinglePath
from coordzone.propagation.p452 import formulas
from coordzone.propagation.p452.bound import P452Bound, clear_view_db
from coordzone.propagation.p452.path import TITLE, single_path_loss
from coordzone.propagation.p452.radials import radial_losses, workspace_for
from coordzone.propagation.points import arrays_of
from coordzone.propagation.sphere import Position, travel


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

    def clear_view_db(self, rx: Position, distance_km: Floats, time_percent: Floats) -> Floats:
        return clear_view_db(self._wave, self._air, self._climate, rx, distance_km, time_percent)

    def lower_bound(self, rx: Position, radius_km: float, time_percent: Floats) -> P452Bound:
        return P452Bound(self._wave, self._air, self._climate, rx, radius_km, time_percent)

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
        rows = arrays_of(radials)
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
