"""What a propagation model is given, and what it offers."""

from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from coordzone.core.arrays import Floats, Integers
from coordzone.core.profiles import Profile, Radials
from coordzone.core.warnings import CodedWarning
from coordzone.propagation.bounds import LossBound
from coordzone.propagation.sphere import Position


class Link(NamedTuple):
    """What all paths to one receiver share."""

    frequency_ghz: float
    rx_height_m: float
    vertical: bool = True
    pressure_hpa: float = 1013.0
    temperature_c: float = 15.0


@dataclass(frozen=True)
class SinglePath:
    """One path and its ends. A distance to the coast that is None comes from the profile."""

    profile: Profile
    tx: Position
    rx: Position
    tx_height_m: float
    tx_coast_km: float | None = None
    rx_coast_km: float | None = None


class Cells(NamedTuple):
    """Transmitters on radials, sorted by row. ``end`` is the sample under each, from 3 up."""

    row: Integers
    end: Integers
    tx_height_m: Floats


@dataclass(frozen=True)
class PathLoss:
    """The basic transmission loss of one path, not exceeded for the given share of the time."""

    loss_db: float
    """The loss."""
    model: str
    """The Recommendation that gave it."""
    mechanism: str
    """The way the signal mostly arrives: line of sight, diffraction, ducting, troposcatter..."""
    terms: dict[str, float]
    """The Recommendation's intermediate results, by names that carry their units."""
    climate: dict[str, str] = field(default_factory=dict)
    """Where each radio-meteorological quantity came from."""
    warnings: tuple[CodedWarning, ...] = ()
    """What could make it wrong."""


class Model(Protocol):
    """A propagation model set up for one link and climate. Safe to call from many threads.

    ``gain_dbi`` is the sum of both antennas' gains, which troposcatter's coupling loss takes.
    For radials it has a row for each radial and a column for each time percentage. The origin
    of the radials is the receiver.
    """

    title: str
    highest_percent: float

    def is_compiled(self) -> bool:
        """Whether radials can be computed without first waiting for the compiler."""

    def path(self, path: SinglePath, time_percent: float, gain_dbi: float) -> PathLoss:
        """The loss of one path, by plain scans of its profile."""

    def losses_db(
        self, radials: Radials, cells: Cells, time_percent: Floats, gain_dbi: Floats
    ) -> Floats:
        """The loss of every cell (rows) at every time percentage (columns)."""

    def least_db(
        self, radials: Radials, cells: Cells, time_percent: Floats, gain_dbi: Floats
    ) -> tuple[Floats, Integers]:
        """For each cell, the least of loss minus gain over the percentages, and its column."""

    def clear_view_db(self, rx: Position, distance_km: Floats, time_percent: Floats) -> Floats:
        """The least loss of an unobstructed path, by distance (rows) and percentage (columns).

        In P.452 no terrain can undercut it. In P.2001 unusual terrain can.
        """

    def lower_bound(self, rx: Position, radius_km: float, time_percent: Floats) -> LossBound:
        """Bounds on the losses of all paths up to a length, given how each is shielded."""
