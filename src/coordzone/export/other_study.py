"""Telling when a folder holds a zone and sites that come from two different studies."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from coordzone.core.warnings import CodedWarning
from coordzone.export.differences import edited_files, value_differences

_RESULTS = {"run.json": "zone", "sites.json": "sites"}
_MOST_NAMED = 8


def other_study(folder: Path, name: str, record: Mapping[str, Any]) -> list[CodedWarning]:
    """A warning if the folder's other results are not from the study of the record ``name``."""
    (other,) = _RESULTS.keys() - {name}
    try:
        theirs = json.loads((folder / other).read_bytes())
        found = _differences(theirs, json.loads(json.dumps(record)))
    except FileNotFoundError:
        return []
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return [
            CodedWarning(
                "other-study",
                f"This folder's {other} cannot be read, so it may be from another study.",
            )
        ]
    more = f"; and {len(found) - _MOST_NAMED} more" * (len(found) > _MOST_NAMED)
    return [
        CodedWarning(
            "other-study",
            "This folder holds a zone and sites from two different studies, which may contradict "
            f"each other. In {other}, {'; '.join(found[:_MOST_NAMED])}{more}.",
            f"Run '{_RESULTS[other]}' again with this study, or choose another --out.",
        )
    ] * bool(found)


def _differences(theirs: Mapping[str, Any], ours: Mapping[str, Any]) -> list[str]:
    found = [
        f"{difference.what} is {', not '.join(difference.texts)}"
        for difference in value_differences(theirs, ours)
    ]
    return found + [f"{file.what} had other content" for file in edited_files(theirs, ours)]
