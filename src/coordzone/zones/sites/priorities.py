"""Which sites to deal with, and in which order, so that the station is protected."""

from collections.abc import Sequence

import numpy as np

from coordzone.core.arrays import Flags, Floats, Integers
from coordzone.zones.sites.interference import Changes
from coordzone.zones.sites.interferers import Interferers
from coordzone.zones.sites.room import Room, applicants

_MOST_TRIED = 1000
_LEAST_MARGIN_DB = 0.1  # so that the rest pass the simulation too, which has some scatter


def crowding(
    each: Sequence[Interferers], some: Integers, is_licensed: Flags, changes: Changes
) -> Integers:
    """Return those of some sectors without which the others meet the criterion together.

    The sectors are admitted one by one, the licensed first and the weakest first, and those that do
    not fit are returned. Only the strongest thousand are tried.
    """
    margin_db = np.min([heard.margin_db for heard in each], axis=0)
    ranked = some[np.argsort(margin_db[some], kind="stable")]
    tried = ranked[:_MOST_TRIED][::-1]
    tried = tried[np.argsort(~is_licensed[tried], kind="stable")]
    room = Room.beside(each, ranked[_MOST_TRIED:], changes).for_deciding(_LEAST_MARGIN_DB)
    left_out = []
    for sector, applicant in zip(tried, applicants(each, list(tried[:, None])), strict=True):
        more_db = changes.allowance_db[sector]
        if room.fits(applicant, -more_db):
            room.add(applicant, -more_db)
        else:
            left_out.append(sector)
    return np.array(left_out, int)


def ranks(
    row: Integers, failing: Integers, crowded: Integers, margin_db: Floats, exact_db: Floats
) -> dict[int, int]:
    """Return the rank of each row to deal with, from 1.

    Args:
        row: Each sector's row.
        failing: The sectors that fail by themselves. They come first, by rising ``margin_db``.
        crowded: The sectors that are too much together. They follow, by rising ``exact_db``.
        margin_db: The margin that gives each sector's verdict.
        exact_db: Each sector's margin by the exact convolution.
    """
    failing = failing[np.argsort(margin_db[failing], kind="stable")]
    crowded = crowded[np.argsort(exact_db[crowded], kind="stable")]
    rows = dict.fromkeys(row[np.concatenate([failing, crowded])].tolist())
    return {own: rank for rank, own in enumerate(rows, 1)}
