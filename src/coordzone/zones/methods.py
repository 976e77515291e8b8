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
        self.levels = tvg_levels(study.criterion.time_percent, study.grid.levels_per_decade)
        self.loss_percent = self.levels.loss_percent

    def coupling_db(self, model: Model, radials: Radials, cells: Cells, gains: Gains) -> Floats:
        """The coupling loss of each cell. ``gains`` has a row for each radial."""
        return model.least_db(radials, cells, self.loss_percent, self.covered_dbi(gains))[0]

    def of_losses_db(self, loss_db: Floats, gains: Gains) -> Floats:
        """The coupling loss from losses at ``loss_percent``, with a row for each row of gains."""
        return np.asarray((loss_db - self.covered_dbi(gains)).min(axis=1))

    def covered_dbi(self, gains: Gains) -> Floats:
        """Gtot at each level. The coupling loss is the least excess of a path loss over it."""
        return gains.exceeded_dbi(self.levels.gain_percent)


class ExactConvolution:
    """The distribution of loss minus gain, with the two independent."""

    title = "exact convolution of gain and loss"

    def __init__(self, study: Study, model: Model) -> None:
        self._percent = study.criterion.time_percent
        self._slices = time_slices(self._percent, model.highest_percent)
        self.loss_percent = self._slices.loss_percent

    def coupling_db(self, model: Model, radials: Radials, cells: Cells, gains: Gains) -> Floats:
        """The coupling loss of each cell. ``gains`` has a row for each radial."""
        loss_db = gain_free_losses_db(model, radials, cells, self.loss_percent)
        return coupling_loss_db(loss_db, self._slices, gains, cells.row, self._percent)

    def of_losses_db(self, loss_db: Floats, gains: Gains) -> Floats:
        """The coupling loss from losses at ``loss_percent``, with a row for each row of gains."""
        return coupling_loss_db(
            loss_db, self._slices, gains, np.arange(len(loss_db)), self._percent
        )

    def covered_dbi(self, gains: Gains) -> Floats:
        """A curve such that the coupling loss is at least the least excess of a path loss over it.

        Any curve whose own coupling loss is zero will do, since the coupling loss rises with
        every loss and follows a common shift. One shaped like the gains' keeps the bound close.
        """
        shape_dbi = gains.exceeded_dbi(np.minimum(20 * self._percent / self.loss_percent, 100))
        return np.asarray(shape_dbi - self.of_losses_db(shape_dbi, gains)[:, None])


Method = TimeVariableGain | ExactConvolution
METHODS: dict[str, type[Method]] = {"tvg": TimeVariableGain, "exact": ExactConvolution}


def gain_free_losses_db(model: Model, radials: Radials, cells: Cells, percent: Floats) -> Floats:
    """Losses with troposcatter's aperture loss taken at 0 dBi, so that no gain enters them."""
    return model.losses_db(radials, cells, percent, np.zeros((len(radials.points), len(percent))))
