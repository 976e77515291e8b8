import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from coordzone import InputError
from coordzone.antennas import dishes
from coordzone.antennas.array import Panel
from coordzone.tvg import sampling, tracking
from coordzone.tvg.beams import Users, horizon_gain
from coordzone.tvg.distribution import Gains
from coordzone.tvg.exact import coupling_loss_db, time_slices
from coordzone.tvg.orbits import (
    CircularOrbit,
    Observer,
    angle_between_deg,
    geostationary_km,
    tle_track_km,
    unit_vectors,
)
from coordzone.tvg.required import array_power_dbw, bandwidth_share_db, tvg_levels
from tests.studies import ISS

AROUND = np.arange(0.0, 360, 45)
LEVEL = tracking.ElevationMask(AROUND, 0 * AROUND, 5.0, 1.0)
DISH = dishes.appendix8(500, 61.7)


def normal_gains(mean_dbi, sigma_db):
    gain_dbi = mean_dbi + sigma_db * np.linspace(-7, 7, 2001)
    return Gains.tabulated(gain_dbi, 100 * norm.sf(gain_dbi, mean_dbi, sigma_db))


def test_power_in_the_reference_bandwidth():
    power_dbw = array_power_dbw(10, 64, 3)
    assert power_dbw + 30 == pytest.approx(25.06, abs=0.005)
    assert round(power_dbw + bandwidth_share_db(1e6, 200)) == -28
    assert round(power_dbw + bandwidth_share_db(1e7, 200)) == -18


@pytest.mark.parametrize("percent", [0.001, 0.005, 0.1, 20])
def test_levels_follow_equation_2_and_end_at_the_true_maximum(percent):
    loss_percent, gain_percent = tvg_levels(percent, 16)
    assert (loss_percent[0], gain_percent[0]) == pytest.approx((percent, 100))
    assert (loss_percent[-1], gain_percent[-1]) == (50, 0)
    assert loss_percent[:-1] * gain_percent[:-1] == pytest.approx(100 * percent)


def test_base_station_gain_check_values():
    gains = horizon_gain(Panel(), Users())
    found = gains.exceeded_dbi(np.array([0.01, 0.1, 1, 5, 10, 20, 50, 80, 90]))[0]
    assert found == pytest.approx([22.4, 22.15, 21.5, 19.95, 17.9, 11.8, 2.2, -9.1, -16.7], abs=0.1)
    assert gains.highest_dbi[0] == pytest.approx(22.5, abs=0.15)


def test_highest_gain_of_the_65_degree_element_by_bearing():
    found = [horizon_gain(Panel(), Users(), offset).highest_dbi[0] for offset in range(0, 91, 10)]
    expected = [22.5, 22.3, 21.5, 20.2, 18.3, 15.7, 12.6, 7.7, 1.3, -4.5]
    assert found == pytest.approx(expected, abs=0.2)


@given(st.floats(-20, 20), st.floats(1, 8), st.floats(1, 8))
def test_normal_gains_add_to_a_normal_gain(mean_dbi, first_db, second_db):
    percent = np.array([0.001, 1, 50, 90])
    total = normal_gains(mean_dbi, first_db) + normal_gains(3, second_db)
    expected = norm.isf(percent / 100, mean_dbi + 3, np.hypot(first_db, second_db))
    assert total.exceeded_dbi(percent)[0] == pytest.approx(expected, abs=0.03)


def test_cumulative_distribution_is_not_taken_for_an_exceedance():
    with pytest.raises(InputError, match="100 minus"):
        Gains.tabulated(np.array([0.0, 10, 20]), np.array([10.0, 50, 100]))


@pytest.mark.parametrize("percent", [0.001, 0.1])
def test_exact_method_convolves_a_normal_loss_with_a_normal_gain(percent):
    slices = time_slices(percent, 100)
    loss_db = norm.ppf(slices.loss_percent / 100, 150, 4)[None]
    found = coupling_loss_db(loss_db, slices, normal_gains(10, 3), np.zeros(1, int), percent)
    assert found[0] == pytest.approx(norm.ppf(percent / 100, 140, 5), abs=0.03)


def test_simulated_intervals_hold_the_truth_about_19_times_in_20():
    held, truth_db = 0, -norm.isf(1e-5)
    for seed in range(60):
        rng, histograms = np.random.default_rng(seed), []
        for _ in range(sampling.BATCHES):
            percent, weight = sampling.time_percents(rng, 2000, 1e-6)
            histograms.append(sampling.histogram(norm.isf(percent / 100) + truth_db, weight))
        found = sampling.Tally(histograms, 40_000, 2).exceeded_percent()
        held += found.low <= 0.001 <= found.high
        assert found.high - found.low < 0.0003
    assert held >= 52


def test_research_dish_points_at_its_lowest_or_a_degree_above_the_horizon():
    hilly = tracking.ElevationMask(AROUND[:3], np.array([-0.5, 3.0, 12.0]), 5.0, 1.0)
    found = tracking.lowest_pointing_gain(DISH, hilly, AROUND[:3]).highest_dbi
    assert found == pytest.approx(32 - 25 * np.log10([5.5, 2, 1]))


def test_geostationary_look_angles_and_european_gains():
    observer = Observer.at(45, 0, 0)
    azimuth_deg, elevation_deg = observer.look_deg(geostationary_km(np.array([0.0, 30])))
    assert azimuth_deg == pytest.approx([180, 140.77], abs=0.05)  # from a spherical Earth
    assert elevation_deg == pytest.approx([38.17, 30.26], abs=0.05)
    pointing = unit_vectors(azimuth_deg[1:], elevation_deg[1:])
    gain_dbi = tracking.fixed_pointing_gain(DISH, LEVEL, AROUND, pointing).highest_dbi
    assert (gain_dbi.min(), round(gain_dbi.max())) == (-10, -5)


@pytest.mark.parametrize(("latitude_deg", "altitude_km"), [(43, 400), (78, 400), (-10, 800)])
def test_orbit_average_equals_a_long_simulated_track(latitude_deg, altitude_km):
    observer, orbit = Observer.at(latitude_deg, 10, 0), CircularOrbit(altitude_km, 97)
    gains = tracking.tracking_gain(
        DISH, LEVEL, AROUND, tracking.circular_sky(observer, LEVEL, orbit)
    )
    time_s = np.random.default_rng(1).uniform(0, 3e9, 2_000_000)
    azimuth_deg, elevation_deg = observer.look_deg(orbit.track_km(time_s))
    pointing = unit_vectors(azimuth_deg, elevation_deg)[elevation_deg >= 5]
    seen_dbi = DISH(angle_between_deg(LEVEL.directions(AROUND)[:, None], pointing))
    percent = np.array([2.0, 5, 10])
    expected = np.percentile(seen_dbi, 100 - percent, axis=1).T
    assert gains.exceeded_dbi(percent) == pytest.approx(expected, abs=0.5)
    assert gains.highest_dbi.max() == pytest.approx(14.5, abs=0.05)


def test_tle_gives_the_orbit_that_it_describes():
    track_km, envelope = tle_track_km(ISS, np.arange(0, 86400.0, 30))
    assert envelope.inclination_deg == pytest.approx(51.6416)
    assert 345 < envelope.altitude_km < 370
    north = track_km[:, 2] > 0
    assert (north[1:] & ~north[:-1]).sum() in (15, 16)


@pytest.mark.parametrize(
    ("text", "message"),
    [(ISS.replace("51.6416", "52.6416"), "damaged"), (ISS * 2, "one satellite")],
)
def test_wrong_tle_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        tle_track_km(text, np.zeros(1))


def test_satellite_that_never_rises_is_refused():
    with pytest.raises(InputError, match="never rises"):
        tracking.circular_sky(Observer.at(78, 15, 0), LEVEL, CircularOrbit(400, 28))
