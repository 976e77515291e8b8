"""Latitudes and longitudes as people write them."""

import re
import unicodedata
from contextlib import suppress

from coordzone.core.errors import InputError

_LOOKALIKES = str.maketrans(
    dict.fromkeys("−–—‒‐‑﹣", "-")
    | dict.fromkeys("º˚", "°")
    | dict.fromkeys("′’‘´`ʹʼ", "'")
    | dict.fromkeys("″”“ʺ", '"')
    | dict.fromkeys("\u00ad\u200b\u200c\u200d\u200e\u200f\u202a\u202c\u2060\ufeff", "")
)
_PART = r"(\d{1,3}(?:\.\d*)?|\.\d+)"
_ANGLE = re.compile(
    rf"""([NSEW]?)\ ?([+-]?)\ ?{_PART}
    (?:(?:\ ?(?:°|DEG|D|:)\ ?|[ -]){_PART}
        (?:(?:\ ?[':]\ ?|[ -]){_PART}(?:\ ?(?:"|''))?|\ ?')?
    |\ ?(?:°|DEG|DEGREES))?
    \ ?([NSEW]?)""",
    re.VERBOSE,
)
_EXPONENT = re.compile(r"[+-]?(?:\d\.\d+E[+-]?|\dE[+-])\d{1,3}")
_WORD = re.compile(r"(?<![A-Z])(?:(N)ORTH|(S)OUTH|(E)AST|(W)EST)")
_LETTERED = re.compile(r"(?<=\d) ?m ?([\d.,]+) ?s")  # 40d27m09.7s, where s is not south
_PACKED = (  # the ITU's notices (004W2203) and aeronautical lists (0042203W)
    re.compile(r"(?P<d>\d{1,3})(?P<h>[NSEW])(?P<m>\d\d)(?P<s>\d\d(?:\.\d+)?)"),
    re.compile(r"(?P<d>\d{2,3})(?P<m>\d\d)(?P<s>\d\d(?:\.\d+)?)(?P<h>[NSEW])"),
)


def plain(text: str) -> str:
    """Text with plain minus signs, primes, digits and single spaces."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_LOOKALIKES))
    return " ".join(text.split())


def quoted(text: str) -> str:
    """A user's text, short enough for a message."""
    text = " ".join(text.split())
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


def parse_latitude(text: str) -> float:
    """Degrees north, from forms such as ``40.4527``, ``40°27'09.7"N`` and ``40 27 9,7``."""
    return _parse(text, "latitude", "NS", 90)


def parse_longitude(text: str) -> float:
    """Degrees east, from forms such as ``-4.3676``, ``4.3676 W`` and ``4°22'03"W``."""
    return _parse(text, "longitude", "EW", 180)


def parse_position(text: str) -> tuple[float, float]:
    """Latitude and longitude from ``LAT,LON``, or with a semicolon or a space between them."""
    pair = plain(text[:200]).strip("()[] ")
    for separator in ";,":
        if pair.count(separator) == 1:
            latitude, longitude = pair.split(separator)
            return parse_latitude(latitude), parse_longitude(longitude)
    readings = set()
    for gap in re.finditer("[,/ ]+", pair):
        with suppress(InputError):
            readings.add((parse_latitude(pair[: gap.start()]), parse_longitude(pair[gap.end() :])))
    if len(readings) != 1:
        raise InputError(
            f"{quoted(text)} is not one clear position. Write LAT,LON, such as 40.4527,-4.3676."
        )
    return readings.pop()


def _parse(text: str, what: str, hemispheres: str, limit_deg: float) -> float:
    def fault(fix: str) -> InputError:
        return InputError(f"{quoted(text)} is not a {what}. {fix}.")

    angle = _LETTERED.sub(r"'\1", plain(text)).upper().replace(",", ".")
    angle = _WORD.sub(lambda word: word[0][0], angle)
    for form in _PACKED:
        if packed := form.fullmatch(angle):
            angle = packed.expand(r"\g<d> \g<m> \g<s> \g<h>")
    if match := _ANGLE.fullmatch(angle):
        before, sign, *numbers, after = match.groups()
        parts = [part for part in numbers if part]
        hemisphere = before + after
        if hemisphere not in ("", *hemispheres):
            raise fault(f"Use {' or '.join(hemispheres)}, and check that the two are not swapped")
        if hemisphere and (sign == "-" or (sign and hemisphere in "SW")):
            raise fault("Give a sign or a hemisphere, not both")
        if any("." in part for part in parts[:-1]):
            raise fault("Only the last of degrees, minutes and seconds may have decimals")
        if any(float(part) >= 60 for part in parts[1:]):
            raise fault("Minutes and seconds must be below 60")
        value = sum(float(part) / 60**place for place, part in enumerate(parts))
        if sign == "-" or hemisphere in ("S", "W"):
            value = -value
    elif _EXPONENT.fullmatch(angle):
        value = float(angle)
    else:
        example = "40.4527 or 40°27'09.7\"N" if what == "latitude" else "-4.3676 or 4°22'03.2\"W"
        raise fault(f"Write degrees of WGS 84, such as {example}")
    if what == "longitude" and 180 < value <= 360:
        raise fault(f"Use -180 to 180: {value:.10g}° east is {value - 360:.10g}")
    if abs(value) > limit_deg:
        raise fault(f"Use -{limit_deg} to {limit_deg}")
    return value
