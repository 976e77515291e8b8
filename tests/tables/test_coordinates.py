from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from coordzone.core.errors import InputError
from coordzone.tables import parse_latitude, parse_longitude, parse_position


@pytest.mark.parametrize(
    "text",
    [
        *("40.4525", " +40,4525 ", "40.4525°", "40.4525 n", "N 40.4525", "40.4525° North"),
        *("40°27'09\"N", "40º 27′ 09,0″ N", "40° 27’ 9’’", "40 27 9", "40:27:09", "40-27-09N"),
        *(
            "40°27.15'",
            "N40 27.15",
            "40d27m09s",
            "40N2709",
            "402709N",
            "４０．４５２５",
            "4.04525E+01",
        ),
    ],
)
def test_latitudes(text):
    assert parse_latitude(text) == pytest.approx(40.4525, abs=1e-12)


@pytest.mark.parametrize(
    "text", ["-0.51", "−0,51", "– 0.51", "0.51 W", "-0 30 36", "W0°30'36\"", "000W3036", "0003036W"]
)
def test_the_sign_survives_zero_degrees(text):
    assert parse_longitude(text) == pytest.approx(-0.51, abs=1e-12)


def test_an_east_letter_is_not_an_exponent():
    assert parse_longitude("000E3036") == pytest.approx(0.51)
    assert parse_longitude("1e-05") == 0.00001
    with pytest.raises(InputError):
        parse_longitude("1E01")


@pytest.mark.parametrize(
    ("parse", "text", "message"),
    [
        (parse_latitude, "90.01", "-90 to 90"),
        (parse_latitude, "4.3 W", "swapped"),
        (parse_latitude, "-40 S", "not both"),
        (parse_latitude, "40 60 0", "below 60"),
        (parse_latitude, "40.5 27", "Only the last"),
        (parse_latitude, "0030N", "such as"),
        (parse_latitude, "nan", "such as"),
        (parse_latitude, "", "such as"),
        (parse_longitude, "355.6", "east is -4.4"),
        (parse_longitude, "4.3 O", "such as"),  # east in German, west in Spanish
        (parse_longitude, "384021.5", "WGS 84"),
    ],
)
def test_refusals_name_the_cause(parse, text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


@pytest.mark.parametrize(
    "text",
    [
        *("40.5,-4.25", "(40.5, −4.25)", "40,5;-4,25", "40,5, -4,25", "40.5 -4.25"),
        *("40°30'N 4°15'W", "40 30 0 N, 4 15 0 W"),
    ],
)
def test_positions(text):
    assert parse_position(text) == (40.5, -4.25)


@pytest.mark.parametrize("text", ["40.5", "40,5,4", "40 30 4", "40.5,4.2,100", "95,4", ""])
def test_unclear_positions_are_refused(text):
    with pytest.raises(InputError):
        parse_position(text)


@given(st.integers(-180 * 36_000, 180 * 36_000))
def test_degrees_minutes_and_seconds_read_back(tenths):
    degrees, rest = divmod(abs(tenths), 36_000)
    text = f"{degrees}°{rest // 600:02}'{rest % 600 / 10:04.1f}\"{'W' if tenths < 0 else 'E'}"
    assert parse_longitude(text) == pytest.approx(tenths / 36_000, abs=1e-12)


@given(st.text("0123456789.,-+ °'\"NSEWdms:", max_size=14))
def test_any_text_is_in_range_or_refused(text):
    with suppress(InputError):
        assert abs(parse_latitude(text)) <= 90
