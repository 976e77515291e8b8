"""The warnings of a study: of values that are unconfirmed, have no effect, or are unlikely."""

import math
from collections.abc import Iterator

from coordzone.antennas.dishes import aperture_peak_dbi, diameter_ratio
from coordzone.core.warnings import CodedWarning
from coordzone.propagation.sphere import apart_km
from coordzone.study.base_station import BaseStation
from coordzone.study.catalogue import find_station, stations
from coordzone.study.criterion import bandwidth_text
from coordzone.study.defaults import DEFAULT, PLACEHOLDER, is_chosen
from coordzone.study.equipment import emitted_power_dbw
from coordzone.study.presets import PRESETS
from coordzone.study.sections import Station, Study
from coordzone.study.services import SERVICES
from coordzone.study.station_clutter import station_clutter
from coordzone.study.values import (
    DISH_KEYS,
    POINTING_KEYS,
    UNCONFIRMED_ORIGINS,
    in_words,
    shown,
    unused_keys,
)

_SAME_PLACE_KM = 25.0
_LARGEST_DISH_M = 110.0  # the largest that can be steered
_Unlikely = Iterator[tuple[str, str]]
"""A key with its table, and the rest of the sentence that begins with its value."""


def study_warnings(study: Study) -> Iterator[CodedWarning]:
    """Yield a warning for all in the study that could change the result."""
    yield from _values_to_check(study)
    yield from _of_receiver(study)
    yield from _of_transmitter(study)
    reached_m = [height_m for height_m in study.output.taller_m if height_m not in study.taller_m]
    if reached_m and is_chosen(study.origins["output.taller_m"]):
        yield CodedWarning(
            "value-unused",
            f"No tier is drawn for {shown(reached_m)} m, since the study's own mast is "
            f"{study.base_station.height_m:g} m high.",
        )
    if study.grid.profile_step_m > 35:
        yield CodedWarning(
            "profile-step",
            f"Steps of {study.grid.profile_step_m:g} m can miss ridges. SA.2142 uses 25 m.",
        )
    if study.terrain.terrain_error_m:
        yield CodedWarning(
            "terrain-perturbed",
            f"A random error of {study.terrain.terrain_error_m:g} m was added to the terrain, so "
            "this result is a trial and not for coordination.",
            "Leave out terrain_error_m.",
        )
    yield from _unlikely_values(study)


def _values_to_check(study: Study) -> Iterator[CodedWarning]:
    fictitious = study.origins["station.latitude_deg"].endswith("fictitious")
    unused, doubts = unused_keys(study), []
    for name, origin in study.origins.items():
        (table, key), doubt = name.split("."), origin.rpartition(", ")[2]
        made_up = fictitious and name == "station.antenna_height_m"
        if doubt in UNCONFIRMED_ORIGINS and name not in unused and not made_up:
            doubts.append(f"{key} = {shown(getattr(getattr(study, table), key))} ({doubt})")
    if doubts:
        how = (
            "in the study file" if PLACEHOLDER in study.origins.values() else "with --set KEY=VALUE"
        )
        listed = ", ".join(doubts)
        yield CodedWarning(
            "value-unconfirmed",
            f"Check these values, and replace them {how}: {listed}.",
            to_reader=f"These inputs are not confirmed: {in_words(listed)}.",
        )


def _of_receiver(study: Study) -> Iterator[CodedWarning]:
    station = study.station

    def chosen(*keys: str) -> list[str]:
        return [k for k in keys if is_chosen(study.origins.get(f"station.{k}", DEFAULT))]

    for pointing, (keys, words) in POINTING_KEYS.items():
        for key in chosen(*keys) if station.pointing is not pointing else ():
            if getattr(station, key):
                yield CodedWarning(
                    "value-unused", f"station.{key} is not used: it is for a dish that {words}."
                )
    if station.fixed_gain_dbi is not None:
        if (idle := chosen(*DISH_KEYS)) and not chosen("fixed_gain_dbi"):
            yield CodedWarning(
                "value-unused",
                f"station.{idle[0]} does not change the gain, which is "
                f"{station.fixed_gain_dbi:g} dBi toward the horizon.",
                "For the dish's side lobes, set pattern = ra1631.",
            )
    elif station.pattern in ("sa1811", "sa1811-aggregate"):
        yield CodedWarning(
            "pattern-unconfirmed",
            "The SA.1811 pattern's formulas are unconfirmed.",
            "Compare with pattern = appendix8, or give a measured table.",
        )
        if station.peak_gain_dbi is not None and station.dish_diameter_m is not None:
            yield CodedWarning(
                "value-unused",
                "station.peak_gain_dbi is not used: SA.1811 derives the gain from the dish.",
            )
    if study.band.caution:
        yield CodedWarning("band-unusual", study.band.caution)


def _of_transmitter(study: Study) -> Iterator[CodedWarning]:
    base, reference_hz = study.base_station, study.criterion.bandwidth_hz
    yield from far_preset(base, study.station.frequency_ghz)
    if base.unwanted_dbm_mhz is None:
        if SERVICES[study.station.service].passive:
            yield CodedWarning(
                "channel-assumed",
                "The base station is taken to transmit in the station's own band.",
                "If its channel lies outside, give unwanted_dbm_mhz.",
            )
        if base.bandwidth_mhz * 1e6 < reference_hz and not base.fill_band:
            yield CodedWarning(
                "channel-assumed",
                f"One channel of {base.bandwidth_mhz:g} MHz is counted in the criterion's "
                f"{bandwidth_text(reference_hz)}.",
                "If such channels fill it, set fill_band = true.",
            )
    usual_users = study.origins["base_station.user_distance_sigma_m"] == DEFAULT
    if usual_users and base.is_array and base.cell_radius_m is None and base.height_m > 7:
        yield CodedWarning(
            "high-mast",
            "The default users stand within about 100 m, as for a 6 m mast. A higher mast steers "
            "its beams down to them and sends less to the horizon.",
            "If it serves a wider cell, raise user_distance_sigma_m. The tiers of a zone allow for "
            "that: see --taller-m.",
        )


def far_preset(base: BaseStation, frequency_ghz: float) -> Iterator[CodedWarning]:
    """A warning if the base station's array or power is that of a preset for another band."""
    own_power = base.power_dbw is not None or base.unwanted_dbm_mhz is not None
    if base.preset is None or (own_power and not base.is_array):
        return
    if (preset := PRESETS[base.preset]).is_far_from(frequency_ghz):
        yield CodedWarning(
            "band-unusual",
            f"The preset {base.preset} describes base stations at {preset.low_ghz:g} to "
            f"{preset.high_ghz:g} GHz, far from this station's {frequency_ghz:g} GHz.",
            "Check its power and its antenna.",
        )


def _unlikely_values(study: Study) -> Iterator[CodedWarning]:
    """Name the likely mistake in a value that is far from its default, or at odds with others.

    Each limit leaves room for what real studies vary, and catches a factor of a thousand.
    """
    if misplaced := _misplaced(study):
        yield CodedWarning("antenna-misplaced", misplaced)
    done = unused_keys(study)
    for name, words in (
        *_unlikely_station(study.station),
        *_unlikely_criterion(study),
        *_unlikely_power(study),
    ):
        if is_chosen(study.origins.get(name, DEFAULT)) and name not in done:
            done.add(name)
            table, key = name.split(".")
            yield CodedWarning(
                "value-unlikely", f"{name} = {shown(getattr(getattr(study, table), key))} {words}"
            )


def _misplaced(study: Study) -> str:
    """A position that is not its namesake's in the catalogue, or is a station's in mirror image."""
    if not any(is_chosen(study.origins[f"station.{k}_deg"]) for k in ("latitude", "longitude")):
        return ""
    north, east = study.station.position
    namesake = find_station(study.station.name)
    from_catalogue = any(origin.startswith("catalogue") for origin in study.origins.values())
    for known in [namesake] if namesake else stations() if from_catalogue else []:
        there = known.values["latitude_deg"], known.values["longitude_deg"]
        if (away_km := apart_km((north, east), there)) < _SAME_PLACE_KM:
            return ""
        far = f"The position {north:g}, {east:g} is {away_km:,.0f} km from {known.name}."
        if apart_km((east, north), there) < _SAME_PLACE_KM:
            return f"{far} Are latitude and longitude swapped?"
        if apart_km((abs(north), abs(east)), (abs(there[0]), abs(there[1]))) < _SAME_PLACE_KM:
            return f"{far} Is a sign wrong? South and west are negative."
        if namesake:
            return f"{far} Check it, or give this station another name."
    return ""


def _unlikely_station(station: Station) -> _Unlikely:
    diameter_m, height_m = station.dish_diameter_m, station.antenna_height_m
    if diameter_m and diameter_m > _LARGEST_DISH_M:
        yield "station.dish_diameter_m", "is more than any dish that turns. Is it in centimetres?"
    elif diameter_m and diameter_m > 2.5 * height_m:
        words = f"a dish of {diameter_m:g} m whose centre is {height_m:g} m high"
        yield "station.dish_diameter_m", f"gives {words}. Is it in feet or centimetres?"
    if height_m > 35 + (diameter_m or 50):
        yield (
            "station.antenna_height_m",
            "is high for a dish. Is it above sea level, not the ground?",
        )
    if diameter_m and station.peak_gain_dbi:
        ideal_dbi = aperture_peak_dbi(diameter_ratio(diameter_m, station.frequency_ghz), 1.0)
        if not ideal_dbi - 8 < station.peak_gain_dbi < ideal_dbi + 0.5:
            yield (
                "station.peak_gain_dbi",
                f"does not fit a dish of {diameter_m:g} m, which has about {ideal_dbi - 2:.0f} dBi "
                "here. Is it for another band, or the diameter in another unit?",
            )
    if 6550 < (station.orbit_altitude_km or 0) < 7900:
        yield "station.orbit_altitude_km", "looks like a low orbit's radius. Give its altitude."
    if station_clutter(station).loss_db.max() > 50:
        yield "station.clutter_loss_db", "is more than clutter gives. Is it a path loss?"


def _unlikely_criterion(study: Study) -> _Unlikely:
    criterion, usual = study.criterion, study.band.criterion
    if 1 < criterion.bandwidth_hz <= 1000:
        yield "criterion.bandwidth_hz", "is only so many hertz. Is it in MHz or kHz?"
        return
    for key, percent in (
        ("level_dbw", criterion.time_percent),
        ("long_term_level_dbw", criterion.long_term_time_percent or 0),
    ):
        if (level_dbw := getattr(criterion, key)) is None:
            continue
        density_dbw_hz = level_dbw - 10 * math.log10(criterion.bandwidth_hz)
        if not usual:  # 290 K is −204 dBW/Hz, and only rare interference may lie far above that
            if density_dbw_hz > (-195 if percent >= 1 else -183):
                words = f"is {density_dbw_hz + 204:.0f} dB above the noise of 290 K"
                yield f"criterion.{key}", f"{words}. Is it in dBm, or for another bandwidth?"
            continue
        usual_dbw = usual.get(key, usual["level_dbw"]) - 10 * math.log10(usual["bandwidth_hz"])
        over_db = density_dbw_hz - usual_dbw
        if over_db >= (20 if key in usual else 0):
            words = f"allows {over_db:.0f} dB more per hertz than the band's default level"
            yield f"criterion.{key}", f"{words}. Is it in dBm, or for another bandwidth?"
        elif over_db <= -29 and key in usual:
            words = f"allows {-over_db:.0f} dB less per hertz than the band's default level"
            yield f"criterion.{key}", f"{words}. Is it for a bandwidth other than bandwidth_hz?"
    if (criterion.i_over_n_db or 0) > 3 and criterion.time_percent >= 1:
        yield "criterion.i_over_n_db", "is above the noise for much of the time. Is its sign lost?"
    if (criterion.noise_temperature_k or math.inf) < 10:
        yield "criterion.noise_temperature_k", "is very cold. Is it a noise figure in dB?"
    if (criterion.long_term_time_percent or math.inf) <= criterion.time_percent:
        words = "leaves the long-term criterion no more time than the other. Are they swapped?"
        yield "criterion.long_term_time_percent", words
        yield "criterion.time_percent", words
    elif (criterion.long_term_level_dbw or -math.inf) > criterion.level_dbw:
        yield "criterion.long_term_level_dbw", "is above level_dbw, so it never counts. Swapped?"


def _unlikely_power(study: Study) -> _Unlikely:
    base = study.base_station
    usual = BaseStation(**PRESETS[base.preset or "macro-3ghz"].values)
    if base.height_m > 120:
        yield "base_station.height_m", "is high for a mast. Is it above sea level, not the ground?"
    if base.downtilt_deg < 0:
        yield "base_station.downtilt_deg", "tilts the panel upward. Down is positive."
    if base.element_gain_dbi > 15 and base.rows * base.columns > 1:
        yield "base_station.element_gain_dbi", "is high for one element. Is it the array's gain?"
    if base.unwanted_dbm_mhz is not None:
        if base.unwanted_dbm_mhz > 10:
            words = "is as strong as a channel. Is its sign lost, or is it an e.i.r.p.?"
            yield "base_station.unwanted_dbm_mhz", words
        elif base.unwanted_dbm_mhz <= -60:
            words = "is 30 dB or more under the usual limit of −30. Is it in dBW, or per hertz?"
            yield "base_station.unwanted_dbm_mhz", words
        return

    over_db = base.element_power_dbm - usual.element_power_dbm
    if over_db >= 14:
        words = f"is {over_db:.0f} dB above the default. Is it the e.i.r.p., or the whole power?"
        yield "base_station.element_power_dbm", words
    elif over_db <= -21:
        yield (
            "base_station.element_power_dbm",
            f"is {-over_db:.0f} dB under the default. Is it dBW?",
        )
    over_db = emitted_power_dbw(base) - emitted_power_dbw(usual)
    # With no gain, the power stands for the e.i.r.p., and 47 CFR 30.202 allows 45 dBW of that.
    power_dbw = base.power_dbw or 0
    is_high = power_dbw > 45 if base.fixed_gain_dbi == 0 else power_dbw >= 23
    if is_high or (base.is_array and over_db >= 20):
        watts = 10 ** (power_dbw / 10)
        yield "base_station.power_dbw", f"is {watts:,.0f} W. Is it in dBm or watts, or an e.i.r.p.?"
    if base.is_array and base.bandwidth_mhz <= 1:
        yield "base_station.bandwidth_mhz", "is narrow for a base station. Is it in GHz?"
    elif base.bandwidth_mhz > 250 * study.station.frequency_ghz:
        yield "base_station.bandwidth_mhz", "is over a quarter of the frequency. Is it in kHz?"
