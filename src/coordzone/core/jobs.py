"""Dividing rows of unequal size into jobs of about equal size."""

from itertools import pairwise

import numpy as np

from coordzone.core.arrays import Integers


def slices(sizes: Integers, most: int) -> list[slice]:
    """Runs of rows, each of which adds up to about ``most``. Together they hold every row."""
    turn = (np.cumsum(sizes) - sizes) // most
    starts = np.flatnonzero(np.diff(turn, prepend=-1)).tolist()
    return [slice(*ends) for ends in pairwise([*starts, len(sizes)])]
