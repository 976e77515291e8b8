"""What the inputs of a run leave in doubt, as warnings."""

from collections.abc import Sequence

import numpy as np

from coordzone.core.profiles import RadioZone
from coordzone.core.warnings import CodedWarning
from coordzone.propagation.geometry import CLEAR_OF_CLUTTER_KM
from coordzone.study.notes import is_plain_demo
from coordzone.study.sections import Study
from coordzone.study.whole_station import by_antenna
from coordzone.zones.scenario.gains import overlooked_gain_db
from coordzone.zones.scenario.scenario import Scenario
from coordzone.zones.scenario.shielding import given_shielding

_SHORT_HORIZON_KM = 30.0
_SHORTEST_STEP_M = 0.5  # that a study may have


def input_warnings(study: Study, scenarios: Sequence[Scenario]) -> list[CodedWarning]:
    """The warnings of the study, of the terrain and climate used so far, and of each antenna."""
    own = by_antenna([scenario.study for scenario in scenarios], map(_of_antenna, scenarios))
    return [*study.warnings, *scenarios[0].ground.terrain.record().warnings, *own]


def _of_antenna(scenario: Scenario) -> list[CodedWarning]:
    study, ground = scenario.study, scenario.ground
    found = scenario.atmosphere.climate.warnings() + scenario.gains.receiver.warnings()
    found += _short_horizon(scenario) + _clutter_at_the_dish(scenario)
    found += [warning for given in given_shielding(scenario) for warning in given.warnings]
    afloat = ground.radials.zone[0, 0] == RadioZone.SEA
    if afloat and study.propagation.radio_climatic_zone == "auto":
        found.append(
            CodedWarning(
                "in-the-sea",
                "The station stands in the sea.",
                "Check the order and signs of its coordinates.",
            )
        )
    return found


def _clutter_at_the_dish(scenario: Scenario) -> list[CodedWarning]:
    ground, azimuth_deg = scenario.ground, np.arange(360.0)
    if ground.radials.clutter_m is None:
        return []
    step_km = np.full(360, _SHORTEST_STEP_M / 1000)
    points = np.ceil(CLEAR_OF_CLUTTER_KM / step_km).astype(np.int64)
    near = ground.terrain.radials(*ground.grid.centre, azimuth_deg, step_km, points, at_hand=True)
    assert near.clutter_m is not None
    walls = (near.clutter_m > 0) & (near.height_m + near.clutter_m >= scenario.horizon.antenna_m)
    if not walls.any():
        return []
    return [
        CodedWarning(
            "clutter-near",
            f"Buildings or other clutter stand above the antenna within 50 m of it, on "
            f"{walls.any(axis=1).sum()}° of the horizon. P.452 and P.2001 leave out clutter that "
            "near, so it shields nothing here.",
            "To count a wall that lets nothing through, give it as a [[screen]].",
        )
    ]


def _short_horizon(scenario: Scenario) -> list[CodedWarning]:
    study, horizon, gains = scenario.study, scenario.horizon, scenario.gains
    if horizon.seen_km is None or study.station.fixed_gain_dbi is not None:
        return []
    near_km, far_km = horizon.seen_km.min(), horizon.seen_km.max()
    sought = f"The horizon was sought to {near_km:.3g} km"
    sought += f" in some directions and {far_km:.3g} km at most" * bool(far_km > near_km + 1)
    if (overlooked_db := overlooked_gain_db(horizon, gains)).any():
        return [
            CodedWarning(
                "horizon-short",
                f"{sought}. Higher ground beyond would raise the station's gain on "
                f"{np.count_nonzero(overlooked_db)} azimuths, by up to {overlooked_db.max():.1f} "
                "dB.",
                "To count it, leave the radius out or --set horizon_radius_km.",
            )
        ]
    if (
        near_km < _SHORT_HORIZON_KM
        and study.terrain.sources != ("flat",)
        and not is_plain_demo(study)
    ):
        return [
            CodedWarning(
                "horizon-short",
                f"{sought}. Any higher ground beyond would raise the station's gain and widen the "
                "zone: give more terrain, and horizon_radius_km if you gave a radius.",
                to_reader=f"{sought}. Any higher ground beyond would widen the zone.",
            )
        ]
    return []
