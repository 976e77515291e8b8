"""Placing labels on a map so that none covers another."""

from typing import NamedTuple

# Where a label may stand, in order of preference, as directions from its point
_AROUND = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))


class Room(NamedTuple):
    """A rectangle on the page, by its middle and its size."""

    x: float
    y: float
    width: float
    height: float

    def overlaps(self, other: "Room") -> bool:
        """Whether the two share any area."""
        return (
            2 * abs(self.x - other.x) < self.width + other.width
            and 2 * abs(self.y - other.y) < self.height + other.height
        )


class Labels:
    """Gives out the room on a square map, to whoever asks first."""

    def __init__(self, side: float) -> None:
        self._side = side
        self.taken: list[Room] = []

    def is_free(self, room: Room) -> bool:
        """Whether it lies on the map and covers nothing."""
        middle = self._side / 2
        return (
            abs(room.x - middle) + room.width / 2 <= middle
            and abs(room.y - middle) + room.height / 2 <= middle
            and not any(map(room.overlaps, self.taken))
        )

    def take(self, *choices: Room) -> Room | None:
        """Take the first of them that is free."""
        room = next(filter(self.is_free, choices), None)
        self.taken += [room] if room else []
        return room


def beside(mark: Room, width: float, height: float) -> list[Room]:
    """The places for a label around its mark."""
    across, up = 0.501 * (mark.width + width), 0.501 * (mark.height + height)
    return [Room(mark.x + x * across, mark.y + y * up, width, height) for x, y in _AROUND]
