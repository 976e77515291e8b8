"""planner.zip, and the masts that the files say they are for."""

import re
import zipfile
from dataclasses import replace

import pyogrio
import pypdfium2
import pytest
import rasterio

import coordzone
from coordzone.study.catalogue import DEMO_TERRAIN
from coordzone.zones.rule import IN_WORDS
from tests.studies import HOSTILE, flat_zone


def test_the_format_alone_packs_a_whole_archive_and_owns_up_to_screening(tmp_path):
    zone = flat_zone(between_radials=False)
    terrain = replace(zone.provenance.terrain, screening=True)
    zone = replace(zone, provenance=replace(zone.provenance, terrain=terrain, tier_terrain=terrain))
    names = [path.name for path in coordzone.write_zone(zone, tmp_path, formats=["planner"])]
    others = [name for name in names if name[-3:] not in ("csv", "son")]
    assert others == ["planner.html", "planner.zip"]
    with zipfile.ZipFile(tmp_path / "planner.zip") as archive:
        assert {"max_height.tif", "report.pdf"} < set(archive.namelist())
        assert "not for coordination" in " ".join(archive.read("README.txt").decode().split())


def test_the_pages_and_the_read_me_state_the_same_rule(written_sites):
    with zipfile.ZipFile(written_sites / "planner.zip") as archive:
        texts = [" ".join(archive.read("README.txt").decode().split())]
    for name in ("planner.html", "report.html", "sites.html"):
        texts.append((written_sites / name).read_text("utf-8").replace("&#39;", "'"))
    assert all(sentence in text for sentence in IN_WORDS for text in texts)


def test_the_archive_stands_alone_and_names_no_folder(written, demo, tmp_path):
    with zipfile.ZipFile(written / "planner.zip") as archive:
        archive.extractall(tmp_path)
    with zipfile.ZipFile(tmp_path / "tiers.kmz") as archive:
        archive.extractall(tmp_path)
    read_me = (tmp_path / "README.txt").read_text("utf-8")
    assert len(read_me.splitlines()) <= 60
    assert max(map(len, read_me.splitlines())) <= 80
    assert all((tmp_path / name).exists() for name in re.findall(r"(?m)^(\w+\.\w{3,4}) ", read_me))
    assert HOSTILE in read_me
    for name in ("tiers.gpkg", "tiers.shp"):
        layer = pyogrio.read_dataframe(tmp_path / name, layer="tiers")
        assert layer["area_km2"].tolist() == pytest.approx(
            [t.area_km2 for t in demo.tiers], abs=0.001
        )
    pages = pypdfium2.PdfDocument(tmp_path / "report.pdf")
    contents = [path.read_bytes() for path in tmp_path.iterdir()]
    contents += [page.get_textpage().get_text_range().encode() for page in pages]
    for folder in (DEMO_TERRAIN.parent, written.parent):
        assert not any(str(folder).encode() in content for content in contents)


def test_every_layer_raster_and_legend_names_its_mast(written):
    for name, kind in pyogrio.list_layers(written / "zone.gpkg"):
        if kind:
            row = pyogrio.read_dataframe(written / "zone.gpkg", layer=name, max_features=1)
            expected = [[6, 43.12 if name == "auxiliary" else 48.12]] * len(row)
            assert row[["max_height_m", "max_eirp_dbm"]].to_numpy().tolist() == expected
    for name, height_m in (("margin", 6), ("max_eirp", 6), ("max_height", 40)):
        with rasterio.open(written / f"{name}.tif") as raster:
            tags = raster.tags()
            assert (float(tags["max_height_m"]), float(tags["max_eirp_dbm"])) == (height_m, 48.12)
    with zipfile.ZipFile(written / "zone.qgz") as project:
        layout = project.read("zone.qgs").decode().partition("<Layouts>")[2]
    for text in (
        layout,
        *((written / name).read_text("utf-8") for name in ("zone.kml", "report.html")),
    ):
        assert "one for a mast of 6 m and 48.1 dBm" in text
