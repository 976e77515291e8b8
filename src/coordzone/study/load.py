"""From a catalogue name, a study file or an earlier run.json to a checked study."""

import json
import os
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from coordzone.core.errors import InputError, did_you_mean, quoted
from coordzone.study import defaults
from coordzone.study.base_station import BaseStation
from coordzone.study.catalogue import DEMO_TERRAIN, find_station, plain_name, stations
from coordzone.study.cautions import cautions
from coordzone.study.checking import anchored, checked, full_key
from coordzone.study.conflicts import refuse_conflicts
from coordzone.study.criterion import Criterion
from coordzone.study.output_settings import OutputSettings
from coordzone.study.remarks import assumptions, notes
from coordzone.study.sections import (
    DISPLACED,
    SECTIONS,
    Grid,
    Propagation,
    SiteSettings,
    Station,
    Study,
)
from coordzone.study.services import SERVICES, bands_at
from coordzone.study.slips import slips
from coordzone.study.starter import placeholders
from coordzone.study.strict import Section, keyword
from coordzone.study.terrain_settings import TerrainSettings
from coordzone.tables import read_text

RUN_FORMAT = 1
_QUOTED_OR_NO_BREAK = re.compile(r"""("(?:\\.|[^"\\\n])*"|'[^'\n]*')|[\u00a0\u202f]""")
# Other defaults follow from these, so an override of one has a run.json's defaults found again.
_DECIDING = {
    "station": ("service", "frequency_ghz"),
    "base_station": ("preset",),
    "criterion": ("observation", "i_over_n_db", "noise_temperature_k", "bandwidth_hz"),
}

_Section = TypeVar("_Section", bound=Section)
_Entries = dict[tuple[str, str], tuple[Any, str]]
"""A value and its origin, by table and key."""


def load_study(
    source: str | os.PathLike[str] | Mapping[str, Any], overrides: Mapping[str, Any] | None = None
) -> Study:
    """Read a study, fill in the defaults of its service and band, and check it.

    Args:
        source: A name from ``stations()``, the path of a study file or of an earlier run.json,
            or a dict of the tables of a study file. Paths in a file are relative to its folder,
            and other paths to the working folder.
        overrides: Values that replace the source's, by key, as in ``{"antenna_height_m": 25}``.
            A key may carry its table, and ``base_station.height_m`` and
            ``station.fixed_gain_dbi`` must. Each key's name gives its unit.

    Returns:
        The study, with every value resolved. Read its ``warnings`` and ``notes``, since nothing
        is printed. No terrain is read yet.

    Raises:
        InputError: The source cannot be read, a key is unknown or missing, a value is out of
            range, or two values contradict each other.
    """
    earlier_run = None
    misread: list[str] = []
    if isinstance(source, Mapping):
        entries = _from_tables(source, Path(), "given")
    elif (path := _file_named(source)) is None:
        entries = _from_catalogue(os.fspath(source))
    elif (text := read_text(path, misread)).lstrip().startswith("{"):
        entries, earlier_run = _from_run(text, path)
    else:
        entries = _from_tables(_parse_toml(text, path), path.parent, "study file")
        entries.setdefault(("station", "name"), (path.stem, "study file's name"))
        for name in entries.keys() & placeholders(text):
            entries[name] = (entries[name][0], defaults.PLACEHOLDER)

    changes = {full_key(key): (value, "given") for key, value in (overrides or {}).items()}
    study = _resolve(_without_outdated(entries, changes, earlier_run is not None), earlier_run)
    refuse_conflicts(study)
    service = SERVICES[study.station.service]
    # For these services the bare key could well mean the station's gain, and would shrink the zone.
    if "fixed_gain_dbi" in (overrides or {}) and (service.passive or service.pointing is None):
        misread.append(
            "fixed_gain_dbi was taken as the base station's. To be sure, write "
            "base_station.fixed_gain_dbi or station.fixed_gain_dbi."
        )
    return replace(
        study,
        warnings=(*misread, *cautions(study), *slips(study)),
        notes=tuple(notes(study)),
        assumptions=tuple(assumptions(study)),
    )


def _without_outdated(entries: _Entries, changes: _Entries, repeated: bool) -> _Entries:
    """Both together, less what the user never chose and what no longer fits their choices."""
    redone = {table for table, key in changes if key in _DECIDING.get(table, ())}
    entries = {
        (table, key): (value, origin)
        for (table, key), (value, origin) in entries.items()
        if not (origin.startswith(defaults.DEFAULT) and redone & {table, "station"})
    } | changes

    def entry(key: str) -> tuple[Any, str]:
        return entries.get(("station", key), (None, ""))

    if (
        entry("antenna_height_m")[1] == defaults.ASSUMED
        and entry("dish_diameter_m")[1] in ("given", "study file")
        and (not repeated or ("station", "dish_diameter_m") in changes)
    ):
        del entries["station", "antenna_height_m"]  # it was assumed from another dish
    service, (frequency_ghz, origin) = str(keyword(entry("service")[0])), entry("frequency_ghz")
    guessed = origin.startswith(("catalogue", defaults.ASSUMED)) and isinstance(
        frequency_ghz, float
    )
    if guessed and service in SERVICES and not bands_at(service, frequency_ghz):
        del entries["station", "frequency_ghz"]  # it was another service's
    return entries


def _resolve(entries: _Entries, earlier_run: dict[str, Any] | None) -> Study:
    origins: dict[str, str] = {}

    def given(table: str) -> dict[str, Any]:
        return {key: value for (home, key), (value, _) in entries.items() if home == table}

    def build(kind: type[_Section], table: str, implied: defaults.Defaults) -> _Section:
        merged = implied | {key: entries[table, key] for key in given(table)}
        chosen = {f"{table}.{k}" for k, (_, origin) in merged.items() if defaults.is_chosen(origin)}
        for winner, losers in DISPLACED.items():
            if winner not in chosen and chosen.intersection(losers):
                merged.pop(winner.partition(".")[2], None)
        section = checked(kind, table, {key: value for key, (value, _) in merged.items()})
        for key, value in section:
            if value is not None:
                origins[f"{table}.{key}"] = merged[key][1] if key in merged else defaults.DEFAULT
        return section

    station = build(Station, "station", defaults.station_defaults(given("station")))
    band = defaults.station_band(station, given("criterion"))
    return Study(
        station,
        build(
            BaseStation,
            "base_station",
            defaults.base_station_defaults(station, band, given("base_station")),
        ),
        build(Criterion, "criterion", defaults.criterion_defaults(band, given("criterion"))),
        build(Propagation, "propagation", {}),
        build(Grid, "grid", {}),
        build(TerrainSettings, "terrain", {}),
        build(SiteSettings, "sites", {}),
        build(OutputSettings, "output", {}),
        origins,
        earlier_run=earlier_run,
    )


def _file_named(source: str | os.PathLike[str]) -> Path | None:
    """The file that is meant, if one is. A folder does not hide a station of the same name."""
    path = Path(source)
    if isinstance(source, str) and not os.path.isfile(source):  # noqa: PTH113 (never raises)
        is_name = path.suffix.lower() not in (".toml", ".json", ".txt") and len(path.parts) <= 1
        return None if is_name else path
    return path


def _from_catalogue(name: str) -> _Entries:
    station = find_station(name)
    if station is None:
        hint = did_you_mean(plain_name(name), (plain_name(known.name) for known in stations()))
        raise InputError(
            f"There is no station or study file '{name}'. {hint + ' ' if '?' in hint else ''}"
            "Run 'coordzone stations' for the list, or give a study file."
        )
    entries = {("station", k): (value, station.origins[k]) for k, value in station.values.items()}
    if station.name == "Demo":
        entries["terrain", "sources"] = ([str(DEMO_TERRAIN)], "catalogue")
    return entries


def _from_tables(tables: Mapping[str, Any], folder: Path, origin: str) -> _Entries:
    entries: _Entries = {}
    base: _Entries = {}
    for table, values in tables.items():
        if not isinstance(values, Mapping):
            home = table if table in SECTIONS else full_key(table)[0]
            raise InputError(f"'{table}' must be written under a line [{home}].")
        for key, value in values.items():
            if (table, key) == ("station", "catalogue"):
                base = _from_catalogue(str(value))
            else:
                home, name = full_key(f"{table}.{key}")
                entries[home, name] = (anchored(home, name, value, folder), origin)
    return base | entries


def _parse_toml(text: str, path: Path) -> dict[str, Any]:
    try:
        with suppress(tomllib.TOMLDecodeError):
            return tomllib.loads(text)
        # Text pasted from a web page or a word processor has no-break spaces, which TOML refuses.
        return tomllib.loads(_QUOTED_OR_NO_BREAK.sub(lambda found: found[1] or " ", text))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not a valid study file: {error}. Write numbers with a decimal point, "
            "text in straight quotes, and Windows paths in single quotes."
        ) from error


def _from_run(text: str, path: Path) -> tuple[_Entries, dict[str, Any]]:
    try:
        run = json.loads(text)
        if run["format_version"] > RUN_FORMAT:
            raise InputError(f"{path} was written by a later coordzone. Upgrade to open it.")
        entries = _from_tables(run["study"], path.parent, "run.json")
        origins = run["origins"]
        if origins.get("terrain.sources") == "catalogue":  # it moves with the installation
            entries["terrain", "sources"] = _from_catalogue("demo")["terrain", "sources"]
        return {k: (v, str(origins.get(".".join(k), o))) for k, (v, o) in entries.items()}, run
    except (json.JSONDecodeError, RecursionError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"{path} is not a whole run.json of coordzone ({quoted(error)}). "
            "Give the study file instead."
        ) from error
