"""What all tables of a study file have in common."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationInfo,
    field_validator,
)

from coordzone.core.storage import real_path


class Section(BaseModel):
    """An immutable table that refuses unknown keys, NaN and infinity."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_truth_as_number(cls, value: Any, info: ValidationInfo) -> Any:
        wanted = cls.model_fields[info.field_name or ""].annotation
        if isinstance(value, bool) and "bool" not in str(wanted):
            raise ValueError("it does not take true or false")
        return value


def beside_study(path: Path, info: ValidationInfo) -> Path:
    """Make a path absolute, taking a relative one from the study file's folder."""
    folder: Path = (info.context or {}).get("folder", Path())
    return real_path(folder / path.expanduser())


UserPath = Annotated[Path, AfterValidator(beside_study)]


def is_file_name(text: str) -> bool:
    """Whether text ends in an extension, and so is neither a keyword nor a number."""
    return Path(text).suffix[1:2].isalpha()


def keyword(value: Any) -> Any:
    """Text in lower case and without the spaces around it. Anything else is left as it is."""
    return value.strip().lower() if isinstance(value, str) else value


Keyword = BeforeValidator(keyword)


def epsg_code(value: Any) -> Any:
    """A bare number as the name of a coordinate system. Anything else is left as it is."""
    return f"EPSG:{value}" if str(value).isdecimal() else value


def one_of(value: str, names: Iterable[str]) -> str:
    """The value, if it is among the names. Otherwise a ValueError that lists them."""
    if value not in names:
        raise ValueError(f"use one of {', '.join(names)}")
    return value
