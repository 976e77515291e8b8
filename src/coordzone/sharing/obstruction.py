"""The real horizon and the loss behind it: ITU-R F.1249-5 Annex 3."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.special import exprel, fresnel

from coordzone.antennas.dishes import diameter_ratio
from coordzone.core.arrays import Floats, Integers
from coordzone.core.errors import InputError
from coordzone.sharing.links import FixedLink
from coordzone.sharing.separation import ATMOSPHERES, EARTH_RADIUS_KM

if TYPE_CHECKING:
    from coordzone.terrain import Terrain

_RADIALS = 1440
_STEP_KM = 0.025
_NEAREST_KM = 0.1  # nearer ground is within a cell or two of the mast, and says nothing sure
_TIMES_A_DAY = 2880


class Skyline(NamedTuple):
    """The highest edge on each radial, in a row for each atmosphere, or NaN where not traced."""

    elevation_deg: Floats
    distance_km: Floats

    @property
    def azimuth_deg(self) -> Floats:
        """The radials' azimuths."""
        return np.linspace(0, 360, _RADIALS, endpoint=False)

    def edge(self, atmosphere: int, azimuth_deg: Floats) -> tuple[Floats, Floats]:
        """Return the elevation and distance of the lower of the two edges beside each azimuth."""
        elevation_deg, (left, right) = self.elevation_deg[atmosphere], _beside(azimuth_deg)
        lower = np.where(elevation_deg[left] <= elevation_deg[right], left, right)
        return elevation_deg[lower], self.distance_km[atmosphere, lower]


def trace_skyline(
    terrain: "Terrain", link: FixedLink, azimuth_deg: Floats, radius_km: float
) -> Skyline:
    """Trace the horizon around some azimuths, as it appears through Annex 2's two atmospheres."""
    rows = np.unique(_beside(azimuth_deg))
    skyline = Skyline(*np.full((2, len(ATMOSPHERES), _RADIALS), np.nan))
    points = round(radius_km / _STEP_KM) + 1
    height_m = terrain.radials(
        link.latitude_deg,
        link.longitude_deg,
        skyline.azimuth_deg[rows],
        np.full(len(rows), _STEP_KM),
        np.full(len(rows), points),
    ).height_m
    if link.altitude_m < height_m[0, 0]:
        raise InputError(
            f"The antenna at {link.altitude_m:g} m is under the terrain, which is at "
            f"{height_m[0, 0]:.0f} m there. Give its altitude above sea level, or finer terrain."
        )
    first = round(_NEAREST_KM / _STEP_KM)
    range_km = np.arange(first, points) * _STEP_KM
    rise_km = height_m[:, first:].astype(float) / 1000 - link.altitude_km
    for row, air in enumerate(ATMOSPHERES):
        # The ray's curvature is the mean gradient of the index between the two altitudes.
        decay = np.log(air.decay)
        gradient = (air.refractive_index(link.altitude_km) - 1) * decay * exprel(rise_km * decay)
        slope = rise_km / range_km - range_km * (1 / EARTH_RADIUS_KM + gradient) / 2
        skyline.elevation_deg[row, rows] = np.degrees(np.arctan(slope.max(axis=1)))
        skyline.distance_km[row, rows] = range_km[slope.argmax(axis=1)]
    return skyline


def edge_loss_db(above_deg: Floats, distance_km: Floats, frequency_ghz: float) -> Floats:
    """Return ITU-R P.526's exact knife-edge loss, for an edge ``above_deg`` over a ray to space."""
    wavelengths = 1000 * distance_km * diameter_ratio(1.0, frequency_ghz)
    sine, cosine = fresnel(np.radians(above_deg) * np.sqrt(2 * wavelengths))
    return np.asarray(-20 * np.log10(np.hypot(1 - cosine - sine, cosine - sine) / 2))


def daily_track_deg(inclination_deg: float) -> tuple[Floats, Floats]:
    """Return how far east and north of its position an inclined satellite moves over a day."""
    phase = np.linspace(0, 2 * np.pi, _TIMES_A_DAY if inclination_deg else 1, endpoint=False)
    sway_deg = np.degrees(np.radians(inclination_deg) ** 2 / 4)
    return sway_deg * np.sin(2 * phase), inclination_deg * np.sin(phase)


def _beside(azimuth_deg: Floats) -> Integers:
    left = np.floor(azimuth_deg * _RADIALS / 360).astype(np.int64)
    return np.stack([left, left + 1]) % _RADIALS
