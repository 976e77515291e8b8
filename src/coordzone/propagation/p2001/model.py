"""ITU-R P.2001-4 as a propagation model."""

from collections.abc import Callable

import numpy as np

from coordzone.core.arrays import Floats, Integers
from coordzone.core.compiled import needs_compiling
from coordzone.core.errors import InputError
from coordzone.core.profiles import Radials
from coordzone.propagation.diffraction import wave_of
from coordzone.propagation.meteorology import ClimateLookup
from coordzone.propagation.model import Cells, Link, PathLoss, SinglePath
from coordzone.propagation.p2001.absorption import air_of
from coordzone.propagation.p2001.bound import P2001Bound, clear_view_db
from coordzone.propagation.p2001.formulas import Carrier, level_of
from coordzone.propagation.p2001.path import TITLE, single_path_loss
from coordzone.propagation.p2001.precipitation import drops_of
from coordzone.propagation.p2001.radials import common_volumes, radial_losses, scratch_for
from coordzone.propagation.p2001.troposcatter import aperture_loss_db
from coordzone.propagation.p2001.weather import Places, median_delta_n, weather_of
from coordzone.propagation.points import arrays_of
from coordzone.propagation.sphere import Position, travel


class P2001:
    """Enhancement and fading from 0.03 to 50 GHz, for any percentage of an average year.

    ``rain_coefficients`` gives kH, αH, kV and αV of ITU-R P.838 for a frequency in GHz. The
    link's pressure and temperature play no part, as the Recommendation has its own gas model.
    """

    title = TITLE
    highest_percent = 100.0

    def __init__(
        self, link: Link, rain_coefficients: Callable[[float], list[float]], climate: ClimateLookup
    ) -> None:
        frequency_ghz = link.frequency_ghz
        if not 0.03 <= frequency_ghz <= 50.0:
            raise InputError(
                f"P.2001 needs a frequency from 0.03 to 50 GHz, not {frequency_ghz:g}."
            )
        self._rx_height_m, self._climate = float(link.rx_height_m), climate
        self._band = Carrier(
            wave_of(frequency_ghz, link.vertical),
            air_of(frequency_ghz),
            drops_of(frequency_ghz, link.vertical, rain_coefficients(max(frequency_ghz, 1.0))),
        )

    def is_compiled(self) -> bool:
        return not (needs_compiling(common_volumes) or needs_compiling(radial_losses))

    def path(self, path: SinglePath, time_percent: float, gain_dbi: float) -> PathLoss:
        return single_path_loss(
            self._band, self._climate, path, self._rx_height_m, time_percent, gain_dbi
        )

    def losses_db(
        self, radials: Radials, cells: Cells, time_percent: Floats, gain_dbi: Floats
    ) -> Floats:
        loss_db = np.empty((len(cells.row), len(time_percent)))
        order = self._run(radials, cells, time_percent, gain_dbi, loss_db, np.empty(0, np.int64))
        return loss_db if (np.diff(order) > 0).all() else loss_db.take(np.argsort(order), axis=1)

    def least_db(
        self, radials: Radials, cells: Cells, time_percent: Floats, gain_dbi: Floats
    ) -> tuple[Floats, Integers]:
        loss_db, column = np.empty((len(cells.row), 1)), np.empty(len(cells.row), np.int64)
        order = self._run(radials, cells, time_percent, gain_dbi, loss_db, column)
        return loss_db[:, 0], order[column]

    def lower_bound(self, rx: Position, radius_km: float, time_percent: Floats) -> P2001Bound:
        return P2001Bound(self._band, self._climate, rx, radius_km, time_percent)

    def clear_view_db(self, rx: Position, distance_km: Floats, time_percent: Floats) -> Floats:
        return clear_view_db(self._band, self._climate, rx, distance_km, time_percent)

    def _run(
        self,
        radials: Radials,
        cells: Cells,
        time_percent: Floats,
        gain_dbi: Floats,
        loss_db: Floats,
        least_column: Integers,
    ) -> Integers:
        """Run the kernels with the percentages sorted, and return the order that sorts them."""
        order = np.argsort(time_percent, kind="stable").astype(np.int64)
        levels = np.array([level_of(percent) for percent in time_percent[order].tolist()])
        gain_dbi = np.require(gain_dbi[:, order], np.float64, ["C", "W"])
        rx = Position(radials.latitude_deg, radials.longitude_deg)
        azimuth_deg = radials.azimuth_deg[cells.row]
        distance_km = cells.end * radials.step_km[cells.row]

        def along(from_tx_km: Floats) -> Places:
            return travel(rx, azimuth_deg, distance_km - from_tx_km)

        rows = arrays_of(radials)
        scratch, volume_km = scratch_for(rows, len(levels)), np.empty(len(distance_km))
        delta_n = median_delta_n(self._climate, along(0.5 * distance_km))
        common_volumes(scratch.radial, rows, cells, self._rx_height_m, delta_n, volume_km)
        tx = travel(rx, azimuth_deg, distance_km)
        radial_losses(
            scratch,
            rows,
            cells,
            self._band,
            self._rx_height_m,
            weather_of(self._climate, along, tx, rx, distance_km, delta_n, volume_km),
            levels,
            aperture_loss_db(gain_dbi),
            gain_dbi,
            loss_db,
            least_column,
        )
        return order
