"""The planner's page and archive for all the stations of a batch."""

import json
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import shapely

from coordzone.atlas.world import TOWNS_CREDIT
from coordzone.batch.plan import Job
from coordzone.batch.results import BatchResult, tier_layers
from coordzone.export import planner, wording
from coordzone.export.crs import WGS84
from coordzone.export.layers import Layer, columns_of
from coordzone.export.planner_data import LackingStation, PlannedStation
from coordzone.export.templating import render
from coordzone.export.web_backdrop import WebBackdrop
from coordzone.export.zone_files import RECORD

_REPORT = "report.pdf"


def write_country(
    title: str,
    jobs: Sequence[Job],
    results: Sequence[BatchResult],
    source: Path,
    stage: Path,
    crs: str | None,
) -> None:
    """Write both files into ``stage``, from the results' folders under ``source``.

    Nothing is written unless some finished study has the format "planner". Each scenario of a
    station counts as a station, so that the page frees a site only if all of them do.
    """
    stations, lacking, reports = [], [], {}
    for job, result in zip(jobs, results, strict=True):
        name = job.name or f"The station in row {job.row}"
        if job.scenario:
            name += f" ({job.scenario})"
        if job.study is None or result.status != "done":
            lacking.append(LackingStation(name, job.study.station.position if job.study else None))
            continue
        folder = source / result.folder
        record = json.loads((folder / RECORD).read_bytes())
        stations.append(PlannedStation(name, job.study, tier_layers(folder), record))
        if _REPORT in record["files"]:
            reports[f"reports/{result.folder}.pdf"] = folder / _REPORT
    if not any("planner" in station.study.output.formats for station in stations):
        return

    studies = [station.study for station in stations]
    backdrop = WebBackdrop(
        studies,
        [station.tiers[0].contour for station in stations],
        [station.tiers[-1].contour for station in stations],
    )
    shared = _shared_filing(stations)
    title = shared.pop("title", title)
    heading = {
        "title": title,
        "filing": [(key.capitalize(), value) for key, value in shared.items()],
        "flags": _flags(stations, lacking),
    }
    credits = _credits(stations)
    page = planner.planner_page(
        "country.html",
        stations,
        lacking,
        backdrop,
        **heading,
        record=stations[0].record,
        services=list(map(wording.service, studies)),
        small_print=" ".join((*credits, TOWNS_CREDIT, backdrop.areas.credit)),
    )
    (stage / planner.PAGE).write_text(page, encoding="utf-8", errors="replace")

    read_me = render(
        "README.txt",
        **heading,
        **planner.base_station_values(studies),
        subtitle=f"Coordination zones of {len(stations)} earth station(s), by ITU-R SA.2142",
        has_any_antenna=any(station.tiers[-1].any_antenna for station in stations),
        zone=None,
        has_reports=bool(reports),
    )
    with TemporaryDirectory(dir=stage) as name:
        own, tiers = Path(name), _all_tiers(stations)
        in_crs = [layer.to_crs(crs or WGS84) for layer in tiers]
        planner.write_tier_files(own, title, " ".join(credits), [*tiers, _points(stations)], in_crs)
        (own / "credits.txt").write_text("\n\n".join(credits) + "\n", "utf-8", "replace")
        files = {file.name: file for file in (stage / planner.PAGE, *sorted(own.iterdir()))}
        planner.write_archive(read_me, files | reports, stage / planner.ARCHIVE)


def _shared_filing(stations: Sequence[PlannedStation]) -> dict[str, str]:
    """Return the values of [report] that all the stations have alike."""
    first, *others = (station.study.report.model_dump(exclude_none=True) for station in stations)
    return {
        key: value for key, value in first.items() if all(own.get(key) == value for own in others)
    }


def _flags(stations: Sequence[PlannedStation], lacking: Sequence[LackingStation]) -> list[str]:
    """Return what no reader may miss."""
    flags = []
    if screened := [station.name for station in stations if station.screening]:
        flags.append(f"Screening only, and not for coordination: {', '.join(screened)}.")
    if lacking:
        names = ", ".join(station.name for station in lacking)
        flags.append(
            f"No zone could be drawn for these, so the tiers free no site of them: {names}."
        )
    return flags


def _credits(stations: Sequence[PlannedStation]) -> list[str]:
    """Return each source of terrain and each notice that its licence asks for, once."""
    sentences = []
    for station in stations:
        for row in station.layers[0].rows():
            sentences += [f"Terrain: {row['terrain']}", *row["credits"].split(" | ")]
    return list(dict.fromkeys(f"{text.removesuffix('.')}." for text in sentences if text))


def _all_tiers(stations: Sequence[PlannedStation]) -> list[Layer]:
    """Return a layer for each kind of tier, with each station's own features under its name."""
    layers = []
    for kind in dict.fromkeys(layer.name for station in stations for layer in station.layers):
        shapes, rows = [], []
        for station in stations:
            for layer in (layer for layer in station.layers if layer.name == kind):
                shapes += layer.shapes
                rows += [row | {"station": station.name} for row in layer.rows()]
        shared = [key for key in rows[0] if all(key in row for row in rows)]
        columns = columns_of([{key: row[key] for key in shared} for row in rows])
        layers.append(Layer(kind, "MultiPolygon", shapes, columns))
    return layers


def _points(stations: Sequence[PlannedStation]) -> Layer:
    points = [shapely.Point(station.study.station.position[::-1]) for station in stations]
    return Layer("station", "Point", points, {"station": [station.name for station in stations]})
