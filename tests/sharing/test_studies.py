"""The relay that tracks a low orbit, and the sums of many links."""

import json
import math

import numpy as np
import pytest

from coordzone.sharing.aggregate import at_low_orbit, at_relay, emitter_of
from coordzone.sharing.deployment import Deployment, deploy, on_land
from coordzone.sharing.links import link_of
from coordzone.sharing.tracking import simulate_relay_tracking
from coordzone.terrain.geodesy import GEOD

TRANSMITTER = {"frequency_ghz": 26, "eirp_dbw_mhz": 30, "gain_dbi": 40}


def emitter(*values, **changes):
    keys = ("latitude_deg", "longitude_deg", "azimuth_deg", "elevation_deg")
    place = dict(zip(keys, values, strict=True), altitude_m=0)
    return emitter_of(link_of(place | TRANSMITTER | changes))


def free_space_db(distance_km):
    return 92.448 + 20 * math.log10(26 * distance_km)


@pytest.mark.parametrize(
    ("inclination", "latitude", "gain_db", "eirp"),
    [(85, 50, -18, 31.5), (65, 60, -9, 22.5), (28.5, 28.5, -4, 17.5)],
)
def test_f1249_annex_1_to_its_whole_decibel(inclination, latitude, gain_db, eirp):
    found = simulate_relay_tracking(latitude_deg=latitude, orbit_inclination_deg=inclination)
    assert found.relative_gain_db == pytest.approx(gain_db, abs=0.5)
    assert found.max_eirp_dbw_mhz == pytest.approx(eirp, abs=0.5)


def test_the_earth_hides_part_of_an_equatorial_orbit():
    found = simulate_relay_tracking(latitude_deg=0, orbit_inclination_deg=0, days=20)
    seen_deg = math.degrees(math.acos(6378.137 / 42164) + math.acos(6378.137 / 6678.137))
    assert np.isfinite(found.series_db).mean() == pytest.approx(seen_deg / 180, abs=0.003)


@pytest.mark.parametrize(("eirp", "verdict"), [(13.4, "pass"), (33, "fail")])
def test_relay_tracking_command(cli, tmp_path, eirp, verdict):
    flags = f"--latitude-deg 0 --orbit-inclination-deg 0 --days 2 --eirp-dbw-mhz {eirp}"
    status, output, _ = cli("relay-tracking", *flags.split(), "--out", tmp_path)
    record = json.loads((tmp_path / "relay-tracking.json").read_text())
    assert (status, record["verdict"]) == (0, verdict)
    assert output.endswith(f"{verdict}.\n")
    # It crosses the link's direction twice in each of 29.8 turns against the Earth.
    assert record["events"] == (0 if verdict == "pass" else pytest.approx(59.6, abs=1.5))
    assert len((tmp_path / "relay-events.csv").read_text().splitlines()) == 1 + record["events"]


def test_links_add_as_powers_under_a_low_orbit():
    found = at_low_orbit([emitter(50.4, 179.7, 0, 90)] * 2, 300, 3)
    assert found.peak == pytest.approx((179.7, 50.4, 30 - free_space_db(300) + 3.01 - 3), abs=0.01)
    seen_deg = found.north_deg[~np.isnan(found.level_dbw_mhz).all(axis=1)]
    assert (seen_deg.min(), seen_deg.max()) == (33, 68)  # 17.2° to the horizon, and refraction


def test_a_link_on_the_limb_gives_annex_1s_budget():
    """Its level beam bends down by 0.92°, the mean of 1/0.7886 and 1/1.7557."""
    found = at_relay([emitter(0, -41 + 81.3 + 0.91, 270, 0, eirp_dbw_mhz=13.5)], -41, 58, 6)
    assert found.peak == pytest.approx((8.7, 0, 13.5 - free_space_db(41_780) - 6 + 58), abs=0.01)
    assert found.peak[2] == pytest.approx(-148, abs=0.4)  # it rounds free space up to 213.5 dB
    centre = len(found.east_deg) // 2
    side_lobe_db = 25 * math.log10(8.7 / (35 / 10 ** ((58 - 7.7) / 20)))
    level = found.level_dbw_mhz[centre, centre]
    assert level == pytest.approx(found.peak[2] - side_lobe_db, abs=0.02)


def test_north_is_up_at_the_relay():
    east_deg, north_deg, _ = at_relay([emitter(45, 10, 180, 0)], 10, 36, 0).peak
    wanted_deg = math.degrees(math.atan2(4510, 42164 - 4510))
    assert (east_deg, north_deg) == pytest.approx((0, wanted_deg), abs=0.01)


def test_a_route_has_12_hops_of_50_km_both_ways():
    plan = Deployment(random=1, **TRANSMITTER | {"frequency_ghz": 2.25})
    links = deploy(plan, (np.array([60.0]), np.array([179.5])))
    assert len({(link.latitude_deg, link.longitude_deg) for link in links}) == 13
    assert len(links) == 24
    for one, other in zip(links[::2], links[1::2], strict=True):
        ends = one.longitude_deg, one.latitude_deg, other.longitude_deg, other.latitude_deg
        there, back, metres = GEOD.inv(*ends)
        wanted = one.azimuth_deg, other.azimuth_deg, 50_000
        assert (there % 360, back % 360, metres) == pytest.approx(wanted)


def test_a_seed_repeats_a_deployment_on_land():
    first, again, other = (deploy(Deployment(random=200, seed=s, **TRANSMITTER)) for s in (1, 1, 2))
    assert first == again != other
    places = np.array([(link.latitude_deg, link.longitude_deg) for link in first])
    assert on_land(*places.T).mean() > 0.9
    assert on_land(np.array([47.0, 0]), np.array([10.0, -140])).tolist() == [True, False]


@pytest.mark.parametrize("victim", ["--orbit-altitude-km 300", "--relay-longitude-deg 20"])
def test_a_random_deployment_reads_back_as_a_list(cli, tmp_path, victim):
    flags = f"--random 8 --frequency-ghz 2.25 --eirp-dbw-mhz 28 --gain-dbi 33 {victim} --json"
    drawn = json.loads(cli("link-aggregate", *flags.split(), "--out", tmp_path)[1])
    with (path := tmp_path / "random-links.csv").open("a") as file:
        file.write("0,0,0,0,0,2.25,,\n")
    status, output, errors = cli("link-aggregate", path, *victim.split(), "--json")
    assert json.loads(output)["peak_dbw_mhz"] == pytest.approx(drawn["peak_dbw_mhz"])
    assert status == 2
    assert "row 194: a sum needs eirp_dbw_mhz" in errors


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("relay-tracking --latitude-deg 85 --orbit-inclination-deg 9", "--latitude-deg cannot"),
        ("link-aggregate --random 5", "either --relay-longitude-deg or"),
        ("link-aggregate --orbit-altitude-km 300", "either a table of links"),
        ("link-aggregate --random 5 --orbit-altitude-km 300", "--frequency-ghz is missing"),
    ],
)
def test_bad_input_gets_one_line(cli, command, words):
    status, output, errors = cli(*command.split())
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert words in errors
