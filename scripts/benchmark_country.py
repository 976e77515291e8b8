"""Measure the planner's page of a country, for docs/performance.md.

    python scripts/benchmark_country.py FOLDER [OPTION...]

FOLDER holds the reference files, and the options go to ``coordzone batch``. The page is opened in
Chromium, which must be on PATH.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

STATIONS = 30
ROWS = 5_000
# The latitudes and longitudes within which the tiles reach 100 km in every direction.
SOUTH_WEST_DEG = (46.2, 3.5)
NORTH_EAST_DEG = (49.0, 5.5)


def places_deg(count, seed):
    return np.random.default_rng(seed).uniform(SOUTH_WEST_DEG, NORTH_EAST_DEG, (count, 2))


def write_country(terrain, scratch, options):
    """Draw the zones of seeded research stations, and return the folder of results."""
    lines = ["name,latitude_deg,longitude_deg,service,antenna_height_m,dish_diameter_m"]
    for number, (latitude_deg, longitude_deg) in enumerate(places_deg(STATIONS, seed=0), 1):
        lines.append(f"Station {number},{latitude_deg:.5f},{longitude_deg:.5f},srs,21,35")
    stations = scratch / "stations.csv"
    stations.write_text("\n".join(lines), encoding="utf-8")
    results = scratch / "country"
    command = [sys.executable, "-m", "coordzone", "batch", stations, "--out", results]
    command += ["--terrain", terrain, "--radius-km", "60", "--format", "planner", *options]
    # The exit status is not checked, since a zone that reaches the search's edge sets it.
    subprocess.run(command, stdout=subprocess.DEVNULL, check=False)
    return results


@contextmanager
def timed(label):
    start_s = time.perf_counter()
    yield
    print(f"| {label} | {time.perf_counter() - start_s:.1f} s |", flush=True)


def use_page(path):
    lines = ["latitude,longitude,height_m,eirp_dbm"]
    for latitude_deg, longitude_deg in places_deg(ROWS, seed=1):
        lines.append(f"{latitude_deg:.5f},{longitude_deg:.5f},12,52")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_context(offline=True).new_page()
        with timed("Opening the page"):
            page.goto(path.as_uri())
            page.wait_for_selector("#map[data-ready]")
        page.fill("#position", "47.5, 4.5")
        with timed("One answer"):
            page.press("#position", "Enter")
            page.wait_for_selector("#answer[data-needs-coordination]")
        page.evaluate("text => { document.getElementById('list').value = text }", "\n".join(lines))
        with timed(f"{ROWS:,} pasted rows"):
            page.click("#check-list")
            page.wait_for_selector("#answers tbody tr")


def main():
    folder, *options = sys.argv[1:]
    terrain = Path(folder, "terrain", "central-europe")
    print(f"| {STATIONS} stations | |\n|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        with timed("`batch`"):
            results = write_country(terrain, Path(scratch), options)
        for name in ("planner.html", "planner.zip"):
            print(f"| `{name}` | {(results / name).stat().st_size / 1e6:,.1f} MB |")
        use_page(results / "planner.html")


if __name__ == "__main__":
    main()
