"""Patterns as dish makers publish them, and orbits as CelesTrak does."""

import json
import re

import numpy as np
import pytest

from coordzone import InputError
from coordzone.study.equipment import read_pattern
from coordzone.study.panel_pattern import read_beams
from coordzone.tvg.orbits import tle_track_km
from tests.studies import ISS
from tests.tables.test_inputs import INPUTS

DISH = (INPUTS / "dish.adf").read_text()
ANGLES_DEG, GAINS_DBI = np.array([0, 1, 10, 100.0]), [62, 32, 7, -10]
OMM = {  # the same elements as ISS
    "EPOCH": "2008-09-20T12:25:40.104192",
    "MEAN_MOTION": 15.72125391,
    "ECCENTRICITY": 0.0006703,
    "INCLINATION": 51.6416,
    "RA_OF_ASC_NODE": 247.4627,
    "ARG_OF_PERICENTER": 130.536,
    "MEAN_ANOMALY": 325.0288,
    "BSTAR": -0.11606e-4,
    "NORAD_CAT_ID": 799_500_001,
}


def saved(folder, text):
    (folder / "a.adf").write_text(text)
    return folder / "a.adf"


def cut(name, polarisation, *points):
    lines = "".join(f"{angle},{level},\n" for angle, level in points)
    return f"PATCUT:,{name}\nPOLARI:,{polarisation}\nNUPOIN:,{len(points)}\n{lines}"


@pytest.mark.parametrize(
    "text",
    [
        DISH,
        DISH.replace("DBI/DBR", "DBD/DBR").replace("62.0", "59.85").lower(),
        DISH.replace("ENDFIL", cut("AZ", "V/H", (-180, -80), (0, -30), (180, -80)) + "ENDFIL"),
    ],
)
def test_an_nsma_dish(tmp_path, text):
    assert read_pattern(saved(tmp_path, text))(ANGLES_DEG) == pytest.approx(GAINS_DBI)


def test_the_highest_cut_counts(tmp_path):
    text = DISH.replace(
        "ENDFIL", cut("EL", "H/H", (0, 0), (1, -60), (180, -60), (359, -60)) + "ENDFIL"
    )
    assert read_pattern(saved(tmp_path, text))(ANGLES_DEG) == pytest.approx([62, 32, 7, 2])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-20,-62.5,\n", "", "announces 15 points"),
        ("MDGAIN", "X", "MDGAIN:,62.0"),
        (",-", ",", "0 dB at its peak"),
    ],
)
def test_a_damaged_nsma_file(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_pattern(saved(tmp_path, DISH.replace(old, new)))


def test_an_nsma_panel(tmp_path):
    head, across = (
        "GUNITS:,DBI/DBI\nMDGAIN:,18\n",
        cut("H", "V/V", (-180, -10), (0, 18), (180, -10)),
    )
    with pytest.raises(InputError, match="needs a cut V or EL"):
        read_beams(saved(tmp_path, head + across))
    beams = read_beams(
        saved(tmp_path, head + across + cut("V", "V/V", (-90, -10), (0, 18), (90, -10)))
    )
    assert beams.peak_dbi == pytest.approx(18)
    assert beams.gain_dbi(0.0, np.array([90.0]), np.zeros(1)).max() == pytest.approx(4, abs=0.2)


def as_xml(values):
    body = "".join(f"<{key}>{value}</{key}>" for key, value in values.items())
    segment = f"<metadata/><data><meanElements>{body}</meanElements><tleParameters/></data>"
    return f'<ndm xmlns="urn:ccsds"><omm><body><segment>{segment}</segment></body></omm></ndm>'


@pytest.mark.parametrize(
    "text",
    [
        json.dumps([OMM]),
        json.dumps({key: str(value) for key, value in OMM.items()}),
        f"{','.join(OMM)}\n{','.join(map(str, OMM.values()))}\n",
        as_xml(OMM),
        "CCSDS_OMM_VERS = 2.0\n" + "".join(f"{key} = {value} [x]\n" for key, value in OMM.items()),
    ],
)
def test_an_omm_is_followed_as_its_two_lines_are(text):
    time_s = np.linspace(0, 86400, 50)
    assert tle_track_km(text, time_s)[0] == pytest.approx(tle_track_km(ISS, time_s)[0], abs=0.01)


def test_the_sample_s_orbit():
    """By Kepler's third law, 14.31 turns a day are 789 km up."""
    _, orbit = tle_track_km((INPUTS / "orbit-omm.json").read_text(), np.arange(0, 7000.0, 20))
    assert orbit == (pytest.approx(789, abs=10), pytest.approx(98.57))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (json.dumps([OMM, OMM]), "holds 2 satellites"),
        (json.dumps(OMM | {"INCLINATION": None}), "lacks INCLINATION"),
        (json.dumps(OMM | {"EPOCH": "Tuesday"}), "cannot be read"),
        (json.dumps(OMM | {"MEAN_ELEMENT_THEORY": "DSST"}), "for DSST"),
        (json.dumps(OMM | {"ECCENTRICITY": 2}), "cannot be followed"),
        (as_xml(OMM)[:-9], "cannot be read"),
    ],
)
def test_an_unusable_omm(text, message):
    with pytest.raises(InputError, match=message):
        tle_track_km(text, np.zeros(1))


@pytest.mark.parametrize("name", ["dish-from-179.adf", "dish-narrow-cut.adf"])
def test_the_usual_layouts_of_a_dish(name):
    text = (INPUTS / "files" / name).read_text()
    peak_dbi, at_100_db = (
        float(re.search(rf"(?m)^{key},([-\d.]+)", text)[1]) for key in ("MDGAIN:", "100")
    )
    gains_dbi = read_pattern(INPUTS / "files" / name)(np.array([0, 100.0]))
    assert gains_dbi == pytest.approx([peak_dbi, peak_dbi + at_100_db])


def test_a_tilted_panel_s_horizontal_cut_passes_over_its_peak():
    assert read_beams(INPUTS / "files/panel-tilted.adf").peak_dbi == pytest.approx(17, abs=0.1)


def test_an_epoch_by_the_day_of_the_year():
    time_s, by_day = np.zeros(1), json.dumps(OMM | {"EPOCH": "2008-264T12:25:40.104192"})
    assert tle_track_km(by_day, time_s)[0] == pytest.approx(tle_track_km(ISS, time_s)[0], abs=0.01)
    with pytest.raises(InputError, match="cannot be read"):
        tle_track_km(by_day.replace("2008-264", "2007-366"), time_s)
