"""A batch ranks its stations by people, and counts overlaps once."""

import geopandas
import numpy as np
import pytest
import shapely

import coordzone
from coordzone.batch.people import ranked
from coordzone.batch.results import BatchResult
from tests.people import EQUAL_AREA, around_station, write_layer
from tests.studies import read_csv, study_file


def test_stations_are_ranked_and_their_overlap_counts_once(tmp_path):
    values = np.full((600, 600), 1.0)
    values[:, 300:] = 4  # the east is more crowded
    overrides = {
        "population": around_station(tmp_path / "people.tif", values),
        "districts": write_layer(tmp_path / "d.gpkg", [shapely.box(4, 44, 6, 46)], name=["All"]),
        "formats": "geojson",
        "between_radials": False,
    }
    study_file(tmp_path)
    (tmp_path / "list.csv").write_text(
        "name,study,longitude_deg,scenario,unwanted_dbm_mhz\nEast,study.toml,5.01,,\n"
        "West,study.toml,4.99,,\nWest,study.toml,4.99,unwanted,-5\n"
    )
    batch = coordzone.run_batch(tmp_path / "list.csv", tmp_path / "out", overrides=overrides)
    assert [row["rank"] for row in read_csv(batch.folder / "summary.csv")] == ["2", "1", "1"]
    east, west, _ = batch.results
    zones = geopandas.read_file(batch.folder / "zones.gpkg", layer="zones").to_crs(EQUAL_AREA)
    union_km2 = zones.geometry[:2].union_all().area / 1e6
    assert union_km2 < 0.9 * (east.area_km2 + west.area_km2)

    rows = {(r["station"], r["scenario"]): r for r in read_csv(batch.folder / "districts.csv")}
    assert float(rows["East", ""]["people"]) == pytest.approx(east.people, abs=0.2)
    assert float(rows["All stations", ""]["area_km2"]) == pytest.approx(union_km2, rel=1e-3)
    # The union is symmetrical, so half of it has 100 people for each km², and half 400.
    assert float(rows["All stations", ""]["people"]) == pytest.approx(250 * union_km2, rel=0.02)

    (national,) = geopandas.read_file(batch.folder / "zones.gpkg", layer="national").itertuples()
    assert (national.max_eirp_dbm, national.eirp_unit) == (48.12, "dBm/200 MHz")
    assert national.people == pytest.approx(float(rows["All stations", ""]["people"]), abs=1)
    scenarios = geopandas.read_file(batch.folder / "zones.gpkg", layer="scenarios")
    assert list(scenarios.eirp_unit) == ["dBm/200 MHz", "dBm/MHz"]


def test_a_count_that_may_be_too_low_never_wins():
    results = [
        BatchResult(1, "", "", "done", 1.0, folder="partly covered", people=5, uncovered_km2=3.0),
        BatchResult(2, "", "", "done", 1.0, folder="whole", people=900, uncovered_km2=0.0),
        BatchResult(3, "", "", "done", 1.0, folder="not covered", uncovered_km2=1.0),
        BatchResult(4, "", "", "done", 1.0, folder="cut short", people=7, truncated=True),
    ]
    assert [result.rank for result in ranked(results)] == [2, 1, None, 3]
