"""Telling when a folder holds a zone and sites that come from two different studies."""

import json
from collections.abc import Mapping
from pathlib import Path, PureWindowsPath
from typing import Any

from coordzone.core.warnings import CodedWarning
from coordzone.export.wording import shortened
from coordzone.study.defaults import DEFAULT
from coordzone.study.values import shown

_RESULTS = {"run.json": "zone", "sites.json": "sites"}
_TIERS = ("output.taller_m", "output.stronger_db")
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
    """What the user chose comes first, before the defaults that follow from it."""
    there, here = _values(theirs["study"]), _values(ours["study"])

    def is_default(key: str) -> bool:
        origins = (record["origins"].get(key) for record in (theirs, ours))
        known = [origin for origin in origins if origin]
        return bool(known) and all(origin.startswith(DEFAULT) for origin in known)

    found = [
        f"{key} is {_text(there.get(key))}, not {_text(here.get(key))}"
        for key in sorted(there | here, key=is_default)
        # An earlier release's record lacks the keys that were added since.
        if there.get(key) != here.get(key) and (key in there or not is_default(key))
    ]
    old, new = (
        {file["path"]: file["sha256"] for file in (*record["terrain"]["files"], *record["tables"])}
        for record in (theirs, ours)
    )
    changed = (path for path in new if old.get(path, new[path]) != new[path])
    return found + [f"the file {PureWindowsPath(path).name} had other content" for path in changed]


def _values(tables: Mapping[str, Any]) -> dict[str, Any]:
    """By their full names, the values that bear on a zone or its tiers."""
    values = {
        f"{table}.{key}": value
        for table, keys in tables.items()
        for key, value in (keys.items() if table != "antenna" else ())
        if table not in ("sites", "output", "report") or f"{table}.{key}" in _TIERS
    }
    for antenna in tables.get("antenna", ()):
        values |= {f"{key} of {antenna['name']}": value for key, value in antenna.items()}
    return values


def _text(value: Any) -> str:
    """A value without its folders, since the warning goes into a report."""
    if isinstance(value, list) and value and all(isinstance(item, str) for item in value):
        return " and ".join(map(_text, value))
    if isinstance(value, str) and PureWindowsPath(value).root:
        value = str(Path(*PureWindowsPath(value).parts[-2:]))
    return "none" if value in (None, [], {}) else shortened(shown(value), 60)
