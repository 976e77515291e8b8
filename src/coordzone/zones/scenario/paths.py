"""Paths from base stations to the earth station, and their losses."""

from dataclasses import dataclass, replace

import numpy as np

from coordzone.core.arrays import Floats, Integers
from coordzone.core.profiles import Radials
from coordzone.propagation.model import Cells, Model


@dataclass(frozen=True, eq=False)
class Paths:
    """Base stations on radials. Gains that go with them have a row for each radial."""

    model: Model
    radials: Radials
    cells: Cells

    @classmethod
    def along(
        cls, model: Model, radials: Radials, row: Integers, end: Integers, height_m: Floats | float
    ) -> "Paths":
        """Base stations of some height above the samples ``end`` of rising rows."""
        points = np.ones_like(radials.points)  # the model prepares no more of a radial than this
        np.maximum.at(points, row, end + 1)
        cells = Cells(np.array(row), np.array(end), np.full(len(row), height_m, float))
        return cls(model, replace(radials, points=points), cells)

    @classmethod
    def to_ends(cls, model: Model, radials: Radials, height_m: Floats | float) -> "Paths":
        """A base station at the end of each radial."""
        row = np.arange(len(radials.points))
        return cls.along(model, radials, row, radials.points - 1, height_m)

    def losses_db(self, time_percent: Floats, gain_dbi: Floats | None = None) -> Floats:
        """The loss of each path (rows) at each percentage.

        The gains enter troposcatter's aperture loss alone, and are 0 dBi unless they are given.
        """
        if gain_dbi is None:
            gain_dbi = np.zeros((len(self.radials.points), len(time_percent)))
        return _numbers(self.model.losses_db(self.radials, self.cells, time_percent, gain_dbi))

    def least_db(self, time_percent: Floats, gain_dbi: Floats) -> Floats:
        """The least of loss minus gain. The model passes over percentages that cannot govern."""
        return _numbers(self.model.least_db(self.radials, self.cells, time_percent, gain_dbi)[0])


def _numbers(loss_db: Floats) -> Floats:
    """Refuse NaN, which would compare as "no violation"."""
    if not np.isfinite(loss_db).all():
        raise ArithmeticError("A path loss is not a number. Please report this, with the study.")
    return loss_db
