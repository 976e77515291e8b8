"""The least margin on ground that was not read, from the horizon in front of it and its height.

A mast there stands no higher than the highest ground around it allows, and its path must pass over
the horizon that has been seen. That bounds its margin, and the margin of any lower mast.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Floats, Integers, Singles
from coordzone.propagation.bounds import LossBound
from coordzone.propagation.shielding import (
    Receiver,
    SeenHorizons,
    most_log_beta0,
    shielding_beyond,
)
from coordzone.zones.field.layout import Layout
from coordzone.zones.field.summits import Summits, find_summits
from coordzone.zones.scenario.scenario import Scenario


class Gap(NamedTuple):
    """A row between the radials on which the terrain ended the search."""

    azimuth_deg: float
    least_db: float
    """A bound under the margin of any mast behind the gap."""


class Unseen(NamedTuple):
    """What a search to some radius could not see."""

    reach_km: dict[float, Floats]
    """By level and by azimuth of the grid, how far a violation can lie beyond the radius."""
    gaps: tuple[Gap, ...] = ()
    coarsened: tuple[Layout, ...] = ()
    """The rings whose data was too fine to be searched in full."""

    def gap_deg(self, under_db: float = np.inf) -> list[float]:
        """Return the azimuths of the gaps behind which a margin can be under a level."""
        return [gap.azimuth_deg for gap in self.gaps if gap.least_db < under_db]


@dataclass(frozen=True, eq=False)
class FarGround:
    """The highest ground in bands of distance, and the model's bound for paths that reach it.

    Its methods take a horizon and a required loss for each row, and give a column for each band.
    """

    scenario: Scenario
    summits: Summits
    bound: LossBound
    receiver: Receiver

    @classmethod
    def between(
        cls, scenario: Scenario, from_km: float, to_km: float, *borders_km: float
    ) -> "FarGround":
        """Survey the ground between two distances, with bands that also end at the other ones."""
        summits = find_summits(scenario.ground, from_km, to_km, *borders_km)
        return cls(scenario, summits, *scenario.loss_bound(to_km))

    def least_db(self, seen: SeenHorizons, required_db: Floats, height_m: float) -> Singles:
        """Bound the margin on each band's unread ground. A band that has none gets +∞."""
        border_km = self.summits.border_km
        least_db = np.full((len(seen.seen_km), len(border_km) - 1), np.inf, np.float32)
        first = int(self._next_border(seen.seen_km.min(initial=np.inf))) - 1
        borders = np.arange(first, len(border_km))[None]
        at_borders_db = self._at_borders_db(seen, required_db, height_m, borders)
        least_db[:, first:] = np.minimum(at_borders_db[:, :-1], at_borders_db[:, 1:])
        least_db[border_km[1:] <= seen.seen_km[:, None] + 1e-9] = np.inf
        return least_db

    def hidden_db(
        self, seen: SeenHorizons, required_db: Floats, height_m: float, enough_db: float
    ) -> Singles:
        """Bound the margins on the rows where all the unread ground has enough. Others get −∞.

        Most open rows are told cheaply by two bands: the nearest, and the one that stands highest.
        """
        border_km = self.summits.border_km
        nearest = self._next_border(seen.seen_km) - 1
        first = int(nearest.max())
        rows, which = np.unique(self.summits.rows_toward(seen.azimuth_deg), return_inverse=True)
        rise_m, far_km = (
            self.summits.height_m[rows, first:] - seen.station_m[0],
            border_km[first + 1 :],
        )
        slope_mrad = rise_m / far_km - 500 * self.receiver.curvatures.most * far_km
        tried = np.column_stack([nearest, first + slope_mrad.argmax(axis=1)[which] + 1])
        tried_db = self._at_borders_db(seen, required_db, height_m, tried)

        hidden_db = np.full((len(nearest), len(border_km) - 1), -np.inf, np.float32)
        if len(rows := np.flatnonzero(tried_db.min(axis=1) >= enough_db)):
            least_db = self.least_db(seen.take(rows), required_db[rows], height_m)
            is_hidden = least_db.min(axis=1) >= enough_db
            hidden_db[rows[is_hidden]] = least_db[is_hidden]
        return hidden_db

    def in_cells_db(self, band_db: Singles, layout: Layout) -> Singles:
        """Give each cell of a ring the least value of the bands that it meets."""
        start = layout.first + layout.stride * np.arange(layout.columns.cells)
        stop = np.minimum(start + layout.stride, layout.last)
        near = self._next_border(layout.step_km * (start + 0.5)) - 1
        far = self._next_border(layout.step_km * (stop - 0.5)) - 1
        cell_db = band_db.take(near, axis=-1)
        for ahead in range(1, (far - near).max() + 1):
            cells = np.flatnonzero(near + ahead <= far)
            cell_db[..., cells] = np.minimum(cell_db[..., cells], band_db[..., near[cells] + ahead])
        return cell_db

    def _next_border(self, distance_km: Floats | float) -> Integers:
        """Return the first border beyond each distance, which is never the very first."""
        found = np.searchsorted(self.summits.border_km, distance_km + 1e-9)
        return np.clip(found, 1, len(self.summits.border_km) - 1)

    def _at_borders_db(
        self, seen: SeenHorizons, required_db: Floats, height_m: float, borders: Integers
    ) -> Singles:
        """Bound the margin at some borders, of a mast on the higher of each border's two bands."""
        border_km, grid = self.summits.border_km, self.scenario.ground.grid
        highest_m, toward = self.summits.height_m, self.summits.rows_toward(seen.azimuth_deg)
        inner_m = highest_m[toward[:, None], np.maximum(borders - 1, 0)]
        outer_m = highest_m[toward[:, None], np.minimum(borders, highest_m.shape[1] - 1)]
        paths = shielding_beyond(
            SeenHorizons(*(field[:, None] for field in seen)),
            self.receiver,
            np.maximum(border_km[borders], seen.seen_km[:, None]).astype(np.float32),
            np.maximum(inner_m, outer_m) + np.float32(height_m),
            grid.profile_step_m / 1000,
            most_log_beta0(grid.centre.latitude_deg, border_km[-1]),
        )
        row = np.arange(len(toward))[:, None]
        return self.bound.margin_db(required_db, row, paths, rough=True)
