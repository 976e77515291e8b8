"""What shields a station on the user's word: how it was read, and whether the terrain agrees."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coordzone.core.arrays import Floats
from coordzone.core.warnings import CodedWarning
from coordzone.propagation.sphere import travel
from coordzone.study.horizon_file import read_horizon
from coordzone.zones.scenario.gains import antenna_gains
from coordzone.zones.scenario.ground import read_ground
from coordzone.zones.scenario.horizon import Horizon
from coordzone.zones.scenario.required import required_loss
from coordzone.zones.scenario.scenario import Scenario, scenario_on
from coordzone.zones.scenario.screens import Screens

_PLACES = 20_000  # at which the clutter is looked at
_GOLDEN_ANGLE_DEG = 137.508  # which spreads them evenly
_LEAST_TURN_DEG = 15
_FAR_UNDER_DEG, _WIDE_SHARE = 3.0, 0.2


class Given(NamedTuple):
    """One kind of shielding, by its key in the study, with what was read of it in words."""

    key: str
    read: str
    warnings: list[CodedWarning]


def given_shielding(scenario: Scenario) -> Iterator[Given]:
    """Each kind that the study gives. Nothing is read for one that it does not."""
    study, ground, horizon = scenario.study, scenario.ground, scenario.horizon
    if study.terrain.clutter_files:
        turns = np.arange(_PLACES, dtype=float)
        distance_km = scenario.radius_km * np.sqrt(turns / _PLACES)
        places = travel(ground.grid.centre, turns * _GOLDEN_ANGLE_DEG % 360, distance_km)
        for key, account in ground.terrain.clutter_accounts(*places).items():
            yield Given(key, *account)
    if screens := study.station.screen:
        yield Given("screen", "; ".join(f"A screen {screen}" for screen in screens), [])
    if path := study.station.horizon:
        azimuth_deg, elevation_deg = read_horizon(path)
        said = (
            f"{path.name}: a horizon on {len(np.unique(azimuth_deg.round(2) % 360)):,} azimuths, "
            f"from {elevation_deg.min() + 0.0:.1f}° to {elevation_deg.max():.1f}°, highest toward "
            f"{azimuth_deg[elevation_deg.argmax()].round() % 360:.0f}°"
        )
        yield Given("horizon", said, _misfit(path.name, horizon, scenario.terrain_horizon))
    if (loss_db := scenario.gains.clutter_db).any():
        where = (
            "all round"
            if loss_db.all()
            else f"on {100 * np.mean(loss_db > 0):.0f} % of the azimuths"
        )
        most = f"{'up to ' * bool(np.ptp(loss_db))}{loss_db.max():g} dB"
        yield Given("clutter_loss_db", f"A clutter loss at the station of {most}, {where}", [])


def without(scenario: Scenario, key: str) -> Scenario:
    """The scenario on the same radius, with one kind of shielding left out."""
    study, gains = scenario.study, scenario.gains
    ground = replace(scenario.ground, terrain=scenario.ground.terrain.fork())
    if key in ("buildings", "land_cover"):
        bare = read_ground(ground.terrain.without(key), ground.grid, ground.screens)
        return replace(scenario, ground=bare)
    if key in ("clutter_heights", "screen"):  # these form the horizon, which is sought again
        terrain, screens = ground.terrain, ground.screens
        if key == "screen":
            study = replace(study, station=study.station.model_copy(update={"screen": ()}))
            screens = Screens()
        else:
            terrain = terrain.without(key)
        bare = read_ground(terrain, ground.grid.to(scenario.horizon.radius_km), screens)
        scenario = scenario_on(study, bare, scenario.atmosphere)
        return replace(scenario, ground=bare.to(ground.grid.radius_km))
    if key == "horizon":
        scenario = replace(scenario, horizon=scenario.terrain_horizon)
        gains = antenna_gains(study, scenario.horizon, ground.grid.azimuth_deg)
    else:
        gains = replace(gains, clutter=gains.clutter._replace(loss_db=0 * gains.clutter.loss_db))
    required = required_loss(study, scenario.model, gains)
    return replace(scenario, ground=ground, gains=gains, required=required)


def _misfit(name: str, survey: Horizon, terrain: Horizon) -> list[CodedWarning]:
    """A warning if a survey fits the terrain only when turned, or lies far under it.

    One that stands above the terrain may show real walls and trees, and gets none.
    """
    around_deg = np.arange(360)

    def each_degree(horizon: Horizon) -> Floats:
        return np.interp(around_deg, horizon.azimuth_deg, horizon.elevation_deg, period=360)

    own_deg, ground_deg = each_degree(survey), each_degree(terrain)
    turned = (around_deg - around_deg[:, None]) % 360  # a row for each turn
    errors_deg = (own_deg[np.vstack([turned, -turned % 360])] - ground_deg).std(axis=1)
    mirrored, turn_deg = divmod(int(errors_deg.argmin()), 360)
    is_turned = mirrored or _LEAST_TURN_DEG <= turn_deg <= 360 - _LEAST_TURN_DEG
    if (
        is_turned
        and ground_deg.std() > 0.5
        and errors_deg.min() < 0.5 * min(errors_deg[0], ground_deg.std())
    ):
        return [
            CodedWarning(
                "horizon-misfit",
                f"{name} disagrees with the terrain's horizon, and fits it when "
                f"{'counted anticlockwise and ' * mirrored}turned by {turn_deg}°.",
                "If they do not count clockwise from true north, "
                + (
                    f"take each from {turn_deg}."
                    if mirrored
                    else f"add {turn_deg} to each, less 360 if need be."
                ),
            )
        ]
    under_deg = ground_deg - own_deg
    if np.mean(under_deg > _FAR_UNDER_DEG) < _WIDE_SHARE:
        return []
    return [
        CodedWarning(
            "horizon-misfit",
            f"{name} disagrees with the terrain's horizon: it lies over {_FAR_UNDER_DEG:g}° under "
            f"it on {np.count_nonzero(under_deg > _FAR_UNDER_DEG)}° of the circle, and by up to "
            f"{under_deg.max():.0f}°.",
            "Check that it is filled in, in degrees, and for this antenna. Without it the "
            "terrain's is used.",
        )
    ]
