"""Finding the ITU's maps in zips, folders and loose files, and checking them."""

import hashlib
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path, PureWindowsPath

import numpy as np

from coordzone.climate import store
from coordzone.climate.quantities import QUANTITIES, Quantity
from coordzone.core.errors import InputError
from coordzone.core.text import MEGABYTE, decode, read_bytes

MAX_MAP_MB = 20
MAX_UNPACKED_MB = 500  # of one zip, with the zips inside it
MAX_DEPTH = 4

_KNOWN = {file.lower(): (file, q) for q in QUANTITIES.values() for file in q.files}


def import_maps(paths: Iterable[Path]) -> list[store.ItuMap]:
    """Store every map under the paths. If one of them is wrong, none is stored."""
    maps: dict[str, store.ItuMap] = {}
    for path in paths:
        empty = True
        for label, name, content in _search(path):
            empty = False
            found = _parse(label, content, *_KNOWN[name])
            if not np.array_equal(maps.setdefault(found.file, found).values, found.values):
                raise InputError(
                    f"{label} differs from another {found.file} among these files. "
                    "Import only the one that you want."
                )
        if empty:
            raise InputError(
                f"{path} holds none of the ITU's maps. Give the zip of Recommendation ITU-R P.452 "
                "or P.2001, or files with their original names, such as DN50.TXT."
            )
    store.save(maps.values())
    return list(maps.values())


def _search(path: Path) -> Iterator[tuple[str, str, bytes]]:
    """Each map's place (for messages), lower-case file name and content."""
    if not path.exists():
        raise InputError(f"{path} does not exist. Check the name and the folder.")
    for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
        name = file.name.lower()
        if name in _KNOWN:
            yield str(file), name, read_bytes(file, MAX_MAP_MB)
        elif file.is_file() and (_is_zip_name(name) or (file == path and zipfile.is_zipfile(file))):
            yield from _search_zip(str(file), read_bytes(file, MAX_UNPACKED_MB))


def _is_zip_name(name: str) -> bool:
    return name.endswith(".zip") and not name.startswith("._")  # macOS adds "._" companions


def _search_zip(outermost: str, packed: bytes) -> Iterator[tuple[str, str, bytes]]:
    waiting = [(outermost, packed, 1)]
    room = MAX_UNPACKED_MB * MEGABYTE
    while waiting:
        label, packed, depth = waiting.pop()
        try:
            with zipfile.ZipFile(io.BytesIO(packed)) as archive:
                for member in archive.infolist():
                    name = PureWindowsPath(member.filename).name.lower()
                    if member.is_dir() or not (name in _KNOWN or _is_zip_name(name)):
                        continue
                    room -= member.file_size
                    too_large = name in _KNOWN and member.file_size > MAX_MAP_MB * MEGABYTE
                    if room < 0 or too_large or depth > MAX_DEPTH:
                        raise InputError(
                            f"{outermost} is beyond the limits ({MAX_UNPACKED_MB} MB unpacked, "
                            f"{MAX_MAP_MB} MB a map, zips {MAX_DEPTH} deep). Give the ITU's zip."
                        )
                    with archive.open(member) as stream:
                        content = stream.read(member.file_size)
                    if name in _KNOWN:
                        yield f"{label}/{member.filename}", name, content
                    else:
                        waiting.append((f"{label}/{member.filename}", content, depth + 1))
        except (
            zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError
        ) as error:  # fmt: skip
            raise InputError(
                f"{label} cannot be unpacked ({error}). Download it again, or unpack it yourself "
                "and give the folder."
            ) from error


def _parse(label: str, content: bytes, file: str, quantity: Quantity) -> store.ItuMap:
    def fault(what: str) -> InputError:
        return InputError(f"{label}: {what}. Import the ITU's {file} as it was published.")

    lines = decode(content, label, []).replace(",", " ").split("\n")
    rows = [(number, line.split()) for number, line in enumerate(lines, 1) if line.strip()]
    height, width = quantity.shape
    if len(rows) != height:
        raise fault(f"it has {len(rows)} rows, not {height}")
    values = np.empty(quantity.shape)
    for row, (number, cells) in zip(values, rows, strict=True):
        if len(cells) != width:
            raise fault(f"line {number} has {len(cells)} values, not {width}")
        try:
            row[:] = cells
        except ValueError:
            raise fault(f"line {number} holds something that is not a number") from None
        good = (row >= quantity.low) & (row <= quantity.high)
        if not good.all():
            raise fault(
                f"line {number} holds {row[np.argmin(good)]:g}, "
                f"outside {quantity.low:g} to {quantity.high:g}"
            )
        if quantity is QUANTITIES["tropo_zone"] and (row % 1).any():
            raise fault(f"line {number} holds a zone that is not a whole number")
    return store.ItuMap(file, hashlib.sha256(content).hexdigest(), values)
