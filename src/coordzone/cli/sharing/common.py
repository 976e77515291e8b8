"""What the sharing commands have in common: flags, their checks, and how results come out."""

import json
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from coordzone.cli.console import say
from coordzone.core.errors import InputError

if TYPE_CHECKING:
    from coordzone.study.strict import Section

_Section = TypeVar("_Section", bound="Section")

Out = Annotated[Path | None, typer.Option(metavar="DIR", help="A folder for tables and a picture.")]


def given(context: typer.Context, kind: type["Section"]) -> dict[str, Any]:
    """The flags that were given and that are fields of ``kind``."""
    return {k: v for k, v in context.params.items() if k in kind.model_fields and v is not None}


def from_flags(context: typer.Context, kind: type[_Section]) -> _Section:
    """Those flags, checked."""
    from coordzone.study.checking import checked

    values = given(context, kind)
    with naming_flags():
        for key, field in kind.model_fields.items():
            if field.is_required() and key not in values:
                raise InputError(f"{key} is missing. Give it.")
        return checked(kind, "", values)


@contextmanager
def naming_flags() -> Iterator[None]:
    """Make a message that starts with a field's name start with its flag."""
    try:
        yield
    except InputError as error:
        start = re.compile(r"^[a-z0-9_]+(?= (is|cannot|needs) )")
        message = start.sub(lambda key: "--" + key[0].replace("_", "-"), str(error))
        raise InputError(message) from error


def check_folder(out: Path | None) -> None:
    """Stop before the work if its results could not be written."""
    if out is not None:
        from coordzone.export.folder import result_folder

        result_folder(out, "")


@contextmanager
def results(
    out: Path,
    name: str,
    record: Mapping[str, Any],
    inputs: Collection[Path | None] = (),
    outdated: Collection[str] = (),
) -> Iterator[Path]:
    """Yield where to write files, which then replace the earlier ones along with NAME.json."""
    from coordzone.export.folder import staged

    with staged(out, f"{name}.json", outdated, [path for path in inputs if path]) as folder:
        yield folder
        (folder / f"{name}.json").write_text(to_json(record), encoding="utf-8")


def to_json(record: Mapping[str, Any]) -> str:
    """One object, in ASCII."""
    return json.dumps(record, indent=2, allow_nan=False)


def shown(value: float | None, decimals: int = 1) -> str:
    """A number for a table, or a dash."""
    return "-" if value is None else f"{value:z.{decimals}f}"


def show(record: Mapping[str, Any], lines: Iterable[str], as_json: bool) -> None:
    """Print a result as JSON, or in words."""
    if as_json:
        print(to_json(record))
    else:
        for line in lines:
            say(line)
