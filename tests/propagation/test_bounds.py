"""The bounds that let a search pass ground over, against the losses themselves."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from coordzone.climate import Climate
from coordzone.core.profiles import Radials, RadioZone
from coordzone.losses.models import open_model
from coordzone.propagation.model import Cells, Link
from coordzone.propagation.shielding import (
    Receiver,
    most_log_beta0,
    seen_horizons,
    shielding_beyond,
)
from coordzone.propagation.sphere import Position
from coordzone.propagation.sweep import Columns, Mast, sweep
from tests.propagation.landscapes import KINDS, landscape

PERCENT = np.array([1e-5, 0.001, 0.05, 0.5, 5, 20, 50])
LEVEL = np.arange(len(PERCENT))[:, None]
SPORADIC = {"foes_0p1": 14, "foes_1": 10, "foes_10": 6, "foes_50": 3}


def setting(name, radials, rng):
    """A model at a random frequency and heights, and its loss to every sample from the fourth."""
    frequency_ghz = rng.choice([0.15, 1.4, 8, 22.3, 26, 37.5])
    tx_m, rx_m = rng.choice([1.5, 6.0, 40.0], 2)
    model = open_model(name, Link(frequency_ghz, rx_m), Climate(SPORADIC if tx_m > 6 else {}).at)
    end = np.arange(3, radials.points[0])
    cells = Cells(0 * end, end, np.full(len(end), tx_m))
    loss_db = model.losses_db(radials, cells, PERCENT, 0 * PERCENT[None])
    rx, km = Position(radials.latitude_deg, radials.longitude_deg), end * radials.step_km[0]
    bound = model.lower_bound(rx, km[-1], PERCENT)
    return bound, Receiver(rx_m, bound.curvatures), Mast(tx_m), km, loss_db


def for_each_level(radials):
    return radials.take(np.zeros(len(PERCENT), int))


def one_level_at_a_time():
    return np.where(np.eye(len(PERCENT)), 0.0, -1000.0)


def gaps_db(name, radials, rng, stride):
    """How far the least loss of each stretch lies above its bound, at each level."""
    bound, receiver, mast, km, loss_db = setting(name, radials, rng)
    count, levels = (len(km) - 1) // stride, for_each_level(radials)
    swept = sweep(levels, LEVEL, receiver, [mast], Columns(3, stride, count, stride))
    bound_db = bound.margin_db(one_level_at_a_time(), LEVEL, swept.shielding[mast]).T
    return sliding_window_view(loss_db, stride + 1, axis=0)[::stride][:count].min(axis=2) - bound_db


@pytest.mark.parametrize("name", ["p452", "p2001"])
@pytest.mark.parametrize("kind", KINDS)
def test_no_loss_is_under_the_bound_of_its_own_profile(name, kind):
    for seed in range(8):
        radials, rng = landscape(kind, seed, rows=1), np.random.default_rng(seed)
        assert gaps_db(name, radials, rng, stride=1 + seed % 4).min() >= 0


@pytest.mark.parametrize("name", ["p452", "p2001"])
def test_terrain_made_to_lose_little_stays_over_the_bound(name):
    """Two summits of any height, a valley between, and a rock at eye level beside each antenna."""
    for seed in range(40):
        rng = np.random.default_rng(seed)
        step_km, points = rng.choice([0.0005, 0.025, 0.25]), int(rng.integers(8, 600))
        summit_m = rng.choice([-490, 5, 200, 8900])
        height_m = np.full((1, points), max(summit_m - rng.choice([0, 150, 9000]), -500), "f4")
        height_m[0, [0, -1]] = summit_m
        height_m[0, [1, -2]] = summit_m + rng.choice([0, 1.5, 6, 40], 2)
        zone = np.full((1, points), rng.choice(RadioZone), np.uint8)
        rows = np.array([90.0]), np.array([step_km]), np.array([points])
        radials = Radials(rng.uniform(-80, 80), 5.0, *rows, height_m, zone)
        assert gaps_db(name, radials, rng, stride=1).min() >= 0


@pytest.mark.parametrize("name", ["p452", "p2001"])
@pytest.mark.parametrize("kind", KINDS)
def test_no_loss_is_under_the_bound_of_unseen_ground(name, kind):
    for seed in range(8):
        radials, rng = landscape(kind, seed, rows=1), np.random.default_rng(seed)
        bound, receiver, mast, km, loss_db = setting(name, radials, rng)
        seen = int(rng.integers(4, radials.points[0] - 1))
        highest_m = radials.height_m[:, seen:] + np.float32(rng.choice([0, 30]))
        km, near = km[seen - 3 :], replace(radials, points=np.array([seen]))
        horizon = seen_horizons(near, LEVEL[:1], near.azimuth_deg, receiver)
        far = km.astype(np.float32), highest_m + np.float32(mast.height_m), radials.step_km[0]
        paths = shielding_beyond(horizon, receiver, *far, most_log_beta0(near.latitude_deg, km[-1]))
        bound_db = bound.margin_db(one_level_at_a_time(), LEVEL, paths)
        assert (loss_db[seen - 3 :] >= bound_db.T).all()


def test_the_bound_is_close_enough_to_be_of_use():
    found_db = gaps_db("p452", landscape("rough", 1, rows=1), np.random.default_rng(4), stride=1)
    assert np.median(found_db) < 1


@pytest.mark.parametrize("name", ["p452", "p2001"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_group_of_radials_with_masts_on_peaks_has_one_bound_for_all_its_paths(name, kind):
    rng, radials = np.random.default_rng(7), landscape(kind, 7, rows=3)
    points = int(radials.points.min())
    lift_m = rng.choice([0, 0, 4, 30], radials.height_m.shape).astype(np.float32)
    radials = replace(radials, points=np.full(3, points), peak_m=radials.height_m + lift_m)
    model = open_model(name, Link(26.0, 10.0), Climate().at)
    row, end = np.repeat(np.arange(3), points - 3), np.tile(np.arange(3, points), 3)
    cells = Cells(row, end, 6.0 + lift_m[row, end].astype(float))
    loss_db = model.losses_db(radials, cells, PERCENT, np.zeros((3, len(PERCENT))))
    rx = Position(radials.latitude_deg, radials.longitude_deg)
    bound = model.lower_bound(rx, points * radials.step_km.max(), PERCENT)
    receiver, mast, count = Receiver(10.0, bound.curvatures), Mast(6.0, True), (points - 4) // 2
    groups, columns = np.array([[0, 1], [1, 2]]), Columns(3, 2, count, 2)
    paths = sweep(radials, groups, receiver, [Mast(40.0), mast], columns).shielding[mast]
    least_db = sliding_window_view(loss_db.reshape(3, -1, len(PERCENT)), (2, 3), axis=(0, 1))
    least_db = least_db[:, ::2][:, :count].min(axis=(3, 4))
    for level, required_db in enumerate(one_level_at_a_time()):
        assert (bound.margin_db(required_db[None], 0, paths) <= least_db[..., level]).all()
