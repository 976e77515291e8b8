"""The rows of a search that are still open, and the bounds on the ground of those that are closed.

A row is closed for a layer once the horizon seen on it gives all the ground beyond more than the
headroom. Each layer has open rows of its own, so its margins do not depend on the other layers.
"""

import numpy as np

from coordzone.core.arrays import Flags, Floats, Integers, Singles
from coordzone.core.jobs import slices
from coordzone.propagation.shielding import SeenHorizons
from coordzone.study.sections import LONGEST_RADIUS_KM
from coordzone.zones.field.layout import Layout
from coordzone.zones.field.masts import Masts
from coordzone.zones.field.radius import TerrainReach, sector_reach_km
from coordzone.zones.field.rings import least_in_rows
from coordzone.zones.field.unseen import FarGround
from coordzone.zones.scenario.grid import Sector
from coordzone.zones.scenario.scenario import Scenario

_ROWS_IN_A_JOB = 500  # whose bands fit in the processor's cache


class OpenRows:
    """The rows of the last ring, for the layers of one field. At first a sector's are all open."""

    def __init__(self, scenario: Scenario, masts: Masts, sector: Sector) -> None:
        self._scenario, self._masts = scenario, masts
        # A default radius is rounded up to a whole kilometre beyond the clear view.
        clear_km = min(sector_reach_km(scenario, masts.headroom_db).max(), LONGEST_RADIUS_KM) + 2
        self.far = FarGround.between(scenario, 0.0, max(clear_km, scenario.radius_km))
        # By row, layer and band: the bounds on a row that is closed, and −∞ on one that is open
        shape = 360, len(masts.heights_m), len(self.far.summits.border_km) - 1
        self._hidden_db: Singles = np.full(shape, np.inf, np.float32)
        self._hidden_db[sector.holds(np.arange(360.0))] = -np.inf
        self.divide(360)

    @property
    def is_open(self) -> Flags:
        """Which rows are open, by row and layer."""
        return np.asarray(self._hidden_db[:, :, -1] == -np.inf)

    def divide(self, rows: int) -> None:
        """Go on to a ring of so many rows. A row is open if it meets one that was."""
        self._hidden_db = least_in_rows(self._hidden_db, rows)
        self._seen = SeenHorizons(*np.zeros((len(SeenHorizons._fields), rows)))
        self._required_db = np.zeros((rows, len(self._scenario.required.time_percent)))

    def closed_db(self, layer: int, layout: Layout) -> Singles:
        """Return the bounds in a ring's cells on the closed rows. The open rows have −∞."""
        return self.far.in_cells_db(self._hidden_db[:, layer], layout)

    def see(self, rows: Integers, seen: SeenHorizons, required_db: Floats) -> None:
        """Keep the horizon and the required loss of some rows that were read."""
        for kept, own in zip(self._seen, seen, strict=True):
            kept[rows] = own
        self._required_db[rows] = required_db

    def close_hidden(self, layer: int, rows: Integers) -> None:
        """Close those of some rows whose horizon now hides all the ground beyond."""
        height_m, enough_db = self._masts.heights_m[layer], self._masts.headroom_db
        seen, required_db = self._seen.take(rows), self._required_db[rows]
        self._hidden_db[rows, layer] = self.far.hidden_db(seen, required_db, height_m, enough_db)

    def behind_db(self, layer: int, rows: Integers, layout: Layout) -> Singles:
        """Return the bounds in the cells that lie behind what was read of some rows, or else +∞."""
        seen, required_db = self._seen.take(rows), self._required_db[rows]
        band_db = self.far.least_db(seen, required_db, self._masts.heights_m[layer])
        return self.far.in_cells_db(band_db, layout)

    def reach_km(self, layer: int, level_db: float, reach: TerrainReach) -> Floats:
        """Return how far beyond each radial of the grid a margin can be under a level, or 0."""
        row_km, height_m = np.zeros(len(self._hidden_db)), self._masts.heights_m[layer]
        open_rows = np.flatnonzero(self.is_open[:, layer])
        for job in slices(np.ones_like(open_rows), _ROWS_IN_A_JOB):
            rows = open_rows[job]
            seen, required_db = self._seen.take(rows), self._required_db[rows]
            row_km[rows] = reach.behind_km(seen, required_db, height_m, level_db)
        return reach.capped_km(self._scenario.ground.grid.greatest_by_radial(row_km))
