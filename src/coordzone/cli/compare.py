"""``coordzone compare``: what changed between two results."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coordzone.cli import options
from coordzone.cli.console import progress_bars, say, say_table, warn
from coordzone.core.errors import InputError, listed

if TYPE_CHECKING:
    from coordzone.comparison.change import Extent
    from coordzone.comparison.compare import Comparison

_KEYS = ("population", "population_field", "districts", "districts_field")
_MOST_DIFFERENCES = 20


def compare(
    before: Annotated[Path, typer.Argument(help="A folder of results, from any release.")],
    after: Annotated[Path, typer.Argument(help="The folder to set against it.")],
    population: options.Population = None,
    districts: options.Districts = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="population_field or districts_field."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="The folder for the comparison. By default outputs/BEFORE-to-AFTER."
        ),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Say which inputs of two results differ, and what ground and people that added and removed."""
    from coordzone.comparison.compare import compare as compare_results
    from coordzone.comparison.compare_files import comparison_record, write_comparison
    from coordzone.comparison.stored import read_result
    from coordzone.export.folder import result_folder

    given = options.overrides_of(settings, population=population, districts=districts)
    given = {key.removeprefix("output."): value for key, value in given.items()}
    if others := [key for key in given if key not in _KEYS]:
        raise InputError(f"compare computes no zone, so it cannot set {others[0]}.")
    old, new = read_result(before), read_result(after)
    folder = result_folder(out, f"{old.folder.resolve().name} to {new.folder.resolve().name}")
    with progress_bars() as progress:
        found = compare_results(old, new, given, progress)
        write_comparison(found, folder)
    warn(found.warnings)
    if as_json:
        print(json.dumps(comparison_record(found) | {"folder": str(folder)}, indent=2))
        return
    _summarise(found)
    say(f"Files in {folder}: compare.html (to read), compare.gpkg (for QGIS), compare.png")


def people_in(extent: "Extent") -> str:
    """Return the people on some ground as a table's cell."""
    from coordzone.export.wording import people_cell

    if extent.headcount is None:
        return "unknown"
    return people_cell(extent.headcount.people, extent.headcount.uncovered_km2)


def _summarise(found: "Comparison") -> None:
    from coordzone.export.wording import area

    say(f"Inputs that differ{':' if found.differences else ': none'}")
    for difference in found.differences[:_MOST_DIFFERENCES]:
        say(f"  {difference.what}: {' to '.join(difference.texts)}")
    if more := found.differences[_MOST_DIFFERENCES:]:
        say(f"  and {len(more)} more")
    say()
    zone = found.changes[0]
    header = ["", "Before, km²", "After, km²", "Added, km²", "Removed, km²"]
    if is_counted := zone.after.headcount is not None:
        header += "People added", "People removed"
    rows = []
    for change in found.changes:
        extents = change.before, change.after, change.added, change.removed
        row = [change.name, *(area(extent.area_km2) for extent in extents)]
        if is_counted:
            row += people_in(change.added), people_in(change.removed)
        rows.append(row)
    say_table(header, rows)
    say()
    for words, extent in (("come into", zone.added), ("leave", zone.removed)):
        if names := [place.name for place in extent.places]:
            say(f"Places that {words} the zone: {listed(names, 8)}")
