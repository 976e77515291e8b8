"""Everything that ``coordzone sites`` writes."""

import os
from collections.abc import Iterator
from dataclasses import asdict
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from coordzone.core.arrays import Integers
from coordzone.core.notices import warn
from coordzone.core.progress import Progress, silent
from coordzone.core.storage import real_path
from coordzone.core.warnings import CodedWarning, recorded
from coordzone.export import rasters, wording
from coordzone.export.crs import WGS84, check_crs
from coordzone.export.folder import result_folder, staged
from coordzone.export.layers import Layer, station_layer
from coordzone.export.other_study import other_study
from coordzone.export.ownership import write_record
from coordzone.export.palette import VERDICTS
from coordzone.export.record import run_record
from coordzone.export.report import write_page
from coordzone.export.vectors import write_geopackage
from coordzone.export.web_backdrop import WebBackdrop
from coordzone.export.webmap import WebMap
from coordzone.tables import write_csv
from coordzone.terrain.record import describe_file
from coordzone.zones.scenario import places
from coordzone.zones.sites.aggregate import SINGLY, Aggregate
from coordzone.zones.sites.check import SiteCheck
from coordzone.zones.sites.headroom import NO_ROOM_DB

RECORD = "sites.json"
LOSS_MAP = "loss.tif"
FILES = ("sites.csv", "sites.gpkg", "sites.html", LOSS_MAP, RECORD)
_MOST_ROWS, _MOST_MARKERS = 200, 3000
_ROWS_AT_ONCE = 25_000


def write_sites(
    check: SiteCheck, folder: str | os.PathLike[str] | None = None, *, progress: Progress = silent
) -> list[Path]:
    """Write the verdicts as a table, a styled layer and a report, with the map of loss at 50 %.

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
    counts = {verdict: int((columns["verdict"] == verdict).sum()) for verdict in VERDICTS}
    with staged(target, RECORD, (), [check.source, *provenance.input_files]) as stage:
        progress("Writing files", 0, 3)
        _write_loss_map(check, stage / LOSS_MAP)
        radius_km = max(own.grid.radius_km for own in check.loss_maps)
        result = {
            "sites": counts,
            "clear_on_conditions": sum(map(bool, columns["conditions"])),
            "needs_coordination": {str(k).lower(): len(v) for k, v in by_need(check).items()},
            "aggregate": _recorded(check.aggregate),
            "licensed_aggregate": check.licensed_aggregate and _recorded(check.licensed_aggregate),
            "shielding": [each._asdict() for each in provenance.shielding],
            "loss_map_radius_km": radius_km,
        }
        record = run_record(study, provenance, result, check.warnings)
        warnings = [*check.warnings, *(mixed := other_study(target, RECORD, record))]
        record |= recorded(warnings)
        record["site_list"] = asdict(describe_file(real_path(check.source))) | {
            "read_as": check.notes
        }
        progress("Writing files", 1, 3)
        write_csv(stage / "sites.csv", list(columns), _rows(columns))
        write_geopackage(_layers(check, record["terrain"]["screening"]), stage / "sites.gpkg")
        progress("Writing files", 2, 3)
        _write_report(check, record, warnings, stage / "sites.html")
        write_record(record, stage / RECORD)
    for warning in mixed:
        warn(warning)
    return [target / name for name in FILES]


def by_need(check: SiteCheck) -> dict[bool, Integers]:
    """The checked rows that need coordination and those that do not, the least margin first."""
    columns = check.columns
    rows = np.argsort(columns["margin_db"], kind="stable")[
        : len(columns["row"]) - len(check.errors)
    ]
    needs = columns["needs_coordination"][rows]
    return {True: rows[needs], False: rows[~needs]}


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
        for key in ("rows", "columns"):
            cells[key] = [f"{count:g}" if count > 0 else "" for count in cells[key]]
        yield from zip(*cells.values(), strict=True)


def _layers(check: SiteCheck, screening: bool) -> Iterator[Layer]:
    crs = check.study.output.crs
    for piece in _pieces(check.columns):
        points = places.points(piece["latitude_deg"], piece["longitude_deg"])
        if crs:  # a misplaced row may lie beyond what a national grid can hold
            points[piece["verdict"] == "error"] = None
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


def _site_map(check: SiteCheck, sites: list[dict[str, Any]]) -> WebMap:
    """Return a map of some rows of the table, with the zone and the tiers that hold them."""
    points = shapely.multipoints([(site["longitude_deg"], site["latitude_deg"]) for site in sites])
    contours = [tier.contour for tier in check.tiers]
    found = WebMap(WebBackdrop([check.study], [points, *contours[:1]], contours[1:]))
    if check.tiers:
        found.add_tiers(check.study, check.tiers, only={site["tier"] for site in sites})
    for site in sites:
        needs = site["needs_coordination"]
        lines = [
            site["name"] or f"Row {site['row']}",
            f"{site['verdict'].capitalize()}: margin {site['margin_db']:+.1f} dB",
        ]
        if site["conditions"]:
            lines.append(f"Only if {site['conditions']}")
        lines.append("Needs coordination" if needs else "Needs no coordination")
        found.sites.append(
            {
                "name": str(site["verdict"]) if needs else "spared",
                "latitude": float(site["latitude_deg"]),
                "longitude": float(site["longitude_deg"]),
                "text": "\n".join(lines),
            }
        )
    return found


def _write_report(
    check: SiteCheck, record: dict[str, Any], warnings: list[CodedWarning], path: Path
) -> None:
    study, columns = check.study, check.columns
    needing, spared = by_need(check).values()
    count = len(needing) + len(spared)

    def rows(which: Any) -> list[dict[str, Any]]:
        return [{key: values[n] for key, values in columns.items()} for n in which]

    shown = np.concatenate([needing, spared])[:_MOST_MARKERS][::-1]
    write_page(
        path,
        "sites.html",
        study,
        record,
        warnings,
        check.provenance,
        kind="Base-station sites",
        map=_site_map(check, rows(shown)),
        check=check,
        annex_4=study.uses_annex_4,
        count=count,
        marked=len(shown),
        failing=int((columns["verdict"][needing] == "fails").sum()),
        needing=rows(needing[:_MOST_ROWS]),
        spared=rows(spared[:_MOST_ROWS]),
        why_spared_fail=wording.why_spared_sites_fail(study),
        no_room_db=NO_ROOM_DB,
        largest=rows(np.argsort(-columns["share_percent"], kind="stable")[: min(count, 5)]),
        errors=check.errors[:_MOST_ROWS],
        model=check.provenance.model_title,
        singly=SINGLY,
    )
