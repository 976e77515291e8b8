"""The columns that a table should have."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from typing import Literal, NamedTuple

from coordzone.core.warnings import Code
from coordzone.tables.units import UNITS, words

Quantity = Literal["height", "power", "bearing", "bandwidth"]


class Modifier(NamedTuple):
    """A kind of unread column that may change what a value means. ``tables.modifiers`` finds it.

    Attributes:
        code: That of the warning which its rows get.
        finding: What follows the column's name in that warning.
        advice: What to do if that is so.
        header: A pattern for its header's words.
        cell: A pattern for the cells that change something.
        unless: A pattern for headers of something else.
        is_certain: Whether such a cell makes its row an error, and not just doubtful.
    """

    code: Code
    finding: str
    advice: str
    header: str
    cell: str
    unless: str = "(?!)"
    is_certain: bool = False


@dataclass(frozen=True)
class Column:
    """A column to look for. The end of its name gives its unit (``height_m``).

    ``extras`` are words that a header may add without changing the meaning. A row is in doubt if
    an unread column may hold its ``quantity``, or if a value up to ``unclear_to`` has no unit. A
    column that goes ``by_sector`` may be given once for each of a site's bearings.
    ``vague_aliases`` can head other things too, as "channel" can head a channel's number. They name
    the column only if every cell under them holds one of its ``usual`` values.
    """

    name: str
    kind: Literal["number", "text", "latitude", "longitude"] = "number"
    required: bool = True
    aliases: tuple[str, ...] = ()
    low: float = -math.inf
    high: float = math.inf
    extras: tuple[str, ...] = ()
    quantity: Quantity | None = None
    unclear_to: float = -math.inf
    by_sector: bool = False
    vague_aliases: tuple[str, ...] = ()
    usual: tuple[tuple[float, float], ...] = ()
    """Spans of values, each from its least to its greatest."""
    is_carried: bool = False
    """Whether its cells are also kept as the user's own, under the user's header."""
    meaning: str = ""
    """What it holds, in words. Any advice to read a header as this column says so."""
    modifiers: tuple[Modifier, ...] = ()

    @cached_property
    def unit(self) -> str:
        """The unit at the end of the name, or nothing if that is not a known one."""
        return split_unit(self.name)[1]

    @property
    def radiated(self) -> bool:
        """Whether it takes an e.i.r.p., and so an e.r.p. too."""
        return self.name.startswith("eirp")

    @property
    def may_be_density(self) -> bool:
        """Whether it is a power, which may be given for a part of the channel, as in dBm/MHz."""
        return self.quantity == "power" and "/" not in self.unit

    @property
    def is_coordinate(self) -> bool:
        """Whether it is a latitude or a longitude."""
        return self.kind in ("latitude", "longitude")


NAME = Column(
    "name",
    "text",
    required=False,
    aliases=(
        *("site name", "station name", "site", "station", "label", "nom", "nombre", "nome"),
        *("nazwa", "název", "naam", "navn", "namn", "standort", "название", "наименование"),
        *("الاسم", "اسم", "اسم الموقع", "نام", "名称", "站名"),
        *("site id", "station id", "id", "licence number", "license number", "call sign"),
    ),
)
LATITUDE = Column(
    "latitude_deg",
    "latitude",
    aliases=(
        *("lat", "latitud", "latitudine", "breite", "breitengrad", "geographische Breite"),
        *("breedtegraad", "szerokość geograficzna", "szer geogr", "zeměpisná šířka", "enlem"),
        *("широта", "خط العرض", "دائرة العرض", "عرض جغرافیایی", "纬度", "緯度", "위도", "y"),
    ),
)
LONGITUDE = Column(
    "longitude_deg",
    "longitude",
    aliases=(
        *("lon", "lng", "long", "longitud", "longitudine", "längengrad", "länge", "laenge"),
        *("geographische Länge", "lengtegraad", "długość geograficzna", "dł geogr", "boylam"),
        *("zeměpisná délka", "долгота", "خط الطول", "طول جغرافیایی", "经度", "経度", "경도", "x"),
    ),
)


def split_unit(name: str) -> tuple[str, str]:
    """A name's words run together, and the unit at its end: ``dbw/mhz`` for eirp_dbw_mhz."""
    parts, units = words(name), []
    while len(parts) > 1 and parts[-1] in UNITS:
        units.append(UNITS[parts.pop()])
    return "".join(parts), "/".join(reversed(units))


def nearest(header: str, columns: Sequence[Column]) -> str | None:
    """The column that a header may have been meant for: misspelt, cut short or added to."""
    known = {
        split_unit(name)[0]: column.name
        for column in reversed(columns)
        for name in (column.name, *column.aliases)
    }
    key = split_unit(header[:200])[0]
    near = get_close_matches(key, known, n=1, cutoff=0.7) or [
        stem for stem in known if min(len(stem), len(key)) >= 4 and (stem in key or key in stem)
    ]
    return known[near[0]] if near else None
