"""Warnings that name the likely slip, for values far from their defaults or at odds with others.

Each limit leaves room for the values that real studies vary, and catches a factor of a thousand.
"""

import math
from collections.abc import Iterator

from coordzone.antennas.dishes import aperture_peak_dbi, diameter_ratio
from coordzone.propagation.sphere import apart_km
from coordzone.study.base_station import BaseStation
from coordzone.study.catalogue import find_station, stations
from coordzone.study.cautions import shown, unused_keys
from coordzone.study.defaults import DEFAULT, is_chosen
from coordzone.study.equipment import emitted_power_dbw
from coordzone.study.presets import PRESETS
from coordzone.study.sections import Station, Study
from coordzone.study.station_clutter import station_clutter

_SAME_PLACE_KM = 25.0
_LARGEST_DISH_M = 110.0  # the largest that can be steered
_Slips = Iterator[tuple[str, str]]
"""A key with its table, and the rest of the sentence that begins with its value."""


def slips(study: Study) -> Iterator[str]:
    """Yield a warning for each of the user's own values that looks like a slip."""
    if misplaced := _misplaced(study):
        yield misplaced
    done = unused_keys(study)
    for name, words in (*_of_station(study.station), *_of_criterion(study), *_of_power(study)):
        if is_chosen(study.origins.get(name, DEFAULT)) and name not in done:
            done.add(name)
            table, key = name.split(".")
            yield f"{name} = {shown(getattr(getattr(study, table), key))} {words}"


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


def _of_station(station: Station) -> _Slips:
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


def _of_criterion(study: Study) -> _Slips:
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


def _of_power(study: Study) -> _Slips:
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
