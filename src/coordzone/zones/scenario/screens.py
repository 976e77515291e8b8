"""An antenna's screens, as points of terrain on every profile that crosses them.

They are terrain and not clutter, so they count however near the antenna they stand, and they form
its horizon. The models then diffract over them as over any ridge: ITU-R P.452-18 section 4.2.
"""

from dataclasses import dataclass, replace

import numpy as np

from coordzone.core.arrays import Flags, Floats, Integers
from coordzone.core.profiles import SLOT_KM, Obstacles, Radials
from coordzone.study.screen import Screen
from coordzone.terrain import Terrain
from coordzone.terrain.geodesy import GEOD
from coordzone.zones.scenario.grid import apart_deg

_BESIDE_DEG = 1e-5  # an azimuth so near to an end stands for that side of it
_ROUNDING_DEG = 1e-7


@dataclass(frozen=True)
class Screens:
    """The screens around one antenna, which is so high above the ground."""

    each: tuple[Screen, ...] = ()
    antenna_height_m: float = 0.0

    def __bool__(self) -> bool:
        return bool(self.each)

    @property
    def ends_deg(self) -> Floats:
        """The azimuths at which a screen ends, and those just beside them, by rising azimuth."""
        partial = (screen for screen in self.each if screen.span_deg < 360)
        ends_deg = np.array([(screen.from_deg, screen.to_deg) for screen in partial])
        sides_deg = np.array([-_BESIDE_DEG, 0, _BESIDE_DEG])
        return np.unique((ends_deg.reshape(-1, 1) + sides_deg).round(9) % 360)

    def least_screened_deg(self, azimuth_deg: Floats, within_deg: float) -> Floats:
        """Return each azimuth, or one within some angle of it on which the screens stand lower.

        A search uses it, so that no end of a screen and no gap slips between its profiles.
        """
        found_deg, lowest = azimuth_deg.copy(), self._steepest(azimuth_deg)
        for end_deg, slope in zip(self.ends_deg, self._steepest(self.ends_deg), strict=True):
            is_lower = (apart_deg(azimuth_deg, end_deg) <= within_deg) & (slope < lowest)
            found_deg[is_lower], lowest[is_lower] = end_deg, slope
        return found_deg

    def end_within(self, azimuth_deg: Floats, within_deg: float) -> Flags:
        """Tell which azimuths have the end of a screen within some angle."""
        return np.asarray((apart_deg(azimuth_deg[:, None], self.ends_deg) <= within_deg).any(1))

    def put_on(self, radials: Radials, terrain: Terrain, within_deg: float = 0.0) -> Radials:
        """Return some radials with the screens that they cross.

        With ``within_deg``, each takes those of its ``least_screened_deg``.
        """
        if not self.each:
            return radials
        azimuth_deg = radials.azimuth_deg
        if within_deg:
            azimuth_deg = self.least_screened_deg(azimuth_deg, within_deg)
        crests = _with_room_to(radials, max(screen.distance_m for screen in self.each) / 1000)
        count = len(azimuth_deg)
        highest = Obstacles(np.zeros((count, 1), np.float32), np.full((count, 1), -np.inf, "f4"))
        steepest = np.full(count, -np.inf)
        for screen in self.each:
            distance_km = screen.distance_m / 1000
            is_reached = (radials.points - 1) * radials.step_km > distance_km
            rows = np.flatnonzero(_crosses(screen, azimuth_deg) & is_reached)
            top_m = _ground_m(radials, rows, terrain, screen.distance_m) + screen.height_m

            slot = int(distance_km / SLOT_KM)
            antenna_m = radials.height_m[rows, 0] + self.antenna_height_m
            slope = (top_m - antenna_m) / distance_km
            # Within one slot, what stands higher as seen from the antenna is kept.
            other_km = np.maximum(crests.distance_km[rows, slot], 1e-6)
            wins = slope > (crests.top_m[rows, slot] - antenna_m) / other_km
            crests.distance_km[rows[wins], slot] = distance_km
            crests.top_m[rows[wins], slot] = top_m[wins]

            wins = slope > steepest[rows]
            highest.distance_km[rows[wins], 0] = distance_km
            highest.top_m[rows[wins], 0], steepest[rows[wins]] = top_m[wins], slope[wins]
        return replace(radials, crests=crests, screen=highest)

    def _steepest(self, azimuth_deg: Floats) -> Floats:
        """Return the slope from the antenna to the top of the highest screen, on level ground."""
        slopes = np.full(len(azimuth_deg), -np.inf)
        for screen in self.each:
            slope = (screen.height_m - self.antenna_height_m) / screen.distance_m
            slopes = np.where(_crosses(screen, azimuth_deg), np.maximum(slopes, slope), slopes)
        return slopes


def _crosses(screen: Screen, azimuth_deg: Floats) -> Flags:
    """Both ends belong to a screen, so that two which meet leave no gap."""
    along_deg = (azimuth_deg - screen.from_deg + _ROUNDING_DEG) % 360
    return np.asarray(along_deg <= screen.span_deg + 2 * _ROUNDING_DEG)


def _with_room_to(radials: Radials, distance_km: float) -> Obstacles:
    """Return a copy of some radials' crests, with slots as far as a distance at least."""
    nothing = np.zeros((len(radials.points), 0), np.float32)
    crest_km, top_m = radials.crests or (nothing, nothing)
    more = (0, 0), (0, max(int(distance_km / SLOT_KM) + 1 - top_m.shape[1], 0))
    return Obstacles(np.pad(crest_km, more), np.pad(top_m, more, constant_values=-np.inf))


def _ground_m(radials: Radials, rows: Integers, terrain: Terrain, distance_m: float) -> Floats:
    """Return the ground under a screen. Where no source has it, the nearest sample tells."""
    ones = np.ones(len(rows))
    here = radials.longitude_deg * ones, radials.latitude_deg * ones
    east, north, _ = GEOD.fwd(*here, radials.azimuth_deg[rows], distance_m * ones)
    ground_m = terrain.heights_m(north, east, keep=True, bare=True).astype(float)
    nearest = np.rint(distance_m / 1000 / radials.step_km[rows]).astype(np.int64)
    return np.where(np.isnan(ground_m), radials.height_m[rows, nearest], ground_m)
