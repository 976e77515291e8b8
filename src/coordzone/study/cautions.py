"""The warnings of a study whose values are in doubt, or have no effect."""

from collections.abc import Iterator

from coordzone.antennas.array import Panel
from coordzone.study.base_station import BaseStation
from coordzone.study.conflicts import EITHER_OR
from coordzone.study.criterion import bandwidth_text
from coordzone.study.defaults import DEFAULT, ORBIT_KEYS, PLACEHOLDER, is_chosen
from coordzone.study.presets import PRESETS
from coordzone.study.sections import Study
from coordzone.study.services import SERVICES, Pointing

DOUBTS = ("assumed", "unconfirmed", "partly confirmed", "site only", PLACEHOLDER)
HIGH_MAST = (
    "The default users stand within about 100 m, as for a 6 m mast. A higher mast steers its beams "
    "down to them and sends less to the horizon. If it serves a wider cell, raise "
    "user_distance_sigma_m. The tiers of a zone allow for that: see --taller-m."
)
_POINTING_KEYS = {
    Pointing.FIXED: (("satellite_longitude_deg",), "is fixed on a geostationary satellite"),
    Pointing.TRACKING: (ORBIT_KEYS, "tracks a satellite"),
}
_DISH_KEYS = (
    *("dish_diameter_m", "peak_gain_dbi", "efficiency"),
    *("min_elevation_deg", "horizon_clearance_deg"),
)


def cautions(study: Study) -> Iterator[str]:
    """Yield a warning for each doubt that could change the result."""
    yield from _values_to_check(study)
    yield from _receiver_cautions(study)
    yield from _transmitter_cautions(study)
    reached_m = [height_m for height_m in study.output.taller_m if height_m not in study.taller_m]
    if reached_m and is_chosen(study.origins["output.taller_m"]):
        yield (
            f"No tier is drawn for {shown(reached_m)} m, since the study's own mast is "
            f"{study.base_station.height_m:g} m high."
        )
    if study.grid.profile_step_m > 35:
        yield f"Steps of {study.grid.profile_step_m:g} m can miss ridges. SA.2142 uses 25 m."


def _values_to_check(study: Study) -> Iterator[str]:
    fictitious = study.origins["station.latitude_deg"].endswith("fictitious")
    unused, doubts = unused_keys(study), []
    for name, origin in study.origins.items():
        (table, key), doubt = name.split("."), origin.rpartition(", ")[2]
        made_up = fictitious and name == "station.antenna_height_m"
        if doubt in DOUBTS and name not in unused and not made_up:
            doubts.append(f"{key} = {shown(getattr(getattr(study, table), key))} ({doubt})")
    if doubts:
        how = (
            "in the study file" if PLACEHOLDER in study.origins.values() else "with --set KEY=VALUE"
        )
        yield f"Check these values, and replace them {how}: {', '.join(doubts)}."


def _receiver_cautions(study: Study) -> Iterator[str]:
    station = study.station

    def chosen(*keys: str) -> list[str]:
        return [k for k in keys if is_chosen(study.origins.get(f"station.{k}", DEFAULT))]

    for pointing, (keys, words) in _POINTING_KEYS.items():
        for key in chosen(*keys) if station.pointing is not pointing else ():
            if getattr(station, key):
                yield f"station.{key} is not used: it is for a dish that {words}."
    if station.fixed_gain_dbi is not None:
        if (idle := chosen(*_DISH_KEYS)) and not chosen("fixed_gain_dbi"):
            yield (
                f"station.{idle[0]} does not change the gain, which is {station.fixed_gain_dbi:g} "
                "dBi toward the horizon. For the dish's side lobes, set pattern = ra1631."
            )
    elif station.pattern in ("sa1811", "sa1811-aggregate"):
        yield (
            "The SA.1811 pattern's formulas are unconfirmed. Compare with pattern = appendix8, "
            "or give a measured table."
        )
        if station.peak_gain_dbi is not None and station.dish_diameter_m is not None:
            yield "station.peak_gain_dbi is not used: SA.1811 derives the gain from the dish."
    if study.band.caution:
        yield study.band.caution


def _transmitter_cautions(study: Study) -> Iterator[str]:
    base, reference_hz = study.base_station, study.criterion.bandwidth_hz
    if far := far_preset(base, study.station.frequency_ghz):
        yield far
    if base.unwanted_dbm_mhz is None:
        if SERVICES[study.station.service].passive:
            yield (
                "The base station is taken to transmit in the station's own band. If its channel "
                "lies outside, give unwanted_dbm_mhz."
            )
        if base.bandwidth_mhz * 1e6 < reference_hz and not base.fill_band:
            yield (
                f"One channel of {base.bandwidth_mhz:g} MHz is counted in the criterion's "
                f"{bandwidth_text(reference_hz)}. If such channels fill it, set fill_band = true."
            )
    usual_users = study.origins["base_station.user_distance_sigma_m"] == DEFAULT
    if usual_users and base.is_array and base.cell_radius_m is None and base.height_m > 7:
        yield HIGH_MAST


def far_preset(base: BaseStation, frequency_ghz: float) -> str:
    """A warning if the base station's array or power is that of a preset for another band."""
    own_power = base.power_dbw is not None or base.unwanted_dbm_mhz is not None
    if base.preset is None or (own_power and not base.is_array):
        return ""
    preset = PRESETS[base.preset]
    return preset.is_far_from(frequency_ghz) * (
        f"The preset {base.preset} describes base stations at {preset.low_ghz:g} to "
        f"{preset.high_ghz:g} GHz, far from this station's {frequency_ghz:g} GHz. "
        "Check its power and its antenna."
    )


def unused_keys(study: Study) -> set[str]:
    """The keys whose values have no effect on this study."""
    station, base = study.station, study.base_station
    idle = [k for p, (keys, _) in _POINTING_KEYS.items() if station.pointing is not p for k in keys]
    if station.fixed_gain_dbi is not None:
        idle += _DISH_KEYS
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
    return unused | {loser for winner, loser in EITHER_OR if winner in study.origins}


def shown(value: object) -> str:
    """A value of a study as text."""
    if isinstance(value, list | tuple):
        pairs = (": ".join(map(shown, v)) if isinstance(v, list | tuple) else v for v in value)
        return "; ".join(map(shown, pairs))
    return f"{value:.10g}" if isinstance(value, float) else str(value)
