"""What goes into a filing: the map's furniture, and the PDF as another program reads it."""

import datetime
import html
import re
import unicodedata
from dataclasses import replace
from itertools import combinations

import numpy as np
import pypdfium2
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from PIL import Image

import coordzone
from coordzone.export import figures
from coordzone.export.annex import annex_of
from coordzone.export.graticule import graticule
from coordzone.export.labels import Labels, Room, beside
from coordzone.export.picture import zone_picture
from coordzone.export.view import View
from coordzone.terrain.downloading.products import PRODUCTS
from tests.studies import WGS84, flat_zone

NAME = "Αθήνα Москва <b>**x**</b> {nb} \U000f0001 and الرياض"
FILING = {
    "reference": "SM/2027/14 <i>",
    "author": "Satellite section",
    "organisation": "Spectrum authority",
    "date": datetime.date(2027, 1, 15),
    "contact": "Room 5\ncoordination@example.org",
}


@pytest.fixture(scope="module")
def basel():
    return flat_zone(
        name=NAME,
        latitude_deg=47.57,
        longitude_deg=7.6,
        service="srs",
        between_radials=False,
        radius_km=25,
        **FILING,
    )


def covered(zone, text):
    """Whether the polygons that an annex prints hold a zone, in either of their two forms."""
    parts = r"(\d+)° (\d\d)′ (\S+)″ ([NSEW])"
    rows = re.findall(rf"(\d+) \d+ (-?\d+\.\d{{5}}) (-?\d+\.\d{{5}}) {parts} {parts}", text)
    assert 4 <= len(rows) <= 96

    def angle_deg(d, m, s, side):
        return (int(d) + int(m) / 60 + float(s) / 3600) * (-1 if side in "SW" else 1)

    forms = (
        [(float(r[2]), float(r[1])) for r in rows],
        [(angle_deg(*r[7:]), angle_deg(*r[3:7])) for r in rows],
    )
    numbers = [int(row[0]) - 1 for row in rows]
    covers = (shapely.polygons(shapely.linearrings(form, indices=numbers)) for form in forms)
    return all(shapely.union_all(cover).buffer(1e-9).covers(zone) for cover in covers)


@given(st.integers(0, 10**6), st.sampled_from([(0, 0), (-70, -33), (179.99, 78)]), st.floats(-3, 0))
@settings(max_examples=15)
def test_the_annex_covers_any_zone_as_it_is_printed(seed, middle, exponent):
    rng, size_deg = np.random.default_rng(seed), 10**exponent
    turn = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    star = np.column_stack([np.cos(turn), np.sin(turn)]) * rng.uniform(0.05, 1, (200, 1))
    specks = shapely.buffer(shapely.points(rng.uniform(-2, 2, (12, 2))), 0.002, quad_segs=2)
    shape = shapely.union_all([shapely.polygons(star), *specks])
    shape = shapely.transform(shape, lambda points: points * size_deg + middle)
    zone = shapely.multipolygons(shapely.get_parts(shape & shapely.box(-180, -90, 180, 90)))
    assert covered(zone, "\n".join(map(" ".join, annex_of(zone).vertices)))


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
    assert len(pictures) == 8
    first = unicodedata.normalize("NFKC", pages[0])
    for words in ("Αθήνα", "Москва", "<b>**x**</b>", "{nb}", "[U+F0001]", "crosses a border"):
        assert words in first
    first = " ".join(first.split())
    for words in ("SM/2027/14 <i>", "Satellite section", "Spectrum authority", "2027-01-15"):
        assert words in first
    for words in ("Room 5, coordination@", "Mast of 6 m", "truncated at 25 km", "Signature"):
        assert words in first
    assert len(list(document[0].get_objects([pypdfium2.raw.FPDF_PAGEOBJ_IMAGE]))) == 1
    assert any("--radius-km" in warning for warning in basel.warnings)
    assert not re.search(r"--\w|coordzone maps", " ".join(pages))

    east, north = shapely.get_coordinates(basel.contour()).T
    reach_km = WGS84.inv(7.6 + 0 * east, 47.57 + 0 * east, east, north)[2].max() / 1000
    assert 0 <= float(re.search(r"out to (\S+) km", first)[1]) - reach_km + 1e-4 < 0.01
    assert covered(basel.contour(), "\n".join(pages))

    # Arabic runs from right to left: its first letter stands farthest to the right.
    text = document[0].get_textpage()
    letters = [unicodedata.normalize("NFKC", text.get_text_range(n, 1)) for n in range(100)]
    left = {letter: text.get_charbox(letters.index(letter))[0] for letter in "لريض"}
    assert left["ل"] > left["ر"] > left["ي"] > left["ض"]

    printed = re.sub(r"\s", "", "".join(re.sub(r"[^\n]*Page \d+ of \d+", "", p) for p in pages))
    page = (tmp_path / "report.html").read_text("utf-8")
    page = re.sub(r'(?s)<div class="map">.*?</script>|<li>Maps: Leaflet.*?</li>', "", page)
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
