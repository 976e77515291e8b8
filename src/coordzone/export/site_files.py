"""Everything that ``coordzone sites`` writes."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from coordzone.core.notices import warn
from coordzone.core.progress import Progress, silent
from coordzone.core.storage import real_path
from coordzone.core.warnings import recorded
from coordzone.export import rasters
from coordzone.export.crs import WGS84, check_crs
from coordzone.export.folder import result_folder, staged
from coordzone.export.layers import Layer, station_layer
from coordzone.export.notices import write_notices
from coordzone.export.other_study import other_study
from coordzone.export.ownership import write_record
from coordzone.export.palette import VERDICTS
from coordzone.export.record import run_record
from coordzone.export.site_page import write_site_page
from coordzone.export.site_wording import by_need, conclusion
from coordzone.export.vectors import write_geopackage
from coordzone.tables import write_csv
from coordzone.terrain.record import describe_file
from coordzone.zones.scenario import places
from coordzone.zones.sites.aggregate import Aggregate
from coordzone.zones.sites.check import SiteCheck
from coordzone.zones.sites.decisions import ACCEPT, ACCEPT_WITH_LIMITS, REFUSE

RECORD = "sites.json"
LOSS_MAP = "loss.tif"
FILES = ("sites.csv", "sites.gpkg", "sites.html", LOSS_MAP, RECORD)
REGISTER, NOTICES = DECISION_FILES = ("register.csv", "decisions.pdf")
_ROWS_AT_ONCE = 25_000


def write_sites(
    check: SiteCheck, folder: str | os.PathLike[str] | None = None, *, progress: Progress = silent
) -> list[Path]:
    """Write the verdicts as a table, a styled layer and a report, with the map of loss at 50 %.

    Decisions also give the register for next time, and a notice for each applicant.

    Args:
        check: The result of ``check_sites``.
        folder: Where the files go, by default ``outputs/`` and the station's name.
        progress: Called with a stage's name, the units done and their total.

    Returns:
        The paths of the files.

    Raises:
        InputError: The study's ``crs`` does not suit the station.
        OutputError: The files cannot be written.
    """
    study, provenance, columns = check.study, check.provenance, check.columns
    check_crs(study.output.crs, study.station.position)
    target = result_folder(folder, study.station.name)
    sources = check.sources or (check.source,)
    inputs = [*sources, *provenance.input_files]
    with staged(target, RECORD, (), inputs, kept=DECISION_FILES) as stage:
        progress("Writing files", 0, 3)
        _write_loss_map(check, stage / LOSS_MAP)
        radius_km = max(own.grid.radius_km for own in check.loss_maps)
        result = {
            "is_protected": conclusion(check).is_protected,
            "sites": _counts(columns["verdict"], VERDICTS),
            "clear_on_conditions": sum(map(bool, columns["conditions"])),
            "needs_coordination": {str(k).lower(): len(v) for k, v in by_need(check).items()},
            "aggregate": _recorded(check.aggregate),
            "licensed_aggregate": check.licensed_aggregate and _recorded(check.licensed_aggregate),
            "shielding": [each._asdict() for each in provenance.shielding],
            "loss_map_radius_km": radius_km,
        }
        if check.register is not None:
            result["decisions"] = _counts(columns["decision"], (ACCEPT, ACCEPT_WITH_LIMITS, REFUSE))
            total = check.decided_aggregate
            result["decided_aggregate"] = total and _recorded(total)
        record = run_record(study, provenance, result, check.warnings)
        warnings = [*check.warnings, *(mixed := other_study(target, RECORD, record))]
        record |= recorded(warnings)
        first, *further = (asdict(describe_file(real_path(source))) for source in sources)
        record |= {"site_list": first | {"read_as": check.notes}, "further_lists": further}
        progress("Writing files", 1, 3)
        write_csv(stage / "sites.csv", list(columns), _rows(columns))
        write_geopackage(_layers(check, record["terrain"]["screening"]), stage / "sites.gpkg")
        progress("Writing files", 2, 3)
        write_site_page(check, record, warnings, stage / "sites.html")
        if check.register is not None:
            rows = zip(*check.register.values(), strict=True)
            write_csv(stage / REGISTER, list(check.register), rows)
            write_notices(check, record, stage / NOTICES)
        write_record(record, stage / RECORD)
    for warning in mixed:
        warn(warning)
    return [target / name for name in site_files(check.register is not None)]


def site_files(is_decided: bool) -> tuple[str, ...]:
    """Return the names of the files that a run writes."""
    return (*FILES, *DECISION_FILES) if is_decided else FILES


def _counts(column: Any, words: Iterable[str]) -> dict[str, int]:
    return {word: int((column == word).sum()) for word in words}


def _recorded(total: Aggregate) -> dict[str, Any]:
    values = asdict(total)
    return values | {key: values[key]._asdict() for key in ("margin_db", "exceeded_percent")}


def _pieces(columns: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The columns, some rows at a time, since Python's numbers and points are large."""
    for start in range(0, len(columns["row"]), _ROWS_AT_ONCE):
        yield {key: values[start : start + _ROWS_AT_ONCE] for key, values in columns.items()}


def _rows(columns: dict[str, Any]) -> Iterator[tuple[Any, ...]]:
    for piece in _pieces(columns):
        cells = {key: values.tolist() for key, values in piece.items()}
        for key in ("rows", "columns", "priority"):
            cells[key] = [f"{count:.0f}" if count > 0 else "" for count in cells[key]]
        yield from zip(*cells.values(), strict=True)


def _layers(check: SiteCheck, screening: bool) -> Iterator[Layer]:
    crs = check.study.output.crs
    for piece in _pieces(check.columns):
        points = places.points(piece["latitude_deg"], piece["longitude_deg"])
        if crs:  # a misplaced row may lie beyond what a national grid can hold
            points[~np.isin(piece["verdict"], ("clear", "fails"))] = None
        piece["screening"] = np.full(len(points), screening)
        yield Layer("sites", "Point", list(points), piece).to_crs(crs or WGS84)
    yield station_layer(check.study).to_crs(crs or WGS84)


def _write_loss_map(check: SiteCheck, path: Path) -> None:
    study, terrain = check.study, check.provenance.terrain
    pixels = rasters.polar_pixels(study, max(grid.radius_km for grid, _ in check.loss_maps))
    each_db = (rasters.on_pixels(grid, pixels, loss_db) for grid, loss_db in check.loss_maps)
    title = f"Path loss at 50 % from a base station {study.base_station.height_m:g} m high"
    tags = {
        "station": study.station.name,
        "model": study.propagation.model,
        "height_m": study.base_station.height_m,
        "terrain": terrain.description,
        "screening": terrain.screening,
        "credits": " | ".join(terrain.credits),
    }
    rasters.write_geotiff(path, pixels, {title: reduce(np.minimum, each_db)}, "dB", tags)
