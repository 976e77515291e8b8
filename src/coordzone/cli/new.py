"""``coordzone new``: a study file to start from."""

from pathlib import Path
from typing import Annotated

import typer

from coordzone.cli.console import say
from coordzone.core.errors import InputError, OutputError


def new(
    file: Annotated[Path, typer.Argument(metavar="FILE.toml", help="It must not exist yet.")],
    position: Annotated[
        str, typer.Option(metavar="LAT,LON", help="Of the antenna. South and west are negative.")
    ],
    service: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="srs, srs-deep-space, eess-gso, eess-ngso, metsat, radio-astronomy or custom.",
        ),
    ],
) -> None:
    """Write a short commented study file for your own station."""
    from coordzone.study.starter import placeholders, starter_text
    from coordzone.tables import parse_position

    if file.suffix.lower() != ".toml":
        raise InputError(f"The name of a study file ends in .toml, and {file} does not.")
    text = starter_text(file.stem, *parse_position(position), service)
    created = False
    try:
        if not file.parent.exists():
            file.parent.mkdir(parents=True)
        with file.open("x", encoding="utf-8") as stream:
            created = True
            stream.write(text)
    except FileExistsError:
        raise OutputError(f"{file} exists, and is left as it is. Give another name.") from None
    except OSError as error:
        if created:  # half a file would stand in the way of another try
            file.unlink(missing_ok=True)
        raise OutputError(f"{file} cannot be written: {error.strerror}.") from error
    say(f"Wrote {file}.")
    if "# REQUIRED" in text:
        say("This service has no defaults: fill in the lines marked REQUIRED, less their first #.")
    say(f"Replace the placeholders: {', '.join(sorted(key for _, key in placeholders(text)))}.")
    quote = '"' * (" " in str(file))
    say(f"Then run: coordzone zone {quote}{file}{quote}")
