"""A batch's countries."""

import geopandas

import coordzone
from tests.studies import read_csv


def test_summary_and_merged_layers_name_the_countries(tmp_path):
    (tmp_path / "stations.csv").write_text(
        "name,latitude_deg,longitude_deg,service,dish_diameter_m,antenna_height_m\n"
        "Prairie,49.0,-110.5,eess-ngso,6,10\nMassif,45.0,3.0,eess-ngso,6,10\n"
    )
    quick = {"sources": ["flat"], "azimuth_step_deg": 5, "between_radials": False}
    quick |= {"radius_km": 6, "formats": "geojson"}
    coordzone.run_batch(tmp_path / "stations.csv", tmp_path / "out", overrides=quick)
    border, inland = read_csv(tmp_path / "out" / "summary.csv")
    assert set(border["countries"].split("; ")) == {"CA", "US"}
    assert "crosses a border" in border["border_notices"]
    assert (inland["countries"], inland["border_notices"]) == ("FR", "")
    national = geopandas.read_file(tmp_path / "out" / "zones.gpkg", layer="national")
    assert national["countries"].tolist() == ["CA; FR; US"]
