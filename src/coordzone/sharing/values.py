"""Checking what the public calls are given, and freezing what they return."""

import os
from collections.abc import Mapping
from typing import Any, TypeVar

from coordzone.core.arrays import Floats
from coordzone.core.errors import InputError, did_you_mean
from coordzone.study.checking import checked
from coordzone.study.strict import Section

_Section = TypeVar("_Section", bound=Section)

File = str | os.PathLike[str]


def given(values: Mapping[str, Any], kind: type[Section]) -> dict[str, Any]:
    """Return the values that are not None, and refuse a key that ``kind`` does not have."""
    for key in values:
        if key not in kind.model_fields:
            raise InputError(f"There is no key '{key}'. {did_you_mean(key, kind.model_fields)}")
    return {key: value for key, value in values.items() if value is not None}


def inputs_of(kind: type[_Section], values: Mapping[str, Any]) -> _Section:
    """Check values against the ranges of ``kind``. A value of None counts as not given."""
    values = given(values, kind)
    for key, field in kind.model_fields.items():
        if field.is_required() and key not in values:
            raise InputError(f"{key} is missing. Give it.")
    return checked(kind, "", values)


def frozen(array: Floats) -> Floats:
    """Make an array read-only, and return it."""
    array.flags.writeable = False
    return array
