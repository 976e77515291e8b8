"""The loss that protects the station, and the margin that a path loss leaves over it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Floats, Integers
from coordzone.propagation.model import Model
from coordzone.study.criterion import Limit
from coordzone.study.equipment import reference_power_dbw
from coordzone.study.sections import Study
from coordzone.tvg.distribution import Gains
from coordzone.tvg.required import Levels, tvg_levels
from coordzone.zones.scenario.gains import AntennaGains
from coordzone.zones.scenario.methods import METHODS, Method, stricter_db
from coordzone.zones.scenario.paths import Paths


@dataclass(frozen=True, eq=False)
class RequiredLoss:
    """SA.2142-0 equation (1) for all the criteria, with a row for each row of the gains."""

    method: Method
    gains: Gains
    budget_db: Floats
    """The coupling loss that just meets the first criterion: the equation without the gains."""

    @property
    def stricter_db(self) -> tuple[float, ...]:
        """What each criterion adds to the budget, by having a lower level than the first."""
        return self.method.stricter_db

    @property
    def time_percent(self) -> Floats:
        """The percentages at which the method needs the path loss, in no set order."""
        return self.method.loss_percent

    @cached_property
    def loss_db(self) -> Floats:
        """The loss at each of them. No margin is under a path loss's least excess over it."""
        return self.method.required_gain_db(self.gains) + self.budget_db[:, None]

    @property
    def highest_db(self) -> Floats:
        """The loss that is required when both antennas have their highest gains."""
        return self.gains.highest_dbi + self.budget_db + max(self.stricter_db)

    def take(self, rows: Integers | slice) -> "RequiredLoss":
        """Some of the rows."""
        return replace(self, gains=self.gains.take(rows), budget_db=self.budget_db[rows])

    def raised(self, stronger_db: Floats | float) -> "RequiredLoss":
        """The loss for a base station with so much more power."""
        return replace(self, budget_db=self.budget_db + stronger_db)

    def margin_db(self, paths: Paths) -> Floats:
        """The margin of each path by the worst criterion. Every computed margin comes from here."""
        return np.asarray(self.margins_db(paths).min(axis=0))

    def margins_db(self, paths: Paths) -> Floats:
        """The margin by each criterion (rows) of each path, whose radials match the rows."""
        return np.asarray(
            self.method.coupling_db(paths, self.gains) - self.budget_db[paths.cells.row]
        )

    def margin_of_losses_db(self, loss_db: Floats) -> Floats:
        """The margin of each row, given its losses at ``time_percent``."""
        return np.asarray(
            self.method.of_losses_db(loss_db, self.gains).min(axis=0) - self.budget_db
        )


class Curves(NamedTuple):
    """The required loss by the time-variable gain method, by azimuth (rows) and level (columns)."""

    limit: Limit
    levels: Levels
    gain_dbi: Floats
    loss_db: Floats


def required_loss(
    study: Study, model: Model, gains: AntennaGains, method: str = "", limits: Sequence[Limit] = ()
) -> RequiredLoss:
    """The loss for the study's base station, by its method and criteria unless others are named."""
    budget_db = reference_power_dbw(study) - study.criterion.allowed_dbw - gains.clutter_db
    kind = METHODS[method or study.criterion.method]
    return RequiredLoss(
        kind(study, model, limits or study.criterion.limits), gains.total, budget_db
    )


def required_curves(study: Study, required: RequiredLoss, limit: Limit) -> Curves:
    """SA.2142-0 equations (1) and (2) for one criterion, whatever the study's own method."""
    levels = tvg_levels(limit.time_percent, study.grid.levels_per_decade)
    gain_dbi = required.gains.exceeded_dbi(levels.gain_percent)
    budget_db = required.budget_db + stricter_db(study, [limit])
    return Curves(limit, levels, gain_dbi, gain_dbi + budget_db[:, None])
