"""The two ways from loss and gain statistics to one number that meets the criterion.

Both give the coupling loss: the path loss minus both antennas' gains, at the criterion's share
of the time. The margin is that less the power, plus the allowed level.
"""

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.core.profiles import Radials
from coordzone.propagation.model import Cells, Model
from coordzone.study.sections import Study
from coordzone.tvg.distribution import Gains
from coordzone.tvg.exact import coupling_loss_db, time_slices
from coordzone.tvg.required import tvg_levels


class TimeVariableGain:
    """SA.2142-0 equations (1) and (2): the worst of some pairs of percentages."""

    title = "time-variable gain of ITU-R SA.2142-0"

    def __init__(self, study: Study, model: Model) -> None:
        self._model = model
        self.levels = tvg_levels(study.criterion.time_percent, study.grid.levels_per_decade)
        self.loss_percent = self.levels.loss_percent

    def coupling_db(self, radials: Radials, cells: Cells, gains: Gains) -> Floats:
        """For each cell. ``gains`` has a row for each radial."""
        gain_dbi = gains.exceeded_dbi(self.levels.gain_percent)
        return self._model.least_db(radials, cells, self.loss_percent, gain_dbi)[0]

    def of_losses_db(self, loss_db: Floats, gains: Gains) -> Floats:
        """From losses at ``loss_percent``, with a row for each row of ``gains``."""
        return np.asarray((loss_db - gains.exceeded_dbi(self.levels.gain_percent)).min(axis=1))


class ExactConvolution:
    """The distribution of loss minus gain, with the two independent."""

    title = "exact convolution of gain and loss"

    def __init__(self, study: Study, model: Model) -> None:
        self._model, self._percent = model, study.criterion.time_percent
        self._slices = time_slices(self._percent, model.highest_percent)
        self.loss_percent = self._slices.loss_percent

    def coupling_db(self, radials: Radials, cells: Cells, gains: Gains) -> Floats:
        """For each cell. ``gains`` has a row for each radial."""
        loss_db = gain_free_losses_db(self._model, radials, cells, self.loss_percent)
        return coupling_loss_db(loss_db, self._slices, gains, cells.row, self._percent)

    def of_losses_db(self, loss_db: Floats, gains: Gains) -> Floats:
        """From losses at ``loss_percent``, with a row for each row of ``gains``."""
        return coupling_loss_db(
            loss_db, self._slices, gains, np.arange(len(loss_db)), self._percent
        )


Method = TimeVariableGain | ExactConvolution


def method_of(study: Study, model: Model) -> Method:
    """The one that the study asks for."""
    kind = ExactConvolution if study.criterion.method == "exact" else TimeVariableGain
    return kind(study, model)


def gain_free_losses_db(model: Model, radials: Radials, cells: Cells, percent: Floats) -> Floats:
    """Losses with troposcatter's coupling loss taken at 0 dBi, so that no gain enters them."""
    return model.losses_db(radials, cells, percent, np.zeros((len(radials.points), len(percent))))
