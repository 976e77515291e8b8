"""Rows that lie over the open sea, where one pair of profiles can serve several."""

from collections.abc import Iterable

import numpy as np

from coordzone.core.arrays import Flags, Integers
from coordzone.terrain.model import Resolution
from coordzone.zones.field.layout import Layout
from coordzone.zones.field.rings import least_in_rows
from coordzone.zones.field.summits import Summits
from coordzone.zones.scenario.scenario import Scenario

ROWS_AT_SEA = 5
"""So many rows share their profiles, if all land on them ends within a fifth of the ring's radius.
There the shared profiles are as close together as the ring's own are at its edge. It must be an
odd factor of 360. A larger one would seldom apply, since the land would have to end nearer."""
_SEA_LEVEL_M = 0.5  # tides and radar noise lift a model's sea by less
# The rows take the highest of their required losses. This much more widens a zone at sea by 1 %.
_EVEN_GAIN_DB = 0.2


def grouped(rows: int, together: int) -> Integers:
    """Return a ring's rows in groups of an odd number, of which the first is centred on north."""
    return np.arange(rows).reshape(-1, together) - together // 2


def rows_at_sea(
    layout: Layout, summits: Summits, data: Iterable[Resolution], scenario: Scenario
) -> Flags:
    """Return the rows of a ring that can share their profiles."""
    outer_km, at_sea = layout.outer_km, np.zeros(layout.rows, bool)
    from_km = outer_km / ROWS_AT_SEA
    if any(source.is_clutter and source.farthest_km > from_km for source in data):
        return at_sea
    bands = (summits.border_km[1:] > from_km) & (summits.border_km[:-1] < outer_km)
    is_level = np.abs(summits.height_m[:, bands]).max(axis=1) <= _SEA_LEVEL_M
    groups = grouped(layout.rows, ROWS_AT_SEA)
    groups = groups[least_in_rows(is_level, len(groups))]
    if len(groups):
        required_db = scenario.required_in_rows(layout.rows).highest_db
        at_sea[groups[np.ptp(required_db[groups], axis=1) <= _EVEN_GAIN_DB]] = True
    return at_sea
