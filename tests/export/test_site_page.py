"""sites.html in a real browser: finding a site, and reading its verdict on a phone and on paper."""

import pypdfium2
import pytest

import coordzone
from tests.export.browsing import opened
from tests.studies import HOSTILE, flat_study, place


@pytest.fixture(scope="module")
def page_path(tmp_path_factory):
    """One failing site, one row in error, and more clear sites than a table shows."""
    folder = tmp_path_factory.mktemp("sites")
    names = {HOSTILE.replace('"', '""'): place(0, 3), "Église 7": place(90, 9), "Lost": (45, "x")}
    names |= {f"Far {n}": place(n, 40 + n / 100) for n in range(230)}
    lines = [f'"{name}",{north},{east}' for name, (north, east) in names.items()]
    (folder / "list.csv").write_text("\n".join(["name,lat,lon", *lines]), "utf-8")
    study = flat_study(between_radials=False)
    coordzone.write_sites(coordzone.check_sites(study, folder / "list.csv"), folder)
    return folder / "sites.html"


def test_a_site_is_found_by_name_even_if_no_table_shows_it(browser, page_path):
    with opened(browser, page_path) as page:
        for typed, name in ((" eglise7", "Église 7"), ("far 229", "Far 229"), ("<b>", HOSTILE)):
            page.fill("#find", typed)
            page.press("#find", "Enter")
            assert page.inner_text("#readout").startswith(f"{name}\n")
        page.fill("#find", "lost")
        assert "'x' is not a longitude" in page.inner_text("#found")
        page.fill("#find", "nowhere")
        assert "No site" in page.inner_text("#found")


def test_a_row_and_its_marker_lead_to_each_other(browser, page_path):
    with opened(browser, page_path) as page:
        page.click("#map .mark.fails")
        page.click("#to-row")
        assert HOSTILE in page.inner_text("tr:target")
        page.get_by_role("button", name="Église 7").click()
        ring, frame = (page.locator(part).bounding_box() for part in ("#map .asked", "#map"))
        assert ring["x"] + 9 == pytest.approx(frame["x"] + frame["width"] / 2, abs=3)
        assert 0 < ring["y"] < 1200
        assert "Église 7" in page.inner_text("tr.chosen")


def test_the_conclusion_and_a_remedy_can_be_read_on_a_phone_and_on_paper(browser, page_path):
    with opened(browser, page_path, width=360) as page:
        assert page.locator(".conclusion").bounding_box()["y"] < 300
        for cell in page.locator("#site-0 td").all():
            box = cell.bounding_box()
            assert box["x"] + box["width"] <= 360
        first = pypdfium2.PdfDocument(page.pdf())[0].get_textpage().get_text_range()
    assert all(words in first for words in ("protected", "fails", "less power"))
