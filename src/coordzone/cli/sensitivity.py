"""``coordzone sensitivity``: how far the doubtful inputs move a zone."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coordzone.cli import options
from coordzone.cli.compare import people_in
from coordzone.cli.console import progress_bars, say, say_table, warn

if TYPE_CHECKING:
    from coordzone.comparison.sensitivity import Sensitivity


def sensitivity(
    station: options.Station,
    terrain: options.Terrain = None,
    model: options.Model = None,
    method: options.Method = None,
    radius_km: options.Radius = None,
    settings: options.Settings = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=A,B,...",
            help="A further case for each value, as in element_power_dbm=7,13. It replaces that "
            "key's usual cases. Repeat it for more keys.",
        ),
    ] = None,
    terrain_error_m: Annotated[
        float,
        typer.Option(
            min=0, max=50, help="The standard deviation of the terrain's error, or 0 for none."
        ),
    ] = 3.0,
    draws: Annotated[int, typer.Option(min=0, max=100, help="How often that error is drawn.")] = 5,
    population: options.Population = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="The folder for the results. By default outputs/STATION-sensitivity.",
        ),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Draw the zone under each doubtful input, and show what matters most. Run again to resume."""
    from coordzone.comparison.sensitivity import ErrorDraws, named_cases, run_cases
    from coordzone.comparison.sensitivity_files import sensitivity_record, write_sensitivity
    from coordzone.export.crs import check_crs
    from coordzone.export.folder import folder_name, held, result_folder
    from coordzone.study.load import load_study

    overrides = options.overrides_of(
        settings,
        sources=terrain,
        model=model,
        method=method,
        radius_km=radius_km,
        population=population,
    )
    study = load_study(station, overrides)
    named = named_cases(station, overrides, options.sweeps_of(vary, "--vary"))
    check_crs(study.output.crs, study.station.position)
    folder = result_folder(out, f"{folder_name(study.station.name)} sensitivity")
    with progress_bars() as progress, held(folder):
        found = run_cases(study, named, ErrorDraws(terrain_error_m, draws), folder, progress)
        write_sensitivity(found, folder)
    warn(found.warnings)
    if as_json:
        print(json.dumps(sensitivity_record(found) | {"folder": str(folder)}, indent=2))
        return
    _summarise(found)
    say(
        f"Files in {folder}: sensitivity.html (to read), sensitivity.png (the chart), "
        "sensitivity.gpkg (for QGIS)"
    )


def _summarise(found: "Sensitivity") -> None:
    from coordzone.export.wording import area

    is_counted = found.zone.headcount is not None
    header = ["Case", "Zone, km²", "Added, km²", "Removed, km²"]
    if is_counted:
        header.append("People")
    header.append("")
    rows = []
    for outcome in found.outcomes:
        change = outcome.change
        if change is None:
            rows.append([outcome.case.label, *[""] * (len(header) - 2), "FAILED"])
            continue
        row = [change.name]
        row += [area(own.area_km2) for own in (change.after, change.added, change.removed)]
        if is_counted:
            row.append(people_in(change.after))
        row.append("may be truncated" if change.truncated else "")
        rows.append(row)
    say_table(header, rows)
    say()
    for words, extent in (
        ("The study's own zone", found.zone),
        ("Inside in every case", found.in_every_case),
        ("Inside in any case  ", found.in_any_case),
    ):
        counted = f"; people: {people_in(extent)}" if is_counted else ""
        say(f"{words}  {extent.area_km2:,.1f} km²{counted}")
