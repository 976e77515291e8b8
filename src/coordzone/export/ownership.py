"""Which files in a folder are results that we wrote, and that nobody has changed since.

Each set of results has a record, which holds the checksums of the set and of itself. It is a JSON
file, or a picture that stands alone.
"""

import hashlib
import json
import re
import zipfile
import zlib
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

_PNG_END_BYTES, _PNG_SEAL_BYTES = 12, 83
# Records without checksums were written by a release that had only these results.
_UNSEALED_NAMES = re.compile(
    r"(zone|violations|auxiliary)\.(geojson|shp|shx|dbf|prj|cpg)|zone\.(gpkg|km[lz]|qgz|png)"
    r"|(margin|max_eirp|hillshade|loss)\.tif|report\.html|radials\.csv|sites\.(csv|gpkg|html)"
)
_LONGEST_WRITING_S = 600
_BATCH_WRITING_S = 2


def write_record(record: Mapping[str, Any], path: Path) -> None:
    """Write it last: it lists the files that are beside it."""
    files = sorted(other.name for other in path.parent.iterdir())
    _write_json({**record, "files": files}, path, ascii_only=False)


def seal(record: Path) -> dict[str, str]:
    """Put into a record the checksums of all that is in its folder, and return them."""
    others = sorted(path for path in record.parent.iterdir() if path != record)
    sums = {path.name: checksum(path) for path in others}
    content = record.read_bytes()
    if record.suffix == ".png":
        record.write_bytes(_sealed_picture(_unsealed_picture(content)))
    else:
        values = json.loads(content) | {"checksums": sums}
        values["checksums"] = sums | {record.name: _own_checksum(values, record.name)}
        _write_json(values, record, ascii_only=content.isascii())
    return sums | {record.name: checksum(record)}


def checksum(path: Path) -> str:
    """The SHA-256 of a plain file. A link, or what cannot be read, has none."""
    with suppress(OSError):
        if path.is_file() and not path.is_symlink():
            with path.open("rb") as stream:
                return hashlib.file_digest(stream, "sha256").hexdigest()
    return ""


def recorded_files(record: Path, unlisted: Collection[str] = ()) -> dict[str, bool]:
    """The names in a record, its own included, and whether each is still as we wrote it.

    ``unlisted`` stands in where there is no record, or it lists nothing. It is not vouched for.
    """
    if not record.is_file():
        return dict.fromkeys(unlisted, False)
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        content = record.read_bytes()
        if record.suffix == ".png":
            return {record.name: content == _sealed_picture(_unsealed_picture(content))}
        values = json.loads(content)
        if "checksums" not in values:
            return _by_their_times(record, values["files"] if values["format_version"] else [])
        sums = {name: given for name, given in values["checksums"].items() if is_plain(name)}
        intact = sums.pop(record.name) == _own_checksum(values, record.name)
        return {record.name: intact} | {
            name: checksum(record.with_name(name)) == given != "" for name, given in sums.items()
        }
    return dict.fromkeys([record.name, *unlisted], False)


def is_plain(name: str) -> bool:
    """Whether a name, read from a file that anyone may have changed, stays in its folder."""
    return name.strip(". ") != "" and not re.search(r"[/\\:\0]", name)


def _by_their_times(record: Path, listed: list[str]) -> dict[str, bool]:
    """A record without checksums was written just after its files, so a later file is edited."""
    paths = [record.with_name(name) for name in listed if _UNSEALED_NAMES.fullmatch(name)]
    # A batch stored its files in the order of their names, some of them after the record.
    slack_s = _BATCH_WRITING_S * (record.absolute().parent.parent / "summary.csv").exists()
    recorded_s, found = record.stat().st_mtime, {}
    for path in paths:
        found[path.name] = (
            path.is_file()
            and -_LONGEST_WRITING_S <= path.lstat().st_mtime - recorded_s <= slack_s
            and not _saved_by_qgis(path)
        )
    return found | {record.name: any(found.values())}


def _saved_by_qgis(path: Path) -> bool:
    """QGIS adds files of its own to a project. This shows even in a copy that lost the times."""
    if path.suffix != ".qgz":
        return False
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return archive.namelist() != ["zone.qgs"]
    return True


def _own_checksum(values: Mapping[str, Any], name: str) -> str:
    others = {other: given for other, given in values["checksums"].items() if other != name}
    return hashlib.sha256(json.dumps({**values, "checksums": others}).encode()).hexdigest()


def _write_json(values: Mapping[str, Any], path: Path, *, ascii_only: bool) -> None:
    text = json.dumps(values, indent=2, ensure_ascii=ascii_only, allow_nan=False)
    path.write_text(text + "\n", encoding="utf-8", errors="backslashreplace")


def _sealed_picture(content: bytes) -> bytes:
    """A PNG with its checksum in a text chunk before its end."""
    chunk = b"tEXtSHA256\0" + hashlib.sha256(content).hexdigest().encode()
    chunk = (len(chunk) - 4).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4)
    return content[:-_PNG_END_BYTES] + chunk + content[-_PNG_END_BYTES:]


def _unsealed_picture(content: bytes) -> bytes:
    start = -_PNG_END_BYTES - _PNG_SEAL_BYTES
    sealed = content[start + 4 :].startswith(b"tEXtSHA256\0")
    return content[:start] + content[-_PNG_END_BYTES:] if sealed else content
