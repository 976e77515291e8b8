"""What the inputs of a run leave in doubt, as warnings."""

import numpy as np

from coordzone.core.profiles import RadioZone
from coordzone.study.remarks import is_plain_demo
from coordzone.study.sections import Study
from coordzone.zones.atmosphere import Atmosphere
from coordzone.zones.gains import AntennaGains, overlooked_gain_db
from coordzone.zones.ground import Ground
from coordzone.zones.horizon import Horizon

_SHORT_HORIZON_KM = 30.0


def doubts(
    study: Study, ground: Ground, atmosphere: Atmosphere, horizon: Horizon, gains: AntennaGains
) -> list[str]:
    """The warnings of the study, of the terrain and climate used so far, and of the horizon."""
    found = [*study.warnings, *ground.terrain.record().warnings, *atmosphere.climate.warnings()]
    found += gains.receiver.warnings() + _horizon_doubts(study, horizon, gains)
    afloat = ground.radials.zone[0, 0] == RadioZone.SEA
    if afloat and study.propagation.radio_climatic_zone == "auto":
        found.append("The station stands in the sea. Check the order and signs of its coordinates.")
    return found


def _horizon_doubts(study: Study, horizon: Horizon, gains: AntennaGains) -> list[str]:
    if horizon.seen_km is None or study.station.fixed_gain_dbi is not None:
        return []
    near_km, far_km = horizon.seen_km.min(), horizon.seen_km.max()
    sought = f"The horizon was sought to {near_km:.3g} km"
    sought += f" in some directions and {far_km:.3g} km at most" * bool(far_km > near_km + 1)
    if (overlooked_db := overlooked_gain_db(horizon, gains)).any():
        return [
            f"{sought}. Higher ground beyond would raise the station's gain on "
            f"{np.count_nonzero(overlooked_db)} azimuths, by up to {overlooked_db.max():.1f} dB. "
            "To count it, leave the radius out or --set horizon_radius_km."
        ]
    if (
        near_km < _SHORT_HORIZON_KM
        and study.terrain.sources != ("flat",)
        and not is_plain_demo(study)
    ):
        return [
            f"{sought}. Any higher ground beyond would raise the station's gain and widen the "
            "zone: give more terrain, and horizon_radius_km if you gave a radius."
        ]
    return []
