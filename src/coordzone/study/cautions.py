"""Combinations of values that are refused, or that the user must hear about."""

from collections.abc import Iterator

from coordzone.antennas.array import Panel
from coordzone.core.errors import InputError
from coordzone.study.defaults import DEFAULT
from coordzone.study.sections import Study

DOUBTS = ("assumed", "unconfirmed", "partly confirmed", "site only")
HIGH_MAST = (
    "The default users stand within about 100 m, as for a 6 m mast. A higher mast steers its beams "
    "down to them and sends less to the horizon. If it serves a wider cell, raise "
    "user_distance_sigma_m."
)
_ONLY_FOR = {
    "satellite_longitude_deg": "eess-gso",
    **dict.fromkeys(
        ("orbit_altitude_km", "orbit_inclination_deg", "tle", "orbit_days"), "eess-ngso"
    ),
}
_EITHER_OR = (
    ("base_station.power_dbw", "base_station.element_power_dbm"),
    ("base_station.power_dbw", "base_station.ohmic_loss_db"),
    ("station.tle", "station.orbit_altitude_km"),
    ("station.tle", "station.orbit_inclination_deg"),
)


def cautions(study: Study) -> Iterator[str]:
    """Yield the study's warnings, or raise InputError where its values contradict each other."""
    station, origins = study.station, study.origins

    def chosen(key: str) -> bool:
        return not origins.get(key, DEFAULT).startswith((DEFAULT, "catalogue", "assumed"))

    for winner, loser in _EITHER_OR:
        if winner in origins and chosen(loser):
            raise InputError(f"{loser} has no effect beside {winner}. Give only one of them.")
    if chosen("criterion.bandwidth_hz") and not chosen("criterion.level_dbw"):
        raise InputError("criterion.bandwidth_hz changes what the level means. Give level_dbw too.")

    if origins["station.latitude_deg"].endswith("fictitious"):
        yield "This station is fictitious. It is here to show the method on real terrain."
    else:
        values = study.values()
        doubts = [
            f"{key} = {shown(values[table][key])} ({doubt})"
            for (table, key), doubt in (
                (name.split("."), origin.rpartition(", ")[2]) for name, origin in origins.items()
            )
            if doubt in DOUBTS
        ]
        if doubts:
            yield f"Check these values, and replace them with --set KEY=VALUE: {', '.join(doubts)}."
    for key, service in _ONLY_FOR.items():
        if station.service != service and chosen(f"station.{key}"):
            yield f"station.{key} is not used: it is for the service {service}."
    if station.pattern.startswith("sa1811"):
        yield (
            "The SA.1811 pattern's formulas are unconfirmed. Compare with pattern = appendix8, "
            "or give a measured table."
        )
        if station.peak_gain_dbi is not None and station.dish_diameter_m is not None:
            yield "station.peak_gain_dbi is not used: SA.1811 derives the gain from the dish."
    if station.service == "srs-deep-space" and station.frequency_ghz < 30:
        yield (
            "25.5-27 GHz is a near-Earth band. The deep-space service points no lower than 10°, "
            "so its zone is smaller than a near-Earth mission needs: for those use service = srs."
        )
    if steers_lower(study, study.base_station.height_m):
        yield HIGH_MAST
    if study.grid.profile_step_m > 35:
        yield f"Steps of {study.grid.profile_step_m:g} m can miss ridges. SA.2142 uses 25 m."


def steers_lower(study: Study, height_m: float) -> bool:
    """Whether a mast is higher than the one for which the default users were chosen."""
    default = study.origins["base_station.user_distance_sigma_m"] == DEFAULT
    return default and study.base_station.is_array and height_m > 7


def unused_keys(study: Study) -> set[str]:
    """The keys whose values have no effect on this study."""
    station, base = study.station, study.base_station
    unused = {f"station.{key}" for key, service in _ONLY_FOR.items() if station.service != service}
    unused |= {loser for winner, loser in _EITHER_OR if winner in study.origins}
    if not station.pattern.startswith("sa1811"):
        unused.add("station.surface_error_mm")
    if station.tle is None:
        unused.add("station.orbit_days")
    if study.terrain.buildings is None:
        unused.add("terrain.building_height_field")
    if not base.is_array:
        beams = (*Panel._fields, "gain_floor_dbi")
        unused |= {f"base_station.{k}" for k, _ in base if k in beams or k.startswith("user_")}
        if base.power_dbw is None:  # the power is still that of so many elements
            unused -= {"base_station.rows", "base_station.columns"}
    return unused


def shown(value: object) -> str:
    """A value of a study as text."""
    if isinstance(value, list):
        return "; ".join(map(shown, value))
    return f"{value:.10g}" if isinstance(value, float) else str(value)
