"""How the inputs of two runs differ, by their records."""

from collections.abc import Mapping, Sequence
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from coordzone.core.errors import listed
from coordzone.export.wording import shortened
from coordzone.study.defaults import DEFAULT
from coordzone.study.values import shown

_TIERS = ("output.taller_m", "output.stronger_db")
_MOST_FILES = 3


class Difference(NamedTuple):
    """One input, as each of two runs had it."""

    what: str
    before: Any
    after: Any

    @property
    def texts(self) -> tuple[str, str]:
        """The two values without their folders, since they go into a report."""
        return _text(self.before), _text(self.after)

    def recorded(self) -> dict[str, Any]:
        """Return it as a JSON record has it."""
        return {"input": self.what, "before": self.before, "after": self.after}


def value_differences(
    before: Mapping[str, Any], after: Mapping[str, Any], also: Sequence[str] = ()
) -> list[Difference]:
    """Return the keys that differ and bear on a zone or its tiers, or are named in ``also``.

    What the user chose comes first, before the defaults that follow from it.
    """
    old, new = (_values(record["study"], (*_TIERS, *also)) for record in (before, after))

    def is_default(key: str) -> bool:
        origins = (record["origins"].get(key) for record in (before, after))
        known = [origin for origin in origins if origin]
        return bool(known) and all(origin.startswith(DEFAULT) for origin in known)

    return [
        Difference(key, old.get(key), new.get(key))
        for key in sorted(old | new, key=is_default)
        # An earlier release's record lacks the keys that were added since.
        if old.get(key) != new.get(key) and (key in old or not is_default(key))
    ]


def edited_files(before: Mapping[str, Any], after: Mapping[str, Any]) -> list[Difference]:
    """Return the files that both runs read under one name, and that had other content."""
    old, new = _checksums(before), _checksums(after)
    return [
        Difference(f"the file {name}", f"SHA-256 {min(old[name]):.12}", f"SHA-256 {min(own):.12}")
        for name, own in new.items()
        if name in old and not own & old[name]
    ]


def data_differences(before: Mapping[str, Any], after: Mapping[str, Any]) -> list[Difference]:
    """Return what differs beside the keys: files, the climate's maps, and the program."""
    found = edited_files(before, after)
    old, new = ({_name(f) for f in record["terrain"]["files"]} for record in (before, after))
    if not (old <= new or new <= old):  # a larger zone just reads more of the same
        only = (listed(sorted(names), _MOST_FILES) for names in (old - new, new - old))
        found.append(Difference("terrain files", *only))
    for name, source in after["climate"].items():
        earlier = before["climate"].get(name, source)
        if earlier != source and "given" not in (earlier, source):
            found.append(Difference(f"source of {name}", earlier, source))
    versions = [record["versions"]["coordzone"] for record in (before, after)]
    if versions[0] != versions[1]:
        found.append(Difference("version of coordzone", *versions))
    return found


def _name(file: Mapping[str, Any]) -> str:
    return PureWindowsPath(file["path"]).name


def _checksums(record: Mapping[str, Any]) -> dict[str, set[str]]:
    found: dict[str, set[str]] = {}
    for file in (*record["terrain"]["files"], *record["tables"]):
        found.setdefault(_name(file), set()).add(file["sha256"])
    return found


def _values(tables: Mapping[str, Any], of_output: Sequence[str]) -> dict[str, Any]:
    """Return the values by their full names."""
    values = {
        f"{table}.{key}": value
        for table, keys in tables.items()
        for key, value in (keys.items() if isinstance(keys, Mapping) else ())
        if table not in ("sites", "output", "report") or f"{table}.{key}" in of_output
    }
    for antenna in tables.get("antenna", ()):
        values |= {f"{key} of {antenna['name']}": value for key, value in antenna.items()}
    return values


def _text(value: Any) -> str:
    if isinstance(value, list) and value and all(isinstance(item, str) for item in value):
        return " and ".join(map(_text, value))
    if isinstance(value, str) and PureWindowsPath(value).root:
        value = str(Path(*PureWindowsPath(value).parts[-2:]))
    return "none" if value in (None, [], {}) else shortened(shown(value), 60)
