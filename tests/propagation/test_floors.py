"""The bounds that let a search pass ground over, against the losses themselves."""

from dataclasses import replace

import numpy as np
import pytest

from coordzone.climate import Climate
from coordzone.core.profiles import Radials, RadioZone
from coordzone.losses.models import open_model
from coordzone.propagation.model import Cells, Link
from coordzone.propagation.shielding import Ends, shielding_along, shielding_beyond
from coordzone.propagation.sphere import Position
from tests.propagation.landscapes import KINDS, landscape

PERCENT = np.array([1e-5, 0.001, 0.05, 0.5, 5, 20, 50])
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
    floor = model.floor(rx, km[-1], PERCENT)
    return floor, Ends(tx_m, rx_m, floor.curvatures), km, loss_db


def for_each_level(radials):
    return radials.take(np.zeros(len(PERCENT), int))


def one_level_at_a_time():
    return np.where(np.eye(len(PERCENT)), 0.0, -1000.0)


def gaps_db(name, radials, rng, stride):
    """How far the least loss of each stretch lies above its floor, at each level."""
    floor, ends, km, loss_db = setting(name, radials, rng)
    count = len(km) // stride
    paths, _ = shielding_along(for_each_level(radials), ends, 3, stride, count)
    km = km[: count * stride].reshape(count, stride)
    floor_db = floor.margin_db(one_level_at_a_time(), paths, km[:, 0], km[:, -1])
    return loss_db[: km.size].reshape(count, stride, -1).min(axis=1) - floor_db.T


@pytest.mark.parametrize("name", ["p452", "p2001"])
@pytest.mark.parametrize("kind", KINDS)
def test_no_loss_is_under_the_floor_of_its_own_profile(name, kind):
    for seed in range(8):
        radials, rng = landscape(kind, seed, rows=1), np.random.default_rng(seed)
        assert gaps_db(name, radials, rng, stride=1 + seed % 4).min() >= 0


@pytest.mark.parametrize("name", ["p452", "p2001"])
def test_terrain_made_to_lose_little_stays_over_the_floor(name):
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
def test_no_loss_is_under_the_floor_of_unseen_ground(name, kind):
    for seed in range(8):
        radials, rng = landscape(kind, seed, rows=1), np.random.default_rng(seed)
        floor, ends, km, loss_db = setting(name, radials, rng)
        seen = int(rng.integers(4, radials.points[0] - 1))
        highest_m = radials.height_m[:, seen:] + np.float32(rng.choice([0, 30]))
        km, near = km[seen - 3 :], replace(radials, points=np.array([seen]))
        paths = shielding_beyond(for_each_level(near), ends, km, highest_m)
        floor_db = floor.margin_db(one_level_at_a_time(), paths, km, km)
        assert (loss_db[seen - 3 :] >= floor_db.T).all()


def test_the_floor_is_close_enough_to_be_of_use():
    found_db = gaps_db("p452", landscape("rough", 1, rows=1), np.random.default_rng(4), stride=1)
    assert np.median(found_db) < 8
