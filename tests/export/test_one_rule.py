"""The planner's page in a real browser, ``sites`` and ``explain``, about the same masts."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest
import shapely

import coordzone
from tests.export.browsing import opened, pasted, saved, saved_text, verdicts
from tests.studies import flat_study, place
from tests.terrain.ground import write_patch

INPUTS = Path(__file__).parent.parent / "inputs"
HEADER = "name,latitude_deg,longitude_deg,height_m,eirp_dbm,bandwidth_mhz,preset"


def as_list(masts):
    return "\n".join([HEADER, *(f"S{n}," + ",".join(map(str, m)) for n, m in enumerate(masts))])


def page_of(study, folder):
    zone = coordzone.compute_zone(study)
    coordzone.write_zone(zone, folder, formats="planner")
    return zone, folder / "planner.html"


@pytest.fixture(scope="module")
def hilly(tmp_path_factory):
    """A station among hills, whose strong tiers pass the radius, and its page."""

    def hills(y, x):
        return 200 + 25 * np.sin(170 * y) * np.cos(130 * x)

    folder = tmp_path_factory.mktemp("rule")
    patch = write_patch(folder / "a.tif", (45, 5), hills, cells=300, step_deg=0.0008)
    study = flat_study(sources=patch, radius_km=5, taller_m=20, stronger_db=10, formats="planner")
    return page_of(study, folder / "out")


def test_all_three_give_one_answer_for_seeded_masts(browser, hilly, tmp_path):
    (zone, path), rng = hilly, np.random.default_rng(33)
    masts = [
        (
            *np.round(place(rng.uniform(0, 360), rng.uniform(0.2, 7)), 7),
            rng.choice([1, 1.5, 3, 6, 6.1, 12, 20, 21]),
            rng.choice([35, 48.12, 48.2, 55, 58.12, 62]),
            rng.choice([25, 200, 200, 400]),
            rng.choice(["", "", "any-antenna"]),
        )
        for _ in range(1500)
    ]
    (tmp_path / "list.csv").write_text(as_list(masts))
    sites = coordzone.check_sites(zone.study, tmp_path / "list.csv").columns
    with opened(browser, path) as page:
        rows = saved(page, as_list(masts))
        said = np.array(verdicts(page))
        (tmp_path / "saved.csv").write_text(saved_text(page), encoding="utf-8")

    needs, fails = sites["needs_coordination"], sites["tvg_margin_db"] < 0
    assert min(np.sum(said == verdict) for verdict in ("yes", "no", "unknown")) > 100
    assert needs[said == "yes"].all()
    assert not needs[said == "no"].any()
    assert not fails[said == "no"].any()
    assert (needs == fails)[said == "unknown"].all()
    assert [row["tier"] for row in rows] == sites["tier"].tolist()

    again = coordzone.check_sites(zone.study, tmp_path / "saved.csv").columns
    assert again["tvg_margin_db"] == pytest.approx(sites["tvg_margin_db"], abs=0.01)

    for verdict in ("yes", "no", "unknown"):
        for n in np.flatnonzero(said == verdict)[:4]:
            north, east, height_m, eirp_dbm, width_mhz, preset = masts[n]
            own = {"height_m": height_m, "eirp_dbm": eirp_dbm, "bandwidth_mhz": width_mhz}
            one = coordzone.explain(zone.study, north, east, any_antenna=bool(preset), **own)
            assert one.needs_coordination == needs[n]
            assert one.margin_db == pytest.approx(sites["tvg_margin_db"][n], abs=0.02)


def test_the_page_has_the_very_polygons_of_the_layers(browser, hilly):
    (zone, path), rng = hilly, np.random.default_rng(24)
    masts, expected = [], []
    for tier in zone.tiers + zone.any_antenna_tiers:
        corners = rng.choice(shapely.get_coordinates(tier.contour), 60)
        beside = (corners + rng.uniform(-2e-5, 2e-5, corners.shape)).round(7)
        is_clear = shapely.distance(tier.contour.boundary, shapely.points(beside)) > 3e-7
        for east, north in np.vstack([corners, beside[is_clear]]):
            preset = "any-antenna" if tier.any_antenna else ""
            masts.append((north, east, tier.max_height_m, tier.max_eirp_dbm, 200, preset))
            expected.append(shapely.intersects_xy(tier.contour, east, north))
    assert 0.55 < np.mean(expected) < 0.9
    with opened(browser, path) as page:
        pasted(page, as_list(masts))
        assert [verdict == "yes" for verdict in verdicts(page)] == expected


def test_a_lamp_post_on_a_plain_is_not_freed(browser, tmp_path):
    """More of a low mast's beams lie near the horizon, so it fails beyond the zone."""
    values = {"service": "srs", "antenna_height_m": 20, "dish_diameter_m": 35, "radius_km": 150}
    values |= {"radio_climatic_zone": "inland", "formats": "planner"}
    zone, path = page_of(flat_study(**values), tmp_path)
    north, east = 44.868654, 4.15
    assert not shapely.intersects_xy(zone.contour(), east, north)
    text = "name,latitude,longitude,height_m,eirp_dbm,rows,columns\n"
    text += f"lamp,{north},{east},3,48,,\nsmall,{north},{east},6,48,2,2\nown,{north},{east},6,48,,"
    (tmp_path / "list.csv").write_text(text)
    sites = coordzone.check_sites(zone.study, tmp_path / "list.csv").columns
    assert sites["tvg_margin_db"][0] == pytest.approx(-1.8, abs=0.1)
    assert sites["needs_coordination"].tolist() == [True, True, False]
    one = coordzone.explain(zone.study, north, east, height_m=3, eirp_dbm=48)
    assert (one.margin_db, one.needs_coordination) == (pytest.approx(-1.8, abs=0.1), True)
    with opened(browser, path) as page:
        pasted(page, text)
        assert verdicts(page) == ["yes", "yes", "no"]


def test_an_ordinary_mast_is_not_freed_by_a_study_of_taller_ones(browser, shared, tmp_path):
    sources = shared / "terrain" / "central-europe"
    values = {"sources": sources, "between_radials": False}  # which would only widen the tier
    study = coordzone.load_study(INPUTS / "plain-15m.toml", values)
    text = "name,latitude,longitude,height_m,eirp_dbm\nhotspot,47.840425,1.550331,6,48"
    (tmp_path / "list.csv").write_text(text)
    sites = coordzone.check_sites(study, tmp_path / "list.csv").columns
    one = coordzone.explain(study, 47.840425, 1.550331, height_m=6, eirp_dbm=48)
    assert [one.margin_db, *sites["tvg_margin_db"]] == pytest.approx([-6.9, -6.9], abs=0.1)
    assert (one.needs_coordination, *sites["needs_coordination"]) == (True, True)
    with opened(browser, page_of(study, tmp_path)[1]) as page:
        pasted(page, text)
        assert verdicts(page) == ["yes"]


def test_narrow_channels_count_under_their_usual_headers(browser, shared, tmp_path):
    values = {"sources": shared / "terrain" / "redu", "radius_km": 12, "taller_m": "none"}
    study = coordzone.load_study(INPUTS / "ardennes.toml", values)
    with opened(browser, page_of(study, tmp_path)[1]) as page:
        for name in ("channel.csv", "channel-as-bw.csv"):
            sites = coordzone.check_sites(study, INPUTS / name).columns
            assert sites["needs_coordination"].sum() == 12
            assert np.sum(sites["verdict"] == "fails") == 3
            pasted(page, (INPUTS / name).read_text())
            assert verdicts(page) == ["yes"] * 12
            rows = csv.DictReader(io.StringIO(saved_text(page)))
            assert {row["bandwidth_mhz"] for row in rows} == {"25"}


def test_one_metre_more_is_no_escape(shared):
    values = {"sources": shared / "terrain" / "leuk", "radius_km": 20}
    found = coordzone.check_sites(
        coordzone.load_study("leuk", values), INPUTS / "one-metre-taller.csv"
    )
    assert found.columns["needs_coordination"].tolist() == [True, True, True]
