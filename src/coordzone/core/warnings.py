"""What a warning is, and the closed list of its codes. docs/warnings.md explains each."""

from collections.abc import Iterable
from typing import Any, Literal, Self

Code = Literal[
    # The study
    "value-unconfirmed",
    "value-unlikely",
    "value-unused",
    "value-ambiguous",
    "antenna-misplaced",
    "pattern-unconfirmed",
    "band-unusual",
    "channel-assumed",
    "high-mast",
    "profile-step",
    "input-changed",
    "other-study",
    # Tables and files
    "encoding-assumed",
    "unit-assumed",
    "order-assumed",
    "datum-unknown",
    "column-unread",
    "sheet-unread",
    "row-left-out",
    "row-in-doubt",
    "to-settle",
    "height-in-doubt",
    "power-in-doubt",
    "bearing-in-doubt",
    "bandwidth-in-doubt",
    "frequency-in-doubt",
    "sectors-assumed",
    "clutter-unitless",
    # Terrain and climate
    "screening",
    "terrain-passed-over",
    "terrain-misfit",
    "terrain-voids",
    "terrain-water",
    "terrain-flat",
    "terrain-zeros",
    "terrain-datum",
    "terrain-raised-sea",
    "terrain-wall",
    "terrain-coarser",
    "terrain-too-fine",
    "terrain-gaps",
    "terrain-perturbed",
    "zone-codes-assumed",
    "zone-map-unused",
    "clutter-unmet",
    "land-cover-gaps",
    "legend-assumed",
    "buildings-left-out",
    "buildings-misfit",
    "horizon-misfit",
    "clutter-twice",
    "clutter-near",
    "climate-estimated",
    "in-the-sea",
    # Zones
    "zone-truncated",
    "tiers-truncated",
    "horizon-short",
    "satellite-hidden",
    "fails-outside",
    # People, districts and comparisons
    "population-gaps",
    "population-in-doubt",
    "outside-districts",
    "not-compared",
    # Sites and single paths
    "zone-not-drawn",
    "clear-by-method",
    "clutter-statistical",
    "other-sector",
    "mask-assumed",
    "taken-in-band",
    "licensed-unchecked",
    "no-room",
    "model-limit",
    "profile-length",
    # Fixed links
    "link-advice",
]


class CodedWarning(str):
    """A sentence that says what could make a result wrong, followed by what to do about it.

    Attributes:
        code: What kind it is. Programs go by this, since the words may change.
        finding: What it says to the reader of a report, who runs no command.
    """

    code: Code
    finding: str

    def __new__(cls, code: Code, finding: str, advice: str = "", *, to_reader: str = "") -> Self:
        """``to_reader`` is the finding in a report, if it needs other words there."""
        self = super().__new__(cls, f"{finding} {advice}" if advice else finding)
        self.code, self.finding = code, to_reader or finding
        return self

    def __getnewargs__(self) -> Any:
        return self.code, str(self)

    def about(self, subject: str) -> "CodedWarning":
        """The same, begun with the file or the antenna that it concerns."""
        return CodedWarning(self.code, f"{subject}: {self}", to_reader=f"{subject}: {self.finding}")


def recorded(warnings: Iterable[CodedWarning]) -> dict[str, list[str]]:
    """Warnings as a JSON record has them: the sentences, and in the same order their codes."""
    listed = list(warnings)
    return {"warnings": list(map(str, listed)), "warning_codes": [each.code for each in listed]}
