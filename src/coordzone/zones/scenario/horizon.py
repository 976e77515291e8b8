"""The station's horizon, from its radials and from a rough look at the ground beyond them."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.core.errors import MissingTerrainError
from coordzone.core.profiles import Radials
from coordzone.propagation.sphere import travel
from coordzone.study.horizon_file import read_horizon
from coordzone.study.sections import Study
from coordzone.zones.scenario.ground import HORIZON_RADII_KM, Ground

FARTHEST_KM = HORIZON_RADII_KM[0]
"""How far the horizon is sought, where no radius says otherwise and the terrain allows."""
_LOOK_STEP_KM = 0.25
_SPHERE_ERROR = 0.006  # of the distance, against a geodesic


@dataclass(frozen=True, eq=False)
class Horizon:
    """The highest elevation of the ground on each azimuth, as seen from the station's antenna."""

    azimuth_deg: Floats
    elevation_deg: Floats
    antenna_m: float
    """The antenna's height above sea level."""
    radius_km: float
    """How far it was sought all round."""
    seen_km: Floats | None = None
    """How far it was sought on each azimuth. A surveyed horizon has None."""
    beyond_deg: Floats | None = None
    """The elevation of the ground at hand beyond that, or −90°. No margin may rest on it."""
    distance_km: Floats | None = None
    """How far away the ground that forms it lies."""
    steps: tuple[Floats, Floats] = (np.empty(0), np.empty(0))
    """Further azimuths and their elevations, at the ends of screens."""

    @property
    def outline(self) -> tuple[Floats, Floats]:
        """All its azimuths in their order, and the elevations between which it is linear."""
        both_deg = np.append(self.azimuth_deg, self.steps[0])
        azimuth_deg, first = np.unique(both_deg, return_index=True)
        return azimuth_deg, np.append(self.elevation_deg, self.steps[1])[first]


def seek_horizon(study: Study, ground: Ground, earth_radius_km: float) -> Horizon:
    """The surveyed horizon if there is one, or else that of the ground.

    With no radius given, each radial goes on toward FARTHEST_KM as far as the terrain does.
    """
    grid, radials = ground.grid, ground.radials
    antenna_m = ground.station_m + study.station.antenna_height_m
    if study.station.horizon:
        survey = read_horizon(study.station.horizon)
        if ground.screens:
            survey = _raised_by_screens(*survey, ground, antenna_m, earth_radius_km)
        return Horizon(*survey, antenna_m, grid.radius_km)

    # The rough look downloads nothing, and leaves no trace in the terrain's record.
    far_km = np.arange(grid.radius_km, FARTHEST_KM + _LOOK_STEP_KM, _LOOK_STEP_KM)
    far_km = far_km[: len(far_km) * (grid.radius_km < FARTHEST_KM)]
    far_places = travel(grid.centre, grid.azimuth_deg[:, None], far_km)
    far_m = ground.terrain.heights_m(*far_places, keep=True)
    if len(far_km) and not (study.grid.radius_km or study.grid.horizon_radius_km):
        unbroken = np.cumprod(np.isfinite(far_m), axis=1).sum(axis=1)
        covered_km = far_km[np.maximum(unbroken - 1, 0)] * (1 - _SPHERE_ERROR) - _LOOK_STEP_KM
        longer = np.maximum((covered_km // radials.step_km).astype(np.int64), radials.points)
        with suppress(MissingTerrainError):
            radials = ground.along(grid.azimuth_deg, longer)

    seen_km = (radials.points - 1) * radials.step_km
    far_deg = elevations_deg(far_m.astype(float) - antenna_m, far_km, earth_radius_km)
    unseen = far_km * (1 - _SPHERE_ERROR) > seen_km[:, None] + 1.5 * _LOOK_STEP_KM
    elevation_deg, distance_km = _highest(radials, antenna_m, earth_radius_km)
    return Horizon(
        grid.azimuth_deg,
        elevation_deg,
        antenna_m,
        grid.radius_km,
        seen_km,
        far_deg.max(axis=1, where=unseen & np.isfinite(far_deg), initial=-90.0),
        distance_km,
        _at_screens_ends(ground, radials, antenna_m, earth_radius_km),
    )


def _at_screens_ends(
    ground: Ground, radials: Radials, antenna_m: float, earth_radius_km: float
) -> tuple[Floats, Floats]:
    """Return the horizon on both sides of each end, as far out as the nearest radial reaches."""
    ends_deg = ground.screens.ends_deg
    if not len(ends_deg):
        return ends_deg, ends_deg
    own = ground.along(ends_deg, radials.points[ground.grid.nearest(ends_deg)], at_hand=True)
    return ends_deg, _highest(own, antenna_m, earth_radius_km)[0]


def _raised_by_screens(
    azimuth_deg: Floats,
    elevation_deg: Floats,
    ground: Ground,
    antenna_m: float,
    earth_radius_km: float,
) -> tuple[Floats, Floats]:
    """Return a surveyed horizon with the screens that stand above it."""
    all_deg = np.unique(np.concatenate([azimuth_deg, np.arange(360.0), ground.screens.ends_deg]))
    farthest_m = max(screen.distance_m for screen in ground.screens.each)
    points = np.full(len(all_deg), int(farthest_m / ground.grid.profile_step_m) + 2)
    screen = ground.along(all_deg, points, at_hand=True).screen
    assert screen is not None
    distance_km, top_m = (field[:, 0].astype(float) for field in screen)
    top_deg = elevations_deg(top_m - antenna_m, np.maximum(distance_km, 1e-6), earth_radius_km)
    return all_deg, np.maximum(np.interp(all_deg, azimuth_deg, elevation_deg, period=360), top_deg)


def elevations_deg(rise_m: Floats, distance_km: Floats, earth_radius_km: float) -> Floats:
    """The elevation angles of places that stand ``rise_m`` above the antenna.

    ITU-R P.452-18, equation (157).
    """
    return np.asarray(np.degrees(np.arctan(_slope(rise_m, distance_km, earth_radius_km))))


def _highest(radials: Radials, antenna_m: float, earth_radius_km: float) -> tuple[Floats, Floats]:
    """Return the elevation and the distance of the point that stands highest on each radial."""
    peak_km, rise_m = np.empty((2, len(radials.points)))
    for row, points in enumerate(radials.points):
        distance_km = np.arange(1, points) * radials.step_km[row]
        height_m = radials.height_m[row, 1:points].astype(float)
        if radials.crests:
            crest_km, crest_m = radials.crests.before(row, distance_km[-1])
            distance_km, height_m = np.append(distance_km, crest_km), np.append(height_m, crest_m)
        peak = _slope(height_m - antenna_m, distance_km, earth_radius_km).argmax()
        peak_km[row], rise_m[row] = distance_km[peak], height_m[peak] - antenna_m
    return elevations_deg(rise_m, peak_km, earth_radius_km), peak_km


def _slope(rise_m: Floats, distance_km: Floats, earth_radius_km: float) -> Floats:
    return rise_m / distance_km / 1000 - distance_km / earth_radius_km / 2
