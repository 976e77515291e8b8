"""Why one place is inside or outside the zone."""

from dataclasses import dataclass, field, replace

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.core.errors import InputError
from coordzone.core.profiles import Profile
from coordzone.core.progress import Progress, silent
from coordzone.propagation.model import Cells, PathLoss, SinglePath
from coordzone.propagation.sphere import Position
from coordzone.study.sections import LONGEST_RADIUS_KM, Study
from coordzone.terrain.geodesy import GEOD
from coordzone.zones import places
from coordzone.zones.margins import coupling_db
from coordzone.zones.methods import TimeVariableGain
from coordzone.zones.scene import Scene
from coordzone.zones.zone import Zone, cells_to_contour


@dataclass(frozen=True, eq=False)
class Explanation:
    """A base station at one place, facing the station."""

    study: Study
    latitude_deg: float
    longitude_deg: float
    azimuth_deg: float
    distance_km: float
    in_zone: bool
    zone_distance_km: float
    """The coordination distance on the nearest radial of the grid."""
    margin_db: float
    """On the place's own profile, by the study's method."""
    time_percent: Floats
    """The levels pv of the time-variable gain method. The next three have a value for each."""
    gain_dbi: Floats
    required_loss_db: Floats
    path_loss_db: Floats
    governing: int
    """The level at which the loss falls shortest."""
    path: PathLoss
    """The loss at that level, with its mechanism and terms."""
    profile: Profile
    """From the base station to the earth station."""
    warnings: tuple[str, ...]
    _scene: Scene = field(repr=False)

    @property
    def mechanism(self) -> str:
        """The way the signal mostly arrives at the governing level."""
        return self.path.mechanism


def explain(
    study: Study, latitude_deg: float, longitude_deg: float, *, progress: Progress = silent
) -> Explanation:
    """Work through SA.2142-0 equation (1) for a base station at one place."""
    if not (abs(latitude_deg) <= 90 and abs(longitude_deg) <= 180):
        raise InputError("Give a latitude from −90 to 90 and a longitude from −180 to 180.")
    scene = Scene(study, progress)
    found = _explain(scene, latitude_deg, longitude_deg)
    notes = []
    if found.distance_km > scene.radius_km and scene.truncated.any():
        notes.append(
            f"The place lies beyond the radius of {scene.radius_km:g} km, where the zone ends."
        )
    elif found.margin_db < 0 and not found.in_zone:
        notes.append(
            "The place breaks the criterion but lies outside the zone, because it falls between "
            "the grid's cells. Shorter steps in [grid] would find such places."
        )
    return replace(found, warnings=(*notes, *scene.warnings()))


def explain_farthest(zone: Zone) -> Explanation:
    """The cell that sets the longest coordination distance, or else the first on azimuth 0."""
    row, here = int(zone.distance_km.argmax()), zone._scene.position
    distance_m = 1000 * max(zone.distance_km[row], zone.range_km[0])
    east, north, _ = GEOD.fwd(
        here.longitude_deg, here.latitude_deg, zone.azimuth_deg[row], distance_m
    )
    return _explain(zone._scene, north, east)


def _explain(scene: Scene, latitude_deg: float, longitude_deg: float) -> Explanation:
    study = scene.study
    azimuth_deg, _, distance_km = places.bearings(
        scene.position, np.array([latitude_deg]), np.array([longitude_deg])
    )
    if not places.NEAREST_KM <= distance_km[0] <= LONGEST_RADIUS_KM:
        raise InputError(places.out_of_reach(distance_km[0]))
    radials = places.radials_to(scene, azimuth_deg, distance_km)
    cell = Cells(np.zeros(1, np.int64), radials.points - 1, np.array([study.base_station.height_m]))
    gains = scene.receiver.gain(azimuth_deg) + scene.base_gain
    levels = TimeVariableGain(study, scene.model).levels
    gain_dbi = gains.exceeded_dbi(levels.gain_percent)[0]
    loss_db = scene.model.losses_db(radials, cell, levels.loss_percent, gain_dbi[None])[0]
    worst = int(np.argmin(loss_db - gain_dbi))
    profile = radials.inward(0, int(cell.end[0]))
    path = SinglePath(
        profile, Position(latitude_deg, longitude_deg), scene.position, study.base_station.height_m
    )

    row = round(azimuth_deg[0] / study.grid.azimuth_step_deg) % study.grid.azimuths
    cells = int(cells_to_contour(coupling_db(scene, slice(row, row + 1)) - scene.budget_db)[0])
    step_km = study.grid.loss_step_m / 1000
    return Explanation(
        study,
        latitude_deg,
        longitude_deg,
        float(azimuth_deg[0]),
        float(distance_km[0]),
        bool(distance_km[0] <= (max(cells, 1) + 0.5) * step_km),
        round(cells * step_km, 6),
        float(scene.method.coupling_db(radials, cell, gains)[0] - scene.budget_db),
        levels.loss_percent,
        gain_dbi,
        gain_dbi + scene.budget_db,
        loss_db,
        worst,
        scene.model.path(path, levels.loss_percent[worst], gain_dbi[worst]),
        profile,
        (),
        scene,
    )
