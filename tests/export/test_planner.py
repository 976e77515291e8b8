"""planner.html in a real browser, against the tiers in Python, and planner.zip."""

import csv
import io
import re
import zipfile
from dataclasses import replace

import numpy as np
import pyogrio
import pypdfium2
import pytest
import rasterio
import shapely

import coordzone
from coordzone.study.catalogue import DEMO_TERRAIN
from tests.export.browsing import opened
from tests.studies import HOSTILE, WGS84, flat_zone, place

DEMO = 36.29913, -84.2667


@pytest.fixture(scope="module")
def page(browser, written):
    with opened(browser, written / "planner.html", 320) as page:
        yield page


def asked(page, position, height="6", eirp="48", channel="200"):
    """By keyboard alone. Returns the attribute and the text of the answer."""
    page.focus("#position")
    for text in (position, height, eirp, channel):
        page.keyboard.press("Control+A")
        page.keyboard.insert_text(text) if text else page.keyboard.press("Delete")
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    return page.get_attribute("#answer", "data-needs-coordination"), page.inner_text("#answer")


def saved(page, text):
    page.evaluate("text => { list.value = text }", text)
    page.click("#check-list")
    with page.expect_download() as download:
        page.click("#save")
    return list(csv.DictReader(io.StringIO(download.value.path().read_text("utf-8-sig"))))


def test_it_agrees_with_the_tiers_at_seeded_places_and_on_their_very_edges(browser, tmp_path):
    # With so much more power, the demo's strong tiers pass the edge of its terrain.
    demo = coordzone.compute_zone(
        coordzone.load_study("demo", {"name": HOSTILE, "stronger_db": 12})
    )
    coordzone.write_zone(demo, tmp_path, formats="planner")
    rng, count = np.random.default_rng(24), 800
    ones = np.ones(count)
    east, north, _ = WGS84.fwd(
        DEMO[1] * ones, DEMO[0] * ones, rng.uniform(0, 360, count), rng.uniform(100, 16_000, count)
    )
    corners = rng.choice(shapely.get_coordinates(demo.contour()), 200)
    east, north = np.concatenate([np.column_stack([east, north]).round(7), corners]).T
    height_m = np.append(rng.choice([3, 6, 6.1, 15, 20, 40, 41], count), [6] * 200)
    eirp_dbm = np.append(rng.choice([20, 48.12, 48.2, 60.1, 62], count), [48] * 200)
    distance_km = WGS84.inv(DEMO[1] + 0 * east, DEMO[0] + 0 * east, east, north)[2] / 1000
    expected, cases = [], set()
    for x, y, m, dbm, km in zip(east, north, height_m, eirp_dbm, distance_km, strict=True):
        tier = next((t for t in demo.tiers if m <= t.max_height_m and dbm <= t.max_eirp_dbm), None)
        case = not tier, tier and shapely.intersects_xy(tier.contour, x, y)
        cases.add(case := (*case, tier and tier.truncated and km > tier.radius_km))
        expected.append("true" if any(case) else "false")
    assert len(cases) >= 4
    rows = zip(north, east, height_m, eirp_dbm, strict=True)
    with opened(browser, tmp_path / "planner.html", 320) as page:
        found = saved(page, "\n".join("\t".join(map(str, row)) for row in rows))
        assert page.evaluate("document.documentElement.scrollWidth") <= 320
    assert [row["needs_coordination"] for row in found] == expected


def test_a_link_carries_the_question_and_the_answer_says_what_is_free(browser, written):
    north, east = place(90, 4.5, DEMO)  # in the stronger tiers alone
    with opened(browser, written / "planner.html", link=f"#{north},{east},20,55") as page:
        assert page.get_attribute("#answer", "data-needs-coordination") == "true"
        text = page.inner_text("#answer")
        assert "inside the tier for masts up to 25 m and 58.1 dBm" in text
        assert "can have up to 40 m and 48.1 dBm." in text
        assert f"Contact: {HOSTILE}" in text
        for ending, needs in (
            (",20,48", "false"),
            (",20", None),
            (",20,%zz", None),
            (",50,0", "true"),
        ):
            page.evaluate(f"location.hash = '{north},{east}{ending}'")
            page.wait_for_function("before => answer.innerText !== before", arg=text)
            text = page.inner_text("#answer")
            assert page.get_attribute("#answer", "data-needs-coordination") == needs
        assert "cannot tell" in text
        page.evaluate("map.scrollIntoView()")
        page.mouse.click(*page.evaluate("(m => [m.e, m.f])(map.lastElementChild.getScreenCTM())"))
        clicked = [float(part) for part in page.input_value("#position").split(",")]
        assert clicked == pytest.approx(DEMO, abs=0.0005)


def test_positions_are_read_as_people_write_them(page):
    for text in (
        "36.3, -84.25",
        "36,3 −84,25",
        "36,3; -84,25",
        "36°18'N 84°15'W",
        "36° 18′ 00.0″ N, 84° 15′ 0″ W",
        "W 84 15 N 36 18",
        "36d18m00s n 84d15m00s w",
        "(36:18:00, -84:15:00)",
    ):
        needs, said = asked(page, text)
        assert (needs, "36.30000° N, 84.25000° W" in said) == ("true", True), text


def test_what_cannot_be_read_gets_a_message_and_no_answer(page):
    for question, words in (
        (["36.3"], "not one clear position"),
        (["36 18 24 15"], "not one clear position"),
        (["36°61'N, 84°W"], "under 60"),
        (["-36.3 S, 84 W"], "not both"),
        (["96.3, -84.25"], "from −90 to 90"),
        (["<b>x</b>, 5"], "“<b>x</b>” is not a latitude"),
        (["36.3, -84.25", "20 ft"], "not a mast height in m"),
        (["36.3, -84.25", "6", ""], "Give the peak e.i.r.p."),
        (["36.3, -84.25", "6", "20 dBW"], "not a peak e.i.r.p. in dBm"),
    ):
        needs, said = asked(page, *question)
        assert (needs, words in said) == (None, True), said


def test_a_far_place_gets_a_hint_and_a_narrow_channel_counts_as_stronger(page):
    assert "swapped" in asked(page, "-84.25, 36.3")[1]
    assert "another sign" in asked(page, "36.3, 84.25")[1]
    position = "{:.5f}, {:.5f}".format(*place(90, 4.5, DEMO))
    needs, said = asked(page, position)
    assert (needs, "swapped" in said) == ("false", False)
    needs, said = asked(page, position, channel="100")
    assert (needs, "counts as 51.0 dBm" in said) == ("true", True)
    assert page.get_attribute("#answer a", "href").endswith(",6,51.0103")
    page.fill("#height", "40")
    assert page.get_attribute("#answer", "data-needs-coordination") is None


def test_a_pasted_list_keeps_its_text_and_its_bad_rows(page):
    name = "=" + HOSTILE
    rows = saved(
        page,
        "Owner\tE.I.R.P. (dBm)\tSite name\tLat\tLon\tHeight (m)\r\n"
        f'A\t48,1\t{name}\t36°18\'00"N\t"84°15\'00""W"\t6\r\n\r\n'
        'B\t48\t"two\nlines"\t36.36\t-84.2\t6\r\nC\t48\tno height\t36.36\t-84.2\t\r\n',
    )
    assert [row["name"] for row in rows] == ["'" + name, "two\nlines", "no height"]
    assert [row["needs_coordination"] for row in rows] == ["true", "false", "true"]
    assert "Give the mast height" in rows[2]["note"]
    assert page.inner_text("#answers td") == name
    assert "2 of 3. That includes 1 that could not be read" in page.inner_text("#list-said")
    page.click("#copy")
    page.fill("#list", "")
    page.keyboard.press("Control+V")
    assert page.input_value("#list").startswith("name\tlatitude_deg")
    for text, words in (
        ("lat;lon;Height (ft);eirp\n36.3;-84.2;20;48", "not read: “Height (ft)”"),
        ("lat;lon;height;EIRP dBW\n36.3;-84.2;20;20", "No column gives the peak e.i.r.p. in dBm"),
        ("lat;lon;height;eirp;EIRP 2\n36.3;-84.2;20;48;60", "could change the answers"),
        ("7;36.3;-84.2;20;48", "Add a first row"),
    ):
        page.fill("#list", text)
        page.click("#check-list")
        assert (words in page.inner_text("#list-said"), page.is_hidden("#save")) == (True, True)


def test_screening_terrain_is_not_for_coordination_across_the_antimeridian(browser, tmp_path):
    zone = flat_zone(longitude_deg=179.99, between_radials=False)
    terrain = replace(zone.provenance.terrain, screening=True)
    zone = replace(zone, provenance=replace(zone.provenance, terrain=terrain, tier_terrain=terrain))
    names = [path.name for path in coordzone.write_zone(zone, tmp_path, formats=["planner"])]
    assert [name for name in names if name[-3:] not in ("csv", "son")] == [
        "planner.html",
        "planner.zip",
    ]
    with zipfile.ZipFile(tmp_path / "planner.zip") as archive:
        assert {"max_height.tif", "report.pdf"} < set(archive.namelist())
        assert "not for coordination" in " ".join(archive.read("README.txt").decode().split())
    with opened(browser, tmp_path / "planner.html") as page:
        for position, needs in (("45, -179.995", "true"), ("45, -179.9", "false")):
            found, said = asked(page, position)
            assert (found, "not for coordination" in said, "swapped" in said) == (
                needs,
                True,
                False,
            )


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
