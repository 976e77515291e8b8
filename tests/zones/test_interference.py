"""The sum by convolution, against the exact convolution of one site and the simulation of many."""

import numpy as np
import pytest

from coordzone.zones.sites import check
from coordzone.zones.sites.room import applicants
from coordzone.zones.sites.together import Together
from tests.studies import checked, flat_study, site_list

RECEIVERS = [{"service": "srs"}, {"service": "eess-ngso"}, {"service": "eess-gso"}]


@pytest.fixture
def seen(monkeypatch):
    """The level of the licensed sites in the last check, and the room for each proposed one."""
    found = {}

    class Watched(Together):
        def headroom_db(self):
            room = self._room
            found["levels_db"] = [level_db(account.interference) for account in room.accounts]
            proposed = np.flatnonzero(~self.is_licensed)
            found["alone_db"] = {
                int(self.found["index"][sector]): -room.least_cut_db(applicant, -200, 200)
                for sector, applicant in zip(
                    proposed, applicants(self.each, list(proposed[:, None])), strict=True
                )
            }
            return super().headroom_db()

    monkeypatch.setattr(check, "Together", Watched)
    return found


def level_db(interference):
    levels_db = np.arange(-6, 0, 0.02)
    is_met = [
        not len(interference.exceeding(10 ** (db / 10), interference.cases)) for db in levels_db
    ]
    return levels_db[np.argmax(is_met)]


def seeded_sites(count, **own):
    rng = np.random.default_rng(count)
    return [
        (rng.uniform(0, 120), rng.uniform(1, 60), {"panel_azimuth_deg": rng.integers(360)} | own)
        for _ in range(count)
    ]


@pytest.mark.parametrize("keys", RECEIVERS)
def test_one_site_fits_with_the_margin_of_the_exact_convolution(tmp_path, seen, keys):
    found = checked(tmp_path, seeded_sites(12), radius_km=2, **keys)
    alone_db = [seen["alone_db"][row] for row in range(12)]
    assert alone_db == pytest.approx(found.columns["exact_margin_db"], abs=0.4)


@pytest.mark.system
@pytest.mark.parametrize("keys", RECEIVERS)
def test_many_sites_reach_the_level_that_the_simulation_finds(tmp_path, seen, keys):
    sites = seeded_sites(60, power_dbw=0)
    margin_db = checked(tmp_path, sites, radius_km=2, **keys).columns["exact_margin_db"]
    for (*_, own), db in zip(sites, margin_db, strict=True):
        own["power_dbw"] = np.clip(db - 20, -70, 20)
    study, path = flat_study(between_radials=False, radius_km=2, **keys), site_list(tmp_path, sites)
    # One simulation of a tracking dish scatters by 0.2 dB.
    totals = [check.check_sites(study, path, seed=seed).aggregate for seed in range(3)]
    total_db = np.mean([total.margin_db.value for total in totals])
    for *_, own in sites:
        own |= {"power_dbw": own["power_dbw"] + total_db - 1, "status": "licensed"}
    checked(tmp_path, sites, radius_km=2, **keys)
    assert seen["levels_db"] == pytest.approx([-1], abs=0.3)
