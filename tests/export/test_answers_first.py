"""The report answers first, its maps are framed by the main body, and it prints whole."""

import re

import pypdfium2
import pytest
import shapely

import coordzone
from coordzone.export.pdf import write_pdf
from coordzone.export.view import View
from tests.studies import FLAT, flat_study, flat_zone, place


def report_of(zone, folder):
    coordzone.write_zone(zone, folder, formats=["html"])
    return (folder / "report.html").read_text(encoding="utf-8")


def words(html):
    return " ".join(re.sub(r"<[^>]+>", "", html).split())


def test_a_far_speck_does_not_frame_the_map():
    body = shapely.Point(5, 45).buffer(0.05)
    near, far = (shapely.Point(place(90, km)[::-1]).buffer(0.002) for km in (4.5, 65))
    view = View(flat_study(), [shapely.MultiPolygon([body, near, far])])
    assert view.side_m == pytest.approx(1.2 * 11_110, rel=0.01)
    assert view.beyond_km == pytest.approx(65.16, abs=0.05)
    assert not View(flat_study(), [shapely.MultiPolygon([body, near])]).beyond_km


def test_a_truncated_zone_names_its_towns_and_does_not_claim_to_be_whole(tmp_path):
    zone = flat_zone(between_radials=False, element_power_dbm=40, radius_km=12)
    page = report_of(zone, tmp_path)
    assert "It holds the centre of Valence" in words(page.partition("Conclusion")[2][:1500])
    annex = words(page.partition("Annex: the vertices")[2])
    assert "the whole zone" not in annex
    assert "The search ended at 12 km, so the zone may reach beyond these points." in annex
    inputs = words(page.partition("<h3>Base station</h3>")[2].partition("</table>")[0])
    assert "rows8default; ITU-R SA.2142-0" in inputs
    assert inputs.count("default") == inputs.count("default; ITU-R") + 1  # the preset's own name


def test_each_dish_has_the_ground_that_it_alone_needs(tmp_path):
    antennas = [{"name": "West"}, {"name": "East", "longitude_deg": 5.2}]
    overrides = {"satellite_longitude_deg": 5.0, "between_radials": False}
    zone = coordzone.compute_zone(coordzone.load_study(FLAT | {"antenna": antennas}, overrides))
    page = report_of(zone, tmp_path)
    own_km2 = f"{zone.antennas['East'].area_km2:.1f}"  # the two zones are far apart
    assert f"East{own_km2}{own_km2}" in words(page)
    assert 'alt="Map of the antenna that governs each place"' in page


def test_the_terrain_is_named_by_its_files_and_its_credit(tmp_path):
    overrides = {"radius_km": 2, "between_radials": False, "terrain_credit": "IGN, MDT05 of 2021"}
    zone = coordzone.compute_zone(coordzone.load_study("demo", overrides | FLAT["output"]))
    assert "jacksboro_fault_dem.tif, with a height every 92 m. Its source: IGN, MDT05" in words(
        report_of(zone, tmp_path)
    )
    assert zone.attributes["credits"].startswith("IGN, MDT05 of 2021")


def test_our_words_keep_their_order_around_a_right_to_left_name(tmp_path):
    name = "תחנת חלל"
    html = f"<html><head><title>A</title></head><body><p>{name}: 35 km, then end.</p></body></html>"
    write_pdf(html, tmp_path / "a.pdf")
    text = pypdfium2.PdfDocument(tmp_path / "a.pdf")[0].get_textpage()
    left = {text.get_text_range(n, 1): text.get_charbox(n)[0] for n in range(text.count_chars())}
    assert left["ל"] < left["נ"] < left[":"] < left["3"] < left["k"] < left["."]


def test_the_pdf_does_not_claim_to_be_tagged(written):
    assert b"/MarkInfo" not in (written / "report.pdf").read_bytes()


def test_a_phone_shows_the_margins_and_print_has_the_vertices(browser, tmp_path):
    report_of(flat_zone(between_radials=False), tmp_path)
    page = browser.new_page(viewport={"width": 360, "height": 700})
    page.goto((tmp_path / "report.html").as_uri())
    margin = page.locator(".places th", has_text="Margin").bounding_box()
    assert margin["x"] + margin["width"] <= 360
    assert page.locator("table:has(th):not(:has(thead))").count() == 0
    pages = pypdfium2.PdfDocument(page.pdf(format="A4"))
    printed = "".join(each.get_textpage().get_text_range() for each in pages)
    assert page.locator(".vertices tr:last-child td").nth(2).text_content() in printed
    page.close()
