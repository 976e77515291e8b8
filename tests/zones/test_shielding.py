"""Shielding on the user's word shows its effect, and is held against the terrain."""

import json

import numpy as np
import pytest
import rasterio
import shapely

import coordzone
from coordzone.study.catalogue import DEMO_TERRAIN
from coordzone.zones.shapes.polygons import area_km2
from tests.studies import ZONE_ALONE, flat_zone, place, site_list, study_file
from tests.tables.test_inputs import INPUTS
from tests.terrain.ground import write_patch, write_raster
from tests.terrain.test_overlays import write_layer

DISH = 36.29913, -84.2667
QUICK = {"radius_km": 6, "azimuth_step_deg": 3, "between_radials": False, "surface_model": False}


def demo(**keys):
    return coordzone.compute_zone(coordzone.load_study("demo", QUICK | ZONE_ALONE | keys))


def contour_km2(zone):
    return pytest.approx(area_km2(zone.contour()), abs=0.001)


def said(zone, code):
    return " ".join(warning for warning in zone.warnings if warning.code == code)


def town(folder, height_of, field="height"):
    """Sixty blocks in a ring 500 m from the dish. Their heights may depend on the ground's."""
    places = [place(azimuth_deg, 0.5, DISH)[::-1] for azimuth_deg in range(0, 360, 6)]
    with rasterio.open(DEMO_TERRAIN) as terrain:
        heights = [height_of(float(ground_m)) for (ground_m,) in terrain.sample(places)]
    blocks = shapely.buffer(shapely.points(places), 0.0003, cap_style="square")
    return write_layer(folder / "town.geojson", blocks, **{field: heights})


def cover(folder, *classes):
    with rasterio.open(DEMO_TERRAIN) as terrain:
        values = np.random.default_rng(1).choice(classes, terrain.shape).astype("uint16")
        return write_raster(folder / "cover.tif", values, terrain.transform)


@pytest.fixture(scope="module")
def bare():
    return demo()


def test_without_shielding_nothing_is_compared(bare):
    assert bare.provenance.shielding == ()


def test_each_kind_is_compared_with_the_run_that_lacks_it(tmp_path):
    keys = {"buildings": town(tmp_path, lambda _: 40), "land_cover": cover(tmp_path, 10, 30, 30)}
    keys |= {"horizon": INPUTS / "horizon-flat.csv", "clutter_loss_db": 2}
    zone = demo(**keys, horizon_radius_km=6)
    assert [effect.key for effect in zone.provenance.shielding] == list(keys)
    for effect in zone.provenance.shielding:
        others = demo(**{key: keys[key] for key in keys if key != effect.key}, horizon_radius_km=6)
        assert (effect.with_km2, effect.without_km2) == (contour_km2(zone), contour_km2(others))
    assert (
        "assumed legend of ESA WorldCover: class 30 (open ground, 0 m) on 6"
        in zone.provenance.shielding[1].read
    )
    assert not said(zone, "legend-assumed")


def test_buildings_in_feet(tmp_path, bare):
    path = town(tmp_path, lambda _: 33)
    zone = demo(buildings=path)
    (effect,) = zone.provenance.shielding
    assert (
        "60 buildings, read in metres above the ground, with a median height of 33.0 m"
        in effect.read
    )
    assert effect.with_km2 < effect.without_km2 == contour_km2(bare)
    assert "building_height_unit=ft" in said(zone, "buildings-misfit")
    for keys in (
        lambda: {"buildings": path, "building_height_unit": "ft"},
        lambda: {"buildings": town(tmp_path, lambda _: "33 ft")},
        lambda: {
            "buildings": town(tmp_path, lambda _: 33, "H_ft"),
            "building_height_field": "H_ft",
        },
    ):
        zone = demo(**keys())
        assert "greatest of 10.1 m" in zone.provenance.shielding[0].read
        assert not said(zone, "buildings-misfit")


def test_buildings_above_the_sea(tmp_path, bare):
    path = town(tmp_path, lambda ground_m: ground_m + 10)
    assert "follow the ground" in (text := said(demo(buildings=path), "buildings-misfit"))
    assert "--set building_heights_above=sea" in text
    zone = demo(buildings=path, building_heights_above="sea")
    assert zone.provenance.shielding[0].with_km2 == pytest.approx(
        contour_km2(bare).expected, rel=0.05
    )
    assert not said(zone, "buildings-misfit")


def test_a_real_wall_counts_and_gets_no_warning(tmp_path):
    (south, west), (north, east) = place(315, 0.3), place(45, 0.32)
    path = write_layer(
        tmp_path / "a.geojson", [shapely.box(west, south, east, north + 5e-4)], height=[60]
    )
    zone = flat_zone(buildings=path, between_radials=False)
    (effect,) = zone.provenance.shielding
    assert (effect.with_km2 < 0.9 * effect.without_km2, said(zone, "buildings-misfit")) == (
        True,
        "",
    )


def test_classes_that_fit_another_legend(tmp_path, bare):
    marsh = cover(tmp_path, 90, 90, 95)
    zone = demo(land_cover=marsh)
    assert "land_cover_legend=nlcd" in said(zone, "legend-assumed")
    assert zone.provenance.shielding[0].with_km2 < 0.9 * zone.provenance.shielding[0].without_km2
    zone = demo(land_cover=marsh, land_cover_legend="nlcd")
    assert (zone.provenance.shielding[0].with_km2, said(zone, "legend-assumed")) == (
        contour_km2(bare),
        "",
    )


@pytest.mark.parametrize(
    ("legend", "forest", "field"), [("nlcd", 42, 82), ("corine", 312, 211), ("corine", 24, 13)]
)
def test_unknown_classes_name_their_legend(tmp_path, legend, forest, field):
    path = write_patch(
        tmp_path / "a.tif", (45, 5), lambda y, x: np.where(y > 45.02, forest, field), dtype="uint16"
    )
    with pytest.raises(coordzone.InputError, match=f"--set land_cover_legend={legend}"):
        flat_zone(land_cover=path, between_radials=False)
    (effect,) = flat_zone(
        land_cover=path, land_cover_legend=legend, between_radials=False
    ).provenance.shielding
    assert f"{field} (farmland, 0 m)" in effect.read
    assert f"{forest} (forest, 15 m)" in effect.read


@pytest.mark.parametrize(
    ("azimuth_of", "raised_deg", "words"),
    [
        (lambda deg: deg, 0, ""),
        (lambda deg: deg, 5, ""),  # trees and walls that the terrain lacks
        (lambda deg: (deg - 90) % 360, 0, "turned by 90°"),
        (lambda deg: (90 - deg) % 360, 0, "anticlockwise and turned by 90°"),
        (lambda deg: deg, -4, "3° under it on 360°"),
    ],
)
def test_a_surveyed_horizon_is_held_against_the_terrain_s(
    tmp_path, bare, azimuth_of, raised_deg, words
):
    rows = zip(
        azimuth_of(bare.azimuth_deg), np.maximum(bare.horizon_deg + raised_deg, -10), strict=True
    )
    (path := tmp_path / "h.csv").write_text(
        "azimuth_deg,horizon_deg\n" + "".join(f"{a},{e:.4f}\n" for a, e in rows)
    )
    text = said(demo(horizon=path), "horizon-misfit")
    assert words in text
    assert bool(text) == bool(words)


@pytest.mark.parametrize(
    ("name", "words"), [("flat", "under it"), ("from-south", "add 180 to each")]
)
def test_the_samples_of_horizons_at_leuk(shared, name, words):
    keys = {
        "sources": [shared / "terrain/leuk"],
        "horizon": INPUTS / f"horizon-{name}.csv",
        "radius_km": 20,
    }
    study = coordzone.load_study(
        "leuk", QUICK | ZONE_ALONE | keys | {"satellite_longitude_deg": 7, "service": "eess-gso"}
    )
    assert words in said(coordzone.compute_zone(study), "horizon-misfit")


def test_the_summaries_the_reports_and_the_records_give_the_effect(cli, tmp_path):
    study = study_file(tmp_path, clutter_loss_db=6)
    words = "A clutter loss at the station of 6 dB, all round. The zone has"
    for command, page, record in (
        (("zone", study, "--format", "html"), "report.html", "run.json"),
        (("sites", study, site_list(tmp_path, [(0, 3, {})])), "sites.html", "sites.json"),
    ):
        assert words in cli(*command, "--out", tmp_path / "out")[1]
        assert words in (tmp_path / "out" / page).read_text("utf-8")
        (effect,) = json.loads((tmp_path / "out" / record).read_bytes())["result"]["shielding"]
        assert 3 < effect["without_km2"] / effect["with_km2"] < 4  # free space, less the gases
