"""`coordzone doctor`, offline or against a server on loopback."""

import dataclasses
import re

import pytest
import shapely.affinity

from coordzone.cli import checkup
from coordzone.export import vectors, zone_files
from coordzone.study.output_settings import FORMATS


@pytest.fixture
def no_zone(monkeypatch):
    """Spare the tests of other checks the slowest one."""
    monkeypatch.setattr(checkup, "_results", list)


@pytest.mark.system
def test_offline_report_has_every_part_and_no_password(cli, server, cache, monkeypatch):
    monkeypatch.setenv("HTTPS_PROXY", server.url.replace("//", "//ann:hu/sh@"))
    monkeypatch.setenv("COORDZONE_TERRAIN_URL", server.url.replace("//", "//bo:hush@"))
    monkeypatch.setenv("PROJ_LIB", "postgis")
    status, report, _ = cli("doctor", "--offline")
    assert (status, server.requests) == (0, [])
    for part in ("numpy", "GDAL", f"{cache.parent}, writable", "delta_n", "139.2 dB", "PROJ_LIB"):
        assert part in report
    assert f"{', '.join(FORMATS)}: written and read back" in report
    assert "one fails and one is clear" in report
    assert f"https: {server.url} (with a login)" in report
    assert not re.search("hu/?sh", report)


def test_one_small_file_comes_from_each_source_and_is_not_kept(cli, server, cache, no_zone):
    server.add_copernicus(40, -5, 700)
    status, report, _ = cli("doctor")
    assert status == 0
    assert "not tested: the mirror lacks S46W066.hgt.gz" in report
    server.add_srtm(-46, -66, 0)
    status, report, _ = cli("doctor")
    assert (status, report.count("fetched")) == (0, 3)
    assert not cache.exists()


@pytest.mark.parametrize(
    ("answer", "advice"),
    [
        (404, "Check COORDZONE_TERRAIN_URL"),
        (403, "ask whether your network allows it"),
        (407, "asks for a password"),
        (503, "Try later"),
        (b"<html>Sign in</html>", "a login in a browser"),
    ],
)
def test_each_failed_download_says_what_to_do(cli, server, no_zone, answer, advice):
    server.absent = answer
    status, report, _ = cli("doctor")
    assert (status, report.count("FAILED"), report.count(advice)) == (1, 3, 3)


def test_faults_of_the_installation_do_not_hide_one_another(cli, tmp_path, monkeypatch, no_zone):
    (tmp_path / "file").touch()
    monkeypatch.setenv("COORDZONE_DATA", str(tmp_path / "file" / "data"))
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "gone.pem"))
    monkeypatch.setattr(checkup, "_LOSS_DB", 150.0)
    monkeypatch.setattr(checkup, "_LIBRARIES", ("not-installed",))
    status, report, _ = cli("doctor", "--offline")
    failed = re.findall(r"FAILED (.*?)  ", report)
    assert (status, failed) == (1, ["Versions", "Data folder", "Calculation", "Certificates"])
    assert "Set COORDZONE_DATA" in report


@pytest.mark.system
def test_each_format_that_fails_or_reads_back_wrongly_is_named(cli, monkeypatch):
    def faulty(_, folder):
        raise ValueError("Invalid name ''")

    def misplaced(layer, folder, real=vectors.write_geojson):
        shapes = [shapely.affinity.translate(shape, 0.001) for shape in layer.shapes]
        real(dataclasses.replace(layer, shapes=shapes), folder)

    monkeypatch.setattr(vectors, "write_geojson", misplaced)
    for name in ("tif", "png", "html", "pdf"):
        monkeypatch.setattr(zone_files._Writer, name, faulty)
    status, report, _ = cli("doctor", "--offline")
    failed = dict(re.findall(r"FAILED Format (\w+) +(.*)", report))
    assert (status, list(failed)) == (1, ["geojson", "tif", "qgz", "png", "html", "pdf", "planner"])
    assert "does not read back" in failed["geojson"]
    assert failed["tif"].startswith("ValueError: Invalid name ''")
    assert "shp, gpkg, kml, kmz: written and read back" in report
