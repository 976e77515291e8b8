"""The rule that gives a cell its margin, for each span of mast heights.

A cell holds a bound for all the paths of its wedges. Where that lies just under the level of a
contour, the model is run at the cell's most exposed place, and the bound is raised by as much as it
fell short there. A cell that is still under the level counts as failing.

With several heights, one loose bound first covers them all. Only where that is under the headroom
does each span get its own, and just under a level the span is split.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Flags, Floats, Integers, Singles
from coordzone.core.profiles import Radials
from coordzone.propagation.bounds import LossBound
from coordzone.propagation.shielding import Ends, Shielding
from coordzone.propagation.sweep import Stretches, shielding_along
from coordzone.zones.field.bounds import MarginBound, Masts
from coordzone.zones.field.radials import RadialMargins
from coordzone.zones.field.wedges import Layout
from coordzone.zones.scenario.paths import Paths
from coordzone.zones.scenario.required import RequiredLoss

# A span's bound can be this much looser than one mast's, where its horizon moves by such a factor.
_SPAN_DB, _MOVED = 3.0, 0.8
_CLOSE_DB = 0.5
_SPLITS = 0.2, 0.5  # horizons move most at the foot of a span


class Rows(NamedTuple):
    """Some rows of a ring's cells."""

    layout: Layout
    azimuth_deg: Floats
    wedges: Radials
    groups: Integers
    """The wedges of each row."""
    required: RequiredLoss
    which: Integers
    """The required loss of each row."""

    def sweep(self, ends: Ends, cells: Integers | None = None) -> Stretches:
        """The shielding in all the cells, or at least in some, which have flat indices."""
        layout = self.layout
        stretches = layout.first, layout.stride, layout.columns
        found = shielding_along(self.wedges, self.groups, ends, *stretches, cells)
        near_km = found.of_all.near_km
        np.maximum(near_km, layout.border_km[:-1].astype(np.float32), out=near_km)
        return found

    def bound_db(self, loss: LossBound, cells: Integers, paths: Shielding) -> Singles:
        """The least margin of some cells, given their shielding."""
        return loss.margin_db(
            self.required.loss_db, self.which[cells // self.layout.columns], paths
        )


@dataclass(frozen=True, eq=False)
class CellRule:
    """The rule for some masts. ``bounds`` and ``radials`` have an item for each height."""

    masts: Masts
    bounds: list[MarginBound]
    radials: list[RadialMargins]

    @property
    def width_km(self) -> float:
        """For tiers, the side of a square as large as the zone's radial contour. Otherwise 0."""
        return self.masts.are_tiers * float(np.sqrt(np.pi * np.mean(self._contours_km[0, 0] ** 2)))

    def margins_db(self, rows: Rows) -> Singles:
        """By height, row and column, for all masts up to that height. +∞ is behind a gap."""
        loss, heights_m, layout = self.bounds[0].loss, self.masts.heights_m, rows.layout
        top = rows.sweep(self.bounds[-1].ends)
        loose = top.of_all.or_any_lower(heights_m[-1] - heights_m[0], layout.step_km)
        loose_db = loss.margin_db(rows.required.loss_db, rows.which[:, None], loose)
        loose_db[top.sample == 0] = np.inf
        found_db = loose_db[None].repeat(len(heights_m), axis=0)

        cells = np.flatnonzero(loose_db < self.masts.headroom_db)
        so_far_db, lower = np.full(len(cells), np.inf, np.float32), None
        shortfall_db = loss.shortfall_db + rows.required.method.shortfall_db
        for n, bound in enumerate(self.bounds):
            if not len(cells):
                break
            own = top if bound is self.bounds[-1] else rows.sweep(bound.ends, cells)
            levels_db, least_db = self._levels_db(n, rows, cells, so_far_db), loose_db.take(cells)
            if len(heights_m) == 1:
                margin_db, paths = least_db, loose
            else:
                paths = own.of_all.take(cells)
                margin_db = rows.bound_db(loss, cells, paths.or_lower(lower or paths))
            if lower:
                near = _near(margin_db, levels_db, shortfall_db + _SPAN_DB)
                some = np.flatnonzero(near & (lower.tx_km < _MOVED * paths.tx_km))
                split_db = self._split_db(n, rows, cells[some], lower.take(some), paths.take(some))
                margin_db[some] = np.maximum(margin_db[some], split_db)
            in_doubt = _near(margin_db, levels_db, shortfall_db)
            margin_db[in_doubt] += self._shortfall_db(rows, bound, own, cells[in_doubt])
            found_db[n].flat[cells] = so_far_db = np.minimum(margin_db, so_far_db)
            if own is not top:  # a cell that has come down to its loose bound is done
                passed = np.searchsorted(self.masts.levels_db, [least_db, so_far_db], "right")
                left = np.flatnonzero((so_far_db > least_db + _CLOSE_DB) | np.less(*passed))
                cells, so_far_db, lower = cells[left], so_far_db[left], paths.take(left)
        for lower_db, taller_db in pairwise(found_db):
            np.minimum(taller_db, lower_db, out=taller_db)
        return found_db

    def _levels_db(self, n: int, rows: Rows, cells: Integers, so_far_db: Singles) -> Singles:
        """By level and cell: the level if the cell could lie outside its contour, or else −∞."""
        row, column = np.divmod(cells, rows.layout.columns)
        contours_km = self._contours_km[n][:, self.radials[n].grid.nearest(rows.azimuth_deg)]
        outside = rows.layout.border_km[column + 1] > contours_km[:, row]
        if not self.masts.are_tiers:  # only the widest such contour, and the violations, count
            outside[:-1] &= ~outside[1:]
            outside[-1] = True
        elif not n:
            outside[0] = False  # that is the zone itself
        levels_db = np.array(self.masts.levels_db, np.float32)[:, None]
        return np.where(outside & (so_far_db >= levels_db), levels_db, -np.inf)

    @cached_property
    def _contours_km(self) -> Floats:
        """By height, level and azimuth."""
        each = [[own.distance_km(-db) for db in self.masts.levels_db] for own in self.radials]
        return np.maximum.accumulate(each)

    def _split_db(
        self, n: int, rows: Rows, cells: Integers, lower: Shielding, upper: Shielding
    ) -> Singles:
        """A closer bound for a span of heights, as the least of those for its parts."""
        if not len(cells):
            return np.empty(0, np.float32)
        low_m, high_m = self.masts.heights_m[n - 1 : n + 1]
        loss, ends = self.bounds[n].loss, self.bounds[n].ends
        middles = (ends._replace(tx_height_m=low_m + share * (high_m - low_m)) for share in _SPLITS)
        steps = lower, *(rows.sweep(each, cells).of_all.take(cells) for each in middles), upper
        each_db = [rows.bound_db(loss, cells, high.or_lower(low)) for low, high in pairwise(steps)]
        return np.asarray(np.min(each_db, axis=0))

    def _shortfall_db(
        self, rows: Rows, bound: MarginBound, found: Stretches, cells: Integers
    ) -> Floats:
        """How far the bound lies under the model's margin at some cells' most exposed place."""
        shortfall_db, wedges = np.empty(len(cells)), rows.wedges
        if not len(cells):
            return shortfall_db
        cells = cells[order := np.argsort(found.radial.flat[cells], kind="stable")]
        row, end = found.radial.take(cells), found.sample.take(cells)
        which = rows.which[cells // rows.layout.columns]
        assert wedges.peak_m is not None
        lift_m = wedges.peak_m[row, end] - wedges.height_m[row, end].astype(float)
        # A profile on the edge between two rows of cells is taken once with the gains of each.
        begins = (np.diff(row, prepend=-1) != 0) | (np.diff(which, prepend=-1) != 0)
        places = begins.cumsum() - 1, end, bound.ends.tx_height_m + lift_m
        paths = Paths.along(self.radials[0].model, wedges.take(row[begins]), *places)
        least_db = rows.bound_db(bound.loss, cells, found.of_exposed.take(cells))
        shortfall_db[order] = rows.required.take(which[begins]).margin_db(paths) - least_db
        return shortfall_db


def _near(margin_db: Singles, levels_db: Singles, within_db: float) -> Flags:
    """Which cells lie just under one of their levels."""
    return np.asarray(((margin_db < levels_db) & (margin_db > levels_db - within_db)).any(axis=0))
