"""The loss that protects the station, and the margin that a path loss leaves over it."""

from dataclasses import dataclass, replace

from coordzone.core.arrays import Floats, Integers
from coordzone.core.profiles import Radials
from coordzone.propagation.model import Cells, Model
from coordzone.study.equipment import reference_power_dbw
from coordzone.study.sections import Study
from coordzone.tvg.distribution import Gains
from coordzone.zones.methods import METHODS, Method


@dataclass(frozen=True, eq=False)
class RequiredLoss:
    """SA.2142-0 equation (1), with a row for each row of the gains."""

    method: Method
    gains: Gains
    budget_db: float
    """The coupling loss that just meets the criterion: the equation without the gains."""

    @property
    def time_percent(self) -> Floats:
        """The percentages at which the method needs the path loss."""
        return self.method.loss_percent

    @property
    def loss_db(self) -> Floats:
        """The loss at each of them. No margin is under a path loss's least excess over it."""
        return self.method.covered_dbi(self.gains) + self.budget_db

    @property
    def highest_db(self) -> Floats:
        """The loss that is required when both antennas have their highest gains."""
        return self.gains.highest_dbi + self.budget_db

    def take(self, rows: Integers | slice) -> "RequiredLoss":
        """Some of the rows."""
        return replace(self, gains=self.gains.take(rows))

    def margin_db(self, model: Model, radials: Radials, cells: Cells) -> Floats:
        """The margin of each cell, where the radials match the rows.

        The model is asked for the losses here, so that it can pass over the percentages that
        cannot govern.
        """
        return self.method.coupling_db(model, radials, cells, self.gains) - self.budget_db

    def margin_of_losses_db(self, loss_db: Floats) -> Floats:
        """The margin of each row, given its losses at ``time_percent``."""
        return self.method.of_losses_db(loss_db, self.gains) - self.budget_db


def required_loss(study: Study, model: Model, gains: Gains, method: str = "") -> RequiredLoss:
    """The loss for the study's base station, by the study's method unless another is named."""
    budget_db = reference_power_dbw(study) - study.criterion.allowed_dbw
    kind = METHODS[method or study.criterion.method]
    return RequiredLoss(kind(study, model), gains, budget_db - study.station.clutter_loss_db)
