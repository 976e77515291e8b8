"""F.1249 Annexes 2 and 3, and the gaseous attenuation toward a satellite."""

import csv
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coordzone.sharing.assessment import assess
from coordzone.sharing.links import link_of
from coordzone.sharing.obstruction import daily_track_deg, edge_loss_db, trace_skyline
from coordzone.sharing.positions import RelayPosition
from coordzone.sharing.separation import ATMOSPHERES, look_deg
from coordzone.sharing.slant import slant_loss_db
from coordzone.study.terrain_settings import TerrainSettings
from coordzone.terrain import open_terrain

KEYS = (
    *("latitude_deg", "longitude_deg", "azimuth_deg", "elevation_deg"),
    *("altitude_m", "horizon_altitude_m"),
)


def link(*values):
    return link_of(dict(zip(KEYS, values, strict=True)) | {"frequency_ghz": 26})


def separation_deg(values, satellite_deg):
    return assess(link(*values), [RelayPosition(satellite_deg)])[0].positions[0].separation_deg


def test_the_444_angles_of_annex_2(shared):
    with (shared / "reference" / "f1249" / "separation.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 444
    for row in rows:
        found = separation_deg([row[key] for key in KEYS], float(row["satellite_longitude_deg"]))
        wanted = float(row["separation_deg"]) if row["separation_deg"] else None
        assert found == pytest.approx(wanted, abs=0.001), row


@pytest.mark.parametrize(
    ("values", "satellite_deg", "wanted_deg"),
    [
        ((64.966, -128.103, 292.6, 1.1, 1284, 0), -174, 63.9968),  # from Annex 2's program
        ((0, 10, 0, 90, 0, 0), 10, 0.0032),  # overhead, where only the fit's τmin(90°) is left
        ((0, 10, 90, 0, 0, 0), -170, None),
        ((89, 0, 180, 0, 0, 0), 0, None),
    ],
)
def test_single_angles(values, satellite_deg, wanted_deg):
    assert separation_deg(values, satellite_deg) == pytest.approx(wanted_deg, abs=0.001)


@given(st.floats(-80, 80), st.floats(1, 85), st.floats(0, 360), st.floats(-500, 6000))
def test_mirror_images_have_the_same_angle(latitude, east, azimuth, altitude):
    wanted = separation_deg((latitude, 0, azimuth, 1, altitude, None), east)
    south = separation_deg((-latitude, 0, (180 - azimuth) % 360, 1, altitude, None), east)
    west = separation_deg((latitude, 180, 360 - azimuth, 1, altitude, None), 180 - east)
    assert [south, west] == pytest.approx([wanted] * 2, abs=1e-5)


@given(st.sampled_from(ATMOSPHERES), st.floats(-0.5, 6), st.floats(0, 1))
def test_refraction_is_inverted_down_to_the_horizon(air, altitude_km, share):
    horizon_deg = air.horizon_deg(altitude_km, min(altitude_km, 0))
    apparent_deg = horizon_deg + share**4 * np.array([90.0])
    true_deg = air.true_deg(altitude_km, apparent_deg)
    assert true_deg < apparent_deg
    assert air.apparent_deg(altitude_km, true_deg, horizon_deg) == pytest.approx(apparent_deg)


def test_flat_terrain_has_the_smooth_horizon():
    flat = open_terrain(TerrainSettings(sources="flat"))
    skyline = trace_skyline(flat, link(45, 0, 0, 0, 300, 0), np.array([359.9]), 120)
    for row, air in enumerate(ATMOSPHERES):
        found_deg, _ = skyline.edge(row, np.array([359.9]))
        assert found_deg == pytest.approx(air.horizon_deg(0.3, 0), abs=0.001)


@pytest.mark.parametrize(
    ("above_deg", "wanted_db", "within_db"),
    [
        (0, 6, 0.05),
        (0.1, 16.5, 0.1),
        (-0.1, -1, 0.2),
        (math.degrees(1 / 833), 13.86, 0.01),  # ν = 833 θ, and P.526 at ν = 1
    ],
)
def test_annex_3_knife_edge(above_deg, wanted_db, within_db):
    found_db = edge_loss_db(np.array(above_deg), np.array(4.0), 26)
    assert found_db == pytest.approx(wanted_db, abs=within_db)


def test_annex_3_daily_swing():
    """It takes the swing in geometric elevation, and gives the losses to 0.5 dB."""
    east_deg, north_deg = daily_track_deg(0.1)
    _, elevation_deg = look_deg(45, 0, 77.7 + east_deg, north_deg)
    loss_db = edge_loss_db(0.1 + elevation_deg[0] - elevation_deg, np.array(4.0), 26)
    assert (loss_db.min(), loss_db.max()) == pytest.approx((9.5, 21), abs=0.25)


def test_the_daily_track_is_that_of_an_inclined_circle():
    east_deg, north_deg = daily_track_deg(5)
    phase, tilt = np.linspace(0, 2 * np.pi, len(east_deg), endpoint=False), np.radians(5)
    drift = np.angle((np.cos(phase) + 1j * np.cos(tilt) * np.sin(phase)) / np.exp(1j * phase))
    assert north_deg == pytest.approx(np.degrees(np.arcsin(np.sin(tilt) * np.sin(phase))), abs=0.01)
    assert east_deg == pytest.approx(-np.degrees(drift), abs=0.001)


@pytest.mark.parametrize(("vapour", "elevation_deg"), [(7.5, 90), (7.5, 2), (3, 0.5), (18, 5)])
def test_gases_agree_with_itur_and_err_low_near_the_horizon(vapour, elevation_deg):
    with np.errstate():
        from itur.models.itu676 import _ITU676_11_

        wanted_db = _ITU676_11_.gaseous_attenuation_slant_path(
            26, elevation_deg, vapour, 1013.25, 288.15, mode="exact"
        )
    assert 0.94 < slant_loss_db(26, 0, vapour, elevation_deg) / wanted_db < 1.005


def test_gases_thin_with_altitude_and_a_dipping_ray_gains_nothing():
    assert slant_loss_db(26, 2, 5, -1) == slant_loss_db(26, 2, 5, 0) < slant_loss_db(26, 0, 5, 0)
