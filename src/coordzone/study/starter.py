"""A short commented study file for a new station, and the marks on its placeholders."""

import json
import re
from collections.abc import Iterator
from typing import Any

from coordzone.study.checking import checked
from coordzone.study.defaults import assumed_height_m
from coordzone.study.sections import Station
from coordzone.study.services import SERVICES, Pointing

_DISH_M = 7.0
_UNWANTED_DBM_MHZ = -13.0  # the higher of the two densities in common use
_TABLE = re.compile(r"\s*\[+\s*(\w+)\s*\]")
_MARKED = re.compile(r"\s*(\w+)\s*=\s*(\S+?)\s*#\s*PLACEHOLDER (\S+):")
_HEAD = """\
# A study for coordzone. The manual's page "The study file" describes every key.
# The station's operator must supply each value marked PLACEHOLDER. A run warns until you
# change the value or, if it is right already, delete its comment.
"""


def placeholders(text: str) -> dict[tuple[str, str], list[str]]:
    """By table and key, the values that are still those that their lines' marks name."""
    found: dict[tuple[str, str], list[str]] = {}
    table = ""
    for line in text.splitlines():
        if heading := _TABLE.match(line):
            table = heading[1].replace("antenna", "station")
        elif (marked := _MARKED.match(line)) and marked[2] == marked[3]:
            found.setdefault((table, marked[1]), []).append(marked[2])
    return found


def starter_text(name: str, latitude_deg: float, longitude_deg: float, service: str) -> str:
    """The text of a study file, which runs as it is if the service has a default criterion.

    Raises:
        InputError: The name, the position or the service is not valid.
    """
    values = {"name": name, "latitude_deg": latitude_deg, "longitude_deg": longitude_deg}
    rest = {"frequency_ghz": 1, "antenna_height_m": 1, "min_elevation_deg": 0, "fixed_gain_dbi": 0}
    station = checked(Station, "station", values | {"service": service} | rest)
    return _HEAD + "\n".join(_lines(station)) + "\n"


def _lines(station: Station) -> Iterator[str]:
    service = SERVICES[station.service]
    yield "\n[station]"
    yield f"name = {json.dumps(station.name, ensure_ascii=False)}"
    yield _line("latitude_deg", station.latitude_deg, "of the antenna itself; south is negative")
    yield _line("longitude_deg", station.longitude_deg, "west is negative")
    yield _line("service", f'"{station.service}"', service.title)
    bands = sorted(band[:2] for band in service.bands if band.observation != "line")
    ranges = ", ".join(f"{low:g}-{high:g}" for low, high in bands)
    if len(bands) > 5:
        ranges = f"one of the service's bands, from {bands[0][0]:g} to {bands[-1][1]:g}"
    yield _placeholder("frequency_ghz", service.usual_ghz, f"within {ranges}")
    height_m = assumed_height_m(_DISH_M if service.fixed_gain_dbi is None else 50)
    yield _placeholder("antenna_height_m", height_m, "the dish's centre above the ground")
    if service.fixed_gain_dbi is None:
        yield _placeholder("dish_diameter_m", _DISH_M, "the dish's diameter")
    else:
        gain = f"side lobes instead of {service.fixed_gain_dbi:g} dBi; give dish_diameter_m too"
        yield _line("# pattern", '"ra1631"', gain)
    if service.pointing is Pointing.FIXED:
        longitude_deg = round(station.longitude_deg)
        yield _placeholder("satellite_longitude_deg", longitude_deg, "east is positive")
    elif service.pointing is Pointing.TRACKING:
        altitude_km, inclination_deg = service.orbit or (400, 97)
        yield _placeholder("orbit_altitude_km", altitude_km, "of the satellite that it tracks")
        yield _placeholder("orbit_inclination_deg", inclination_deg, "of the same orbit")
    elif service.pointing is None:
        yield "# The dish points anywhere above 5 degrees, unless you give one of these:"
        yield _line("# satellite_longitude_deg", 0, "it is fixed on a geostationary satellite")
        yield _line("# orbit_altitude_km", 800, "it tracks a satellite")
        yield _line("# fixed_gain_dbi", 0, "it has this gain toward the horizon")

    yield "\n[criterion]"
    if service.bands[0].criterion:
        yield _line("# apportionment_db", 3, "taken off the level that the band sets")
    else:
        yield _placeholder("level_dbw", None, "or give i_over_n_db and noise_temperature_k")
        yield _placeholder("bandwidth_hz", None, "in which that level holds")
        yield _placeholder("time_percent", None, "for which it may be exceeded")
    if service.bands[0].observation:
        yield _line("# observation", '"line"', "spectral lines instead of the continuum")

    yield "\n[base_station]"
    if service.passive:
        words = "into the antenna, in the station's band"
        yield _placeholder("unwanted_dbm_mhz", _UNWANTED_DBM_MHZ, words)
    yield _line("# height_m", 10, "the band picks a preset, and any key overrides it")
    yield "\n[grid]"
    yield _line("# radius_km", 50, "without it, as far as the link budget reaches")
    yield "\n[terrain]"
    yield _line("# sources", "['dem.tif']", "without it, tiles are downloaded")
    yield "\n[report]"
    yield _line("# reference", '"2027/14"', "also title, author, organisation and date")
    yield _line("# contact", '"..."', "whom a planner should ask")


def _placeholder(key: str, value: float | None, words: str) -> str:
    """A line for the operator to fill in. With no value, the study does not run until they have."""
    if value is None:
        return _line(f"# {key}", "", f"REQUIRED: {words}")
    return _line(key, f"{value:g}", f"PLACEHOLDER {value:g}: {words}")


def _line(key: str, value: Any, comment: str) -> str:
    return f"{f'{key} = {value}':<30} # {comment}"
