"""The directions in which the dish can point, and its gain from each toward the sites."""

from functools import lru_cache

import numpy as np

from coordzone.core.arrays import Floats, Integers, Singles
from coordzone.study.services import Pointing
from coordzone.zones.scenario.receiver import Receiver

_CHORDS = 1 << 15
_DIRECTIONS_AT_ONCE = 4096


class Dish:
    """A dish that tracks its satellite, or else is held in one of its ``directions``.

    Attributes:
        tracks: Whether it tracks.
        directions: Unit vectors of east, north and up.
        share: The share of the time that a tracking dish spends in each direction.
    """

    def __init__(self, receiver: Receiver, directions: Floats, share: Floats) -> None:
        self.receiver = receiver
        self.tracks = receiver.station.pointing is Pointing.TRACKING
        self.directions = directions
        self.share = share
        self._pattern = _pattern_by_chord(receiver)

    @classmethod
    def facing(cls, receiver: Receiver, azimuth_deg: Floats) -> "Dish":
        """Return the dish. One that can point anywhere is at its lowest on the given azimuths."""
        return cls(receiver, *receiver.pointings(np.unique(azimuth_deg)))

    def gain(self, azimuth_deg: Floats, which: Integers | slice = slice(None)) -> Singles:
        """Return the gain as a ratio, from some directions (rows) toward each azimuth's horizon."""
        toward = self.receiver.horizon.directions(azimuth_deg).T.astype(np.float32)
        cosine = np.einsum("dx,xc->dc", self.directions[which].astype(np.float32), toward)
        half_chord = np.sqrt(np.clip(0.5 - 0.5 * cosine, 0, 1))
        return np.asarray(self._pattern[(half_chord * _CHORDS + 0.5).astype(np.int32)])

    def collected(self, azimuth_deg: Floats, strength: Floats, exponent: int = 1) -> Floats:
        """Return for each direction the sum of some strengths, times a power of the gain."""
        count = len(self.directions)
        chunks = np.array_split(np.arange(count), count // _DIRECTIONS_AT_ONCE + 1)
        sums = [self.gain(azimuth_deg, chunk) ** exponent @ strength for chunk in chunks]
        return np.concatenate(sums)

    def chances(self, *aims: Floats) -> Floats:
        """Return the chance of drawing each direction: its share, raised where an aim is high."""
        raised = [aim / (self.share @ aim) for aim in (np.ones(len(self.share)), *aims)]
        return np.asarray(self.share * np.mean(raised, axis=0))

    def thinned(self, chance: Floats, count: int) -> "Dish":
        """Return the dish with at most so many directions, picked at even steps of their chance."""
        steps = (np.arange(count) + 0.5) / count
        picked = np.minimum(np.searchsorted(np.cumsum(chance), steps), len(chance) - 1)
        kept, times = np.unique(picked, return_counts=True)
        share = times * self.share[kept] / (count * chance[kept])
        return Dish(self.receiver, self.directions[kept], share)


@lru_cache(maxsize=2)
def _pattern_by_chord(receiver: Receiver) -> Singles:
    angle_deg = 2 * np.degrees(np.arcsin(np.linspace(0, 1, _CHORDS + 1)))
    return (10 ** (receiver.worst_pattern(angle_deg) / 10)).astype(np.float32)
