"""One question on planner.html, in a real browser."""

from dataclasses import replace

import pyproj
import pytest

import coordzone
from tests.export.browsing import answer_of, asked, km_in_a_pixel, middle_of, opened
from tests.studies import HOSTILE, flat_zone, place

DEMO = 36.29913, -84.2667
IN_STRONGER_TIERS = "{:.5f},{:.5f}".format(*place(90, 4.5, DEMO))


@pytest.fixture(scope="module")
def page(browser, written):
    with opened(browser, written / "planner.html", 320) as page:
        yield page


def test_a_released_link_carries_the_question_and_the_answer_says_what_is_free(browser, written):
    with opened(browser, written / "planner.html", link=f"#{IN_STRONGER_TIERS},20,55") as page:
        verdict, text = answer_of(page)
        assert verdict == "yes"
        assert "inside the tier for 6 to 25 m, up to 58.1 dBm" in text
        assert "to 40 m, up to 48.1 dBm." in text
        assert f"Contact: {HOSTILE}" in text
        for ending, expected in (
            (",20,48", "no"),
            (",20", ""),
            (",20,%zz", ""),
            (",50,0", "unknown"),
        ):
            page.evaluate(f"location.hash = '{IN_STRONGER_TIERS}{ending}'")
            page.wait_for_function("before => answer.innerText !== before", arg=text)
            verdict, text = answer_of(page)
            assert verdict == expected
        assert "No tier holds a mast over 40 m" in text


def test_positions_are_read_as_people_write_them(page):
    easting, northing = pyproj.Transformer.from_crs(4326, 32616).transform(36.3, -84.25)
    for text in (
        "36.3, -84.25",
        "36,3 −84,25",
        "36,3; -84,25",
        "36°18'N 84°15'W",
        "36° 18′ 00.0″ N, 84° 15′ 0″ W",
        "W 84 15 N 36 18",
        "36d18m00s n 84d15m00s w",
        "(36:18:00, -84:15:00)",
        "361800N 0841500W",
        "POINT(-84.25 36.3)",
        f"16S {easting:.1f} {northing:.1f}",
        f"UTM zone 16 north, {easting:,.1f} m E, {northing:,.1f} m N",
        "https://maps.example/maps/place/x/@36.4,-84.1,12z/data=!3d36.3!4d-84.25",
        "https://maps.example/?mlat=36.3&mlon=-84.25#map=12/36.4/-84.1",
        "geo:36.3,-84.25",
    ):
        verdict, said = asked(page, text)
        assert (verdict, "36.30000° N, 84.25000° W" in said) == ("yes", True), text


def test_heights_and_powers_are_read_in_their_units(page):
    for height, eirp, words in (
        ("20 ft", "25 dBW", "6.096 m and 55 dBm"),
        ("12,5m", "100 W", "12.5 m and 50 dBm"),
        ("6", "1 kW e.r.p.", "6 m and 62.15 dBm"),
    ):
        assert words in asked(page, "36.3, -84.25", height, eirp)[1]


def test_a_refusal_names_its_cause_and_gives_no_answer(page):
    for question, words in (
        (["36.3"], "is one coordinate"),
        (["36 18 24 15"], "can be split in two ways"),
        (["36°61'N, 84°W"], "under 60"),
        (["-36.3 S, 84 W"], "both a sign and a hemisphere"),
        (["96.3, -84.25"], "from −90 to 90"),
        (["<b>x</b>, 5"], "“<b>x</b>” is not a latitude"),
        (["Oneida"], "cannot look up a name"),
        (["746000 4020000"], "not of which system"),
        (["https://maps.example/abc"], "holds no coordinates"),
        (["36.3, -84.25", "20 dBm"], "no unit of a mast height"),
        (["36.3, -84.25", "6", ""], "Give the peak e.i.r.p."),
        (["36.3, -84.25", "6", "25 dBm/MHz"], "Give the e.i.r.p. of the whole channel"),
        (["36.3, -84.25", "6", "1,000 W"], "thousands or as decimals"),
    ):
        verdict, said = asked(page, *question)
        assert (verdict, words in said) == ("", True), said


def test_a_doubted_position_is_not_freed_until_the_reader_confirms_it(page):
    for text, words in (("-84.25, 36.3", "swapped"), ("36.3, 84.25", "A sign may be wrong")):
        verdict, said = asked(page, text)
        assert (verdict, words in said, "No coordination" in said) == ("unknown", True, False)
    page.get_by_text("The position is right").click()
    assert answer_of(page)[0] == "no"


def test_a_narrow_channel_a_low_mast_and_another_antenna_each_count(page):
    verdict, said = asked(page, IN_STRONGER_TIERS)
    assert (verdict, "truncated" in said) == ("no", False)
    verdict, said = asked(page, IN_STRONGER_TIERS, channel="100")
    assert (verdict, "counts as 51.0 dBm" in said) == ("yes", True)
    assert "the tier for any antenna, 1.5 to 6 m" in asked(page, IN_STRONGER_TIERS, "3")[1]
    page.select_option("#antenna", "other")
    assert answer_of(page)[0] == ""
    assert "the tier for any antenna, 1.5 to 15 m" in asked(page, IN_STRONGER_TIERS, "12")[1]
    page.select_option("#antenna", "study")


def test_the_address_follows_the_question_and_a_saved_file_can_pass_it_on(browser, written):
    with opened(browser, written / "planner.html", link=f"#{IN_STRONGER_TIERS},6,48") as page:
        page.select_option("#antenna", "other")
        before = asked(page, IN_STRONGER_TIERS, "20", "25 dBW", "100")
        page.reload()
        page.wait_for_selector("#map[data-ready]")
        assert answer_of(page) == before
        passed_on = page.inner_text("#answer a")

        page.fill("#height", "30")
        page.reload()
        page.wait_for_selector("#map[data-ready]")
        assert page.get_attribute("#answer", "data-needs-coordination") is None
        assert asked(page, f"Please check {passed_on}") == before


@pytest.mark.parametrize("width", [1280, 360])
def test_a_double_click_asks_about_one_place(browser, written, width):
    with opened(browser, written / "planner.html", width) as page:
        page.locator("#map").scroll_into_view_if_needed()
        x, y = middle_of(page, "#map .station")
        top, pixel_km = page.locator("#map").bounding_box()["y"], km_in_a_pixel(page)
        page.mouse.dblclick(x, y, delay=30)
        clicked = [float(part) for part in page.input_value("#position").split(",")]
        assert clicked == pytest.approx(DEMO, abs=2 * pixel_km / 90)
        assert answer_of(page)[0] == "yes"
        assert page.locator("#map").bounding_box()["y"] == pytest.approx(top, abs=1)


def test_the_studys_own_grid_is_read_with_its_shift_of_datum(browser, tmp_path):
    values = {"latitude_deg": 50.05, "longitude_deg": -5.18, "crs": "EPSG:27700"}
    coordzone.write_zone(flat_zone(**values), tmp_path, formats="planner")
    easting, northing = pyproj.Transformer.from_crs(4326, 27700).transform(50.06, -5.17)
    with opened(browser, tmp_path / "planner.html") as page:
        verdict, said = asked(page, f"{easting:.2f}, {northing:.2f}")
        assert (verdict, "50.06000° N, 5.17000° W" in said) == ("yes", True)
        assert asked(page, f"{northing:.2f}, {easting:.2f}")[0] == "unknown"


def test_screening_terrain_is_not_for_coordination_across_the_antimeridian(browser, tmp_path):
    zone = flat_zone(longitude_deg=179.99, between_radials=False)
    terrain = replace(zone.provenance.terrain, screening=True)
    zone = replace(zone, provenance=replace(zone.provenance, terrain=terrain, tier_terrain=terrain))
    coordzone.write_zone(zone, tmp_path, formats=["planner"])
    with opened(browser, tmp_path / "planner.html") as page:
        assert page.locator(".layer-zone").first.bounding_box()["width"] > 300
        for position, expected in (("45, -179.995", "yes"), ("45, -179.9", "no")):
            verdict, said = asked(page, position)
            assert (verdict, "not for coordination" in said) == (expected, True)
