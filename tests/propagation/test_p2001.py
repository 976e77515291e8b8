import csv
import subprocess
import sys

import numpy as np
import pytest

from coordzone import read_profile
from coordzone.climate import Climate
from coordzone.climate.rain import rain_coefficients
from coordzone.core.errors import InputError
from coordzone.core.profiles import Profile, Radials, RadioZone
from coordzone.losses.models import open_model
from coordzone.propagation.model import Cells, Link, SinglePath
from coordzone.propagation.sphere import Position
from tests.propagation.landscapes import KINDS, landscape, single_path, some_cells

# The reference's columns, and ours. Only what follows from the fade search needs 0.02 dB.
EXACT = {
    "Reff50": "effective_radius_km",
    "Reffp": "effective_radius_at_percent_km",
    "omega": "sea_fraction",
    "Thetat": "tx_horizon_mrad",
    "Thetar": "rx_horizon_mrad",
    "Dlt": "tx_horizon_km",
    "Dlr": "rx_horizon_km",
    "Htea": "tx_effective_height_m",
    "Hrea": "rx_effective_height_m",
    "Hm": "roughness_m",
    "Dtcv": "tx_common_volume_km",
    "Hcv": "common_volume_altitude_m",
    "Lbfs": "free_space_db",
    "Agsur": "gases_db",
    "Ld": "diffraction_db",
    "Q0ca": "multipath_percent",
    "Lba": "ducting_without_gases_db",
    "Lbs": "troposcatter_basic_db",
    "Ags": "troposcatter_gases_db",
    "Lbm2": "ducting_db",
    "Lbm4": "sporadic_e_db",
}
SEARCHED = {
    "A1": "fade_db",
    "A2": "troposcatter_fade_db",
    "Lbm1": "surface_db",
    "Lbm3": "troposcatter_db",
}
CLIMATE = {
    "delta_n": 41.0,
    "delta_n_sub_slope": 9.0,
    "delta_n_sup_slope": 18.0,
    "dn65_1pct": -275.0,
    "rain_pr6": 24.0,
    "rain_mt": 500.0,
    "rain_beta": 0.19,
    "zero_isotherm_km": 2.6,
    "water_vapour_g_m3": 5.0,
    "foes_50": 2.4,
    "foes_10": 5.0,
    "foes_1": 9.4,
    "foes_0p1": 12.8,
    "tropo_zone": 4,
}
PERCENT = np.array([1e-6, 0.001, 0.03, 2.0, 35.0, 49.5, 50.0, 70.0, 99.0, 99.999])


def uniform(**values):
    values = CLIMATE | values
    return lambda name, latitude, longitude: np.full(np.shape(latitude), float(values[name]))


def varying(unknown=()):
    """Every quantity changes within a few km, and some places have no rain."""

    def lookup(name, latitude, longitude):
        phase = list(CLIMATE).index(name)
        wave = np.sin(9 * latitude + phase) * np.cos(np.radians(720 * longitude) + 2 * phase)
        if name.startswith(tuple(unknown)):
            return np.nan * wave
        if name == "tropo_zone":
            return np.floor(7 * np.abs(wave) ** 1.5)
        return CLIMATE[name] * np.maximum(1 + (1.3 if name == "rain_pr6" else 0.7) * wave, 0)

    return lookup


def model_for(seed):
    link = Link([26, 37.5, 2.2, 0.05][seed % 4], 5.0 + 7 * seed, seed < 3)
    return open_model("p2001", link, varying(("foes", "tropo") if seed % 3 == 1 else ()))


def plain_path(length_km, height_m, tx_height_m, zone=RadioZone.INLAND):
    profile = Profile(np.linspace(0, length_km, len(height_m)), height_m, zone=zone)
    return SinglePath(profile, Position(45, 5), Position(46, 5), tx_height_m)


def one_radial(step_km, height_m, zone=RadioZone.INLAND, latitude=45.0):
    heights = np.array([height_m], np.float32)
    steps, points = np.array([step_km]), np.array([heights.size])
    zones = np.full(heights.shape, zone, np.uint8)
    return Radials(latitude, 5.0, np.zeros(1), steps, points, heights, zones)


def test_every_reference_case(shared):
    folder = shared / "reference" / "p2001"
    rows = list(csv.DictReader((folder / "cases.csv").read_text().splitlines()))
    profiles = {name: read_profile(folder / name) for name in {row["profile"] for row in rows}}
    assert len(rows) == 224
    for row in rows:
        case = {k: float(v) for k, v in row.items() if k not in ("profile", "polarization")}
        link = Link(case["frequency_ghz"], case["rx_height_m"], row["polarization"] == "vertical")
        ends = Position(case["tx_lat"], case["tx_lon"]), Position(case["rx_lat"], case["rx_lon"])
        found = open_model("p2001", link, uniform(**case)).path(
            SinglePath(profiles[row["profile"]], *ends, case["tx_height_m"]),
            case["time_percent"],
            case["tx_gain_dbi"] + case["rx_gain_dbi"],
        )
        terms = found.terms
        for theirs, ours in EXACT.items():
            assert terms[ours] == pytest.approx(case[theirs], rel=1e-6, abs=1e-12), (theirs, row)
        for theirs, ours in SEARCHED.items():
            assert terms[ours] == pytest.approx(case[theirs], abs=0.02), (theirs, row)
        for theirs, end in (("Htep", "tx"), ("Hrep", "rx")):
            height_m = terms[f"{end}_altitude_m"] - terms[f"{end}_smooth_ground_m"]
            assert height_m == pytest.approx(case[theirs], rel=1e-6)
        assert (terms["angular_distance_mrad"] <= 1e-6) == case["FlagLos50"]
        assert found.loss_db == pytest.approx(case["Lb"], abs=0.02), row


def attachment_i_fade_db(q0ca, exceeded_percent):
    """The Recommendation's own search, in a climate with no rain."""

    def exceeded(fade):
        u = 10 ** (-0.05 * abs(fade))
        if fade >= 0:
            inner = 3.576 - 1.955 * np.log10(q0ca) + 4.3 * (u + fade / 800)
            qa = 2 + (1 + 0.3 * u) * 10 ** (-0.016 * fade) * inner
            return 100 * (1 - 0.5 ** (10 ** (-0.05 * qa * fade)))
        inner = -4.05 - 2.35 * np.log10(q0ca) + 12 * (u - fade / 800)
        qe = 8 + (1 + 0.3 * u) * 10 ** (0.035 * fade) * inner
        return 100 * 0.5 ** (10 ** (0.05 * qe * fade))

    low, high, step = -5, 5, 10
    while exceeded(high) > exceeded_percent:
        low, high, step = high, high + 2 * step, 2 * step
    while exceeded(low) < exceeded_percent:
        low, high, step = low - 2 * step, low, 2 * step
    while high - low > 1e-5:
        middle = (low + high) / 2
        low, high = (low, middle) if exceeded(middle) < exceeded_percent else (middle, high)
    return low


@pytest.mark.parametrize("dn65", [-50, -250, -450, -600, -900, -1300, -2000])
def test_fades_are_those_of_attachment_i_even_where_the_distribution_folds_back(dn65):
    model = open_model("p2001", Link(26, 300), uniform(rain_pr6=0, dn65_1pct=dn65))
    path, percent = plain_path(100, np.zeros(101), 300), [0.001, 1, 20, 42, 48, 51, 54, 70, 99.9]
    for p in percent:
        terms = model.path(path, p, 0).terms
        exceeded = 100 - p - 0.00001 * (50 - p) / 50
        expected = attachment_i_fade_db(terms["multipath_percent"], exceeded)
        assert terms["fade_db"] == pytest.approx(expected, abs=1e-4), p

    end = np.arange(3, 101)
    arguments = one_radial(1.0, np.zeros(101)), Cells(0 * end, end, 300.0 + 0 * end)
    gain = np.linspace(0, 25, len(percent))[None]
    every = model.losses_db(*arguments, np.array(percent), gain)
    least, _ = model.least_db(*arguments, np.array(percent), gain)
    plain = [model.path(path, p, g).loss_db for p, g in zip(percent, gain[0], strict=True)]
    assert every[-1] == pytest.approx(plain, abs=1e-4)
    assert least == pytest.approx((every - gain).min(axis=1), abs=1e-6)


def test_an_unknown_climate_takes_the_strongest_troposcatter_and_no_sporadic_e():
    path, link = plain_path(400, np.zeros(401), 30), Link(0.1, 30)
    unknown = open_model("p2001", link, uniform(tropo_zone=np.nan, foes_1=np.nan))
    for percent in (0.001, 50, 99.9):
        found = unknown.path(path, percent, 0)
        by_zone = [
            open_model("p2001", link, uniform(tropo_zone=zone)).path(path, percent, 0).terms
            for zone in range(7)
        ]
        assert found.terms["troposcatter_db"] == min(t["troposcatter_db"] for t in by_zone)
        assert "sporadic_e_db" not in found.terms
        assert "Sporadic E is left out" in found.warnings[0]


@pytest.mark.parametrize("length_km", [0.001, 0.01, 0.1, 0.3])
@pytest.mark.parametrize("relief_m", [0, 300])
def test_the_shortest_paths_have_a_loss_with_no_set_up(length_km, relief_m):
    model = open_model("p2001", Link(26, 20), Climate().at)
    heights = relief_m * np.array([0, 1, 0.2, 0.5])
    cells = Cells(np.array([0]), np.array([3]), np.array([6.0]))
    fast = model.losses_db(one_radial(length_km / 3, heights), cells, PERCENT, 0 * PERCENT[None])
    plain = [model.path(plain_path(length_km, heights[::-1], 6), p, 0).loss_db for p in PERCENT]
    assert np.isfinite([fast[0], plain]).all()
    assert (np.diff(fast[0]) >= 0).all()
    if not relief_m and length_km >= 0.1:
        free_space = 92.4 + 20 * np.log10(26 * np.hypot(length_km, 0.014))
        assert fast[0, PERCENT == 50] == pytest.approx(free_space, abs=0.1)


def test_clutter_adds_to_diffraction_alone_and_says_so():
    model = open_model("p2001", Link(26, 20), uniform())
    distance, ends = np.linspace(0, 10, 401), (Position(45, 5), Position(46, 5))
    wood = np.where(distance == 5, 40, 0)
    bare, wooded, hilly = (
        model.path(SinglePath(Profile(distance, height, clutter), *ends, 6), 1, 0)
        for height, clutter in ((0 * wood, 0), (0 * wood, wood), (wood, 0))
    )
    assert wooded.terms["diffraction_db"] == pytest.approx(hilly.terms["diffraction_db"])
    assert wooded.terms["diffraction_db"] > 20
    assert wooded.terms["ducting_db"] == bare.terms["ducting_db"]
    assert "clutter" in wooded.warnings[0]
    assert not bare.warnings


@pytest.mark.parametrize(
    ("frequency", "percent", "climate", "words"),
    [
        (50.1, 1, {}, "0.03 to 50 GHz"),
        (0.0299, 1, {}, "0.03 to 50 GHz"),
        (26, 100, {}, "between 0 and 100"),
        (26, 1, {"delta_n": 157}, "delta_n"),
        (26, 1, {"delta_n_sup_slope": -1}, "delta_n_sup_slope"),
        (26, 1, {"rain_mt": np.nan}, "rain_mt"),
        (26, 1, {"tropo_zone": 2.5}, "tropo_zone"),
        (26, 1, {"tropo_zone": 7}, "tropo_zone"),
    ],
)
def test_bad_input_is_named(frequency, percent, climate, words):
    path = plain_path(10, np.zeros(11), 6)
    with pytest.raises(InputError, match=words):
        open_model("p2001", Link(frequency, 20), uniform(**climate)).path(path, percent, 0)


def test_rain_coefficients_are_those_of_p838_and_a_second_run_needs_no_itur():
    # P.838-3 table 5, at 26 GHz
    assert rain_coefficients(26) == pytest.approx([0.1724, 0.9884, 0.1669, 0.9421], abs=1e-4)
    again = "import sys, coordzone.climate.rain as r; r.rain_coefficients(26)"
    again += "; exit('itur' in sys.modules)"
    subprocess.run([sys.executable, "-c", again], check=True)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", KINDS)
def test_radials_equal_single_paths(kind, seed):
    radials, model, rng = landscape(kind, seed), model_for(seed), np.random.default_rng(seed)
    cells = some_cells(radials, seed, count=6)
    percent, gain = rng.permutation(PERCENT), rng.uniform(-20, 50, (2, len(PERCENT)))
    fast = model.losses_db(radials, cells, percent, gain)
    assert np.isfinite(fast).all()
    for losses, (row, end, height) in zip(fast, zip(*cells, strict=True), strict=True):
        path = single_path(radials, row, end, height)
        plain = [model.path(path, p, g).loss_db for p, g in zip(percent, gain[row], strict=True)]
        assert losses == pytest.approx(plain, abs=1e-4)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", KINDS)
def test_skipping_levels_changes_nothing(kind, seed):
    radials, model, rng = landscape(kind, seed, 1), model_for(seed), np.random.default_rng(seed)
    end = np.arange(3, radials.points[0])
    cells = Cells(0 * end, end, np.full(len(end), 6.0 + 100 * seed))
    percent = np.append(np.geomspace(1e-5, 50, 30), [50, 60, 90, 99.9])
    gain = np.sort(rng.uniform(20, 30 + 10 * seed, (1, len(percent))))
    shuffled = rng.permutation(len(percent))
    percent, gain = percent[shuffled], gain[:, shuffled]
    every = model.losses_db(radials, cells, percent, gain)
    least, column = model.least_db(radials, cells, percent, gain)
    assert least == pytest.approx((every - gain).min(axis=1), abs=1e-6)
    assert least == pytest.approx((every - gain)[np.arange(len(end)), column], abs=1e-6)


def test_two_near_horizons_let_ducting_undercut_free_space():
    """Why no bound that ignores the terrain can give P.2001 a useful radius."""
    heights = np.zeros(4001)
    heights[[0, 1, -2, -1]] = 150, 160, 160, 150
    found = open_model("p2001", Link(26, 10), uniform()).path(plain_path(100, heights, 10), 0.1, 0)
    assert found.mechanism == "ducting"
    assert found.loss_db < found.terms["free_space_db"] - 20


@pytest.mark.parametrize("zone", [RadioZone.INLAND, RadioZone.SEA])
@pytest.mark.parametrize("height_m", [10.0, 100.0, 500.0])
def test_the_clear_view_lies_close_under_open_paths(height_m, zone):
    model, percent = open_model("p2001", Link(26, height_m), uniform()), PERCENT[1:7]
    end = np.arange(4, 1000, 5)
    cells = Cells(0 * end, end, np.full(len(end), height_m))
    losses = model.losses_db(
        one_radial(0.25, np.zeros(1000), zone), cells, percent, 0 * percent[None]
    )
    room = losses - model.clear_view_db(Position(45, 5), 0.25 * end, percent)
    assert room.min() > 0
    assert room[0.25 * end < 6 * np.sqrt(height_m)].max() < 12
