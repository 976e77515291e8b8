"""The margin of a cell: a bound under the margin of every path that was swept in it.

The sweep pools the shielding of a cell's paths, and the model turns that into a least margin. The
pooling pairs one path's near horizon with another's low one, as a path between them might. So the
bound allows for the ground between the profiles too, though it proves nothing there.

A bound can lie a few decibels under the model, which would widen a contour for nothing. So a cell
that fails by no more than that, outside the radial contour, is divided into its single paths. The
model is run on them, and the cell gets their least margin, less what the pooling had taken off.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coordzone.core.arrays import Floats, Integers, Singles
from coordzone.core.profiles import Radials
from coordzone.propagation.bounds import LossBound
from coordzone.propagation.model import Model
from coordzone.propagation.shielding import Receiver
from coordzone.propagation.sweep import Columns, Mast, Swept, sweep
from coordzone.zones.field.layout import Layout
from coordzone.zones.field.masts import Span
from coordzone.zones.scenario.paths import Paths
from coordzone.zones.scenario.required import RequiredLoss


@dataclass(frozen=True, eq=False)
class SweptRows:
    """Some rows of a ring, with the shielding in their cells for masts of any gain and power."""

    layout: Layout
    profiles: Radials
    groups: Integers
    """Which of the profiles belong to each row."""
    model: Model
    bound: LossBound
    receiver: Receiver
    masts: Sequence[Mast]

    @cached_property
    def cells(self) -> Swept:
        """The shielding by row and cell."""
        return sweep(self.profiles, self.groups, self.receiver, self.masts, self.layout.columns)

    @cached_property
    def _paths(self) -> Swept:
        """The shielding by profile and sample, from the ring's first sample on."""
        first, last = self.layout.first, self.layout.last
        each = np.arange(len(self.profiles.points))[:, None]
        samples = Columns(first, stride=1, cells=last - first + 1, steps=0)
        return sweep(self.profiles, each, self.receiver, self.masts, samples)

    def bound_db(self, span: Span, required: RequiredLoss) -> Singles:
        """Bound the margin of a span of masts in each cell. ``required`` has a row for each row."""
        shielding = self.cells.shielding
        paths = shielding[span.top].or_lower(shielding[span.foot])
        return self.bound.margin_db(required.loss_db, np.arange(len(self.groups))[:, None], paths)

    def divided_db(
        self,
        span: Span,
        required: RequiredLoss,
        cells: Integers,
        bound_db: Singles,
        level_db: float,
    ) -> Singles:
        """Find closer margins for some cells, by their flat indices, from their single paths.

        Each cell comes with its bound, which lies under a level. A path is not computed if its
        own bound could not keep the cell under that level.
        """
        layout = self.layout
        row, column = np.divmod(cells, layout.columns.cells)
        # By cell, profile and step
        profile, sample = np.broadcast_arrays(
            self.groups[row, :, None],
            layout.first + layout.stride * column[:, None, None] + np.arange(layout.stride + 1),
        )
        is_read = sample < self.profiles.points[profile]
        path_row = np.broadcast_to(row[:, None, None], sample.shape)
        flat = profile * (layout.last - layout.first + 1) + sample - layout.first

        # By the span's foot and top, and then as before
        path_db = np.full((2, *sample.shape), np.inf, np.float32)
        for own_db, mast in zip(path_db, span, strict=True):
            paths = self._paths.shielding[mast].take(flat[is_read])
            own_db[is_read] = self.bound.margin_db(required.loss_db, path_row[is_read], paths)
        pooling_db = np.maximum(path_db.min(axis=(0, 2, 3)) - bound_db, 0)

        in_doubt = path_db < (level_db + pooling_db)[:, None, None]
        end, *place = np.nonzero(in_doubt)
        at = tuple(place)
        height_m = np.choose(end, [self._above_ground_m(m, profile[at], sample[at]) for m in span])
        path_db[in_doubt] = self._exact_db(
            required, path_row[at], profile[at], sample[at], height_m
        )
        return np.asarray(path_db.min(axis=(0, 2, 3)) - pooling_db)

    def _above_ground_m(self, mast: Mast, profile: Integers, sample: Integers) -> Floats:
        """Return how high a mast's antenna stands over some samples' own ground."""
        height_m = np.full(len(sample), mast.height_m)
        if mast.on_peaks and self.profiles.peak_m is not None:
            height_m += self.profiles.peak_m[profile, sample]
            height_m -= self.profiles.height_m[profile, sample]
        return height_m

    def _exact_db(
        self,
        required: RequiredLoss,
        row: Integers,
        profile: Integers,
        sample: Integers,
        height_m: Floats,
    ) -> Floats:
        """Run the model on some paths. One that is listed twice is computed once."""
        if not len(row):
            return np.empty(0)
        listed = np.column_stack([row, profile, sample, height_m])
        distinct, which = np.unique(listed, axis=0, return_inverse=True)
        # A profile between two rows is taken once with the gains of each.
        pairs, pair = np.unique(distinct[:, :2].astype(np.int64), axis=0, return_inverse=True)
        end, profiles = distinct[:, 2].astype(np.int64), self.profiles.take(pairs[:, 1])
        paths = Paths.along(self.model, profiles, pair.ravel(), end, distinct[:, 3])
        return np.asarray(required.take(pairs[:, 0]).margin_db(paths)[which.ravel()])


def span_margins_db(
    rows: SweptRows,
    span: Span,
    required: RequiredLoss,
    contours_km: dict[float, Floats],
    lower_db: Singles | None,
) -> Singles:
    """Find the margin in each cell for a span of masts, and for the lower masts before it.

    Args:
        rows: The cells.
        span: The masts.
        required: The required loss of each row.
        contours_km: For each level, by rising margin, how far its radial contour reaches.
        lower_db: The margins of the lower masts, if there are any.
    """
    margin_db = rows.bound_db(span, required)
    if shortfall_db := rows.bound.shortfall_db + required.method.shortfall_db:
        for level_db, contour_km in contours_km.items():
            in_doubt = (margin_db < level_db) & (margin_db > level_db - shortfall_db)
            in_doubt &= rows.cells.is_reached & (rows.layout.border_km[1:] > contour_km[:, None])
            if lower_db is not None:
                in_doubt &= lower_db >= level_db
            if len(cells := np.flatnonzero(in_doubt)):
                bound_db = margin_db.take(cells)
                margin_db.put(cells, rows.divided_db(span, required, cells, bound_db, level_db))
    if lower_db is not None:
        np.minimum(margin_db, lower_db, out=margin_db)
    return margin_db
