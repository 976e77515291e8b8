"""A warning is said once, however many antennas or stations share it."""

import json
from collections import Counter

import pytest

import coordzone
from coordzone.core.repeats import said_once
from coordzone.core.warnings import CodedWarning
from tests.studies import FLAT


def once(*texts, code="horizon-short"):
    return said_once("ABCD"[: len(texts)], [[CodedWarning(code, t)] if t else [] for t in texts])


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["It is 3 km.", "It is 3 km."], ["It is 3 km."]),
        (["By 9.5 dB.", "By 10 dB.", "By -2 dB."], ["By -2 to 10 dB."]),
        (["In 1,200 of 360.", "In 999 of 360.", ""], ["A, B: In 999 or 1,200 of 360."]),
        (["On 2 (3° to 4°) now.", "On 9 (all round) now.", "On 9 now."], ["On 2 or 9 now."]),
        (["h = 39 (assumed).", "h = 21 (assumed)."], ["h = 21 (assumed) or 39 (assumed)."]),
        (["On 4 to 9 now.", "On 2 or 5 now.", "On 7 now."], ["On 2 to 9 now."]),
        (["From 0.9.1 on.", "From 0.10.0 on."], ["From 0.9.1 or 0.10.0 on."]),
    ],
)
def test_warnings_that_differ_in_their_figures_give_the_range(texts, expected):
    assert once(*texts) == expected


@pytest.mark.parametrize(
    "texts",
    [
        ["It is cut at 3 km.", "It may be cut at 3 km."],
        ["Give --set step_m=2.", "Give --set step_m=5."],
        ["See 2020.csv now.", "See 2021.csv now."],
        ["As DSS-54 has.", "As DSS-55 has."],
        ["It is 3 (assumed).", "It is 3 (confirmed)."],
    ],
)
def test_other_words_names_and_flags_keep_warnings_apart(texts):
    assert once(*texts) == [f"A: {texts[0]}", f"B: {texts[1]}"]


def test_notes_and_one_subject_s_own_warnings_keep_their_figures():
    assert said_once("AB", [["It has 3 dBi."], ["It has 5 dBi."]]) == [
        "A: It has 3 dBi.",
        "B: It has 5 dBi.",
    ]
    own = [CodedWarning("terrain-voids", f"It has {count} voids.") for count in (3, 5)]
    assert said_once("A", [own]) == own


def test_merged_warning_keeps_its_code_and_has_no_advice_for_a_report():
    each = [[CodedWarning("zone-truncated", f"At {km} km.", "Widen it.")] for km in (3, 5)]
    (merged,) = said_once("AB", each)
    assert (merged, merged.code) == ("At 3 or 5 km. Widen it.", "zone-truncated")
    assert merged.finding == "At 3 or 5 km."


def test_a_complex_says_each_warning_once(shared):
    values = {"sources": shared / "terrain" / "cebreros", "radius_km": 20}
    values |= {"between_radials": False, "taller_m": "none", "stronger_db": "none"}
    zone = coordzone.compute_zone(coordzone.load_study("robledo-complex", values))
    codes = Counter(warning.code for warning in zone.warnings)
    assert {"zone-truncated", "horizon-short", "value-unconfirmed"} <= codes.keys()
    assert set(codes.values()) == {1}


def test_antennas_cut_short_on_different_azimuths_share_one_warning():
    antennas = [{"name": f"{east}° E", "satellite_longitude_deg": east} for east in (5, 75)]
    study = coordzone.load_study(FLAT | {"antenna": antennas}, {"radius_km": 1})
    codes = [warning.code for warning in coordzone.compute_zone(study).warnings]
    assert codes.count("zone-truncated") == 1


def test_a_batch_says_each_warning_once_and_each_result_keeps_its_own(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("COORDZONE_THREADS", "1")
    (tmp_path / "list.csv").write_text("name,radius_km\ncebreros,2\nredu,3\n")
    flags = "--terrain", "flat", "--format", "geojson", "--taller-m=none", "--stronger-db=none"
    flags += "--set", "service=srs", "--out", tmp_path / "out"
    status, _, err = cli("batch", tmp_path / "list.csv", *flags)
    assert (status, err.count("The climate"), err.count("truncated at")) == (0, 1, 1)
    assert "Warning: The zone is truncated at 2 or 3 km." in err
    record = json.loads((tmp_path / "out" / "redu" / "run.json").read_bytes())
    assert "truncated at 3 km" in " ".join(record["warnings"])
