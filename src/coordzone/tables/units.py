"""Units as people spell them, and converting between them."""

import math
import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

DIPOLE_DBI = 2.15
"""The gain of a half-wave dipole, by which an e.r.p. lies under its e.i.r.p."""

_DOTTED = re.compile(r"(?<![^\W_])(?:[^\W\d_]\. ?)+[^\W\d_](?![^\W_])")  # e.i.r.p.
_DECIBELS = re.compile(r"(?<![^\W_])db ?[(_ ]?(mw|[wmid])(?![^\W_])")  # dB(W)
_BAND = re.compile(
    r"(?:(?P<per>/|(?<![a-z])(?:per|pro|par|por|in)(?![a-z]))|(?<![\d.,]))[\s_(]*"
    r"(?P<number>\d+(?:[.,]\d+)?)?[\s_]*(?P<unit>(?<![a-z])[kmg]?hz)(?![a-z])",
    re.IGNORECASE,
)
_WIDEST_CHANNEL_MHZ = 400


def words(text: str) -> list[str]:
    """The words of a header or a unit, without case, accents and punctuation."""
    text = re.sub("[°º˚]", " deg ", text).replace("%", " percent ")
    text = re.sub("[\u0300-\u036f\u0640\u064b-\u065f]", "", unicodedata.normalize("NFKD", text))
    text = re.sub(r"(?<![Bb])(?:MW|МВт)(?![^\W_])", " megawatt ", text)  # or mW in capitals
    text = _DOTTED.sub(lambda found: re.sub("[. ]", "", found[0]), text.casefold())
    return re.findall(r"[^\W_]+", _DECIBELS.sub(r"db\1", text))


def key(text: str) -> str:
    """Text as it is compared: its words, run together."""
    return "".join(words(text))


def spelt(**spellings: str) -> dict[str, str]:
    """What each spelling stands for, from the spellings of each thing."""
    return {key(word): name for name, listed in spellings.items() for word in listed.split()}


_SYMBOLS = (
    "m km cm mm ft yd mi nm nmi deg rad mrad gon percent fraction hpa "
    "dB dBi dBd dBm dBW dBk W mW kW Hz kHz MHz GHz"
)
SHOWN = {symbol.lower(): symbol for symbol in _SYMBOLS.split()} | {"megawatt": "MW"}
UNITS = {symbol: symbol for symbol in SHOWN} | spelt(
    m="metre metres meter meters metro metros metri metern metr metry mtr mts м метр метры метров "
    "م متر 米",
    km="kilometre kilometres kilometer kilometers км كم",
    ft="foot feet pieds pied pies pés fuß piedi фут футы футов قدم 英尺",
    mi="mile miles",
    deg="degree degrees degs grad degré degrés grado grados graus gradi stopnie град градусы "
    "درجة درجات درجه 度",
    rad="radian radians",
    percent="pct",
    db="дБ",
    dbm="dbmw дБм",
    dbw="дБВт",
    w="watt watts vatios Вт واط وات 瓦",
    mw="milliwatt milliwatts мВт",
    kw="kilowatt kilowatts кВт",
    khz="кГц",
    mhz="МГц",
    ghz="ГГц",
)
RADIATED = spelt(eirp="eirp pire ЭИИМ", erp="erp ЭИМ")

LENGTHS_M = {"m": 1, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "ft": 0.3048, "yd": 0.9144, "mi": 1609.344}
FREQUENCIES_HZ = {"hz": 1, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
POWERS_DBM = {"dbm": 0, "dbw": 30, "dbk": 60, "mw": 0, "w": 30, "kw": 60}
DENSITIES_DBM = {"dbm/mhz": 0, "dbw/mhz": 30}
_GAINS_DBI = {"dbi": 0, "dbd": DIPOLE_DBI}


class Unit(NamedTuple):
    """A unit's symbol in lower case, and ``eirp`` or ``erp`` for a radiated power. Either may be
    empty, where the text did not say."""

    symbol: str = ""
    radiated: str = ""

    def __str__(self) -> str:
        symbol = "/".join(SHOWN.get(part, part) for part in self.symbol.split("/"))
        return f"{symbol} {'e.r.p.' * (self.radiated == 'erp')}".strip()


def unit_in(parts: list[str]) -> tuple[Unit, list[str]]:
    """The unit that some words state, and the other words. Two units make a ratio: dBm/MHz."""
    symbols = dict.fromkeys(UNITS[word] for word in parts if word in UNITS)
    radiated = "/".join(dict.fromkeys(RADIATED[word] for word in parts if word in RADIATED))
    rest = [word for word in parts if word not in UNITS and word not in RADIATED]
    return Unit("/".join(symbols), radiated), rest


def split_band(text: str) -> tuple[str, float]:
    """Return a header or a cell without the bandwidth that it states, and that in MHz, or else 0.

    It is the 10 MHz of "dBm/10 MHz" or of "eirp_10mhz", and the 1 MHz of "dBW per MHz".
    """
    if not (found := _BAND.search(text[:200])):
        return text, 0.0
    number = float((found["number"] or "1").replace(",", "."))
    band_mhz = number * FREQUENCIES_HZ[found["unit"].lower()] / 1e6
    # With no "per", a larger figure is a frequency.
    if not 0 < band_mhz <= (5000 if found["per"] else _WIDEST_CHANNEL_MHZ):
        return text, 0.0
    return f"{text[: found.start()]} {text[found.end() :]}".strip(), band_mhz


def conversion(unit: Unit, wanted: str) -> Callable[[float], float] | None:
    """What turns values in a unit into the wanted one, or None if nothing can.

    An e.r.p. becomes an e.i.r.p. No power at all, in watts, becomes minus infinity.
    """
    given = unit.symbol or wanted
    if unit.radiated not in ("", "eirp", "erp"):
        return None
    for levels in (POWERS_DBM, DENSITIES_DBM, _GAINS_DBI):
        if given in levels and wanted in levels and wanted.startswith("db"):
            added_db = levels[given] - levels[wanted] + DIPOLE_DBI * (unit.radiated == "erp")
            if given.startswith("db"):
                return lambda value: value + added_db
            return lambda value: 10 * math.log10(value) + added_db if value > 0 else -math.inf
    if unit.radiated:
        return None
    if given == wanted:
        return float
    for scales in (LENGTHS_M, FREQUENCIES_HZ):
        if given in scales and wanted in scales:
            above, below = scales[given], scales[wanted]
            return lambda value: value * above / below
    return None
