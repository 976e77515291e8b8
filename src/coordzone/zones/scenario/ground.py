"""The first stage: the terrain around a station, and its profiles along the grid."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from coordzone.core.arrays import Floats, Integers
from coordzone.core.errors import MissingTerrainError
from coordzone.core.profiles import Radials, RadioZone
from coordzone.core.progress import Progress, silent
from coordzone.study.equipment import station_pattern
from coordzone.study.sections import Study
from coordzone.study.whole_station import naming
from coordzone.terrain import Terrain, open_terrain
from coordzone.zones.scenario.grid import PolarGrid, study_grid
from coordzone.zones.scenario.screens import Screens

HORIZON_RADII_KM = (100.0, 70.0, 50.0, 30.0, 20.0, 14.0, 10.0, 5.0)
"""With no radius given, the ground is read all round to the first that the terrain covers."""
FEWEST_STEPS = 3  # of the shortest profile that the models take


@dataclass(frozen=True, eq=False)
class Ground:
    """The terrain, and a profile on each of the grid's azimuths out to the grid's radius."""

    terrain: Terrain
    grid: PolarGrid
    radials: Radials
    screens: Screens = field(default_factory=Screens)
    """The antenna's own, which stand on every profile that is read from here."""

    @property
    def station_m(self) -> float:
        """The height of the ground under the station."""
        return float(self.radials.height_m[0, 0])

    def to(self, radius_km: float) -> "Ground":
        """The same ground out to another radius. Terrain is read only if that is longer."""
        grid = self.grid.to(radius_km)
        if grid.points > self.radials.height_m.shape[1]:
            return read_ground(self.terrain, grid, self.screens)
        points = np.full_like(self.radials.points, grid.points)
        if self.ends_early:
            points = np.minimum(points, self.radials.points)
        return replace(self, grid=grid, radials=replace(self.radials, points=points))

    def along(self, azimuth_deg: Floats, points: Integers, at_hand: bool = False) -> Radials:
        """Profiles at the grid's step, each with its own azimuth and number of samples."""
        step_km = np.full(len(points), self.grid.profile_step_m / 1000)
        return self._read(azimuth_deg, step_km, points, at_hand)

    def at_hand_to(self, radius_km: float) -> "Ground":
        """The ground out to a radius. A profile ends early where the terrain at hand does."""
        grid = self.grid.to(radius_km)
        wanted = np.full(len(grid.azimuth_deg), grid.points)
        return replace(self, grid=grid, radials=self.along(grid.azimuth_deg, wanted, at_hand=True))

    @property
    def known_km(self) -> Floats:
        """How far each profile reaches, rounded down to 100 m."""
        return np.asarray((self.radials.points - 1) * self.grid.profile_step_m // 100 / 10)

    @property
    def ends_early(self) -> bool:
        """Whether any profile stops short of the grid's radius."""
        return bool(self.radials.points.min() < self.grid.points)

    def steps_to(self, distance_km: Floats) -> Integers:
        """The fewest equal steps to each distance that are no longer than the grid's."""
        steps = np.ceil(distance_km * 1000 / self.grid.profile_step_m - 1e-3)
        return np.maximum(steps, FEWEST_STEPS).astype(np.int64)

    def radials_to(
        self, azimuth_deg: Floats, distance_km: Floats, at_hand: bool = False
    ) -> Radials:
        """A profile for each place, whose last sample is at that place."""
        steps = self.steps_to(distance_km)
        return self._read(azimuth_deg, distance_km / steps, steps + 1, at_hand)

    def _read(
        self, azimuth_deg: Floats, step_km: Floats, points: Integers, at_hand: bool
    ) -> Radials:
        bare = self.terrain.radials(
            *self.grid.centre, azimuth_deg, step_km, points, at_hand=at_hand
        )
        return self.screens.put_on(bare, self.terrain)


def screens_of(study: Study) -> Screens:
    """Return the screens of one antenna's study."""
    station = study.station
    return Screens(station.screen, station.antenna_height_m) if station.screen else Screens()


def study_terrain(study: Study, progress: Progress = silent) -> Terrain:
    """The study's sources, with the radio-climatic zone that it sets everywhere, if it sets one."""
    forced = RadioZone.__members__.get(study.propagation.radio_climatic_zone.upper())
    return open_terrain(study.terrain, zone=forced, progress=progress)


def open_grounds(study: Study, progress: Progress = silent) -> list[Ground]:
    """The ground around each of the station's antennas. They share one terrain."""
    studies, grounds = study.by_antenna(), []
    for each in studies:  # a wrong table must not wait for a download
        with naming(each.antenna_name):
            study_grid(each)
            station_pattern(each.station)
    terrain = study_terrain(study, progress)
    for each in studies:
        with naming(each.antenna_name):
            grounds.append(_open_ground(each, terrain))
    return grounds


def _open_ground(study: Study, terrain: Terrain) -> Ground:
    """Read the ground as far as the horizon is first sought."""
    grid, given, screens = study_grid(study), study.grid, screens_of(study)
    if radius_km := given.horizon_radius_km or given.radius_km:
        return read_ground(terrain, grid.to(radius_km), screens)
    for radius_km in () if study.station.horizon else HORIZON_RADII_KM:
        with suppress(MissingTerrainError):
            return read_ground(terrain, grid.to(radius_km), screens)
    return read_ground(terrain, grid.to(grid.step_km), screens)


def read_ground(terrain: Terrain, grid: PolarGrid, screens: Screens | None = None) -> Ground:
    """Sample the terrain along every radial of a grid."""
    points = np.full(len(grid.azimuth_deg), grid.points)
    step_km = np.full(len(points), grid.profile_step_m / 1000)
    bare = terrain.radials(*grid.centre, grid.azimuth_deg, step_km, points)
    screens = screens or Screens()
    return Ground(terrain, grid, screens.put_on(bare, terrain), screens)
