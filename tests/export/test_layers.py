import json
import sqlite3
import struct
import zipfile
from contextlib import closing
from dataclasses import replace
from xml.etree import ElementTree

import geopandas
import numpy as np
import pyogrio
import pytest
import rasterio
import shapely
from PIL import Image
from pyproj import Transformer

import coordzone
from coordzone.export.vectors import SHORT_NAMES
from tests.studies import HOSTILE, WGS84, flat_zone, place, read_csv

KML = {"": "http://www.opengis.net/kml/2.2"}


def only_shape(path, **options):
    (shape,) = geopandas.read_file(path, **options).to_crs(4326).geometry
    return shape


def sampled(path, zone, band=1):
    """A raster's value at the centre of each cell of the zone's grid."""
    azimuth_deg, km = np.meshgrid(zone.azimuth_deg, zone.range_km, indexing="ij")
    north, east = place(azimuth_deg, km, [0 * km + v for v in zone.study.station.position])
    with rasterio.open(path) as raster:
        x, y = Transformer.from_crs(4326, raster.crs, always_xy=True).transform(east, north)
        column, row = (
            (x - raster.bounds.left) / raster.res[0],
            (raster.bounds.top - y) / raster.res[1],
        )
        on_edge = np.minimum(abs(row - row.round()), abs(column - column.round())) < 0.001
        return np.where(on_edge, np.nan, raster.read(band)[row.astype(int), column.astype(int)])


@pytest.mark.parametrize("name", ["zone.geojson", "zone.shp", "zone.gpkg"])
def test_each_format_holds_the_zone_and_says_what_it_is(demo, written, name):
    frame = geopandas.read_file(written / name, layer="zone")
    row = frame.rename(columns={short: long for long, short in SHORT_NAMES.items()}).iloc[0]
    assert frame.crs.to_epsg() == 4326
    assert row.geometry.is_valid
    assert row.geometry.symmetric_difference(demo.contour()).area == 0
    assert (row.station, row.service, row.frequency_ghz) == (HOSTILE, "eess-ngso", 26)
    assert (row.model, row.truncated, row.screening) == ("p452", False, False)
    assert row.criterion == "-116 dBW in 10 MHz for 0.005 % of the time"
    wedges_km2 = np.pi * np.mean((np.maximum(demo.distance_km, 0.1) + 0.05) ** 2)
    assert wedges_km2 < row.area_km2 < 1.05 * wedges_km2


@pytest.mark.parametrize("suffix", ["geojson", "shp", "gpkg", "kml"])
def test_each_format_has_the_bare_contour_too(demo, written, suffix):
    whole = suffix in ("gpkg", "kml")
    layer = {"gpkg": "radial_contour", "kml": "Radial contour"}.get(suffix)
    path = written / f"{'zone' if whole else 'radial_contour'}.{suffix}"
    (shape,) = geopandas.read_file(path, layer=layer).geometry
    wedges_km2 = np.pi * np.mean((np.maximum(demo.distance_km, 0.1) + 0.05) ** 2)
    area_m2 = WGS84.geometry_area_perimeter(shape)[0]
    assert abs(area_m2) / 1e6 == pytest.approx(wedges_km2, abs=0.002)


def test_radials_table(demo, written):
    rows = read_csv(written / "radials.csv")
    header = "azimuth_deg,distance_km,horizon_deg,station_gain_dbi,max_required_loss_db,truncated"
    assert ",".join(rows[0]) == f"{header},horizon_distance_km"
    distances_km = [float(row["horizon_distance_km"]) for row in rows]
    assert distances_km == pytest.approx(demo.horizon_distance_km, abs=0.0005)
    assert [float(row["distance_km"]) for row in rows] == demo.distance_km.tolist()


def test_necks_holes_and_islands_survive_both_formats_with_their_rings_the_right_way(tmp_path):
    zone = flat_zone()
    margin_db = np.ones_like(zone.margin_db)
    margin_db[:20, :30] = margin_db[5, 30:60] = margin_db[2:9, 60:70] = margin_db[40, 90] = -1
    margin_db[8:12, 10:20] = 1
    (part,) = zone.parts
    margins = replace(part.margins, radials=replace(part.margins.radials, margin_db=margin_db))
    changed = replace(zone, parts=(replace(part, margins=margins),))
    coordzone.write_zone(changed, tmp_path, formats=["geojson", "shp"])
    expected_km2 = ((margin_db < 0) * zone.range_km * 0.1 * np.radians(5)).sum()
    for name in ("violations.geojson", "violations.shp"):
        shape = only_shape(tmp_path / name)
        assert (shape.geom_type, shape.is_valid) == ("MultiPolygon", True)
        assert sorted(len(part.interiors) for part in shape.geoms) == [0, 1]
        area_m2 = WGS84.geometry_area_perimeter(shapely.orient_polygons(shape))[0]
        assert area_m2 / 1e6 == pytest.approx(expected_km2, rel=0.001)
    document = json.loads((tmp_path / "violations.geojson").read_text(encoding="utf-8"))
    assert "crs" not in document
    for outer, *holes in document["features"][0]["geometry"]["coordinates"]:
        assert shapely.LinearRing(outer).is_ccw
        assert not any(shapely.LinearRing(hole).is_ccw for hole in holes)
    content = (tmp_path / "zone.shp").read_bytes()
    assert struct.unpack_from("<i", content, 144) == (1,)
    assert not shapely.LinearRing(np.frombuffer(content, offset=156).reshape(-1, 2)).is_ccw


def test_zone_with_no_violation_still_writes_every_format(tmp_path):
    coordzone.write_zone(flat_zone(element_power_dbm=-50, radius_km=2), tmp_path)
    for name in ("violations.geojson", "violations.shp"):
        assert geopandas.read_file(tmp_path / name).empty
    assert geopandas.read_file(tmp_path / "zone.geojson").loc[0, "max_distance_km"] == 0


def test_shapefile_names_are_short_and_text_is_cut_between_characters(tmp_path):
    zone = flat_zone(name="é" * 200, max_vertices=50)
    coordzone.write_zone(zone, tmp_path, formats="shp,geojson")
    for layer in ("zone", "violations", "auxiliary"):
        whole = pyogrio.read_info(tmp_path / f"{layer}.geojson")["fields"]
        short = pyogrio.read_info(tmp_path / f"{layer}.shp")["fields"]
        assert list(short) == [SHORT_NAMES.get(name, name) for name in whole]
    assert geopandas.read_file(tmp_path / "zone.shp").loc[0, "station"] == "é" * 125 + "…"
    assert (tmp_path / "zone.cpg").read_text() == "UTF-8"


def test_geopackage_has_every_layer_with_a_style(demo, written):
    names = ["zone", "violations", "radial_contour", "auxiliary", "tiers", "any_antenna"]
    names += ["rings", "radials", "places", "station"]
    assert pyogrio.list_layers(written / "zone.gpkg")[:, 0].tolist() == [*names, "layer_styles"]
    with closing(sqlite3.connect(written / "zone.gpkg")) as database:
        styled = database.execute("select f_table_name from layer_styles where useAsDefault")
        assert [name for (name,) in styled] == names
    rings = geopandas.read_file(written / "zone.gpkg", layer="rings")
    for km, ring in zip(rings["distance_km"], rings.geometry, strict=True):
        assert WGS84.geometry_length(ring) == pytest.approx(2000 * np.pi * km, rel=1e-4)


def test_auxiliary_contour_is_the_zone_of_a_weaker_base_station(tmp_path):
    coordzone.write_zone(flat_zone(auxiliary_db="7,3"), tmp_path, formats=["geojson"])
    found = geopandas.read_file(tmp_path / "auxiliary.geojson")
    assert found["weaker_db"].tolist() == [3, 7]
    assert found["eirp_dbm"].tolist() == [45.12, 41.12]
    assert found.geometry[1].equals(flat_zone(element_power_dbm=3).contour())


def test_kml_and_kmz_hold_the_zone_and_keep_the_name_as_text(demo, written):
    content = (written / "zone.kml").read_bytes()
    with zipfile.ZipFile(written / "zone.kmz") as archive:
        assert archive.read("doc.kml") == content
    root = ElementTree.fromstring(content)
    assert root.findtext("Document/name", namespaces=KML) == HOSTILE
    for balloon in root.iterfind(".//BalloonStyle/text", KML):
        assert "<b>" not in balloon.text
    shape = only_shape(written / "zone.kml", layer="Coordination zone")
    assert shape.symmetric_difference(demo.contour()).area < 1e-12


@pytest.mark.parametrize("crs", ["EPSG:2154", "EPSG:27572", "EPSG:4258"])
def test_national_grid_moves_all_but_geojson_and_simplifying_only_grows(tmp_path, crs):
    zone = flat_zone(crs=crs, max_vertices=20)
    coordzone.write_zone(zone, tmp_path, formats="geojson,shp,gpkg,tif")
    for name in ("zone.shp", "zone.gpkg", "zone.geojson"):
        frame = geopandas.read_file(tmp_path / name, layer="zone")
        assert frame.crs.to_string() == ("EPSG:4326" if "json" in name else crs)
        assert frame.count_coordinates()[0] <= 20
        assert frame.geometry[0].covers(zone.to_geodataframe().to_crs(frame.crs).geometry[0])
        assert 1 < frame.loc[0, "area_km2"] / zone.area_km2 < 1.4
    with rasterio.open(tmp_path / "margin.tif") as raster:
        assert raster.crs.to_string() == ("EPSG:32631" if crs == "EPSG:4258" else crs)


@pytest.mark.parametrize(
    ("crs", "message"),
    [("EPSG:2193", "part of the world"), ("lambert", "EPSG code"), (4978, "EPSG")],
)
def test_wrong_grid_is_refused(tmp_path, crs, message):
    with pytest.raises(coordzone.InputError, match=message):
        coordzone.write_zone(flat_zone(crs=crs), tmp_path)


def test_rasters_never_show_more_margin_than_was_computed(demo, written):
    margin_db = sampled(written / "margin.tif", demo)
    assert not (margin_db > demo.margin_db).any()
    # A pixel shows its worst place, which in plain view is only its nearest corner.
    nearer_db = 20 * np.log10(demo.range_km / np.maximum(demo.range_km - 0.17, 0.01))
    assert np.nanmedian((demo.margin_db - nearer_db - margin_db)[demo.margin_db < -5]) < 0.2
    eirp_dbm, outside_dbm = (sampled(written / "max_eirp.tif", demo, band) for band in (1, 2))
    assert np.nanmax(abs(eirp_dbm - margin_db - 48.12)) < 0.01
    assert not (outside_dbm[demo.range_km <= demo.distance_km[:, None]] >= 48.124).any()
    for name, unit in (("margin.tif", "dB"), ("max_eirp.tif", "dBm/200 MHz")):
        with rasterio.open(written / name) as raster:
            assert raster.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
            assert (raster.units[0], raster.nodata, raster.read(1)[0, 0]) == (unit, -9999, -9999)


@pytest.mark.parametrize("where", [(-16.8, 179.99), (78.23, 15.39), (-72.0, 2.52), (-85.0, 0.0)])
def test_every_format_is_right_at_the_antimeridian_and_near_the_poles(tmp_path, where):
    zone = flat_zone(
        latitude_deg=where[0], longitude_deg=where[1], service="eess-ngso", between_radials=False
    )
    coordzone.write_zone(zone, tmp_path)
    for layer in ("zone", "violations", "auxiliary", "rings", "radials"):
        parts = geopandas.read_file(tmp_path / "zone.gpkg", layer=layer).explode()
        assert parts.is_valid.all()
        assert (parts.bounds.maxx - parts.bounds.minx < 3).all()
        assert abs(parts.total_bounds).max() <= 180
    shortfall_db = (zone.margin_db - sampled(tmp_path / "margin.tif", zone))[
        :, 20:
    ]  # radials a pixel apart
    assert 0 <= np.nanmin(shortfall_db) < np.nanmax(shortfall_db) < 1


def test_picture_shows_the_violations(written):
    red, green, _ = np.asarray(Image.open(written / "zone.png").convert("RGB"), int).T
    assert 0.05 < (red - green > 100).mean() < 0.3


def test_screening_is_marked_everywhere(cli, tmp_path):
    status, out, _ = cli("zone", "leuk", "--terrain", "coarse", "--radius-km", 5, "--out", tmp_path)
    assert (status, "SCREENING" in out) == (0, True)
    for name in ("zone.geojson", "zone.shp", "zone.gpkg"):
        assert geopandas.read_file(tmp_path / name, layer="zone").loc[0, "screening"]
    with rasterio.open(tmp_path / "margin.tif") as raster:
        assert raster.tags()["screening"] == "True"
    with zipfile.ZipFile(tmp_path / "zone.qgz") as archive:
        assert b"Screening only" in archive.read("zone.qgs")
    assert "Screening only" in (tmp_path / "report.html").read_text(encoding="utf-8")
