"""SA.1154 and BO.1785."""

import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coordzone.sharing.broadcasting import derived_mask_dbw_m2_mhz, mask_dbw_m2_mhz
from coordzone.sharing.mobile import sum_mobile_terminals
from coordzone.study.load import load_study
from coordzone.zones.stages import compute_zone

TERMINAL = "--eirp-dbw 0 --bandwidth-mhz 111"


@pytest.mark.parametrize(
    ("watts", "bandwidth_mhz", "building_db", "share", "wanted"),
    [
        (0.003, 24, 10, 1, (-196.0, -200.9, -220.5, -182.4)),
        (0.02, 27, 3, 1, (-181.3, -186.2, -205.8, -174.7)),
        (1, 111, 3, 0.2, (-177.4, -182.3, -201.9, -170.9)),
    ],
)
def test_sa1154_annex_1(watts, bandwidth_mhz, building_db, share, wanted):
    terminal = {"eirp_dbw": 10 * math.log10(watts), "bandwidth_mhz": bandwidth_mhz}
    space = terminal | {"receiver": "spacecraft", "building_loss_db": building_db}
    cases = [
        space | {"orbit_altitude_km": height_km, "terminals": share * count}
        for height_km, count in ((250, 12e6), (750, 16e6), (36_000, 80e6))
    ]
    ring = {"nearest_km": 1, "farthest_km": 10, "terminals_per_km2": 2.8 * share}
    cases.append(terminal | ring | {"receiver": "earth-station"})
    found = [sum_mobile_terminals(**case).aggregate_dbw_hz for case in cases]
    assert found == pytest.approx(wanted, abs=0.15)


@given(
    st.sampled_from([("spacecraft", -210), ("space-link", -214), ("relay", -214)]),
    st.floats(-40, 20),
    st.floats(200, 40_000),
)
def test_the_largest_population_just_meets_the_criterion(receiver, eirp_dbw, height_km):
    case = {"receiver": receiver[0], "eirp_dbw": eirp_dbw, "orbit_altitude_km": height_km}
    case |= {"bandwidth_mhz": 20, "gain_dbi": 3}
    unknown = sum_mobile_terminals(**case).levels[0]
    assert unknown.verdict is None
    full = sum_mobile_terminals(**case, terminals=unknown.max_terminals)
    assert full.aggregate_dbw_hz == pytest.approx(receiver[1])


def test_mobile_aggregate_command(cli):
    flags = f"{TERMINAL} --building-loss-db 3 --orbit-altitude-km 250 --terminals 2.4e6 --json"
    levels = json.loads(cli("mobile-aggregate", "--receiver", "spacecraft", *flags.split())[1])[
        "levels"
    ]
    assert [level["excess_db"] for level in levels] == pytest.approx([32.6, 34.6], abs=0.15)
    flags = f"{TERMINAL} --nearest-km 1 --farthest-km 10 --terminals-per-km2 0.56"
    assert (
        "Excess 45.1 dB: fail"
        in cli("mobile-aggregate", "--receiver", "earth-station", *flags.split())[1]
    )


def test_a_zone_against_a_news_van():
    station = {"name": "S", "latitude_deg": 45, "longitude_deg": 0, "service": "srs"}
    station |= {"frequency_ghz": 2.25, "antenna_height_m": 50, "dish_diameter_m": 15}
    study = load_study(
        {
            "station": station,
            "propagation": {"delta_n": 45, "n0": 325},
            "grid": {"radius_km": 2, "horizon_radius_km": 40, "azimuth_step_deg": 30},
            "terrain": {"sources": "flat"},
        }
    )
    zone = compute_zone(study)
    # The dish stops at 5°, and the horizon dips by √(2h/ae) with ae = 6371 × 157/112 km.
    gain_dbi = 32 - 25 * math.log10(5 + math.degrees(math.sqrt(2 * 0.05 / 8931)))
    required_db = 10 * math.log10(12 / 17e6) + 22 + gain_dbi + 216
    assert zone.max_required_loss_db == pytest.approx(required_db, abs=0.05)
    # P.452 in line of sight at 2 km: free space, gases, and focusing for 0.1 % of the time
    loss_db = 92.4 + 20 * math.log10(2.25 * 2) + 0.014
    loss_db += 2.6 * (1 - math.exp(-0.2)) * math.log10(0.1 / 50)
    assert zone.margin_db[:, -1] == pytest.approx(loss_db - required_db, abs=0.1)
    assert zone.truncated.all()


@pytest.mark.parametrize(
    ("theta", "wanted"),
    [(0, -143.2), (0.268, -143.24), (1, -131.8), (2, -122.22), (4, -109.45), (6.03, -105)],
)
def test_the_mask(theta, wanted):
    assert mask_dbw_m2_mhz(np.array(theta)) == pytest.approx(wanted, abs=0.005)


def test_the_mask_steps_only_at_2_59_degrees():
    ends = np.array([0.268, 1.18, 2.59, 6.03])
    steps_db = mask_dbw_m2_mhz(ends - 1e-9) - mask_dbw_m2_mhz(ends)
    assert steps_db == pytest.approx([0, 0, 0.4, 0], abs=0.05)


def test_the_dishes_give_the_mask():
    theta = np.linspace(0, 60, 6001)
    above_db = derived_mask_dbw_m2_mhz(theta) - mask_dbw_m2_mhz(theta)
    corner = (theta > 0.1) & (theta < 0.4)
    assert np.abs(above_db[~corner]).max() < 0.4  # the mask's own step
    # The mask stays flat to 0.268°, where the largest dish has fallen by 0.0025 (D/λ × 1.1 θ)².
    assert above_db[corner].min() > 0
    assert derived_mask_dbw_m2_mhz(np.array(0.268)) == pytest.approx(-143.2 + 1.59, abs=0.05)


@pytest.mark.parametrize(("pfd", "needed"), [(-122.3, False), (-122.1, True), (None, None)])
def test_a_pair_across_180_degrees(cli, tmp_path, pfd, needed):
    flags = "--longitude-deg 179 --tolerance-deg 0.1 --other-longitude-deg -178.7"
    flags += " --other-tolerance-deg 0.2" + (f" --pfd-dbw-m2-mhz {pfd}" if pfd else "")
    assert cli("bss-pair", *flags.split(), "--out", tmp_path)[0] == 0
    record = json.loads((tmp_path / "bss-pair.json").read_text())
    assert (record["separation_deg"], record["coordination_needed"]) == (2, needed)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("moon", "--receiver cannot be 'moon'"),
        ("spacecraft", "--orbit-altitude-km"),
        ("relay --orbit-altitude-km 36000", "--gain-dbi"),
        ("spacecraft --orbit-altitude-km 300 --frequency-ghz 2.25", "2.025 to 2.11"),
        ("earth-station --nearest-km 5 --farthest-km 1", "more than --nearest-km"),
        ("earth-station --nearest-km 1 --farthest-km 5 --terminals 9", "in space"),
    ],
)
def test_bad_input_gets_one_line(cli, flags, words):
    status, output, errors = cli("mobile-aggregate", "--receiver", *f"{flags} {TERMINAL}".split())
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert words in errors
