"""Full disks, kills, rival runs, and files that are not ours. Nothing may be lost."""

import errno
import json
import os
import shutil
import signal
import sqlite3
import sys
import threading
import time
import zipfile
from contextlib import closing
from itertools import count
from pathlib import Path

import pyogrio
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import coordzone
from coordzone.core import locks, storage
from coordzone.core.gdal_paths import readable_name
from coordzone.export import folder as folders
from coordzone.export import integrity, swap, vectors
from coordzone.export.crs import from_wgs84
from coordzone.export.folder import result_folder, staged
from coordzone.export.integrity import is_whole
from coordzone.export.layers import ZoneLayers
from coordzone.export.ownership import recorded_files, write_record
from tests.faults import room_for
from tests.studies import contents, flat_zone, refused, study_file

pytestmark = pytest.mark.system
ON_WINDOWS = sys.platform == "win32"
OLD = {"zone.txt": "old", "gone.txt": "old", "same.txt": "same"}
NEW = {"zone.txt": "new", "added.txt": "new", "same.txt": "same"}


def publish(folder, files, inputs=()):
    with staged(folder, "run.json", inputs=inputs) as stage:
        for name, text in files.items():
            (stage / name).write_text(text)
        write_record({"format_version": 1}, stage / "run.json")


def texts(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.name != "run.json"}


@pytest.fixture(scope="module")
def zone():
    return flat_zone()


@pytest.fixture
def copied(written, tmp_path):
    """The demo's results in every format."""
    return Path(shutil.copytree(written, tmp_path / "out"))


def test_user_s_own_file_is_kept_and_named(cli, tmp_path):
    (tmp_path / "violations.geojson").write_text("mine")
    arguments = "zone", study_file(tmp_path), "--format", "geojson", "--out", tmp_path
    status, _, err = cli(*arguments)
    assert (status, "violations.geojson as violations-kept-1.geojson" in err) == (0, True)
    assert "Kept" not in cli(*arguments)[2]
    assert [path.read_text() for path in tmp_path.glob("*kept*")] == ["mine"]


@given(st.lists(st.tuples(st.booleans(), st.sets(st.sampled_from([*OLD, *NEW]))), max_size=5))
def test_no_sequence_of_runs_and_edits_loses_an_edit(tmp_path_factory, steps):
    folder, mine = tmp_path_factory.mktemp("out"), {}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", lambda _: None)
        for step, (by_user, names) in enumerate(steps):
            if by_user:
                for name in names:
                    (folder / name).write_text(mine.setdefault(name, f"edit {step} of {name}"))
                continue
            publish(folder, dict.fromkeys(names, f"run {step}"))
            found = texts(folder)
            assert {text for text in found.values() if text.startswith("run")} <= {f"run {step}"}
            assert all(found[name] == f"run {step}" for name in names)
            assert set(mine.values()) <= set(found.values())
            mine = {name: text for name, text in found.items() if text.startswith("edit")}


def test_edited_record_is_kept_and_cannot_have_other_files_removed(tmp_path):
    publish(out := tmp_path / "out", OLD)
    for path in (tmp_path / "above.txt", out / "notes.txt"):
        path.write_text("old")
    record = json.loads((out / "run.json").read_text())
    record["files"] += ["notes.txt"]
    record["checksums"]["../above.txt"] = record["checksums"]["zone.txt"]
    (out / "run.json").write_text(edited := json.dumps(record))
    publish(out, NEW)
    assert texts(out) == NEW | {"notes.txt": "old", "run-kept-1.json": edited}
    assert (tmp_path / "above.txt").exists()


def test_edited_shapefile_and_database_are_kept_with_their_parts(copied, zone):
    with (copied / "zone.dbf").open("r+b") as table:
        table.seek(-3, os.SEEK_END)
        table.write(b"1")
    statistics = '<PAMDataset><PAMRasterBand band="1"><Metadata><MDI key="{}">1</MDI></Metadata>'
    for name, key in (("margin", "STATISTICS_MEAN"), ("max_eirp", "CHECKED_BY")):
        text = statistics.format(key) + "</PAMRasterBand></PAMDataset>"
        (copied / f"{name}.tif.aux.xml").write_text(text)
    with closing(sqlite3.connect(copied / "zone.gpkg")) as database:  # open in a GIS
        database.execute("PRAGMA journal_mode=WAL")
        database.execute("CREATE TABLE mine (x)")
        if ON_WINDOWS:  # it moves no open file
            before = sorted(copied.iterdir())
            with pytest.raises(coordzone.OutputError, match=r"Close zone\.gpkg in QGIS"):
                coordzone.write_zone(zone, copied, formats="geojson")
            assert sorted(copied.iterdir()) == before
            database.close()  # and its log goes
        coordzone.write_zone(zone, copied, formats="geojson")
        kept = {path.name.replace("-kept-1", "") for path in copied.glob("*kept*")}
    parts = ["shp", "shx", "dbf", "prj", "cpg", "gpkg"]
    if not ON_WINDOWS:
        parts += ["gpkg-wal", "gpkg-shm"]
    assert kept == {*(f"zone.{part}" for part in parts), "max_eirp.tif", "max_eirp.tif.aux.xml"}
    assert len(pyogrio.read_dataframe(copied / "zone-kept-1.shp")) == 1
    assert not list(copied.glob("margin*"))


@pytest.mark.parametrize("edit", ["none", "later", "brought in", "saved by QGIS"])
def test_folder_whose_record_has_no_checksums(copied, zone, edit):
    record = json.loads((copied / "run.json").read_text(encoding="utf-8"))
    del record["checksums"]
    later = "any_antenna.*", "radial_contour.*", "[pbt]*", "report.pdf", "required*", "*height.tif"
    for path in [path for names in later for path in copied.glob(names)]:
        path.unlink(missing_ok=True)  # the release that wrote no checksums had none of these
    (copied / "run.json").write_text(json.dumps(record))
    if edit == "saved by QGIS":
        with zipfile.ZipFile(copied / "zone.qgz", "a") as project:
            project.writestr("zone.qgd", "")
    for path in copied.iterdir():
        os.utime(path, (1e9, 1e9 + (path.name == "run.json")))
    os.utime(copied / "zone.qgz", (1e9, 1e9 + {"later": 1.1, "brought in": -9000}.get(edit, 0)))
    coordzone.write_zone(zone, copied, formats="geojson")
    assert [path.name for path in copied.glob("*kept*")] == ["zone-kept-1.qgz"] * (edit != "none")
    assert not (copied / "zone.qgz").exists()
    assert not (copied / "zone.shp").exists()


def test_lone_picture_is_its_own_record(tmp_path):
    def draw(colour):
        with staged(tmp_path, "explain_1.5_2.5.png") as stage:
            Image.new("L", (2, 2), colour).save(stage / "explain_1.5_2.5.png")

    draw(1)
    draw(2)
    (path,) = tmp_path.iterdir()
    with Image.open(path) as picture:
        picture.verify()
    Image.new("L", (2, 2), 99).save(path)
    draw(3)
    with Image.open(tmp_path / "explain_1.5_2.5-kept-1.png") as picture:
        assert picture.getpixel((0, 0)) == 99


def test_earlier_result_that_is_now_an_input_stays(tmp_path):
    publish(tmp_path, OLD)
    publish(tmp_path, NEW, [tmp_path / "gone.txt"])
    assert texts(tmp_path) == NEW | {"gone.txt": "old"}
    with pytest.raises(coordzone.OutputError, match="overwrite your"):
        publish(tmp_path, OLD, [tmp_path / "zone.txt"])


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_every_format_is_found_out_when_cut_short(copied):
    for path in sorted(copied.iterdir()):
        whole = path.read_bytes()
        assert all(map(is_whole, copied.glob(f"{path.stem}.*")))
        # Python writes text, and raises when it cannot. A cut there can look like an end.
        in_text = {".json": (0, 1), ".geojson": (0, 1), ".csv": (0, 1), ".txt": (0,)}
        cuts = in_text.get(path.suffix, (0, len(whole) // 2, -2))
        for length in cuts:
            path.write_bytes(whole[:length])
            assert not all(map(is_whole, copied.glob(f"{path.stem}.*"))), (path.name, length)
        path.write_bytes(whole)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("kind", ["tif", "gpkg", "shp"])
def test_full_disk_leaves_the_earlier_results(tmp_path, zone, kind):
    coordzone.write_zone(zone, tmp_path, formats=kind)
    before = contents(tmp_path)
    largest = max(len(content) for name, content in before.items() if name.endswith(kind))
    # The last page of a GeoPackage holds only triggers, and the layers are whole without it.
    for size in (largest // 3, largest * 9 // 10, largest - 1 - 4096 * (kind == "gpkg")):
        with room_for(size), pytest.raises(coordzone.OutputError, match="disk may be full") as info:
            coordzone.write_zone(zone, tmp_path, formats=kind)
        assert ".coordzone-" not in str(info.value)
        assert contents(tmp_path) == before


def test_geopackage_of_the_right_length_with_a_page_unwritten_is_found_out(copied):
    with (copied / "zone.gpkg").open("r+b") as stream:
        stream.seek(100)
        stream.write(bytes(3996))
    assert not is_whole(copied / "zone.gpkg")


def test_file_cut_short_in_silence_is_not_published(cli, tmp_path, monkeypatch):
    real = vectors.write_geopackage
    monkeypatch.setattr(
        vectors, "write_geopackage", lambda a, b: real(a, b) or os.truncate(b, 8192)
    )
    options = "--format", "gpkg", "--out", tmp_path / "out"
    result = cli("zone", study_file(tmp_path), *options)
    refused(result, "zone.gpkg was not written to its end", "MB free")
    assert "full" not in result[2]
    assert not (tmp_path / "out").exists()


def test_fault_in_checking_a_file_is_passed_on_and_not_put_down_to_the_disk(
    tmp_path, zone, monkeypatch
):
    def faulty(path):
        raise ValueError("Invalid name ''")

    monkeypatch.setitem(integrity._CHECKS, ".tif", faulty)
    with pytest.raises(ValueError, match="Invalid name"):
        coordzone.write_zone(zone, tmp_path / "out", formats="tif")
    assert not (tmp_path / "out").exists()


def test_refusal_by_gdal_is_quoted_and_not_put_down_to_the_disk(tmp_path, zone, monkeypatch):
    def refuse(*_, **__):
        raise pyogrio.errors.DataLayerError("No such field type")

    monkeypatch.setattr(pyogrio, "write_dataframe", refuse)
    with pytest.raises(coordzone.OutputError, match=r"No such field type.*MB free"):
        coordzone.write_zone(zone, tmp_path, formats="gpkg")


def test_missing_file_of_the_installation_is_named(tmp_path):
    with pytest.raises(coordzone.OutputError, match=r"font\.ttf"), staged(tmp_path, "run.json"):
        (tmp_path / "fonts" / "font.ttf").read_bytes()


def test_rasters_are_compressed_by_no_more_threads_than_allowed(tmp_path, zone, monkeypatch):
    real, asked = rasterio.MemoryFile.open, []

    def spy(memory, **options):
        asked.append(options.get("num_threads"))
        return real(memory, **options)

    monkeypatch.setenv("COORDZONE_THREADS", "1")
    monkeypatch.setattr(rasterio.MemoryFile, "open", spy)
    coordzone.write_zone(zone, tmp_path, formats="tif")
    assert set(asked) - {None} == {1}


@pytest.fixture
def moments(monkeypatch):
    """Call it with a function, which then runs before each change to a file's name."""

    def watch(before):
        for name in ("replace", "unlink", "rmdir"):
            real = getattr(os, name)
            monkeypatch.setattr(os, name, lambda *a, real=real, **k: before() or real(*a, **k))

    monkeypatch.setattr(os, "fsync", lambda _: None)
    return watch


def test_after_a_kill_at_any_moment_even_of_the_repair_one_whole_set_is_restored(tmp_path, moments):
    """A copy of the folder is what a kill at that moment would leave."""
    publish(out := tmp_path / "out", OLD)
    (out / "added.txt").write_text("mine")
    sets = [OLD | {"added.txt": "mine"}, NEW | {"added-kept-1.txt": "mine"}]
    watched, killed, numbers = [out], [], count()
    moments(
        lambda: killed.extend(shutil.copytree(w, tmp_path / str(next(numbers))) for w in watched)
    )
    publish(out, NEW)
    seen, first_kills = [], len(killed)
    for number, folder in enumerate(killed):
        watched[:] = [folder] * (number < first_kills)
        assert all(recorded_files(folder / "run.json").values())
        result_folder(folder, "")
        seen.append(sets.index(texts(folder)))
        assert list(recorded_files(folder / "run.json").values()) == [True] * 4
    assert (set(seen), first_kills > 10) == ({0, 1}, True)


def test_ctrl_c_at_any_moment_leaves_one_whole_set_and_no_stage(tmp_path, moments):
    left = [-1]

    def tick():
        left[0] -= 1
        if left[0] == -1:
            raise KeyboardInterrupt

    moments(tick)
    for moment in range(14):
        publish(out := tmp_path / str(moment), OLD)
        left[0] = moment
        with pytest.raises(KeyboardInterrupt):
            publish(out, NEW)
        assert texts(out) in (OLD, NEW)


def test_ctrl_c_as_any_descriptor_closes_still_stops_the_run(tmp_path, monkeypatch):
    """shutil.rmtree closes it again, and raises that error in the interruption's place."""
    real, left = os.close, [-1]

    def close(descriptor):
        real(descriptor)
        left[0] -= 1
        if left[0] == -1:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(os, "close", close)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        # The lock is closed on every system, and the stage's two folders only on Unix.
        for moment in range(1 if ON_WINDOWS else 3):
            publish(out := tmp_path / str(moment), OLD)
            left[0] = moment
            with pytest.raises(KeyboardInterrupt):
                publish(out, NEW)
            assert (texts(out), list(out.glob(".*"))) == (NEW, [])
    finally:
        signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("moment", ["_lock", "_release"])
def test_ctrl_c_while_the_lock_is_taken_or_released_leaves_no_file(tmp_path, monkeypatch, moment):
    real = getattr(locks, moment)
    monkeypatch.setattr(locks, moment, lambda *a: signal.raise_signal(signal.SIGINT) or real(*a))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job has none
    try:
        with pytest.raises(KeyboardInterrupt), locks.locked(tmp_path):
            pass
    finally:
        assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert not list(tmp_path.iterdir())


def test_ctrl_c_just_before_the_release_puts_it_off_leaves_no_file(tmp_path, monkeypatch):
    calls = count()

    def signals():
        if next(calls) == 1:
            raise KeyboardInterrupt
        return []

    monkeypatch.setattr(locks, "_interrupting_signals", signals)
    with pytest.raises(KeyboardInterrupt), locks.locked(tmp_path):
        pass
    assert not list(tmp_path.iterdir())


def test_edit_after_a_kill_survives_the_repair(tmp_path, monkeypatch):
    publish(out := tmp_path / "out", OLD)
    real = swap.move

    def move(source, target):
        if target == out / "run.json":
            shutil.copytree(out, tmp_path / "killed")
        real(source, target)

    monkeypatch.setattr(swap, "move", move)
    publish(out, NEW)
    (tmp_path / "killed" / "zone.txt").write_text("mine")
    (tmp_path / "killed" / "gone.txt").write_text("mine too")
    assert texts(result_folder(tmp_path / "killed", "")) == OLD | {
        "zone-kept-1.txt": "mine",
        "gone-kept-1.txt": "mine too",
    }


@pytest.mark.parametrize("drive_has_locks", [True, False])
def test_rival_runs_take_turns(tmp_path, monkeypatch, drive_has_locks):
    def unsupported(_):
        raise OSError(errno.ENOLCK, "No locks available")

    if not drive_has_locks:
        monkeypatch.setattr(locks, "_lock", unsupported)
    monkeypatch.setattr(locks, "_POLL_S", 0.001)
    inside, company = [], []

    def write(number):
        with staged(tmp_path, "run.json") as stage:
            inside.append(number)
            result_folder(tmp_path, "")
            time.sleep(0.01)
            (stage / f"{number}.txt").write_text("result")
            write_record({"format_version": 1}, stage / "run.json")
            company.append(len(inside))
            inside.pop()

    threads = [threading.Thread(target=write, args=(number,)) for number in range(6)]
    for act in (threading.Thread.start, threading.Thread.join):
        list(map(act, threads))
    assert (company, len(texts(tmp_path))) == ([1] * 6, 1)


@pytest.mark.parametrize("name", ["!Projects/a", "a.zip!b;c", "b?", "zip:a", "Tromsø 臼田 #%20{x}"])
def test_every_path_is_taken_literally(tmp_path, monkeypatch, zone, name):
    monkeypatch.chdir(tmp_path)
    if ON_WINDOWS and name in ("b?", "zip:a"):
        with pytest.raises(coordzone.OutputError, match="Windows allows no folder named"):
            coordzone.write_zone(zone, name)
        return
    paths = coordzone.write_zone(zone, name, formats="shp,gpkg,tif")
    assert sorted(p for p in Path().rglob("*") if p.is_file()) == paths
    for file in ("zone.shp", "zone.gpkg"):
        found = pyogrio.read_dataframe(readable_name(Path(name, file)), layer="zone")
        assert (list(found["station"]), found.crs) == (["Plain"], "EPSG:4326")


def test_layer_can_be_written_in_pieces(tmp_path, zone):
    (radials,) = (layer for layer in ZoneLayers(zone).all() if layer.name == "radials")
    vectors.write_geopackage(iter([radials] * 3), tmp_path / "a.gpkg")
    counts = [
        pyogrio.read_info(tmp_path / "a.gpkg", n)["features"] for n in ("radials", "layer_styles")
    ]
    assert counts == [3 * len(radials.shapes), 1]


def test_modern_datum_needs_no_shift_and_an_old_one_does(cli, tmp_path):
    study = study_file(tmp_path, latitude_deg=40, longitude_deg=117)
    status, _, err = cli("zone", study, "--crs", "EPSG:4548", "--format", "shp", "--out", tmp_path)
    assert (status, err.count("Note: PROJ has no datum shift to CGCS2000")) == (0, 1)
    # On its central meridian, the northing is GRS 80's meridian arc to 40°.
    assert from_wgs84("EPSG:4548").transform(117, 40) == pytest.approx((500_000, 4_429_529), abs=1)
    assert from_wgs84("EPSG:4490").transform(117, 40) == (117, 40)
    for old in ("EPSG:4610", "EPSG:6983", "+proj=utm +zone=50 +ellps=GRS80"):
        with pytest.raises(coordzone.InputError, match="known datum"):
            from_wgs84(old)


# Windows's documented behaviour, imitated so that every system tests it


def windows_error(number, *names):
    error = PermissionError(errno.EACCES, "It is being used by another process")
    error.winerror, error.filename, error.filename2 = number, *map(str, names)
    return error


@pytest.mark.parametrize("refusals", [2, 99])
def test_file_held_open_is_waited_for_and_then_named(tmp_path, monkeypatch, refusals):
    publish(tmp_path, OLD)
    real, tries = Path.replace, count()

    def replace(source, target):
        if source == tmp_path / "zone.txt" and next(tries) < refusals:
            raise windows_error(32, source, target)
        return real(source, target)

    monkeypatch.setattr(Path, "replace", replace)
    monkeypatch.setattr(storage, "_RETRY_S", (0, 0, 0))
    if refusals > 3:
        with pytest.raises(coordzone.OutputError, match=r"zone\.txt"):
            publish(tmp_path, NEW)
    else:
        publish(tmp_path, NEW)
    assert texts(tmp_path) == (OLD if refusals > 3 else NEW)


def test_folder_that_refuses_is_tried_once(tmp_path, monkeypatch):
    tries = []

    def refuse(path, *_, **__):
        tries.append(path)
        raise PermissionError(errno.EACCES, "Access is denied")

    with monkeypatch.context() as patch:
        for name in ("os.open", "io.open"):
            patch.setattr(name, refuse)
        with pytest.raises(coordzone.OutputError, match="Access is denied"):
            result_folder(tmp_path / "out", "")
    assert len(tries) == 1


def test_no_folder_is_made_for_its_owner_alone(tmp_path, monkeypatch):
    """Python gives mode 0o700 an access list on Windows, which files keep when they leave."""
    modes, real = set(), os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777: modes.add(mode) or real(path, mode))
    publish(tmp_path / "out", NEW)
    assert modes == {0o777}


def test_no_file_of_ours_is_open_when_it_is_moved(tmp_path, zone, monkeypatch):
    process, real, busy = pytest.importorskip("psutil").Process(), swap.move, []

    def move(source, target):
        busy.extend(file.path for file in process.open_files() if file.path == str(source))
        real(source, target)

    monkeypatch.setattr(swap, "move", move)
    assert coordzone.write_zone(zone, tmp_path, formats="shp,gpkg,tif,kmz")
    assert not busy


def test_path_beyond_windows_s_limit_is_refused_before_the_work(tmp_path, monkeypatch):
    monkeypatch.setattr(folders, "sys", type("sys", (), {"platform": "win32"}))
    for allowed in (True, False):
        ntdll = type("ntdll", (), {"RtlAreLongPathsEnabled": lambda allowed=allowed: allowed})
        monkeypatch.setattr("ctypes.windll", type("windll", (), {"ntdll": ntdll}), raising=False)
        assert folders._is_too_long(tmp_path / ("a" * 200)) != allowed
    with pytest.raises(coordzone.OutputError, match="too long for Windows"):
        result_folder(tmp_path / ("a" * 200), "")
    assert result_folder("/a", "")


@pytest.mark.parametrize("name", ["what?", "out/a*b/c", "C:/out/a:b", "out/NUL", "com1.d/out"])
def test_name_that_windows_forbids_is_refused_before_the_work(monkeypatch, name):
    monkeypatch.setattr(folders, "sys", type("sys", (), {"platform": "win32"}))
    with pytest.raises(coordzone.OutputError, match="Windows allows no folder named"):
        result_folder(name, "")
    for allowed in ("C:/console/a.b", "//server/share/out", "//?/C:/out", "../out"):
        folders._check_name(Path(allowed))


def test_lock_on_a_drive_without_locks_goes_though_a_rival_has_it_open(tmp_path, monkeypatch):
    def unsupported(_):
        raise OSError(errno.ENOLCK, "No locks available")

    unlink, tries = Path.unlink, count()

    def remove(path):
        if next(tries) < 3:
            raise windows_error(32, path, path)
        unlink(path)

    monkeypatch.setattr(locks, "sys", type("sys", (), {"platform": "win32"}))
    monkeypatch.setattr(locks, "_lock", unsupported)
    monkeypatch.setattr(Path, "unlink", remove)
    with locks.locked(tmp_path):
        pass
    assert not list(tmp_path.iterdir())


def test_windows_lock(tmp_path, monkeypatch):
    """msvcrt refuses a byte that is locked, and an open file cannot be removed."""
    fcntl = pytest.importorskip("fcntl", reason="on Windows the other tests use the real lock")
    psutil, unlink = pytest.importorskip("psutil"), Path.unlink

    def locking(descriptor, mode, size):
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise PermissionError(errno.EACCES, "Permission denied") from None

    def remove(path, **options):
        if any(file.path == str(path) for file in psutil.Process().open_files()):
            raise windows_error(32, path, path)
        unlink(path, **options)

    msvcrt = type("msvcrt", (), {"LK_NBLCK": 2, "locking": locking})
    monkeypatch.setitem(sys.modules, "msvcrt", msvcrt)
    monkeypatch.setattr(locks, "sys", type("sys", (), {"platform": "win32"}))
    monkeypatch.setattr(Path, "unlink", remove)
    with locks.locked(tmp_path):
        assert locks._try(tmp_path / locks.LOCK) is None
    assert not list(tmp_path.iterdir())
