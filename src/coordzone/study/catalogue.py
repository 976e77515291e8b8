"""Named stations, for examples. Real coordination needs the operator's own data."""

import csv
import unicodedata
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from coordzone.study.defaults import ASSUMED, assumed_height_m

_PACKAGE = Path(__file__).resolve().parent.parent
_SAMPLE = Path("data", "srtm_samples", "jacksboro_fault_dem.tif")
# The wheel carries the sample inside the package; a checkout has it at its root.
DEMO_TERRAIN = (_PACKAGE if (_PACKAGE / _SAMPLE).exists() else _PACKAGE.parent.parent) / _SAMPLE


@dataclass(frozen=True)
class CatalogueStation:
    """A station of the catalogue.

    Attributes:
        name: What ``load_study`` knows it by.
        antenna: The antenna's own name, if it has one.
        country: Its ISO 3166 two-letter code.
        values: Its values, by key of a study's [station] table.
        origins: How far each of those is confirmed.
        sources: The public sources of the values.
        note: What else to know about them.
        antennas: For a complex, the values in which each antenna differs, with its ``name``.
    """

    name: str
    antenna: str
    country: str
    values: dict[str, Any]
    origins: dict[str, str]
    sources: str
    note: str
    antennas: tuple[dict[str, Any], ...] = ()


def plain_name(text: str) -> str:
    """Lower case with no accents, and a hyphen for each run of anything else."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ø", "o"))
    kept = "".join(c if c.isalnum() else " " for c in letters if not unicodedata.combining(c))
    return unicodedata.normalize("NFC", "-".join(kept.split()))


def stations() -> tuple[CatalogueStation, ...]:
    """List the earth stations that ``load_study`` knows by name.

    They are examples at 26 GHz. Real coordination needs the operator's own data.

    Returns:
        The stations, with the fictitious ``demo`` first. Each has its ``name``, ``antenna`` and
        two-letter ``country``, its ``values`` by key of [station], their ``origins``, which say
        how far each is confirmed, and its public ``sources`` with a ``note``. The complexes
        come last, and list their ``antennas``.
    """
    single = {row["name"]: _station(row) for row in _rows("stations.csv")}
    names = dict.fromkeys(row["station"] for row in _rows("antennas.csv"))
    return (*single.values(), *(_complex(single[name]) for name in names))


def find_station(name: str) -> CatalogueStation | None:
    """By its name, with or without its antenna's, in any case and with or without accents."""
    wanted = plain_name(name).replace("-", "")
    for station in stations():
        spellings = (station.name, f"{station.name} {station.antenna}")
        if wanted in (plain_name(spelling).replace("-", "") for spelling in spellings):
            return station
    return None


@cache
def _rows(name: str) -> list[dict[str, str]]:
    text = Path(__file__).with_name(name).read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


def _complex(one_dish: CatalogueStation) -> CatalogueStation:
    antennas = tuple(
        {key: float(row[key]) for key in ("latitude_deg", "longitude_deg", "dish_diameter_m")}
        | {"name": row["antenna"]}
        | {"antenna_height_m": assumed_height_m(float(row["dish_diameter_m"]))}
        for row in _rows("antennas.csv")
        if row["station"] == one_dish.name
    )
    name = f"{one_dish.name} complex"
    return replace(
        one_dish,
        name=name,
        antenna="",
        values=one_dish.values | {"name": name},
        origins=one_dish.origins | {"frequency_ghz": "catalogue, partly confirmed"},
        sources="DSN handbook 810-005, module 301, by way of Tudat's tables",
        note="every dish is taken to receive at 26 GHz, though not all have such a feed",
        antennas=antennas,
    )


def _station(row: dict[str, str]) -> CatalogueStation:
    position, dish, use = (f"catalogue, {row[f'{k}_status']}" for k in ("position", "dish", "use"))
    fictitious = row["position_status"] == "fictitious"
    entries: dict[str, tuple[Any, str]] = {
        "name": (f"{row['name']} (fictitious)" if fictitious else row["name"], "catalogue"),
        "latitude_deg": (float(row["latitude_deg"]), position),
        "longitude_deg": (float(row["longitude_deg"]), position),
        "dish_diameter_m": (float(row["dish_diameter_m"]), dish),
        "antenna_height_m": (assumed_height_m(float(row["dish_diameter_m"])), ASSUMED),
        "service": (row["service"], use),
        "frequency_ghz": (26.0, use),
    }
    if row["satellite_longitude_deg"]:
        longitudes = [float(text) for text in row["satellite_longitude_deg"].split(";")]
        entries["satellite_longitude_deg"] = (longitudes, use)
    return CatalogueStation(
        row["name"],
        row["antenna"],
        row["country"],
        {key: value for key, (value, _) in entries.items()},
        {key: origin for key, (_, origin) in entries.items()},
        row["sources"],
        row["note"],
    )
