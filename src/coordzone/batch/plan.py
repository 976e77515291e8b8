"""From a list of stations and the sweeps asked for, to one job for each result."""

import itertools
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from coordzone.core.errors import CoordzoneError, InputError
from coordzone.core.warnings import CodedWarning
from coordzone.export.folder import folder_name
from coordzone.study.catalogue import find_station
from coordzone.study.checking import anchored, checked, full_key
from coordzone.study.load import load_study
from coordzone.study.sections import SECTIONS, Study
from coordzone.study.terrain_settings import TerrainSettings
from coordzone.tables import LATITUDE, LONGITUDE, NAME, Column, Named, Row, read_table, typos
from coordzone.terrain.geodesy import GEOD

MOST_JOBS = 10_000
_SAME_SITE_M = 5000.0
_NOT_BY_ROW = ("sites", "output", "report")  # a list's own "Contact" must not reach the public
_ESSENTIAL = ("name", "latitude_deg", "longitude_deg", "service")
# Columns whose names differ from their keys, which alone would be ambiguous in a station list
_KEYS = {
    "base_station_height_m": "base_station.height_m",
    "base_station_pattern": "base_station.pattern",
    "station_fixed_gain_dbi": "station.fixed_gain_dbi",
    "terrain": "terrain.sources",
}
_ALIASES = {
    "antenna_height_m": (
        *("height agl", "height above ground", "antenna height above ground", "antennenhöhe"),
        *("hauteur antenne", "altura antena", "altura de antena", "ارتفاع الهوائي"),
    ),
    "dish_diameter_m": ("dish", "diameter", "antenna diameter"),
    "frequency_ghz": ("freq",),
    "satellite_longitude_deg": ("satellite", "sat lon", "gso lon"),
}


@dataclass(frozen=True)
class Job:
    """One station in one scenario. It has a study, or else the reason why it has none."""

    row: int
    name: str
    scenario: str
    folder: str
    study: Study | None
    error: str = ""


def plan(
    path: Path,
    overrides: Mapping[str, Any],
    sweeps: Mapping[str, Sequence[Any]],
    named: Named | None = None,
    encoding: str | None = None,
) -> tuple[list[Job], list[CodedWarning], list[str]]:
    """The jobs in the list's order, warnings about the list, and notes on how it was read."""
    columns = _columns()
    common = {_dotted(key): value for key, value in overrides.items()}
    stated = {"input_crs": common.get("terrain.input_crs")}
    crs = checked(TerrainSettings, "terrain", stated).input_crs or ""
    table = read_table(path, columns, named=named, encoding=encoding, crs=crs, every_sheet=True)
    if misspelt := typos(path, table, columns):
        raise InputError(" ".join(misspelt))
    for header in table.unused:
        if re.fullmatch(r"height[\W_]*(?:m|ft|feet)?\W*", header, re.IGNORECASE):
            raise InputError(
                f"{path}: which height is '{header}'? Name it antenna_height_m or "
                "base_station_height_m, in the file or with --column."
            )
    swept = {_dotted(key): values for key, values in sweeps.items()}
    count = len(table.numbers) * math.prod(map(len, swept.values()))
    if not 0 < count <= MOST_JOBS:
        raise InputError(f"That makes {count:,} results. A batch takes 1 to {MOST_JOBS:,}.")

    jobs, taken = [], set()
    for (index, row), values in itertools.product(
        enumerate(table.rows), itertools.product(*swept.values())
    ):
        varied = dict(zip(swept, values, strict=True))
        labels = [f"{key.removeprefix('station.')}={value}" for key, value in varied.items()]
        scenario = ", ".join(filter(None, [row.values.get("scenario"), *labels]))
        job = Job(row.number, row.values.get("name", ""), scenario, "", None, row.error or "")
        if not job.error:
            try:
                study = _study(row, path.parent, common, varied)
                job = replace(job, name=study.station.name, study=study)
            except CoordzoneError as error:
                job = replace(job, error=f"{table.where(index)}: {error}")
        short = [
            f"{key.partition('.')[2]} {spelt_for_folder(value)}" for key, value in varied.items()
        ]
        parts = [job.name, *filter(None, [row.values.get("scenario"), *short])]
        stem = "_".join(map(folder_name, parts))[:150]
        numbered = (f"{stem}_{n}" if n > 1 else stem for n in itertools.count(1))
        taken.add(folder := next(name for name in numbered if name not in taken))
        jobs.append(replace(job, folder=folder))
    doubts = {doubt: table.where(index) for index, doubt in reversed(table.doubts.items())}
    return jobs, table.warnings + [doubt.about(at) for doubt, at in doubts.items()], table.notes


def _columns() -> list[Column]:
    """A column for each key of a study that takes one value."""
    columns = [NAME, *(replace(column, required=False) for column in (LATITUDE, LONGITUDE))]
    columns += [Column(name, "text", False) for name in ("study", "scenario", "terrain")]
    columns.append(Column("base_station_pattern", "text", False))
    columns.append(Column("base_station_height_m", required=False, aliases=("bs height",)))
    columns.append(Column("station_fixed_gain_dbi", required=False))
    skipped = {"name", "latitude_deg", "longitude_deg", "screen"}
    for table, section in SECTIONS.items():
        for key, field in section.model_fields.items() if table not in _NOT_BY_ROW else ():
            kind = str(field.annotation)
            if key not in skipped and f"{table}.{key}" not in _KEYS.values() and "dict" not in kind:
                plain = re.fullmatch(r"(<class ')?(float|int)('>| \| None)", kind)
                aliases = _ALIASES.get(key, ())
                column = Column(
                    key, "number" if plain or key == "clutter_loss_db" else "text", False, aliases
                )
                if key == "antenna_height_m":
                    column = replace(column, extras=("agl",), quantity="height")
                columns.append(column)
    return columns


def _study(row: Row, folder: Path, common: Mapping[str, Any], varied: Mapping[str, Any]) -> Study:
    """A sweep wins over the row, the row over the command line, and that over a study file."""
    cells = {key: value for key, value in row.values.items() if key not in ("study", "scenario")}
    for key in cells.keys() & {"terrain", "satellite_longitude_deg", "clutter_heights"}:
        cells[key] = [item.strip() for item in cells[key].split(";")]
    own = {}
    for name, value in cells.items():
        table, key = full_key(_KEYS.get(name, name))
        own[f"{table}.{key}"] = anchored(table, key, value, folder)

    base: Any = {}
    if named := row.values.get("study"):
        base = named if find_station(named) else folder / named
    elif known := find_station(cells.get("name", "")):
        there = known.values["longitude_deg"], known.values["latitude_deg"]
        here = cells.get("longitude_deg", there[0]), cells.get("latitude_deg", there[1])
        if GEOD.inv(*here, *there)[2] < _SAME_SITE_M:
            base = own.pop("station.name")
    elif "name" in cells and not cells.keys() & {"latitude_deg", "longitude_deg"}:
        name = own.pop("station.name")
        base = folder / name if name.lower().endswith((".toml", ".json")) else name
    values = {**common, **own, **varied}
    if not base and (absent := [key for key in _ESSENTIAL if f"station.{key}" not in values]):
        raise InputError(f"This station is not from the catalogue, so fill in {', '.join(absent)}.")
    return load_study(base, values)


def _dotted(key: str) -> str:
    return ".".join(full_key(key))


def spelt_for_folder(value: Any) -> str:
    """Return a value with any minus spelt out, since a folder's name keeps no sign."""
    return re.sub(r"^-(?=\d)", "minus ", str(value))
