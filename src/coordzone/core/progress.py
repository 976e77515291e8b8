"""How long jobs report their progress."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]
"""Called with a stage's name, the units done and their total (0 where it is unknown)."""


def silent(stage: str, done: int, total: int) -> None:
    """Report nothing."""
