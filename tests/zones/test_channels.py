"""A site's channel: its power counts in the station's band, and its mask elsewhere."""

import math

import numpy as np
import pytest

import coordzone
from coordzone.zones.sites import emissions
from coordzone.zones.sites.listing import read_sites
from tests.studies import checked, flat_study, place, site_list

# The default hotspot puts 25.06 dBm into 200 MHz, which is 2.05 dBm/MHz. Its mask allows -5 dBm/MHz
# within 20 MHz of the channel, and -13 beyond. The station receives 25,500 to 27,000 MHz.
NEAR_DB, FAR_DB = 7.05, 15.05


def gains_db(folder, rows, **keys):
    """How much more margin some rows have than one with no frequency."""
    found = checked(folder, [(0, 3, own) for own in [{}, *rows]], **keys)
    assert found.errors == ()
    return found.columns["margin_db"][1:] - found.columns["margin_db"][0]


@pytest.mark.parametrize("service", ["eess-gso", "srs"])
def test_power_counts_where_the_channel_overlaps_and_the_mask_elsewhere(tmp_path, service):
    expected_db = {26000: 0, 25401: 0, 27099: 0, 25400: NEAR_DB, 25381: NEAR_DB, 27100: NEAR_DB}
    expected_db |= {25380: FAR_DB, 24400: FAR_DB, 27300: FAR_DB}
    rows = [{"frequency_mhz": mhz} for mhz in expected_db]
    found_db = gains_db(tmp_path, rows, service=service)
    assert found_db == pytest.approx(list(expected_db.values()), abs=0.02)


def test_a_channel_may_be_given_by_its_edges_and_in_other_units(tmp_path):
    edges = {"Lower frequency (GHz)": 25.3, "Upper frequency (GHz)": 25.5}
    narrow = {"Lower frequency (GHz)": 25.5, "Upper frequency (GHz)": 25.55}
    block = {"Lower frequency (GHz)": 24.8, "Upper frequency (GHz)": 25.6, "bandwidth_mhz": 200}
    rows = [edges, narrow, block, {"Centre frequency [kHz]": 24_400_000}]
    assert gains_db(tmp_path, rows) == pytest.approx([NEAR_DB, -6.02, 0, FAR_DB], abs=0.02)


def test_the_mask_is_never_above_the_channel_and_does_not_fall_with_its_power(tmp_path):
    rows = [{"frequency_mhz": 24400, "power_dbm": 25.06 + db} for db in (10, -10, -20)]
    assert gains_db(tmp_path, rows) == pytest.approx([FAR_DB, FAR_DB, 20], abs=0.02)


def test_a_remedy_outside_the_band_first_brings_the_channel_down_to_its_mask(tmp_path):
    site = {"frequency_mhz": 24400, "eirp_dbm": 48}
    found = checked(tmp_path, [(0, 0.3, site)]).columns
    less_db = found["reduce_power_db"][0]
    assert less_db == pytest.approx(15 - found["margin_db"][0], abs=0.12)
    again = [(0, 0.3, site | {"eirp_dbm": 48 - db}) for db in (less_db, less_db - 0.2)]
    assert checked(tmp_path, again).columns["verdict"].tolist() == ["clear", "fails"]


def test_the_band_and_the_mask_can_be_the_user_s(tmp_path):
    rows = [{"frequency_mhz": mhz} for mhz in (26000, 26200, 26245, 26800)]
    keys = {"band_ghz": "25.9-26.1", "emission_mask": [[5, -10], [40, -30], [500, -20]]}
    assert gains_db(tmp_path, rows, **keys) == pytest.approx([0, 0, 22.05, 22.05], abs=0.02)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("band_ghz", [27, 25.5]),
        ("band_ghz", [25500, 27000]),
        ("band_ghz", 26),
        ("emission_mask", [[20, -13], [0, -5]]),
        ("emission_mask", "-13"),
    ],
)
def test_a_wrong_band_or_mask_is_refused(key, value):
    with pytest.raises(coordzone.InputError, match=key):
        flat_study(**{key: value})


def test_a_frequency_that_would_clear_a_site_by_mistake_is_an_error(tmp_path):
    wrong = [{"frequency_mhz": mhz} for mhz in (26, 2600, 3500, 22_600, 39_000, 260_000)]
    wrong += [{"low_frequency_mhz": 24300}, {"low_frequency_mhz": 2, "high_frequency_mhz": 1}]
    wrong += [{"frequency_mhz": 24400, "low_frequency_mhz": 25900, "high_frequency_mhz": 26100}]
    right = [{"frequency_mhz": 39_000, "preset": "hotspot-37ghz"}]
    found = checked(tmp_path, [(0, 30, own) for own in wrong + right])
    assert found.columns["verdict"].tolist() == ["error"] * len(wrong) + ["clear"]
    assert "at 2,600 MHz, is far from the band" in found.errors[1]


def test_what_may_be_a_band_s_name_or_a_second_channel_frees_nothing(tmp_path):
    assert gains_db(tmp_path, [{"Frequency": "28 GHz"}]) == [0]
    rows = [{"frequency_mhz": 24400, "Frequency 2": more} for more in (26000, "")]
    found = checked(tmp_path, [(0, 30, own) for own in rows]).columns
    assert found["doubt"].tolist() == ["frequency-in-doubt", ""]
    assert found["verdict"].tolist() == ["error", "clear"]


def test_a_transmitter_with_no_known_mask_is_taken_to_be_in_the_band(tmp_path):
    keys = {"service": "eess-ngso", "frequency_ghz": 8.2}
    found = checked(tmp_path, [(0, 3, {}), (0, 3, {"frequency_mhz": 7300})], **keys)
    assert found.columns["margin_db"][0] == found.columns["margin_db"][1]
    assert "taken-in-band" in [warning.code for warning in found.warnings]


def test_a_channel_in_a_passive_band_counts_by_its_power(tmp_path):
    """Unwanted emissions of -30 dBm/MHz put -4 dBm into the 400 MHz, and the channel 25.06."""
    keys = {"service": "radio-astronomy", "frequency_ghz": 23.8, "unwanted_dbm_mhz": -30}
    rows = [{"frequency_mhz": 24400}, {"frequency_mhz": 23900}]
    assert gains_db(tmp_path, rows, **keys) == pytest.approx([0, -29.04], abs=0.03)


@pytest.mark.parametrize(
    ("centres_mhz", "bandwidth_mhz", "ratio"),
    [
        ((26000, 26000), 200, 2),
        ((26000, 26150), 200, 2),
        ((26000, 26200), 200, 1 + 10 ** (-NEAR_DB / 10)),
        ((26000, 26600), 200, 1 + 10 ** (-FAR_DB / 10)),
        ((26000, ""), 200, 2),
        ((25600, 26400, 26400, 26800), 200, 2 + 2 * 10 ** (-FAR_DB / 10)),
        ((26000, 26005), 2, 2),  # the criterion's 10 MHz holds both
    ],
)
def test_the_aggregate_is_that_of_the_worst_part(tmp_path, centres_mhz, bandwidth_mhz, ratio):
    """Paths of 300 m hardly fade and the gains are fixed, so powers simply add."""
    rows = [{"frequency_mhz": mhz, "bandwidth_mhz": bandwidth_mhz} for mhz in centres_mhz]
    found = checked(tmp_path, [(0, 0.3, own) for own in rows], fixed_gain_dbi=0)
    added_db = found.columns["exact_margin_db"][0] - found.aggregate.margin_db.value
    assert added_db == pytest.approx(10 * math.log10(ratio), abs=0.05)


def test_one_strong_site_outweighs_a_channel_whose_sites_the_dish_cannot_face_at_once(tmp_path):
    crowd = [(a, 3, {"frequency_mhz": 26000, "power_dbw": -22}) for a in range(0, 360, 60)]
    lone = (30, 3, {"frequency_mhz": 26600, "power_dbw": -20})
    keys = {"service": "srs", "time_percent": 0.1, "emission_mask": [[0, -60]]}
    found = checked(tmp_path, [*crowd, lone], **keys)
    assert found.aggregate.band_ghz == (26.5, 26.7)
    own_db = found.columns["exact_margin_db"][-1]
    assert found.aggregate.margin_db.value == pytest.approx(own_db, abs=0.15)


@pytest.mark.parametrize("seed", range(5))
def test_no_frequency_in_the_band_is_worse_than_all_of_its_parts(tmp_path, seed):
    rng, study = np.random.default_rng(seed), flat_study()
    centres_mhz, widths_mhz = rng.integers(25_200, 27_300, 12), rng.choice([50, 200, 400], 12)
    rows = [
        (0, 1, {"frequency_mhz": centre, "bandwidth_mhz": width})
        for centre, width in zip(centres_mhz, widths_mhz, strict=True)
    ]
    (sites,) = read_sites(study, [site_list(tmp_path, rows)]).each
    weights = rng.random(12)

    offset_mhz = np.abs(np.arange(25_500.25, 27_000, 0.5)[:, None] - centres_mhz) - widths_mhz / 2
    own_dbm_mhz = 25.062 - 10 * np.log10(widths_mhz)
    mask_dbm_mhz = np.select([offset_mhz < 0, offset_mhz < widths_mhz / 10], [np.inf, -5], -13)
    by_hand = 10 ** ((np.minimum(own_dbm_mhz, mask_dbm_mhz) - 20) / 10) @ weights  # W in 10 MHz
    by_part = [
        10 ** (emissions.emission(study, sites, part).level_dbw / 10) @ weights
        for part in emissions.band_parts(study, sites)
    ]
    assert max(by_part) == pytest.approx(by_hand.max(), rel=1e-3)


def test_sites_csv_keeps_the_channel(tmp_path):
    north, east = place(0, 3)
    text = f"lat,lon,Start freq (MHz),Stop freq (MHz)\n{north},{east},24300,24400\n"
    (tmp_path / "a.csv").write_text(text, "utf-8")
    first = coordzone.check_sites(flat_study(between_radials=False), tmp_path / "a.csv")
    path, *_ = coordzone.write_sites(first, tmp_path / "out")
    again = coordzone.check_sites(first.study, path)
    assert again.columns["margin_db"] == pytest.approx(first.columns["margin_db"], abs=0.02)
    assert list(again.columns) == list(first.columns)
