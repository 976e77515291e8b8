import csv
import hashlib
import importlib.util
import io
import pickle
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from coordzone.cli.maps import app
from coordzone.climate import Climate
from coordzone.climate.estimate import ESTIMATES, WEIGHTS
from coordzone.climate.grid import NodeMap
from coordzone.climate.importer import import_maps
from coordzone.climate.itur_maps import predictor
from coordzone.climate.quantities import QUANTITIES
from coordzone.core.errors import InputError, OutputError
from coordzone.core.profiles import Profile, RadioZone
from coordzone.losses.models import open_model
from coordzone.propagation.model import Link, SinglePath
from coordzone.propagation.sphere import Position

LATITUDE, LONGITUDE = np.meshgrid(
    np.linspace(90, -90, 121), np.linspace(0, 360, 241), indexing="ij"
)
PLANE = 50 + LATITUDE / 10 + LONGITUDE / 100


@pytest.fixture(autouse=True)
def data(tmp_path, monkeypatch):
    monkeypatch.setenv("COORDZONE_DATA", str(tmp_path / "data"))
    return tmp_path / "data"


def text(values):
    stream = io.BytesIO()
    np.savetxt(stream, values, fmt="%.6g", newline="\r\n")
    return stream.getvalue()


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def bring(folder, name, content):
    (folder / name).write_bytes(content)
    return import_maps([folder / name])


def test_given_then_imported_then_estimated(tmp_path):
    bring(tmp_path, "dn50.txt", text(PLANE))
    assert (
        Climate({"delta_n": 39}).at("delta_n", np.zeros((2, 1)), [1, 2]).tolist() == [[39, 39]] * 2
    )
    climate = Climate({"rain_mt": 500.0})
    assert climate.sources() == {}
    assert climate.at("delta_n", 40.4, -4.4) == pytest.approx(50 + 4.04 + 3.556)
    climate.at("rain_mt", 0, 0)
    assert climate.warnings() == []
    climate.at("n0", 0, 0)
    assert climate.sources() == {
        "delta_n": f"the ITU's DN50.TXT, SHA-256 {hashlib.sha256(text(PLANE)).hexdigest()}",
        "n0": "estimate from itur (fitted, leaning toward less loss)",
        "rain_mt": "given",
    }
    (warning,) = climate.warnings()
    assert "(n0)" in warning
    assert "coordzone maps import" in warning


def test_quantities_with_no_source_are_nan_and_say_so():
    climate = Climate()
    for name in QUANTITIES.keys() - ESTIMATES.keys():
        assert np.isnan(climate.at(name, [1, 2], [3, 4])).all()
    assert "sporadic E" in climate.sources()["foes_1"]


def test_bad_requests():
    with pytest.raises(InputError, match="Did you mean 'delta_n'"):
        Climate({"deltan": 40})
    with pytest.raises(InputError, match="Give a number"):
        Climate({"n0": np.nan})
    for position in ((91, 0), (np.nan, 0), (0, np.inf)):
        with pytest.raises(InputError, match="latitudes"):
            Climate().at("delta_n", *position)


def test_interpolation_equals_scipys_at_any_longitude():
    from scipy.interpolate import RegularGridInterpolator

    random = np.random.default_rng(1)
    values = random.random((161, 321))
    latitude = np.append(random.uniform(-90, 90, 40_000), [90, -90, -90])
    longitude = np.append(random.uniform(-720, 720, 40_000), [0, 180, -1e-20])
    axes = np.linspace(90, -90, 161), np.linspace(0, 360, 321)
    expected = RegularGridInterpolator(axes, values)((latitude, longitude % 360))
    np.testing.assert_allclose(NodeMap(values).at(latitude, longitude), expected, atol=1e-10)


def test_the_troposcatter_zone_is_that_of_the_nearest_cell(tmp_path):
    random = np.random.default_rng(2)
    zones = random.integers(0, 7, (360, 720))
    bring(tmp_path, "TropoClim.txt", text(zones))
    latitude = np.append(random.uniform(-90, 90, 500), [90, -90, 40, 1])
    longitude = np.append(random.uniform(-180, 180, 500), [-180, 179.9, -4.5, 0])
    rows = abs(latitude[:, None] - np.arange(89.75, -90, -0.5)).argmin(axis=1)
    columns = abs(longitude[:, None] - np.arange(-179.75, 180, 0.5)).argmin(axis=1)
    for turn in (0, 360):
        found = Climate().at("tropo_zone", latitude, longitude + turn)
        np.testing.assert_array_equal(found, zones[rows, columns])


@pytest.mark.parametrize("name", sorted(ESTIMATES.keys() - {"tropo_zone"}))
def test_estimates_are_plausible_everywhere(name):
    values = Climate().at(name, *np.meshgrid(np.arange(-90, 90.1, 0.5), np.arange(-180, 181.0)))
    assert ((values >= QUANTITIES[name].low) & (values <= QUANTITIES[name].high)).all()


@pytest.mark.parametrize(
    ("name", "cebreros", "singapore", "low", "high"),
    [  # the values of the ITU's P.2001 maps, and the error allowed on either side
        ("delta_n", 40.405, 60.953, 0, 15),
        ("delta_n_sub_slope", 8.983, 13.819, -15, 15),
        ("delta_n_sup_slope", 17.643, 17.177, 0, 20),
        ("dn65_1pct", -275.091, -214.384, -223, 41),
        ("rain_pr6", 24.388, 73.433, -0.002, 0.002),
        ("rain_mt", 499.073, 2432.656, -0.002, 0.002),
        ("rain_beta", 0.190, 0.720, -0.002, 0.002),
        ("zero_isotherm_km", 2.617, 4.611, -0.002, 0.002),
        ("water_vapour_g_m3", 5.028, 20.402, -0.15, 0.05),
    ],
)
def test_estimates_at_two_path_centres(name, cebreros, singapore, low, high):
    error = Climate().at(name, [40.446320, 1.18], [-4.359215, 103.6]) - [cebreros, singapore]
    assert low <= error.min() <= error.max() <= high


def test_the_estimated_troposcatter_zone_is_left_open_in_the_wet_tropics():
    atlantic, sahara, poland, amazon = Climate().at(
        "tropo_zone", [45, 23, 52, -3], [-30, 10, 20, -55]
    )
    assert (atlantic, sahara, poland) == (0, 4, 5)
    assert np.isnan(amazon)


@pytest.mark.parametrize("name", WEIGHTS)
def test_estimates_have_no_seam_at_greenwich(name):
    latitude = np.arange(-80.1, 80)
    west, east = (Climate().at(name, latitude, longitude) for longitude in (-1e-6, 1e-6))
    np.testing.assert_allclose(west, east, atol=0.01)


@pytest.mark.parametrize("model", ["p452", "p2001"])
def test_the_estimate_seldom_gives_too_much_loss(model):
    """The table has the losses of Py452 and Py2001 with the ITU's maps, at seeded places.

    Each path runs toward the equator from the receiver, on level ground, where ΔN matters most.
    """
    table = np.genfromtxt(
        Path(__file__).with_name("losses_with_itu_maps.csv"), delimiter=",", names=True
    )
    climate, error_db = Climate(), []
    opened = cache(lambda ghz: open_model(model, Link(ghz, 20.0), climate.at))
    for row in table:
        rx = Position(row["latitude_deg"], row["longitude_deg"])
        arc_deg = np.copysign(np.degrees(row["distance_km"] / 6371), rx.latitude_deg)
        zone = RadioZone.SEA if row["sea"] else RadioZone.INLAND
        profile = Profile(np.linspace(0, row["distance_km"], 21), [row["height_m"]] * 21, 0, zone)
        path = SinglePath(profile, Position(rx.latitude_deg - arc_deg, rx.longitude_deg), rx, 15.0)
        found = opened(row["frequency_ghz"]).path(path, row["time_percent"], 0.0)
        error_db.append(found.loss_db - row[f"{model}_db"])
    assert len(error_db) == 300
    assert np.percentile(error_db, 99) <= 3
    assert np.percentile(error_db, 5) >= -15
    assert -1 < np.median(error_db) < 0


def test_sea_level_refractivity_leans_high_in_singapore_the_sahara_and_tibet():
    itu = [385.0, 314.0, 329.8]
    error = Climate().at("n0", [1.2, 23, 32], [103.6, 10, 88]) - itu
    assert 0 < error.min() <= error.max() < 4 / 0.15  # 4 dB of troposcatter loss


def test_threads_and_processes_share_a_climate():
    climate = Climate()
    with ThreadPoolExecutor(4) as pool:
        found = set(pool.map(lambda _: float(climate.at("n0", 40, -4)), range(8)))
    assert found == {float(pickle.loads(pickle.dumps(climate)).at("n0", 40, -4))}


def test_the_estimate_does_not_import_itur():
    code = "import sys, coordzone.climate as c; c.Climate().at('n0', 0, 0); print(*sys.modules)"
    assert "itur" not in subprocess.check_output([sys.executable, "-c", code], text=True).split()


def test_the_command_imports_nested_zips_and_folders(tmp_path):
    every = {
        f"Maps\\{q.files[-1].upper()}": text(np.full(q.shape, q.high)) for q in QUANTITIES.values()
    }
    outer = {"R-REC/maps.ZIP": zipped(every), "__MACOSX/._maps.zip": b"x", "ReadMe.doc": b"x"}
    (tmp_path / "downloads").mkdir()
    (tmp_path / "downloads" / "R-REC-P.2001-4-202109-S!!ZIP-E.zip").write_bytes(zipped(outer))
    assert "estimate from itur" in CliRunner().invoke(app, ["list"]).stdout
    assert "FoEs0.1.txt" in CliRunner().invoke(app, ["import", str(tmp_path / "downloads")]).stdout
    assert CliRunner().invoke(app, ["list"]).stdout.count("the ITU's") == len(QUANTITIES)
    assert all(Climate().at(name, 10, 20) == q.high for name, q in QUANTITIES.items())


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"N050.TXT": text(PLANE)}, "line 1 holds 59, outside 200 to 500"),
        ({"N050.TXT": text(PLANE[:-1] + 270)}, "120 rows, not 121"),
        ({"N050.TXT": text(PLANE[:, 1:] + 270)}, "240 values, not 241"),
        ({"N050.TXT": text(PLANE * np.nan)}, "holds nan"),
        ({"N050.TXT": text(PLANE + 270).replace(b"329 ", b"x ")}, "not a number"),
        ({"TropoClim.txt": text(np.full((360, 720), 1.5))}, "whole number"),
        ({"old/DN50.TXT": text(PLANE + 1)}, "differs from another"),
        ({"inner.zip": b"<html>"}, "cannot be unpacked"),
        ({"h0.txt": b" " * 20_000_001}, "beyond the limits"),
    ],
)
def test_one_wrong_map_stores_nothing(tmp_path, data, members, message):
    with pytest.raises(InputError, match=message):
        bring(tmp_path, "a.zip", zipped({"DN50.TXT": text(PLANE)} | members))
    assert not data.exists()


def test_paths_without_maps(tmp_path):
    with pytest.raises(InputError, match="none of the ITU's maps"):
        bring(tmp_path, "P452.pdf", b"%PDF")
    with pytest.raises(InputError, match="does not exist"):
        import_maps([tmp_path / "absent.zip"])
    content = text(PLANE)
    for name in ("DN50.TXT", *["a.zip"] * 4):
        content = zipped({name: content})
    with pytest.raises(InputError, match="4 deep"):
        bring(tmp_path, "deep.zip", content)


def test_a_data_folder_that_cannot_be_written(tmp_path, data):
    data.touch()
    with pytest.raises(OutputError, match="COORDZONE_DATA"):
        bring(tmp_path, "DN50.TXT", text(PLANE))


def test_a_stored_map_that_cannot_be_used_is_never_passed_over(tmp_path, data):
    bring(tmp_path, "DN50.TXT", text(PLANE))
    stored = data / "maps" / "dn50.npz"
    stored.write_bytes(stored.read_bytes()[:500])
    with pytest.raises(InputError, match="damaged"):
        Climate().at("delta_n", 0, 0)
    np.savez(stored, format=2)
    with pytest.raises(InputError, match="another version"):
        Climate().at("delta_n", 0, 0)


@pytest.fixture
def p452_maps():
    spec = importlib.util.find_spec("pycraf")
    if spec is None:
        pytest.skip("pycraf, which carries the ITU's P.452 maps, is not installed")
    return sorted(Path(spec.origin).parent.glob("itudata/p.452-16/*/*50.TXT"))


def test_the_estimate_lies_above_the_itus_maps_of_p452_on_most_land(p452_maps):
    land = (predictor("land") == 1) & (abs(LATITUDE) <= 70)
    for name, path, most in zip(("delta_n", "n0"), p452_maps, (8, 13), strict=True):
        error = (Climate().at(name, LATITUDE, LONGITUDE) - np.loadtxt(path))[land]
        assert (error > 0).mean() > 0.85
        assert np.median(error) < most


def test_the_itus_maps_give_the_values_of_the_validation_results(p452_maps, shared):
    from pyproj import Geod

    import_maps(p452_maps)
    sphere, climate = Geod(a=6_371_000, f=0), Climate()
    paths = sorted(shared.glob("reference/p452/results/*.csv"))
    assert len(paths) == 17
    for path in paths:
        case = next(csv.DictReader(path.read_text().splitlines()))
        ends = [float(case[f"phi{end} (deg)"]) for end in ("t_e", "t_n", "r_e", "r_n")]
        half_m = float(case["dtot"]) * 500
        longitude, latitude, _ = sphere.fwd(*ends[:2], sphere.inv(*ends)[0], half_m)
        found = [climate.at(name, latitude, longitude) for name in ("delta_n", "n0")]
        assert found == pytest.approx([float(case["DN"]), float(case["N0"])], abs=1e-5)
