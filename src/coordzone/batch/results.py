"""A batch's finished results, as its summary lists them and as their folders hold them."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from coordzone.core.repeats import said_once
from coordzone.core.warnings import CodedWarning
from coordzone.export.layers import TIER_LAYERS, Layer
from coordzone.export.vectors import read_geojson
from coordzone.export.zone_files import RECORD

_MOST_NAMES = 5  # of the stations that share a warning


class BatchResult(NamedTuple):
    """A row of summary.csv. What a failed job lacks is None."""

    row: int
    """The station's row in the list."""
    name: str
    """The station's name."""
    scenario: str
    """The row's label and the swept values, if there are any."""
    status: str
    """'done' or 'failed'."""
    area_km2: float | None = None
    """The zone's area."""
    max_distance_km: float | None = None
    """The distance of the farthest violation."""
    truncated: bool | None = None
    """Whether ground that was not examined could widen the zone."""
    screening: bool | None = None
    """Whether the terrain was too coarse for coordination."""
    latitude_deg: float | None = None
    """The station's latitude."""
    longitude_deg: float | None = None
    """The station's longitude."""
    folder: str = ""
    """The result's own folder, within the batch's."""
    message: str = ""
    """The error, or the warnings."""
    countries: str = ""
    """The ISO 3166 codes of those that the zone enters, the largest share first: 'BE; FR'."""
    border_notices: str = ""
    """What to know if the zone crosses a border, or may do so."""
    people: float | None = None
    """Those in the zone, if a population was given and covers any of it."""
    uncovered_km2: float | None = None
    """The land in the zone that the population data does not cover."""
    rank: int | None = None
    """Its place within its scenario by people, from 1 for the fewest."""


def border_columns(result: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a BatchResult that tell of borders, from the ``result`` of a run.json."""
    notices = " ".join(result["border_notices"])
    return {"countries": "; ".join(result["countries"]), "border_notices": notices}


def shared_warnings(results: Sequence[BatchResult], source: Path) -> list[CodedWarning]:
    """The warnings of the finished results in the folder ``source``, each once."""
    done = [result for result in results if result.status == "done"]
    warnings = []
    for result in done:
        record = json.loads((source / result.folder / RECORD).read_bytes())
        warnings.append(map(CodedWarning, record["warning_codes"], record["warnings"]))
    return said_once([result.name for result in done], warnings, _MOST_NAMES)


def tier_layers(folder: Path) -> list[Layer]:
    """Return a finished result's layer of tiers, and then that for any antenna if it has one."""
    written = json.loads((folder / RECORD).read_bytes())["files"]
    names = [f"{name}.geojson" for name in TIER_LAYERS]
    return [read_geojson(folder / name) for name in names if name in written]
