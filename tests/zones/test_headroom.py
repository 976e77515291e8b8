"""Licensed and proposed sites: the two aggregates, and the room that is left."""

import io
import json
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import coordzone
from coordzone.zones.sites import aggregate
from coordzone.zones.sites.spool import Spool
from tests.studies import checked, read_csv, site_list, study_file

LICENSED = {"status": "licensed"}


def test_steady_sites_leave_the_share_of_the_level_that_they_do_not_take(tmp_path):
    """Paths of 300 m hardly fade, so powers add: a licensed site takes a quarter of the level."""
    own_db = checked(tmp_path, [(0, 0.3, {"power_dbw": -30})], fixed_gain_dbi=0).columns[
        "headroom_db"
    ]
    quarter = {"power_dbw": -30 + own_db[0] - 6.02}
    for count, expected_db in enumerate([6.02, 4.77, 3.01, 0.0]):
        sites = [(0, 0.3, quarter | LICENSED)] * count + [(0, 0.3, quarter)]
        found = checked(tmp_path, sites, fixed_gain_dbi=0)
        assert np.isnan(found.columns["headroom_db"][:count]).all()
        assert found.columns["headroom_db"][-1] == pytest.approx(expected_db, abs=0.15)
    assert found.licensed_aggregate.margin_db.value == pytest.approx(1.25, abs=0.04)
    assert found.aggregate.margin_db.value == pytest.approx(0, abs=0.04)


@pytest.mark.parametrize(
    "keys",
    [
        {"service": "srs", "time_percent": 0.1},
        {"service": "eess-ngso"},
        {
            "satellite_longitude_deg": [-50, 5],
            "long_term_level_dbw": -140,
            "long_term_time_percent": 20,
        },
    ],
)
def test_with_its_headroom_a_site_and_the_licensed_ones_just_reach_the_criterion(tmp_path, keys):
    rng = np.random.default_rng(5)
    places = list(zip(rng.uniform(222, 238, 24), rng.uniform(3, 5, 24), strict=True))
    usual_db = checked(tmp_path, [(*at, {}) for at in places], **keys).aggregate.margin_db.value
    old = [(*at, LICENSED | {"power_dbw": -4.94 + usual_db - 1}) for at in places]
    new = [(230, 4, {"power_dbw": -10}), (60, 8, {"power_dbw": -10, "panel_azimuth_deg": 280})]
    found = checked(tmp_path, old + new, **keys)
    assert found.licensed_aggregate.margin_db.value == pytest.approx(1, abs=0.03)
    headroom_db = found.columns["headroom_db"][-2:]
    assert headroom_db[0] < found.columns["exact_margin_db"][-2] - 0.5
    for (*at, own), more_db in zip(new, headroom_db, strict=True):
        again = checked(tmp_path, [*old, (*at, own | {"power_dbw": -10 + more_db})], **keys)
        assert again.aggregate.margin_db.value == pytest.approx(0, abs=0.2)


def test_a_held_dish_points_at_one_strong_site_and_not_at_a_crowd_of_rare_beams(tmp_path):
    """The crowd's best beams add up to more, but never come together."""
    crowd = [(90, 3, {"power_dbw": -36})] * 40 + [
        (a, 3, {"power_dbw": -60}) for a in range(0, 60, 10)
    ]
    keys = {"service": "srs", "time_percent": 0.1}
    found = checked(tmp_path, [*crowd, (270, 3, {"power_dbw": -22})], **keys)
    assert "azimuth 270.0°" in found.aggregate.pointing
    assert found.aggregate.margin_db.value < found.columns["exact_margin_db"][-1] + 0.1


def test_the_short_simulation_finds_the_worst_of_all_directions(tmp_path, monkeypatch):
    rng = np.random.default_rng(7)
    places = zip(rng.uniform(0, 90, 25), rng.uniform(1, 60, 25), strict=True)
    sites = [(a, km, {"power_dbw": -50 + 25 * np.log10(km)}) for a, km in places]
    keys = {"service": "srs", "time_percent": 0.1}
    usual_db = checked(tmp_path, sites, **keys).aggregate.margin_db.value
    monkeypatch.setattr(aggregate, "_FINALISTS", 25)
    assert usual_db == pytest.approx(
        checked(tmp_path, sites, **keys).aggregate.margin_db.value, abs=0.1
    )


def test_licensed_sites_that_break_the_criterion_leave_no_room_and_it_is_said(cli, tmp_path):
    path, out = site_list(tmp_path, [(0, 1, LICENSED), (0, 9, {"status": ""})]), tmp_path / "out"
    _, said, _ = cli("sites", study_file(tmp_path), path, "--out", out)
    old, new = read_csv(out / "sites.csv")
    assert (old["headroom_db"], new["headroom_db"], new["status"]) == ("", "-999.0", "proposed")
    assert "no room at any power" in new["note"]
    assert "Licensed alone: margin -" in said
    assert "The licensed sites alone exceed" in (out / "sites.html").read_text(encoding="utf-8")
    result = json.loads((out / "sites.json").read_text(encoding="utf-8"))["result"]
    assert result["licensed_aggregate"]["margin_db"]["value"] < 0
    again = coordzone.check_sites(coordzone.load_study(out / "sites.json"), out / "sites.csv")
    assert again.columns["status"].tolist() == ["licensed", "proposed"]
    assert again.errors == ()


def test_with_no_status_all_are_proposed_and_have_their_own_margin(tmp_path):
    found = checked(tmp_path, [(0, 1, {}), (0, 9, {})])
    assert found.licensed_aggregate is None
    assert found.columns["headroom_db"].tolist() == found.columns["exact_margin_db"].tolist()


def test_threads_that_read_the_spool_get_their_own_rows():
    class Slow(io.BytesIO):
        def read(self, size):
            time.sleep(0.001)  # another thread may move the position meanwhile
            return super().read(size)

    spool, rows = Spool(Slow()), np.arange(40_000, dtype=np.float32)[:, None]
    spool.append(rows)
    jobs = np.array_split(np.arange(len(rows)), 20)
    with ThreadPoolExecutor(4) as pool:
        assert (np.concatenate(list(pool.map(spool.__getitem__, jobs))) == rows).all()
