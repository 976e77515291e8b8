"""The planner's page and archive for all the stations of a batch."""

import zipfile

import pyogrio
import pytest

import coordzone
from tests.export.browsing import asked, opened, saved
from tests.export.conftest import browser  # noqa: F401 (a fixture)
from tests.studies import HOSTILE, ZONE_ALONE

COMMON = {"sources": "flat", "delta_n": 45, "n0": 325, "azimuth_step_deg": 30, "radius_km": 10}
COMMON |= ZONE_ALONE | {"formats": "planner"}
# The last station cannot see its satellite, and so fails.
STATIONS = """name,lat,lon,service,dish_diameter_m,antenna_height_m,satellite_longitude_deg
West,45,5,eess-gso,6.5,10,5
"{}",45,5.03,eess-gso,6.5,10,5
Hidden,45,25,eess-gso,6.5,10,-120
""".format(HOSTILE.replace('"', '""'))


@pytest.fixture(scope="module")
def country(tmp_path_factory):
    folder = tmp_path_factory.mktemp("country")
    (folder / "list.csv").write_text(STATIONS, encoding="utf-8")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("COORDZONE_THREADS", "1")
        return coordzone.run_batch(folder / "list.csv", folder / "out", overrides=COMMON).folder


def test_an_answer_names_the_stations_and_one_that_failed_frees_nothing(browser, country):  # noqa: F811
    with opened(browser, country / "planner.html", 320) as page:
        assert "No zone could be drawn" in page.inner_text(".flag:visible")
        for position, expected, words in (
            ("45, 4.985", "yes", "needed with West."),
            ("44.995, 5.02", "yes", f"needed with {HOSTILE} and West."),
            ("45, 4", "no", "No coordination"),
            ("45, 24", "unknown", "No zone could be drawn for Hidden"),
        ):
            verdict, said = asked(page, position)
            assert (verdict, words in said) == (expected, True), said
        rows = saved(page, "A,45,4.985,6,48\nB,45,5.045,6,48\nC,45,4,6,48")
        assert [row["stations"] for row in rows] == ["West", HOSTILE, ""]
        assert page.evaluate("document.documentElement.scrollWidth") <= 320


def test_the_archive_has_each_stations_tiers_and_owns_up_to_the_one_it_lacks(country, tmp_path):
    with zipfile.ZipFile(country / "planner.zip") as archive:
        archive.extractall(tmp_path)
    assert (tmp_path / "planner.html").read_bytes() == (country / "planner.html").read_bytes()
    assert "Hidden" in (tmp_path / "README.txt").read_text("utf-8")
    for layer, lowest_m in (("tiers", 6), ("any_antenna", 1.5)):
        rows = pyogrio.read_dataframe(tmp_path / "tiers.gpkg", layer=layer)
        assert rows["station"].tolist() == ["West", HOSTILE]
        assert set(rows["min_height_m"]) == {lowest_m}
        merged = pyogrio.read_dataframe(country / "zones.gpkg", layer=layer)
        assert merged[["zones", "missing"]].to_numpy().tolist() == [[2, 1]]
