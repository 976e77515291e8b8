"""The results in real QGIS."""

import json
import re
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pyogrio
import pyproj
import pytest
import shapely
from PIL import Image

import coordzone
from coordzone.export import palette
from coordzone.export.tier_keys import keys_of
from tests.studies import HOSTILE, flat_zone

ZONES = ["zone.geojson", "zone.shp", "zone.gpkg|layername=zone"]
ZONES += [f"zone.{kind}|layername=Coordination zone" for kind in ("kml", "kmz")]
OTHERS = ["violations.geojson", "violations.shp", "zone.gpkg|layername=auxiliary"]


@pytest.fixture
def qgis(in_qgis, tmp_path):
    def opened(folder, *sources):
        script = Path(__file__).with_name("in_qgis.py")
        return json.loads(in_qgis(script, folder, tmp_path / "qgis.png", *sources).splitlines()[-1])

    return opened


def test_moved_project_and_each_format_open_in_the_right_place(qgis, demo, written_sites, tmp_path):
    moved = shutil.copytree(written_sites, tmp_path / "moved ø")
    with (moved / "zone.qgz").open("rb") as project:
        assert str(written_sites).encode() not in project.read()
    seen = qgis(moved, *ZONES, *OTHERS, "sites.gpkg|layername=sites")

    assert (seen["title"], seen["crs"], len(seen["project"])) == (HOSTILE, "EPSG:32616", 15)
    north, east = demo.study.station.position
    for name, layer in (seen["project"] | seen["alone"]).items():
        west_deg, south_deg, east_deg, north_deg = layer["bounds"]
        assert layer["valid"], name
        # The tiers are searched to 15.4 km, which is 0.17° east and 0.14° north.
        assert east - 0.19 < west_deg <= east_deg < east + 0.19, name
        assert north - 0.15 < south_deg <= north_deg < north + 0.15, name
    for layer in (seen["project"]["Coordination zone"], *(seen["alone"][name] for name in ZONES)):
        assert layer["bounds"] == pytest.approx(demo.contour().bounds, abs=1e-6)
        assert HOSTILE in layer["texts"]
    zone_m = demo.to_geodataframe().to_crs(32616).total_bounds
    assert seen["view"] == seen["canvas"] == pytest.approx(zone_m, abs=700)

    weights = {name: layer.get("font") for name, layer in seen["project"].items()}
    assert (weights["Earth station"], weights["Range rings"]) == ("bold", "normal")
    assert seen["layout"]["fonts"] == {
        "title": "bold",
        "subtitle": "normal",
        "flags": "bold",
        "credits": "normal",
    }

    colours = [key.colour for key in keys_of(demo.tiers)[1:]]
    assert seen["project"]["Tiers for taller and stronger masts"]["colours"][1:] == colours
    assert seen["project"]["Margin"]["renderer"] == "singlebandpseudocolor"
    assert seen["alone"]["zone.gpkg|layername=zone"]["colours"] == [palette.ZONE]
    assert seen["alone"]["zone.gpkg|layername=auxiliary"]["colours"] == list(palette.AUXILIARY[:3])
    assert seen["alone"]["sites.gpkg|layername=sites"]["colours"] == [*palette.VERDICTS.values()]
    red, green, blue = np.asarray(Image.open(tmp_path / "qgis.png").convert("RGB"), int).T
    view_km2 = (max(np.ptp(seen["view"][::2]), np.ptp(seen["view"][1::2])) / 1000) ** 2
    violations_km2 = demo.to_geodataframe(violations=True).loc[0, "area_km2"]
    assert ((red - green > 60) & (green - blue < 30)).mean() == pytest.approx(
        violations_km2 / view_km2, rel=0.15
    )
    to_degrees = pyproj.Transformer.from_crs(32616, 4326, always_xy=True).transform
    largest = demo.tiers[-1].contour - demo.tiers[3].contour
    view = shapely.transform(shapely.box(*seen["view"]), to_degrees, interleaved=False)
    yellow = (green - blue > 50).mean()
    assert yellow == pytest.approx((largest & view).area / view.area, rel=0.2)
    assert red[(red == green) & (green == blue)].std() > 10  # the hillshade


def test_no_style_has_a_font_weight_that_qt_5_and_qt_6_read_differently(written):
    """QFont takes -1 for normal in both. Qt 5's 50 and 75 are extra-light in Qt 6."""
    with zipfile.ZipFile(written / "zone.qgz") as project:
        texts = [project.read("zone.qgs").decode()]
    texts += list(pyogrio.read_dataframe(written / "zone.gpkg", layer="layer_styles")["styleQML"])
    assert set(re.findall(r'fontWeight="(.*?)"', " ".join(texts))) == {"-1"}


def test_project_in_a_national_grid_at_a_border_and_its_print_layout(qgis, tmp_path):
    name = "[% 1 + 1 %] $CURRENT_DATE <b>"
    zone = flat_zone(crs="EPSG:2154", name=name, latitude_deg=42.47, longitude_deg=2.86)
    coordzone.write_zone(zone, tmp_path / "out", formats="qgz,shp")
    seen = qgis(tmp_path / "out", "zone.shp")
    assert seen["crs"] == "EPSG:2154"
    assert "Ceret" in seen["project"]["Towns in and near the zone"]["texts"]
    layout = seen["layout"]
    assert (layout["page_mm"], layout["linked"]) == ([210, 297], ["map", "map"])
    assert {"Coordination zone", "Radial contour", "Borders"} <= set(layout["legend"])
    assert layout["labels"]["title"] == name
    assert "a border" in layout["labels"]["flags"]
    assert all(source in layout["labels"]["credits"] for source in ("GeoNames", "Natural Earth"))
    red, green, _ = np.asarray(Image.open(tmp_path / "qgis-layout.png").convert("RGB"), int).T
    assert (red - green > 60).mean() > 0.1  # the violations, on the page
    for layer in (seen["project"]["Coordination zone"], seen["alone"]["zone.shp"]):
        assert layer["valid"]
        assert layer["bounds"] == pytest.approx(zone.contour().bounds, abs=0.002)
