"""``coordzone batch``: many stations and scenarios."""

from pathlib import Path
from typing import Annotated

import typer

from coordzone.cli import options
from coordzone.cli.console import progress_bars, say, say_table, stop_for_rows, warn
from coordzone.core.errors import InputError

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
    from coordzone.batch.merge import MERGED, SUMMARY, shared_warnings
    from coordzone.batch.run import run_batch
    from coordzone.export.planner import ARCHIVE, PAGE

    sweeps = {}
    for text in sweep or ():
        key, _, values = text.partition("=")
        if key in sweeps or not all(listed := [value.strip() for value in values.split(",")]):
            raise InputError(f"--sweep {text} needs the form KEY=A,B, and each key only once.")
        sweeps[key] = listed
    flags = {"sources": terrain, "model": model, "method": method, "radius_km": radius_km}
    flags |= {"taller_m": taller_m, "stronger_db": stronger_db}
    overrides = options.overrides_of(settings, **flags, formats=formats, crs=crs)
    with progress_bars() as progress:
        found = run_batch(
            stations,
            out,
            overrides=overrides,
            sweeps=sweeps,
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
    say_table(
        ("Station", "Scenario", "Area, km²", "Longest, km", "Countries", ""),
        [
            (
                result.name[:40],
                result.scenario,
                f"{result.area_km2:,.1f}",
                f"{result.max_distance_km:g}",
                result.countries[:40],
                "may be truncated " * bool(result.truncated)
                + "SCREENING " * bool(result.screening)
                + "BORDER" * bool(result.border_notices),
            )
            if result.status == "done"
            else (result.name[:40], result.scenario, "", "", "", "FAILED")
            for result in found.results
        ],
    )
    failed = [result.message for result in found.results if result.status == "failed"]
    say()
    say(f"{len(done) - found.kept} computed, {found.kept} already finished, {len(failed)} failed.")
    if done and failed:
        say("The merged zone lacks the stations that failed.")
    for note in found.notes:
        say(note)
    names = [name for name in (SUMMARY, MERGED, PAGE, ARCHIVE) if (found.folder / name).exists()]
    files = ", ".join(names)
    if done:
        files += " and a folder a result"
    say(f"Files in {found.folder}: {files}")
    stop_for_rows(list(dict.fromkeys(failed)), f"See {found.folder / SUMMARY}.")
