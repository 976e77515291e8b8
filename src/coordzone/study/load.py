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

from coordzone.core.errors import InputError, did_you_mean
from coordzone.study import defaults
from coordzone.study.catalogue import DEMO_TERRAIN, find_station, plain_name, stations
from coordzone.study.cautions import cautions
from coordzone.study.checking import anchored, checked, full_key
from coordzone.study.output_settings import OutputSettings
from coordzone.study.sections import (
    SECTIONS,
    BaseStation,
    Criterion,
    Grid,
    Propagation,
    SiteSettings,
    Station,
    Study,
)
from coordzone.study.strict import Section
from coordzone.study.terrain_settings import TerrainSettings
from coordzone.tables import read_text

RUN_FORMAT = 1
_QUOTED_OR_NO_BREAK = re.compile(r"""("(?:\\.|[^"\\\n])*"|'[^'\n]*')|[\u00a0\u202f]""")

_Section = TypeVar("_Section", bound=Section)
_Entries = dict[tuple[str, str], tuple[Any, str]]
"""A value and its origin, by table and key."""


def load_study(
    source: str | os.PathLike[str] | Mapping[str, Any], overrides: Mapping[str, Any] | None = None
) -> Study:
    """A study from a catalogue name, a study file, a run.json, or the same tables as a dict.

    ``overrides`` replaces values by key, as in ``{"antenna_height_m": 25}``. A key may carry
    its table: ``base_station.height_m``.
    """
    earlier_run = None
    notes: list[str] = []
    if isinstance(source, Mapping):
        entries = _from_tables(source, Path(), "given")
    elif (path := _file_named(source)) is None:
        entries = _from_catalogue(os.fspath(source))
    elif (text := read_text(path, notes)).lstrip().startswith("{"):
        entries, earlier_run = _from_run(text, path)
    else:
        entries = _from_tables(_parse_toml(text, path), path.parent, "study file")
        entries.setdefault(("station", "name"), (path.stem, "study file's name"))

    changes = {full_key(key): (value, "given") for key, value in (overrides or {}).items()}
    if changes.keys() & {("station", "service"), ("station", "frequency_ghz")}:
        entries = {k: v for k, v in entries.items() if not v[1].startswith(defaults.DEFAULT)}
    entries |= changes
    if entries.get(("station", "antenna_height_m"), (0, ""))[1] == defaults.ASSUMED and (
        entries.get(("station", "dish_diameter_m"), (0, ""))[1] in ("given", "study file")
        and (earlier_run is None or ("station", "dish_diameter_m") in changes)
    ):
        del entries["station", "antenna_height_m"]  # it was assumed from another dish
    study = _resolve(entries, earlier_run)
    return replace(study, warnings=(*notes, *cautions(study)))


def _resolve(entries: _Entries, earlier_run: dict[str, Any] | None) -> Study:
    origins: dict[str, str] = {}

    def given(table: str) -> dict[str, Any]:
        return {key: value for (home, key), (value, _) in entries.items() if home == table}

    def build(kind: type[_Section], table: str, implied: defaults.Defaults) -> _Section:
        merged = implied | {key: entries[table, key] for key in given(table)}
        section = checked(kind, table, {key: value for key, (value, _) in merged.items()})
        for key, value in section:
            if value is not None:
                origins[f"{table}.{key}"] = merged[key][1] if key in merged else defaults.DEFAULT
        return section

    station = build(Station, "station", defaults.station_defaults(given("station")))
    criterion = defaults.criterion_defaults(station)
    return Study(
        station,
        build(
            BaseStation,
            "base_station",
            defaults.base_station_defaults(station, given("base_station")),
        ),
        build(Criterion, "criterion", criterion),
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
            f"{path} is not a whole run.json of coordzone. Give the study file instead."
        ) from error
