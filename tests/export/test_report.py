"""The reports in a real browser that has no network."""

import re

import numpy as np
import pytest
import shapely

from tests.export.browsing import opened
from tests.studies import HOSTILE, place


def pointed_at(page, azimuth_deg, distance_km):
    """Move the pointer by the scale bar from the station's mark, as a reader would."""
    bar_km = float(page.inner_text("#scale-text").removesuffix(" km"))
    pixels = distance_km / bar_km * page.locator("#scale i").bounding_box()["width"]
    x, y = page.evaluate("(m => [m.e, m.f])(map.lastElementChild.getScreenCTM())")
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
        widths = page.evaluate("[...document.images].map(picture => picture.naturalWidth)")
        assert len(widths) == (7 if name == "report.html" else 0)
        assert all(widths)
        text = page.inner_text("main")
        for words in ("fictitious", "antenna_height_m", "assumed", "jacksboro", "SA.1027"):
            assert words in text


def test_pointer_names_the_smallest_tier(browser, written):
    with opened(browser, written / "report.html") as page:
        assert "Outside the zone\nInside the tier for 6 m and 58.1 dBm" in pointed_at(page, 90, 4.5)


def test_pointer_reads_the_margin_at_any_zoom(browser, demo, written):
    with opened(browser, written / "report.html") as page:
        assert f"{demo.area_km2:.1f} km²" in page.inner_text(".headline")
        for places in (((171, 5.3), (300, 3.0), (45, 2.0)), ((171, 2.5), (100, 2.2))):
            for azimuth_deg, km in places:
                text = pointed_at(page, azimuth_deg, km)
                margin_db = demo.margin_db[azimuth_deg, round(10 * km) - 1]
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
            page.click("#zoom-in")


def test_switches_show_and_hide_layers_and_it_prints(browser, written):
    with opened(browser, written / "report.html") as page:
        for layer, shown in (("zone", True), ("margin", False), ("weaker1", False)):
            assert page.is_visible(f"#layer-{layer}") == shown
            page.click(f"input[data-layer={layer}]")
            assert page.is_visible(f"#layer-{layer}") != shown
        assert 3 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 7


def test_pointer_reads_a_site_s_verdict(browser, written_sites):
    with opened(browser, written_sites / "sites.html") as page:
        page.hover("[data-shows=fails] .mark")
        assert page.inner_text("#readout").startswith(f"{HOSTILE}\nFails: margin")
