"""Both models against the results of Py452 and Py2001 in expected/, which need no ../shared."""

import csv
import math
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from coordzone.core.profiles import Profile, Radials
from coordzone.losses.models import open_model
from coordzone.propagation.model import Cells, Link, SinglePath
from coordzone.propagation.shielding import Receiver
from coordzone.propagation.sphere import Position
from coordzone.propagation.sweep import Columns, Mast, sweep
from tests.propagation import cases

TOLERANCE_DB = 2e-6  # the tables are rounded to 1e-6
EVERY = [("p452", case) for case in cases.P452] + [("p2001", case) for case in cases.P2001]
# Radials are evenly spaced, and find the coasts for themselves.
RADIAL = [(name, case) for name, case in EVERY if not case.uneven and not any(case.coasts_km)]
CLOSE_CALLS = {"one ridge", "just in sight", "a smooth Earth", "a far scatterer", "shore to shore"}
CLOSE_CALLS |= {"a ray that just clears a knoll", "folded fading", "one hop"}


def over(chosen):
    return pytest.mark.parametrize(
        ("name", "case"), chosen, ids=[f"{name}, {case.name}" for name, case in chosen]
    )


@cache
def table(name):
    path = Path(__file__).parent / "expected" / f"{name}.csv"
    return list(csv.DictReader(path.read_text().splitlines()))


def expected(name, case):
    rows = [row for row in table(name) if row["case"] == case.name]
    assert [float(row["time_percent"]) for row in rows] == list(case.percents)
    return rows


def expected_db(name, case):
    return np.array([float(row["loss_db"]) for row in expected(name, case)])


def model_of(name, case):
    link = Link(case.frequency_ghz, case.antennas_m[1], case.vertical, *case.air)
    return open_model(name, link, case.climate_at)


def radials_of(case, rows=1):
    """The path from the receiver outward, with ground beyond its end that must not count.

    It is in the rows from 1 on. Row 0 has other ground, which must not count either.
    """
    _, height_m, clutter_m, zone = case.profile()

    def outward(values, beyond, kind):
        return np.array([[*row, *[beyond] * 3] for row in [values] + [values[::-1]] * rows], kind)

    return Radials(
        *case.rx,
        np.full(rows + 1, float(case.azimuth_deg)),
        np.full(rows + 1, case.length_km / (case.points - 1)),
        np.full(rows + 1, case.points + 3),
        outward(height_m, 8000, np.float32),
        outward(zone, cases.SEA, np.uint8),
        outward(clutter_m, 50, np.float32) if case.clutter_m else None,
    )


def cells_of(case, row, end):
    return Cells(np.array(row), np.array(end), np.full(len(end), float(case.antennas_m[0])))


@over(EVERY)
def test_a_single_path(name, case):
    model, ends = model_of(name, case), (Position(*case.tx), Position(*case.rx))
    path = SinglePath(Profile(*case.profile()), *ends, case.antennas_m[0], *case.coasts_km)
    for percent, row in zip(case.percents, expected(name, case), strict=True):
        found = model.path(path, percent, case.gain_dbi)
        values = {"loss_db": found.loss_db, "sporadic_e_db": math.inf} | found.terms
        for term in list(row)[3:]:
            slack = TOLERANCE_DB if term.endswith("_db") else 0
            relative = 1e-7 if not slack or float(row[term]) > 1e4 else 0
            wanted = pytest.approx(float(row[term]), abs=slack, rel=relative)
            assert values[term] == wanted, (percent, term)
        assert found.mechanism == row["mechanism"], percent


@over(RADIAL)
def test_a_radial(name, case):
    """Other cells come first, as each search starts where the last one ended."""
    model, percent = model_of(name, case), np.array(case.percents[::-1], float)
    last = case.points - 1
    nearer = [(1, 3), (1, last // 2)] if case.ripple_m else [(0, 3)]
    cells = cells_of(case, *zip(*nearer, (1, last), strict=True))
    arguments = radials_of(case), cells, percent, np.full((2, len(percent)), float(case.gain_dbi))
    loss_db = expected_db(name, case)[::-1]
    assert model.losses_db(*arguments)[-1] == pytest.approx(loss_db, abs=TOLERANCE_DB, rel=0)
    least_db, column = model.least_db(*arguments)
    assert least_db[-1] + case.gain_dbi == pytest.approx(loss_db.min(), abs=TOLERANCE_DB, rel=0)
    assert loss_db[column[-1]] == loss_db.min()


@over([(name, case) for name, case in RADIAL if case.name == "a wood midway"])
def test_a_lone_radial_keeps_its_clutter(name, case):
    radials, cells = radials_of(case).take(slice(1, 2)), cells_of(case, [0], [case.points - 1])
    percent, gain_dbi = np.array(case.percents, float), np.full((1, 2), float(case.gain_dbi))
    loss_db = model_of(name, case).losses_db(radials, cells, percent, gain_dbi)
    assert loss_db[0] == pytest.approx(expected_db(name, case), abs=TOLERANCE_DB, rel=0)


@over([(name, case) for name, case in RADIAL if case.name in CLOSE_CALLS])
def test_no_percentage_is_skipped_that_governs_by_a_hair(name, case):
    """Each row's gains make another percentage the worst by 0.0001 dB, so no bound may err."""
    model, percent = model_of(name, case), np.array([0.001, 0.0012, 0.003, 0.5, 50])
    count, last = len(percent), case.points - 1
    radials = radials_of(case, count)
    # Gains this low leave troposcatter no coupling loss.
    lowest_dbi = np.full((count + 1, count), -1000.0)
    loss_db = model.losses_db(radials, cells_of(case, [1], [last]), percent, lowest_dbi)
    gain_dbi = loss_db - 5000 + 1e-4 * np.eye(count + 1, count, -1)
    cells = cells_of(case, range(1, count + 1), [last] * count)
    least_db, column = model.least_db(radials, cells, percent, gain_dbi)
    assert column.tolist() == list(range(count))
    assert least_db == pytest.approx(np.full(count, 5000 - 1e-4), abs=TOLERANCE_DB, rel=0)


@over([(name, case) for name, case in RADIAL if case.length_km <= 1200])
def test_no_expected_loss_is_under_the_bound(name, case):
    rx, percent = Position(*case.rx), np.array(case.percents, float)
    bound = model_of(name, case).lower_bound(rx, case.length_km, percent)
    radials, level = radials_of(case).take([1]), np.arange(len(percent))[:, None]
    mast, receiver = Mast(case.antennas_m[0]), Receiver(case.antennas_m[1], bound.curvatures)
    last = Columns(case.points - 1, stride=1, cells=1, steps=0)
    paths = sweep(radials, level[:1], receiver, [mast], last).shielding[mast]
    bound_db = bound.margin_db(np.where(np.eye(len(percent)), 0.0, -1e4), level, paths)
    assert (expected_db(name, case) >= bound_db[:, 0]).all()


@over([("p452", case) for case in cases.FAVOURABLE])
def test_the_best_path_reaches_the_floor_that_sets_the_radius(name, case):
    floor_db = model_of(name, case).clear_view_db(
        Position(*case.rx), np.array([float(case.length_km)]), np.array(case.percents)
    )
    # Arctangents leave a clear path an angular distance of 0.003 mrad at 300 km. The floor takes 0.
    assert floor_db[0] == pytest.approx(expected_db(name, case), abs=5e-4, rel=0)


def test_every_mechanism_governs_somewhere():
    shared = {"line of sight", "diffraction", "ducting", "troposcatter"}
    assert {row["mechanism"] for row in table("p452")} == shared
    assert {row["mechanism"] for row in table("p2001")} == shared | {"sporadic E"}
