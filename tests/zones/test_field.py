"""The margin field against single paths, and the farthest place that fails."""

import json

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import coordzone
from coordzone.core.progress import silent
from coordzone.tvg.distribution import Gains
from coordzone.zones.field import swept_rows
from coordzone.zones.field.masts import Masts
from coordzone.zones.field.radius import open_scenario
from coordzone.zones.field.search import search
from coordzone.zones.scenario.ground import open_grounds
from scripts.check_outside import plain_margins_db, random_places
from tests.studies import ZONE_ALONE, flat_study, flat_zone, held, place
from tests.terrain.ground import write_patch

HERE = 45.0, 5.0
HEIGHTS_M = 1.5, 6.0, 15.0, 40.0
WAYS = [("p452", "tvg"), ("p452", "exact"), ("p2001", "tvg"), ("p452", "tvg")]


def lowland(folder, seed):
    """Swells and small bumps, among which a mast's horizon often jumps."""
    rng = np.random.default_rng(seed)
    swells, bumps = (gaussian_filter(rng.normal(size=(130, 130)), width) for width in (9, 1))
    height_m = 50 + 5 * swells / swells.std() + 1.5 * bumps / bumps.std()
    return write_patch(folder / "a.tif", HERE, lambda y, x: height_m, cells=130, step_deg=0.0008)


def scenario_of(**values):
    study = flat_study(service="srs", radius_km=1.5, azimuth_step_deg=5, **values)
    return open_scenario(study, *open_grounds(study), silent)


def fields_of(scenario, wanted):
    found = search(scenario, wanted, [scenario.ground] * len(wanted), silent)
    return [each.field for each in found]


def swept_paths(rings, count, rng, step_km=0.025):
    """Seeded samples on the sides of cells: their azimuths, distances and cells' margins."""
    found = []
    for ring in rings[1:]:
        row, column = (rng.integers(size, size=count) for size in ring.margin_db.shape)
        azimuth_deg = (row + rng.choice([-0.5, 0.5], count)) * 360 / len(ring.margin_db) % 360
        steps = rng.integers(round(ring.step_km / step_km) + 1, size=count)
        distance_km = ring.border_km[column] + step_km * steps
        found.append([azimuth_deg, distance_km, ring.margin_db[row, column]])
    return np.hstack(found)


@pytest.mark.parametrize(("seed", "way"), list(enumerate(WAYS)))
def test_no_cell_holds_more_than_the_exact_margin_on_a_profile_that_it_swept(tmp_path, seed, way):
    """Masts of any height up to a layer's, and of two gain distributions, on their own profiles."""
    choices = {"model": way[0], "method": way[1], "radio_climatic_zone": "inland"}
    scenario = scenario_of(sources=lowland(tmp_path, seed), element_power_dbm=-42, **choices)
    peak = Gains.constant(np.array([23.0]))
    wanted = [Masts(HEIGHTS_M[1:], (10.0,), (5.0,)), Masts(HEIGHTS_M[:2], gain=peak)]
    fields = fields_of(scenario, wanted)

    rng = np.random.default_rng(seed)
    for masts, field in zip(wanted, fields, strict=True):
        own = scenario.with_gain(masts.gain)
        for top_m, layer in zip(masts.heights_m, field.layers, strict=True):
            azimuth_deg, distance_km, cell_db = swept_paths(layer.rings, 400, rng)
            height_m = rng.uniform(masts.heights_m[0], top_m, len(cell_db))
            height_m[::2] = top_m
            exact_db = own.margin_db(azimuth_deg, distance_km, height_m)
            assert 0.02 < np.mean(exact_db < 0) < 0.98
            assert (cell_db <= exact_db + 0.001).all()
            if way[0] == "p452":  # whose bound is close everywhere, and not just near a contour
                assert np.percentile((exact_db - cell_db)[::2], 25) < 2.5


def test_a_cell_that_is_divided_at_sea_holds_no_more_than_any_of_its_paths(tmp_path):
    """At half the usual step a cell has samples between its ends, which are not run at sea."""

    def headland(y, x):
        return 30.0 * (np.hypot((y - 45) * 111.13, (x - 5) * 78.8) < 0.3)

    patch = write_patch(tmp_path / "a.tif", HERE, headland, cells=120, step_deg=0.003)
    values = {"sources": patch, "radio_climatic_zone": "sea", "model": "p2001"}
    values |= {"service": "eess-ngso", "auxiliary_db": "none"}
    values |= {"radius_km": 4.5, "profile_step_m": 12.5, "azimuth_step_deg": 30}
    (at_4_km_db,) = plain_margins_db(flat_study(**values), np.zeros(1), np.array([4.0]))
    zone = flat_zone(element_power_dbm=10 + at_4_km_db, **values)
    assert zone.distance_km == pytest.approx(4, abs=0.11)
    scenario = open_scenario(zone.study, *open_grounds(zone.study), silent)
    rings = zone.widest.margins.rings
    azimuth_deg, distance_km, cell_db = swept_paths(
        rings[-2:], 1000, np.random.default_rng(0), 0.0125
    )
    exact_db = scenario.margin_db(azimuth_deg, distance_km, 6.0)
    assert (cell_db <= exact_db + 0.001).all()
    assert zone.area_km2 < np.pi * 4.1**2


def test_another_gain_and_lower_masts_cost_no_second_sweep(tmp_path, monkeypatch):
    scenario = scenario_of(sources=lowland(tmp_path, 0), radio_climatic_zone="inland")
    swept, sweep = [], swept_rows.sweep

    def counted(radials, *rest):
        swept.append(radials.points.sum())
        return sweep(radials, *rest)

    monkeypatch.setattr(swept_rows, "sweep", counted)
    own = Masts((6.0,))
    (alone,) = fields_of(scenario, [own])
    samples = sum(swept)
    other = Masts(HEIGHTS_M, gain=Gains.constant(np.array([23.0])))
    same, _ = fields_of(scenario, [own, other])
    assert sum(swept) == 2 * samples
    for ring, again in zip(alone.layers[0].rings, same.layers[0].rings, strict=True):
        assert np.array_equal(ring.margin_db, again.margin_db)


@pytest.mark.parametrize("model", ["p452", pytest.param("p2001", marks=pytest.mark.system)])
def test_the_zone_is_the_same_whatever_its_tiers_and_however_far_they_reach(model):
    values = {"model": model, "azimuth_step_deg": 5, "element_power_dbm": 4}
    alone = coordzone.compute_zone(coordzone.load_study("demo", values | ZONE_ALONE))
    tiers = {"taller_m": 9, "stronger_db": 13}
    zone = coordzone.compute_zone(coordzone.load_study("demo", values | tiers))
    assert zone.tiers[-1].radius_km > zone.radius_km
    for weaker_db in (0, 5):
        assert zone.contour(weaker_db).equals_exact(alone.contour(weaker_db), 0)
    assert zone.violations.equals_exact(alone.violations, 0)
    assert zone.farthest == alone.farthest


def basin_with_peak(folder):
    """A wall 1 km from the station hides everything, but for a peak between two radials."""

    def heights(y, x):
        north, east = place(12.5, 6.0)
        wall_m = 40.0 * (abs(np.hypot((y - 45) * 111.13, (x - 5) * 78.8) - 1) < 0.2)
        return wall_m + np.maximum(
            400 - 2500 * np.hypot((y - north) * 111.13, (x - east) * 78.8), 0
        )

    return write_patch(folder / "a.tif", HERE, heights, cells=260, step_deg=0.0008)


def test_the_farthest_place_really_fails_and_the_summary_tells_islands_apart(cli, tmp_path):
    values = {"service": "srs", "radio_climatic_zone": "inland", "radius_km": 7}
    zone = flat_zone(sources=basin_with_peak(tmp_path), **values)
    coordzone.write_zone(zone, tmp_path / "out", formats="geojson")
    result = json.loads((tmp_path / "out" / "run.json").read_text(encoding="utf-8"))["result"]
    farthest = result["farthest"]
    assert list(farthest) == ["latitude_deg", "longitude_deg", "distance_km"]
    assert farthest["distance_km"] == pytest.approx(6, abs=0.1)
    assert result["main_body_km"] < 1.5 < 6 <= result["reach_km"]
    found = coordzone.explain(zone.study, farthest["latitude_deg"], farthest["longitude_deg"])
    assert (found.margin_db < 0, found.in_zone) == (True, True)
    assert found.distance_km == pytest.approx(farthest["distance_km"], abs=0.001)

    said = cli("zone", tmp_path / "out" / "run.json", "--out", tmp_path / "again")[1]
    assert f"with its islands, and to {result['main_body_km']:g} km without" in said
    assert f"at {farthest['latitude_deg']:.7f},{farthest['longitude_deg']:.7f}" in said


def test_a_zone_in_which_nothing_fails_has_no_farthest_place(tmp_path):
    coordzone.write_zone(flat_zone(element_power_dbm=-50), tmp_path, formats="geojson")
    record = json.loads((tmp_path / "run.json").read_text(encoding="utf-8"))
    assert record["result"]["farthest"] is None


def test_a_cautious_island_stays_in_the_zone_of_cebreros_and_is_no_witness(shared):
    values = {"sources": shared / "terrain" / "cebreros", "radius_km": 70, "delta_n": 35}
    zone = coordzone.compute_zone(coordzone.load_study("cebreros", values | ZONE_ALONE))
    assert zone.reach_km == pytest.approx(64.8, abs=0.1)
    assert 30 < zone.main_body_km <= zone.farthest.distance_km < 32


def test_the_place_that_lay_outside_the_zone_of_neustrelitz_is_in_it(shared):
    values = {"sources": shared / "terrain" / "neustrelitz", "radius_km": 70, "service": "srs"}
    found = coordzone.explain(coordzone.load_study("neustrelitz", values), 52.990821, 12.5794934)
    assert (found.margin_db, found.in_zone) == (pytest.approx(-3.2, abs=0.05), True)


def test_a_ridge_that_long_steps_can_pass_over_hides_no_failing_place(tmp_path):
    def ridge(y, x):
        return 60.0 * (abs(np.hypot((y - 45) * 111.13, (x - 5) * 78.8) - 2) < 0.06)

    patch = write_patch(tmp_path / "a.tif", HERE, ridge, cells=300, step_deg=0.0005)
    values = {"sources": patch, "radio_climatic_zone": "inland", "service": "srs", "radius_km": 5}
    zone = flat_zone(profile_step_m=250, loss_step_m=750, **values)
    places = random_places(4.9, 3000, seed=0)
    fails = plain_margins_db(zone.study, *places) < -1
    assert np.sum(fails & ~held(zone.radial_contour(), *places)) > 50
    assert held(zone.contour(), *places)[fails].all()
