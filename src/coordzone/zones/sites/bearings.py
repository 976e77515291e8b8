"""The range of bearings in which a panel may point."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Flags, Floats, Integers
from coordzone.zones.scenario.grid import apart_deg
from coordzone.zones.sites.margins import SitePaths

NOT_FELT_DB = 0.05
"""So little more gain is taken for none."""
_TENTHS = 3600
_BEARINGS_DEG = np.arange(_TENTHS) / 10
_LEAST_RANGE_TENTHS = 30
_FELT_PERCENT = np.array([0.0, 1.0, 10.0])


class BearingRange(NamedTuple):
    """The bearings from one to another, clockwise, in degrees from true north."""

    from_deg: float
    to_deg: float

    def __str__(self) -> str:
        if self == ANY_BEARING:
            return "any bearing"
        if self.from_deg == self.to_deg:
            return f"a bearing of {self.from_deg:g}°"
        return f"a bearing from {self.from_deg:g}° clockwise to {self.to_deg:g}°"


ANY_BEARING = BearingRange(0.0, 360.0)


class Turning(NamedTuple):
    """One panel, turned in even steps from facing one antenna of the station to facing away."""

    to_station_deg: float
    margin_db: Floats
    """The margin that gives the verdict."""
    more_gain_db: Floats
    """How much more gain it has toward the station than on its own bearing, as a sum feels it."""

    def by_bearing(self, values: Floats) -> Floats:
        """Return the value of a step for every tenth of a degree of bearing."""
        offset_deg = apart_deg(_BEARINGS_DEG, self.to_station_deg)
        return np.asarray(values[_step_of(offset_deg, len(values))])


def turnings_of(paths: SitePaths, some: Iterable[int]) -> list[Turning]:
    """Turn the panels of some sites, in the whole steps to which ``SitePaths`` rounds them."""
    felt_by_antenna: dict[int, Floats] = {}
    found = []
    for site in some:
        own = paths.take(np.array([site]))
        turned = _turned(own)
        antenna = int(paths.antenna_index[site])
        if antenna not in felt_by_antenna:
            felt_by_antenna[antenna] = _felt_dbi(turned)
        felt_dbi = felt_by_antenna[antenna]
        (own_step,) = _step_of(np.abs(own.sites.offset_deg), len(felt_dbi))
        more_gain_db = (felt_dbi - felt_dbi[own_step]).max(axis=1)
        to_station_deg = float(own.sites.to_station_deg[0])
        found.append(Turning(to_station_deg, turned.verdict_on_path_of(own), more_gain_db))
    return found


def allowances_db(paths: SitePaths, from_deg: Floats, to_deg: Floats) -> Floats:
    """Return how much stronger each site counts in a sum, for the worst bearing of its range."""
    sites, found_db = paths.sites, np.zeros(len(from_deg))
    width_deg = np.where(to_deg - from_deg >= 360, 360, (to_deg - from_deg) % 360)
    for antenna in np.unique(paths.antenna_index):
        alike = np.flatnonzero(paths.antenna_index == antenna)
        felt_dbi = _felt_dbi(_turned(paths.take(alike[:1])))
        start_deg = np.linspace(0, 180, len(felt_dbi))
        end_deg = start_deg + 0.999 * start_deg[1]
        offsets_deg = np.array([start_deg, end_deg, -start_deg, -end_deg])
        own_steps = _step_of(np.abs(sites.offset_deg[alike]), len(felt_dbi))
        for site, own_step in zip(alike, own_steps, strict=True):
            past_deg = (sites.to_station_deg[site] + offsets_deg - from_deg[site]) % 360
            in_range = (past_deg <= width_deg[site]).any(axis=0)
            found_db[site] = (felt_dbi[in_range] - felt_dbi[own_step]).max(initial=0.0)
    return np.maximum(found_db - NOT_FELT_DB, 0.0)


def cost_of_range_db(
    bearing_deg: float, turnings: Sequence[Turning], gained_db: float, *, is_full: bool
) -> float:
    """Return how much less power lets a panel turn a few degrees to its better side.

    That is usually nothing, since it can turn away from the station. But an array's gain ripples.

    Args:
        bearing_deg: The panel's own bearing, or NaN if it may point anywhere.
        turnings: Toward each antenna of the station.
        gained_db: How much its margins have already gained from a cut in power.
        is_full: Whether the sum has no room for any more gain.
    """
    if math.isnan(bearing_deg):
        return 0.0
    own = round(10 * bearing_deg) % _TENTHS
    costs_db = [-each.by_bearing(each.margin_db + gained_db) for each in turnings]
    if is_full:
        costs_db += [each.by_bearing(each.more_gain_db - NOT_FELT_DB) for each in turnings]
    cost_db = np.max(costs_db, axis=0)
    steps = np.arange(_LEAST_RANGE_TENTHS + 1)
    return float(min(cost_db[(own + side * steps) % _TENTHS].max() for side in (-1, 1)))


def within(bearing_deg: float, tolerance_deg: float) -> Flags:
    """Return for every tenth of a degree whether it is so near to a bearing."""
    return apart_deg(_BEARINGS_DEG, bearing_deg) <= tolerance_deg


def range_around(bearing_deg: float, allowed: Sequence[Flags]) -> BearingRange:
    """Return the widest range that holds a bearing, and whose other bearings are all allowed.

    Each of ``allowed`` has a flag for every tenth of a degree. The range ends on whole degrees,
    unless it is narrow or that would leave out the bearing itself.
    """
    is_allowed = np.all(allowed, axis=0)
    if is_allowed.all():
        return ANY_BEARING
    before, after = math.floor(10 * bearing_deg), math.ceil(10 * bearing_deg)
    anticlockwise = int(np.roll(is_allowed[::-1], before + 1).argmin())
    clockwise = int(np.roll(is_allowed, -after).argmin())
    from_deg, to_deg = (before - anticlockwise + 1) / 10, (after + clockwise - 1) / 10
    if anticlockwise + clockwise > 2 * _LEAST_RANGE_TENTHS:
        from_deg, to_deg = math.ceil(from_deg), math.floor(to_deg)
    from_deg, to_deg = min(from_deg, bearing_deg), max(to_deg, bearing_deg)
    return BearingRange(round(from_deg % 360, 6), round(to_deg % 360, 6))


def _turned(one: SitePaths) -> SitePaths:
    """Return one site at each step from facing the station to facing away."""
    sites = one.sites
    has_pattern = sites.transmitters[sites.kind[0]].beams is not None
    bearing_deg = sites.to_station_deg + np.linspace(0, 180, 1801 if has_pattern else 181)
    return one.take(np.zeros(len(bearing_deg), int), panel_azimuth_deg=bearing_deg)


def _felt_dbi(paths: SitePaths) -> Floats:
    """Return for each site the gains that a sum feels: its highest ones and its mean."""
    gains = paths.base_gain
    return np.column_stack([gains.exceeded_dbi(_FELT_PERCENT), 10 * np.log10(gains.mean_ratio())])


def _step_of(offset_deg: Floats, steps: int) -> Integers:
    return np.floor(offset_deg * (steps - 1) / 180 + 1e-6).astype(int)
