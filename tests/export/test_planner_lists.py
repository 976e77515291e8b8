"""Lists that are pasted into planner.html, in a real browser."""

import itertools
from pathlib import Path

import pypdfium2
import pyproj
import pytest

from coordzone.export.scripts import page_script
from coordzone.tables.headers import Lexicon
from coordzone.zones.sites.columns import COLUMNS
from tests.export.browsing import asked, opened, pasted, saved, saved_text, verdicts
from tests.studies import HOSTILE, place

INPUTS = Path(__file__).parent.parent / "inputs"
# There, 48 dBm is free at any height, and 55 dBm needs coordination.
NORTH, EAST = (f"{degrees:.5f}" for degrees in place(90, 4.5, (36.29913, -84.2667)))


@pytest.fixture(scope="module")
def page(browser, written):
    with opened(browser, written / "planner.html", 320) as page:
        yield page


def readings(page):
    return page.eval_on_selector_all("#pickers select", "all => all.map(one => one.value)")


@pytest.mark.parametrize("name", ["title-row.tsv", "spanish-header.csv"])
def test_a_title_or_another_language_does_not_hide_the_header(page, name):
    text = (INPUTS / name).read_text("utf-8").replace("40.47", NORTH).replace("-4.52", EAST)
    (row,) = saved(page, text)
    assert (row["eirp_dbm"], row["needs_coordination"]) == ("55", "true")
    assert readings(page)[-1] == "Peak e.i.r.p., dBW"


def test_the_page_knows_the_headers_that_sites_knows(page):
    lexicon = Lexicon(COLUMNS)
    forms = {
        "height_m": ["{}", "{} (m)", "{} [ft]", "Antenna {} AGL", "{} AMSL", "Ground {}"],
        "eirp_dbm": ["{}", "{} (dBW)", "{}_W", "Max {} dBm", "{} kW", "Rx {}"],
        "bandwidth_mhz": ["{}", "{} (MHz)", "{} kHz"],
        "latitude_deg": ["{}", "{} (deg)", "Site {}", "{} min", "{} S"],
        "longitude_deg": ["{}", "{} WGS84", "{} sec", "{} W"],
    }
    headers = [
        form.format(cased)
        for column in COLUMNS
        for name, form in itertools.product(
            (column.name, *column.aliases, *column.vague_aliases), forms.get(column.name, ["{}"])
        )
        for cased in (name, name.upper())
    ]
    script = f"{page_script('headers.js')}\nwindow.meaningOf = meaningOf;"
    page.add_script_tag(content=script, type="module")
    page.wait_for_function("window.meaningOf !== undefined")
    found = page.evaluate("headers => headers.map(header => meaningOf(header) ?? null)", headers)
    assert sum(map(bool, found)) > 1000
    for header, meaning in zip(headers, found, strict=True):
        expected = [
            (own.column.name, own.unit.radiated, own.hemisphere, own.unit.symbol)
            for own in lexicon.meanings(header)
            if own.fits and not own.sector
        ]
        if expected:
            assert meaning, header
            read = (meaning.get(key, "") for key in ("name", "radiated", "hemisphere", "unit"))
            assert tuple(read) in expected, header
        elif meaning and not lexicon.meanings(header):
            assert meaning["name"] == "position", header


def test_the_reader_can_change_how_a_column_is_read(page):
    said = pasted(page, f"Sitio;φ;λ;Poste;Nivel\nA;{NORTH};{EAST};25;25")
    assert "No column was read as the position" in said
    assert page.is_hidden("#save")
    choices = ["Latitude", "Longitude", "Height above the ground, m", "Peak e.i.r.p., dBm"]
    for picker, choice in zip(page.locator("#pickers select").all()[1:], choices, strict=True):
        picker.select_option(choice)
    assert verdicts(page) == ["no"]
    page.locator("#pickers select").last.select_option("Peak e.i.r.p., dBW")
    assert verdicts(page) == ["yes"]


@pytest.mark.parametrize(
    ("headers", "cells", "words"),
    [
        ("height_m;EIRP", "25;25", "may be in dBW or watts"),
        ("height_m;eirp_dbm;EIRP 2", "25;48;55", "may change the peak e.i.r.p."),
        ("height_m;eirp_dbm;Spectrum held", "25;48;25", "may change the channel width"),
        ("height_m;eirp_dbm;Remarks", "25;48;only 25 MHz", "may change the channel width"),
        ("height_m;eirp_dbm;Datum", "25;48;NAD27", "may change the position"),
        ("height_m;eirp_dbm", "25;48;55", "more cells than there are columns"),
        ("height_m;eirp_dbm", ";48", "Give the mast height"),
    ],
)
def test_a_row_in_doubt_is_not_freed_now_or_when_it_is_read_again(page, headers, cells, words):
    (row,) = saved(page, f"lat;lon;{headers}\n{NORTH};{EAST};{cells}")
    assert (row["needs_coordination"], words in row["note"]) == ("true", True), row["note"]
    pasted(page, saved_text(page))
    assert verdicts(page) == ["unread"]


def test_a_conducted_power_is_not_taken_for_an_eirp(page):
    said = pasted(page, f"lat,lon,height_m,Tx power (dBm)\n{NORTH},{EAST},25,30")
    assert "the power into the antenna" in said


def test_swapped_columns_free_no_row(page):
    pasted(page, f"A\t{EAST}\t{NORTH}\t25\t55")
    assert verdicts(page) == ["unknown"]


def test_a_list_takes_a_narrow_channel_from_the_form_but_never_a_wide_one(page):
    text = f"lat,lon,height_m,eirp_dbm\n{NORTH},{EAST},25,48\n{NORTH},{EAST},25,50"
    for channel, expected in (("50", "yes yes"), ("400", "no yes"), ("200", "no yes")):
        asked(page, "36.3, -84.25", channel=channel)
        pasted(page, text)
        assert verdicts(page) == expected.split()


def test_eastings_wait_for_their_system(page):
    easting, northing = pyproj.Transformer.from_crs(4326, 32616).transform(36.3, -84.25)
    pasted(page, f"Easting,Northing,height_m,eirp_dbm\n{easting:.1f},{northing:.1f},6,48")
    assert verdicts(page) == ["unread"]
    page.select_option("#grid", "16 north")
    assert "36.30000° N, 84.25000° W" in page.inner_text("#answers")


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
    assert page.inner_text("#answers bdi") == name
    assert "2 of 3. That includes 1 that could not be read" in page.inner_text("#list-said")
    page.click("#copy")
    page.fill("#list", "")
    page.keyboard.press("Control+V")
    assert page.input_value("#list").startswith("name\tlatitude_deg")


def test_sites_that_need_coordination_come_first_on_a_phone_and_on_paper(page):
    rows = [f"Free{n},{NORTH},{EAST},6,40" for n in range(3)] + [f"Last,{NORTH},{EAST},25,55"]
    pasted(page, "\n".join(["name,lat,lon,height_m,eirp_dbm", *rows]))
    first, second = page.locator("#answers tbody tr").all()[:2]
    assert first.inner_text().split()[:5] == ["Last", "row", "5", "✖", "Needed"]
    colours = [
        row.evaluate("row => getComputedStyle(row).backgroundColor") for row in (first, second)
    ]
    assert colours[0] != colours[1]
    assert page.evaluate("document.documentElement.scrollWidth") <= 320
    sheets = pypdfium2.PdfDocument(page.pdf(format="A4"))
    text = " ".join(sheet.get_textpage().get_text_range() for sheet in sheets)
    assert text.index("Last") < text.index("Needed") < text.index("Free0 row")
    assert "Paste rows" not in text


@pytest.mark.parametrize(
    ("header", "harmless", "changing"),
    [
        ("heightType", "AGL", "AMSL"),
        ("Antenna latitude", NORTH, "36.2000"),
        ("Offset", "0", "40"),
        ("Remark", "new", "per MHz"),
    ],
)
def test_a_column_that_may_change_a_mast_puts_its_row_in_doubt(page, header, harmless, changing):
    rows = "".join(f"\n{NORTH},{EAST},6,48,{cell}" for cell in (harmless, changing))
    found = saved(page, f"latitude,longitude,height_m,eirp_dbm,{header}{rows}")
    assert [row["needs_coordination"] for row in found] == ["false", "true"]
