"""How a link sees points of the geostationary arc, over a smooth Earth or behind terrain."""

from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Flags, Floats
from coordzone.sharing.links import FixedLink
from coordzone.sharing.obstruction import Skyline, edge_loss_db
from coordzone.sharing.separation import ATMOSPHERES, MOST_BENDING, look_deg, off_axis_deg


class ArcView(NamedTuple):
    """Points of the arc as a link sees them. Points under the smooth horizon are left out."""

    longitude_deg: Floats
    azimuth_deg: Floats
    elevation_deg: Floats
    """These are the apparent elevations, in a row for each atmosphere."""
    ray_deg: Floats
    """The ray leaves at the apparent elevation, or at the terrain's where that is higher."""
    diffraction_db: Floats
    """This is the lesser of the two atmospheres' losses, and 0 where either clears the terrain."""

    @property
    def obstructed(self) -> Flags:
        """Whether terrain hides each point in both atmospheres."""
        return np.asarray((self.ray_deg > self.elevation_deg).all(axis=0))

    def angles_deg(self, link: FixedLink) -> Floats:
        """Return a row of Annex 2's separation angles, then the off-axis angles per atmosphere."""
        nearest_deg = np.clip(link.elevation_deg, *np.sort(self.ray_deg, axis=0))
        beam_deg = link.azimuth_deg, link.elevation_deg
        return off_axis_deg(beam_deg, self.azimuth_deg, np.vstack([nearest_deg, self.ray_deg]))

    def behind(self, skyline: Skyline, frequency_ghz: float) -> "ArcView":
        """Return the same points with the terrain in front of them (F.1249-5 Annex 3)."""
        edges = [skyline.edge(row, self.azimuth_deg) for row in range(len(ATMOSPHERES))]
        edge_deg, distance_km = np.swapaxes(edges, 0, 1)
        above_deg = edge_deg - self.elevation_deg
        loss_db = np.where(above_deg > 0, edge_loss_db(above_deg, distance_km, frequency_ghz), 0.0)
        ray_deg = np.maximum(self.elevation_deg, edge_deg)
        return self._replace(ray_deg=ray_deg, diffraction_db=loss_db.min(axis=0))


def view_of(link: FixedLink, longitude_deg: Floats, latitude_deg: Floats | float = 0.0) -> ArcView:
    """Find where a link sees satellites over a smooth Earth (F.1249-5 Annex 2)."""
    altitude_km, east_deg = link.altitude_km, longitude_deg - link.longitude_deg
    azimuth_deg, true_deg = look_deg(link.latitude_deg, altitude_km, east_deg, latitude_deg)
    horizons_deg = [air.horizon_deg(altitude_km, link.horizon_km) for air in ATMOSPHERES]
    seen = true_deg >= MOST_BENDING.true_deg(altitude_km, horizons_deg[0])
    elevation_deg = np.array(
        [
            air.apparent_deg(altitude_km, true_deg[seen], horizon_deg)
            for air, horizon_deg in zip(ATMOSPHERES, horizons_deg, strict=True)
        ]
    )
    no_loss_db = np.zeros(np.count_nonzero(seen))
    return ArcView(longitude_deg[seen], azimuth_deg[seen], elevation_deg, elevation_deg, no_loss_db)
