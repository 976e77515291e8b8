"""SA.2142-0 equation (1), worked through for a base station at one place."""

from dataclasses import dataclass, replace

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.core.errors import InputError
from coordzone.core.profiles import Profile
from coordzone.core.warnings import CodedWarning
from coordzone.propagation.model import PathLoss, SinglePath
from coordzone.propagation.sphere import Position
from coordzone.study.criterion import Limit
from coordzone.study.equipment import any_antenna, base_station_gain, peak_eirp_dbm
from coordzone.study.sections import LONGEST_RADIUS_KM, Study
from coordzone.tvg.distribution import Gains
from coordzone.zones.scenario import places
from coordzone.zones.scenario.paths import Paths
from coordzone.zones.scenario.provenance import Provenance, provenance_of
from coordzone.zones.scenario.required import required_curves, required_loss
from coordzone.zones.scenario.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Explanation:
    """A base station at one place, facing the station. It is the result of ``explain``.

    Attributes:
        study: The inputs. Of several antennas, they are those of the one with the least margin.
        latitude_deg: The place's latitude.
        longitude_deg: The place's longitude.
        height_m: The mast's height above the ground.
        eirp_dbm: Its peak e.i.r.p., as it counts in the study's channel.
        azimuth_deg: The place's direction from the station.
        distance_km: Its distance from the station.
        margin_db: Its margin on its own profile, by the study's method. Negative is a violation.
        time_percent: The levels pv of the time-variable gain method, for ``limit``.
        gain_percent: The levels pn that go with them. It is 0, the highest gain, where pv is 50.
        gain_dbi: The sum of both antennas' gains at each level.
        required_loss_db: The loss that protects the station at each level.
        path_loss_db: The predicted loss at each level.
        governing: The index of the level at which the loss falls shortest.
        path: The loss at that level, with its mechanism and terms.
        profile: The ground from the base station to the earth station.
        limit: The criterion that gives the margin: of two, the one that governs.
        in_zone: Whether the place is in the zone, or in ``tier``.
        tier: The height and e.i.r.p. of the smallest tier that holds the mast, unless that is the
            zone. A mast beyond the study's tiers has its own: the nearest, and wherever it fails.
        any_antenna: Whether that is one of the tiers for any antenna.
        zone_distance_km: The coordination distance on the nearest radial of the grid.
        warnings: What could make the result wrong.
    """

    study: Study
    latitude_deg: float
    longitude_deg: float
    height_m: float
    eirp_dbm: float
    azimuth_deg: float
    distance_km: float
    margin_db: float
    time_percent: Floats
    gain_percent: Floats
    gain_dbi: Floats
    required_loss_db: Floats
    path_loss_db: Floats
    governing: int
    path: PathLoss
    profile: Profile
    base_station_gain: Gains
    total_gain: Gains
    provenance: Provenance
    limit: Limit
    clutter_db: float
    in_zone: bool = True
    tier: tuple[float, float] | None = None
    zone_distance_km: float = 0.0
    warnings: tuple[CodedWarning, ...] = ()
    any_antenna: bool = False

    @property
    def needs_coordination(self) -> bool:
        """The answer that ``check_sites`` gives too: it is in its tier, or it fails there."""
        return self.in_zone or self.margin_db < 0

    @property
    def antenna(self) -> str:
        """Which of several antennas has the least margin. With one antenna this is empty."""
        return self.study.antenna_name

    @property
    def mechanism(self) -> str:
        """The way the signal mostly arrives at the governing level."""
        return self.path.mechanism

    @property
    def governing_criterion(self) -> str:
        """Which of two criteria governs, in words. With one criterion this is empty."""
        return self.limit.governing_text


def work_through(
    scenario: Scenario,
    place: Position,
    height_m: float | None = None,
    eirp_dbm: float | None = None,
    has_other_antenna: bool = False,
) -> Explanation:
    """Find the margin on one place's own profile, and keep its terms."""
    study, model, base = scenario.study, scenario.model, scenario.study.base_station
    here, own_dbm = study.station.position, peak_eirp_dbm(base)
    height_m = height_m or base.height_m
    stronger_db = 0.0 if eirp_dbm is None else eirp_dbm - own_dbm
    azimuth_deg, _, distance_km = places.bearings(here, *np.array([place]).T)
    if not places.NEAREST_KM <= distance_km[0] <= LONGEST_RADIUS_KM:
        raise InputError(places.out_of_reach(distance_km[0]))
    path = Paths.to_ends(model, scenario.ground.radials_to(azimuth_deg, distance_km), height_m)
    base_gain = base_station_gain(any_antenna(base) if has_other_antenna else base, height_m)
    gains = replace(scenario.gains.toward(azimuth_deg), base_station=base_gain)
    required = required_loss(study, model, gains).raised(stronger_db)
    margins_db = required.margins_db(path)[:, 0]
    limit, (percent, gain_percent), (gain_dbi,), (required_db,) = required_curves(
        study, required, study.criterion.limits[margins_db.argmin()]
    )
    loss_db = path.losses_db(percent, gain_dbi[None])[0]
    worst = int(np.argmin(loss_db - required_db))
    profile = path.radials.inward(0, int(path.cells.end[0]))
    return Explanation(
        study,
        *place,
        height_m,
        own_dbm + stronger_db,
        float(azimuth_deg[0]),
        float(distance_km[0]),
        float(margins_db.min()),
        percent,
        gain_percent,
        gain_dbi,
        required_db,
        loss_db,
        worst,
        model.path(SinglePath(profile, place, here, height_m), percent[worst], gain_dbi[worst]),
        profile,
        gains.base_station,
        gains.total,
        provenance_of([scenario]),
        limit,
        float(gains.clutter_db[0]),
    )
