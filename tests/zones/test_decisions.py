"""Deciding applications: what is accepted is safe, no room is wasted, and the limits suffice."""

import csv
import re

import numpy as np
import pytest

import coordzone
from tests.studies import flat_study, read_csv, site_list

pytestmark = pytest.mark.long
LICENSED = {"status": "licensed"}
# With fixed gains on paths of 300 m, which hardly fade, powers simply add. Annex 4 allows nothing
# for other sites here, so that the sum alone decides.
STEADY = {"fixed_gain_dbi": 0, "aggregation_margin_db": 0, "min_eirp_dbm": -30}
CROWDED = {
    "held": {"service": "srs"},
    "tracking": {"service": "eess-ngso", "aggregation_margin_db": 0},
    "two criteria": {
        "satellite_longitude_deg": [-50, 5],
        "long_term_level_dbw": -142,
        "long_term_time_percent": 20,
    },
}


def study_with(**keys):
    return flat_study(**{"between_radials": False, "radius_km": 2} | keys)


def decided(folder, sites, **keys):
    return coordzone.check_sites(study_with(**keys), site_list(folder, sites), decide=True)


def checked_rows(study, folder, rows, seed=0):
    with (folder / "edited.csv").open("w", encoding="utf-8", newline="") as stream:
        writer = csv.DictWriter(stream, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return coordzone.check_sites(study, folder / "edited.csv", seed=seed)


def register_rows(check):
    cells = zip(*check.register.values(), strict=True)
    return [dict(zip(check.register, row, strict=True)) for row in cells]


@pytest.fixture(scope="module")
def full_dbm(tmp_path_factory):
    """The e.i.r.p. with which one steady site just reaches the criterion."""
    path = site_list(tmp_path_factory.mktemp("full"), [(0, 0.3, {"eirp_dbm": 0})])
    return coordzone.check_sites(study_with(**STEADY), path).columns["exact_margin_db"][0]


def shares_given(folder, full_dbm, asked, **keys):
    """The share of the criterion's level that each of some steady sites is permitted."""
    sites = [(0, 0.3, own | {"eirp_dbm": full_dbm + 10 * np.log10(part)}) for part, own in asked]
    columns = decided(folder, sites, **STEADY | keys).columns
    return columns["decision"].tolist(), 10 ** ((columns["permitted_eirp_dbm"] - full_dbm) / 10)


def test_in_order_each_gets_what_the_licensed_and_the_earlier_ones_leave(tmp_path, full_dbm):
    asked = [(0.3, {}), (0.6, {}), (0.25, LICENSED), (0.5, {}), (1e-5, {})]
    words, given = shares_given(tmp_path, full_dbm, asked, min_eirp_dbm=round(full_dbm - 15))
    assert words == ["accept", "accept with limits", "", "refuse", "accept"]
    assert given[0] == pytest.approx(0.3, abs=0.002)
    assert 0.40 < given[1] < 0.45


def test_the_even_policy_shares_what_the_modest_do_not_need(tmp_path, full_dbm):
    asked = [(2, {}), (0.1, {}), (0.9, {}), (0.3, LICENSED), (0.5, {})]
    words, given = shares_given(tmp_path, full_dbm, asked, policy="even")
    assert words == ["accept with limits", "accept", "accept with limits", "", "accept with limits"]
    assert given[[0, 2, 4]] == pytest.approx([0.19] * 3, abs=0.011)


def test_sites_to_which_an_even_share_is_useless_are_served_in_order(tmp_path, full_dbm):
    useful_dbm = round(full_dbm - 4, 1)
    words, _ = shares_given(
        tmp_path, full_dbm, [(0.45, {})] * 5, policy="even", min_eirp_dbm=useful_dbm
    )
    assert words == ["accept"] * 2 + ["refuse"] * 3


def test_a_reserve_is_left_for_later(tmp_path, full_dbm):
    _, given = shares_given(tmp_path, full_dbm, [(2, {})], reserve_db=3)
    assert 0.46 < given[0] < 0.501


@pytest.mark.parametrize("policy", ["in-order", "even"])
def test_each_channel_has_its_own_room(tmp_path, full_dbm, policy):
    asked = [(0.8, {"frequency_mhz": mhz}) for mhz in (26000, 26600, 26000)]
    keys = {"emission_mask": [[0, -100]], "policy": policy}
    words, given = shares_given(tmp_path, full_dbm, asked, **keys)
    assert words[1] == "accept"
    assert 0.92 < given[0] + given[2] < 1


def test_nothing_is_accepted_while_it_is_unsure_that_the_licensed_sites_meet_it(tmp_path):
    keys, licensed = {"service": "eess-ngso", "min_eirp_dbm": -30}, LICENSED | {"eirp_dbm": 40}
    for _ in range(2):  # a close call is simulated further, which moves it
        path = site_list(tmp_path, [(0, 3, licensed)])
        total = coordzone.check_sites(study_with(**keys), path).aggregate
        licensed["eirp_dbm"] += total.margin_db.value - 0.02
    found = decided(tmp_path, [(0, 3, licensed), (0, 40, {"eirp_dbm": 0})], **keys)
    assert found.licensed_aggregate.margin_db.low < 0 < found.licensed_aggregate.margin_db.value
    assert found.columns["decision"].tolist() == ["", "refuse"]


def test_a_limited_site_has_a_range_on_every_bearing_though_its_gain_ripples(tmp_path):
    sites = [(0, 3, {"panel_azimuth_deg": deg, "eirp_dbm": 80}) for deg in range(130, 150)]
    register = decided(tmp_path, sites, aggregation_margin_db=30, min_eirp_dbm=-30).register
    ends = zip(register["bearing_from_deg"], register["bearing_to_deg"], strict=True)
    for start_deg, end_deg in ends:
        assert (start_deg, end_deg) == (0, 360) or (end_deg - start_deg) % 360 >= 2.9


def test_the_even_policy_takes_a_list_with_no_application(tmp_path):
    found = decided(tmp_path, [(0, 40, LICENSED)], policy="even")
    assert found.columns["decision"].tolist() == [""]


def test_nothing_is_accepted_while_the_licensed_sites_exceed_the_criterion(tmp_path, full_dbm):
    words, _ = shares_given(tmp_path, full_dbm, [(1.1, LICENSED), (1e-4, {})])
    assert words == ["", "refuse"]


@pytest.fixture(
    scope="module",
    params=[
        "held",
        pytest.param("tracking", marks=pytest.mark.system),
        pytest.param("two criteria", marks=pytest.mark.system),
    ],
)
def crowded(request, tmp_path_factory):
    """Thirty sites, of which most are nearly clear, and which are far too much together."""
    folder, rng = tmp_path_factory.mktemp("crowded"), np.random.default_rng(3)
    study = study_with(**CROWDED[request.param], min_eirp_dbm=-30)
    sites = [
        (
            rng.uniform(200, 260),
            rng.uniform(2, 30),
            {
                "height_m": rng.choice([6, 12]),
                "panel_azimuth_deg": rng.integers(360) if n % 5 else "",
                "frequency_mhz": rng.choice([25400, 26000, 26000, 26200]),
                "eirp_dbm": 20,
            },
        )
        for n in range(30)
    ]
    alone = coordzone.check_sites(study, site_list(folder, sites)).columns["exact_margin_db"]
    for n, (*_, own) in enumerate(sites):
        own["eirp_dbm"] = round(min(20 + alone[n] - rng.uniform(-5, 9), 80), 1)
        if n % 6 == 1:
            own |= LICENSED | {"eirp_dbm": round(min(20 + alone[n] - 12, 80), 1)}
    return coordzone.check_sites(study, site_list(folder, sites), decide=True)


def test_what_is_accepted_is_clear_and_meets_the_criterion_on_other_draws(crowded, tmp_path):
    assert crowded.aggregate.margin_db.value < -2
    is_accepted = np.isin(crowded.columns["decision"], ["accept", "accept with limits"])
    assert is_accepted.sum() > 8
    for seed in (1, 2):
        again = checked_rows(crowded.study, tmp_path, register_rows(crowded), seed)
        assert again.errors == ()
        assert set(again.columns["verdict"][is_accepted]) == {"clear"}
        assert 0 <= again.aggregate.margin_db.value < 0.8


def test_a_limited_site_could_not_have_one_decibel_more(crowded, tmp_path):
    """With it, the site fails or the sum eats into the margin that its scatter needs."""
    limited = np.flatnonzero(crowded.columns["decision"] == "accept with limits")
    assert len(limited) > 2
    for n in limited[:3]:
        rows = register_rows(crowded)
        rows[n]["eirp_dbm"] += 1
        again = checked_rows(crowded.study, tmp_path, rows)
        if "By itself" in crowded.columns["reason"][n]:
            assert again.columns["verdict"][n] == "fails"
        else:
            assert again.aggregate.margin_db.value < 0.5


def within_limits(limits, rng):
    """A row that keeps to a licence's words, often at their very edge."""

    def numbers(pattern):
        return [float(number) for number in re.search(pattern, limits).groups()]

    latitude_deg, longitude_deg = numbers(r"position ([\d.]+)° N, ([\d.]+)° E")
    low_mhz, high_mhz = numbers(r"channel (\d+) to (\d+) MHz")
    start_deg, turn_deg = 0, 360
    if "any bearing" not in limits:
        start_deg, end_deg = numbers(r"from ([\d.]+)° clockwise to ([\d.]+)°")
        turn_deg = (end_deg - start_deg) % 360
    return {
        "latitude_deg": latitude_deg,
        "longitude_deg": longitude_deg,
        "height_m": numbers(r"antenna ([\d.]+) m above")[0],
        "low_frequency_mhz": low_mhz,
        "high_frequency_mhz": high_mhz,
        "eirp_dbm": numbers(r"at most (-?[\d.]+) dBm in")[0],
        "panel_azimuth_deg": (start_deg + turn_deg * np.clip(rng.uniform(-0.2, 1.2), 0, 1)) % 360,
    }


def test_any_site_that_keeps_to_its_limits_is_clear(crowded, tmp_path):
    rng, licences = np.random.default_rng(0), list(filter(None, crowded.columns["limits"]))
    rows = [within_limits(limits, rng) for limits in licences for _ in range(6)]
    assert set(checked_rows(crowded.study, tmp_path, rows).columns["verdict"]) == {"clear"}
    ranges = [re.search(r"from ([\d.]+)° clockwise to ([\d.]+)°", text) for text in licences]
    assert np.median([(float(r[2]) - float(r[1])) % 360 for r in ranges if r]) > 20


def test_sites_that_keep_to_their_limits_meet_the_criterion_together(crowded, tmp_path):
    rng, rows = np.random.default_rng(1), []
    for row in register_rows(crowded):
        if row["limits"]:
            turned = within_limits(row["limits"], rng)["panel_azimuth_deg"]
            row |= {"panel_azimuth_deg": turned, "bearing_from_deg": "", "bearing_to_deg": ""}
        rows.append(row)
    assert checked_rows(crowded.study, tmp_path, rows, seed=3).aggregate.margin_db.value >= 0


def test_turning_or_lowering_is_offered_and_is_then_accepted(tmp_path):
    site = {"panel_azimuth_deg": 175, "height_m": 30, "eirp_dbm": 62}
    found = decided(tmp_path, [(0, 32, site)], service="srs", time_percent=20).columns
    assert found["decision"].tolist() == ["accept with limits"]
    bearing, height = re.search(r"to (\d+)°, or lowered to ([\d.]+) m", found["reason"][0]).groups()
    for change in ({"panel_azimuth_deg": bearing}, {"height_m": height}):
        again = decided(tmp_path, [(0, 32, site | change)], service="srs", time_percent=20)
        assert again.columns["decision"].tolist() == ["accept"]


def test_the_sectors_of_a_row_are_cut_together_and_each_has_its_range(tmp_path):
    found = decided(tmp_path, [(0, 3, {"azimuth": "170/290/50", "eirp_dbm": "50/48/48"})])
    (row,) = register_rows(found)
    cut_db = 50 - found.columns["permitted_eirp_dbm"][0]
    assert cut_db == pytest.approx(-found.columns["margin_db"][0], abs=0.12)
    assert row["eirp_dbm_3"] == pytest.approx(48 - cut_db)
    assert re.findall(r"sector (\d)", row["limits"]) == ["1", "2", "3"]
    again = checked_rows(found.study, tmp_path, [row])
    assert again.columns["margin_db"][0] == pytest.approx(0.06, abs=0.06)


def test_every_antenna_of_a_station_is_protected(tmp_path):
    tables = study_with(service="srs", time_percent=0.1, min_eirp_dbm=-30).values()
    tables["antenna"] = [{"name": "West"}, {"name": "East", "longitude_deg": 5.02}]
    study = coordzone.load_study(tables)
    sites = [(90, 2 + n / 10, {"panel_azimuth_deg": 270, "eirp_dbm": 0}) for n in range(4)]
    found = coordzone.check_sites(study, site_list(tmp_path, sites), decide=True)
    assert found.decided_aggregate.antenna == "East"
    again = checked_rows(study, tmp_path, register_rows(found), seed=1)
    assert again.aggregate.margin_db.value >= 0
    assert "fails" not in again.columns["verdict"]


def test_the_same_seed_gives_the_same_files(cli, tmp_path):
    path = site_list(tmp_path, [(azimuth, 3, {}) for azimuth in range(0, 60, 10)])
    study = study_with(aggregation_margin_db=0)
    for name in "ab":
        coordzone.write_sites(coordzone.check_sites(study, path, decide=True), tmp_path / name)
    assert {row["status"] for row in read_csv(tmp_path / "a/register.csv")} >= {"licensed"}
    for name in ("register.csv", "sites.csv", "decisions.pdf"):
        assert (tmp_path / "a" / name).read_bytes() == (tmp_path / "b" / name).read_bytes()


def test_a_row_in_error_or_in_doubt_is_refused(tmp_path):
    rows = [(0, 40, {"height_m": "tall"}), (0, 40, {"Hoehe ue. G.": 30}), (0, 40, {"height_m": 6})]
    rows += [(0, 3, {"Hoehe ue. G.": 30})]  # it fails, and could otherwise be limited
    found = decided(tmp_path, rows).columns
    assert found["decision"].tolist() == ["refuse", "refuse", "accept", "refuse"]
    assert "'tall' is not a number" in found["reason"][0]


@pytest.mark.parametrize("wrong", [LICENSED | {"height_m": "tall"}, {"status": "maybe"}])
def test_nothing_is_decided_beside_a_site_that_may_be_licensed_and_is_unchecked(tmp_path, wrong):
    with pytest.raises(coordzone.InputError, match=r"Nothing is decided .* row 2"):
        decided(tmp_path, [(0, 1, wrong), (0, 40, {})])
