"""The three pages in Firefox, at a phone's width and in print."""

import base64
import shutil

import pypdfium2
import pytest

from tests.studies import HOSTILE, place

pytestmark = pytest.mark.system

# Whatever Firefox asks of the network goes to a closed port on loopback.
OFFLINE = {
    "network.proxy.type": 1,
    "network.proxy.socks": "127.0.0.1",
    "network.proxy.socks_port": 9,
    "network.proxy.socks5_remote_dns": True,
    "network.proxy.failover_direct": False,
    "network.proxy.allow_bypass": False,
}
PHONE_PX = 340
NORTH, EAST = (f"{degrees:.5f}" for degrees in place(90, 4.5, (36.29913, -84.2667)))


@pytest.fixture(scope="module")
def firefox(lacking, tmp_path_factory):
    from marionette_driver.marionette import Marionette

    program = shutil.which("firefox-esr") or shutil.which("firefox")
    if program is None:
        lacking("Firefox is not on PATH")
    folder = tmp_path_factory.mktemp("firefox")
    driver = Marionette(
        bin=program,
        headless=True,
        port=0,
        prefs=OFFLINE,
        workspace=str(folder),
        gecko_log=str(folder / "log"),
    )
    driver.start_session()
    driver.timeout.implicit = 60
    driver.set_window_rect(width=1280, height=1000)
    yield driver
    driver.quit(in_app=False)
    driver.cleanup()


def found(firefox, selector):
    return firefox.find_element("css selector", selector)


def open_on_a_phone(firefox, path, folder):
    """Firefox's window cannot be so narrow, but a frame can."""
    frame = f'<iframe src="{path.as_uri()}" width="{PHONE_PX}" height="800"></iframe>'
    (folder / "phone.html").write_text(frame)
    firefox.navigate((folder / "phone.html").as_uri())
    firefox.switch_to_frame(0)
    found(firefox, "#map[data-ready]")


def width_px(firefox):
    return firefox.execute_script("return document.documentElement.scrollWidth")


@pytest.mark.parametrize("name", ["planner.html", "report.html", "sites.html"])
def test_each_page_draws_its_map_on_a_phone(firefox, written_sites, tmp_path, name):
    open_on_a_phone(firefox, written_sites / name, tmp_path)
    assert found(firefox, "h1").text == HOSTILE
    assert found(firefox, ".layer-zone").rect["width"] > 100
    assert width_px(firefox) <= PHONE_PX


def test_a_question_survives_a_reload_and_a_double_click_asks_once(firefox, written):
    firefox.navigate((written / "planner.html").as_uri())
    found(firefox, "#map[data-ready]")
    found(firefox, "#eirp").clear()
    found(firefox, "#eirp").send_keys("25 dBW")
    found(firefox, "#position").send_keys(f"{NORTH} {EAST}\ue007")
    before = found(firefox, "#answer.yes").text
    firefox.refresh()
    assert found(firefox, "#answer.yes").text == before

    pointer = firefox.actions.sequence("pointer", "mouse", {"pointerType": "mouse"})
    pointer.pointer_move(0, 0, origin=found(firefox, "#map .station")).click().click().perform()
    clicked = found(firefox, "#position").get_property("value").split(",")
    assert list(map(float, clicked)) == pytest.approx([36.29913, -84.2667], abs=0.001)


def test_a_list_puts_the_needed_first_on_a_phone(firefox, written, tmp_path):
    open_on_a_phone(firefox, written / "planner.html", tmp_path)
    found(firefox, "#list").send_keys(list_of_two())
    found(firefox, "#check-list").click()
    assert found(firefox, "#answers tbody tr").text.split()[:5] == [
        "Needy",
        "row",
        "3",
        "✖",
        "Needed",
    ]
    assert width_px(firefox) <= PHONE_PX


def list_of_two():
    header = "Nombre,Latitud,Longitud,Altura (m),PIRE (dBW)"
    return f"{header}\nSpared,{NORTH},{EAST},25,10\nNeedy,{NORTH},{EAST},25,25"


def test_a_list_prints(firefox, written):
    firefox.navigate((written / "planner.html").as_uri())
    found(firefox, "#map[data-ready]")
    found(firefox, "#list").send_keys(list_of_two())
    found(firefox, "#check-list").click()
    # The driver has no method of its own for WebDriver's command to print.
    printed = firefox._send_message("WebDriver:Print", {"background": True}, key="value")
    sheets = pypdfium2.PdfDocument(base64.b64decode(printed))
    text = " ".join(sheet.get_textpage().get_text_range() for sheet in sheets)
    assert text.index("Needy row") < text.index("Spared row")
    assert "Paste rows" not in text
