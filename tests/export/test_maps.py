"""The Leaflet map of the pages, in a real browser."""

import io
import json
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from PIL import Image

import coordzone
from tests.export.browsing import asked, km_in_a_pixel, middle_of, opened, zoomed_in
from tests.studies import flat_study, flat_zone, place

PAGES = ["planner.html", "report.html", "sites.html"]


@pytest.fixture
def tile_server():
    """A tile service on loopback, and the paths that it was asked for."""
    asked_for, tile = [], io.BytesIO()
    Image.new("RGB", (256, 256), "orange").save(tile, "png")

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            asked_for.append(self.path)
            self.send_response(200)
            self.end_headers()
            self.wfile.write(tile.getvalue())

        def log_message(self, *arguments):
            """Keep the tests' output clean."""

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", asked_for
        server.shutdown()


@pytest.mark.parametrize("name", PAGES)
def test_it_zooms_by_wheel_keyboard_and_pinch(browser, written_sites, name):
    with opened(browser, written_sites / name, has_touch=True) as page:
        x, y = middle_of(page, "#map")
        page.mouse.move(x, y)
        assert zoomed_in(page, lambda: page.mouse.wheel(0, -200))
        assert zoomed_in(page, lambda: page.press("#map", "+"))

        def pinch():
            device = page.context.new_cdp_session(page)
            for kind, half in (("touchStart", 30), ("touchMove", 60), ("touchMove", 90)):
                points = [{"x": x - half, "y": y}, {"x": x + half, "y": y}]
                device.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
            page.wait_for_timeout(100)  # for the frame in which the map follows the fingers
            device.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

        assert zoomed_in(page, pinch)


def test_it_goes_from_all_that_was_searched_down_to_the_street(browser, written):
    with opened(browser, written / "planner.html", reduced_motion="reduce") as page:
        page.click("#show-whole")
        for box in page.locator(".tier-switches input").all():
            box.check()
        frame = page.locator("#map").bounding_box()
        shapes = page.locator("#map path[class*=layer-]").all()
        assert len(shapes) > 30
        for box in (shape.bounding_box() for shape in shapes):
            assert frame["y"] < box["y"] < box["y"] + box["height"] < frame["y"] + frame["height"]
        page.click("#show-main-body")
        while page.get_attribute(".leaflet-control-zoom-in", "aria-disabled") == "false":
            zoomed_in(page, lambda: page.click(".leaflet-control-zoom-in"))
        assert km_in_a_pixel(page) < 0.001


def test_it_shows_the_tier_that_gave_the_answer(browser, written):
    with opened(browser, written / "planner.html") as page:
        asked(page, "{:.5f},{:.5f}".format(*place(90, 4.5, (36.29913, -84.2667))), "20", "55")
        shown = page.locator(".tier-switches label:has(:checked)").all_inner_texts()
        assert shown == ["6 to 25 m, up to 58.1 dBm"]
        assert page.locator("#map [class*=layer-tier]").count() == 1


def test_streets_are_fetched_only_when_the_reader_asks(browser, tile_server, tmp_path):
    address, asked_for = tile_server
    zone = flat_zone(basemap_url=address + "/{z}/{x}/{y}.png")
    coordzone.write_zone(zone, tmp_path, formats="planner")
    with opened(browser, tmp_path / "planner.html", server=address) as page:
        asked(page, "45.01, 5.01")
        assert asked_for == []
        page.get_by_label("This contacts 127.0.0.1").check()
        page.wait_for_selector(".leaflet-tile-loaded")
        zoom = int(asked_for[0].split("/")[1])
        page.wait_for_selector(".leaflet-tile:not(.leaflet-tile-loaded)", state="detached")
        row = (1 - np.arcsinh(1) / np.pi) / 2  # at 45° N, where the tangent is 1
        assert f"/{zoom}/{int(185 / 360 * 2**zoom)}/{int(row * 2**zoom)}.png" in asked_for

        asked_for.clear()
        page.reload()
        page.wait_for_selector("#map[data-ready]")
        assert (asked_for, page.locator(".leaflet-tile").count()) == ([], 0)


@pytest.mark.parametrize(
    "url",
    ["tiles.example/{z}/{x}/{y}", "https://tiles.example/", "https://a; script-src */{z}/{x}/{y}"],
)
def test_a_basemap_must_be_a_tile_service(url):
    with pytest.raises(coordzone.InputError, match="tile service"):
        flat_study(basemap_url=url)


def test_the_village_of_cebreros_is_on_its_map(tmp_path):
    zone = flat_zone(latitude_deg=40.45269, longitude_deg=-4.36755, radius_km=3)
    coordzone.write_zone(zone, tmp_path, formats="html")
    text = (tmp_path / "report.html").read_text("utf-8")
    labels = json.loads(re.search(r'id="map-data"[^>]*>(.*?)</script>', text)[1])["labels"]
    assert ["towns", "Cebreros"] in [label[:2] for label in labels]
