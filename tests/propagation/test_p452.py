import csv

import numpy as np
import pytest

from coordzone import read_profile
from coordzone.climate.gases import specific_attenuation_db_km
from coordzone.core.profiles import Profile
from coordzone.losses.models import open_model
from coordzone.propagation.clutter import terrestrial_clutter_db
from coordzone.propagation.model import Cells, Link, SinglePath
from coordzone.propagation.sphere import Position
from tests.propagation.landscapes import KINDS, landscape, single_path, some_cells

# The ITU's columns, and ours
TERMS = {
    "ae": "effective_radius_km",
    "dtot": "distance_km",
    "hts": "tx_altitude_m",
    "hrs": "rx_altitude_m",
    "theta_t": "tx_horizon_mrad",
    "theta_r": "rx_horizon_mrad",
    "theta": "angular_distance_mrad",
    "hm": "roughness_m",
    "hte": "tx_effective_height_m",
    "hre": "rx_effective_height_m",
    "hstd": "tx_smooth_ground_m",
    "hsrd": "rx_smooth_ground_m",
    "dlt": "tx_horizon_km",
    "dlr": "rx_horizon_km",
    "dtm": "longest_land_km",
    "dlm": "longest_inland_km",
    "b0": "beta0_percent",
    "omega": "sea_fraction",
    "Lbfsg": "free_space_with_gases_db",
    "Lb0p": "line_of_sight_db",
    "Lb0b": "line_of_sight_at_beta0_db",
    "Ldsph": "spherical_diffraction_db",
    "Ld50": "median_diffraction_db",
    "Ldp": "diffraction_db",
    "Lbs": "troposcatter_db",
    "Lba": "ducting_db",
}
PERCENT = np.array([0.001, 0.03, 0.5, 2.0, 10.0, 35.0, 50.0])


def uniform(**values):
    return lambda name, latitude, longitude: np.full(np.shape(latitude), float(values[name]))


def varying(name, latitude, longitude):
    wave = np.sin(np.radians(40 * latitude)) * np.cos(np.radians(30 * longitude))
    return {"delta_n": 55 + 25 * wave, "n0": 330 + 30 * wave}[name]


def test_every_itu_validation_case(shared):
    folder, count = shared / "reference" / "p452", 0
    for results in sorted((folder / "results").iterdir()):
        profile = read_profile(folder / "profiles" / results.name.replace("result", "profile"))
        for row in csv.DictReader(results.read_text().splitlines()):
            case = {k.split()[0]: float(v) for k, v in row.items() if k not in ("profile", "path")}
            link = Link(case["f"], case["hrg"], case["pol"] == 2, case["press"], case["temp"])
            model = open_model("p452", link, uniform(delta_n=case["DN"], n0=case["N0"]))
            ends = (
                Position(case["phit_n"], case["phit_e"]),
                Position(case["phir_n"], case["phir_e"]),
            )
            path = SinglePath(profile, *ends, case["htg"], case["dct"], case["dcr"])
            found = model.path(path, case["p"], case["Gt"] + case["Gr"])
            assert found.loss_db == pytest.approx(case["Lb"], abs=0.001), results.name
            for theirs, ours in TERMS.items():
                assert found.terms[ours] == pytest.approx(case[theirs], abs=0.001), (
                    results,
                    theirs,
                )
            count += 1
    assert count == 595


def test_climate_is_that_of_the_great_circle_mid_point():
    # 70° N, 0° to 20° E: the mid-point is at atan(tan 70° / cos 10°) = 70.281° N.
    distance = np.linspace(0, 757.2, 100)
    path = SinglePath(Profile(distance, 0 * distance), Position(70, 0), Position(70, 20), 10)
    model = open_model("p452", Link(26, 10), lambda name, latitude, longitude: latitude)
    assert model.path(path, 1, 0).terms["delta_n"] == pytest.approx(70.281, abs=0.002)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", KINDS)
def test_radials_equal_single_paths(kind, seed):
    radials = landscape(kind, seed)
    cells = some_cells(radials, seed)
    model = open_model("p452", Link([26, 37.5, 2.2][seed % 3], 5.0 + 7 * seed, seed < 4), varying)
    gain = np.random.default_rng(seed).uniform(-20, 50, (2, len(PERCENT)))
    fast = model.losses_db(radials, cells, PERCENT, gain)
    for losses, (row, end, height) in zip(fast, zip(*cells, strict=True), strict=True):
        path = single_path(radials, row, end, height)
        plain = [model.path(path, p, g).loss_db for p, g in zip(PERCENT, gain[row], strict=True)]
        assert losses == pytest.approx(plain, abs=1e-4)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", KINDS)
def test_skipping_levels_changes_nothing_and_no_loss_is_under_a_clear_view(kind, seed):
    radials = landscape(kind, seed, rows=1)
    end = np.arange(3, radials.points[0])
    cells = Cells(0 * end, end, np.full(len(end), 6.0 + 100 * seed))
    model = open_model("p452", Link(26, 20), varying)
    percent = np.geomspace(0.001, 50, 30)
    gain = np.sort(np.random.default_rng(seed).uniform(20, 40, (1, 30)))
    every = model.losses_db(radials, cells, percent, gain)
    least, column = model.least_db(radials, cells, percent, gain)
    assert np.array_equal(least, (every - gain).min(axis=1))
    assert np.array_equal(least, (every - gain)[np.arange(len(end)), column])
    rx = Position(radials.latitude_deg, radials.longitude_deg)
    assert (every >= model.clear_view_db(rx, end * radials.step_km[0], percent) - 1e-9).all()


def test_gases_are_those_of_the_validation_examples_and_survive_a_broken_cache(
    monkeypatch, tmp_path
):
    # The Cebreros example at 26 GHz: Lbfsg = 134.32745 dB over 4.500579 km.
    expected = (134.32745023 - 92.4 - 20 * np.log10(26 * 4.500579)) / 4.500579
    monkeypatch.setenv("COORDZONE_CACHE", str(tmp_path))
    for _ in range(2):
        assert specific_attenuation_db_km(26, 1013, 15, [7.5]) == pytest.approx(
            [expected], abs=1e-6
        )
        (kept,) = tmp_path.rglob("*.json")
        kept.write_text("[")


@pytest.mark.parametrize(
    ("frequency", "distance", "percent", "expected"),
    [
        (26, 0.25, 50, 22.82),
        (26, 1, 50, 32.71),
        (26, 5, 50, 32.99),
        (26, 2, 1, 23.65),
        (37.5, 2, 50, 32.99),
        (26, 0.2, 50, 0),
    ],
)
def test_p2108_check_values(frequency, distance, percent, expected):
    found = terrestrial_clutter_db(frequency, np.array([distance]), percent)
    assert found[0] == pytest.approx(expected, abs=0.005)
