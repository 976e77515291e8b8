"""The reports in a real browser that has no network."""

import re

import numpy as np
import pytest
import shapely

from tests.export.browsing import km_in_a_pixel, middle_of, opened, zoomed_in
from tests.studies import HOSTILE, place


def pointed_at(page, azimuth_deg, distance_km):
    """Move the pointer by the scale bar from the station's mark, as a reader would."""
    pixels = distance_km / km_in_a_pixel(page)
    x, y = middle_of(page, "#map .station")
    angle = np.radians(azimuth_deg)
    page.mouse.move(x + pixels * np.sin(angle), y - pixels * np.cos(angle))
    return page.inner_text("#readout").replace("−", "-")


@pytest.mark.parametrize("name", ["report.html", "sites.html"])
@pytest.mark.parametrize("width", [1280, 320])
def test_report_fits_the_screen_and_keeps_names_as_text(browser, written_sites, name, width):
    with opened(browser, written_sites / name, width) as page:
        assert page.inner_text("h1") == HOSTILE
        assert page.locator("b", has_text='"A"').count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        pictures = "img:not(#map *)"
        widths = page.eval_on_selector_all(pictures, "all => all.map(one => one.naturalWidth)")
        assert len(widths) == (7 if name == "report.html" else 0)
        assert all(widths)
        text = page.inner_text("main")
        for words in ("fictitious", "antenna_height_m", "assumed", "jacksboro", "SA.1027"):
            assert words in text


def test_pointer_names_the_smallest_tier(browser, written):
    with opened(browser, written / "report.html") as page:
        assert "Outside the zone\nInside the tier for" in pointed_at(page, 90, 4.5)


def test_pointer_reads_the_margin_at_any_zoom(browser, demo, written):
    with opened(browser, written / "report.html") as page:
        assert f"{demo.area_km2:.1f} km²" in page.inner_text(".headline")
        for places in (((171, 5.3), (300, 3.0), (45, 2.0)), ((171, 2.5), (100, 2.2))):
            for azimuth_deg, km in places:
                text = pointed_at(page, azimuth_deg, km)
                # The scale bar is rounded to a pixel, so the pointer can be in the next cell.
                read_km, read_deg = re.search(r"(\S+) km on azimuth (\d+)°", text).groups()
                margin_db = demo.margin_db[int(read_deg), round(10 * float(read_km)) - 1]
                shown_db, is_bound = re.search(r"Margin (\S+) dB( or more)?", text).groups()
                if is_bound:
                    assert 0 < float(shown_db) <= margin_db
                else:
                    assert float(shown_db) == pytest.approx(margin_db, abs=0.1)
                expected = place(azimuth_deg, km, demo.study.station.position)
                inside = shapely.intersects_xy(demo.contour(), *expected[::-1])
                assert text.startswith("Inside" if inside else "Outside")
                north, west = map(float, re.search(r"(\S+)° N, (\S+)° W", text).groups())
                assert (north, -west) == pytest.approx(expected, abs=0.001)
            assert zoomed_in(page, lambda: page.click(".leaflet-control-zoom-in"))


def test_switches_show_and_hide_layers_and_it_prints(browser, written):
    with opened(browser, written / "report.html") as page:
        for layer, shown in (("zone", True), ("margin", False), ("weaker1", False)):
            assert page.locator(f".layer-{layer}").first.is_visible() == shown
            page.click(f"input[data-layer={layer}]")
            assert page.locator(f".layer-{layer}").first.is_visible() != shown
        assert 3 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 7


def test_pointer_reads_a_site_s_verdict(browser, written_sites):
    with opened(browser, written_sites / "sites.html") as page:
        page.hover("#map .fails")
        assert page.inner_text("#readout").startswith(f"{HOSTILE}\nFails: margin")
