"""What goes into a filing: the map's furniture, and the PDF as another program reads it."""

import html
import re
import unicodedata
from dataclasses import replace
from itertools import combinations

import numpy as np
import pypdfium2
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from PIL import Image

import coordzone
from coordzone.export import figures
from coordzone.export.graticule import graticule
from coordzone.export.labels import Labels, Room, beside
from coordzone.export.picture import zone_picture
from coordzone.export.view import View
from coordzone.terrain.downloading.products import PRODUCTS
from tests.studies import WGS84, flat_zone

NAME = "Αθήνα Москва <b>**x**</b> {nb} \U000f0001 and الرياض"


@pytest.fixture(scope="module")
def basel():
    return flat_zone(
        name=NAME,
        latitude_deg=47.57,
        longitude_deg=7.6,
        service="srs",
        between_radials=False,
        radius_km=25,
    )


def test_pdf_says_what_the_html_says(basel, tmp_path):
    coordzone.write_zone(basel, tmp_path, formats="html,pdf")
    document = pypdfium2.PdfDocument(tmp_path / "report.pdf")
    pages = [page.get_textpage().get_text_range() for page in document]
    for number, page in enumerate(document, 1):
        assert np.multiply(page.get_size(), 25.4 / 72) == pytest.approx((210, 297), abs=0.1)
        assert f"Page {number} of {len(pages)}" in pages[number - 1]
    pictures = [
        o for page in document for o in page.get_objects([pypdfium2.raw.FPDF_PAGEOBJ_IMAGE])
    ]
    assert len(pictures) == 7
    first = unicodedata.normalize("NFKC", pages[0])
    for words in ("Αθήνα", "Москва", "<b>**x**</b>", "{nb}", "[U+F0001]", "crosses a border"):
        assert words in first

    # Arabic runs from right to left: its first letter stands farthest to the right.
    text = document[0].get_textpage()
    letters = [unicodedata.normalize("NFKC", text.get_text_range(n, 1)) for n in range(100)]
    left = {letter: text.get_charbox(letters.index(letter))[0] for letter in "لريض"}
    assert left["ل"] > left["ر"] > left["ي"] > left["ض"]

    printed = re.sub(r"\s", "", "".join(re.sub(r"[^\n]*Page \d+ of \d+", "", p) for p in pages))
    page = (tmp_path / "report.html").read_text("utf-8")
    blocks = re.findall(r"(?s)<(li|td|p|h2|figcaption)\b[^>]*>(.*?)</\1>", page)
    texts = [re.sub(r"\s", "", html.unescape(re.sub("<.*?>", "", block))) for _, block in blocks]
    assert "Saint-Louis" in texts
    assert [text for text in texts if text not in printed and "Αθήνα" not in text] == []


def test_no_text_of_a_crowded_map_covers_another(basel, monkeypatch):
    drawn: list[Figure] = []
    rendered = figures.rendered
    monkeypatch.setattr(
        figures, "rendered", lambda figure: drawn.append(figure) or rendered(figure)
    )
    zone_picture(basel, View(basel.study, [basel.contour()]))
    with figures.styled():
        boxes = {text: text.get_window_extent() for text in drawn[0].axes[1].texts}
    names = {text.get_text() for text in boxes}
    assert names >= {"Basel", "Switzerland", "France", "Germany", "N", "7.6° E", "47.6° N", "10 km"}
    assert len(names) > 35
    assert [(a, b) for a, b in combinations(boxes, 2) if boxes[a].overlaps(boxes[b])] == []


def test_towns_and_parallels_lie_where_the_ellipsoid_puts_them(basel):
    view = View(basel.study, [basel.contour()])
    (town,) = [town for town in view.towns if town.text == "Lörrach"]
    azimuth_deg, _, distance_m = WGS84.inv(7.6, 47.57, 7.6646, 47.615)
    expected_m = distance_m * np.array([f(np.radians(azimuth_deg)) for f in (np.sin, np.cos)])
    assert town[1:3] == pytest.approx(expected_m, abs=500)
    (parallel,) = [line.points for line in view.graticule if line.label == "47.6° N"]
    assert np.interp(0, *parallel.T) == pytest.approx(WGS84.inv(7.6, 47.57, 7.6, 47.6)[2], abs=2)


def test_graticule_across_the_antimeridian_and_the_equator():
    labels = [line.label for line in graticule(179.2, -0.6, 180.8, 0.6) if line.is_meridian]
    assert labels == ["179.5° E", "180°", "179.5° W"]
    assert [line.label for line in graticule(0, -1.6, 0, 1.6)][1:] == ["1° S", "0°", "1° N"]


@given(st.lists(st.tuples(st.floats(0, 100), st.floats(0, 100), st.floats(5, 60)), max_size=30))
def test_labels_stay_apart_and_on_the_map(wanted):
    labels = Labels(100)
    for x, y, width in wanted:
        labels.take(*beside(Room(x, y, 2, 2), width, 8))
    edges = [(r.x - r.width / 2, r.y - 4, r.x + r.width / 2, r.y + 4) for r in labels.taken]
    assert all(-1e-9 <= edge <= 100 + 1e-9 for box in edges for edge in box)
    for a, b in combinations(edges, 2):
        assert min(a[2] - b[0], b[2] - a[0], a[3] - b[1], b[3] - a[1]) <= 1e-9


def test_longest_credits_stand_whole_beside_the_shapefiles_and_under_the_map(basel, tmp_path):
    credits = tuple(product.credit for product in PRODUCTS)
    terrain = replace(basel.provenance.terrain, credits=credits)
    provenance = replace(basel.provenance, terrain=terrain, tier_terrain=terrain)
    coordzone.write_zone(replace(basel, provenance=provenance), tmp_path, formats="shp,png")
    notice = (tmp_path / "credits.txt").read_text("utf-8")
    assert all(credit in notice for credit in credits)
    assert "do not incur any liability for any use of the Copernicus WorldDEM-90" in notice
    with Image.open(tmp_path / "zone.png") as picture:
        inked = np.asarray(picture.convert("L")).min(axis=1) < 160
    # At most 135 characters make a line, which is a run of rows with ink under the legend.
    lines = np.count_nonzero(np.diff(inked[1510:].astype(int)) == 1)
    assert lines >= len(" ".join(credits)) / 135
    assert not inked[-5:].any()
