"""A satellite's mean elements, from a two-line set or an Orbit Mean-Elements Message (OMM)."""

import csv
import io
import json
import re
import unicodedata
from datetime import UTC, datetime, timedelta
from typing import Any
from xml.etree.ElementTree import ParseError

from coordzone.core.errors import InputError

_NEEDED = (
    *("EPOCH", "MEAN_MOTION", "ECCENTRICITY", "INCLINATION", "RA_OF_ASC_NODE"),
    *("ARG_OF_PERICENTER", "MEAN_ANOMALY"),
)
_DRAG = ("BSTAR", "MEAN_MOTION_DOT", "MEAN_MOTION_DDOT")
# None of these moves the satellite, and sgp4 refuses the catalogue's numbers above 339,999.
_LABELS = {"CLASSIFICATION_TYPE": "U", "OBJECT_ID": ""} | dict.fromkeys(
    ("NORAD_CAT_ID", "EPHEMERIS_TYPE", "ELEMENT_SET_NO", "REV_AT_EPOCH"), "0"
)


def satellite_of(text: str) -> Any:
    """The one satellite of a file, as sgp4's ``Satrec``."""
    # A web page keeps the columns with no-break spaces, and may add marks that have no width.
    plain = "".join(c for c in text if unicodedata.category(c) != "Cf").replace("−", "-")
    return _from_omm(plain.strip()) if "MEAN_MOTION" in plain.upper() else _from_lines(plain)


def _from_lines(plain: str) -> Any:
    from sgp4.api import Satrec
    from sgp4.io import compute_checksum

    lines = [re.sub(r"\s", " ", line).strip() for line in plain.splitlines()]
    lines = [line for line in lines if line[:2] in ("1 ", "2 ") and len(line) > 30]
    if [line[0] for line in lines] != ["1", "2"]:
        raise InputError(
            "A TLE file must hold one satellite: a line 1, a line 2 and perhaps a name. An OMM in "
            "JSON, CSV, XML or KVN serves too."
        )
    for line in lines:
        if len(line) != 69 or not line.isascii() or line[68] != str(compute_checksum(line)):
            raise InputError(
                f"Line {line[0]} of the TLE is damaged: it needs 69 characters and a correct "
                "checksum. Copy it again with its spaces."
            )
    if lines[0][2:7] != lines[1][2:7]:
        raise InputError(
            f"The TLE's lines belong to two satellites, {lines[0][2:7].strip()} and "
            f"{lines[1][2:7].strip()}. Copy both lines of one."
        )
    return Satrec.twoline2rv(*lines)


def _from_omm(text: str) -> Any:
    """CCSDS 502.0-B in XML or KVN, or the same keys in JSON or CSV as CelesTrak serves them."""
    from sgp4 import omm
    from sgp4.api import Satrec

    try:
        messages = [
            {str(k).strip().upper(): str(v).strip() for k, v in m.items()} for m in _messages(text)
        ]
    except (ValueError, ParseError, AttributeError, TypeError, RecursionError) as error:
        raise InputError(f"The OMM cannot be read: {error}. Download it again.") from error
    if len(messages) != 1:
        raise InputError(f"The OMM holds {len(messages)} satellites. Keep one.")
    (fields,) = messages
    if lacking := [key for key in _NEEDED if fields.get(key, "None") in ("", "None")]:
        raise InputError(f"The OMM lacks {', '.join(lacking)}. Download it again.")
    if (theory := fields.get("MEAN_ELEMENT_THEORY", "SGP4").upper()) not in (
        "SGP4",
        "SGP/SGP4",
        "TLE",
    ):
        raise InputError(f"The OMM's elements are for {theory:.40}. Give ones for SGP4.")
    satellite = Satrec()
    try:
        epoch = _epoch(fields["EPOCH"]).strftime("%Y-%m-%dT%H:%M:%S.%f")
        numbers = {key: fields.get(key, "0").replace(",", ".") for key in (*_NEEDED, *_DRAG)}
        omm.initialize(satellite, numbers | _LABELS | {"EPOCH": epoch})
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"The OMM has a value that cannot be read: {error}. Correct it."
        ) from error
    return satellite


def _epoch(text: str) -> datetime:
    """A time in UTC, by month and day or by the day of the year: CCSDS 502.0-B, section 7.5.10."""
    if by_day := re.fullmatch(r"(\d{4})-(\d{3})(T.*)?", text):
        year, day, time = by_day.groups("")
        epoch = datetime.fromisoformat(f"{year}-01-01{time}") + timedelta(days=int(day) - 1)
        if epoch.year != int(year):
            raise ValueError(f"the year {year} has no day {day}")
    else:
        epoch = datetime.fromisoformat(text)
    return epoch.astimezone(UTC) if epoch.tzinfo else epoch


def _messages(text: str) -> list[dict[str, Any]]:
    from sgp4 import omm

    if re.search(r'"\s*:', text) and text[0] != "<":
        found = json.loads(text)
        return found if isinstance(found, list) else [found]
    if text[0] == "<":  # sgp4 knows no namespace
        plain = re.sub(r"""(?<=<)\w+:|(?<=</)\w+:|\sxmlns=(["']).*?\1""", "", text)
        return list(omm.parse_xml(io.StringIO(plain)))
    if re.search(r"(?m)^\s*MEAN_MOTION\s*=", text):
        parts = [part for part in text.split("CCSDS_OMM_VERS") if "MEAN_MOTION" in part]
        return [dict(re.findall(r"(?m)^\s*(\w+)\s*=([^[\n]*)", part)) for part in parts]
    lines = [line for line in text.splitlines() if re.search(r"\w", line)]
    start = next(n for n, line in enumerate(lines) if "MEAN_MOTION" in line.upper())
    return list(csv.DictReader(lines[start:], delimiter=max(",;\t", key=lines[start].count)))
