"""Exchanging one set of results for the next, so that it can be undone at any moment.

A stage is a hidden folder among the results. ``new`` holds the coming set, and ``old`` takes the
earlier one. A journal lists the moves before the first is made. The record leaves first and arrives
last, so a folder that shows a record holds its whole set.
"""

import json
import os
import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

from coordzone.core.notices import warn
from coordzone.core.storage import flush_to_disk, move, remove_tree
from coordzone.export.ownership import checksum, is_plain

STAGE = ".coordzone-"
_JOURNAL = "journal.json"
_SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".cpg")
# What GIS programs leave beside a file, and would apply to the new one of the same name
_INDEXES = (".qix", ".sbn", ".sbx")
_SIDECARS = (".aux.xml", ".ovr", "-wal", "-shm", "-journal")
_STATISTICS = re.compile(
    rb'(?s)<Histograms>.*?</Histograms>|<MDI key="STATISTICS_[^<]*</MDI>'
    rb"|</?(PAMDataset|PAMRasterBand|Metadata)\b[^>]*>|\s+"
)


class Swap(NamedTuple):
    """The moves, in their order."""

    leaving: dict[str, str]
    """Each file that makes way, with the name that it is kept under, or none if it is ours."""
    arriving: dict[str, str]
    """Each new file, with its checksum."""


def plan_swap(
    folder: Path, record: str, new: Mapping[str, str], earlier: Mapping[str, bool]
) -> Swap:
    """Decide what makes way for the ``new`` files, given which ``earlier`` ones are unchanged.

    The parts of a shapefile, and a database and its log, are of use only together. So if one of
    them is not ours, all are kept.
    """
    leaving: dict[str, str] = {}
    for name in (record, *new, *earlier):
        stem, family = Path(name).stem, _family(name)
        present = [member for member in family if os.path.lexists(folder / member)]
        if leaving.keys() & present:
            continue
        ours = all(
            earlier.get(member)
            or _is_derived(folder / member)
            or checksum(folder / member) == new.get(member)
            for member in present
        )
        leaving |= dict.fromkeys(present, "") if ours else _kept_names(folder, stem, present)
    return Swap(leaving, {name: new[name] for name in sorted(new, key=record.__eq__)})


def make_swap(stage: Path, swap: Swap) -> None:
    """Make the moves. Whatever happens, `settle` must follow."""
    folder = stage.parent
    (stage / "old").mkdir()
    (stage / _JOURNAL).write_text(json.dumps(swap), encoding="ascii")
    flush_to_disk(stage / _JOURNAL)
    for name, kept in swap.leaving.items():
        move(folder / name, folder / kept if kept else stage / "old" / name)
    for name in swap.arriving:
        move(stage / "new" / name, folder / name)


def settle(stage: Path) -> bool:
    """Remove a stage, and return whether a swap that it left unfinished had to be undone."""
    swap = _journal(stage)
    unfinished = swap is not None and (stage / "new" / list(swap.arriving)[-1]).exists()
    if swap and unfinished:
        _undo(stage, swap)
    # It goes first: beside a half-emptied stage it would tell of moves that were never made.
    (stage / _JOURNAL).unlink(missing_ok=True)
    remove_tree(stage / "new")
    remove_tree(stage / "old")
    with suppress(OSError):
        stage.rmdir()
    return unfinished


def report_kept(folder: Path, kept: Mapping[str, str]) -> None:
    """Say under which names the user's files now are."""
    if kept:
        pairs = ", ".join(f"{name} as {kept[name]}" for name in main_files(kept))
        warn(f"Kept what was edited, or is not on record as a result, in {folder}: {pairs}.")


def main_files(names: Collection[str]) -> list[str]:
    """The names without those of their parts and sidecars."""
    minor = {part for name in names for part in _family(name)[1:] if _family(name)[0] in names}
    return sorted(set(names) - minor)


def _undo(stage: Path, swap: Swap) -> None:
    """Each step can be repeated. The user may have changed any file since the swap broke off."""
    folder, kept = stage.parent, {}

    def keep(name: str) -> None:
        kept.update(_kept_names(folder, Path(name).stem, [name]))
        move(folder / name, folder / kept[name])

    for name, written in swap.arriving.items():
        if not (stage / "new" / name).exists():
            if checksum(folder / name) == written:
                move(folder / name, stage / "new" / name)
                continue
            if os.path.lexists(folder / name):
                keep(name)
            (stage / "new" / name).touch()
    for name, aside in reversed(swap.leaving.items()):
        if os.path.lexists(place := folder / aside if aside else stage / "old" / name):
            if os.path.lexists(folder / name):
                keep(name)
            move(place, folder / name)
    report_kept(folder, kept)


def _journal(stage: Path) -> Swap | None:
    """None if there is none or it is cut short, since nothing has been moved then."""
    with suppress(FileNotFoundError, ValueError, TypeError, AttributeError):
        swap = Swap(*json.loads((stage / _JOURNAL).read_bytes()))
        names = *swap.arriving, *swap.leaving, *filter(None, swap.leaving.values())
        if swap.arriving and all(map(is_plain, names)):
            return swap
    return None


def _family(name: str) -> list[str]:
    """The files that go with a result, the main one first."""
    stem, suffix = Path(name).stem, Path(name).suffix
    if suffix in _SHAPEFILE:
        return [stem + part for part in (*_SHAPEFILE, *_INDEXES, ".shp.aux.xml")]
    return [name + part for part in ("", *_SIDECARS)]


def _is_derived(path: Path) -> bool:
    """Whether it is an index, statistics or an empty log, which a GIS makes again unasked."""
    if not path.is_file():
        return False
    if path.name.endswith(".aux.xml"):
        return not _STATISTICS.sub(b"", path.read_bytes())
    empty_log = path.name.endswith(("-wal", "-journal")) and not path.stat().st_size
    return empty_log or path.name.endswith((*_INDEXES, "-shm"))


def _kept_names(folder: Path, stem: str, names: Iterable[str]) -> dict[str, str]:
    """Names such as zone-kept-1.qgz, with a number that no file of that stem has yet."""
    taken = [path.name.lower() for path in folder.iterdir()]
    stems = (f"{stem}-kept-{number}" for number in count(1))
    free = next(s for s in stems if not any(name.startswith(f"{s}.".lower()) for name in taken))
    return {name: free + name.removeprefix(stem) for name in names}
