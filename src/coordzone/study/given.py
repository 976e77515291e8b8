"""The values that a catalogue name, a study file or a run.json gives, before any is checked."""

import json
import os
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from coordzone.core.errors import InputError, did_you_mean, quoted
from coordzone.core.text import read_text
from coordzone.core.warnings import CodedWarning
from coordzone.study.catalogue import DEMO_TERRAIN, find_station, plain_name, stations
from coordzone.study.checking import anchored, full_key
from coordzone.study.defaults import PLACEHOLDER
from coordzone.study.sections import BY_ANTENNA, SECTIONS
from coordzone.study.starter import placeholders

RUN_FORMAT = 1
NAME, SCREEN = ("station", "name"), ("station", "screen")
POSITION = ("station", "latitude_deg"), ("station", "longitude_deg")
_QUOTED_OR_NO_BREAK = re.compile(r"""("(?:\\.|[^"\\\n])*"|'[^'\n]*')|[\u00a0\u202f]""")

Entries = dict[tuple[str, str], tuple[Any, str]]
"""A value and its origin, by table and key."""


class Given(NamedTuple):
    """What holds for the whole station, and what each antenna has instead, with its own name."""

    common: Entries
    antennas: tuple[Entries, ...] = ()
    earlier_run: dict[str, Any] | None = None


def read_given(
    source: str | os.PathLike[str] | Mapping[str, Any], misread: list[CodedWarning]
) -> Given:
    """Read any source of a study. Doubts about a file's text are added to ``misread``."""
    if isinstance(source, Mapping):
        return _from_tables(source, Path(), "given")
    if (path := _file_named(source)) is None:
        return _from_catalogue(os.fspath(source))
    if (text := read_text(path, misread)).lstrip().startswith("{"):
        return _from_run(text, path)
    given = _from_tables(_parse_toml(text, path), path.parent, "study file")
    given.common.setdefault(NAME, (path.stem, "study file's name"))
    for (table, key), values in placeholders(text).items():
        for entries in (given.common, *given.antennas):
            if (table, key) in entries and str(entries[table, key][0]) in values:
                entries[table, key] = (entries[table, key][0], PLACEHOLDER)
    return given


def _file_named(source: str | os.PathLike[str]) -> Path | None:
    """The file that is meant, if one is. A folder does not hide a station of the same name."""
    path = Path(source)
    if isinstance(source, str) and not os.path.isfile(source):  # noqa: PTH113 (never raises)
        is_name = path.suffix.lower() not in (".toml", ".json", ".txt") and len(path.parts) <= 1
        return None if is_name else path
    return path


def _from_catalogue(name: str) -> Given:
    station = find_station(name)
    if station is None:
        hint = did_you_mean(plain_name(name), (plain_name(known.name) for known in stations()))
        raise InputError(
            f"There is no station or study file '{name}'. {hint + ' ' if '?' in hint else ''}"
            "Run 'coordzone stations' for the list, or give a study file."
        )
    common, *antennas = (
        {("station", key): (value, station.origins[key]) for key, value in values.items()}
        for values in (station.values, *station.antennas)
    )
    if station.name == "Demo":
        common["terrain", "sources"] = ([str(DEMO_TERRAIN)], "catalogue")
    return Given(common, tuple(antennas))


def _from_tables(tables: Mapping[str, Any], folder: Path, origin: str) -> Given:
    """A study's own values win over the catalogue's, and an antenna's over the station's."""
    others = {key: value for key, value in tables.items() if key not in ("antenna", "screen")}
    base, common = _entries(others, folder, origin)
    if "screen" in tables:
        if SCREEN in common:
            raise InputError("Give the screens as [[screen]] or in [station], and not both.")
        common[SCREEN] = (tables["screen"], origin)
    replaced = common.keys() - {NAME, *POSITION}
    known = {
        plain_name(own[NAME][0]): {key: own[key] for key in own.keys() - replaced}
        for own in base.antennas
    }
    listed, added = tables.get("antenna", []), []
    if not isinstance(listed, list | tuple) or not all(isinstance(t, Mapping) for t in listed):
        raise InputError("Begin each antenna with a line [[antenna]], in double brackets.")
    untouched = set(known)
    for number, table in enumerate(listed, 1):
        own = _antenna_entries(table, number, folder, origin)
        if (name := plain_name(str(own[NAME][0]))) in untouched:
            known[name] |= own
            untouched.remove(name)
        else:
            added.append(own)
    return Given(base.common | common, (*known.values(), *added))


def _antenna_entries(table: Mapping[str, Any], number: int, folder: Path, origin: str) -> Entries:
    tables = {key: value for key, value in table.items() if key in BY_ANTENNA[1:]}
    tables["station"] = {key: value for key, value in table.items() if key not in tables}
    try:
        base, own = _entries(tables, folder, origin)
        if base.antennas:
            raise InputError("A complex is no single antenna. Name it in [station].")
    except InputError as error:
        raise InputError(
            f"In the [[antenna]] {table.get('name', number)!r:.40}: {error}"
        ) from error
    of_station = {key: entry for key, entry in base.common.items() if key[0] == "station"}
    return {NAME: (f"Antenna {number}", origin)} | of_station | own


def _entries(tables: Mapping[str, Any], folder: Path, origin: str) -> tuple[Given, Entries]:
    """What the catalogue has of the station that the tables name, and the tables' own values."""
    base, entries = Given({}), {}
    for table, values in tables.items():
        if str(table).lower() in ("antenna", "antennas"):
            raise InputError("Begin each antenna with a line [[antenna]], spelt just so.")
        if str(table).lower() in ("screen", "screens"):
            raise InputError("Begin each screen with a line [[screen]], spelt just so.")
        if not isinstance(values, Mapping):
            home = table if table in SECTIONS else full_key(table)[0]
            raise InputError(f"'{table}' must be written under a line [{home}].")
        for key, value in values.items():
            if (table, key) == ("station", "catalogue"):
                base = _from_catalogue(str(value))
            else:
                home, name = full_key(f"{table}.{key}")
                entries[home, name] = (anchored(home, name, value, folder), origin)
    return base, entries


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


def _from_run(text: str, path: Path) -> Given:
    def restored(entries: Entries, origins: Mapping[str, Any]) -> Entries:
        return {k: (v, str(origins.get(".".join(k), o))) for k, (v, o) in entries.items()}

    try:
        run = json.loads(text)
        if run["format_version"] > RUN_FORMAT:
            raise InputError(f"{path} was written by a later coordzone. Upgrade to open it.")
        common, antennas, _ = _from_tables(run["study"], path.parent, "run.json")
        if run["origins"].get("terrain.sources") == "catalogue":  # it moves with the installation
            common["terrain", "sources"] = ([str(DEMO_TERRAIN)], "catalogue")
        own = map(restored, antennas, [*run.get("antenna_origins", ()), *[{}] * len(antennas)])
        return Given(restored(common, run["origins"]), tuple(own), run)
    except (json.JSONDecodeError, RecursionError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"{path} is not a whole run.json of coordzone ({quoted(error)}). "
            "Give the study file instead."
        ) from error
