"""The service table, the presets, and the studies that they make."""

import json
import math
import pickle
import re
from pathlib import Path

import numpy as np
import pytest

import coordzone
from coordzone import InputError, load_study
from coordzone.batch.plan import plan
from coordzone.study.equipment import (
    base_station_gain,
    peak_eirp_dbm,
    reference_power_dbw,
    station_pattern,
)
from coordzone.study.presets import PRESETS
from coordzone.study.services import SERVICES, Pointing
from coordzone.study.warnings import study_warnings
from tests.studies import flat_study

ROOT = Path(__file__).parents[2]
TELESCOPE = {"service": "radio-astronomy", "frequency_ghz": 23.8, "dish_diameter_m": None}
CUSTOM = {"service": "custom", "frequency_ghz": 3.6, "bandwidth_hz": 1e6, "time_percent": 20}
FSS = CUSTOM | {"i_over_n_db": -10, "noise_temperature_k": 100}
X_BAND = {"service": "eess-ngso", "frequency_ghz": 8.2}


def repeated(study, folder, **overrides):
    record = {"format_version": 1, "study": study.values(), "origins": study.origins}
    (folder / "run.json").write_text(json.dumps(record))
    return load_study(folder / "run.json", overrides)


def test_no_module_but_the_table_compares_a_service_s_name():
    quoted = re.compile(rf"""["'](?:{"|".join(SERVICES)}|eess)["']""")
    sources = [p for p in (ROOT / "src").rglob("*") if p.suffix in (".py", ".html", ".js")]
    assert [p.name for p in sources if quoted.search(p.read_text("utf-8"))] == ["services.py"]


@pytest.mark.parametrize(
    ("service", "frequency_ghz", "limits", "preset", "pattern"),
    [
        ("eess-ngso", 8.025, [(-133, 1e7, 0.005), (-150, 1e7, 20)], "macro-7ghz", "appendix8"),
        ("metsat", 7.9, [(-127, 1e7, 0.0016), (-148, 1e7, 20)], "macro-7ghz", "s465"),
        ("srs-deep-space", 2.295, [(-222, 1, 0.001)], "macro-3ghz", "appendix8"),
        ("srs-deep-space", 8.42, [(-221, 1, 0.001)], "macro-7ghz", "sa509"),
        ("srs-deep-space", 32, [(-217, 1, 0.001)], "hotspot-26ghz", "sa1811"),
        ("srs", 8.475, [(-216, 1, 0.001)], "macro-7ghz", "sa509"),
    ],
)
def test_further_bands_have_their_defaults(service, frequency_ghz, limits, preset, pattern):
    study = flat_study(service=service, frequency_ghz=frequency_ghz)
    assert [limit[1:] for limit in study.criterion.limits] == limits
    assert (study.base_station.preset, study.station.pattern) == (preset, pattern)
    assert "unconfirmed" in study.origins["criterion.time_percent"]
    assert "unconfirmed" in " ".join(study.warnings + study.notes)
    assert "beyond its scope" in study.scope
    assert study.scope in study.notes
    assert not study.uses_annex_4


def test_study_within_the_recommendation_has_no_note():
    assert flat_study().notes == flat_study().warnings == ()
    assert flat_study().uses_annex_4
    demo = load_study("demo")
    assert (demo.warnings, "fictitious" in demo.notes[0]) == ((), True)


@pytest.mark.parametrize(
    ("observation", "printed"),
    [
        ("continuum", {611: -202, 1413.5: -205, 1665: -207, 2695: -207, 4995: -207, 10650: -202}),
        ("continuum", {15375: -202, 22355: -195, 23800: -195, 31550: -192, 43000: -191}),
        ("line", {1420: -220, 1612: -220, 1665: -220, 4830: -218, 14488: -214}),
        ("Spectral-line", {22200: -210, 23700: -210, 43000: -207}),
    ],
)
def test_radio_astronomy_levels_are_those_printed_in_ra_769(observation, printed):
    """It prints whole decibels, and −195 at 23.8 GHz, where its formula gives −195.56."""
    for mhz, level_dbw in printed.items():
        study = flat_study(**TELESCOPE | {"frequency_ghz": mhz / 1000, "observation": observation})
        assert study.criterion.level_dbw == pytest.approx(level_dbw, abs=0.6)
        assert (study.criterion.time_percent, study.station.fixed_gain_dbi) == (2, 0)


def test_ra_1631_replaces_the_constant_gain():
    station = flat_study(service="radio-astronomy", frequency_ghz=4.995, pattern="ra1631").station
    found = station_pattern(station)(np.array([5.0, 10, 19, 30, 50, 100, 150]))
    assert found == pytest.approx([11.53, 4.0, -4.36, -10.31, -12, -7, -12], abs=0.005)


def test_level_follows_from_i_over_n():
    assert flat_study(**FSS).criterion.level_dbw == pytest.approx(-228.6 + 20 + 60 - 10, abs=0.005)


@pytest.mark.parametrize(
    ("keys", "pointing"),
    [
        ({}, Pointing.ANYWHERE),
        ({"satellite_longitude_deg": 5}, Pointing.FIXED),
        ({"orbit_altitude_km": 800}, Pointing.TRACKING),
        ({"tle": "a.tle"}, Pointing.TRACKING),
        ({"station.fixed_gain_dbi": 3, "unwanted_dbm_mhz": -13}, Pointing.ANYWHERE),
    ],
)
def test_custom_station_points_as_its_keys_say_and_repeats(keys, pointing, tmp_path):
    study = flat_study(**FSS, **keys)
    assert (study.station.pointing, study.warnings) == (pointing, ())
    assert repeated(study, tmp_path).values() == study.values()
    assert pickle.loads(pickle.dumps(study)) == study
    if "tle" not in keys:
        assert load_study(study.values()).values() == study.values()


def test_override_of_a_repeated_run_finds_the_defaults_that_follow_from_it(tmp_path):
    macro = repeated(flat_study(), tmp_path, preset="macro-3ghz").base_station
    assert macro == flat_study(preset="macro-3ghz").base_station
    lower = repeated(flat_study(**FSS), tmp_path, i_over_n_db=-12).criterion
    assert lower.level_dbw == pytest.approx(-160.6, abs=0.005)
    telescope = flat_study(**TELESCOPE)
    assert repeated(telescope, tmp_path, observation="line").criterion.bandwidth_hz == 250e3
    assert repeated(telescope, tmp_path, pattern="ra1631").station.fixed_gain_dbi is None


def test_catalogue_station_takes_the_frequency_of_another_service():
    assert load_study("demo", {"service": "metsat"}).station.frequency_ghz == 7.825


@pytest.mark.parametrize(("preset", "eirp_dbm"), [("macro-7ghz", 78.3), ("macro-3ghz", 72.3)])
def test_macro_cell_has_its_published_power(preset, eirp_dbm):
    study = flat_study(**X_BAND, preset=preset)
    assert peak_eirp_dbm(study.base_station) == pytest.approx(eirp_dbm, abs=0.05)
    assert reference_power_dbw(study) == pytest.approx(46.1 - 30 - 10, abs=0.05)
    assert ("far from" in " ".join(study.warnings)) == (preset == "macro-3ghz")


def test_macro_cell_s_gain_toward_the_horizon_is_that_of_8_million_draws():
    gains = base_station_gain(flat_study(**X_BAND).base_station)
    found = gains.exceeded_dbi(np.array([0, 0.01, 0.1, 1, 5, 10, 20, 50, 80]))[0]
    assert found == pytest.approx([22.4, 22.3, 21.8, 18.8, 10.8, 3.8, -1.7, -9.6, -20.8], abs=0.1)


def test_any_key_overrides_its_preset():
    base = flat_study(**X_BAND, rows=4, user_distance_sigma_m=200).base_station
    assert (base.rows, base.columns, base.cell_radius_m) == (4, 16, None)
    assert flat_study(frequency_ghz=2.25, preset="macro-3ghz").base_station.is_array


def test_unwanted_emissions_fill_the_band():
    study = flat_study(**TELESCOPE, unwanted_dbm_mhz=-30)
    assert reference_power_dbw(study) == pytest.approx(-60 + 10 * math.log10(400))
    assert peak_eirp_dbm(study.base_station) == pytest.approx(-30 + 23.06, abs=0.005)
    assert (study.base_station.eirp_unit, study.warnings) == ("dBm/MHz", ())
    assert "same beams" in study.notes[-1]
    assert "give unwanted_dbm_mhz" in flat_study(**TELESCOPE).warnings[0]


def test_bare_fixed_gain_is_pointed_out_where_it_could_be_the_station_s():
    assert "taken as the base station's" in flat_study(**FSS, fixed_gain_dbi=0).warnings[0]
    assert flat_study(**FSS, **{"base_station.fixed_gain_dbi": 0}).warnings == ()
    assert flat_study(fixed_gain_dbi=0).warnings == ()


def test_narrow_channel_puts_no_more_than_its_whole_power_into_the_band():
    narrow = {"power_dbw": 0, "bandwidth_mhz": 1}
    assert reference_power_dbw(flat_study(**narrow)) == 0
    assert "fill_band" in flat_study(**narrow).warnings[0]
    assert reference_power_dbw(flat_study(**narrow, fill_band=True)) == pytest.approx(10)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"service": "srs", "frequency_ghz": 8.42}, "service = srs-deep-space or custom"),
        ({"service": "metsat", "frequency_ghz": 7800}, "7800 MHz is 7.8 GHz"),
        (TELESCOPE | {"frequency_ghz": 1.612}, "Set observation = line"),
        (TELESCOPE | {"observation": "pulsar"}, "'continuum' or 'line'"),
        ({"observation": "line"}, "does not apply"),
        (CUSTOM, "no default criterion. Add level_dbw"),
        (CUSTOM | {"i_over_n_db": -10}, "both i_over_n_db and noise_temperature_k"),
        (FSS | {"level_dbw": -150}, "both give the level"),
        (FSS | {"noise_temperature_k": -5}, "noise_temperature_k cannot be -5"),
        (FSS | {"frequency_ghz": 60}, "0.03 to 50"),
        (FSS | {"frequency_ghz": 0.05}, "model = p2001"),
        (FSS | {"frequency_ghz": 0.2, "site_clutter": "p2108"}, "P.2108 starts"),
        (FSS | {"satellite_longitude_deg": 5, "orbit_altitude_km": 800}, "or an orbit"),
        (FSS | {"station.fixed_gain_dbi": 0, "pattern": "s465"}, "only one"),
        ({"long_term_level_dbw": -150}, "both long_term_level_dbw and"),
        (X_BAND | {"bandwidth_hz": 1e6, "level_dbw": -143}, "Give long_term_level_dbw too"),
        ({"unwanted_dbm_mhz": -30, "power_dbw": 0}, "only one"),
        ({"preset": "macro"}, "use one of hotspot-26ghz"),
        ({"cell_radius_m": 20}, "more than user_min_distance_m"),
    ],
)
def test_wrong_combination_gets_one_line(overrides, message):
    with pytest.raises(InputError, match=message):
        flat_study(**overrides)


def test_batch_has_a_column_for_each_antenna_s_fixed_gain(tmp_path):
    (tmp_path / "list.csv").write_text(
        "name,service,station_fixed_gain_dbi,fixed_gain_dbi,unwanted_dbm_mhz,observation,preset\n"
        "demo,radio-astronomy,2,-4,-30,line,hotspot-37ghz\n"
    )
    study = plan(tmp_path / "list.csv", {}, {})[0][0].study
    assert (study.station.fixed_gain_dbi, study.base_station.fixed_gain_dbi) == (2, -4)
    assert reference_power_dbw(study) == pytest.approx(-66.02, abs=0.005)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"level_dbw": -103}, "dBm"),
        ({"element_power_dbm": -20}, "dBW"),
        ({"bandwidth_hz": 10, "level_dbw": -133}, "MHz"),
        ({"bandwidth_hz": 1e4, "level_dbw": -133}, "another bandwidth"),
        ({"power_dbw": 25}, "dBm"),
        ({"power_dbw": 18}, "e.i.r.p."),
        ({"power_dbw": 40, "fixed_gain_dbi": 10}, "dBm"),
        ({"power_dbw": 48, "fixed_gain_dbi": 0}, "dBm"),
        ({"bandwidth_mhz": 0.2}, "GHz"),
        ({"element_power_dbm": 48}, "e.i.r.p."),
        ({"element_power_dbm": 25}, "whole power"),
        ({"dish_diameter_m": 450}, "centimetres"),
        ({"dish_diameter_m": 60}, "centimetres"),
        ({"antenna_height_m": 250}, "sea level"),
        ({"height_m": 250}, "sea level"),
        ({"peak_gain_dbi": 40}, "does not fit"),
        ({"downtilt_deg": -10}, "Down is positive"),
        ({"element_gain_dbi": 18}, "array's gain"),
        ({"unwanted_dbm_mhz": 30}, "sign"),
        ({"unwanted_dbm_mhz": -60}, "dBW"),
        ({"name": "Leuk", "latitude_deg": 7.645, "longitude_deg": 46.318}, "swapped"),
        ({"name": "Cebreros", "latitude_deg": 40.45, "longitude_deg": 4.37}, "sign"),
        (X_BAND | {"orbit_altitude_km": 7078}, "radius"),
        (X_BAND | {"element_power_dbm": 46}, "whole power"),
        (X_BAND | {"long_term_level_dbw": -120}, "dBm"),
        (X_BAND | {"time_percent": 20, "long_term_time_percent": 0.005}, "swapped"),
        (CUSTOM | {"level_dbw": -128.6}, "dBm"),
        (FSS | {"i_over_n_db": 10}, "sign"),
        (FSS | {"noise_temperature_k": 3}, "noise figure"),
    ],
)
def test_an_unlikely_value_is_named(overrides, words):
    assert words in " ".join(unlikely(flat_study(**overrides)))


def unlikely(study):
    codes = "value-unlikely", "antenna-misplaced"
    return [warning for warning in study_warnings(study) if warning.code in codes]


def test_swapped_position_is_noticed_under_another_name():
    given = {"catalogue": "leuk", "name": "Mine", "latitude_deg": 7.645, "longitude_deg": 46.318}
    assert "swapped" in load_study({"station": given}).warnings[-1]


def test_nothing_is_unlikely_in_sound_values_even_when_the_user_gives_them_all():
    studies = [load_study(station.name) for station in coordzone.stations()]
    studies += [flat_study(preset=preset) for preset in PRESETS]
    studies.append(flat_study(power_dbw=45, fixed_gain_dbi=0))  # 75 dBm, as an e.i.r.p.
    files = [*(ROOT / "examples").glob("*.toml"), *ROOT.parent.glob("shared/reference/*/*.toml")]
    studies += map(load_study, files)
    for name, service in SERVICES.items():
        for band in service.bands if service.usual_ghz else ():
            keys = {"frequency_ghz": band.high_ghz, "observation": band.observation}
            studies.append(flat_study(service=name, **keys))
    for study in studies:
        study.origins.update(dict.fromkeys(study.origins, "given"))
        assert unlikely(study) == []
