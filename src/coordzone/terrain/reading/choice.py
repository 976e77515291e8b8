"""Choosing the heights among a user's rasters, and saying what was passed over.

A raster is judged when a path first comes near it, so a large archive costs no more than the
part that is used. The verdict depends on the files alone, never on the path.
"""

import threading
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from coordzone.core.arrays import Flags, Singles
from coordzone.core.errors import TerrainError, listed
from coordzone.core.warnings import CodedWarning
from coordzone.terrain.reading.evidence import Evidence, examine, named_as
from coordzone.terrain.reading.files import find_heights
from coordzone.terrain.reading.hgt import HgtTile
from coordzone.terrain.reading.mosaic import Box, Mosaic, Query
from coordzone.terrain.reading.raster import MARGIN_DEG, Raster, Stated
from coordzone.terrain.reading.store import Store

_CLEAR_LEAD = 2  # points of evidence
_MOST_WITNESSES = 12  # overlapping rasters that are looked at to judge one


class UserHeights(Mosaic):
    """The rasters of a file, a zip or a folder that hold heights, the finest first."""

    def __init__(self, path: Path, stated: Stated) -> None:
        rasters, self._unfit = find_heights(path, stated)
        super().__init__(path.name, rasters)
        self._path = path
        self._extents = np.array([_extent(raster) for raster in rasters]).T
        self._evidence: dict[Raster, Evidence] = {}
        self._chosen: dict[Raster, bool] = {}
        self._passed: dict[Raster, set[str]] = {}  # by the raster that was used instead
        self._lock = threading.Lock()

    def admits(self, raster: Raster, store: Store) -> bool:
        """Whether to take heights from one of the rasters.

        Raises:
            TerrainError: It is no heights and nothing stands in, or the evidence is too weak.
        """
        if isinstance(raster, HgtTile):  # the format holds nothing else
            return True
        with self._lock:
            if raster not in self._chosen:
                self._chosen[raster] = self._judge(raster, store)
            return self._chosen[raster]

    def passed_over(self, used: Iterable[Raster]) -> list[str]:
        """The files that hold no heights or gave way to those rasters, each with the reason."""
        return sorted(set(self._unfit).union(*(self._passed.get(raster, ()) for raster in used)))

    def warnings(self, used: set[Raster]) -> list[CodedWarning]:
        """What was passed over, and what is in doubt about the rasters that were used."""
        own = [raster for raster in self.rasters if raster in used]
        found = []
        if passed := self.passed_over(own):
            taken = listed([self._label(raster) for raster in own], 3) or "no file"
            found.append(
                CodedWarning(
                    "terrain-passed-over",
                    f"In {self.name}, the heights come from {taken}. Passed over: "
                    f"{listed(passed, 8)}.",
                    "If that is wrong, give the right files with --terrain.",
                )
            )
        if doubted := [r for r in own if r in self._evidence and self._evidence[r].doubt]:
            evidence, more = self._evidence[doubted[0]], len(doubted) - 1
            others = f", and {more} more of the files are in doubt" * bool(more)
            found.append(
                CodedWarning(
                    "terrain-misfit",
                    f"{self._label(doubted[0])} {evidence.doubt}{others}.",
                    evidence.advice,
                )
            )
        return found

    def _holders(self, query: Query, out: Singles) -> Iterator[tuple[Raster, Flags]]:
        for raster, wanted in super()._holders(query, out):
            try:
                admitted = self.admits(raster, query.store)
            except TerrainError:
                # A refusal matters only if a place that is wanted lies in the raster.
                if not query.casual and self._reaches(raster, query, wanted):
                    raise
                admitted = False
            if admitted:
                yield raster, wanted

    def _reaches(self, raster: Raster, query: Query, wanted: Flags) -> bool:
        west, south, east, north = raster.bounds
        y, x = query.latitude_deg[wanted], query.longitude_deg[wanted]
        return bool(((y >= south) & (y <= north) & ((x - west) % 360 <= east - west)).any())

    def _judge(self, raster: Raster, store: Store) -> bool:
        overlapping = self._overlapping(raster)
        stack = [other for other in overlapping if _same_grid(raster, other)]
        best = self._best_of(stack, store)
        evidence = self._look(raster, store)
        if best and (evidence.certain or evidence.differs_from(self._look(best, store))):
            return False
        if best and evidence.fits and evidence.named >= 0:
            return True
        # Doubt is settled by any other raster that surely holds the heights of that ground.
        for other in [other for other in overlapping if other not in stack][:_MOST_WITNESSES]:
            witness = self._look(other, store)
            if witness.fits and witness.textured and witness.named >= 0 and not witness.certain:
                for replacement in overlapping:
                    self._pass_over(raster, replacement)
                return False
        if best:
            return True
        if len(stack) == 1:
            raise TerrainError(f"{self._label(raster)} {evidence.doubt}. {evidence.advice}")
        raise TerrainError(
            f"Cannot tell which file in {self._path} holds the heights. The candidates are "
            f"{listed([self._with_range(other) for other in stack])}. "
            "Name the right one with --terrain."
        )

    def _best_of(self, stack: list[Raster], store: Store) -> Raster | None:
        """Of the layers on one grid, the one that clearly holds the heights."""
        seen = {raster: self._look(raster, store) for raster in stack}
        possible = [
            raster
            for raster, evidence in seen.items()
            if not evidence.certain
            and not any(
                evidence.derives_from(other) and not other.derives_from(evidence)
                for other in seen.values()
                if other is not evidence and not other.certain
            )
        ]
        if not possible:
            return None
        best = max(possible, key=lambda raster: seen[raster].points)
        others = [r for r in stack if seen[r].certain or seen[r].differs_from(seen[best])]
        if any(seen[best].points - seen[r].points < _CLEAR_LEAD for r in others if r in possible):
            return None
        if others and not (seen[best].fits or seen[best].follows or seen[best].named > 0):
            return None  # it is only the least unlikely
        for other in others:
            for twin in set(stack).difference(others):
                self._pass_over(other, twin)
        return best

    def _look(self, raster: Raster, store: Store) -> Evidence:
        if raster not in self._evidence:
            named = named_as(raster.content, *reversed(Path(self._label(raster)).parts))
            self._evidence[raster] = examine(raster, named, store)
        return self._evidence[raster]

    def _overlapping(self, raster: Raster) -> list[Raster]:
        """The rasters that share a quarter or more of its area or of theirs, itself included."""
        west, south, east, north = self._extents
        left, bottom, right, top = _extent(raster)
        width = (np.minimum(east, right) - np.maximum(west, left)).clip(0)
        height = (np.minimum(north, top) - np.maximum(south, bottom)).clip(0)
        smaller = np.minimum((east - west) * (north - south), (right - left) * (top - bottom))
        shared = np.flatnonzero(width * height >= smaller / 4)
        return [self.rasters[index] for index in shared.tolist()]

    def _pass_over(self, raster: Raster, replacement: Raster) -> None:
        evidence = self._evidence[raster]
        reason = evidence.doubt.partition(" (")[0].partition(",")[0] or "seems to be another layer"
        self._passed.setdefault(replacement, set()).add(f"{self._label(raster)} ({reason})")

    def _label(self, raster: Raster) -> str:
        """A raster's path inside the folder, with its name inside its file."""
        path = raster.files[0]
        is_inside = path != self._path and path.is_relative_to(self._path)
        inside = path.relative_to(self._path).as_posix() if is_inside else path.name
        return f"{inside}/{raster.member}" if raster.member else inside

    def _with_range(self, raster: Raster) -> str:
        values = self._evidence[raster].windows
        low, high = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
        return f"{self._label(raster)} (values {low:,.0f} to {high:,.0f})"


def _extent(raster: Raster) -> Box:
    """Its bounds without their margin, which would make small tiles overlap their neighbours."""
    margin = 0 if isinstance(raster, HgtTile) else MARGIN_DEG
    west, south, east, north = raster.bounds
    return west + margin, south + margin, east - margin, north - margin


def _same_grid(raster: Raster, other: Raster) -> bool:
    """Whether two rasters have the same cells, as layers that were made from one another do."""
    return (
        not isinstance(other, HgtTile)
        and raster.shape == other.shape
        and np.allclose(raster.to_map, other.to_map, 0, np.abs(raster.to_map[:, :2]).max() / 100)
    )
