"""What counting gives, and what a source of population must be able to do."""

from pathlib import Path
from typing import Any, NamedTuple, Protocol

from shapely import MultiPolygon

from coordzone.core.warnings import CodedWarning

_WIDE_RANGE = 0.1  # of the count
COVERED_TWICE = 1.2
"""A covered share above this means that the data overlaps itself, and not just along borders."""


class Headcount(NamedTuple):
    """The people on some ground.

    Attributes:
        counted: Each cell or polygon of the data counts by the share of its area that is covered.
        fewest: The people of the cells that lie wholly on the ground.
        most: The people of all the cells that touch it.
        uncovered_km2: The land for which the data has no count.
    """

    counted: float = 0.0
    fewest: float = 0.0
    most: float = 0.0
    uncovered_km2: float = 0.0

    @property
    def people(self) -> float | None:
        """The count, or None where a 0 would only mean that the data is lacking."""
        if self.uncovered_km2 and self.counted < 0.5:
            return None
        return round(self.counted, 1)

    @property
    def is_coarse(self) -> bool:
        """Whether the cells are so large beside the ground that its range must be given too."""
        return self.most - self.fewest > max(_WIDE_RANGE * self.counted, 1)

    def recorded(self) -> dict[str, Any]:
        """Return it as a JSON record has it."""
        return {
            "people": self.people,
            "people_range": [round(self.fewest, 1), round(self.most, 1)],
            "uncovered_km2": round(self.uncovered_km2, 3),
        }

    def plus(self, other: "Headcount") -> "Headcount":
        """Return the people on this ground and on another that does not overlap it."""
        return Headcount(*(own + more for own, more in zip(self, other, strict=True)))


class Tally(NamedTuple):
    """What a source has on some ground. The first three are those of a ``Headcount``."""

    counted: float
    fewest: float
    most: float
    covered_share: float
    """The share of the ground's area for which the source has a count."""


class Source(Protocol):
    """A grid or polygons of people."""

    files: list[Path]
    """Those that have been read."""
    warnings: list[CodedWarning]

    def tally(self, ground: MultiPolygon) -> Tally:
        """Count on some ground in WGS 84, whose parts may touch but do not overlap."""
