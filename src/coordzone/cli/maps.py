"""``coordzone maps``: the ITU's digital climate maps."""

from pathlib import Path
from typing import Annotated

import typer

from coordzone.cli.console import say, say_table
from coordzone.cli.help import Command, Group

app = typer.Typer(cls=Group, help="Import and list the ITU's digital climate maps.")


@app.command("import", cls=Command)
def import_(
    paths: Annotated[
        list[Path],
        typer.Argument(help="The zip of ITU-R P.452 or P.2001, a folder, or the map files."),
    ],
) -> None:
    """Import the ITU's maps once. Every later run uses them in place of the estimate."""
    from coordzone.climate.importer import import_maps
    from coordzone.climate.store import maps_folder

    files = sorted(found.file for found in import_maps(paths))
    say(f"Imported {', '.join(files)} into {maps_folder()}")


@app.command("list", cls=Command)
def list_() -> None:
    """Show where each climate quantity comes from when a study does not give it."""
    from coordzone.climate import Climate
    from coordzone.climate.quantities import QUANTITIES
    from coordzone.climate.store import maps_folder

    climate = Climate()
    for name in QUANTITIES:
        climate.at(name, 0.0, 0.0)
    say_table(("quantity", "source"), climate.sources().items())
    say()
    say(f"Imported maps are kept in {maps_folder()}")
