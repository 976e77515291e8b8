"""A study's values as a report shows them: as text, and without those that have no effect."""

import re
from collections.abc import Mapping

from coordzone.antennas.array import Panel
from coordzone.study.conflicts import EITHER_OR
from coordzone.study.defaults import ORBIT_KEYS, PLACEHOLDER
from coordzone.study.sections import Study
from coordzone.study.services import Pointing

UNCONFIRMED_ORIGINS = ("assumed", "unconfirmed", "partly confirmed", "site only", PLACEHOLDER)
_UNITS = {"m": " m", "km": " km", "deg": "°", "ghz": " GHz", "dbi": " dBi", "percent": " %"}
POINTING_KEYS = {
    Pointing.FIXED: (("satellite_longitude_deg",), "is fixed on a geostationary satellite"),
    Pointing.TRACKING: (ORBIT_KEYS, "tracks a satellite"),
}
DISH_KEYS = (
    *("dish_diameter_m", "peak_gain_dbi", "efficiency"),
    *("min_elevation_deg", "horizon_clearance_deg"),
)


def unused_keys(study: Study) -> set[str]:
    """The keys whose values have no effect on this study."""
    station, base = study.station, study.base_station
    idle = [k for p, (keys, _) in POINTING_KEYS.items() if station.pointing is not p for k in keys]
    if station.fixed_gain_dbi is not None:
        idle += DISH_KEYS
    if station.pattern not in ("sa1811", "sa1811-aggregate"):
        idle.append("surface_error_mm")
    if station.tle is None:
        idle.append("orbit_days")
    unused = {f"station.{key}" for key in idle}

    idle = ["user_min_distance_m"] * (base.cell_radius_m is None)
    if base.subarray_elements == 1:
        idle += [key for key, _ in base if key.startswith("subarray_")]
    if base.unwanted_dbm_mhz is not None:
        idle.append("bandwidth_mhz")
    if base.bandwidth_mhz * 1e6 >= study.criterion.bandwidth_hz:
        idle.append("fill_band")
    if not base.is_array:
        beams = {*Panel._fields, "gain_floor_dbi", "beam_max_downtilt_deg", "cell_radius_m"}
        if base.power_dbw is None and base.unwanted_dbm_mhz is None:
            beams -= {"rows", "columns"}  # the power is still that of so many elements
        if base.has_panel:  # a pattern is tilted, and its users choose among its beams
            beams -= {"downtilt_deg", "gain_floor_dbi", "beam_max_downtilt_deg", "cell_radius_m"}
        else:
            idle += [key for key, _ in base if key.startswith("user_")]
        idle += beams
    unused |= {f"base_station.{key}" for key in idle}
    if not study.band.annex_4:
        unused |= {"sites.aggregation_margin_db", "sites.peak_gain"}
    if study.terrain.buildings is None:
        unused.add("terrain.building_height_field")
    if not study.terrain.terrain_error_m:
        unused |= {"terrain.terrain_error_m", "terrain.terrain_error_seed"}
    return unused | {loser for winner, loser in EITHER_OR if winner in study.origins}


def is_doubtful(origin: str) -> bool:
    """Whether a value of this origin is assumed, estimated or not confirmed."""
    return any(word in origin for word in (*UNCONFIRMED_ORIGINS, "estimate"))


def in_words(text: str) -> str:
    """Text in which each ``antenna_height_m = 8`` has become ``antenna height 8 m``."""

    def spelt(found: re.Match[str]) -> str:
        *words, last = found[1].split("_")
        unit = _UNITS.get(last)
        return f"{' '.join(words if unit else [*words, last])} {found[2]}{unit or ''}"

    return re.sub(r"(\w+) = ([^(]*?)(?= \()", spelt, text)


def shown(value: object) -> str:
    """A value of a study as text."""
    if isinstance(value, Mapping):
        return ", ".join(f"{key} = {shown(own)}" for key, own in value.items())
    if isinstance(value, list | tuple):
        pairs = (": ".join(map(shown, v)) if isinstance(v, list | tuple) else v for v in value)
        return "; ".join(map(shown, pairs))
    return f"{value:.10g}" if isinstance(value, float) else str(value)
