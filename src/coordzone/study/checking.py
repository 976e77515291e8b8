"""Checking a table of a study, and saying in one line what is wrong with it."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from coordzone.core.errors import InputError, did_you_mean
from coordzone.study.output_settings import GHSL
from coordzone.study.screen import Screen
from coordzone.study.sections import SECTIONS
from coordzone.study.strict import Section, is_file_name, keyword
from coordzone.study.terrain_settings import KEYWORDS

_Section = TypeVar("_Section", bound=Section)


def checked(kind: type[_Section], table: str, values: Mapping[str, Any]) -> _Section:
    """Build a table from values whose paths are absolute or from the working folder."""
    try:
        return kind.model_validate(values)
    except ValidationError as error:
        # A value that is wrong explains more than another that is missing because of it.
        fault = min(error.errors(), key=lambda fault: fault["type"] == "missing")
    reason = fault["msg"].removeprefix("Value error, ").rstrip(".")
    reason = re.sub(r"^(Input|String|Tuple|List|Value) should", "it must", reason)
    if not fault["loc"]:
        raise InputError(f"In [{table}], {reason}.")
    key = f"{table}.{fault['loc'][0]}".lstrip(".")
    if fault["loc"][0] == "screen":
        raise InputError(_of_screen(fault, reason))
    if fault["type"] == "missing":
        raise InputError(f"{key} is missing. Add it to [{table}].")
    raise InputError(f"{key} cannot be {fault['input']!r:.80}: {reason}.")


def _of_screen(fault: Mapping[str, Any], reason: str) -> str:
    """Say what is wrong with one of the tables [[screen]]."""
    _, *where = fault["loc"]
    keys = ", ".join(Screen.model_fields)
    if not where or fault["type"] == "model_type":
        return f"Begin each screen with a line [[screen]], and give it {keys}. There can be 100."
    screen = f"[[screen]] number {where[0] + 1}"
    if fault["type"] == "missing":
        return f"{screen} lacks {where[1]}. It needs {keys}."
    if fault["type"] == "extra_forbidden":
        return (
            f"{screen} has no key '{where[1]}'. It takes {keys}. For one antenna, write "
            "[[antenna.screen]] under its [[antenna]]."
        )
    if where[1:]:
        return f"In {screen}, {where[1]} cannot be {fault['input']!r:.80}: {reason}."
    return f"In {screen}, {reason}."


def full_key(key: str) -> tuple[str, str]:
    """The table and name of ``table.name``, or of a bare name.

    Two keys are in two tables. Bare, ``fixed_gain_dbi`` is the base station's and ``pattern`` the
    station's.
    """
    table, _, name = key.strip().rpartition(".")
    homes = [home for home, kind in SECTIONS.items() if name in kind.model_fields]
    if table and table not in SECTIONS:
        raise InputError(f"There is no table [{table}]. {did_you_mean(table, SECTIONS)}")
    if name == "height_m" and not table:
        raise InputError("Which height? Write antenna_height_m or base_station.height_m.")
    if homes and table in ("", *homes):
        return table or homes[0 if name == "pattern" else -1], name
    if homes and not (table == "station" and name == "height_m"):
        raise InputError(f"The key '{name}' belongs in [{homes[-1]}], not in [{table}].")
    known = [k for home, kind in SECTIONS.items() if table in ("", home) for k in kind.model_fields]
    raise InputError(f"There is no key '{key}'. {did_you_mean(name, known)}")


def anchored(table: str, key: str, value: Any, folder: Path) -> Any:
    """A value with its relative paths taken from ``folder``, if its key takes paths."""
    takes_path = "Path" in str(SECTIONS[table].model_fields[key].annotation)
    if not (takes_path or key in ("pattern", "sources")):
        return value
    if isinstance(value, list | tuple):
        return [anchored(table, key, item, folder) for item in value]
    if not isinstance(value, str | Path) or not str(value).strip() or "://" in str(value):
        return value
    if key == "pattern" and not takes_path and not Path(value).suffix:
        return value
    if key == "clutter_loss_db" and not is_file_name(str(value)):
        return value
    if key == "sources" and str(value).lower() in KEYWORDS:
        return value
    if key == "population" and keyword(value) == GHSL:
        return value
    return str(folder / Path(value).expanduser())
