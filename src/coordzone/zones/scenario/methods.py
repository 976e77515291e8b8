"""The two ways from loss and gain statistics to one number that meets the criterion.

Both give a coupling loss for each criterion: the path loss minus both antennas' gains, at that
criterion's share of the time. It is counted against the first criterion's level, so a criterion
whose level is lower has that much taken off. The least of them, less the power and plus the first
level, is the margin.
"""

from collections.abc import Sequence

import numpy as np

from coordzone.core.arrays import Floats, Integers
from coordzone.propagation.model import Model
from coordzone.study.criterion import Limit
from coordzone.study.sections import Study
from coordzone.tvg.distribution import Gains
from coordzone.tvg.exact import coupling_loss_db, time_slices
from coordzone.tvg.required import tvg_levels
from coordzone.zones.scenario.paths import Paths


def stricter_db(study: Study, limits: Sequence[Limit]) -> tuple[float, ...]:
    """How far each criterion's level lies under that of the study's first."""
    return tuple(study.criterion.allowed_dbw - limit.allowed_dbw for limit in limits)


class TimeVariableGain:
    """SA.2142-0 equations (1) and (2): the worst of some pairs of percentages.

    ``loss_percent`` has the levels of each criterion, one after the other.
    """

    title = "time-variable gain of ITU-R SA.2142-0"
    shortfall_db = 0.0
    """By how much a margin passes the least excess of its loss over ``required_gain_db``."""

    def __init__(self, study: Study, model: Model, limits: Sequence[Limit]) -> None:
        self.stricter_db = stricter_db(study, limits)
        per_decade = study.grid.levels_per_decade
        self._levels = [tvg_levels(limit.time_percent, per_decade) for limit in limits]
        self.loss_percent = np.concatenate([levels.loss_percent for levels in self._levels])
        self._starts = np.cumsum([0, *(len(levels.loss_percent) for levels in self._levels[:-1])])

    def coupling_db(self, paths: Paths, gains: Gains) -> Floats:
        """By criterion (rows) and path. ``gains`` has a row for each radial."""
        # The model takes troposcatter's aperture loss from the gains, so no level may enter them.
        return np.array(
            [
                paths.least_db(percent, gains.exceeded_dbi(gain_percent)) - db
                for (percent, gain_percent), db in zip(self._levels, self.stricter_db, strict=True)
            ]
        )

    def of_losses_db(self, loss_db: Floats, gains: Gains) -> Floats:
        """The coupling losses from losses at ``loss_percent``, with a row for each of the gains."""
        return np.minimum.reduceat(loss_db - self.required_gain_db(gains), self._starts, axis=1).T

    def required_gain_db(self, gains: Gains) -> Floats:
        """Gtot at each level, plus what its criterion is stricter by.

        The least coupling loss is the least excess of a path loss over it.
        """
        pairs = zip(self._levels, self.stricter_db, strict=True)
        return np.hstack([gains.exceeded_dbi(levels.gain_percent) + db for levels, db in pairs])


class ExactConvolution:
    """The distribution of loss minus gain, with the two independent.

    ``loss_percent`` rises, and is fine enough for the rarest criterion, so it serves them all.
    """

    title = "exact convolution of gain and loss"
    shortfall_db = 2.0  # at most, on 9 in 10 paths near the criterion

    def __init__(self, study: Study, model: Model, limits: Sequence[Limit]) -> None:
        self.stricter_db = stricter_db(study, limits)
        self._percents = [limit.time_percent for limit in limits]
        self._slices = time_slices(min(self._percents), model.highest_percent)
        self.loss_percent = self._slices.loss_percent

    def coupling_db(self, paths: Paths, gains: Gains) -> Floats:
        """By criterion (rows) and path. ``gains`` has a row for each radial."""
        return self._solved_db(paths.losses_db(self.loss_percent), gains, paths.cells.row)

    def of_losses_db(self, loss_db: Floats, gains: Gains) -> Floats:
        """The coupling losses from losses at ``loss_percent``, with a row for each of the gains."""
        return self._solved_db(loss_db, gains, np.arange(len(loss_db)))

    def required_gain_db(self, gains: Gains) -> Floats:
        """A curve such that no coupling loss is under the least excess of a path loss over it.

        For one criterion, any curve whose own coupling loss is zero will do, since the coupling
        loss rises with every loss and follows a common shift. One shaped like the gains' keeps
        the bound close. The highest of the criteria's curves serves them all.
        """
        curves_db, rows = [], np.arange(len(gains.lowest_dbi))
        for percent, more_db in zip(self._percents, self.stricter_db, strict=True):
            shape_dbi = gains.exceeded_dbi(np.minimum(20 * percent / self.loss_percent, 100))
            own_db = coupling_loss_db(shape_dbi, self._slices, gains, rows, percent)
            curves_db.append(shape_dbi - own_db[:, None] + more_db)
        return np.asarray(np.max(curves_db, axis=0))

    def _solved_db(self, loss_db: Floats, gains: Gains, row: Integers) -> Floats:
        pairs = zip(self._percents, self.stricter_db, strict=True)
        return np.array(
            [coupling_loss_db(loss_db, self._slices, gains, row, p) - db for p, db in pairs]
        )


Method = TimeVariableGain | ExactConvolution
METHODS: dict[str, type[Method]] = {"tvg": TimeVariableGain, "exact": ExactConvolution}
