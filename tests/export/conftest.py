import shutil

import pytest

import coordzone
from tests.export.browsing import QUIET
from tests.studies import HOSTILE


@pytest.fixture(scope="session")
def demo():
    """The demo station under a name that tries to be markup, a formula and a path."""
    return coordzone.compute_zone(
        coordzone.load_study("demo", {"name": HOSTILE, "contact": HOSTILE})
    )


@pytest.fixture(scope="session")
def written(demo, tmp_path_factory):
    folder = tmp_path_factory.mktemp("written")
    coordzone.write_zone(demo, folder)
    return folder


@pytest.fixture(scope="session")
def written_sites(demo, written):
    path = written.parent / "list.csv"
    name = HOSTILE.replace('"', '""')
    path.write_text(f'name,lat,lon\n"{name}",36.295,-84.26\nfar,36.36,-84.2\nbad,,\n', "utf-8")
    coordzone.write_sites(coordzone.check_sites(demo.study, path), written)
    return written


@pytest.fixture(scope="module")
def browser(lacking):
    from playwright.sync_api import sync_playwright  # the other tests here run without it

    program = next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    if program is None:
        lacking("Chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)
