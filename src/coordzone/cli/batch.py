"""``coordzone batch``: many stations and scenarios."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coordzone.cli import options
from coordzone.cli.console import progress_bars, say, say_table, stop_for_rows, warn

if TYPE_CHECKING:
    from coordzone.batch.results import BatchResult

_MOST_WARNINGS = 20


def batch(
    stations: Annotated[
        Path,
        typer.Argument(help="A table of catalogue names, study files, or columns of study keys."),
    ],
    terrain: options.Terrain = None,
    model: options.Model = None,
    method: options.Method = None,
    radius_km: options.Radius = None,
    settings: options.Settings = None,
    sweep: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=A,B,...",
            help="A scenario for each value, as in base_station.height_m=6,15. Repeat it to "
            "combine keys.",
        ),
    ] = None,
    formats: options.Formats = None,
    crs: options.Crs = None,
    taller_m: options.Taller = None,
    stronger_db: options.Stronger = None,
    population: options.Population = None,
    districts: options.Districts = None,
    column: options.Columns = None,
    encoding: options.Encoding = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler, as tcp://HOST:PORT.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="The folder for the results. By default outputs/STATIONS."
        ),
    ] = None,
) -> None:
    """Draw the zones of many stations, and merge them. Run it again to resume."""
    from coordzone.batch.merge import MERGED, SUMMARY
    from coordzone.batch.results import shared_warnings
    from coordzone.batch.run import run_batch
    from coordzone.export.planner import ARCHIVE, PAGE
    from coordzone.export.zone_files import DISTRICTS

    overrides = options.overrides_of(
        settings,
        sources=terrain,
        model=model,
        method=method,
        radius_km=radius_km,
        taller_m=taller_m,
        stronger_db=stronger_db,
        population=population,
        districts=districts,
        formats=formats,
        crs=crs,
    )
    with progress_bars() as progress:
        found = run_batch(
            stations,
            out,
            overrides=overrides,
            sweeps=options.sweeps_of(sweep, "--sweep"),
            columns=options.columns_of(column),
            encoding=encoding,
            scheduler=scheduler,
            progress=progress,
        )
    warn(found.warnings)
    of_results = shared_warnings(found.results, found.folder)
    warn(of_results[:_MOST_WARNINGS])
    if rest := of_results[_MOST_WARNINGS:]:
        warn([f"There are {len(rest):,} more. Read them in {found.folder / SUMMARY}."])
    done = [result for result in found.results if result.status == "done"]
    _say_results(found.results)
    failed = [result.message for result in found.results if result.status == "failed"]
    say()
    say(f"{len(done) - found.kept} computed, {found.kept} already finished, {len(failed)} failed.")
    if done and failed:
        say("The merged zone lacks the stations that failed.")
    for note in found.notes:
        say(note)
    merged = (SUMMARY, DISTRICTS, MERGED, PAGE, ARCHIVE)
    names = [name for name in merged if (found.folder / name).exists()]
    files = ", ".join(names)
    if done:
        files += " and a folder a result"
    say(f"Files in {found.folder}: {files}")
    stop_for_rows(list(dict.fromkeys(failed)), f"See {found.folder / SUMMARY}.")


def _say_results(results: Sequence["BatchResult"]) -> None:
    """Print a line for each result. With people, each scenario's stations come by their rank."""
    from coordzone.export.wording import people_cell

    header = ["Station", "Scenario", "Area, km²", "Longest, km", "Countries", ""]
    is_counted = any(result.uncovered_km2 is not None for result in results)
    if is_counted:
        header[2:2] = "Rank", "People"
        scenarios = list(dict.fromkeys(result.scenario for result in results))
        results = sorted(results, key=lambda r: (scenarios.index(r.scenario), not r.rank, r.rank))
    rows = []
    for result in results:
        row = [result.name[:40], result.scenario]
        if result.status != "done":
            rows.append([*row, *[""] * (len(header) - 3), "FAILED"])
            continue
        if is_counted:
            row += [str(result.rank or ""), people_cell(result.people, result.uncovered_km2)]
        flags = ""
        if result.truncated:
            flags += "may be truncated "
        if result.screening:
            flags += "SCREENING "
        if result.border_notices:
            flags += "BORDER"
        area, longest = f"{result.area_km2:,.1f}", f"{result.max_distance_km:g}"
        rows.append([*row, area, longest, result.countries[:40], flags])
    say_table(header, rows)
