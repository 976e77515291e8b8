"""What the sharing commands have in common: flags, their checks, and how results come out."""

import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from coordzone.cli.console import printable, say, warn
from coordzone.core.errors import InputError

Out = Annotated[Path | None, typer.Option(metavar="DIR", help="A folder for tables and a picture.")]

_ARGUMENT = re.compile(r"`(\w+)`|^(\w+)(?= (?:is|cannot|needs) )")


def arguments(context: typer.Context) -> dict[str, Any]:
    """Return the command's flags, but for those that only say how the result comes out."""
    return {key: value for key, value in context.params.items() if key not in ("out", "as_json")}


def link_flags(context: typer.Context) -> dict[str, Any]:
    """Return the flags that describe a link."""
    from coordzone.sharing.links import FixedLink

    return {key: value for key, value in context.params.items() if key in FixedLink.model_fields}


@contextmanager
def calling(context: typer.Context, out: Path | None = None) -> Iterator[None]:
    """Run a public call, and make its errors name flags where they name its arguments.

    The work does not start if its results could not be written to ``out``.
    """

    def flag(found: re.Match[str]) -> str:
        name = "column" if found[1] == "columns" else found[1] or found[2]
        return "--" + name.replace("_", "-") if name in context.params else found[0]

    if out is not None:
        from coordzone.export.folder import result_folder

        result_folder(out, "")
    try:
        yield
    except InputError as error:
        warn(getattr(error, "__notes__", ()))
        raise InputError(_ARGUMENT.sub(flag, str(error))) from error


def shown(value: float | None, decimals: int = 1) -> str:
    """Write a number for a table, or a dash for None."""
    return "-" if value is None else f"{value:z.{decimals}f}"


def say_notes(notes: Iterable[str], as_json: bool) -> None:
    """Print how the lists were read, on standard error where JSON has the output to itself."""
    for note in notes:
        print(printable(note), file=sys.stderr if as_json else sys.stdout)


def show(record: dict[str, Any], lines: Iterable[str], as_json: bool) -> None:
    """Print a result as JSON, or in words."""
    from coordzone.sharing.files import to_json

    if as_json:
        print(to_json(record))
    else:
        for line in lines:
            say(line)
