"""The services that can be protected: the one table of all that differs between them.

No other module tests a service's name. docs/services.md shows the table.
"""

from collections.abc import Mapping
from enum import Enum, auto
from types import MappingProxyType
from typing import NamedTuple

from coordzone.core.errors import InputError
from coordzone.tvg.required import radio_astronomy_level_dbw

SECOND_HAND = "unconfirmed (second-hand)"
"""The status of a value that was read in public code that cites its source, not in the source."""
UNCONFIRMED = "unconfirmed"
"""The status of a value that was not checked against any document."""


class Pointing(Enum):
    """Where a dish points, which decides its gain toward the horizon."""

    ANYWHERE = auto()
    """Anywhere above its least elevation, as in SA.2142-0 Annex 1."""
    TRACKING = auto()
    """At a satellite in orbit, as in Annex 2."""
    FIXED = auto()
    """At a geostationary satellite, as in Annex 3."""


class Band(NamedTuple):
    """A range of frequencies, with the defaults that a service has in it."""

    low_ghz: float
    high_ghz: float
    criterion: dict[str, float]
    """Keys of [criterion]. Without any, the study must give them."""
    source: str = ""
    status: Mapping[str, str] = MappingProxyType({})
    """Of each key of the criterion that is not confirmed."""
    transmitter: str | None = None
    """The default transmitter, where that is not the preset nearest in frequency."""
    in_scope: bool = False
    """Whether SA.2142-0 covers the service in this band."""
    annex_4: bool = False
    """Whether single sites are judged by SA.2142-0 Annex 4."""
    observation: str | None = None
    caution: str = ""


class Service(NamedTuple):
    """A kind of receiver."""

    title: str
    pointing: Pointing | None
    """With None, the keys of the station decide."""
    bands: tuple[Band, ...]
    usual_ghz: float | None = 26.0
    """The frequency that is assumed if the study gives none."""
    patterns: tuple[str, ...] = ("appendix8",)
    """The default is the first of them that holds for the dish and the frequency."""
    min_elevation_deg: float = 5.0
    fixed_gain_dbi: float | None = None
    """The gain toward the horizon, unless the study names a pattern."""
    orbit: tuple[float, float] | None = None
    """The altitude in km and the inclination in degrees, where they are not those of Annex 2."""
    passive: bool = False
    """Whether transmitters usually lie outside its bands, and reach it by unwanted emissions."""


def _criterion(
    level_dbw: float, bandwidth_hz: float, time_percent: float, long_term_dbw: float | None = None
) -> dict[str, float]:
    keys = {"level_dbw": level_dbw, "bandwidth_hz": bandwidth_hz, "time_percent": time_percent}
    if long_term_dbw is not None:
        keys |= {"long_term_level_dbw": long_term_dbw, "long_term_time_percent": 20.0}
    return keys


def _doubted(
    low_ghz: float, high_ghz: float, criterion: dict[str, float], source: str, status: str
) -> Band:
    return Band(low_ghz, high_ghz, criterion, source, dict.fromkeys(criterion, status))


def _deep_space(low_ghz: float, high_ghz: float, level_dbw: float) -> Band:
    criterion = _criterion(level_dbw, 1, 0.001)
    return Band(low_ghz, high_ghz, criterion, "SA.1157-1", {"time_percent": UNCONFIRMED})


def _astronomy(observation: str, *rows: tuple[float, float, float, float]) -> list[Band]:
    """Each row has the band's edges in MHz, the bandwidth in MHz, and TA + TR in kelvins."""
    return [
        _doubted(
            low_mhz / 1000,
            high_mhz / 1000,
            _criterion(radio_astronomy_level_dbw(noise_k, width_mhz * 1e6), width_mhz * 1e6, 2),
            "RA.769-2 and RA.1513",
            SECOND_HAND,
        )._replace(observation=observation)
        for low_mhz, high_mhz, width_mhz, noise_k in rows
    ]


_RESEARCH_26 = Band(25.5, 27, _criterion(-156, 1e6, 0.001), "SA.609", in_scope=True)
_RESEARCH_37 = Band(37, 38, _criterion(-217, 1, 0.001), "SA.1396", in_scope=True)
_S_BAND = Band(2.2, 2.29, _criterion(-216, 1, 0.1), "SA.1154", transmitter="news van")
_RESEARCH_PATTERNS = ("sa509", "sa1811", "appendix8")
_NEAR_EARTH_BAND = (
    "25.5-27 GHz is a near-Earth band. The deep-space service points no lower than 10°, "
    "so its zone is smaller than a near-Earth mission needs: for those use service = srs."
)

SERVICES = {
    "srs": Service(
        "Space research (near-Earth)",
        Pointing.ANYWHERE,
        (
            _RESEARCH_26,
            _RESEARCH_37,
            _S_BAND,
            _doubted(8.45, 8.5, _criterion(-216, 1, 0.001), "SA.609", UNCONFIRMED),
        ),
        patterns=_RESEARCH_PATTERNS,
    ),
    "srs-deep-space": Service(
        "Space research (deep space)",
        Pointing.ANYWHERE,
        (
            _RESEARCH_26._replace(caution=_NEAR_EARTH_BAND),
            _RESEARCH_37,
            _deep_space(2.29, 2.3, -222),
            _deep_space(8.4, 8.45, -221),
            _deep_space(31.8, 32.3, -217),
        ),
        usual_ghz=37.5,
        patterns=_RESEARCH_PATTERNS,
        min_elevation_deg=10.0,
    ),
    "eess-gso": Service(
        "Earth exploration (geostationary)",
        Pointing.FIXED,
        (
            Band(25.5, 27, _criterion(-133, 1e7, 0.1), "SA.1161", in_scope=True, annex_4=True),
            _S_BAND._replace(annex_4=True),
        ),
    ),
    "eess-ngso": Service(
        "Earth exploration (non-geostationary)",
        Pointing.TRACKING,
        (
            Band(25.5, 27, _criterion(-116, 1e7, 0.005), "SA.1027", in_scope=True, annex_4=True),
            _S_BAND._replace(annex_4=True),
            _doubted(8.025, 8.4, _criterion(-133, 1e7, 0.005, -150), "SA.1027-6", SECOND_HAND),
        ),
    ),
    "metsat": Service(
        "Weather satellites (non-geostationary)",
        Pointing.TRACKING,
        (_doubted(7.75, 7.9, _criterion(-127, 1e7, 0.0016, -148), "SA.1027-6", SECOND_HAND),),
        usual_ghz=7.825,
        patterns=("s465",),
        orbit=(830.0, 98.7),
    ),
    "radio-astronomy": Service(
        "Radio astronomy",
        Pointing.ANYWHERE,
        (
            *_astronomy(
                "continuum",
                (608, 614, 6, 20 + 60),
                (1400, 1427, 27, 12 + 10),
                (1660, 1670, 10, 12 + 10),
                (2690, 2700, 10, 12 + 10),
                (4990, 5000, 10, 12 + 10),
                (10_600, 10_700, 100, 12 + 10),
                (15_350, 15_400, 50, 15 + 15),
                (22_210, 22_500, 290, 35 + 30),
                (23_600, 24_000, 400, 15 + 30),
                (31_300, 31_800, 500, 18 + 65),
                (42_500, 43_500, 1000, 25 + 65),
            ),
            *_astronomy(
                "line",
                (1400, 1427, 0.02, 12 + 10),
                (1610.6, 1613.8, 0.02, 12 + 10),
                (1660, 1670, 0.02, 12 + 10),
                (4825, 4835, 0.05, 12 + 10),
                (14_470, 14_500, 0.15, 15 + 15),
                (22_010, 22_500, 0.25, 35 + 30),
                (23_600, 24_000, 0.25, 35 + 30),
                (42_500, 43_500, 0.5, 25 + 65),
            ),
        ),
        usual_ghz=23.8,
        fixed_gain_dbi=0.0,
        passive=True,
    ),
    "custom": Service("Custom receiver", None, (Band(0.03, 50, {}),), usual_ghz=None),
}


def bands_at(service: str, frequency_ghz: float) -> list[Band]:
    """The service's bands that hold a frequency: one at most for each kind of observation."""
    bands = SERVICES[service].bands
    return [band for band in bands if band.low_ghz <= round(frequency_ghz, 9) <= band.high_ghz]


def find_band(service: str, frequency_ghz: float, observation: str | None = None) -> Band:
    """The band that gives a station its defaults.

    Args:
        service: A key of ``SERVICES``.
        frequency_ghz: The station's frequency.
        observation: The kind of observation, for a service that has several. None is its first.

    Raises:
        InputError: The service has no such band or observation. The message says what would do.
    """
    bands = SERVICES[service].bands
    wanted = observation or bands[0].observation
    if wanted not in {band.observation for band in bands}:
        raise InputError(f"criterion.observation does not apply to the service {service}.")
    here = bands_at(service, frequency_ghz)
    for band in here:
        if band.observation == wanted:
            return band
    outside = f"station.frequency_ghz is {frequency_ghz:g}"
    if here:
        raise InputError(
            f"{outside}, where there is no level for observation = {wanted}. "
            f"Set observation = {here[0].observation}."
        )
    ranges = [f"{b.low_ghz:g} to {b.high_ghz:g}" for b in bands if b.observation == wanted]
    ranges[-2:] = [" or ".join(ranges[-2:])]
    advice = f"Use {', '.join(ranges)} GHz"
    if bands_at(service, frequency_ghz / 1000):
        advice += f": {frequency_ghz:g} MHz is {frequency_ghz / 1000:g} GHz"
    elif others := [name for name in SERVICES if bands_at(name, frequency_ghz)]:
        advice += f", or service = {' or '.join(others)}"
    raise InputError(f"{outside}, outside the bands of the service {service}. {advice}.")
