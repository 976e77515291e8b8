"""Combinations of values that are refused, because they contradict each other."""

from coordzone.core.errors import InputError
from coordzone.study.defaults import DEFAULT, is_chosen, level_over_noise_dbw
from coordzone.study.sections import DISPLACED, Study
from coordzone.study.services import SERVICES, Pointing

EITHER_OR = (
    ("base_station.power_dbw", "base_station.element_power_dbm"),
    ("base_station.power_dbw", "base_station.ohmic_loss_db"),
    ("base_station.power_dbw", "base_station.dual_polarized"),
    ("station.tle", "station.orbit_altitude_km"),
    ("station.tle", "station.orbit_inclination_deg"),
    *((winner, loser) for winner, losers in DISPLACED.items() for loser in losers),
)
"""Beside the first key of a pair, the second has no effect."""
_P452_LOWEST_GHZ = 0.1
P2108_LOWEST_GHZ = 0.5


def refuse_conflicts(study: Study) -> None:
    """Raise InputError, with what to change, if the study's values contradict each other."""
    station, criterion = study.station, study.criterion

    def chosen(key: str) -> bool:
        return is_chosen(study.origins.get(key, DEFAULT))

    for winner, loser in EITHER_OR:
        if winner in study.origins and chosen(loser):
            raise InputError(f"{loser} has no effect beside {winner}. Give only one of them.")
    by_orbit = SERVICES[station.service].pointing is None and station.pointing is Pointing.TRACKING
    if by_orbit and station.satellite_longitude_deg and chosen("station.satellite_longitude_deg"):
        raise InputError("Give satellite_longitude_deg or an orbit: the dish cannot follow both.")

    by_noise_dbw = level_over_noise_dbw(criterion)
    if by_noise_dbw is not None and abs(by_noise_dbw - criterion.level_dbw) > 1e-6:
        raise InputError("criterion.level_dbw and i_over_n_db both give the level. Give only one.")
    for key in ("level_dbw", "long_term_level_dbw"):
        stated = chosen(f"criterion.{key}") or (key == "level_dbw" and by_noise_dbw is not None)
        if chosen("criterion.bandwidth_hz") and getattr(criterion, key) and not stated:
            raise InputError(
                f"criterion.bandwidth_hz changes what the level means. Give {key} too."
            )

    if study.propagation.model == "p452" and station.frequency_ghz < _P452_LOWEST_GHZ:
        raise InputError(f"P.452 starts at {_P452_LOWEST_GHZ} GHz. Use model = p2001.")
    if study.sites.site_clutter == "p2108" and station.frequency_ghz < P2108_LOWEST_GHZ:
        raise InputError(f"P.2108 starts at {P2108_LOWEST_GHZ} GHz. Give site_clutter in dB.")
