"""Zones, sites and simulations for the further services, and with two criteria."""

import math
import pickle

import numpy as np
import pytest

import coordzone
from coordzone.batch.reuse import GroundCache
from coordzone.core.progress import silent
from coordzone.zones.field.radius import open_scenario
from coordzone.zones.scenario.ground import open_grounds
from coordzone.zones.scenario.paths import Paths
from tests.studies import ZONE_ALONE, flat_study, flat_zone, free_space_db, place, read_csv

COARSE = {"azimuth_step_deg": 30, "between_radials": False, **ZONE_ALONE}
FAR = COARSE | {"radius_km": 200, "profile_step_m": 250, "loss_step_m": 2000}
X_BAND = FAR | {"service": "custom", "frequency_ghz": 8.2, "bandwidth_hz": 1e7}
SHORT = {"level_dbw": -133, "time_percent": 0.005}
LONG = {"level_dbw": -170, "time_percent": 20}
BOTH = SHORT | {"long_term_level_dbw": -170, "long_term_time_percent": 20}


def site_list(folder, header, *rows):
    """Each row starts with its distance to the north, in km."""
    lines = [",".join(map(str, (*place(0, km), *rest))) for km, *rest in rows]
    (folder / "list.csv").write_text("\n".join([f"lat,lon,{header}", *lines]))
    return folder / "list.csv"


def test_macro_cell_at_cebreros_agrees_with_the_brute_force(shared):
    folder = shared / "reference" / "other-services"
    keys = {"sources": shared / "terrain" / "cebreros", "azimuth_step_deg": 10}
    study = coordzone.load_study(folder / "cebreros-8ghz.toml", COARSE | keys)
    zone, rows = coordzone.compute_zone(study), read_csv(folder / "cebreros-8ghz.csv")
    expected = {key: np.array([float(row[key]) for row in rows]) for key in rows[0]}
    assert (zone.distance_km >= expected["distance_low_km"] - 0.1001).all()
    assert (zone.distance_km <= expected["distance_high_km"] + 0.1001).all()
    assert zone.horizon_deg == pytest.approx(expected["horizon_deg"], abs=0.02)
    assert zone.station_gain_dbi == pytest.approx(expected["station_gain_dbi"], abs=0.3)
    assert zone.max_required_loss_db == pytest.approx(expected["max_required_loss_db"], abs=0.3)


@pytest.mark.parametrize(
    ("frequency_mhz", "distance_km"),
    [(611, 136.8), (1413.5, 138.0), (1665, 112.7), (2695, 86.5), (4995, 80.7)],
)
def test_radio_astronomy_distance_agrees_with_pycraf(frequency_mhz, distance_km):
    station = {"service": "radio-astronomy", "latitude_deg": 50, "antenna_height_m": 50}
    mast = {"unwanted_dbm_mhz": -30, "fixed_gain_dbi": 0, "height_m": 40}
    air = {"temperature_c": 20, "delta_n": 42.22, "n0": 327.15, "radio_climatic_zone": "inland"}
    keys = station | mast | air | COARSE
    zone = flat_zone(frequency_ghz=frequency_mhz / 1000, radius_km=145, **keys)
    assert zone.distance_km[3] == pytest.approx(distance_km, abs=0.5)


@pytest.mark.parametrize("model", ["p452", "p2001"])
@pytest.mark.parametrize("method", ["tvg", "exact"])
def test_worse_of_two_criteria_counts_and_the_required_loss_bounds_it(model, method):
    keys = X_BAND | {"model": model, "method": method, "apportionment_db": 2}
    short, long, both = (flat_zone(**keys, **criteria) for criteria in (SHORT, LONG, BOTH))
    assert (short.margin_db < long.margin_db).any()
    assert (short.margin_db > long.margin_db).any()
    assert both.margin_db == pytest.approx(np.minimum(short.margin_db, long.margin_db), abs=0.01)
    assert both.max_required_loss_db == pytest.approx(long.max_required_loss_db)

    scenario = open_scenario(both.study, *open_grounds(both.study), silent)
    required, ends = scenario.required, scenario.ground.grid.ends
    paths = Paths.along(scenario.model, scenario.ground.radials, 0 * ends, ends, 18.0)
    loss_db = paths.losses_db(required.time_percent)
    assert (both.margin_db[0] >= (loss_db - required.loss_db[0]).min(axis=1) - 0.005).all()
    assert (both.margin_db[0] >= required.take(0 * ends).margin_of_losses_db(loss_db) - 0.005).all()


@pytest.mark.parametrize(
    ("km", "name", "alone"), [(4, "long-term", LONG), (150, "short-term", SHORT)]
)
def test_explanation_and_sites_say_which_criterion_governs(km, name, alone, tmp_path):
    study, single = (flat_study(**X_BAND, **keys, method="exact") for keys in (BOTH, alone))
    found, expected = (coordzone.explain(each, *place(0, km)) for each in (study, single))
    assert found.limit == (name, alone["level_dbw"], 1e7, alone["time_percent"])
    assert (name in found.governing_criterion, expected.governing_criterion) == (True, "")
    assert found.margin_db == pytest.approx(expected.margin_db, abs=0.01)
    assert found.gain_dbi == pytest.approx(expected.gain_dbi)
    assert found.required_loss_db == pytest.approx(expected.required_loss_db)
    assert pickle.loads(pickle.dumps(found)).limit == found.limit

    check = coordzone.check_sites(study, site_list(tmp_path, "name", (km, "A")))
    assert check.columns["exact_margin_db"][0] == pytest.approx(found.margin_db, abs=0.02)
    assert check.aggregate.limit.name == name
    assert check.aggregate.margin_db.value == pytest.approx(found.margin_db, abs=0.5)


def test_simulation_tests_the_long_term_criterion_of_a_macro_cell():
    keys = X_BAND | BOTH | {"level_dbw": -90, "orbit_altitude_km": 700, "method": "exact"}
    inside, outside = coordzone.verify(flat_study(**keys), azimuths=1, samples=200_000).trials
    assert inside.exceeded_percent.high > 20 > outside.exceeded_percent.low
    for trial in (inside, outside):
        _, low_db, high_db = trial.simulated_margin_db
        assert trial.limit.name == "long-term"
        assert low_db - 0.05 <= trial.exact_margin_db <= high_db + 0.05


def test_site_under_annex_4_must_meet_a_long_term_criterion_too(tmp_path):
    sites = site_list(tmp_path, "name", (4, "A"))
    keys = COARSE | {"fixed_gain_dbi": 10, "power_dbw": -5}
    assert coordzone.check_sites(flat_study(**keys), sites).columns["verdict"][0] == "clear"
    study = flat_study(**keys, long_term_level_dbw=-160, long_term_time_percent=50)
    found = coordzone.check_sites(study, sites).columns
    assert found["verdict"][0] == "fails"
    required_db = -5 - 13.01 + 10 - 10 + 160
    assert found["required_loss_db"][0] == pytest.approx(required_db, abs=0.02)
    assert found["margin_db"][0] == pytest.approx(free_space_db(4) - required_db, abs=0.05)


def test_each_row_can_have_its_own_preset(tmp_path):
    keys = X_BAND | SHORT
    rows = (9, "Macro 3GHz", ""), (9, "", ""), (9, "macro-3ghz", 62.3), (9, "pico", "")
    sites = site_list(tmp_path, "preset,eirp_dbm", *rows)
    check = coordzone.check_sites(flat_study(**keys, element_power_dbm=12), sites)
    macro, own = (
        coordzone.explain(flat_study(**keys, **more), *place(0, 9)).margin_db
        for more in ({"preset": "macro-3ghz"}, {"element_power_dbm": 12})
    )
    found = check.columns
    assert found["tvg_margin_db"][:3] == pytest.approx([macro, own, macro + 10], abs=0.05)
    assert found["preset"].tolist() == ["macro-3ghz", "", "macro-3ghz", ""]
    assert "use one of hotspot-26ghz" in check.errors[0]
    assert "macro-3ghz describes" in " ".join(check.warnings)


def test_handsets_unwanted_emissions_add_up_as_by_hand(tmp_path):
    station = {"service": "custom", "station.fixed_gain_dbi": 2, "antenna_height_m": 50}
    criterion = {"level_dbw": -190, "bandwidth_hz": 4e8, "time_percent": 50}
    handset = {"height_m": 1.5, "fixed_gain_dbi": -4, "unwanted_dbm_mhz": -30}
    sites = site_list(tmp_path, "unwanted_dbm_mhz,power_dbm", (2, "", 23), (2, -27, ""))
    check = coordzone.check_sites(flat_study(**station | criterion | handset | COARSE), sites)
    margin_db = free_space_db(2) - (-60 + 10 * math.log10(400) - 4 + 2 + 190)
    assert check.columns["tvg_margin_db"] == pytest.approx([margin_db, margin_db - 3], abs=0.03)
    assert check.aggregate.margin_db.value == pytest.approx(margin_db - 4.76, abs=0.03)
    assert "channels is not used" in " ".join(check.warnings)


def test_table_of_verdicts_reads_back_with_its_presets_and_unwanted_emissions(tmp_path):
    study = flat_study(**X_BAND, **BOTH)
    rows = (9, "macro-3ghz", ""), (9, "", -13), (9, "", "")
    first = coordzone.check_sites(study, site_list(tmp_path, "preset,unwanted_dbm_mhz", *rows))
    coordzone.write_sites(first, tmp_path / "out")
    again = coordzone.check_sites(study, tmp_path / "out" / "sites.csv")
    assert again.columns["tvg_margin_db"] == pytest.approx(first.columns["tvg_margin_db"], abs=0.02)
    assert "channels is not used" not in " ".join(again.warnings)


def test_batch_keeps_one_criterion_still_while_the_other_is_swept():
    scenarios = GroundCache()
    for level_dbw in (-140, -133, -120):
        study = flat_study(**X_BAND | BOTH | {"level_dbw": level_dbw})
        alone = coordzone.compute_zone(study)
        assert scenarios.zone(study).margin_db == pytest.approx(alone.margin_db, abs=1e-4)


def test_site_with_a_narrow_channel_is_no_worse_than_its_whole_power(tmp_path):
    sites = site_list(tmp_path, "bandwidth_mhz", (3, 10), (3, 1))
    margin_db = coordzone.check_sites(flat_study(**COARSE), sites).columns["margin_db"]
    assert margin_db[0] == margin_db[1]
