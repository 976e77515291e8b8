"""A whole zone, through the public interface alone, against the plain calculation beside this."""

from pathlib import Path

import numpy as np
import pytest
import rasterio

import coordzone
from tests.plain import calculation as plain
from tests.studies import ZONE_ALONE

TOLERANCE_DB = 0.025  # half the width of the bins in which coordzone keeps gains
TABLE = np.genfromtxt(
    Path(__file__).with_name("margins.csv"), delimiter=",", names=True, dtype=None, encoding="utf-8"
)
MARGIN_DB = TABLE["margin_db"].reshape(len(plain.AZIMUTH_DEG), len(plain.RANGE_KM))
CLIMATE = {"delta_n": plain.DELTA_N, "n0": plain.N0}


@pytest.fixture(scope="module")
def zone(tmp_path_factory):
    path = tmp_path_factory.mktemp("plain") / "hills.tif"
    corner = rasterio.Affine(
        plain.PIXEL_DEG, 0, plain.WEST_DEG, 0, -plain.PIXEL_DEG, plain.NORTH_DEG
    )
    with rasterio.open(
        path, "w", "GTiff", *plain.SHAPE[::-1], 1, "EPSG:4326", corner, "float32"
    ) as file:
        file.write(plain.heights_m(), 1)
    study = {
        "station": {
            "name": "Hills",
            "latitude_deg": plain.LATITUDE_DEG,
            "longitude_deg": plain.LONGITUDE_DEG,
            "antenna_height_m": plain.ANTENNA_M,
            "service": "srs",
            "frequency_ghz": plain.FREQUENCY_GHZ,
            "dish_diameter_m": 15,
            "clutter_loss_db": plain.CLUTTER_DB,
        },
        "propagation": CLIMATE | {"radio_climatic_zone": "inland"},
        "grid": {
            "radius_km": 48,
            "azimuth_step_deg": 30,
            "profile_step_m": 100,
            "loss_step_m": 1000,
        },
        "terrain": {"sources": [str(path)]},
    }
    return coordzone.compute_zone(coordzone.load_study(study, ZONE_ALONE))


def rows(zone):
    return [zone.azimuth_deg.tolist().index(azimuth) for azimuth in plain.AZIMUTH_DEG]


def test_every_margin(zone):
    assert zone.range_km == pytest.approx(plain.RANGE_KM)
    assert zone.margin_db[rows(zone)] == pytest.approx(MARGIN_DB, abs=TOLERANCE_DB)


def test_the_distance_is_that_of_the_farthest_violation(zone):
    farthest_km = np.where(MARGIN_DB < 0, plain.RANGE_KM, 0).max(axis=1)
    assert zone.distance_km[rows(zone)] == pytest.approx(farthest_km)
    assert (farthest_km > (MARGIN_DB < 0).sum(axis=1)).any(), "some must lie beyond clear ground"


@pytest.mark.parametrize("mechanism", ["line of sight", "diffraction", "ducting", "troposcatter"])
def test_single_paths_in_the_plain_calculation_give_the_stored_margin(mechanism):
    def loss_db(distance_km, height_m, tx, percent, gain_dbi):
        return coordzone.path_loss(
            coordzone.Profile(distance_km, height_m),
            frequency_ghz=plain.FREQUENCY_GHZ,
            time_percent=percent,
            tx=tx,
            rx=(plain.LATITUDE_DEG, plain.LONGITUDE_DEG),
            tx_height_m=plain.MAST_M,
            rx_height_m=plain.ANTENNA_M,
            tx_gain_dbi=gain_dbi,
            propagation=CLIMATE,
        ).loss_db

    cell = TABLE[TABLE["mechanism"] == mechanism][-1]
    margin_db, percent = plain.margin_db(loss_db, cell["azimuth_deg"], cell["range_km"])
    assert margin_db == pytest.approx(cell["margin_db"], abs=0.001)
    assert percent == pytest.approx(cell["time_percent"], rel=0.01)
