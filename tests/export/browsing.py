"""A real browser that has no network, and what a planner does with the page in it."""

import csv
import io
from contextlib import contextmanager

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
QUIET += ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


@contextmanager
def opened(browser, path, width=1280, link="", server=None, **options):
    """The page. It may raise no error, and ask for nothing but itself and a local ``server``."""
    allowed = ("data:", "file:", "blob:", *([server] if server else []))
    viewport = {"width": width, "height": 1200}
    with browser.new_context(offline=not server, viewport=viewport, **options) as context:
        page, troubles = context.new_page(), []
        page.on("request", lambda r: r.url.startswith(allowed) or troubles.append(r.url))
        page.on("pageerror", lambda error: troubles.append(error))
        page.on("console", lambda line: line.type != "error" or troubles.append(line.text))
        page.goto(path.as_uri() + link)
        page.wait_for_selector("#map[data-ready]")
        yield page
        assert troubles == []


def asked(page, position, height="6", eirp="48", channel="200"):
    """Ask by keyboard alone. Returns "yes", "no", "unknown" or "", and the text of the answer."""
    page.focus("#position")
    for text in (position, height, eirp, channel):
        page.keyboard.press("Control+A")
        page.keyboard.insert_text(text) if text else page.keyboard.press("Delete")
        page.keyboard.press("Tab")
    page.press("#position", "Enter")
    return answer_of(page)


def answer_of(page):
    verdict = page.get_attribute("#answer", "class")
    attribute = {"": None, "no": "false"}.get(verdict, "true")  # released programs read this
    assert page.get_attribute("#answer", "data-needs-coordination") == attribute
    return verdict, page.inner_text("#answer")


def pasted(page, text):
    """Check a list, and return what the page says of it as a whole."""
    page.evaluate("text => { document.getElementById('list').value = text }", text)
    page.click("#check-list")
    return page.inner_text("#list-said")


def saved_text(page):
    with page.expect_download() as download:
        page.click("#save")
    return download.value.path().read_text("utf-8-sig")


def saved(page, text):
    """Check a list, and return the rows of the file that the page saves."""
    pasted(page, text)
    return list(csv.DictReader(io.StringIO(saved_text(page))))


def verdicts(page):
    """Return the verdict of each row of the table, in the order of the list."""
    rows = page.eval_on_selector_all(
        "#answers tbody tr",
        "rows => rows.map(row => [row.querySelector('small').textContent, row.className])",
    )
    return [verdict for _, verdict in sorted(rows, key=lambda row: int(row[0].split()[1]))]


def middle_of(page, selector):
    element = page.locator(selector).first.element_handle()
    element.wait_for_element_state("stable")  # a marker can still be gliding after a zoom
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def km_in_a_pixel(page):
    """Read the map's scale bar, as a reader would."""
    bar = page.locator(".leaflet-control-scale-line")
    length, unit = bar.inner_text().split()
    return float(length) / (1 if unit == "km" else 1000) / bar.bounding_box()["width"]


def zoomed_in(page, act):
    """Do something, and wait until the scale bar has changed."""
    bar = "document.querySelector('.leaflet-control-scale-line').outerHTML"
    before, before_km = page.evaluate(bar), km_in_a_pixel(page)
    act()
    page.wait_for_function(f"before => {bar} !== before", arg=before)
    page.wait_for_selector(".leaflet-zoom-anim", state="detached")
    return km_in_a_pixel(page) < before_km
