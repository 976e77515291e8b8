"""Latitudes and longitudes as people write them."""

import re
import unicodedata
from contextlib import suppress

from coordzone.core.errors import InputError
from coordzone.tables.units import key
from coordzone.tables.vocabulary import HEMISPHERES

LOOKALIKES = str.maketrans(
    dict.fromkeys("−–—‒‐‑﹣", "-")
    | dict.fromkeys("º˚", "°")
    | dict.fromkeys("′’‘´`ʹʼ", "'")
    | dict.fromkeys("″”“ʺ", '"')
    | {"٫": ".", "٬": "'", "،": ",", "؛": ";", "度": "°", "分": "'", "秒": '"'}
    | dict.fromkeys("\u00ad\u200b\u200c\u200d\u2060\ufeff", "")
    | dict.fromkeys("\u061c\u200e\u200f\u202a\u202b\u202c\u202d\u202e", "")  # direction marks
    | dict.fromkeys("\u2066\u2067\u2068\u2069", "")
)
_FOREIGN_DIGIT = re.compile(r"(?![0-9])\d")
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
_WORD = re.compile(r"[^\W\d_]\. ?[^\W\d_]\.?|[^\W\d_]{2,}|[^\W\d_A-Z]")
_INFIXED = re.compile(r"""(\d{1,3}) ?([NSEW]) ?(\d{1,2}(?:\.\d+)?[' ].*)""")  # 53N20'06"
_WKT = re.compile(r"(?:SRID=4326;)?POINT ?\( ?(\S+) (\S+) ?\)", re.IGNORECASE)
_LETTERED = re.compile(r"(?<=\d) ?m ?([\d.,]+) ?s")  # 40d27m09.7s, where s is not south
_PACKED = (  # the ITU's notices (004W2203) and aeronautical lists (0042203W)
    re.compile(r"(?P<d>\d{1,3})(?P<h>[NSEW])(?P<m>\d\d)(?P<s>\d\d(?:\.\d+)?)"),
    re.compile(r"(?P<d>\d{2,3})(?P<m>\d\d)(?P<s>\d\d(?:\.\d+)?) ?(?P<h>[NSEW])"),
    re.compile(r"(?P<h>[NSEW]) ?(?P<d>\d{2,3})(?P<m>\d\d)(?P<s>\d\d(?:\.\d+)?)"),
)


def plain(text: str) -> str:
    """Text with plain minus signs, primes, digits and single spaces."""
    if not text.replace("°", "").isascii():
        text = unicodedata.normalize("NFKC", text.translate(LOOKALIKES))
        if _FOREIGN_DIGIT.search(text):
            text = re.sub("(?<=[۰-۹])/(?=[۰-۹])", ".", text)  # how the Persian mark is typed
            text = _FOREIGN_DIGIT.sub(lambda digit: str(int(digit[0])), text)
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


def hemisphere_of(text: str) -> str:
    """N, S, E or W for a hemisphere's letter or word. Other text comes back in capitals."""
    return HEMISPHERES.get(key(text), text.upper())


def parse_position(text: str) -> tuple[float, float]:
    """Latitude and longitude from ``LAT,LON``, or with a semicolon or a space between them."""
    return _pair(text, swapped=False)


def split_position(text: str, first: str) -> tuple[float, float]:
    """Latitude and longitude from a cell with both. ``first`` is the kind that the header puts
    first, if it says. Hemisphere letters overrule it, and a WKT point has its own order."""
    if point := _WKT.fullmatch(text):
        return parse_latitude(point[2]), parse_longitude(point[1])
    letters = re.sub("[^NSEW]", "", text)
    return _pair(text, letters[0] in "EW" if len(letters) == 2 else first == "longitude")


def _pair(text: str, swapped: bool) -> tuple[float, float]:
    def read(*halves: str) -> tuple[float, float]:
        return parse_latitude(halves[swapped]), parse_longitude(halves[not swapped])

    pair = plain(text[:200]).strip("()[] ")
    for separator in ";,":
        if pair.count(separator) == 1:
            return read(*pair.split(separator))
    readings = set()
    for gap in re.finditer(r"[,/ ]+|(?<=\d{4}[NS])(?=\d{5})|(?<=[\"'][NS])(?=\d)", pair):
        with suppress(InputError):
            readings.add(read(pair[: gap.start()], pair[gap.end() :]))
    if len(readings) != 1:
        raise InputError(
            f"{quoted(text)} is not one clear position. Write LAT,LON, such as 40.4527,-4.3676."
        )
    return readings.pop()


def _parse(text: str, what: str, hemispheres: str, limit_deg: float) -> float:
    def fault(fix: str) -> InputError:
        return InputError(f"{quoted(text)} is not a {what}. {fix}.")

    angle = _LETTERED.sub(r"'\1", plain(text)).upper().replace(",", ".")
    angle = _WORD.sub(lambda word: hemisphere_of(word[0]), angle)
    if infixed := _INFIXED.fullmatch(angle):
        angle = infixed.expand(r"\1 \3 \2")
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
