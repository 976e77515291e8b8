import errno
from pathlib import Path

import pytest

import coordzone
from coordzone.export import vectors
from coordzone.export.folder import folder_name
from tests.studies import HOSTILE, contents, flat_zone, refused, study_file


@pytest.fixture
def earlier(tmp_path):
    coordzone.write_zone(flat_zone(element_power_dbm=0), tmp_path, formats="geojson,shp")
    (tmp_path / "notes.txt").write_text("mine")
    return contents(tmp_path)


@pytest.mark.parametrize(
    ("name", "expected"),
    [(HOSTILE, "tromso-b-a-b-1-1-x"), ("..", "station"), ("NUL", "nul-station"), ("臼田", "臼田")],
)
def test_folder_name_is_plain(name, expected):
    assert folder_name(name) == expected


@pytest.mark.parametrize(
    ("fault", "raised"),
    [
        (KeyboardInterrupt(), KeyboardInterrupt),
        (OSError(errno.ENOSPC, "Full"), coordzone.OutputError),
    ],
)
def test_failure_while_writing_leaves_earlier_results_whole(
    tmp_path, earlier, monkeypatch, fault, raised
):
    def fail(*_):
        raise fault

    monkeypatch.setattr(vectors, "write_shapefile", fail)
    with pytest.raises(raised):
        coordzone.write_zone(flat_zone(), tmp_path)
    assert contents(tmp_path) == earlier


@pytest.mark.parametrize("locked", ["zone.dbf", "run.json", "auxiliary.geojson"])
@pytest.mark.parametrize("leaving", [True, False])
def test_locked_file_undoes_the_whole_swap(tmp_path, earlier, monkeypatch, locked, leaving):
    real = Path.replace

    def replace(source, target):
        arriving = source.parent.name == "new" and target == tmp_path / locked
        if source == tmp_path / locked if leaving else arriving:
            raise PermissionError(errno.EACCES, "In use")
        return real(source, target)

    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(coordzone.OutputError, match="Close its files"):
        coordzone.write_zone(flat_zone(), tmp_path, formats="geojson,shp")
    assert contents(tmp_path) == earlier


def test_outdated_results_go_and_the_user_s_files_stay(cli, tmp_path, earlier):
    (tmp_path / "zone.qix").write_text("an index of the old shapes")
    _, _, err = cli("zone", study_file(tmp_path), "--format", "geojson", "--out", tmp_path)
    gone = "auxiliary.shp, credits.txt, radial_contour.shp, tiers.shp, violations.shp, zone.shp"
    assert f"earlier run's {gone}" in err
    polygons = {f"{name}.geojson" for name in ("zone", "violations", "auxiliary", "tiers")}
    assert set(contents(tmp_path)) == polygons | {
        "radial_contour.geojson",
        "places.csv",
        "radials.csv",
        "required_loss.csv",
        "run.json",
        "notes.txt",
        "study.toml",
    }


def test_unwritable_folder_is_refused_and_a_failed_run_makes_none(cli, tmp_path):
    (tmp_path / "file").write_text("")
    refused(cli("zone", "demo", "--out", tmp_path / "file" / "out"), "Cannot write", "--out")
    refused(cli("zone", "demo", "--radius-km", 50, "--out", tmp_path / "out"), "N36W085")
    assert not (tmp_path / "out").exists()
