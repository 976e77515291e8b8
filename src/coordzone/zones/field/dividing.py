"""A closer margin for a cell, from the model itself on the single paths that were swept in it.

A bound that lies a few decibels under the model would widen a contour for nothing. So a cell that
fails by no more than that is divided. It gets the least margin of its paths, less what the pooling
had taken off their bounds, which is its allowance for the ground and the heights in between.
"""

from typing import Any, NamedTuple

import numpy as np

from coordzone.core.arrays import Flags, Floats, Integers, Singles
from coordzone.core.profiles import Radials, RadioZone
from coordzone.propagation.shielding import Shielding
from coordzone.propagation.sweep import Mast
from coordzone.zones.field.masts import Span
from coordzone.zones.field.swept_rows import SweptRows
from coordzone.zones.scenario.paths import Paths
from coordzone.zones.scenario.required import RequiredLoss

# In seeded trials, a mast between those that are tried had up to 0.03 dB less than any of them.
_BETWEEN_MASTS_DB = 0.05


class _Ends(NamedTuple):
    """Where some paths end: each one's row of cells, its profile and its last sample."""

    row: Integers
    profile: Integers
    sample: Integers

    def take(self, which: Any) -> "_Ends":
        """Return some of the paths."""
        return _Ends(*(field[which] for field in self))


class _Trial(NamedTuple):
    """One mast on each of some paths."""

    height_m: Floats
    bound_db: Singles
    is_needed: Flags | bool = True


def divided_db(
    rows: SweptRows,
    span: Span,
    required: RequiredLoss,
    cells: Integers,
    bound_db: Singles,
    level_db: float,
) -> Singles:
    """Find closer margins for some cells, by their flat indices, whose bounds lie under a level.

    A path keeps its own bound, unless its exact margin could decide whether its cell has the level.
    """
    ends = _ends_in(rows, cells)
    counts = ends.sample < rows.profiles.points[ends.profile]
    counts &= ~_is_mid_sea(rows.profiles, ends, rows.layout.stride)
    tried = _masts_to_try(rows, span, required, ends.take(counts))
    # By cell, end and mast
    path_db = np.full((*counts.shape, len(tried)), np.inf, np.float32)
    height_m, is_needed = np.zeros(path_db.shape), np.zeros(path_db.shape, bool)
    for n, mast in enumerate(tried):
        height_m[counts, n], path_db[counts, n], is_needed[counts, n] = mast

    pooling_db = np.maximum(path_db.min(axis=1, keepdims=True) - bound_db[:, None, None], 0)
    pooling_db += _BETWEEN_MASTS_DB
    path_db[~is_needed] = np.inf
    in_doubt = path_db - pooling_db < level_db
    is_exposed = path_db == path_db.min(axis=(1, 2), keepdims=True)
    # The most exposed path comes first. If it fails, so does its cell.
    for turn in (is_exposed, ~is_exposed):
        if (own := in_doubt & turn).any():
            at = np.nonzero(own)[:2]
            path_db[own] = _exact_db(rows, required, ends.take(at), height_m[own])
            in_doubt[(own & (path_db - pooling_db < level_db)).any(axis=(1, 2))] = False
    return np.asarray(np.maximum((path_db - pooling_db).min(axis=(1, 2)), bound_db))


def _ends_in(rows: SweptRows, cells: Integers) -> _Ends:
    """List the samples in some cells, with a row for each cell."""
    layout = rows.layout
    row, column = np.divmod(cells, layout.columns.cells)
    member, step = np.indices((rows.groups.shape[1], layout.stride + 1)).reshape(2, -1)
    sample = layout.first + layout.stride * column[:, None] + step
    return _Ends(*np.broadcast_arrays(row[:, None], rows.groups[row][:, member], sample))


def _is_mid_sea(profiles: Radials, ends: _Ends, stride: int) -> Flags:
    """Tell which samples lie between the two ends of a cell, on a stretch that is all level sea.

    The margin does not turn within so short a stretch of sea, so its two ends stand for it.
    """
    last, stretches = profiles.points[ends.profile] - 1, (-1, stride + 1)
    at = ends.profile, np.minimum(ends.sample, last)
    top_m = profiles.height_m if profiles.peak_m is None else profiles.peak_m
    ground_m = profiles.height_m[at].reshape(stretches)
    is_level = top_m[at].reshape(stretches).max(axis=1) == ground_m.min(axis=1)
    is_sea = (profiles.zone[at] == RadioZone.SEA) & (ends.sample <= last)
    is_between = np.zeros(ground_m.shape, bool)
    is_between[is_level & is_sea.reshape(stretches).all(axis=1), 1:-1] = True
    return is_between.reshape(ends.sample.shape)


def _masts_to_try(rows: SweptRows, span: Span, required: RequiredLoss, ends: _Ends) -> list[_Trial]:
    """List the masts that stand for a span on some paths."""

    def bound_db(paths: Shielding) -> Singles:
        return rows.bound.margin_db(required.loss_db, ends.row, paths)

    foot, top = (rows.single_paths(ends.profile, ends.sample, mast) for mast in span)
    foot_m, top_m = (_above_ground_m(rows.profiles, ends, mast) for mast in span)
    if span.foot.on_peaks:  # that foot is the top of the span before, which has had its turn
        tried = [_Trial(top_m, bound_db(top))]
    else:
        least_db = np.minimum(bound_db(top), bound_db(foot))
        tried = [_Trial(top_m, least_db), _Trial(foot_m, least_db)]
    if rows.bound.favours_level_rays:
        span_db = bound_db(top.or_lower(foot))
        for paths, from_m in ((top, top_m), (foot, foot_m)):
            level_m = from_m + _rise_to_level_m(paths, rows.bound.curvatures.most)
            tried.append(_Trial(level_m, span_db, (foot_m < level_m) & (level_m < top_m)))
    return tried


def _above_ground_m(profiles: Radials, ends: _Ends, mast: Mast) -> Floats:
    """Return how high a mast's antenna stands over the ground at the end of some paths."""
    height_m = np.full(len(ends.sample), mast.height_m)
    if mast.on_peaks and profiles.peak_m is not None:
        at = ends.profile, ends.sample
        height_m += profiles.peak_m[at] - profiles.height_m[at]
    return height_m


def _rise_to_level_m(paths: Shielding, curvature: float) -> Singles:
    """Return how far a mast must rise for a level ray to its horizon, or else to the receiver.

    On a clear path it is the antennas' altitudes that are compared, with no dip of the Earth.
    """
    to_receiver_m = (paths.tx_mrad + 500 * curvature * paths.near_km) * paths.near_km
    return np.where(paths.excess_mrad > 0, paths.tx_mrad * paths.tx_km, to_receiver_m)


def _exact_db(rows: SweptRows, required: RequiredLoss, ends: _Ends, height_m: Floats) -> Floats:
    """Run the model on some paths. One that is listed twice is computed once."""
    profiles, samples = rows.profiles.height_m.shape
    heights_m, height = np.unique(height_m, return_inverse=True)
    # A profile between two rows is taken once with the gains of each.
    pair = ends.row * profiles + ends.profile
    key = (pair * samples + ends.sample) * len(heights_m) + height
    _, distinct, which = np.unique(key, return_index=True, return_inverse=True)
    pairs, radial = np.unique(pair[distinct], return_inverse=True)
    row, profile = np.divmod(pairs, profiles)
    masts = radial, ends.sample[distinct], height_m[distinct]
    paths = Paths.along(rows.model, rows.profiles.take(profile), *masts)
    return np.asarray(required.take(row).margin_db(paths)[which])
