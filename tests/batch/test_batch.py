import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack

import geopandas
import pytest
import shapely

import coordzone
from coordzone.batch import reuse
from tests.studies import HOSTILE, ZONE_ALONE, contents, flat_zone, read_csv, refused
from tests.terrain.ground import write_patch

COMMON = {"sources": "flat", "delta_n": 45, "n0": 325, "azimuth_step_deg": 5, "radius_km": 10}
COMMON |= ZONE_ALONE | {"formats": "geojson"}
FLAGS = [word for key, value in COMMON.items() for word in ("--set", f"{key}={value}")]
HEADER = "name,lat,lon,service,dish_diameter_m,antenna_height_m,satellite_longitude_deg\n"


def station_list(folder, count=3, extra=""):
    rows = "".join(f"S{n},45,{5 + n / 50},eess-gso,6.5,10,5\n" for n in range(count))
    (folder / "list.csv").write_text(HEADER + rows + extra, encoding="utf-8")
    return folder / "list.csv"


def results(folder):
    return {path.name: contents(path) for path in folder.iterdir() if path.is_dir()}


def stamps(folder):
    return {path.parent.name: path.stat().st_mtime_ns for path in folder.glob("*/run.json")}


def wait_for(condition, process):
    deadline = time.monotonic() + 200  # against a hang, not a measure of speed
    while not condition():
        assert process.poll() is None
        assert time.monotonic() < deadline
        time.sleep(0.005)


def started(stack, *arguments):
    process = stack.enter_context(subprocess.Popen([sys.executable, "-m", *map(str, arguments)]))
    stack.callback(process.kill)
    return process


@pytest.fixture
def one_process(monkeypatch):
    monkeypatch.setenv("COORDZONE_THREADS", "1")


def test_failures_lose_no_other_station_and_the_national_zone_owns_up(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("COORDZONE_THREADS", "2")
    hostile = '"' + HOSTILE.replace('"', '""') + '"'
    extra = "Bad,95,5,srs,35,20,\nHidden,45,6,eess-gso,6.5,10,-120\nleuk,,,,,,\n"
    extra += f"{hostile},44,5,eess-gso,6.5,10,5\n"
    status, out, err = cli(
        "batch", station_list(tmp_path, 3, extra), *FLAGS, "--out", tmp_path / "out"
    )
    assert (status, "5 computed, 0 already finished, 2 failed" in out) == (2, True)
    assert "list.csv, row 5" in err
    assert "list.csv, row 6: A satellite" in err
    rows = read_csv(tmp_path / "out" / "summary.csv")
    assert [row["status"] for row in rows] == ["done"] * 3 + ["failed"] * 2 + ["done"] * 2
    assert [row["name"] for row in rows[-2:]] == ["Leuk", HOSTILE]

    zones, national = (
        geopandas.read_file(tmp_path / "out" / "zones.gpkg", layer=name)
        for name in ("zones", "national")
    )
    assert zones.geometry[0].equals(flat_zone().contour())
    assert national.geometry[0].equals(shapely.union_all(zones.geometry))
    assert (len(national.geometry[0].geoms), national.loc[0, "missing"]) == (3, 2)
    assert national.loc[0, "area_km2"] < zones["area_km2"].sum()


def test_sweep_reads_the_ground_once_and_changes_no_result(tmp_path, monkeypatch, one_process):
    opened, real = [], reuse.open_grounds
    monkeypatch.setattr(reuse, "open_grounds", lambda study: opened.append(study) or real(study))
    sweeps = {"element_power_dbm": [-5, 10, 5], "base_station.height_m": [6, 7]}
    found = coordzone.run_batch(
        station_list(tmp_path, 1), tmp_path, overrides=COMMON, sweeps=sweeps
    )
    assert (len(found.results), len(opened)) == (6, 1)
    weakest = found.results[1]
    assert weakest.folder == "s0_element-power-dbm-minus-5_height-m-7"
    shape = geopandas.read_file(tmp_path / weakest.folder / "zone.geojson").geometry[0]
    assert shape.equals(flat_zone(element_power_dbm=-5, height_m=7).contour())
    assert len(geopandas.read_file(tmp_path / "zones.gpkg", layer="scenarios")) == 6


def test_rows_can_name_studies_and_repeat_a_name(tmp_path, one_process):
    (tmp_path / "mine.toml").write_text('[station]\ncatalogue = "leuk"\nname = "Mine"\n')
    text = "name;study;radius_km\n;mine.toml;2\nmine.toml;;\nAgain;lario;\nLEUK;;3,5\n"
    (tmp_path / "list.csv").write_text(text)
    found = coordzone.run_batch(tmp_path / "list.csv", tmp_path / "out", overrides=COMMON)
    assert [result.folder for result in found.results] == ["mine", "mine_2", "again", "leuk"]
    studies = [coordzone.load_study(found.folder / r.folder / "run.json") for r in found.results]
    assert [study.grid.radius_km for study in studies] == [2, 10, 10, 3.5]


@pytest.mark.parametrize(
    ("row", "absent"),
    [("Mine,,5,srs,35,20,", "latitude_deg"), (",45,5,,35,20,", "name, service")],
)
def test_row_that_lacks_a_value_names_it(tmp_path, one_process, row, absent):
    path = station_list(tmp_path, 1, row + "\n")
    coordzone.run_batch(path, tmp_path / "out", overrides=COMMON)
    done, failed = read_csv(tmp_path / "out" / "summary.csv")
    assert done["status"] == "done"
    assert failed["message"].endswith(f"fill in {absent}.")


@pytest.mark.system
def test_only_what_changed_is_done_again(tmp_path, one_process):
    out, ground = tmp_path / "out", tmp_path / "ground"
    for n in range(4):
        write_patch(ground / f"{n}.tif", (45, 5 + n), 100.0)
    rows = "".join(f"S{n},45,{5 + n},eess-gso,6.5,10,5\n" for n in range(5))
    path = station_list(tmp_path, 0, rows)

    def redone():
        before = stamps(out) if out.exists() else {}
        coordzone.run_batch(path, out, overrides=COMMON | {"sources": ground, "radius_km": 5})
        return sorted(name for name, stamp in stamps(out).items() if before.get(name) != stamp)

    assert redone() == ["s0", "s1", "s2", "s3"]
    assert redone() == []
    write_patch(ground / "4.tif", (45, 9), 100.0)  # what the last station lacked
    assert redone() == ["s4"]
    path.write_text(path.read_text().replace("S0,45,5,eess-gso,6.5,10", "S0,45,5,eess-gso,6.5,11"))
    write_patch(ground / "1.tif", (45, 6), 101.0)
    write_patch(ground / "finer.tif", (45, 7), 105.0, step_deg=0.0002)
    (out / "s3" / "radials.csv").unlink()
    assert redone() == ["s0", "s1", "s2", "s3"]


@pytest.mark.system
def test_killed_batch_resumes(tmp_path):
    path, out = station_list(tmp_path, 24), tmp_path / "out"
    with ExitStack() as stack:
        process = started(stack, "coordzone", "batch", path, *FLAGS, "--out", out)
        wait_for(lambda: len(stamps(out)) >= 2, process)
    before = stamps(out)
    found = coordzone.run_batch(path, out, overrides=COMMON)
    assert 2 <= found.kept == len(before) < 24
    assert before.items() <= stamps(out).items()
    assert {result.status for result in found.results} == {"done"}


@pytest.mark.system
def test_cluster_that_loses_a_worker_gives_the_local_results(tmp_path, one_process):
    path, sweep = station_list(tmp_path, 8), ["--sweep", "element_power_dbm=5,10"]
    note = tmp_path / "scheduler.json"
    quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:
        scheduler = started(
            stack, "distributed.cli.dask_scheduler", *quiet, "--port", 0, "--scheduler-file", note
        )
        wait_for(lambda: note.exists() and note.read_text().endswith("}"), scheduler)
        address = json.loads(note.read_text())["address"]
        worker = "distributed.cli.dask_worker", address, *quiet, "--no-nanny", "--nthreads", 1
        doomed, _ = (started(stack, *worker) for _ in range(2))
        from distributed import Client

        with Client(address) as client:
            client.wait_for_workers(2, timeout=200)
            assert doomed.pid in client.run(os.getpid).values()
        options = *FLAGS, *sweep, "--scheduler", address, "--out", tmp_path / "far"
        batch = started(stack, "coordzone", "batch", path, *options)
        wait_for(lambda: len(stamps(tmp_path / "far")) >= 1, batch)
        doomed.kill()
        assert len(stamps(tmp_path / "far")) < 16
        assert batch.wait(200) == 0

    sweeps = {"element_power_dbm": ["5", "10"]}
    coordzone.run_batch(path, tmp_path / "near", overrides=COMMON, sweeps=sweeps)
    assert results(tmp_path / "far") == results(tmp_path / "near")
    assert read_csv(tmp_path / "far" / "summary.csv") == read_csv(tmp_path / "near" / "summary.csv")


@pytest.mark.parametrize(
    ("header", "options", "words"),
    [
        ("name,height_m", [], ["antenna_height_m or base_station_height_m"]),
        ("name,antena_height_m", [], ["Name it antenna_height_m"]),
        ("name,rows", ["--sweep", "rows"], ["KEY=A,B"]),
        ("name,rows", ["--sweep", "rowz=1,2"], ["Did you mean 'rows'"]),
        ("name,rows", ["--scheduler", "nonsense://127.0.0.1"], ["tcp://HOST:PORT"]),
    ],
)
def test_bad_batch_gets_one_line(cli, tmp_path, header, options, words):
    (tmp_path / "list.csv").write_text(f"{header}\nleuk,8\n")
    refused(
        cli("batch", tmp_path / "list.csv", *FLAGS, *options, "--out", tmp_path / "out"), *words
    )
