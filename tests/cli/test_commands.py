import json
import subprocess
import sys

import pytest

import coordzone
from tests.studies import HOSTILE, free_space_db, place, read_csv, refused, study_file
from tests.terrain.ground import write_hgt, write_patch

LOSS = ["--frequency-ghz", 26, "--time-percent", 50, "--tx", "45,5", "--rx", "45.018,5"]
LOSS += ["--tx-height-m", 30, "--rx-height-m", 30, "--delta-n", 45, "--n0", 325]


def loaded_by(*arguments):
    """The libraries that a command imports, in a process of its own."""
    code = "import sys; from coordzone.cli.main import run; assert not run(sys.argv[1:]); "
    code += "print(*sys.modules)"
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return set(subprocess.check_output(command, text=True).splitlines()[-1].split())


def profile(tmp_path, heights=(0, 0, 0, 0, 0)):
    rows = "".join(f"{n / 2},{height}\n" for n, height in enumerate(heights))
    (tmp_path / "profile.csv").write_text("distance_km,height_m\n" + rows)
    return tmp_path / "profile.csv"


def test_name_cannot_lead_out_of_the_outputs(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli("zone", study_file(tmp_path), "--set", f"name={HOSTILE}", "--format", "geojson")
    assert [path.name for path in (tmp_path / "outputs").iterdir()] == ["tromso-b-a-b-1-1-x"]


def test_help_and_polygons_load_only_what_they_need(tmp_path):
    assert not loaded_by("--help") & {"numpy", "pydantic", "numba"}
    arguments = "zone", study_file(tmp_path), "--format", "geojson", "--out", tmp_path
    loaded_by(*arguments)  # fills the table of gases
    heavy = {"matplotlib", "pandas", "geopandas", "pyogrio", "jinja2", "itur", "PIL"}
    assert not loaded_by(*arguments) & heavy


def test_run_json_repeats_a_run_and_notices_changed_terrain(cli, tmp_path):
    patch = write_patch(
        tmp_path / "a.tif", (45, 5), lambda y, x: 300 + 20_000 * abs(y - 45) + 0 * x
    )
    options = ["--terrain", patch, "--radius-km", 6, "--format", "geojson", "--set", "rows=4"]
    cli("zone", study_file(tmp_path), *options, "--out", tmp_path / "first")
    first = tmp_path / "first" / "run.json"
    _, _, err = cli("zone", first, "--out", tmp_path / "again")
    assert "changed" not in err
    for name in ("run.json", "zone.geojson", "violations.geojson", "radials.csv"):
        assert (tmp_path / "again" / name).read_bytes() == first.with_name(name).read_bytes()
    write_patch(patch, (45, 5), 300.0)
    assert "terrain changed" in cli("zone", first, "--out", tmp_path / "again")[2]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["zone", "cebrero"], ["Did you mean 'cebreros'"]),
        (["zone", "absent.toml"], ["does not exist"]),
        (["zone", "demo", "--set", "latitude_deg=95"], ["latitude_deg", "90"]),
        (["zone", "demo", "--set", "frequency_ghz=28"], ["25.5 to 27"]),
        (["zone", "demo", "--set", "frequncy_ghz=26"], ["'frequency_ghz'"]),
        (["zone", "demo", "--set", "rows"], ["KEY=VALUE"]),
        (["zone", "demo", "--radius-km", "nan"], ["finite"]),
        (["zone", "demo", "--radius-km", "far"], ["--radius-km"]),
        (["zone", "demo", "--model", "itm"], ["p452"]),
        (["zone", "demo", "--format", "dxf"], ["geojson"]),
        (["zone", "demo", "--crs", "EPSG:2154"], ["EPSG:32616"]),
        (["zone", "demo", "--max-vertices", "3"], ["10"]),
        (["zone", "demo", "--terrain", "absent"], ["absent"]),
        (["explain", "demo", "--at", "36.3"], ["LAT,LON"]),
        (["sites", "demo", "absent.csv"], ["does not exist"]),
        (["sites", "demo", "absent.csv", "--clutter", "urban"], ["p2108"]),
        (["verify", "demo", "--samples", "5"], ["samples"]),
        (["batch", "absent.csv"], ["does not exist"]),
        (["zone"], ["STATION"]),
    ],
    ids=lambda value: " ".join(value),
)
def test_bad_input_gets_one_line(cli, tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    refused(cli(*arguments), *words)
    assert list(tmp_path.iterdir()) == []


def test_cut_off_tile_and_nan_height_get_one_line(cli, tmp_path):
    tile = write_hgt(tmp_path, 40, -5, 700)
    tile.write_bytes(tile.read_bytes()[:1_000_000])
    arguments = "--terrain", tmp_path, "--radius-km", 5, "--out", tmp_path / "out"
    refused(cli("zone", "cebreros", *arguments), "N40W005")
    refused(cli("loss", profile(tmp_path, (0, 0, "NaN", 0, 0)), *LOSS), "row 4", "height_m")


def test_stations_shows_what_is_not_confirmed(cli):
    lines = {line.split("  ")[0]: line for line in cli("stations")[1].splitlines()}
    assert "fictitious" in lines["Demo"]
    assert "(unconfirmed)" in lines["Leuk"]
    assert lines["Cebreros"].count("(") == lines["Cebreros"].count("(assumed)") == 1


@pytest.mark.parametrize("model", ["p452", "p2001"])
def test_loss_of_a_clear_path_is_free_space(cli, tmp_path, model):
    status, out, _ = cli("loss", profile(tmp_path), *LOSS, "--model", model, "--json")
    found = json.loads(out)
    assert (status, found["mechanism"], found["distance_km"]) == (0, "line of sight", 2)
    assert found["loss_db"] == pytest.approx(free_space_db(2), abs=0.01 if model == "p452" else 0.1)
    assert (
        f"{found['loss_db']:.2f} dB" in cli("loss", profile(tmp_path), *LOSS, "--model", model)[1]
    )


def test_loss_reads_an_itu_validation_profile(cli, shared):
    path = shared / "reference" / "p452" / "profiles" / "test_profile_mixed_109km.csv"
    options = "--frequency-ghz 0.2 --time-percent 0.1 --tx 51.8,0 --rx 50.8197,0 --tx-height-m 10 "
    options += "--rx-height-m 10 --tx-gain-dbi 20 --rx-gain-dbi 5 --delta-n 42.504613 "
    options += "--n0 326.558638 --set polarization=horizontal --json"
    found = json.loads(cli("loss", path, *options.split())[1])
    assert found["loss_db"] == pytest.approx(137.34905, abs=0.001)


def test_loss_outside_the_model_s_range_is_refused(cli, tmp_path):
    refused(cli("loss", profile(tmp_path), *LOSS, "--time-percent", 60), "0.001 to 50")


def test_explain_says_why_and_draws_the_profile(cli, tmp_path):
    arguments = "explain", study_file(tmp_path), "--out", tmp_path, "--at"
    assert "is inside the zone" in cli(*arguments, "{},{}".format(*place(0, 1)))[1]
    found = json.loads(cli(*arguments, "{},{}".format(*place(0, 4)), "--json")[1])
    assert (found["in_zone"], found["mechanism"]) == (False, "line of sight")
    assert found["margin_db"] == pytest.approx(free_space_db(4) - 127.67, abs=0.1)
    assert len(list(tmp_path.glob("explain_*.png"))) == 2


def test_verify_prints_both_sides(cli, tmp_path):
    arguments = "verify", study_file(tmp_path), "--azimuths", 2, "--samples", 100_000
    assert cli(*arguments)[1].count("inside ") >= 2
    trials = json.loads(cli(*arguments, "--json")[1])["trials"]
    assert [trial["inside"] for trial in trials] == [True, False] * 2
    assert set(trials[0]["exceeded_percent"]) == {"value", "low", "high"}


def test_flags_reach_the_study(cli, tmp_path):
    flags = "--model p2001 --method exact --radius-km 3 --auxiliary-db none --format geojson"
    cli("zone", study_file(tmp_path), *flags.split(), "--out", tmp_path / "out")
    study = coordzone.load_study(tmp_path / "out" / "run.json")
    assert (study.propagation.model, study.criterion.method) == ("p2001", "exact")
    assert not (tmp_path / "out" / "auxiliary.geojson").exists()
    assert max(float(row["distance_km"]) for row in read_csv(tmp_path / "out" / "radials.csv")) <= 3


def test_demo_has_one_warning_and_whole_tiers_and_its_short_horizon_is_a_note(cli, tmp_path):
    quick = "--format", "geojson", "--out", tmp_path
    _, out, err = cli("zone", "demo", *quick)
    record = json.loads((tmp_path / "run.json").read_text(encoding="utf-8"))
    assert (err.count("Warning:"), record["warning_codes"]) == (1, ["climate-estimated"])
    assert [tier["truncated"] for tier in record["result"]["tiers"]] == [False] * 8
    assert "horizon was sought" in out
    assert any("horizon was sought" in note for note in record["notes"])
    assert out.endswith("zone.geojson (the zone), radials.csv (the coordination distances)\n")
    assert (
        cli("zone", tmp_path / "run.json", *quick, "--stronger-db=none")[2].count("Warning:") == 1
    )


@pytest.mark.parametrize("change", ["latitude_deg=36.3", "longitude_deg=-84.2668", "radius_km=8"])
def test_short_horizon_of_any_other_study_is_a_warning(cli, tmp_path, change):
    quick = "--format", "geojson", "--set", "between_radials=false", "--out", tmp_path
    quick += "--taller-m=none", "--stronger-db=none"
    _, out, err = cli("zone", "demo", "--set", change, *quick)
    assert "Warning: The horizon was sought" in err
    assert "horizon was sought" not in out
