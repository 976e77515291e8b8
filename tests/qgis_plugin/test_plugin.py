"""The plug-in in real QGIS. One session of in_qgis.py does all the work, and the tests read it."""

import ast
import configparser
import json
import os
import re
import shutil
import sqlite3
import sys
import zipfile
from contextlib import closing
from pathlib import Path

import pytest

import coordzone
from coordzone.cli.qgis import qgis_plugin
from coordzone.export import palette
from coordzone.study.catalogue import DEMO_TERRAIN
from tests.studies import read_csv

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    path = tmp_path_factory.mktemp("plugin") / "new folder" / "plugin.zip"
    qgis_plugin(path)
    return path


@pytest.fixture(scope="module")
def seen(archive, in_qgis):
    script = Path(__file__).with_name("in_qgis.py")
    return json.loads(in_qgis(script, archive, DEMO_TERRAIN, archive.parent).splitlines()[-1])


def test_the_zip_needs_only_qgis_and_an_old_python(archive):
    with zipfile.ZipFile(archive) as files:
        sources = [files.read(name) for name in files.namelist() if name.endswith(".py")]
    imported = set()
    for source in sources:
        for node in ast.walk(ast.parse(source, feature_version=(3, 8))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    assert imported - sys.stdlib_module_names == {"qgis", "processing"}


def test_the_zip_offers_itself_to_qgis_3_22_to_4(archive):
    metadata = configparser.ConfigParser()
    metadata.read_string(zipfile.Path(archive, "coordzone_qgis/metadata.txt").read_text())
    general = metadata["general"]
    assert (general["qgisMinimumVersion"], general["qgisMaximumVersion"]) == ("3.22", "4.99")
    assert general.getboolean("supportsQt6")


def test_the_plugin_names_each_enum_by_its_scope_as_qt_6_demands():
    """In Qt 5, QVariant.String and QVariant.Type.String both work, so no run there can tell."""
    sources = Path(coordzone.__file__).parent.glob("cli/qgis_plugin/*.py")
    text = "".join(path.read_text("utf-8") for path in sources)
    assert "QVariant.Type.String" in text
    assert not re.search(r"PyQt[56]|\.exec_\(", text)
    members = set(re.findall(r"\bQ\w+\.[A-Z]\w+\b(?![.(])", text))
    assert members == {"Qgis.QGIS_VERSION_INT"}


def test_qgis_finds_nothing_deprecated_in_the_plugin(seen):
    assert seen["deprecated"] == []


@pytest.mark.skipif("QGIS_PYTHON" not in os.environ, reason="Debian 12's qgis_process is broken")
def test_qgis_process_draws_a_zone(archive, in_qgis, tmp_path):
    def qgis_process(*arguments):
        return in_qgis(*arguments, program="qgis_process")

    major = re.search(r"QGIS (\d)", qgis_process("--version"))[1]
    profile = in_qgis.home / f".local/share/QGIS/QGIS{major}/profiles/default"
    shutil.unpack_archive(archive, profile / "python" / "plugins")
    qgis_process("plugins", "enable", "coordzone_qgis")
    inputs = "STATION=demo", "SETTINGS=formats=gpkg", f"OUTPUT={tmp_path}"
    results = json.loads(qgis_process("--json", "run", "coordzone:zone", "--", *inputs))["results"]
    assert results["ZONE"] == f"{tmp_path}/zone.gpkg|layername=zone"
    assert json.loads((tmp_path / "run.json").read_text("utf-8"))["result"]["area_km2"] > 30


@pytest.mark.parametrize(("name", "words"), [("plugin", ".zip file"), ("a/b.zip", "Cannot write")])
def test_a_bad_place_for_the_zip_gets_one_line(tmp_path, name, words):
    (tmp_path / "a").touch()
    with pytest.raises(coordzone.CoordzoneError, match=words):
        qgis_plugin(tmp_path / name)


def test_three_algorithms_come_with_help_and_go(seen):
    assert set(seen["help"]) == {"coordzone:zone", "coordzone:sites", "coordzone:explain"}
    assert all("Cebreros" in text and "eess-gso" in text for text in seen["help"].values())
    assert seen["unloaded"]


def test_a_zone_loads_as_its_own_project_shows_it(seen):
    assert list(seen["loaded"].items()) == list(seen["written"].items())
    assert seen["order"] == list(seen["written"])
    assert seen["loaded"]["Coordination zone"] == [True, True, palette.ZONE]
    assert seen["zone"]["results"]["ZONE"].endswith("zone ø; $HOME/zone.gpkg|layername=zone")
    assert seen["zone"]["results"]["TIERS"].endswith("zone.gpkg|layername=tiers")
    assert seen["loaded"]["Tiers for taller and stronger masts"][:2] == [True, True]


def test_progress_and_warnings_reach_qgis(seen):
    assert seen["zone"]["warnings"] == [f"Warning: {text}" for text in seen["record"]["warnings"]]
    assert any("truncated" in text for text in seen["zone"]["warnings"])
    assert "Writing files" in seen["zone"]["stages"]
    assert any(0 < percent < 100 for percent in seen["zone"]["percent"])


def test_a_point_in_a_grid_is_a_station_on_a_raster_layer(seen):
    study = seen["picked_record"]["study"]
    station = [study["station"][key] for key in ("latitude_deg", "longitude_deg")]
    assert station == pytest.approx([36.29913, -84.2667], abs=1e-6)
    assert (study["station"]["service"], study["station"]["dish_diameter_m"]) == ("srs", 13)
    assert study["terrain"]["sources"] == [str(DEMO_TERRAIN)]


def test_a_second_run_into_a_folder_never_shows_the_first_zone(seen):
    growth = seen["picked_record"]["result"]["area_km2"] / seen["record"]["result"]["area_km2"]
    assert growth > 1.5
    assert seen["picked_areas"] == pytest.approx([growth * seen["areas"][0]], rel=0.01)
    assert seen["counts"] == [seen["groups"].pop("Station at 36.2991, -84.2667")] * 2
    assert not seen["groups"]


def test_explain_gives_the_margin_and_a_page(seen):
    results = seen["explain"]["results"]
    place = coordzone.explain(
        coordzone.load_study("demo", {"stronger_db": "none"}), 36.299, -84.283, height_m=12
    )
    assert (results["MARGIN_DB"], results["IN_ZONE"]) == (pytest.approx(place.margin_db), True)
    page = Path(results["OUTPUT"]).read_text(encoding="utf-8")
    assert "36.29900, -84.28300 is inside the tier for 15 m and 48.1 dBm" in page
    assert "Warning: The climate" in page
    assert "data:image/png;base64,iVBOR" in page


def test_every_feature_comes_back_from_a_model_with_its_own_verdict(seen, tmp_path):
    assert "raised" not in seen["sites"], seen["sites"]
    features = seen["features"]
    assert [f["verdict"] for f in features] == [
        "fails",
        "error",
        "clear",
        "error",
        "error",
        "clear",
    ]
    assert [f["old_verdict"] for f in features] == ["clear"] * 2 + [
        "fails",
        "clear",
        "clear",
        "fails",
    ]
    assert [f["geometry"] for f in features] == seen["geometries"]
    assert features[0]["label"] == "#1 Quarry\nnorth"
    assert seen["colours"] == palette.VERDICTS

    (path := tmp_path / "sites.csv").write_text(
        "lat,lon,height_m\n36.299,-84.283,6.1250\n36.3029,-84.2404,6\n"
    )
    wanted_db = coordzone.check_sites(coordzone.load_study("demo"), path).columns["margin_db"]
    assert [features[n]["margin_db"] for n in (0, 2)] == pytest.approx(wanted_db, abs=0.02)
    for number, words in ((2, "no position"), (4, "900"), (5, "has 2 points")):
        note = features[number - 1]["note"]
        assert note.startswith(f"Feature {number}")
        assert words in note
        assert note in seen["sites"]["errors"]
        assert features[number - 1]["margin_db"] is None


def test_a_fields_unit_is_converted_and_an_unread_power_withholds_clear(seen):
    # 400 m would be out of range, and an error.
    with closing(sqlite3.connect(seen["doubt"]["results"]["OUTPUT"])) as database:
        fields = "verdict, antenna, needs_coordination, headroom_db"
        first, second, third = database.execute(f"SELECT {fields} FROM checked").fetchall()
    # The licensed site breaks the criterion by itself, and has no headroom of its own.
    assert (first[2:], second[3], third[2:]) == ((1, None), -999, (1, None))
    rows = read_csv(Path(seen["doubt"]["results"]["FOLDER"], "sites.csv"))
    assert float(rows[1]["peak_gain_dbi"]) == 12
    assert seen["doubt"]["results"]["NEEDING_COORDINATION"] == 2 + second[2]
    assert first[0] == "error" != second[0]
    assert second[1] == "North"
    assert seen["doubt"]["results"]["UNCHECKED"] == 1
    said = " ".join(seen["doubt"]["output"] + seen["doubt"]["warnings"] + seen["doubt"]["errors"])
    assert "Turm ft" in said
    assert "Mast B" not in said
    assert "'Sendeleistung X' as a field to leave out" in said


def test_a_failed_run_does_not_return_the_folders_earlier_verdicts(seen):
    assert "no station or study file 'nowhere'" in seen["datum"]["raised"]


def test_an_unknown_datum_gets_a_warning(seen):
    assert "no shift" in seen["datum"]["warnings"][0]
    assert not any("no shift" in text for text in seen["sites"]["warnings"])


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("field", "no field 'tower'"),
        ("power", "Say what the power is"),
        ("service", "SERVICE"),
        ("both", "not both"),
        ("no system", "name the coordinate system"),
        ("no system but the project's", "name the coordinate system"),
        ("bare point", "name the coordinate system"),
        ("assigned", "set only in QGIS"),
        ("program", "Cannot start"),
    ],
)
def test_what_cannot_be_read_right_is_refused(seen, case, words):
    assert words in seen["refused"][case]["raised"]


def test_the_setting_names_a_program_that_gets_none_of_qgis_and_can_be_cancelled(seen):
    assert not {"PYTHONHOME", "PYTHONPATH", "GDAL_DATA"} & set(seen["environment"])
    assert "COORDZONE_CACHE" in seen["environment"]
    assert (seen["cancelled"]["percent"], seen["cancelled"]["raised"]) == ([25], "Cancelled.")
    assert not seen["finished"]
    with pytest.raises(ProcessLookupError):
        os.kill(seen["process"], 0)
