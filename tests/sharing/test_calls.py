"""The five checks as Python calls."""

import dataclasses
import inspect
import json
import math
import pickle

import pytest

from coordzone import InputError
from coordzone.sharing.broadcasting import check_bss_pair
from coordzone.sharing.fixed_links import check_fixed_links
from coordzone.sharing.link_sum import sum_fixed_links
from coordzone.sharing.mobile import sum_mobile_terminals
from coordzone.sharing.tracking import simulate_relay_tracking

# On the equator, aimed straight up at the relay position 41° W
PLACE = {"latitude_deg": 0, "longitude_deg": -41, "altitude_m": 0}
BEAM = {"azimuth_deg": 0, "elevation_deg": 90, "frequency_ghz": 26}
LINK = PLACE | BEAM | {"eirp_dbw_mhz": 30, "gain_dbi": 40}
PAIR = {"longitude_deg": 0, "tolerance_deg": 0, "other_longitude_deg": 9, "other_tolerance_deg": 0}
RING = {"receiver": "earth-station", "eirp_dbw": 0, "bandwidth_mhz": 1, "nearest_km": 1}
CALLS = {
    check_fixed_links: {"links": LINK},
    sum_fixed_links: {"links": [LINK], "relay_longitude_deg": -41, "relay_gain_dbi": 30},
    simulate_relay_tracking: {"latitude_deg": 0, "orbit_inclination_deg": 0, "days": 1},
    sum_mobile_terminals: RING | {"farthest_km": 2},
    check_bss_pair: PAIR,
}


@pytest.mark.parametrize("call", CALLS)
def test_a_call_is_silent_and_documented_and_returns_frozen_data(call, capsys):
    result = call(**CALLS[call])
    assert capsys.readouterr() == ("", "")
    assert type(pickle.loads(pickle.dumps(result))) is type(result)
    for field in dataclasses.fields(result):
        value = getattr(result, field.name)
        assert not isinstance(value, list | dict)
        assert not (hasattr(value, "flags") and value.flags.writeable)
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(result, field.name, value)
    described = inspect.getdoc(call).split("Parameters")[1]
    assert all(name in described for name in inspect.signature(call).parameters)


def test_a_list_keeps_its_bad_rows_in_place():
    rows = [{"name": "Loud"}, {"eirp_dbw_mhz": 20}, {"altitude_m": 9e3}, {"gain_db": 3}]
    check = check_fixed_links(rows, defaults=LINK)
    assert [link.verdict for link in check.links] == ["fail", "pass", "error", "error"]
    assert [link.margin_db for link in check.links[:2]] == pytest.approx([-6, 4], abs=0.01)
    assert (check.links[0].name, check.links[0].nearest_longitude_deg) == ("Loud", -41)
    assert check.errors[1] == "Link 4: There is no key 'gain_db'. Did you mean 'gain_dbi'?"
    assert set(check.errors) <= set(check.warnings)


def test_a_sum_names_what_it_lacks():
    total = sum_fixed_links([LINK, LINK, PLACE | BEAM], orbit_altitude_km=300)
    wanted = 30 + 3.01 - 92.448 - 20 * math.log10(26 * 300)
    assert total.peak_dbw_mhz == pytest.approx(wanted, abs=0.01)
    assert [error[:7] for error in total.errors] == ["Link 3:"]


def test_a_list_with_no_usable_row_says_why(cli, tmp_path):
    (path := tmp_path / "links.csv").write_text(f"{','.join(PLACE | BEAM)}\n0,0,0,0,0,26\n")
    status, _, errors = cli("link-aggregate", path, "--orbit-altitude-km", 300)
    assert status == 2
    assert "row 2: a sum needs eirp_dbw_mhz" in errors


@pytest.mark.parametrize(
    ("call", "change", "words"),
    [
        (check_fixed_links, {"links": PLACE}, "^azimuth_deg is missing"),
        (check_fixed_links, {"radius_km": math.nan}, "`radius_km` must"),
        (sum_fixed_links, {"orbit_altitude_km": 300}, "either `relay_longitude_deg`"),
        (sum_fixed_links, {"links": []}, "The list has no usable row"),
        (simulate_relay_tracking, {"days": 0}, "^days cannot be 0"),
        (sum_mobile_terminals, {"farthest_km": 1}, "more than `nearest_km`"),
        (check_bss_pair, {"tolerance_deg": None}, "^tolerance_deg is missing"),
    ],
)
def test_errors_name_the_argument(call, change, words):
    with pytest.raises(InputError, match=words):
        call(**CALLS[call] | change)


def test_the_released_json_keys_stay(cli):
    flags = "--latitude-deg 0 --orbit-inclination-deg 0 --days 1 --json"
    record = json.loads(cli("relay-tracking", *flags.split())[1])
    result = simulate_relay_tracking(**CALLS[simulate_relay_tracking])
    assert record["coupling_db"] == result.relative_gain_db
    assert record["coupling_while_tracking_db"] == result.relative_gain_while_tracking_db


REGISTER = (
    "name;lat;lon;Výška (ft);az;el;freq (MHz);Hustota;gain_dbi\nŘíp;0;-41;1000;0;90;26000;30;40\n"
)
NAMED = ["--column", "altitude_m=Výška (ft)", "--column", "eirp_dbw_mhz=Hustota"]


@pytest.fixture
def register(tmp_path):
    (path := tmp_path / "register.csv").write_text(REGISTER, encoding="cp1250")
    return path


def test_columns_and_an_encoding_are_named_and_the_reading_is_shown(cli, register):
    status, output, errors = cli("fixed-link", register, *NAMED, "--encoding", "cp1250", "--json")
    (link,) = json.loads(output)["links"]
    assert (status, link["name"], link["verdict"]) == (0, "Říp", "fail")
    assert (link["link"]["altitude_m"], link["link"]["frequency_ghz"]) == pytest.approx((304.8, 26))
    assert "Read register.csv" in errors
    flags = ["--encoding", "cp1250", "--orbit-altitude-km", 300]
    assert "Read register.csv" in cli("link-aggregate", register, *NAMED, *flags)[1]


@pytest.mark.parametrize(
    ("columns", "words"),
    [({"altitude_m": "Výška (ft)"}, "the power"), ({"eirp_dbw_mhz": "Hustota"}, "the altitude")],
)
def test_a_default_never_stands_in_for_an_unread_column(register, columns, words):
    defaults = {"eirp_dbw_mhz": 0, "altitude_m": 0}
    check = check_fixed_links(register, defaults=defaults, columns=columns, encoding="cp1250")
    assert check.links[0].verdict == "error"
    assert f"may hold {words}" in check.errors[0]


def test_with_no_list_of_links_the_columns_are_for_the_other_table(cli, tmp_path):
    (path := tmp_path / "places.csv").write_text("Nord,Slot\n0,-41\n")
    check = check_fixed_links(
        LINK, positions=path, columns={"longitude_deg": "Slot", "ignore": "Nord"}
    )
    assert (len(check.links[0].positions), len(check.notes)) == (1, 1)
    alike = {"frequency_ghz": 26, "eirp_dbw_mhz": 30, "gain_dbi": 40}
    columns = {"latitude_deg": "Nord", "longitude_deg": "Slot"}
    total = sum_fixed_links(
        random=1, cities=path, columns=columns, defaults=alike, orbit_altitude_km=300
    )
    assert total.links[0].longitude_deg == pytest.approx(-41, abs=0.25)
    flags = "--random 1 --frequency-ghz 26 --eirp-dbw-mhz 30 --gain-dbi 40 --orbit-altitude-km 300"
    errors = cli("link-aggregate", *flags.split(), "--column", "a=b")[2]
    assert errors == "Error: --column needs a table to read.\n"
