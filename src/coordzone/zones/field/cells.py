"""The margin of a cell: a bound under the margin of every path that was swept in it.

The sweep pools the shielding of a cell's paths, and the model turns that into a least margin. The
pooling pairs one path's near horizon with another's low one, as a path between them might. So the
bound allows for the ground between the profiles too, though it proves nothing there.

A bound can lie a few decibels under the model, which would widen a contour for nothing. So a cell
that fails by no more than that, outside the radial contour, is divided into its single paths. The
model is run on them, and the cell gets their least margin, less what the pooling had taken off.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from coordzone.core.arrays import Flags, Floats, Integers, Singles
from coordzone.core.profiles import Radials, RadioZone
from coordzone.propagation.bounds import LossBound
from coordzone.propagation.model import Model
from coordzone.propagation.shielding import Receiver, Shielding
from coordzone.propagation.sweep import Columns, Mast, Swept, sweep
from coordzone.zones.field.layout import Layout
from coordzone.zones.field.masts import Span
from coordzone.zones.scenario.paths import Paths
from coordzone.zones.scenario.required import RequiredLoss


class _CellPaths(NamedTuple):
    """Single paths: each one's row of cells, its profile, its last sample and its mast."""

    row: Integers
    profile: Integers
    sample: Integers
    mast: Integers

    def take(self, which: Any) -> "_CellPaths":
        """Return some of the paths."""
        return _CellPaths(*(field[which] for field in self))


class SweptRows:
    """Some rows of a ring, with the shielding in their cells for masts of any gain and power.

    ``groups`` says which of the profiles belong to each row.
    """

    def __init__(
        self,
        layout: Layout,
        profiles: Radials,
        groups: Integers,
        model: Model,
        bound: LossBound,
        receiver: Receiver,
        masts: Sequence[Mast],
    ) -> None:
        self.layout, self.profiles, self.groups = layout, profiles, groups
        self.model, self.bound, self._receiver, self._masts = model, bound, receiver, masts
        self.cells = sweep(profiles, groups, receiver, masts, layout.columns)
        # Not a cached_property, which in Python 3.11 lets only one thread work at a time.
        self._unpooled: Swept | None = None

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

        Each cell comes with its bound, which lies under a level. A path keeps its own bound unless
        its exact margin could decide whether the cell reaches that level.
        """
        # Any foot but the lowest is the top of the span before, which has had its turn.
        masts = (span.top,) if span.foot.on_peaks else span
        paths = self._paths_in(cells, len(masts))
        counts = (paths.sample < self.profiles.points[paths.profile]) & ~self._is_mid_sea(paths)
        path_db = np.full(counts.shape, np.inf, np.float32)
        for index, mast in enumerate(masts):
            own = counts & (paths.mast == index)
            shielding = self._shielding_of(paths.take(own), mast)
            path_db[own] = self.bound.margin_db(required.loss_db, paths.row[own], shielding)
        pooling_db = np.maximum(path_db.min(axis=1) - bound_db, 0)
        level_ray_db = np.full(counts.shape, np.inf, np.float32)
        if self.bound.favours_level_rays:
            level_ray_db[counts] = self._level_ray_db(span, required, paths.take(counts))
        most_db = level_ray_db.min(axis=1)
        in_doubt = (path_db < (level_db + pooling_db)[:, None]) & (most_db >= level_db)[:, None]

        # The most exposed path comes first. If it fails, so does the cell.
        is_exposed = np.arange(counts.shape[1]) == path_db.argmin(axis=1)[:, None]
        for turn in (is_exposed, ~is_exposed):
            if (own := in_doubt & turn).any():
                path_db[own] = self._exact_db(masts, required, paths.take(own))
                in_doubt[(own & (path_db < (level_db + pooling_db)[:, None])).any(axis=1)] = False
        return np.asarray(np.minimum(path_db.min(axis=1) - pooling_db, most_db))

    def _level_ray_db(self, span: Span, required: RequiredLoss, paths: _CellPaths) -> Singles:
        """Return the bound of each path on which a mast within the span has a level ray, or +∞.

        P.2001's multipath peaks sharply on a level ray, so neither end of the span stands for it.
        """
        foot, top = (self._shielding_of(paths, mast) for mast in span)
        # On a clear path it is the antennas' altitudes that are compared, with no dip of the Earth.
        dip_mrad = np.where(top.excess_mrad > 0, 0, 500 * self.bound.curvatures.most * top.near_km)
        is_level = (top.tx_mrad < 0) & (foot.tx_mrad + dip_mrad > 0) & (foot.tx_mrad > top.tx_mrad)
        bound_db = self.bound.margin_db(required.loss_db, paths.row, top.or_lower(foot))
        return np.where(is_level, bound_db, np.float32(np.inf))

    def _shielding_of(self, paths: _CellPaths, mast: Mast) -> Shielding:
        """Return the shielding of some single paths. The first call sweeps the profiles for them."""
        first, last = self.layout.first, self.layout.last
        if self._unpooled is None:
            each = np.arange(len(self.profiles.points))[:, None]
            samples = Columns(first, stride=1, cells=last - first + 1, steps=0)
            self._unpooled = sweep(self.profiles, each, self._receiver, self._masts, samples)
        flat = paths.profile * (last - first + 1) + paths.sample - first
        return Shielding(*(field.take(flat) for field in self._unpooled.shielding[mast]))

    def _paths_in(self, cells: Integers, masts: int) -> _CellPaths:
        """List the paths of so many masts that end in some cells, with a row for each cell."""
        layout = self.layout
        row, column = np.divmod(cells, layout.columns.cells)
        shape = masts, self.groups.shape[1], layout.stride + 1
        mast, member, step = np.indices(shape).reshape(3, -1)
        sample = layout.first + layout.stride * column[:, None] + step
        return _CellPaths(
            *np.broadcast_arrays(row[:, None], self.groups[row][:, member], sample, mast)
        )

    def _is_mid_sea(self, paths: _CellPaths) -> Flags:
        """Tell which paths end between a cell's two ends, where all of its profile is level sea.

        The margin does not turn within so short a stretch of sea, so the two ends stand for it.
        """
        profiles, stretches = self.profiles, (-1, self.layout.stride + 1)
        last = profiles.points[paths.profile] - 1
        at = paths.profile, np.minimum(paths.sample, last)
        top_m = profiles.height_m if profiles.peak_m is None else profiles.peak_m
        ground_m = profiles.height_m[at].reshape(stretches)
        is_sea = ((profiles.zone[at] == RadioZone.SEA) & (paths.sample <= last)).reshape(stretches)
        is_level = top_m[at].reshape(stretches).max(axis=1) == ground_m.min(axis=1)
        is_between = np.zeros(ground_m.shape, bool)
        is_between[is_level & is_sea.all(axis=1), 1:-1] = True
        return is_between.reshape(paths.sample.shape)

    def _above_ground_m(self, mast: Mast, paths: _CellPaths) -> Floats:
        """Return how high a mast's antenna stands over the ground at the end of some paths."""
        height_m = np.full(len(paths.sample), mast.height_m)
        if mast.on_peaks and self.profiles.peak_m is not None:
            at = paths.profile, paths.sample
            height_m += self.profiles.peak_m[at] - self.profiles.height_m[at]
        return height_m

    def _exact_db(self, masts: Sequence[Mast], required: RequiredLoss, paths: _CellPaths) -> Floats:
        """Run the model on some paths. One that is listed twice is computed once."""
        heights_m = [self._above_ground_m(mast, paths) for mast in masts]
        height_m = np.choose(paths.mast, heights_m)
        # A profile between two rows is taken once with the gains of each.
        profiles, samples = self.profiles.height_m.shape
        pair = paths.row * profiles + paths.profile
        key = (pair * samples + paths.sample) * 2 + (height_m != heights_m[0])
        _, distinct, which = np.unique(key, return_index=True, return_inverse=True)
        pairs, radial = np.unique(pair[distinct], return_inverse=True)
        row, profile = np.divmod(pairs, profiles)
        ends = radial, paths.sample[distinct], height_m[distinct]
        found = Paths.along(self.model, self.profiles.take(profile), *ends)
        return np.asarray(required.take(row).margin_db(found)[which])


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
